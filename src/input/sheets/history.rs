//! Reads a release history: a row for each release, a column for each parameter.

use std::path::Path;

use itertools::Itertools;

use super::dates::{self, DateOrder};
use super::rows::{Row, Sheet};
use crate::error::{Error, Problem, Result};
use crate::input::text;
use crate::input::toml::catalog::checked_level;
use crate::model::catalog::{Catalog, Parameter};
use crate::model::history::{History, Release};

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Date,
    Version,
    Parameter(usize),
    Blank,
}

/// Without case, spaces or underscores.
fn folded(text: &str) -> String {
    text.chars()
        .filter(|character| !character.is_whitespace() && *character != '_')
        .flat_map(char::to_lowercase)
        .collect()
}

fn is_date_heading(text: &str) -> bool {
    folded(text) == "date"
}

/// The history, and warnings about it.
pub fn load(path: &Path, catalog: &Catalog, order: Option<DateOrder>) -> Result<(History, Vec<String>)> {
    read(path, &text::read_bytes(path)?, catalog, order)
}

pub(in crate::input) fn read(
    path: &Path,
    bytes: &[u8],
    catalog: &Catalog,
    order: Option<DateOrder>,
) -> Result<(History, Vec<String>)> {
    let sheet = Sheet::read(path, bytes, is_date_heading)?;
    // A title may say "Date" too, so the header is the row that names the most columns.
    let named = |row: &Row| {
        row.cells.iter().filter(|cell| column(catalog, cell).is_ok_and(|column| column != Column::Blank)).count()
    };
    let candidates =
        sheet.rows.iter().enumerate().take(100).filter(|(_, row)| row.cells.iter().any(|cell| is_date_heading(cell)));
    let Some((position, header)) = candidates.min_by_key(|(_, row)| std::cmp::Reverse(named(row))) else {
        let problem =
            Problem::new("the history has no `date` column", "start it with a header such as date,version,DT,C");
        return Err(match sheet.rows.first() {
            Some(row) => sheet.locate(row, 0, "", problem).into(),
            None => Error::input(format!("{} has no row with a `date` column", sheet.name()), problem.fix),
        });
    };
    let mut problems = Vec::new();
    let mut columns = Vec::new();
    for (index, heading) in header.cells.iter().enumerate() {
        let found =
            column(catalog, heading).and_then(|column| match column != Column::Blank && columns.contains(&column) {
                true => Err(Problem::new(format!("duplicate column `{heading}`"), "keep one of the two")),
                false => Ok(column),
            });
        columns.push(
            found.map_err(|problem| problems.push(sheet.locate(header, index, "", problem))).unwrap_or(Column::Version),
        );
    }
    let is_comment =
        |row: &&Row| row.cell(0).starts_with('#') && row.cells.iter().all(|cell| dates::readings(cell) == [None; 2]);
    let rows = sheet.rows[position + 1..].iter().filter(|row| !is_comment(row)).collect_vec();
    let date = columns.iter().position(|column| *column == Column::Date).unwrap_or(0);
    if rows.len() < 2 {
        let problem = Problem::new(
            format!("a history needs at least two releases, and this has {}", rows.len()),
            "add a row for each release",
        );
        problems.push(sheet.locate(rows.first().unwrap_or(&header), date, header.cell(date), problem));
    }
    let mut changes = Vec::new();
    for row in &rows {
        let mut set = Vec::new();
        for (index, cell) in row.cells.iter().enumerate().filter(|(_, cell)| !cell.is_empty()) {
            let outcome = match columns.get(index).unwrap_or(&Column::Blank) {
                Column::Parameter(parameter) => {
                    level(&catalog.parameters[*parameter], cell).map(|level| set.push((*parameter, level)))
                }
                Column::Blank => Err(Problem::new(
                    format!("`{cell}` is in a column with no heading"),
                    "name the column, or remove the cell",
                )),
                _ => Ok(()),
            };
            if problems.len() < 100 {
                problems.extend(outcome.err().map(|problem| sheet.locate(row, index, header.cell(index), problem)));
            }
        }
        changes.push(set);
    }
    let times = dates::settle(&rows.iter().map(|row| row.cell(date)).collect_vec(), order).and_then(in_one_direction);
    let times = times
        .map_err(|(index, problem)| problems.push(sheet.locate(rows[index], date, header.cell(date), problem)))
        .unwrap_or_default();
    Error::unless_empty(problems)?;

    let mut indices = (0..rows.len()).collect_vec();
    if times[0] > times[rows.len() - 1] {
        indices.reverse();
    }
    let version = columns.iter().position(|column| *column == Column::Version);
    let mut profile = vec![0; catalog.parameters.len()];
    let release = |index: &usize| {
        changes[*index].iter().for_each(|(parameter, level)| profile[*parameter] = *level);
        let label = version
            .map(|column| rows[*index].cell(column))
            .filter(|label| !label.is_empty())
            .unwrap_or(rows[*index].cell(date));
        Release {
            at: times[*index] - times[indices[0]],
            label: label.replace(char::is_control, " "),
            profile: profile.clone(),
        }
    };
    let history = History { name: text::stem(path), releases: indices.iter().map(release).collect() };
    let absent =
        catalog.parameters.iter().enumerate().filter(|(index, _)| !columns.contains(&Column::Parameter(*index)));
    Ok((
        history,
        absent
            .map(|(_, parameter)| {
                format!("The history has no column for {}: it is taken as 0 throughout.", parameter.name)
            })
            .collect(),
    ))
}

fn column(catalog: &Catalog, heading: &str) -> Result<Column, Problem> {
    let key = folded(heading);
    let alike = catalog.parameters.iter().positions(|parameter| folded(&parameter.name) == key).exactly_one().ok();
    match (key.as_str(), catalog.parameter(heading).or(alike)) {
        ("", _) => Ok(Column::Blank),
        ("date", _) => Ok(Column::Date),
        (_, Some(index)) => Ok(Column::Parameter(index)),
        ("version", None) => Ok(Column::Version),
        _ => Err(Problem::unknown(
            "column",
            heading,
            ["date", "version"].into_iter().chain(catalog.parameters.iter().map(|parameter| parameter.name.as_str())),
        )),
    }
}

fn level(parameter: &Parameter, cell: &str) -> Result<u8, Problem> {
    let number = match cell.to_lowercase().as_str() {
        "yes" | "y" | "true" | "oui" | "vrai" => Some(1),
        "no" | "n" | "false" | "non" | "faux" => Some(0),
        // A spreadsheet may write 1 as 1.0 or 1,00.
        digits => digits
            .split_once(['.', ','])
            .filter(|(_, zeros)| matches!(*zeros, "0" | "00"))
            .map_or(digits, |(whole, _)| whole)
            .parse()
            .ok(),
    };
    let fix = format!("write yes, no, or a level from 0 to {}; an empty cell means unchanged", parameter.levels - 1);
    checked_level(parameter, number.ok_or_else(|| Problem::new(format!("`{cell}` is not a level"), fix))?)
}

/// An empty cell repeats the release before it, so rows in no order have no one meaning.
fn in_one_direction(times: Vec<f64>) -> Result<Vec<f64>, (usize, Problem)> {
    let is_rising = times.first() <= times.last();
    match times.array_windows().position(|[before, after]| before != after && (before < after) != is_rising) {
        Some(index) => {
            Err((index + 1, Problem::new("this date is out of order", "sort the rows by date, oldest or newest first")))
        }
        None => Ok(times),
    }
}
