//! Static and lifetime stages: the load factor or the age is prescribed, and grows until the stage ends.
//!
//! Steps grow while nothing happens. A step that fails, or that brings an event or the stated limit, is undone and
//! bisected. Only a step that is as short as the resolution can end in collapse.

use super::run::Run;
use super::{End, EventKind};
use crate::material::Flow;
use crate::solver::{Care, Outcome};

/// Shares of a static stage's load: to which a collapse is bracketed, to which an event is, and the longest step while
/// damage grows.
const LOAD_RESOLUTION: f64 = 1e-3;
const LOAD_EVENT_RESOLUTION: f64 = 1e-2;
const LOAD_STEP: f64 = 0.1;
/// The share of its area that a bar may lose in one step: while damage grows, and while it does not.
const LOSS_STEP: [f64; 2] = [0.03, 0.15];
/// Solutions of one step, for the creep of the stresses that change within it.
const MOST_CORRECTIONS: usize = 8;

#[derive(Clone, Copy)]
pub enum Clock {
    Load { longest: f64 },
    Age,
}

struct Span {
    clock: Clock,
    from: f64,
    to: f64,
    resolution: f64,
    event_resolution: f64,
}

impl Run<'_> {
    /// Takes the load factor from 0 to 1.
    pub fn raise_load(&mut self, steps: Option<usize>) -> End {
        self.ageing.loaded_at = self.ageing.age;
        let longest = 1.0 / steps.unwrap_or(1).max(1) as f64;
        let clock = Clock::Load { longest };
        let resolution = LOAD_RESOLUTION.min(longest);
        self.march(&Span { clock, from: 0.0, to: 1.0, resolution, event_resolution: LOAD_EVENT_RESOLUTION })
    }

    pub fn age(&mut self, until: f64, tolerance: f64) -> End {
        self.start_loading(&Vec::new());
        self.survey.clone_from(&self.accepted);
        match self.measure_fatigue(Care::Thorough) {
            Ok(true) => self.accept(None),
            Ok(false) => self.ageing.commit(&mut self.solver.system),
            Err(outcome) => return self.fail(outcome),
        }
        if self.limit_is_reached() {
            return End::Limit;
        }
        // The life is the middle of its bracket, so two lives found by different steps differ by at most this.
        let resolution = 0.5 * tolerance;
        let from = self.ageing.age;
        self.march(&Span { clock: Clock::Age, from, to: until, resolution, event_resolution: tolerance })
    }

    fn longest_step(&self, span: &Span, damage_grows: bool) -> f64 {
        let scale = self.structure.options.step_scale;
        match span.clock {
            Clock::Load { longest } if self.solver.is_elastic => longest,
            Clock::Load { longest } => longest.min(if damage_grows { scale * LOAD_STEP } else { 1.0 }),
            Clock::Age => self.ageing.longest_step(span.to - span.from, scale * LOSS_STEP[usize::from(!damage_grows)]),
        }
    }

    pub fn try_level(&mut self, clock: Clock, level: f64, care: Care) -> Outcome {
        let system = &mut self.solver.system;
        match clock {
            Clock::Load { .. } => {
                system.factor = level;
                self.ramp.apply(system, level);
                self.ageing.progress = self.stages.len() as f64 + level;
                self.ageing.set_age(self.ageing.age, system);
                if self.ramp.imposes() && !self.solver.is_elastic {
                    // Let the nodes follow first, or the elements beside a support would crack on the way.
                    self.solver.system.flow = Flow::Frozen;
                    let _ = self.solver.equilibrate(Care::Quick);
                    self.solver.system.flow = Flow::Free;
                }
            }
            Clock::Age => {
                self.ageing.set_age(level, system);
                for _ in 0..if self.ageing.creep.is_empty() { 0 } else { MOST_CORRECTIONS } {
                    match self.solver.equilibrate(care) {
                        Outcome::Equilibrium if self.ageing.creep.correct(level, &mut self.solver.system) => {}
                        Outcome::Equilibrium => return self.settle(care, 0.0),
                        outcome => return outcome,
                    }
                }
            }
        }
        self.attempt(care)
    }

    fn march(&mut self, span: &Span) -> End {
        let has_limit = self.structure.stages[self.stages.len()].has_limit;
        let event_resolution = if has_limit { span.resolution } else { span.event_resolution };
        let (mut level, mut step, mut damage_grows) = (span.from, span.to - span.from, false);
        // A level that could not be accepted from further back, and how near to come before trying it again.
        let mut ceiling: Option<(f64, f64)> = None;
        while level < span.to {
            let mut length = step.min(self.longest_step(span, damage_grows).max(span.resolution));
            if matches!(span.clock, Clock::Age) {
                length = length.min(self.structure.options.step_scale * self.ageing.creep_step());
            }
            if let Some((ceiling, resolution)) = ceiling {
                let gap = ceiling - level;
                length = length.min(if gap <= resolution * (1.0 + 1e-9) { gap } else { 0.5 * gap });
            }
            let next = if level + length * (1.0 + 1e-9) >= span.to { span.to } else { level + length };
            let length = next - level;
            let within = |resolution: f64| length <= resolution * (1.0 + 1e-9);
            let care = if within(span.resolution) { Care::Thorough } else { Care::Quick };

            self.shuns_rupture =
                care == Care::Quick && !within(span.event_resolution) && self.awaits(EventKind::Rupture, None);
            let mut outcome = self.try_level(span.clock, next, care);
            self.shuns_rupture = false;
            let mut objection = None;
            if outcome == Outcome::Equilibrium {
                let object = |run: &Self| {
                    if !within(span.event_resolution) && run.new_events().next().is_some() {
                        Some(span.event_resolution)
                    } else {
                        (!within(event_resolution) && run.limit_is_reached()).then_some(event_resolution)
                    }
                };
                objection = object(self);
                if objection.is_none() && matches!(span.clock, Clock::Age) {
                    match self.measure_fatigue(care) {
                        Ok(true) => objection = object(self),
                        Ok(false) => {}
                        Err(failure) => outcome = failure,
                    }
                }
            }
            match outcome {
                Outcome::Equilibrium => {}
                Outcome::GaveUp { .. } if care == Care::Thorough && !within(span.resolution / 16.0) => {
                    self.undo();
                    step = 0.25 * length;
                    continue;
                }
                _ if care == Care::Thorough => return self.fail(outcome),
                _ => objection = Some(span.resolution),
            }
            if let Some(resolution) = objection {
                self.undo();
                ceiling = Some((next, resolution));
                continue;
            }

            let error = self.ageing.integrate() / self.structure.options.step_scale;
            let grows = self.survey.leading_damage(&self.accepted).is_some();
            let too_long = matches!(span.clock, Clock::Load { .. }) && !within(self.longest_step(span, grows));
            if care == Care::Quick && (error > 1.0 || too_long) {
                self.undo();
                (step, damage_grows) = (0.5 * length, grows);
                continue;
            }
            let at_limit = self.limit_is_reached();
            if self.ramp.imposes() || matches!(span.clock, Clock::Age) && !self.ageing.creep.is_empty() {
                self.restraint_cracks =
                    self.restraint_cracks.or(self.survey.severs_many(&self.accepted, &self.solver.system));
            }
            self.accept(None);
            if at_limit {
                return End::Limit;
            }
            (level, damage_grows) = (next, grows);
            step = length * if error > 0.25 { 0.9 / error.min(1.0).sqrt() } else { 2.0 };
            step = step.max(span.resolution.min(2.0 * length));
            if ceiling.is_some_and(|(ceiling, _)| level >= ceiling - 1e-9 * length) {
                ceiling = None;
                step = 8.0 * length;
            }
        }
        End::Completed
    }
}
