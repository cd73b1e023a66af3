//! `spanlife new`: the models of `models/`, which the program carries within it.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use clap::builder::{PossibleValue, PossibleValuesParser};
use serde_json::{Value as Json, json};

use super::{Common, Failure, Status, block, print};
use crate::diagnostic::Diagnostic;

const FORMAT_VERSION: u32 = 1;
/// How a model in the repository finds its meshes, which a copy has beside it.
const MESHES: &str = "\"../meshes/";

struct Example {
    name: &'static str,
    /// The command to run on it, and its options.
    command: [&'static str; 2],
    about: &'static str,
    /// Their paths in the repository, and their text. The model comes first.
    files: &'static [(&'static str, &'static str)],
}

macro_rules! example {
    ($name:literal, $command:literal, $options:literal, $about:literal $(, $file:literal)*) => {
        Example {
            name: $name,
            command: [$command, $options],
            about: $about,
            files: &[
                (concat!($name, ".toml"), include_str!(concat!("../../models/", $name, ".toml"))),
                $(($file, include_str!(concat!("../../", $file)))),*
            ],
        }
    };
}

static EXAMPLES: &[Example] = &[
    example!("huenxe", "study", "", "a tied arch of 1951: lives under corrosion and fatigue, with random fields"),
    example!("huenxe-traffic", "study", "", "the same, tired by simulated lorries"),
    example!("huenxe-design", "optimize", " --problem longest", "the same, with design variables"),
    example!("vienna", "run", " --out vienna.out", "a segmental bridge, loaded to failure"),
    example!(
        "girder-deck",
        "run",
        " --out girder-deck.out",
        "a prestressed deck of shells, meshed in Gmsh",
        "meshes/girder-deck.msh",
        "meshes/girder-deck.geo"
    ),
    example!("slender-arch", "run", " --out slender-arch.out", "an arch that buckles as it creeps"),
    example!("tie-design", "optimize", " --problem mean", "the cheapest bars that last; the smallest structure"),
    example!(
        "neumarkt",
        "reliability",
        "",
        "a pretensioned girder, from de-icing salt to collapse",
        "models/neumarkt-profiles.csv"
    ),
    example!(
        "box-girder",
        "reliability",
        "",
        "a box girder in salt spray, with cores and sensors",
        "models/box-girder-cores.csv",
        "models/box-girder-sensors.csv"
    ),
    example!(
        "carbonation",
        "reliability",
        " --out carbonation.out",
        "a face in the rain, and the date for a coating; formulas only"
    ),
    example!(
        "orthotropic-deck",
        "reliability",
        " --out orthotropic-deck.out",
        "a fatigue crack, and when to look for it"
    ),
    example!(
        "orthotropic-hot-spots",
        "reliability",
        " --out orthotropic-hot-spots.out",
        "four hot spots, and what inspections say of them"
    ),
    example!("lorries", "traffic", " --out lorries.out", "lorries on a simple span: counted and extrapolated extremes"),
    example!("two-spans", "reliability", " --out two-spans.out", "a deck under measured traffic"),
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The example to write into the current folder [default: list them]
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| PossibleValue::new(example.name))))]
    name: Option<String>,
}

pub fn command(arguments: &Arguments, common: &Common) -> Result<Status, Failure> {
    let chosen = EXAMPLES.iter().find(|example| Some(example.name) == arguments.name.as_deref());
    chosen.map(Example::write).transpose()?;
    print(&match (chosen, common.json) {
        (Some(example), false) => format!(
            "Wrote {}. Next:\n  spanlife check {}.toml\n  {}",
            example.file_names().collect::<Vec<_>>().join(", "),
            example.name,
            example.command_line()
        ),
        (None, false) => {
            let rows = EXAMPLES.iter().map(|example| (example.name.into(), example.about.into()));
            block("Examples", rows.collect()) + "\n`spanlife new NAME` writes one into the current folder."
        }
        (_, true) => {
            let listed = chosen.map_or(EXAMPLES, std::slice::from_ref).iter().map(Example::json);
            format!("{:#}", json!({ "format": FORMAT_VERSION, "examples": listed.collect::<Json>() }))
        }
    })?;
    Ok(Status::Done)
}

impl Example {
    fn file_names(&self) -> impl Iterator<Item = &'static str> {
        self.files.iter().map(|(path, _)| path.rsplit('/').next().unwrap_or(path))
    }

    fn command_line(&self) -> String {
        format!("spanlife {} {}.toml{}", self.command[0], self.name, self.command[1])
    }

    fn json(&self) -> Json {
        let files: Json = self.file_names().collect();
        json!({ "name": self.name, "about": self.about, "files": files, "command": self.command_line() })
    }

    /// All of its files or none. One that the model needs may be there already, if it is the same.
    fn write(&self) -> Result<(), Failure> {
        let texts = self.files.iter().map(|(_, text)| text.replace(MESHES, "\"").replace("from meshes/", "from "));
        let mut missing = Vec::new();
        for (index, (name, text)) in self.file_names().zip(texts).enumerate() {
            if Path::new(name).symlink_metadata().is_err() {
                missing.push((name, text));
            } else if index == 0 || !fs::read(name).is_ok_and(|bytes| bytes == text.as_bytes()) {
                let fault = format!("`{name}` already exists, so nothing was written");
                return Err(Failure::advising(fault, Some("move it away, or run this in another folder")));
            }
        }
        let mut made = Vec::new();
        let written = missing.iter().try_for_each(|(name, text)| {
            let file = File::create_new(name).inspect(|_| made.push(name));
            let written = file.and_then(|mut file| file.write_all(text.as_bytes()));
            written.map_err(|error| Diagnostic::general(format!("cannot write `{name}`: {error}")))
        });
        // The first error is the one to report.
        written.inspect_err(|_| made.iter().for_each(|name| drop(fs::remove_file(name)))).map_err(Failure::from)
    }
}
