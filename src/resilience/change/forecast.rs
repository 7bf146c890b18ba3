//! What to expect from today's release until the horizon.

use itertools::Itertools;
use serde::Serialize;

use super::forecast_events::{self, EventMeans, SimulatedForecast};
use crate::error::{Result, within_reach};
use crate::model::application::Application;
use crate::real::{spaced, weighted};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::course::Course;

const CURVE_POINTS: usize = 61;

/// What to expect of one application within its horizon. Times are in hours.
///
/// The optional figures are `None` on a chain too large to step through; `simulated` then has them.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The application's name.
    pub name: String,
    /// What is installed today: a mechanism, `trivial` or `none`.
    pub configuration: String,
    /// How long the application will live.
    pub horizon_h: f64,
    /// The expected time with no mechanism that fits.
    pub unprotected_h: f64,
    /// The same as a share of the horizon.
    pub unprotected: f64,
    /// The 5 % and 95 % points of that share, if the file has `counts` or `[uncertainty]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The probability of being unprotected at some time.
    pub probability_unprotected: Option<f64>,
    /// The probability that the configuration changes; 1 if it starts unprotected.
    pub probability_inconsistency: Option<f64>,
    /// The expected number of events that change a configuration other than `none`.
    pub inconsistencies: Option<f64>,
    /// The expected number of harmless events, over that of all events.
    pub resilience: Option<f64>,
    /// The expected sum of the times of the switches begun.
    pub switching_h: Option<f64>,
    /// From today to the horizon.
    pub curve: Vec<ForecastPoint>,
    /// The optional figures, if they had to be simulated.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulated: Option<SimulatedForecast>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// The forecast at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct ForecastPoint {
    /// The time from today.
    pub at_h: f64,
    /// The probability of being unprotected then.
    pub unprotected: f64,
    /// Its 5 % and 95 % points, if the file has `counts` or `[uncertainty]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The probability of having been unprotected by then.
    pub probability_unprotected: Option<f64>,
}

/// The times of a curve, from today to the horizon. They are closer at first, where the curve bends most.
pub fn curve_times(horizon: f64) -> Vec<f64> {
    let mut times = spaced(0.0, horizon, CURVE_POINTS, false);
    times.splice(1..1, [0.125, 0.25, 0.5].map(|share| share * times[1]));
    times
}

/// The probability of being unprotected, at any time within the horizon.
pub struct UnprotectedCourse {
    course: Course,
    by_term: Vec<f64>,
}

impl UnprotectedCourse {
    pub fn new(application: &Application, coherence: &Coherence) -> Result<Self> {
        let course = Course::new(application, None)?;
        Ok(Self { by_term: course.probabilities(&coherence.unprotected()?), course })
    }

    pub fn at(&self, time: f64) -> f64 {
        weighted(&self.course.at(time), &self.by_term).min(1.0)
    }

    /// The expected share of the horizon.
    pub fn share(&self) -> f64 {
        (weighted(&self.course.hours_until(self.course.horizon), &self.by_term) / self.course.horizon).min(1.0)
    }
}

/// The unprotected time is a weighted count, on any number of parameters. The other figures follow the events.
pub fn forecast(application: &Application, seed: u64) -> Result<Forecast> {
    forecast_with_course(application, seed).map(|(forecast, _)| forecast)
}

/// The same, with what gives the probability of being unprotected at any other time.
pub fn forecast_with_course(application: &Application, seed: u64) -> Result<(Forecast, UnprotectedCourse)> {
    let (horizon, coherence) = (application.horizon()?, Coherence::new(application)?);
    let (unprotected, times) = (UnprotectedCourse::new(application, &coherence)?, curve_times(horizon));
    let mut notes = Vec::from_iter(application.assumed_built());
    if application.chosen_horizon.or(application.changes()?.horizon).is_none() {
        notes.push("The file has no `horizon` under [changes], so the mission time stands in for it.".to_owned());
    }
    let means = within_reach(EventMeans::new(application, &coherence, horizon), "", &mut Vec::new())?;
    let simulated = match means {
        Some(_) => None,
        None => within_reach(
            forecast_events::simulate(application, &times, seed),
            "Everything but the unprotected time",
            &mut notes,
        )?,
    };
    notes.extend(simulated.as_ref().map(|own| {
        format!(
            "The chain is too large to step through, so all but the unprotected time comes from {} simulated lives.",
            own.runs
        )
    }));
    let starts_unprotected = application.initial_configuration() == application.none();
    let first_by = |series: fn(&EventMeans) -> &[f64], time: f64| {
        means.as_ref().map(|means| if starts_unprotected { 1.0 } else { means.until(series(means), time).min(1.0) })
    };
    let total = |series: fn(&EventMeans) -> &[f64]| means.as_ref().map(|means| means.until(series(means), horizon));
    let point = |at_h: f64| ForecastPoint {
        at_h,
        unprotected: unprotected.at(at_h),
        unprotected_interval: None,
        probability_unprotected: first_by(|own| &own.first_unprotected, at_h),
    };
    let events = horizon / application.changes()?.interval;
    let forecast = Forecast {
        name: application.name.clone(),
        configuration: application.configuration_name(application.initial_configuration()).to_owned(),
        horizon_h: horizon,
        unprotected_h: unprotected.share() * horizon,
        unprotected: unprotected.share(),
        unprotected_interval: None,
        probability_unprotected: first_by(|own| &own.first_unprotected, horizon),
        probability_inconsistency: first_by(|own| &own.first_inconsistency, horizon),
        inconsistencies: total(|own| &own.inconsistency),
        resilience: total(|own| &own.harmless).map(|harmless| (harmless / events).min(1.0)),
        switching_h: total(|own| &own.switching),
        curve: times.into_iter().map(point).collect_vec(),
        simulated,
        notes,
    };
    Ok((forecast, unprotected))
}
