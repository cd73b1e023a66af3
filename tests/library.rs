//! The public interface, beyond the examples of `docs/library.md`.

mod project;

use project::{MARGIN, Project, TIE, assert_says};
use spanlife::{Model, Value};

#[test]
fn a_study_has_the_samples_of_the_command() {
    let project = Project::new(TIE);
    let command = project.json(&["--seed", "7", "--samples", "8"], 0);
    let study = Model::open(project.path("tie.toml")).unwrap().study(8, 7).unwrap();
    let life = study.output("life").unwrap();
    assert_eq!(life.mean(), command["outputs"]["life"]["mean"].as_f64());
    for (life, rate) in life.values().iter().zip(study.input("rate", "mm/a").unwrap()) {
        assert!((life.number().unwrap() - 4.0794 / rate).abs() < 0.03);
    }
    assert_eq!([life.fractile(0.01), life.fractile(f64::NAN), life.fractile(2.0)], [None; 3]);
}

#[test]
fn mistakes_are_errors_that_name_their_cause() {
    let model = Model::from_toml(MARGIN).unwrap();
    let study = model.study(20, 1).unwrap();
    let faults = [
        (Model::open("none.toml").unwrap_err(), "cannot read none.toml"),
        (Model::from_toml(&MARGIN.replace("fy * area", "fy")).unwrap_err(), "margin"),
        (Model::build(&3).unwrap_err(), "cannot be a model"),
        (model.set("aera", "1 m^2").unwrap_err(), "did you mean `area`"),
        (study.input("fy", "mm").unwrap_err(), "cannot be given in `mm`"),
        (model.study(0, 1).unwrap_err(), "samples"),
        (model.run().unwrap().output("magrin").unwrap_err(), "did you mean `margin`"),
        (study.fit("margin").unwrap().predict(&[1.0]).unwrap_err(), "fy, load"),
        (model.study(1, 1).unwrap().fit("margin").unwrap_err(), "No surface"),
        (Model::from_toml(&TIE.replace(r#"["ux"]"#, r#"["uy"]"#)).unwrap().study(2, 1).unwrap_err(), "ux"),
    ];
    faults.iter().for_each(|(fault, cause)| assert_says(&fault.to_string(), &[cause]));
    assert!(study.fit("margin").unwrap().predict(&[900.0, 200.0]).unwrap().extrapolation.is_some());
}

#[test]
fn a_closure_sees_fields_and_derived_values_in_any_unit_and_follows_set() {
    let text = r#"
        format = 1
        parts.strip = { line = [[0, 0, 0], ["4 m", 0, 0]], divisions = 4 }
        [parameters]
        cover = { distribution = "normal", mean = "40 mm", sd = "4 mm", field = { kernel = "exponential", length = "1 m" } }
        load = { distribution = "normal", mean = "2 kN", sd = "0.1 kN" }
        count = 3
        total = "count * load"
    "#;
    let model = Model::from_toml(text).unwrap().with_closure(["mean", "gap", "total"], |inputs| {
        assert_eq!(inputs.midpoints()[3], [3.5, 0.0, 0.0]);
        let mean = inputs.field("cover", "m")?.iter().sum::<f64>() / 4.0;
        Ok([mean, mean - inputs.get("cover", "m")?, inputs.get("total", "N")?].map(Value::Known))
    });
    let run = model.set("count", "5").unwrap().run().unwrap();
    assert!((run.output("mean").unwrap().number().unwrap() - 0.04).abs() < 1e-12);
    assert_eq!(run.output("total").unwrap(), Value::Known(10e3));
    let study = model.study(20, 1).unwrap();
    assert_eq!(study.unresolved(), 0);
    assert!(study.output("gap").unwrap().values().iter().all(|gap| gap.number().unwrap().abs() < 1e-12));
}

#[test]
fn a_closure_that_fails_costs_only_its_sample() {
    let parameters = Model::from_toml("format = 1\nparameters.share = { distribution = 'uniform', min = 0, max = 1 }");
    let model = parameters.unwrap().with_closure(["y"], |inputs| match inputs.get("share", "")? {
        ..0.1 => Ok([Value::Known(inputs.get("unknown", "")?)]),
        ..0.2 => Ok([Value::Known(f64::NAN)]),
        ..0.3 => panic!("on purpose"),
        _ => Ok([Value::Known(1.0)]),
    });
    let study = model.study(10, 1).unwrap();
    assert_eq!((study.unresolved(), study.output("y").unwrap().mean()), (3, Some(1.0)));
    assert_says(&study.warnings().join("\n"), &["3 of 10 samples are unresolved", "unknown parameter `unknown`"]);
}
