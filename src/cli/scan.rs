//! Brings a log up to date from a git repository.

use std::path::PathBuf;

use clap::Args;

use super::output::Output;
use crate::api::source::{ScanOptions, answer_scan};
use crate::basics::error::Result;

/// Write the release log from the tags of a git repository
#[derive(Args)]
#[command(after_help = "Example:\n  aftra init study --source ../service\n  aftra scan study/profile.toml")]
pub struct Scan {
    /// A profile file with `[source]`, and with `log` under `[changes]`
    file: PathBuf,
    /// Compute the rules' columns anew, which undoes corrections to them
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    output: Output,
}

impl Scan {
    pub fn run(self) -> Result<()> {
        self.output.emit(&answer_scan(&self.file, &ScanOptions { force: self.force })?)
    }
}
