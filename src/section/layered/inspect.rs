//! What can be read from a shell's section: stresses, cracks and damage.

use super::{ConcreteLayers, LayeredSection, POINTS, strain_at};
use crate::material::{Flow, plane_stress};
use crate::section::state::Tally;
use crate::section::{Extremes, Inspection, Reading, State, rules};
use crate::simd::{Lanes, Simd};

impl LayeredSection {
    #[inline(always)]
    pub fn read<S: Simd>(&self, strain: &[[Lanes<S>; 3]; 2], state: &State, readings: &mut Vec<Reading>) {
        let simd = strain[0][0].simd();
        readings.clear();
        let Some(ConcreteLayers { law, band, layers, virgin, .. }) = &self.concrete else { return };
        for (index, &[z, _]) in layers.iter().enumerate() {
            let history = if state.inelastic { &state.layers[index] } else { virgin };
            let strain = self.less_free(strain_at(strain, z.load(simd)), index);
            let stress = plane_stress::respond(law, band, &strain, Flow::Frozen, history, None).stress;
            let [first, second] = &history.directions;
            readings.push(Reading {
                concrete: 0,
                strain: [strain[0].pack(), strain[1].pack(), strain[2].pack()],
                stress: [stress[0].pack(), stress[1].pack(), stress[2].pack()],
                uncracked: (first.tension.load(simd).min(second.tension) / law.concrete.modulus).pack(),
                z,
            });
        }
    }

    /// `first_direction` is as for [`Self::new`].
    pub fn extremes(&self, readings: &[Reading], first_direction: f64) -> Extremes {
        let mut extremes = Extremes::default();
        let Some(ConcreteLayers { law, band, .. }) = &self.concrete else { return extremes };
        let spacing = |z: f64, angle: f64| {
            let bars = self.bars.entries.iter().map(|bar| {
                (bar, 0.5 * self.thickness - bar.z * z.signum(), (first_direction + bar.angle - angle).cos().powi(2))
            });
            let (sin, cos) = (2.0 * angle).sin_cos();
            rules::crack_spacing(bars, self.thickness, |depth| depth).unwrap_or_else(|| band.width([cos, sin]))
        };
        readings.iter().for_each(|reading| extremes.add(reading, &law.concrete, spacing));
        extremes
    }

    #[inline(always)]
    pub fn inspect<S: Simd>(&self, simd: S, state: &State, area: f64) -> Inspection {
        let mut inspection = Inspection::default();
        let size = area / POINTS as f64;
        self.bars.inspect(state, size, &mut inspection);
        if let Some(ConcreteLayers { law, band, layers, .. }) = self.concrete.as_ref().filter(|_| state.inelastic) {
            let longest = law.longest_bands();
            let may_be_long = band.widest() > longest[0].min(longest[1]);
            let mut tally = Tally::new(simd);
            for ([_, thickness], history) in layers.iter().zip(&state.layers) {
                let (cos, sin) = (history.axis[0].load(simd), history.axis[1].load(simd));
                let mut is_cracked = cos.lt(cos);
                for (direction, sense) in history.directions.iter().zip([1.0, -1.0]) {
                    let width = if may_be_long { 1.0 / band.reciprocal(cos * sense, sin * sense) } else { cos * 0.0 };
                    is_cracked = is_cracked | tally.add(law, direction, thickness.load(simd) * size, width, longest);
                }
                tally.end_pack(is_cracked);
            }
            tally.report(POINTS, &mut inspection);
        }
        inspection
    }
}
