//! The rows of a CSV file or of an xlsx workbook, as text.

use std::io::Cursor;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use calamine::{DataRef, Reader, Xlsx};

use crate::error::{Error, Problem, Result, Source};
use crate::input::text;
use crate::limits;

/// Columns past this one are not the user's table but stray formatting.
const MOST_COLUMNS: usize = 1000;

pub struct Row {
    /// As a spreadsheet or an editor numbers it, from 1.
    pub number: usize,
    /// Trimmed.
    pub cells: Vec<String>,
    /// The row's text in a CSV file.
    span: Range<usize>,
}

/// The rows that are not empty.
pub struct Sheet {
    pub rows: Vec<Row>,
    name: String,
    source: Option<(Arc<Source>, char)>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

impl Sheet {
    /// `is_key` recognises a cell of the header, which settles the separator or the worksheet.
    pub fn read(path: &Path, bytes: &[u8], is_key: fn(&str) -> bool) -> Result<Self> {
        limits::reserve(bytes.len() * 40, &format!("reading {}", path.display()), "check that it is the right file")?;
        match bytes {
            [b'P', b'K', 3, 4, ..] => Self::workbook(path, bytes, is_key),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => Err(Error::input(
                format!("{} is an old or encrypted Excel file", path.display()),
                "save it as xlsx or CSV",
            )),
            _ => Self::delimited(text::decode(path, bytes)?, is_key),
        }
    }

    fn delimited(source: Arc<Source>, is_key: fn(&str) -> bool) -> Result<Self> {
        const SEPARATORS: [char; 4] = ['|', '\t', ';', ','];
        let is_header = |line: &&str| line.split(SEPARATORS).any(|cell| is_key(cell.trim().trim_matches(['"', '\''])));
        let header = source.text.lines().find(is_header).or(source.text.lines().next()).unwrap_or_default();
        let separator =
            SEPARATORS.into_iter().max_by_key(|separator| header.matches(*separator).count()).unwrap_or(',');
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(separator as u8)
            .from_reader(source.text.as_bytes());
        let (mut record, mut rows) = (csv::StringRecord::new(), Vec::new());
        let (mut counted, mut number) = (0, 1);
        loop {
            let before = reader.position().byte() as usize;
            if !reader
                .read_record(&mut record)
                .map_err(|cause| Error::input(format!("cannot read {}: {cause}", source.name), "save it as CSV"))?
            {
                break;
            }
            let end = reader.position().byte() as usize;
            let start = end - source.text[before..end].trim_start_matches('\n').len();
            number += source.text[counted..start].matches('\n').count();
            counted = start;
            // A space after the separator hides the quotes from the CSV reader.
            let cells: Vec<String> =
                record.iter().take(MOST_COLUMNS).map(|cell| cell.trim().trim_matches('"').trim().to_owned()).collect();
            if cells.iter().any(|cell| !cell.is_empty()) {
                rows.push(Row { number, cells, span: start..end });
            }
            check_length(&source.name, &rows)?;
        }
        Ok(Self { rows, name: source.name.clone(), source: Some((source, separator)) })
    }

    fn workbook(path: &Path, bytes: &[u8], is_key: fn(&str) -> bool) -> Result<Self> {
        let name = path.display().to_string();
        let damaged = |cause: calamine::XlsxError| {
            Error::input(format!("cannot read {name} as a workbook: {cause}"), "save it again as xlsx or CSV")
        };
        check_unpacked_size(&name, bytes)?;
        let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let mut candidates = Vec::new();
        for title in workbook.sheet_names() {
            let mut cells = match workbook.worksheet_cells_reader(&title) {
                Err(calamine::XlsxError::NotAWorksheet(_)) => continue,
                other => other.map_err(damaged)?,
            };
            let mut rows: Vec<Row> = Vec::new();
            // Cell by cell: one stray cell far away would make the sheet's rectangle enormous.
            while let Some(cell) = cells.next_cell().map_err(damaged)? {
                let (text, (row, column)) = (cell_text(cell.get_value()), cell.get_position());
                let (number, column) = (row as usize + 1, (column as usize).min(MOST_COLUMNS));
                if text.is_empty() {
                    continue;
                }
                if rows.last().is_none_or(|last| last.number != number) {
                    rows.push(Row { number, cells: Vec::new(), span: 0..0 });
                    check_length(&name, &rows)?;
                }
                if let Some(Row { cells, .. }) = rows.last_mut() {
                    cells.resize(cells.len().max(column + 1), String::new());
                    cells[column] = text;
                }
            }
            if rows.iter().any(|row| row.cells.iter().any(|cell| is_key(cell))) {
                candidates.push((title, rows));
            }
        }
        if let [(first, _), (second, _), ..] = &candidates[..] {
            return Err(Error::input(
                format!("{name} has a history on both the sheets `{first}` and `{second}`"),
                "keep one, or save the right one as CSV",
            ));
        }
        Ok(Self { rows: candidates.pop().map(|(_, rows)| rows).unwrap_or_default(), name, source: None })
    }

    /// The problem, with its row and column named, and underlined where the file is text.
    pub fn locate(&self, row: &Row, column: usize, heading: &str, mut problem: Problem) -> Problem {
        let heading = if heading.is_empty() { String::new() } else { format!(" (`{heading}`)") };
        problem.message = format!("row {}, column {}{heading}: {}", row.number, column + 1, problem.message);
        let Some((source, separator)) = &self.source else {
            return Problem { message: format!("{}: {}", self.name, problem.message), ..problem };
        };
        let mut is_quoted = false;
        let line = source.text[row.span.clone()].trim_end_matches('\n');
        let mut cells = line.split(|character: char| {
            is_quoted ^= character == '"';
            character == *separator && !is_quoted
        });
        problem.at(source, text::span_of(&source.text, cells.nth(column).unwrap_or(line)))
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

fn check_length(name: &str, rows: &[Row]) -> Result<()> {
    match rows.len() > limits::HISTORY_ROWS {
        true => Err(Error::input(format!("{name} passes the limit of {} rows", limits::HISTORY_ROWS), "split it")),
        false => Ok(()),
    }
}

/// A small archive can unpack to gigabytes, so it is unpacked once into nothing, up to the limit.
fn check_unpacked_size(name: &str, bytes: &[u8]) -> Result<()> {
    let Ok(mut archive) = zip::ZipArchive::new(Cursor::new(bytes)) else { return Ok(()) };
    let mut room = limits::WORKBOOK_BYTES;
    for index in 0..archive.len() {
        let Ok(member) = archive.by_index(index) else { continue };
        room -= std::io::copy(&mut std::io::Read::take(member, room), &mut std::io::sink()).unwrap_or(0);
        if room == 0 {
            return Err(Error::input(
                format!("{name} unpacks to more than the limit of {} MiB", limits::WORKBOOK_BYTES >> 20),
                "save the history alone, as CSV",
            ));
        }
    }
    limits::reserve(
        (limits::WORKBOOK_BYTES - room) as usize * 3,
        &format!("reading {name}"),
        "save the history alone, as CSV",
    )
}

fn cell_text(value: &DataRef<'_>) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                .trim_end_matches(" 00:00:00")
                .to_owned()
        }
        other => text::composed(calamine::Data::from(other.clone()).to_string().trim()),
    }
}
