//! What rules found in the source: the changes between tags.

use itertools::Itertools;

use crate::model::source::{Obstacle, Scan, SourceChange, SourceLine};
use crate::model::units::counted;
use crate::report::cell::{Cell, text};
use crate::report::section::Section;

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
