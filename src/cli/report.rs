//! The command that writes the report folder.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;

use super::arguments::Overrides;
use super::arguments::Subject;
use super::arguments::{MissionTime, PolicyChoice, Seed};
use super::output::{Drawing, Format, Printing};
use super::terminal;
use crate::api::options::ReportOptions;
use crate::error::Result;

/// Every analysis that the file has data for, as a page with tables and figures
#[derive(Args)]
#[command(after_help = "Example:\n  aftra report profiles/monthly-updates.toml --out my-report")]
pub struct Report {
    /// A file of any kind, several profile files of one catalog, or the files of one fault tree
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to write [default: reports/<the file's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The block or gate to take as the top
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    time: MissionTime,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    printing: Printing,
    #[command(flatten)]
    drawing: Drawing,
}

impl Report {
    /// The report, and the name of its usual folder.
    fn gather(&self) -> Result<(crate::Report, String)> {
        let options = ReportOptions { at_h: self.time.at, seed: self.seed.seed, quick: false };
        // A file named `...toml` would otherwise choose the folder above.
        let stem =
            self.files[0].file_stem().map(|stem| stem.to_string_lossy()).filter(|stem| !matches!(&**stem, "." | ".."));
        let stem = stem.map_or("report".to_owned(), String::from);
        if self.top.is_none()
            && let Some(joint) = self.overrides.open_several(&self.files, self.policy)?
        {
            return Ok((joint.report(&options)?, format!("{stem}-and-{}-more", self.files.len() - 1)));
        }
        let report = match self.overrides.open_any(&self.files, self.top.as_deref(), self.policy)? {
            Subject::Study(study) => study.report(&options)?,
            Subject::Platform(platform) => platform.report(&options)?,
        };
        Ok((report, stem))
    }

    pub fn run(self) -> Result<()> {
        let (report, stem) = self.gather()?;
        let out = self.out.unwrap_or_else(|| Path::new("reports").join(stem));
        let warnings = report.write(&out, &self.drawing.options())?;
        match self.printing.format() {
            Format::Text => {
                let findings = report.findings().iter().map(|finding| format!("- {finding}\n")).join("");
                terminal::print(&format!(
                    "{}\n\n{findings}\nWrote {}\n",
                    report.title(),
                    out.join("index.html").display()
                ))?;
            }
            _ => self.printing.print(report.title(), &report.results, &report.document.sections)?,
        }
        terminal::warn(&warnings);
        Ok(())
    }
}
