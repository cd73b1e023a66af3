//! Reads a model file, and prepares all that its samples share.

use std::sync::Arc;

use super::assessment::{self, Assessment};
use super::checks::{CHECKS, Check};
use super::fitted::{SURFACES, read_surfaces};
use super::input::{Document, Holds, Key, Source, Table};
use super::laws::{PROFILES, read_profiles};
use super::outputs::{OUTPUTS, Outputs};
use super::problem::{OPTIMIZE, Problems};
use super::settings::{self, STUDY, SURFACE};
use super::structure::{self, Blueprint, Exposures};
use super::traffic::{self, TRAFFIC, Traffic};
use super::values::{
    Basis, CORRELATIONS, Evaluator, PARAMETERS, Parameter, Randomness, Reader, Sample, Uses, involved, presets,
};
use super::{Model, Signature};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Dimension, System, units_in};
use crate::mesh::Mesh;

const FORMAT: Key = Key::new("format", "the version of the file format, which is 1").holds(&Holds::Scalar).required();
const TITLE: Key = Key::new("title", "a line that names the model").text().otherwise("the file's name");
/// The tables, other than those of the structure and of the assessment, that hold expressions.
const TABLES: [Key; 7] = [PARAMETERS, CORRELATIONS, TRAFFIC, OUTPUTS, STUDY, SURFACE, OPTIMIZE];

/// The whole file, and through it every key.
pub(super) const ROOT: Key = Key::new("the file", "a model of spanlife").holds(&Holds::Keys(&[
    &[FORMAT, TITLE, PARAMETERS, CORRELATIONS, OUTPUTS],
    &structure::TABLES,
    &[PROFILES, TRAFFIC, STUDY, SURFACE, SURFACES, OPTIMIZE],
    &assessment::TABLES,
    &[CHECKS],
]));

impl Model {
    pub fn load(source: &Source) -> Result<Self> {
        let (model, needs_structure) = Self::compile(source, &source.parse()?)?;
        Ok(Self { blueprint: model.blueprint.filter(|_| needs_structure), ..model })
    }

    /// With its structure, and whether anything asks for an analysis of that.
    pub(super) fn compile(source: &Source, document: &Document) -> Result<(Self, bool)> {
        let root = Table::root(document)?;
        check_format(&root)?;
        let title = root.get(TITLE).map(|title| title.text()).transpose()?.unwrap_or(&source.path).to_string();
        Check::read_in(source, &root)?;

        let mut reader = Reader::new(source, System::Si);
        source.doubt_of_encoding().into_iter().for_each(|doubt| reader.warn(doubt));
        Traffic::introduce(source, document, &mut reader)?;
        let Prepared { mut basis, nominal, data, .. } = prepare(&mut reader, &root)?;
        let entries = structure::TABLES.iter().chain([&TRAFFIC]).filter_map(|key| root.get(*key)).collect();
        let structural = involved(&reader, &root.named(PARAMETERS)?, entries);

        let exposures = Exposures::read(&reader, &root, &mut Evaluator::new(&basis, &nominal))?;
        let mut blueprint = Blueprint::read(&reader, &root, &basis, &nominal, &exposures)?;
        basis.mesh.files.extend(data);
        let surfaces = read_surfaces(&reader, &root)?;
        let mut outputs = Outputs::read(&mut reader, &root.named(OUTPUTS)?, &surfaces)?;
        let problems = Problems::read(&reader, &root, &mut outputs)?;
        let (assessment, asked) = reader.tracking(|| Assessment::read(&reader, &root, &basis, &nominal))?;
        blueprint.iter_mut().for_each(|blueprint| blueprint.watched = reader.watched.take());
        // A trial without results finds a misplaced point now, and not after a long analysis.
        let nodes = blueprint.as_ref().map(|blueprint| blueprint.nodes(&basis, &nominal)).transpose()?;
        let findings = blueprint.as_ref().zip(nodes.as_deref()).map(|(blueprint, nodes)| blueprint.findings(nodes));
        outputs.evaluate(&basis, &nominal, findings, true)?;
        let (study, features) = settings::read_study(&reader, &root)?;
        let (quantities, features) = features.into_iter().unzip();

        let randomness = Randomness::read(&reader, &root, &basis, &nominal)?;
        let (input_parameters, inputs) = randomness.inputs(&basis);
        nominal.doubts.all().into_iter().for_each(|doubt| reader.warn(doubt));
        let traffic = reader.traffic.found.take();
        basis.mesh.files.extend(traffic.iter().flat_map(|traffic| traffic.files.clone()));
        let needs_structure =
            blueprint.as_ref().is_some_and(Blueprint::has_stages) || outputs.use_results() || asked.any(Uses::RESULTS);
        let model = Self {
            title,
            traffic,
            signature: Signature {
                normals: randomness.normals(),
                inputs,
                outputs: outputs.quantities(),
                features: quantities,
            },
            warnings: reader.into_warnings(),
            source: source.clone(),
            blueprint,
            exposures,
            study,
            problems,
            assessment,
            structural,
            features,
            basis,
            nominal,
            randomness,
            input_parameters,
            outputs,
        };
        Ok((model, needs_structure))
    }

    /// The name and the CRC-32 of each file, a mesh or data, that it reads.
    pub fn meshes(&self) -> &[(String, u32)] {
        &self.basis.mesh.files
    }
}

/// The parameters and the mesh, with their nominal values.
pub(super) struct Prepared {
    pub basis: Basis,
    pub nominal: Sample,
    /// What the mesh depends on.
    pub geometry: Uses,
    /// The files of data that were read, with their checksums.
    data: Vec<(String, u32)>,
}

pub(super) fn prepare<'a>(reader: &mut Reader<'a>, root: &Table<'a>) -> Result<Prepared> {
    let (parameters, outputs) = (root.named(PARAMETERS)?, root.named(OUTPUTS)?);
    parameters.iter().try_for_each(|named| reader.parameters.declare(named.entry.name, &named.span))?;
    outputs.iter().try_for_each(|named| reader.outputs.declare(named.entry.name, &named.span))?;
    structure::declare(reader, root)?;
    traffic::declare(reader, root)?;
    reader.system = system(reader, root);

    let data = read_profiles(reader, root)?;
    let (parameters, order) = Parameter::read_all(reader, &parameters)?;
    let system = reader.system;
    let mut basis = Basis { system, parameters, order, parts: Vec::new(), mesh: Mesh::default(), moves: false };
    let mut nominal = Sample::empty(&basis, Arc::default());
    nominal.fill_before_mesh(&basis, None)?;
    let ((), geometry) = reader.tracking(|| structure::mesh_parts(reader, root, &mut basis, &mut nominal))?;
    nominal.fill_on_mesh(&basis, None)?;

    Ok(Prepared { basis, nominal, geometry, data })
}

fn check_format(root: &Table) -> Result<()> {
    let format = root.get(FORMAT);
    if let Some(format) = format
        && format.literal().ok().or_else(|| format.text().ok()?.trim().parse().ok()) != Some(1.0)
    {
        return Err(format.error("this version of spanlife reads `format = 1`"));
    }
    root.allow(&ROOT.holds.keys())?;
    let missing = || Diagnostic::new(&root.span, "`format` is missing").help("a model file starts with `format = 1`");
    format.map(drop).ok_or_else(missing)
}

/// A file has units of its own if no value in it has a unit, other than a duration, an angle or a share.
pub(super) fn system(reader: &Reader, root: &Table) -> System {
    // The loads of the codes are in SI units. Only a structure could have others, and is then refused.
    let is_si = root.get(PROFILES).is_some() || root.get(TRAFFIC).is_some() && reader.parts.is_empty();
    let mut system = if is_si { System::Si } else { System::Own };
    let mut doubts = Vec::new();
    for table in TABLES.iter().chain(&assessment::TABLES).chain(&structure::TABLES).filter_map(|key| root.get(*key)) {
        let is_structural = structure::TABLES.iter().any(|key| key.name == table.name);
        table.scalars(&mut |entry| {
            if table.name == PARAMETERS.name && entry.name == presets::PRESET.name && !reader.is_declared(entry.name) {
                system = if entry.text().is_ok_and(presets::has_unit) { System::Si } else { system };
                return;
            }
            // A name such as "deck-2m.msh" is no expression.
            let is_problem_name = table.name == OPTIMIZE.name && entry.name == "name";
            let is_word =
                assessment::TABLES.iter().any(|key| key.name == table.name) && assessment::WORDS.contains(&entry.name);
            if is_problem_name || is_word || is_structural && ["mesh", "group"].contains(&entry.name) {
                return;
            }
            for unit in units_in(entry.text().unwrap_or(""), &|name| reader.is_declared(name)) {
                if !unit.dimension.is_time_alone() {
                    system = System::Si;
                } else if unit.dimension != Dimension::NONE && reader.parameters.index(&unit.text).is_some() {
                    let doubt = entry.error(format!("`{}` after a number is the unit, not the parameter", unit.text));
                    doubts.push(doubt.help("to multiply, write `*`"));
                }
            }
        });
    }
    // In other files the check of dimensions finds this slip.
    doubts.into_iter().filter(|_| system == System::Own).for_each(|doubt| reader.warn(doubt));
    system
}
