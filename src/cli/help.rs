//! The grouped help, and the commands that describe aftra to shells, `man` and editors.

use std::path::PathBuf;

use clap::builder::styling::Style;
use clap::{Args, CommandFactory};
use itertools::Itertools;

use super::{Cli, QUESTIONS, terminal};
use crate::api::files;
use crate::basics::error::{Error, Result};

pub fn command() -> clap::Command {
    let command = Cli::command();
    let heading = Style::new().bold().underline();
    let name = Style::new().bold();
    let line = |variant: &&str| {
        let word = variant.to_lowercase();
        format!(
            "  {name}{word:<12}{name:#} {}\n",
            command
                .find_subcommand(&word)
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
    /// The kind of file [default: one schema for all]
    #[arg(value_parser = ["catalog", "profile", "system", "paper"])]
    kind: Option<String>,
}

impl Schema {
    pub fn run(self) -> Result<()> {
        terminal::print(&files::schema(self.kind.as_deref()))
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
