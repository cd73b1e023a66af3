//! One analysis under way. A step is tried, and then either accepted or undone without a trace.

use super::ageing::Ageing;
use super::damage::Survey;
use super::loads::{self, GRAVITY};
use super::staging::{self, Ramp};
use super::*;
use crate::solver::{Care, Grip, Outcome, Saved, Solver, Wrench};

/// Accepting a state breaks bars and weakens struts. Equilibrium is sought again while that leaves more than this
/// multiple of the tolerance out of balance.
pub const SETTLED: f64 = 5.0;
const TRIFLE: f64 = 1e-5;
const MOST_SETTLINGS: usize = 200;
/// A strain of the order of early shrinkage, which sets the tolerance of a structure without loads.
const SHRINKAGE: f64 = 1e-5;

const WATCHED: [EventKind; 5] =
    [EventKind::Crack, EventKind::ThroughCrack, EventKind::Yield, EventKind::Crushing, EventKind::Rupture];

pub struct Run<'a> {
    pub layout: &'a Layout,
    pub structure: &'a Structure,
    pub solver: Solver<'a>,
    pub ageing: Ageing,
    pub cases: Vec<Vec<Wrench>>,
    /// The factor with which each case is held, the cases that grow, and what else grows with them.
    pub applied: Vec<f64>,
    pub growing: Combination,
    pub ramp: Ramp,
    /// How many interventions have been made, and the share of each case that they allow.
    pub intervened: usize,
    pub allowed: Vec<f64>,
    /// The last accepted state, and its damage.
    pub saved: Saved,
    pub accepted: Survey,
    /// The damage of the state that is being tried.
    pub survey: Survey,
    /// The accepted steps of the current stage.
    pub path: Vec<PathPoint>,
    /// Its frames, each with its step; and its modes.
    pub film: Vec<(usize, Snapshot)>,
    pub modes: Vec<Eigenmode>,
    /// The largest shear force so far for its resistance, and where.
    pub worst_shear: (usize, f64),
    /// One of several beams that imposed strains have cracked through in one step.
    pub restraint_cracks: Option<usize>,
    /// Whether the step being tried is too long to hold the first rupture, so that the fall after one need not be followed.
    pub shuns_rupture: bool,
    pub events: Vec<Event>,
    pub stages: Vec<StageResult>,
    limit: Limit<'a>,
}

impl<'a> Run<'a> {
    /// `offsets` are the nodes' imperfections.
    pub fn new(
        layout: &'a Layout,
        structure: &'a Structure,
        offsets: &[Vec3],
        limit: Limit<'a>,
    ) -> Result<Self, StructureError> {
        let mut system = assemble::system(layout, structure, offsets)?;
        staging::start(&mut system, structure);
        let (ageing, cases) = (Ageing::new(&structure.degradation, &mut system), loads::cases(&system, structure)?);
        let mut solver = Solver::new(system, structure.options.max_iterations).ok_or(StructureError::TooLarge)?;
        // A first stage that adds something finishes the structure before it is looked at.
        let first = structure.stages.first().map(|stage| &stage.kind);
        if first.is_some_and(|first| !matches!(first, StageKind::Static { change, .. } if !change.add.is_empty())) {
            if let Some(tendon) = solver.system.loose_tendon() {
                return Err(StructureError::LooseTendon { tendon, stage: 0 });
            } else if let Some((node, dof)) = solver.find_mechanism() {
                return Err(StructureError::Mechanism { node, dof, stage: None });
            }
        }
        for element in solver.system.elements.iter().filter(|_| !ageing.creep.is_empty()) {
            solver.measure.note_imposed(SHRINKAGE * staging::restraint(element));
        }
        let (saved, accepted, survey, path, events, stages, film, modes, growing, ramp) = Default::default();
        let (applied, worst_shear) = (vec![0.0; cases.len()], (0, 0.0));
        let mut run = Self {
            layout,
            structure,
            solver,
            ageing,
            intervened: 0,
            allowed: vec![1.0; cases.len()],
            cases,
            applied,
            growing,
            ramp,
            saved,
            accepted,
            survey,
            path,
            film,
            modes,
            worst_shear,
            restraint_cracks: None,
            shuns_rupture: false,
            events,
            stages,
            limit,
        };
        run.survey.take(&run.solver.system, &run.solver.system.converged, &run.ageing);
        run.keep();
        Ok(run)
    }

    /// Holds the loads that have been applied, and makes these the growing ones.
    pub fn start_loading(&mut self, combination: &Combination) {
        let system = &mut self.solver.system;
        for (held, growing) in system.held.iter_mut().zip(&mut system.growing) {
            *held += system.factor * std::mem::take(growing);
        }
        self.growing.drain(..).for_each(|(case, factor)| self.applied[case] += system.factor * factor);
        system.factor = 0.0;
        self.grow(combination);
        self.solver.system.save(&mut self.saved);
    }

    pub fn grow(&mut self, combination: &Combination) {
        let combination = self.restricted(combination);
        loads::add_combination(&mut self.solver.system.growing, &self.cases, &combination);
        self.growing.extend(combination);
    }

    /// Takes an equilibrium into the history, and surveys it unless that has upset it.
    pub fn is_settled(&mut self) -> bool {
        let is_settled = self.solver.commit() <= SETTLED;
        if is_settled {
            self.survey.take(&self.solver.system, &self.solver.system.converged, &self.ageing);
        }
        is_settled
    }

    /// Seeks equilibrium from where the system stands, and surveys it.
    pub fn attempt(&mut self, care: Care) -> Outcome {
        match self.solver.equilibrate(care) {
            Outcome::Equilibrium => self.settle(care, 0.0),
            outcome => outcome,
        }
    }

    /// Takes an equilibrium into the history, and follows what that sets off. What would release only a trifle of
    /// `work` is left to the next step.
    pub fn settle(&mut self, care: Care, work: f64) -> Outcome {
        for _ in 0..MOST_SETTLINGS {
            if self.shuns_rupture && self.solver.system.breaks_bars() {
                break;
            }
            if self.solver.commit() <= SETTLED || work > 0.0 && self.solver.unrest() < TRIFLE * work {
                self.survey.take(&self.solver.system, &self.solver.system.converged, &self.ageing);
                return Outcome::Equilibrium;
            }
            match self.solver.regain(care) {
                Outcome::Equilibrium => {}
                outcome => return outcome,
            }
        }
        self.solver.give_up()
    }

    /// The events that the state being tried would be the first to show.
    pub fn new_events(&self) -> impl Iterator<Item = (EventKind, Option<usize>, usize)> {
        let in_zones = self.structure.watched.iter().map(|&(kind, zone)| (kind, Some(zone)));
        let all = WATCHED.into_iter().map(|kind| (kind, None)).chain(in_zones);
        all.filter(|&(kind, zone)| self.awaits(kind, zone)).filter_map(|(kind, zone)| {
            let counts = |element: usize| zone.is_none_or(|zone| self.structure.zones[element] == zone);
            Some((kind, zone, self.survey.find(kind, &self.solver.system, self.layout, counts)?))
        })
    }

    pub fn awaits(&self, kind: EventKind, zone: Option<usize>) -> bool {
        self.events.iter().all(|event| (event.kind, event.zone) != (kind, zone))
    }

    /// Shear does not act on the analysis, so no step is cut for it. Its event lies where the ratio would pass 1 if it
    /// grew evenly through the step.
    fn check_shear(&mut self) {
        let Some((element, ratio)) = self.survey.worst_shear().filter(|shear| shear.1 > self.worst_shear.1) else {
            return;
        };
        self.worst_shear = (element, ratio);
        if ratio > 1.0 && self.awaits(EventKind::Shear, None) {
            let share = (ratio - 1.0) / (ratio - self.accepted.elements[element].shear_ratio);
            let age = self.ageing.age - share * (self.ageing.age - self.ageing.converged_age);
            let factor = self.solver.system.factor - share * (self.solver.system.factor - self.saved.factor);
            self.events.push(Event {
                kind: EventKind::Shear,
                stage: self.stages.len(),
                age,
                factor,
                element,
                zone: None,
            });
        }
    }

    /// The events whose ages are known beforehand, so that no step is cut for them.
    fn log_milestones(&mut self) {
        while let Some((age, kind, element)) = self.ageing.next_milestone(&self.solver.system) {
            let own = self.structure.zones.get(element).filter(|zone| self.structure.watched.contains(&(kind, **zone)));
            for zone in [None].into_iter().chain(own.map(|zone| Some(*zone))) {
                if self.awaits(kind, zone) {
                    self.events.push(Event { kind, stage: self.stages.len(), age, factor: 0.0, element, zone });
                }
            }
        }
    }

    pub fn limit_is_reached(&self) -> bool {
        let stage = self.stages.len();
        self.structure.stages[stage].has_limit && (self.limit)(stage, &self.snapshot(&self.survey), &self.stages)
    }

    fn log_events(&mut self, age: f64, factor: f64) {
        let stage = self.stages.len();
        let events: Vec<_> =
            self.new_events().map(|(kind, zone, element)| Event { kind, stage, age, factor, element, zone }).collect();
        self.events.extend(events);
    }

    fn keep(&mut self) {
        self.solver.system.save(&mut self.saved);
        self.ageing.commit(&mut self.solver.system);
        self.accepted.clone_from(&self.survey);
    }

    /// `displacement` is the controlled one, if there is one.
    pub fn accept(&mut self, displacement: Option<f64>) {
        let (age, factor) = (self.ageing.age, self.solver.system.factor);
        self.log_milestones();
        // What makes the load drop comes before the drop.
        self.log_events(
            0.5 * (age + self.ageing.converged_age),
            self.saved.factor.max(0.5 * (factor + self.saved.factor)),
        );
        self.check_shear();
        let poses = &self.solver.system.position.poses;
        let largest = || poses.iter().fold(0.0, |most, pose| pose.displacement.norm().max(most));
        self.path.push(PathPoint { age, factor, displacement: displacement.unwrap_or_else(largest) });
        self.keep();
        self.film_step();
    }

    pub fn undo(&mut self) {
        self.solver.system.restore(&self.saved);
        self.ramp.apply(&mut self.solver.system, self.saved.factor);
        self.ageing.revert(&mut self.solver.system);
    }

    fn survey_trial(&mut self) {
        self.solver.system.evaluate(true);
        self.survey.take(&self.solver.system, &self.solver.system.trial, &self.ageing);
    }

    /// Ends a stage whose last, smallest step found no equilibrium, and returns to the last one.
    pub fn fail(&mut self, outcome: Outcome) -> End {
        let end = match outcome {
            Outcome::Runaway { distance, carried } => {
                let (age, factor) = (self.ageing.age, self.solver.system.factor);
                self.survey_trial();
                let falling = self.snapshot_of(&self.survey, &self.solver.system.trial);
                // A crack may set the fall off, but it is what then fails to stop it that names the collapse.
                for onset in 0..self.solver.onsets.len() {
                    self.solver.system.position.copy_from(&self.solver.onsets[onset]);
                    self.survey_trial();
                    if self.survey.leading_damage(&self.accepted).is_some_and(|(mode, _)| mode != Mode::Cracking) {
                        break;
                    }
                }
                let cause = self.cause(&self.accepted);
                let (middle_age, middle_factor) =
                    (0.5 * (age + self.ageing.converged_age), 0.5 * (factor + self.saved.factor));
                self.log_events(middle_age, middle_factor);
                let evidence = Evidence::Runaway { age, factor, travel: distance, carried };
                self.collapse(cause, evidence, falling, [middle_age, middle_factor])
            }
            Outcome::GaveUp { residual, node } => End::Unresolved(Trouble::Equilibrium { residual, node }),
            Outcome::Equilibrium => End::Completed,
        };
        self.undo();
        end
    }

    /// Ends a stage whose load has passed its peak. `at_peak` is the damage there.
    pub fn pass_peak(&mut self, peak: f64, at_peak: &Survey) -> End {
        self.survey.clone_from(&self.accepted);
        let evidence = Evidence::PeakPassed { peak, last: self.solver.system.factor };
        self.collapse(self.cause(at_peak), evidence, self.snapshot(&self.accepted), [self.ageing.age, peak])
    }

    /// The mode and place of a failure, from the damage since `earlier`.
    pub fn cause(&self, earlier: &Survey) -> (Mode, usize) {
        let system = &self.solver.system;
        match self.survey.leading_damage(earlier) {
            // Cracks that elastic bars bridge only soften a member; what brings it down is its deflection.
            Some((Mode::Cracking, element)) if system.large_rotations && self.survey.is_reinforced(element) => {
                (Mode::Instability, element)
            }
            Some(cause) => cause,
            None => {
                let moved = |cell: &Cell| {
                    cell.nodes().iter().map(|&node| system.position.poses[node].displacement.norm()).sum::<f64>()
                        / cell.nodes().len() as f64
                };
                let cells = system.topology.cells.iter().enumerate();
                (
                    Mode::Instability,
                    cells.max_by(|a, b| moved(a.1).total_cmp(&moved(b.1))).map_or(0, |(element, _)| element),
                )
            }
        }
    }

    fn collapse(
        &mut self,
        (mode, element): (Mode, usize),
        evidence: Evidence,
        falling: Snapshot,
        [age, factor]: [f64; 2],
    ) -> End {
        self.events.push(Event {
            kind: EventKind::Collapse,
            stage: self.stages.len(),
            age,
            factor,
            element,
            zone: None,
        });
        End::Collapse(Box::new(Collapse { mode, element, evidence, falling }))
    }

    pub fn finish_stage(&mut self, end: End) {
        let (path, last) = (std::mem::take(&mut self.path), self.snapshot(&self.accepted));
        self.stages.push(StageResult {
            end,
            steps: path.len(),
            iterations: std::mem::take(&mut self.solver.iterations),
            last,
            peak_factor: path.iter().fold(0.0, |peak, point| point.factor.max(peak)),
            least_factor: path.iter().fold(0.0, |least, point| point.factor.min(least)),
            frames: self.film.drain(..).filter(|(step, _)| *step < path.len()).map(|(_, frame)| frame).collect(),
            modes: std::mem::take(&mut self.modes),
            path,
        });
    }

    pub fn finish(self) -> Analysis {
        let present =
            self.solver.system.elements.iter().zip(&self.solver.system.present).filter(|(_, present)| **present);
        let mass: f64 = present.map(|(element, _)| element.mass() * element.measure()).sum();
        let (mut warnings, (element, ratio)) = (self.accepted.warnings(), self.worst_shear);
        warnings.splice(..0, (ratio > 1.0).then_some(Warning::Shear { element, ratio }));
        warnings.extend(self.restraint_cracks.map(|element| Warning::RestraintCracks { element }));
        let has_collapsed = self.stages.last().is_some_and(|stage| matches!(stage.end, End::Collapse(_)));
        let is_jacked = self.solver.system.tendons.iter().any(|tendon| tendon.grip == Grip::Jacked);
        warnings.splice(..0, (has_collapsed && is_jacked).then_some(Warning::Jacked));
        Analysis { stages: self.stages, events: self.events, warnings, weight: GRAVITY * mass }
    }
}
