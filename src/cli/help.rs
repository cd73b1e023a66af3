//! What the program says of itself: examples for `--help`, completions for shells, and the keys of a model.

use clap::{Command, CommandFactory};

use super::{Cli, Failure, Status, print};
use crate::model::{reference, schema};

const START: &str = "\
To start:
  spanlife new                  # lists the examples
  spanlife new huenxe           # writes huenxe.toml
  spanlife check huenxe.toml    # finds mistakes without solving
  spanlife study huenxe.toml    # then open huenxe.out/report.html

`spanlife COMMAND --help` has examples of each command.";

/// Each starts with its command.
const EXAMPLES: &str = r#"
new                 # lists the examples
new huenxe          # writes huenxe.toml
check bridge.toml
check bridge.toml --out drawing
check bridge.toml --set "span=40 m" --json
run bridge.toml
run bridge.toml --set "span=40 m" --out bridge-40.out    # with a report
run bridge.out --sample 17                               # one sample of a study again
study bridge.toml                                        # after an interruption, it resumes
study bridge.toml --samples 200 --seed 2 --out large.out
study bridge.toml --sweep "span=40 m..60 m:5" --out spans.out
study bridge.toml --design cases.csv --out cases.out
reliability bridge.toml
reliability bridge.toml --prior --method form
update bridge.toml --time "50 a" --out updated.out
fit bridge.out --terms kriging
fit tests.csv --output capacity --inputs cover,fc
optimize bridge.toml
optimize bridge.toml --problem lightest --sweep "required=30 a..60 a:4"
traffic bridge.toml --out traffic.out
traffic bridge.toml --out traffic.out --history 1
submit bridge.toml --samples 2000 --shards 50 --time 2:00:00
submit bridge.toml --print    # the scripts alone
status bridge.out
merge bridge.out
merge bridge.out --partial --out so-far.out
verify bridge.toml
verify models/ --json
mesh deck.msh
schema > spanlife.schema.json    # then begin a model with the line `#:schema spanlife.schema.json`
schema --reference > keys.md
completions bash > ~/.local/share/bash-completion/completions/spanlife
completions fish > ~/.config/fish/completions/spanlife.fish
completions zsh > ~/.zfunc/_spanlife    # a folder in $fpath
"#;

fn examples(command: &str) -> impl Iterator<Item = &'static str> {
    EXAMPLES.lines().filter(move |line| line.split(' ').next() == Some(command))
}

/// The command line, with the examples.
pub fn interface() -> Command {
    Cli::command().after_help(START).mut_subcommands(|command| {
        let lines: String = examples(command.get_name()).map(|line| format!("\n  spanlife {line}")).collect();
        command.after_help(format!("Examples:{lines}"))
    })
}

#[derive(clap::Args)]
pub struct SchemaArguments {
    /// Print every key with its meaning, range and default, in Markdown
    #[arg(long, conflicts_with = "json")]
    reference: bool,
}

pub fn keys(arguments: &SchemaArguments) -> Result<Status, Failure> {
    print(&if arguments.reference { reference() } else { format!("{:#}", schema()) }).map(|()| Status::Done)
}

#[derive(clap::Args)]
pub struct CompletionsArguments {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn completions(arguments: &CompletionsArguments) -> Result<Status, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut interface(), "spanlife", &mut script);
    print(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
}

#[test]
fn every_command_has_examples_that_it_takes() {
    for command in interface().get_subcommands() {
        assert!(examples(command.get_name()).count() > 0, "{}", command.get_name());
        for line in examples(command.get_name()) {
            let pieces = line.split(['#', '>']).next().unwrap().split('"').enumerate();
            let words =
                pieces.flat_map(|(k, piece)| if k % 2 == 0 { piece.split_whitespace().collect() } else { vec![piece] });
            interface().try_get_matches_from(["spanlife"].into_iter().chain(words)).unwrap();
        }
    }
}
