//! The gaps, and the next steps.

use super::coverage::{ratio_name, weights_sentence};
use super::row_labels;
use crate::basics::ordering::Ordered;
use crate::basics::real::RELATIVE_ROUNDING;
use crate::model::units::percent;
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::decisions::suggest::by_ratio::Suggestions;

/// A step without its remark in brackets, for a label.
pub fn short(action: &str) -> String {
    let action = action.split_once(" (work must wait").map_or(action, |(step, _)| step);
    let without_remark = || {
        let (start, remark) = action.split_once(" (unverified").or_else(|| action.split_once(" in every release ("))?;
        let rest = remark.split_once("), and cancel ").map(|(_, rest)| format!(", and cancel {rest}"));
        let subject = || remark.rsplit_once("), for ").map_or(String::new(), |(_, name)| format!(", for {name}"));
        let ending =
            if action.contains(" (unverified") { " (unverified)".to_owned() } else { rest.unwrap_or_else(subject) };
        Some(format!("{start}{ending}"))
    };
    without_remark().unwrap_or_else(|| action.replace(", which is in the catalog but not in use", ""))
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
    let ratio = ratio_name(result.weights).to_lowercase();
    if result.by_time.is_some() {
        section.say(weights_sentence(result.weights));
    }
    if let Some(gap) = &result.main_gap {
        section.say(format!(
            "The main gap is {} ({}): there the {ratio} is only {}, and it holds {} of what is uncovered.",
            gap.condition,
            gap.in_words,
            percent(gap.ratio.0),
            percent(gap.share.0)
        ));
    }
    section.say(match result.gaps.first() {
        Some(gap) if gap.condition == "true" && gap.share.0 > 1.0 - RELATIVE_ROUNDING => {
            "No profile that has a fault is covered.".to_owned()
        }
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
            "The best next step: {}. That raises the {ratio} from {} to {}.",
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
    section.table(
        "",
        &format!("Next steps, each on its own, by the {ratio}"),
        &["Step", "Gain", "Ratio after", "Long-run gain"],
        rows,
    );
    let rest = (result.other_gaps > 0.0).then_some(result.other_gaps);
    let rows = result.gaps.iter().map(|gap| {
        vec![text(&gap.condition), text(&gap.in_words), Cell::Share(gap.share.0), Cell::Share(gap.new_share.0)]
    });
    let rows = rows.chain(rest.map(|share| vec![text("the rest"), text(""), Cell::Share(share), Cell::Share(share)]));
    section.table("gaps", "The uncovered profiles", &["Condition", "In words", "Share", "Not in a row above"], rows);
    let bars = result
        .gaps
        .iter()
        .map(|gap| (row_labels::condition(&gap.condition), gap.share.0))
        .ordered_by(|(_, share), (_, other)| other.total_cmp(share))
        .chain(rest.map(|share| ("the rest".to_owned(), share)));
    let bars = Bars::new(
        Axis::percent("Share of the uncovered profiles"),
        &[],
        bars.map(|(name, share)| Bar::new(name, NEUTRAL, [Cell::Share(share)])),
    );
    section.figure("gaps", "The largest gaps, which may overlap", bars);
    let bars = result.steps.iter().map(|step| Bar::new(short(&step.action), NEUTRAL, [Cell::Share(step.gain)]));
    section.figure(
        "steps",
        format!("What each next step would add to the {ratio}"),
        Bars::new(Axis::percent(&format!("Gain in the {ratio}")), &[], bars)
            .keeping("best steps", |row, _| result.steps[row].gain)
            .largest_first(),
    );
    section.mark_weights(result.weights, &["", "gaps", "steps"]);
    section
}
