//! Redundancy strategies side by side, and as blocks of a system.

use itertools::Itertools;
use serde::Serialize;

use super::latency;
use crate::basics::error::{Error, Result};
use crate::basics::notes::{Exposure, Note, STRATEGY_ASSUMPTIONS, SystemNote, sentences};
use crate::basics::parallel::InParallel;
use crate::basics::real::spaced;
use crate::markov::transient::{Survival, Transient};
use crate::model::strategy::{Assumption, Latencies, Redundancy, Strategy};

/// Above this λT, first-order terms are off by several percent.
const SMALL_EXPOSURE: f64 = 0.01;
pub struct Question {
    pub strategies: Vec<Strategy>,
    pub rate: f64,
    pub mission: f64,
    /// `None` takes the worst latency for each strategy.
    pub latencies: Option<Latencies>,
    pub coverage: Option<f64>,
}

/// Redundancy strategies side by side.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StrategyComparison {
    /// The failure rate of one unit.
    pub rate_per_h: f64,
    /// The length of the mission.
    pub mission_h: f64,
    /// Whether each strategy is taken at its worst latency.
    pub worst_latency: bool,
    /// In the order given.
    pub strategies: Vec<StrategyRow>,
    /// The duplex in continuous service.
    pub fleet: Fleet,
    /// What every figure assumes.
    pub assumptions: &'static str,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The event whose probability is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StrategyOutcome {
    /// The service stops, or gives a wrong output.
    MissionLoss,
    /// A wrong output gets through. A safe stop is not counted.
    UnsafeOutput,
}

/// The probability that one strategy fails, under each assumption about latent faults.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct StrategyRow {
    /// Such as `TMR`.
    pub name: String,
    /// What `zero`, `pessimistic`, `exponential` and `distributed` are the probability of.
    pub quantity: StrategyOutcome,
    /// The probability of losing the mission, by a stop or by a wrong output, for any law of latency.
    /// This is the figure on which all strategies can be compared.
    pub mission_loss: f64,
    /// The same bound for an unsafe output alone. Only the duplexes tell it apart from a stop.
    pub unsafe_output: Option<f64>,
    /// Faults show at once.
    pub zero: f64,
    /// Faults stay hidden for the whole mission.
    pub pessimistic: f64,
    /// Faults show after an exponential time; absent where there is no such model.
    pub exponential: Option<f64>,
    /// The bound for any law of latency with the given mean.
    pub distributed: f64,
    /// The mean latency at which `exponential` is taken.
    pub exponential_latency_h: Option<f64>,
    /// The mean latency at which `distributed` is taken.
    pub distributed_latency_h: Option<f64>,
    /// The last two against the mean latency.
    pub curve: Vec<LatencySample>,
}

/// The probability that a strategy fails, at one mean latency.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LatencySample {
    /// The mean latency.
    pub latency_h: f64,
    /// With an exponential latency.
    pub exponential: Option<f64>,
    /// The bound for any law of latency.
    pub distributed: f64,
}

/// Unsafe outputs per hour of a duplex in continuous service.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fleet {
    /// Faults stay hidden for a whole mission.
    pub pessimistic: f64,
    /// Faults show after an exponential time.
    pub exponential: f64,
    /// The bound for any law of latency; needs a coverage.
    pub distributed: Option<f64>,
    /// The coverage that was given.
    pub coverage: Option<f64>,
}

fn mean(latencies: &[(f64, f64)]) -> f64 {
    latencies.iter().map(|(latency, weight)| latency * weight).sum::<f64>()
        / latencies.iter().map(|(_, weight)| weight).sum::<f64>()
}

/// The mean of the latencies shorter than the mission, as a share of it, capped at its worst value.
fn distributed_share(strategy: Strategy, latencies: Option<&Latencies>, mission: f64) -> f64 {
    let shorter = latencies
        .into_iter()
        .flatten()
        .copied()
        .filter(|(latency, weight)| *latency < mission && *weight > 0.0)
        .collect_vec();
    if shorter.is_empty() {
        latency::worst_share(strategy)
    } else {
        (mean(&shorter) / mission).min(latency::worst_share(strategy))
    }
}

fn exposure_note(rate: f64, mission: f64) -> Option<Note> {
    let exposure = rate * mission;
    (exposure > SMALL_EXPOSURE).then(|| SystemNote::LargeExposure(Exposure(exposure)).into())
}

fn row(question: &Question, strategy: Strategy) -> Result<StrategyRow> {
    let rate = question.rate;
    let mission = question.mission;
    let exposure = question.rate * question.mission;
    let at = |latency: f64| latency::exponential(strategy, rate, mission, latency);
    let latencies = question
        .latencies
        .clone()
        .map_or_else(|| latency::worst_latency(strategy, rate, mission).map(|worst| vec![(worst, 1.0)]), Ok)?;
    let terms: Vec<Option<f64>> = latencies
        .iter()
        .map(|(latency, weight)| at(*latency).map(|value| value.map(|value| value * weight)))
        .try_collect()?;
    let exponential = terms.into_iter().sum::<Option<f64>>();
    let share = distributed_share(strategy, question.latencies.as_ref(), mission);
    let sample = |latency_h: f64| {
        Ok(LatencySample {
            latency_h,
            exponential: at(latency_h)?,
            distributed: latency::distributed(strategy, exposure, latency_h / mission),
        })
    };
    let has_latency = !matches!(strategy, Strategy::Modular(_));
    let is_duplex = matches!(strategy, Strategy::Duplex | Strategy::InternalDuplex);
    let distributed = latency::distributed(strategy, exposure, share);
    Ok(StrategyRow {
        name: strategy.to_string(),
        quantity: if is_duplex { StrategyOutcome::UnsafeOutput } else { StrategyOutcome::MissionLoss },
        // A duplex stops at its first fault.
        mission_loss: if is_duplex { -(-2.0 * exposure).exp_m1() } else { distributed },
        unsafe_output: is_duplex.then_some(distributed),
        zero: latency::zero(strategy, exposure)[1],
        pessimistic: latency::pessimistic(strategy, exposure)[1],
        exponential,
        distributed,
        exponential_latency_h: exponential.filter(|_| has_latency).map(|_| mean(&latencies)),
        distributed_latency_h: has_latency.then_some(share * mission),
        curve: spaced(mission * 1e-5, mission * 10.0, 31, true).into_iter().try_map_in_parallel(sample)?,
    })
}

pub fn compare(question: &Question) -> Result<StrategyComparison> {
    let rate = question.rate;
    // 2λ²μ / (μ² + 3λμ + 2λ²), written in x = λ/μ; it peaks at x = 1/√2.
    let surfacing = |x: f64| 2.0 * rate * x / (1.0 + 3.0 * x + 2.0 * x * x);
    let given = question.latencies.as_ref();
    let fleet = Fleet {
        pessimistic: 2.0 * rate / 3.0,
        exponential: given.map_or(surfacing(0.5_f64.sqrt()), |latencies| {
            latencies.iter().map(|(latency, weight)| weight * surfacing(rate * latency)).sum()
        }),
        distributed: given.map(|latencies| (-2.0 * rate * (-rate * mean(latencies)).exp_m1()).min(2.0 * rate / 3.0)),
        coverage: question.coverage.map(|coverage| 2.0 * rate * (1.0 - coverage)),
    };
    let mut notes = Vec::from_iter(exposure_note(rate, question.mission));
    if question.strategies.iter().any(|strategy| matches!(strategy, Strategy::SelfPurging(6..))) {
        notes.push(SystemNote::ExtendedSelfPurgingBound.into());
    }
    Ok(StrategyComparison {
        rate_per_h: rate,
        mission_h: question.mission,
        worst_latency: given.is_none(),
        strategies: question.strategies.iter().try_map_in_parallel(|strategy| row(question, *strategy))?,
        fleet,
        assumptions: STRATEGY_ASSUMPTIONS,
        notes: sentences(notes),
    })
}

/// Whether the latency changes the figure of the block. A duplex block fails when it stops, whenever that is.
fn has_latency(redundancy: &Redundancy) -> bool {
    matches!(redundancy.strategy, Strategy::Hybrid(_) | Strategy::SelfPurging(_) | Strategy::Carl)
}

pub fn block_notes(redundancy: &Redundancy, mission_time: Option<f64>) -> Vec<Note> {
    let is_bound = has_latency(redundancy) && redundancy.assumption == Assumption::Distributed;
    let warning = mission_time.filter(|_| is_bound).and_then(|mission| exposure_note(redundancy.rate, mission));
    [SystemNote::StrategyAssumptions.into()].into_iter().chain(warning).collect()
}

/// A strategy as a function of time.
pub struct StrategyLaw {
    redundancy: Redundancy,
    /// Under the exponential assumption, each latency's weight and chain; none for a latency of zero.
    chains: Vec<(f64, Option<Transient>)>,
}

impl StrategyLaw {
    pub fn new(redundancy: &Redundancy, mission_time: Option<f64>) -> Result<Self> {
        let Redundancy { strategy, rate, .. } = *redundancy;
        let latencies = match (&redundancy.latencies, mission_time) {
            _ if redundancy.assumption != Assumption::Exponential || !has_latency(redundancy) => Vec::new(),
            (Some(latencies), _) => latencies.clone(),
            (None, Some(mission)) => vec![(latency::worst_latency(strategy, rate, mission)?, 1.0)],
            (None, None) => {
                return Err(Error::input(
                    "the worst latency depends on the mission time, and there is none",
                    "give `mission_time`, --at or `mean_latency`",
                ));
            }
        };
        let chains = latencies.into_iter().map(|(latency, weight)| {
            (weight, (latency > 0.0).then(|| latency::transient(strategy, rate, latency)).flatten())
        });
        Ok(Self { redundancy: redundancy.clone(), chains: chains.collect() })
    }

    pub fn is_bound(&self) -> bool {
        has_latency(&self.redundancy) && self.redundancy.assumption == Assumption::Distributed
    }

    fn closed_form(&self, time: f64) -> [f64; 2] {
        let strategy = self.redundancy.strategy;
        let exposure = self.redundancy.rate * time;
        match (strategy, self.redundancy.assumption) {
            (Strategy::Duplex | Strategy::InternalDuplex, _) => [(-2.0 * exposure).exp(), -(-2.0 * exposure).exp_m1()],
            (_, Assumption::Pessimistic) => latency::pessimistic(strategy, exposure),
            _ if self.is_bound() => {
                let bound = latency::distributed(
                    strategy,
                    exposure,
                    distributed_share(strategy, self.redundancy.latencies.as_ref(), time),
                );
                [1.0 - bound, bound]
            }
            _ => latency::zero(strategy, exposure),
        }
    }

    pub fn at(&self, time: f64) -> Result<Survival> {
        // The density is a central difference of whichever side is small.
        const STEP: f64 = 1e-6;
        let [[surviving_before, absorbed_before], [surviving, absorbed], [surviving_after, absorbed_after]] =
            [1.0 - STEP, 1.0, 1.0 + STEP].map(|factor| self.closed_form(factor * time));
        let rise = if absorbed < 0.5 { absorbed_after - absorbed_before } else { surviving_before - surviving_after };
        let closed =
            Survival { surviving, absorbed, density: if time > 0.0 { rise / (2.0 * STEP * time) } else { 0.0 } };
        let mut mixed = Survival { surviving: 0.0, absorbed: 0.0, density: 0.0 };
        for (weight, chain) in &self.chains {
            let survival = chain.as_ref().map_or(Ok(closed), |chain| chain.at(time))?;
            mixed.surviving += weight * survival.surviving;
            mixed.absorbed += weight * survival.absorbed;
            mixed.density += weight * survival.density;
        }
        Ok(if self.chains.is_empty() { closed } else { mixed })
    }
}
