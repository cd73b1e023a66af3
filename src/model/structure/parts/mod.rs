//! `[parts]`: lines, curves, quadrilaterals, surfaces and groups of Gmsh files, and their mesh.

mod connections;
mod meshed;

use std::sync::Arc;

use connections::check_connections;
pub(super) use connections::warn_of_loose_ends;
use meshed::{Library, MESH, NORMAL, UNIT};
use nalgebra::Vector3;

use super::sections::{SECTION_NAMES, SECTIONS};
use super::selection::{GROUP, REPEAT, read_repeat};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::Dimension;
use crate::mesh::{Element, Geometry, Mesh, Patch, Site};
use crate::model::input::{Holds, Key, Named, Names, PAIR, POINT, Table};
use crate::model::values::{Basis, Evaluator, Reader, Sample, Uses, Vector};

const MAX_ELEMENTS: usize = 1_000_000;
/// The sine of 10 degrees. Nearer than this to a shell's normal, global x gives its bars no direction.
const STEEP: f64 = 0.1736;

pub const PARTS: Key = Key::new("parts", "the table of parts").holds(&Holds::Named(&Holds::Keys(&[&KEYS])));
const SECTION: Key = Key::new("section", "the name of a section")
    .holds(&Holds::Name(&SECTION_NAMES))
    .otherwise("none: it only carries fields");
const LINE: Key = Key::new("line", "two points [x, y, z]").of(Dimension::LENGTH).holds(&Holds::Items(2, &POINT));
const CURVE: Key = Key::new("curve", "[x, y, z] as expressions in u").of(Dimension::LENGTH).holds(&POINT);
const QUAD: Key = Key::new("quad", "four corners [x, y, z]").of(Dimension::LENGTH).holds(&Holds::Items(4, &POINT));
const SURFACE: Key = Key::new("surface", "[x, y, z] as expressions in u and v").of(Dimension::LENGTH).holds(&POINT);
const DIVISIONS: Key = Key::new("divisions", "the number of elements along u, and along v")
    .whole(1, MAX_ELEMENTS)
    .or(1.0)
    .holds(&Holds::Either(&[Holds::Value, PAIR]));
const UP: Key = Key::new("up", "a vector [x, y, z] towards the section's z axis")
    .of(Dimension::LENGTH)
    .holds(&POINT)
    .otherwise("global z, or x for a vertical member");
const ALONG: Key = Key::new("along", "a vector [x, y, z] from which bar angles count")
    .of(Dimension::LENGTH)
    .holds(&POINT)
    .otherwise("u, or global x on a mesh");
const KEYS: [Key; 13] = [SECTION, LINE, CURVE, QUAD, SURFACE, DIVISIONS, REPEAT, UP, ALONG, MESH, GROUP, UNIT, NORMAL];

pub const PART_NAMES: Names = Names::new("part", |root| root.names(PARTS));

pub struct Part {
    pub name: String,
    pub span: Span,
    pub section: Option<usize>,
    shape: Shape,
    /// A line's `up`, or a surface's `along`.
    up: Option<Vector>,
    /// Whether its coordinates differ between samples.
    moves: bool,
}

enum Shape {
    /// Two or four of them, interpolated.
    Corners(Vec<Vector>),
    /// In `u` and `v`.
    Formula(Box<Vector>),
    /// From a file: the index of the first site, and where each stands.
    Points(usize, Vec<[f64; 3]>),
}

pub fn declare<'a>(reader: &mut Reader<'a>, root: &Table<'a>) -> Result<()> {
    for Named { entry, .. } in root.named(PARTS)? {
        reader.parts.push((entry.name, entry.checked_table()?.get(SECTION).is_some()));
    }
    Ok(())
}

/// Reads the parts into the basis, and meshes them as they stand in the nominal sample.
pub fn mesh_parts(reader: &Reader, root: &Table, basis: &mut Basis, nominal: &mut Sample) -> Result<()> {
    let sections = root.named(SECTIONS)?;
    let (mut mesh, mut library) = (Mesh::default(), Library::default());
    for (index, named) in root.named(PARTS)?.iter().enumerate() {
        let table = named.entry.table()?;
        let mut part = Part::read(reader, named, &table, &sections)?;
        let (evaluator, structural) = (&mut Evaluator::new(basis, nominal), part.section.is_some());
        let first = mesh.elements.len();
        if table.get(MESH).is_some() {
            let excerpt = library.excerpt(reader, &table, structural.then_some(named.entry.name), evaluator)?;
            part.check_size(first + excerpt.elements.len())?;
            let first_site = mesh.sites.len();
            mesh.add_excerpt(index, &excerpt, structural);
            part.shape = Shape::Points(first_site, excerpt.points);
        } else {
            for (copy, divisions) in read_divisions(reader, &table, evaluator)?.into_iter().enumerate() {
                let count = divisions.0.saturating_mul(divisions.1.unwrap_or(1));
                part.check_size(count.saturating_add(mesh.elements.len()))?;
                mesh.add_patch(&Patch { part: index, copy: copy + 1, divisions, structural });
            }
        }
        check_directions(&table, mesh.elements[first].is_surface())?;
        basis.moves |= part.moves;
        basis.parts.push(part);
    }
    basis.mesh = Mesh { files: library.checksums(), ..mesh };
    let points = sites(basis, nominal)?;
    basis.mesh.join(&points);
    check_connections(reader, basis, &points)?;
    basis.mesh.adopt_groups(library.files(), &points);

    // Where a part that moves meets one that does not, the node goes with the first.
    for (index, site) in basis.mesh.sites.iter().enumerate() {
        if let Some(node) = site.node
            && basis.parts[site.part].moves
            && !basis.parts[basis.mesh.sites[basis.mesh.nodes[node]].part].moves
        {
            basis.mesh.nodes[node] = index;
        }
    }
    nominal.geometry = Arc::new(place_parts(basis, nominal)?);
    Ok(())
}

/// The geometry of one sample.
pub fn place_parts(basis: &Basis, sample: &Sample) -> Result<Geometry> {
    let mut points = sites(basis, sample)?;
    for (index, site) in basis.mesh.sites.iter().enumerate() {
        points[index] = points[site.node.map_or(index, |node| basis.mesh.nodes[node])];
    }
    Ok(Geometry::new(&basis.mesh, points))
}

/// Where each part, left to itself, puts its grid points.
fn sites(basis: &Basis, sample: &Sample) -> Result<Vec<[f64; 3]>> {
    let mut evaluator = Evaluator::new(basis, sample);
    let point = |(index, site): (usize, &Site)| {
        evaluator.enter_copy(site.copy, site.uv);
        let [u, v] = site.uv;
        let corners = match &basis.parts[site.part].shape {
            Shape::Formula(formula) => return evaluator.vector(formula),
            Shape::Points(first, points) => return Ok(points[index - first]),
            Shape::Corners(corners) => corners,
        };
        let mut corner = |index: usize| evaluator.vector(&corners[index]).map(Vector3::from);
        let mut between = |from: usize, to: usize| -> Result<Vector3<f64>> {
            let start = corner(from)?;
            Ok(start + u * (corner(to)? - start))
        };
        let near = between(0, 1)?;
        Ok(if corners.len() == 4 { near + v * (between(3, 2)? - near) } else { near }.into())
    };
    basis.mesh.sites.iter().enumerate().map(point).collect()
}

fn check_directions(table: &Table, is_surface: bool) -> Result<()> {
    let (keys, kind, help): (&[Key], _, _) = match is_surface {
        true => (&[UP], "surface", "`along` gives the direction from which a shell's bar angles count"),
        false => (&[ALONG, NORMAL], "line", "`up` turns a beam's section"),
    };
    match keys.iter().find_map(|key| table.get(*key)) {
        Some(entry) => Err(entry.error(format!("`{}` does not go with a {kind}", entry.name)).help(help)),
        None => Ok(()),
    }
}

/// For each copy of the part.
fn read_divisions(reader: &Reader, table: &Table, evaluator: &mut Evaluator) -> Result<Vec<(usize, Option<usize>)>> {
    let is_surface = table.get(QUAD).or(table.get(SURFACE)).is_some();
    let allowed = Uses::DESIGN | Uses::COPY;
    let (along, across) = match table.get(DIVISIONS) {
        Some(entry) if entry.is_list() && is_surface => {
            let [along, across] = entry.items()?;
            (reader.value(along, allowed)?, Some(reader.value(across, allowed)?))
        }
        _ => (reader.number(table, DIVISIONS, allowed)?, None),
    };
    let copies = read_repeat(reader, table, evaluator)?.unwrap_or(1);
    let divisions = |copy: usize| {
        evaluator.enter_copy(copy, [0.0; 2]);
        let columns = evaluator.get(&along)?;
        let rows = evaluator.optional(&across)?.unwrap_or(columns);
        Ok((columns as usize, is_surface.then_some(rows as usize)))
    };
    (1..=copies).map(divisions).collect()
}

impl Part {
    fn read(reader: &Reader, named: &Named, table: &Table, sections: &[Named]) -> Result<Self> {
        let names = sections.iter().map(|section| section.entry.name);
        let section = table.get(SECTION).map(|section| section.index_in("section", names)).transpose()?;
        let entry = table.one_of(&[LINE, CURVE, QUAD, SURFACE, MESH])?;
        table
            .exclude(if entry.name == MESH.name { &[DIVISIONS, REPEAT] } else { &[GROUP, UNIT, NORMAL] }, entry.name)?;
        let allowed = Uses::INPUTS | Uses::COPY;
        let corners =
            |corners: &[_]| corners.iter().map(|corner| reader.vector(*corner, allowed)).collect::<Result<_>>();
        let (shape, uses) = reader.tracking(|| {
            Ok(match entry.name {
                "mesh" => Shape::Points(0, Vec::new()),
                "line" => Shape::Corners(corners(&entry.items::<2>()?)?),
                "quad" => Shape::Corners(corners(&entry.items::<4>()?)?),
                "curve" => Shape::Formula(Box::new(reader.vector(entry, allowed | Uses::U)?)),
                _ => Shape::Formula(Box::new(reader.vector(entry, allowed | Uses::U | Uses::V)?)),
            })
        })?;
        if uses.any(Uses::COPY) && table.get(REPEAT).is_none() {
            return Err(entry.error("these coordinates use `i`, but the part has no `repeat`"));
        }
        let up = table.get(UP).or(table.get(ALONG)).map(|up| reader.vector(up, Uses::ELEMENT)).transpose()?;
        Ok(Self {
            name: named.entry.name.into(),
            span: named.span.clone(),
            section,
            shape,
            up,
            moves: uses.any(Uses::INPUTS),
        })
    }

    fn check_size(&self, elements: usize) -> Result<()> {
        let message = || format!("part `{}` takes the model beyond {MAX_ELEMENTS} elements", self.name);
        let refusal = || {
            Diagnostic::new(&self.span, message()).help("lower its `divisions` or `repeat`, or mesh it more coarsely")
        };
        if elements > MAX_ELEMENTS { Err(refusal()) } else { Ok(()) }
    }

    /// The direction from which a shell's bar angles count, in its plane. `None` stands for its first edge.
    fn along(&self, evaluator: &mut Evaluator, element: &Element) -> Result<Option<[f64; 3]>> {
        let Some(normal) = element.corners.area(&evaluator.sample.geometry.points).try_normalize(0.0) else {
            return Ok(None);
        };
        let in_plane = |vector: Vector3<f64>, least: f64| {
            (vector - normal * normal.dot(&vector)).try_normalize(least * vector.norm()).map(<[f64; 3]>::from)
        };
        let Some(formula) = &self.up else {
            let mut axes = [Vector3::x(), Vector3::y()].into_iter().filter(|_| element.is_meshed());
            return Ok(axes.find_map(|axis| in_plane(axis, STEEP)));
        };
        let along = in_plane(evaluator.vector(formula)?.into(), 0.01);
        along
            .map(Some)
            .ok_or_else(|| evaluator.refuse(&formula[0].span, "`along` must point away from the shell's normal"))
    }

    /// A line's `up` or a surface's `along`, in the element where the evaluator stands.
    pub(super) fn up(&self, evaluator: &mut Evaluator, element: &Element) -> Result<Option<[f64; 3]>> {
        if element.is_surface() {
            return self.along(evaluator, element);
        }
        let Some(formula) = &self.up else { return Ok(None) };
        let up = Vector3::from(evaluator.vector(formula)?);
        let [start, end] = [0, 1].map(|end| Vector3::from(evaluator.sample.geometry.points[element.sites()[end]]));
        if up.cross(&(end - start)).norm() <= 1e-6 * up.norm() * (end - start).norm() {
            return Err(evaluator.refuse(&formula[0].span, "`up` must point away from the member's axis"));
        }
        Ok(Some(up.normalize().into()))
    }
}
