//! Commands for "what should we change?", and the release gate.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::arguments::Overrides;
use super::arguments::Subject;
use super::arguments::Weights;
use super::arguments::{Applications, Draws, Filter, PolicyChoice, Selection, not_for_systems, quantity};
use super::output::Format;
use super::output::Output;
use crate::api::options::SuggestOptions;
use crate::api::options::{CheckOptions, OptimizeOptions, Weighting};
use crate::api::results::{self};
use crate::error::Result;
use crate::input::Kind;
use crate::model::units::YEAR;
use crate::report::sections;

/// Why time is spent unprotected, and the next steps ranked by what they save
#[derive(Args)]
#[command(after_help = "Example:\n  aftra suggest profiles/lane-keeping.toml")]
pub struct Suggest {
    #[command(flatten)]
    applications: Applications,
    #[command(flatten)]
    weights: Weights,
    #[command(flatten)]
    output: Output,
}

impl Suggest {
    pub fn run(self) -> Result<()> {
        let joint = self.applications.open(PolicyChoice::default())?;
        let options = SuggestOptions { weights: self.weights.weights };
        let [study] = joint.studies() else {
            let result = joint.suggest(&options)?;
            return self.output.of(&self.applications.files).emit(
                "suggest",
                &result,
                &[sections::advice::advice("suggest-time", &result.by_time)],
            );
        };
        let result = study.suggest_with(&options)?;
        let by_time = result.by_time.as_ref().map(|advice| sections::advice::advice("suggest-time", advice));
        let by_ratio = sections::suggest::suggestions(&result);
        // People get one answer. Programs get every table, that of the ratio first.
        let is_for_programs = self.output.printing.format() == Format::Csv || self.output.printing.has_table();
        let shown = match by_time {
            Some(section) if is_for_programs => vec![by_ratio, section],
            Some(section) if self.weights.weights != Some(Weighting::Uniform) => {
                return self.output.of(&self.applications.files).emit_some("suggest", &result, &[section, by_ratio], 1);
            }
            _ => vec![by_ratio],
        };
        self.output.of(&self.applications.files).emit("suggest", &result, &shown)
    }
}

/// The cheapest set of mechanisms for each ratio
#[derive(Args)]
#[command(after_help = "Example:\n  aftra optimize ftm-catalog/patterns.toml --target 0.5")]
pub struct Optimize {
    #[command(flatten)]
    applications: Applications,
    #[command(flatten)]
    filter: Filter,
    /// The most that may be spent
    #[arg(long, value_name = "COST", value_parser = quantity(Kind::NonNegative))]
    budget: Option<f64>,
    /// The ratio to reach at the least cost, such as 0.9 or 90%
    #[arg(long, value_name = "RATIO", value_parser = quantity(Kind::Probability))]
    target: Option<f64>,
    #[command(flatten)]
    weights: Weights,
    /// Then return the best found, marked as unproven
    #[arg(long, value_name = "DURATION", default_value = "60 s", value_parser = quantity(Kind::Duration))]
    time_limit: f64,
    #[command(flatten)]
    output: Output,
}

impl Optimize {
    pub fn run(self) -> Result<()> {
        let joint = self.applications.open(PolicyChoice::default())?;
        let result = joint.optimize(&OptimizeOptions {
            filter: self.filter.formula,
            budget: self.budget,
            target: self.target,
            weights: self.weights.weights.unwrap_or_default(),
            time_limit: Duration::from_secs_f64(self.time_limit.min(YEAR) * 3600.0),
        })?;
        self.output.of(&self.applications.files).emit(
            "optimize",
            &result,
            &[sections::optimize::optimization(&result, joint.applications().iter().all(|own| own.changes.is_some()))],
        )
    }
}

/// Feared changes ranked by frequency, effect and detectability
#[derive(Args)]
#[command(after_help = "Example:\n  aftra acec profiles/steering-column.toml")]
pub struct Acec {
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    output: Output,
}

impl Acec {
    pub fn run(self) -> Result<()> {
        let study = self.selection.open()?;
        let result = study.acec()?;
        self.output.of_one(&self.selection.file).emit(
            "acec",
            &result,
            &[sections::risk::acec(&result, &study.application().scales.matrix)],
        )
    }
}

/// Validate a file, and exit with 1 if a condition for release fails
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra check profiles/monthly-updates.toml --max-forecast 35% --min-mtti \"60 d\" --coherent \"DT, C\""
)]
pub struct Check {
    /// A file of any kind, several profile files of one catalog, or the files of one fault tree
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The least coherence ratio, such as 0.9 or 90%
    #[arg(long, value_name = "RATIO", value_parser = quantity(Kind::Probability))]
    min_ratio: Option<f64>,
    /// The least MTTI of the application
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Duration))]
    min_mtti: Option<f64>,
    /// The largest long-run share of time with no mechanism
    #[arg(long, value_name = "SHARE", value_parser = quantity(Kind::Probability))]
    max_unprotected: Option<f64>,
    /// The largest long-run share of time with no mechanism or in a switch
    #[arg(long, value_name = "SHARE", value_parser = quantity(Kind::Probability))]
    max_exposed: Option<f64>,
    /// The largest share of the horizon with no mechanism
    #[arg(long, value_name = "SHARE", value_parser = quantity(Kind::Probability))]
    max_forecast: Option<f64>,
    /// A profile that must be covered or trivial; may be repeated
    #[arg(long, value_name = "PROFILE")]
    coherent: Vec<String>,
    /// Pass a bound only if it holds in this share of the draws from the counts and the ranges, such as 0.95
    #[arg(long, value_name = "SHARE", value_parser = quantity(Kind::Probability))]
    confidence: Option<f64>,
    #[command(flatten)]
    draws: Draws,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Check {
    pub fn run(self) -> Result<bool> {
        let (name, result) = self.verdict()?;
        self.output
            .of(&self.files)
            .emit("check", &result, &[sections::check::check(&name, &result)])
            .map(|()| result.passed)
    }

    /// The name of what was checked, and the outcome.
    fn verdict(&self) -> Result<(String, results::Check)> {
        let options = CheckOptions {
            min_ratio: self.min_ratio,
            min_mtti_h: self.min_mtti,
            max_unprotected: self.max_unprotected,
            max_exposed: self.max_exposed,
            max_forecast: self.max_forecast,
            coherent: self.coherent.clone(),
            confidence: self.confidence,
            draws: self.draws.options(None),
        };
        if let Some(joint) = self.overrides.open_several(&self.files, self.policy)? {
            return Ok((format!("The set of {} applications", self.files.len()), joint.check(&options)?));
        }
        Ok(match self.overrides.open_any(&self.files, None, self.policy)? {
            Subject::Study(study) => (study.name().to_owned(), study.check(&options)?),
            Subject::Platform(platform) => {
                not_for_systems([
                    ("--min-ratio", self.min_ratio.is_some()),
                    ("--min-mtti", self.min_mtti.is_some()),
                    ("--max-unprotected", self.max_unprotected.is_some()),
                    ("--max-exposed", self.max_exposed.is_some()),
                    ("--max-forecast", self.max_forecast.is_some()),
                    ("--coherent", !self.coherent.is_empty()),
                    ("--confidence", self.confidence.is_some()),
                ])?;
                (platform.name().to_owned(), platform.check())
            }
        })
    }
}
