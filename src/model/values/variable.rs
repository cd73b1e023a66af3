//! A random variable or field: its distribution, whose arguments may be formulas, and its covariance.

use std::sync::OnceLock;

use super::presets::{self, NOMINAL, PRESET, Stated, TESTS};
use super::{Evaluator, Formula, Number, Reader, Uses};
use crate::diagnostic::{Diagnostic, Result, Span};
use crate::expr::{Dimension, Kind, Node};
use crate::model::input::{Holds, Key, POINT, Table, words};
use crate::model::traffic;

use crate::random::{Argument, Arguments, Covariance, Distribution, DistributionError, Family, Kernel, Tabulated};

pub const DISTRIBUTION: Key = Key::new("distribution", "the name of a distribution").holds(&Holds::Word(|| {
    Family::ALL.iter().map(|family| family.name()).chain([traffic::WORD]).map(String::from).collect()
}));
const FIELD: Key = Key::new("field", "the correlation of a random field in space")
    .holds(&Holds::Keys(&[&[KERNEL, LENGTH, NU, COMMON]]));
const KERNEL: Key =
    Key::new("kernel", "the form of the correlation").holds(&Holds::Word(|| words(&KERNELS))).required();
const LENGTH: Key = Key::new("length", "the correlation length, or [lx, ly, lz]")
    .of(Dimension::LENGTH)
    .positive()
    .holds(&Holds::Either(&[Holds::Value, POINT]))
    .required();
const NU: Key = Key::new("nu", "the smoothness of the Matérn kernel").between(0.05, 1000.0);
const COMMON: Key = Key::new("common", "the share of the variance common to all points").between(0.0, 1.0).or(0.0);

pub const KEYS: [Key; 5] = [DISTRIBUTION, FIELD, PRESET, NOMINAL, TESTS];
pub const ARGUMENTS: [Key; Argument::ALL.len()] = {
    let (mut keys, mut index) = ([DISTRIBUTION; Argument::ALL.len()], 0);
    while index < keys.len() {
        keys[index] = key(&Argument::ALL[index]);
        index += 1;
    }
    keys
};
const KERNELS: [(&str, Option<Kernel>); 3] =
    [("exponential", Some(Kernel::Exponential)), ("gaussian", Some(Kernel::Gaussian)), ("matern", None)];

pub struct Variable {
    family: Family,
    /// None for an extreme of the traffic, which is only like its family.
    arguments: Vec<(Argument, Number)>,
    /// Built once, if every argument is constant.
    pub fixed: Option<Distribution>,
    table: OnceLock<Box<Tabulated>>,
    pub covariance: Option<Covariance>,
    span: Span,
}

const fn key(argument: &Argument) -> Key {
    let meaning = match argument {
        Argument::Mean => "the mean of the variable itself, before any truncation",
        Argument::Sd => "its standard deviation",
        Argument::Cov => "its standard deviation over the magnitude of its mean",
        Argument::Median => "the median of a lognormal or log-student variable",
        Argument::LogSd => "the scatter of its logarithm",
        Argument::Location => "the centre of a student variable",
        Argument::Scale => "the scale of a weibull or student variable",
        Argument::Shape => "the exponent of a weibull variable",
        Argument::Dof => "the degrees of freedom of a student or log-student variable",
        Argument::Shift => "the lower bound of a lognormal, weibull, gamma or exponential variable",
        Argument::Min => "the lower end of a uniform or beta variable, and where another is truncated",
        Argument::Max => "the same for the upper end",
    };
    Key::new(argument.name(), meaning)
}

impl Variable {
    /// Whether the value of this key is a word, and not an expression.
    pub fn holds_word(key: &str) -> bool {
        [DISTRIBUTION, KERNEL, PRESET, traffic::OF].iter().any(|word| word.name == key)
    }

    pub fn read(reader: &Reader, table: &Table) -> Result<(Self, Kind)> {
        if let Some((distribution, kind)) = traffic::read_variable(reader, table, DISTRIBUTION)? {
            let (family, arguments, span) = (Family::Gumbel, Vec::new(), table.span.clone());
            return Ok((
                Self { family, arguments, fixed: Some(distribution), table: OnceLock::new(), covariance: None, span },
                kind,
            ));
        }
        let family =
            table.get(DISTRIBUTION).map(|name| name.choice(&Family::ALL.map(|family| (family.name(), family))));
        let family = family.transpose()?;
        table.allow(&[&KEYS[..], &ARGUMENTS].concat())?;
        let covariance = table.get(FIELD).map(|field| read_covariance(reader, &field.checked_table()?)).transpose()?;
        let allowed = if covariance.is_some() { Uses::ELEMENT } else { Uses::SAMPLE };
        let (family, arguments, kind) = match family {
            None => presets::preset(reader, table, &[FIELD], allowed)?,
            // What a few tests leave unknown is the same in every element, so it makes no field.
            Some(family) if table.get(TESTS).is_some() => presets::fitted(reader, table, family, &[DISTRIBUTION])?,
            Some(family) => read_arguments(reader, table, family, allowed)?,
        };

        let mut variable =
            Self { family, arguments, fixed: None, table: OnceLock::new(), covariance, span: table.span.clone() };
        let constants = variable.arguments.iter().map(|(name, number)| Some((*name, number.formula.constant()?)));
        if let Some(constants) = constants.collect::<Option<Arguments>>() {
            variable.fixed = Some(Distribution::new(family, &constants).map_err(|error| variable.explain(error))?);
        }
        Ok((variable, kind))
    }

    fn explain(&self, error: DistributionError) -> Diagnostic {
        let culprit = self.arguments.iter().find(|(argument, _)| *argument == error.argument());
        Diagnostic::new(culprit.map_or(&self.span, |(_, number)| &number.span), error.to_string())
    }

    /// Its value if its scatter is exactly zero, and otherwise itself.
    pub fn without_scatter(mut self) -> std::result::Result<Formula, Box<Self>> {
        use Argument::*;
        let scatter: Vec<_> =
            self.arguments.iter().filter(|(argument, _)| matches!(argument, Sd | Cov | LogSd)).collect();
        let is_still = matches!(scatter[..], [(_, number)] if number.formula.constant() == Some(0.0));
        let centre = self.arguments.iter().position(|(argument, _)| matches!(argument, Mean | Median));
        match (is_still, &self.fixed, centre) {
            (true, Some(distribution), _) => Ok(Node::Constant(distribution.mean())),
            (true, None, Some(centre)) => Ok(self.arguments.swap_remove(centre).1.formula),
            _ => Err(Box::new(self)),
        }
    }

    /// Its fixed distribution, for many samples.
    pub fn tabulated(&self) -> Option<&Tabulated> {
        self.fixed.as_ref().map(|fixed| &**self.table.get_or_init(|| Tabulated::new(fixed.clone()).into()))
    }

    pub fn formulas(&self) -> Vec<&Formula> {
        self.arguments.iter().map(|(_, number)| &number.formula).collect()
    }

    /// Whether its distribution differs from element to element.
    pub fn is_local(&self) -> bool {
        self.arguments.iter().any(|(_, number)| number.uses.any(Uses::PLACE))
    }

    /// Whether it is a linear function of its normal variable, whatever its arguments.
    pub fn is_gaussian(&self) -> bool {
        let truncates = |(argument, _): &(Argument, Number)| matches!(argument, Argument::Min | Argument::Max);
        self.family == Family::Normal && !self.arguments.iter().any(truncates)
    }

    pub fn family_name(&self) -> &'static str {
        if self.arguments.is_empty() { "an extreme of the traffic" } else { self.family.name() }
    }

    pub fn distribution(&self, evaluator: &mut Evaluator) -> Result<Distribution> {
        if let Some(distribution) = &self.fixed {
            return Ok(distribution.clone());
        }
        let values = self.arguments.iter().map(|(argument, number)| Ok((*argument, evaluator.get(number)?)));
        let arguments = values.collect::<Result<Arguments>>()?;
        Distribution::new(self.family, &arguments).map_err(|error| evaluator.placed(self.explain(error)))
    }
}

fn read_arguments(reader: &Reader, table: &Table, family: Family, allowed: Uses) -> Result<Stated> {
    table.exclude(&[NOMINAL], DISTRIBUTION.name)?;
    let given = Argument::ALL.into_iter().filter_map(|argument| Some((argument, table.get(key(&argument))?)));
    let (dimensional, pure): (Vec<_>, Vec<_>) = given.partition(|(argument, _)| argument.has_dimension());
    let entries: Vec<_> = dimensional.iter().map(|(_, entry)| *entry).collect();
    let (numbers, kind) = reader.alike(&entries, allowed)?;
    let mut arguments: Vec<_> = dimensional.iter().map(|(argument, _)| *argument).zip(numbers).collect();
    for (argument, entry) in pure {
        arguments.push((argument, reader.value(entry, allowed)?));
    }
    Ok((family, arguments, kind))
}

fn read_covariance(reader: &Reader, table: &Table) -> Result<Covariance> {
    let name = table.require(KERNEL)?;
    let kernel = match name.choice(&KERNELS)? {
        Some(kernel) => table.exclude(&[NU], name.text()?).map(|()| kernel)?,
        None => Kernel::Matern { nu: reader.constant(table.require(NU)?)? },
    };
    let length = table.require(LENGTH)?;
    let [x, y, z] = if length.is_list() { length.items()? } else { [length; 3] }.map(|item| reader.constant(item));
    Ok(Covariance { kernel, lengths: [x?, y?, z?], common: reader.fixed(table, COMMON)? })
}
