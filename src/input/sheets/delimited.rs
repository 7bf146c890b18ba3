//! Splits CSV text into rows.
//!
//! The `csv` crate is not used for reading, because it lets a quote that is never closed take the rest of the file.

use std::sync::Arc;

use super::rows::{MOST_COLUMNS, Row, Sheet};
use crate::basics::error::{Problem, Result, Source};

/// The likeliest comes last.
pub const SEPARATORS: [char; 4] = ['|', '\t', ';', ','];

struct Scanner<'a> {
    text: &'a str,
    separator: char,
    place: usize,
}

impl Scanner<'_> {
    /// The length of the text up to the end of its cell, quotes aside.
    fn plain_length(&self, text: &str) -> usize {
        text.find([self.separator, '\n']).unwrap_or(text.len())
    }

    /// The length of the cell that starts the text with a quote, if it closes as a cell should. Within it, `""` is a quote.
    fn quoted_length(&self, text: &str) -> Option<usize> {
        let mut end = 1;
        loop {
            end += text[end..].find('"')? + 1;
            if !text[end..].starts_with('"') {
                break;
            }
            end += 1;
        }
        let tail = &text[end..][..self.plain_length(&text[end..])];
        (tail.trim().is_empty() || !text[..end].contains('\n')).then_some(end + tail.len())
    }

    /// The next row, or the place of a quote that is not closed. In a comment, a quote ends with its line.
    fn row(&mut self) -> Result<Row, usize> {
        let is_comment = self.text[self.place..]
            .strip_prefix('#')
            .is_some_and(|rest| !rest.starts_with(|character: char| character.is_ascii_digit()));
        let mut row = Row::default();
        loop {
            let rest = self.text[self.place..].trim_start_matches(' ');
            let start = self.text.len() - rest.len();
            let rest = if is_comment { rest.split('\n').next().unwrap_or(rest) } else { rest };
            let length = match rest.starts_with('"').then(|| self.quoted_length(rest)) {
                Some(Some(length)) => length,
                Some(None) if !is_comment => return Err(start),
                _ => self.plain_length(rest),
            };
            if row.cells.len() < MOST_COLUMNS {
                let cell = rest[..length].trim();
                let inner = cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"'));
                row.cells.push(inner.map_or_else(|| cell.to_owned(), |inner| inner.trim().replace("\"\"", "\"")));
                row.spans.push(start..start + length);
            }
            self.place = self.text.len().min(start + length + 1);
            if !self.text[start + length..].starts_with(self.separator) {
                return Ok(row);
            }
        }
    }

    /// Two stray quotes close each other, and hide the rows between them. Returns the place of the first.
    fn swallowed(&self, row: &Row) -> Option<usize> {
        let is_row = |line: &str| {
            line.matches(self.separator).count() + 1 >= row.cells.len().max(3)
                && line.contains(|character: char| character.is_ascii_digit())
        };
        row.cells.iter().position(|cell| cell.lines().skip(1).any(is_row)).map(|column| row.spans[column].start)
    }
}

/// Each line as a row of its own, for finding the separator.
pub fn first_lines(text: &str, separator: char, count: usize) -> impl Iterator<Item = Row> {
    text.lines().take(count).filter_map(move |text| Scanner { text, separator, place: 0 }.row().ok())
}

pub fn read(source: &Arc<Source>, separator: char) -> Result<Sheet> {
    let mut sheet = Sheet { file: source.name.clone(), source: Some(source.clone()), ..Sheet::default() };
    let mut scanner = Scanner { text: &source.text, separator, place: 0 };
    let mut number = 1;
    while scanner.place < source.text.len() {
        let start = scanner.place;
        let row = scanner.row().and_then(|row| scanner.swallowed(&row).map_or(Ok(row), Err)).map_err(|quote| {
            Problem::new("this quote is not closed within its row", "close it, or remove it")
                .at(source, quote..quote + 1)
        })?;
        if row.cells.iter().any(|cell| !cell.is_empty()) {
            sheet.push(Row { number, ..row })?;
        }
        number += source.text[start..scanner.place].matches('\n').count();
    }
    Ok(sheet)
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(200))]

        #[test]
        fn what_the_csv_crate_writes_is_read_back(rows in vec(vec("[aé\",]([aé\",\n ]{0,4}[aé\",])?", 1..4), 1..4)) {
            let text: String = rows.iter().map(|row| {
                let mut writer = csv::Writer::from_writer(Vec::new());
                writer.write_record(row).unwrap();
                String::from_utf8(writer.into_inner().unwrap()).unwrap()
            }).collect();
            let found = read(&Source::new("", text), ',').unwrap().rows;
            assert_eq!(found.into_iter().map(|row| row.cells).collect::<Vec<_>>(), rows);
        }
    }
}
