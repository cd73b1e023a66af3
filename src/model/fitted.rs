//! `[surfaces]`: saved surfaces, which outputs evaluate like any formula.

use std::sync::Arc;

use super::input::{Holds, Key, Names, Table, words};
use super::values::{Evaluator, Formula, Reader, Uses};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Dimension, Kind, Scope, Unit};
use crate::surface::Emulator;

pub const SURFACES: Key = Key::new("surfaces", "the table of saved surfaces").holds(&Holds::Named(&Holds::Text));
pub const SURFACE: Key = Key::new("surface", "the name of a saved surface")
    .holds(&Holds::Name(&Names::new("surface", |root| root.names(SURFACES))));
const GIVES: Key =
    Key::new("gives", "what to take of the surface").holds(&Holds::Word(|| words(&PARTS))).otherwise("`value`");
const SCATTER: Key = Key::new("scatter", "how many sd of the unexplained scatter to add").or(0.0);

pub const KEYS: [Key; 3] = [SURFACE, GIVES, SCATTER];
const PARTS: [(&str, Gives); 3] =
    [("value", Gives::Value), ("confidence_band", Gives::ConfidenceBand), ("prediction_band", Gives::PredictionBand)];

pub type Surfaces<'a> = Vec<(&'a str, Arc<Emulator>)>;

#[derive(Clone, Copy, PartialEq)]
enum Gives {
    Value,
    ConfidenceBand,
    PredictionBand,
}

/// An output of a surface, whose inputs are the parameters of the same names.
pub struct Fitted {
    emulator: Arc<Emulator>,
    /// Each with the size of the surface's unit for it.
    arguments: Vec<(Formula, f64)>,
    scatter: Formula,
    gives: Gives,
    pub kind: Kind,
    pub unit: (String, f64),
    pub uses: Uses,
}

pub fn read_surfaces<'a>(reader: &Reader, root: &Table<'a>) -> Result<Surfaces<'a>> {
    let mut surfaces = Vec::new();
    for named in root.named(SURFACES)? {
        let name = named.entry.name;
        let unreadable = |cause| Diagnostic::new(&named.span, format!("the surface `{name}` cannot be read: {cause}"));
        let emulator = Emulator::from_json(named.entry.text()?).map_err(unreadable)?;
        if !emulator.warnings.is_empty() {
            reader.warn(Diagnostic::new(
                &named.span,
                format!("the surface `{name}` is doubtful. {}", emulator.warnings.join(" ")),
            ));
        }
        surfaces.push((name, Arc::new(emulator)));
    }
    Ok(surfaces)
}

/// A unit that spanlife does not know, such as one from a table's header, stands for a plain number.
pub fn known_unit(text: &str) -> Option<Unit> {
    Unit::parse(text, &(0..0)).ok().filter(|_| !text.is_empty())
}

impl Fitted {
    pub fn read(reader: &Reader, table: &Table, surfaces: &Surfaces) -> Result<Self> {
        table.allow(&KEYS)?;
        let entry = table.require(SURFACE)?;
        let emulator = surfaces[entry.index_in("surface", surfaces.iter().map(|(name, _)| *name))?].1.clone();
        let measure = |text: &str| {
            known_unit(text).map_or((Dimension::NONE, 1.0), |unit| (unit.dimension, reader.system.size(&unit)))
        };
        let scatter = reader.number(table, SCATTER, Uses::SAMPLE)?.formula;
        let (mut arguments, mut uses) = (Vec::new(), Uses::of(&scatter));
        for input in &emulator.inputs {
            if reader.parameters.index(&input.name).is_none() {
                return Err(entry.error(format!("this surface needs a parameter `{}`", input.name)));
            }
            let (typed, (dimension, size)) = (reader.name(&input.name, &entry.span())?, measure(&input.unit));
            typed.kind.require(
                dimension,
                reader.system,
                &format!("the input `{}` of this surface", input.name),
                &entry.span(),
            )?;
            Uses::of(&typed.node).require_within(Uses::SAMPLE, &input.name, &entry.span())?;
            uses = uses | Uses::of(&typed.node);
            arguments.push((typed.node, size));
        }
        let gives = table.get(GIVES).map_or(Ok(Gives::Value), |gives| gives.choice(&PARTS))?;
        if gives != Gives::Value {
            table.exclude(&[SCATTER], GIVES.name)?;
        }
        let (dimension, size) = measure(&emulator.output.unit);
        let unit = (emulator.output.unit.clone(), size);
        Ok(Self { emulator, arguments, scatter, gives, kind: Kind::of(dimension), unit, uses })
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        self.arguments.iter().map(|(formula, _)| formula).chain([&self.scatter]).collect()
    }

    fn point(&self, evaluator: &mut Evaluator) -> Result<Vec<f64>> {
        self.arguments.iter().map(|(formula, size)| Ok(evaluator.compute(formula)? / size)).collect()
    }

    pub fn compute(&self, evaluator: &mut Evaluator) -> Result<f64> {
        let (point, predictor) = (self.point(evaluator)?, &self.emulator.predictor);
        let value = match self.gives {
            Gives::Value => {
                predictor.value(&self.emulator.scaled(&point)) + evaluator.compute(&self.scatter)? * predictor.scatter()
            }
            Gives::ConfidenceBand => self.emulator.predict(&point).confidence,
            Gives::PredictionBand => self.emulator.predict(&point).prediction,
        };
        Ok(value * self.unit.1)
    }

    pub fn doubt(&self, evaluator: &mut Evaluator) -> Option<String> {
        let point = self.point(evaluator).ok().filter(|_| self.gives == Gives::Value)?;
        Some(format!(
            "the surface of `{}` extrapolates: {}",
            self.emulator.output.name,
            self.emulator.extrapolation(&point)?
        ))
    }
}
