//! The command that writes the report folder.

use std::path::{Path, PathBuf};

use clap::Args;
use itertools::Itertools;
use serde_json::json;

use super::arguments::{MissionTime, PolicyChoice, Seed};
use super::output::{self, Drawing, Format, Printing};
use super::terminal;
use crate::api::report::Draft;
use crate::error::Result;
use crate::input::Input;
use crate::report::{folder, rendering};

/// Every analysis that the file has data for, as a page with tables and figures
#[derive(Args)]
#[command(after_help = "Example:\n  aftra report profiles/monthly-updates.toml --out my-report")]
pub struct Report {
    /// A file of any kind, or the files of one fault tree
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The folder to write [default: reports/<the file's name>]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// The block or gate to take as the top
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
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
    pub fn run(self) -> Result<()> {
        let (at, seed) = (self.time.at, self.seed.seed);
        let options = [("policy", json!(self.policy.policy)), ("at_h", json!(at)), ("top", json!(self.top))];
        let options = options
            .into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(name, value)| (name.to_owned(), value))
            .collect();
        let (document, results) = match self.policy.load_any(&self.files, self.top.as_deref())? {
            Input::Application(loaded) => {
                Draft::of_application(&loaded, at, seed)?.finish(loaded.model.name.clone(), &loaded.inputs, options)
            }
            Input::System(loaded) => {
                Draft::of_system(&loaded, at, seed)?.finish(loaded.model.name.clone(), &loaded.inputs, options)
            }
        };
        // A file named `...toml` would otherwise choose the folder above.
        let stem = self.files[0]
            .file_stem()
            .filter(|stem| !matches!(stem.to_str(), Some("." | "..")))
            .unwrap_or("report".as_ref());
        let out = self.out.unwrap_or_else(|| Path::new("reports").join(stem));
        let warnings = folder::write(
            &out,
            folder::REPORT,
            rendering::report(&document, output::json(&results), self.drawing.options())?,
        )?;
        match self.printing.format() {
            Format::Text => {
                let findings = document.findings.iter().map(|finding| format!("- {finding}\n")).join("");
                terminal::print(&format!(
                    "{}\n\n{findings}\nWrote {}\n",
                    document.title,
                    out.join("index.html").display()
                ))?;
            }
            _ => self.printing.print(&results, &document.sections)?,
        }
        terminal::warn(&warnings);
        Ok(())
    }
}
