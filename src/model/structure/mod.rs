//! The structure of a model: its topology, fixed once, and the formulas that give each sample its numbers.

mod concrete;
mod decay;
mod degradation;
mod erection;
mod faults;
mod imperfections;
mod inspection;
mod interventions;
mod loads;
mod materials;
mod maturing;
mod nodes;
mod parts;
mod polygon;
mod recording;
mod sections;
mod selection;
mod sketching;
mod stages;
mod supports;
mod tendons;
mod unloaded;

use std::ops::Range;
use std::sync::OnceLock;

use decay::Built;
pub use decay::Exposures;
use degradation::{DEGRADATION, Degradations, Steelwork};
use erection::Inventory;
use imperfections::{IMPERFECTIONS, ImperfectionPlan};
pub use inspection::Inspection;
use interventions::{INTERVENTIONS, Works};
pub use loads::LOADS;
use loads::Loads;
use materials::{MATERIALS, MaterialPlan};
use nodes::{LINKS, Nodes};
pub use parts::{PART_NAMES, Part, mesh_parts, place_parts};
use sections::{Form, SECTIONS, SectionPlan};
pub use selection::{PART, read_parts};
pub use stages::{MOST_MODES, StageType};
use stages::{STAGES, StagePlan};
use supports::{HINGES, SUPPORTS, Supports};
use tendons::{TENDONS, TendonPlan};
pub use unloaded::{static_stages_until, unloaded};

use super::findings::Findings;
use super::input::{Holds, Key, TYPE, Table, words};
use super::values::{Basis, Evaluator, Reader, Sample, Uses};
use super::{Detail, SectionMap};
use crate::analysis::{
    self, Analysis, Cell, EventKind, Layout, Member, Options, Snapshot, Stage, StageKind, StageResult, Structure,
    Tendon, Topology,
};
use crate::diagnostic::{Diagnostic, Result};

const ANALYSIS: Key = Key::new("analysis", "options of the analysis").holds(&Holds::Keys(&[&[
    GEOMETRY,
    PLANE,
    STEP_SCALE,
    MAX_ITERATIONS,
]]));
const GEOMETRY: Key = Key::new("geometry", "whether rotations may be large")
    .holds(&Holds::Word(|| words(&GEOMETRIES)))
    .otherwise("`nonlinear`");
const PLANE: Key = Key::new("plane", "the plane in which the structure is held").holds(&Holds::Word(|| words(&PLANES)));
const STEP_SCALE: Key = Key::new("step_scale", "a factor on the longest steps").between(1e-3, 100.0).otherwise("1");
const MAX_ITERATIONS: Key =
    Key::new("max_iterations", "the most iterations in one step").whole(1, 1_000_000).otherwise("1000");

pub const TABLES: [Key; 13] = [
    ANALYSIS,
    MATERIALS,
    SECTIONS,
    parts::PARTS,
    LINKS,
    SUPPORTS,
    HINGES,
    TENDONS,
    IMPERFECTIONS,
    LOADS,
    DEGRADATION,
    INTERVENTIONS,
    STAGES,
];
pub const DIRECTIONS: [(&str, usize); 6] = [("ux", 0), ("uy", 1), ("uz", 2), ("rx", 3), ("ry", 4), ("rz", 5)];

const DIRECTION: Holds = Holds::Word(|| words(&DIRECTIONS));
const GEOMETRIES: [(&str, bool); 2] = [("nonlinear", true), ("linear", false)];
/// Each with the axis that is normal to it.
const PLANES: [(&str, usize); 3] = [("xz", 1), ("xy", 2), ("yz", 0)];

/// Notes the names of parts, tendons and stages, which expressions may use before those are read.
pub fn declare<'a>(reader: &mut Reader<'a>, root: &Table<'a>) -> Result<()> {
    parts::declare(reader, root)?;
    reader.tendons = root.named(TENDONS)?.iter().map(|named| named.entry.name).collect();
    stages::declare(reader, root)?;
    decay::declare(reader, root)
}

/// The same for a file with faults. Returns the names of whatever else may have results.
pub fn sketch<'a>(reader: &mut Reader<'a>, root: &Table<'a>) -> Vec<String> {
    let names = |key: Key| root.named(key).into_iter().flatten().map(|named| named.entry.name);
    reader.parts = names(parts::PARTS).map(|name| (name, true)).collect();
    (reader.tendons, reader.stages) = (names(TENDONS).collect(), stages::sketch(root));
    let mut others = root.texts(STAGES, stages::NAME);
    others.retain(|name| reader.stages.iter().all(|(known, _)| known != name));
    [others, root.texts(DEGRADATION, stages::NAME)].concat()
}

pub struct Blueprint {
    layout: Layout,
    options: Options,
    materials: Vec<MaterialPlan>,
    sections: Vec<SectionPlan>,
    nodes: Nodes,
    loads: Loads,
    degradations: Degradations,
    works: Works,
    stages: Vec<StagePlan>,
    supports: Supports,
    tendons: Vec<TendonPlan>,
    tendon_copies: Vec<Range<usize>>,
    imperfections: Vec<ImperfectionPlan>,
    /// The events that outputs ask of single parts.
    pub watched: Vec<(EventKind, usize)>,
}

impl Blueprint {
    /// `None` if no part has a section.
    pub fn read(
        reader: &Reader,
        root: &Table,
        basis: &Basis,
        nominal: &Sample,
        exposures: &Exposures,
    ) -> Result<Option<Self>> {
        let (options, plane) = read_options(reader, root)?;
        let materials = MaterialPlan::read_all(reader, root)?;
        let sections = SectionPlan::read_all(reader, root, &materials)?;
        if basis.mesh.cells.is_empty() {
            for key in [STAGES, LOADS, SUPPORTS, LINKS, HINGES, IMPERFECTIONS, DEGRADATION] {
                if let Some(table) = root.tables(key)?.iter().find(|table| !Exposures::stands_alone(table)) {
                    let message = format!("[[{}]] needs a structure, but no part has a `section`", key.name);
                    return Err(Diagnostic::new(&table.span, message));
                }
            }
            return match root.named(TENDONS)?.first() {
                Some(tendon) => {
                    Err(Diagnostic::new(&tendon.span, "a tendon needs a structure, but no part has a `section`"))
                }
                None => Ok(None),
            };
        }

        let evaluator = &mut Evaluator::new(basis, nominal);
        let cells = cells(basis, &sections)?;
        let ((mut nodes, links), staged) = (Nodes::read(reader, root, evaluator)?, erection::staged_names(root)?);
        parts::warn_of_loose_ends(reader, basis, nominal, &links);
        let mut topology = Topology { plane, cells, links, ..Topology::default() };
        let supports =
            Supports::read(reader, root, evaluator, &mut nodes, &mut topology, |name| staged.contains(&name))?;
        let positions = nodes.positions(evaluator)?;
        let tendons = TendonPlan::read_all(reader, root, evaluator, &materials, &positions, &mut topology)?;
        let loads = Loads::read(reader, root, evaluator, &nodes)?;
        let imperfections = ImperfectionPlan::read_all(reader, root, evaluator, &nodes, &loads)?;
        let steelwork = Steelwork { sections: &sections, tendons: &tendons, topology: &topology };
        let degradations = Degradations::read(reader, root, evaluator, steelwork, (&loads, &exposures.repairs))?;
        let mut inventory = Inventory::new(basis, &supports.staged, &tendons);
        let works = Works::read(reader, root, &loads, &mut inventory)?;
        let stages = StagePlan::read_all(reader, root, &loads, inventory)?;
        let applied =
            stages.iter().filter_map(StagePlan::loads).chain(imperfections.iter().filter_map(ImperfectionPlan::loads));
        loads.warn_of_unused(reader, applied.chain(&degradations.cycles));
        let layout = Layout::new(topology, &positions).map_err(|_| faults::too_large())?;
        let (tendon_copies, watched) = (tendons.iter().map(|tendon| tendon.copies.clone()).collect(), Vec::new());
        let blueprint = Self {
            layout,
            options,
            materials,
            sections,
            nodes,
            loads,
            degradations,
            works,
            stages,
            supports,
            tendons,
            tendon_copies,
            imperfections,
            watched,
        };
        blueprint.rehearse(reader, basis, nominal)?;
        Ok(Some(blueprint))
    }

    /// Builds the nominal structure, so that impossible and odd values show when the file is read.
    fn rehearse(&self, reader: &Reader, basis: &Basis, nominal: &Sample) -> Result<()> {
        let mut evaluator = Evaluator::new(basis, nominal);
        evaluator.oddities = Some(Vec::new());
        for material in self.materials.iter().filter(|material| !material.uses.any(Uses::PLACE)) {
            material.build(&mut evaluator)?;
        }
        let structure = self.build(&mut evaluator)?;
        evaluator.oddities.take().into_iter().flatten().for_each(|warning| reader.warn(warning));
        self.loads.warn_of_weight(reader, &structure);
        evaluator.findings = Some(self.findings(&structure.nodes));
        for limit in self.stages.iter().filter_map(|stage| stage.limit.as_ref()) {
            evaluator.compute(&limit.formula)?;
        }
        Ok(())
    }

    pub fn has_stages(&self) -> bool {
        !self.stages.is_empty()
    }

    pub fn stage_names(&self) -> Vec<(&str, &'static str)> {
        self.stages.iter().map(|stage| (&*stage.name, stage.stage_type.name())).collect()
    }

    pub fn nodes(&self, basis: &Basis, sample: &Sample) -> Result<Vec<[f64; 3]>> {
        self.nodes.positions(&mut Evaluator::new(basis, sample))
    }

    pub fn findings<'a>(&'a self, nodes: &'a [[f64; 3]]) -> Findings<'a> {
        Findings::none(&self.layout, nodes, &self.tendon_copies)
    }

    pub(super) fn build(&self, evaluator: &mut Evaluator) -> Result<Structure> {
        let nodes = self.nodes.positions(evaluator)?;
        let (members, bars) = self.members(evaluator)?;
        let (mesh, topology) = (&evaluator.basis.mesh, self.layout.topology());
        let springs = self.supports.build(evaluator, &topology.joints, &nodes)?;
        let copies = self.tendons.iter().flat_map(|plan| (0..plan.copies.len()).map(move |copy| (plan, copy)));
        let tendons: Vec<_> =
            copies.map(|(plan, copy)| plan.build(evaluator, &self.materials, copy)).collect::<Result<_>>()?;
        let imperfections =
            self.imperfections.iter().map(|plan| plan.build(evaluator, &self.nodes, &nodes)).collect::<Result<_>>()?;
        let (zones, watched) =
            (mesh.cells.iter().map(|&index| mesh.elements[index].part).collect(), self.watched.clone());
        let load_cases = self.loads.build(evaluator, &self.layout, &nodes)?;
        evaluator.enter_copy(1, [0.0; 2]);
        let load_cycles = self.degradations.cycles.iter().map(|loads| loads.build(evaluator)).collect::<Result<_>>()?;
        let stages = StagePlan::build_all(&self.stages, evaluator, &self.layout, &nodes)?;
        let interventions = self.works.build(evaluator)?;
        let degradation = self.degradations.build(evaluator, self.built(&members, &bars, &tendons, &stages))?;
        Ok(Structure {
            nodes,
            members,
            springs,
            tendons,
            imperfections,
            zones,
            watched,
            load_cases,
            load_cycles,
            degradation,
            interventions,
            stages,
            options: self.options,
        })
    }

    fn built<'a>(
        &'a self,
        members: &'a [Member],
        slots: &'a [sections::BarSlots],
        tendons: &'a [Tendon],
        stages: &[Stage],
    ) -> Built<'a> {
        let steelwork =
            Steelwork { sections: &self.sections, tendons: &self.tendons, topology: self.layout.topology() };
        let until = |stage: &Stage| if let StageKind::Lifetime { until, .. } = stage.kind { until } else { 0.0 };
        Built { steelwork, members, slots, tendons, horizon: stages.iter().map(until).fold(0.0, f64::max) }
    }

    pub fn section_maps(&self, evaluator: &mut Evaluator) -> Result<Vec<SectionMap>> {
        if self.degradations.chain.ingress.is_empty() {
            return Ok(Vec::new());
        }
        let (Structure { members, tendons, stages, .. }, (_, slots)) =
            (self.build(evaluator)?, self.members(evaluator)?);
        self.degradations.chain.maps(evaluator, self.built(&members, &slots, &tendons, &stages))
    }

    /// Also, for each member, what became of its section's entries of bars.
    fn members(&self, evaluator: &mut Evaluator) -> Result<(Vec<Member>, Vec<sections::BarSlots>)> {
        let basis = evaluator.basis;
        let (mut members, mut slots) = (Vec::<Member>::new(), Vec::<sections::BarSlots>::new());
        let mut previous_part = None;
        for &index in &basis.mesh.cells {
            let element = &basis.mesh.elements[index];
            let part = &basis.parts[element.part];
            let Some(plan) = part.section.map(|section| &self.sections[section]) else { continue };
            evaluator.enter_element(index);
            let repeats = previous_part.replace(element.part) == Some(element.part) && !plan.uses.any(Uses::PLACE);
            let (section, bars) = match members.last().zip(slots.last()).filter(|_| repeats) {
                Some((member, bars)) => (member.section.clone(), bars.clone()),
                None => plan.build(evaluator, &self.materials)?,
            };
            members.push(Member {
                section,
                up: part.up(evaluator, element)?,
                expansion: evaluator.get(&plan.expansion)?,
            });
            slots.push(bars);
        }
        Ok((members, slots))
    }

    /// Whether the analysis differs with `t`.
    pub fn follows_time(&self) -> bool {
        self.stages.iter().any(StagePlan::follows_time)
    }

    /// The positions of the nodes, and what happened to them. `time` is the value of `t`, in years.
    pub fn analyse(
        &self,
        basis: &Basis,
        sample: &Sample,
        time: f64,
        detail: Detail,
    ) -> Result<(Vec<[f64; 3]>, Analysis)> {
        let mut evaluator = Evaluator::new(basis, sample);
        evaluator.age = time;
        let mut structure = self.build(&mut evaluator)?;
        structure.options.keeps_frames = detail == Detail::Full;
        let fault = OnceLock::new();
        let is_reached = |stage: usize, state: &Snapshot, finished: &[StageResult]| {
            let Some(limit) = &self.stages[stage].limit else { return false };
            let mut evaluator = Evaluator::new(basis, sample);
            evaluator.age = state.age;
            evaluator.findings = Some(Findings { finished, current: Some(state), ..self.findings(&structure.nodes) });
            // A limit that cannot be evaluated ends the stage, and the analysis is then thrown away.
            evaluator.get(limit).map_err(|error| fault.set(error)).ok().is_none_or(|value| value != 0.0)
        };
        let analysis = analysis::analyse(&self.layout, &structure, &is_reached)
            .map_err(|error| self.explain(&error, basis, sample))?;
        fault.into_inner().map_or(Ok((structure.nodes, analysis)), Err)
    }
}

fn read_options(reader: &Reader, root: &Table) -> Result<(Options, [bool; 6])> {
    let (mut options, mut held) = (Options::default(), [false; 6]);
    let Some(table) = root.section(ANALYSIS)? else {
        return Ok((options, held));
    };
    if let Some(geometry) = table.get(GEOMETRY) {
        options.large_rotations = geometry.choice(&GEOMETRIES)?;
    }
    if let Some(plane) = table.get(PLANE) {
        let normal = plane.choice(&PLANES)?;
        held = std::array::from_fn(|dof| if dof < 3 { dof == normal } else { dof != normal + 3 });
    }
    options.step_scale = reader.given(&table, STEP_SCALE)?.unwrap_or(options.step_scale);
    options.max_iterations = reader.given(&table, MAX_ITERATIONS)?.map_or(options.max_iterations, |most| most as usize);
    Ok((options, held))
}

fn cells(basis: &Basis, sections: &[SectionPlan]) -> Result<Vec<Cell>> {
    let cell = |&index: &usize| {
        let element = &basis.mesh.elements[index];
        let part = &basis.parts[element.part];
        let refuse = |what: &str| Err(Diagnostic::new(&part.span, format!("part `{}` {what}", part.name)));
        match (part.section.map(|section| sections[section].form()), &basis.mesh.nodes_of(element)[..]) {
            (Some(Form::Shell), &[a, b, c, d]) => Ok(Cell::Shell([a, b, c, d])),
            (Some(Form::Shell), &[a, b, c]) => Ok(Cell::Triangle([a, b, c])),
            (Some(Form::Beam), &[a, b]) => Ok(Cell::Beam([a, b])),
            (Some(Form::Truss), &[a, b]) => Ok(Cell::Truss([a, b])),
            (Some(Form::Shell), _) => refuse("is a line, so it needs a beam or truss section, not a shell"),
            _ => refuse("is a surface, so it needs a shell section"),
        }
    };
    basis.mesh.cells.iter().map(cell).collect()
}
