//! What differs between two files.

use itertools::Itertools;

use super::coverage::{ratio_name, weights_sentence};
use crate::model::units::percent;
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::coverage::diff::{Difference, MeasureChange};
use crate::resilience::engine::weighting::Weighting;

fn measure_name(change: &MeasureChange, weights: Weighting) -> &'static str {
    match change.name {
        "ratio" => ratio_name(weights),
        "horizon_unprotected" => "Unprotected share of the horizon",
        "long_run_ratio" => "Long-run ratio",
        "next_change_ratio" => "Covered or trivial after the next change",
        "unprotected" => "Long-run unprotected share",
        "resilience" => "Resilience",
        "mtti_h" => "MTTI",
        "mtri_h" => "MTRI",
        "mtbi_h" => "MTBI",
        _ => "First inconsistency",
    }
}

/// The old value, the new one and their difference.
fn measure_cells(change: &MeasureChange) -> [Cell; 3] {
    let kind = if change.name.ends_with("_h") { Cell::Duration } else { Cell::Share };
    [change.old, change.new, change.change].map(|value| kind(value.0))
}

/// `names` are those of the old file and of the new.
pub fn difference(result: &Difference, names: &[String]) -> Section {
    let mut section = Section::new("diff", "What changes", "");
    section.notes = result.notes.clone();
    let old_name = &names[0];
    let new_name = &names[1];
    let ratio = &result.measures[0];
    let moved = |change: &MeasureChange| {
        let name = measure_name(change, result.weights).to_lowercase();
        format!(
            "The {name} goes from {} in {old_name} to {} in {new_name}.",
            percent(change.old.0),
            percent(change.new.0)
        )
    };
    let by_time = result.measures.iter().rfind(|change| change.name.ends_with("unprotected"));
    section.headline.extend(by_time.into_iter().chain([ratio]).map(moved));
    section.headline.extend(by_time.map(|_| weights_sentence(result.weights).to_owned()));
    for (verb, mechanisms) in [("added", &result.added), ("removed", &result.removed)] {
        if !mechanisms.is_empty() {
            section.say(format!("Mechanisms {verb}: {}.", mechanisms.join(", ")));
        }
    }
    let mut conditions = Vec::new();
    for (verb, profiles) in [("lost", &result.lost), ("gained", &result.gained)] {
        let Some(profiles) = profiles else { continue };
        let noun = if profiles.profiles == "1" { "profile is" } else { "profiles are" };
        section.say(match &profiles.description.conditions[..] {
            [] if profiles.profiles == "0" => format!("No profile is {verb}."),
            [] => format!("{} {noun} {verb}, in which no time is spent.", profiles.profiles),
            [first, others @ ..] => format!(
                "{} {noun} {verb}{}, {}where {} ({}).",
                profiles.profiles,
                profiles.time_share.map_or(String::new(), |share| format!(" for {} of the time", percent(share))),
                if others.is_empty() { "" } else { "for instance " },
                first.condition,
                first.in_words
            ),
        });
        conditions.extend(profiles.description.conditions.iter().map(|condition| {
            vec![text(verb), text(&condition.condition), text(&condition.in_words), Cell::Share(condition.share.0)]
        }));
        conditions.extend(
            (profiles.description.rest > 0.0)
                .then(|| vec![text(verb), text("the rest"), text(""), Cell::Share(profiles.description.rest)]),
        );
    }
    let rows = result
        .measures
        .iter()
        .map(|change| (measure_name(change, result.weights), measure_cells(change)))
        .unique_by(|(name, _)| *name)
        .collect_vec();
    section.table(
        "",
        &format!("Each measure, from {old_name} (old) to {new_name} (new)"),
        &["Measure", "Old", "New", "Change"],
        rows.iter().map(|(name, cells)| [&[text(*name)], &cells[..]].concat()),
    );
    section.table("profiles", "Profiles lost and gained", &["Profiles", "Condition", "In words", "Share"], conditions);
    let bars = rows
        .iter()
        .filter(|(_, [old, ..])| matches!(old, Cell::Share(_)))
        .map(|(name, [old, new, _])| Bar::new(*name, NEUTRAL, [old.clone(), new.clone()]));
    let bars = Bars::new(Axis::percent("Value of the measure").including(&[1.0]), &[old_name, new_name], bars);
    section.figure("", format!("From {old_name} to {new_name}"), bars);
    section.mark_weights(result.weights, &["", "profiles"]);
    section
}
