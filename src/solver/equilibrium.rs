//! Finds equilibrium by going downhill in energy.
//!
//! Within a step the structure has a potential. A Newton-like method on it, with a matrix that is kept positive definite
//! and a search along each direction, cannot stall at a snap as plain Newton does: it slides down to the next stable
//! equilibrium. If there is none the structure keeps moving, and that is the evidence of a collapse. Damping only shapes
//! the directions, so no artificial force is left in a result.

use super::estimates::Estimates;
use super::measure::Measure;
use super::secant::Secants;
use super::sparse::Factor;
use super::tangent::{FIRST_DAMPING, LEAST_DAMPING, MOST_DAMPING};
use super::{Position, System, add_scaled, dot};
use crate::element::Vec3;
use crate::material::Flow;
use crate::section::State;

/// The most iterations of a quick solution: for elastic structures, and for those that crack or yield.
const QUICK_ITERATIONS: [usize; 2] = [25, 150];
/// The longest travel of one iteration, and that of the first in a thorough solution.
const LONGEST_STRIDE: f64 = 0.4;
const FIRST_STRIDE: f64 = 0.002;
/// No iteration adds more strain than this plus half of what the iterations before it have added. A longer one could
/// jump over the nearest equilibrium, to one with cracks that the structure never had.
const FIRST_STRAIN: f64 = 1e-4;
/// The travels at which a fall is recorded, early enough for its cause to be told from its consequences.
const ONSETS: [f64; 2] = [0.01, 0.05];
/// An iteration circles if this many rounds bring it neither nearer to equilibrium nor further along.
const CIRCLING: usize = 30;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Care {
    /// Gives up early, where a shorter step is the cheaper remedy.
    Quick,
    /// Carries on until there is an answer.
    Thorough,
}

#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub enum Outcome {
    Equilibrium,
    /// The structure moved by `distance`, and resisted only `carried` of the work that its loads did on the way.
    Runaway {
        distance: f64,
        carried: f64,
    },
    /// `residual` is the out-of-balance force over the loads, which was largest at `node`.
    GaveUp {
        residual: f64,
        node: usize,
    },
}

pub struct Solver<'a> {
    pub system: System<'a>,
    pub measure: Measure,
    pub iterations: usize,
    /// Where the last thorough solution stood as it started to fall.
    pub onsets: [Position; 2],
    pub is_elastic: bool,
    pub(super) max_iterations: usize,
    /// The history that a frozen solution has to leave behind, if it has turned cracks.
    unturned: Option<Vec<State>>,
    pub(super) factor: Factor<'a>,
    pub(super) secants: Secants,
    pub(super) estimates: Estimates,
    /// Whether the factor is of a stable tangent near the present position, so that an iteration may start with it.
    pub(super) reusable: bool,
    pub(super) elastic_stiffness: Vec<f64>,
    /// Whether the load factor is the reaction to holding the growing loads' own displacement.
    pub(super) constrained: bool,
    /// The factor's response to the growing loads.
    pub(super) response: Vec<f64>,
    pub(super) base: Position,
    pub(super) direction: Vec<f64>,
    pub(super) moved: Vec<f64>,
}

/// What one solution has learnt so far.
struct Descent {
    stride: f64,
    strained: f64,
    damping: f64,
    released: f64,
    /// Whether the next iteration needs a new factor, and whether the last one was of the exact tangent.
    stale: bool,
    exact: bool,
    /// The misfit when the exact tangent was last tried.
    tried_at: f64,
}

impl<'a> Solver<'a> {
    /// Gives nothing if the factor does not fit in memory.
    pub fn new(system: System<'a>, max_iterations: usize) -> Option<Self> {
        let pattern = &system.numbering.pattern;
        let is_elastic = system.is_elastic();
        let zero = vec![0.0; pattern.size()];
        let mut solver = Self {
            measure: Measure::new(&system, is_elastic),
            iterations: 0,
            onsets: Default::default(),
            is_elastic,
            max_iterations,
            unturned: None,
            factor: Factor::new(pattern, system.isa, system.threaded)?,
            secants: Secants::new(if is_elastic { 0 } else { pattern.size() }, pattern.fill()),
            estimates: Estimates::new(&system),
            reusable: false,
            elastic_stiffness: Vec::new(),
            constrained: false,
            response: zero.clone(),
            base: Position::default(),
            direction: zero.clone(),
            moved: zero,
            system,
        };
        solver.reassemble();
        Some(solver)
    }

    /// Whether one solution with the first stiffness is the answer.
    pub(super) fn is_linear(&self) -> bool {
        self.is_elastic && !self.system.large_rotations
    }

    /// Accepts the present equilibrium, and returns the misfit that is left when the parts of the history that act only
    /// once accepted, such as a broken bar, have acted.
    pub fn commit(&mut self) -> f64 {
        self.measure.note_load(&self.system);
        if !self.system.commit() {
            return 0.0;
        }
        let factor = self.system.factor;
        self.evaluate(false);
        self.system.factor = factor;
        self.measure.misfit(&self.system)
    }

    /// The out-of-balance forces in the present position, over what is tolerated.
    pub fn misfit(&mut self) -> f64 {
        self.evaluate(false);
        self.measure.misfit(&self.system)
    }

    pub fn advance(&mut self, scale: f64, increment: &[f64]) {
        self.base.copy_from(&self.system.position);
        self.system.place(&self.base, scale, increment);
    }

    /// Leaves the system where the iteration ended. In an equilibrium the trial histories belong to that position.
    pub fn equilibrate(&mut self, care: Care) -> Outcome {
        self.solve(care, false)
    }

    /// The same after a commit has upset the equilibrium. That unloads many points which the factor takes to be loading, so
    /// it serves for one iteration only.
    pub fn regain(&mut self, care: Care) -> Outcome {
        self.solve(care, true)
    }

    fn solve(&mut self, care: Care, is_upset: bool) -> Outcome {
        let outcome = self.descend(care, is_upset);
        self.stop_estimating();
        if let Some(history) = self.unturned.take() {
            self.system.converged = history;
        }
        outcome
    }

    fn descend(&mut self, care: Care, is_upset: bool) -> Outcome {
        let (budget, stride) = match care {
            Care::Quick => (QUICK_ITERATIONS[usize::from(!self.is_elastic)].min(self.max_iterations), LONGEST_STRIDE),
            Care::Thorough => (self.max_iterations, FIRST_STRIDE),
        };
        let stale = !std::mem::take(&mut self.reusable);
        let mut descent =
            Descent { stride, strained: 0.0, damping: LEAST_DAMPING, released: 0.0, stale, exact: true, tried_at: 0.0 };
        let mut onset = 0;
        // The least misfit since the last look for circling, and the least misfit and the travel at that look.
        let (mut least, mut looked) = (f64::INFINITY, (f64::INFINITY, 0.0));
        self.secants.clear();
        self.moved.fill(0.0);
        self.start_estimating();
        self.evaluate(false);
        for iteration in 0..=budget {
            let travel = self.measure.travel(&self.moved);
            let (misfit, has_tangent) = self.trusted_misfit(travel > 1.0);
            if !misfit.is_finite() || crate::deadline::has_passed() {
                break;
            }
            if care == Care::Thorough && onset < ONSETS.len() {
                self.onsets[onset..].iter_mut().for_each(|position| position.copy_from(&self.system.position));
                onset += usize::from(travel > ONSETS[onset]);
            }
            if travel > if self.is_elastic || care == Care::Thorough { 1.0 } else { 0.25 } && !self.is_linear() {
                if care == Care::Quick {
                    break;
                }
                if descent.released > 0.0 && (misfit <= 1.0 || dot(&self.system.residual, &self.moved) > 0.0) {
                    return self.runaway(descent.released);
                }
            }
            if misfit <= 1.0 && (iteration > 0 || !self.is_elastic) {
                if self.system.flow == Flow::Frozen {
                    self.reusable = descent.exact;
                    return Outcome::Equilibrium;
                }
                match self.stays(descent.stride, has_tangent) {
                    Some(true) => return Outcome::Equilibrium,
                    Some(false) => (descent.stale, descent.exact, descent.tried_at) = (true, false, 0.0),
                    None => break,
                }
            }
            descent.stale |= is_upset && iteration == 1 && misfit > 10.0;
            least = least.min(misfit);
            if iteration % CIRCLING == CIRCLING - 1 {
                if least > 0.3 * looked.0 && travel < 1.3 * looked.1 && !self.is_elastic {
                    self.turn_cracks(iteration > 3 * CIRCLING);
                    descent.stale = true;
                }
                (least, looked) = (f64::INFINITY, (least, travel));
            }
            if iteration == budget || self.iterate(&mut descent, care, misfit).is_none() {
                break;
            }
        }
        self.confirm(false);
        self.give_up()
    }

    /// Where principal directions have turned far within one step, concrete mixes its two histories and has no potential.
    /// Taking the present directions into the history restores one.
    fn turn_cracks(&mut self, is_stuck: bool) {
        if self.system.flow == Flow::Frozen {
            self.unturned.get_or_insert_with(|| self.system.converged.clone());
        }
        self.stop_estimating();
        let flow = self.system.flow;
        self.system.flow = if flow == Flow::Free && is_stuck { Flow::Turning } else { flow };
        self.evaluate(true);
        self.system.flow = flow;
        self.system.commit_layers();
        self.evaluate(false);
    }

    /// Gives nothing if no matrix could be factorised.
    fn iterate(&mut self, descent: &mut Descent, care: Care, misfit: f64) -> Option<()> {
        self.iterations += 1;
        // Slender elastic members stretch in the first iteration of a large turn and recover in the second, and a search
        // would only get in the way of that. Nor is there an energy to search in under circulatory moments.
        let circulatory = self.is_elastic && self.is_circulatory();
        let plain = self.is_linear() || circulatory || self.is_elastic && care == Care::Quick && descent.exact;
        let fresh = descent.stale || self.is_elastic;
        if plain {
            self.evaluate(true);
            self.factorise(&mut descent.damping)?;
        } else if fresh {
            // After a failure the exact tangent is tried again only when the iteration has come much nearer.
            let hopeful = descent.exact || misfit < 0.3 * descent.tried_at;
            descent.exact = self.refresh(hopeful, &mut descent.damping)?;
            descent.tried_at = if hopeful { misfit } else { descent.tried_at.max(misfit) };
        }
        self.aim();
        if circulatory {
            self.aim_with_circulation();
        }

        let by_travel = if self.is_linear() { 1.0 } else { descent.stride / self.measure.travel(&self.direction) };
        let strain =
            if self.is_elastic || self.system.flow == Flow::Frozen { 0.0 } else { self.system.strain(&self.direction) };
        let longest = by_travel.min((FIRST_STRAIN + 0.5 * descent.strained) / strain);
        self.secants.remember(&self.system.residual);
        let step = if plain { self.step(longest.min(1.0)) } else { self.search(longest) };
        add_scaled(&mut self.moved, step.length, &self.direction);
        descent.released += step.released;
        descent.strained += step.length * strain;
        let learnt = !self.is_elastic && self.secants.learn(step.length, &self.direction, &self.system.residual);
        descent.stale = !learnt || step.length < 0.1 * longest.min(1.0);
        if step.length >= by_travel {
            descent.stride = (1.6 * descent.stride).min(LONGEST_STRIDE);
        }
        if fresh && step.length >= longest.min(0.8) {
            descent.damping = (0.1 * descent.damping).max(LEAST_DAMPING);
        } else if fresh && step.length < 0.1 {
            descent.damping = (10.0 * descent.damping).clamp(FIRST_DAMPING, MOST_DAMPING);
        }
        Some(())
    }

    fn runaway(&self, released: f64) -> Outcome {
        let translations = self.system.numbering.equations.iter().map(|equations| {
            Vec3::from_fn(|dof, _| equations[dof].map_or(0.0, |equation| self.moved[equation as usize])).norm()
        });
        let work = dot(&self.system.load, &self.moved);
        let carried = if work > released { 1.0 - released / work } else { 0.0 };
        Outcome::Runaway { distance: translations.fold(0.0, f64::max), carried }
    }

    pub fn give_up(&self) -> Outcome {
        let (numbering, measure) = (self.system.numbering, &self.measure);
        let force = |equation: &usize| (self.system.residual[*equation] * measure.force_weights[*equation]).abs();
        let worst = (0..numbering.freedoms.len()).max_by(|a, b| force(a).total_cmp(&force(b)));
        let node = worst.and_then(|equation| numbering.freedom(equation)).map_or(0, |(node, _)| node);
        Outcome::GaveUp { residual: measure.misfit(&self.system) * measure.tolerance, node }
    }
}
