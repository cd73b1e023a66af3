//! The manual is true: its tutorials run, its links lead somewhere, and the code is layered as it says.

mod project;

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use project::{Project, files, finish};

/// A block `toml NAME` goes to the end of that file, and a block `sh` is run.
#[test]
fn every_tutorial_runs_and_meets_its_own_checks() {
    let program = Path::new(env!("CARGO_BIN_EXE_spanlife")).parent().unwrap();
    let search_path = format!("{}:{}", program.display(), std::env::var("PATH").unwrap());
    for page in files("docs/tutorials".as_ref(), "md") {
        let (text, project) = (fs::read_to_string(&page).unwrap(), Project::new(""));
        let (mut models, mut printed) = (HashMap::<&str, String>::new(), String::new());
        for (kind, body) in text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()) {
            if let Some(name) = kind.strip_prefix("toml ") {
                *models.entry(name).or_default() += body;
                project.write(name, &models[name]);
            } else {
                let mut shell = Command::new("sh");
                printed +=
                    &finish(shell.args(["-ec", body]).env("PATH", &search_path).current_dir(project.path("")), 0).0;
                for report in body.lines().filter_map(|line| line.split_once("# open ")) {
                    assert!(project.path(report.1).exists(), "{}: no {}", page.display(), report.1);
                }
            }
        }
        assert!(printed.contains("passed, 0 failed"), "{}:\n{printed}", page.display());
    }
}

fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in files("docs".as_ref(), "md").into_iter().chain(["./README.md".into()]) {
        let text = fs::read_to_string(&page).unwrap();
        for link in text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_heading = || {
                let text = fs::read_to_string(&target).unwrap();
                text.lines().any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            if !link.starts_with("http") && !(target.exists() && (heading.is_empty() || has_heading())) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

#[test]
fn modules_import_only_from_the_rows_below_them() {
    let map = fs::read_to_string("docs/code.md").unwrap();
    let table = map.lines().skip_while(|line| !line.starts_with("| `")).take_while(|line| line.starts_with('|'));
    let mut rows = HashMap::new();
    for (row, line) in table.enumerate() {
        rows.extend(line.split('|').nth(1).unwrap().split('`').skip(1).step_by(2).map(|module| (module, row)));
    }
    for file in files("src".as_ref(), "rs") {
        let module = file.iter().nth(1).unwrap().to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main", "fuzz"].contains(&module) || file.to_str().unwrap().contains("tests") {
            continue;
        }
        let row = |module: &str| *rows.get(module).unwrap_or_else(|| panic!("docs/code.md lacks `{module}`"));
        for path in fs::read_to_string(&file).unwrap().split("crate::").skip(1) {
            let used = path.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap();
            assert!(used == module || row(used) > row(module), "{} imports `{used}`", file.display());
        }
    }
}

#[test]
fn every_dependency_is_used() {
    let manifest: toml::Table = fs::read_to_string("Cargo.toml").unwrap().parse().unwrap();
    let source: String = files("src".as_ref(), "rs").iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    for name in manifest["dependencies"].as_table().unwrap().keys() {
        assert!(source.contains(&format!("{}::", name.replace('-', "_"))), "`{name}` is not used");
    }
}
