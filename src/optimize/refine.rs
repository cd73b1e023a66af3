//! Searches, checks with the model, adds runs, and repeats. For formulas the first round is mostly the last.

use super::landscape::{Landscape, distance};
use super::search::Candidate;
use super::surrogate::Surrogate;
use super::task::Task;
use super::{Checked, OptimizeError, Optimum, Pair, Verdict};
use crate::diagnostic::quoted;
use crate::model::{Function, Problem, Trial, Value};
use crate::study::{Point, Runs, Sample};

type Result<T> = std::result::Result<T, OptimizeError>;
/// Normals, and the sample that they gave.
type Drawn = (Vec<f64>, Sample);

/// Added near the fractile of a probability constraint in each round.
const TAIL_RUNS: usize = 8;
/// After so many rounds the probabilities are checked, whether the surfaces have settled or not.
const MOST_TAIL_ROUNDS: usize = 12;
/// Of a probability of formulas, where fresh draws contradict those of the search.
const MOST_CORRECTIONS: usize = 2;
/// In standard errors: how much better than its surfaces the model may be, where it has not been run.
const OPTIMISM: f64 = 2.0;

/// `runs` stores the analyses. `tell` hears of each round.
pub fn optimize(
    trial: &Trial,
    problem: &Problem,
    seed: u64,
    runs: Option<&mut Runs>,
    tell: &dyn Fn(usize, Pair),
) -> Result<Optimum> {
    let task = Task::new(trial, problem, seed);
    if task.ranges.is_empty() {
        return Err(OptimizeError::NoDesign);
    }
    let mut knowledge = Knowledge {
        nominal: Surrogate::new(task.analysed(false)),
        random: Surrogate::new(task.analysed(true)),
        scales: Vec::new(),
        shifts: vec![0.0; problem.constraints.len()],
        avoided: Vec::new(),
    };
    let mut bench = Bench { task: &task, runs, log: Vec::new(), budget: 0, confirmation: 0, round: 0 };
    bench.begin(&mut knowledge)?;
    let mut optimum = Optimum {
        verdict: Verdict::Unresolved,
        best: None,
        others: Vec::new(),
        rounds: Vec::new(),
        runs: Vec::new(),
        budget: knowledge.has_surfaces().then_some(bench.budget),
        warnings: Vec::new(),
    };
    if knowledge.fit() {
        knowledge.scales = knowledge.landscape(&task).measure_scales();
        bench.refine(&mut knowledge, &mut optimum, tell)?;
    } else {
        optimum.warnings.push("Fewer than three analyses gave the objective and the constraints a value.".into());
    }
    optimum.warnings.extend(bench.doubts(&knowledge, &optimum));
    optimum.runs = if trial.model.has_structure() { bench.log } else { Vec::new() };
    Ok(optimum)
}

struct Knowledge {
    nominal: Surrogate,
    random: Surrogate,
    scales: Vec<f64>,
    shifts: Vec<f64>,
    avoided: Vec<Vec<f64>>,
}

impl Knowledge {
    fn landscape<'a>(&'a self, task: &'a Task) -> Landscape<'a> {
        let Self { nominal, random, scales, shifts, avoided } = self;
        Landscape { task, nominal, random, scales, shifts, avoided, optimism: 0.0 }
    }

    fn has_surfaces(&self) -> bool {
        !(self.nominal.criteria.is_empty() && self.random.criteria.is_empty())
    }

    fn fit(&mut self) -> bool {
        let fitted = rayon::join(|| self.nominal.fit(), || self.random.fit());
        fitted.0 && fitted.1
    }

    /// Takes in a run with the random variables at their means.
    fn learn(&mut self, task: &Task, point: &[f64], sample: &Sample) {
        self.nominal.add(task, point, &[], sample);
        if self.nominal.criteria.iter().any(|k| sample.number(task.output(*k)).is_none()) {
            self.avoided.push(point.to_vec());
        }
    }
}

/// The real model, and the account of its runs.
struct Bench<'a> {
    task: &'a Task<'a>,
    runs: Option<&'a mut Runs>,
    log: Vec<(&'static str, Sample)>,
    budget: usize,
    /// The samples of one check of the probabilities, and the most runs of one round without it.
    confirmation: usize,
    round: usize,
}

impl Bench<'_> {
    /// `cases` are points with their normals.
    fn run(&mut self, purpose: &'static str, cases: &[(Vec<f64>, Vec<f64>)]) -> Result<Vec<Sample>> {
        let point = |(point, normals): &(Vec<f64>, Vec<f64>)| Point {
            normals: normals.clone(),
            design: self.task.design(point),
        };
        let points: Vec<Point> = cases.iter().map(point).collect();
        let mut samples = Runs::evaluate(self.runs.as_deref_mut(), self.task.trial, &points)?;
        // A stored run may come from a problem with other bounds, so what needs no analysis is worked out anew.
        for (sample, point) in samples.iter_mut().zip(&points) {
            let formulas = self.task.trial.formulas(&point.normals, &point.design);
            for (k, value) in formulas.into_iter().enumerate().filter(|(k, _)| !self.task.criteria[*k].needs_analysis) {
                let output = &mut sample.outputs[self.task.output(k)];
                if *output != Value::Unresolved {
                    *output = if value.is_finite() { Value::Known(value) } else { Value::Unresolved };
                }
            }
        }
        self.log.extend(samples.iter().map(|sample| (purpose, sample.clone())));
        Ok(samples)
    }

    /// The constraints whose probability comes from a surface.
    fn chances(&self) -> Vec<usize> {
        let task = self.task;
        (0..task.scenarios.len())
            .filter(|k| task.scenarios[*k].is_some() && task.is_analysed(&task.problem.constraints[*k]))
            .collect()
    }

    fn can_afford(&self, runs: usize) -> bool {
        self.log.len() + runs <= self.budget
    }

    /// Sets the budget, and spends a part of it on Latin Hypercubes.
    fn begin(&mut self, knowledge: &mut Knowledge) -> Result<()> {
        let (task, chances) = (self.task, self.chances());
        let rarest =
            chances.iter().filter_map(|k| task.problem.constraints[*k].probability).map(|p| 1.0 - p).reduce(f64::min);
        self.confirmation =
            rarest.map_or(0, |rarest| task.problem.confirm.unwrap_or((100.0 / rarest).round().min(2000.0) as usize));
        self.round = 2 + TAIL_RUNS * chances.len();
        let size = |surrogate: &Surrogate, inputs: usize| if surrogate.criteria.is_empty() { 0 } else { inputs + 1 };
        let sizes = [
            size(&knowledge.nominal, task.ranges.len()),
            size(&knowledge.random, task.ranges.len() + task.leading.len()),
        ];
        let (size, reserve) = (sizes[0] + sizes[1], self.round + self.confirmation);
        self.budget = task.problem.budget.unwrap_or(30 * size + 4 * self.round + 2 * self.confirmation);
        if size == 0 {
            return Ok(());
        }
        if self.budget < 3 * size + reserve {
            return Err(OptimizeError::Budget { budget: self.budget, least: 3 * size + reserve });
        }
        let each = ((self.budget - reserve) / (2 * size)).clamp(3, 10);
        for (is_random, size) in [false, true].into_iter().zip(sizes).filter(|(_, size)| *size > 0) {
            let cases = task.hypercube(each * size, 3 + u64::from(is_random), true, is_random);
            for ((point, normals), sample) in cases.iter().zip(self.run("initial", &cases)?) {
                if is_random {
                    knowledge.random.add(task, point, normals, &sample)
                } else {
                    knowledge.learn(task, point, &sample)
                }
            }
        }
        Ok(())
    }

    fn refine(&mut self, knowledge: &mut Knowledge, optimum: &mut Optimum, tell: &dyn Fn(usize, Pair)) -> Result<()> {
        let (task, chances) = (self.task, self.chances());
        let (mut starts, mut calm, mut before) = (Vec::new(), 0, f64::NAN);
        let mut confirmed: Option<(f64, Checked)> = None;
        for round in 0.. {
            let landscape = knowledge.landscape(task);
            let candidates = landscape.search(&starts, 100 + round as u64);
            starts = candidates.iter().map(|candidate| candidate.point.clone()).collect();
            let (best, is_feasible) = (&candidates[0], candidates[0].violation == 0.0);
            let prospect = prospect(landscape, best, &starts, 10_000 + round as u64);
            let cases: Vec<_> =
                [best.point.clone()].into_iter().chain(prospect.clone()).map(|point| (point, Vec::new())).collect();
            let samples = self.run("candidate", &cases)?;
            let (mut checked, mut agrees) = landscape.check(best, &samples[0]);
            optimum.rounds.push(checked.objective);
            tell(round + 1, checked.objective);

            let mut shifts = backed_off(landscape, best, &checked, agrees);
            let mut is_last = match knowledge.has_surfaces() {
                true => !self.can_afford(2 * self.round - 2 + self.confirmation),
                false => round == MOST_CORRECTIONS || shifts == knowledge.shifts,
            };
            let is_sound = |checked: &Checked, k: usize| !is_feasible || checked.constraints[k].is_met == Some(true);
            let is_ready = agrees
                && prospect.is_none()
                && (0..shifts.len()).all(|k| chances.contains(&k) || is_sound(&checked, k));
            let mut tail_runs = Vec::new();
            if !chances.is_empty() && (is_last || is_ready && (calm >= 2 || round >= MOST_TAIL_ROUNDS)) {
                agrees &= self.confirm(landscape, best, &mut checked, &mut shifts)?;
                // More samples of the same kind would not tell either.
                is_last |= chances.iter().any(|k| checked.constraints[*k].is_met.is_none());
                is_last |= !self.can_afford(self.round + self.confirmation);
            } else if !chances.is_empty() {
                if calm < 2 && round < MOST_TAIL_ROUNDS {
                    let is_close;
                    (tail_runs, is_close) = self.probe_tails(landscape, best, round)?;
                    let value = checked.objective.model.unwrap_or(f64::NAN);
                    let is_still = (value - before).abs() <= landscape.allowance(task.problem.objective, value);
                    (calm, before) = (if is_close && is_still { calm + 1 } else { 0 }, value);
                }
                agrees = false;
            }

            let met = || checked.constraints.iter().map(|standing| standing.is_met);
            let (is_optimal, is_broken) =
                (met().all(|is_met| is_met == Some(true)), met().any(|is_met| is_met == Some(false)));
            let signed = checked.objective.model.map(|value| if task.problem.maximize { -value } else { value });
            if let Some(signed) = signed
                .filter(|signed| agrees && is_optimal && confirmed.as_ref().is_none_or(|(least, _)| signed < least))
            {
                confirmed = Some((signed, checked.clone()));
            }
            let is_infeasible = agrees && is_broken && !is_feasible && prospect.is_none();
            if is_last || is_infeasible || agrees && is_optimal && prospect.is_none() {
                optimum.verdict = match &confirmed {
                    Some(_) => Verdict::Optimal,
                    None if is_infeasible => Verdict::Infeasible,
                    None if signed.is_none() && !knowledge.has_surfaces() => Verdict::Unresolved,
                    None => Verdict::Unconfirmed,
                };
                if confirmed.is_some() && !(agrees && is_optimal && prospect.is_none()) {
                    optimum.warnings.push(
                        "The budget ended while the surfaces still left room for a better design. This one is confirmed, but may \
                         not be the best."
                            .into(),
                    );
                }
                let chosen = confirmed.map_or(checked, |(_, checked)| checked);
                if chosen.is_censored && optimum.verdict == Verdict::Optimal {
                    optimum.verdict = Verdict::Unconfirmed;
                    optimum.warnings.push(
                        "The objective is censored here, so the best design cannot be told from others. Raise `until`."
                            .into(),
                    );
                }
                let idle = landscape.idle_variables(&chosen, &task.point(&chosen.design));
                if optimum.verdict == Verdict::Optimal && !idle.is_empty() {
                    let names = task.signature(true, false).inputs;
                    optimum.warnings.push(format!(
                        "The optimum is not unique: neither the objective nor an active constraint depends on {}.",
                        quoted(&idle.iter().map(|k| &*names[*k].quantity.name).collect::<Vec<_>>())
                    ));
                }
                let other =
                    |one: &Candidate| (task.design(&one.point), landscape.values(&one.point)[task.problem.objective]);
                optimum.others = candidates[1..].iter().map(other).collect();
                optimum.best = Some(chosen);
                return Ok(());
            }

            knowledge.shifts = shifts;
            cases.iter().zip(&samples).for_each(|((point, _), sample)| knowledge.learn(task, point, sample));
            tail_runs.iter().for_each(|(normals, sample)| knowledge.random.add(task, &best.point, normals, sample));
            if !knowledge.fit() {
                optimum.warnings.push("No surface could be fitted to the analyses.".into());
                break;
            }
        }
        Ok(())
    }

    /// Runs scenarios that lie near the fractiles, and tells whether the surfaces foresaw them.
    fn probe_tails(&mut self, landscape: Landscape, best: &Candidate, round: usize) -> Result<(Vec<Drawn>, bool)> {
        let (task, mut cases) = (self.task, Vec::new());
        for (k, [_, scenarios]) in self.chances().into_iter().filter_map(|k| Some((k, task.scenarios[k].as_ref()?))) {
            let (ranking, rare) = (
                landscape.ranking(k, &best.point, scenarios),
                scenarios.failures.min(scenarios.count as f64 - scenarios.failures),
            );
            let rank =
                |run: usize| (scenarios.failures + rare * (run as f64 / TAIL_RUNS as f64 - 0.5)) as usize + round;
            let normals = |run| scenarios.get(ranking[rank(run)].1)[..task.trial.signature().normals].to_vec();
            cases.extend((0..TAIL_RUNS).map(|run| (best.point.clone(), normals(run))));
        }
        let samples = self.run("tail", &cases)?;
        let is_close = landscape.random.each().all(|(k, fit)| {
            let misses = cases.iter().zip(&samples).filter_map(|((point, normals), sample)| {
                let Value::Known(found) = sample.outputs[task.output(k)] else { return None };
                let error = found - fit.value(&Surrogate::coordinates(task, point, normals));
                Some((error / (landscape.allowance(k, found) + 1.5 * fit.scatter())).powi(2) - 1.0)
            });
            misses.sum::<f64>() <= 0.0
        });
        Ok((cases.into_iter().map(|(_, normals)| normals).zip(samples).collect(), is_close))
    }

    /// Samples the model at the candidate. Where it contradicts a surface's probability, the margin is shifted to it.
    fn confirm(
        &mut self,
        landscape: Landscape,
        best: &Candidate,
        checked: &mut Checked,
        shifts: &mut [f64],
    ) -> Result<bool> {
        let draws = self.task.hypercube(self.confirmation, 1 << 32 | self.log.len() as u64, false, true);
        let cases: Vec<_> = draws.into_iter().map(|(_, normals)| (best.point.clone(), normals)).collect();
        let (samples, mut agrees) = (self.run("confirmation", &cases)?, true);
        for k in self.chances() {
            let (condition, standing) = (&self.task.problem.constraints[k].condition, &mut checked.constraints[k]);
            let margin = landscape.count(
                k,
                &best.point,
                samples.iter().map(|sample| landscape.judge(condition, sample)).collect(),
                standing,
            );
            let is_foreseen = standing
                .interval
                .zip(standing.probability.surface)
                .is_some_and(|([low, high], p)| (low..=high).contains(&p));
            if standing.is_met != Some(true) && best.violation == 0.0 || standing.is_active && !is_foreseen {
                shifts[k] += margin.map_or(0.0, |margin| best.margins[k] - margin);
                agrees = false;
            }
        }
        Ok(agrees)
    }

    fn doubts(&self, knowledge: &Knowledge, optimum: &Optimum) -> Vec<String> {
        let (task, mut doubts) = (self.task, Vec::new());
        let reasons: Vec<&String> = self.log.iter().filter_map(|(_, sample)| sample.reason.as_ref()).collect();
        if let Some(first) = reasons.first().filter(|_| knowledge.has_surfaces()) {
            doubts.push(format!(
                "{} of {} analyses are unresolved. The surfaces know nothing of them, and the search keeps clear of such \
                 designs. The first: {first}",
                reasons.len(),
                self.log.len()
            ));
        }
        let Some(best) = &optimum.best else { return doubts };
        for (constraint, standing) in task.problem.constraints.iter().zip(&best.constraints) {
            if standing.is_met.is_none() && standing.samples > 0 {
                doubts.push(format!(
                    "{} samples, of which {} are unresolved or censored too early, cannot confirm the probability of `{}`. \
                     `confirm` must allow for at least 10 failures.",
                    standing.samples, standing.unresolved, constraint.text
                ));
            }
        }
        if let (Verdict::Optimal, Some(value), true) =
            (optimum.verdict, best.objective.model, self.chances().is_empty())
        {
            let (landscape, objective) = (knowledge.landscape(task), task.problem.objective);
            let beats = |(_, sample): &&(&str, Sample)| {
                let gain =
                    (landscape.values_in(sample)[objective] - value) * if task.problem.maximize { 1.0 } else { -1.0 };
                let mut constraints = task.problem.constraints.iter().zip(&task.scenarios);
                gain > landscape.allowance(objective, value)
                    && constraints.all(|(one, own)| {
                        own.is_none() && landscape.judge(&one.condition, sample).is_some_and(|(is_met, _)| is_met)
                    })
            };
            if let Some(place) = self.log.iter().position(|run| beats(&run)) {
                doubts.push(format!(
                    "Run {} meets the constraints and is better. The model is too rough there for a surface.",
                    place + 1
                ));
            }
        }
        doubts
    }
}

/// A design that is worth a run, since within the errors of the surfaces it may be clearly better than `best`.
fn prospect(landscape: Landscape, best: &Candidate, starts: &[Vec<f64>], purpose: u64) -> Option<Vec<f64>> {
    landscape.nominal.criteria.first()?;
    let objective = landscape.task.problem.objective;
    let hope = Landscape { optimism: OPTIMISM, ..landscape }.search(starts, purpose).swap_remove(0);
    let allowance =
        landscape.allowance(objective, landscape.values(&best.point)[objective]) / landscape.scale(&[objective]);
    let is_better = hope.violation == 0.0 && (best.violation > 0.0 || hope.objective < best.objective - allowance);
    // The run at `best` settles its own neighbourhood.
    (is_better && distance(&hope.point, &best.point) > 0.02).then_some(hope.point)
}

/// A design on the edge of a surface's constraint fails the model's about half the time, so the next aims a little inside.
fn backed_off(landscape: Landscape, best: &Candidate, checked: &Checked, agrees: bool) -> Vec<f64> {
    let (task, mut shifts) = (landscape.task, landscape.shifts.to_vec());
    for (k, (constraint, standing)) in task.problem.constraints.iter().zip(&checked.constraints).enumerate() {
        if let (Some(margin), Some(false), 0.0) = (standing.margin, standing.is_met, best.violation) {
            // The fresh draws of a formula are more than those of the search.
            shifts[k] += best.margins[k] - margin;
        } else if agrees
            && task.is_analysed(constraint)
            && standing.is_met == Some(false)
            && task.scenarios[k].is_none()
            && !constraint.condition.has_equality()
        {
            let criteria = constraint.condition.criteria();
            let size = standing.bound.map_or(0.25, |bound| (bound.abs() / landscape.scale(&criteria)).max(0.25));
            shifts[k] = (shifts[k] + 0.1 * task.problem.tolerance * size).min(task.problem.tolerance * size);
        }
    }
    shifts
}
