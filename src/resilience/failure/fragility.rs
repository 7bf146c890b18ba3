//! What one unprotected window adds to the risk of the initial configuration (thesis 4.7.6).
//!
//! As in the thesis there is no repair. Every rate then scales with the bathtub curve alike, so the
//! chain with constant rates serves, on a clock that runs with the cumulative hazard.

use itertools::Itertools;
use serde::Serialize;

use super::fault_rates::FaultRates;
use crate::error::Result;
use crate::markov::transient::Transient;
use crate::model::application::{Application, Failures};
use crate::note::Note;
use crate::real::{Real, spaced};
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

/// What one unprotected window adds to the risk of the initial configuration, without repair.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Fragility {
    /// The initial configuration.
    pub configuration: String,
    /// When the window opens.
    pub window_start_h: f64,
    /// How long it lasts.
    pub window_h: f64,
    /// How much likelier a service that is up at the window's start is to fail within it.
    pub added_probability: Real,
    /// The hazard rates over time.
    pub curve: Vec<FragilitySample>,
}

/// The hazard rates at one time.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FragilitySample {
    /// The time since the start.
    pub at_h: f64,
    /// With the mechanism.
    pub protected_per_h: Real,
    /// Without it.
    pub unprotected_per_h: f64,
    /// For a window that opens at this time.
    pub added_probability: Real,
}

struct Hazards<'a> {
    rate: f64,
    bathtub: &'a [(f64, f64)],
    protected: Transient,
}

impl Hazards<'_> {
    fn unprotected(&self, time: f64) -> f64 {
        self.rate
            + self.bathtub.iter().map(|(shape, scale)| shape / scale * (time / scale).powf(shape - 1.0)).sum::<f64>()
    }

    fn cumulative(&self, time: f64) -> f64 {
        self.rate * time + self.bathtub.iter().map(|(shape, scale)| (time / scale).powf(*shape)).sum::<f64>()
    }

    fn protected(&self, time: f64) -> Result<f64> {
        let survival = self.protected.at(self.cumulative(time) / self.rate)?;
        Ok(survival.density / survival.surviving * self.unprotected(time) / self.rate)
    }

    fn added(&self, start: f64, length: f64) -> Result<Real> {
        // Over a short window the differences below would cancel, and the midpoint is as good.
        let (bare, shielded) = if length < SHORT_WINDOW * start {
            (self.unprotected(start + length / 2.0) * length, self.protected(start + length / 2.0)? * length)
        } else {
            let lost = |time: f64| {
                self.protected
                    .at(self.cumulative(time) / self.rate)
                    .map(|survival| (survival.absorbed / survival.surviving).ln_1p())
            };
            (self.cumulative(start + length) - self.cumulative(start), lost(start + length)? - lost(start)?)
        };
        Ok(Real((-shielded).exp() * -(shielded - bare).exp_m1()))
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
    let (chain, first, failed) = FaultRates::new(application, failures, configuration, profile).frozen(None);
    let hazards = Hazards { rate, bathtub: &failures.bathtub, protected: Transient::new(chain, first, failed) };
    let wear = failures.bathtub.iter().filter(|(shape, _)| *shape > 1.0).map(|(_, scale)| *scale).fold(0.0, f64::max);
    let horizon = (2.0 * (start + length)).max(wear);
    let times = spaced(horizon / CURVE_TIMES as f64, horizon, CURVE_TIMES, false)
        .into_iter()
        .chain([start, start + length])
        .filter(usable)
        .sorted_by(f64::total_cmp)
        .dedup();
    let sample = |at_h: f64| {
        Ok(FragilitySample {
            at_h,
            protected_per_h: Real(hazards.protected(at_h)?),
            unprotected_per_h: hazards.unprotected(at_h),
            added_probability: hazards.added(at_h, length)?,
        })
    };
    Ok(Some(Fragility {
        configuration: application.configuration_name(configuration).to_owned(),
        window_start_h: start,
        window_h: length,
        added_probability: hazards.added(start, length)?,
        curve: times.map(sample).collect::<Result<_>>()?,
    }))
}
