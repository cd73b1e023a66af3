//! The command line.

mod check;
mod failure;
mod fit;
mod help;
mod merge;
mod mesh;
mod new;
mod optimize;
mod reliability;
mod replay;
mod run;
mod setup;
mod signals;
mod status;
mod study;
mod submit;
mod traffic;
mod verify;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, FromArgMatches, Parser, Subcommand};
use failure::Failure;

use crate::diagnostic::Diagnostic;
use crate::model::{Model, Source};
use crate::output::{Folder, Origin};
use crate::study::Experiment;

const MOST_THREADS: usize = 4096;

#[derive(Parser)]
#[command(version, about)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    common: Common,
}

#[derive(Subcommand)]
enum Command {
    /// Write an example into the current folder, or list the examples
    New(new::Arguments),
    /// Find all mistakes in a model without solving it, and show its inputs, size and loads
    Check(check::Arguments),
    /// Analyse a model once, with each random variable at its mean, or replay one sample of a study
    Run(run::Arguments),
    /// Sample a model, and give the statistics of its outputs and a response surface
    Study(study::Arguments),
    /// Find the probability of failure at each age, given the observations
    Reliability(reliability::Arguments),
    /// Find the distributions of inputs and outputs, and maps, given the observations
    Update(reliability::UpdateArguments),
    /// Fit a response surface to a finished study or to a CSV table, with no new runs
    Fit(fit::Arguments),
    /// Find the best design, and check it with the real model
    Optimize(optimize::Arguments),
    /// Place the load models, simulate the lorries, and give extremes and fatigue cycles
    Traffic(traffic::Arguments),
    /// Hand a study's missing samples to Slurm, with a job that merges them
    Submit(submit::Arguments),
    /// Say how far a study has come
    Status(status::Arguments),
    /// Write the result files of a study that ran in shards
    Merge(merge::Arguments),
    /// Run the checks that model files state
    Verify(verify::Arguments),
    /// List the nodes, elements and physical groups of a Gmsh file
    Mesh(mesh::Arguments),
    /// Print a JSON Schema of model files, for editors
    Schema(help::SchemaArguments),
    /// Print a script that completes commands and options in a shell
    Completions(help::CompletionsArguments),
}

#[derive(Args)]
#[command(next_help_heading = "Options of every command")]
struct Common {
    /// Replace a parameter with a constant, as in --set "span=40 m"
    #[arg(long, global = true, value_name = "NAME=VALUE", value_parser = assignment)]
    set: Vec<(String, String)>,
    /// Use this many threads [default: all cores, or those that Slurm has allocated]
    #[arg(long, global = true, value_name = "N")]
    threads: Option<NonZeroUsize>,
    /// Print one JSON object in place of the summary
    #[arg(long, global = true)]
    json: bool,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.trim().into()))
}

/// How a command ended, as its exit status.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    /// An analysis was unresolved, samples are missing, or a check failed.
    Failed = 1,
    BadInput = 2,
}

/// Runs the `spanlife` program on the arguments of this process.
pub fn command_line() -> ExitCode {
    let Cli { command, common } =
        Cli::from_arg_matches(&help::interface().get_matches()).unwrap_or_else(|error| error.exit());
    signals::survive_file_limit();
    let status = set_threads(&common).and_then(|()| match command {
        Command::New(arguments) => new::command(&arguments, &common),
        Command::Check(arguments) => check::command(&arguments, &common),
        Command::Schema(arguments) => help::keys(&arguments),
        Command::Completions(arguments) => help::completions(&arguments),
        Command::Run(arguments) => run::command(&arguments, &common),
        Command::Study(arguments) => study::command(&arguments, &common),
        Command::Reliability(arguments) => reliability::command(&arguments, &common),
        Command::Update(arguments) => reliability::update(&arguments, &common),
        Command::Fit(arguments) => fit::command(&arguments, &common),
        Command::Optimize(arguments) => optimize::command(&arguments, &common),
        Command::Traffic(arguments) => traffic::command(&arguments, &common),
        Command::Submit(arguments) => submit::command(&arguments, &common),
        Command::Status(arguments) => status::command(&arguments, &common),
        Command::Merge(arguments) => merge::command(&arguments, &common),
        Command::Verify(arguments) => verify::command(&arguments, &common),
        Command::Mesh(arguments) => mesh::command(&arguments, &common),
    });
    let status = status.unwrap_or_else(|failure| {
        note(&failure.to_string());
        Status::BadInput
    });
    signals::pass_on();
    ExitCode::from(status as u8)
}

fn set_threads(common: &Common) -> Result<(), Failure> {
    let refuse =
        |cause: &dyn std::fmt::Display| Diagnostic::general(format!("cannot start the threads: {cause}")).into();
    // Not every cluster confines a job to its cores.
    let allocated =
        ["SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"].iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    let allocated =
        allocated.map(|cores: NonZeroUsize| std::thread::available_parallelism().map_or(cores, |all| cores.min(all)));
    match common.threads.or(allocated).map(NonZeroUsize::get) {
        Some(threads) if threads > MOST_THREADS => Err(refuse(&format!("--threads takes at most {MOST_THREADS}"))),
        Some(threads) => {
            rayon::ThreadPoolBuilder::new().num_threads(threads).build_global().map_err(|error| refuse(&error))
        }
        None => Ok(()),
    }
}

/// Reads and compiles a model, and shows its warnings.
fn load(path: &Path, common: &Common) -> Result<Model, Failure> {
    let model = compile(&Source::read(path)?.with(&common.set))?;
    model.warnings.iter().for_each(|warning| note(&model.source.warning(warning)));
    Ok(model)
}

fn compile(source: &Source) -> Result<Model, Failure> {
    Model::load(source).map_err(|diagnostic| Failure::of(source, diagnostic))
}

fn origin(model: &Model) -> Origin<'_> {
    let sections = model.section_maps();
    Origin {
        title: &model.title,
        model_text: &model.source.text,
        overrides: model.source.overrides.iter().map(|(name, value)| format!("{name}={value}")).collect(),
        meshes: model.meshes(),
        warnings: model
            .warnings
            .iter()
            .chain(sections.as_ref().err())
            .map(|warning| model.source.brief(warning))
            .collect(),
        sections: sections.unwrap_or_default(),
        model: Some(model),
        fields: None,
    }
}

/// The same with the fields of one sample of a study, where no analysis shows them.
fn sampled_origin(experiment: &Experiment, index: usize) -> Origin<'_> {
    let fields = (!experiment.model.has_structure()).then(|| (index + 1, experiment.realise(index).fields));
    Origin { fields: fields.filter(|(_, fields)| !fields.is_empty()), ..origin(&experiment.model) }
}

/// Says where the new results are, and where those before them went.
fn announce(folder: &Folder, earlier: Option<PathBuf>) {
    if let Some(earlier) = earlier {
        note(&format!("Earlier results were moved to {}", earlier.display()));
    }
    note(&format!("Report: {}", folder.report().display()));
}

/// A heading over aligned rows, or nothing if there are none.
fn block(heading: &str, rows: Vec<(String, String)>) -> String {
    let Some(width) = rows.iter().map(|(label, _)| label.chars().count()).max() else { return String::new() };
    rows.iter().fold(format!("{heading}\n"), |text, (label, row)| text + &format!("  {label:<width$}  {row}\n"))
}

/// Writes a line to standard output. A reader that has gone away, as `head` does, is no fault.
fn print(text: &str) -> Result<(), Failure> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::general(format!("cannot write to standard output: {error}")).into())
        }
        _ => Ok(()),
    }
}

/// Writes a line to standard error, where a failure has nowhere left to be told.
fn note(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", text.trim_end());
}
