//! What rules found in the source: the changes between tags, and those of a working tree.

use itertools::Itertools;

use crate::model::source::{Obstacle, Scan, SourceChange, SourceLine};
use crate::model::units::{counted, listed};
use crate::report::cell::{Cell, text};
use crate::report::section::Section;
use crate::resilience::decisions::check::working_tree::{WorkingTree, WorkingTreeChange};

const NO_PROOF: &str = "A rule is evidence and no proof: it sees only the lines that its patterns match.";
/// The lines that are printed of one change between tags; JSON has more.
const PRINTED_LINES: usize = 3;

/// For the report of a file that has rules.
pub fn provenance() -> String {
    format!("Some of the log's levels were read from the source files by rules. {NO_PROOF}")
}

fn change_lines(change: &SourceChange) -> Vec<String> {
    let SourceChange { version, parameter, from, to, words, evidence_count, .. } = change;
    let cause = match (*evidence_count, change.evidence_version == *version) {
        (0, _) => "the files that its rule reads came or went.".to_owned(),
        (count, true) => format!("{} came:", counted(count, "matching line")),
        (count, false) => format!("{} of {} went:", counted(count, "matching line"), change.evidence_version),
    };
    cited(format!("{version}: {parameter} goes from {from} to {to} ({words}), since {cause}"), &change.evidence)
}

fn obstacle_lines(obstacle: &Obstacle) -> Vec<String> {
    let Obstacle { version, parameter, level, evidence, evidence_count } = obstacle;
    let such_as = if *evidence_count > PRINTED_LINES { ", such as" } else { "" };
    let lines = counted(*evidence_count, "matching line");
    cited(format!("At {version}, {parameter} is held at {level} by {lines}{such_as}:"), evidence)
}

fn cited(sentence: String, evidence: &[SourceLine]) -> Vec<String> {
    let lines = evidence.iter().take(PRINTED_LINES).map(|line| format!("  {}:{}: {}", line.file, line.line, line.text));
    [sentence].into_iter().chain(lines).collect()
}

pub fn scan(result: &Scan) -> Section {
    let mut section = Section::new("scan", "Releases", NO_PROOF);
    section.notes = result.notes.clone();
    let written = result.releases.iter().filter(|release| release.written).collect_vec();
    let new_changes = result
        .changes
        .iter()
        .filter(|change| written.iter().any(|release| release.version == change.version))
        .collect_vec();
    let tags = counted(result.releases.len(), "tag");
    section.say(match (result.written, written.len()) {
        (false, _) => format!("Read {tags}. {} is up to date.", result.log),
        (true, rows) => {
            let changes =
                if new_changes.is_empty() { "no change".to_owned() } else { counted(new_changes.len(), "change") };
            format!(
                "Read {tags}, and wrote {} of {}, in which the rules find {changes}.",
                counted(rows, "row"),
                result.log
            )
        }
    });
    section.headline.extend(new_changes.iter().copied().flat_map(change_lines));
    if let Some(latest) = result.releases.iter().rfind(|release| release.is_on_main_line).filter(|_| result.written) {
        let level = |(name, level): &(String, Option<u8>)| {
            format!("{name} = {}", level.map_or("?".to_owned(), |level| level.to_string()))
        };
        section.say(format!(
            "At {}, the latest release, the rules give {}.",
            latest.version,
            latest.levels.0.iter().map(level).join(", ")
        ));
        section.headline.extend(result.obstacles.iter().flat_map(obstacle_lines));
        section.say(format!("{NO_PROOF} Correct a wrong cell in the log; later scans keep it."));
    }
    let names =
        result.releases.first().into_iter().flat_map(|release| &release.levels.0).map(|(name, _)| name.as_str());
    let rows = result.releases.iter().map(|release| {
        let levels =
            release.levels.0.iter().map(|(_, level)| level.map_or(text("?"), |level| Cell::Whole(level.into())));
        [text(&release.date), text(&release.version)].into_iter().chain(levels).collect()
    });
    section.data(
        "",
        "What the rules give at each tag",
        &["Date", "Version"].into_iter().chain(names).collect_vec(),
        rows,
    );
    section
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

/// As a compiler writes them, so that editors and CI link them.
fn diagnostics(tree: &WorkingTree, change: &WorkingTreeChange, message: &str) -> Vec<String> {
    let mut lines = change
        .evidence
        .iter()
        .map(|line| format!("{}{}:{}: {message}: {}", tree.folder, line.file, line.line, line.text))
        .collect_vec();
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
pub fn working_tree(tree: &WorkingTree) -> Vec<String> {
    let of_changes = tree.changes.iter().flat_map(|change| diagnostics(tree, change, &change_message(tree, change)));
    let of_obstacles =
        tree.obstacles.iter().flat_map(|obstacle| diagnostics(tree, obstacle, &obstacle_message(obstacle)));
    let mut lines = of_changes.chain(of_obstacles).collect_vec();
    let state = match &tree.mechanisms[..] {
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
    let comments = cited.map(|change| format!("`aftra: allow {}`", change.parameter)).collect_vec();
    if !comments.is_empty() {
        lines.push(format!("If a line is harmless, end it with a comment that says {}.", listed(&comments, "or")));
    }
    lines
}
