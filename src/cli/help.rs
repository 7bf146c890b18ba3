//! The grouped help, and the commands that describe aftra to shells, `man` and editors.

use std::path::PathBuf;

use clap::builder::styling::Style;
use clap::{Args, CommandFactory};
use itertools::Itertools;

use super::{Cli, terminal};
use crate::error::{Error, Result};
use crate::input;
use crate::report::formats::json;

const QUESTIONS: [(&str, &[&str]); 7] = [
    ("Where do I start?", &["init", "report", "check"]),
    ("What share of cases do we cover?", &["ratio", "profiles", "explain", "sensitivity"]),
    ("How often and how long will we be unprotected?", &["forecast", "measures", "markov", "scenario", "simulate"]),
    ("What should we change?", &["suggest", "plan", "uncertainty", "optimize", "sweep", "diff", "compare", "acec"]),
    ("When will the service fail?", &["reliability", "fmeca", "strategies", "mission", "inject"]),
    ("How do I get data in and out?", &["fit", "import", "export"]),
    ("How do I set up my shell and editor?", &["completions", "man", "schema"]),
];

pub fn command() -> clap::Command {
    let (command, heading, name) = (Cli::command(), Style::new().bold().underline(), Style::new().bold());
    let line = |own: &&str| {
        format!(
            "  {name}{own:<12}{name:#} {}\n",
            command
                .find_subcommand(own)
                .and_then(clap::Command::get_about)
                .map(ToString::to_string)
                .unwrap_or_default()
        )
    };
    let groups = QUESTIONS
        .iter()
        .map(|(question, names)| format!("{heading}{question}{heading:#}\n{}", names.iter().map(line).join("")))
        .join("\n");
    let example = "Example:\n  aftra init demo\n  aftra report demo/profiles/monthly-updates.toml\n\nExit codes: 0 done, 1 a condition of `check` failed, 2 bad input or usage.";
    command.help_template(format!("{{about}}\n\n{{usage-heading}} {{usage}}\n\n{groups}\n{heading}Options:{heading:#}\n{{options}}{{after-help}}")).after_help(example)
}

/// Print the JSON Schema of the TOML files, for an editor
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra schema profile > profile.schema.json\n\nThen start a profile file with the line:  #:schema ./profile.schema.json"
)]
pub struct Schema {
    /// The kind of file [default: one schema for all three]
    #[arg(value_parser = ["catalog", "profile", "system"])]
    kind: Option<String>,
}

impl Schema {
    pub fn run(self) -> Result<()> {
        terminal::print(&json::document(&input::json_schema(self.kind.as_deref())))
    }
}

/// Print the completions for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  aftra completions bash > ~/.local/share/bash-completion/completions/aftra")]
pub struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command(), "aftra", &mut script);
        terminal::stream(|out| out.write_all(&script))
    }
}

/// Print the man page, or write one for each command
#[derive(Args)]
#[command(after_help = "Example:\n  aftra man --out ~/.local/share/man/man1")]
pub struct Man {
    /// Write aftra.1 and a page for each command into the folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

impl Man {
    pub fn run(self) -> Result<()> {
        match self.out {
            None => terminal::stream(|out| clap_mangen::Man::new(command()).render(out)),
            Some(folder) => std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(command(), &folder))
                .map_err(|cause| Error::file("write", &folder, &cause)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_command_is_in_one_group_and_has_an_example() {
        command().debug_assert();
        let grouped = QUESTIONS.iter().flat_map(|(_, names)| names.iter().copied()).sorted().collect_vec();
        let command = Cli::command();
        assert_eq!(grouped, command.get_subcommands().map(clap::Command::get_name).sorted().collect_vec());
        for own in command.get_subcommands() {
            assert!(own.get_after_help().unwrap().to_string().contains(&format!("  aftra {}", own.get_name())));
            assert!(own.get_about().is_some());
        }
    }
}
