//! The history of a section, and what can be read from it.

use crate::material::concrete::{self, ConcreteLaw};
use crate::material::{plane_stress, steel};
use crate::simd::{Lanes, Mask, Pack, Simd};

pub const MOST_MODES: usize = 18;
/// A number for each of an element's modes of deformation.
pub type Modal = [f64; MOST_MODES];

#[derive(Debug, Default)]
pub struct State {
    /// The element's deformation and its forces.
    pub amounts: Modal,
    pub forces: Modal,
    /// While the concrete has been linear everywhere, its histories are neither read nor written.
    pub(super) inelastic: bool,
    /// A bit for each pack of layers that has any damage.
    pub(super) damaged: u32,
    pub(super) fibres: Vec<concrete::History>,
    pub(super) layers: Vec<plane_stress::History>,
    pub(super) bars: Vec<steel::History>,
    /// In a trial state that has been estimated: the converged layers as estimates read them. They are never copied.
    pub(super) sketches: Vec<plane_stress::Sketch>,
    /// The share of a shell's stiffness that its cracks have taken.
    pub cracked_share: f64,
}

impl Clone for State {
    fn clone(&self) -> Self {
        Self {
            fibres: self.fibres.clone(),
            layers: self.layers.clone(),
            bars: self.bars.clone(),
            sketches: Vec::new(),
            ..*self
        }
    }

    /// Both must belong to the same section.
    fn clone_from(&mut self, source: &Self) {
        (self.inelastic, self.damaged, self.cracked_share) = (source.inelastic, source.damaged, source.cracked_share);
        (self.amounts, self.forces) = (source.amounts, source.forces);
        self.bars.copy_from_slice(&source.bars);
        if source.inelastic {
            self.fibres.copy_from_slice(&source.fibres);
            self.layers.copy_from_slice(&source.layers);
        }
    }
}

impl State {
    /// Must follow any change of the converged state, before this trial state is estimated again.
    pub fn forget_sketches(&mut self) {
        self.sketches.clear();
    }

    #[inline(always)]
    pub(super) fn is_undamaged(&self, pack: usize) -> bool {
        self.damaged >> pack & 1 == 0
    }

    pub fn take_layers(&mut self, trial: &mut Self) {
        if trial.inelastic && !trial.layers.is_empty() {
            std::mem::swap(&mut self.layers, &mut trial.layers);
            (self.inelastic, self.damaged, self.cracked_share) = (true, trial.damaged, trial.cracked_share);
        }
    }
    /// Whether this state holds something that was without effect while it was a trial after `converged`.
    pub fn acts_once_accepted(&self, converged: &Self) -> bool {
        self.inelastic && !self.layers.is_empty() || self.breaks_bars(converged)
    }

    pub fn breaks_bars(&self, converged: &Self) -> bool {
        self.bars.iter().zip(&converged.bars).any(|(new, old)| new.intact != old.intact)
    }
}

/// What has happened to an element. The sums grow with the damage and are weighted by volume, so that their changes
/// tell which element, and which kind of damage, leads a failure.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inspection {
    /// The loss of stiffness, from 0 to 1.
    pub tension_damage: f64,
    pub compression_damage: f64,
    /// The largest magnitudes.
    pub bar_stress: f64,
    pub bar_strain: f64,
    pub tendon_stress: f64,
    /// The shear force over a code's estimate of the resistance.
    pub shear_ratio: f64,
    /// The share of the area lost to corrosion, fatigue and rupture.
    pub steel_loss: f64,
    /// One bit for each integration point at which all the concrete is cracked.
    pub cracked_through: u8,
    pub cracking: f64,
    /// Roughly the work done on concrete that is past its compressive strength.
    pub crushing: f64,
    /// Roughly the plastic work done on steel.
    pub yielding: f64,
    /// The number of bar entries and integration points that are broken.
    pub rupture: f64,
    pub too_long_for_cracking: bool,
    pub too_long_for_crushing: bool,
}

/// The concrete's part of an inspection, lane by lane.
pub(super) struct Tally<S: Simd> {
    /// For tension and for compression: the greatest damage, its sum, and 1 where it is in too long a band.
    damage: [Lanes<S>; 2],
    sums: [Lanes<S>; 2],
    too_long: [Lanes<S>; 2],
    /// 1 where some concrete is whole.
    whole: Lanes<S>,
}

impl<S: Simd> Tally<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Lanes::splat(simd, 0.0);
        Self { damage: [zero; 2], sums: [zero; 2], too_long: [zero; 2], whole: zero }
    }

    /// Takes in one direction of a pack, and says where it is cracked. `longest` are the law's longest bands.
    #[inline(always)]
    pub fn add(
        &mut self,
        law: &ConcreteLaw,
        history: &concrete::History,
        volume: Lanes<S>,
        band: Lanes<S>,
        longest: [f64; 2],
    ) -> Mask<S> {
        let (concrete, history) = (&law.concrete, history.load(volume.simd()));
        let is_cracked = history.tension.lt(concrete.modulus * (1.0 - 1e-6));
        let cracking = is_cracked.select(1.0 - history.tension / concrete.modulus, 0.0);
        let past_peak = (1.0 - history.compression / law.secant_at_peak()).max(0.0);
        self.damage = [self.damage[0].max(cracking), self.damage[1].max(1.0 - history.compression / concrete.modulus)];
        self.sums[0] += cracking * volume;
        self.sums[1] += past_peak * (2.0 * concrete.fc * concrete.strain_at_peak) * volume;
        for (k, is_damaged) in [is_cracked, past_peak.gt(0.0)].into_iter().enumerate() {
            self.too_long[k] = (is_damaged & band.gt(longest[k])).select(1.0, self.too_long[k]);
        }
        is_cracked
    }

    #[inline(always)]
    pub fn end_pack(&mut self, is_cracked: Mask<S>) {
        self.whole = is_cracked.select(self.whole, 1.0);
    }

    /// The lanes hold this many integration points in turn.
    #[inline(always)]
    pub fn report(&self, points: usize, inspection: &mut Inspection) {
        let most = |pack: Pack| pack.0.into_iter().fold(0.0, f64::max);
        (inspection.tension_damage, inspection.cracking) = (most(self.damage[0].pack()), self.sums[0].sum());
        (inspection.compression_damage, inspection.crushing) = (most(self.damage[1].pack()), self.sums[1].sum());
        inspection.too_long_for_cracking = self.too_long[0].gt(0.0).any();
        inspection.too_long_for_crushing = self.too_long[1].gt(0.0).any();
        inspection.cracked_through = (1 << points) - 1;
        for (lane, whole) in self.whole.pack().0.into_iter().enumerate() {
            inspection.cracked_through &= !(u8::from(whole > 0.0) << (lane % points));
        }
    }
}
