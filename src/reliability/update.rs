//! The distributions of inputs and outputs, and maps over the elements, given the observations.

use super::engine::{Analyses, Columns, Engine, Source};
use super::learning::{BLIND, DISTRUST, DRAWS, Lessons, score};
use super::points::{Points, Stream, effective_count, weights};
use super::posterior::Posterior;
use super::{Error, Job, Result};
use crate::model::{Draft, Function, Id, Program, Quantity, Question};
use crate::study::Key;

/// Unless the file or the command line say otherwise: for formulas, and for analyses.
const SAMPLES: [usize; 2] = [10_000, 200];
/// Each is kept with all its inputs and outputs.
const MOST_SAMPLES: usize = 5_000_000;
const REPLICATES: usize = 32;
/// The values of one lot of points.
const LOT_VALUES: usize = 1 << 20;
pub const FRACTILES: [f64; 3] = [0.05, 0.5, 0.95];

pub struct Update {
    /// The value of `t` in the outputs, in years.
    pub time: f64,
    pub method: &'static str,
    pub is_costly: bool,
    /// Whether any analysis was unresolved.
    pub has_trouble: bool,
    pub calls: usize,
    /// Of each sample.
    pub weights: Vec<f64>,
    pub effective_samples: f64,
    pub outputs: Vec<Marginal>,
    /// Each random variable, with its index among the inputs.
    pub inputs: Vec<(usize, Marginal)>,
    pub maps: Vec<Mapped>,
}

/// Its figures are no numbers if no sample has a value.
pub struct Marginal {
    pub quantity: Quantity,
    /// Of each sample; no number where it has none.
    pub values: Vec<f64>,
    pub mean: f64,
    pub sd: f64,
    /// The standard error of the mean.
    pub error: f64,
    pub fractiles: [f64; 3],
    /// The shares of the weight whose value is only a bound, and that have none.
    pub censored: f64,
    pub missing: f64,
}

/// One map at one age.
pub struct Mapped {
    /// Its index among the model's.
    pub map: usize,
    pub time: f64,
    /// For each of its elements.
    pub means: Vec<f64>,
    pub sds: Vec<f64>,
    /// Over the part, weighted by size.
    pub overall: Marginal,
}

/// What one replicate has drawn.
#[derive(Default)]
struct Drawn {
    weights: Vec<f64>,
    /// For each output and input and for the mean of each map, its values and the weight of those that are bounds.
    series: Vec<(Vec<f64>, f64)>,
    /// For each element of each map: the sum of the weights, the mean, and the sum of the squares about it.
    cells: Vec<[f64; 3]>,
}

/// The columns of the program.
struct Layout {
    plain: usize,
    /// For each map at each age, the share of each element in its size.
    maps: Vec<Vec<f64>>,
}

/// Chan, Golub and LeVeque's update of a weighted mean and its squares.
fn merge([weight, mean, squares]: &mut [f64; 3], [other, value, own]: [f64; 3]) {
    if other > 0.0 && value.is_finite() {
        let (step, total) = (value - *mean, *weight + other);
        (*squares, *mean, *weight) =
            (*squares + own + step * step * *weight * other / total, *mean + step * other / total, total);
    }
}

impl Drawn {
    fn add(&mut self, layout: &Layout, Columns { values, beyond, .. }: Columns, weights: &[f64]) {
        self.series.resize_with(layout.plain + layout.maps.len(), Default::default);
        self.cells.resize(values.len() - layout.plain, [0.0; 3]);
        for (k, (series, censored)) in self.series[..layout.plain].iter_mut().enumerate() {
            let is_bound = |point: &usize| {
                beyond
                    .as_ref()
                    .is_some_and(|beyond| values[k][*point].is_finite() && beyond[k][*point] != values[k][*point])
            };
            *censored += (0..weights.len()).filter(is_bound).map(|point| weights[point]).sum::<f64>();
            series.extend(&values[k]);
        }
        let mut columns = values[layout.plain..].iter().zip(&mut self.cells);
        for (shares, (series, _)) in layout.maps.iter().zip(&mut self.series[layout.plain..]) {
            let mut means = vec![0.0; weights.len()];
            for (share, (column, cell)) in shares.iter().zip(&mut columns) {
                crate::vector::add_scaled(&mut means, *share, column);
                column.iter().zip(weights).for_each(|(value, weight)| merge(cell, [*weight, *value, 0.0]));
            }
            series.extend(means);
        }
        self.weights.extend(weights);
    }
}

impl Marginal {
    /// Samples that are not independent have their error from the scatter between replicates.
    fn new(quantity: Quantity, drawn: &[Drawn], series: usize, is_independent: bool) -> Self {
        let known = |one: &Drawn| {
            let pairs = one.series[series].0.iter().copied().zip(one.weights.iter().copied());
            pairs.filter(|(value, weight)| value.is_finite() && *weight > 0.0).collect::<Vec<_>>()
        };
        let groups: Vec<Vec<(f64, f64)>> = drawn.iter().map(known).collect();
        let (mut all, mut moments) = (groups.concat(), [0.0; 3]);
        all.iter().for_each(|(value, weight)| merge(&mut moments, [*weight, *value, 0.0]));
        let ([weight, mean, squares], total) = (moments, drawn.iter().flat_map(|one| &one.weights).sum::<f64>());
        let effective = effective_count(all.iter().map(|pair| pair.1));
        let square = |group: &[(f64, f64)]| {
            (group.iter().map(|(value, own)| own * (value - mean)).sum::<f64>() / weight).powi(2)
        };
        let variance = match is_independent {
            true => all.chunks(1).map(square).sum::<f64>() * effective / (effective - 1.0),
            false => {
                groups.iter().map(|group| square(group)).sum::<f64>() * groups.len() as f64
                    / (groups.len() as f64 - 1.0)
            }
        };
        all.sort_by(|a, b| a.0.total_cmp(&b.0));
        let fractile = |share: f64| {
            let mut below = 0.0;
            let reaches = |pair: &&(f64, f64)| {
                below += pair.1;
                below >= share * weight
            };
            all.iter().find(reaches).map_or(f64::NAN, |pair| pair.0)
        };
        Self {
            quantity,
            values: drawn.iter().flat_map(|one| &one.series[series].0).copied().collect(),
            mean: if weight > 0.0 { mean } else { f64::NAN },
            sd: (squares / weight * effective / (effective - 1.0)).sqrt(),
            error: if weight > 0.0 { variance.sqrt() } else { f64::NAN },
            fractiles: FRACTILES.map(fractile),
            censored: drawn.iter().map(|one| one.series[series].1).sum::<f64>() / total + 0.0,
            missing: if all.len() == drawn.iter().flat_map(|one| &one.weights).filter(|one| **one > 0.0).count() {
                0.0
            } else {
                1.0 - weight / total
            },
        }
    }
}

impl Job<'_> {
    /// The outputs are taken at this age in years.
    pub fn update(self, time: f64) -> Result<Update> {
        let mut draft = Draft::new(self.model);
        (0..self.model.signature().outputs.len()).try_for_each(|output| draft.output(output, time).map(drop))?;
        // Maps take no analysis, and so can have many more samples.
        if !draft.is_costly() || self.model.assessment.maps.is_empty() {
            return self.infer(Some(time), true);
        }
        Ok(Update { maps: self.maps()?, ..self.distributions(time)? })
    }

    /// Without the maps.
    pub fn distributions(self, time: f64) -> Result<Update> {
        self.infer(Some(time), false)
    }

    pub(super) fn maps(self) -> Result<Vec<Mapped>> {
        Ok(self.infer(None, true)?.maps)
    }

    /// Without a time there are no inputs and outputs.
    fn infer(self, time: Option<f64>, with_maps: bool) -> Result<Update> {
        let (model, signature, mut draft) = (self.model, self.model.signature(), Draft::new(self.model));
        self.observations()?.into_iter().try_for_each(|(observation, age)| draft.observe(observation, age))?;
        let (needs_surrogate, mut ids, mut inputs) = (draft.is_costly(), Vec::<Id>::new(), Vec::new());
        if let Some(time) = time {
            for output in 0..signature.outputs.len() {
                ids.push(draft.output(output, time)?);
            }
            for input in 0..signature.inputs.len() {
                ids.extend(draft.input(input)?.inspect(|_| inputs.push(input)));
            }
        }
        let maps = model.assessment.maps.iter().enumerate().filter(|_| with_maps);
        let mapped: Vec<_> =
            maps.flat_map(|(index, map)| map.times.iter().map(move |time| (index, map, *time))).collect();
        let mut layout = Layout { plain: ids.len(), maps: Vec::new() };
        for (_, map, time) in &mapped {
            ids.extend(draft.map(map, *time)?);
            let total: f64 = map.elements.iter().map(|element| model.element(*element).1).sum();
            layout.maps.push(map.elements.iter().map(|element| model.element(*element).1 / total).collect());
        }
        let question = draft.finish(needs_surrogate)?;
        let (program, is_costly) = (question.program(&ids), question.is_costly());
        // The count of a study of analyses would be too few for a map.
        let stated = self
            .options
            .samples
            .or(model.study.samples)
            .filter(|_| time.is_some() || is_costly || !model.has_structure());
        let count = stated.unwrap_or(SAMPLES[usize::from(is_costly)]);
        if !(2..=MOST_SAMPLES).contains(&count) {
            return Err(crate::diagnostic::Diagnostic::general(format!(
                "an update takes 2 to {MOST_SAMPLES} samples, and not {count}"
            ))
            .into());
        }
        let analyses = Analyses::new(&question, if is_costly { (self.open)(&question.facts())? } else { None });
        let (engine, key) = (Engine::new(&question, Source::Analyses(&analyses)), Key::new(self.options.seed));
        let (drawn, method, is_independent, calls) = match needs_surrogate && engine.has_data() {
            true => self.draw_by_surrogate(&engine, &analyses, (&program, &layout), count, key)?,
            false => self.draw(engine, (&program, &layout), count, key)?,
        };

        let marginal =
            |quantity: &Quantity, series: usize| Marginal::new(quantity.clone(), &drawn, series, is_independent);
        let outputs: Vec<Marginal> = signature
            .outputs
            .iter()
            .filter(|_| time.is_some())
            .zip(0..)
            .map(|(output, k)| marginal(output, k))
            .collect();
        let inputs: Vec<_> = inputs
            .into_iter()
            .zip(outputs.len()..)
            .map(|(input, k)| (input, marginal(&signature.inputs[input].quantity, k)))
            .collect();
        let mut cells = vec![[0.0; 3]; ids.len() - layout.plain];
        drawn.iter().for_each(|one| cells.iter_mut().zip(&one.cells).for_each(|(all, own)| merge(all, *own)));
        let mut cells =
            cells.into_iter().map(
                |[weight, mean, squares]| {
                    if weight > 0.0 { (mean, (squares / weight).sqrt()) } else { (f64::NAN, f64::NAN) }
                },
            );
        let map = |(&(index, map, time), series): (&(usize, &crate::model::Map, f64), usize)| {
            let (means, sds) = cells.by_ref().take(map.elements.len()).unzip();
            Mapped {
                map: index,
                time,
                means,
                sds,
                overall: marginal(&Quantity { name: map.name.clone(), unit: map.unit.clone() }, series),
            }
        };
        let maps: Vec<Mapped> = mapped.iter().zip(layout.plain..).map(map).collect();
        let weights: Vec<f64> = drawn.iter().flat_map(|one| &one.weights).copied().collect();
        let all =
            || outputs.iter().chain(inputs.iter().map(|input| &input.1)).chain(maps.iter().map(|map| &map.overall));
        let worth = all().filter(|one| !is_independent && one.error > 0.0).map(|one| (one.sd / one.error).powi(2));
        let effective_samples = worth.fold(effective_count(weights.iter().copied()), f64::min);
        analyses.warnings().into_iter().for_each(|warning| self.warn_once(warning));
        let has_trouble = analyses.trouble().is_some() && outputs.iter().any(|output| output.missing > 0.0);
        self.doubt(all(), effective_samples, count, analyses.trouble());
        Ok(Update {
            time: time.unwrap_or(0.0),
            method,
            is_costly,
            has_trouble,
            calls,
            weights,
            effective_samples,
            outputs,
            inputs,
            maps,
        })
    }

    fn doubt<'m>(
        self,
        marginals: impl Iterator<Item = &'m Marginal>,
        effective: f64,
        count: usize,
        trouble: Option<String>,
    ) {
        for Marginal { quantity: Quantity { name, .. }, censored, missing, .. } in marginals {
            if *missing > 0.0 {
                let cause = trouble.as_ref().map(|trouble| format!(" One analysis: {trouble}.")).unwrap_or_default();
                self.warn(format!(
                    "`{name}` has no value in {:.2} % of the samples, which its figures leave out.{cause}",
                    100.0 * missing
                ));
            }
            if *censored > 0.0 {
                self.warn(format!(
                    "`{name}` is only a bound in {:.2} % of the samples, and so are its figures.",
                    100.0 * censored
                ));
            }
        }
        if effective < (0.2 * count as f64).min(100.0) {
            self.warn(format!("The samples are worth only {effective:.0} independent ones."));
        }
    }

    /// Also gives the method, whether the samples are independent, and the calls.
    fn draw(
        self,
        mut engine: Engine,
        (program, layout): (&Program, &Layout),
        count: usize,
        key: Key,
    ) -> Result<(Vec<Drawn>, &'static str, bool, usize)> {
        engine.balance([].into_iter(), key.child(0))?;
        let posterior = Posterior::find(&engine, REPLICATES, usize::MAX, key.child(1))?;
        posterior.warnings.iter().for_each(|warning| self.warn(warning));
        let replicates = if engine.is_costly && posterior.is_weighted() { 1 } else { REPLICATES.min(count) };
        let lot =
            (LOT_VALUES / (layout.maps.iter().map(Vec::len).sum::<usize>() + program.dimensions + 1)).clamp(1, 4096);
        let drawn = engine.map(vec![(); replicates], |index, ()| {
            let (own, mut stream, mut drawn) = (
                (count + replicates - 1 - index) / replicates,
                Stream::new(key.child(2 + index as u64)),
                Drawn::default(),
            );
            for first in (0..own).step_by(lot) {
                let (points, weights) = posterior.draw(index, lot.min(own - first), &mut stream)?;
                drawn.add(
                    layout,
                    engine.columns(program, &points.extended(program.dimensions, &mut stream))?,
                    &weights,
                );
            }
            Ok(drawn)
        })?;
        Ok((
            drawn,
            if engine.has_data() { posterior.method() } else { "samples of the prior" },
            posterior.is_weighted(),
            engine.calls(),
        ))
    }

    /// Where the likelihood takes an analysis. Its surrogate chooses the points, and their own analyses weigh them.
    fn draw_by_surrogate(
        self,
        exact: &Engine,
        analyses: &Analyses,
        (program, layout): (&Program, &Layout),
        count: usize,
        key: Key,
    ) -> Result<(Vec<Drawn>, &'static str, bool, usize)> {
        const ROUNDS: u64 = 3;
        let (question, mut stream) = (exact.question, Stream::new(key));
        let mut lessons = Lessons::first(question, analyses, 400, key.child(0))?;
        for round in 1..=ROUNDS {
            lessons
                .add(&choose(question, &lessons, (lessons.len() / 2).min(32), 0.0, key.child(round), &mut stream)?.0)?;
        }
        let (points, log_weights) = choose(question, &lessons, count, BLIND, key.child(ROUNDS + 1), &mut stream)?;
        let (runs, gauge) = (analyses.run(question, &points)?, exact.gauge(&[], true));
        let readings = gauge.interpret(&exact.of_runs(&gauge.program, &points, &runs), count);
        let log_weights: Vec<f64> =
            log_weights.iter().enumerate().map(|(k, own)| own + readings.log_weight(k)).collect();
        if readings.undefined() > 0 {
            self.warn(format!(
                "The likelihood is unknown in {} of {count} analyses. These count as ruled out by the data.",
                readings.undefined()
            ));
        }
        let mut drawn = Drawn::default();
        drawn.add(layout, exact.of_runs(program, &points, &runs), &weights(&log_weights));
        if drawn.weights.iter().all(|weight| *weight == 0.0) {
            return Err(Error::RuledOut);
        }
        Ok((vec![drawn], "analyses chosen by kriging, and weighted", true, lessons.len() + count))
    }
}

/// Points where the surrogate expects a high likelihood, each with the logarithm of its weight as a sample of the prior.
fn choose(
    question: &Question,
    lessons: &Lessons,
    count: usize,
    blind: f64,
    key: Key,
    stream: &mut Stream,
) -> Result<(Points, Vec<f64>)> {
    let surrogate = lessons.surrogate();
    let mut engine = Engine::new(question, Source::Surrogate(&surrogate));
    engine.balance([].into_iter(), key.child(0))?;
    let (posterior, size) =
        (Posterior::find(&engine, REPLICATES, usize::MAX, key.child(1))?, (50 * count).clamp(8192, 100_000));
    let (pool, mut log_weights) = posterior.proposal.draw(question.dimensions()[0], size, stream);
    log_weights.resize(size, 0.0);
    let (gauge, forecast, mut chances) =
        (engine.gauge(&[], true), surrogate.forecast(question, &pool), vec![0.0; size]);
    for draw in 0..DRAWS {
        let scores: Vec<f64> = (0..question.noise().len()).map(|probe| 0.6 * DISTRUST * score(draw, probe)).collect();
        let readings = gauge.interpret(
            &engine.with_probes(&gauge.program, &pool, &surrogate.values(&forecast, |probe, _| scores[probe])),
            size,
        );
        (0..size)
            .for_each(|k| chances[k] += libm::exp(log_weights[k] + readings.log_weight(k) - posterior.log_evidence));
    }
    let total = chances.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    chances.iter_mut().for_each(|chance| *chance = (1.0 - blind) * *chance / total + (blind + 1e-9) / size as f64);
    let drawn = stream.choose(&chances, count);
    let log_weights = drawn.iter().map(|k| log_weights[*k] - libm::log(chances[*k])).collect();
    Ok((pool.pick(drawn).extended(question.dimensions()[2], stream), log_weights))
}
