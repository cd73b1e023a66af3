//! `spanlife run`: one analysis.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde_json::{Map, Value as Json, json};

use super::setup::Points;
use super::{Common, Failure, Status, announce, block, load, note, origin, print, replay, sampled_origin};
use crate::diagnostic::{Diagnostic, figure, position};
use crate::model::{
    CollapseRecord, Detail, Ending, Evaluation, EvidenceRecord, Function, InputKind, Model, Place, Record, Run,
    StageRecord, Value,
};
use crate::output::{Folder, Replay, Spectrum};
use crate::study::{Sample, passes_time};

const FORMAT_VERSION: u32 = 1;

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file; with --sample, also the folder of a study
    model: PathBuf,
    /// Write the report and the result files into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replay this sample of the study, counted from 1
    #[arg(long, value_name = "K")]
    sample: Option<NonZeroUsize>,
    #[command(flatten, next_help_heading = "The study of --sample")]
    points: Points,
}

pub fn command(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let Points { samples, seed, sweep, design } = &arguments.points;
    let describes_study = samples.is_some() || seed.is_some() || !sweep.is_empty() || design.is_some();
    match arguments.sample {
        Some(number) => replay(arguments, number.get() - 1, common),
        None if describes_study || arguments.model.is_dir() => {
            Err(Diagnostic::general("`run` takes a study's folder or options only with --sample").into())
        }
        None => nominal(arguments, common),
    }
}

impl Arguments {
    fn folder(&self) -> Result<(Option<Folder>, Detail), Failure> {
        let folder = self.out.as_deref().map(Folder::open).transpose()?;
        Ok((folder, if self.out.is_some() { Detail::Full } else { Detail::Brief }))
    }
}

fn nominal(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let model = load(&arguments.model, common)?;
    let (folder, detail) = arguments.folder()?;
    let run = analyse(&model, detail)?;
    run.faults.iter().for_each(|fault| note(&model.source.error(fault)));
    run.evaluation.doubts.iter().for_each(|doubt| note(&format!("warning: {doubt}")));
    let inputs = block("Inputs, at their nominal values", model.describe_inputs());
    print(&if common.json { format!("{:#}", json(&model, &run)) } else { summary(&model, &run, inputs) })?;

    let mut stages = run.evaluation.record.iter().flat_map(|record| &record.stages);
    let is_unresolved = stages.any(|stage| stage.end == Ending::Unresolved) || !run.faults.is_empty();
    if let Some(folder) = folder {
        let sample = Sample::new(model.signature(), run.evaluation);
        announce(&folder, folder.write_run(&origin(&model), model.signature(), &sample, None)?);
    }
    Ok(if is_unresolved { Status::Failed } else { Status::Done })
}

fn replay(arguments: &Arguments, index: usize, common: &Common) -> Result<Status, Failure> {
    let (folder, detail) = arguments.folder()?;
    let (experiment, sample) = replay::sample(&arguments.model, &arguments.points, index, detail, common)?;
    let (model, signature, replay) =
        (&experiment.model, &experiment.signature, Replay { index, plan: &experiment.plan });
    let Sample { inputs, outputs, record, status, reason, doubts, .. } = sample.clone();
    let evaluation = Evaluation { inputs, outputs, refusal: None, record: record.map(|record| *record), doubts };
    let (run, inputs) = (Run { evaluation, faults: Vec::new() }, signature.inputs.iter().zip(&sample.inputs));
    print(&if common.json {
        let mut json = json(model, &run);
        json["sample"] = json!({
            "number": index + 1,
            "samples": experiment.plan.total(),
            "method": experiment.plan.method.name(),
            "seed": experiment.plan.seed,
            "status": status.name(),
            "reason": reason,
            "inputs": inputs.map(|(input, value)| (input.quantity.name.clone(), json!(value))).collect::<Map<_, _>>(),
        });
        format!("{json:#}")
    } else {
        let rows = inputs.map(|(input, value)| {
            let mean = if matches!(input.kind, InputKind::Field { .. }) { " (spatial mean)" } else { "" };
            let shown = format!("{} {}", figure(value / input.display_scale), input.display_unit);
            let text = if value.is_nan() { "not known".into() } else { shown.trim_end().to_string() + mean };
            (input.quantity.name.clone(), text)
        });
        let verdict = reason.map(|reason| format!("\nThe sample is {}: {reason}", status.name())).unwrap_or_default();
        summary(model, &run, block(&format!("Inputs of {}", replay.describe()), rows.collect())) + &verdict
    })?;
    if let Some(folder) = folder {
        announce(&folder, folder.write_run(&sampled_origin(&experiment, index), signature, &sample, Some(replay))?);
    }
    Ok(if status.is_resolved() { Status::Done } else { Status::Failed })
}

pub fn analyse(model: &Model, detail: Detail) -> Result<Run, Failure> {
    model.run(detail).map_err(|diagnostic| Failure::of(&model.source, diagnostic))
}

pub fn json(model: &Model, run: &Run) -> Json {
    let none = Record::default();
    let record = run.evaluation.record.as_ref().unwrap_or(&none);
    let outputs = || model.signature().outputs.iter().zip(&run.evaluation.outputs);
    let number = |value: &Value| match value {
        Value::Known(number) | Value::Censored(number) => json!(number + 0.0),
        Value::Absent | Value::Unresolved => Json::Null,
    };
    let stages = model.stages().into_iter().enumerate().map(|(index, (name, kind))| {
        let mut stage = match record.stages.get(index) {
            Some(stage) => json!({
                "type": kind, "ran": true, "end": stage.end, "steps": stage.steps, "iterations": stage.iterations,
                "age": stage.age, "factor": stage.factor, "collapse": stage.collapse, "trouble": stage.trouble,
            }),
            None => {
                let end = record.stages.last().map(|last| last.end);
                json!({ "type": kind, "ran": false, "end": end, "steps": 0, "iterations": 0 })
            }
        };
        if let Some(ran) = record.stages.get(index)
            && let Some(spectrum) = Spectrum::of(ran)
        {
            stage[spectrum.key] = json!(ran.eigenvalues);
        }
        (name.to_string(), stage)
    });
    let collapse = record.stages.iter().find_map(|stage| {
        let CollapseRecord { mode, place, evidence } = stage.collapse.as_ref()?;
        Some(json!({ "stage": stage.name, "mode": mode, "place": place, "evidence": evidence }))
    });
    let doubts = model.warnings.iter().chain(&run.faults).map(|doubt| model.source.brief(doubt));
    let censored = outputs().filter(|(_, value)| matches!(value, Value::Censored(_)));
    json!({
        "format": FORMAT_VERSION,
        "version": env!("CARGO_PKG_VERSION"),
        "title": model.title,
        "outputs": outputs().map(|(output, value)| (output.name.clone(), number(value))).collect::<Map<_, _>>(),
        "units": outputs().map(|(output, _)| (output.name.clone(), json!(output.unit))).collect::<Map<_, _>>(),
        "censored": censored.map(|(output, _)| &*output.name).collect::<Json>(),
        "dofs": record.dofs,
        "stages": stages.collect::<Map<_, _>>(),
        "events": record.events,
        "collapse": collapse,
        "warnings": doubts.chain(run.evaluation.doubts.iter().chain(&record.warnings).cloned()).collect::<Json>(),
    })
}

fn summary(model: &Model, run: &Run, inputs: String) -> String {
    let outputs = model.signature().outputs.iter().zip(&run.evaluation.outputs).map(|(output, value)| {
        let with_unit = |number: &f64| format!("{} {}", figure(*number), output.unit).trim_end().to_string();
        let text = match value {
            Value::Known(number) => with_unit(number),
            Value::Censored(number) => with_unit(number) + " (censored: computed from a bound, as nothing failed)",
            Value::Absent => "none (it did not come to that)".into(),
            Value::Unresolved => "unresolved".into(),
        };
        (output.name.clone(), text)
    });
    let mut blocks = vec![format!("{}\n", model.title), inputs, block("Outputs", outputs.collect())];
    if let Some(record) = &run.evaluation.record {
        let stages = model.stages().into_iter().enumerate().map(|(index, (name, _))| {
            (name.to_string(), record.stages.get(index).map_or("did not run".into(), describe_stage))
        });
        let events = record.events.iter().map(|event| {
            let in_time = record.stages.iter().any(|stage| stage.name == event.stage && passes_time(&stage.kind));
            let when = moment(in_time, event.age, event.factor);
            (event.kind.replace('_', " "), format!("{}, {when}, in {}", event.stage, describe_place(&event.place)))
        });
        blocks.push(block(&format!("Stages ({} degrees of freedom)", record.dofs), stages.collect()));
        blocks.extend(record.stages.iter().filter_map(describe_modes));
        blocks.push(block("Events", events.collect()));
        blocks.extend(record.stages.iter().filter_map(|stage| describe_end(model, stage)));
        blocks.push(record.warnings.iter().map(|warning| format!("warning: {warning}\n")).collect());
    }
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

fn moment(in_time: bool, age: f64, factor: f64) -> String {
    if in_time { format!("at the age of {} a", figure(age)) } else { format!("at load factor {}", figure(factor)) }
}

fn describe_place(place: &Place) -> String {
    format!("{} at {}", place.part, position(place.position))
}

fn describe_stage(stage: &StageRecord) -> String {
    let end = json!(stage.end);
    let when = moment(passes_time(&stage.kind), stage.age, stage.factor);
    let (end, steps, iterations) = (end.as_str().unwrap_or_default(), stage.steps, stage.iterations);
    match Spectrum::of(stage) {
        Some(_) => format!("{end}; modes found: {}", stage.eigenvalues.len()),
        None => format!("{end}; last equilibrium {when} (steps: {steps}, iterations: {iterations})"),
    }
}

fn describe_modes(stage: &StageRecord) -> Option<String> {
    let Spectrum { noun, unit, .. } = Spectrum::of(stage)?;
    let row = |(mode, value): (usize, &f64)| {
        (mode.to_string(), format!("{noun} {} {unit}", figure(*value)).trim_end().to_string())
    };
    Some(block(&format!("Modes of stage {}", stage.name), (1..).zip(&stage.eigenvalues).map(row).collect()))
}

fn describe_end(model: &Model, stage: &StageRecord) -> Option<String> {
    let Some(collapse) = &stage.collapse else {
        return stage.trouble.as_ref().map(|trouble| format!("Unresolved, which is not a collapse\n  {trouble}\n"));
    };
    let evidence = match collapse.evidence {
        EvidenceRecord::Runaway { age, factor, travel, carried } => format!(
            "{} it moved by {} without coming to rest, resisting {} % of its loads",
            moment(passes_time(&stage.kind), age, factor),
            model.describe_length(travel),
            figure(100.0 * carried)
        ),
        EvidenceRecord::PeakPassed { peak, last } => {
            format!("the load factor peaked at {} and was followed on to {}", figure(peak), figure(last))
        }
    };
    Some(format!("Collapse by {} in {}\n  {evidence}\n", collapse.mode, describe_place(&collapse.place)))
}
