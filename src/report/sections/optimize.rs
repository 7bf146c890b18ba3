//! The front of cost against coverage.

use super::coverage::{ratio_name, weights_sentence};
use crate::model::units::percent;
use crate::report::cell::{Cell, text};
use crate::report::costs::{cost, cost_heading};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::decisions::optimize::cost_front::Optimization;

/// The axis runs to this multiple of the highest cost, to leave room for the last label.
const AXIS_END: f64 = 1.25;

fn members(subset: &Subset) -> String {
    if subset.mechanisms.is_empty() { "nothing".to_owned() } else { subset.mechanisms.join(", ") }
}

/// "+ TMR − PBR": how a point differs from the one before it.
fn change(before: &Subset, point: &Subset) -> String {
    let only = |sign: &'static str, subset: &Subset, other: &Subset| {
        subset
            .mechanisms
            .iter()
            .filter(|name| !other.mechanisms.contains(name))
            .map(|name| format!("{sign} {name}"))
            .collect::<Vec<_>>()
    };
    let difference = [only("+", point, before), only("−", before, point)].concat().join(" ");
    if members(point).len() <= difference.len() { members(point) } else { difference }
}

/// `changes` tells whether the file has `[changes]`.
pub fn optimization(result: &Optimization, changes: bool) -> Section {
    let mut section = Section::new(
        "optimize",
        "Cost against coverage",
        "Each point is a subset of the mechanisms that covers more than any cheaper subset, and as much as any of the same cost. Costs are \
         those of the catalog and are taken to add up; a declared composite does not need its parts, and those of a stack come with theirs.",
    );
    section.notes = result.notes.clone();
    let ratio = ratio_name(result.weights);
    let heading = cost_heading(result.cost_unit.as_deref());
    let in_sentence = ratio.to_lowercase();
    let unproven = if result.proven { "" } else { " (unproven)" };
    let describe = |point: &Subset| {
        format!(
            "{} for a cost of {}, with {}{unproven}",
            percent(point.ratio.0),
            cost(point.cost, result.cost_unit.as_deref()),
            members(point)
        )
    };
    match (&result.best, result.front.last()) {
        (Some(Some(best)), _) => section.say(format!("The best choice reaches {}.", describe(best))),
        (Some(None), Some(last)) => section.say(format!("The target is not reached. The most is {}.", describe(last))),
        (_, Some(last)) if last.ratio.0 == 0.0 => section.say("No subset covers any profile that counts.".to_owned()),
        (_, Some(last)) => section.say(format!("The highest {in_sentence} is {}.", describe(last))),
        _ => {}
    }
    section.headline.extend(changes.then(|| weights_sentence(result.weights).to_owned()));
    let rows = result
        .front
        .iter()
        .map(|point| vec![Cell::Number(point.cost), Cell::Share(point.ratio.0), text(members(point))]);
    section.table(
        "",
        &format!("The cheapest subset for each {in_sentence}{unproven}"),
        &[&heading, ratio, "Mechanisms"],
        rows,
    );
    let points = || result.front.iter().map(|point| (point.cost, point.ratio.0));
    let series = [Stroke::Steps, Stroke::Marks(0)].map(|stroke| Series::new("", NEUTRAL, stroke, points()));
    let labels = result
        .front
        .array_windows()
        .map(|[before, point]| (point.cost, point.ratio.0, change(before, point)))
        .collect();
    let lines = Lines {
        labels,
        labels_note: "+ and − are against the point before.".to_owned(),
        ..Lines::new(
            Axis::new(&heading).including(&[1.0, AXIS_END * result.front.last().map_or(0.0, |last| last.cost)]),
            Axis::percent(ratio).including(&[0.0]),
            series,
        )
    };
    section.figure("", format!("Best {in_sentence} for each cost{unproven}"), lines);
    section
}
