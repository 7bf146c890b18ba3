//! A release history as `fit LOG` and `--history` take it: every row is a release.

use itertools::Itertools;

pub use super::history_rows::ReleaseLog;
use super::history_rows::{Entry, HistoryRows};
use crate::basics::error::Result;
use crate::input::text;
use crate::model::catalog::Catalog;
use crate::model::history::History;
use crate::model::units::{counted, listed, listed_first};

/// The history, and warnings about it.
pub fn load(log: &ReleaseLog, catalog: &Catalog) -> Result<(History, Vec<String>)> {
    read(log, &text::read_bytes(&log.path)?, catalog)
}

pub(in crate::input) fn read(log: &ReleaseLog, bytes: &[u8], catalog: &Catalog) -> Result<(History, Vec<String>)> {
    let rows = HistoryRows::read(log, bytes, catalog)?;
    let history = rows.history(&rows.entries.iter().collect_vec(), Some(0));
    let mut notes = rows.notes;
    notes.extend(leading_blanks(&rows.entries[0], &history, catalog));
    notes.extend(unknown_in_latest(&history, catalog));
    notes.extend(older_branches(&rows.entries));
    Ok((history, notes))
}

fn leading_blanks(oldest: &Entry, history: &History, catalog: &Catalog) -> Option<String> {
    let is_blank =
        |parameter: &usize| history.logged[*parameter] && oldest.cells.iter().all(|(other, _)| other != parameter);
    let names = (0..history.logged.len()).filter(is_blank).map(|blank| &catalog.parameters[blank].name).collect_vec();
    (!names.is_empty()).then(|| {
        format!(
            "The empty cells before the first value of {} are read as 0. If the level was unknown then, write ? in the oldest row.",
            listed(&names, "and")
        )
    })
}

/// A warning about the levels that the latest release does not know.
pub(super) fn unknown_in_latest(history: &History, catalog: &Catalog) -> Option<String> {
    let latest = history.latest();
    let unknown = (0..history.logged.len()).filter(|parameter| history.logged[*parameter] && !latest.known[*parameter]);
    let kept = unknown.map(|parameter| catalog.parameters[parameter].at_level(latest.profile[parameter])).collect_vec();
    (!kept.is_empty()).then(|| {
        let subject = format!("The latest release, {}, has", latest.label);
        let what = if kept.len() == 1 { "an unknown cell, which keeps its" } else { "unknown cells, which keep their" };
        format!("{subject} {what} last known level: {}.", kept.join(", "))
    })
}

fn older_branches(entries: &[Entry]) -> Option<String> {
    let labels = entries.iter().filter(|entry| entry.is_of_older_branch).map(|entry| &entry.label).collect_vec();
    (!labels.is_empty()).then(|| {
        format!(
            "An older branch seems to have {} here ({}), which count as changes back and forth. A profile file that names this file as its `log` leaves them out.",
            counted(labels.len(), "row"),
            listed_first(&labels)
        )
    })
}
