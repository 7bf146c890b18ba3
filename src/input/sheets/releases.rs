//! Which rows of a history are releases, with the date and the version of each.

use itertools::Itertools;

use super::dates::{self, DateOrder};
use super::history_columns::{self, Columns};
use super::rows::{Row, Sheet, computed, folded};
use super::table::Table;
use super::versions::Version;
use super::{date_order, footer};
use crate::error::Problem;
use crate::model::catalog::Catalog;
use crate::model::units::DAY;

/// From a spreadsheet's usual day 0 to 1 January 1904.
const DAYS_TO_1904: f64 = 1462.0;

/// Whether a row is the lower part of the release above it. Under a merged date, another version is another release,
/// and so are other levels where no version tells.
pub fn continues(sheet: &Sheet, columns: &Columns, above: &Row, row: &Row) -> bool {
    let is_merged = |column: usize| sheet.merged_up.contains(&(row.number, column));
    let agrees = |column: usize| row.cell(column).is_empty() || row.cell(column) == above.cell(column);
    let levels_agree =
        || columns.parameters.iter().flatten().all(|column| agrees(*column) || above.cell(*column).is_empty());
    match columns.version {
        Some(version) if is_merged(version) => agrees(columns.date),
        version => is_merged(columns.date) && version.is_none_or(agrees) && levels_agree(),
    }
}

/// The rows of a history, sorted by what they are.
pub struct Releases<'a> {
    table: &'a Table,
    columns: &'a Columns,
    /// As the file runs.
    pub rows: Vec<&'a Row>,
    unreleased: Vec<&'a Row>,
    /// Totals, notes and spare rows.
    others: Vec<&'a Row>,
}

impl<'a> Releases<'a> {
    /// A row that looks like a release with a wrong or a lost date is kept, so that it is refused.
    pub fn find(table: &'a Table, columns: &'a Columns, catalog: &Catalog, order: Option<DateOrder>) -> Self {
        // `#123` is a ticket in a column that is not read, and a build where every version is written so.
        let unmarked = table.rows(false);
        let is_numbered = columns.is_ignored(0) || columns.version == Some(0) && unmarked.is_empty();
        let rows = if is_numbered { table.rows(true) } else { unmarked };
        let mut releases = Self { table, columns, rows, unreleased: Vec::new(), others: Vec::new() };
        releases.set_aside_footer(catalog);
        releases.set_aside_unreleased(order);
        releases
    }

    fn date(&self, row: &'a Row) -> &'a str {
        row.cell(self.columns.date)
    }

    /// As it is shown. A date that is merged across this cell is no version.
    fn version(&self, row: &'a Row) -> &'a str {
        let Some(column) = self.columns.version else { return "" };
        let place = (row.number, column);
        match self.table.sheet.decimals.get(&place) {
            _ if self.table.sheet.merged_left.contains(&place) && row.cell(column) == self.date(row) => "",
            Some(shown) => shown,
            None => row.cell(column),
        }
    }

    /// Whether a row below the last date is a note or a spare row. After an empty row, any words are a note.
    fn is_footer(&self, catalog: &Catalog, row: &'a Row, is_apart: bool) -> bool {
        let date = self.date(row);
        let version = self.version(row);
        let has_version = !version.contains(' ') && Version::parse(version).is_some() && !dates::is_date(version);
        let has_level = self.columns.parameters.iter().zip(&catalog.parameters).any(|(column, parameter)| {
            column.is_some_and(|column| history_columns::level(parameter, row.cell(column)).is_ok())
        });
        if date.is_empty() {
            return !has_version;
        }
        let is_words = computed(date).is_ok() && date.contains(char::is_alphabetic) && !dates::is_placeholder(date);
        let is_label = date.ends_with(':') || footer::says_remark(date);
        let is_set_apart = is_apart && !date.contains(|sign: char| sign.is_ascii_digit());
        is_words && (is_label || is_set_apart || !has_version && !has_level)
    }

    fn set_aside_footer(&mut self, catalog: &Catalog) {
        let mut rows = std::mem::take(&mut self.rows);
        let last_dated = rows.iter().rposition(|row| dates::is_date(self.date(row))).unwrap_or(rows.len());
        let gap = (last_dated + 1..rows.len()).find(|below| footer::has_gap(rows[below - 1], rows[*below]));
        let mut positions = 0..;
        let is_other = |row: &mut &'a Row| {
            let position = positions.next().unwrap_or_default();
            let label = row.cells.iter().find(|cell| !cell.is_empty());
            let is_total = label.is_some_and(|cell| footer::says_total(cell)) && !dates::is_date(self.date(row));
            is_total || position > last_dated && self.is_footer(catalog, row, gap.is_some_and(|gap| position >= gap))
        };
        self.others = rows.extract_if(.., is_other).collect();
        self.rows = rows;
    }

    /// Drafts, and rows with no date that are newer than every release: by their place, or by their version.
    fn set_aside_unreleased(&mut self, order: Option<DateOrder>) {
        let draft = self.table.header().cells.iter().position(|cell| matches!(&*folded(cell), "draft" | "isdraft"));
        let draft = draft.filter(|column| self.columns.is_ignored(*column));
        let is_draft = |row: &'a Row| {
            dates::is_placeholder(self.date(row))
                || draft.is_some_and(|column| matches!(&*folded(row.cell(column)), "true" | "yes" | "1"))
        };
        let (mut unreleased, mut rows): (Vec<&Row>, Vec<&Row>) = self.rows.iter().partition(|row| is_draft(row));

        let is_undated = |row: &'a Row| {
            matches!(&*folded(self.date(row)), "" | "null" | "none" | "nat") && computed(self.date(row)).is_ok()
        };
        let dated = rows.iter().copied().filter(|row| !is_undated(row)).collect_vec();
        if let [top, .., bottom] = dated[..]
            && dated.len() < rows.len()
        {
            let settled = date_order::settle(&dated.iter().map(|row| self.date(row)).collect_vec(), order);
            let is_newest_first = settled.map(|dates| dates.hours.first() > dates.hours.last());
            let version = |row: &'a Row| Version::parse(self.version(row)).map(Version::normalised);
            let highest = dated.iter().filter_map(|row| version(row)).max();
            let is_newer = |row: &'a Row| {
                let is_highest = version(row)
                    .zip(highest.as_ref())
                    .is_some_and(|(it, highest)| it.prefix == highest.prefix && it > *highest);
                is_highest
                    || row.number < top.number && !matches!(is_newest_first, Ok(false))
                    || row.number > bottom.number && !matches!(is_newest_first, Ok(true))
            };
            unreleased.extend(rows.extract_if(.., |row| is_undated(row) && is_newer(row)));
            unreleased.sort_by_key(|row| row.number);
        }
        self.unreleased = unreleased;
        self.rows = rows;
    }

    /// The hours of each release since 1970. What is assumed of the dates is added to `notes`.
    pub fn times(&self, order: Option<DateOrder>, notes: &mut Vec<String>) -> Result<Vec<f64>, Problem> {
        let texts = self.rows.iter().map(|row| self.date(row)).collect_vec();
        let mut settled = date_order::settle(&texts, order)
            .map_err(|(position, problem)| self.table.locate(self.rows[position], self.columns.date, problem))?;
        if self.table.sheet.counts_from_1904 {
            for (hours, _) in settled.hours.iter_mut().zip(&texts).filter(|(_, text)| dates::serial(text).is_some()) {
                *hours += DAYS_TO_1904 * DAY;
            }
        }
        notes.extend(settled.note);
        let month = texts.iter().find(|text| dates::is_month(text));
        notes.extend(
            month.map(|text| format!("A date with no day, such as `{text}`, is taken as the first of its month.")),
        );
        Ok(settled.hours)
    }

    /// A number keeps no last zero, and not every workbook tells how it is shown. So the number 1.1 right after
    /// 1.9 is 1.10, which is added to `notes`.
    pub fn versions(&self, is_newest_first: bool, notes: &mut Vec<String>) -> Vec<String> {
        let mut versions = self.rows.iter().map(|row| self.version(row).to_owned()).collect_vec();
        let is_number = |row: &Row| {
            self.columns.version.is_some_and(|column| self.table.sheet.decimals.contains_key(&(row.number, column)))
        };
        for (position, row) in self.rows.iter().enumerate().filter(|(_, row)| is_number(row)) {
            let before = if is_newest_first { position.checked_add(1) } else { position.checked_sub(1) };
            let successor = before.and_then(|before| {
                let (major, minor) = versions.get(before)?.split_once('.')?;
                Some(format!("{major}.{}", u32::from(minor.parse::<u16>().ok()?) + 1))
            });
            if let Some(successor) = successor.filter(|successor| *successor == format!("{}0", versions[position])) {
                notes.push(format!(
                    "The version in row {} is the number {}, and was taken as {successor}. Store versions as text to be sure.",
                    row.number, versions[position]
                ));
                versions[position] = successor;
            }
        }
        versions
    }

    /// Names the rows that were passed over.
    pub fn notes(&self) -> impl Iterator<Item = String> {
        let unreleased = (!self.unreleased.is_empty()).then(|| {
            let rows = footer::cited(&self.unreleased, self.columns.version);
            format!("Passed over as not yet released, being a draft or having no date: {rows}.")
        });
        unreleased.into_iter().chain(footer::note(&self.others))
    }
}
