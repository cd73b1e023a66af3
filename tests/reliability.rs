//! `reliability` and `update` as a user runs them: files, stored analyses, tables of observations, and bad input.

mod project;

use project::{MARGIN, Project, TIE, assert_says};
use serde_json::Value;

/// The life is 4.0794 mm / rate, so it is below 36 a for the rates from 0.11332 to 0.12 mm/a.
const EARLY: (&str, f64) = ("[reliability]\nfailure = 'life <= t'\ntimes = ['36 a']\n", 0.1671);

fn run(project: &Project, command: &str, options: &[&str], status: i32) -> Value {
    project.json_of(&[&[command, "tie.toml"], options].concat(), status)
}

fn number(json: &Value, path: &str) -> f64 {
    json.pointer(path).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {path} in {json:#}"))
}

#[track_caller]
fn assert_near(json: &Value, path: &str, expected: f64, tolerance: f64) {
    assert!((number(json, path) - expected).abs() <= tolerance, "{path} should be {expected} in {json:#}");
}

#[test]
fn analyses_are_stored_and_serve_another_target_too() {
    let project = Project::new(&format!("{TIE}{}", EARLY.0));
    let first = run(&project, "reliability", &[], 0);
    assert_near(&first, "/results/0/pf", EARLY.1, 0.01);
    assert!(number(&first, "/results/0/calls") <= 500.0);
    project.write("tie.toml", format!("{TIE}{}target = 3\n", EARLY.0));
    assert_says(&project.spanlife("reliability", &[], 0).1, &["analyses are already stored"]);
    assert_eq!(run(&project, "reliability", &["--threads=3"], 0)["results"][0]["pf"], first["results"][0]["pf"]);
    assert_eq!(project.path("tie-reliability.out/runs").read_dir().unwrap().count(), 1);
}

#[test]
fn every_method_takes_a_structure() {
    let project = Project::new(&format!("{TIE}{}cov = 0.1\n", EARLY.0));
    for method in ["form", "sorm", "monte-carlo", "importance", "subset", "moments"] {
        assert_near(&run(&project, "reliability", &["--method", method], 0), "/results/0/pf", EARLY.1, 0.06);
    }
}

#[test]
fn lives_that_survive_too_short_a_horizon_bound_the_probability_from_both_sides() {
    let project = Project::new(&format!("{TIE}[reliability]\nfailure = 'life <= 45 a'\n"));
    // Kriging spends its analyses near 45 a, where all have survived, so its lower bound may be loose.
    for (method, least) in [("monte-carlo", EARLY.1 - 0.05), ("auto", 0.0)] {
        let result = run(&project, "reliability", &["--set=horizon=36 a", "--method", method], 1);
        assert!((least..EARLY.1 + 0.05).contains(&number(&result, "/results/0/bounds/0")), "{result:#}");
        assert_near(&result, "/results/0/bounds/1", 1.0, 0.1);
        assert!(number(&result, "/results/0/unresolved") > 0.0 && number(&result, "/results/0/interval/1") > 0.95);
        assert_says(&result["warnings"].to_string(), &["cannot be told"]);
    }
}

#[test]
fn an_unresolved_analysis_is_no_failure() {
    let stuck = TIE.replace("geometry = \"linear\"", "geometry = \"linear\", max_iterations = 1");
    let result =
        run(&Project::new(&format!("{stuck}[reliability]\nfailure = 'life <= 60 a'\n")), "reliability", &[], 1);
    assert_eq!(result["results"][0]["pf"], 0.0);
    assert_near(&result, "/results/0/bounds/1", 1.0, 0.05);
}

#[test]
fn a_survived_age_updates_the_life_that_analyses_give() {
    // The rate is then uniform from 0.08 to 0.10199 mm/a, and the mean life is 4.0794 ln(0.10199 / 0.08) / 0.02199.
    let project =
        Project::new(&format!("{TIE}[[observations]]\nevent = 'life > 40 a'\n[reliability]\nfailure = 'life <= 42 a'"));
    let result = run(&project, "update", &["--samples=400"], 0);
    assert_near(&result, "/outputs/life/mean", 45.05, 0.6);
    assert!(number(&result, "/effective_samples") > 200.0);
    assert_near(&run(&project, "reliability", &[], 0), "/results/0/pf", (0.10199 - 0.09713) / 0.02199, 0.02);
}

#[test]
fn results_do_not_depend_on_the_threads() {
    let data = "[[observations]]\nof = 'fy'\nmeasured = '500 MPa'\nsd = '5 MPa'\n";
    let project = Project::new(&format!("{MARGIN}[reliability]\nfailure = 'margin < -50 kN'\ncov = 0.2\n{data}"));
    for options in [&["reliability"][..], &["reliability", "--method=subset"], &["update"]] {
        let [one, three] = ["--threads=1", "--threads=3"]
            .map(|threads| run(&project, options[0], &[&options[1..], &[threads]].concat(), 0));
        assert_eq!(one, three);
    }
    assert!(project.holds_only_the_model());
}

const STRIP: &str = r#"
format = 1
parameters.cover = { distribution = "normal", mean = "40 mm", sd = "8 mm", field = { kernel = "exponential", length = "1 mm" } }
parts.strip = { quad = [[0, 0, 0], ["60 m", 0, 0], ["60 m", "1 m", 0], [0, "1 m", 0]], divisions = [60, 1] }
outputs.first = { value = "at(cover, 0.5 m, 0.5 m, 0)", unit = "mm" }
study.samples = 4000
[[maps]]
name = "cover"
of = "cover"
[[observations]]
file = "data.csv"
"#;

#[test]
fn a_reading_in_every_element_gives_the_conjugate_map() {
    let project = Project::new(&format!("{STRIP}of = 'cover'\nsd = '2 mm'"));
    let rows: String = (0..60).map(|k| format!("{k},5;0,5;{},0\r\n", 23 + k % 2 * 34)).collect();
    project.write("data.csv", format!("\u{feff}Cover survey\r\nX [m];Y [m];Cover [mm]\r\n{rows}"));
    let result = run(&project, "update", &[], 0);
    // Each element is independent: 40 + 64 / 68 (reading - 40), with the sd 2 sqrt(64 / 68).
    assert_near(&result, "/outputs/first/mean", 24.0, 0.25);
    assert_near(&result, "/outputs/first/sd", 1.940, 0.15);
    assert_near(&result, "/maps/cover/0/max", 56.0, 0.4);
    assert_eq!(project.read("tie-update.out/maps.csv").iter().filter(|byte| **byte == b'\n').count(), 61);
    assert!(
        ["report.html", "maps.vtkhdf", "results.h5"]
            .iter()
            .all(|name| project.path("tie-update.out").join(name).is_file())
    );
}

#[test]
fn a_survey_is_fitted_by_its_two_populations() {
    let project = Project::new(&format!("{STRIP}corroding = 'cover < 35 mm'"));
    // Each population is a triangle of sums of two even steps, with the sd 4.06 times its step.
    let potential =
        |k: i32| if k < 100 { -350 + 10 * (k % 10 + k / 10 - 9) } else { -120 + 5 * (k % 10 + k / 10 % 10 - 9) };
    let rows: String = (0..400)
        .map(|k| format!("{},{}\n", if k < 100 { 0.5 } else { 1.5 }, f64::from(potential(k)) / 1000.0 + 1e-7))
        .collect();
    project.write("data.csv", format!("x [m],potential [V]\n{rows}"));
    let result = run(&project, "update", &["--prior"], 0);
    for (path, expected) in
        [("active/mean", -350.0), ("active/sd", 40.6), ("passive/mean", -120.0), ("passive/sd", 20.3)]
    {
        assert_near(&result, &format!("/surveys/0/{path}"), expected, 0.2);
    }
    assert_near(&result, "/surveys/0/active_share", 0.25, 1e-3);
}

#[test]
fn a_bad_table_is_refused_by_its_line() {
    let project = Project::new(&format!("{STRIP}of = 'cover'\nsd = '2 mm'"));
    assert_says(&project.spanlife("update", &[], 2).1, &["cannot read", "data.csv"]);
    project.spanlife("run", &[], 0);
    for (table, fault) in [
        ("x [m],measured\n1,30", "the column `measured` has no unit"),
        ("x [m],measured [mm]\n1,30\n2,thin", "line 3: `thin`"),
        ("x [m],measured [mm]\n1,30\n2,", "line 3: `measured` has no value"),
        ("x [m],measured [mm]\n99,30", "line 2: no element holds the point (99, 0, 0)"),
        ("x [m],measured [kN]\n1,30", "must be a length"),
        ("measured [mm]\n30", "give the place"),
        ("x [m],measured [mm]\n1,30,5", "has a value, but no name"),
    ] {
        project.write("data.csv", table);
        assert_says(&project.spanlife("update", &[], 2).1, &[fault]);
    }
    project.write("data.csv", "x [m],measured [mm],tmie [a]\n1,30,5");
    assert_says(&project.spanlife("update", &[], 0).1, &["nothing uses these columns", "tmie"]);
}

#[test]
fn slips_are_refused_or_warned_of() {
    let failure = "[reliability]\nfailure = 'margin < 0'\n";
    for (text, status, says) in [
        (String::new(), 2, "the model states no failure"),
        (format!("{failure}target = 'RC2-anual'"), 2, "did you mean `RC2-annual`"),
        (format!("{failure}yearly = 'load'"), 2, "whole years"),
        (format!("{failure}characteristic.fu = 1"), 2, "unknown parameter `fu`"),
        (format!("{failure}scenarios.more = {{ area = '2 kN' }}"), 2, "`area` must be"),
        (format!("{failure}[[observations]]\nevent = 'fy < 0'"), 2, "contradict"),
        (format!("{failure}[[observations]]\nlikelihood = 0"), 2, "rules this observation out"),
        (format!("{failure}[[observations]]\nof = 'fy'\nmeasured = '600 kPa'\nsd = '10 kPa'"), 2, "units"),
        (format!("{failure}[[observations]]\nof = 'fy'\nmeasured = '300 MPa'\nsd = '5 MPa'"), 0, "Check"),
        (format!("{failure}[[observations]]\nevent = 'fy > 500 MPa'\nsd = 1"), 2, "`sd` does not go with `event`"),
        (format!("{failure}method = 'form'\n[[observations]]\nevent = 'fy > 500 MPa'"), 0, "cannot take observations"),
        ("[reliability]\nfailure = 'margin < t * 1 kN/a'".into(), 0, "0 without `times`"),
    ] {
        let (output, errors) = Project::new(&format!("{MARGIN}{text}")).spanlife("reliability", &[], status);
        assert_says(&(output + &errors).split_whitespace().collect::<Vec<_>>().join(" "), &[says]);
    }
}

#[test]
fn a_scenario_has_its_own_inputs_means_and_characteristic_values() {
    let model = "format = 1\n[parameters]\nlevel = 6\nfactor = { distribution = 'normal', mean = 1, sd = 0.1 }\n\
        r = { distribution = 'normal', mean = 10, sd = 1 }\ns = { distribution = 'normal', mean = 'level', sd = 1 }\n\
        [reliability]\nfailure = 'factor * r < s'\nmethod = 'form'\ncharacteristic = { s = 'level + 1' }\n\
        scenarios = { light = { level = 4, factor = 1 } }";
    // Both then meet halfway, at 7.
    let result = run(&Project::new(model), "reliability", &[], 0);
    assert_near(&result, "/scenarios/light/results/0/design_point/s/over_mean", 7.0 / 4.0, 1e-4);
    assert_near(&result, "/scenarios/light/results/0/design_point/s/partial_factor", 7.0 / 5.0, 1e-4);
    assert_near(&result, "/scenarios/light/results/0/design_point/r/over_mean", 0.7, 1e-4);
}

#[test]
fn a_collapse_in_an_earlier_stage_is_learnt_as_a_failure() {
    // The tie yields at 1274.2 kN. Its first stage passes that with Φ(-2) = 0.02275, and the second stage never does.
    let model = "format = 1\n[parameters]\ncrane = { distribution = 'normal', mean = '1074.2 kN', sd = '100 kN' }\n\
        [analysis]\ngeometry = 'linear'\n[materials.bar]\ntype = 'steel'\nE = '205 GPa'\nfy = '600 MPa'\n\
        [sections.tie]\ntype = 'truss'\nbars = [{ material = 'bar', count = 4, diameter = '26 mm' }]\n\
        [parts.tie]\nsection = 'tie'\nline = [[0, 0, 0], ['10 m', 0, 0]]\ndivisions = 1\n\
        [[supports]]\npart = 'tie'\nfix = ['uy', 'uz']\n[[supports]]\nat = [0, 0, 0]\nfix = ['ux']\n\
        [[loads]]\ncase = 'crane'\nat = ['10 m', 0, 0]\nforce = ['crane', 0, 0]\n\
        [[stages]]\nname = 'erection'\ntype = 'static'\nloads = { crane = 1 }\n\
        [[stages]]\nname = 'push'\ntype = 'collapse'\nloads = { crane = 1 }\n\
        [reliability]\nfailure = 'push.peak_factor < -1'";
    assert_near(&run(&Project::new(model), "reliability", &[], 0), "/results/0/pf", 0.02275, 0.005);
}

#[test]
fn a_law_that_only_some_analyses_use_outside_its_range_is_warned_of() {
    let pitted = TIE.replace("rate = \"rate\" }", "rate = \"rate / 5\", pitting = \"rate / 0.009 mm/a\" }");
    let project = Project::new(&format!("{pitted}{}", EARLY.0));
    assert!(!project.spanlife("run", &[], 0).1.contains("pitting"));
    let warnings = run(&project, "reliability", &["--method=monte-carlo", "--samples=40"], 0)["warnings"].to_string();
    assert_says(&warnings, &["In some samples", "pitting"]);
}

#[test]
fn too_few_samples_for_a_probability_are_warned_of() {
    // About 1 sample in 100 fails, so 600 of them leave an error of about 40 %.
    let project = Project::new(&format!("{MARGIN}[reliability]\nfailure = 'load > 263 kN'\n"));
    let said = |samples| run(&project, "reliability", &["--method=monte-carlo", samples], 0)["warnings"].to_string();
    assert_says(&said("--samples=600"), &["More --samples"]);
    assert_eq!(said("--samples=20000"), "[]");
}
