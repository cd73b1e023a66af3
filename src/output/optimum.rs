//! An optimisation as JSON, as tables and as text. docs/optimisation.md describes them.

use serde_json::{Map, Value as Json, json};

use super::json::merged;
use super::number::{labelled, with_unit};
use super::tables::{NONE, Table};
use super::terminal::{aligned, wrapped};
use super::{Origin, PROGRAM_VERSION};
use crate::diagnostic::{counted, figure};
use crate::model::{Condition, Constraint, Criterion, Input, InputKind, Problem, Signature, Value};
use crate::optimize::{Checked, Optimum, Pair, Standing, Verdict};
use crate::stats::CONFIDENCE;

const FORMAT_VERSION: u32 = 1;

/// One problem with its result: the whole, or one case of a sweep.
pub struct Optimised<'a> {
    pub signature: &'a Signature,
    pub criteria: &'a [Criterion],
    pub problem: Problem,
    pub seed: u64,
    /// The swept parameter, with its value.
    pub swept: Option<(Input, f64)>,
    pub optimum: Optimum,
}

pub fn optimum_json(origin: &Origin, cases: &[Optimised]) -> Json {
    let first = &cases[0];
    let head = json!({
        "format": FORMAT_VERSION,
        "version": PROGRAM_VERSION,
        "title": origin.title,
        "problem": first.problem.name,
        "seed": first.seed,
        "confidence": CONFIDENCE,
    });
    let body = match first.swept {
        None => first.json(&origin.warnings),
        Some(_) => {
            json!({ "sweep": cases.iter().map(|case| case.json(&[])).collect::<Json>(), "warnings": origin.warnings })
        }
    };
    merged(head, body)
}

pub fn optimum_summary(origin: &Origin, cases: &[Optimised]) -> String {
    let warnings = |case: &Optimised| {
        let start = format!("warning: {}", case.case().map(|case| format!("for {case}: ")).unwrap_or_default());
        case.warnings().iter().map(|warning| wrapped(&start, warning.split(' '))).collect::<String>()
    };
    let mut blocks = match cases {
        [only @ Optimised { swept: None, .. }] => {
            let head = format!("{}\n{}{}\n", origin.title, wrapped("", only.headline().split(' ')), only.effort());
            [head, warnings(only)].into_iter().chain(only.tables().iter().map(aligned)).collect()
        }
        _ => vec![format!("{}\n", origin.title), cases.iter().map(warnings).collect(), aligned(&trade_off(cases))],
    };
    blocks.retain(|block: &String| !block.is_empty());
    blocks.join("\n")
}

pub(super) fn trade_off(cases: &[Optimised]) -> Table {
    let row = |case: &Optimised| {
        let best = case.answer();
        let objective = case.amount(case.problem.objective, best.and_then(|best| best.objective.model));
        let constraints = best.iter().flat_map(|best| case.problem.constraints.iter().zip(&best.constraints));
        let active: Vec<&str> =
            constraints.filter(|(_, standing)| standing.is_active).map(|(one, _)| &*one.text).collect();
        let design = best.map_or(NONE.into(), |best| case.describe(&best.design));
        [case.case().unwrap_or_default(), case.optimum.verdict.name().into(), objective, design, active.join("; ")]
    };
    Table::new(["case", "status", ">objective", "design", "active"], cases.iter().map(row))
}

pub(super) fn shown(input: &Input, value: f64) -> String {
    with_unit(figure(value / input.display_scale), &input.display_unit)
}

/// Nothing unless it is at one end of its range.
fn bound_reached(input: &Input, value: f64) -> Option<&'static str> {
    let InputKind::Design { range: [low, high] } = input.kind else { return None };
    [("lower", low), ("upper", high)]
        .into_iter()
        .find(|(_, end)| (value - end).abs() <= 1e-4 * (high - low))
        .map(|end| end.0)
}

impl Optimised<'_> {
    pub(super) fn variables(&self) -> impl Iterator<Item = &Input> {
        self.signature.inputs.iter().filter(|input| matches!(input.kind, InputKind::Design { .. }))
    }

    /// The design, unless it is only the closest to an infeasible problem.
    pub(super) fn answer(&self) -> Option<&Checked> {
        self.optimum.best.as_ref().filter(|_| matches!(self.optimum.verdict, Verdict::Optimal | Verdict::Unconfirmed))
    }

    pub(super) fn case(&self) -> Option<String> {
        self.swept.as_ref().map(|(input, value)| format!("{} = {}", input.quantity.name, shown(input, *value)))
    }

    fn describe(&self, design: &[f64]) -> String {
        let values = self
            .variables()
            .zip(design)
            .map(|(input, value)| format!("{} = {}", input.quantity.name, shown(input, *value)));
        values.collect::<Vec<_>>().join(", ")
    }

    pub(super) fn amount(&self, criterion: usize, value: Option<f64>) -> String {
        let (unit, size) = &self.criteria[criterion].unit;
        value.map_or(NONE.into(), |value| with_unit(figure(value / size), unit))
    }

    pub(super) fn headline(&self) -> String {
        let (problem, best) = (&self.problem, self.optimum.best.as_ref());
        let value = self.amount(problem.objective, best.and_then(|best| best.objective.model));
        let surface = best.and_then(|best| best.objective.surface);
        let surface = surface
            .map(|value| format!(" (surface: {})", self.amount(problem.objective, Some(value))))
            .unwrap_or_default();
        let sense = if problem.maximize { "Greatest" } else { "Least" };
        match self.optimum.verdict {
            Verdict::Optimal => format!("{sense} {}: {value}{surface}", problem.objective_text),
            Verdict::Unconfirmed => {
                format!("UNCONFIRMED: the last candidate has {} = {value}{surface}", problem.objective_text)
            }
            Verdict::Infeasible => {
                "INFEASIBLE: no design was found that meets the constraints. This one comes closest.".into()
            }
            Verdict::Unresolved => "UNRESOLVED: the model gave no values to optimise.".into(),
        }
    }

    pub(super) fn effort(&self) -> String {
        match self.optimum.budget {
            Some(budget) => format!(
                "{} finite-element analyses in {}, of a budget of {budget} (seed {})",
                self.optimum.runs.len(),
                counted(self.optimum.rounds.len(), "round"),
                self.seed
            ),
            None => format!("Searched on the formulas themselves (seed {})", self.seed),
        }
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        let unconfirmed =
            (self.optimum.verdict == Verdict::Unconfirmed && self.optimum.warnings.is_empty()).then(|| {
                let advice = if self.optimum.budget.is_some() {
                    " A larger --budget carries on from the stored runs."
                } else {
                    ""
                };
                format!("The model does not confirm this design, so do not use it as an optimum.{advice}")
            });
        let own = self
            .optimum
            .best
            .iter()
            .flat_map(|best| &best.warnings)
            .map(|warning| format!("At this design: {warning}"));
        unconfirmed.into_iter().chain(self.optimum.warnings.iter().cloned()).chain(own).collect()
    }

    /// The criterion in whose unit a constraint's value and bound are given.
    fn left(&self, constraint: &Constraint) -> usize {
        if let Condition::Compare { sides, .. } = constraint.condition { sides[0] } else { self.problem.objective }
    }

    pub(super) fn tables(&self) -> Vec<Table> {
        let Some(best) = &self.optimum.best else { return Vec::new() };
        let variable = |(input, value): (&Input, &f64)| {
            let bound = bound_reached(input, *value).map(|end| format!("at its {end} bound"));
            [input.quantity.name.clone(), shown(input, *value), bound.unwrap_or_default()]
        };
        let constraint = |(constraint, standing): (&Constraint, &Standing)| {
            let state = match (standing.is_met, standing.is_active) {
                (Some(true), true) => "met, active",
                (Some(true), false) => "met",
                (Some(false), _) => "NOT MET",
                (None, _) => "not checked",
            };
            let Pair { model, surface } = standing.value;
            let [model, surface] = [model, surface].map(|value| self.amount(self.left(constraint), value));
            let fractile = constraint
                .probability
                .filter(|_| standing.interval.is_some())
                .map(|p| format!(" with P ≥ {}", figure(p)));
            [constraint.text.clone() + &fractile.unwrap_or_default(), model, surface, state.into()]
        };
        let chance = |(constraint, standing): (&Constraint, &Standing)| {
            let digits = 2 - (1.0 - constraint.probability?).log10().floor() as i32;
            let text = |p: Option<f64>| p.map_or(NONE.into(), |p| format!("{p:.*}", digits as usize));
            let [low, high] = standing.interval?.map(|p| text(Some(p)));
            let Pair { model, surface } = standing.probability;
            Some([
                constraint.text.clone(),
                text(model),
                format!("{low} to {high}"),
                standing.samples.to_string(),
                text(surface),
            ])
        };
        let output = |(output, value): (&crate::model::Quantity, &Value)| {
            let mark = if matches!(value, Value::Censored(_)) { " (censored)" } else { "" };
            [labelled(&output.name, &output.unit), value.number().map_or(NONE.into(), figure) + mark]
        };
        let other = |(design, value): &(Vec<f64>, f64)| {
            [self.describe(design), self.amount(self.problem.objective, Some(*value))]
        };
        let others = if self.optimum.budget.is_some() {
            "other local optima of the surfaces, not checked"
        } else {
            "other local optima"
        };
        let constraints = || self.problem.constraints.iter().zip(&best.constraints);
        vec![
            Table::new(["design variable", ">value", ""], self.variables().zip(&best.design).map(variable)),
            Table::new(["constraint", ">model", ">surface", "state"], constraints().map(constraint)),
            Table::new(
                ["probability of", ">model", "95 % interval", ">samples", ">surface"],
                constraints().filter_map(chance),
            ),
            Table::new(["output", ">value"], self.signature.outputs.iter().zip(&best.outputs).map(output)),
            Table::new([others, ">objective"], self.optimum.others.iter().map(other)),
        ]
    }

    fn json(&self, more_warnings: &[String]) -> Json {
        let (problem, optimum, best) = (&self.problem, &self.optimum, self.optimum.best.as_ref());
        let named = |design: &[f64]| {
            self.variables()
                .zip(design)
                .map(|(input, value)| (input.quantity.name.clone(), json!(value)))
                .collect::<Map<_, _>>()
        };
        let in_unit = |criterion: usize, value: Option<f64>| value.map(|value| value / self.criteria[criterion].unit.1);
        let pair = |criterion, pair: Pair| json!({ "model": in_unit(criterion, pair.model), "surface": in_unit(criterion, pair.surface) });
        let constraint = |(constraint, standing): (&Constraint, &Standing)| {
            let left = self.left(constraint);
            let probability = constraint.probability.map(|required| {
                json!({
                    "required": required, "model": standing.probability.model, "interval": standing.interval,
                    "surface": standing.probability.surface, "samples": standing.samples, "unresolved": standing.unresolved,
                })
            });
            let about = json!({ "condition": constraint.text, "met": standing.is_met, "active": standing.is_active });
            let unit = standing.bound.map(|_| &self.criteria[left].unit.0);
            merged(
                merged(about, pair(left, standing.value)),
                json!({ "bound": in_unit(left, standing.bound), "unit": unit, "probability": probability }),
            )
        };
        let objective = json!({
            "expression": problem.objective_text,
            "sense": if problem.maximize { "maximize" } else { "minimize" },
            "unit": self.criteria[problem.objective].unit.0,
        });
        let outputs = || best.iter().flat_map(|best| self.signature.outputs.iter().zip(&best.outputs));
        let quantities = self.variables().map(|input| &input.quantity).chain(&self.signature.outputs);
        let bounds = best.iter().flat_map(|best| self.variables().zip(&best.design));
        let bounds = bounds
            .filter_map(|(input, value)| Some((input.quantity.name.clone(), json!(bound_reached(input, *value)?))));
        let other = |(design, value): &(Vec<f64>, f64)| json!({ "optimum": named(design), "objective": in_unit(problem.objective, Some(*value)) });
        let values = self
            .swept
            .as_ref()
            .map_or(json!({}), |(input, value)| json!({ "values": { &input.quantity.name: value } }));
        let result = json!({
            "status": optimum.verdict.name(),
            "optimum": self.answer().map(|best| named(&best.design)),
            "closest": best.filter(|_| optimum.verdict == Verdict::Infeasible).map(|best| named(&best.design)),
            "objective": merged(objective, pair(problem.objective, self.answer().map_or_else(Pair::default, |best| best.objective))),
            "constraints": best.iter().flat_map(|best| problem.constraints.iter().zip(&best.constraints)).map(constraint).collect::<Json>(),
            "active_bounds": bounds.collect::<Map<_, _>>(),
            "outputs": outputs().map(|(output, value)| (output.name.clone(), json!(value.number()))).collect::<Map<_, _>>(),
            "censored": outputs().filter(|(_, value)| matches!(value, Value::Censored(_))).map(|(output, _)| &*output.name).collect::<Json>(),
            "units": quantities.map(|quantity| (quantity.name.clone(), json!(quantity.unit))).collect::<Map<_, _>>(),
            "local_optima": optimum.others.iter().map(other).collect::<Json>(),
            "rounds": optimum.rounds.iter().map(|round| pair(problem.objective, *round)).collect::<Json>(),
            "analyses": optimum.runs.len(),
            "unresolved": optimum.runs.iter().filter(|(_, sample)| !sample.status.is_resolved()).count(),
            "budget": optimum.budget,
            "warnings": ([&self.warnings()[..], more_warnings].concat()),
        });
        merged(values, result)
    }
}
