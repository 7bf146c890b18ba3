//! `aftra report` on a paper file. Each `run` is parsed as the command line is, and only its answer is taken.

use std::path::{Path, PathBuf};

use clap::builder::ValueParser;
use clap::parser::ValueSource;
use clap::{Arg, ArgMatches, CommandFactory, FromArgMatches};
use itertools::Itertools;

use super::output::Drawing;
use super::watch::Snapshot;
use super::{Cli, terminal};
use crate::api::answer::{Answer, Format, LivePage};
use crate::api::options::FigureOptions;
use crate::api::paper::{Commands, MadePaper, PaperLayout, PaperMaker};
use crate::basics::error::{Error, Result};

/// Flags that write, or that run another program. A paper file may come from someone else.
const UNSAFE_FLAGS: [&str; 5] = ["out", "update", "force", "watch", "source"];
/// Flags that the keys of an exhibit stand for.
const LAYOUT_FLAGS: [&str; 10] =
    ["format", "table", "columns", "keys", "figures", "width", "height", "style", "font", "dpi"];

/// The command line, with every path counted from a folder.
fn commands_in(folder: &Path) -> clap::Command {
    let counted_from = |argument: Arg| {
        if argument.get_value_parser().type_id() != ValueParser::path_buf().type_id() {
            return argument;
        }
        let folder = folder.to_owned();
        argument.value_parser(move |text: &str| Ok::<PathBuf, String>(folder.join(text)))
    };
    Cli::command().mut_subcommands(|command| command.mut_args(counted_from))
}

/// The first paragraph of clap's message, and its tip if it has one.
fn usage_error(error: &clap::Error, command: &str) -> Error {
    let text = error.render().to_string();
    let tip = text.lines().find_map(|line| line.trim().strip_prefix("tip: "));
    let message = match text.strip_prefix("error: ").and_then(|text| text.split("\n\n").next()) {
        Some(paragraph) => paragraph.split_whitespace().join(" "),
        None => "this runs no analysis".to_owned(),
    };
    Error::input(message, tip.map_or(format!("`aftra {command} --help` lists what it takes"), str::to_owned))
}

fn refuse_flags(matches: &ArgMatches) -> Result<()> {
    let is_given = |flag: &&str| {
        matches.ids().any(|id| id == flag) && matches.value_source(flag) == Some(ValueSource::CommandLine)
    };
    if let Some(flag) = UNSAFE_FLAGS.into_iter().find(is_given) {
        let fix = "leave it out; a paper file writes only its own folder, and runs no other program";
        return Err(Error::input(format!("a paper file cannot use --{flag}"), fix));
    }
    match LAYOUT_FLAGS.into_iter().find(is_given) {
        Some(flag) => Err(Error::input(
            format!("--{flag} has no effect in `run`"),
            "leave it out, and say what you want with the exhibit's own keys",
        )),
        None => Ok(()),
    }
}

struct CommandLine;

impl Commands for CommandLine {
    fn answer(&self, folder: &Path, words: &[String]) -> Result<(Answer, Vec<String>)> {
        let arguments = ["aftra"].into_iter().chain(words.iter().map(String::as_str));
        let wrong = |error: clap::Error| usage_error(&error, &words[0]);
        let matches = commands_in(folder).try_get_matches_from(arguments).map_err(wrong)?;
        let (name, of_command) = matches.subcommand().unwrap_or(("", &matches));
        let Some(analysis) = Cli::from_arg_matches(&matches).map_err(wrong)?.command.into_analysis() else {
            let fix =
                "run an analysis, such as `measures`, `compare` or `sweep`; a paper file runs no command that writes";
            return Err(Error::input(format!("a paper file cannot run `{name}`"), fix));
        };
        refuse_flags(of_command)?;
        let (answer, warnings) = terminal::collecting_warnings(analysis);
        Ok((answer?, warnings))
    }

    fn figure_options(&self, layout: &PaperLayout) -> FigureOptions {
        Drawing::of_layout(layout).options()
    }
}

/// A paper file, and where its folder goes.
pub struct PaperReport {
    maker: PaperMaker,
    out: PathBuf,
}

impl PaperReport {
    pub fn new(path: &Path, out: PathBuf, drawing: &Drawing) -> Self {
        Self { maker: PaperMaker::new(path, drawing.as_layout()), out }
    }

    fn write(&mut self, is_live: bool) -> Result<MadePaper> {
        self.maker.write(&self.out, &CommandLine, is_live).inspect(|paper| terminal::warn(&paper.warnings))
    }

    /// The exhibits that were made anew, each value with its text.
    fn summary(&self, paper: &MadePaper) -> String {
        let line = |(name, text): &(String, Option<String>)| {
            text.as_ref().map_or(format!("  {name}\n"), |text| format!("  {name}: {text}\n"))
        };
        let lines = paper.exhibits.iter().filter(|(name, _)| paper.remade.contains(name)).map(line).join("");
        let lines = if lines.is_empty() { "  No exhibit had to be made again.\n".to_owned() } else { lines };
        format!("{lines}Wrote {}\n", self.out.join("index.html").display())
    }

    pub fn run(mut self, format: Format) -> Result<()> {
        let paper = self.write(false)?;
        terminal::print(&match format {
            Format::Json => format!("{:#}\n", paper.results),
            _ => format!("{}\n\n{}", paper.title, self.summary(&paper)),
        })
    }

    /// Runs until it is interrupted. A wrong edit shows its error, and leaves the last good files.
    pub fn keep_writing(mut self) -> Result<()> {
        terminal::print("Watching for saves; Ctrl-C stops.\n")?;
        let live = LivePage::new(self.out.clone());
        loop {
            terminal::forget_warnings();
            match self.write(true) {
                Ok(paper) => {
                    live.mark_current();
                    terminal::print(&self.summary(&paper))?;
                }
                Err(error) => {
                    let error = error.to_string();
                    live.mark_stale(&error);
                    terminal::complain(&format!(
                        "{}\nThe files stay as they were, until the next save.",
                        error.trim_end()
                    ));
                }
            }
            Snapshot::of_hashes(self.maker.reads().clone()).wait_for_save();
        }
    }
}
