//! Failures under change: the MTTF, R(t) and the hazard rate.

use itertools::Itertools;
use serde::Serialize;

use super::failure_chain::FailureChain;
use super::failure_runs::{self, SimulatedReliability};
use super::fault_rates::FaultRates;
use super::fragility::{self, Fragility, Window};
use super::hazards::{Hazards, failures};
use super::system_chain::{SystemChain, system_chain};
use crate::basics::error::{Cause, ErrorKind, Result};
use crate::basics::notes::{Note, noting_reach, sentences};
use crate::basics::parallel;
use crate::basics::progress::Task;
use crate::basics::real::{Real, spaced};
use crate::markov::projection::{Precision, times_until};
use crate::markov::transient::Transient;
use crate::model::application::{Application, Configuration, Failures};
use crate::model::units::YEAR;
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Flows;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::flows::SMALL_CHAIN;
use crate::resilience::engine::iteration::LongRun;

const LISTED_FAULT_SETS: usize = 255;
/// Up to this many states, the curve follows the service over its whole life.
const WHOLE_LIFE_STATES: usize = 12_000;
/// The curve has this many evenly spaced times,
const EVEN_TIMES: usize = 50;
/// and this many before the first of them, at a constant ratio from a thousandth of its end.
const EARLY_TIMES: usize = 12;
/// A mission time down to this many times shorter than the curve shares its solutions.
const SHARED_RANGE: f64 = 1e4;
/// Below this, a reliability that comes from a projection has few digits.
const LOW_RELIABILITY: f64 = 0.01;

/// When the service of a changing application fails. Times are in hours.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Reliability {
    /// The mean time to failure from the initial state.
    pub mttf_h: Real,
    /// The published estimate: frozen MTTFs, averaged over the long run. It can be far above `mttf_h`.
    pub weighted_mttf_h: Real,
    /// At the mission time, if one is given.
    #[serde(flatten)]
    pub mission: Option<Moment>,
    /// The same by simulation, in place of the MTTF and R(t), on a model too large to solve.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated: Option<SimulatedReliability>,
    /// From the start to about three times the MTTF; on a large chain, to the mission time.
    pub curve: Vec<Moment>,
    /// The MTTF of each configuration if the profile never changed.
    pub configurations: Vec<FrozenMttf>,
    /// What one unprotected window adds to the risk.
    pub fragility: Option<Fragility>,
    /// The chain with its profiles averaged out, for a model that is small enough.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub chain: Option<SystemChain>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The service at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct Moment {
    /// The time since the start.
    pub at_h: f64,
    /// The probability of not having failed.
    pub reliability: f64,
    /// The probability of having failed, with its own digits.
    pub unreliability: f64,
    /// The failure rate of a service that is still up.
    pub hazard_per_h: Real,
}

/// One configuration under faults that never change.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FrozenMttf {
    /// A mechanism, or `none`.
    pub name: String,
    /// The active faults.
    pub faults: Vec<String>,
    /// The mean time to failure, with all replicas live.
    pub mttf_h: Real,
}

fn moment(transient: &Transient, at_h: f64) -> Result<Moment> {
    let survival = transient.at(at_h)?;
    Ok(Moment {
        at_h,
        reliability: survival.surviving,
        unreliability: survival.absorbed,
        hazard_per_h: Real(survival.density / survival.surviving),
    })
}

/// The MTTF of each adequate mechanism, and of `none`, for each set of active faults.
fn frozen_mttfs(application: &Application, failures: &Failures, notes: &mut Vec<Note>) -> Result<Vec<FrozenMttf>> {
    let catalog = &application.catalog;
    if 2_f64.powi(catalog.faults().len() as i32) - 1.0 > LISTED_FAULT_SETS as f64 {
        notes.push(Note::SmallestFaultSetsOnly { listed: LISTED_FAULT_SETS });
    }
    let sets = catalog.faults().powerset().skip(1).take(LISTED_FAULT_SETS).collect_vec();
    let mut rows = Vec::new();
    for (configuration, faults) in (0..application.trivial()).chain([application.none()]).cartesian_product(&sets) {
        let profile =
            (0..catalog.parameters.len()).map(|parameter| u8::from(faults.contains(&parameter))).collect_vec();
        if application
            .mechanism(configuration)
            .is_none_or(|mechanism| mechanism.tolerates.holds(&profile) && catalog.is_relevant(mechanism, &profile))
        {
            rows.push(FrozenMttf {
                name: application.configuration_name(configuration).to_owned(),
                faults: faults.iter().map(|fault| catalog.parameters[*fault].name.clone()).collect(),
                mttf_h: Real(
                    FaultRates::new(application, failures, configuration, &profile).mttf(failures.repair_time)?,
                ),
            });
        }
    }
    Ok(rows)
}

/// For each configuration, the long-run probability of each set of faults together with it; and the flows.
fn long_run(hazards: &Hazards) -> Result<(Vec<Vec<f64>>, Flows)> {
    let chain = &hazards.chain;
    let mut masses = hazards.rates.iter().map(|rates| vec![0.0; rates.len()]).collect_vec();
    let mut add = |configuration: Configuration, profile: usize, mass: f64| {
        masses[configuration][hazards.fault_sets.numbers[profile] as usize] +=
            mass * f64::from(!chain.keeps[chain.trivial()][profile])
    };
    let states = chain.state_count(&chain.installed());
    let iterated = (states > SMALL_CHAIN).then(|| LongRun::new(chain, &Mixture::long_run(&hazards.application)?));
    let flows = match iterated.filter(|outcome| outcome.is_ok() || chain.check_dense(states).is_err()).transpose()? {
        Some(found) => {
            for configuration in found.configurations() {
                for (profile, mass) in found.probabilities(configuration).into_iter().enumerate() {
                    add(configuration, profile, mass);
                }
            }
            found.flows
        }
        None => {
            let (states, probabilities, flows) = chain.eliminate()?;
            for ((profile, configuration), mass) in states.pairs.iter().zip(probabilities) {
                add(*configuration, *profile, mass);
            }
            flows
        }
    };
    Ok((masses, flows))
}

/// The thesis's estimate, and the measures that come from the same long-run distribution.
fn weighted_mttf(hazards: &Hazards) -> Result<(Real, Option<SystemMeasures>)> {
    let (masses, flows) = long_run(hazards)?;
    let mut sum = 0.0;
    let mut total = 0.0;
    for (mass, rates) in masses.iter().flatten().zip(hazards.rates.iter().flatten()).filter(|(mass, _)| **mass > 0.0) {
        sum += mass * rates.mttf(hazards.repair_time)?;
        total += mass;
    }
    let measures = hazards.application.changes.is_some().then(|| SystemMeasures::exact(&hazards.application, &flows));
    Ok((Real(sum / total), measures.transpose()?))
}

/// The times of the curve, from 0. They show the whole life, but on a large chain each factor of ten in time costs
/// as much as the MTTF, so there they show the mission.
fn curve_times(chain: &FailureChain, mttf: f64, at: Option<f64>) -> Vec<f64> {
    if let Some(at) = at.filter(|_| chain.hazards.state_count() > WHOLE_LIFE_STATES) {
        return times_until(at);
    }
    let end = if mttf.is_finite() { 3.0 * mttf } else { at.unwrap_or(0.0).max(10.0 * YEAR) };
    let first_even = end / EVEN_TIMES as f64;
    let early = spaced(end / 1000.0, first_even, EARLY_TIMES + 1, true).into_iter().take(EARLY_TIMES);
    [0.0].into_iter().chain(early).chain(spaced(first_even, end, EVEN_TIMES, false)).collect()
}

/// The service at some times, and whether they come from a projection.
struct Moments {
    each: Vec<Moment>,
    is_projected: bool,
}

impl Moments {
    fn new(chain: &FailureChain, times: &[f64]) -> Result<Self> {
        let positive = || times.iter().copied().filter(|time| *time > 0.0);
        let transient = chain.transient(positive().fold(f64::INFINITY, f64::min), positive().fold(0.0, f64::max))?;
        let each = times.iter().map(|time| moment(&transient, *time)).try_collect()?;
        Ok(Self { each, is_projected: transient.is_projected() })
    }
}

/// Whether a result has the merged chain, which takes longer than all the rest on a model of the usual size.
#[derive(Clone, Copy, PartialEq)]
pub enum MergedChain {
    Wanted,
    Unwanted,
}

/// Fills in the MTTF, the merged chain, the curve and the figures at the mission time.
fn solve(chain: &FailureChain, at: Option<f64>, merged: MergedChain, result: &mut Reliability) -> Result<()> {
    let mttf = chain.mttf(Precision::FULL)?;
    result.mttf_h = Real(mttf);
    if mttf.is_infinite() {
        result.notes.push(Note::InfiniteMttf.into());
    }
    if merged == MergedChain::Wanted {
        result.chain =
            noting_reach(system_chain(&chain.hazards, mttf), "The whole chain", &mut result.notes)?.flatten();
    }

    let mut times = curve_times(chain, mttf, at);
    let count = times.len();
    let end = times[times.len() - 1];
    times.extend(at.filter(|at| (end / SHARED_RANGE..=end).contains(at)));
    let curve = noting_reach(Moments::new(chain, &times), "R(t)", &mut result.notes)?;
    result.curve = curve.as_ref().map_or(Vec::new(), |moments| moments.each[..count].to_vec());

    let Some(at) = at else { return Ok(()) };
    let mut moments = curve.filter(|_| times.len() > count).map_or_else(|| Moments::new(chain, &[at]), Ok)?;
    result.mission = moments.each.pop();
    if moments.is_projected && result.mission.is_some_and(|moment| moment.reliability < LOW_RELIABILITY) {
        result.notes.push(Note::FewDigitsOfReliability.into());
    }
    Ok(())
}

/// Exactly if that is within reach, and otherwise by simulation at the mission time.
pub fn reliability(
    application: &Application,
    at: Option<f64>,
    window: Window,
    seed: u64,
    merged: MergedChain,
) -> Result<Reliability> {
    let task = Task::start("solving the failure chain", 0);
    let failures = failures(application)?;
    let at = at.or(failures.mission_time);
    let mut notes = Vec::new();
    notes.extend(application.mechanisms().filter_map(|mechanism| mechanism.unstated_quorum()));
    let configurations = frozen_mttfs(application, failures, &mut notes)?;
    let mut result = Reliability {
        mttf_h: Real::UNDEFINED,
        weighted_mttf_h: Real::UNDEFINED,
        mission: None,
        simulated: None,
        curve: Vec::new(),
        configurations,
        fragility: None,
        chain: None,
        notes: sentences(notes),
    };
    let solved = FailureChain::new(application, &*Coherence::of(application)?).and_then(|chain| {
        let (solved, weighted) =
            parallel::join(|| solve(&chain, at, merged, &mut result), || weighted_mttf(&chain.hazards));
        solved.map(|()| weighted)
    });
    drop(task);
    let weighted = match (solved, at) {
        (Ok(weighted), _) => noting_reach(weighted, "The weighted estimate", &mut result.notes)?,
        (Err(error), _) if error.kind() != ErrorKind::OutOfReach => return Err(error),
        (Err(error), None) => {
            return Err(
                error.with_fix("give --at or `mission_time`, and the probability of a failure by then is simulated")
            );
        }
        (Err(error), Some(at)) => {
            result.notes.push(Note::SimulatedInstead { cause: Cause(error) }.into());
            result.simulated = Some(failure_runs::simulate(application, at, seed)?);
            None
        }
    };
    let (weighted_mttf_h, measures) = weighted.unwrap_or((Real::UNDEFINED, None));
    result.weighted_mttf_h = weighted_mttf_h;
    let mut notes = Vec::new();
    result.fragility = fragility::fragility(application, failures, measures.as_ref(), window, &mut notes)?;
    result.notes.extend(sentences(notes));
    Ok(result)
}
