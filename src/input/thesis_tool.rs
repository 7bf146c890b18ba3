//! Reads the text files of the thesis's tool (annex 2): rows of whole numbers, characteristics first.

use std::path::Path;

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

/// With `at_most`, a mechanism's characteristics are the highest levels that it accepts, not the lowest.
pub fn load(folder: &Path, characteristic_count: usize, at_most: bool) -> Result<Imported> {
    let find = |name: &str| {
        let listed = std::fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).sorted();
        listed
            .into_iter()
            .rfind(|path| path.file_name().is_some_and(|file| file.eq_ignore_ascii_case(name)))
            .unwrap_or(folder.join(name))
    };
    let read = |name: &str, width, check: &dyn Fn(usize, i64) -> Option<String>| {
        rows(&find(name), &text::read_bytes(&find(name))?, width, check)
    };
    let single = |name: &str, rows: Vec<Vec<i64>>| {
        rows.into_iter().exactly_one().map_err(|_| {
            Error::input(
                format!("{} must have exactly one line", find(name).display()),
                "write one value for each parameter on it",
            )
        })
    };
    let lowest = single("vmin.txt", read("vmin.txt", None, &|_, _| None)?)?;
    let width = Some(lowest.len());
    let outside = |low: i64, high: i64, value: i64| {
        (!(low..=high).contains(&value)).then(|| format!("write a value from {low} to {high}"))
    };
    let highest = single(
        "vmax.txt",
        read("vmax.txt", width, &|column, value| {
            outside(lowest[column], lowest[column] + limits::LEVELS as i64 - 1, value)
        })?,
    )?;
    if characteristic_count >= lowest.len() {
        return Err(Error::input(
            format!("--characteristics {characteristic_count} leaves no fault among the {} parameters", lowest.len()),
            "lower it",
        ));
    }
    let name = |column: usize| {
        if column < characteristic_count {
            format!("A{}", column + 1)
        } else {
            format!("F{}", column + 1 - characteristic_count)
        }
    };
    let (free, pinned): (Vec<usize>, Vec<usize>) =
        (0..lowest.len()).partition(|column| lowest[*column] < highest[*column]);
    let parameter = |column: &usize| Parameter {
        label: None,
        amounts: Vec::new(),
        description: format!("column {}, values {} to {}", column + 1, lowest[*column], highest[*column]),
        ..Parameter::new(name(*column), (highest[*column] - lowest[*column] + 1) as usize)
    };
    let mut catalog = Catalog {
        cost_unit: None,
        name: folder
            .canonicalize()
            .ok()
            .and_then(|path| Some(path.file_name()?.to_string_lossy().into_owned()))
            .unwrap_or("imported".to_owned()),
        parameters: free.iter().map(parameter).collect(),
        characteristic_count: free.iter().filter(|column| **column < characteristic_count).count(),
        mechanisms: Vec::new(),
    };
    if catalog.faults().is_empty() {
        return Err(Error::input(
            "every fault is pinned, and a catalog needs one that varies",
            "give one fault a higher value in vmax.txt than in vmin.txt",
        ));
    }
    let mechanisms = read("ftms.txt", width, &|_, _| None)?;
    if mechanisms.is_empty() {
        return Err(Error::input(format!("{} has no mechanism", find("ftms.txt").display()), "write a line for each"));
    }
    if mechanisms.len() > limits::MECHANISMS {
        return Err(Error::input(
            format!("ftms.txt passes the limit of {} mechanisms", limits::MECHANISMS),
            "split it",
        ));
    }
    for (index, row) in mechanisms.iter().enumerate() {
        let accepted = |column: usize| {
            let bound = row[column] - lowest[column];
            let top = highest[column] - lowest[column];
            let (low, high) =
                if column < characteristic_count && !at_most { (bound.max(0), top) } else { (0, bound.min(top)) };
            match free.iter().position(|other| *other == column) {
                _ if low > high => Formula::FALSE,
                Some(variable) if high - low < top => Formula::Is(variable, level_range(low as usize, high as usize)),
                _ => Formula::TRUE,
            }
        };
        let conjunction = |columns: std::ops::Range<usize>| {
            let terms = columns.map(accepted).collect_vec();
            if terms.contains(&Formula::FALSE) { Formula::FALSE } else { Formula::all(terms) }
        };
        let requires = conjunction(0..characteristic_count);
        let tolerates = conjunction(characteristic_count..lowest.len());
        let levels = free[catalog.faults()]
            .iter()
            .map(|column| (row[*column].min(highest[*column]) - lowest[*column]).max(0) as usize);
        let highest_levels = (tolerates != Formula::FALSE).then(|| levels.collect());
        catalog.mechanisms.push(Mechanism {
            name: format!("FTM{}", index + 1),
            requires,
            tolerates,
            highest_levels,
            ..catalog.composite(&[])
        });
    }
    let components = if find("comps.txt").exists() {
        read("comps.txt", width, &|column, value| outside(lowest[column], highest[column], value))?
    } else {
        Vec::new()
    };
    let always_present = (characteristic_count..lowest.len()).filter(|column| lowest[*column] > 0);
    Ok(Imported {
        catalog,
        components: components.iter().map(|row| free.iter().map(|column| (row[*column] - lowest[*column]) as u8).collect()).collect(),
        pinned: pinned.into_iter().map(|column| (name(column), lowest[column])).collect(),
        warnings: always_present
            .map(|column| format!("{} is never below {} in vmin.txt. Profiles with every fault at its minimum now count as trivial, so ratios leave them out.", name(column), lowest[column]))
            .collect(),
    })
}
