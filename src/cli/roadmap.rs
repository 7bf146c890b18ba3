//! Commands for "how sure are we, and what do we build by when?".

use std::path::PathBuf;

use clap::Args;

use super::arguments::{Applications, Draws, MissionTime, Overrides, PolicyChoice, Seed, Subject, count, quantity};
use super::output::Output;
use crate::api::options::PlanOptions;
use crate::api::study::Study;
use crate::error::Result;
use crate::input::Kind;
use crate::report::sections;

/// An interval for each figure, what drives it, and how often each step is the best
#[derive(Args)]
#[command(after_help = "Example:\n  aftra uncertainty profiles/lane-keeping.toml --draws 100 --seed 7")]
pub struct Uncertainty {
    /// A profile or system file with `counts` or [uncertainty], several profile files, or a fault tree with deviates
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    draws: Draws,
    /// The block or gate to take as the top
    #[arg(long, value_name = "NAME")]
    top: Option<String>,
    #[command(flatten)]
    time: MissionTime,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Uncertainty {
    pub fn run(self) -> Result<()> {
        let options = self.draws.options(self.time.at);
        let catalog = |study: &Study| Some(study.application().catalog.clone());
        let (result, catalog) = match self.overrides.open_several(&self.files, self.policy)? {
            Some(joint) => (joint.uncertainty(&options)?, catalog(&joint.studies()[0])),
            None => match self.overrides.open_any(&self.files, self.top.as_deref(), self.policy)? {
                Subject::Study(study) => (study.uncertainty(&options)?, catalog(&study)),
                Subject::Platform(platform) => (platform.uncertainty(&options)?, None),
            },
        };
        let section = sections::uncertainty::uncertainty(&result, catalog.as_deref(), true);
        self.output.of(&self.files).emit("uncertainty", &result, &[section])
    }
}

/// What to build and in which order, for the least unprotected time within the horizon
#[derive(Args)]
#[command(after_help = "Example:\n  aftra plan profiles/lane-keeping.toml --budget 15")]
pub struct Plan {
    #[command(flatten)]
    applications: Applications,
    /// The most that the plan may cost
    #[arg(long, value_name = "COST", value_parser = quantity(Kind::NonNegative))]
    budget: Option<f64>,
    /// Lives in which to simulate building only when caught
    #[arg(long, value_name = "N", default_value_t = PlanOptions::default().runs, value_parser = count(1))]
    runs: u64,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    output: Output,
}

impl Plan {
    pub fn run(self) -> Result<()> {
        let joint = self.applications.open(PolicyChoice::default())?;
        let result = joint.plan(&PlanOptions { budget: self.budget, runs: self.runs, seed: self.seed.seed })?;
        self.output.of(&self.applications.files).emit(
            "plan",
            &result,
            &[sections::plan::plan(joint.studies()[0].application(), &result)],
        )
    }
}
