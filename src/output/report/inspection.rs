//! The report of `update`, and the maps that it shares with that of `reliability`.

use super::html::{Page, table};
use super::plot::{Axis, PALE_BLUE, Pen, Plot, extent};
use super::{drawing, view};
use crate::diagnostic::figure as number;
use crate::model::{CellValues, Model, Picture};
use crate::output::inspection::{maps_table, surveys_table};
use crate::output::number::{resolving, rounded, with_unit};
use crate::output::update::Shown;
use crate::output::{Origin, Updated};
use crate::reliability::{Mapped, Marginal};

const MOST_PLOTS: usize = 12;
const BINS: usize = 30;

pub fn update(origin: &Origin, updated: &Updated) -> String {
    let (mut page, outputs, inputs) =
        (Page::new(origin, "Update with observations"), updated.outputs(), updated.inputs());
    let card = |Shown { label, scale, posterior: Marginal { quantity, mean, sd, .. }, .. }: &Shown| {
        let figure = format!("{} ± {}", resolving(mean / scale, sd / scale), rounded(sd / scale));
        match *scale {
            1.0 => (format!("{}, mean ± sd", quantity.name), with_unit(figure, &quantity.unit)),
            _ => (format!("{label}, mean ± sd"), figure),
        }
    };
    let leading = if outputs.is_empty() { &inputs } else { &outputs };
    page.cards(leading.iter().filter(|shown| shown.posterior.mean.is_finite()).take(4).map(card));
    page.paragraph(&updated.effort());
    page.warnings(&[&updated.warnings[..], &origin.warnings].concat());
    maps_and_surveys(&mut page, updated.model, &updated.update.maps);
    for (heading, noun, all) in [("Outputs", "output", outputs), ("Inputs", "input", inputs)] {
        if !all.is_empty() {
            page.heading(heading);
            page.push(table(&Updated::table(noun, &all)));
            page.grid(all.iter().filter_map(|shown| histogram(updated, shown)).take(MOST_PLOTS).collect());
        }
    }
    model_unless_mapped(&mut page, origin, &updated.update.maps);
    page.finish()
}

/// Nothing for a quantity that is constant, or only 0 or 1.
fn histogram(updated: &Updated, Shown { label, scale, posterior, prior }: &Shown) -> Option<String> {
    let reach = |one: &&Marginal| one.fractiles.map(|value| value + 0.6 * (value - one.fractiles[1]));
    let all = [Some(posterior), prior.as_ref()];
    let [least, most] = extent(all.iter().flatten().flat_map(|one| &one.values).copied());
    let [low, high] = extent(all.into_iter().flatten().flat_map(reach));
    let (low, high) = (low.max(least), high.min(most));
    let width = Some((high - low) / BINS as f64)
        .filter(|width| *width > 0.0 && posterior.values.iter().any(|x| *x != 0.0 && *x != 1.0))?;
    let shares = |values: &[f64], weights: &[f64]| {
        let edges = |k: usize| [k, k + 1].map(|edge| (low + width * edge as f64) / scale);
        let (mut bins, total): (Vec<_>, f64) = ((0..BINS).map(|k| (edges(k), 0.0)).collect(), weights.iter().sum());
        for (value, weight) in values.iter().zip(weights).filter(|(value, _)| (low..=high).contains(*value)) {
            bins[(((value - low) / width) as usize).min(BINS - 1)].1 += weight / total;
        }
        bins
    };
    let mut plot = Plot::new(Axis::new(label), Axis::new("share of the probability"));
    let own = if updated.options.prior { "prior" } else { "with the observations" };
    plot.columns(own, PALE_BLUE, shares(&posterior.values, &updated.update.weights));
    if let Some((prior, all)) = prior.zip(updated.prior.as_ref()) {
        let steps =
            shares(&prior.values, &all.weights).into_iter().flat_map(|(edges, share)| edges.map(|x| [x, share]));
        plot.line("without them", Pen::REFERENCE, steps);
    }
    Some(plot.figure(&format!("The distribution of {}.", posterior.quantity.name)))
}

/// The mapped elements with a layer for each map at each age, and one for its sd.
pub fn picture(model: &Model, maps: &[Mapped]) -> Picture {
    let mut layers = Vec::new();
    let mut elements: Vec<usize> = model.assessment.maps.iter().flat_map(|map| &map.elements).copied().collect();
    elements.sort_unstable();
    elements.dedup();
    for map in maps {
        let (own, quantity) = (&model.assessment.maps[map.map], &map.overall.quantity);
        let name =
            if own.times == [0.0] { own.name.clone() } else { format!("{} at {} a", own.name, number(map.time)) };
        for (name, values) in [(name.clone(), &map.means), (format!("sd of {name}"), &map.sds)] {
            let value = |element: &usize| own.elements.binary_search(element).map_or(f64::NAN, |k| values[k]);
            layers.push(CellValues { name, unit: quantity.unit.clone(), values: elements.iter().map(value).collect() });
        }
    }
    Picture { cell_values: layers, ..excerpt(model, &elements) }
}

fn excerpt(model: &Model, elements: &[usize]) -> Picture {
    let all = model.outline();
    Picture {
        cells: elements.iter().map(|element| all.cells[*element].clone()).collect(),
        cell_parts: elements.iter().map(|element| all.cell_parts[*element]).collect(),
        ..all
    }
}

pub(super) fn model_unless_mapped(page: &mut Page, origin: &Origin, maps: &[Mapped]) {
    if maps.is_empty() {
        drawing::section(page, origin);
    }
}

pub(super) fn maps_and_surveys(page: &mut Page, model: &Model, maps: &[Mapped]) {
    if !maps.is_empty() {
        page.heading("Maps");
        for ages in maps.chunk_by(|a, b| a.map == b.map) {
            view::maps(page, &excerpt(model, &model.assessment.maps[ages[0].map].elements), ages);
        }
        page.push(table(&maps_table(maps)));
    }
    page.push(table(&surveys_table(model)));
}
