//! Commands that turn other files into models, and models into other tools' files.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::arguments::Selection;
use super::arguments::{Dates, PolicyChoice};
use super::output::{Drawing, Format, Printing};
use super::terminal;
use crate::api::import;
use crate::api::study::Study;
use crate::error::{Error, Result};
use crate::model::units::counted;
use crate::report::formats::json;
use crate::report::{folder, sections};

const FORCE: &str = "add --force to replace it, or choose another --out";

/// `target` as seen from `folder`, which need not exist yet, with `/` on every system.
fn relative(target: &Path, folder: &Path) -> Result<String> {
    let resolved = |path: &Path| {
        let absolute = std::path::absolute(path)?;
        // Links are followed as far as the path exists, since `..` goes by where they lead.
        let found = absolute
            .ancestors()
            .find_map(|ancestor| Some(ancestor.canonicalize().ok()?.join(absolute.strip_prefix(ancestor).ok()?)));
        Ok(found.unwrap_or(absolute))
    };
    let [target, folder] = [target, &Path::new(".").join(folder)]
        .map(|path| resolved(path).map_err(|cause: std::io::Error| Error::file("find", path, &cause)));
    let target = target?;
    Ok(pathdiff::diff_paths(&target, folder?).unwrap_or(target).to_string_lossy().replace('\\', "/"))
}

/// A profile file from a release history
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra fit profiles/releases.csv --catalog ftm-catalog/three-parameters.toml --out fitted.toml"
)]
pub struct Fit {
    /// A CSV file or a workbook with a row for each release: date, optional version, a column for each parameter
    history: PathBuf,
    /// The catalog whose parameters the history gives
    #[arg(long, value_name = "FILE")]
    catalog: PathBuf,
    #[command(flatten)]
    dates: Dates,
    /// The .toml file to write, or a folder for it and its figure [default: print the file]
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    drawing: Drawing,
}

impl Fit {
    pub fn run(self) -> Result<()> {
        let study = Study::open(&self.catalog)?;
        if !study.is_bare_catalog() {
            return Err(Error::input(
                format!("{} is a profile file, where --catalog needs a catalog", self.catalog.display()),
                "give the catalog that it names",
            ));
        }
        let result = study.fit(&self.dates.of(&self.history))?;
        let shown = [sections::fit::fit(&result.catalog, &result)];
        let file_in = |folder: &Path| relative(&self.catalog, folder).map(|path| result.profile_file(&path));
        let Some(out) = &self.out else {
            if self.printing.format() != Format::Text {
                return self.printing.print(&result, &shown);
            }
            return terminal::print(&file_in(Path::new(""))?).map(|()| terminal::warn(&result.notes));
        };
        let is_file = out.is_file() || out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let path = if is_file { out.clone() } else { out.join(format!("{}.toml", result.history.name)) };
        if [&self.catalog, &self.history].iter().any(|input| input.canonicalize().ok() == path.canonicalize().ok()) {
            return Err(Error::input(format!("{} is one of the inputs", path.display()), "choose another --out"));
        }
        folder::create(&[(path.clone(), file_in(path.parent().unwrap_or(Path::new("")))?)], self.force, FORCE)?;
        (!is_file).then(|| self.drawing.write(out, "fit", &shown)).transpose()?;
        self.printing.print(&result, &shown).map(|()| terminal::complain(&format!("Wrote {}.", path.display())))
    }
}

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
        folder::create(&files, self.force, FORCE)?;
        let paths = files.iter().map(|(path, _)| path.display().to_string()).collect_vec();
        let rule = self.characteristics.map(|_| if self.at_most { "at-most" } else { "at-least" });
        terminal::print(&match self.json {
            true => json::document(&json!({ "rule": rule, "files": paths, "notes": imported.notes })),
            false => format!(
                "Imported {}. {}\n{}",
                counted(imported.mechanisms, "mechanism"),
                imported.reading.join("\n"),
                paths.iter().map(|path| format!("Wrote {path}\n")).join("")
            ),
        })?;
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
            Some(path) => folder::create(&[(path, text)], self.force, FORCE),
            None => terminal::print(&text),
        }
    }
}
