//! Reads the text files of the thesis's tool (annex 2): rows of whole numbers, characteristics first.

use std::ops::Range;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::text;
use super::toml::document::Reader;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::model::catalog::{Catalog, Mechanism, Parameter};
use crate::model::formula::{Formula, level_range};
use crate::model::profile::Profile;

pub struct Imported {
    pub catalog: Catalog,
    /// One initial profile for each row of `comps.txt`.
    pub components: Vec<Profile>,
    /// Parameters whose minimum and maximum are equal, with that value.
    pub pinned: Vec<(String, i64)>,
    pub warnings: Vec<String>,
}

/// The rows of a file. Each must have `width` numbers, and `check` may object to any of them.
pub(super) fn rows(
    path: &Path,
    bytes: &[u8],
    width: Option<usize>,
    check: impl Fn(usize, i64) -> Option<String>,
) -> Result<Vec<Vec<i64>>> {
    let source = text::decode(path, bytes)?;
    let mut reader = Reader::new(&source);
    let mut rows = Vec::new();
    for line in source.text.lines().filter(|line| !line.trim_start().starts_with('#')) {
        let words = text::parts(line, |character| character.is_whitespace() || matches!(character, ',' | ';'))
            .map(|(_, word)| word)
            .collect_vec();
        if words.is_empty() {
            continue;
        }
        let span = text::span_of(&source.text, line);
        match width {
            Some(width) if width != words.len() => reader.report(
                &span,
                format!("the line has {} values where vmin.txt has {width}", words.len()),
                "give one value for each parameter",
            ),
            None if words.len() > limits::PARAMETERS => reader.report(
                &span,
                format!("the line passes the limit of {} parameters", limits::PARAMETERS),
                "split the model",
            ),
            _ => {}
        }
        let value = |(column, word): (usize, &&str)| {
            let span = text::span_of(&source.text, word);
            let value = word.parse::<i32>().map(i64::from);
            match value.as_ref().map(|value| check(column, *value)) {
                Ok(None) => {}
                Ok(Some(fix)) => reader.report(&span, format!("{word} is out of range"), fix),
                Err(_) => reader.report(
                    &span,
                    format!("`{word}` is not a whole number"),
                    "write whole numbers, separated by spaces",
                ),
            }
            value.unwrap_or(0)
        };
        rows.push(words.iter().enumerate().take(width.unwrap_or(usize::MAX)).map(value).collect());
    }
    reader.finish(rows)
}

/// The folder of the tool's files.
struct Files<'a>(&'a Path);

impl Files<'_> {
    /// A name may have any case.
    fn path(&self, name: &str) -> PathBuf {
        let listed = std::fs::read_dir(self.0).into_iter().flatten().flatten().map(|entry| entry.path());
        let named = listed.filter(|path| path.file_name().is_some_and(|file| file.eq_ignore_ascii_case(name)));
        named.max().unwrap_or(self.0.join(name))
    }

    fn rows(
        &self,
        name: &str,
        width: Option<usize>,
        check: impl Fn(usize, i64) -> Option<String>,
    ) -> Result<Vec<Vec<i64>>> {
        let path = self.path(name);
        rows(&path, &text::read_bytes(&path)?, width, check)
    }

    fn only_row(
        &self,
        name: &str,
        width: Option<usize>,
        check: impl Fn(usize, i64) -> Option<String>,
    ) -> Result<Vec<i64>> {
        let message = format!("{} must have exactly one line", self.path(name).display());
        let only = self.rows(name, width, check)?.into_iter().exactly_one();
        only.map_err(|_| Error::input(message, "write one value for each parameter on it"))
    }

    fn mechanism_rows(&self, width: usize) -> Result<Vec<Vec<i64>>> {
        let rows = self.rows("ftms.txt", Some(width), |_, _| None)?;
        if rows.is_empty() {
            let message = format!("{} has no mechanism", self.path("ftms.txt").display());
            return Err(Error::input(message, "write a line for each"));
        }
        if rows.len() > limits::MECHANISMS {
            return Err(Error::input(
                format!("ftms.txt passes the limit of {} mechanisms", limits::MECHANISMS),
                "split it",
            ));
        }
        Ok(rows)
    }

    fn name(&self) -> String {
        let folder = self.0.canonicalize().ok();
        folder.and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned())).unwrap_or("imported".to_owned())
    }
}

/// The fix for a value outside its range.
fn outside(low: i64, high: i64, value: i64) -> Option<String> {
    (!(low..=high).contains(&value)).then(|| format!("write a value from {low} to {high}"))
}

/// The columns of every file, with their ranges.
struct Columns {
    lowest: Vec<i64>,
    highest: Vec<i64>,
    characteristic_count: usize,
    /// Those that have more than one value. Only they become parameters.
    free: Vec<usize>,
}

impl Columns {
    fn read(files: &Files<'_>, characteristic_count: usize) -> Result<Self> {
        let lowest = files.only_row("vmin.txt", None, |_, _| None)?;
        let within_levels =
            |column: usize, value| outside(lowest[column], lowest[column] + limits::LEVELS as i64 - 1, value);
        let highest = files.only_row("vmax.txt", Some(lowest.len()), within_levels)?;
        if characteristic_count >= lowest.len() {
            let message = format!(
                "--characteristics {characteristic_count} leaves no fault among the {} parameters",
                lowest.len()
            );
            return Err(Error::input(message, "lower it"));
        }
        let free = (0..lowest.len()).filter(|column| lowest[*column] < highest[*column]).collect_vec();
        if free.iter().all(|column| *column < characteristic_count) {
            let fix = "give one fault a higher value in vmax.txt than in vmin.txt";
            return Err(Error::input("every fault is pinned, and a catalog needs one that varies", fix));
        }
        Ok(Self { lowest, highest, characteristic_count, free })
    }

    fn faults(&self) -> Range<usize> {
        self.characteristic_count..self.lowest.len()
    }

    fn name(&self, column: usize) -> String {
        match column.checked_sub(self.characteristic_count) {
            None => format!("A{}", column + 1),
            Some(fault) => format!("F{}", fault + 1),
        }
    }

    fn top_level(&self, column: usize) -> i64 {
        self.highest[column] - self.lowest[column]
    }

    /// With no mechanism yet.
    fn catalog(&self, name: String) -> Catalog {
        let parameter = |&column: &usize| Parameter {
            description: format!("column {}, values {} to {}", column + 1, self.lowest[column], self.highest[column]),
            ..Parameter::new(self.name(column), self.top_level(column) as usize + 1)
        };
        Catalog {
            name,
            parameters: self.free.iter().map(parameter).collect(),
            characteristic_count: self.free.iter().filter(|column| **column < self.characteristic_count).count(),
            ..Catalog::default()
        }
    }

    /// The levels of a column that a mechanism's value accepts: up to it, or else from it on.
    fn accepted(&self, column: usize, value: i64, is_upper_bound: bool) -> Formula {
        let bound = value - self.lowest[column];
        let top = self.top_level(column);
        let (low, high) = if is_upper_bound { (0, bound.min(top)) } else { (bound.max(0), top) };
        match self.free.iter().position(|other| *other == column) {
            _ if low > high => Formula::FALSE,
            Some(parameter) if high - low < top => Formula::Is(parameter, level_range(low as usize, high as usize)),
            _ => Formula::TRUE,
        }
    }

    fn all_accepted(&self, row: &[i64], columns: Range<usize>, is_upper_bound: bool) -> Formula {
        let terms = columns.map(|column| self.accepted(column, row[column], is_upper_bound)).collect_vec();
        if terms.contains(&Formula::FALSE) { Formula::FALSE } else { Formula::all(terms) }
    }

    fn mechanism(&self, catalog: &Catalog, row: &[i64], at_most: bool) -> Mechanism {
        let tolerates = self.all_accepted(row, self.faults(), true);
        let level = |&column: &usize| (row[column] - self.lowest[column]).clamp(0, self.top_level(column)) as usize;
        Mechanism {
            name: format!("FTM{}", catalog.mechanisms.len() + 1),
            requires: self.all_accepted(row, 0..self.characteristic_count, at_most),
            highest_levels: (tolerates != Formula::FALSE)
                .then(|| self.free[catalog.faults()].iter().map(level).collect()),
            tolerates,
            ..catalog.composite(&[])
        }
    }

    /// One for each row of `comps.txt`, if there is such a file.
    fn components(&self, files: &Files<'_>) -> Result<Vec<Profile>> {
        if !files.path("comps.txt").exists() {
            return Ok(Vec::new());
        }
        let within_range = |column: usize, value| outside(self.lowest[column], self.highest[column], value);
        let profile =
            |row: Vec<i64>| self.free.iter().map(|column| (row[*column] - self.lowest[*column]) as u8).collect();
        Ok(files.rows("comps.txt", Some(self.lowest.len()), within_range)?.into_iter().map(profile).collect())
    }

    fn warnings(&self) -> Vec<String> {
        let warning = |column: usize| {
            format!(
                "{} is never below {} in vmin.txt. Profiles with every fault at its minimum now count as trivial, so ratios leave them out.",
                self.name(column),
                self.lowest[column]
            )
        };
        self.faults().filter(|column| self.lowest[*column] > 0).map(warning).collect()
    }
}

/// The ranges give the parameters, `ftms.txt` the mechanisms, and `comps.txt` the initial profiles. With `at_most`, a
/// mechanism's characteristics are the highest levels that it accepts, not the lowest.
pub fn load(folder: &Path, characteristic_count: usize, at_most: bool) -> Result<Imported> {
    let files = Files(folder);
    let columns = Columns::read(&files, characteristic_count)?;
    let mut catalog = columns.catalog(files.name());
    for row in files.mechanism_rows(columns.lowest.len())? {
        let mechanism = columns.mechanism(&catalog, &row, at_most);
        catalog.mechanisms.push(mechanism);
    }
    let pinned = (0..columns.lowest.len()).filter(|column| !columns.free.contains(column));
    Ok(Imported {
        catalog,
        components: columns.components(&files)?,
        pinned: pinned.map(|column| (columns.name(column), columns.lowest[column])).collect(),
        warnings: columns.warnings(),
    })
}
