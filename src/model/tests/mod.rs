mod bridges;
mod durability;
mod errors;
mod laws;
mod members;
mod parameters;
mod stages;
mod structures;
mod traffic;

use super::*;

/// A cantilever 4 m long, with EA = 1.2e9 N, EI = 4e6 N m² about y and 1e6 about z, and a weight of 490.5 N/m.
const CANTILEVER: &str = r#"
[parameters]
span = "4 m"
[analysis]
geometry = "linear"
[materials.plain]
type = "elastic"
E = "60 GPa"
density = "2500 kg/m^3"
[sections.bar]
type = "beam"
shapes = [{ material = "plain", width = "0.1 m", height = "0.2 m" }]
[parts.beam]
section = "bar"
line = [[0, 0, 0], ["span", 0, 0]]
divisions = 8
[[supports]]
at = [0, 0, 0]
fix = ["ux", "uy", "uz", "rx", "ry", "rz"]
[[stages]]
name = "s"
type = "static"
loads = { q = 1 }
"#;

/// Those of `models/`, and of the folders in `validation/`.
pub(super) fn model_files() -> Vec<Source> {
    let within =
        |folder: std::path::PathBuf| folder.read_dir().into_iter().flatten().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = within("validation".into()).chain(["models".into()]).flat_map(within).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    assert!(paths.len() > 100);
    paths.iter().map(|path| Source::read(path).unwrap()).collect()
}

fn source(text: &str) -> Source {
    Source::new("model.toml", &format!("format = 1\n{text}"))
}

fn with(text: &str, set: &[(&str, &str)]) -> Source {
    source(text).with(&set.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect::<Vec<_>>())
}

fn load(source: &Source) -> Model {
    Model::load(source).unwrap_or_else(|error| panic!("{}", source.error(&error)))
}

fn model(text: &str) -> Model {
    load(&source(text))
}

fn run(model: &Model) -> Evaluation {
    model.run(Detail::Brief).unwrap_or_else(|error| panic!("{}", model.source.error(&error))).evaluation
}

/// The rendered error of a file that must be refused.
fn refusal(source: &Source) -> String {
    let error = Model::load(source).and_then(|model| model.run(Detail::Brief)).err();
    source.error(&error.unwrap_or_else(|| panic!("accepted:\n{}", source.text)))
}

#[track_caller]
fn assert_known(evaluation: &Evaluation, expected: &[f64], tolerance: f64) {
    assert_eq!(evaluation.outputs.len(), expected.len());
    for (found, expected) in evaluation.outputs.iter().zip(expected) {
        let is_near = |found: &f64| (found - expected).abs() <= tolerance * expected.abs().max(1e-3);
        assert!(matches!(found, Value::Known(found) if is_near(found)), "not {expected}: {evaluation:?}");
    }
}

#[track_caller]
fn assert_outputs(text: &str, expected: &[f64]) {
    assert_known(&run(&model(text)), expected, 1e-6);
}

#[test]
fn the_example_of_the_manual_passes_its_check() {
    let manual = include_str!("../../../docs/model-file.md");
    let example = manual.split("```toml\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let model = load(&Source::new("model-file.md", example));
    assert_eq!(model.warnings, []);
    let (Value::Known(life), Expectation::Value { criteria, .. }) =
        (run(&model).outputs[0], &Check::read_all(&model.source).unwrap()[0].expectation)
    else {
        panic!("the example has no life, or no check of it")
    };
    assert!(criteria[0].is_met_by(&life.into()), "{life}");
}
