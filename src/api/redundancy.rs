//! Redundancy strategies, which need no file.

use itertools::Itertools;

use self::results::{Injection, StrategyComparison};
use super::answer::Answer;
use super::checked::{checked, checked_if_given};
use crate::basics::error::Result;
use crate::basics::limits;
use crate::dependability::carl::claims;
use crate::dependability::carl::protocol::Protocol;
use crate::dependability::strategies::comparison::{self, Question};
use crate::input::{self, Kind};
use crate::model::strategy::Strategy;
use crate::report::sections;

pub mod options {
    pub use super::{InjectOptions, StrategyOptions};
}

pub mod results {
    pub use crate::dependability::carl::claims::{Claim, Injection};
    pub use crate::dependability::strategies::comparison::{
        Fleet, LatencySample, StrategyComparison, StrategyOutcome, StrategyRow,
    };
}

/// For [`compare_strategies`](crate::compare_strategies).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StrategyOptions {
    /// The failure rate of one unit.
    pub rate_per_h: f64,
    /// The length of the mission.
    pub mission_h: f64,
    /// The mean latency, or weighted ones such as `"1 h@0.9; 5 h@0.1"`; by default the worst.
    pub latency: Option<String>,
    /// Names such as `TMR`; by default the usual nine.
    pub only: Vec<String>,
    /// Also compare nMR, nH and nMRSP with these numbers of units.
    pub units: Vec<usize>,
    /// The duplex's coverage, for its unsafe rate in continuous service.
    pub coverage: Option<f64>,
}

impl StrategyOptions {
    /// The usual strategies, each at its worst latency.
    pub fn new(rate_per_h: f64, mission_h: f64) -> Self {
        Self { rate_per_h, mission_h, latency: None, only: Vec::new(), units: Vec::new(), coverage: None }
    }
}

/// For [`inject_carl`](crate::inject_carl): two points on which the source can be read either way.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InjectOptions {
    /// A primary emits only if its monitor agreed.
    pub gated: bool,
    /// The read-back port keeps the last cycle's value.
    pub stale: bool,
}

pub(super) fn compare_at_worst_latency(
    strategies: Vec<Strategy>,
    rate: f64,
    mission: f64,
) -> Result<StrategyComparison> {
    comparison::compare(&Question { strategies, rate, mission, latencies: None, coverage: None })
}

/// Duplex, voting, hybrid and self-purging redundancy under latent faults. It needs no file.
///
/// # Errors
/// Fails if an option is out of its range, or names no strategy.
pub fn compare_strategies(options: &StrategyOptions) -> Result<StrategyComparison> {
    let mut strategies: Vec<Strategy> = options.only.iter().map(|name| input::parse_strategy(name)).try_collect()?;
    if strategies.is_empty() {
        strategies.extend(Strategy::USUAL);
    }
    for units in &options.units {
        checked("units", *units as f64, Kind::Whole(3, limits::STRATEGY_UNITS))?;
        strategies.extend([Strategy::Modular, Strategy::Hybrid, Strategy::SelfPurging].map(|family| family(*units)));
    }
    let question = Question {
        strategies: strategies.into_iter().unique_by(Strategy::to_string).collect(),
        rate: checked("rate_per_h", options.rate_per_h, Kind::Rate)?,
        mission: checked("mission_h", options.mission_h, Kind::Period)?,
        latencies: options.latency.as_deref().map(input::parse_latencies).transpose()?,
        coverage: checked_if_given("coverage", options.coverage, Kind::Probability)?,
    };
    comparison::compare(&question)
}

/// Checks the published claims about CARL's protocol on every state that single and double faults can reach.
pub fn inject_carl(options: &InjectOptions) -> Injection {
    claims::inject(Protocol {
        is_gated: options.gated,
        is_stale: options.stale,
        reads_back: true,
        filters_transients: true,
        reconfigures: true,
    })
}

pub fn answer_strategies(options: &StrategyOptions) -> Result<Answer> {
    let result = compare_strategies(options)?;
    Ok(Answer::new("strategies", &(), [sections::strategies::strategies("strategies", &result)], result))
}

pub fn answer_inject(options: &InjectOptions) -> Answer {
    let result = inject_carl(options);
    Answer::new("inject", &(), [sections::injection::injection(&result)], result)
}
