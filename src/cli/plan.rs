//! Commands for "how sure are we, and what do we build by when?".

use std::path::PathBuf;

use clap::Args;

use super::arguments::{
    Applications, Draws, MissionTime, Overrides, PolicyChoice, Seed, SystemReading, count, quantity,
};
use super::output::{Output, print_their_answers};
use crate::api::answer::Answer;
use crate::api::files::Kind;
use crate::api::options::{PlanOptions, UncertaintyOptions};
use crate::api::subject::Subject;
use crate::basics::error::Result;

/// An interval for each figure, what drives it, and how often each step is the best
#[derive(Args)]
#[command(after_help = "Example:\n  aftra uncertainty profiles/lane-keeping.toml --draws 100 --seed 7")]
pub struct Uncertainty {
    /// A profile or system file with a log, `counts` or [uncertainty], several profile files, or a fault tree with deviates
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    draws: Draws,
    #[command(flatten)]
    reading: SystemReading,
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
    pub fn answer(self) -> Result<Answer> {
        let options = UncertaintyOptions { full: self.overrides.full, ..self.draws.options(self.time.at) };
        let answer = match self.overrides.open_several(&self.files, self.policy)? {
            Some(joint) => joint.answer_uncertainty(&options)?,
            None => match self.overrides.open_any(&self.files, self.reading.options(), self.policy)? {
                Subject::Study(study) => study.answer_uncertainty(&options)?,
                Subject::Platform(platform) => platform.answer_uncertainty(&options)?,
            },
        };
        Ok(answer)
    }
}

/// What to build and in which order, for the least unprotected time within the horizon
#[derive(Args)]
#[command(after_help = "Example:\n  aftra plan profiles/lane-keeping.toml --budget 15")]
pub struct Plan {
    #[command(flatten)]
    applications: Applications,
    /// The most that the plan may cost, in place of `budget` in the file
    #[arg(long, value_name = "COST", value_parser = quantity(Kind::NonNegative))]
    budget: Option<f64>,
    /// How many mechanisms can be built at once, in place of `teams` in the file; 1 by default
    #[arg(long, value_name = "N", value_parser = count(1))]
    teams: Option<u64>,
    /// The unprotected share of the horizon that is good enough, such as 5%, in place of `target` in the file
    #[arg(long, value_name = "SHARE", value_parser = quantity(Kind::Probability))]
    target: Option<f64>,
    /// Simulated futures of a team that builds only once it is unprotected [default: 10000, or fewer on large models]
    #[arg(long, value_name = "N", value_parser = count(1))]
    runs: Option<u64>,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    output: Output,
}

impl Plan {
    pub fn answer(self) -> Result<Answer> {
        let options = PlanOptions {
            budget: self.budget,
            teams: self.teams.map(|teams| teams as usize),
            target: self.target,
            runs: self.runs.unwrap_or(PlanOptions::default().runs),
            is_count_chosen: self.runs.is_some(),
            seed: self.seed.seed,
        };
        self.applications.open(PolicyChoice::default())?.answer_plan(&options, &self.output.printing.layout())
    }
}

print_their_answers!(Uncertainty, Plan);
