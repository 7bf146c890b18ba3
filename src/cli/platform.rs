//! Commands for "when will the service fail?".

use std::path::PathBuf;

use clap::Args;

use super::arguments::{
    MissionTime, Overrides, PolicyChoice, Seed, Settings, SystemReading, count, not_for_systems, quantity,
};
use super::output::{Output, print_their_answers};
use crate::api::answer::Answer;
use crate::api::files::Kind;
use crate::api::options::{
    FmecaOptions, InjectOptions, MissionOptions, ReliabilityOptions, StrategyOptions, SystemReliabilityOptions,
};
use crate::api::redundancy::{answer_inject, answer_strategies};
use crate::api::subject::Subject;
use crate::basics::error::Result;
use crate::basics::limits;

/// MTTF and R(t) of an application, a block diagram or a fault tree
#[derive(Args)]
#[command(after_help = "Example:\n  aftra reliability profiles/systems/bridge.toml --at \"500 h\"")]
pub struct Reliability {
    /// A profile file with [failures], a system file, or the Open-PSA files of one fault tree
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    time: MissionTime,
    #[command(flatten)]
    reading: SystemReading,
    /// How many minimal cut sets to list, the most probable first
    #[arg(long, value_name = "N", default_value_t = SystemReliabilityOptions::default().cut_sets as u16, value_parser = clap::value_parser!(u16).range(0..=limits::CUT_SETS as i64))]
    cut_sets: u16,
    /// For a profile file, the length of the unprotected window [default: the MTRI]
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Period))]
    window: Option<f64>,
    /// For a profile file, when that window opens [default: the MTTI]
    #[arg(long, value_name = "DURATION", value_parser = quantity(Kind::Period))]
    window_at: Option<f64>,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    policy: PolicyChoice,
    #[command(flatten)]
    output: Output,
}

impl Reliability {
    pub fn answer(self) -> Result<Answer> {
        let at_h = self.time.at;
        let seed = self.seed.seed;
        Ok(match self.overrides.open_any(&self.files, self.reading.options(), self.policy)? {
            Subject::Study(study) => {
                let options =
                    ReliabilityOptions { at_h, window_h: self.window, window_at_h: self.window_at, seed: Some(seed) };
                study.answer_reliability(&options)?
            }
            Subject::Platform(platform) => {
                not_for_systems([("--window", self.window.is_some()), ("--window-at", self.window_at.is_some())])?;
                platform.answer_reliability(&SystemReliabilityOptions { at_h, cut_sets: self.cut_sets.into(), seed })?
            }
        })
    }
}

/// Failure modes ranked by priority, with the risk matrix
#[derive(Args)]
#[command(after_help = "Example:\n  aftra fmeca profiles/systems/file-service.toml")]
pub struct Fmeca {
    /// A system file with [[failure_modes]], or an FMEA sheet as CSV or a workbook
    file: PathBuf,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    time: MissionTime,
    #[command(flatten)]
    output: Output,
}

impl Fmeca {
    pub fn answer(self) -> Result<Answer> {
        self.settings.open(&self.file)?.answer_fmeca(&FmecaOptions { at_h: self.time.at })
    }
}

/// Duplex, voting, hybrid and self-purging redundancy under latent faults
#[derive(Args)]
#[command(after_help = "Example:\n  aftra strategies --rate 1e-5/h --mission 10h --latency \"5 min\"")]
pub struct Strategies {
    /// The failure rate of one unit
    #[arg(long, value_parser = quantity(Kind::Rate))]
    rate: f64,
    /// The length of the mission
    #[arg(long, alias = "at", value_name = "DURATION", value_parser = quantity(Kind::Period))]
    mission: f64,
    /// The mean latency, or weighted ones such as "1 h@0.9; 5 h@0.1" [default: the worst]
    #[arg(long, value_name = "DURATION")]
    latency: Option<String>,
    /// The strategies to compare: duplex, duplex-internal, TMR, nMR, nH, nMRSP, CARL [default: the usual nine]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    only: Vec<String>,
    /// Also compare nMR, nH and nMRSP with this many units
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = quantity(Kind::Whole(3, limits::STRATEGY_UNITS)))]
    units: Vec<f64>,
    /// The duplex's coverage, for its unsafe rate in continuous service
    #[arg(long, value_name = "PROBABILITY", value_parser = quantity(Kind::Probability))]
    coverage: Option<f64>,
    #[command(flatten)]
    output: Output,
}

impl Strategies {
    pub fn answer(self) -> Result<Answer> {
        let answer = answer_strategies(&StrategyOptions {
            rate_per_h: self.rate,
            mission_h: self.mission,
            latency: self.latency,
            only: self.only,
            units: self.units.iter().map(|units| *units as usize).collect(),
            coverage: self.coverage,
        })?;
        Ok(answer)
    }
}

/// Availability over a mission with damage and regeneration, by simulation
#[derive(Args)]
#[command(after_help = "Example:\n  aftra mission profiles/systems/sensor-network.toml --runs 1e6 --seed 7")]
pub struct Mission {
    /// A system file
    file: PathBuf,
    #[command(flatten)]
    settings: Settings,
    /// Missions in each of the three cases
    #[arg(long, value_name = "N", default_value_t = MissionOptions::default().runs, value_parser = count(1))]
    runs: u64,
    #[command(flatten)]
    seed: Seed,
    #[command(flatten)]
    time: MissionTime,
    #[command(flatten)]
    output: Output,
}

impl Mission {
    pub fn answer(self) -> Result<Answer> {
        let options = MissionOptions { runs: self.runs, seed: self.seed.seed, at_h: self.time.at };
        self.settings.open(&self.file)?.answer_mission(&options)
    }
}

/// Check the claims about CARL's protocol under every single and double fault
#[derive(Args)]
#[command(after_help = "Example:\n  aftra inject CARL --stale")]
pub struct Inject {
    /// The protocol to check
    #[arg(value_parser = ["CARL"], ignore_case = true)]
    protocol: String,
    /// A primary emits only if its monitor agreed
    #[arg(long)]
    gated: bool,
    /// The read-back port keeps the last cycle's value
    #[arg(long)]
    stale: bool,
    #[command(flatten)]
    output: Output,
}

impl Inject {
    pub fn answer(self) -> Result<Answer> {
        Ok(answer_inject(&InjectOptions { gated: self.gated, stale: self.stale }))
    }
}

print_their_answers!(Reliability, Fmeca, Strategies, Mission, Inject);
