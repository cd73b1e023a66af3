//! The collapse stage: follows a load path through and past its peak.
//!
//! Each step prescribes the displacement on which the growing loads work, as a stiff testing machine would, and finds
//! their factor. That displacement grows along any path that the loads can drive, so no control point is needed, and the
//! step is still a search for least energy. Where the path snaps back, it is traced by other means.

use super::damage::Survey;
use super::layout::motion_at;
use super::passes::Marks;
use super::run::Run;
use super::snap_back::Stride;
use super::snapshot::motion;
use super::{Control, End, Mode, StructureError};
use crate::element::Vec3;
use crate::solver::{Care, Outcome};

const CONTROLLED_STEPS: usize = 50;
/// Travels, where 1 is a twentieth of the structure's size: of the first step without a control, and of the longest.
const FIRST_TRAVEL: f64 = 1e-4;
pub const LONGEST_TRAVEL: f64 = 0.2;
/// A step is cut if the load might have been higher within it, by this share, than anywhere on the path: where the path
/// still rises, and where it turns down.
const HIDDEN_RISE: f64 = 0.015;
pub const HIDDEN_PEAK: f64 = 0.002;
/// The same where a structure that is still stiff only cracks. If such a dip turns out to be the peak, the path is
/// followed again with care.
const HIDDEN_CRACK: f64 = 0.08;
/// The shares of the path so far to which an event is bracketed, and the stated limit.
const EVENT_RESOLUTION: f64 = 0.02;
const LIMIT_RESOLUTION: f64 = 1e-3;
/// The progress at which a control has reached its target.
pub const ARRIVED: f64 = 1.0 - 1e-6;
/// A sudden drop of the load by this share of its peak is traced.
const DROP: f64 = 0.1;
/// A fall counts only once the stage has gone this share of the travel that came before it, or this travel if that is less.
/// On a loaded structure, a dip that is small beside the whole load may be large beside what the stage has added so far.
const LEAST_SHARE: f64 = 0.25;
const LEAST_TRAVEL: f64 = 0.05;
const MOST_FAILURES: usize = 9;
const MOST_STEPS: usize = 20_000;

/// Where a collapse stage stands.
#[derive(Clone)]
pub struct Path {
    pub control: Option<Control>,
    /// The motion of each node at the start of the stage, and the share of its way that the control has gone.
    origin: Vec<[f64; 6]>,
    pub progress: f64,
    /// The prescribed displacement, in the unit that makes its product with the load factor a work.
    pub work: f64,
    /// The load factor against the travel since the start of the stage.
    curve: Vec<[f64; 2]>,
    pub peak: f64,
    peak_travel: f64,
    /// The travel before which only a rupture shows a failure.
    least_travel: f64,
    at_peak: Survey,
    /// The tangent to the path, and the first one, for a unit of `work`.
    pub shape: Vec<f64>,
    first_shape: Vec<f64>,
    pub slope: f64,
    pub first_slope: f64,
    /// Travel and progress for a unit of `work` in the last step.
    travel_rate: f64,
    progress_rate: f64,
    /// The most that the load can have been within the dips that were passed in haste.
    pub doubt: f64,
    pub may_hurry: bool,
    /// The step after which a snap-back was last traced, or given up.
    pub traced: Option<usize>,
}

impl Run<'_> {
    fn motion(&self, node: usize) -> [f64; 6] {
        motion(&self.solver.system.position.poses[node], self.solver.system.large_rotations)
    }

    pub fn progress(&self, path: &Path) -> f64 {
        let Some(control) = path.control else { return 0.0 };
        let (system, nodes) = (&self.solver.system, &self.structure.nodes);
        let moved = match control.at {
            Some((at, dof)) => {
                let now = motion_at(self.layout, nodes, &at, system.large_rotations, |node| self.motion(node));
                now[dof] - motion_at(self.layout, nodes, &at, system.large_rotations, |node| path.origin[node])[dof]
            }
            None => system.position.poses.iter().zip(&path.origin).fold(0.0, |most, (pose, from)| {
                (pose.displacement - Vec3::from_column_slice(&from[..3])).norm().max(most)
            }),
        };
        moved / control.to
    }

    pub fn start_path(&mut self, control: Option<Control>) -> Result<Path, StructureError> {
        let (stage, mut shape) = (self.stages.len(), Vec::new());
        let slope = self.solver.path_tangent(&mut shape).ok_or(StructureError::NoLoad { stage })?;
        let mut path = Path {
            control,
            origin: (0..self.structure.nodes.len()).map(|node| self.motion(node)).collect(),
            progress: 0.0,
            work: 0.0,
            curve: vec![[0.0; 2]],
            peak: 0.0,
            peak_travel: 0.0,
            least_travel: LEAST_TRAVEL.min(LEAST_SHARE * self.solver.measure.travel_to(&self.solver.system.position)),
            at_peak: self.accepted.clone(),
            travel_rate: self.solver.measure.travel(&shape),
            progress_rate: 0.0,
            first_shape: shape.clone(),
            shape,
            slope,
            first_slope: slope.abs(),
            doubt: 0.0,
            may_hurry: true,
            traced: None,
        };
        if let Some(control) = control {
            let probe = FIRST_TRAVEL / path.travel_rate;
            self.solver.advance(probe, &path.shape);
            path.progress_rate = self.progress(&path) / probe;
            self.undo();
            let topology = self.layout.topology();
            let held = control.at.is_some_and(|(at, dof)| {
                topology.plane[dof] || matches!(at, super::Spot::Node(node) if topology.fixed[node][dof])
            });
            let backwards =
                path.progress_rate * probe * control.to.abs() < -1e-3 * FIRST_TRAVEL * self.solver.measure.size;
            if held || backwards || !path.progress_rate.is_finite() {
                return Err(StructureError::BadControl { stage });
            }
        }
        Ok(path)
    }

    /// Moves along the tangent, unless that is much longer than the last step suggests, as near a snap-back.
    fn predict(&mut self, path: &Path, work: f64) {
        let sound = self.solver.measure.travel(&path.shape) < 10.0 * path.travel_rate;
        self.solver.advance(work, if sound { &path.shape } else { &path.first_shape });
    }

    /// Takes a step of about `work`, adjusted to end on the control's target if it gets there. Gives nothing if it
    /// breaks bars, unless it `may_break` them.
    fn try_step(&mut self, path: &Path, work: &mut f64, care: Care, may_break: bool) -> Option<Outcome> {
        self.predict(path, *work);
        let mut outcome = self.solver.equilibrate(care);
        let mut last = (0.0, path.progress);
        for _ in 0..8 {
            let progress = self.progress(path);
            let near = progress > 1.0 - 0.1 * (progress - path.progress);
            if outcome != Outcome::Equilibrium || path.control.is_none() || !near || (progress - 1.0).abs() < 1e-7 {
                break;
            }
            let change = (1.0 - progress) * (*work - last.0) / (progress - last.1);
            if !(-0.999..1.0).contains(&(change / *work)) {
                break;
            }
            (last, *work) = ((*work, progress), *work + change);
            self.predict(path, change);
            outcome = self.solver.equilibrate(care);
        }
        let goes_on = self.progress(path) < ARRIVED;
        if outcome != Outcome::Equilibrium {
            return Some(outcome);
        }
        (may_break || !self.solver.system.breaks_bars())
            .then(|| self.settle(care, if goes_on { path.work * path.peak } else { 0.0 }))
    }

    pub fn follow(&mut self, path: &mut Path, steps: Option<usize>, longest: f64, marks: &mut Marks) -> End {
        let scale = self.structure.options.step_scale;
        let controlled_steps = steps.unwrap_or(CONTROLLED_STEPS).max(1) as f64 / scale.min(1.0);
        let mut work = if path.control.is_some() { f64::INFINITY } else { FIRST_TRAVEL / path.travel_rate };
        let (mut failures, mut shape, mut nears_rupture) = (0, Vec::new(), false);
        // The work by which a drop, an event or the limit has been seen to come, and the longest step that may hold it.
        let mut ceiling: Option<(f64, f64)> = None;
        while self.path.len() < MOST_STEPS + 2 * steps.unwrap_or(0) {
            self.leave_marks(path, marks);
            let [travel, factor] = path.curve[path.curve.len() - 1];
            let share = if path.progress_rate > 0.0 {
                (1.0 - path.progress).min(1.0 / controlled_steps) / path.progress_rate
            } else {
                f64::INFINITY
            };
            // Where the control hardly moves, as before buckling, it must not stretch the step.
            let stride = if path.control.is_some() {
                LONGEST_TRAVEL
            } else {
                (scale * 0.1 * travel).clamp(20.0 * scale * FIRST_TRAVEL, LONGEST_TRAVEL)
            };
            work = work.min(share).min(stride / path.travel_rate).min(longest);
            if let Some((ceiling, resolution)) = ceiling {
                let gap = ceiling - path.work;
                work = work.min(if gap <= resolution { gap } else { 0.5 * gap });
            }
            let shortest = work <= 1e-4 * path.work || work * path.travel_rate < 1e-9;

            let may_trace = path.traced.is_none_or(|step| self.path.len() > step + 1);
            if self.solver.is_elastic && may_trace && path.slope < if failures > 0 { 0.0 } else { -path.first_slope } {
                let stride =
                    Stride { shift: path.shape.iter().map(|rate| rate * work).collect(), rise: path.slope * work };
                ceiling = None;
                match self.trace(path, stride) {
                    Some(end) => return end,
                    None => continue,
                }
            }
            let care = if failures >= 2 { Care::Thorough } else { Care::Quick };

            // A step that would hide the peak before a rupture is not worth the fall after it.
            let may_break = shortest || factor + path.slope * work < path.peak * (1.0 + HIDDEN_PEAK);
            let Some(outcome) = self.try_step(path, &mut work, care, may_break) else {
                self.undo();
                (work, nears_rupture) = (0.5 * work, true);
                continue;
            };
            if outcome != Outcome::Equilibrium {
                failures += 1;
                let runs_away = matches!(outcome, Outcome::Runaway { .. }) && work <= HIDDEN_PEAK * path.work;
                if runs_away || failures > MOST_FAILURES {
                    return self.end_after_failure(path, outcome);
                }
                self.undo();
                work *= if failures > 2 { 0.25 } else { 0.5 };
                continue;
            }

            let (reached, progress) = (self.solver.system.factor, self.progress(path));
            let slope = self.solver.path_tangent(&mut shape).unwrap_or(0.0);
            let turns = slope <= 0.0 || reached < factor || self.survey.ruptured_since(&self.accepted).is_some();
            let highest = path.peak.max(reached);
            let only_cracks =
                !self.survey.has_crushed_since(&self.accepted) && self.survey.ruptured_since(&self.accepted).is_none();
            let is_held = || {
                self.survey
                    .leading_damage(&self.accepted)
                    .is_some_and(|(_, element)| self.survey.is_reinforced(element))
            };
            let hurries = path.may_hurry && only_cracks && slope.min(path.slope) > 0.03 * path.first_slope && is_held();
            let allowed = if hurries {
                scale * HIDDEN_CRACK
            } else if turns {
                HIDDEN_PEAK
            } else {
                scale * HIDDEN_RISE
            };
            let hidden = (factor + path.slope * work - highest) / (highest * allowed);
            let has_event = self.new_events().next().is_some();
            let resolution = if self.limit_is_reached() {
                LIMIT_RESOLUTION * path.work
            } else if has_event {
                EVENT_RESOLUTION * path.work
            } else {
                f64::INFINITY
            };
            let noteworthy = work > resolution;
            let skips = path.control.is_some()
                && (progress - path.progress) * controlled_steps > 2.0
                && work > 0.01 * path.work;
            if !shortest && (hidden > 1.0 || highest <= 0.0 && path.work == 0.0 || noteworthy || skips) {
                if hidden > 1.0 && turns || noteworthy {
                    ceiling = Some((path.work + work, resolution.min(work / hidden.max(1.0))));
                }
                self.undo();
                work *= if hidden > 8.0 { 0.25 } else { 0.5 };
                continue;
            }

            ceiling = ceiling.filter(|(ceiling, _)| !turns && !has_event && path.work + 1.001 * work < *ceiling);
            let drops = factor - reached > DROP * path.peak && self.survey.ruptured_since(&self.accepted).is_none();
            if hurries {
                path.doubt = path.doubt.max(factor + path.slope * work);
            } else if drops && may_trace && !self.solver.is_elastic && work < 0.02 * path.work {
                let stride = Stride { shift: self.solver.step_from(&self.saved.position), rise: reached - factor };
                self.undo();
                ceiling = None;
                match self.trace(path, stride) {
                    Some(end) => return end,
                    None => continue,
                }
            }
            let moved = self.solver.measure.travel_between(&self.saved.position, &self.solver.system.position);
            // A jump says nothing about the next step.
            path.travel_rate = (moved / work)
                .min(self.solver.measure.travel(&shape))
                .max(0.1 * self.solver.measure.travel(&path.first_shape));
            path.progress_rate = (progress - path.progress) / work;
            std::mem::swap(&mut path.shape, &mut shape);
            if let Some(end) = self.book(path, work, slope) {
                return end;
            }
            work *= if failures > 0 || hidden > 0.5 || nears_rupture { 1.0 } else { 2.0 };
            (failures, nears_rupture) = (0, false);
        }
        self.fail(self.solver.give_up())
    }

    /// Accepts the state that has been tried as the next point of the path, and says if the stage ends there.
    pub fn book(&mut self, path: &mut Path, work: f64, slope: f64) -> Option<End> {
        let (factor, progress, at_limit) = (self.solver.system.factor, self.progress(path), self.limit_is_reached());
        let moved = self.solver.measure.travel_between(&self.saved.position, &self.solver.system.position);
        self.accept(path.control.map(|control| progress * control.to));
        (path.work, path.progress, path.slope) = (path.work + work, progress, slope);
        path.curve.push([path.curve[path.curve.len() - 1][0] + moved, factor]);
        if factor > path.peak * (1.0 + 1e-4) {
            path.at_peak.clone_from(&self.accepted);
            path.peak_travel = path.curve[path.curve.len() - 1][0];
        }
        path.peak = path.peak.max(factor);
        if at_limit { Some(End::Limit) } else { self.verdict(path) }
    }

    /// Whether the load has fallen so far, and for such a reason, that it will not come back.
    fn has_failed(&self, path: &Path) -> bool {
        let left = self.solver.system.factor / path.peak;
        let is_early = path.curve[path.curve.len() - 1][0] < path.least_travel;
        match self.accepted.leading_damage(&path.at_peak) {
            _ if is_early && self.accepted.ruptured_since(&path.at_peak).is_none() => false,
            None => left < 0.98,
            Some((Mode::BarRupture | Mode::Crushing, _)) => left < 0.8,
            Some(_) if self.accepted.has_crushed_since(&path.at_peak) => left < 0.7,
            Some((Mode::Yielding, _)) => left < 0.5,
            // After a crack the bars may still take more than the concrete did.
            Some((_, element)) => left < 1e-3 && !self.accepted.is_reinforced(element),
        }
    }

    fn verdict(&mut self, path: &Path) -> Option<End> {
        let [travel, factor] = path.curve[path.curve.len() - 1];
        let halfway = path.curve.iter().rfind(|point| point[0] <= 0.5 * travel).map_or(0.0, |point| point[1]);
        let [travel_before, before] = path.curve[path.curve.len() - 2];
        let rise = f64::min(path.slope * path.work, (factor - before) / (travel - travel_before) * travel);
        let levelled = travel > 1.0 && (factor < 1.015 * halfway && rise < 0.03 * factor.abs() || factor < 0.0);
        let collapsed = if path.control.is_none() {
            // What crushed concrete carries so far beyond its peak, it carries as a wreck.
            let wrecked = travel > path.peak_travel + 1.0 && self.accepted.has_crushed_since(&path.at_peak);
            levelled || wrecked || self.has_failed(path)
        } else if path.progress >= ARRIVED {
            return Some(End::Completed);
        } else {
            let broken = self.accepted.leading_damage(&path.at_peak).is_some() && self.has_failed(path);
            broken && factor < 1e-3 * path.peak || levelled && travel > 40.0
        };
        if collapsed {
            return Some(self.pass_peak(path.peak, &path.at_peak));
        }
        (travel > if path.control.is_some() { 100.0 } else { 10.0 }).then_some(End::Survived)
    }

    fn end_after_failure(&mut self, path: &Path, outcome: Outcome) -> End {
        if matches!(outcome, Outcome::GaveUp { .. }) && path.peak > 0.0 {
            self.undo();
            if self.accepted.leading_damage(&path.at_peak).is_some() && self.has_failed(path) {
                return self.pass_peak(path.peak, &path.at_peak);
            }
        }
        self.fail(outcome)
    }
}
