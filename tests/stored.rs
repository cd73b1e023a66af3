//! What released versions stored must always open. `tests/stored/N/` holds format N as a release wrote it, for a tie whose life
//! is 4.0794 mm / rate. Never write those files anew: a new format gets a new folder.

mod project;

use std::fs;
use std::path::Path;

use project::{Project, assert_says};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        match entry.path().is_dir() {
            true => copy(&entry.path(), &to.join(entry.file_name())),
            false => drop(fs::copy(entry.path(), to.join(entry.file_name())).unwrap()),
        }
    }
}

/// A copy of each format's folder.
fn releases() -> impl Iterator<Item = Project> {
    fs::read_dir("tests/stored").unwrap().map(|folder| {
        let project = Project::new("");
        copy(&folder.unwrap().path(), &project.path(""));
        project
    })
}

#[test]
fn a_stored_study_opens_whole() {
    for project in releases() {
        let table = project.table("study");
        assert_says(&project.call(&["status", "study"], 0).0, &["12 of 12"]);
        let merged = project.json_of(&["merge", "study"], 0);
        assert_eq!(merged["completed"], 12, "{merged:#}");
        assert_eq!(project.table("study"), table);
        assert!(project.path("study/results.h5").exists());

        let fitted = project.json_of(&["fit", "study", "--terms", "linear"], 0);
        assert!(fitted["surface"]["q2"].as_f64().unwrap() > 0.9, "{fitted:#}");
        // Only the version that began a study adds samples to it.
        if String::from_utf8(project.read("study/store/manifest.json")).unwrap().contains(env!("CARGO_PKG_VERSION")) {
            project.call(&["study", "tie.toml", "--out", "study", "--keep", "curves", "--samples", "16"], 0);
            assert!(project.table("study").starts_with(&table));
            assert_eq!(project.records("study"), 16);
            assert_says(&project.spanlife("reliability", &["--out", "reliability"], 0).1, &["already stored"]);
        }
    }
}

#[test]
fn a_stored_surface_gives_the_life_of_the_closed_form() {
    for project in releases() {
        for surface in ["study/surface.toml", "kriging/surface.toml"] {
            let result = project.json_of(&["run", surface, "--set", "rate=0.09 mm/a"], 0);
            assert!((result["outputs"]["life"].as_f64().unwrap() - 4.0794 / 0.09).abs() < 0.15, "{result:#}");
        }
    }
}
