//! Whether an application is ready for each planned change, and by when work must start if it is not.

use serde::Serialize;

use super::schedule::{Schedule, Workshop};
use super::stages::{BuildStages, Staged};
use crate::basics::ordering::OrderInPlace;
use crate::basics::real::tidy;
use crate::model::profile::apply;
use crate::resilience::engine::coherence::Members;
use crate::resilience::engine::timeline::Phase;

/// These many halvings take an interval below the precision of its ends.
const HALVINGS: usize = 60;

/// One planned event, taken alone. It is judged on the profile to which the planned changes lead from today's, if
/// nothing else changes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Readiness {
    /// The names of its entries.
    pub name: String,
    /// The application that it changes.
    pub application: String,
    /// Its time, in hours from today.
    pub at_h: f64,
    /// Whether that profile is protected with nothing built.
    pub ready: bool,
    /// If not, the work that can start the latest and be in time, or else that is ready the soonest. `None` if no
    /// candidate would protect it.
    pub remedy: Option<Preparation>,
    /// From when the recommended plan protects that profile, in hours from today; `None` if it never does.
    pub recommended_ready_h: Option<f64>,
    /// The probability of being unprotected just after it, with chance changes too, if nothing is built.
    pub baseline: f64,
    /// The same with the recommended plan.
    pub unprotected: f64,
}

/// The work that would protect an application after a planned change.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Preparation {
    /// What to build, each after its prerequisites.
    pub mechanisms: Vec<String>,
    /// Their cost.
    pub cost: f64,
    /// When they are ready if work starts today, in hours from today.
    pub earliest_ready_h: f64,
    /// The latest start that is in time, in hours from today; `None` if it is already too late.
    pub latest_start_h: Option<f64>,
}

/// A later start is never ready sooner, so the latest one is found by bisection.
fn preparation(workshop: &Workshop, wanted: Members, deadline: f64) -> Option<Preparation> {
    let chain = workshop.chain(wanted, 0);
    let ready_from = |start: f64| workshop.extended(workshop.idle(), &chain, start).completes(wanted);
    let is_in_time = |start: f64| ready_from(start).is_some_and(|ready| ready <= deadline);
    let latest_start = || {
        let mut in_time = 0.0;
        let mut late = deadline;
        for _ in 0..HALVINGS {
            let middle = f64::midpoint(in_time, late);
            *(if is_in_time(middle) { &mut in_time } else { &mut late }) = middle;
        }
        // Rounding must not move it onto the day on which a prerequisite is retired.
        let rounded = tidy(deadline + in_time) - deadline;
        if is_in_time(rounded) { rounded.max(0.0) } else { in_time }
    };
    Some(Preparation {
        earliest_ready_h: ready_from(0.0)?,
        latest_start_h: is_in_time(0.0).then(latest_start),
        cost: tidy(workshop.cost(&chain)),
        mechanisms: workshop.names(chain.iter().copied()),
    })
}

/// In hours; negative when it is too late.
fn slack(preparation: &Preparation, deadline: f64) -> f64 {
    preparation.latest_start_h.unwrap_or(deadline - preparation.earliest_ready_h)
}

/// A planned event of one application.
struct Event<'a> {
    /// That of the application.
    position: usize,
    phase: &'a Phase,
    /// Each set of candidates that would protect the profile to which it leads. An empty one if nothing need be built.
    protections: Vec<Members>,
}

impl Event<'_> {
    fn protected_from(&self, schedule: &Schedule) -> Option<f64> {
        self.protections.iter().filter_map(|wanted| schedule.completes(*wanted)).min_by(f64::total_cmp)
    }
}

/// Those within the horizon, the earliest first.
fn events(build_stages: &BuildStages) -> Vec<Event<'_>> {
    let mut events = Vec::new();
    for (position, planned) in build_stages.applications.iter().enumerate() {
        let application = &planned.application;
        let mut unheld = application.initial.clone();
        for phase in &planned.timeline().phases[1..] {
            unheld = apply(&phase.set, &unheld);
            let profile = apply(&phase.held, &unheld);
            let fitting =
                planned.covers[phase.lineup].iter().filter(|cover| application.holds(cover.configuration, &profile));
            events.push(Event { position, phase, protections: fitting.map(|cover| cover.awaits).collect() });
        }
    }
    events.order_by(|a, b| a.phase.from.total_cmp(&b.phase.from));
    events
}

/// The number of planned events for which a schedule has some protection.
pub fn protected_events(build_stages: &BuildStages, schedule: &Schedule) -> usize {
    events(build_stages).iter().filter_map(|event| event.protected_from(schedule)).count()
}

/// For each planned event within the horizon, the earliest first.
pub fn readiness(build_stages: &BuildStages, recommended: &Staged) -> Vec<Readiness> {
    let of_event = |event: &Event<'_>| {
        let at_h = event.phase.from;
        let ready = event.protections.contains(&0);
        let remedy = (event.protections.iter().filter(|_| !ready))
            .filter_map(|wanted| preparation(&build_stages.workshop, *wanted, at_h))
            .min_by(|a, b| slack(b, at_h).total_cmp(&slack(a, at_h)).then(a.cost.total_cmp(&b.cost)));
        Readiness {
            name: event.phase.names.join("; "),
            application: build_stages.applications[event.position].application.name.clone(),
            at_h,
            ready,
            remedy,
            recommended_ready_h: event.protected_from(&recommended.schedule),
            baseline: build_stages.of_one_at(event.position, &recommended.stages[0], at_h),
            unprotected: build_stages.of_one_at(event.position, recommended.at(at_h), at_h),
        }
    };
    events(build_stages).iter().map(of_event).collect()
}
