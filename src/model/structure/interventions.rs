//! `[[interventions]]`: what is done to the structure at a given age.

use super::TYPE;
use super::erection::{ADD, Inventory};
use super::loads::{FACTORS, Factors, Loads};
use super::selection::{GROUP, PART, SELECTION, Selection, WHERE};
use crate::analysis::{Action, Change, Intervention};
use crate::degradation::repair::{self, Period, Repair};
use crate::diagnostic::{Diagnostic, Result};
use crate::model::input::{Holds, Key, Table, variants};
use crate::model::laws::repairs::{DEPTH, LASTS};
use crate::model::laws::{AGE, Inputs};
use crate::model::values::{Evaluator, Number, Reader, Uses};

pub const INTERVENTIONS: Key = Key::new("interventions", "a list of what is done at given ages")
    .holds(&Holds::List(&Holds::Variants(|| variants(&KINDS))));
const WHEN: Key = Key::new("when", "the condition under which it is done").or(1.0);
const CORROSION: Key =
    Key::new("corrosion", "the factor on the rate of corrosion under the coating").not_negative().or(1.0);
const ALLOWED: Key = Key::new("loads", "the share of each load case that stays, as in { traffic = 0.7 }")
    .between(0.0, 1.0)
    .holds(FACTORS.holds)
    .required();

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Coating,
    Replacement,
    Strengthening,
    Restriction,
}

const KINDS: [(&str, (Kind, &[Key])); 4] = [
    ("coating", (Kind::Coating, &[TYPE, AGE.required(), WHEN, PART, GROUP, WHERE, LASTS, CORROSION])),
    ("cover_replacement", (Kind::Replacement, &[TYPE, AGE.required(), WHEN, PART, GROUP, WHERE, DEPTH.required()])),
    ("strengthening", (Kind::Strengthening, &[TYPE, AGE.required(), WHEN, ADD.required()])),
    ("load_restriction", (Kind::Restriction, &[TYPE, AGE.required(), WHEN, ALLOWED])),
];

struct Date {
    age: Number,
    when: Number,
}

impl Date {
    fn read(reader: &Reader, table: &Table, uses: Uses) -> Result<Self> {
        Ok(Self { age: reader.number(table, AGE, uses)?, when: reader.number(table, WHEN, uses)? })
    }

    /// Infinite if it is not done.
    fn build(&self, evaluator: &mut Evaluator) -> Result<f64> {
        if evaluator.get(&self.when)? == 0.0 { Ok(f64::INFINITY) } else { evaluator.in_years(&self.age) }
    }
}

/// Coatings and new covers, each with the elements of the mesh that it is limited to.
pub struct Repairs {
    plans: Vec<(Date, Inputs, Option<Vec<usize>>)>,
    pub uses: Uses,
}

impl Repairs {
    /// `has_effect` says whether anything corrodes by a rate, or takes in chlorides or carbon dioxide.
    pub fn read(reader: &Reader, root: &Table, evaluator: &mut Evaluator, has_effect: bool) -> Result<Self> {
        let (mut plans, mut uses) = (Vec::new(), Uses::NOTHING);
        for table in root.tables(INTERVENTIONS)? {
            let keys: [&[Key]; 2] = match table.variant(TYPE, &KINDS)? {
                Kind::Coating => [&[], &[LASTS, CORROSION]],
                Kind::Replacement => [&[DEPTH], &[]],
                _ if evaluator.basis.mesh.cells.is_empty() => {
                    return Err(Diagnostic::new(&table.span, "this needs a structure, but no part has a `section`"));
                }
                _ => continue,
            };
            if !has_effect {
                let warning =
                    Diagnostic::new(&table.span, "this repair has no effect, as no [[degradation]] goes on behind it");
                reader.warn(warning.help("a law in a formula takes `coated_at` and `replaced_at`"));
            }
            let (date, inputs) =
                (Date::read(reader, &table, Uses::ELEMENT)?, Inputs::read(reader, &table, "a repair", keys, &[])?);
            let is_limited = SELECTION.iter().any(|key| table.get(*key).is_some());
            let elements =
                is_limited.then(|| Selection::read(reader, &table)?.elements(evaluator, None, "element", |_| true));
            uses =
                uses | date.age.uses | date.when.uses | inputs.uses() | if is_limited { Uses::POSITION } else { uses };
            plans.push((date, inputs, elements.transpose()?));
        }
        Ok(Self { plans, uses })
    }

    /// Those of the element where the evaluator stands.
    pub fn periods(&self, evaluator: &mut Evaluator, horizon: f64) -> Result<Vec<Period>> {
        let mut repairs = Vec::new();
        for (date, inputs, elements) in &self.plans {
            let holds =
                |elements: &Vec<usize>| evaluator.element().is_some_and(|own| elements.binary_search(&own).is_ok());
            if elements.as_ref().is_none_or(holds) {
                let (age, given) = (date.build(evaluator)?, inputs.evaluate(evaluator)?);
                repairs.push(match given.optional(DEPTH) {
                    Some(depth) => Repair::Replacement { age, depth },
                    None => Repair::Coating { age, lasts: given.get(LASTS), corrosion: given.get(CORROSION) },
                });
            }
        }
        Ok(repair::periods(&repairs, horizon))
    }
}

enum Work {
    Strengthening(Change),
    Restriction(Factors),
}

/// The interventions that change the structure or its loads.
pub struct Works(Vec<(Date, Work)>);

impl Works {
    pub fn read(reader: &Reader, root: &Table, loads: &Loads, inventory: &mut Inventory) -> Result<Self> {
        let mut works = Vec::new();
        for table in root.tables(INTERVENTIONS)? {
            if !reader.stages.iter().any(|(_, stage)| stage.runs_in_time()) {
                reader.warn(Diagnostic::new(&table.span, "this intervention has no effect without a lifetime stage"));
            }
            let work = match table.variant(TYPE, &KINDS)? {
                Kind::Strengthening => Work::Strengthening(table.require(ADD).and_then(|_| inventory.read(&table))?),
                Kind::Restriction => Work::Restriction(loads.read_forces(reader, &table, ALLOWED, true)?),
                Kind::Coating | Kind::Replacement => continue,
            };
            works.push((Date::read(reader, &table, Uses::SAMPLE)?, work));
        }
        Ok(Self(works))
    }

    pub fn build(&self, evaluator: &mut Evaluator) -> Result<Vec<Intervention>> {
        let mut built = Vec::new();
        for (date, work) in &self.0 {
            let action = match work {
                Work::Strengthening(change) => Action::Strengthen(change.clone()),
                Work::Restriction(shares) => Action::Restrict(shares.build(evaluator)?),
            };
            built.push(Intervention { age: date.build(evaluator)?, action });
        }
        built.sort_by(|a, b| a.age.total_cmp(&b.age));
        Ok(built)
    }
}
