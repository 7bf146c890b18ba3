//! What rules find in an application's source files.

use serde::Serialize;

use crate::basics::named::Named;

/// A line that a rule's pattern matches.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SourceLine {
    /// The path from the repository's root.
    pub file: String,
    /// From 1.
    pub line: usize,
    /// Where the match starts, in characters, from 1.
    pub column: usize,
    /// The line itself, trimmed, and cut if it is very long.
    pub text: String,
}

/// What the rules give on the tags of a repository, and what that added to the log.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Scan {
    /// The path of the log.
    pub log: String,
    /// Whether the log was written. It is not if it was up to date.
    pub written: bool,
    /// One for each tag, oldest first.
    pub releases: Vec<ScannedRelease>,
    /// From each release of the main line to the next.
    pub changes: Vec<SourceChange>,
    /// At the latest release of the main line.
    pub obstacles: Vec<Obstacle>,
    /// What was assumed or passed over, in sentences.
    pub notes: Vec<String>,
}

/// One tag.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ScannedRelease {
    /// The tag's name.
    pub version: String,
    /// The day of the tag, or of its commit for a lightweight one, as 2024-01-15.
    pub date: String,
    /// What each rule gives; `None` where its files match nothing. The log may hold a correction.
    pub levels: Named<Option<u8>>,
    /// Whether this scan wrote its row, or some cell of it.
    pub written: bool,
    #[serde(skip)]
    pub(crate) is_on_main_line: bool,
}

/// A rule that gives another level than at the release before.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SourceChange {
    /// The tag at which it does.
    pub version: String,
    /// The rule's parameter.
    pub parameter: String,
    /// The level before.
    pub from: u8,
    /// The level at this tag.
    pub to: u8,
    /// The first of the lines that caused it.
    pub evidence: Vec<SourceLine>,
    /// The tag that has those lines: this one if they came, and an earlier one if they went.
    pub evidence_version: String,
    /// How many such lines there are in all.
    pub evidence_count: usize,
    /// The new level and the parameter, in the catalog's words.
    #[serde(skip)]
    pub(crate) words: String,
}

/// The lines of a release that match a rule's `absent`, and so keep it from a higher level.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Obstacle {
    /// The tag that has the lines.
    pub version: String,
    /// The rule's parameter.
    pub parameter: String,
    /// What the rule gives there.
    pub level: u8,
    /// The first of the lines.
    pub evidence: Vec<SourceLine>,
    /// How many there are in all.
    pub evidence_count: usize,
}

/// What one rule gives on a working tree.
pub struct Finding {
    pub parameter: usize,
    pub level: u8,
    /// One for each table of the rule.
    pub clauses: Vec<ClauseFinding>,
    /// The path from the current folder to the repository, with its last `/`; empty if they are the same.
    pub folder: String,
}

/// What a working tree has against the parameters, and some commit has not.
pub struct Regressions {
    pub of_rules: Vec<Regression>,
    /// As in a [`Finding`].
    pub folder: String,
    /// What the rules cannot see, in sentences.
    pub warnings: Vec<String>,
}

pub struct Regression {
    pub parameter: usize,
    /// Where the rule is written, as `file:line`.
    pub place: String,
    /// The new lines that match an `absent`.
    pub came: Vec<SourceLine>,
    /// The commit's lines that match a `present` which now matches none.
    pub went: Vec<SourceLine>,
}

/// What the patterns of one table of a rule match.
pub struct ClauseFinding {
    pub level: u8,
    /// Where the table is written, as `file:line`.
    pub place: String,
    /// The lines that match a pattern of `absent`.
    pub unwanted: Vec<SourceLine>,
    /// Those that match one of `present`; `None` if the table has no such key.
    pub wanted: Option<Vec<SourceLine>>,
}
