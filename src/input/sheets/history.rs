//! Reads a release history: a row for each release, a column for each parameter.

use std::path::PathBuf;

use itertools::Itertools;

use super::dates::{self, DateOrder};
use super::history_columns::{self, Columns};
use super::release_order::ReleaseOrder;
use super::rows::Row;
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::input::text;
use crate::model::catalog::Catalog;
use crate::model::history::{History, Release};
use crate::model::profile::{Assignment, apply};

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

/// The history, and warnings about it.
pub fn load(log: &ReleaseLog, catalog: &Catalog) -> Result<(History, Vec<String>)> {
    read(log, &text::read_bytes(&log.path)?, catalog)
}

/// Finds the table and its columns, reads each row's date and levels, and plays the rows from the oldest.
pub(in crate::input) fn read(log: &ReleaseLog, bytes: &[u8], catalog: &Catalog) -> Result<(History, Vec<String>)> {
    let chosen = log.date_column.as_deref();
    let table =
        Table::read(&log.path, bytes, log.sheet.as_deref(), &|row| history_columns::score(catalog, chosen, row))?;
    let columns = Columns::find(&table, catalog, chosen)?;
    let rows = releases_of(&table, &columns);
    let mut problems = Vec::new();
    if rows.len() < 2 {
        let problem = Problem::new(
            format!("a history needs at least two releases, and this has {}", rows.len()),
            "add a row for each release",
        );
        problems.push(table.locate(rows.first().unwrap_or(&table.header()), columns.date, problem));
    }
    let changes = rows.iter().map(|row| levels_of(&table, &columns, catalog, row, &mut problems)).collect_vec();
    let times = dates::settle(&rows.iter().map(|row| row.cell(columns.date)).collect_vec(), log.dates)
        .map_err(|(index, problem)| problems.push(table.locate(rows[index], columns.date, problem)))
        .unwrap_or_default();
    Error::unless_empty(problems)?;

    let versions = rows.iter().map(|row| columns.version.map_or("", |column| row.cell(column))).collect_vec();
    let order = ReleaseOrder::new(&times, &versions);
    let (mut releases, mut profile) = (Vec::new(), vec![0; catalog.parameters.len()]);
    for &index in &order.oldest_first {
        profile = apply(&changes[index], &profile);
        let label = if versions[index].is_empty() { rows[index].cell(columns.date) } else { versions[index] };
        releases.push(Release {
            at: times[index] - times[order.oldest_first[0]],
            label: label.replace(char::is_control, " "),
            profile: profile.clone(),
        });
    }
    let has_values =
        |column: &Option<usize>| column.is_some_and(|column| rows.iter().any(|row| !row.cell(column).is_empty()));
    let logged = columns.parameters.iter().map(has_values).collect_vec();
    let mut notes = table.notes.clone();
    notes.extend(table.ignored_note(|column| columns.is_ignored(column)));
    notes.extend(order_notes(&order, &rows, columns.date));
    Ok((History { name: text::stem(&log.path), releases, logged }, notes))
}

/// `#123` is a ticket in a column that is not read, and a build where every version is written so.
fn releases_of<'a>(table: &'a Table, columns: &Columns) -> Vec<&'a Row> {
    let unmarked = table.rows(false);
    match columns.is_ignored(0) || columns.version == Some(0) && unmarked.is_empty() {
        true => table.rows(true),
        false => unmarked,
    }
}

/// The levels that a row states.
fn levels_of(
    table: &Table,
    columns: &Columns,
    catalog: &Catalog,
    row: &Row,
    problems: &mut Vec<Problem>,
) -> Assignment {
    // Notes in the last column may hold the separator without shifting any level.
    let last = table.header().cells.iter().rposition(|heading| !heading.is_empty()).unwrap_or(0);
    problems.extend((!columns.is_ignored(last)).then(|| table.stray_cell(row)).flatten());
    let mut set = Assignment::new();
    for (parameter, column) in columns.parameters.iter().enumerate() {
        let Some(column) = column.filter(|column| !row.cell(*column).is_empty()) else { continue };
        match history_columns::level(&catalog.parameters[parameter], row.cell(column)) {
            Ok(level) => set.push((parameter, level)),
            Err(problem) => problems.push(table.locate(row, column, problem)),
        }
    }
    problems.truncate(MOST_PROBLEMS);
    set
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
