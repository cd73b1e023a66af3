//! The growth of a fatigue crack by Paris's law, without a threshold.

use std::f64::consts::PI;

use libm::{exp, expm1, log, log1p, pow};

use crate::random::special::rising_root;

/// The step of the integration, in the logarithm of a surface crack's area, and the most steps.
const STEP: f64 = 0.3;
const MOST_STEPS: usize = 400;

/// da/dn = `growth` (ΔK / `intensity`)^`exponent`, under cycles of one stress range.
#[derive(Clone, Copy, Debug)]
pub struct Paris {
    pub growth: f64,
    pub intensity: f64,
    pub exponent: f64,
    /// Times any constant factor on ΔK.
    pub stress_range: f64,
}

/// The constant range that does the damage of Weibull ranges.
pub fn equivalent_range(scale: f64, shape: f64, exponent: f64) -> f64 {
    scale * exp(libm::lgamma(1.0 + exponent / shape) / exponent)
}

impl Paris {
    /// The growth of ln a in a cycle, where ΔK = `factor` ΔS √(π a).
    fn pace(&self, depth: f64, factor: f64) -> f64 {
        self.growth * pow(factor * self.stress_range * (PI * depth).sqrt() / self.intensity, self.exponent) / depth
    }

    /// From one depth to another, with a constant factor.
    pub fn cycles(&self, initial: f64, critical: f64) -> f64 {
        let (power, span) = (1.0 - 0.5 * self.exponent, log(critical / initial));
        match power {
            _ if span <= 0.0 => 0.0,
            0.0 => span / self.pace(initial, 1.0),
            _ => expm1(power * span) / (power * self.pace(initial, 1.0)),
        }
    }

    /// With a constant factor. It stops at `critical`.
    pub fn depth(&self, initial: f64, critical: f64, cycles: f64) -> f64 {
        let (power, linear) = (1.0 - 0.5 * self.exponent, cycles * self.pace(initial, 1.0));
        let span = if power == 0.0 { linear } else { log1p((power * linear).max(-1.0)) / power };
        (initial * exp(span)).min(critical)
    }
}

/// A semi-elliptical crack in the surface of a wide plate (Newman and Raju 1981).
#[derive(Clone, Copy, Debug)]
pub struct SurfaceCrack {
    pub paris: Paris,
    pub thickness: f64,
    /// The share of bending in the stress range.
    pub bending: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub depth: f64,
    pub half_length: f64,
    pub cycles: f64,
}

/// ln a, ln c, and the cycles of a law whose pace is 1 at a depth of the thickness.
type State = [f64; 3];

impl SurfaceCrack {
    /// ΔK / (ΔS √(π a)) at the deepest point and at the surface.
    fn factors(&self, ratio: f64, ln_ratio: f64, depth: f64) -> [f64; 2] {
        let (r, d, square) = (ratio.min(1.0), depth, depth * depth);
        let fourth = 0.5 - 1.0 / (0.65 + r) + 14.0 * (1.0 - r).powi(24);
        let series = 1.13 - 0.09 * r + (0.89 / (0.2 + r) - 0.54) * square + fourth * square * square;
        let (tension, r_three_quarters) =
            (series / (1.0 + 1.464 * exp(1.65 * ln_ratio.min(0.0))).sqrt(), (r * r.sqrt()).sqrt());
        let deep = 1.0 - (1.22 + 0.12 * r) * d + (0.55 - 1.05 * r_three_quarters + 0.47 * r * r.sqrt()) * square;
        let mixed = |bent: f64| (1.0 - self.bending * (1.0 - bent)).max(0.0);
        [tension * mixed(deep), tension * (1.1 + 0.35 * square) * r.sqrt() * mixed(1.0 - (0.34 + 0.11 * r) * d)]
    }

    /// Against ln (a c), which goes on growing where bending all but stops the depth.
    fn slopes(&self, [ln_a, ln_c, _]: State, magnification: &mut dyn FnMut(f64) -> f64) -> State {
        let (ratio, depth) = (exp(ln_a - ln_c), (exp(ln_a) / self.thickness).min(1.0));
        let scale = magnification(depth) * depth.sqrt();
        // The usual exponent needs no general power, which is slow.
        let raise = |x: f64| if self.paris.exponent == 3.0 { x * x * x } else { pow(x, self.paris.exponent) };
        let [deeper, longer] = self.factors(ratio, ln_a - ln_c, depth).map(|factor| raise(scale * factor) / depth);
        let sum = deeper + ratio * longer;
        [deeper / sum, ratio * longer / sum, sum.recip()]
    }

    fn step(&self, from: State, length: f64, magnification: &mut dyn FnMut(f64) -> f64) -> State {
        let (mut slopes, mut to) = ([0.0; 3], from);
        // Runge and Kutta's classical rule.
        for (reach, weight) in [(0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)] {
            slopes = self.slopes(std::array::from_fn(|k| from[k] + reach * length * slopes[k]), magnification);
            to = std::array::from_fn(|k| to[k] + weight / 6.0 * length * slopes[k]);
        }
        to
    }

    /// Grows a crack until it is `critical` deep, or has had these cycles. `aspect` is its first depth over half its
    /// length. `magnification` multiplies both ΔK, and is a function of the depth over the thickness.
    pub fn grow(
        &self,
        [initial, aspect]: [f64; 2],
        [critical, cycles]: [f64; 2],
        magnification: &mut dyn FnMut(f64) -> f64,
    ) -> Size {
        let (pace, first) = (self.paris.pace(self.thickness, 1.0), initial.min(critical));
        let (deepest, longest) = (log(critical), if cycles.is_finite() { cycles * pace } else { cycles });
        let excess = |state: State| (state[0] - deepest).max(state[2] / longest - 1.0);
        let (mut state, magnification) =
            ([log(first), log(first / aspect), 0.0], std::cell::RefCell::new(magnification));
        for _ in 0..if first < critical && longest > 0.0 { MOST_STEPS } else { 0 } {
            let step = |length: f64| self.step(state, length, *magnification.borrow_mut());
            // The factors change fastest as the crack nears the far face.
            let length = STEP / (1.0 + 2.0 * exp(state[0]) / self.thickness);
            let next = step(length);
            if excess(next) >= 0.0 {
                // The search would otherwise go on in the rounding noise.
                let gap = |length| Some(excess(step(length))).filter(|gap| gap.abs() > 1e-13).unwrap_or(0.0);
                state = step(rising_root(gap, 0.0, length));
                break;
            }
            state = next;
        }
        let depth = if state[0] > deepest - 1e-12 { critical } else { exp(state[0]) };
        Size { depth, half_length: exp(state[1]), cycles: if state[2] == 0.0 { 0.0 } else { state[2] / pace } }
    }
}
