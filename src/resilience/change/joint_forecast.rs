//! The forecast of several applications that change independently.

use itertools::Itertools;
use serde::Serialize;

use super::forecast::{Forecast, forecast_with_course};
use super::forecast_course::UnprotectedCourse;
use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::real::weighted;
use crate::markov::Panels;
use crate::model::application::{Application, importances};
use crate::resilience::engine::timeline::Timeline;

/// What to expect of several applications within the first one's horizon.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct JointForecast {
    /// How long they will live, in hours.
    pub horizon_h: f64,
    /// The mean of their unprotected shares, by criticality.
    pub unprotected: f64,
    /// The 5 % and 95 % points of that mean, if some file has a log, `counts` or `[uncertainty]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unprotected_interval: Option<[f64; 2]>,
    /// The share of the horizon in which at least one is unprotected.
    pub any_unprotected: f64,
    /// In the order of the files.
    pub applications: Vec<Forecast>,
    /// From today to the horizon.
    pub curve: Vec<JointForecastPoint>,
    /// What is less certain of the interval, in sentences. Each application has its own notes too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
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
    probabilities.into_iter().fold(0.0, |so_far, probability| so_far + (1.0 - so_far) * probability)
}

/// The mean over the horizon of a function of the applications' probabilities of being unprotected.
///
/// Each probability is a sum of exponentials in time, none faster than twice its rate of events. So is their product.
/// That holds between planned events, where it jumps.
fn mean_within(courses: &[UnprotectedCourse], horizon: f64, of_probabilities: &dyn Fn(Vec<f64>) -> f64) -> f64 {
    let fastest: f64 = courses.iter().map(|course| 2.0 / course.timeline().interval).sum();
    let starts = courses.iter().flat_map(|course| &course.timeline().phases).map(|phase| phase.from);
    let edges = starts.chain([horizon]).ordered_by(f64::total_cmp).dedup();
    let hours = |(from, to): (f64, f64)| {
        let panels = Panels::new(1.0 / fastest, to - from);
        let at = |elapsed: f64| of_probabilities(courses.iter().map(|course| course.at(from + elapsed)).collect());
        weighted(&panels.until(to - from), &panels.times().into_iter().map(at).collect_vec())
    };
    edges.tuple_windows().map(hours).sum::<f64>() / horizon
}

/// The share of the horizon in which at least one is unprotected.
///
/// A curve from simulated lives has steps, which the panels miss or hit by chance. Its mean is known, though, so the
/// panels then give only what the shares count more than once.
fn any_within(courses: &[UnprotectedCourse], horizon: f64) -> f64 {
    if courses.iter().all(|course| course.runs().is_none()) {
        return mean_within(courses, horizon, &any).min(1.0);
    }
    let shares = courses.iter().map(UnprotectedCourse::share).collect_vec();
    let overlap = mean_within(courses, horizon, &|at_time| at_time.iter().sum::<f64>() - any(at_time));
    let largest = shares.iter().copied().fold(0.0, f64::max);
    (shares.iter().sum::<f64>() - overlap).clamp(largest, 1.0)
}

/// The applications have the same horizon.
pub fn joint_forecast(applications: &[Application], seed: u64) -> Result<JointForecast> {
    let horizon_h = applications[0].horizon()?;
    let weights = importances(applications);
    let timelines: Vec<Timeline> = applications.iter().map(Timeline::of).try_collect()?;
    let times = timelines.iter().flat_map(Timeline::curve_times).ordered_by(f64::total_cmp).dedup().collect_vec();
    let (each, courses): (Vec<Forecast>, Vec<_>) =
        applications.iter().map(|application| forecast_with_course(application, &times, seed)).try_collect()?;
    let point = |at_h: f64| {
        let shares = courses.iter().map(|course| course.at(at_h)).collect_vec();
        JointForecastPoint { at_h, unprotected: weighted(&weights, &shares).min(1.0), any_unprotected: any(shares) }
    };
    Ok(JointForecast {
        horizon_h,
        unprotected: weighted(&weights, &each.iter().map(|forecast| forecast.unprotected).collect_vec()).min(1.0),
        unprotected_interval: None,
        any_unprotected: any_within(&courses, horizon_h),
        curve: times.into_iter().map(point).collect(),
        applications: each,
        notes: Vec::new(),
    })
}
