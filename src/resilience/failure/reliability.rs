//! Failures under change: the MTTF, R(t) and the hazard rate.

use std::collections::HashMap;

use itertools::Itertools;
use serde::Serialize;

use super::failure_chain::{FailureChain, failures};
use super::fault_rates::FaultRates;
use super::fragility::{self, Fragility, Window};
use crate::error::{Result, within_reach};
use crate::markov::transient::Transient;
use crate::model::application::{Application, Failures};
use crate::model::units::YEAR;
use crate::progress::Task;
use crate::real::{Real, spaced};
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Joint;

const LISTED_FAULT_SETS: usize = 255;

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
    /// From the start to about three times the MTTF.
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
        if application.mechanism(configuration).is_none_or(|mechanism| mechanism.tolerates.holds(&profile)) {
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

/// The thesis's estimate, and the measures that come from the same long-run distribution.
fn weighted_mttf(
    application: &Application,
    failures: &Failures,
    joint: &Joint,
) -> Result<(Real, Option<SystemMeasures>)> {
    let (states, long_run, flows) = joint.eliminate()?;
    let mut known = HashMap::new();
    let (mut sum, mut total) = (0.0, 0.0);
    for ((index, configuration), probability) in states
        .pairs
        .iter()
        .zip(long_run)
        .filter(|((index, _), probability)| *probability > 0.0 && !joint.keeps[joint.trivial()][*index])
    {
        let profile = joint.space.profile(application, *index);
        let key = (*configuration, profile[application.catalog.faults()].to_vec());
        if !known.contains_key(&key) {
            known.insert(
                key.clone(),
                FaultRates::new(application, failures, *configuration, &profile).mttf(failures.repair_time)?,
            );
        }
        (sum, total) = (sum + probability * known[&key], total + probability);
    }
    Ok((
        Real(sum / total),
        application.changes.is_some().then(|| SystemMeasures::exact(application, &flows)).transpose()?,
    ))
}

pub fn reliability(application: &Application, at: Option<f64>, window: Window) -> Result<Reliability> {
    let _task = Task::start("solving the failure chain", 0);
    let failures = failures(application)?;
    let chain = FailureChain::new(application, &Coherence::new(application)?)?;
    let (mttf, weighted) = rayon::join(|| chain.mttf(), || weighted_mttf(application, failures, &chain.joint));
    let (mttf, (weighted_mttf_h, measures)) = (mttf?, weighted?);
    let mut notes = Vec::new();
    if mttf.is_infinite() {
        notes.push("The MTTF is infinite because the service can reach a state in which nothing fails it; it may still fail before then, as R(t) shows.".to_owned());
    }
    let at = at.or(failures.mission_time);
    let horizon = if mttf.is_finite() { 3.0 * mttf } else { at.unwrap_or(0.0).max(10.0 * YEAR) };
    let transient = chain.into_transient();
    let times = spaced(horizon / 1000.0, horizon / 50.0, 13, true).into_iter().take(12).chain(spaced(
        horizon / 50.0,
        horizon,
        50,
        false,
    ));
    let times = [0.0].into_iter().chain(times).collect_vec();
    let (curve, mission) = rayon::join(
        || times.iter().map(|time| moment(&transient, *time)).collect(),
        || at.map(|at| moment(&transient, at)).transpose(),
    );
    let mission = mission?;
    if transient.is_projected() && mission.is_some_and(|moment| moment.reliability < 0.01) {
        notes.push("On a chain this large, R(t) is known to within about 1e-7, so one this small has fewer than six digits, as has the hazard rate.".to_owned());
    }
    Ok(Reliability {
        mttf_h: Real(mttf),
        weighted_mttf_h,
        mission,
        curve: within_reach(curve, "R(t)", &mut notes)?.unwrap_or_default(),
        configurations: frozen_mttfs(application, failures, &mut notes)?,
        fragility: fragility::fragility(application, failures, measures.as_ref(), window, &mut notes)?,
        notes,
    })
}
