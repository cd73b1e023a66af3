//! Parts whose elements come from a Gmsh file.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::diagnostic::{Diagnostic, Result, figure, position};
use crate::expr::{Dimension, System, Unit};
use crate::mesh::{Excerpt, MeshFile, extent};
use crate::model::input::{Entry, Key, POINT, Table};
use crate::model::structure::selection::{GROUP, empty_group, find_groups, group_names};
use crate::model::values::{Evaluator, Reader, Uses};

pub const MESH: Key = Key::new("mesh", "a Gmsh file, relative to the model file").text();
pub const UNIT: Key = Key::new("unit", "the unit of length in the Gmsh file").text().otherwise("`m`");
pub const NORMAL: Key = Key::new("normal", "a vector [x, y, z] towards the side of the shells' normals")
    .of(Dimension::LENGTH)
    .holds(&POINT);

/// In metres. A mesh that is larger was more likely drawn in millimetres.
const LARGEST_USUAL: f64 = 2000.0;

/// The files that parts have named so far, each read once.
#[derive(Default)]
pub struct Library(Vec<Opened>);

struct Opened {
    /// As the model writes it.
    name: String,
    path: PathBuf,
    /// The file's unit in metres, by which its nodes have been multiplied.
    scale: f64,
    file: MeshFile,
    /// The part of the structure that has taken each element.
    owners: HashMap<usize, String>,
}

impl Library {
    pub fn files(&self) -> impl ExactSizeIterator<Item = &MeshFile> {
        self.0.iter().map(|opened| &opened.file)
    }

    pub fn checksums(&self) -> Vec<(String, u32)> {
        self.0.iter().map(|opened| (opened.name.clone(), opened.file.checksum)).collect()
    }

    /// The elements of a part. Its name is given if it has a section: one without may overlap others, and has no sides.
    pub fn excerpt(
        &mut self,
        reader: &Reader,
        table: &Table,
        structural: Option<&str>,
        evaluator: &mut Evaluator,
    ) -> Result<Excerpt> {
        let opened = self.open(reader, table)?;
        let entry = table.get(GROUP).map_or_else(|| table.require(MESH), Ok)?;
        let chosen = choose(&opened.file, table, entry)?;
        let mut excerpt = Excerpt::new(&opened.file, &chosen);
        let Some(part) = structural else { return Ok(excerpt) };
        for element in chosen {
            if let Some(other) = opened.owners.insert(element, part.into()) {
                let place = position(opened.file.elements[element].midpoint(&opened.file.nodes));
                let error = entry.error(format!("parts `{other}` and `{part}` both have the element at {place}"));
                return Err(error.help("it would count twice; give the parts groups that do not overlap"));
            }
        }
        let is_surface = excerpt.elements.iter().any(|element| element.dimension() == 2);
        if let Some(normal) = table.get(NORMAL).filter(|_| is_surface) {
            orient(reader, normal, &mut excerpt, evaluator)?;
        }
        let Some(place) = excerpt.flip().map(position) else { return Ok(excerpt) };
        let help = match table.get(NORMAL) {
            Some(_) => "this surface has only one side; split it into parts",
            None => "say which side is up, as in `normal = [0, 0, 1]`, or turn a surface in Gmsh with ReverseMesh",
        };
        Err(entry.error(format!("neighbouring shells of part `{part}` have opposite normals at {place}")).help(help))
    }

    fn open(&mut self, reader: &Reader, table: &Table) -> Result<&mut Opened> {
        let (entry, scale) = (table.require(MESH)?, table.get(UNIT).map_or(Ok(1.0), read_unit)?);
        let name = entry.text()?;
        let written = reader.source.beside(name);
        let path = written.canonicalize().unwrap_or_else(|_| written.clone());
        let index = self.0.iter().position(|opened| opened.path == path).unwrap_or(self.0.len());
        if index == self.0.len() {
            let mut file =
                MeshFile::read(&written).map_err(|error| Diagnostic { span: Some(entry.span()), ..error })?;
            file.nodes.iter_mut().flatten().for_each(|coordinate| *coordinate *= scale);
            let size = extent(file.nodes.iter().copied());
            if size > LARGEST_USUAL && reader.system == System::Si && table.get(UNIT).is_none() {
                let doubt = entry.error(format!("this mesh is {} m across: is it in metres?", figure(size)));
                reader.warn(doubt.help("state its unit, as in `unit = \"mm\"`"));
            }
            self.0.push(Opened { name: name.into(), path, scale, file, owners: HashMap::new() });
        }
        if self.0[index].scale != scale {
            let error = table.get(UNIT).unwrap_or(entry).error(format!("an earlier part reads {name} in another unit"));
            return Err(error.help("give every part from one file the same `unit`"));
        }
        Ok(&mut self.0[index])
    }
}

fn read_unit(entry: Entry) -> Result<f64> {
    let unit = Unit::parse(entry.text()?, &entry.span())?;
    let refuse = || entry.error(format!("`{}` is not a unit of length", unit.text));
    (unit.dimension == Dimension::LENGTH).then_some(unit.size).ok_or_else(refuse)
}

/// The elements of the part's groups, or else all those of the file's highest dimension. `entry` takes the blame.
fn choose(file: &MeshFile, table: &Table, entry: Entry) -> Result<Vec<usize>> {
    let dimension = |element: &usize| file.elements[*element].dimension();
    let mut chosen = Vec::new();
    for (name, span) in group_names(table)? {
        let found = find_groups(&name, &span, &file.groups, |(label, _)| label)?;
        // One name may stand for a surface and for its outline.
        let (highest, before) = (found.iter().map(|(label, _)| label.dimension).max(), chosen.len());
        for (_, members) in found.iter().filter(|(label, _)| Some(label.dimension) == highest) {
            chosen.extend(members);
        }
        if chosen.len() == before {
            return Err(empty_group(&name, &span));
        }
    }
    if chosen.is_empty() {
        let highest = file.elements.iter().map(|element| element.dimension()).max();
        chosen.extend((0..file.elements.len()).filter(|element| Some(dimension(element)) == highest));
    }
    chosen.sort_unstable();
    chosen.dedup();
    if chosen.iter().any(|element| dimension(element) == 0) {
        return Err(entry.error("a part needs lines or surfaces, not points"));
    }
    if chosen.windows(2).any(|pair| dimension(&pair[0]) != dimension(&pair[1])) {
        return Err(entry.error("these groups have both lines and surfaces").help("make a part of each"));
    }
    Ok(chosen)
}

fn orient(reader: &Reader, normal: Entry, excerpt: &mut Excerpt, evaluator: &mut Evaluator) -> Result<()> {
    let formula = reader.vector(normal, Uses::DESIGN | Uses::POSITION)?;
    let directions = excerpt.elements.iter().map(|element| {
        evaluator.move_to(element.midpoint(&excerpt.points));
        evaluator.vector(&formula)
    });
    let directions = directions.collect::<Result<Vec<_>>>()?;
    excerpt.orient(&directions).map_err(|place| {
        let error = normal.error(format!("`normal` points to neither side of the surface at {}", position(place)));
        error.help("it must point out of every surface of the part, and may use `x y z`, as [0, \"y\", \"z\"] does")
    })
}
