//! What to change: the cost front, suggestions, differences and checks.

use itertools::Itertools;

use crate::model::units::{counted, percent, significant};
use crate::report::figure::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::{Cell, Section, optional, text};
use crate::report::theme::NEUTRAL;
use crate::resilience::check::Check;
use crate::resilience::diff::{Difference, MeasureChange};
use crate::resilience::optimize::{Optimization, Weighting};
use crate::resilience::sensitivity::Subset;
use crate::resilience::suggest::Suggestions;

fn members(subset: &Subset) -> String {
    if subset.mechanisms.is_empty() { "nothing".to_owned() } else { subset.mechanisms.join(", ") }
}

pub fn optimization(result: &Optimization) -> Section {
    let mut section = Section::new(
        "optimize",
        "Cost against coverage",
        "Each point is a subset of the mechanisms in use that covers more than any cheaper subset, and as much as any of the same cost. Costs are \
         those of the catalog and are taken to add up; a composite does not need its parts.",
    );
    section.notes = result.notes.clone();
    let ratio = if result.weights == Weighting::LongRun { "Long-run ratio" } else { "Coherence ratio" };
    let unproven = if result.proven { "" } else { " (unproven)" };
    let describe = |point: &Subset| {
        format!(
            "{} for a cost of {}, with {}{unproven}",
            percent(point.ratio.0),
            significant(point.cost, 9),
            members(point)
        )
    };
    match (&result.best, result.front.last()) {
        (Some(Some(best)), _) => section.say(format!("The best choice reaches {}.", describe(best))),
        (Some(None), Some(last)) => section.say(format!("The target is not reached. The most is {}.", describe(last))),
        (_, Some(last)) => section.say(format!("The highest ratio is {}.", describe(last))),
        _ => {}
    }
    let rows = result
        .front
        .iter()
        .map(|point| vec![Cell::Number(point.cost), Cell::Share(point.ratio.0), text(members(point))]);
    section.table("", &format!("The cheapest subset for each ratio{unproven}"), &["Cost", ratio, "Mechanisms"], rows);
    let points = || result.front.iter().map(|point| (point.cost, point.ratio.0));
    let series = [Stroke::Steps, Stroke::Marks(0)].map(|stroke| Series::new("", NEUTRAL, stroke, points()));
    let labels = result.front.iter().skip(1).map(|point| (point.cost, point.ratio.0, members(point))).collect();
    let lines = Lines {
        labels,
        ..Lines::new(Axis::new("Cost").including(&[1.0]), Axis::percent(ratio).including(&[0.0]), series)
    };
    section.figure("", format!("Best ratio for each cost{unproven}"), lines);
    section
}

/// The sentence on the largest gap, then that on the best next step.
pub fn suggestions(result: &Suggestions) -> Section {
    let mut section = Section::new(
        "suggest",
        "What to build next",
        "The uncovered profiles are described by a few conditions, each of which matches no covered profile; they may overlap. Each step is then \
         applied alone and the ratio counted again. A composition is only a proposal, since two sound mechanisms need not be sound together, and a \
         guarantee narrows the profiles that count. The cost of a step is not weighed.",
    );
    section.notes = result.notes.clone();
    if let Some(gap) = &result.main_gap {
        section.say(format!(
            "The main gap is {} ({}): there the ratio is only {}, and it holds {} of the uncovered profiles.",
            gap.condition,
            gap.in_words,
            percent(gap.ratio.0),
            percent(gap.share.0)
        ));
    }
    section.say(match result.gaps.first() {
        Some(gap) if gap.condition == "true" => "No profile that has a fault is covered.".to_owned(),
        Some(gap) => format!(
            "No mechanism covers {} ({}), which is {} of what is uncovered.",
            gap.condition,
            gap.in_words,
            percent(gap.share.0)
        ),
        None => "Every profile is covered.".to_owned(),
    });
    if let Some(step) = result.steps.first() {
        section.say(format!(
            "The best next step: {}. That raises the ratio from {} to {}.",
            step.action,
            percent(result.ratio.0),
            percent(step.ratio.0)
        ));
    }
    let rows = result.steps.iter().map(|step| {
        vec![
            text(&step.action),
            Cell::Share(step.gain),
            Cell::Share(step.ratio.0),
            optional(Cell::Share, step.long_run_gain),
        ]
    });
    section.table("", "Next steps, each on its own", &["Step", "Gain", "Ratio after", "Long-run gain"], rows);
    let rest = (result.other_gaps > 0.0).then_some(result.other_gaps);
    let rows = result.gaps.iter().map(|gap| {
        vec![text(&gap.condition), text(&gap.in_words), Cell::Share(gap.share.0), Cell::Share(gap.new_share.0)]
    });
    let rows = rows.chain(rest.map(|share| vec![text("the rest"), text(""), Cell::Share(share), Cell::Share(share)]));
    section.table("gaps", "The uncovered profiles", &["Condition", "In words", "Share", "Not in a row above"], rows);
    let bars = result
        .gaps
        .iter()
        .map(|gap| (gap.condition.as_str(), gap.share.0))
        .chain(rest.map(|share| ("the rest", share)));
    let bars = Bars::new(
        Axis::percent("Share of the uncovered profiles"),
        &[],
        bars.map(|(name, share)| Bar::new(name, NEUTRAL, [Cell::Share(share)])),
    );
    section.figure("gaps", "The largest gaps, which may overlap", bars);
    let bars = result.steps.iter().map(|step| {
        Bar::new(
            step.action
                .rsplit_once(" (unverified")
                .map_or(step.action.clone(), |(start, _)| format!("{start} (unverified)")),
            NEUTRAL,
            [Cell::Share(step.gain)],
        )
    });
    section.figure("steps", "What each next step would add to the ratio", Bars::new(Axis::percent("Gain"), &[], bars));
    section
}

fn measure_row(change: &MeasureChange) -> (&'static str, [Cell; 3]) {
    let name = match change.name {
        "ratio" => "Coherence ratio",
        "long_run_ratio" => "Long-run ratio",
        "next_change_ratio" => "Covered or trivial after the next change",
        "unprotected" => "Unprotected share",
        "resilience" => "Resilience",
        "mtti_h" => "MTTI",
        "mtri_h" => "MTRI",
        "mtbi_h" => "MTBI",
        _ => "First inconsistency",
    };
    (
        name,
        [change.old, change.new, change.change]
            .map(|value| if change.name.ends_with("_h") { Cell::Duration(value.0) } else { Cell::Share(value.0) }),
    )
}

pub fn difference(result: &Difference) -> Section {
    let mut section = Section::new("diff", "What changes", "");
    section.notes = result.notes.clone();
    let ratio = &result.measures[0];
    section.say(format!("The coherence ratio goes from {} to {}.", percent(ratio.old.0), percent(ratio.new.0)));
    for (verb, names) in
        [("added", &result.added), ("removed", &result.removed)].into_iter().filter(|(_, names)| !names.is_empty())
    {
        section.say(format!("Mechanisms {verb}: {}.", names.join(", ")));
    }
    let mut conditions = Vec::new();
    for (verb, profiles) in [("lost", &result.lost), ("gained", &result.gained)] {
        let Some(profiles) = profiles else { continue };
        let noun = if profiles.profiles == "1" { "profile is" } else { "profiles are" };
        section.say(match &profiles.description.conditions[..] {
            [] => format!("No profile is {verb}."),
            [first, others @ ..] => format!(
                "{} {noun} {verb}, {}where {} ({}).",
                profiles.profiles,
                if others.is_empty() { "" } else { "for instance " },
                first.condition,
                first.in_words
            ),
        });
        conditions.extend(
            profiles
                .description
                .conditions
                .iter()
                .map(|own| vec![text(verb), text(&own.condition), text(&own.in_words), Cell::Share(own.share.0)]),
        );
        conditions.extend(
            (profiles.description.rest > 0.0)
                .then(|| vec![text(verb), text("the rest"), text(""), Cell::Share(profiles.description.rest)]),
        );
    }
    let rows = result.measures.iter().map(measure_row).collect_vec();
    section.table(
        "",
        "Each measure",
        &["Measure", "Old", "New", "Change"],
        rows.iter().map(|(name, cells)| [&[text(*name)], &cells[..]].concat()),
    );
    section.table("profiles", "Profiles lost and gained", &["Profiles", "Condition", "In words", "Share"], conditions);
    let bars = rows
        .iter()
        .filter(|(_, cells)| matches!(cells[0], Cell::Share(_)))
        .map(|(name, cells)| Bar::new(*name, NEUTRAL, &cells[..2]));
    section.figure("", "Old and new", Bars::new(Axis::percent("Share").including(&[1.0]), &["old", "new"], bars));
    section
}

pub fn check(name: &str, result: &Check) -> Section {
    let mut section = Section::new("check", "Warnings", "The files are valid; these points are worth a second look.");
    section.notes = result.warnings.clone();
    let failed = result.conditions.iter().filter(|condition| !condition.passed).count();
    let warnings =
        if result.warnings.is_empty() { "no warning".to_owned() } else { counted(result.warnings.len(), "warning") };
    section.say(match (result.conditions.len(), failed) {
        (0, _) => format!("{name} is valid, with {warnings}."),
        (_, 0) => format!("{name} passes every condition, with {warnings}."),
        (count, _) => format!("{name} fails {failed} of {}.", counted(count, "condition")),
    });
    let rows = result.conditions.iter().map(|own| {
        vec![text(own.name), text(&own.required), text(&own.found), text(if own.passed { "pass" } else { "FAIL" })]
    });
    section.table("", "Conditions", &["Condition", "Required", "Found", "Result"], rows);
    section
}
