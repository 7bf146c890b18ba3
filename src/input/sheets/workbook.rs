//! The sheets of an xlsx, xls or ods workbook, with merged cells filled in.

use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, Xlsx};
use roxmltree::Node;
use zip::ZipArchive;

use super::rows::{MOST_COLUMNS, Row, Sheet};
use crate::error::{Error, Result, Source};
use crate::input::{text, xml};
use crate::limits;

const AS_CSV: &str = "save the table alone, as CSV";

fn damaged(file: &str, cause: impl Display) -> Error {
    Error::input(format!("cannot read {file} as a workbook: {cause}"), "save it again as xlsx or CSV, with no password")
}

pub fn read(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    if !bytes.starts_with(b"PK") {
        return xls(file, bytes);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    check_unpacked_size(file, &mut archive)?;
    let Ok(mut member) = archive.by_name("content.xml") else { return xlsx(file, bytes) };
    let mut content = String::new();
    member.read_to_string(&mut content).map_err(|cause| damaged(file, cause))?;
    ods(file, bytes, content)
}

/// A small archive can unpack to gigabytes, so it is unpacked once into nothing, up to the limit.
fn check_unpacked_size(file: &str, archive: &mut ZipArchive<Cursor<&[u8]>>) -> Result<()> {
    let mut room = limits::WORKBOOK_BYTES;
    for index in 0..archive.len() {
        let Ok(member) = archive.by_index(index) else { continue };
        room -= std::io::copy(&mut member.take(room), &mut std::io::sink()).unwrap_or(0);
        if room == 0 {
            return Err(Error::input(
                format!("{file} unpacks to more than the limit of {} MiB", limits::WORKBOOK_BYTES >> 20),
                AS_CSV,
            ));
        }
    }
    limits::reserve((limits::WORKBOOK_BYTES - room) as usize * 3, &format!("reading {file}"), AS_CSV)
}

fn empty_sheets(file: &str, listed: &[calamine::Sheet]) -> Vec<Sheet> {
    let sheet = |own: &calamine::Sheet| Sheet {
        file: file.to_owned(),
        title: own.name.clone(),
        is_hidden: own.visible != SheetVisible::Visible,
        ..Sheet::default()
    };
    listed.iter().filter(|own| own.typ == SheetType::WorkSheet).map(sheet).collect()
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
                .trim_end_matches(" 00:00:00")
                .to_owned()
        }
        other => text::composed(other.to_string().trim()),
    }
}

fn put(row: &mut Row, column: u32, text: String) {
    let column = (column as usize).min(MOST_COLUMNS);
    row.cells.resize(row.cells.len().max(column + 1), String::new());
    row.cells[column] = text;
}

impl Sheet {
    /// Rows and columns count from 0.
    fn set(&mut self, (row, column): (u32, u32), text: String) -> Result<()> {
        if text.is_empty() {
            return Ok(());
        }
        let number = row as usize + 1;
        let position = self.rows.partition_point(|row| row.number < number);
        if self.rows.get(position).is_none_or(|row| row.number != number) {
            self.push(Row { number, ..Row::default() })?;
            self.rows[position..].rotate_right(1);
        }
        put(&mut self.rows[position], column, text);
        Ok(())
    }

    fn set_all(&mut self, range: &Range<Data>) -> Result<()> {
        let (top, left) = range.start().unwrap_or_default();
        range
            .used_cells()
            .try_for_each(|(row, column, value)| self.set((top + row as u32, left + column as u32), cell_text(value)))
    }

    /// A merged cell is stored at its top left, and shows in every cell that it covers.
    fn fill(&mut self, Dimensions { start, end }: Dimensions) {
        let Ok(first) = self.rows.binary_search_by_key(&(start.0 as usize + 1), |row| row.number) else { return };
        let shown = self.rows[first].cell(start.1 as usize).to_owned();
        for row in self.rows[first..].iter_mut().take_while(|row| row.number <= end.0 as usize + 1) {
            (start.1..=end.1.min(MOST_COLUMNS as u32)).for_each(|column| put(row, column, shown.clone()));
        }
    }
}

fn xlsx(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    let damaged = |cause| damaged(file, cause);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = empty_sheets(file, workbook.sheets_metadata());
    for sheet in &mut sheets {
        // Cell by cell: one stray cell far away would make the sheet's rectangle enormous.
        let mut cells = workbook.worksheet_cells_reader(&sheet.title).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            let text = match (cell.value, cell.formula) {
                (DataRef::Empty, Some(formula)) => format!("={formula}"),
                (value, _) => cell_text(&value.into()),
            };
            sheet.set(cell.pos, text)?;
        }
        drop(cells);
        workbook
            .merge_cells_by_sheet_name(&sheet.title)
            .map_err(damaged)?
            .into_iter()
            .for_each(|merged| sheet.fill(merged));
    }
    Ok(sheets)
}

/// This format stores a value with every formula.
fn xls(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    let damaged = |cause| damaged(file, cause);
    let mut workbook = Xls::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = empty_sheets(file, workbook.sheets_metadata());
    for sheet in &mut sheets {
        sheet.set_all(&workbook.worksheet_range(&sheet.title).map_err(damaged)?)?;
        workbook
            .merge_cells_by_sheet_name(&sheet.title)
            .map_err(damaged)?
            .into_iter()
            .for_each(|merged| sheet.fill(merged));
    }
    Ok(sheets)
}

/// By its name without the namespace.
fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|own| own.name() == name).map(|own| own.value())
}

fn count(node: Node<'_, '_>, name: &str) -> u32 {
    attribute(node, name).and_then(|digits| digits.parse().ok()).unwrap_or(1).clamp(1, 1 << 20)
}

/// Calamine gives the values. It tells neither merged cells nor formulas with no value, so those come from the XML.
fn ods(file: &str, bytes: &[u8], content: String) -> Result<Vec<Sheet>> {
    let mut workbook = Ods::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let source = Source::new(file, content);
    let document = xml::parse(&source)?;
    let mut sheets = empty_sheets(file, workbook.sheets_metadata());
    for sheet in &mut sheets {
        sheet.set_all(&workbook.worksheet_range(&sheet.title).map_err(|cause| damaged(file, cause))?)?;
        let is_own =
            |node: &Node<'_, '_>| node.tag_name().name() == "table" && attribute(*node, "name") == Some(&sheet.title);
        if let Some(table) = document.descendants().find(is_own) {
            complete_ods(sheet, table)?;
        }
    }
    Ok(sheets)
}

fn complete_ods(sheet: &mut Sheet, table: Node<'_, '_>) -> Result<()> {
    let mut top = 0_u32;
    for row in table.descendants().filter(|node| node.tag_name().name() == "table-row") {
        let mut left = 0_u32;
        for cell in row.children().filter(Node::is_element) {
            let has_value = attribute(cell, "value-type").is_some() || cell.has_children();
            if let Some(formula) = attribute(cell, "formula").filter(|_| !has_value) {
                sheet.set((top, left), format!("={}", formula.trim_start_matches("of:=")))?;
            }
            let end = (top + count(cell, "number-rows-spanned") - 1, left + count(cell, "number-columns-spanned") - 1);
            if end != (top, left) {
                sheet.fill(Dimensions { start: (top, left), end });
            }
            left = (left + count(cell, "number-columns-repeated")).min(1 << 30);
        }
        top = (top + count(row, "number-rows-repeated")).min(1 << 30);
    }
    Ok(())
}
