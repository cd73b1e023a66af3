//! The tables that steer commands, and do not change the model.

use super::Quantity;
use super::input::{Holds, Key, Named, Names, Table};
use super::outputs::OUTPUTS;
use super::values::{Formula, Reader, Uses};
use crate::diagnostic::{Diagnostic, Result};
use crate::expr::{Typed, is_name};
use crate::surface::Terms;

pub const STUDY: Key = Key::new("study", "how to sample").holds(&Holds::Keys(&[&[
    SAMPLES.otherwise("50"),
    METHOD,
    SEED.otherwise("1"),
    SENSITIVITY,
]]));
pub const SAMPLES: Key = Key::new("samples", "the number of samples").whole(1, 1_000_000_000);
pub const SEED: Key =
    Key::new("seed", "the seed of the random numbers").whole(0, u32::MAX as usize).holds(&Holds::Scalar);
const METHOD: Key = Key::new("method", "the name of a method")
    .holds(&Holds::Word(|| Sampling::ALL.map(|method| method.name().into()).into()))
    .otherwise("`lhs`");
const SENSITIVITY: Key = Key::new("sensitivity", "whether to estimate Sobol indices").truth().otherwise("`false`");

pub const SURFACE: Key =
    Key::new("surface", "the response surface to fit").holds(&Holds::Keys(&[&[OUTPUT, TERMS, SELECT, FEATURES]]));
const OUTPUT: Key = Key::new("output", "the name of the output to fit")
    .holds(&Holds::Name(&Names::new("output", |root| root.names(OUTPUTS))))
    .required();
const TERMS: Key = Key::new("terms", "the form of the surface")
    .holds(&Holds::Word(|| Terms::NAMED.map(|terms| terms.name().into()).into()))
    .otherwise("`quadratic`");
const SELECT: Key = Key::new("select", "whether to keep only the terms that matter").truth().otherwise("`false`");
const FEATURES: Key = Key::new("features", "a table of further inputs, such as the minimum of a field")
    .holds(&Holds::Named(&Holds::Value));

#[derive(Clone, Copy, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Sampling {
    #[default]
    #[serde(rename = "lhs")]
    LatinHypercube,
    Sobol,
    MonteCarlo,
}

impl Sampling {
    pub const ALL: [Self; 3] = [Self::LatinHypercube, Self::Sobol, Self::MonteCarlo];

    pub fn name(self) -> &'static str {
        match self {
            Self::LatinHypercube => "lhs",
            Self::Sobol => "sobol",
            Self::MonteCarlo => "monte-carlo",
        }
    }
}

/// `[study]` and `[surface]`.
#[derive(Clone, Debug, Default)]
pub struct StudySettings {
    pub samples: Option<usize>,
    pub seed: Option<u64>,
    pub method: Sampling,
    /// Whether to estimate Sobol indices by further samples.
    pub sensitivity: bool,
    /// The index of the output to fit, and the terms.
    pub surface: Option<(usize, Terms)>,
}

/// A further input of a surface, with its formula and the size of its unit.
pub type Feature = (Quantity, (Formula, f64));

pub fn read_study(reader: &Reader, root: &Table) -> Result<(StudySettings, Vec<Feature>)> {
    let (mut settings, mut features) = (StudySettings::default(), Vec::new());
    if let Some(study) = root.section(STUDY)? {
        (settings.samples, settings.seed) = read_sampling(reader, &study)?;
        if let Some(method) = study.get(METHOD) {
            settings.method = method.choice(&Sampling::ALL.map(|method| (method.name(), method)))?;
        }
        settings.sensitivity = study.get(SENSITIVITY).map_or(Ok(false), |entry| entry.boolean())?;
    }
    if let Some(surface) = root.section(SURFACE)? {
        let output = surface.require(OUTPUT)?.index_in("output", reader.outputs.names.iter().copied())?;
        let forms = Terms::NAMED.map(|terms| (terms.name(), terms));
        let mut terms = surface.get(TERMS).map_or(Ok(Terms::Quadratic), |entry| entry.choice(&forms))?;
        if let Some(select) = surface.get(SELECT)
            && select.boolean()?
        {
            terms = terms
                .selected()
                .ok_or_else(|| select.error("`select` goes only with `linear` or `quadratic` terms"))?;
        }
        settings.surface = Some((output, terms));
        features = surface.named(FEATURES)?.iter().map(|named| feature(reader, named)).collect::<Result<_>>()?;
    }
    Ok((settings, features))
}

fn feature(reader: &Reader, Named { span, entry }: &Named) -> Result<Feature> {
    if !is_name(entry.name) || reader.is_declared(entry.name) {
        return Err(Diagnostic::new(
            span,
            format!("a feature needs a name of its own, and `{}` cannot be one", entry.name),
        ));
    }
    let Typed { node, kind } = reader.typed(*entry, Uses::SAMPLE)?;
    let mut uses_output = false;
    reader.ast(*entry)?.names(&mut |name, _| {
        uses_output |= reader.parameters.index(name).is_none() && reader.outputs.index(name).is_some()
    });
    if uses_output {
        return Err(entry.error("a feature cannot use an output"));
    }
    let (unit, size) = reader.written_unit(&kind);
    Ok((Quantity { name: entry.name.into(), unit }, (node, size)))
}

/// `samples` and `seed`.
pub fn read_sampling(reader: &Reader, table: &Table) -> Result<(Option<usize>, Option<u64>)> {
    let exact = table.get(SEED).and_then(|seed| u64::try_from(seed.integer()?).ok());
    let seed = if exact.is_some() { exact } else { reader.given(table, SEED)?.map(|seed| seed as u64) };
    Ok((reader.given(table, SAMPLES)?.map(|samples| samples as usize), seed))
}
