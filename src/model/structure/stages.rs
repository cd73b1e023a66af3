//! `[[stages]]`: what happens to the structure, in order.

use super::erection::{ADD, Inventory, REMOVE};
use super::loads::{FACTORS, Factors, Loads, locate};
use super::nodes::read_direction;
use super::selection::AT;
use super::{DIRECTION, TYPE};
use crate::analysis::{Change, Control, Layout, Stage, StageKind};
use crate::diagnostic::{Diagnostic, Result, Span, figure};
use crate::expr::Dimension;
use crate::model::input::{Holds, Key, Names, Table, variants};
use crate::model::values::{Evaluator, Number, Reader, Setting, Uses, Vector};

pub const STAGES: Key = Key::new("stages", "the list of stages, in the order in which they run")
    .holds(&Holds::List(&Holds::Variants(|| variants(&TYPES))));
pub const NAME: Key = Key::new("name", "the name by which outputs refer to the stage").text().required();
const STEPS: Key = Key::new("steps", "the least number of steps").whole(1, 1_000_000);
const LIMIT: Key = Key::new("limit", "a condition that ends the stage");
const CONTROL: Key =
    Key::new("control", "the displacement at which the stage ends").holds(&Holds::Keys(&[&[AT, DOF, TO]]));
const DOF: Key = Key::new("dof", "the controlled direction").holds(&DIRECTION);
const TO: Key = Key::new("to", "the change of the controlled displacement in this stage").required();
const UNTIL: Key =
    Key::new("until", "the age at which the stage ends at the latest").of(Dimension::TIME).positive().required();
const TOLERANCE: Key =
    Key::new("tolerance", "the precision of the life").of(Dimension::TIME).positive().otherwise("0.1 a");

const MODES: Key = Key::new("modes", "the number of modes to find").whole(1, MOST_MODES).or(6.0);
const MASSES: Key =
    Key::new("masses", "the load cases whose weight swings along, as in { surfacing = 1 }").holds(FACTORS.holds);

pub const STAGE_NAMES: Names = Names::new("stage", |root| root.texts(STAGES, NAME));
pub const MOST_MODES: usize = 100;

/// In years.
const DEFAULT_TOLERANCE: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StageType {
    Static,
    Collapse,
    Lifetime,
    Wait,
    Modal,
    Buckling,
}

const TYPES: [(&str, (StageType, &[Key])); 6] = [
    ("static", (StageType::Static, &[NAME, TYPE, FACTORS, ADD, REMOVE, STEPS, LIMIT])),
    ("collapse", (StageType::Collapse, &[NAME, TYPE, FACTORS.required(), CONTROL, STEPS, LIMIT])),
    ("lifetime", (StageType::Lifetime, &[NAME, TYPE, UNTIL, TOLERANCE, LIMIT])),
    ("wait", (StageType::Wait, &[NAME, TYPE, UNTIL, TOLERANCE])),
    ("modal", (StageType::Modal, &[NAME, TYPE, MODES, MASSES])),
    ("buckling", (StageType::Buckling, &[NAME, TYPE, FACTORS.required(), MODES])),
];

impl StageType {
    pub fn name(self) -> &'static str {
        TYPES[self as usize].0
    }

    pub fn runs_in_time(self) -> bool {
        matches!(self, Self::Lifetime | Self::Wait)
    }
}

pub fn declare<'a>(reader: &mut Reader<'a>, root: &Table<'a>) -> Result<()> {
    for table in root.tables(STAGES)? {
        let (stage_type, entry) = (table.variant(TYPE, &TYPES)?, table.require(NAME)?);
        let name = entry.text()?;
        if name.is_empty() || name.contains('.') || name == "structure" {
            return Err(entry.error("the name of a stage cannot be empty, hold a point, or be `structure`"));
        }
        if reader.stages.iter().any(|(earlier, _)| *earlier == name) {
            return Err(entry.error(format!("there is already a stage named `{name}`")));
        }
        reader.stages.push((name, stage_type));
    }
    Ok(())
}

/// The stages whose names and types can be read.
pub fn sketch<'a>(root: &Table<'a>) -> Vec<(&'a str, StageType)> {
    let stage = |table: &Table<'a>| Some((table.get(NAME)?.text().ok()?, table.get(TYPE)?.choice(&TYPES).ok()?.0));
    root.tables(STAGES).iter().flatten().filter_map(stage).collect()
}

pub struct StagePlan {
    pub name: String,
    pub span: Span,
    pub limit: Option<Number>,
    pub stage_type: StageType,
    task: Task,
}

enum Task {
    Static { loads: Factors, change: Change, steps: Option<Number> },
    Modes { loads: Factors, count: usize },
    Collapse { loads: Factors, steps: Option<Number>, control: Option<Box<ControlPlan>> },
    Lifetime { until: Number, tolerance: Option<Number> },
}

struct ControlPlan {
    at: Option<(Vector, usize)>,
    to: Number,
}

impl StagePlan {
    pub fn read_all(reader: &Reader, root: &Table, loads: &Loads, mut inventory: Inventory) -> Result<Vec<Self>> {
        root.tables(STAGES)?
            .iter()
            .enumerate()
            .map(|(index, table)| Self::read(reader, index, table, loads, &mut inventory))
            .collect()
    }

    fn read(reader: &Reader, index: usize, table: &Table, loads: &Loads, inventory: &mut Inventory) -> Result<Self> {
        let (name, stage_type) = reader.stages[index];
        let steps = reader.optional(table, STEPS, Uses::SAMPLE)?;
        let task = match stage_type {
            StageType::Static => {
                if table.get(LIMIT).is_some() {
                    table.exclude(&[ADD, REMOVE], LIMIT.name)?;
                }
                Task::Static {
                    loads: loads.read_factors(reader, table, FACTORS, false)?,
                    change: inventory.read(table)?,
                    steps,
                }
            }
            StageType::Modal | StageType::Buckling => {
                let (key, required) = if stage_type == StageType::Modal { (MASSES, false) } else { (FACTORS, true) };
                let count = reader.fixed(table, MODES)? as usize;
                Task::Modes { loads: loads.read_forces(reader, table, key, required)?, count }
            }
            StageType::Collapse => {
                let control = table.section(CONTROL)?;
                let control = control.map(|table| ControlPlan::read(reader, &table).map(Box::new)).transpose()?;
                Task::Collapse { loads: loads.read_forces(reader, table, FACTORS, true)?, steps, control }
            }
            StageType::Lifetime | StageType::Wait => {
                let mut until = reader.number(table, UNTIL, Uses::SAMPLE | Uses::TIME)?;
                if until.uses.any(Uses::TIME) {
                    until.key = UNTIL.not_negative();
                    reader.results_age.set(true);
                }
                Task::Lifetime { until, tolerance: reader.optional(table, TOLERANCE, Uses::SAMPLE)? }
            }
        };
        reader.setting.set(Setting::Limit(index));
        let limit = reader.optional(table, LIMIT, Uses::OUTCOME)?;
        reader.setting.set(Setting::Input);
        Ok(Self { name: name.into(), span: table.span.clone(), limit, stage_type, task })
    }

    /// Whether it lasts until an age that depends on `t`.
    pub fn follows_time(&self) -> bool {
        matches!(&self.task, Task::Lifetime { until, .. } if until.uses.any(Uses::TIME))
    }

    pub fn loads(&self) -> Option<&Factors> {
        match &self.task {
            Task::Static { loads, .. } | Task::Collapse { loads, .. } | Task::Modes { loads, .. } => Some(loads),
            Task::Lifetime { .. } => None,
        }
    }

    pub fn build_all(
        plans: &[Self],
        evaluator: &mut Evaluator,
        layout: &Layout,
        nodes: &[[f64; 3]],
    ) -> Result<Vec<Stage>> {
        let count = |evaluator: &mut Evaluator, steps| Ok(evaluator.optional(steps)?.map(|steps| steps as usize));
        let (mut stages, mut age) = (Vec::new(), 0.0);
        for plan in plans {
            let kind = match &plan.task {
                &Task::Modes { ref loads, count } => match plan.stage_type {
                    StageType::Modal => StageKind::Modal { count, masses: loads.build(evaluator)? },
                    _ => StageKind::Buckling { count, loads: loads.build(evaluator)? },
                },
                Task::Static { loads, change, steps } => StageKind::Static {
                    loads: loads.build(evaluator)?,
                    change: change.clone(),
                    steps: count(evaluator, steps)?,
                },
                Task::Collapse { loads, steps, control } => StageKind::Collapse {
                    loads: loads.build(evaluator)?,
                    control: control.as_ref().map(|control| control.build(evaluator, layout, nodes)).transpose()?,
                    steps: count(evaluator, steps)?,
                },
                Task::Lifetime { until: horizon, tolerance } => {
                    let until = evaluator.in_years(horizon)?;
                    if until < age || until == age && !horizon.uses.any(Uses::TIME) {
                        let message = format!("`until` must lie beyond the {} a of the stage before", figure(age));
                        return Err(Diagnostic::new(&horizon.span, message).help("it is an age, not a duration"));
                    }
                    age = until;
                    let tolerance =
                        tolerance.as_ref().map_or(Ok(DEFAULT_TOLERANCE), |given| evaluator.in_years(given))?;
                    StageKind::Lifetime { until, tolerance, waits: plan.stage_type == StageType::Wait }
                }
            };
            stages.push(Stage { kind, has_limit: plan.limit.is_some() });
        }
        Ok(stages)
    }
}

impl ControlPlan {
    fn read(reader: &Reader, table: &Table) -> Result<Self> {
        if table.get(AT).or(table.get(DOF)).is_none() {
            return Ok(Self { at: None, to: reader.number(table, TO.of(Dimension::LENGTH).positive(), Uses::SAMPLE)? });
        }
        let dof = read_direction(&table.require(DOF)?)?;
        let to = reader.number(table, if dof < 3 { TO.of(Dimension::LENGTH) } else { TO }, Uses::SAMPLE)?;
        Ok(Self { at: Some((reader.vector(table.require(AT)?, Uses::SAMPLE)?, dof)), to })
    }

    fn build(&self, evaluator: &mut Evaluator, layout: &Layout, nodes: &[[f64; 3]]) -> Result<Control> {
        let to = evaluator.get(&self.to)?;
        if to == 0.0 {
            return Err(Diagnostic::new(&self.to.span, "`to` must not be zero").help("it is the change in this stage"));
        }
        let at = self.at.as_ref().map(|(point, dof)| Ok((locate(evaluator, layout, nodes, point)?.0, *dof)));
        Ok(Control { at: at.transpose()?, to })
    }
}
