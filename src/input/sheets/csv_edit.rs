//! Changes the rows of a CSV file, and keeps the rest of it: its comments, separator, line ends and encoding.

use std::ops::Range;

use itertools::Itertools;

use super::rows::Row;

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

impl CsvText {
    /// With empty cells up to `width`.
    pub fn line(&self, row: &Row, width: usize) -> Line {
        let cells = row.spans.iter().map(|span| self.text[span.clone()].to_owned()).pad_using(width, |_| String::new());
        Line { cells: cells.collect(), span: row.spans[0].start..row.spans[row.spans.len() - 1].end }
    }

    /// A text as a cell. One that a spreadsheet would run as a formula, or the log's reader take for a comment, gets
    /// an apostrophe in front.
    pub fn cell(&self, text: &str) -> String {
        let text = if text.starts_with(['=', '+', '-', '@', '#']) { format!("'{text}") } else { text.to_owned() };
        if text.contains([self.separator, ',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    }

    /// The text with each line in its place. New ones that go in at the same place keep their order.
    pub fn with_lines(&self, lines: &[Line]) -> String {
        let mut edited = String::new();
        let mut copied_to = 0;
        for line in lines.iter().sorted_by_key(|line| (line.span.start, line.span.end)) {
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
