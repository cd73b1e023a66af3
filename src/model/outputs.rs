//! `[outputs]`: formulas over parameters, results and one another.

use super::findings::Findings;
use super::fitted::{self, Fitted, SURFACE, Surfaces};
use super::input::{Entry, Holds, Key, Named, Table};
use super::results::Standing;
use super::values::{Basis, Evaluator, Formula, Meaning, Reader, Sample, Setting, Uses, dependency_order};
use super::{Quantity, Value};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, Kind, Syntax, System, Unit};

pub const OUTPUTS: Key = Key::new("outputs", "the table of named results")
    .holds(&Holds::Named(&Holds::Either(&[Holds::Value, Holds::Keys(&[&KEYS, &fitted::KEYS])])));
const VALUE: Key = Key::new("value", "the expression of the output");
const UNIT: Key =
    Key::new("unit", "the unit in which the output is given").text().otherwise("SI, but years for a duration");

const KEYS: [Key; 2] = [VALUE, UNIT];

struct Output {
    quantity: Quantity,
    /// Of its unit.
    size: f64,
    rule: Rule,
    uses: Uses,
    span: Span,
}

pub enum Rule {
    Formula(Formula),
    Fitted(Box<Fitted>),
}

pub struct Outputs {
    outputs: Vec<Output>,
    order: Vec<usize>,
    /// What an optimisation compares, each with the size of its standard unit.
    criteria: Vec<(Rule, Uses, f64)>,
}

impl Outputs {
    pub fn read(reader: &mut Reader, definitions: &[Named], surfaces: &Surfaces) -> Result<Self> {
        let (mut entries, mut uses) = (Vec::new(), Vec::new());
        for (index, Named { span, entry }) in definitions.iter().enumerate() {
            if entry.name.is_empty() || entry.name.contains('.') {
                return Err(Diagnostic::new(span, "the name of an output cannot be empty or hold a point"));
            }
            if saved(*entry).is_some() {
                uses.push(Vec::new());
                entries.push((*entry, None));
                continue;
            }
            let (value, unit) = split(*entry)?;
            reader.setting.set(Setting::Output(index));
            let ast = reader.ast(value)?;
            if matches!(&ast.syntax, Syntax::Name(name) if name == entry.name) {
                reader.echoes.push(index);
            }
            let mut used = Vec::new();
            ast.names(&mut |name, span| {
                if let (None, Some(output)) = (reader.parameters.index(name), reader.outputs.index(name)) {
                    used.push((output, span.clone()));
                }
            });
            uses.push(used);
            entries.push((value, unit));
        }
        let order = dependency_order(&reader.outputs.names, &uses)?;

        let mut outputs: Vec<Option<Output>> = entries.iter().map(|_| None).collect();
        for &index in &order {
            let (value, unit) = entries[index];
            reader.setting.set(Setting::Output(index));
            if let Some(table) = saved(value) {
                let fitted = Fitted::read(reader, &table, surfaces)?;
                reader.outputs.meanings[index] = Some(Meaning::new(fitted.kind.clone(), fitted.uses));
                let (quantity, size) =
                    (Quantity { name: value.name.into(), unit: fitted.unit.0.clone() }, fitted.unit.1);
                outputs[index] = Some(Output {
                    quantity,
                    size,
                    uses: fitted.uses,
                    rule: Rule::Fitted(fitted.into()),
                    span: value.span(),
                });
                continue;
            }
            let typed = reader.typed(value, Uses::OUTCOME)?;
            if typed.node.constant().is_some_and(|constant| !constant.is_finite()) {
                return Err(value.error(format!("`{}` is not a finite number", value.name)));
            }
            let (unit, size) = match unit {
                Some(unit) => stated_unit(reader, &typed.kind, unit)?,
                None => reader.system.standard(typed.kind.dimension.unwrap_or(Dimension::NONE)),
            };
            reader.outputs.meanings[index] = Some(Meaning::of(&typed));
            let quantity = Quantity { name: value.name.into(), unit };
            outputs[index] = Some(Output {
                quantity,
                size,
                uses: Uses::of(&typed.node),
                rule: Rule::Formula(typed.node),
                span: value.span(),
            });
        }
        reader.setting.set(Setting::Study);
        Ok(Self { outputs: outputs.into_iter().flatten().collect(), order, criteria: Vec::new() })
    }

    pub fn quantities(&self) -> Vec<Quantity> {
        self.outputs.iter().map(|output| output.quantity.clone()).collect()
    }

    pub fn rule(&self, output: usize) -> &Rule {
        &self.outputs[output].rule
    }

    /// Of its unit.
    pub fn size(&self, output: usize) -> f64 {
        self.outputs[output].size
    }

    pub fn use_results(&self) -> bool {
        let criteria = self.criteria.iter().map(|(_, uses, _)| *uses);
        self.outputs.iter().map(|output| output.uses).chain(criteria).any(|uses| uses.any(Uses::RESULTS))
    }

    /// The unit of the output of this name, and its size.
    pub fn unit_of(&self, name: &str) -> Option<(String, f64)> {
        let output = self.outputs.iter().find(|output| output.quantity.name == name)?;
        Some((output.quantity.unit.clone(), output.size))
    }

    /// Of the surfaces that are asked beyond their samples.
    pub fn doubts(&self, basis: &Basis, sample: &Sample) -> Vec<String> {
        let doubt = |output: &Output| match &output.rule {
            Rule::Fitted(fitted) => fitted.doubt(&mut Evaluator::new(basis, sample)),
            Rule::Formula(_) => None,
        };
        self.outputs.iter().filter_map(doubt).collect()
    }

    pub fn add_criterion(&mut self, formula: Formula, size: f64) {
        let uses = Uses::of(&formula);
        self.criteria.push((Rule::Formula(formula), uses, size));
    }

    pub fn formula_criteria_use(&self, wanted: Uses) -> bool {
        self.criteria.iter().any(|(_, uses, _)| uses.any(wanted) && !uses.any(Uses::RESULTS))
    }

    /// The criteria without an analysis. One that needs it, or has a fault, is not a number.
    pub fn formula_criteria(&self, basis: &Basis, sample: &Sample) -> Vec<f64> {
        let skipped = if self.formula_criteria_use(Uses::MESH) { Uses::RESULTS } else { Uses::RESULTS | Uses::MESH };
        let mut numbers = vec![(f64::NAN, Standing::Known); self.outputs.len()];
        for &index in self.order.iter().filter(|index| !self.outputs[**index].uses.any(skipped)) {
            numbers[index] =
                compute(&self.outputs[index].rule, basis, sample, None, &numbers, 0.0).unwrap_or(numbers[index]);
        }
        let value = |(formula, uses, size): &(Rule, Uses, f64)| {
            let number =
                (!uses.any(skipped)).then(|| compute(formula, basis, sample, None, &numbers, 0.0).ok()).flatten();
            number.map_or(f64::NAN, |(number, _)| number / size)
        };
        self.criteria.iter().map(value).collect()
    }

    /// At an age in years.
    pub fn numbers(
        &self,
        basis: &Basis,
        sample: &Sample,
        findings: Option<Findings>,
        age: f64,
    ) -> Result<Vec<(f64, Standing)>> {
        let mut numbers = vec![(f64::NAN, Standing::Unresolved); self.outputs.len()];
        for &index in &self.order {
            numbers[index] = compute(&self.outputs[index].rule, basis, sample, findings, &numbers, age)?;
        }
        Ok(numbers)
    }

    /// The values in their units, and a fault for each that is not a finite number and so is unresolved.
    pub fn evaluate(
        &self,
        basis: &Basis,
        sample: &Sample,
        findings: Option<Findings>,
        with_criteria: bool,
    ) -> Result<(Vec<Value>, Vec<Diagnostic>)> {
        let numbers = self.numbers(basis, sample, findings, 0.0)?;
        let (mut values, mut faults) = (Vec::with_capacity(numbers.len()), Vec::new());
        for (output, &(number, standing)) in self.outputs.iter().zip(&numbers) {
            if !number.is_finite() && matches!(standing, Standing::Known | Standing::Censored) {
                let what = if number.is_nan() { "undefined" } else { "infinite" };
                faults.push(Diagnostic::new(&output.span, format!("the output `{}` is {what}", output.quantity.name)));
            }
            values.push(value((number, standing), output.size));
        }
        for (formula, _, size) in self.criteria.iter().filter(|_| with_criteria) {
            values.push(value(compute(formula, basis, sample, findings, &numbers, 0.0)?, *size));
        }
        Ok((values, faults))
    }
}

fn compute(
    rule: &Rule,
    basis: &Basis,
    sample: &Sample,
    findings: Option<Findings>,
    outputs: &[(f64, Standing)],
    age: f64,
) -> Result<(f64, Standing)> {
    let mut evaluator = Evaluator::new(basis, sample);
    (evaluator.findings, evaluator.outputs, evaluator.age) = (findings, outputs, age);
    let number = match rule {
        Rule::Formula(formula) => evaluator.compute(formula)?,
        Rule::Fitted(fitted) => fitted.compute(&mut evaluator)?,
    };
    Ok((number, evaluator.standing))
}

pub fn value((number, standing): (f64, Standing), size: f64) -> Value {
    match standing {
        Standing::Absent => Value::Absent,
        Standing::Known if number.is_finite() => Value::Known(number / size),
        Standing::Censored if number.is_finite() => Value::Censored(number / size),
        _ => Value::Unresolved,
    }
}

/// The table of an output that comes from a saved surface.
fn saved(entry: Entry<'_>) -> Option<Table<'_>> {
    entry.is_table().then(|| entry.table().ok()).flatten().filter(|table| table.get(SURFACE).is_some())
}

/// The expression of an output, and its unit if it names one.
fn split(entry: Entry) -> Result<(Entry, Option<Entry>)> {
    if !entry.is_table() {
        return Ok((entry, None));
    }
    let table = entry.table_of(&KEYS)?;
    let mut value = table.require(VALUE)?;
    value.name = entry.name;
    Ok((value, table.get(UNIT)))
}

fn stated_unit(reader: &Reader, kind: &Kind, entry: Entry) -> Result<(String, f64)> {
    let unit = Unit::parse(entry.text()?, &entry.span())?;
    // To name a unit is to ask for a conversion, which is checked in any file.
    kind.require(unit.dimension, System::Si, &format!("an output in `{}`", unit.text), &entry.span())?;
    if kind.dimension.is_some_and(|own| own != unit.dimension) && unit.size != 1.0 {
        let from = unit.dimension.symbol();
        reader.warn(entry.error(format!("this value has no unit, so it is converted from {from} to {}", unit.text)));
    }
    Ok((unit.text.clone(), reader.system.size(&unit)))
}
