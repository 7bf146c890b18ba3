//! What repair does to a system's first failure.

use crate::basics::statistics::Estimate;
use crate::dependability::blocks::results::SystemReliability;
use crate::dependability::repair::first_failure::WithRepair;
use crate::model::units::{duration, probability};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;

/// A figure, with its interval if it was simulated.
fn stated(show: fn(f64) -> String, value: f64, estimate: Option<Estimate>) -> String {
    match estimate {
        Some(estimate) if value.is_nan() => {
            let at_least =
                if estimate.low.0 > 0.0 { format!("at least {} and ", show(estimate.low.0)) } else { String::new() };
            format!(
                "{at_least}at most {} (95 % confidence); the simulation saw no failure, so it cannot tell more",
                show(estimate.high.0)
            )
        }
        Some(estimate) => {
            format!("{} (simulated; 95 % interval {} to {})", show(value), show(estimate.low.0), show(estimate.high.0))
        }
        None => show(value),
    }
}

/// The figures with repair, and then those without for comparison.
pub fn headline(section: &mut Section, result: &SystemReliability, repaired: &WithRepair) {
    let simulated = repaired.simulated.as_ref();
    let is_bounded = simulated.is_some_and(|runs| runs.unreliability.high.get().is_some());
    if let Some(at_h) = result.at_h.filter(|_| is_bounded || repaired.unreliability.get().is_some()) {
        let risk = repaired.unreliability.0;
        let risk = stated(probability, risk, simulated.map(|runs| runs.unreliability));
        section.say(format!("With repair, the probability of a failure within {} is {risk}.", duration(at_h)));
    }
    if let Some(mttf) = repaired.mttf_h.get() {
        let estimate = simulated.map(|runs| runs.mttf_h).filter(|estimate| estimate.mean.get().is_some());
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
        result.unreliability.get().map(|risk| format!("the probability of a failure would be {}", probability(risk)));
    let mttf = result.mttf_h.get().map(|mttf| format!("the MTTF would be {}", duration(mttf)));
    let unrepaired: Vec<String> = risk.into_iter().chain(mttf).collect();
    if !unrepaired.is_empty() {
        section.say(format!("If nothing were repaired, {}.", unrepaired.join(" and ")));
    }
}

pub fn details(section: &mut Section, repaired: &WithRepair) {
    if repaired.modules.len() > 1 {
        let rows =
            repaired.modules.iter().map(|module| vec![text(&module.name), Cell::Probability(module.unreliability)]);
        section.table("repaired-modules", "Each member of the series, with repair", &["Member", "Unreliability"], rows);
    }
    if repaired.curve.is_empty() {
        return;
    }
    let rows = repaired.curve.iter().map(|point| {
        vec![Cell::Duration(point.at_h), Cell::Probability(point.reliability), Cell::Probability(point.unreliability)]
    });
    section.data("repaired", "R(t) with repair", &["Time", "Reliability", "Unreliability"], rows);
    let series =
        Series::new("", NEUTRAL, Stroke::Solid, repaired.curve.iter().map(|point| (point.at_h, point.unreliability)));
    section.figure(
        "repaired",
        "Probability of a first failure, with repair",
        Lines::over_time(Axis::new("Probability of a first failure with repair, 1 − R(t)").including(&[0.0]), [series]),
    );
}
