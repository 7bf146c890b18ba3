//! What every curve from today to the horizon has: its axis of probability, and the planned events.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::planned::PlannedChange;
use crate::report::figures::plot::Axis;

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
