//! Commands that put variants of a model side by side.

use std::path::PathBuf;

use clap::Args;
use itertools::Itertools;

use super::arguments::{Overrides, PolicyChoice, Subject, Weights, choice, distinct_names};
use super::output::Output;
use crate::api::options::DiffOptions;
use crate::api::results::Swept;
use crate::error::{Error, Result};
use crate::report::sections;
use crate::report::sections::sweep::Plotting;

/// The measures as one or two numbers of the file vary
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra sweep profiles/monthly-updates.toml --vary changes.parameters.DT.lose=0:0.5:26 --out sweep"
)]
pub struct Sweep {
    /// A profile file, a catalog or a system file; several profile files or catalogs give a curve each
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// A dotted key with FROM:TO:COUNT, FROM:TO:COUNT:log or a,b,c, or policy=sticky,optimal; once or twice [default: the file's only saved sweep]
    #[arg(long, value_name = "KEY=VALUES")]
    vary: Vec<String>,
    /// How two keys are drawn [default: curves, if the second has up to six values]
    #[arg(long, value_parser = choice(["curves", "map"], [Plotting::Curves, Plotting::Map]))]
    plot: Option<Plotting>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Sweep {
    fn emit<F: serde::Serialize + sections::sweep::Measured>(&self, result: &Swept<F>) -> Result<()> {
        if self.plot == Some(Plotting::Map) && result.sweep.axes.len() != 2 {
            return Err(Error::input(
                "a map needs exactly two keys, and several files count as one",
                "give another --vary, or leave out --plot",
            ));
        }
        self.output.of(&self.files).emit("sweep", result, &[sections::sweep::plotted("sweep", result, self.plot)])
    }

    pub fn run(self) -> Result<()> {
        let vary = self.vary.iter().map(String::as_str).collect_vec();
        if self.files.len() > 1 {
            return self.emit(&self.overrides.open_apart(&self.files, self.policy)?.sweep(&vary)?);
        }
        match self.overrides.open_any(&self.files, None, self.policy)? {
            Subject::Study(study) => self.emit(&study.sweep(&vary)?),
            Subject::Platform(platform) => self.emit(&platform.sweep(&vary)?),
        }
    }
}

/// The profiles lost and gained between two files, and the change in each measure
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
    pub fn run(self) -> Result<()> {
        let paths = [self.old, self.new];
        let studies = self.overrides.open_each(&paths, PolicyChoice::default())?;
        let result =
            studies[0].diff_with(&studies[1], &DiffOptions { weights: self.weights.weights.unwrap_or_default() })?;
        self.output.of(&paths).emit(
            "diff",
            &result,
            &[sections::diff::difference(&result, &distinct_names(&studies, &paths))],
        )
    }
}

/// Catalogs or profile files in one table and on the same axes
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra compare ftm-catalog/strict.toml ftm-catalog/extended.toml ftm-catalog/relaxed.toml"
)]
pub struct Compare {
    /// Two or more catalogs or profile files
    #[arg(required = true, num_args = 2.., value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Compare {
    pub fn run(self) -> Result<()> {
        let result = self.overrides.open_apart(&self.files, self.policy)?.compare()?;
        self.output.of(&self.files).emit("compare", &result, &[sections::comparison::comparison(&result)])
    }
}
