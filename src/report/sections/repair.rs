//! What repair does to a system's first failure.

use crate::dependability::blocks::evaluation::SystemReliability;
use crate::dependability::repair::first_failure::WithRepair;
use crate::model::units::{duration, probability};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::statistics::Estimate;

/// A figure, with its interval if it was simulated.
fn stated(show: fn(f64) -> String, value: f64, estimate: Option<Estimate>) -> String {
    match estimate {
        Some(own) if value == 0.0 => {
            format!("at most {}, which is too small for the simulation to show", show(own.high.0))
        }
        Some(own) => format!("{} (simulated; 95 % interval {} to {})", show(value), show(own.low.0), show(own.high.0)),
        None => show(value),
    }
}

/// The figures with repair, and then those without for comparison.
pub fn headline(section: &mut Section, result: &SystemReliability, repaired: &WithRepair) {
    let simulated = repaired.simulated.as_ref();
    if let Some((at_h, risk)) = result.at_h.zip(repaired.unreliability.get()) {
        let risk = stated(probability, risk, simulated.map(|own| own.unreliability));
        section.say(format!("With repair, the probability of a failure within {} is {risk}.", duration(at_h)));
    }
    if let Some(mttf) = repaired.mttf_h.get() {
        let estimate = simulated.map(|own| own.mttf_h).filter(|own| own.mean.get().is_some());
        section
            .say(format!("With repair, the mean time to the first failure is {}.", stated(duration, mttf, estimate)));
    }
    if let [first, second, ..] = &repaired.modules[..]
        && first.unreliability > 0.0
    {
        section.say(format!(
            "The weakest link is {}, with a probability of {}; next comes {}, with {}.",
            first.name,
            probability(first.unreliability),
            second.name,
            probability(second.unreliability)
        ));
    }
    let risk =
        result.unreliability.get().map(|own| format!("the probability of a failure would be {}", probability(own)));
    let mttf = result.mttf_h.get().map(|own| format!("the MTTF would be {}", duration(own)));
    let unrepaired: Vec<String> = risk.into_iter().chain(mttf).collect();
    if !unrepaired.is_empty() {
        section.say(format!("If nothing were repaired, {}.", unrepaired.join(" and ")));
    }
}

pub fn details(section: &mut Section, repaired: &WithRepair) {
    if repaired.modules.len() > 1 {
        let rows = repaired.modules.iter().map(|own| vec![text(&own.name), Cell::Probability(own.unreliability)]);
        section.table("repaired-modules", "Each member of the series, with repair", &["Member", "Unreliability"], rows);
    }
    let rows = repaired.curve.iter().map(|own| {
        vec![Cell::Duration(own.at_h), Cell::Probability(own.reliability), Cell::Probability(own.unreliability)]
    });
    section.data("repaired", "R(t) with repair", &["Time", "Reliability", "Unreliability"], rows);
    let series =
        Series::new("", NEUTRAL, Stroke::Solid, repaired.curve.iter().map(|own| (own.at_h, own.unreliability)));
    section.figure(
        "repaired",
        "Probability of a first failure, with repair",
        Lines::over_time(Axis::new("1 − R(t)").including(&[0.0]), [series]),
    );
}
