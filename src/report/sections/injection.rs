//! The claims about CARL, with a trace for each that fails.

use crate::dependability::carl::claims::Injection;
use crate::report::cell::{Cell, text};
use crate::report::section::Section;

pub fn injection(result: &Injection) -> Section {
    let mut section = Section::new("inject", "Faults injected into CARL", "");
    let holding = result.claims.iter().filter(|claim| claim.holds).count();
    section.say(format!(
        "Over {} states, {holding} of the {} claims about CARL hold.",
        result.states,
        result.claims.len()
    ));
    section.say(format!(
        "Of the {} double faults, {} can leave a task with no right output for ever.",
        result.double_faults, result.fatal
    ));
    let rows = result
        .claims
        .iter()
        .map(|claim| vec![text(claim.claim), text(claim.source), text(if claim.holds { "holds" } else { "FAILS" })]);
    section.table("", "Each claim", &["Claim", "Source", "Result"], rows);
    for (claim, number) in result.claims.iter().zip(1..) {
        let repeats = |index: usize| {
            claim.repeats_from.map_or(Cell::Blank, |from| text(if index >= from { "for ever" } else { "" }))
        };
        let rows = claim
            .trace
            .iter()
            .enumerate()
            .map(|(index, story)| vec![Cell::Whole(index as u64 + 1), text(story), repeats(index)]);
        section.table(
            &format!("trace-{number}"),
            &format!("A shortest run against: {}", claim.claim),
            &["Cycle", "What happens", "Repeats"],
            rows,
        );
    }
    section.data(
        "fatal",
        "Fatal double faults",
        &["Faults"],
        result.fatal_faults.iter().map(|faults| vec![text(faults)]),
    );
    section
}
