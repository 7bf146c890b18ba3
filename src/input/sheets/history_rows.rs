//! The rows of a release history, checked and in order of time.

use std::path::PathBuf;

use itertools::Itertools;

use super::dates::DateOrder;
use super::history_columns::{self, Columns};
use super::lineage::{self, Lineage};
use super::release_order::ReleaseOrder;
use super::releases::{self, Releases};
use super::rows::Row;
use super::table::Table;
use crate::basics::error::{Error, Problem, Result};
use crate::basics::limits;
use crate::input::text;
use crate::model::catalog::Catalog;
use crate::model::history::{History, Release};

const MOST_PROBLEMS: usize = 100;

/// A file with a row for each release, and how to read it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ReleaseLog {
    /// A CSV file or a workbook.
    pub path: PathBuf,
    /// How to read a date such as 01/02/2024, where the log does not show it.
    pub dates: Option<DateOrder>,
    /// The heading of the column of dates, where it is not a usual one.
    pub date_column: Option<String>,
    /// The sheet of a workbook, where several hold a log.
    pub sheet: Option<String>,
}

impl ReleaseLog {
    /// The log in this file.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), dates: None, date_column: None, sheet: None }
    }
}

/// The cells of a row that are not empty: each parameter with its level, or `None` if that is unknown.
type Cells = Vec<(usize, Option<u8>)>;

pub struct Entry {
    /// The number of its row in the file.
    row: usize,
    /// In hours since 1970.
    pub date: f64,
    /// The version, or else the date as it is written.
    pub label: String,
    pub is_of_older_branch: bool,
    /// Whether its row says so, or the opposite, whatever its version.
    pub has_lineage: bool,
    pub cells: Cells,
}

pub struct HistoryRows {
    name: String,
    table: Table,
    columns: Columns,
    /// Oldest first; at least two.
    pub entries: Vec<Entry>,
    /// What was assumed or passed over, in sentences.
    pub notes: Vec<String>,
}

impl HistoryRows {
    /// Finds the table and its columns, reads each row's date and levels, and sorts the rows.
    pub fn read(log: &ReleaseLog, bytes: &[u8], catalog: &Catalog) -> Result<Self> {
        let chosen = log.date_column.as_deref();
        let mut table = Table::read(&log.path, bytes, log.sheet.as_deref().into(), &|row| {
            history_columns::score(catalog, chosen, row)
        })?;
        let columns = Columns::find(&table, catalog, chosen)?;
        table.join_merged_rows(|sheet, above, row| releases::continues(sheet, &columns, above, row));
        let releases = Releases::find(&table, &columns, catalog, log.dates);
        let rows = &releases.rows;
        if rows.len() > limits::HISTORY_ROWS {
            let message = format!("{} passes the limit of {} releases", log.path.display(), limits::HISTORY_ROWS);
            return Err(Error::input(message, "split it"));
        }
        let mut notes = table.notes.clone();
        notes.extend(columns.date_note(&table));
        notes.extend(table.ignored_note(|column| columns.is_ignored(column) && !releases.marks_drafts(column)));
        notes.extend(releases.notes());
        notes.extend(releases.skipped_notes(catalog));

        let mut problems = releases.uncomputed().take(MOST_PROBLEMS).collect_vec();
        if rows.len() < 2 {
            let message = format!("a history needs at least two releases, and this has {}", rows.len());
            let problem = Problem::new(message, "add a row for each release");
            problems.push(table.locate(rows.first().unwrap_or(&table.header()), columns.date, problem));
        }
        let mut cells = rows.iter().map(|row| cells_of(&table, &columns, catalog, row, &mut problems)).collect_vec();
        let times = releases.times(log.dates, &mut notes).map_err(|problem| problems.push(problem)).unwrap_or_default();
        let stated =
            rows.iter().map(|row| releases.lineage(row).map_err(|problem| problems.push(problem)).ok()?).collect_vec();
        problems.truncate(MOST_PROBLEMS);
        Error::unless_empty(problems)?;

        let versions = releases.versions(times.first() > times.last(), &mut notes);
        let versions = versions.iter().map(String::as_str).collect_vec();
        let order = ReleaseOrder::new(&times, &versions, |index| stated[index].is_some());
        let in_order = order.oldest_first.iter().map(|index| versions[*index]).collect_vec();
        let lineages = lineage::trace(&in_order, |position, by_numbers| {
            stated[order.oldest_first[position]].unwrap_or(by_numbers)
        });
        let entry = |(&index, lineage): (&usize, Lineage)| {
            let label = if versions[index].is_empty() { rows[index].cell(columns.date) } else { versions[index] };
            Entry {
                row: rows[index].number,
                date: times[index],
                label: label.replace(char::is_control, " "),
                is_of_older_branch: lineage == Lineage::Older,
                has_lineage: stated[index].is_some(),
                cells: std::mem::take(&mut cells[index]),
            }
        };
        let entries = order.oldest_first.iter().zip(lineages).map(entry).collect();

        notes.extend(order_notes(&order, rows, columns.date));
        Ok(Self { name: text::stem(&log.path), table, columns, entries, notes })
    }

    /// The problem, at an entry's date.
    pub fn at_date(&self, entry: &Entry, problem: Problem) -> Problem {
        self.locate(entry, self.columns.date, problem)
    }

    pub fn at_version(&self, entry: &Entry, problem: Problem) -> Problem {
        self.locate(entry, self.columns.version.unwrap_or(self.columns.date), problem)
    }

    fn locate(&self, entry: &Entry, column: usize, problem: Problem) -> Problem {
        let row = self.table.sheet.rows.iter().find(|row| row.number == entry.row);
        self.table.locate(row.unwrap_or(self.table.header()), column, problem)
    }

    /// Plays some of the entries. An empty cell repeats the entry before; `before_any` is the level that it stands for
    /// at the top of a column, where `None` is unknown.
    pub fn history(&self, entries: &[&Entry], before_any: Option<u8>) -> History {
        let count = self.columns.parameters.len();
        let mut first_known = vec![None; count];
        for (parameter, level) in entries.iter().flat_map(|entry| &entry.cells) {
            first_known[*parameter] = first_known[*parameter].or(*level);
        }
        let mut profile = first_known.iter().map(|level| level.unwrap_or(0)).collect_vec();
        let mut known = vec![before_any.is_some(); count];
        if let Some(level) = before_any {
            let is_empty_at_first = |parameter: &usize| entries[0].cells.iter().all(|(other, _)| other != parameter);
            for parameter in (0..count).filter(is_empty_at_first) {
                profile[parameter] = level;
            }
        }

        let first_date = entries[0].date;
        let mut releases = Vec::with_capacity(entries.len());
        for entry in entries {
            for (parameter, level) in &entry.cells {
                known[*parameter] = level.is_some();
                profile[*parameter] = level.unwrap_or(profile[*parameter]);
            }
            let at = entry.date - first_date;
            releases.push(Release { at, label: entry.label.clone(), profile: profile.clone(), known: known.clone() });
        }
        let logged = first_known.iter().map(Option::is_some).collect();
        History { name: self.name.clone(), first_date, releases, logged }
    }
}

fn cells_of(table: &Table, columns: &Columns, catalog: &Catalog, row: &Row, problems: &mut Vec<Problem>) -> Cells {
    // Notes in the last column may hold the separator without shifting any level.
    let last = table.header().cells.iter().rposition(|heading| !heading.is_empty()).unwrap_or(0);
    problems.extend((!columns.is_ignored(last)).then(|| table.stray_cell(row)).flatten());
    let mut cells = Cells::new();
    for (parameter, column) in columns.parameters.iter().enumerate() {
        let Some(column) = column.filter(|column| !row.cell(*column).is_empty()) else { continue };
        match history_columns::level(&catalog.parameters[parameter], row.cell(column)) {
            Ok(level) => cells.push((parameter, level)),
            Err(problem) => problems.push(table.locate(row, column, problem)),
        }
    }
    problems.truncate(MOST_PROBLEMS);
    cells
}

fn order_notes(order: &ReleaseOrder, rows: &[&Row], date: usize) -> Vec<String> {
    let cite = |index: usize| format!("row {} ({})", rows[index].number, rows[index].cell(date));
    let stray = order.stray.map(|index| {
        format!("The dates are out of order between {} and {}; check them for a typing error. The releases were sorted by date, and an empty cell repeats the release before it in time.", cite(index - 1), cite(index))
    });
    let undecided = order.undecided.first().map(|index| {
        let direction = if order.is_newest_first { "from the bottom up" } else { "from the top down" };
        format!(
            "Some releases share a date, as at {}, and no version tells their order; they were taken {direction}.",
            cite(*index)
        )
    });
    stray.into_iter().chain(undecided).collect()
}
