//! A folder with a model in it, and the program as a user runs it there.

// Each file of tests uses its own share of this.
#![allow(dead_code)]

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// A steel tie that yields when corrosion has left it the diameter sqrt(4 F / (4 pi fy)) = 17.841 mm, so its life is
/// 4.0794 mm / rate.
pub const TIE: &str = r#"
format = 1
title = "Corroding tie"
analysis = { geometry = "linear" }
materials.bar = { type = "steel", E = "205 GPa", fy = "fy" }
sections.tie = { type = "truss", bars = [{ name = "bars", material = "bar", count = 4, diameter = "26 mm" }] }
parts.tie = { section = "tie", line = [[0, 0, 0], ["10 m", 0, 0]], divisions = 2 }
supports = [{ part = "tie", fix = ["uy", "uz"] }, { at = [0, 0, 0], fix = ["ux"] }]
loads = [{ case = "pull", at = ["10 m", 0, 0], force = ["600 kN", 0, 0] }]
degradation = [{ type = "corrosion", bars = "bars", rate = "rate" }]
stages = [
  { name = "service", type = "static", loads = { pull = 1 } },
  { name = "ageing", type = "lifetime", until = "horizon", tolerance = "0.02 a" },
]
outputs = { life = "ageing.life" }
study = { samples = 40 }
surface = { output = "life" }

[parameters]
rate = { distribution = "uniform", min = "0.08 mm/a", max = "0.12 mm/a" }
fy = "600 MPa"
horizon = "200 a"
"#;

/// A model whose samples take microseconds.
pub const MARGIN: &str = r#"
format = 1
outputs = { margin = { value = "fy * area - load", unit = "kN" } }
study = { samples = 30 }

[parameters]
fy = { distribution = "lognormal", mean = "600 MPa", cov = 0.05 }
load = { distribution = "gumbel", mean = "200 kN", cov = 0.1 }
area = "500 mm^2"
"#;

/// A folder that holds `tie.toml`.
pub struct Project(TempDir);

/// In a folder and in those within it.
pub fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let within = |path: PathBuf| match path.is_dir() {
        true => files(&path, extension),
        false => Vec::from_iter(path.extension().is_some_and(|own| own == extension).then_some(path)),
    };
    fs::read_dir(folder).unwrap().flat_map(|entry| within(entry.unwrap().path())).collect()
}

/// Standard output and standard error, of a command that must end with this status.
#[track_caller]
pub fn finish(command: &mut Command, status: i32) -> (String, String) {
    let Output { status: exit, stdout, stderr } = command.output().unwrap();
    let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert_eq!(exit.code(), Some(status), "{stdout}{stderr}");
    (stdout, stderr)
}

#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no `{part}` in:\n{text}");
    }
}

impl Project {
    pub fn new(model: &str) -> Self {
        let project = Self(tempfile::tempdir().unwrap());
        project.write("tie.toml", model);
        project
    }

    pub fn path(&self, path: &str) -> PathBuf {
        self.0.path().join(path)
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut program = Command::new(env!("CARGO_BIN_EXE_spanlife"));
        program.current_dir(&self.0).args(arguments);
        program
    }

    #[track_caller]
    pub fn call(&self, arguments: &[&str], status: i32) -> (String, String) {
        finish(&mut self.command(arguments), status)
    }

    /// Runs a command on the model.
    #[track_caller]
    pub fn spanlife(&self, command: &str, options: &[&str], status: i32) -> (String, String) {
        self.call(&[&[command, "tie.toml"], options].concat(), status)
    }

    #[track_caller]
    pub fn json_of(&self, arguments: &[&str], status: i32) -> Value {
        serde_json::from_str(&self.call(&[arguments, &["--json"]].concat(), status).0).unwrap()
    }

    /// Of a study of the model.
    #[track_caller]
    pub fn json(&self, options: &[&str], status: i32) -> Value {
        self.json_of(&[&["study", "tie.toml"], options].concat(), status)
    }

    pub fn write(&self, path: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(path), content).unwrap();
    }

    pub fn read(&self, path: &str) -> Vec<u8> {
        fs::read(self.path(path)).unwrap()
    }

    pub fn table(&self, folder: &str) -> String {
        String::from_utf8(self.read(&format!("{folder}/samples.csv"))).unwrap()
    }

    /// The cells of one column of `tie.out/samples.csv`, which must lie before any quoted cell.
    pub fn column(&self, name: &str) -> Vec<String> {
        let table = self.table("tie.out");
        let place = table.lines().next().unwrap().split(',').position(|heading| heading == name).unwrap();
        table.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().into()).collect()
    }

    pub fn journals(&self, folder: &str) -> Vec<PathBuf> {
        let files =
            fs::read_dir(self.path(folder).join("store")).into_iter().flatten().map(|file| file.unwrap().path());
        files.filter(|path| path.extension().is_some_and(|extension| extension == "journal")).collect()
    }

    /// How many samples have been computed and wholly written, with any that were computed twice.
    pub fn records(&self, folder: &str) -> usize {
        let lines = |path| fs::read(path).unwrap_or_default().iter().filter(|byte| **byte == b'\n').count();
        self.journals(folder).into_iter().map(|path| lines(path).saturating_sub(1)).sum()
    }

    pub fn holds_only_the_model(&self) -> bool {
        fs::read_dir(&self.0).unwrap().count() == 1
    }
}
