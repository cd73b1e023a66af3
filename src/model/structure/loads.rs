//! `[[loads]]`, gathered into load cases.

use std::collections::{HashMap, HashSet};

use super::nodes::{Chosen, Nodes};
use super::selection::{AT, GROUP, PART, REPEAT, Selection, WHERE, point_uses, read_copies};
use super::supports::{ByDirection, by_direction, read_by_direction};
use crate::analysis::{Combination, Layout, Load, Spot, Structure};
use crate::diagnostic::{Diagnostic, Result, Span, position};
use crate::expr::{Dimension, System};
use crate::mesh::mean;
use crate::model::input::{Entry, Holds, Key, Named, Names, POINT, Table};
use crate::model::traffic::{TRAFFIC_LOAD_KEYS, TrafficLoad};
use crate::model::values::{Evaluator, Number, Reader, Uses, Vector};
use crate::section::Section;

pub const LOADS: Key = Key::new("loads", "a list of loads").holds(&Holds::List(&Holds::Keys(&[
    &[CASE],
    &ACTIONS,
    &TRAFFIC_LOAD_KEYS,
    &[AT, PART, GROUP, WHERE, REPEAT],
])));
pub const FACTORS: Key = Key::new("loads", "the load cases with their factors, as in { dead = 1 }")
    .holds(&Holds::ByName(&Names::new("load case", |root| root.texts(LOADS, CASE)), &Holds::Value));
const CASE: Key = Key::new("case", "the name of the load case").text().required();
const SELF_WEIGHT: Key = Key::new("self_weight", "whether the elements' own weight acts").truth().otherwise("`false`");
const FORCE: Key = Key::new("force", "a force [x, y, z]").of(Dimension::FORCE).holds(&POINT);
const MOMENT: Key = Key::new("moment", "a moment [x, y, z]").of(Dimension::MOMENT).holds(&POINT);
const LINE_LOAD: Key = Key::new("line_load", "a force per length [x, y, z]").of(Dimension::LINE_FORCE).holds(&POINT);
const AREA_LOAD: Key = Key::new("area_load", "a force per area [x, y, z]").of(Dimension::STRESS).holds(&POINT);
const DISPLACEMENT: Key =
    Key::new("displacement", "how far supports move, as in { uz = \"-10 mm\" }").holds(&Holds::Keys(&[&MOTIONS]));
const TEMPERATURE: Key =
    Key::new("temperature", "the rise of temperature on the axis").of(Dimension::TEMPERATURE).usually(0.0, 150.0);
const GRADIENT: Key = Key::new("temperature_gradient", "the rise of temperature per length along local z")
    .of(Dimension::TEMPERATURE_GRADIENT);
const MOTIONS: [Key; 6] =
    by_direction([Key::new("", "the displacement").of(Dimension::LENGTH), Key::new("", "the rotation")]);
const ACTIONS: [Key; 8] = [SELF_WEIGHT, FORCE, MOMENT, LINE_LOAD, AREA_LOAD, DISPLACEMENT, TEMPERATURE, GRADIENT];

pub struct Case {
    pub name: String,
    pub span: Span,
    plans: Vec<Plan>,
}

pub struct Loads {
    pub cases: Vec<Case>,
}

/// Each copy of an entry, with what it selects.
type Copies<T> = Vec<(Option<usize>, Vec<T>)>;

/// The elements that lie between the same two nodes, each with its sites there.
type Edges = Vec<(usize, [usize; 2])>;

/// Force and moment.
type Action = Box<[Option<Vector>; 2]>;

enum Plan {
    Weight(Copies<usize>, Span),
    Area(Copies<usize>, Box<Vector>),
    Line(Copies<Edges>, Box<Vector>),
    OnNodes(Copies<Chosen>, Action),
    /// Its rise and its gradient.
    Temperature(Copies<usize>, Box<[Option<Number>; 2]>),
    Settlement(Vec<usize>, ByDirection),
    Traffic(Box<TrafficLoad>),
    AtPoint {
        copies: Vec<Option<usize>>,
        point: Box<Vector>,
        selection: Box<Selection>,
        action: Action,
    },
}

/// Load cases with the formulas of their factors.
pub struct Factors(Vec<(usize, Number)>);

impl Factors {
    pub fn build(&self, evaluator: &mut Evaluator) -> Result<Combination> {
        self.0.iter().map(|(case, factor)| Ok((*case, evaluator.get(factor)?))).collect()
    }

    /// Whether the two are equal in every sample, as far as that shows without evaluating them.
    pub fn equals(&self, other: &Self, source: &str) -> bool {
        let same = |(a, b): (&(usize, Number), &(usize, Number))| match a.1.formula.constant() {
            Some(factor) => a.0 == b.0 && b.1.formula.constant() == Some(factor),
            None => a.0 == b.0 && source.get(a.1.span.clone()) == source.get(b.1.span.clone()),
        };
        self.0.len() == other.0.len() && self.0.iter().zip(&other.0).all(same)
    }
}

impl Loads {
    pub fn read(reader: &Reader, root: &Table, evaluator: &mut Evaluator, nodes: &Nodes) -> Result<Self> {
        let mut cases: Vec<Case> = Vec::new();
        for table in root.checked_tables(LOADS)? {
            let entry = table.require(CASE)?;
            let (name, plans) = (entry.text()?, read_plans(reader, &table, evaluator, nodes)?);
            match cases.iter_mut().find(|case| case.name == name) {
                Some(case) => case.plans.extend(plans),
                None => cases.push(Case { name: name.into(), span: entry.span(), plans }),
            }
        }
        Ok(Self { cases })
    }

    /// Load cases that hold nothing but forces.
    pub fn read_forces(&self, reader: &Reader, table: &Table, key: Key, required: bool) -> Result<Factors> {
        let factors = self.read_factors(reader, table, key, required)?;
        let imposes =
            |case: &Case| case.plans.iter().any(|plan| matches!(plan, Plan::Temperature(..) | Plan::Settlement(..)));
        match factors.0.iter().find(|(case, _)| imposes(&self.cases[*case])) {
            Some((case, factor)) => {
                let message = format!(
                    "load case `{}` holds a temperature or a displacement, and only forces can act here",
                    self.cases[*case].name
                );
                Err(Diagnostic::new(&factor.span, message).help("a static stage can apply it"))
            }
            None => Ok(factors),
        }
    }

    /// The load cases under a key, with their factors.
    pub fn read_factors(&self, reader: &Reader, table: &Table, key: Key, required: bool) -> Result<Factors> {
        let mut factors = Vec::new();
        for Named { span, entry } in table.named(key)? {
            let names = || self.cases.iter().map(|case| &*case.name);
            let case = names().position(|name| name == entry.name);
            let case = case.ok_or_else(|| Diagnostic::unknown(&span, "load case", entry.name, names()))?;

            factors.push((case, reader.value(entry, Uses::SAMPLE)?));
        }
        if required && factors.is_empty() {
            return Err(table.require(key)?.error("`loads` must name a load case"));
        }
        factors.sort_by_key(|(case, _)| *case);
        Ok(Factors(factors))
    }

    /// The entries of a table's `loads` with their factors, if they are all placings of traffic.
    pub fn placings(
        &self,
        reader: &Reader,
        table: &Table,
        evaluator: &mut Evaluator,
    ) -> Result<Option<Vec<(f64, &TrafficLoad)>>> {
        let combination = self.read_factors(reader, table, FACTORS, true)?.build(evaluator)?;
        let plans = combination
            .iter()
            .flat_map(|&(case, factor)| self.cases[case].plans.iter().map(move |plan| (factor, plan)));
        Ok(plans
            .map(|(factor, plan)| if let Plan::Traffic(load) = plan { Some((factor, &**load)) } else { None })
            .collect())
    }

    pub fn warn_of_unused<'a>(&self, reader: &Reader, applied: impl Iterator<Item = &'a Factors>) {
        let used: HashSet<usize> = applied.flat_map(|factors| &factors.0).map(|(case, _)| *case).collect();
        for (_, case) in self.cases.iter().enumerate().filter(|(index, _)| !used.contains(index)) {
            reader.warn(Diagnostic::new(&case.span, format!("no stage applies the load case `{}`", case.name)));
        }
    }

    pub fn warn_of_weight(&self, reader: &Reader, structure: &Structure) {
        let is_heavy = |cell: &usize| match &structure.members[*cell].section {
            Section::Shell(shell) => shell.material.density() > 0.0,
            Section::Beam(beam) | Section::Truss(beam) => {
                beam.shapes.iter().any(|shape| shape.material.density() > 0.0)
            }
        };
        for plan in self.cases.iter().flat_map(|case| &case.plans) {
            let Plan::Weight(copies, span) = plan else { continue };
            if !copies.iter().flat_map(|(_, cells)| cells).any(is_heavy) {
                let help = "an elastic material has no `density` by default, and bars add no weight";
                reader.warn(Diagnostic::new(span, "these elements weigh nothing").help(help));
            } else if reader.system == System::Own {
                reader.warn(Diagnostic::new(
                    span,
                    "gravity is taken as 9.81, which is right only if lengths are in metres",
                ));
            }
        }
    }

    pub fn build(&self, evaluator: &mut Evaluator, layout: &Layout, nodes: &[[f64; 3]]) -> Result<Vec<Vec<Load>>> {
        let case = |case: &Case| {
            let mut loads = Vec::new();
            case.plans.iter().try_for_each(|plan| plan.build(evaluator, layout, nodes, &mut loads))?;
            Ok(loads)
        };
        self.cases.iter().map(case).collect()
    }
}

fn each<T>(copies: &[Option<usize>], mut select: impl FnMut(Option<usize>) -> Result<Vec<T>>) -> Result<Copies<T>> {
    copies.iter().map(|&copy| Ok((copy, select(copy)?))).collect()
}

fn read_plans(reader: &Reader, table: &Table, evaluator: &mut Evaluator, nodes: &Nodes) -> Result<Vec<Plan>> {
    if let Some(entry) = TRAFFIC_LOAD_KEYS.iter().find_map(|key| table.get(*key)) {
        table.exclude(&[&ACTIONS[..], &[AT, PART, GROUP, WHERE, REPEAT]].concat(), entry.name)?;
        return Ok(vec![Plan::Traffic(TrafficLoad::read(reader, table)?.into())]);
    }
    if ACTIONS.iter().all(|key| table.get(*key).is_none()) {
        table.one_of(&ACTIONS)?;
    }
    if table.get(DISPLACEMENT).is_some() {
        table.exclude(&[SELF_WEIGHT, FORCE, MOMENT, LINE_LOAD, AREA_LOAD, TEMPERATURE, GRADIENT], DISPLACEMENT.name)?;
        let motion = read_by_direction(reader, table, DISPLACEMENT)?;
        return Ok(vec![Plan::Settlement(nodes.pick(reader, table, evaluator)?, motion)]);
    }
    let (selection, copies) = (Selection::read(reader, table)?, read_copies(reader, table, evaluator)?);
    let vector = |key| table.get(key).map(|entry| reader.vector(entry, Uses::ELEMENT)).transpose();
    let action = Box::new([vector(FORCE)?, vector(MOMENT)?]);
    if let Some(at) = table.get(AT) {
        table.exclude(&[GROUP, WHERE, SELF_WEIGHT, LINE_LOAD, AREA_LOAD, TEMPERATURE, GRADIENT], AT.name)?;
        let point = Box::new(reader.vector(at, point_uses(table))?);
        return Ok(vec![Plan::AtPoint { copies, point, selection: Box::new(selection), action }]);
    }

    let mut plans = Vec::new();
    if let Some(entry) = table.get(SELF_WEIGHT)
        && entry.boolean()?
    {
        let mesh = &evaluator.basis.mesh;
        let cells = each(&copies, |copy| {
            let elements = selection.elements(evaluator, copy, "element", |_| true)?;
            Ok(elements.into_iter().filter_map(|element| mesh.elements[element].cell).collect())
        })?;
        plans.push(Plan::Weight(cells, entry.span()));
    }
    let warmth =
        [reader.optional(table, TEMPERATURE, Uses::ELEMENT)?, reader.optional(table, GRADIENT, Uses::ELEMENT)?];
    if warmth.iter().any(Option::is_some) {
        plans.push(Plan::Temperature(
            each(&copies, |copy| selection.elements(evaluator, copy, "element", |_| true))?,
            warmth.into(),
        ));
    }
    if let Some(load) = vector(AREA_LOAD)? {
        let shells =
            each(&copies, |copy| selection.elements(evaluator, copy, "shell element", |one| one.is_surface()))?;
        plans.push(Plan::Area(shells, Box::new(load)));
    }
    if let Some((load, entry)) = vector(LINE_LOAD)?.zip(table.get(LINE_LOAD)) {
        let edges = each(&copies, |copy| select_edges(reader, entry, &selection, evaluator, copy))?;
        plans.push(Plan::Line(edges, Box::new(load)));
    }
    if action.iter().any(Option::is_some) {
        let selection = selection.stated("give `at`, or any of `part`, `group` and `where`")?;
        plans.push(Plan::OnNodes(each(&copies, |copy| nodes.select(&selection, evaluator, copy))?, action));
    }
    Ok(plans)
}

/// Line elements and edges of shells. Where several lie between the same two nodes, one takes the load.
fn select_edges(
    reader: &Reader,
    load: Entry,
    selection: &Selection,
    evaluator: &mut Evaluator,
    copy: Option<usize>,
) -> Result<Vec<Edges>> {
    let (mesh, choice) = (&evaluator.basis.mesh, selection.choose(evaluator, copy)?);
    let mut cells = mesh.cells.clone();
    // Beams first, since they also take the fixed-end moments.
    cells.sort_by_key(|index| mesh.elements[*index].is_surface());
    let (mut seen, mut edges) = (HashMap::new(), Vec::<Edges>::new());
    for index in cells {
        let element = &mesh.elements[index];
        if element.is_surface() && choice.has_element(element) {
            let doubt = load.error("this `line_load` falls on all the edges of shell elements");
            let doubt = doubt.help("choose one line of edges with `where` or a `group` of curves, or use `area_load`");
            if selection.condition.is_none() {
                return Err(doubt);
            }
            reader.warn(doubt);
        }
        for ends in element.edges().filter(|ends| choice.has_edge(element, ends)) {
            let [a, b] = ends.map(|site| mesh.sites[site].node);
            let place = *seen.entry((a.min(b), a.max(b))).or_insert(edges.len());
            edges.resize(edges.len().max(place + 1), Vec::new());
            edges[place].push((index, ends));
        }
    }
    selection.some(edges, "line element or shell edge", copy)
}

fn items<T: Copy>(copies: &Copies<T>) -> impl Iterator<Item = (Option<usize>, T)> + '_ {
    copies.iter().flat_map(|(copy, items)| items.iter().map(|item| (*copy, *item)))
}

fn point_load(evaluator: &mut Evaluator, action: &Action, at: Spot) -> Result<Load> {
    let mut load = [0.0; 6];
    for (values, vector) in load.chunks_mut(3).zip(action.iter()) {
        if let Some(vector) = vector {
            values.copy_from_slice(&evaluator.vector(vector)?);
        }
    }
    Ok(Load::Point { at, load })
}

/// The place on the structure of a point given in the file.
pub fn locate(
    evaluator: &mut Evaluator,
    layout: &Layout,
    nodes: &[[f64; 3]],
    point: &Vector,
) -> Result<(Spot, [f64; 3])> {
    let found = evaluator.vector(point)?;
    let off = || format!("the point {} is not on the structure", position(found));
    let spot =
        layout.locate(nodes, found).ok_or_else(|| Diagnostic::new(&(point[0].span.start..point[2].span.end), off()))?;
    Ok((spot, found))
}

impl Plan {
    fn build(
        &self,
        evaluator: &mut Evaluator,
        layout: &Layout,
        nodes: &[[f64; 3]],
        loads: &mut Vec<Load>,
    ) -> Result<()> {
        let (mesh, geometry) = (&evaluator.basis.mesh, &*evaluator.sample.geometry);
        match self {
            Self::Traffic(load) => loads.extend(load.build(evaluator)?),
            Self::Weight(cells, _) => {
                loads.extend(items(cells).map(|(_, element)| Load::Weight { element, factor: 1.0 }))
            }
            Self::Area(shells, load) => {
                for (copy, index) in items(shells) {
                    evaluator.enter_element(index);
                    evaluator.count(copy);
                    let load = evaluator.vector(load)?;
                    loads.extend(mesh.elements[index].cell.map(|element| Load::Area { element, load }));
                }
            }
            Self::Line(edges, load) => {
                for (copy, edges) in edges.iter().flat_map(|(copy, all)| all.iter().map(|edges| (*copy, edges))) {
                    let (index, ends) = edges[0];
                    let [start, end] = ends.map(|site| mesh.sites[site]);
                    evaluator.enter_element(index);
                    evaluator.count(copy);
                    evaluator.move_to(mean(ends.iter().map(|site| geometry.points[*site])));
                    evaluator.slide_to([0, 1].map(|axis| 0.5 * (start.uv[axis] + end.uv[axis])));
                    let load = evaluator.vector(load)?;
                    let on = |&(index, _): &(usize, _)| {
                        let element = mesh.elements[index].cell?;
                        Some(match mesh.elements[index].is_surface() {
                            true => Load::Edge { element, nodes: [start.node?, end.node?], load },
                            false => Load::Line { element, load },
                        })
                    };
                    loads.extend(Load::either(edges.iter().filter_map(on).collect()));
                }
            }
            Self::OnNodes(chosen, action) => {
                for (copy, chosen) in items(chosen) {
                    chosen.enter(evaluator, copy, nodes);
                    loads.push(point_load(evaluator, action, Spot::Node(chosen.node))?);
                }
            }
            Self::Temperature(elements, warmth) => {
                for (copy, index) in items(elements) {
                    evaluator.enter_element(index);
                    evaluator.count(copy);
                    let [rise, gradient] = [evaluator.optional(&warmth[0])?, evaluator.optional(&warmth[1])?]
                        .map(Option::unwrap_or_default);
                    loads.extend(mesh.elements[index].cell.map(|element| Load::Temperature {
                        element,
                        rise,
                        gradient,
                    }));
                }
            }
            Self::Settlement(settling, numbers) => {
                for &node in settling {
                    Chosen { node, site: None }.enter(evaluator, None, nodes);
                    let mut motion = [0.0; 6];
                    for (amount, number) in motion.iter_mut().zip(numbers.iter()) {
                        *amount = evaluator.optional(number)?.unwrap_or(0.0);
                    }
                    loads.push(Load::Settlement { node, motion });
                }
            }
            Self::AtPoint { copies, point, selection, action } => {
                let is_local =
                    action.iter().flatten().flatten().any(|one| one.uses.any(Uses::FIELD | Uses::U | Uses::V));
                for copy in copies {
                    evaluator.enter_copy(copy.unwrap_or(1), [f64::NAN; 2]);
                    let (spot, found) = locate(evaluator, layout, nodes, point)?;
                    if is_local || selection.parts.is_some() {
                        let cells =
                            mesh.cells.iter().copied().filter(|one| selection.includes(mesh.elements[*one].part));
                        let off = || format!("the point {} is not on an element of the part", position(found));
                        let holder = geometry.holder(mesh, cells, found);
                        evaluator.enter_element(holder.ok_or_else(|| Diagnostic::new(&point[0].span, off()))?);
                        evaluator.count(*copy);
                    }
                    evaluator.move_to(found);
                    let mut spots = Vec::new();
                    if matches!(spot, Spot::Inside { .. }) {
                        let counts = |cell: usize| selection.includes(mesh.elements[mesh.cells[cell]].part);
                        let holders = layout.holders(nodes, found, counts).into_iter();
                        spots.extend(holders.map(|(element, natural)| Spot::Inside { element, natural }));
                    }
                    spots.extend(spots.is_empty().then_some(spot));
                    let on = spots.into_iter().map(|spot| point_load(evaluator, action, spot));
                    loads.extend(Load::either(on.collect::<Result<_>>()?));
                }
            }
        }
        Ok(())
    }
}
