//! What a point of concrete in plane stress remembers.

use super::Band;
use crate::material::concrete;
use crate::simd::{Lanes, Mask, Pack, Simd, SinglePack};

pub(super) const FAINTEST_AXIS: f64 = 1e-6;

/// Strains are `[εxx, εyy, γxy]`. A direction at the angle θ is stored as `[cos 2θ, sin 2θ]`.
#[derive(Clone, Copy, Debug)]
pub struct History {
    pub plastic: [Pack; 3],
    /// The direction of the first entry of `directions`; shortened where the two are to mix, and zero until the point has
    /// been evaluated.
    pub axis: [Pack; 2],
    pub directions: [concrete::History; 2],
    /// Compressive strength over fc.
    pub strength: [Pack; 2],
}

/// What a point's response depends on besides its strain.
#[derive(Clone, Copy, Debug)]
pub struct Memory<T> {
    pub(super) axis: [T; 2],
    /// Along the axis and across it: the secants in tension and compression, the plastic shortening, the strength, and
    /// the reciprocal width of the band.
    pub(super) directions: [[T; 5]; 2],
}

/// All that an estimate reads of a point, in single precision.
#[derive(Clone, Copy, Debug)]
pub struct Sketch {
    pub plastic: [SinglePack; 3],
    memory: Memory<SinglePack>,
    /// The second principal stress of the last estimate.
    pub lateral: SinglePack,
}

impl History {
    pub fn virgin(modulus: f64) -> Self {
        Self {
            plastic: [Pack::ZERO; 3],
            axis: [Pack::ZERO; 2],
            directions: [concrete::History::virgin(modulus); 2],
            strength: [Pack::splat(1.0); 2],
        }
    }

    #[inline(always)]
    pub fn memory<S: Simd>(&self, simd: S, band: &Band) -> Memory<Lanes<S>> {
        let axis @ [cos, sin] = [self.axis[0].load(simd), self.axis[1].load(simd)];
        // A band that followed the trial direction would spoil the potential. A point that has no direction yet takes the
        // narrowest, and so does too little damage in this step rather than too much.
        let mut directions = [[cos; 5]; 2];
        for (k, reciprocal_band) in [band.reciprocal(cos, sin), band.reciprocal(-cos, -sin)].into_iter().enumerate() {
            let concrete::History { tension, compression, plastic } = self.directions[k].load(simd);
            let reciprocal_band = is_virgin(axis).select(band.narrowest, reciprocal_band);
            directions[k] = [tension, compression, plastic, self.strength[k].load(simd), reciprocal_band];
        }
        Memory { axis, directions }
    }

    #[inline(always)]
    pub fn sketch<S: Simd>(&self, simd: S, band: &Band) -> Sketch {
        let (Memory { axis, directions }, zero) = (self.memory(simd, band), SinglePack::default());
        let mut memory = Memory { axis: [axis[0].pack_single(), axis[1].pack_single()], directions: [[zero; 5]; 2] };
        for (single, lanes) in memory.directions.as_flattened_mut().iter_mut().zip(directions.as_flattened()) {
            *single = lanes.pack_single();
        }
        let mut plastic = [zero; 3];
        for (single, pack) in plastic.iter_mut().zip(&self.plastic) {
            *single = pack.load(simd).pack_single();
        }
        Sketch { plastic, memory, lateral: zero }
    }

    /// Whether any lane may differ from virgin concrete in its linear range.
    #[inline(always)]
    pub fn is_damaged<S: Simd>(&self, simd: S, modulus: f64) -> bool {
        let [first, second] = [self.directions[0].load(simd), self.directions[1].load(simd)];
        let secant = first.tension.min(second.tension).min(first.compression.min(second.compression));
        let strength = self.strength[0].load(simd).min(self.strength[1]);
        (secant.lt(modulus * (1.0 - 1e-12)) | strength.lt(1.0 - 1e-12) | first.plastic.max(second.plastic).gt(0.0))
            .any()
    }
}

impl Sketch {
    #[inline(always)]
    pub fn memory<S: Simd>(&self, simd: S) -> Memory<Lanes<S>> {
        let axis = [self.memory.axis[0].load(simd), self.memory.axis[1].load(simd)];
        let mut directions = [[axis[0]; 5]; 2];
        for (lanes, single) in directions.as_flattened_mut().iter_mut().zip(self.memory.directions.as_flattened()) {
            *lanes = single.load(simd);
        }
        Memory { axis, directions }
    }
}

#[inline(always)]
pub(super) fn is_virgin<S: Simd>([cos, sin]: [Lanes<S>; 2]) -> Mask<S> {
    (cos.abs() + sin.abs()).lt(0.5 * FAINTEST_AXIS)
}
