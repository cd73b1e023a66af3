//! Some limit states at some ages, under one set of data: from the choice of the method to the probabilities.

use super::cases::{Bar, Case, Outcome};
use super::engine::{Analyses, Engine, Source};
use super::estimate::Estimate;
use super::form::{Care, Linearised};
use super::learning::{FLOOR, learn};
use super::points::Points;
use super::posterior::Posterior;
use super::sampler::Ground;
use super::search::campaigns;
use super::{Effort, Job, Result, moments};
use crate::diagnostic::figure;
use crate::model::{Draft, Function, Id, Index, LimitState, Method, Observation, Question, Reliability, Target};
use crate::random::special::{Tails, normal_cdf};
use crate::study::Key;

/// With more cases than this, only the last age of each limit state gets a design point beside its samples.
const MOST_DESIGNED: usize = 24;
/// Nor does any case with more variables than this.
const MOST_SEARCHED: usize = 500;

/// The usual number, and the most.
const MOMENT_SAMPLES: [usize; 2] = [100, 100_000];

#[derive(Clone)]
pub struct Problem<'a> {
    pub settings: &'a Reliability,
    pub states: Vec<&'a LimitState>,
    /// Rising, in years.
    pub ages: Vec<f64>,
    /// Each at its own time, or else at this age.
    pub data: Vec<(&'a Observation, Option<f64>)>,
    pub method: Method,
    pub cov: Option<f64>,
    /// An input, and a factor on it.
    pub scaled: Option<(usize, f64)>,
    /// In place of the targets.
    pub bar: Option<Bar>,
    /// Whether no more than the probabilities is wanted. A design point is then sought from this point.
    pub brief: Option<&'a [f64]>,
}

#[derive(Clone, Debug)]
pub struct AtAge {
    /// In years.
    pub time: f64,
    pub probability: Estimate,
    /// The probability of the samples that cannot be told, and their number.
    pub open: (f64, usize),
    pub annual: Option<Estimate>,
    pub cumulative: Option<Estimate>,
    pub method: &'static str,
    /// Ages that are sampled together share these.
    pub calls: usize,
    pub effective_samples: Option<f64>,
    pub design: Option<Design>,
    pub is_costly: bool,
}

#[derive(Clone, Debug)]
pub struct Design {
    /// The signed distance of the design point.
    pub beta: f64,
    /// For each input of the signature: its share α², and for a variable its α and its value.
    pub inputs: Vec<(f64, Option<[f64; 2]>)>,
    pub(super) point: Vec<f64>,
}

impl AtAge {
    pub fn index(&self, index: Index) -> Option<Estimate> {
        match index {
            Index::AtAge => Some(self.probability),
            Index::Annual => self.annual,
            Index::Cumulative => self.cumulative.or(Some(self.probability)),
        }
    }

    /// Whether the samples that cannot be told would change it noticeably.
    pub fn is_open(&self) -> bool {
        self.open.0 > 0.1 * self.probability.pf()
    }
}

/// A problem under way.
struct Work<'a> {
    job: Job<'a>,
    problem: &'a Problem<'a>,
    question: &'a Question<'a>,
    cases: &'a [Case],
    /// For each input that is a random variable.
    inputs: &'a [Option<Id>],
    key: Key,
    outcomes: Vec<Option<Outcome>>,
    designs: Vec<Option<Design>>,
}

impl Job<'_> {
    /// For each state, a result for each age.
    pub(super) fn solve(self, problem: &Problem) -> Result<Vec<Vec<AtAge>>> {
        let mut draft = problem
            .scaled
            .map_or_else(|| Draft::new(self.model), |(input, factor)| Draft::scaled(self.model, input, factor));
        problem.data.iter().try_for_each(|(observation, age)| draft.observe(observation, *age))?;
        let mut cases = Vec::new();
        for (index, state) in problem.states.iter().enumerate() {
            let of_target = |target: Target| Bar {
                height: normal_cdf(-target.beta),
                is_annual: target.index == Index::Annual,
                is_all: false,
            };
            let bar = problem.bar.or(state.target.map(of_target));
            Case::add(&mut cases, &mut draft, (index, state), &problem.ages, !problem.settings.yearly.is_empty(), bar)?;
        }
        let inputs =
            0..if problem.brief.is_none() && problem.data.is_empty() { self.model.signature().inputs.len() } else { 0 };
        let inputs = inputs.map(|input| draft.input(input)).collect::<crate::diagnostic::Result<Vec<_>>>()?;
        let method = self.method(problem.method, &draft);
        let question = draft.finish(method == Method::Kriging)?;
        let analyses =
            Analyses::new(&question, if question.is_costly() { (self.open)(&question.facts())? } else { None });
        // The ages are part of the key, so that the teeth of a curve do not share their samples.
        let key = Key::new(self.options.seed).child(problem.ages[0].to_bits());
        let (outcomes, designs) = (vec![None; cases.len()], vec![None; cases.len()]);
        let mut work =
            Work { job: self, problem, question: &question, cases: &cases, inputs: &inputs, key, outcomes, designs };
        work.run(method, &analyses)?;
        let results = work.results();
        analyses.warnings().into_iter().for_each(|warning| self.warn_once(warning));
        if let Some(worst) =
            results.iter().flatten().filter(|result| result.is_open()).max_by(|a, b| a.open.0.total_cmp(&b.open.0))
        {
            let trouble = analyses.trouble();
            self.warn(format!(
                "Samples with a probability of {:.2e} cannot be told to fail or not, at {} a. They count as safe in pf, and either way in its interval. The cause: {}.",
                worst.open.0,
                figure(worst.time),
                trouble.as_deref().unwrap_or("a formula or a law is undefined there, or a result is only a bound or does not exist"),
            ));
        }
        Ok(results)
    }

    fn method(self, asked: Method, draft: &Draft) -> Method {
        let method = match asked {
            Method::Form | Method::Sorm | Method::Moments if draft.has_data() => {
                self.warn(format!("`{}` cannot take observations, so the default method was used.", asked.name()));
                Method::Auto
            }
            Method::Kriging if !draft.is_costly() => Method::Auto,
            other => other,
        };
        if method == Method::Auto && draft.is_costly() { Method::Kriging } else { method }
    }
}

impl Work<'_> {
    fn due(&self) -> Vec<usize> {
        (0..self.cases.len()).filter(|k| self.cases[*k].is_wanted && self.outcomes[*k].is_none()).collect()
    }

    fn run(&mut self, method: Method, analyses: &Analyses) -> Result<()> {
        let (question, options) = (self.question, self.job.options);
        let effort =
            Effort::new(method, options.cov.or(self.problem.cov), self.problem.settings.budget, options.samples);
        let mut engine = Engine::new(question, Source::Analyses(analyses));
        let effort = if engine.is_costly && method != Method::Kriging { effort.costly() } else { effort };
        self.settle_certain(&engine)?;
        if self.due().is_empty() {
            return Ok(());
        }
        if method == Method::Kriging {
            let (learnt, surrogate) = learn(question, analyses, self.cases, &effort, self.key)?;
            learnt.warnings.into_iter().for_each(|warning| self.job.warn(warning));
            self.accept(learnt.outcomes, &effort, FLOOR);
            return self.design(&Engine::new(question, Source::Surrogate(&surrogate)));
        }
        match method {
            Method::Form | Method::Sorm => self.approximate(&engine, method)?,
            Method::Moments => {
                self.moments(&mut engine, options.samples.unwrap_or(MOMENT_SAMPLES[0]).clamp(3, MOMENT_SAMPLES[1]))?
            }
            _ => return self.sample(&mut engine, method, &effort),
        }
        let Some(&left) = self.due().first() else { return Ok(()) };
        let (name, age) = (method.name(), figure(self.cases[left].age));
        if engine.is_costly {
            self.job.warn(format!(
                "`{name}` gives no result at {age} a. The default method needs neither slopes nor a normal margin."
            ));
            return Ok(());
        }
        self.job.warn(format!("`{name}` gives no result at {age} a, so the default method was used there."));
        let effort = Effort::new(Method::Auto, options.cov.or(self.problem.cov), None, None);
        self.sample(&mut engine, Method::Auto, &effort)
    }

    /// The cases that nothing random enters.
    fn settle_certain(&mut self, engine: &Engine) -> Result<()> {
        let exact = |holds: bool, calls| {
            Outcome::new(Estimate::exact(if holds { Tails::TOP } else { Tails::BOTTOM }), "exact", calls)
        };
        let dimensions = self.question.dimensions()[1];
        for (case, outcome) in self.cases.iter().zip(&mut self.outcomes) {
            *outcome = case.condition.certainty().map(|holds| exact(holds, 0));
        }
        if dimensions == self.question.noise().len() && !self.due().is_empty() {
            let conditions: Vec<_> = self.cases.iter().map(|case| &case.condition).collect();
            let margins = engine.gauge(&conditions, false).read(&Points::zeros(dimensions, 1))?.margins;
            for (margin, outcome) in margins.iter().map(|margins| margins[0]).zip(&mut self.outcomes) {
                *outcome = Some(if margin.is_nan() { unknown("exact", 1) } else { exact(margin < 0.0, 1) });
            }
        }
        Ok(())
    }

    fn sample(&mut self, engine: &mut Engine, method: Method, effort: &Effort) -> Result<()> {
        if method != Method::MonteCarlo || engine.has_data() {
            engine.balance(self.cases.iter().map(|case| &case.condition), self.key.child(0))?;
        }
        let posterior = Posterior::find(engine, effort.replicates, effort.search_budget(engine), self.key.child(1))?;
        posterior.warnings.iter().for_each(|warning| self.job.warn(warning));
        let (ground, mut found) = (Ground { engine, posterior: &posterior, cases: self.cases, effort }, Vec::new());
        for (campaign, number) in campaigns(ground, method, self.key.child(2))?.iter().zip(3..) {
            found.extend(campaign.cases.iter().copied().zip(campaign.run(ground, self.key.child(number))?));
        }
        found.iter_mut().for_each(|(_, outcome)| outcome.calls = engine.calls());
        self.accept(found, effort, 0.0);
        if engine.is_costly { Ok(()) } else { self.design(engine) }
    }

    fn accept(&mut self, found: Vec<(usize, Outcome)>, effort: &Effort, floor: f64) {
        // Whoever fixes the number of samples expects to miss `cov`, but not by far.
        let is_fixed = self.job.options.samples.is_some();
        let (least, remedy) = if is_fixed { (6.0, "More --samples") } else { (1.2, "A larger `budget`") };
        let misses = |(case, outcome): &&(usize, Outcome)| {
            outcome.probability.pf() < 0.5
                && (least..f64::INFINITY).contains(&outcome.shortfall(&self.cases[*case], effort.cov, floor))
        };
        if let Some((case, _)) = found.iter().rfind(misses) {
            let (cov, age) = (figure(effort.cov), figure(self.cases[*case].age));
            self.job.warn(format!(
                "The budget ran out before the error reached `cov` = {cov}, as at {age} a. {remedy} would lower it."
            ));
        }
        for (case, outcome) in found {
            self.outcomes[case].get_or_insert(outcome);
        }
    }

    /// Those that are not wanted serve for the annual probability, where that is cheap or judged.
    fn approximable(&self, engine: &Engine) -> Vec<usize> {
        let is_of_use = |case: &Case| {
            case.is_wanted
                || !engine.is_costly && self.problem.brief.is_none()
                || case.bar.is_some_and(|bar| bar.is_annual)
        };
        (0..self.cases.len()).filter(|k| self.outcomes[*k].is_none() && is_of_use(&self.cases[*k])).collect()
    }

    fn moments(&mut self, engine: &mut Engine, count: usize) -> Result<()> {
        let due: Vec<usize> = (0..self.cases.len()).filter(|k| self.outcomes[*k].is_none()).collect();
        engine.balance(self.cases.iter().map(|case| &case.condition), self.key.child(0))?;
        let found =
            moments::outcomes(engine, &due.iter().map(|k| &self.cases[*k]).collect::<Vec<_>>(), count, self.key)?;
        due.into_iter().zip(found).for_each(|(case, outcome)| self.outcomes[case] = outcome);
        self.job.warn("`moments` is an estimate: it takes the margin to be normal, and its interval does not cover that assumption.");
        Ok(())
    }

    fn approximate(&mut self, engine: &Engine, method: Method) -> Result<()> {
        let is_thorough = !engine.is_costly && self.problem.brief.is_none();
        let care = Care {
            start: self.problem.brief.filter(|start| !start.is_empty()),
            with_curvatures: is_thorough || method == Method::Sorm,
            with_rivals: is_thorough,
        };
        for index in self.approximable(engine) {
            let (case, before) = (&self.cases[index], engine.calls());
            let Some(found) = Linearised::find(engine, &case.condition, care, self.key)? else { continue };
            let Some(estimate) = found.estimate(method == Method::Sorm, self.key) else { continue };
            self.outcomes[index] = Some(Outcome::new(estimate, method.name(), engine.calls() - before));
            self.describe(engine, index, &found)?;
            if found.rival.is_some() && case.is_wanted {
                self.job.warn(format!("There is a further design point almost as near, which `{}` leaves out. The default method counts it.", method.name()));
            }
            let Tails { lower, upper } = estimate.value;
            if estimate.error.map_or(is_thorough, |error| error > 0.3 * lower.min(upper)) && case.is_wanted {
                self.job.warn(format!("The limit state is strongly curved, or its curvature is unknown, so `{}` may be far off. The default method would tell.", method.name()));
            }
        }
        Ok(())
    }

    /// Finds the design points that belong to sampled probabilities, and what the model has to say of the failures.
    fn design(&mut self, engine: &Engine) -> Result<()> {
        let wanted = self.cases.iter().filter(|case| case.is_wanted).count();
        for (index, case) in self.cases.iter().enumerate() {
            let Some(outcome) = self.outcomes[index].as_ref().filter(|outcome| outcome.probability.beta().is_finite())
            else {
                continue;
            };
            if wanted > MOST_DESIGNED && self.cases.get(index + 1).is_some_and(|next| next.state == case.state) {
                continue;
            }
            let start = outcome.seed.clone().unwrap_or_default();
            let care = Care { start: Some(&start), with_curvatures: false, with_rivals: false };
            let is_sought = !self.inputs.is_empty()
                && self.designs[index].is_none()
                && self.question.dimensions()[1] <= MOST_SEARCHED;
            let found = is_sought.then(|| Linearised::find(engine, &case.condition, care, self.key)).transpose()?;
            // A surrogate's point may be far from where the analyses fail, as when a field's weakest spot decides.
            let is_near = |found: &Linearised| (found.beta() - outcome.probability.beta()).abs() < 1.0;
            match found.flatten().filter(|found| matches!(engine.source, Source::Analyses(_)) || is_near(found)) {
                Some(found) => self.describe(engine, index, &found)?,
                None => self.doubt(case, &start),
            }
        }
        Ok(())
    }

    fn describe(&mut self, engine: &Engine, case: usize, found: &Linearised) -> Result<()> {
        let (point, ids) = (&found.points[0].point, self.inputs.iter().flatten().copied().collect::<Vec<_>>());
        let whole = Points::of(self.question.dimensions()[2], [point]);
        let mut values = engine.columns(&self.question.program(&ids), &whole)?.values.concat().into_iter();
        let shares = self.question.shares(&found.direction()).into_iter().zip(self.inputs);
        let inputs =
            shares.map(|((share, alpha), id)| (share, alpha.zip(id.and_then(|_| values.next())).map(<[f64; 2]>::from)));
        self.designs[case] = Some(Design { beta: found.beta(), inputs: inputs.collect(), point: point.clone() });
        self.doubt(&self.cases[case], point);
        Ok(())
    }

    fn doubt(&self, case: &Case, point: &[f64]) {
        let program = self.question.program(&case.condition.margins().into_iter().copied().collect::<Vec<_>>());
        if case.is_wanted && self.problem.brief.is_none() && !program.has_probes {
            let doubts = self.question.doubts(&program, Points::of(program.dimensions, [point]).rows(), &[]);
            doubts.iter().for_each(|doubt| self.job.warn_once(format!("Where failure is most likely, {doubt}.")));
        }
    }

    fn results(mut self) -> Vec<Vec<AtAge>> {
        let (mut results, mut evers) = (vec![Vec::new(); self.problem.states.len()], Vec::<Option<Estimate>>::new());
        for (index, case) in self.cases.iter().enumerate() {
            let outcome = self.outcomes[index].take().or_else(|| case.is_wanted.then(|| unknown("none", 0)));
            let own = (0..index).rev().take_while(|k| self.cases[*k].state == case.state);
            let (last, before) = (own.filter_map(|k| evers[k]).next(), case.before.and_then(|before| evers[before]));
            let (new, ever, stood) = outcome
                .as_ref()
                .map(|outcome| course(case, outcome, last, before))
                .map_or((None, None, None), |(new, ever, stood)| (new, Some(ever), Some(stood)));
            evers.push(ever);
            let (Some(outcome), true) = (outcome, self.problem.ages.iter().any(|age| (age - case.age).abs() < 1e-9))
            else {
                continue;
            };
            let Outcome { probability, open, method, calls, effective_samples, .. } = outcome;
            // Where nothing has stood, failure is certain.
            let annual =
                |(new, stood): (Estimate, f64)| if stood > 0.0 { new.scaled(stood.recip()) } else { probability };
            let annual = new.zip(stood).filter(|_| case.has_year()).map(annual);
            let cumulative = ever.filter(|_| case.history.is_some() || self.problem.states[case.state].ages());
            let (design, is_costly) = (self.designs[index].take(), self.question.is_costly());
            results[case.state].push(AtAge {
                time: case.age,
                probability,
                open,
                annual,
                cumulative,
                method,
                calls,
                effective_samples,
                design,
                is_costly,
            });
        }
        results
    }
}

/// The probabilities of a first failure within the last year, of any failure so far, and of none until a year ago.
/// `last` and `before` are the second for the case before this one, and for that a year ago.
fn course(
    case: &Case,
    outcome: &Outcome,
    last: Option<Estimate>,
    before: Option<Estimate>,
) -> (Option<Estimate>, Estimate, f64) {
    let (own, stood) = (outcome.probability, before.map_or(1.0, |before| before.value.upper));
    let so_far = last.unwrap_or(Estimate::exact(Tails::BOTTOM));
    match outcome.course {
        _ if case.history.is_some() && !case.has_year() => (None, Estimate::exact(Tails::BOTTOM), 1.0),
        Some([new, _, stood, _]) if case.history.is_some() => (Some(new), so_far.plus(new), stood.pf()),
        // Without samples of whole lives the years count as independent, which is on the safe side.
        None if case.history.is_some() => (Some(own.scaled(stood)), so_far.plus(own.scaled(stood)), stood),
        // After a repair the samples that aim at this age hardly see the failures before it.
        Some([new, ever, stood, since]) => {
            let sum = so_far.plus(since);
            let is_short = sum.pf() - ever.pf() > 3.0 * sum.error.unwrap_or(0.0).hypot(ever.error.unwrap_or(0.0));
            (Some(new), if is_short { sum } else { ever }, stood.pf())
        }
        // Without samples, whatever has failed is taken to stay so.
        None => {
            let ever = if so_far.pf() > own.pf() { so_far } else { own };
            let rise = |before: Estimate| {
                if ever.pf() > before.pf() {
                    ever.scaled(1.0 - before.pf() / ever.pf())
                } else {
                    Estimate::exact(Tails::BOTTOM)
                }
            };
            (before.or((own.pf() == 0.0).then_some(own)).map(rise), ever, stood)
        }
    }
}

fn unknown(method: &'static str, calls: usize) -> Outcome {
    Outcome { open: (1.0, calls), ..Outcome::new(Estimate::at_most(1.0), method, calls) }
}
