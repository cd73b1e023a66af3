//! `spanlife fit`: a surface for the samples of a finished study or of a CSV file, with no new runs.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;

use super::setup::{self, Points};
use super::{Common, Failure, Status, announce, assignment, compile, origin, print};
use crate::diagnostic::Diagnostic;
use crate::model::{Function, Model, surface_model};
use crate::output::{Fit, Folder, Origin, fit_json, fit_summary};
use crate::study::sensitivity::{Population, Sensitivity, surface_indices};
use crate::study::{Response, Sheet, StoredStudy, Tally};
use crate::surface::Terms;

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder of a study, or a CSV file with a column for each input and output
    source: PathBuf,
    /// The output to fit [default: that of the study's surface, or its main output]
    #[arg(long, value_name = "NAME")]
    output: Option<String>,
    /// The form of the surface [default: that of the study's surface, or auto]
    #[arg(long, value_parser = PossibleValuesParser::new(Terms::NAMED.map(Terms::name)))]
    terms: Option<String>,
    /// Keep only those linear or quadratic terms that matter
    #[arg(long, requires = "terms")]
    select: bool,
    /// For a study: a further input, as in "weakest=field_min(fct)"; may be repeated
    #[arg(long, value_name = "NAME=EXPRESSION", value_parser = assignment)]
    feature: Vec<(String, String)>,
    /// For a file: the columns to use as inputs [default: all the others]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    inputs: Vec<String>,
    /// For a file: the column that is 1 where the output is only a lower bound
    #[arg(long, value_name = "NAME")]
    censored: Option<String>,
    /// The folder for the results [default: fit in the study's folder, or the file's name with -fit.out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn command(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let refuse = |fault: &str| Err(Diagnostic::general(fault).into());
    match arguments.source.is_dir() {
        _ if !common.set.is_empty() => refuse("`fit` runs no model, so it takes no --set"),
        true if !arguments.inputs.is_empty() || arguments.censored.is_some() => {
            refuse("--inputs and --censored are for a CSV file")
        }
        true => arguments.study(common),
        false if !arguments.feature.is_empty() => refuse("--feature is for a study's folder"),
        false => arguments.file(common),
    }
}

impl Arguments {
    fn study(&self, common: &Common) -> Result<Status, Failure> {
        let stored = StoredStudy::open(&self.source)?;
        let (plan, keep) = (&stored.settings().plan, stored.settings().keep);
        let original = Points::default().experiment(setup::open(&self.source, common)?.0, Some(plan), keep)?;
        stored.require_own(&original)?;
        let (ledger, mut tally) = (stored.ledger()?, Tally::new(&original.signature));
        for sample in stored.samples(&ledger, &original) {
            tally.add(&sample?);
        }
        let mut study = tally.finish(original.plan.clone());

        let outputs = || original.model.signature().outputs.iter().map(|output| &*output.name);
        let output = self.output.as_deref().or(outputs().nth(study.main_output()));
        if let Some(name) = output.filter(|name| outputs().all(|known| known != *name)) {
            return Err(Diagnostic::unknown(&(0..0), "output", name, outputs()).into());
        }
        let terms = self.terms.as_deref().or(original.plan.surface.is_none().then_some(Terms::Auto.name()));
        let mut model = compile(&original.model.source.with_surface(output, terms, self.select, &self.feature))?;
        model.title.clone_from(&original.model.title);
        let experiment = Points::default().experiment(model, Some(plan), keep)?;
        (study.plan.surface, study.signature.features) =
            (experiment.plan.surface, experiment.signature.features.clone());
        study.explain(&experiment.model, &|index| experiment.realise(index));
        let Some(response) = &study.response else { return Ok(Status::Failed) };
        let fit = Fit {
            response,
            sensitivity: &study.sensitivity,
            inputs: &study.signature.inputs,
            samples: study.findings.samples,
        };
        self.publish(&origin(&original.model), &fit, Some((&experiment.model, &plan.design.parameters())), common)
    }

    fn file(&self, common: &Common) -> Result<Status, Failure> {
        if self.source.extension().is_some_and(|extension| extension == "toml") {
            return Err(Failure::advising(
                "`fit` takes a study's folder or a CSV file",
                Some("`study` samples a model"),
            ));
        }
        let output =
            self.output.as_deref().ok_or_else(|| Diagnostic::general("name the column to fit with --output"))?;
        let mut terms =
            Terms::NAMED.into_iter().find(|terms| Some(terms.name()) == self.terms.as_deref()).unwrap_or(Terms::Auto);
        if self.select {
            terms = terms
                .selected()
                .ok_or_else(|| Diagnostic::general("--select goes only with linear or quadratic terms"))?;
        }
        let evidence = Sheet { output, inputs: &self.inputs, censored: self.censored.as_deref() }.read(&self.source)?;
        let (response, mut sensitivity) = (Response::fit(&evidence, terms), Sensitivity::default());
        sensitivity.correlate(&evidence.output, &evidence.values, &evidence.inputs);
        sensitivity
            .indices
            .extend(response.surface.iter().map(|surface| surface_indices(surface, &Population::Samples)));
        let title = self.source.file_name().unwrap_or_default().display().to_string();
        let origin = Origin { title: &title, ..Origin::default() };
        self.publish(
            &origin,
            &Fit { response: &response, sensitivity: &sensitivity, inputs: &[], samples: evidence.values.len() },
            None,
            common,
        )
    }

    fn publish(
        &self,
        origin: &Origin,
        fit: &Fit,
        sampled: Option<(&Model, &[&str])>,
        common: &Common,
    ) -> Result<Status, Failure> {
        let path = self.out.clone().unwrap_or_else(|| match sampled {
            Some(_) => self.source.join("fit"),
            None => format!("{}-fit.out", self.source.file_stem().unwrap_or_default().display()).into(),
        });
        setup::refuse_study_folder(&path)?;
        let printed =
            print(&if common.json { format!("{:#}", fit_json(origin, fit)) } else { fit_summary(origin, fit) });
        let Some(surface) = &fit.response.surface else { return printed.map(|()| Status::Failed) };
        let folder = Folder::open(&path)?;
        announce(&folder, folder.write_fit(origin, fit, &surface_model(surface, origin.title, sampled))?);
        printed.map(|()| Status::Done)
    }
}
