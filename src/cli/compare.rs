//! The command that puts several models side by side.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Overrides, PolicyChoice, Seed, Weights, count};
use super::output::{Output, print_their_answers};
use crate::api::answer::Answer;
use crate::api::options::CompareOptions;
use crate::basics::error::{Error, Result};

/// Which design does best? A file's designs, or several files, in one table and on the same axes
#[derive(Args)]
#[command(after_help = "Example:\n  aftra compare profiles/delivery-robot.toml --measure mtti")]
pub struct Compare {
    /// A profile file with [[designs]], or two or more catalogs or profile files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The measure that decides which is best, as for `sweep` [default: forecast, or with no horizon unprotected, or else ratio]
    #[arg(long, value_name = "NAME")]
    measure: Option<String>,
    #[command(flatten)]
    weights: Weights,
    /// The number of draws of the uncertain numbers, which all the models share; 0 leaves them out [default: 1000, or fewer on large models]
    #[arg(long, value_name = "N", value_parser = count(0))]
    draws: Option<u64>,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Compare {
    pub fn answer(self) -> Result<Answer> {
        let models = self.overrides.open_models(&self.files, self.policy)?.ok_or_else(|| {
            Error::input(
                format!("{} has no designs to compare", self.files[0].display()),
                "give two or more files, or add [[designs]] to a profile file, each with a `name` and `use` or `set`",
            )
        })?;
        let options = CompareOptions {
            weights: self.weights.weights.unwrap_or_default(),
            measure: self.measure.as_deref().map(str::parse).transpose()?,
            draws: self.draws,
            seed: self.seed.seed,
        };
        models.answer_compare(&options)
    }
}

print_their_answers!(Compare);
