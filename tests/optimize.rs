//! `optimize`, as a user meets it.

mod project;

use project::{Project, assert_says};

const TIE: &str = include_str!("../models/tie-design.toml");

fn formula(problem: &str) -> Project {
    let parameters = "a = { range = [-2, 2], value = 0 }\nb = { range = [-2, 2], value = 0 }";
    Project::new(&format!("format = 1\n[parameters]\n{parameters}\n[optimize]\n{problem}"))
}

#[test]
fn finite_element_optima_meet_their_closed_forms() {
    assert_says(&Project::new(TIE).spanlife("verify", &[], 0).0, &["2 passed"]);
}

#[test]
fn runs_are_stored_resumed_and_the_same_on_any_threads() {
    let project = Project::new(TIE);
    let solve = |options: &[&str]| project.spanlife("optimize", &[&["--problem=mean", "--json"], options].concat(), 0);
    let first = solve(&["--threads=1"]).0;
    assert_eq!(first, solve(&["--threads=3", "--out=other"]).0);

    let store = std::fs::read_dir(project.path("other/runs")).unwrap().next().unwrap().unwrap().path();
    let journal = std::fs::read(store.join("shard-1-of-1.1.journal")).unwrap();
    std::fs::write(store.join("shard-1-of-1.1.journal"), &journal[..journal.len() / 2]).unwrap();
    let (resumed, log) = solve(&["--out=other"]);
    assert!(resumed == first && log.contains("analyses are already stored"), "{log}");
    assert_eq!(project.read("other/runs.csv"), project.read("tie-optimum.out/runs.csv"));
    assert!(!solve(&["--out=other", "--set=horizon=250 a"]).1.contains("already stored"));
}

#[test]
fn a_sweep_gives_the_trade_off_up_to_where_it_is_infeasible() {
    let project = Project::new(TIE);
    let json = project.json_of(&["optimize", "tie.toml", "--problem=mean", "--sweep=required=30 a,50 a,150 a"], 0);
    // As in the model's checks.
    for (case, cost) in [(0, 1104.06), (1, 1461.62)] {
        let (case, life) = (&json["sweep"][case], json["sweep"][case]["outputs"]["life"].as_f64().unwrap());
        assert!((case["objective"]["model"].as_f64().unwrap() / cost - 1.0).abs() < 0.01, "{case:#}");
        assert!(
            case["constraints"][0]["active"] == true && life >= case["values"]["required"].as_f64().unwrap() - 1e-4
        );
    }
    // The cases share their runs, but each judges them by its own bound.
    assert!(!json.to_string().contains("meets the constraints and is better"), "{json:#}");
    assert!(json["sweep"][2]["status"] == "infeasible" && json["sweep"][2]["optimum"].is_null());
    assert_eq!(std::fs::read_dir(project.path("tie-optimum.out/runs")).unwrap().count(), 1);
}

#[test]
fn what_the_model_cannot_confirm_is_no_optimum() {
    let project = Project::new(TIE);
    let few = project.json_of(&["optimize", "tie.toml", "--problem=reliable", "--samples=20", "--budget=60"], 1);
    assert!(few["status"] == "unconfirmed" && few["constraints"][0]["met"].is_null(), "{few:#}");
    assert_says(&project.spanlife("optimize", &["--problem=mean", "--budget=5"], 2).1, &["needs at least"]);

    project.write("tie.toml", TIE.replace("minimize = \"cost\"", "maximize = \"life\""));
    let cut = project.json_of(&["optimize", "tie.toml", "--problem=mean", "--set=horizon=70 a"], 1);
    assert!(cut["status"] == "unconfirmed" && cut["warnings"].to_string().contains("censored"), "{cut:#}");
    let broken =
        project.json_of(&["optimize", "tie.toml", "--problem=mean", "--set=horizon=70 a", "--set=rate=0 mm/a"], 1);
    assert_ne!(broken["status"], "optimal");
}

#[test]
fn equalities_alternatives_and_undefined_ground_are_searched() {
    let least =
        |problem| formula(problem).json_of(&["optimize", "tie.toml"], 0)["objective"]["model"].as_f64().unwrap();
    assert!((least("minimize = 'a + b'\nsubject_to = ['a^2 + b^2 == 1']") + 2f64.sqrt()).abs() < 1e-5);
    assert!((least("minimize = 'a^2 + b^2'\nsubject_to = ['a >= 1.5 or not (b > -1)']") - 1.0).abs() < 1e-5);
    assert!((least("minimize = 'a - ln(a) + b^2'") - 1.0).abs() < 1e-5);
}

#[test]
fn faulty_and_infeasible_problems_are_called_so() {
    let (text, _) = formula("minimize = 'a'\nsubject_to = ['a + b >= 5']").spanlife("optimize", &[], 1);
    assert_says(&text, &["INFEASIBLE", "NOT MET"]);
    assert_says(&formula("minimize = 'a'").spanlife("optimize", &[], 0).0, &["not unique", "`b`"]);
    assert_says(&formula("minimize = 'a'\nsubject_to = ['a']").spanlife("optimize", &[], 2).1, &["must compare"]);
    assert_says(
        &formula("minimize = 'a'").spanlife("optimize", &["--set=a=1", "--set=b=1"], 2).1,
        &["no parameter has a `range`"],
    );
    assert_says(&Project::new(TIE).spanlife("optimize", &[], 2).1, &["--problem: mean, reliable"]);
    assert_says(&Project::new(project::MARGIN).spanlife("optimize", &[], 2).1, &["no objective"]);
}
