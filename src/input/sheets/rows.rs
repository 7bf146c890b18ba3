//! The rows of a CSV file or of one sheet of a workbook, as text.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;

use crate::basics::error::{Error, Problem, Result, Source};
use crate::basics::limits;
use crate::input::text;

/// Columns past this one are not the user's table but stray formatting.
pub const MOST_COLUMNS: usize = 1000;
/// The longest history, with room for titles, a header, comments and totals.
const MOST_ROWS: usize = limits::HISTORY_ROWS + 10_000;

/// The number of a cell's row, and the position of its column.
pub type Place = (usize, usize);

#[derive(Default)]
pub struct Row {
    /// As a spreadsheet or an editor numbers it, from 1.
    pub number: usize,
    /// Trimmed. A formula that has no stored value stands as `=` and its text.
    pub cells: Vec<String>,
    /// Where each cell is in a CSV file.
    pub spans: Vec<Range<usize>>,
}

/// The rows that are not empty.
#[derive(Default)]
pub struct Sheet {
    pub rows: Vec<Row>,
    /// The name of the file.
    pub file: String,
    /// The name of the sheet in a workbook.
    pub title: String,
    pub is_hidden: bool,
    pub source: Option<Arc<Source>>,
    /// Whether a date that is a bare number counts its days from 1904, and not from 1900.
    pub counts_from_1904: bool,
    /// The cells that hold a number with decimals, as they are shown: `1.10` for 1.1.
    pub decimals: HashMap<Place, String>,
    /// The cells that are merged with the one above.
    pub merged_up: HashSet<Place>,
    /// The cells that are merged with the one to their left.
    pub merged_left: HashSet<Place>,
    /// What was assumed in reading the cells, in sentences.
    pub notes: Vec<String>,
}

/// Without case, spaces or signs.
pub fn folded(text: &str) -> String {
    text.chars().filter(|character| character.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The text of a cell, unless a spreadsheet failed to compute it.
pub fn computed(cell: &str) -> Result<&str, Problem> {
    match cell {
        _ if cell.starts_with('=') => Err(Problem::new(
            format!("the formula `{cell}` has no stored value"),
            "open the file in a spreadsheet program, recalculate it and save it again, or write the value",
        )),
        _ if is_error_value(cell) => {
            Err(Problem::new(format!("`{cell}` is a spreadsheet's error, not a value"), "mend the cell"))
        }
        _ => Ok(cell),
    }
}

/// `#REF!`, `#N/A` and their like in any language, or the `#####` of a column that was too narrow.
pub fn is_error_value(cell: &str) -> bool {
    let Some(code) = cell.strip_prefix('#') else { return false };
    let is_code = code.chars().all(|character| character.is_uppercase() || "/0!?¡¿_".contains(character));
    is_code && (code.ends_with(['!', '?']) || matches!(code, "N/A" | "NV" | "N/D" | "GETTING_DATA"))
        || code.len() > 2 && code.bytes().all(|byte| byte == b'#')
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// Whether it starts with a `#` that no spreadsheet put there, or with Markdown's fence.
    pub fn is_marked(&self) -> bool {
        let is_ruler = self.cell(0).starts_with("##") && self.cells[1..].iter().all(String::is_empty);
        self.cell(0).starts_with('#') && !is_error_value(self.cell(0)) || is_ruler || self.cell(0).starts_with("```")
    }
}

impl Sheet {
    pub fn push(&mut self, row: Row) -> Result<()> {
        if self.rows.len() == MOST_ROWS {
            return Err(Error::input(
                format!("{} passes the limit of {} rows", self.file, limits::HISTORY_ROWS),
                "split it",
            ));
        }
        self.rows.push(row);
        Ok(())
    }

    /// The problem, with its row and column named, and underlined where the file is text.
    pub fn locate(&self, row: &Row, column: usize, heading: &str, mut problem: Problem) -> Problem {
        let heading = if heading.is_empty() { String::new() } else { format!(" (`{heading}`)") };
        problem.message = format!("row {}, column {}{heading}: {}", row.number, column + 1, problem.message);
        if self.source.as_ref().is_some_and(|source| row.cells.iter().any(|cell| text::is_garbled(source, cell))) {
            problem.fix = format!("{}; failing that, {}", text::WRONG_ENCODING, problem.fix);
        }
        match self.source.as_ref().zip(row.spans.get(column).or(row.spans.last())) {
            Some((source, span)) => problem.at(source, span.clone()),
            None => {
                Problem { message: format!("{}, sheet `{}`: {}", self.file, self.title, problem.message), ..problem }
            }
        }
    }
}
