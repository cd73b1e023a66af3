//! The results of `update`: as JSON, as text and as a table.

use serde_json::{Map, Value as Json, json};

use super::Origin;
use super::inspection::{self, cell};
use super::number::{labelled, resolving, rounded};
use super::reliability::heading_json;
use super::tables::{NONE, Table};
use super::terminal::{aligned, wrapped};
use crate::diagnostic::{counted, figure};
use crate::model::{Function, Model};
use crate::reliability::{FRACTILES, Marginal, Options, Update};

const FORMAT_VERSION: u32 = 1;

pub struct Updated<'a> {
    pub model: &'a Model,
    pub options: Options,
    pub update: Update,
    /// The same without the observations, where that is cheap.
    pub prior: Option<Update>,
    pub warnings: Vec<String>,
}

/// An output or an input, in the unit in which people read it.
pub(super) struct Shown<'a> {
    pub label: String,
    pub scale: f64,
    pub posterior: &'a Marginal,
    pub prior: Option<&'a Marginal>,
}

impl Updated<'_> {
    pub(super) fn outputs(&self) -> Vec<Shown<'_>> {
        let shown = self.update.outputs.iter().enumerate().map(|(k, posterior)| {
            let label = labelled(&posterior.quantity.name, &posterior.quantity.unit);
            Shown { label, scale: 1.0, posterior, prior: self.prior.as_ref().map(|prior| &prior.outputs[k]) }
        });
        shown.collect()
    }

    pub(super) fn inputs(&self) -> Vec<Shown<'_>> {
        let shown = self.update.inputs.iter().enumerate().map(|(k, (input, posterior))| {
            let (input, prior) =
                (&self.model.signature().inputs[*input], self.prior.as_ref().map(|prior| &prior.inputs[k].1));
            Shown {
                label: labelled(&input.quantity.name, &input.display_unit),
                scale: input.display_scale,
                posterior,
                prior,
            }
        });
        shown.collect()
    }

    pub fn json(&self, origin: &Origin) -> Json {
        let Update { time, method, calls, weights, effective_samples, maps, .. } = &self.update;
        let entry = |Shown { posterior, prior, .. }: Shown| {
            let Marginal { quantity, mean, sd, error, censored, missing, .. } = posterior;
            let fractiles: Map<_, _> = FRACTILES
                .iter()
                .zip(posterior.fractiles)
                .map(|(share, value)| (format!("{:.0}", 100.0 * share), value.into()))
                .collect();
            let mut figures = json!({ "mean": mean, "sd": sd, "error": error, "fractiles": fractiles, "censored": censored, "missing": missing, "unit": quantity.unit });
            prior.into_iter().for_each(|prior| figures["prior"] = json!({ "mean": prior.mean, "sd": prior.sd }));
            (quantity.name.clone(), figures)
        };
        let mut object = heading_json("spanlife-update", FORMAT_VERSION, origin, self.model, self.options);
        let entries = [
            ("time", Some(json!(time))),
            ("method", Some(json!(method))),
            ("samples", Some(json!(weights.len()))),
            ("effective_samples", Some(json!(effective_samples))),
            ("calls", Some(json!(calls))),
            ("outputs", Some(self.outputs().into_iter().map(entry).collect())),
            ("inputs", Some(self.inputs().into_iter().map(entry).collect())),
            ("maps", inspection::maps_json(maps)),
            ("surveys", inspection::surveys_json(self.model)),
            ("warnings", Some([&self.warnings[..], &origin.warnings].concat().into())),
        ];
        object.extend(entries.into_iter().filter_map(|(key, value)| Some((key.into(), value?))));
        object.into()
    }

    pub(super) fn effort(&self) -> String {
        let Update { time, method, weights, effective_samples, .. } = &self.update;
        let observations = if self.options.prior { 0 } else { self.model.assessment.observations.len() };
        let age = if *time > 0.0 { format!(" Outputs are at {} a.", figure(*time)) } else { String::new() };
        format!(
            "Given {}, by {method}: {} samples, worth {effective_samples:.0} independent ones.{age}",
            counted(observations, "observation"),
            weights.len()
        )
    }

    pub(super) fn table(heading: &'static str, all: &[Shown]) -> Table {
        let row = |Shown { label, scale, posterior, prior }: &Shown| {
            let show = |value: f64| {
                if value.is_finite() { resolving(value / scale, posterior.sd / scale) } else { NONE.into() }
            };
            let scatter = |value: f64| if value.is_finite() { rounded(value / scale) } else { NONE.into() };
            let ([low, median, high], [prior_mean, prior_sd]) =
                (posterior.fractiles.map(show), prior.map_or([f64::NAN; 2], |prior| [prior.mean, prior.sd]));
            [
                label.clone(),
                show(posterior.mean),
                scatter(posterior.error),
                scatter(posterior.sd),
                low,
                median,
                high,
                show(prior_mean),
                scatter(prior_sd),
            ]
        };
        Table::new(
            [heading, ">mean", ">its error", ">sd", ">5 %", ">50 %", ">95 %", ">prior mean", ">prior sd"],
            all.iter().map(row),
        )
        .without_empty_columns()
    }

    pub fn summary(&self, origin: &Origin) -> String {
        let mut blocks = vec![format!("{}\n{}", origin.title, wrapped("", self.effort().split(' ')))];
        blocks.push(self.warnings.iter().map(|warning| wrapped("warning: ", warning.split(' '))).collect());
        let tables = [
            Self::table("output", &self.outputs()),
            Self::table("input", &self.inputs()),
            inspection::maps_table(&self.update.maps),
            inspection::surveys_table(self.model),
        ];
        blocks.extend(tables.iter().map(aligned));
        blocks.retain(|block| !block.is_empty());
        blocks.join("\n")
    }

    /// A row for each sample.
    pub(super) fn csv(&self) -> String {
        let Update { weights, inputs, outputs, .. } = &self.update;
        let is_echo = |output: &&Marginal| inputs.iter().any(|input| input.1.quantity.name == output.quantity.name);
        let columns: Vec<&Marginal> =
            inputs.iter().map(|input| &input.1).chain(outputs.iter().filter(|output| !is_echo(output))).collect();
        let names = columns.iter().map(|column| labelled(&column.quantity.name, &column.quantity.unit));
        let mut text =
            super::csv::row(["sample.weight".into()].into_iter().chain(names).chain(["sample.format".into()]));
        for (k, weight) in weights.iter().enumerate() {
            let numbers = [*weight].into_iter().chain(columns.iter().map(|column| column.values[k]));
            text += &super::csv::row(numbers.map(cell).chain([FORMAT_VERSION.to_string()]));
        }
        text
    }
}
