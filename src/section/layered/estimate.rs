//! A section's forces alone, with concrete that is not linear worked in single precision.

use arrayvec::ArrayVec;

use super::{ABREAST, ConcreteLayers, LayeredSection, Response};
use crate::material::Flow;
use crate::material::plane_stress::{Circle, Principal};
use crate::section::{Loading, State};
use crate::simd::{Lanes, Simd};

/// To another precision.
#[inline(always)]
fn convert<S: Simd, T: Simd, const M: usize, const N: usize>(from: &[[Lanes<S>; M]; N], simd: T) -> [[Lanes<T>; M]; N] {
    let mut converted = [[Lanes::splat(simd, 0.0); M]; N];
    for i in 0..N {
        for j in 0..M {
            converted[i][j] = from[i][j].to(simd);
        }
    }
    converted
}

impl LayeredSection {
    /// Each estimate starts from the one before it, and leaves nothing else in `trial`.
    #[inline(always)]
    pub fn estimate<S: Simd>(
        &self,
        strain: &[[Lanes<S>; 3]; 2],
        loading: Loading,
        converged: &State,
        trial: &mut State,
    ) -> Response<S> {
        let (simd, loading) = (strain[0][0].simd(), Loading { complete: false, flow: Flow::Free, ..loading });
        let mut response = Response::zero(simd);
        match self.inelastic_concrete(strain, converged) {
            Some(concrete) => {
                let forces = self.estimate_layers(concrete, &convert(strain, simd.single()), converged, trial);
                response.forces = convert(&forces, simd);
            }
            None => self.add_linear(strain, false, &mut response),
        }
        for (pack, converged) in self.bars.packs.iter().zip(&converged.bars) {
            response.add_bars(pack, strain, loading, converged, &mut { *converged });
        }
        response
    }

    #[inline(always)]
    fn estimate_layers<S: Simd>(
        &self,
        concrete @ ConcreteLayers { law, band, layers, .. }: &ConcreteLayers,
        strain: &[[Lanes<S>; 3]; 2],
        converged: &State,
        trial: &mut State,
    ) -> [[Lanes<S>; 3]; 2] {
        let simd = strain[0][0].simd();
        let mut response = Response::zero(simd);
        trial.sketches.reserve_exact(layers.len() - trial.sketches.len());
        for index in trial.sketches.len()..layers.len() {
            trial.sketches.push(concrete.history(converged, index).sketch(simd, band));
        }
        for first in (0..layers.len()).step_by(ABREAST) {
            let mut circles = ArrayVec::<_, ABREAST>::new();
            for index in (first..layers.len()).take(ABREAST) {
                if let Some(strain) =
                    self.add_if_linear(concrete, index, converged.is_undamaged(index), strain, &mut response)
                {
                    circles.push((index, Circle::new(&strain, &trial.sketches[index].plastic)));
                }
            }
            for &(index, ref circle) in &circles {
                let sketch = &mut trial.sketches[index];
                let mut point = Principal::new(law, circle, &sketch.memory(simd), Some(&sketch.lateral));
                while !point.iterate(law, Flow::Free) {}
                sketch.lateral = point.lateral(law);
                response.add_stress(&point.stress(law), layers[index][1].load(simd), layers[index][0].load(simd));
            }
        }
        response.forces
    }
}
