//! `spanlife optimize`: the best design, or a trade-off curve of them.

use std::path::{Path, PathBuf};

use serde_json::Value as Json;

use super::setup::{DEFAULT_SEED, refuse_study_folder};
use super::{Common, Failure, Status, announce, compile, load, note, origin, print, signals};
use crate::batch::BatchError;
use crate::deadline;
use crate::diagnostic::{Diagnostic, figure};
use crate::model::{Detail, Function, Invocation, Model, Problem, Record, Trial};
use crate::optimize::{Pair, Verdict, optimize};
use crate::output::{Folder, Optimised, Progress, optimum_json, optimum_summary};
use crate::study::{Axis, Runs};

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file
    model: PathBuf,
    /// Which of several [[optimize]] tables to solve
    #[arg(long, value_name = "NAME")]
    problem: Option<String>,
    /// Solve it for each value of a parameter, as in "required=30 a..60 a:4", which gives a trade-off curve
    #[arg(long, value_name = "NAME=VALUES")]
    sweep: Option<Axis>,
    /// The most finite-element analyses for each optimum [default: the model's, or by the number of variables]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    /// The finite-element samples that check a probability [default: the model's, or enough for 100 failures, up to 2000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000_000))]
    samples: Option<u32>,
    /// The seed of the random numbers [default: the model's, or 1]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The folder for runs and results [default: the model's name with -optimum.out; none for formulas]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn command(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let base = load(&arguments.model, common)?;
    let mut swept = Vec::new();
    if let Some(Axis { parameter, values }) = &arguments.sweep {
        if common.set.iter().any(|(name, _)| name == parameter) {
            return Err(Diagnostic::general(format!("`{parameter}` gets its value from two options")).into());
        }
        for value in values {
            swept.push(compile(&base.source.clone().with(&[(parameter.clone(), value.clone())]))?);
        }
    }
    let models: Vec<&Model> = if swept.is_empty() { vec![&base] } else { swept.iter().collect() };
    let problems = models.iter().map(|model| arguments.problem(model)).collect::<Result<Vec<_>, _>>()?;

    let name = format!("{}-optimum.out", arguments.model.file_stem().unwrap_or_default().display());
    let path = arguments.out.clone().or_else(|| base.has_structure().then(|| name.into()));
    path.as_deref().map_or(Ok(()), refuse_study_folder)?;
    let folder = path.as_deref().map(Folder::open).transpose()?;
    let mut cases = Vec::new();
    for (model, problem) in models.into_iter().zip(problems) {
        cases.push(arguments.solve(model, problem, path.as_deref())?);
    }
    let origin = origin(&base);
    let printed = print(&if common.json {
        format!("{:#}", optimum_json(&origin, &cases))
    } else {
        optimum_summary(&origin, &cases)
    });
    if let Some(folder) = &folder {
        announce(folder, folder.write_optimum(&origin, &cases, pictured(&base, &cases)?.as_ref())?);
    }
    // The end of a trade-off curve is a finding.
    let is_answer = |case: &Optimised| {
        case.optimum.verdict == Verdict::Optimal || cases.len() > 1 && case.optimum.verdict == Verdict::Infeasible
    };
    printed.map(|()| if cases.iter().all(is_answer) { Status::Done } else { Status::Failed })
}

/// The best design of a structure, analysed once more to draw it. A trade-off has no one design.
fn pictured(model: &Model, cases: &[Optimised]) -> Result<Option<Record>, Failure> {
    let Some(best) = cases[0].optimum.best.as_ref().filter(|_| cases[0].swept.is_none() && model.has_structure())
    else {
        return Ok(None);
    };
    let analyse = || Trial::new(model).evaluate(&[], &best.design, Detail::Full).record;
    deadline::within(None, signals::catch(), analyse).ok_or(Failure::Stopped)
}

/// The store of a model's costly runs in a folder.
pub fn open_runs(folder: &Path, facts: &[(String, String)]) -> Result<Runs, BatchError> {
    let watch = |count: usize| -> Box<dyn FnMut(_) + Send> {
        let mut progress = (count >= 20).then(|| Progress::start(count, Default::default()));
        Box::new(move |counts| progress.iter_mut().for_each(|progress| progress.update(counts)))
    };
    let runs = Runs::open(folder, facts, signals::catch(), watch)?;
    if runs.stored() > 0 {
        note(&format!("{} analyses are already stored", runs.stored()));
    }
    Ok(runs)
}

impl Arguments {
    fn problem(&self, model: &Model) -> Result<Problem, Failure> {
        let (list, fail) = (&model.problems.list, |diagnostic| Err(Failure::of(&model.source, diagnostic)));
        let names: Vec<&str> = list.iter().filter_map(|problem| problem.name.as_deref()).collect();
        let mut problem = match (&self.problem, &list[..], &model.problems.obstacle) {
            (_, _, Some(obstacle)) => return fail(obstacle.clone()),
            (_, [], _) => {
                let help = "add [optimize] with `minimize` or `maximize`";
                return fail(
                    Diagnostic::general("there is nothing to optimise: the model states no objective").help(help),
                );
            }
            (None, [only], _) => only.clone(),
            (None, _, _) => {
                let help = format!("choose one with --problem: {}", names.join(", "));
                return fail(Diagnostic::general("the model states several problems").help(help));
            }
            (Some(name), _, _) => match list.iter().find(|problem| problem.name.as_ref() == Some(name)) {
                Some(problem) => problem.clone(),
                None => return fail(Diagnostic { span: None, ..Diagnostic::unknown(&(0..0), "problem", name, names) }),
            },
        };
        problem.budget = self.budget.or(problem.budget);
        problem.confirm = self.samples.map(|samples| samples as usize).or(problem.confirm);
        Ok(problem)
    }

    fn solve<'a>(&self, model: &'a Model, problem: Problem, folder: Option<&Path>) -> Result<Optimised<'a>, Failure> {
        let seed = self.seed.or(model.study.seed).unwrap_or(DEFAULT_SEED);
        let stored = folder.filter(|_| model.has_structure());
        let mut runs = stored.map(|folder| open_runs(folder, &model.analysis_facts())).transpose()?;
        let size = model.problems.criteria[problem.objective].unit.1;
        let tell = |round: usize, objective: Pair| {
            let [found, expected] =
                [objective.model, objective.surface].map(|value| value.map(|value| figure(value / size)));
            let expected = expected.map(|value| format!(", and {value} on the surface")).unwrap_or_default();
            if stored.is_some() {
                note(&format!(
                    "Round {round}: {} is {}{expected}",
                    problem.objective_text,
                    found.as_deref().unwrap_or("unresolved")
                ));
            }
        };
        let optimum = optimize(&Trial::new(model), &problem, seed, runs.as_mut(), &tell)?;
        let name = self.sweep.as_ref().map(|axis| &axis.parameter);
        let swept = model.parameters().find(|(input, _)| Some(&input.quantity.name) == name);
        let (signature, criteria) = (model.signature(), &model.problems.criteria[..]);
        Ok(Optimised { signature, criteria, problem, seed, swept, optimum })
    }
}

/// For a check: writes no files.
pub fn json(model: &Model, invocation: &Invocation) -> Result<Json, Failure> {
    let (problem, seed) = (invocation.problem.clone(), invocation.seed);
    let samples = invocation.samples.map(|samples| samples as u32);
    let arguments = Arguments { model: PathBuf::new(), problem, sweep: None, budget: None, samples, seed, out: None };
    Ok(optimum_json(&origin(model), &[arguments.solve(model, arguments.problem(model)?, None)?]))
}
