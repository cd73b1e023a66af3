//! The plots of a study and of a surface, each as a figure with its caption.

use super::plot::{AMBER, Axis, BLUE, PALE_BLUE, Pen, Plot, extent, round_step};
use crate::model::Quantity;
use crate::output::number::labelled;
use crate::random::special::{normal_pdf, normal_quantile};
use crate::stats::{CONFIDENCE, Statistics};
use crate::study::{Outcome, Study};
use crate::surface::{Emulator, Prediction, Surface};

/// Keeps the page small for any number of samples.
pub const MOST_DOTS: usize = 400;
const NORMAL: &str = "normal, of the same mean and sd";

fn spaced([low, high]: [f64; 2], steps: u32) -> impl DoubleEndedIterator<Item = f64> + Clone {
    (0..=steps).map(move |k| low + (high - low) * f64::from(k) / f64::from(steps))
}

/// Of equal and round width.
struct Bins {
    start: f64,
    width: f64,
    count: usize,
}

impl Bins {
    fn new([least, most]: [f64; 2], about: f64) -> Self {
        let width = round_step((most - least) / about);
        let start = (least / width).floor() * width;
        Self { start, width, count: ((most - start) / width) as usize + 1 }
    }

    fn edge(&self, k: usize) -> f64 {
        self.start + self.width * k as f64
    }

    fn count(&self, values: impl Iterator<Item = f64>) -> Vec<([f64; 2], f64)> {
        let mut bins: Vec<_> = (0..self.count).map(|k| ([self.edge(k), self.edge(k + 1)], 0.0)).collect();
        values.for_each(|value| bins[(((value - self.start) / self.width) as usize).min(self.count - 1)].1 += 1.0);
        bins
    }
}

/// The histogram and the normal probability plot. Nothing for an output that does not scatter.
pub fn distribution(output: &Quantity, outcome: &Outcome) -> Vec<String> {
    let scatters = |s: &&Statistics| !s.is_constant() && s.sd().is_some_and(f64::is_normal);
    let Some(statistics) = outcome.statistics.as_ref().filter(scatters) else { return Vec::new() };
    let label = labelled(&output.name, &output.unit);
    let normal = outcome.for_inference().and_then(|s| Some((s.mean(), s.sd()?)));
    vec![histogram(&label, statistics, outcome, normal), probability_plot(&label, statistics, outcome, normal)]
}

/// What a value of the outcome is called in a key.
fn standing(outcome: &Outcome, value: f64) -> &'static str {
    match outcome.horizon {
        Some(horizon) if value >= horizon => "survived, a lower bound",
        None if outcome.censored > 0 => "values and bounds",
        _ => "samples",
    }
}

fn histogram(label: &str, statistics: &Statistics, outcome: &Outcome, normal: Option<(f64, f64)>) -> String {
    let count = statistics.count() as f64;
    let bins = Bins::new([statistics.min(), statistics.max()], (4.0 * count.cbrt()).min(60.0));
    let mut plot = Plot::new(Axis::new(label), Axis::whole("number of samples"));
    let groups = statistics.sorted().chunk_by(|a, b| standing(outcome, *a) == standing(outcome, *b));
    for (values, colour) in groups.zip([PALE_BLUE, AMBER]) {
        plot.columns(standing(outcome, values[0]), colour, bins.count(values.iter().copied()));
    }
    if let Some((mean, sd)) = normal {
        let expected = |x: f64| [x, count * bins.width * normal_pdf((x - mean) / sd) / sd];
        plot.line(NORMAL, Pen::REFERENCE, spaced([bins.start, bins.edge(bins.count)], 100).map(expected));
    }
    plot.figure(match (normal, outcome.horizon) {
        (None, Some(_)) => "Histogram. The true values of samples that survived lie further right.",
        (None, None) if outcome.censored > 0 => "Histogram of values and bounds together.",
        _ => "Histogram.",
    })
}

fn probability_plot(label: &str, statistics: &Statistics, outcome: &Outcome, normal: Option<(f64, f64)>) -> String {
    let count = statistics.count() as f64;
    let scores = [normal_quantile(0.5 / count), -normal_quantile(0.5 / count)];
    let mut dots: Vec<[f64; 2]> =
        statistics.sorted().iter().enumerate().map(|(k, &x)| [x, normal_quantile((k as f64 + 0.5) / count)]).collect();
    let is_thinned = dots.len() > MOST_DOTS;
    // Thinned by distance, so that the tails keep every sample.
    dots.dedup_by(|next, kept| is_thinned && next[1] - kept[1] < (scores[1] - scores[0]) / MOST_DOTS as f64);
    let mut plot = Plot::new(Axis::new(label), Axis::new("standard normal score"));
    for (k, dots) in dots.chunk_by(|a, b| standing(outcome, a[0]) == standing(outcome, b[0])).enumerate() {
        match (k, standing(outcome, dots[0][0])) {
            (0, name) => plot.dots(name, dots.iter().copied()),
            (_, name) => plot.discs(name, AMBER, dots.iter().map(|dot| (*dot, 0.0))),
        }
    }
    plot.line(NORMAL, Pen::REFERENCE, normal.into_iter().flat_map(|(mean, sd)| scores.map(|u| [mean + sd * u, u])));
    let thinned = if is_thinned { " The tails show every sample, and the middle only some." } else { "" };
    plot.figure(&format!("Normal probability plot. A normal distribution is a straight line.{thinned}"))
}

/// Along the axis on which the structure, with these `nodes`, is longest.
pub fn collapses(study: &Study, nodes: &[[f64; 3]], unit: &str) -> Option<String> {
    let groups = Some(&study.findings.collapses).filter(|groups| !groups.is_empty())?;
    let places = || nodes.iter().chain(groups.iter().flat_map(|group| &group.positions));
    let ends = [0, 1, 2].map(|axis| extent(places().map(|place| place[axis])));
    let axis =
        [2, 1, 0].into_iter().max_by(|a, b| (ends[*a][1] - ends[*a][0]).total_cmp(&(ends[*b][1] - ends[*b][0])))?;
    let bins = Bins::new(Some(ends[axis]).filter(|[low, high]| high > low)?, 40.0);
    let across = Axis::new(labelled(["x", "y", "z"][axis], unit)).covering(ends[axis]);
    let mut plot = Plot::new(across, Axis::whole("number of samples"));
    for (k, group) in groups.iter().enumerate() {
        let (name, places) = (format!("{} in {}", group.mode, group.part), group.positions.iter().map(|at| at[axis]));
        plot.columns(&name, if k == 0 { PALE_BLUE } else { Pen::series(k).colour }, bins.count(places));
    }
    Some(plot.figure("Where the samples collapse."))
}

/// The main output over one swept parameter. Nothing if there are more, or if any figure would be a mere bound.
pub fn sweep(study: &Study) -> Option<String> {
    let main = study.main_output();
    let (input, output) = (study.signature.inputs.first()?, &study.signature.outputs[main]);
    let mut cases = Vec::new();
    for case in study.sweep.iter().filter(|case| case.outcomes[main].statistics.is_some()) {
        let (&[Some(value)], outcome) = (&case.values[..], &case.outcomes[main]) else { return None };
        cases.push((value / input.display_scale, outcome.statistics.as_ref().filter(|_| outcome.censored == 0)?));
    }
    cases.sort_by(|a, b| a.0.total_cmp(&b.0));
    let means = cases.iter().map(|(x, statistics)| [*x, statistics.mean()]);
    let band = cases.iter().map(|(x, statistics)| Some([*x, statistics.fractile(0.05)?, statistics.fractile(0.95)?]));
    let across = Axis::new(labelled(&input.quantity.name, &input.display_unit));
    let mut plot = Plot::new(across, Axis::new(labelled(&output.name, &output.unit)));
    plot.band("5 % to 95 % fractile", Pen::CURVE.shade(), band.collect::<Option<Vec<_>>>().unwrap_or_default());
    plot.line_through("mean", Pen::CURVE, means.collect());
    (cases.len() > 1).then(|| plot.figure("The mean of each case."))
}

/// The samples that the plots of a surface show.
fn shown(surface: &Surface) -> impl Iterator<Item = usize> {
    (0..surface.data.count()).filter(|sample| !surface.data.censored[*sample]).take(MOST_DOTS)
}

/// Predicted against computed, the residuals, and a slice along each input.
pub fn surface(surface: &Surface) -> Vec<String> {
    let Emulator { output, inputs, .. } = &surface.emulator;
    let label = labelled(&output.name, &output.unit);
    let dots: Vec<[f64; 2]> = shown(surface).map(|k| [surface.data.values[k], surface.left_out[k]]).collect();
    let residuals = || dots.iter().map(|[computed, predicted]| [*predicted, computed - predicted]);
    let range = extent(dots.iter().flatten().copied());
    let mut plot = Plot::new(Axis::new(format!("computed {label}")), Axis::new(format!("predicted {label}")));
    plot.line("equal", Pen::REFERENCE, range.map(|x| [x, x]));
    plot.dots("samples", dots.iter().copied());
    let mut figures = vec![plot.figure("Each sample as predicted by a fit that has not seen it.")];

    let up = Axis::new(labelled("residual", &output.unit)).covering(residuals().map(|[_, y]| -y));
    let mut plot = Plot::new(Axis::new(format!("predicted {label}")).covering(range), up);
    plot.dots("samples", residuals());
    figures
        .push(plot.figure("Computed less predicted. A curve or a funnel means that the bands do not hold everywhere."));

    let slices: Vec<Slice> = (0..inputs.len()).map(|input| Slice::new(surface, input)).collect();
    // One scale for all, so that their slopes show which input matters.
    let up = Axis::new(label).covering(slices.iter().flat_map(Slice::heights));
    for (slice, variable) in slices.into_iter().zip(inputs) {
        let mut plot = Plot::new(Axis::new(labelled(&variable.name, &variable.unit)), up.clone());
        let level = 100.0 * CONFIDENCE;
        plot.band(&format!("{level} % prediction"), Pen::fill(BLUE, 0.14), slice.band(|at| at.prediction));
        plot.band(&format!("{level} % confidence"), Pen::fill(BLUE, 0.3), slice.band(|at| at.confidence));
        plot.dots("samples", slice.dots);
        plot.line("surface", Pen::CURVE, slice.curve.iter().map(|(x, at)| [*x, at.value]));
        figures.push(plot.figure(&format!("Slice along {}.", variable.name)));
    }
    figures
}

/// A surface along one input, with the others at their means.
struct Slice {
    curve: Vec<(f64, Prediction)>,
    /// Partial residuals: the slice plus each sample's distance from the whole surface.
    dots: Vec<[f64; 2]>,
}

impl Slice {
    fn new(surface: &Surface, input: usize) -> Self {
        let emulator = &surface.emulator;
        let at = |x: f64| {
            let point =
                emulator.inputs.iter().enumerate().map(|(k, variable)| if k == input { x } else { variable.mean });
            emulator.predict(&point.collect::<Vec<_>>())
        };
        let dot = |sample: usize| {
            let (x, fitted) = (surface.sample(sample)[input], emulator.predictor.value(&surface.data.points[sample]));
            [x, at(x).value + surface.data.values[sample] - fitted]
        };
        Self {
            curve: spaced(emulator.inputs[input].range, 40).map(|x| (x, at(x))).collect(),
            dots: shown(surface).map(dot).collect(),
        }
    }

    fn band(&self, half_width: fn(&Prediction) -> f64) -> Vec<[f64; 3]> {
        self.curve.iter().map(|(x, at)| [*x, at.value - half_width(at), at.value + half_width(at)]).collect()
    }

    fn heights(&self) -> impl Iterator<Item = f64> {
        let ends = self.band(|at| at.prediction).into_iter().flat_map(|[_, low, high]| [low, high]);
        ends.chain(self.dots.iter().map(|[_, y]| *y))
    }
}
