//! The front of cost against coverage.

use itertools::Itertools;

use super::coverage::{ratio_name, weights_sentence};
use super::front_strips::{MOST_NAMED_POINTS, strips};
use crate::model::units::percent;
use crate::report::cell::{Cell, text};
use crate::report::costs::{cost, cost_heading};
use crate::report::figures::plot::{Axis, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::decisions::optimize::cost_front::Optimization;

/// The axis runs to this multiple of the highest cost, so that the last step shows.
const AXIS_END: f64 = 1.15;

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

/// A few points are named by how they differ. For more, strips say what each has.
fn front_lines(result: &Optimization, cost_heading: &str) -> Lines {
    let front = &result.front;
    let end = AXIS_END * front.last().map_or(0.0, |last| last.cost);
    let points = || front.iter().map(|point| (point.cost, point.ratio.0));
    let series = [
        Series::new("", NEUTRAL, Stroke::Steps, points().chain(front.last().map(|last| (end, last.ratio.0)))),
        Series::new("", NEUTRAL, Stroke::Marks(0), points()),
    ];
    let ratio_axis = Axis::percent(ratio_name(result.weights)).including(&[0.0]);
    let lines = Lines::new(Axis::new(cost_heading).including(&[1.0, end]), ratio_axis, series);
    let labels = front.array_windows().map(|[before, point]| (point.cost, point.ratio.0, change(before, point)));
    if labels.len() <= MOST_NAMED_POINTS {
        let labels = labels.collect_vec();
        let has_signs = labels.iter().any(|(.., label)| label.starts_with(['+', '−']));
        let labels_note = if has_signs { "+ and − are against the point before." } else { "" };
        return Lines { labels, labels_note: labels_note.to_owned(), ..lines };
    }
    let choices = front.iter().map(|point| (point.cost, &point.mechanisms[..])).collect_vec();
    Lines { strips: strips(&choices, end), strips_title: "What the best subset has at each cost:".to_owned(), ..lines }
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
    if result.left_out.is_some() {
        section.qualify_opening("Among the mechanisms in use");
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
    section.figure("", format!("Best {in_sentence} for each cost{unproven}"), front_lines(result, &heading));
    section.mark_weights(result.weights, &[""]);
    section
}
