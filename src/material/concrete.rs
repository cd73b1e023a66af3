//! Concrete along one direction: the damage-plasticity curves of Krätzig and Pölling (2004).

use std::f64::consts::PI;

use super::{Concrete, Flow, ON_ENVELOPE};
use crate::simd::{Constant, Lanes, Mask, Pack, Simd};

#[derive(Clone, Debug)]
pub struct ConcreteLaw {
    pub concrete: Concrete,
    /// The concrete's own, for the lanes.
    fc: Constant,
    ft: Constant,
    strain_at_peak: Constant,
    crushing_energy: Constant,
    pub cracking_strain: Constant,
    /// Quotients that every point needs: fc / 3E, 1 / E, fc / εc, Gf / ft, and 2 / (π fc).
    linear_shortening: Constant,
    compliance: f64,
    secant_to_peak: Constant,
    crack_opening: Constant,
    width_per_energy: Constant,
    /// The lateral strain for a unit of stress.
    pub coupling: Constant,
    /// From the sum and the difference of two strains to the centre and radius of the uniaxial strains.
    pub circle: [f64; 2],
    /// The strain at which the bars beside this concrete yield. A crack has no tension left to add by then.
    spent_strain: Constant,
    spent_slope: Constant,
    /// Eci εc / fc, which shapes the curve up to the peak.
    shape: Constant,
    /// Energy per volume that the compression curve has dissipated or stored at its peak.
    energy_at_peak: Constant,
    /// The shortest softening branches, for elements too long for their energy.
    least_decay: Constant,
    least_width: Constant,
    /// The cube root of fc in MPa. Where the units are not SI, it is that of 30 MPa.
    pub brittleness: f64,
    /// The longest falling branches, in tension and in compression.
    most_decay: Constant,
    most_width: Constant,
    /// The arguments from which the law was made.
    setting: [f64; 2],
}

/// The softening branches of a crack band.
#[derive(Clone, Copy)]
pub struct Softening<S: Simd> {
    /// The reciprocal of the strain over which tension falls by the factor e.
    decay_rate: Lanes<S>,
    /// The strain past the peak at which half of the compressive strength is left.
    width: Lanes<S>,
}

/// What one direction remembers.
#[derive(Clone, Copy, Debug)]
pub struct History<T = Pack> {
    /// Secant moduli, for unloading and reloading.
    pub tension: T,
    pub compression: T,
    /// The plastic shortening.
    pub plastic: T,
}

#[derive(Clone, Copy)]
pub struct Response<S: Simd> {
    pub stress: Lanes<S>,
    pub tangent: Lanes<S>,
    pub loading: Mask<S>,
}

impl History {
    /// Keeps the damage while the modulus changes.
    pub fn stiffen(&mut self, from: f64, to: f64) {
        for secant in self.tension.0.iter_mut().chain(&mut self.compression.0) {
            *secant = *secant / from * to;
        }
    }
    #[inline(always)]
    pub fn virgin(modulus: f64) -> Self {
        Self { tension: Pack::splat(modulus), compression: Pack::splat(modulus), plastic: Pack::ZERO }
    }

    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> History<Lanes<S>> {
        History {
            tension: self.tension.load(simd),
            compression: self.compression.load(simd),
            plastic: self.plastic.load(simd),
        }
    }
}

impl<S: Simd> History<Lanes<S>> {
    #[inline(always)]
    pub fn pack(&self) -> History {
        History { tension: self.tension.pack(), compression: self.compression.pack(), plastic: self.plastic.pack() }
    }
}

impl ConcreteLaw {
    /// `bar_reserve` is the strain that the section's bars can add before they yield; infinite without bars.
    /// `poisson` is the coupling to a second direction, whose solution is unique only while softening is not too steep.
    pub fn new(concrete: Concrete, bar_reserve: f64, poisson: f64) -> Self {
        let Concrete { fc, ft, modulus, strain_at_peak, plastic_share, .. } = concrete;
        let cracking_strain = ft / modulus;
        let spent_strain = bar_reserve.clamp(3.0 * cracking_strain, 1e6);
        let ratio = modulus * strain_at_peak / fc;
        Self {
            concrete,
            fc: Constant::new(fc),
            ft: Constant::new(ft),
            strain_at_peak: Constant::new(strain_at_peak),
            crushing_energy: Constant::new(concrete.crushing_energy),
            cracking_strain: Constant::new(cracking_strain),
            linear_shortening: Constant::new(fc / (3.0 * modulus)),
            compliance: modulus.recip(),
            secant_to_peak: Constant::new(fc / strain_at_peak),
            crack_opening: Constant::new(concrete.fracture_energy / ft),
            width_per_energy: Constant::new(2.0 / (PI * fc)),
            coupling: Constant::new(concrete.poisson * modulus.recip()),
            circle: [0.5 / (1.0 - concrete.poisson), 0.5 / (1.0 + concrete.poisson)],
            spent_strain: Constant::new(spent_strain),
            spent_slope: Constant::new(ft / (spent_strain - cracking_strain)),
            shape: Constant::new(0.5 / ratio - 1.0 + 1.5 * ratio),
            energy_at_peak: Constant::new(
                0.5 * fc * (strain_at_peak * (1.0 - plastic_share) + plastic_share * fc / modulus),
            ),
            least_decay: Constant::new(cracking_strain * f64::max(0.1, 1.3 * poisson)),
            least_width: Constant::new(fc / modulus * f64::max(0.25, 0.85 * poisson)),
            brittleness: if fc > 1e6 { 1e-6 * fc } else { 30.0 }.cbrt(),
            most_decay: Constant::new(f64::INFINITY),
            most_width: Constant::new(f64::INFINITY),
            setting: [bar_reserve, poisson],
        }
    }

    /// The same law for the concrete at another age.
    pub fn with(&self, concrete: Concrete) -> Self {
        Self {
            most_decay: self.most_decay,
            most_width: self.most_width,
            ..Self::new(concrete, self.setting[0], self.setting[1])
        }
    }

    /// For concrete whose cracks lie at least this far apart, however short its element is. That never makes its tension
    /// fall faster than it rose.
    pub fn cracking_over(self, length: f64) -> Self {
        let decay = self.concrete.fracture_energy / (self.concrete.ft * length) - 0.5 * self.cracking_strain.get();
        Self { most_decay: Constant::new(decay.max(self.cracking_strain.get())), ..self }
    }

    /// For concrete that crushes over at least this length, however short its element is. That never makes it lose half
    /// its strength before 1.5 times the strain at its peak, which is about the codes' ultimate strain.
    pub fn crushing_over(self, length: f64) -> Self {
        let Concrete { fc, crushing_energy, strain_at_peak, .. } = self.concrete;
        let width = (crushing_energy / length - self.energy_at_peak.get()) * 2.0 / (PI * fc);
        Self { most_width: Constant::new(width.max(0.5 * strain_at_peak)), ..self }
    }

    /// The strains between which virgin concrete is linear.
    pub fn linear_range(&self) -> [f64; 2] {
        [-self.linear_shortening.get(), self.cracking_strain.get()]
    }

    /// The longest crack bands that still dissipate their energy, in tension and in compression.
    pub fn longest_bands(&self) -> [f64; 2] {
        let Concrete { fc, ft, fracture_energy, crushing_energy, .. } = self.concrete;
        [
            fracture_energy / (ft * (self.least_decay.get() + 0.5 * self.cracking_strain.get())),
            crushing_energy / (self.energy_at_peak.get() + 0.5 * PI * fc * self.least_width.get()),
        ]
    }

    /// A secant modulus in compression below this lies past the peak.
    pub fn secant_at_peak(&self) -> f64 {
        self.concrete.fc.powi(2) / (2.0 * self.energy_at_peak.get())
    }

    #[inline(always)]
    pub fn softening<S: Simd>(&self, reciprocal_band: Lanes<S>) -> Softening<S> {
        let decay = reciprocal_band
            .mul_add(self.crack_opening, self.cracking_strain * Lanes::splat(reciprocal_band.simd(), -0.5));
        let width = reciprocal_band.mul_add(self.crushing_energy, -self.energy_at_peak) * self.width_per_energy;
        Softening {
            decay_rate: 1.0 / decay.min(self.most_decay).max(self.least_decay),
            width: width.min(self.most_width).max(self.least_width),
        }
    }

    /// `strain` is free of the converged plastic strain. `strength` scales the compression curve along both axes.
    #[inline(always)]
    pub fn respond<S: Simd>(
        &self,
        strain: Lanes<S>,
        converged: &History<Lanes<S>>,
        softening: &Softening<S>,
        strength: Lanes<S>,
        flow: Flow,
    ) -> Response<S> {
        let Self { fc, ft, strain_at_peak, .. } = *self;
        let mut tangent = strain.gt(0.0).select(converged.tension, converged.compression);
        let mut stress = tangent * strain;
        let mut loading = strain.lt(strain);
        if flow == Flow::Frozen {
            return Response { stress, tangent, loading };
        }
        let reach = stress * (1.0 + ON_ENVELOPE);

        let open = strain.gt(self.cracking_strain);
        if open.any() {
            let cohesion = ft * ((self.cracking_strain - strain) * softening.decay_rate).max(-60.0).min(0.0).exp();
            let allowed = (self.spent_strain - strain) * self.spent_slope;
            let bounded = allowed.lt(cohesion);
            let envelope = bounded.select(allowed.max(0.0), cohesion);
            let slope =
                bounded.select(allowed.gt(0.0).select(-self.spent_slope, 0.0), -cohesion * softening.decay_rate);
            loading = open & envelope.lt(reach);
            stress = loading.select(envelope, stress);
            tangent = loading.select(slope, tangent);
        }

        let shortening = converged.plastic - strain;
        let pressed = strain.lt(0.0) & shortening.gt(strength * self.linear_shortening);
        if pressed.any() {
            let y = shortening / (strength * strain_at_peak);
            let rising = y.lt(1.0);
            let stretch = if y.gt(1.0).any() { strain_at_peak / softening.width } else { y };
            let z = (y - 1.0) * stretch;
            let bend = self.shape - Lanes::splat(y.simd(), 2.0);
            let reciprocal = 1.0 / rising.select(y.max(0.0).mul_add(bend, 1.0), z.mul_add(z, 1.0));
            let share = rising.select((self.shape - y) * y, 1.0) * reciprocal;
            let rate = rising.select(self.shape - 2.0 * y - share * bend, -2.0 * share * z * stretch);
            let envelope = share * strength * -fc;
            let crushing = pressed & envelope.gt(reach);
            stress = crushing.select(envelope, stress);
            tangent = crushing.select(rate * reciprocal * self.secant_to_peak, tangent);
            loading = loading | crushing;
        }
        Response { stress, tangent, loading }
    }

    /// In a convex tangent a little of the secant stands in for a falling branch.
    #[inline(always)]
    pub fn convex<S: Simd>(tangent: Lanes<S>, stress: Lanes<S>, strain: Lanes<S>) -> Lanes<S> {
        let falling = tangent.lt(0.0);
        falling.select(stress / falling.select(strain, 1.0) * 0.02, tangent)
    }

    /// The history after `response` to `strain`.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &self,
        strain: Lanes<S>,
        response: &Response<S>,
        converged: &History<Lanes<S>>,
    ) -> History<Lanes<S>> {
        if !response.loading.any() {
            return *converged;
        }
        let (cracking, crushing) = (response.loading & strain.gt(0.0), response.loading & strain.lt(0.0));
        let inelastic = response.stress.mul_add(self.compliance, converged.plastic - strain);
        let plastic =
            crushing.select(converged.plastic.max(inelastic * self.concrete.plastic_share), converged.plastic);
        let secant = response.stress / response.loading.select(strain + (plastic - converged.plastic), 1.0);
        History {
            tension: cracking.select(secant.min(converged.tension), converged.tension),
            compression: crushing.select(secant.min(converged.compression), converged.compression),
            plastic,
        }
    }

    /// A fibre of a beam at its total strain. Its tangent is valid only if a trial history is asked for.
    #[inline(always)]
    pub fn fibre<S: Simd>(
        &self,
        strain: Lanes<S>,
        softening: &Softening<S>,
        flow: Flow,
        converged: &History,
        trial: Option<&mut History>,
    ) -> Response<S> {
        let simd = strain.simd();
        let converged = converged.load(simd);
        let strain = strain + converged.plastic;
        let mut response = self.respond(strain, &converged, softening, Lanes::splat(simd, 1.0), flow);
        if let Some(trial) = trial {
            *trial = self.advance(strain, &response, &converged).pack();
            if flow == Flow::Convex {
                response.tangent = Self::convex(response.tangent, response.stress, strain);
            }
        }
        response
    }
}
