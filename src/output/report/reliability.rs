//! The report of `reliability`.

use super::html::{Page, table};
use super::inspection;
use super::plot::{Axis, Pen, Plot, RED, extent};
use crate::diagnostic::figure as number;
use crate::model::Index;
use crate::output::inspection::{grades_table, plan_text};
use crate::output::reliability::{chance, index};
use crate::output::tables::NONE;
use crate::output::{Assessed, Origin};
use crate::random::special::normal_cdf;
use crate::reliability::{AtAge, Curve, Estimate, InspectionPlan, beta};

/// Indices beyond this say nothing more, and would flatten the rest of a curve.
const HIGHEST: f64 = 9.0;
/// So would a wider interval.
const WIDEST: f64 = 2.0;
const MOST_BARS: usize = 10;

pub fn page(origin: &Origin, assessed: &Assessed) -> String {
    let (mut page, answer) = (Page::new(origin, "Reliability"), &assessed.answer);
    match &answer.plan {
        Some(plan) => {
            page.cards([("planned inspections".into(), plan.dates.len().to_string())]);
            page.strong(&plan_text(plan));
        }
        None => page.cards(answer.curves.iter().flat_map(|curve| cards(curve, answer.curves.len() > 1))),
    }
    answer.curves.first().and_then(Assessed::judgement).into_iter().for_each(|judgement| page.strong(&judgement));
    assessed.data().1.into_iter().for_each(|data| page.paragraph(&data));
    page.warnings(&[&assessed.warnings[..], &origin.warnings].concat());
    if let Some(plan) = &answer.plan {
        page.heading("Inspection plan");
        page.grid(vec![plan_chart(plan)]);
        page.paragraph("All other figures are without the planned inspections.");
    }
    for (k, curve) in answer.curves.iter().enumerate() {
        page.heading(&format!("{}: {}", curve.name, curve.failure));
        Assessed::judgement(curve).filter(|_| k > 0).into_iter().for_each(|judgement| page.strong(&judgement));
        let own = if assessed.prior.is_empty() { "as modelled" } else { "updated" };
        let mut compared = vec![(own, curve)];
        compared.extend(assessed.prior.get(k).map(|prior| ("prior", prior)));
        compared.extend(answer.scenarios.iter().map(|(name, curves)| (name.as_str(), &curves[k])));
        page.grid(charts(&compared).into_iter().chain(shares(curve)).collect());
        page.push(table(&Assessed::results_table(curve)));
        page.push(table(&Assessed::losses_table(curve)));
        for (name, curve) in compared.iter().skip(1 + usize::from(!assessed.prior.is_empty())) {
            page.paragraph(&format!("Scenario {name}. {}", Assessed::judgement(curve).unwrap_or_default()));
            page.push(table(&Assessed::results_table(curve)));
        }
        let variation = assessed.variation_table().filter(|_| k == 0);
        for (title, rows) in assessed.design_table(curve, k == 0).into_iter().chain(variation) {
            page.strong(&title);
            page.push(table(&rows));
        }
    }
    if let Some(grades) = &assessed.model.assessment.grades {
        page.heading("Condition grades");
        let line = |k: usize| answer.grades.iter().map(|(year, shares)| [*year as f64, shares[k]]).collect();
        let lines: Vec<Line> = grades
            .names
            .iter()
            .enumerate()
            .map(|(k, name)| Line { name: name.clone(), points: line(k), band: Vec::new() })
            .collect();
        page.grid(vec![
            chart(Axis::new("probability"), &lines, None).figure("Each grade, with the inspections known by then."),
        ]);
        page.push(table(&grades_table(assessed.model, &answer.grades)));
    }
    if !answer.maps.is_empty() && !assessed.prior.is_empty() {
        page.paragraph("The maps count all observations at every age, later ones included.");
    }
    inspection::maps_and_surveys(&mut page, assessed.model, &answer.maps);
    inspection::model_unless_mapped(&mut page, origin, &answer.maps);
    page.finish()
}

fn at_age(result: &AtAge) -> String {
    if result.time > 0.0 { format!(" at {} a", number(result.time)) } else { String::new() }
}

fn cards(curve: &Curve, is_one_of_many: bool) -> Vec<(String, String)> {
    let Some(last) = curve.results.iter().max_by(|a, b| a.time.total_cmp(&b.time)) else { return Vec::new() };
    let age = at_age(last);
    let beta = Some(index(&last.probability)).filter(|beta| beta != NONE).map(|beta| (format!("β{age}"), beta));
    let [low, high] = last.probability.interval.map(|end| chance(end.lower));
    let interval = if low == high { String::new() } else { format!(" ({low} to {high})") };
    let figures = beta.into_iter().chain([(format!("probability{age}{interval}"), chance(last.probability.pf()))]);
    if is_one_of_many {
        return figures.take(1).map(|(label, figure)| (format!("{}, {label}", curve.name), figure)).collect();
    }
    let crossed = curve.crossing.map(|crossing| match crossing.between.0 {
        Some(_) => ("target crossed at about".into(), format!("{:.0} a", crossing.age)),
        None => ("target missed already at".into(), format!("{} a", number(crossing.between.1))),
    });
    figures.chain(crossed.filter(|_| last.time > 0.0)).collect()
}

struct Line {
    name: String,
    points: Vec<[f64; 2]>,
    /// The age, and the two ends of the interval.
    band: Vec<[f64; 3]>,
}

impl Line {
    fn new(
        name: &str,
        results: &[AtAge],
        estimate: impl Fn(&AtAge) -> Option<Estimate>,
        height: impl Fn(f64) -> f64,
    ) -> Self {
        let mut known: Vec<(f64, Estimate)> =
            results.iter().filter_map(|result| Some((result.time, estimate(result)?))).collect();
        known.retain(|(_, own)| own.beta().abs() < HIGHEST);
        known.sort_by(|a, b| a.0.total_cmp(&b.0));
        let end =
            |own: &Estimate, k: usize| height(beta(own.interval[k]).clamp(own.beta() - WIDEST, own.beta() + WIDEST));
        Self {
            name: name.into(),
            points: known.iter().map(|(time, own)| [*time, height(own.beta())]).collect(),
            band: known
                .iter()
                .map(|(time, own)| {
                    let [low, high] = extent([end(own, 0), end(own, 1)]);
                    [*time, low, high]
                })
                .collect(),
        }
    }
}

fn charts(compared: &[(&str, &Curve)]) -> Vec<String> {
    let main = compared[0].1;
    let one = |on: Index| {
        let lines: Vec<Line> = compared
            .iter()
            .map(|(name, curve)| Line::new(name, &curve.results, |result| result.index(on), |beta| beta))
            .collect();
        let (label, what) = match on {
            Index::AtAge => ("reliability index β", "The index at each age"),
            Index::Annual => ("annual reliability index β", "The index of a first failure within each year"),
            Index::Cumulative => ("cumulative reliability index β", "The index of any failure so far"),
        };
        let target = main.target.filter(|target| target.index == on);
        let level = target.map(|target| (format!("target β = {}", number(target.beta)), target.beta));
        let mut plot = chart(Axis::new(label), &lines, level);
        // One that is missed from the first age on is not crossed there.
        let crossing = main.crossing.filter(|crossing| crossing.between.0.is_some());
        plot.discs("crossed", RED, target.zip(crossing).map(|(target, crossing)| ([crossing.age, target.beta], 0.0)));
        let mut indices = compared.iter().flat_map(|(_, curve)| &curve.results).filter_map(|result| result.index(on));
        let rest = match indices.any(|own| own.beta().abs() >= HIGHEST) {
            true => format!(" Indices beyond ±{HIGHEST} are left out."),
            false => String::new(),
        };
        (lines[0].points.len() > 1)
            .then(|| plot.figure(&format!("{what}, with its 95 % interval, cut at ±{WIDEST}.{rest}")))
    };
    let differs =
        main.results.iter().any(|result| result.cumulative.is_some_and(|own| own.pf() != result.probability.pf()));
    let wants_cumulative = differs || main.target.is_some_and(|target| target.index == Index::Cumulative);
    [Index::AtAge, Index::Annual]
        .into_iter()
        .chain(wants_cumulative.then_some(Index::Cumulative))
        .filter_map(one)
        .collect()
}

/// Of the inputs that matter most, at the last age that has a design point.
fn shares(curve: &Curve) -> Option<String> {
    let (result, design) = Assessed::last_design(curve)?;
    let mut shares: Vec<(&str, f64)> =
        curve.inputs.iter().zip(&design.inputs).map(|(input, (share, _))| (&*input.name, *share)).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    shares.retain(|(_, share)| *share > 0.0);
    shares.truncate(MOST_BARS);
    let mut plot = Plot::of_names("share α²", "input", shares.iter().map(|(name, _)| name.to_string()).collect());
    plot.bars("share", [0, 1], shares.iter().map(|(_, share)| (*share, None)));
    let age = at_age(result);
    (shares.len() > 1).then(|| plot.figure(&format!("The inputs that weigh most in the design point{age}.")))
}

fn plan_chart(plan: &InspectionPlan) -> String {
    let line = Line::new("planned", &plan.years, |year| year.annual, |beta| normal_cdf(-beta));
    let limit = (format!("limit {}", chance(plan.limit)), plan.limit);
    let mut plot = chart(Axis::new("annual probability").covering([0.0]), &[line], Some(limit));
    for (age, k) in plan.dates.iter().zip(1..) {
        plot.badge(&format!("inspection at {} a", number(*age)), [*age, plan.limit], k);
    }
    plot.figure("The annual probability under the plan, with its 95 % interval.")
}

/// Against age. `level` has its name.
fn chart(up: Axis, lines: &[Line], level: Option<(String, f64)>) -> Plot {
    let mut plot = Plot::new(Axis::new("age [a]"), up);
    for (k, Line { name, points, band }) in lines.iter().enumerate() {
        plot.line_through(name, Pen::series(k), points.clone());
        plot.band(&format!("{name}, 95 % interval"), Pen::series(k).shade(), band.iter().copied());
    }
    if let Some((name, level)) = level {
        let ages = extent(lines.iter().flat_map(|line| &line.points).map(|point| point[0]));
        plot.line(&name, Pen::REFERENCE, ages.map(|age| [age, level]));
    }
    plot
}
