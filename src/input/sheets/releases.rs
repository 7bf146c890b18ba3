//! Which rows of a history are releases, with the date and the version of each.

use std::cell::LazyCell;
use std::collections::HashSet;

use itertools::Itertools;

use super::csv_edit::unguarded;
use super::dates::{self, DateOrder};
use super::history_columns::{self, Columns};
use super::lineage::Lineage;
use super::rows::{Row, Sheet, computed, folded};
use super::table::Table;
use super::versions::{Version, without_rounding_error};
use super::{date_order, footer};
use crate::basics::error::Problem;
use crate::basics::ordering::OrderInPlace;
use crate::model::catalog::Catalog;
use crate::model::units::{DAY, YEAR, counted};

/// From a spreadsheet's usual day 0 to 1 January 1904.
const DAYS_TO_1904: f64 = 1462.0;
/// The first instant of 1970 stands for no date if every other release is this much later.
const LONG_AFTER_1970: f64 = 15.0 * YEAR;
/// The skipped rows that get a note each, and the characters that it quotes.
const MOST_QUOTED_ROWS: usize = 20;
const MOST_QUOTED_CHARACTERS: usize = 100;

/// A column that can mark a row as a draft.
struct DraftColumn {
    position: usize,
    /// Folded, and separated by spaces.
    marks: &'static str,
}

impl DraftColumn {
    /// `headings` are folded too.
    fn find(table: &Table, columns: &Columns, headings: &[&str], marks: &'static str) -> Option<Self> {
        let is_it =
            |(column, heading): (usize, &String)| columns.is_ignored(column) && headings.contains(&&*folded(heading));
        table.header().cells.iter().enumerate().position(is_it).map(|position| Self { position, marks })
    }

    fn marks(&self, row: &Row) -> bool {
        let cell = row.cell(self.position);
        !cell.starts_with('=') && self.marks.split(' ').contains(&folded(cell).as_str())
    }
}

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
    draft: Option<DraftColumn>,
    /// It counts only in the newest rows: an older one may hold levels that later rows repeat.
    status: Option<DraftColumn>,
    /// As the file runs.
    pub rows: Vec<&'a Row>,
    unreleased: Vec<&'a Row>,
    /// Totals, notes and spare rows.
    others: Vec<&'a Row>,
}

impl<'a> Releases<'a> {
    /// A row that looks like a release with a wrong or a lost date is kept, so that it is refused.
    pub fn find(table: &'a Table, columns: &'a Columns, catalog: &Catalog, order: Option<DateOrder>) -> Self {
        // `#123` is a ticket in a column that is not read, and a build in that of versions.
        let rows = table.rows(columns.is_ignored(0) || columns.version == Some(0));
        let draft = DraftColumn::find(table, columns, &["draft", "isdraft"], "true yes 1");
        let status =
            DraftColumn::find(table, columns, &["status", "state", "statut"], "draft unreleased unpublished brouillon");
        let mut releases = Self { table, columns, draft, status, rows, unreleased: Vec::new(), others: Vec::new() };
        releases.set_aside_footer(catalog);
        releases.set_aside_unreleased(order);
        releases
    }

    /// A month that is stored as a number keeps the last zero that it shows: 2022.10.
    fn date(&self, row: &'a Row) -> &'a str {
        let shown = self.table.sheet.decimals.get(&(row.number, self.columns.date));
        shown.filter(|shown| dates::is_month(shown)).map_or(row.cell(self.columns.date), String::as_str)
    }

    pub fn marks_drafts(&self, column: usize) -> bool {
        self.draft.iter().chain(&self.status).any(|marking| marking.position == column)
    }

    /// The formulas with no value that stand for a version or for the mark of a draft. In CSV, `=` is only text.
    pub fn uncomputed(&self) -> impl Iterator<Item = Problem> {
        let columns = self.draft.iter().map(|draft| draft.position).chain(self.columns.version);
        let rows = if self.table.sheet.source.is_none() { &self.rows[..] } else { &[] };
        rows.iter().cartesian_product(columns).filter_map(|(row, column)| {
            let problem = computed(row.cell(column)).err().filter(|_| row.cell(column).starts_with('='))?;
            Some(self.table.locate(row, column, problem))
        })
    }

    /// As it is shown. A date that is merged across this cell is no version.
    fn version(&self, row: &'a Row) -> &'a str {
        let Some(column) = self.columns.version else { return "" };
        let place = (row.number, column);
        match self.table.sheet.decimals.get(&place) {
            _ if self.table.sheet.merged_left.contains(&place) && row.cell(column) == self.date(row) => "",
            Some(shown) => shown,
            None => unguarded(row.cell(column)),
        }
    }

    fn has_version(&self, row: &'a Row) -> bool {
        let version = self.version(row);
        !version.contains(' ') && Version::parse(version).is_some() && !dates::is_date(version)
    }

    fn has_level(&self, catalog: &Catalog, row: &Row) -> bool {
        self.columns.parameters.iter().zip(&catalog.parameters).any(|(column, parameter)| {
            column.is_some_and(|column| history_columns::level(parameter, row.cell(column)).is_ok())
        })
    }

    /// A heading among the rows, which is merged across the date and a level.
    fn is_band(&self, row: &'a Row) -> bool {
        let is_merged = |column: usize| self.table.sheet.merged_left.contains(&(row.number, column));
        let is_covered = |column: &usize| {
            row.cell(*column) == self.date(row) && (is_merged(*column) || is_merged(self.columns.date))
        };
        self.columns.parameters.iter().flatten().any(is_covered)
    }

    /// The position of the last release that has a date. In a log of versions, a last date that is set apart, with no
    /// version and no level, tells when the table was exported.
    fn last_dated(&self, catalog: &Catalog, rows: &[&'a Row]) -> Option<usize> {
        let is_dated = |row: &&'a Row| dates::is_date(self.date(row));
        let last = rows.iter().rposition(is_dated)?;
        let Some(before) = rows[..last].iter().rposition(is_dated) else { return Some(last) };
        let is_stamp = !self.version(rows[last]).contains(|sign: char| sign.is_ascii_digit())
            && !self.has_level(catalog, rows[last])
            && (before..last).any(|above| footer::has_gap(rows[above], rows[above + 1]))
            && rows[..=before].iter().filter(|row| is_dated(row)).all(|row| self.has_version(row));
        Some(if is_stamp { before } else { last })
    }

    /// Whether a row below the last release is a note or a spare row. After an empty row, any words are a note.
    fn is_footer(&self, catalog: &Catalog, row: &'a Row, is_apart: bool) -> bool {
        let date = self.date(row);
        let has_version = self.has_version(row);
        let has_level = self.has_level(catalog, row);
        if date.is_empty() || dates::is_date(date) {
            return !has_version;
        }
        let is_words = computed(date).is_ok() && date.contains(char::is_alphabetic) && !dates::is_placeholder(date);
        let is_label = date.ends_with(':') || footer::says_remark(date);
        let is_set_apart = is_apart && !date.contains(|sign: char| sign.is_ascii_digit());
        is_words && (is_label || is_set_apart || !has_version && !has_level)
    }

    fn set_aside_footer(&mut self, catalog: &Catalog) {
        let mut rows = std::mem::take(&mut self.rows);
        self.others = rows.extract_if(.., |row| self.is_band(row)).collect();
        let last_dated = self.last_dated(catalog, &rows).unwrap_or(rows.len());
        let gap = (last_dated + 1..rows.len()).find(|below| footer::has_gap(rows[below - 1], rows[*below]));
        let mut positions = 0..;
        let is_other = |row: &mut &'a Row| {
            let position = positions.next().unwrap_or_default();
            let label = row.cells.iter().find(|cell| !cell.is_empty());
            let is_total = label.is_some_and(|cell| footer::says_total(cell)) && !dates::is_date(self.date(row));
            is_total || position > last_dated && self.is_footer(catalog, row, gap.is_some_and(|gap| position >= gap))
        };
        let under_table = rows.extract_if(.., is_other).collect_vec();
        self.others.extend(under_table);
        self.rows = rows;
    }

    /// The drafts and the other rows. A draft is marked so, or has a placeholder for a date. The first day of 1970 is
    /// one, as exports write it for no date, if every other release is much later.
    fn drafts_and_others(&self) -> (Vec<&'a Row>, Vec<&'a Row>) {
        let hours = |row: &'a Row| dates::readings(self.date(row)).into_iter().flatten().next();
        let is_epoch = |row: &'a Row| self.date(row).contains("1970") && hours(row) == Some(0.0);
        let is_epoch_null = LazyCell::new(|| {
            let others = self.rows.iter().filter(|row| !is_epoch(row));
            others.filter_map(|row| hours(row)).reduce(f64::min).is_some_and(|first| first > LONG_AFTER_1970)
        });
        let is_marked = |row: &Row| self.draft.as_ref().is_some_and(|draft| draft.marks(row));
        let is_draft =
            |row: &'a Row| dates::is_placeholder(self.date(row)) || is_marked(row) || is_epoch(row) && *is_epoch_null;
        self.rows.iter().partition(|row| is_draft(row))
    }

    /// Whether the row has no date, or the status of a draft.
    fn may_be_coming(&self, row: &'a Row) -> bool {
        let has_no_date =
            matches!(&*folded(self.date(row)), "" | "null" | "none" | "nat") && computed(self.date(row)).is_ok();
        has_no_date || self.status.as_ref().is_some_and(|status| status.marks(row))
    }

    /// Takes out those that may be coming and are newer than every release: by their version, or by lying past the
    /// newer end of the table.
    fn take_coming(&self, rows: &mut Vec<&'a Row>, order: Option<DateOrder>) -> Vec<&'a Row> {
        let released = rows.iter().copied().filter(|row| !self.may_be_coming(row)).collect_vec();
        let ([top, .., bottom], true) = (&released[..], released.len() < rows.len()) else { return Vec::new() };

        let version = |row: &'a Row| Version::parse(self.version(row));
        let versions = released.iter().filter_map(|row| version(row));
        let highest = versions.max_by_key(|version| (version.series.clone(), version.rank.clone()));
        let has_higher_version = |row: &'a Row| {
            let pair = version(row).zip(highest.as_ref());
            pair.is_some_and(|(version, highest)| version.series == highest.series && version.rank > highest.rank)
        };

        // Where the dates cannot be read, either end may be the newer.
        let settled = date_order::settle(&released.iter().map(|row| self.date(row)).collect_vec(), order);
        let is_newest_first = settled.ok().map(|dates| dates.hours.first() > dates.hours.last());
        let is_past_newer_end = |row: &Row| {
            row.number < top.number && is_newest_first != Some(false)
                || row.number > bottom.number && is_newest_first != Some(true)
        };
        rows.extract_if(.., |row| self.may_be_coming(row) && (has_higher_version(row) || is_past_newer_end(row)))
            .collect()
    }

    /// The drafts, and the rows that are yet to be released.
    fn set_aside_unreleased(&mut self, order: Option<DateOrder>) {
        let (mut unreleased, mut rows) = self.drafts_and_others();
        unreleased.extend(self.take_coming(&mut rows, order));
        unreleased.order_by_key(|row| row.number);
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
        let mut versions =
            self.rows.iter().map(|row| without_rounding_error(self.version(row)).into_owned()).collect_vec();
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

    /// What the row says of its lineage.
    pub fn lineage(&self, row: &Row) -> Result<Option<Lineage>, Problem> {
        let Some(column) = self.columns.lineage else { return Ok(None) };
        Lineage::read(row.cell(column)).map_err(|problem| self.table.locate(row, column, problem))
    }

    /// Whether a row has a date, something more, and no wrong level, once the mark of a comment is taken off.
    fn would_be_release(&self, catalog: &Catalog, row: &Row) -> bool {
        let is_mark = |sign: char| sign == '#' || sign == '"' || sign.is_whitespace();
        let cell = |column: usize| if column == 0 { row.cell(0).trim_matches(is_mark) } else { row.cell(column) };
        let columns = self.columns.parameters.iter().zip(&catalog.parameters);
        let levels = columns.filter_map(|(column, parameter)| Some((cell((*column)?), parameter)));
        let levels = levels.filter(|(cell, _)| !cell.is_empty()).collect_vec();
        dates::is_date(cell(self.columns.date))
            && (!levels.is_empty() || self.columns.version.is_some_and(|column| Version::parse(cell(column)).is_some()))
            && levels.iter().all(|(cell, parameter)| history_columns::level(parameter, cell).is_ok())
    }

    /// Quotes each comment, and each row above the header, that would be a valid release.
    pub fn skipped_notes(&self, catalog: &Catalog) -> Vec<String> {
        let read: HashSet<usize> =
            self.rows.iter().chain(&self.unreleased).chain(&self.others).map(|row| row.number).collect();
        let unread = self.table.sheet.rows.iter().filter(|row| !read.contains(&row.number));
        let skipped = unread.filter(|row| self.would_be_release(catalog, row)).collect_vec();
        let note = |row: &&Row| {
            let text = row.cells.join(",").replace(char::is_control, " ");
            let start: String = text.chars().take(MOST_QUOTED_CHARACTERS).collect();
            format!(
                "Row {} would be a valid release, but is skipped since it {}: `{start}{}`.",
                row.number,
                if row.is_marked() { "starts with #" } else { "is above the header" },
                if start.len() < text.len() { "…" } else { "" }
            )
        };
        let rest = skipped.get(MOST_QUOTED_ROWS..).filter(|rest| !rest.is_empty()).map(|rest| {
            format!("The same holds of {}: {}.", counted(rest.len(), "more row"), footer::cited(rest, None))
        });
        skipped.iter().take(MOST_QUOTED_ROWS).map(note).chain(rest).collect()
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
