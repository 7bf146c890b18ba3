//! Commands that put variants of a model side by side.

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;

use super::arguments::{Overrides, PolicyChoice, Weights, choice};
use super::output::{Output, print_their_answers};
use super::terminal;
use crate::api::answer::{Answer, Format};
use crate::api::options::DiffOptions;
use crate::api::subject::Subject;
use crate::api::sweeps::{Plotting, SweepFlags};
use crate::basics::error::Result;

/// What if a value were different? The measures as one or two keys of the file vary
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra sweep profiles/monthly-updates.toml --vary changes.parameters.DT.lose=0:0.5:26 --out sweep"
)]
pub struct Sweep {
    /// A profile file, a catalog or a system file; its designs, or several profile files or catalogs, give a curve each
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A dotted key with FROM:TO:COUNT, FROM:TO:COUNT:log, a,b,c or texts such as "use=PBR;PBR,LFR"; once or twice [default: the file's only saved sweep]
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// How two keys are drawn [default: curves, if the second has up to six values]
    #[arg(long, value_parser = choice(["curves", "map"], [Plotting::Curves, Plotting::Map]))]
    plot: Option<Plotting>,
    /// Draw only this measure and rank the models on it: forecast, unprotected, mtti, mttf, ratio, … [default: draw each main one that moves]
    #[arg(long, value_name = "NAME")]
    measure: Option<String>,
    /// Find where the measure passes this value, in its unit, such as "25 %" or "60 d"
    #[arg(long, value_name = "VALUE")]
    threshold: Option<String>,
    /// List every key that --vary and --set take, and stop
    #[arg(long, conflicts_with_all = ["vary", "plot", "measure", "threshold", "out"])]
    keys: bool,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Sweep {
    pub fn run(self) -> Result<()> {
        if self.keys {
            return self.list_keys();
        }
        self.output.emit(&self.answer()?)
    }

    pub fn answer(&self) -> Result<Answer> {
        let vary = self.vary.iter().map(String::as_str).collect_vec();
        let flags =
            SweepFlags { plotting: self.plot, measure: self.measure.clone(), threshold: self.threshold.clone() };
        if let Some(models) = self.overrides.open_models(&self.files, self.policy)? {
            return Ok(match models.studies() {
                [design] => design.answer_sweep(&vary, &flags)?,
                _ => models.answer_sweep(&vary, &flags)?,
            });
        }
        Ok(match self.overrides.open_any(&self.files, Default::default(), self.policy)? {
            Subject::Study(study) => study.answer_sweep(&vary, &flags)?,
            Subject::Platform(platform) => platform.answer_sweep(&vary, &flags)?,
        })
    }

    fn list_keys(&self) -> Result<()> {
        let mut keys = Vec::new();
        for file in self.files.chunks(1) {
            keys.extend(match self.overrides.open_any(file, Default::default(), self.policy)? {
                Subject::Study(study) => study.all_keys(),
                Subject::Platform(platform) => platform.all_keys(),
            });
        }
        let keys = keys.into_iter().unique().collect_vec();
        terminal::print(&match self.output.printing.format() {
            Format::Json => format!("{:#}\n", serde_json::json!({ "keys": keys })),
            _ => keys.iter().map(|key| format!("{key}\n")).join(""),
        })
    }
}

/// What did an edit change? The profiles and measures that differ between two files
#[derive(Args)]
#[command(after_help = "Example:\n  aftra diff ftm-catalog/strict.toml ftm-catalog/relaxed.toml")]
pub struct Diff {
    /// The catalog or profile file as it was
    old: PathBuf,
    /// The catalog or profile file as it is
    new: PathBuf,
    #[command(flatten)]
    weights: Weights,

    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    output: Output,
}

impl Diff {
    pub fn answer(self) -> Result<Answer> {
        let both = self.overrides.open_apart(&[self.old, self.new], PolicyChoice::default())?;
        both.answer_diff(&DiffOptions { weights: self.weights.weights.unwrap_or_default() })
    }
}

print_their_answers!(Diff);
