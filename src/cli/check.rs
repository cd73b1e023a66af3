//! `spanlife check`: all that is wrong with a model, and what it amounts to, without an analysis.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value as Json, json};

use super::setup::refuse_study_folder;
use super::{Common, Failure, Status, announce, block, note, origin, print};
use crate::diagnostic::{Diagnostic, counted, figure, position};
use crate::model::{Function, Model, Overview, Review, Source};
use crate::output::{Folder, Origin};

const FORMAT_VERSION: u32 = 1;
/// Of the errors, and of the warnings. The JSON has all.
const MOST_SHOWN: usize = 50;

#[derive(clap::Args)]
pub struct Arguments {
    /// The model file
    model: PathBuf,
    /// Draw the mesh, the supports and the loads as report.html in this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn command(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let source = Source::read(&arguments.model)?.with(&common.set);
    let review = Review::of(&source);
    review.errors.iter().take(MOST_SHOWN).for_each(|error| note(&source.error(error)));
    review.warnings.iter().take(MOST_SHOWN).for_each(|warning| note(&source.warning(warning)));
    print(&if common.json { format!("{:#}", json(&source, &review)) } else { summary(&review) })?;
    if let Some(path) = &arguments.out {
        draw(&source, &review, path)?;
    }
    Ok(if review.errors.is_empty() { Status::Done } else { Status::BadInput })
}

/// Also with errors, if the file can be read: a picture is the quickest way to a missing support.
fn draw(source: &Source, review: &Review, path: &Path) -> Result<(), Failure> {
    let Some((model, _)) = &review.model else {
        note("Nothing is drawn until these errors are mended.");
        return Ok(());
    };
    refuse_study_folder(path)?;
    let errors = review.errors.iter().take(MOST_SHOWN).map(|error| format!("Error: {}", source.brief(error)));
    let warnings = errors.chain(review.warnings.iter().take(MOST_SHOWN).map(|warning| source.brief(warning)));
    let folder = Folder::open(path)?;
    announce(&folder, folder.write_drawing(&Origin { warnings: warnings.collect(), ..origin(model) })?);
    Ok(())
}

fn json(source: &Source, review: &Review) -> Json {
    let finding = |one: &Diagnostic| {
        let line = one.span.as_ref().and_then(|span| source.line(span));
        json!({ "line": line, "message": one.message, "help": one.help })
    };
    let mut json = json!({
        "format": FORMAT_VERSION,
        "version": env!("CARGO_PKG_VERSION"),
        "valid": review.errors.is_empty(),
        "errors": review.errors.iter().map(finding).collect::<Json>(),
        "warnings": review.warnings.iter().map(finding).collect::<Json>(),
    });
    let Some((model, Overview { inputs, parts, bounds, structure, .. })) = &review.model else { return json };
    let outputs = model.signature().outputs.iter();
    json["title"] = json!(model.title);
    json["inputs"] = inputs.iter().map(|input| (input.name.clone(), json!(input))).collect::<Map<_, _>>().into();
    json["units"] = outputs.map(|output| (output.name.clone(), json!(output.unit))).collect::<Map<_, _>>().into();
    json["elements"] = json!(parts.iter().map(|(_, count)| count).sum::<usize>());
    json["parts"] = parts.iter().map(|(name, count)| (name.clone(), json!(count))).collect::<Map<_, _>>().into();
    json["bounds"] = json!(bounds);
    if let Some(structure) = structure {
        let cases = structure.cases.iter();
        let cases = cases.map(|case| (case.name.clone(), json!({ "force": case.force, "moment": case.moment })));
        [json["nodes"], json["dofs"]] = [structure.nodes, structure.dofs].map(Json::from);
        (json["weight"], json["loads"]) = (json!(structure.weight), cases.collect::<Map<_, _>>().into());
    }
    json
}

fn summary(review: &Review) -> String {
    let mut blocks = review.model.as_ref().map_or(Vec::new(), |(model, overview)| describe(model, overview));
    let (errors, warnings) = (review.errors.len(), review.warnings.len());
    let mut verdict = match review.is_partial {
        true => {
            format!("{}. What rests on an entry at fault is checked once that is mended.", counted(errors, "error"))
        }
        false => format!("{}, {}.", counted(errors, "error"), counted(warnings, "warning")),
    };
    if errors.max(warnings) > MOST_SHOWN {
        verdict += &format!(" The first {MOST_SHOWN} are shown; --json lists all.");
    }
    blocks.push(verdict);
    blocks.retain(|block| !block.is_empty());
    blocks.join("\n")
}

fn describe(model: &Model, Overview { inputs, parts, bounds, structure, has_units }: &Overview) -> Vec<String> {
    let (size, [length, force, moment]) = if *has_units { (1e3, [" m", " kN", " kNm"]) } else { (1.0, [""; 3]) };
    let mut sizes = Vec::new();
    if let Some([low, high]) = bounds.map(|bounds| bounds.map(position)) {
        sizes.push(("extent", format!("from {low} to {high}{length}")));
        sizes.push(("elements", parts.iter().map(|(_, count)| count).sum::<usize>().to_string()));
    }
    if let Some(structure) = structure {
        sizes.push(("nodes", format!("{}, with {} degrees of freedom", structure.nodes, structure.dofs)));
        sizes.extend((structure.tendons > 0).then(|| ("tendons", structure.tendons.to_string())));
        sizes.push(("weight", format!("{}{force}", figure(structure.weight / size))));
    }
    let observations = model.assessment.observations.len();
    sizes.extend((observations > 0).then(|| ("observations", observations.to_string())));
    let cases = structure.iter().flat_map(|structure| &structure.cases).map(|case| {
        let [sum, about] = [case.force, case.moment].map(|parts| position(parts.map(|part| part / size)));
        (case.name.clone(), format!("force {sum}{force}, moment {about}{moment}"))
    });
    let inputs = inputs.iter().map(|input| {
        let lengths = input.correlation_length.map(|lengths| match lengths {
            [x, y, z] if x == y && y == z => format!("; correlation length {}{length}", figure(x)),
            _ => format!("; correlation lengths {}{length}", position(lengths)),
        });
        (input.name.clone(), input.describe() + &lengths.unwrap_or_default())
    });
    let outputs = model.signature().outputs.iter();
    let unit = |unit: &str| if unit.is_empty() { "a number".into() } else { format!("in {unit}") };
    vec![
        format!("{}\n", model.title),
        block("Inputs, with their means", inputs.collect()),
        block("Size", sizes.into_iter().map(|(label, text)| (label.into(), text)).collect()),
        block("Parts", parts.iter().map(|(name, count)| (name.clone(), counted(*count, "element"))).collect()),
        block("Load cases, summed in x, y and z about the origin", cases.collect()),
        block("Stages", model.stages().into_iter().map(|(name, kind)| (name.into(), kind.into())).collect()),
        block("Outputs", outputs.map(|output| (output.name.clone(), unit(&output.unit))).collect()),
    ]
}
