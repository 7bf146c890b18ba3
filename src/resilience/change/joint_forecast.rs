//! The forecast of several applications that change independently.

use itertools::Itertools;
use serde::Serialize;

use super::forecast::{Forecast, UnprotectedCourse, forecast_with_course};
use crate::error::Result;
use crate::markov::Panels;
use crate::model::application::{Application, importances};
use crate::real::weighted;

/// What to expect of several applications within the first one's horizon.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct JointForecast {
    /// How long they will live, in hours.
    pub horizon_h: f64,
    /// The mean of their unprotected shares, by criticality.
    pub unprotected: f64,
    /// The share of the horizon in which at least one is unprotected.
    pub any_unprotected: f64,
    /// In the order of the files.
    pub applications: Vec<Forecast>,
    /// From today to the horizon.
    pub curve: Vec<JointForecastPoint>,
}

/// Several applications at one time.
#[derive(Clone, Copy, Debug, Serialize)]
#[non_exhaustive]
pub struct JointForecastPoint {
    /// The time from today, in hours.
    pub at_h: f64,
    /// The mean of their probabilities of being unprotected then, by criticality.
    pub unprotected: f64,
    /// The probability that at least one is.
    pub any_unprotected: f64,
}

/// The probability of at least one of some independent events, with its own digits when it is small.
fn any(probabilities: impl IntoIterator<Item = f64>) -> f64 {
    probabilities.into_iter().fold(0.0, |so_far, own| so_far + (1.0 - so_far) * own)
}

/// Each probability is a sum of exponentials in time, none faster than twice its rate of events. So is their product.
fn any_within(applications: &[Application], courses: &[UnprotectedCourse], horizon: f64) -> Result<f64> {
    let fastest: f64 = applications.iter().map(|own| Ok(2.0 / own.changes()?.interval)).sum::<Result<f64>>()?;
    let panels = Panels::new(1.0 / fastest, horizon);
    let values = panels.times().into_iter().map(|time| any(courses.iter().map(|own| own.at(time)))).collect_vec();
    Ok((weighted(&panels.until(horizon), &values) / horizon).min(1.0))
}

/// The applications have the same horizon.
pub fn joint_forecast(applications: &[Application], seed: u64) -> Result<JointForecast> {
    let (horizon_h, weights) = (applications[0].horizon()?, importances(applications));
    let (each, courses): (Vec<Forecast>, Vec<_>) =
        applications.iter().map(|own| forecast_with_course(own, seed)).try_collect()?;
    let point = |index: usize| {
        let own = each.iter().map(|own| own.curve[index].unprotected).collect_vec();
        JointForecastPoint {
            at_h: each[0].curve[index].at_h,
            unprotected: weighted(&weights, &own).min(1.0),
            any_unprotected: any(own),
        }
    };
    Ok(JointForecast {
        horizon_h,
        unprotected: weighted(&weights, &each.iter().map(|own| own.unprotected).collect_vec()).min(1.0),
        any_unprotected: any_within(applications, &courses, horizon_h)?,
        curve: (0..each[0].curve.len()).map(point).collect(),
        applications: each,
    })
}
