//! The sheets of an xlsx, xlsb, xls or ods workbook, with merged cells filled in.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, Xlsb, Xlsx, XlsxError};
use roxmltree::Node;
use zip::ZipArchive;

use super::rows::{MOST_COLUMNS, Row, Sheet};
use crate::basics::error::{Error, Result, Source};
use crate::basics::limits;
use crate::input::{text, xml};

const AS_CSV: &str = "save the table alone, as CSV";
/// A workbook counts days from 1900; this reaches just past the year 9999.
const DATE_SERIALS: std::ops::Range<f64> = 0.0..3e6;
/// Caps on the counts and the positions in an ods file, so that their sums fit in 32 bits.
const MOST_REPEATS: u32 = 1 << 20;
const FURTHEST_CELL: u32 = 1 << 30;

fn damaged(file: &str, cause: impl Display) -> Error {
    Error::input(format!("cannot read {file} as a workbook: {cause}"), "save it again as xlsx or CSV, with no password")
}

pub fn read(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    if !bytes.starts_with(b"PK") {
        return xls(file, bytes);
    }
    let bytes = &with_matching_headers(file, bytes)?;
    let mut archive = ZipArchive::new(Cursor::new(&bytes[..])).map_err(|cause| damaged(file, cause))?;
    check_unpacked_size(file, &mut archive)?;
    if let Some(content) = member_text(file, &mut archive, "content.xml")? {
        return ods(file, bytes, content);
    }
    if archive.index_for_name("xl/workbook.bin").is_some() {
        return xlsb(file, bytes);
    }
    let settings = member_text(file, &mut archive, "xl/workbook.xml").ok().flatten();
    xlsx(file, bytes, settings.is_some_and(|settings| asks_for_calculation(file, settings)))
}

fn member_text(file: &str, archive: &mut ZipArchive<Cursor<&[u8]>>, name: &str) -> Result<Option<String>> {
    let Ok(mut member) = archive.by_name(name) else { return Ok(None) };
    let mut content = String::new();
    member.read_to_string(&mut content).map_err(|cause| damaged(file, cause))?;
    Ok(Some(content))
}

/// An archive states each member's time twice, and some writers read the clock for each. The `zip` crate refuses that,
/// so the directory's time is copied to the member's header. The offsets are those of APPNOTE.TXT, 4.3.7 and 4.3.12.
fn with_matching_headers(file: &str, bytes: &[u8]) -> Result<Vec<u8>> {
    const TIME_IN_HEADER: usize = 10;
    const TIME_IN_DIRECTORY: usize = 12;
    const TIME_BYTES: usize = 4;
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let mut mended = bytes.to_vec();
    for member in (0..archive.len()).filter_map(|position| archive.by_index_data(position).ok()) {
        let time_at = |start: u64, offset: usize| {
            let start = (start as usize).min(bytes.len()) + offset;
            start..start + TIME_BYTES
        };
        if let Some(time) = bytes.get(time_at(member.central_header_start(), TIME_IN_DIRECTORY))
            && let Some(copy) = mended.get_mut(time_at(member.header_start(), TIME_IN_HEADER))
        {
            copy.copy_from_slice(time);
        }
    }
    Ok(mended)
}

/// Whether the workbook says that its formulas are to be computed when it is opened, or were not when it was saved.
fn asks_for_calculation(file: &str, settings: String) -> bool {
    let is_set = |node: Node<'_, '_>| {
        matches!(attribute(node, "fullCalcOnLoad"), Some("1" | "true"))
            || attribute(node, "calcMode") == Some("manual")
                && matches!(attribute(node, "calcOnSave"), Some("0" | "false"))
    };
    xml::parse(&Source::new(file, settings)).is_ok_and(|document| document.descendants().any(is_set))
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

fn empty_sheets(file: &str, listed: &[calamine::Sheet], counts_from_1904: bool) -> Vec<Sheet> {
    let sheet = |metadata: &calamine::Sheet| Sheet {
        file: file.to_owned(),
        title: metadata.name.clone(),
        is_hidden: metadata.visible != SheetVisible::Visible,
        counts_from_1904,
        ..Sheet::default()
    };
    listed.iter().filter(|metadata| metadata.typ == SheetType::WorkSheet).map(sheet).collect()
}

fn cell_text(value: &Data) -> String {
    match value {
        Data::DateTime(moment) if DATE_SERIALS.contains(&moment.as_f64()) => {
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

    /// `decimals` is the least number of them that the cell's format shows.
    fn set_value(&mut self, (row, column): (u32, u32), value: &Data, decimals: usize) -> Result<()> {
        let text = cell_text(value);
        if let Data::Float(number) = value {
            let stored = text.split_once('.').map_or(0, |(_, digits)| digits.len());
            let shown = if decimals > stored { format!("{number:.decimals$}") } else { text.clone() };
            self.decimals.extend(shown.contains('.').then_some(((row as usize + 1, column as usize), shown)));
        }
        self.set((row, column), text)
    }

    fn set_all(&mut self, range: &Range<Data>) -> Result<()> {
        let (top, left) = range.start().unwrap_or_default();
        range
            .used_cells()
            .try_for_each(|(row, column, value)| self.set_value((top + row as u32, left + column as u32), value, 0))
    }

    /// A merged cell is stored at its top left, and shows in every cell that it covers.
    fn fill(&mut self, Dimensions { start, end }: Dimensions) {
        let (top, left) = start;
        let (bottom, right) = end;
        let Ok(first) = self.rows.binary_search_by_key(&(top as usize + 1), |row| row.number) else { return };
        let shown = self.rows[first].cell(left as usize).to_owned();
        let decimals = self.decimals.get(&(top as usize + 1, left as usize)).cloned();
        for row in self.rows[first..].iter_mut().take_while(|row| row.number <= bottom as usize + 1) {
            for column in left..=right.min(MOST_COLUMNS as u32) {
                put(row, column, shown.clone());
                let place = (row.number, column as usize);
                self.merged_up.extend((row.number > top as usize + 1).then_some(place));
                self.merged_left.extend((column > left).then_some(place));
                self.decimals.extend(decimals.clone().map(|decimals| (place, decimals)));
            }
        }
    }
}

/// The zeros after the point in a format such as `0.00` or `"v"0.0#`.
fn least_decimals(format: &str) -> usize {
    let unquoted: String = format.split('"').step_by(2).collect();
    let for_positive = unquoted.split(';').next().unwrap_or_default();
    for_positive.split_once('.').map_or(0, |(_, rest)| rest.bytes().take_while(|digit| *digit == b'0').count())
}

/// For each cell whose format shows decimals, their least number.
fn formatted_decimals(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    title: &str,
) -> Result<HashMap<(u32, u32), usize>, XlsxError> {
    let mut cells = workbook.worksheet_cells_reader(title)?;
    let formats = cells.styles().iter().map(|style| style.number_format.as_ref());
    let by_style: Vec<usize> =
        formats.map(|format| format.map_or(0, |format| least_decimals(&format.format_code))).collect();
    let mut decimals = HashMap::new();
    if by_style.iter().any(|count| *count > 0) {
        while let Some((row, column, style)) = cells.next_style_id()? {
            decimals.extend((by_style[style] > 0).then_some(((row, column), by_style[style])));
        }
    }
    Ok(decimals)
}

fn is_zero(value: &Data) -> bool {
    match value {
        Data::Float(number) => *number == 0.0,
        Data::DateTime(moment) => moment.as_f64() == 0.0,
        Data::String(text) => text == "0",
        other => matches!(other, Data::Int(0) | Data::Bool(false)),
    }
}

/// A writer that computes nothing stores 0 for every formula, and asks for a calculation. Those zeros are no values.
fn xlsx(file: &str, bytes: &[u8], asks_for_calculation: bool) -> Result<Vec<Sheet>> {
    let damaged = |cause| damaged(file, cause);
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = empty_sheets(file, workbook.sheets_metadata(), workbook.has_1904_epoch());
    for sheet in &mut sheets {
        let decimals = formatted_decimals(&mut workbook, &sheet.title).map_err(damaged)?;
        let mut doubtful_zeros = Vec::new();
        let mut has_results = false;
        // Cell by cell: one stray cell far away would make the sheet's rectangle enormous.
        let mut cells = workbook.worksheet_cells_reader(&sheet.title).map_err(damaged)?;
        while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
            if let (DataRef::Empty, Some(formula)) = (&cell.value, &cell.formula) {
                sheet.set(cell.pos, format!("={formula}"))?;
                continue;
            }
            let value = cell.value.into();
            match cell.formula.filter(|_| asks_for_calculation) {
                Some(formula) if is_zero(&value) => doubtful_zeros.push((cell.pos, formula)),
                Some(_) => has_results |= !cell_text(&value).is_empty(),
                None => {}
            }
            sheet.set_value(cell.pos, &value, decimals.get(&cell.pos).copied().unwrap_or(0))?;
        }
        drop(cells);
        if !has_results {
            for ((row, column), formula) in doubtful_zeros {
                sheet.decimals.remove(&(row as usize + 1, column as usize));
                sheet.set((row, column), format!("={formula}"))?;
            }
        } else if let Some(((row, column), _)) = doubtful_zeros.first() {
            sheet.notes.push(format!(
                "The workbook asks to be recalculated, and some formulas store 0, as in row {}, column {}. Others store results, so these were read as 0; recalculate and save it to be sure.",
                row + 1,
                column + 1
            ));
        }
        for merged in workbook.merge_cells_by_sheet_name(&sheet.title).map_err(damaged)? {
            sheet.fill(merged);
        }
    }
    Ok(sheets)
}

/// This format stores a value with every formula.
fn xlsb(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    let damaged = |cause| damaged(file, cause);
    let mut workbook = Xlsb::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = empty_sheets(file, workbook.sheets_metadata(), workbook.has_1904_epoch());
    for sheet in &mut sheets {
        let mut cells = workbook.worksheet_cells_reader(&sheet.title).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            sheet.set_value(cell.get_position(), &cell.get_value().clone().into(), 0)?;
        }
        drop(cells);
        for merged in workbook.merge_cells_by_sheet_name(&sheet.title).map_err(damaged)? {
            sheet.fill(merged);
        }
    }
    Ok(sheets)
}

/// A writer that computes nothing stores an empty text, or 0, for every formula. If a sheet's formulas store nothing else,
/// one that holds no `""` and stores an empty text has no value. The others may be true results, and get a note.
fn mark_uncomputed(sheet: &mut Sheet, values: &Range<Data>, formulas: &Range<String>) -> Result<()> {
    let (top, left) = formulas.start().unwrap_or_default();
    let placed =
        || formulas.used_cells().map(|(row, column, formula)| ((top + row as u32, left + column as u32), formula));
    let is_blank = |place| values.get_value(place).is_none_or(|value| cell_text(value).is_empty());
    if !placed().all(|(place, _)| is_blank(place) || values.get_value(place).is_some_and(is_zero)) {
        return Ok(());
    }
    let (uncomputed, doubtful): (Vec<_>, Vec<_>) =
        placed().partition(|(place, formula)| is_blank(*place) && !formula.contains("\"\""));
    if let Some(((row, column), _)) = doubtful.first() {
        sheet.notes.push(format!(
            "Every formula stores 0 or nothing, as in row {}, column {}, and was read so. If a program wrote the file, recalculate and save it to be sure.",
            row + 1,
            column + 1
        ));
    }
    uncomputed.into_iter().try_for_each(|(place, formula)| sheet.set(place, format!("={formula}")))
}

fn xls(file: &str, bytes: &[u8]) -> Result<Vec<Sheet>> {
    let damaged = |cause| damaged(file, cause);
    let mut workbook = Xls::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut sheets = empty_sheets(file, workbook.sheets_metadata(), workbook.has_1904_epoch());
    for sheet in &mut sheets {
        let values = workbook.worksheet_range(&sheet.title).map_err(damaged)?;
        sheet.set_all(&values)?;
        let formulas = workbook.worksheet_formula(&sheet.title).map_err(damaged)?;
        mark_uncomputed(sheet, &values, &formulas)?;
        for merged in workbook.merge_cells_by_sheet_name(&sheet.title).map_err(damaged)? {
            sheet.fill(merged);
        }
    }
    Ok(sheets)
}

/// By its name without the namespace.
fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    node.attributes().find(|attribute| attribute.name() == name).map(|attribute| attribute.value())
}

fn count(node: Node<'_, '_>, name: &str) -> u32 {
    attribute(node, name).and_then(|digits| digits.parse().ok()).unwrap_or(1).clamp(1, MOST_REPEATS)
}

/// Calamine gives the values. Merged cells, shown decimals and formulas with no value come from the XML.
fn ods(file: &str, bytes: &[u8], content: String) -> Result<Vec<Sheet>> {
    let mut workbook = Ods::new(Cursor::new(bytes)).map_err(|cause| damaged(file, cause))?;
    let source = Source::new(file, content);
    let document = xml::parse(&source)?;
    let epoch = document.descendants().find(|node| node.tag_name().name() == "null-date");
    let counts_from_1904 =
        epoch.and_then(|node| attribute(node, "date-value")).is_some_and(|day| day.starts_with("1904"));
    let mut sheets = empty_sheets(file, workbook.sheets_metadata(), counts_from_1904);
    for sheet in &mut sheets {
        sheet.set_all(&workbook.worksheet_range(&sheet.title).map_err(|cause| damaged(file, cause))?)?;
        let is_this_sheet =
            |node: &Node<'_, '_>| node.tag_name().name() == "table" && attribute(*node, "name") == Some(&sheet.title);
        if let Some(table) = document.descendants().find(is_this_sheet) {
            complete_ods(sheet, table)?;
        }
    }
    Ok(sheets)
}

/// The text that a cell shows, if that is its number with decimals.
fn shown_decimals(cell: Node<'_, '_>) -> Option<String> {
    let number: f64 = attribute(cell, "value")?.parse().ok()?;
    let paragraph = cell.children().find(|node| node.tag_name().name() == "p")?;
    let shown = paragraph.text()?.trim_start_matches(char::is_alphabetic).trim().replace(',', ".");
    (shown.contains('.') && shown.parse() == Ok(number)).then_some(shown)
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
            sheet.decimals.extend(shown_decimals(cell).map(|shown| ((top as usize + 1, left as usize), shown)));
            let end = (top + count(cell, "number-rows-spanned") - 1, left + count(cell, "number-columns-spanned") - 1);
            if end != (top, left) {
                sheet.fill(Dimensions { start: (top, left), end });
            }
            left = (left + count(cell, "number-columns-repeated")).min(FURTHEST_CELL);
        }
        top = (top + count(row, "number-rows-repeated")).min(FURTHEST_CELL);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use calamine::Cell;

    use super::*;

    /// A sheet with these formulas and their stored values down its first column.
    fn marked(cells: &[(&str, Data)]) -> Sheet {
        let placed = || cells.iter().zip(0..).map(|(cell, row)| ((row, 0), cell));
        let values = Range::from_sparse(placed().map(|(at, (_, value))| Cell::new(at, value.clone())).collect());
        let formulas = Range::from_sparse(placed().map(|(at, (text, _))| Cell::new(at, (*text).to_owned())).collect());
        let mut sheet = Sheet::default();
        mark_uncomputed(&mut sheet, &values.unwrap(), &formulas.unwrap()).unwrap();
        sheet
    }

    #[test]
    fn an_empty_result_is_no_value_unless_the_sheet_was_computed_or_the_formula_may_give_it() {
        let blank = || Data::String(String::new());
        assert_eq!(marked(&[("1-1", blank())]).rows[0].cell(0), "=1-1");
        let computed = marked(&[("B1", blank()), ("2-1", Data::Float(1.0))]);
        assert!(computed.rows.is_empty() && computed.notes.is_empty());
        let doubtful = marked(&[("IF(B1,0,\"\")", blank())]);
        assert!(doubtful.rows.is_empty() && doubtful.notes[0].contains("row 1, column 1"));
    }
}
