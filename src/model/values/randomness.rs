//! The inputs of a model: which standard normals each owns, and how they are correlated.

use std::ops::Range;
use std::sync::Arc;

use super::variable::Variable;
use super::{Basis, Draw, Evaluator, PARAMETER_NAMES, Parameter, Reader, Role, Sample};
use crate::diagnostic::{Diagnostic, Result, Span, quoted};
use crate::model::input::{Entry, Holds, Key, Table};
use crate::model::{Input, InputKind, Quantity};
use crate::random::{Correlation, CorrelationError, Covariance, GaussianField, gaussian_correlation};

pub const CORRELATIONS: Key =
    Key::new("correlations", "a list of correlated pairs").holds(&Holds::List(&Holds::Keys(&[&[BETWEEN, RHO]])));
const BETWEEN: Key = Key::new("between", "the names of two random variables, or of two fields")
    .holds(&Holds::Items(2, &Holds::Name(&PARAMETER_NAMES)))
    .required();
const RHO: Key = Key::new("rho", "Pearson's correlation coefficient").between(-1.0, 1.0).required();
/// In the correlations of a field. It takes thousands of samples to see as much.
const TOLERATED_ERROR: f64 = 0.015;

struct Random {
    parameter: usize,
    normals: Range<usize>,
    field: Option<Arc<GaussianField>>,
}

/// Correlated parameters, all of them variables or all of them fields.
struct Group {
    parameters: Vec<usize>,
    correlation: Correlation,
}

pub struct Randomness {
    randoms: Vec<Random>,
    groups: Vec<Group>,
}

struct Pair {
    parameters: [usize; 2],
    /// Of the underlying normals.
    gaussian: f64,
    of_fields: bool,
    span: Span,
}

impl Randomness {
    /// Fields are factored once, on the nominal geometry.
    pub fn read(reader: &Reader, root: &Table, basis: &Basis, nominal: &Sample) -> Result<Self> {
        let mut factors: Vec<(Covariance, Arc<GaussianField>)> = Vec::new();
        let mut randoms: Vec<Random> = Vec::new();
        for (index, parameter) in basis.parameters.iter().enumerate() {
            let Role::Random(variable) = &parameter.role else { continue };
            if let Some(covariance) = variable.covariance
                && factors.iter().all(|(known, _)| *known != covariance)
            {
                let factor = GaussianField::new(&covariance, &nominal.geometry.midpoints, &nominal.geometry.sizes);
                let factor = factor.map_err(|error| Diagnostic::new(&parameter.span, error.to_string()))?;
                if factor.error() > TOLERATED_ERROR {
                    reader.warn(inexact(parameter, factor.error()));
                }
                factors.push((covariance, Arc::new(factor)));
            }
            let field = factors.iter().find(|(known, _)| Some(*known) == variable.covariance).map(|(_, f)| f.clone());
            let first = randoms.last().map_or(0, |last| last.normals.end);
            let normals = first..first + field.as_ref().map_or(1, |field| field.normals());
            randoms.push(Random { parameter: index, normals, field });
        }

        let mut pairs = Vec::new();
        for table in root.checked_tables(CORRELATIONS)? {
            pairs.extend(read_pair(reader, root, &table, &mut Evaluator::new(basis, nominal), &pairs)?);
        }
        let (fields, variables): (Vec<_>, Vec<_>) = pairs.into_iter().partition(|pair| pair.of_fields);
        let groups = [variables, fields].into_iter().filter(|pairs| !pairs.is_empty());
        Ok(Self { randoms, groups: groups.map(|pairs| Group::new(&pairs, basis)).collect::<Result<_>>()? })
    }

    pub fn normals(&self) -> usize {
        self.randoms.last().map_or(0, |last| last.normals.end)
    }

    /// The indices of the parameters that are inputs, and their descriptions.
    pub fn inputs(&self, basis: &Basis) -> (Vec<usize>, Vec<Input>) {
        let input = |(index, parameter): (usize, &Parameter)| {
            let (unit, size) = basis.system.standard(parameter.dimension());
            let random =
                self.randoms.binary_search_by_key(&index, |random| random.parameter).ok().map(|k| &self.randoms[k]);
            let kind = match (&parameter.role, random) {
                (Role::Design { range, .. }, _) => InputKind::Design { range: range.map(|end| end / size) },
                (_, Some(Random { normals, field: Some(_), .. })) => InputKind::Field { normals: normals.clone() },
                (_, random) => InputKind::Random { normal: random?.normals.start },
            };
            let (display_unit, display_size) = basis.written_unit(parameter);
            let quantity = Quantity { name: parameter.name.clone(), unit };
            Some((index, Input { quantity, display_unit, display_scale: display_size / size, kind }))
        };
        basis.parameters.iter().enumerate().filter_map(input).unzip()
    }

    /// Takes independent standard normals, and design values in the units of the signature.
    pub fn draw(&self, basis: &Basis, normals: &[f64], design: &[f64], with_fields: bool) -> Draw {
        let mut draw = Draw::at_means(basis, design);
        for Random { parameter, normals: own, field } in &self.randoms {
            match field {
                Some(field) if with_fields => draw.fields[*parameter] = field.realise(&normals[own.clone()]),
                Some(_) => {}
                None => draw.scalars[*parameter] = normals[own.start],
            }
        }
        self.correlate(&mut draw);
        draw
    }

    pub fn correlate(&self, draw: &mut Draw) {
        self.groups.iter().for_each(|group| group.mix(draw));
    }

    pub fn is_correlated(&self, parameter: usize) -> bool {
        self.groups.iter().any(|group| group.parameters.contains(&parameter))
    }

    /// The parameters whose independent normals make up this one's, with their weights. Its own comes last.
    pub fn mixing(&self, parameter: usize) -> Vec<(usize, f64)> {
        let row = |group: &Group| {
            let row = group.correlation.row(group.parameters.iter().position(|member| *member == parameter)?);
            Some(group.parameters.iter().copied().zip(row.iter().copied()).filter(|term| term.1 != 0.0).collect())
        };
        self.groups.iter().find_map(row).unwrap_or_else(|| vec![(parameter, 1.0)])
    }

    /// Each with its parameter.
    pub fn fields(&self) -> impl Iterator<Item = (usize, &Arc<GaussianField>)> {
        self.randoms.iter().filter_map(|random| Some((random.parameter, random.field.as_ref()?)))
    }
}

impl Group {
    fn new(pairs: &[Pair], basis: &Basis) -> Result<Self> {
        let mut parameters: Vec<usize> = pairs.iter().flat_map(|pair| pair.parameters).collect();
        parameters.sort_unstable();
        parameters.dedup();
        let row = |parameter: usize| parameters.partition_point(|other| *other < parameter);
        let entries: Vec<_> =
            pairs.iter().map(|pair| (row(pair.parameters[0]), row(pair.parameters[1]), pair.gaussian)).collect();
        let correlation = Correlation::new(parameters.len(), &entries).map_err(|error| {
            let culprits: Vec<usize> = match &error {
                CorrelationError::NotPositiveDefinite { variables } => {
                    variables.iter().map(|k| parameters[*k]).collect()
                }
                _ => parameters.clone(),
            };
            let names: Vec<&str> = culprits.iter().map(|index| &*basis.parameters[*index].name).collect();
            let last = pairs.iter().rfind(|pair| pair.parameters.iter().all(|one| culprits.contains(one)));
            let message = format!("{}: {error}", quoted(&names));
            Diagnostic { message, span: last.map(|pair| pair.span.clone()), help: None }
        })?;
        Ok(Self { parameters, correlation })
    }

    fn mix(&self, draw: &mut Draw) {
        let points = draw.fields[self.parameters[0]].len();
        let mut values = Vec::with_capacity(self.parameters.len());
        for point in 0..points.max(1) {
            values.clear();
            values.extend(self.parameters.iter().map(|&parameter| *draw.normal(parameter, point)));
            self.correlation.mix(&mut values);
            self.parameters.iter().zip(&values).for_each(|(&parameter, value)| *draw.normal(parameter, point) = *value);
        }
    }
}

fn inexact(field: &Parameter, error: f64) -> Diagnostic {
    let message = format!("on this mesh, correlations of `{}` differ from its kernel by {error:.3}", field.name);
    Diagnostic::new(&field.span, message).help("the `exponential` kernel is usually followed more closely")
}

/// `None` if one of the two has been made a constant, by `--set` or by a scatter of zero.
fn read_pair(
    reader: &Reader,
    root: &Table,
    table: &Table,
    evaluator: &mut Evaluator,
    earlier: &[Pair],
) -> Result<Option<Pair>> {
    let (between, rho) = (table.require(BETWEEN)?, table.require(RHO)?);
    let pearson = reader.constant(rho)?;
    let [first, second] = between.items()?.map(|entry| correlated(reader, root, entry, evaluator.basis));
    let (Some(first), Some(second)) = (first?, second?) else { return Ok(None) };
    let parameters = [first.0.min(second.0), first.0.max(second.0)];
    let names = quoted(&[first.0, second.0].map(|index| reader.parameters.names[index]));
    let variables = [first.1, second.1];
    let fault = match variables.map(|variable| variable.covariance) {
        _ if first.0 == second.0 => Some("a correlation needs two different variables"),
        _ if earlier.iter().any(|pair| pair.parameters == parameters) => Some("this pair has a correlation already"),
        [Some(one), Some(other)] if one != other => Some("correlated fields need the same kernel, length and `common`"),
        [Some(_), None] | [None, Some(_)] => Some("a field can be correlated only with another field"),
        _ => None,
    };
    if let Some(fault) = fault {
        return Err(between.error(format!("{names}: {fault}")));
    }

    let of_fields = first.1.covariance.is_some();
    if of_fields {
        evaluator.enter_element(0);
    }
    let gaussian = gaussian_correlation(&first.1.distribution(evaluator)?, &second.1.distribution(evaluator)?, pearson);
    let gaussian = gaussian.map_err(|error| rho.error(format!("{names}: {error}")))?;
    if variables.iter().any(|variable| variable.fixed.is_none() && !variable.is_gaussian()) {
        let message = format!("{names}: `rho` holds exactly only while their distributions keep their nominal shapes");
        reader.warn(rho.error(message));
    }
    Ok(Some(Pair { parameters, gaussian, of_fields, span: between.span() }))
}

fn correlated<'b>(
    reader: &Reader,
    root: &Table,
    name: Entry,
    basis: &'b Basis,
) -> Result<Option<(usize, &'b Variable)>> {
    let index = name.index_in("parameter", reader.parameters.names.iter().copied())?;
    if let Role::Random(variable) = &basis.parameters[index].role {
        return Ok(Some((index, variable)));
    }
    let definition = root.named(super::PARAMETERS)?[index].entry.table();
    match definition.ok().and_then(|table| table.get(super::variable::DISTRIBUTION)) {
        Some(_) => Ok(None),
        None => Err(name.error(format!("`{}` is not a random variable", name.text()?))),
    }
}
