//! Warnings, and the conditions of a release gate.

use crate::model::units::counted;
use crate::report::cell::text;
use crate::report::section::Section;
use crate::resilience::decisions::check::Check;

pub fn check(name: &str, result: &Check) -> Section {
    let mut section = Section::new("check", "Warnings", "The files are valid; these points are worth a second look.");
    section.notes = result.warnings.clone();
    let failed = result.conditions.iter().filter(|condition| !condition.passed).count();
    let warnings =
        if result.warnings.is_empty() { "no warning".to_owned() } else { counted(result.warnings.len(), "warning") };
    section.say(match (result.conditions.len(), failed) {
        (0, _) => format!("“{name}” is valid, with {warnings}."),
        (_, 0) => format!("“{name}” passes every condition, with {warnings}."),
        (count, _) => format!("“{name}” fails {failed} of {}.", counted(count, "condition")),
    });
    let rows = result.conditions.iter().map(|own| {
        vec![text(own.name), text(&own.required), text(&own.found), text(if own.passed { "pass" } else { "FAIL" })]
    });
    section.table("", "Conditions", &["Condition", "Required", "Found", "Result"], rows);
    section
}
