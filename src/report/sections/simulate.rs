//! Simulated measures with their intervals, and the spread of RE.

use super::measures::{LUCKY_CHANGE, exposure_sentence};
use crate::basics::statistics::Estimate;
use crate::model::units::{counted, percent};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::change::simulate::Simulation;

/// The mean and the two ends of its interval.
pub fn interval(kind: fn(f64) -> Cell, estimate: Estimate) -> [Cell; 3] {
    [estimate.mean, estimate.low, estimate.high].map(|value| kind(value.0))
}

pub fn simulation(result: &Simulation) -> Section {
    let mut section = Section::new(
        "simulate",
        "Simulation",
        "Random scenarios are drawn from the change model, each from the initial state. The long-run figures leave out a warm-up, and their 95 % \
         intervals come from the spread between runs. RE is over each run's first events, so its spread shows how much one application's life can \
         differ from the mean.",
    );
    section.notes = result.notes.clone();
    let system = &result.system;
    let plan = result.plan;
    let re = &result.re;
    let runs = counted(plan.runs as usize, "run");
    let events = counted(plan.events as usize, "event");
    section.say(if system.mtti_h.mean.0.is_finite() {
        format!(
            "By simulation: {}",
            exposure_sentence(system.unprotected.mean.0, system.mtti_h.mean.0, system.mtri_h.mean.0)
                .replacen('I', "i", 1)
        )
    } else {
        format!(
            "No inconsistency occurred in the simulation; no mechanism fitted for {} of the time.",
            percent(system.unprotected.mean.0)
        )
    });
    section.say(format!(
        "Over {runs} of {events} with seed {}, the share of harmless changes (RE) is {}; nine runs in ten lie between {} and {}.",
        plan.seed,
        percent(re.estimate.mean.0),
        percent(re.p05),
        percent(re.p95)
    ));
    if system.unprotected.mean.0 > 0.0 && system.mtri_h.mean.0.is_finite() {
        section.say(LUCKY_CHANGE);
    }
    section.say("The intervals cover sampling only: they take the change probabilities as exact. `aftra uncertainty` says how sure those are.");
    let rows = [
        ("Unprotected share", interval(Cell::Share, system.unprotected)),
        ("MTTI", interval(Cell::Duration, system.mtti_h)),
        ("MTRI", interval(Cell::Duration, system.mtri_h)),
        ("MTBI", interval(Cell::Duration, system.mtbi_h)),
        ("Resilience", interval(Cell::Share, system.resilience)),
        ("First inconsistency", interval(Cell::Duration, system.first_inconsistency_h)),
    ];
    let rows = rows.into_iter().chain(
        result.all_protected.map(|share| ("Every application protected or trivial", interval(Cell::Share, share))),
    );
    section.table(
        "",
        "Estimates over the simulated events, with 95 % intervals of sampling",
        &["Measure", "Mean", "Low", "High"],
        rows.map(|(name, cells)| [&[text(name)], &cells[..]].concat()),
    );
    section.data(
        "re",
        "Spread of RE",
        &["From", "To", "Share of the runs"],
        re.histogram.iter().map(|class| [class.from, class.to, class.share].map(Cell::Share).to_vec()),
    );
    let outline = re
        .histogram
        .iter()
        .flat_map(|class| [(class.from, 0.0), (class.from, class.share), (class.to, class.share), (class.to, 0.0)]);
    let lines = Lines::new(
        Axis::percent("RE: harmless change events of one run"),
        Axis::percent("Share of the runs").including(&[0.0]),
        [Series::new("", NEUTRAL, Stroke::Solid, outline)],
    );
    if re.histogram.iter().filter(|class| class.share > 0.0).count() > 1 {
        section.figure("re", format!("Spread of RE over {runs} of {events}"), lines);
    }
    section
}
