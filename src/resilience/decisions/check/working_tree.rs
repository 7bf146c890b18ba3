//! Whether the source files, as they are now, leave the application protected.

use itertools::Itertools;
use serde::Serialize;

use super::due::{Due, Views};
use crate::basics::named::Named;
use crate::basics::notes::Note;
use crate::model::application::Application;
use crate::model::formula::Formula;
use crate::model::profile::apply;
use crate::model::source::{Finding, SourceLine};

/// The lines that are kept of one level.
const MOST_EVIDENCE: usize = 20;

/// What the rules give on one application's working tree.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorkingTree {
    /// The application's name.
    pub name: String,
    /// Today's profile, with the level that each rule gives.
    pub profile: Named<u8>,
    /// Whether some mechanism in use fits it, or it has no fault. Where a planned change that is due gives other
    /// levels, that must hold of those too.
    pub protected: bool,
    /// Whether it is unprotected only at the levels of such a change.
    #[serde(skip)]
    pub(crate) fails_as_planned: bool,
    /// The mechanisms in use that fit it.
    pub mechanisms: Vec<String>,
    /// The levels that differ from the latest release's.
    pub changes: Vec<WorkingTreeChange>,
    /// If it is unprotected and no change is to blame, the levels that keep mechanisms out, each as a fall from the
    /// highest that its rule can give.
    #[serde(skip)]
    pub(crate) obstacles: Vec<WorkingTreeChange>,
    /// The path from the current folder to the repository.
    #[serde(skip)]
    pub(crate) folder: String,
}

/// A level of the working tree that differs from the latest release's.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct WorkingTreeChange {
    /// The rule's parameter.
    pub parameter: String,
    /// The level in the latest release.
    pub from: u8,
    /// The level in the working tree.
    pub to: u8,
    /// The first of the lines that cause it; none if it is caused by lines that are gone.
    pub evidence: Vec<SourceLine>,
    /// How many such lines there are in all.
    pub evidence_count: usize,
    /// The mechanisms in use that no longer fit because of it.
    pub lost: Vec<String>,
    /// Where the rule is written, as `file:line`.
    pub rule: String,
    /// The new level in the catalog's words.
    #[serde(skip)]
    pub(crate) words: String,
}

/// A level fell where lines match the `absent` of the table that gave it, and rose where lines match `present`.
fn change(application: &Application, finding: &Finding, released: &[u8], profile: &[u8]) -> WorkingTreeChange {
    let from = released[finding.parameter];
    let to = finding.level;
    let distance = |level: u8| (level < from.max(to), level.abs_diff(from.max(to)));
    let clause = finding.clauses.iter().min_by_key(|clause| distance(clause.level));
    let lines = clause.and_then(|clause| if to < from { Some(&clause.unwanted) } else { clause.wanted.as_ref() });
    let alone = apply(&vec![(finding.parameter, to)], released);
    let undone = apply(&vec![(finding.parameter, from)], profile);
    let lost = application.mechanisms().filter(|mechanism| {
        let is_to_blame = !mechanism.is_coherent(&alone) || mechanism.is_coherent(&undone);
        mechanism.is_coherent(released) && !mechanism.is_coherent(profile) && is_to_blame
    });
    WorkingTreeChange {
        parameter: application.catalog.parameters[finding.parameter].name.clone(),
        from,
        to,
        evidence: lines.into_iter().flatten().take(MOST_EVIDENCE).cloned().collect(),
        evidence_count: lines.map_or(0, Vec::len),
        lost: lost.map(|mechanism| mechanism.name.clone()).collect(),
        rule: clause.map(|clause| clause.place.clone()).unwrap_or_default(),
        words: application.catalog.in_words(&Formula::Is(finding.parameter, 1 << to)),
    }
}

fn obstacles(application: &Application, findings: &[Finding], profile: &[u8]) -> Vec<WorkingTreeChange> {
    let highest = |finding: &Finding| {
        (finding.parameter, finding.clauses.iter().map(|clause| clause.level).fold(finding.level, u8::max))
    };
    let at_best = apply(&findings.iter().map(highest).collect(), profile);
    let lowered = findings.iter().filter(|finding| finding.level != at_best[finding.parameter]);
    lowered
        .map(|finding| change(application, finding, &at_best, profile))
        .filter(|fall| !fall.lost.is_empty())
        .collect()
}

/// With the notes on the planned changes that are due.
pub fn judge(due: &Due, findings: &[Finding]) -> (WorkingTree, Vec<Note>) {
    let application = &due.application;
    let Views { seen: profile, planned, notes } =
        due.of_files(&findings.iter().map(|finding| (finding.parameter, finding.level)).collect_vec());
    let released = application.released_profile();
    let differing = findings.iter().filter(|finding| finding.level != released[finding.parameter]);
    let fitting = application.mechanisms().filter(|mechanism| mechanism.is_coherent(&profile));
    let changes = differing.map(|finding| change(application, finding, &released, &profile)).collect_vec();
    let protected = !application.is_unprotected(&profile);
    let is_explained = protected || changes.iter().any(|change| !change.lost.is_empty());
    let fails_as_planned = protected && application.is_unprotected(&planned);
    let tree = WorkingTree {
        name: application.name.clone(),
        profile: application.catalog.named_levels(&profile),
        protected: protected && !fails_as_planned,
        fails_as_planned,
        mechanisms: fitting.map(|mechanism| mechanism.name.clone()).collect_vec(),
        changes,
        obstacles: if is_explained { Vec::new() } else { obstacles(application, findings, &profile) },
        folder: findings.first().map(|finding| finding.folder.clone()).unwrap_or_default(),
    };
    (tree, notes)
}
