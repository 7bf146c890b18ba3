//! A release history as a profile file's `log`: the releases of the main line, up to today.

use std::collections::HashMap;

use itertools::Itertools;

use super::history::unknown_in_latest;
use super::history_rows::{Entry, HistoryRows, ReleaseLog};
use crate::basics::error::{Error, Problem, Result};
use crate::model::catalog::Catalog;
use crate::model::history::History;
use crate::model::learned::Log;
use crate::model::planned::{PlannedChange, When};
use crate::model::units::{DAY, counted, date, listed_first};

/// When this many of the newest rows would all be left out, the numbering has probably started again.
const RENUMBERED_ROWS: usize = 10;
/// Hours by which the earliest time zone is ahead of UTC, in which a bare date is read.
const EARLIEST_ZONE: f64 = 14.0;

/// Which rows count. Dates are in hours since 1970.
pub struct Scope {
    /// The start of the day that the file calls today.
    pub today: Option<f64>,
    pub keeps_branches: bool,
    /// Now, by the computer. It decides only what is refused or warned of.
    pub clock: f64,
}

pub fn read(log: &ReleaseLog, bytes: &[u8], catalog: &Catalog, scope: &Scope) -> Result<Log> {
    let rows = HistoryRows::read(log, bytes, catalog)?;
    let (past, ahead) = split_at_today(&rows, scope)?;
    let is_kept = |entry: &&Entry| scope.keeps_branches || !entry.is_of_older_branch;
    let (kept, left_out): (Vec<&Entry>, Vec<&Entry>) = past.iter().partition(is_kept);
    let newest_left_out = past.iter().rev().take_while(|entry| !is_kept(entry)).count();
    if kept.is_empty() {
        let problem = Problem::new("every release so far has the `lineage` older", "write main for those that count");
        return Err(rows.at_version(&past[0], problem).into());
    }
    if past.iter().rev().take(newest_left_out).filter(|entry| !entry.has_lineage).count() >= RENUMBERED_ROWS {
        return Err(renumbered(&rows, kept[kept.len() - 1], &past[past.len() - newest_left_out..]));
    }

    let history = rows.history(&kept, None);
    let stale = ahead.first().filter(|entry| entry.date <= scope.clock).map(|entry| {
        let today = date(scope.today.unwrap_or_default());
        let message = format!(
            "{} was released on {}, but `date` under [initial] is still {today}",
            entry.label,
            date(entry.date)
        );
        rows.at_date(entry, Problem::new(message, "move that `date` forward or remove it, or correct this row's date"))
    });

    let mut notes = rows.notes.clone();
    notes.extend(branches_note(&left_out));
    notes.extend(unlike_rollbacks(&history, &kept));
    notes.extend(unknown_in_latest(&history, catalog));
    let ahead = planned_changes(&history, ahead.iter().filter(is_kept));
    notes.extend(ahead_note(&ahead));
    notes.extend(stale.clone().map(|problem| format!("The file's date is stale: {}", Error::from(problem).reason())));
    Ok(Log {
        age: scope.today.map_or(0.0, |today| today - history.first_date).max(history.latest().at),
        events: history.events(),
        history,
        ahead,
        left_out: left_out.len(),
        newest_left_out: (newest_left_out > 0).then(|| past[past.len() - 1].label.clone()),
        stale,
        notes,
    })
}

/// The entries up to the end of today, of which there is at least one, and the later ones.
fn split_at_today<'a>(rows: &'a HistoryRows, scope: &Scope) -> Result<(&'a [Entry], &'a [Entry])> {
    let end = scope.today.map_or(scope.clock + EARLIEST_ZONE, |today| today + DAY);
    let (past, ahead) = rows.entries.split_at(rows.entries.partition_point(|entry| entry.date < end));
    let (message, fix) = match (scope.today, past, ahead) {
        (None, _, [first, ..]) => (
            format!("{} is dated {}, which is in the future", first.label, date(first.date)),
            "correct it; or, if the release is planned, say which day is today with `date` under [initial]",
        ),
        (Some(today), [], _) => (
            format!("every release is later than `date` under [initial], {}", date(today)),
            "move that `date` forward, or remove it",
        ),
        _ => return Ok((past, ahead)),
    };
    Err(rows.at_date(&ahead[0], Problem::new(message, fix)).into())
}

fn renumbered(rows: &HistoryRows, highest: &Entry, lower: &[Entry]) -> Error {
    let message = format!(
        "the last {} rows all have versions below {}, as older branches do, so the numbering has probably changed",
        lower.len(),
        highest.label
    );
    let fix =
        "to keep every row, write log = { file = \"…\", branches = \"all\" }; or correct the version that is too high";
    rows.at_version(&lower[0], Problem::new(message, fix)).into()
}

fn branches_note(left_out: &[&Entry]) -> Option<String> {
    (!left_out.is_empty()).then(|| {
        format!(
            "Left out as older branches: {} of the log ({}). `branches = \"all\"` keeps every row.",
            counted(left_out.len(), "row"),
            listed_first(&left_out.iter().map(|entry| &entry.label).collect_vec())
        )
    })
}

/// An empty cell repeats the release before, which in a rollback is seldom what was meant.
fn unlike_rollbacks(history: &History, entries: &[&Entry]) -> Option<String> {
    let mut earlier = HashMap::new();
    let mut labels = Vec::new();
    for (position, (release, entry)) in history.releases.iter().zip(entries).enumerate() {
        let Some(first) = earlier.insert(&release.label, position).filter(|first| first + 1 < position) else {
            continue;
        };
        let first = &history.releases[first];
        let is_empty = |parameter: usize| entry.cells.iter().all(|(other, _)| *other != parameter);
        let differs =
            |parameter: usize| first.known[parameter] && first.profile[parameter] != release.profile[parameter];
        if (0..release.profile.len()).any(|parameter| differs(parameter) && is_empty(parameter)) {
            labels.push(&release.label);
        }
    }
    (!labels.is_empty()).then(|| {
        format!(
            "The rollback to {} has other levels than that version had, since an empty cell repeats the release before it. Fill in the row.",
            listed_first(&labels)
        )
    })
}

/// Each row as a `set` of the levels in which it differs from the row before.
fn planned_changes<'a>(history: &History, ahead: impl Iterator<Item = &'a Entry>) -> Vec<PlannedChange> {
    let latest = history.latest();
    let mut levels =
        latest.profile.iter().zip(&latest.known).map(|(level, is_known)| is_known.then_some(*level)).collect_vec();
    let mut changes = Vec::new();
    for entry in ahead {
        let known = entry.cells.iter().filter_map(|(parameter, level)| Some((*parameter, (*level)?)));
        let set = known.filter(|(parameter, level)| levels[*parameter].replace(*level) != Some(*level)).collect_vec();
        changes.extend((!set.is_empty()).then(|| PlannedChange {
            is_named: true,
            name: format!("Release {}", entry.label),
            when: When::On(entry.date),
            set,
            hold: Vec::new(),
            add: Vec::new(),
            retire: Vec::new(),
        }));
    }
    changes
}

fn ahead_note(ahead: &[PlannedChange]) -> Option<String> {
    (!ahead.is_empty()).then(|| {
        format!(
            "Taken as planned changes, since they are later than today: {} of the log ({}).",
            counted(ahead.len(), "row"),
            listed_first(&ahead.iter().map(|entry| &entry.name).collect_vec())
        )
    })
}
