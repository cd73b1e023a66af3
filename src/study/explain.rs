//! The surface and the sensitivities of a study, for which the inputs are drawn again without any analysis.

use rayon::prelude::*;

use super::sensitivity::{FieldMap, Population, Strips, sampled_indices, surface_indices};
use super::{Design, Evidence, Plan, Response, Runs, Sampler, Study};
use crate::batch::Result;
use crate::model::{Function, InputKind, Realisation, Sampling};
use crate::surface::Column;

/// The draws that stand for the distribution of the inputs, and the most samples in the map of a field.
const DRAWS: usize = 2048;

/// Gives the realisation of a sample from its index.
pub type Redraw<'a> = &'a (dyn Fn(usize) -> Realisation + Sync);

impl Study {
    /// The inputs in the units in which they were written, and then the features.
    pub fn columns(&self, redraw: Redraw) -> Vec<Column> {
        let inputs = self.signature.inputs.iter().zip(&self.table.inputs).map(|(input, values)| Column {
            name: input.quantity.name.clone(),
            unit: input.display_unit.clone(),
            values: values.iter().map(|value| value / input.display_scale).collect(),
        });
        let mut inputs: Vec<Column> = inputs.collect();
        if !self.signature.features.is_empty() {
            let rows: Vec<Vec<f64>> =
                (0..self.table.status.len()).into_par_iter().map(|index| redraw(index).features).collect();
            inputs.extend(self.signature.features.iter().enumerate().map(|(k, feature)| Column {
                name: feature.name.clone(),
                unit: feature.unit.clone(),
                values: rows.iter().map(|row| row.get(k).copied().unwrap_or(f64::NAN)).collect(),
            }));
        }
        inputs
    }

    pub fn evidence(&self, inputs: Vec<Column>, output: usize) -> Evidence {
        let kinds = || self.signature.inputs.iter().map(|input| &input.kind);
        Evidence {
            inputs,
            output: self.signature.outputs[output].name.clone(),
            unit: self.signature.outputs[output].unit.clone(),
            values: self.table.outputs[output].clone(),
            has_lower_bounds: self.findings.outcomes[output].horizon.is_some(),
            has_fields: kinds().any(|kind| matches!(kind, InputKind::Field { .. })),
            has_twins: self.plan.design.sweep_cases() > 1 && kinds().any(|kind| *kind != InputKind::Given),
        }
    }

    /// `function` is the model without the values of a design.
    pub fn explain(&mut self, function: &dyn Function, redraw: Redraw) {
        let inputs = self.columns(redraw);
        // The cases of a sweep are no distribution.
        let is_pooled = matches!(self.plan.design, Design::Sweep(_));
        if !is_pooled {
            for (output, values) in self.signature.outputs.iter().zip(&self.table.outputs) {
                self.sensitivity.correlate(&output.name, values, &inputs);
            }
            self.sensitivity.maps = self.field_maps(redraw);
        }
        let Some((output, terms)) = self.plan.surface else { return };
        let evidence = self.evidence(inputs, output);
        let response = Response::fit(&evidence, terms);
        if let Some(surface) = response.surface.as_ref().filter(|_| !is_pooled) {
            let is_fitted = |k: &usize| !surface.constant_inputs.contains(&evidence.inputs[*k].name);
            let scale = |k: usize| self.signature.inputs.get(k).map_or(1.0, |input| input.display_scale);
            let shown = |row: Vec<f64>| (0..row.len()).filter(is_fitted).map(|k| row[k] / scale(k)).collect();
            let population = match self.plan.design {
                Design::Sampled => Population::Drawn(population(function, true).into_iter().map(shown).collect()),
                _ => Population::Samples,
            };
            self.sensitivity.indices.push(surface_indices(surface, &population));
        }
        self.response = Some(response);
    }

    /// Replaces the surface's indices with those of the model, for every output.
    pub fn sample_sensitivity(&mut self, function: &dyn Function, runs: Option<&mut Runs>) -> Result<()> {
        self.sensitivity.indices = sampled_indices(function, &self.plan, &population(function, false), runs)?;
        Ok(())
    }

    fn field_maps(&self, redraw: Redraw) -> Vec<FieldMap> {
        let main = self.main_output();
        let has_fields = self.signature.inputs.iter().any(|input| matches!(input.kind, InputKind::Field { .. }));
        let has_value = |k: &usize| has_fields && self.table.outputs[main][*k].number().is_some();
        let samples: Vec<usize> = (0..self.table.status.len()).filter(has_value).take(DRAWS).collect();
        let Some(first) = samples.first().map(|index| redraw(*index)) else { return Vec::new() };
        let strips = Strips::of(&first.midpoints);
        let means = |index: &usize| {
            let drawn = redraw(*index);
            (drawn.midpoints.len() == first.midpoints.len() && drawn.fields.len() == first.fields.len())
                .then(|| strips.means(&drawn))
        };
        let Some(means) = samples.par_iter().map(means).collect::<Option<Vec<_>>>() else { return Vec::new() };
        let inputs: Vec<Vec<f64>> =
            self.table.inputs.iter().map(|input| samples.iter().map(|k| input[*k]).collect()).collect();
        let values: Vec<f64> = samples.iter().filter_map(|k| self.table.outputs[main][*k].number()).collect();
        let map = |field: usize| {
            let own: Vec<&[f64]> = means.iter().map(|sample| &sample[field][..]).collect();
            FieldMap::new(
                [&first.fields[field].name, &self.signature.outputs[main].name],
                &strips,
                &own,
                &inputs,
                &values,
            )
        };
        (0..first.fields.len()).filter_map(map).collect()
    }
}

/// Draws of the inputs, and perhaps of the features after them. Impossible ones are left out.
fn population(function: &dyn Function, with_features: bool) -> Vec<Vec<f64>> {
    let sampler = Sampler::new(function.signature(), &Plan::sampled(DRAWS, Sampling::Sobol, 0));
    let row = |index: usize| {
        let point = sampler.point(index);
        let Realisation { mut inputs, features, .. } = function.realise(&point.normals, &point.design);
        inputs.extend(features.into_iter().filter(|_| with_features));
        inputs.iter().all(|value| value.is_finite()).then_some(inputs)
    };
    (0..DRAWS).into_par_iter().filter_map(row).collect()
}
