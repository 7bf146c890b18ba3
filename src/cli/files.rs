//! Commands that turn other files into models, and models into other tools' files.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;

use super::arguments::{PolicyChoice, Selection};
use super::terminal;
use crate::api::{files, import};
use crate::basics::error::{Error, Result};

pub const FORCE: &str = "add --force to replace it, or choose another --out";

/// A catalog from a spreadsheet of mechanisms, or from the files of the thesis's tool
#[derive(Args)]
#[command(after_help = "Example:\n  aftra import ftm-catalog/mechanisms.csv --out imported")]
pub struct Import {
    /// A CSV file or a workbook with a row for each mechanism, or the folder with vmin.txt, vmax.txt and ftms.txt
    #[arg(value_name = "PATH")]
    source: PathBuf,
    /// The sheet of the workbook, if several hold mechanisms
    #[arg(long, value_name = "NAME", conflicts_with = "characteristics")]
    sheet: Option<String>,
    /// For a folder, how many of the first columns are characteristics; the others are faults
    #[arg(long, value_name = "N")]
    characteristics: Option<usize>,
    /// Read a mechanism's characteristics as maximum levels, as annex 2 compares them, and not as minimum levels
    #[arg(long, requires = "characteristics")]
    at_most: bool,
    /// The folder to write into [default: the same one]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace files that exist
    #[arg(long)]
    force: bool,
    /// Print what was done as JSON
    #[arg(long)]
    json: bool,
}

impl Import {
    pub fn run(self) -> Result<()> {
        let (imported, beside) = match self.characteristics {
            Some(_) if self.source.is_file() => {
                return Err(Error::input("--characteristics does not apply to a spreadsheet", "leave it out"));
            }
            Some(count) => (import::Import::thesis_tool(&self.source, count, self.at_most)?, &*self.source),
            None if self.source.is_dir() => {
                return Err(Error::input(
                    "the thesis tool's files do not say which columns are faults",
                    "add --characteristics N",
                ));
            }
            None => (
                import::Import::mechanisms(&self.source, self.sheet.as_deref())?,
                self.source.parent().unwrap_or(Path::new("")),
            ),
        };
        let out = self.out.as_deref().unwrap_or(beside);
        let files = imported.files.iter().map(|(name, text)| (out.join(name), text.clone())).collect_vec();
        files::create(&files, self.force, FORCE)?;
        let paths = files.iter().map(|(path, _)| path.display().to_string()).collect_vec();
        let rule = self.characteristics.map(|_| if self.at_most { "at-most" } else { "at-least" });
        terminal::print(&imported.summary(&paths, rule, self.json))?;
        terminal::warn(&imported.notes);
        Ok(())
    }
}

/// The chain of profile and configuration, for PRISM and Storm or for Graphviz
#[derive(Args)]
#[command(after_help = "Example:\n  aftra export profiles/monthly-updates.toml --to prism --out monthly.pm")]
pub struct Export {
    #[command(flatten)]
    selection: Selection,
    /// A PRISM model with its properties in comments, or a Graphviz graph
    #[arg(long, value_parser = ["prism", "dot"])]
    to: String,
    #[command(flatten)]
    policy: PolicyChoice,
    /// The file to write [default: print it]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

impl Export {
    pub fn run(self) -> Result<()> {
        let study = self.selection.open_under(self.policy)?;
        let text = if self.to == "prism" { study.to_prism()? } else { study.to_graphviz()? };
        match self.out {
            Some(path) => files::create(&[(path, text)], self.force, FORCE),
            None => terminal::print(&text),
        }
    }
}
