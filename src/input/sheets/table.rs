//! Finds the table in a file: its separator or its sheet, and its header.

use std::cmp::Reverse;
use std::path::Path;

use itertools::Itertools;

use super::rows::{Row, Sheet};
use super::{delimited, workbook};
use crate::basics::error::{Error, Problem, Result};
use crate::basics::limits;
use crate::input::{foreign, text};

/// The header is among this many first rows.
const SEARCHED_ROWS: usize = 100;

/// How many of the expected headings a row has. A cover sheet may have one by chance.
pub type Score<'a> = &'a dyn Fn(&Row) -> usize;

pub struct Table {
    pub sheet: Sheet,
    header: usize,
    /// What was assumed or passed over, in sentences.
    pub notes: Vec<String>,
}

/// The position and the score of the best header; among equals the first that is no comment.
fn best_header(sheet: &Sheet, score: Score<'_>) -> (usize, usize) {
    let scored = sheet.rows.iter().take(SEARCHED_ROWS).map(score).enumerate();
    scored.min_by_key(|(position, score)| (Reverse(*score), sheet.rows[*position].is_marked())).unwrap_or_default()
}

fn of_text(path: &Path, bytes: &[u8], score: Score<'_>) -> Result<(Sheet, Vec<String>)> {
    let source = text::decode(path, bytes).map_err(|error| foreign::by_extension(path).unwrap_or(error))?;
    if let Some(error) = foreign::in_place_of_table(path, &source.text) {
        return Err(error);
    }
    let merit = |separator: &char| {
        delimited::first_lines(&source.text, *separator, 2 * SEARCHED_ROWS)
            .map(|row| (score(&row), row.cells.len()))
            .max()
    };
    let separator = delimited::SEPARATORS.into_iter().max_by_key(merit).unwrap_or(',');
    Ok((delimited::read(&source, separator)?, Vec::from_iter(source.guess.clone())))
}

/// A header that scores this much shows that its sheet holds the table; more is no better.
const CONVINCING_SCORE: usize = 2;

/// Sheets are ranked by their header, and then by whether they are visible.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    score: usize,
    is_visible: bool,
}

/// What the user said of which sheet to read.
#[derive(Clone, Copy)]
pub enum SheetChoice<'a> {
    Named(&'a str),
    Unnamed,
    /// The command has no way to name one.
    NotOffered,
}

impl<'a> From<Option<&'a str>> for SheetChoice<'a> {
    fn from(title: Option<&'a str>) -> Self {
        title.map_or(Self::Unnamed, Self::Named)
    }
}

/// The sheet that is named, or else the only visible one that holds such a table.
fn of_workbook(file: &str, bytes: &[u8], choice: SheetChoice<'_>, score: Score<'_>) -> Result<(Sheet, Vec<String>)> {
    let mut sheets = workbook::read(file, bytes)?;
    if let SheetChoice::Named(title) = choice {
        let position = sheets.iter().position(|sheet| sheet.title == title);
        let position = position
            .ok_or_else(|| Problem::unknown("sheet", title, sheets.iter().map(|sheet| sheet.title.as_str())))?;
        return Ok((sheets.swap_remove(position), Vec::new()));
    }
    let merit = |sheet: &Sheet| {
        let (_, score) = best_header(sheet, score);
        Merit { score: score.min(CONVINCING_SCORE), is_visible: !sheet.is_hidden }
    };
    let merits = sheets.iter().map(merit).collect_vec();
    let best = merits.iter().copied().max().unwrap_or_default();
    let chosen = merits.iter().positions(|merit| *merit == best).collect_vec();
    if best.score == CONVINCING_SCORE
        && let [first, second, ..] = &chosen[..]
    {
        let message = format!(
            "{file} has such a table on both the sheets `{}` and `{}`",
            sheets[*first].title, sheets[*second].title
        );
        let fix = match choice {
            SheetChoice::NotOffered => "hide the others, or save the one alone",
            _ => "choose one with --sheet NAME",
        };
        return Err(Error::input(message, fix));
    }
    let Some(position) = chosen.first() else {
        return Err(Error::input(format!("{file} has no sheet"), "check that it is the right file"));
    };
    let hidden_table = Merit { score: CONVINCING_SCORE, is_visible: false };
    let passed_over = sheets.iter().zip(&merits).filter(|(_, merit)| best.is_visible && **merit == hidden_table);
    let notes = passed_over.map(|(sheet, _)| format!("The hidden sheet `{}` was not read.", sheet.title)).collect();
    Ok((sheets.swap_remove(*position), notes))
}

impl Table {
    /// If no row scores, the first stands as the header, so that the error can point to it.
    pub fn read(path: &Path, bytes: &[u8], choice: SheetChoice<'_>, score: Score<'_>) -> Result<Self> {
        let file = path.display().to_string();
        limits::reserve(bytes.len() * 60, &format!("reading {file}"), "check that it is the right file")?;
        let (sheet, notes) = if text::is_workbook(bytes) {
            of_workbook(&file, bytes, choice, score)?
        } else if matches!(choice, SheetChoice::Named(_)) {
            return Err(Error::input(format!("{file} is text, and has no sheets"), "leave out --sheet"));
        } else {
            of_text(path, bytes, score)?
        };
        if sheet.rows.is_empty() {
            return Err(Error::input(format!("{file} is empty"), "write a header, and a row for each entry"));
        }
        let (header, _) = best_header(&sheet, score);
        let notes = [notes, sheet.notes.clone()].concat();
        let mut table = Self { header, sheet, notes };
        table.narrow_merged_columns();
        Ok(table)
    }

    /// A heading that is merged across columns names one column, unless the others hold something more.
    fn narrow_merged_columns(&mut self) {
        for column in (1..self.header().cells.len()).rev() {
            let adds_nothing = |row: &Row| row.cell(column).is_empty() || row.cell(column) == row.cell(column - 1);
            if self.sheet.merged_left.contains(&(self.header().number, column))
                && self.sheet.rows[self.header..].iter().all(adds_nothing)
            {
                for cell in self.sheet.rows[self.header..].iter_mut().filter_map(|row| row.cells.get_mut(column)) {
                    cell.clear();
                }
            }
        }
    }

    /// Makes one row of an entry that is merged over several. Cells that differ become a list.
    /// `continues` is given the row above, and then the row that may continue it.
    pub fn join_merged_rows(&mut self, continues: impl Fn(&Sheet, &Row, &Row) -> bool) {
        if self.sheet.merged_up.is_empty() {
            return;
        }
        let mut joined: Vec<Row> = Vec::new();
        for row in self.sheet.rows.split_off(self.header + 1) {
            let Some(above) = joined.last_mut().filter(|above| continues(&self.sheet, above, &row)) else {
                joined.push(row);
                continue;
            };
            above.cells.resize(above.cells.len().max(row.cells.len()), String::new());
            for (upper, lower) in above.cells.iter_mut().zip(row.cells) {
                if upper.is_empty() {
                    *upper = lower;
                } else if !lower.is_empty() && *upper != lower {
                    *upper = format!("{upper}; {lower}");
                }
            }
        }
        self.sheet.rows.extend(joined);
    }

    pub fn header(&self) -> &Row {
        &self.sheet.rows[self.header]
    }

    /// The rows below the header, without comments and repeated headers. Where the first column may hold numbers of
    /// tickets or builds, `#123` is one of those, and starts no comment.
    pub fn rows(&self, may_be_numbered: bool) -> Vec<&Row> {
        let is_number = |row: &Row| row.cell(0)[1..].parse::<u64>().is_ok() && row.cells.len() > 1;
        let is_comment = |row: &Row| row.is_marked() && !(may_be_numbered && is_number(row));
        self.sheet.rows[self.header + 1..]
            .iter()
            .filter(|row| !is_comment(row) && row.cells != self.header().cells)
            .collect()
    }

    pub fn locate(&self, row: &Row, column: usize, problem: Problem) -> Problem {
        let heading = if row.number == self.header().number { "" } else { self.header().cell(column) };
        self.sheet.locate(row, column, heading, problem)
    }

    /// A cell beyond the last heading means that the row may have shifted.
    pub fn stray_cell(&self, row: &Row) -> Option<Problem> {
        let width = self.header().cells.iter().rposition(|heading| !heading.is_empty()).map_or(0, |last| last + 1);
        let column = (width..row.cells.len()).find(|column| !row.cell(*column).is_empty())?;
        let message = format!("`{}` is in a column with no heading", row.cell(column));
        Some(self.locate(
            row,
            column,
            Problem::new(message, "name the column, remove the cell, or put text that holds the separator in quotes"),
        ))
    }

    /// Notes the columns that are not read, unless they are empty.
    pub fn ignored_note(&self, is_ignored: impl Fn(usize) -> bool) -> Option<String> {
        let has_content =
            |column: &usize| self.sheet.rows[self.header..].iter().any(|row| !row.cell(*column).is_empty());
        let name = |column: usize| match self.header().cell(column) {
            "" => format!("column {}", column + 1),
            heading => format!("`{}`", heading.replace(char::is_control, " ")),
        };
        let names = (0..self.header().cells.len())
            .filter(|column| is_ignored(*column))
            .filter(has_content)
            .map(name)
            .join(", ");
        (!names.is_empty()).then(|| format!("These columns were not read: {names}."))
    }
}
