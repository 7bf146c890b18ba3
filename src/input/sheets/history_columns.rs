//! What each column of a release history holds.

use itertools::Itertools;

use super::rows::{Row, computed, folded};
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::input::toml::catalog::checked_level;
use crate::model::catalog::{Catalog, Parameter};

/// Folded headings, in falling order of certainty.
const DATES: [&str; 3] = [
    "date",
    "releasedate released releasedon releasedat datedelivraison datedesortie datum fecha",
    "timestamp datetime published publishedat deployed deployedat shipped created createdat when day time unixtime epoch",
];
const VERSIONS: [&str; 3] =
    ["version", "tag tagname release releaseversion versionnumber ver semver", "build revision rev ref refname"];

pub struct Columns {
    pub date: usize,
    pub version: Option<usize>,
    /// The column of each parameter of the catalog.
    pub parameters: Vec<Option<usize>>,
}

fn rank(ranks: &[&str], heading: &str) -> Option<usize> {
    let key = folded(heading);
    ranks.iter().position(|names| names.split(' ').any(|name| name == key))
}

/// `chosen` is the heading that the user named.
fn date_rank(heading: &str, chosen: Option<&str>) -> Option<usize> {
    let says_date = || {
        heading.split(|sign: char| !sign.is_alphanumeric()).any(|word| word.eq_ignore_ascii_case("date"))
            || heading.ends_with("Date")
    };
    match chosen {
        Some(name) => (name == heading || !folded(name).is_empty() && folded(name) == folded(heading)).then_some(0),
        None => rank(&DATES, heading).or_else(|| says_date().then_some(2)),
    }
}

/// By its name in any case and spacing, perhaps with a remark in brackets, or by its description.
fn parameter_of(catalog: &Catalog, heading: &str) -> Option<usize> {
    let squeezed =
        |text: &str| text.replace(|sign: char| sign.is_whitespace() || "_-".contains(sign), "").to_lowercase();
    let only = |text: &str, field: fn(&Parameter) -> &String| {
        catalog
            .parameters
            .iter()
            .positions(|own| !text.is_empty() && squeezed(field(own)) == squeezed(text))
            .exactly_one()
            .ok()
    };
    catalog
        .parameter(heading)
        .or_else(|| only(heading, |own| &own.name))
        .or_else(|| only(heading.split('(').next()?, |own| &own.name))
        .or_else(|| only(heading, |own| &own.description))
}

/// The number of parameters that a row names, and one more if it names a date.
pub fn score(catalog: &Catalog, chosen: Option<&str>, row: &Row) -> usize {
    let parameters = row.cells.iter().filter_map(|cell| parameter_of(catalog, cell)).unique().count();
    parameters + usize::from(row.cells.iter().any(|cell| date_rank(cell, chosen).is_some()))
}

fn level_number(cell: &str) -> Option<usize> {
    match cell.to_lowercase().as_str() {
        "yes" | "y" | "true" | "oui" | "vrai" => Some(1),
        "no" | "n" | "false" | "non" | "faux" => Some(0),
        // A spreadsheet may write 1 as 1.0 or 1,00.
        digits => digits
            .split_once(['.', ','])
            .filter(|(_, zeros)| matches!(*zeros, "0" | "00"))
            .map_or(digits, |(whole, _)| whole)
            .parse()
            .ok(),
    }
}

pub fn level(parameter: &Parameter, cell: &str) -> Result<u8, Problem> {
    let fix = format!("write yes, no, or a level from 0 to {}; an empty cell means unchanged", parameter.levels - 1);
    checked_level(
        parameter,
        level_number(computed(cell)?).ok_or_else(|| Problem::new(format!("`{cell}` is not a level"), fix))?,
    )
}

fn date_column(table: &Table, catalog: &Catalog, chosen: Option<&str>) -> Result<usize, Problem> {
    let header = table.header();
    let ranked = header.cells.iter().enumerate().filter_map(|(column, heading)| {
        date_rank(heading, chosen)
            .filter(|rank| *rank == 0 || parameter_of(catalog, heading).is_none())
            .map(|rank| (rank, column))
    });
    let (column, problem) = match (&ranked.min_set_by_key(|(rank, _)| *rank)[..], chosen) {
        ([(_, column)], _) => return Ok(*column),
        ([], Some(name)) => (0, Problem::unknown("column", name, header.cells.iter().map(String::as_str))),
        ([], None) => (
            0,
            Problem::new(
                "the history has no `date` column",
                "start it with a header such as date,version,DT,C, or name the column with --date-column",
            ),
        ),
        ([(_, first), (_, second), ..], _) => {
            let message =
                format!("both `{}` and `{}` could be the date of a release", header.cell(*first), header.cell(*second));
            (*second, Problem::new(message, "choose one with --date-column"))
        }
    };
    Err(table.locate(header, column, problem))
}

impl Columns {
    pub fn find(table: &Table, catalog: &Catalog, chosen: Option<&str>) -> Result<Self> {
        let (header, mut problems) = (table.header(), Vec::new());
        let date = date_column(table, catalog, chosen)?;
        let mut columns = Self { date, version: None, parameters: vec![None; catalog.parameters.len()] };
        for (column, heading) in header.cells.iter().enumerate().filter(|(column, _)| *column != date) {
            if parameter_of(catalog, heading)
                .is_some_and(|parameter| columns.parameters[parameter].replace(column).is_some())
            {
                problems.push(table.locate(
                    header,
                    column,
                    Problem::new(format!("duplicate column `{heading}`"), "keep one of the two"),
                ));
            }
        }
        let others = (0..header.cells.len()).filter(|column| columns.is_ignored(*column)).collect_vec();
        columns.version = others
            .iter()
            .filter_map(|column| Some((rank(&VERSIONS, header.cell(*column))?, *column)))
            .min()
            .map(|(_, column)| column);
        for column in others.into_iter().filter(|column| columns.is_ignored(*column)) {
            problems.extend(
                columns.misspelling(table, catalog, column).map(|problem| table.locate(header, column, problem)),
            );
        }
        Error::unless_empty(problems).map(|()| columns)
    }

    pub fn is_ignored(&self, column: usize) -> bool {
        column != self.date && Some(column) != self.version && !self.parameters.contains(&Some(column))
    }

    /// A column that holds levels, under a heading that is nearly a parameter's. Short headings are all near each
    /// other, so they count only against a parameter that has no column.
    fn misspelling(&self, table: &Table, catalog: &Catalog, column: usize) -> Option<Problem> {
        let (heading, rows) = (table.header().cell(column), table.rows(true));
        let cells = rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty()).collect_vec();
        let levels =
            cells.iter().filter(|cell| level_number(cell).is_some_and(|level| level < crate::limits::LEVELS)).count();
        let key = folded(heading);
        if 2 * levels < cells.len() || key.is_empty() || heading.starts_with('#') {
            return None;
        }
        let length = key.chars().count();
        let distance = |own: &Parameter| {
            [&own.name, &own.description].map(|text| strsim::damerau_levenshtein(&key, &folded(text)))
        };
        let candidates =
            catalog.parameters.iter().zip(&self.parameters).filter(|(_, column)| column.is_none() || length > 2);
        let is_near =
            |own: &Parameter| distance(own)[0] <= (length + 1) / 3 || length > 3 && distance(own)[1] <= length / 3;
        let (nearest, _) =
            candidates.filter(|(own, _)| is_near(own)).min_by_key(|(own, column)| (column.is_some(), distance(own)))?;
        let message = format!("unknown column `{heading}`; did you mean `{}`?", nearest.name);
        Some(Problem::new(message, "correct the heading, or start it with # to have the column passed over"))
    }
}
