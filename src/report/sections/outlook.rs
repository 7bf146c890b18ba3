//! What every curve from today to the horizon has: its axis of probability, and the planned events.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::planned::PlannedChange;
use crate::report::figures::plot::{Axis, Lines};
use crate::report::section::Section;
use crate::resilience::change::forecast::Forecast;

pub fn probability_axis() -> Axis {
    Axis::percent("Probability of being unprotected").including(&[0.0])
}

/// The planned events within a horizon, to mark on a curve.
pub fn planned_marks(application: &Application, horizon: f64) -> Vec<(f64, String)> {
    let entries = application.roadmap.within(horizon);
    let mark = |event: &[(f64, &PlannedChange)]| (event[0].0, event.iter().map(|(_, entry)| &entry.name).join("; "));
    entries.chunk_by(|(time, _), (other, _)| time == other).map(mark).collect()
}

/// Those of several applications, the earliest first.
pub fn joint_planned_marks(applications: &[Application], horizon: f64) -> Vec<(f64, String)> {
    let marks = applications.iter().flat_map(|application| planned_marks(application, horizon));
    marks
        .ordered_by(|(time, name), (other_time, other_name)| time.total_cmp(other_time).then(name.cmp(other_name)))
        .dedup()
        .collect()
}

/// What follows the name of a figure that rests on the unprotected time of these forecasts.
pub fn if_simulated(forecasts: &[&Forecast]) -> &'static str {
    match forecasts.iter().filter(|forecast| forecast.is_simulated()).count() {
        0 => "",
        count if count == forecasts.len() => " (simulated)",
        _ => " (partly simulated)",
    }
}

/// The axis of their curves. It says if they are simulated, since a figure in a paper has no notes beside it.
pub fn forecast_axis(forecasts: &[&Forecast]) -> Axis {
    let axis = probability_axis();
    let label = match if_simulated(forecasts) {
        "" => axis.label.clone(),
        _ => axis.label.replacen("Probability", "Simulated probability", 1),
    };
    Axis { label, ..axis }
}

/// Adds the figure of the forecasts' curves, unless the highest would show single lives and not a probability.
pub fn add_curves(section: &mut Section, name: &str, title: &str, forecasts: &[&Forecast], curves: Lines) {
    let highest = forecasts.iter().max_by(|a, b| a.unprotected.total_cmp(&b.unprotected));
    if highest.is_some_and(|forecast| forecast.is_rough()) {
        section.notes.push("The simulation is too rough for a curve over time, so none is drawn.".to_owned());
    } else {
        section.figure(name, title, curves);
    }
}
