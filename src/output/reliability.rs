//! The results of `reliability`: as JSON, as text and as a table.

use serde_json::{Map, Value as Json, json};

use super::inspection::{self, maps_json, surveys_json};
use super::number::{labelled, rounded};
use super::tables::{NONE, Table};
use super::terminal::{aligned, wrapped};
use super::{Origin, PROGRAM_VERSION};
use crate::diagnostic::{counted, figure};
use crate::model::{Function, Index, Model, Target};
use crate::reliability::{Answer, AtAge, Crossing, Curve, Design, Estimate, Options, Reference, Verdict, beta};

const FORMAT_VERSION: u32 = 1;
/// A summary lists no more ages than this.
const MOST_LISTED: usize = 25;

pub struct Assessed<'a> {
    pub model: &'a Model,
    pub options: Options,
    pub answer: Answer,
    /// The curves without the observations, where these are drawn beside the others.
    pub prior: Vec<Curve>,
    pub warnings: Vec<String>,
}

fn estimate_json(estimate: &Estimate) -> Map<String, Json> {
    let [low, high] = estimate.interval;
    let figures = json!({
        "pf": estimate.pf(),
        "beta": estimate.beta(),
        "cov": estimate.cov(),
        "interval": [low.lower, high.lower],
        "beta_interval": [beta(high), beta(low)],
    });
    figures.as_object().cloned().unwrap_or_default()
}

/// Three digits, or all that show its distance from 1.
pub(super) fn chance(probability: f64) -> String {
    match probability {
        0.0 | 1.0 => format!("{probability}"),
        ..0.01 => format!("{probability:.2e}"),
        ..0.9995 => format!("{probability:.4}"),
        _ => format!("1 - {:.2e}", 1.0 - probability),
    }
}

pub(super) fn index(estimate: &Estimate) -> String {
    match (estimate.beta(), estimate.interval.map(beta)) {
        (f64::INFINITY, [_, least]) if least.is_finite() => format!("> {least:.2}"),
        (f64::NEG_INFINITY, [most, _]) if most.is_finite() => format!("< {most:.2}"),
        (beta, _) if beta.is_finite() => format!("{beta:.3}"),
        _ => NONE.into(),
    }
}

pub(super) fn target_text(target: &Target) -> String {
    let (name, on) = (target.preset.map(|name| format!(" ({name}, EN 1990)")), target.index);
    let on = if on == Index::AtAge { String::new() } else { format!(" for the {} probability", on.name()) };
    format!("β = {}{}{on}", figure(target.beta), name.unwrap_or_default())
}

/// Thinned evenly, but with the last.
pub(super) fn listed<T>(all: &[T]) -> impl Iterator<Item = &T> {
    let step = all.len().div_ceil(MOST_LISTED).max(1);
    all.iter().skip(all.len().saturating_sub(1) % step).step_by(step)
}

impl Assessed<'_> {
    /// Whether the main answer stands, and does not hang on samples that cannot be told.
    pub fn is_resolved(&self) -> bool {
        let planned = self.answer.plan.iter().flat_map(|plan| &plan.years);
        !self.answer.curves.iter().flat_map(|curve| &curve.results).chain(planned).any(AtAge::is_open)
    }

    /// For each input: its name, α², α, its value, that over its mean, and its partial factor.
    fn design_rows(inputs: &[Reference], design: &Design) -> impl Iterator<Item = (usize, f64, [Option<f64>; 4])> {
        design.inputs.iter().enumerate().map(move |(input, (share, own))| {
            let (mean, characteristic) = (inputs[input].mean, inputs[input].characteristic);
            let (alpha, value) = own.map(|[alpha, value]| (alpha, value)).unzip();
            let ratio = |a: Option<f64>, b: Option<f64>| a.zip(b).map(|(a, b)| a / b).filter(|ratio| ratio.is_finite());
            // A load grows in size towards failure, whatever its sign.
            let is_load = alpha.zip(characteristic).is_some_and(|(alpha, characteristic)| alpha * characteristic > 0.0);
            let factor = if is_load { ratio(value, characteristic) } else { ratio(characteristic, value) };
            (input, *share, [alpha, value, ratio(value, mean), factor])
        })
    }

    fn result_json(result: &AtAge, target: Option<&Target>, inputs: &[Reference]) -> Json {
        let mut object = Map::from_iter([("time".into(), json!(result.time))]);
        object.extend(estimate_json(&result.probability));
        let pf = result.probability.pf();
        let mut put = |key: &str, value: Option<Json>| object.extend(value.map(|value| (key.into(), value)));
        put("calls", Some(json!(result.calls)));
        put("method", Some(json!(result.method)));
        put("unresolved", Some(json!(result.open.1)));
        put("bounds", Some(json!([pf, (pf + result.open.0).min(1.0)])));
        put("effective_samples", result.effective_samples.map(Json::from));
        put("annual", result.annual.as_ref().map(|annual| estimate_json(annual).into()));
        put("cumulative", result.cumulative.as_ref().map(|cumulative| estimate_json(cumulative).into()));
        put("verdict", target.and_then(|target| Verdict::of(result, target)).map(|verdict| verdict.name().into()));
        put("form_beta", result.design.as_ref().map(|design| design.beta.into()));
        let entry = |(input, share, [alpha, value, over_mean, partial_factor]): (usize, f64, [Option<f64>; 4])| {
            let figures = json!({ "value": value, "alpha": alpha, "share": share, "over_mean": over_mean, "partial_factor": partial_factor });
            (inputs[input].name.clone(), figures)
        };
        put(
            "design_point",
            result.design.as_ref().map(|design| Self::design_rows(inputs, design).map(entry).collect()),
        );
        object.into()
    }

    /// The keys of the main curve, and the others by name.
    fn curves_json(&self, curves: &[Curve]) -> Map<String, Json> {
        let one = |curve: &Curve| {
            let results: Vec<Json> = curve
                .results
                .iter()
                .map(|result| Self::result_json(result, curve.target.as_ref(), &curve.inputs))
                .collect();
            let mut object =
                Map::from_iter([("failure".into(), json!(curve.failure)), ("results".into(), results.into())]);
            object.extend(curve.target.map(|target| {
                let figures = json!({
                    "beta": target.beta,
                    "name": target.preset,
                    "on": target.index.name(),
                    "verdict": curve.verdict().map(Verdict::name),
                    "crossed_at": curve.crossing.map(|crossing| crossing.age),
                    "crossed_between": curve.crossing.map(|crossing| crossing.between),
                });
                ("target".into(), figures)
            }));
            let all = |estimates: &[Estimate]| estimates.iter().map(estimate_json).collect::<Vec<_>>();
            let losses = curve.losses.iter().map(|loss| json!({ "set": loss.label, "count": loss.count, "lost": all(&loss.lost), "fails_without": all(&loss.fails_without) }));
            object.extend((!curve.losses.is_empty()).then(|| ("losses".into(), losses.collect())));
            object
        };
        let mut object = curves.first().map(one).unwrap_or_default();
        let named: Map<String, Json> = curves
            .iter()
            .filter(|curve| curve.name != "failure")
            .map(|curve| (curve.name.clone(), one(curve).into()))
            .collect();
        object.extend((!named.is_empty()).then(|| ("limit_states".into(), named.into())));
        object
    }

    pub fn json(&self, origin: &Origin) -> Json {
        let Answer { curves, scenarios, variation, plan, grades, maps } = &self.answer;
        let mut object = heading_json("spanlife-reliability", FORMAT_VERSION, origin, self.model, self.options);
        object.insert("data".into(), self.data().0.into());
        object.extend(self.curves_json(curves));
        let mut put = |key: &str, value: Option<Json>| object.extend(value.map(|value| (key.into(), value)));
        let compared = scenarios.iter().map(|(name, curves)| (name.clone(), Json::from(self.curves_json(curves))));
        put("scenarios", (!scenarios.is_empty()).then(|| compared.collect()));
        put(
            "variation",
            variation.as_ref().map(|variation| {
                let name = |input: usize| self.model.signature().inputs[input].quantity.name.clone();
                let changes: Map<_, _> = variation
                    .changes
                    .iter()
                    .map(|(input, [up, down])| (name(*input), json!({ "up": up, "down": down })))
                    .collect();
                json!({ "time": variation.time, "method": variation.method, "changes": changes })
            }),
        );
        put("plan", plan.as_ref().map(|plan| {
            let results: Vec<Json> = plan.years.iter().map(|year| Self::result_json(year, None, curves.first().map_or(&[], |curve| &curve.inputs))).collect();
            json!({ "limit": plan.limit, "count": plan.dates.len(), "inspections": plan.dates, "broken_at": plan.broken, "results": results })
        }));
        put(
            "grades",
            self.model.assessment.grades.as_ref().map(|settings| {
                let at = |(year, shares): &(usize, Vec<f64>)| json!({ "time": year, "probabilities": shares });
                json!({ "names": settings.names, "results": grades.iter().map(at).collect::<Vec<_>>() })
            }),
        );
        put("maps", maps_json(maps));
        put("surveys", surveys_json(self.model));
        put("warnings", Some([&self.warnings[..], &origin.warnings].concat().into()));
        object.into()
    }

    /// Which observations count: as a word, and as a sentence.
    pub(super) fn data(&self) -> (&'static str, Option<String>) {
        let assessment = &self.model.assessment;
        let count = counted(assessment.observations.len(), "observation");
        match assessment.reliability.as_ref().is_some_and(|settings| settings.looks_back) {
            _ if assessment.observations.is_empty() => ("none", None),
            _ if self.options.prior => ("none", Some(format!("Prior: without the {count}."))),
            true => ("known", Some(format!("Each age counts only what was known by then, of {count}."))),
            false => ("all", Some(format!("Every age is updated with all data: {count}."))),
        }
    }

    /// The verdict, and the year of the crossing.
    pub(super) fn judgement(curve: &Curve) -> Option<String> {
        let (target, verdict) = (target_text(curve.target.as_ref()?), curve.verdict()?);
        let crossing = match curve.crossing {
            Some(Crossing { age, between: (Some(early), late) }) if late - early > 1.5 => {
                format!(" It is crossed at about {age:.0} a, between {} and {} a.", figure(early), figure(late))
            }
            Some(Crossing { age, between: (Some(_), _) }) => format!(" It is crossed at {age:.1} a."),
            Some(Crossing { age, .. }) => format!(" It is missed from the first age, {} a.", figure(age)),
            None => String::new(),
        };
        let verdict = if verdict == Verdict::Undecided { "within the error of the result" } else { verdict.name() };
        Some(format!("The target {target} is {verdict}.{crossing}"))
    }

    pub(super) fn results_table(curve: &Curve) -> Table {
        let row = |result: &AtAge| {
            let (own, [low, high]) = (&result.probability, result.probability.interval.map(|end| chance(end.lower)));
            let known = |estimate: Option<Estimate>| estimate.map_or(NONE.into(), |estimate| chance(estimate.pf()));
            [
                figure(result.time),
                chance(own.pf()),
                index(own),
                own.cov().map_or(NONE.into(), |cov| format!("{cov:.3}")),
                if low == high { NONE.into() } else { format!("{low} to {high}") },
                known(result.annual),
                known(result.cumulative.filter(|cumulative| cumulative.pf() != own.pf())),
                result.method.into(),
                result.calls.to_string(),
                result.effective_samples.map_or(NONE.into(), |count| format!("{count:.0}")),
            ]
        };
        let headings =
            [">age [a]", ">pf", ">β", ">cov", ">interval", ">annual", ">cumulative", "method", ">calls", ">effective"];
        Table::new(headings, listed(&curve.results).map(row)).without_empty_columns()
    }

    pub(super) fn last_design(curve: &Curve) -> Option<(&AtAge, &Design)> {
        let designs = curve.results.iter().filter_map(|result| Some((result, result.design.as_ref()?)));
        designs.max_by(|a, b| a.0.time.total_cmp(&b.0.time))
    }

    /// At the last age that has one, with its age.
    pub(super) fn design_table(&self, curve: &Curve, is_main: bool) -> Option<(String, Table)> {
        let (result, design) = Self::last_design(curve)?;
        let variation = self.answer.variation.as_ref().filter(|variation| is_main && variation.time == result.time);
        let mut rows: Vec<_> = Self::design_rows(&curve.inputs, design).collect();
        rows.sort_by(|a, b| b.1.total_cmp(&a.1));
        let row = |(index, share, [alpha, value, over_mean, factor]): (usize, f64, [Option<f64>; 4])| {
            let input = &self.model.signature().inputs[index];
            let changes = variation.and_then(|variation| variation.changes.iter().find(|change| change.0 == index));
            let [share, alpha, over_mean, factor, up, down] =
                [Some(share), alpha, over_mean, factor, changes.map(|own| own.1[0]), changes.map(|own| own.1[1])].map(
                    |number| {
                        number.filter(|number| number.is_finite()).map_or(NONE.into(), |number| format!("{number:.3}"))
                    },
                );
            let value = value.map_or(NONE.into(), |value| rounded(value / input.display_scale));
            [labelled(&input.quantity.name, &input.display_unit), share, alpha, value, over_mean, factor, up, down]
        };
        let headings = ["input", ">α²", ">α", ">value", ">over mean", ">partial factor", ">Δβ, +10 %", ">Δβ, -10 %"];
        let age = if curve.results.len() > 1 { format!(" at {} a", figure(result.time)) } else { String::new() };
        let title = format!("Design point{age}, at a distance of {:.3}", design.beta);
        Some((title, Table::new(headings, rows.into_iter().take(MOST_LISTED).map(row)).without_empty_columns()))
    }

    /// Where no design point shows it.
    pub(super) fn variation_table(&self) -> Option<(String, Table)> {
        let has_design = |time: f64| {
            self.answer.curves[0].results.iter().any(|result| result.time == time && result.design.is_some())
        };
        let variation = self.answer.variation.as_ref().filter(|variation| !has_design(variation.time))?;
        let row = |(input, [up, down]): &(usize, [f64; 2])| {
            [self.model.signature().inputs[*input].quantity.name.clone(), format!("{up:.3}"), format!("{down:.3}")]
        };
        Some((
            format!("Each input scaled, at {} a", figure(variation.time)),
            Table::new(["input", ">Δβ, +10 %", ">Δβ, -10 %"], variation.changes.iter().map(row)),
        ))
    }

    pub(super) fn losses_table(curve: &Curve) -> Table {
        let last = curve.results.len() - 1;
        let row = |loss: &crate::reliability::LostElement| {
            [
                loss.label.clone(),
                loss.count.to_string(),
                figure(curve.results[last].time),
                chance(loss.lost[last].pf()),
                chance(loss.fails_without[last].pf()),
            ]
        };
        Table::new(["loss", ">count", ">age [a]", ">lost", ">fails without it"], curve.losses.iter().map(row))
    }

    pub fn summary(&self, origin: &Origin) -> String {
        let sentence = |text: &str| wrapped("", text.split(' '));
        let mut blocks =
            vec![format!("{}\n{}", origin.title, self.data().1.as_deref().map(sentence).unwrap_or_default())];
        blocks.push(self.warnings.iter().map(|warning| wrapped("warning: ", warning.split(' '))).collect());
        let compared = self.answer.scenarios.iter().map(|(name, curves)| (format!(", in scenario {name}"), curves));
        for (scenario, curves) in [(String::new(), &self.answer.curves)].into_iter().chain(compared) {
            for (number, curve) in curves.iter().enumerate() {
                let judgement = Self::judgement(curve).as_deref().map(sentence).unwrap_or_default();
                blocks.push(format!(
                    "{}{scenario}: {}\n{}{judgement}",
                    curve.name,
                    curve.failure,
                    aligned(&Self::results_table(curve))
                ));
                blocks.push(aligned(&Self::losses_table(curve)));
                let design = self.design_table(curve, number == 0).filter(|_| scenario.is_empty());
                blocks.extend(design.map(|(title, table)| format!("{title}\n{}", aligned(&table))));
            }
        }
        blocks.extend(self.variation_table().map(|(title, table)| format!("{title}\n{}", aligned(&table))));
        blocks.extend(self.answer.plan.as_ref().map(|plan| sentence(&inspection::plan_text(plan))));
        blocks.extend(
            [
                inspection::grades_table(self.model, &self.answer.grades),
                inspection::maps_table(&self.answer.maps),
                inspection::surveys_table(self.model),
            ]
            .iter()
            .map(aligned),
        );
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n")
    }

    /// A row for each age of each limit state of each scenario.
    pub(super) fn csv(&self) -> String {
        let mut text = String::from(
            "scenario,limit_state,time,pf,beta,cov,pf_low,pf_high,annual,cumulative,method,calls,format\n",
        );
        let scenarios = self.answer.scenarios.iter().map(|(name, curves)| (name.as_str(), curves));
        for (scenario, curves) in [("", &self.answer.curves)].into_iter().chain(scenarios) {
            for (curve, result) in
                curves.iter().flat_map(|curve| curve.results.iter().map(move |result| (curve, result)))
            {
                let own = &result.probability;
                let numbers = [
                    Some(result.time),
                    Some(own.pf()),
                    Some(own.beta()),
                    own.cov(),
                    Some(own.interval[0].lower),
                    Some(own.interval[1].lower),
                    result.annual.map(|one| one.pf()),
                    result.cumulative.map(|one| one.pf()),
                ];
                let (names, rest) = (
                    [scenario.into(), curve.name.clone()],
                    [result.method.into(), result.calls.to_string(), FORMAT_VERSION.to_string()],
                );
                text += &super::csv::row(
                    names
                        .into_iter()
                        .chain(numbers.map(|number| number.map(inspection::cell).unwrap_or_default()))
                        .chain(rest),
                );
            }
        }
        text
    }
}

/// The keys with which the JSON of both commands begins.
pub(super) fn heading_json(
    format: &str,
    version: u32,
    origin: &Origin,
    model: &Model,
    options: Options,
) -> Map<String, Json> {
    let observations = if options.prior { 0 } else { model.assessment.observations.len() };
    let heading = json!({
        "format": format,
        "format_version": version,
        "program_version": PROGRAM_VERSION,
        "title": origin.title,
        "set": origin.overrides,
        "seed": options.seed,
        "observations": observations,
    });
    heading.as_object().cloned().unwrap_or_default()
}
