//! What one unprotected window adds to the risk of the initial configuration (thesis 4.7.6).
//!
//! Every fault rate scales with the bathtub curve alike. Without repair, as in the thesis, the chain with constant rates
//! therefore serves, on a clock that runs with the cumulative hazard. With repair, `ageing` integrates it.

use itertools::Itertools;
use serde::Serialize;

use super::ageing::{AgeingReplicas, Bathtub};
use super::fault_rates::FaultRates;
use crate::basics::error::Result;
use crate::basics::notes::Note;
use crate::basics::ordering::Ordered;
use crate::basics::real::{Real, spaced};
use crate::markov::transient::{Survival, Transient};
use crate::model::application::{Application, Failures};
use crate::resilience::change::measures::SystemMeasures;

/// A window is short if it lasts less than this share of the time before it.
const SHORT_WINDOW: f64 = 1e-4;
/// The evenly spaced times of the curve.
const CURVE_TIMES: usize = 100;

/// By default the window opens after the MTTI and lasts the MTRI.
#[derive(Clone, Copy, Default)]
pub struct Window {
    pub start: Option<f64>,
    pub length: Option<f64>,
}

/// What one unprotected window adds to the risk of the initial configuration.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fragility {
    /// The initial configuration.
    pub configuration: String,
    /// When the window opens.
    pub window_start_h: f64,
    /// How long it lasts.
    pub window_h: f64,
    /// How much likelier a service that is up at the window's start is to fail within it, if nothing is repaired.
    pub added_probability: Real,
    /// The same with the file's `repair_time`, if it has one. A repair does not renew a replica's age.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub added_with_repair: Option<Real>,
    /// The hazard rates over time.
    pub curve: Vec<FragilitySample>,
}

/// The hazard rates at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FragilitySample {
    /// The time since the start.
    pub at_h: f64,
    /// With the mechanism, if nothing is repaired.
    pub protected_per_h: Real,
    /// Without it.
    pub unprotected_per_h: f64,
    /// For a window that opens at this time, if nothing is repaired.
    pub added_probability: Real,
    /// With the mechanism and the file's `repair_time`, if it has one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub protected_with_repair_per_h: Option<Real>,
    /// For a window that opens at this time, with that repair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub added_with_repair: Option<Real>,
}

/// The difference of two probabilities of failing, from their cumulative hazards.
fn added_risk(unprotected: f64, protected: f64) -> Real {
    let gap = unprotected - protected;
    Real((-protected.min(unprotected)).exp() * -(-gap.abs()).exp_m1() * gap.signum())
}

struct Unrepaired<'a> {
    bathtub: Bathtub<'a>,
    protected: Transient,
}

impl Unrepaired<'_> {
    fn survival(&self, time: f64) -> Result<Survival> {
        self.protected.at(self.bathtub.cumulative(time) / self.bathtub.constant)
    }

    fn hazard(&self, time: f64) -> Result<f64> {
        let survival = self.survival(time)?;
        Ok(survival.density / survival.surviving * self.bathtub.rate(time) / self.bathtub.constant)
    }

    fn added(&self, start: f64, length: f64) -> Result<Real> {
        // Over a short window the differences below would cancel, and the midpoint is as good.
        if length < SHORT_WINDOW * start {
            let middle = start + length / 2.0;
            return Ok(added_risk(self.bathtub.rate(middle) * length, self.hazard(middle)? * length));
        }
        let lost = |time: f64| self.survival(time).map(|survival| (survival.absorbed / survival.surviving).ln_1p());
        let unprotected = self.bathtub.cumulative(start + length) - self.bathtub.cumulative(start);
        Ok(added_risk(unprotected, lost(start + length)? - lost(start)?))
    }
}

/// Follows the repaired replicas along the curve, and opens a window at each of its times.
fn add_repair(fragility: &mut Fragility, replicas: &AgeingReplicas<'_>) {
    let mut levels = replicas.all_live();
    let mut age = 0.0;
    for sample in &mut fragility.curve {
        levels = replicas.follow(&levels, age, sample.at_h - age).levels;
        age = sample.at_h;
        sample.protected_with_repair_per_h = Some(Real(replicas.hazard_share(&levels) * sample.unprotected_per_h));
        let window = replicas.follow(&levels, age, fragility.window_h);
        sample.added_with_repair = Some(added_risk(window.unprotected, window.protected));
        if age == fragility.window_start_h {
            fragility.added_with_repair = sample.added_with_repair;
        }
    }
}

pub fn fragility(
    application: &Application,
    failures: &Failures,
    measures: Option<&SystemMeasures>,
    window: Window,
    notes: &mut Vec<Note>,
) -> Result<Option<Fragility>> {
    let configuration = application.initial_configuration();
    let profile = &application.initial;
    let rate: f64 = application.catalog.active_faults(profile).map(|fault| failures.rates[fault]).sum();
    let usable = |time: &f64| time.is_finite() && *time > 0.0;
    let start = window.start.or(measures.and_then(|measures| measures.mtti_h).map(|mtti| mtti.0).filter(usable));
    let length = window.length.or(measures.map(|measures| measures.mtri_h.0).filter(usable));
    let (Some(start), Some(length)) = (start, length) else {
        notes.push(Note::NoTypicalWindow);
        return Ok(None);
    };
    if application.mechanism(configuration).is_none() || rate == 0.0 {
        notes.push(Note::NoFragileMechanism);
        return Ok(None);
    }
    let rates = FaultRates::new(application, failures, configuration, profile);
    let (chain, first, failed) = rates.frozen(None);
    let bathtub = Bathtub { constant: rate, terms: &failures.bathtub };
    let unrepaired = Unrepaired { bathtub, protected: Transient::new(chain, first, failed) };
    let wear = failures.bathtub.iter().filter(|(shape, _)| *shape > 1.0).map(|(_, scale)| *scale).fold(0.0, f64::max);
    let horizon = (2.0 * (start + length)).max(wear);
    let times = spaced(horizon / CURVE_TIMES as f64, horizon, CURVE_TIMES, false)
        .into_iter()
        .chain([start, start + length])
        .filter(usable)
        .ordered_by(f64::total_cmp)
        .dedup();
    let sample = |at_h: f64| {
        Ok(FragilitySample {
            at_h,
            protected_per_h: Real(unrepaired.hazard(at_h)?),
            unprotected_per_h: bathtub.rate(at_h),
            added_probability: unrepaired.added(at_h, length)?,
            protected_with_repair_per_h: None,
            added_with_repair: None,
        })
    };
    let mut fragility = Fragility {
        configuration: application.configuration_name(configuration).to_owned(),
        window_start_h: start,
        window_h: length,
        added_probability: unrepaired.added(start, length)?,
        added_with_repair: None,
        curve: times.map(sample).collect::<Result<_>>()?,
    };
    if let Some(repair_time) = failures.repair_time {
        add_repair(&mut fragility, &AgeingReplicas::new(rates, bathtub, repair_time));
    }
    Ok(Some(fragility))
}
