//! `fit`, saved surfaces and sensitivities, as a user meets them.

mod project;

use project::{Project, assert_says};
use serde_json::Value;

const GIRDER: &str = r#"
format = 1
parts.girder = { line = [[0, 0, 0], ["20 m", 0, 0]], divisions = 20 }
outputs = { capacity = { value = "width * 0.1 m * field_min(fct)", unit = "kN" }, local = "at(fct, 15.5 m, 0, 0)" }
study = { samples = 120 }
surface = { output = "capacity", terms = "linear" }
optimize = { minimize = "width", subject_to = [{ condition = "capacity >= 100 kN", probability = 0.9 }] }

[parameters]
width = { range = ["40 cm", "55 cm"], value = "50 cm" }
fct = { distribution = "normal", mean = "3 MPa", sd = "0.3 MPa", field = { kernel = "exponential", length = "8 m" } }
"#;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn table(rows: usize, row: impl Fn(f64, f64) -> String) -> String {
    (1..=rows).map(|k| row((k as f64).sin(), (2.7 * k as f64).cos()) + "\n").collect()
}

#[test]
fn a_study_is_refitted_with_a_feature_and_without_new_runs() {
    let project = Project::new(GIRDER);
    let study = project.json(&[], 0);
    let fit =
        project.json_of(&["fit", "tie.out", "--terms=quadratic", "--select", "--feature=weakest=field_min(fct)"], 0);
    assert!(number(&study["surface"]["q2"]) < 0.95 && number(&fit["surface"]["q2"]) > 0.999_999);
    assert_eq!(fit["surface"]["formula"], "1 * width * weakest");
    assert!(fit["sensitivity"]["capacity"]["fct+weakest"].is_object() && project.records("tie.out") == 120);

    // What the field's mean leaves unexplained stays in the saved model.
    for model in ["tie.out/surface.toml", "tie.out/fit/surface.toml"] {
        let saved = project.json_of(&["study", model, "--samples=2000", "--out=saved", "--start-over"], 0);
        let ratio = |key: &str| number(&saved["outputs"]["capacity"][key]) / number(&study["outputs"]["capacity"][key]);
        assert!((ratio("mean") - 1.0).abs() < 0.01 && (ratio("sd") - 1.0).abs() < 0.07, "{model}: {saved:#}");
    }
    let optimum = project.json_of(&["optimize", "tie.out/surface.toml"], 0);
    assert!(optimum["constraints"][0]["active"] == true && (0.42..0.5).contains(&number(&optimum["optimum"]["width"])));
    let outside = project.json_of(&["run", "tie.out/surface.toml", "--set=width=60 cm"], 0);
    assert_says(&outside["warnings"].to_string(), &["extrapolates: `width` is 60, outside"]);
}

#[test]
fn the_map_of_a_field_peaks_where_the_output_reads_it() {
    let project = Project::new(&GIRDER.replace("output = \"capacity\"", "output = \"local\""));
    let strips = project.json(&[], 0)["field_maps"]["fct"]["strips"].as_array().unwrap().clone();
    for key in ["correlation", "partial_correlation"] {
        let peak = strips.iter().max_by(|a, b| number(&a[key]["rho"]).total_cmp(&number(&b[key]["rho"]))).unwrap();
        assert_eq!(peak["position"], 15.5);
    }
    assert_says(
        &String::from_utf8(project.read("tie.out/report.html")).unwrap(),
        &["residual", "Sobol indices of local", "beyond the mean of fct"],
    );
}

#[test]
fn a_spreadsheet_becomes_a_model_in_its_own_units() {
    let project = Project::new("");
    let rows = table(30, |a, b| format!("{:.9};{b:.9};{:.9}", 40.0 + a, 10.0 + 2.0 * a - b).replace('.', ","));
    project.write("tests.csv", format!("Series 3\r\nconcrete cover [mm];x;life (a)\r\n{rows}"));
    let fit = project.json_of(&["fit", "tests.csv", "--output=life", "--terms=linear"], 0);
    assert_eq!(fit["surface"]["formula"], "-70 + 2 * concrete_cover - 1 * x_");
    let run = project.json_of(&["run", "tests-fit.out/surface.toml", "--set=concrete_cover=4.05 cm", "--set=x_=0"], 0);
    assert!((number(&run["outputs"]["life"]) - 11.0).abs() < 1e-6 && run["units"]["life"] == "a");

    let model = String::from_utf8(project.read("tests-fit.out/surface.toml")).unwrap();
    for (old, new, fault) in [
        ("\"format_version\": 1", "\"format_version\": 2", "has the format"),
        ("\"coefficients\":[", "\"coefficients\":[1,", "damaged"),
    ] {
        project.write("tie.toml", model.replace(old, new));
        assert_says(&project.spanlife("run", &[], 2).1, &[fault]);
    }
}

#[test]
fn poor_tables_get_a_message_and_never_a_confident_fit() {
    let project = Project::new("");
    let cases = [
        (table(4, |a, b| format!("{a},{b},{}", a + b)), 1, "need at least"),
        (table(30, |a, b| format!("{a},{b},7")), 1, "the same in every sample"),
        (table(30, |a, b| format!("{a},{},{b}", 2.0 * a + 1.0)), 1, "collinear"),
        (
            table(30, |a, b| format!("{a},{b},{}", if a > 0.8 { "NaN".into() } else { (a + b).to_string() })),
            0,
            "unresolved or missing",
        ),
    ];
    for terms in ["linear", "quadratic", "chaos", "kriging", "auto"] {
        for (rows, status, message) in &cases {
            project.write("table.csv", format!("a,b,f\n{rows}"));
            let fit = project.json_of(&["fit", "table.csv", "--output=f", "--terms", terms], *status);
            assert!(
                fit["surface"]["trusted"] == false && fit["surface"]["fitted"] == (*status == 0),
                "{terms}: {fit:#}"
            );
            assert_says(&fit["warnings"].to_string(), &[message]);
        }
    }
    project.write("table.csv", format!("a,b,f\n{}", table(30, |a, b| format!("{a},{},{a}", a + 0.01 * b))));
    assert_says(&project.call(&["fit", "table.csv", "--output=f"], 0).0, &["nearly collinear", "DOUBTFUL"]);
    assert_says(&project.call(&["fit", "table.csv", "--output=ff"], 2).1, &["unknown column `ff`", "did you mean `f`"]);
    project.write("table.csv", format!("f [a],note,b (m)\n{}", table(30, |a, _| format!("{},,{a}", 2.0 * a + 1.0))));
    assert_says(&project.call(&["fit", "table.csv", "--output=f"], 0).0, &["f [a] = 1 + 2 * b"]);
    project.write("table.csv", "a,f\n1,2\nthree,4\n");
    assert_says(&project.call(&["fit", "table.csv", "--output=f"], 2).1, &["line 3", "`three`"]);
}
