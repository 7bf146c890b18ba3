//! Brings a CSV log up to date with what rules give on the tags.
//!
//! Only missing columns and later rows are added. A new row repeats the release before it, but for the rules whose
//! result changed, so the user's columns and corrections last.

use std::iter::repeat;

use itertools::{Itertools, izip};

use super::csv_edit::{CsvText, Line, unguarded};
use super::history_columns::{self, Columns};
use super::history_rows::ReleaseLog;
use super::lineage::{self, Lineage};
use super::releases::Releases;
use super::table::{SheetChoice, Table};
use super::versions::Version;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::OrderInPlace;
use crate::input::text;
use crate::model::catalog::Catalog;
use crate::model::units::{self, DAY, counted, listed, listed_first};

const NEW_HEADER: &str = "date,version\n";

/// A tag, with what each rule gives there.
pub struct TaggedRelease {
    pub version: String,
    /// The other tags of its commit, under which the log may have it.
    pub aliases: Vec<String>,
    /// As 2024-01-15.
    pub date: String,
    /// `None` where the rule's files match nothing.
    pub levels: Vec<Option<u8>>,
    pub is_on_main_line: bool,
    /// What its row must state, where the order of versions would mislead.
    pub lineage: Option<Lineage>,
}

pub struct Update<'a> {
    pub log: &'a ReleaseLog,
    pub catalog: &'a Catalog,
    /// That of each rule.
    pub parameters: Vec<usize>,
    /// Oldest first.
    pub releases: &'a [TaggedRelease],
    /// Rows later than this day are planned. In hours since 1970.
    pub today: f64,
    pub keeps_branches: bool,
    /// Whether the rules' columns are computed anew.
    pub force: bool,
}

pub struct Updated {
    /// `None` if the log was up to date.
    pub bytes: Option<Vec<u8>>,
    /// By release: whether some cell of its row was written.
    pub is_written: Vec<bool>,
    pub notes: Vec<String>,
}

/// A row of the log.
struct Logged {
    line: Line,
    /// As 2024-01-15, so that it orders as a tag's does.
    date: String,
    version: String,
    /// The position of its tag among the releases.
    release: Option<usize>,
    is_planned: bool,
    lineage: Option<Lineage>,
}

/// The log, with every column that the update needs.
struct Sheet {
    csv: CsvText,
    header: Line,
    /// The end of the header, or of the unreleased rows right under it.
    top: usize,
    date: usize,
    version: usize,
    lineage: Option<usize>,
    /// By rule: its column, and whether that is new.
    rules: Vec<(usize, bool)>,
    /// Those of all the parameters.
    levels: Vec<usize>,
    /// Oldest first.
    rows: Vec<Logged>,
    is_newest_first: bool,
}

impl Sheet {
    /// The end of the line that new rows follow: the last of the earlier rows, or in a log that has its newest row
    /// first, of the later ones.
    fn place_of_new(&self, earlier: &[Logged], later: [&[Logged]; 3]) -> usize {
        let ends = |rows: &[Logged]| rows.iter().map(|row| row.line.span.end).collect_vec();
        let above = if self.is_newest_first { later.map(ends).concat() } else { ends(earlier) };
        above.into_iter().max().unwrap_or(self.top)
    }
}

impl Update<'_> {
    /// The tag of this very name, or else of the same version in another spelling.
    fn release_of(&self, version: &str) -> Option<usize> {
        let named = self.releases.iter().position(|release| release.version == version);
        named.or_else(|| {
            let version = Version::parse(version)?;
            let is_same = |name: &String| Version::parse(name).is_some_and(|other| other.is_same(&version));
            self.releases.iter().position(|release| is_same(&release.version) || release.aliases.iter().any(is_same))
        })
    }

    fn sheet(&self, bytes: &[u8]) -> Result<Sheet> {
        let ReleaseLog { path, date_column, dates: order, .. } = self.log;
        let chosen = date_column.as_deref();
        let table =
            Table::read(path, bytes, SheetChoice::Unnamed, &|row| history_columns::score(self.catalog, chosen, row))?;
        let columns = Columns::find(&table, self.catalog, chosen)?;
        let releases = Releases::find(&table, &columns, self.catalog, *order);
        let rows = &releases.rows;
        Error::unless_empty(rows.iter().filter_map(|row| table.stray_cell(row)).collect())?;
        let times = releases.times(*order, &mut Vec::new())?;
        let is_above = |row: &&super::rows::Row| rows.first().is_some_and(|first| row.number < first.number);
        let unreleased = table.rows(false).into_iter().rfind(is_above);
        let top = unreleased.unwrap_or(table.header()).spans.last().map_or(0, |span| span.end);

        let text = text::decode(path, bytes)?.text.clone();
        let csv = CsvText {
            separator: text[table.header().spans[0].end..].chars().next().filter(|next| *next != '\n').unwrap_or(','),
            text,
        };
        let mut header = csv.line(table.header(), rows.iter().map(|row| row.cells.len()).max().unwrap_or(0));
        let mut column = |found: Option<usize>, heading: &str| {
            header.cells.extend(found.is_none().then(|| csv.cell(heading)));
            (found.unwrap_or(header.cells.len() - 1), found.is_none())
        };
        let (version, _) = column(columns.version, "version");
        let rules = self
            .parameters
            .iter()
            .map(|parameter| column(columns.parameters[*parameter], &self.catalog.parameters[*parameter].name))
            .collect_vec();
        let needs_lineage = self.releases.iter().any(|release| release.lineage.is_some());
        let lineage = columns.lineage.or_else(|| needs_lineage.then(|| column(None, lineage::HEADING).0));
        let stated: Vec<_> = rows.iter().map(|row| releases.lineage(row)).try_collect()?;
        let logged = |(row, time, lineage): (&&super::rows::Row, &f64, Option<Lineage>)| {
            let version = columns.version.map_or("", |column| unguarded(row.cell(column))).to_owned();
            let line = csv.line(row, header.cells.len());
            Logged {
                line,
                date: units::date(*time),
                release: self.release_of(&version),
                version,
                is_planned: *time >= self.today + DAY,
                lineage,
            }
        };
        let mut rows = izip!(rows, &times, stated).map(logged).collect_vec();
        let is_newest_first = times.first() > times.last();
        if is_newest_first {
            rows.reverse();
        }
        rows.order_by(|a, b| a.date.cmp(&b.date));
        let levels =
            columns.parameters.iter().flatten().copied().chain(rules.iter().map(|(column, _)| *column)).collect();
        Ok(Sheet { csv, header, top, date: columns.date, version, lineage, rules, levels, rows, is_newest_first })
    }

    fn level_cell(&self, csv: &CsvText, rule: usize, release: usize) -> String {
        let parameter = &self.catalog.parameters[self.parameters[rule]];
        self.releases[release].levels[rule]
            .map_or("?".to_owned(), |level| csv.cell(&parameter.level_name(level.into())))
    }

    /// Whether the row is a plan for its tag, and not the row that an earlier scan wrote while `date` was stale.
    fn is_replaced(&self, sheet: &Sheet, row: &Logged) -> bool {
        let is_as_scanned = |release: &TaggedRelease| {
            let is_filled = sheet.rules.iter().all(|(column, is_new)| *is_new || !row.line.cells[*column].is_empty());
            release.date == row.date && release.version == row.version && is_filled
        };
        row.is_planned && row.release.is_some_and(|release| !is_as_scanned(&self.releases[release]))
    }

    /// The position of the first release that is later than all that the log has.
    fn first_new(&self, past: &[Logged]) -> usize {
        match (past.iter().filter_map(|row| row.release).max(), past.last()) {
            (Some(last), _) => last + 1,
            (None, Some(last)) => self.releases.partition_point(|release| release.date <= last.date),
            (None, None) => 0,
        }
    }

    /// The releases before `first` that have no row, and yet continue the main line of the log. One that is tagged
    /// today bears the date of its commit, which may be before that of a fix to an older branch.
    fn overtaken(&self, past: &[Logged], first: usize) -> Vec<usize> {
        let is_on_main_line = |release: &usize| self.releases[*release].is_on_main_line;
        let last_on_main_line = past.iter().filter_map(|row| row.release).filter(is_on_main_line).max();
        last_on_main_line.map_or(Vec::new(), |last| (last + 1..first).filter(is_on_main_line).collect())
    }

    /// The levels of the main line in the rows so far: the last cell of each column that is not empty.
    fn standing(&self, sheet: &Sheet, past: &[Logged]) -> Vec<String> {
        let versions = past.iter().map(|row| row.version.as_str()).collect_vec();
        let lineages = lineage::trace(&versions, |row, by_numbers| past[row].lineage.unwrap_or(by_numbers));
        let mut cells = vec![String::new(); sheet.header.cells.len()];
        for (row, _) in
            past.iter().zip(lineages).filter(|(_, lineage)| self.keeps_branches || *lineage == Lineage::Main)
        {
            for column in sheet.levels.iter().filter(|column| !row.line.cells[**column].trim().is_empty()) {
                cells[*column].clone_from(&row.line.cells[*column]);
            }
        }
        cells
    }

    /// The rows of the `added` releases, each given with the place at which it goes in, unless it replaces its planned
    /// row. `standing` follows them.
    fn new_lines(
        &self,
        sheet: &Sheet,
        standing: &mut [String],
        added: &[(usize, usize)],
        plans: &[Logged],
        past: &[Logged],
    ) -> Vec<Line> {
        let mut counts = self.releases.iter().map(|release| release.is_on_main_line).collect_vec();
        for (release, lineage) in past.iter().filter_map(|row| row.release.zip(row.lineage)) {
            counts[release] = self.keeps_branches || lineage == Lineage::Main;
        }
        let mut lines = Vec::new();
        for &(position, place) in added {
            let release = &self.releases[position];
            let before = counts[..position].iter().rposition(|counts| *counts);
            let mut line = Line { cells: standing.to_vec(), span: place..place };
            if let Some(plan) = plans.iter().find(|plan| plan.release == Some(position)) {
                let stated = plan.line.cells.iter().enumerate().filter(|(_, cell)| !cell.trim().is_empty());
                for (column, cell) in stated.filter(|(column, _)| sheet.rules.iter().all(|(ruled, _)| ruled != column))
                {
                    line.cells[column].clone_from(cell);
                }
                line.span = plan.line.span.clone();
            }
            line.cells[sheet.date].clone_from(&release.date);
            line.cells[sheet.version] = sheet.csv.cell(&release.version);
            if let Some((column, lineage)) = sheet.lineage.zip(release.lineage) {
                lineage.name().clone_into(&mut line.cells[column]);
            }
            for (rule, (column, is_new)) in sheet.rules.iter().enumerate() {
                let has_changed =
                    before.is_none_or(|before| self.releases[before].levels[rule] != release.levels[rule]);
                if has_changed || self.force || *is_new || line.cells[*column].is_empty() {
                    line.cells[*column] = self.level_cell(&sheet.csv, rule, position);
                }
            }
            if release.is_on_main_line {
                for column in &sheet.levels {
                    standing[*column].clone_from(&line.cells[*column]);
                }
            }
            lines.push(line);
        }
        lines
    }

    /// `bytes` are those of the log, and empty if there is none yet.
    pub fn apply(&self, bytes: &[u8]) -> Result<Updated> {
        let path = &self.log.path;
        if text::is_workbook(bytes) {
            let fix = "save it as CSV, and name that file with `log` under [changes]";
            return Err(Error::input(format!("{} is a workbook, and `scan` writes only CSV", path.display()), fix));
        }
        let is_new = text::decode(path, bytes)?.text.trim().is_empty();
        let original = if is_new { NEW_HEADER.as_bytes() } else { bytes };
        let mut sheet = self.sheet(original)?;
        let rows = std::mem::take(&mut sheet.rows);
        let (plans, mut rows): (Vec<_>, Vec<_>) = rows.into_iter().partition(|row| self.is_replaced(&sheet, row));
        let mut is_written = vec![false; self.releases.len()];
        for row in &mut rows {
            let Some(release) = row.release else { continue };
            let needed = self.releases[release].lineage.filter(|_| row.lineage.is_none());
            if let Some((column, lineage)) = sheet.lineage.zip(needed) {
                lineage.name().clone_into(&mut row.line.cells[column]);
                (row.lineage, is_written[release]) = (needed, true);
            }
            for (rule, (column, _)) in sheet.rules.iter().enumerate().filter(|(_, (_, is_new))| *is_new || self.force) {
                let cell = self.level_cell(&sheet.csv, rule, release);
                is_written[release] |= std::mem::replace(&mut row.line.cells[*column], cell.clone()) != cell;
            }
        }

        let (past, ahead): (Vec<_>, Vec<_>) =
            rows.into_iter().partition(|row| !row.is_planned || row.release.is_some());
        let first = self.first_new(&past);
        let place_after = |count: usize| {
            let (earlier, later) = past.split_at(count);
            sheet.place_of_new(earlier, [later, &ahead, &plans])
        };
        let overtaken = self
            .overtaken(&past, first)
            .into_iter()
            .map(|release| (release, place_after(past.partition_point(|row| row.date <= self.releases[release].date))));
        let added = overtaken.chain((first..self.releases.len()).zip(repeat(place_after(past.len())))).collect_vec();
        let mut standing = self.standing(&sheet, &past);
        let mut new_lines = self.new_lines(&sheet, &mut standing, &added, &plans, &past);
        for (release, _) in &added {
            is_written[*release] = true;
        }
        if sheet.is_newest_first {
            new_lines.reverse();
        }
        let notes =
            self.passed_over(&past, &is_written).into_iter().chain(self.disagreement(&sheet, &standing)).collect();
        let unreplaced =
            plans.into_iter().filter(|plan| added.iter().all(|(release, _)| plan.release != Some(*release)));
        let kept = past.into_iter().chain(ahead).chain(unreplaced).map(|row| row.line);
        let edited = sheet.csv.with_lines(&kept.chain([sheet.header.clone()]).chain(new_lines).collect_vec());
        let has_changed = is_written.contains(&true) || sheet.rules.iter().any(|(_, is_new)| *is_new);
        Ok(Updated {
            bytes: has_changed.then(|| text::encoded_like(path, original, &edited)).transpose()?,
            is_written,
            notes,
        })
    }

    /// Names the levels of the latest release that the rules do not give.
    fn disagreement(&self, sheet: &Sheet, standing: &[String]) -> Option<String> {
        let latest = self.releases.iter().rfind(|release| release.is_on_main_line)?;
        let differing =
            izip!(&self.parameters, &sheet.rules, &latest.levels).filter_map(|(parameter, (column, _), found)| {
                let parameter = &self.catalog.parameters[*parameter];
                let logged = history_columns::level(parameter, standing[*column].trim().trim_matches('"')).ok()??;
                let [logged, found] = [logged, (*found)?].map(|level| parameter.level_name(level.into()));
                (logged != found).then(|| format!("{} = {logged} where the rule gives {found}", parameter.name))
            });
        let differing = differing.collect_vec();
        (!differing.is_empty()).then(|| {
            format!(
                "At its latest release the log has {}. That is right if you corrected it. If you changed `files` or a rule, run `aftra scan --force`: the forecast learns from the log, and the gate reports only what differs from it.",
                listed(&differing, "and")
            )
        })
    }

    fn passed_over(&self, past: &[Logged], is_written: &[bool]) -> Option<String> {
        let is_missing =
            |release: &usize| !is_written[*release] && past.iter().all(|row| row.release != Some(*release));
        let missing =
            (0..self.releases.len()).filter(is_missing).map(|release| &self.releases[release].version).collect_vec();
        (!missing.is_empty()).then(|| {
            format!(
                "The log has no row for {} ({}) before its last release. Only later tags are added; to have them all, scan into a new log.",
                counted(missing.len(), "tag"),
                listed_first(&missing)
            )
        })
    }
}
