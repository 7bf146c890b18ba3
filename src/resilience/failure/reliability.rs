//! Failures under change: the MTTF, R(t) and the hazard rate.

use itertools::Itertools;
use serde::Serialize;

use super::failure_chain::FailureChain;
use super::failure_runs::{self, SimulatedReliability};
use super::fault_rates::FaultRates;
use super::fragility::{self, Fragility, Window};
use super::hazards::{Hazards, failures};
use crate::error::ErrorKind;
use crate::error::{Result, within_reach};
use crate::markov::projection::times_until;
use crate::markov::transient::Transient;
use crate::model::application::Configuration;
use crate::model::application::{Application, Failures};
use crate::model::units::YEAR;
use crate::progress::Task;
use crate::real::{Real, spaced};
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Flows;
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::flows::SMALL_CHAIN;
use crate::resilience::engine::iteration::LongRun;

const LISTED_FAULT_SETS: usize = 255;
/// Up to this many states, the curve follows the service over its whole life.
const WHOLE_LIFE_STATES: usize = 12_000;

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
fn frozen_mttfs(application: &Application, failures: &Failures, notes: &mut Vec<String>) -> Result<Vec<FrozenMttf>> {
    let catalog = &application.catalog;
    if 2_f64.powi(catalog.faults().len() as i32) - 1.0 > LISTED_FAULT_SETS as f64 {
        notes.push(format!(
            "MTTFs by configuration are listed for the {LISTED_FAULT_SETS} smallest sets of faults only."
        ));
    }
    let sets = catalog.faults().powerset().skip(1).take(LISTED_FAULT_SETS).collect_vec();
    let mut rows = Vec::new();
    for (configuration, faults) in (0..application.trivial()).chain([application.none()]).cartesian_product(&sets) {
        let profile = (0..catalog.parameters.len()).map(|index| u8::from(faults.contains(&index))).collect_vec();
        if application
            .mechanism(configuration)
            .is_none_or(|own| own.tolerates.holds(&profile) && catalog.is_relevant(own, &profile))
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
    let joint = &hazards.joint;
    let mut masses = hazards.rates.iter().map(|rates| vec![0.0; rates.len()]).collect_vec();
    let mut add = |own: Configuration, profile: usize, mass: f64| {
        masses[own][hazards.fault_sets[profile] as usize] += mass * f64::from(!joint.keeps[joint.trivial()][profile])
    };
    let states = joint.state_count(&joint.installed());
    let iterated = (states > SMALL_CHAIN).then(|| LongRun::new(joint, &Mixture::long_run(&hazards.application)?));
    let flows = match iterated.filter(|outcome| outcome.is_ok() || joint.check_dense(states).is_err()).transpose()? {
        Some(found) => {
            for own in found.configurations() {
                found.probabilities(own).into_iter().enumerate().for_each(|(profile, mass)| add(own, profile, mass));
            }
            found.flows
        }
        None => {
            let (states, probabilities, flows) = joint.eliminate()?;
            states.pairs.iter().zip(probabilities).for_each(|((profile, own), mass)| add(*own, *profile, mass));
            flows
        }
    };
    Ok((masses, flows))
}

/// The thesis's estimate, and the measures that come from the same long-run distribution.
fn weighted_mttf(hazards: &Hazards) -> Result<(Real, Option<SystemMeasures>)> {
    let (masses, flows) = long_run(hazards)?;
    let (mut sum, mut total) = (0.0, 0.0);
    for (mass, rates) in masses.iter().flatten().zip(hazards.rates.iter().flatten()).filter(|(mass, _)| **mass > 0.0) {
        (sum, total) = (sum + mass * rates.mttf(hazards.repair_time)?, total + mass);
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
    let early = spaced(end / 1000.0, end / 50.0, 13, true).into_iter().take(12);
    [0.0].into_iter().chain(early).chain(spaced(end / 50.0, end, 50, false)).collect()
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

/// Fills in the MTTF, the curve and the figures at the mission time.
fn solve(chain: &FailureChain, at: Option<f64>, result: &mut Reliability) -> Result<()> {
    let mttf = chain.mttf()?;
    result.mttf_h = Real(mttf);
    if mttf.is_infinite() {
        result.notes.push("The MTTF is infinite because the service can reach a state in which nothing fails it; it may still fail before then, as R(t) shows.".to_owned());
    }

    // A mission time that is not far from the curve's times shares its solutions.
    let mut times = curve_times(chain, mttf, at);
    let (count, end) = (times.len(), times[times.len() - 1]);
    times.extend(at.filter(|at| (end / 1e4..=end).contains(at)));
    let curve = within_reach(Moments::new(chain, &times), "R(t)", &mut result.notes)?;
    result.curve = curve.as_ref().map_or(Vec::new(), |own| own.each[..count].to_vec());

    let Some(at) = at else { return Ok(()) };
    let mut moments = curve.filter(|_| times.len() > count).map_or_else(|| Moments::new(chain, &[at]), Ok)?;
    result.mission = moments.each.pop();
    if moments.is_projected && result.mission.is_some_and(|moment| moment.reliability < 0.01) {
        result.notes.push("On a chain this large, R(t) is known to within about 1e-7, so one this small has fewer than six digits, as has the hazard rate.".to_owned());
    }
    Ok(())
}

/// Exactly if that is within reach, and otherwise by simulation at the mission time.
pub fn reliability(application: &Application, at: Option<f64>, window: Window, seed: u64) -> Result<Reliability> {
    let task = Task::start("solving the failure chain", 0);
    let failures = failures(application)?;
    let (at, mut notes) = (at.or(failures.mission_time), Vec::new());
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
        notes,
    };
    let solved = FailureChain::new(application, &Coherence::new(application)?).and_then(|chain| {
        let (solved, weighted) = rayon::join(|| solve(&chain, at, &mut result), || weighted_mttf(&chain.hazards));
        solved.map(|()| weighted)
    });
    drop(task);
    let weighted = match (solved, at) {
        (Ok(weighted), _) => within_reach(weighted, "The weighted estimate", &mut result.notes)?,
        (Err(error), _) if error.kind() != ErrorKind::OutOfReach => return Err(error),
        (Err(error), None) => {
            return Err(
                error.with_fix("give --at or `mission_time`, and the probability of a failure by then is simulated")
            );
        }
        (Err(error), Some(at)) => {
            result.notes.push(format!(
                "The exact solution is out of reach: {}",
                error.with_fix("the changes were simulated instead").reason()
            ));
            result.simulated = Some(failure_runs::simulate(application, at, seed)?);
            None
        }
    };
    let measures;
    (result.weighted_mttf_h, measures) = weighted.unwrap_or((Real::UNDEFINED, None));
    result.fragility = fragility::fragility(application, failures, measures.as_ref(), window, &mut result.notes)?;
    Ok(result)
}
