//! Warnings, and the conditions of a release gate.

use crate::model::units::counted;
use crate::report::cell::text;
use crate::report::section::Section;
use crate::resilience::decisions::check::gate::Check;

/// `subject` starts a sentence: a name in quotation marks, or words such as "The set of 3 applications".
pub fn check(subject: &str, result: &Check) -> Section {
    let mut section = Section::new("check", "Warnings", "The files are valid; these points are worth a second look.");
    section.notes = result.warnings.clone();
    let failed = result.conditions.iter().filter(|condition| !condition.passed).count();
    let warnings =
        if result.warnings.is_empty() { "no warning".to_owned() } else { counted(result.warnings.len(), "warning") };
    section.headline.extend(result.source.iter().flat_map(super::source::working_tree));
    section.say(match (result.conditions.len(), failed) {
        (0, _) => format!("{subject} is valid, with {warnings}."),
        (_, 0) => format!("{subject} passes every condition, with {warnings}."),
        (count, _) => format!("{subject} fails {failed} of {}.", counted(count, "condition")),
    });
    let rows = result.conditions.iter().map(|condition| {
        vec![
            text(condition.name),
            text(&condition.required),
            text(&condition.found),
            text(if condition.passed { "pass" } else { "FAIL" }),
        ]
    });
    section.table("", "Conditions", &["Condition", "Required", "Found", "Result"], rows);
    section
}
