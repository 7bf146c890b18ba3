//! Reads an FMEA sheet as teams keep it: a row for each failure mode, with its three scores.

use std::path::Path;

use itertools::Itertools;

use super::footer;
use super::rows::{Row, computed, folded};
use super::table::{SheetChoice, Table};
use crate::basics::error::{Error, Problem, Result};
use crate::model::risk::FailureMode;

#[derive(Clone, Copy, PartialEq)]
enum Column {
    Mode,
    Severity,
    Occurrence,
    Detection,
    Item,
    Priority,
    Action,
    /// An effect or a cause, which the ranking does not use.
    Context,
}

/// The whole headings of each column, folded and without the words of [`FILLERS`].
const HEADINGS: [(Column, &[&str]); 8] = [
    (Column::Mode, &["failuremode", "failuremodes", "mode"]),
    (Column::Severity, &["severity", "sev", "s"]),
    (Column::Occurrence, &["occurrence", "occurence", "occ", "occur", "frequency", "o"]),
    (Column::Detection, &["detection", "detectability", "det", "detec", "d"]),
    (Column::Item, &["item", "itemfunction", "component", "part", "processstep"]),
    (Column::Priority, &["rpn", "riskprioritynumber"]),
    (Column::Action, &["action", "actions", "remedy"]),
    (
        Column::Context,
        &["effect", "effects", "effectfailure", "effectsfailure", "cause", "causes", "causefailure", "causesfailure"],
    ),
];
const FILLERS: [&str; 6] = ["potential", "recommended", "rating", "score", "ranking", "of"];
const REQUIRED: [(Column, &str); 4] = [
    (Column::Mode, "Failure mode"),
    (Column::Severity, "Severity"),
    (Column::Occurrence, "Occurrence"),
    (Column::Detection, "Detection"),
];
const SCORES: std::ops::RangeInclusive<f64> = 1.0..=10.0;

/// What stands in brackets, as in "Severity (S)" or "Effect(s)", does not count.
fn column_of(heading: &str) -> Option<Column> {
    let outside_brackets = heading.split(['(', ')', '[', ']', '（', '）']).step_by(2).join(" ");
    let words: String =
        outside_brackets.split_whitespace().map(folded).filter(|word| !FILLERS.contains(&word.as_str())).collect();
    HEADINGS.iter().find(|(_, headings)| headings.contains(&words.as_str())).map(|(column, _)| *column)
}

fn positions(header: &Row, column: Column) -> impl Iterator<Item = usize> {
    header.cells.iter().positions(move |heading| column_of(heading) == Some(column))
}

fn required_headings(row: &Row) -> usize {
    REQUIRED.iter().filter(|(column, _)| positions(row, *column).next().is_some()).count()
}

/// The failure modes of a sheet.
pub struct FailureSheet {
    pub modes: Vec<FailureMode>,
    /// What was assumed or passed over, in sentences.
    pub warnings: Vec<String>,
}

struct Reading<'a> {
    table: &'a Table,
    /// The last item that was named, which an empty cell repeats.
    item: String,
    warnings: Vec<String>,
}

impl Reading<'_> {
    /// The first with such a heading: a sheet repeats the scores at its right, as they will be after the actions.
    fn position(&self, column: Column) -> Option<usize> {
        positions(self.table.header(), column).next()
    }

    fn cell<'r>(&self, row: &'r Row, column: Column) -> Result<&'r str, Problem> {
        let Some(position) = self.position(column) else { return Ok("") };
        computed(row.cell(position)).map_err(|problem| self.table.locate(row, position, problem))
    }

    fn refusal(&self, row: &Row, column: Column, problem: Problem) -> Problem {
        self.table.locate(row, self.position(column).unwrap_or(0), problem)
    }

    fn score(&self, row: &Row, column: Column) -> Result<u32, Problem> {
        let cell = self.cell(row, column)?;
        let score = number(cell).filter(|score| SCORES.contains(score) && score.fract() == 0.0);
        let message = if cell.is_empty() { "the score is missing".to_owned() } else { format!("`{cell}` is no score") };
        let problem = || self.refusal(row, column, Problem::new(message, "write a whole number from 1 to 10"));
        score.map(|score| score as u32).ok_or_else(problem)
    }

    /// A total has no mode, so "Total loss of power" is none.
    fn is_total(&self, row: &Row) -> bool {
        self.cell(row, Column::Mode).is_ok_and(str::is_empty) && row.cells.iter().any(|cell| footer::says_total(cell))
    }

    /// `None` for a row with no mode and no score, such as the heading of a group.
    fn mode(&mut self, row: &Row) -> Result<Option<FailureMode>, Problem> {
        let one_line = |cell: &str| {
            cell.split(|character: char| character.is_whitespace() || character.is_control())
                .filter(|word| !word.is_empty())
                .join(" ")
        };
        self.table.stray_cell(row).map_or(Ok(()), Err)?;
        let item = one_line(self.cell(row, Column::Item)?);
        if !item.is_empty() {
            self.item = item;
        }
        if REQUIRED.iter().all(|(column, _)| self.cell(row, *column).is_ok_and(str::is_empty)) {
            return Ok(None);
        }
        let mode = one_line(self.cell(row, Column::Mode)?);
        if mode.is_empty() {
            let problem = Problem::new("the row has scores and no failure mode", "name the mode in each row");
            return Err(self.refusal(row, Column::Mode, problem));
        }
        let severity = self.score(row, Column::Severity)?;
        let frequency = self.score(row, Column::Occurrence)?;
        let detectability = self.score(row, Column::Detection)?;
        let product = severity * frequency * detectability;
        // A formula that was never computed states nothing.
        let stated = self.cell(row, Column::Priority).unwrap_or_default();
        if !stated.is_empty() && number(stated) != Some(f64::from(product)) {
            self.warnings.push(format!(
                "Row {} states an RPN of {stated}, but {severity} × {frequency} × {detectability} is {product}, which is used.",
                row.number
            ));
        }
        let name = if self.item.is_empty() { mode } else { format!("{}: {mode}", self.item) };
        let remedy = Some(one_line(self.cell(row, Column::Action)?)).filter(|action| !action.is_empty());
        Ok(Some(FailureMode { name, frequency, severity, detectability, rate: None, block: None, remedy }))
    }
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok()
}

/// `None` if the table is of another kind: it has fewer than half of the required headings.
pub fn read(path: &Path, bytes: &[u8]) -> Result<Option<FailureSheet>> {
    let table = Table::read(path, bytes, SheetChoice::NotOffered, &required_headings)?;
    let header = table.header();
    if 2 * required_headings(header) < REQUIRED.len() {
        return Ok(None);
    }
    if let Some((_, name)) = REQUIRED.iter().find(|(column, _)| positions(header, *column).next().is_none()) {
        let fix =
            "an FMEA sheet needs the columns Failure mode, Severity (or S), Occurrence (or O) and Detection (or D)";
        return Err(table.locate(header, 0, Problem::new(format!("no column is headed `{name}`"), fix)).into());
    }
    let mut reading = Reading { table: &table, item: String::new(), warnings: table.notes.clone() };
    let is_unread = |position: usize| {
        column_of(header.cell(position))
            .is_none_or(|column| column != Column::Context && reading.position(column) != Some(position))
    };
    let unread = table.ignored_note(is_unread);
    reading.warnings.extend(unread);
    let mut rows = table.rows(true);
    let total_count = rows.iter().rev().take_while(|row| reading.is_total(row)).count();
    reading.warnings.extend(footer::note(&rows.split_off(rows.len() - total_count)));
    let (modes, problems): (Vec<_>, Vec<_>) = rows.into_iter().map(|row| reading.mode(row)).partition_result();
    Error::unless_empty(problems)?;
    let modes = modes.into_iter().flatten().collect_vec();
    if modes.is_empty() {
        return Err(Error::input(format!("{} lists no failure mode", path.display()), "add a row for each"));
    }
    Ok(Some(FailureSheet { modes, warnings: reading.warnings }))
}
