//! Changes the rows of a CSV file, and keeps the rest of it: its comments, separator, line ends and encoding.

use std::ops::Range;

use itertools::Itertools;

use super::dates;
use super::rows::Row;
use crate::basics::ordering::Ordered;

/// A row whose cells are as the file writes them, quotes included.
#[derive(Clone)]
pub struct Line {
    pub cells: Vec<String>,
    /// Where it stands in the text; empty for a new one, which goes in at that place.
    pub span: Range<usize>,
}

pub struct CsvText {
    /// Decoded, with `\n` line ends.
    pub text: String,
    pub separator: char,
}

/// Whether a spreadsheet would run the text as a formula, or save it as another version: 1.10 as 1.1, or a date in its
/// own spelling. The log's reader would take `#` for a comment.
fn needs_guard(text: &str) -> bool {
    let is_respelt =
        |number: f64| number.is_finite() && ![format!("{number}"), format!("{number}.0")].contains(&text.to_owned());
    text.starts_with(['=', '+', '-', '@', '#', '\''])
        || text.parse().is_ok_and(is_respelt)
        || !text.contains(|sign: char| sign == '.' || sign.is_alphabetic())
            && text.contains(['-', '/'])
            && dates::is_date(text)
}

/// The text of a cell without the apostrophe that guards it.
pub fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|text| needs_guard(text)).unwrap_or(cell)
}

impl CsvText {
    /// With empty cells up to `width`.
    pub fn line(&self, row: &Row, width: usize) -> Line {
        let cells = row.spans.iter().map(|span| self.text[span.clone()].to_owned()).pad_using(width, |_| String::new());
        Line { cells: cells.collect(), span: row.spans[0].start..row.spans[row.spans.len() - 1].end }
    }

    /// A text as a cell, with an apostrophe in front if it would not stay that text.
    pub fn cell(&self, text: &str) -> String {
        let text = if needs_guard(text) { format!("'{text}") } else { text.to_owned() };
        if text.contains([self.separator, ',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    }

    /// The text with each line in its place. New ones that go in at the same place keep their order.
    pub fn with_lines(&self, lines: &[Line]) -> String {
        let mut edited = String::new();
        let mut copied_to = 0;
        for line in lines.iter().ordered_by_key(|line| (line.span.start, line.span.end)) {
            edited += &self.text[copied_to..line.span.start];
            let joined = line.cells.join(&self.separator.to_string());
            if line.span.is_empty() {
                edited += "\n";
            }
            edited += &joined;
            copied_to = line.span.end;
        }
        edited += &self.text[copied_to..];
        if edited.ends_with('\n') { edited } else { edited + "\n" }
    }
}
