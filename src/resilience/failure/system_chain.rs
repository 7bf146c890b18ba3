//! The chain of the whole system, small enough to draw (thesis figure 30).
//!
//! The states of the failure chain that differ only in their profile are merged, and so are all switches. The rate of
//! an arc is the mean number of times that it is taken before the failure, over the mean time spent in its state. The
//! merged chain thus has the same time in each state, and the same MTTF; its R(t) is not the same.

use std::collections::BTreeMap;

use itertools::Itertools;
use serde::Serialize;

use super::explicit_chain::{ExplicitChain, Phase};
use super::hazards::Hazards;
use crate::basics::error::Result;
use crate::basics::real::Real;
use crate::markov::Elimination;
use crate::model::units::YEAR;

/// The most states, with their profiles, that are solved for the sake of a figure.
pub const MOST_MERGED_STATES: usize = 1500;
/// A service that may never fail is followed for a time of this mean.
const FOLLOWED_LIFE: f64 = 10.0 * YEAR;

/// Configurations, live replicas, switches and the failure as one chain, with the profiles averaged out.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemChain {
    /// `switching` comes first and `failed` last, whether or not they are ever reached.
    pub states: Vec<SystemState>,
    /// The place of the initial state in `states`.
    pub start: usize,
    /// The transitions that can happen.
    pub arcs: Vec<SystemArc>,
}

/// A state of a [`SystemChain`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemState {
    /// A configuration, `switching` or `failed`.
    pub name: String,
    /// The live replicas, for a mechanism that has several.
    pub live: Option<usize>,
    /// The mean time spent here before the failure; undefined if the MTTF is infinite.
    pub time_h: Real,
}

/// A transition of a [`SystemChain`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SystemArc {
    /// A place in `states`.
    pub from: usize,
    /// Another.
    pub to: usize,
    /// Infinite out of `switching` if no switch takes time.
    pub rate_per_h: Real,
    /// The share of the departures from its state that take it.
    pub share: f64,
}

/// The mean time in each merged state, and the mean number of passages along each arc.
struct Passages {
    times: BTreeMap<Phase, f64>,
    counts: BTreeMap<(Phase, Phase), f64>,
}

impl Passages {
    fn new(built: &ExplicitChain, stopping_rate: f64) -> Result<Self> {
        let mut alive = built.chain.reachable(built.start);
        alive.retain(|state| *state != built.failed);
        let start = alive.iter().map(|state| f64::from(*state == built.start)).collect();
        let occupancy = Elimination::new(&built.chain, &alive, stopping_rate)?.occupancy(start);
        let mut times = BTreeMap::new();
        times.extend([(Phase::Switching, 0.0), (Phase::Failed, 0.0)]);
        let mut counts = BTreeMap::new();
        for (state, time) in alive.into_iter().zip(occupancy).filter(|(_, time)| *time > 0.0) {
            let from = built.phases[state];
            *times.entry(from).or_default() += time;
            for (target, rate) in built.chain.row(state) {
                for arc in arcs_between(from, built.phases[target]) {
                    *counts.entry(arc).or_default() += time * rate;
                }
            }
        }
        counts.retain(|(_, to), count| *count > 0.0 && times.contains_key(to));
        Ok(Self { times, counts })
    }
}

/// A switch that takes no time passes through `switching` like any other.
fn arcs_between(from: Phase, to: Phase) -> Vec<(Phase, Phase)> {
    match (from, to) {
        _ if from == to => Vec::new(),
        (Phase::Serving { configuration: old, .. }, Phase::Serving { configuration: new, .. }) if old != new => {
            vec![(from, Phase::Switching), (Phase::Switching, to)]
        }
        _ => vec![(from, to)],
    }
}

fn state(hazards: &Hazards, phase: Phase, time_h: Real) -> SystemState {
    let (name, live) = match phase {
        Phase::Switching => ("switching", None),
        Phase::Failed => ("failed", None),
        Phase::Serving { configuration, lost } => {
            let replicas = hazards.rates[configuration][0].replicas;
            (hazards.application.configuration_name(configuration), (replicas > 1).then_some(replicas - lost))
        }
    };
    SystemState { name: name.to_owned(), live, time_h }
}

/// `None` for a chain that is too large.
pub fn system_chain(hazards: &Hazards, mttf: f64) -> Result<Option<SystemChain>> {
    if hazards.state_count() > MOST_MERGED_STATES {
        return Ok(None);
    }
    let built = ExplicitChain::new(hazards)?;
    let Passages { times, counts } = Passages::new(&built, if mttf.is_finite() { 0.0 } else { FOLLOWED_LIFE.recip() })?;
    let place = |phase: Phase| times.range(..phase).count();
    let departures = counts.iter().map(|((from, _), count)| (*from, *count)).into_grouping_map().sum();
    let arcs = counts.iter().map(|((from, to), count)| SystemArc {
        from: place(*from),
        to: place(*to),
        rate_per_h: Real(count / times[from]),
        share: count / departures[from],
    });
    let until_failure = |time: f64| if mttf.is_finite() { Real(time) } else { Real::UNDEFINED };
    Ok(Some(SystemChain {
        states: times.iter().map(|(phase, time)| state(hazards, *phase, until_failure(*time))).collect(),
        start: place(built.phases[built.start]),
        arcs: arcs.collect(),
    }))
}
