//! Commands for "what share of cases do we cover?".

use clap::Args;

use super::arguments::{Filter, Selection, Weights, choice, count};
use super::output::Output;
use super::terminal;
use crate::api::answer::Format;
use crate::api::options::{ProfilesOptions, SensitivityOptions, TornadoMeasure};
use crate::error::{Error, Result};
use crate::limits;

/// The share of the profiles that some mechanism covers
#[derive(Args)]
#[command(after_help = "Example:\n  aftra ratio ftm-catalog/strict.toml --only LFR,PBR --where DT")]
pub struct Ratio {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    output: Output,
}

impl Ratio {
    pub fn run(self) -> Result<()> {
        self.output.emit(&self.selection.open()?.answer_ratio(self.filter.formula.as_deref())?)
    }
}

/// Every profile with its coherent mechanisms, as a grid or as rows
#[derive(Args)]
#[command(after_help = "Example:\n  aftra profiles ftm-catalog/strict.toml --uncovered --where DT")]
pub struct Profiles {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    /// Only the profiles that no mechanism covers
    #[arg(long)]
    uncovered: bool,
    #[command(flatten)]
    output: Output,
}

impl Profiles {
    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        let options = ProfilesOptions { filter: self.filter.formula, uncovered: self.uncovered };
        if let Some(answer) = study.answer_profiles(&options)? {
            return self.output.emit(&answer);
        }
        let format = self.output.printing.format();
        if self.output.out.is_some() || format == Format::Latex {
            let message = format!("more than {} profiles are too many for --out or LaTeX", limits::LISTED_PROFILES);
            return Err(Error::out_of_reach(message, "narrow them with --where, or stream them with --format csv"));
        }
        terminal::stream(study.stream_profiles(&options, format)?)
    }
}

/// Why each mechanism fits one profile, or does not
#[derive(Args)]
#[command(after_help = "Example:\n  aftra explain ftm-catalog/strict.toml \"SA, FS, C, V\"")]
pub struct Explain {
    #[command(flatten)]
    selection: Selection,
    /// Levels such as "DT, DET=2, C"; parameters left out are 0
    profile: String,
    #[command(flatten)]
    output: Output,
}

impl Explain {
    pub fn run(self) -> Result<()> {
        self.output.emit(&self.selection.open()?.answer_explain(&self.profile)?)
    }
}

/// Which parameters, mechanisms and change probabilities matter most
#[derive(Args)]
#[command(after_help = "Example:\n  aftra sensitivity ftm-catalog/extended.toml --subsets --where DT")]
pub struct Sensitivity {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    filter: Filter,
    /// Also give the ratio of every subset of the mechanisms
    #[arg(long)]
    subsets: bool,
    #[command(flatten)]
    weights: Weights,
    /// The most rows of each tornado figure [default: 10]
    #[arg(long, value_name = "N", value_parser = count(1))]
    rows: Option<u64>,
    /// The measure of the tornado of change probabilities; `forecast` is the unprotected share of the horizon, and the others are of the long run [default:
    /// forecast with --weights horizon, or else unprotected]
    #[arg(long, value_name = "NAME", value_parser = choice(
        ["forecast", "unprotected", "mtti"],
        [TornadoMeasure::HorizonUnprotected, TornadoMeasure::Unprotected, TornadoMeasure::Mtti],
    ))]
    measure: Option<TornadoMeasure>,
    #[command(flatten)]
    output: Output,
}

impl Sensitivity {
    pub fn run(self) -> Result<()> {
        let options = SensitivityOptions {
            filter: self.filter.formula,
            subsets: self.subsets,
            weights: self.weights.weights.unwrap_or_default(),
            rows: self.rows.map(|rows| rows as usize),
            measure: self.measure,
        };
        self.output.emit(&self.selection.open()?.answer_sensitivity(&options)?)
    }
}
