//! Warnings, and the conditions of a release gate.

use itertools::Itertools;

use crate::model::source::SourceLine;
use crate::model::units::{counted, listed};
use crate::report::cell::text;
use crate::report::section::Section;
use crate::resilience::decisions::check::gate::Check;
use crate::resilience::decisions::check::ratchet::{NewEvidence, Ratchet};
use crate::resilience::decisions::check::working_tree::{WorkingTree, WorkingTreeChange};

/// `subject` starts a sentence: a name in quotation marks, or words such as "The set of 3 applications".
/// `of_reading` are the warnings that were given as the files were read.
pub fn check(subject: &str, result: &Check, of_reading: &[String]) -> Section {
    let mut section = Section::new("check", "Warnings", "The files are valid; these points are worth a second look.");
    section.notes = result.warnings.clone();
    let failed = result.conditions.iter().filter(|condition| !condition.passed).count();
    let is_repeated = |warning: &&String| result.warnings.iter().any(|other| other.ends_with(*warning));
    let warnings = match result.warnings.len() + of_reading.iter().filter(|warning| !is_repeated(warning)).count() {
        0 => "no warning".to_owned(),
        count => counted(count, "warning"),
    };
    section.headline.extend(result.source.iter().flat_map(working_tree));
    section.headline.extend(result.since.iter().flat_map(ratchet));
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

/// As a compiler writes it, so that editors and CI link it.
fn citation(folder: &str, line: &SourceLine, message: &str) -> String {
    format!("{folder}{}:{}:{}: {message}: {}", line.file, line.line, line.column, line.text)
}

fn allowing<'a>(parameters: impl Iterator<Item = &'a String>) -> Option<String> {
    let comments = parameters.map(|parameter| format!("`aftra: allow {parameter}`")).collect_vec();
    (!comments.is_empty())
        .then(|| format!("If a line is harmless, end it with a comment that says {}.", listed(&comments, "or")))
}

fn change_message(tree: &WorkingTree, change: &WorkingTreeChange) -> String {
    let severity = match (change.lost.is_empty(), tree.protected) {
        (true, _) => "note",
        (false, true) => "warning",
        (false, false) => "error",
    };
    let lost = match &change.lost[..] {
        [] => String::new(),
        [only] => format!(", so {only} no longer fits"),
        several => format!(", so {} no longer fit", listed(several, "and")),
    };
    format!("{severity}: {} goes from {} to {} ({}){lost}", change.parameter, change.from, change.to, change.words)
}

fn obstacle_message(obstacle: &WorkingTreeChange) -> String {
    let WorkingTreeChange { parameter, to, words, lost, .. } = obstacle;
    format!("error: {parameter} is {to} ({words}), which rules out {}", listed(lost, "and"))
}

fn diagnostics(tree: &WorkingTree, change: &WorkingTreeChange, message: &str) -> Vec<String> {
    let mut lines = change.evidence.iter().map(|line| citation(&tree.folder, line, message)).collect_vec();
    match change.evidence_count - lines.len() {
        0 if lines.is_empty() => {
            let key = if change.to < change.from { "present" } else { "absent" };
            lines.push(format!("{}: {message}: no line matches this rule's `{key}`", change.rule));
        }
        0 => {}
        more => lines.push(format!("{}: note: this rule matches {} besides", change.rule, counted(more, "line"))),
    }
    lines
}

/// The lines on each level that differs from the latest release, then what is left.
fn working_tree(tree: &WorkingTree) -> Vec<String> {
    let of_changes = tree.changes.iter().flat_map(|change| diagnostics(tree, change, &change_message(tree, change)));
    let of_obstacles =
        tree.obstacles.iter().flat_map(|obstacle| diagnostics(tree, obstacle, &obstacle_message(obstacle)));
    let mut lines = of_changes.chain(of_obstacles).collect_vec();
    let state = match &tree.mechanisms[..] {
        _ if tree.fails_as_planned => "is unprotected at the levels of a planned change that is due".to_owned(),
        _ if !tree.protected => "is unprotected: no mechanism in use fits".to_owned(),
        [] => "has no fault to tolerate".to_owned(),
        fitting => format!("is protected by {}", listed(fitting, "or")),
    };
    lines.extend(tree.changes.is_empty().then(|| "No level differs from the latest release.".to_owned()));
    lines.push(format!("In the working tree, “{}” {state}.", tree.name));
    let cited = tree
        .changes
        .iter()
        .chain(&tree.obstacles)
        .filter(|change| !change.lost.is_empty() && !change.evidence.is_empty());
    lines.extend(allowing(cited.map(|change| &change.parameter)));
    lines
}

fn new_evidence(ratchet: &Ratchet, evidence: &NewEvidence) -> Vec<String> {
    let NewEvidence { parameter, mechanisms, new_lines, lost_lines, rule } = evidence;
    let verb = if mechanisms.len() == 1 { "depends" } else { "depend" };
    let message = format!("error: new evidence against {parameter}, on which {} {verb}", listed(mechanisms, "and"));
    let lost = lost_lines.first().map(|SourceLine { file, line, .. }| {
        let revision = &ratchet.revision;
        format!("{rule}: {message}: no line matches this rule's `present`, as line {line} of {file} did at {revision}")
    });
    new_lines.iter().map(|line| citation(&ratchet.folder, line, &message)).chain(lost).collect()
}

/// The new lines that matter, then what they come to.
fn ratchet(ratchet: &Ratchet) -> Vec<String> {
    let Ratchet { name, revision, .. } = ratchet;
    let (idle, failing): (Vec<_>, Vec<_>) =
        ratchet.parameters.iter().partition(|evidence| evidence.mechanisms.is_empty());
    let names = |all: &[&NewEvidence]| listed(&all.iter().map(|evidence| &evidence.parameter).collect_vec(), "and");
    let mut lines = failing.iter().flat_map(|evidence| new_evidence(ratchet, evidence)).collect_vec();
    let found = if failing.is_empty() {
        "no new evidence against what its mechanisms in use depend on".to_owned()
    } else {
        format!("new evidence against {}", names(&failing))
    };
    lines.push(format!("Since {revision}, the rules of “{name}” find {found}. Whether it is protected is not judged."));
    lines.extend(
        (!idle.is_empty())
            .then(|| format!("There is new evidence against {}, on which no mechanism in use depends.", names(&idle))),
    );
    let cited = failing.iter().filter(|evidence| !evidence.new_lines.is_empty());
    lines.extend(allowing(cited.map(|evidence| &evidence.parameter)));
    lines
}
