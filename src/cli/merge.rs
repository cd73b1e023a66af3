//! `spanlife merge`: the statistics and the result files of the samples that a folder holds.

use std::path::PathBuf;

use super::optimize::open_runs;
use super::setup::{self, Points};
use super::{Common, Failure, Status, announce, note, print, run, sampled_origin, signals, status};
use crate::batch::BatchError;
use crate::deadline;
use crate::model::{Detail, Model, surface_model};
use crate::output::{Folder, StudyFiles, study_json, study_summary};
use crate::study::{Design, Experiment, StoredStudy, Study, Tally};

#[derive(clap::Args)]
pub struct Arguments {
    /// The study's folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// Report on the samples that are there, even if others are missing
    #[arg(long)]
    partial: bool,
    /// Write the result files into this folder, and leave the study's untouched
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn command(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let stored = StoredStudy::open(&arguments.folder)?;
    let (model, _) = setup::open(&arguments.folder, common)?;
    let experiment = Points::default().experiment(model, Some(&stored.settings().plan), stored.settings().keep)?;
    stored.require_own(&experiment)?;
    let own = arguments.folder.canonicalize().ok();
    match arguments.out.as_ref().filter(|out| out.canonicalize().ok() != own) {
        Some(out) => report(&experiment, &stored, &Folder::open(out)?, arguments.partial, common, false),
        None => publish(&experiment, &stored, &Folder::open(&stored.folder)?, arguments.partial, common),
    }
}

/// Merges into the study's own folder.
pub fn publish(
    experiment: &Experiment,
    stored: &StoredStudy,
    folder: &Folder,
    is_partial: bool,
    common: &Common,
) -> Result<Status, Failure> {
    let _merging = stored.begin_merge()?;
    folder.discard_drafts();
    report(experiment, stored, folder, is_partial, common, true)
}

fn report(
    experiment: &Experiment,
    stored: &StoredStudy,
    folder: &Folder,
    is_partial: bool,
    common: &Common,
    is_own_folder: bool,
) -> Result<Status, Failure> {
    let ledger = stored.ledger()?;
    if ledger.missing().next().is_some() {
        status::note_damage(&ledger);
        note(&status::describe_missing(stored, &ledger)?);
        if !is_partial {
            note("Nothing was merged. Run what is missing, or report on the rest with --partial.");
            if common.json {
                print(&format!("{:#}", status::json(stored, &ledger)?))?;
            }
            return Ok(Status::Failed);
        }
    }
    let (Experiment { model, signature, plan, .. }, stop) = (experiment, signals::catch());
    let samples = || {
        let samples = stored.samples(&ledger, experiment);
        samples.map(|sample| if stop.is_raised() { Err(BatchError::Stopped) } else { sample })
    };
    let (mut tally, mut files) = (Tally::new(signature), StudyFiles::begin(folder, signature, model.has_structure())?);
    for sample in samples() {
        let sample = sample?;
        tally.add(&sample);
        files.add(&sample)?;
    }
    let mut study = tally.finish(plan.clone());
    blame_model(model, &study)?;
    study.explain(model, &|index| experiment.realise(index));
    if model.study.sensitivity && study.findings.missing == 0 {
        let facts = [model.analysis_facts(), vec![("the purpose".into(), "sensitivity".into())]].concat();
        let mut runs = model.has_structure().then(|| open_runs(folder.path(), &facts)).transpose()?;
        study.sample_sensitivity(model, runs.as_mut())?;
    }
    let surface = study.response.as_ref().and_then(|response| response.surface.as_ref());
    let saved = surface.map(|surface| surface_model(surface, &model.title, Some((model, &plan.design.parameters()))));

    let mut origin = sampled_origin(experiment, 0);
    let version = &stored.settings().program_version;
    if version != env!("CARGO_PKG_VERSION") {
        origin.warnings.push(format!("The samples come from spanlife {version}, and the pictures from this version."));
    }
    // A closed output may not cost the files.
    let printed =
        print(&if common.json { format!("{:#}", study_json(&origin, &study)) } else { study_summary(&origin, &study) });
    let picture = |index| deadline::within(None, stop, || (index, experiment.sample(index, Detail::Full)));
    let pictured = study.representative().map(|index| picture(index).ok_or(Failure::Stopped)).transpose()?;
    let earlier = files.finish(
        &origin,
        &study,
        saved.as_deref(),
        pictured.as_ref().map(|(index, sample)| (*index, sample)),
        samples(),
    )?;
    announce(folder, earlier);
    if is_own_folder {
        stored.mark_merged(&ledger)?;
    }
    printed.map(|()| if study.findings.completed < study.findings.samples { Status::Failed } else { Status::Done })
}

/// A fault that no draw escapes, such as a mechanism, is most likely the file's, and is then shown as such.
pub fn blame_model(model: &Model, study: &Study) -> Result<(), Failure> {
    if study.findings.refused == study.findings.samples && study.plan.design == Design::Sampled {
        run::analyse(model, Detail::Brief)?;
    }
    Ok(())
}
