//! The command that puts several models side by side.

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Overrides, PolicyChoice};
use super::output::Output;
use crate::error::Result;

/// Which design does best? Catalogs or profile files in one table and on the same axes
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
        self.output.emit(&self.overrides.open_apart(&self.files, self.policy)?.answer_compare()?)
    }
}
