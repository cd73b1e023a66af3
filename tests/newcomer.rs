//! What a new user meets: the examples, `check`, files as people save them, and the limits.

mod project;

use std::collections::BTreeSet;
use std::fs;

use project::{Project, TIE, assert_says};
use serde_json::json;

#[test]
fn every_model_is_an_example_that_works_from_an_empty_folder() {
    let examples = Project::new("").json_of(&["new"], 0)["examples"].as_array().unwrap().clone();
    let listed: BTreeSet<String> =
        examples.iter().map(|one| format!("{}.toml", one["name"].as_str().unwrap())).collect();
    let models = fs::read_dir("models").unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    assert_eq!(listed, models.filter(|name| name.ends_with(".toml")).collect(), "list it in src/cli/new.rs");
    // The others read no file, and would simulate their lorries first.
    for example in examples.iter().filter(|one| one["files"].as_array().unwrap().len() > 1 || one["name"] == "huenxe") {
        let (project, name) = (Project::new(""), example["name"].as_str().unwrap());
        assert_says(&project.call(&["new", name], 0).0, &[example["command"].as_str().unwrap()]);
        assert_eq!(project.json_of(&["check", &format!("{name}.toml")], 0)["errors"], json!([]));
    }
}

#[test]
fn new_overwrites_nothing_and_names_the_nearest_example() {
    for taken in ["box-girder.toml", "box-girder-sensors.csv"] {
        let project = Project::new("");
        project.write(taken, "mine");
        assert_says(&project.call(&["new", "box-girder"], 2).1, &[taken, "already exists"]);
        assert!(project.read(taken) == b"mine" && !project.path("box-girder-cores.csv").exists());
    }
    assert_says(&Project::new("").call(&["new", "hunxe"], 2).1, &["'huenxe'"]);
}

#[test]
fn check_echoes_a_sound_model_and_lists_all_mistakes_of_another() {
    let project = Project::new(TIE);
    let parts = [
        "0.1 mm/a; uniform with sd 0.011547 mm/a, 90 % from 0.082 mm/a to 0.118 mm/a",
        "force (600, 0, 0) kN",
        "0 errors",
    ];
    assert_says(&project.spanlife("check", &[], 0).0, &parts);
    assert!(project.holds_only_the_model());

    project.write(
        "tie.toml",
        TIE.replace("205 GPa", "205 kN").replace("divisions", "divisons").replace("ageing.life", "aging.life"),
    );
    assert_says(
        &project.spanlife("check", &[], 2).1,
        &["tie.toml:5:", "did you mean `divisions`?", "did you mean `ageing`?"],
    );
    let found = project.json_of(&["check", "tie.toml"], 2);
    let lines: Vec<_> = found["errors"].as_array().unwrap().iter().map(|error| error["line"].clone()).collect();
    assert_eq!((&found["valid"], json!(lines)), (&json!(false), json!([5, 7, 15])));
}

#[test]
fn editors_and_shells_get_what_they_need() {
    let project = Project::new("");
    assert_eq!(project.json_of(&["schema"], 0)["required"], json!(["format"]));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert_says(&project.call(&["completions", shell], 0).0, &["reliability", "sample-time-limit"]);
    }
    assert_says(&project.call(&["study", "--help"], 0).0, &["Examples:", "spanlife study bridge.toml"]);
}
