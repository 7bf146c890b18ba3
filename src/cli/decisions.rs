//! Commands for "what should we change?", and the release gate.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::arguments::{Applications, Draws, Filter, Overrides, PolicyChoice, Weights, not_for_systems, quantity};
use super::output::{Output, print_their_answers};
use crate::api::answer::Answer;
use crate::api::files::Kind;
use crate::api::gate::Verdict;
use crate::api::joint_study::JointStudy;
use crate::api::options::{AcecOptions, CheckOptions, OptimizeOptions, SuggestOptions};
use crate::api::study::Study;
use crate::api::subject::Subject;
use crate::basics::effort;
use crate::basics::error::Result;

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
    pub fn answer(self) -> Result<Answer> {
        let joint = self.applications.open(PolicyChoice::default())?;
        let options = SuggestOptions { weights: self.weights.weights };
        joint.answer_suggest(&options, &self.output.printing.layout())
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
    /// Also choose among the mechanisms that are not in use
    #[arg(long)]
    all: bool,
    /// Then return the best found, marked as unproven
    #[arg(long, value_name = "DURATION", default_value = format!("{} s", effort::SEARCH_SECONDS), value_parser = quantity(Kind::Duration))]
    time_limit: f64,
    #[command(flatten)]
    output: Output,
}

impl Optimize {
    pub fn answer(self) -> Result<Answer> {
        let options = OptimizeOptions {
            filter: self.filter.formula,
            budget: self.budget,
            target: self.target,
            weights: self.weights.weights.unwrap_or_default(),
            time_limit: Duration::try_from_secs_f64(self.time_limit * 3600.0).unwrap_or(Duration::MAX),
            all: self.all,
        };
        self.applications.open(PolicyChoice::default())?.answer_optimize(&options)
    }
}

/// Feared changes ranked by frequency, effect and detectability
#[derive(Args)]
#[command(after_help = "Example:\n  aftra acec profiles/steering-column.toml")]
pub struct Acec {
    /// A profile file, or several, whose changes are ranked together
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Leave out the rows that are derived from `[changes]`
    #[arg(long)]
    no_derived: bool,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    output: Output,
}

impl Acec {
    pub fn answer(self) -> Result<Answer> {
        let joint = self.overrides.open_all(&self.files, PolicyChoice::default())?;
        let options = AcecOptions { no_derived: self.no_derived };
        joint.answer_acec(&options, &self.output.printing.layout())
    }
}

/// Validate a file, and exit with 1 if a condition for release fails
#[derive(Args)]
#[command(
    after_help = "Example:\n  aftra check profiles/monthly-updates.toml --max-forecast 35% --min-mtti \"60 d\" --protected"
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
    /// The highest index that a change may have in `aftra acec`
    #[arg(long, value_name = "INDEX")]
    max_acec: Option<u32>,
    /// Today's profile must have a mechanism that fits, or no fault; with a log, that of its latest release
    #[arg(long)]
    protected: bool,
    /// The working tree must be protected, by the rules under `[source]`
    #[arg(long)]
    source: bool,
    /// With --source, fail only on evidence that this git revision does not have; needs no log and no tags
    #[arg(long, value_name = "REV", requires = "source")]
    since: Option<String>,
    /// A profile that must have a mechanism that fits, or no fault; may be repeated
    #[arg(long, value_name = "PROFILE")]
    coherent: Vec<String>,
    /// Pass a bound only if it holds in this share of the draws from the log, the counts and the ranges, such as 0.95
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
        let verdict = self.verdict()?;
        self.output.emit(&verdict.answer).map(|()| verdict.passed)
    }

    pub fn answer(self) -> Result<Answer> {
        self.verdict().map(|verdict| verdict.answer)
    }

    fn verdict(&self) -> Result<Verdict> {
        let options = CheckOptions {
            min_ratio: self.min_ratio,
            min_mtti_h: self.min_mtti,
            max_unprotected: self.max_unprotected,
            max_exposed: self.max_exposed,
            max_forecast: self.max_forecast,
            max_acec: self.max_acec,
            coherent: self.coherent.clone(),
            protected: self.protected,
            source: self.source,
            since: self.since.clone(),
            confidence: self.confidence,
            draws: self.draws.options(None),
        };
        if options.is_ratchet_alone() {
            let studies = self.files.iter().map(|path| Study::open_for_ratchet(path)).collect::<Result<_>>()?;
            return match &self.overrides.apply_all(studies, self.policy)?[..] {
                [study] => study.answer_check(&options),
                several => JointStudy::new(several.to_vec())?.answer_check(&options),
            };
        }
        if let Some(joint) = self.overrides.open_several(&self.files, self.policy)? {
            return joint.answer_check(&options);
        }
        Ok(match self.overrides.open_any(&self.files, Default::default(), self.policy)? {
            Subject::Study(study) => study.answer_check(&options)?,
            Subject::Platform(platform) => {
                not_for_systems([
                    ("--min-ratio", self.min_ratio.is_some()),
                    ("--min-mtti", self.min_mtti.is_some()),
                    ("--max-unprotected", self.max_unprotected.is_some()),
                    ("--max-exposed", self.max_exposed.is_some()),
                    ("--max-forecast", self.max_forecast.is_some()),
                    ("--max-acec", self.max_acec.is_some()),
                    ("--coherent", !self.coherent.is_empty()),
                    ("--protected", self.protected),
                    ("--source", self.source),
                    ("--confidence", self.confidence.is_some()),
                ])?;
                platform.answer_check()
            }
        })
    }
}

print_their_answers!(Suggest, Optimize, Acec);
