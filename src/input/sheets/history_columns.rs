//! What each column of a release history holds.

use itertools::Itertools;

use super::rows::{Row, computed, folded};
use super::table::Table;
use super::versions::Version;
use super::{dates, lineage};
use crate::basics::error::{Error, Problem, Result};
use crate::input::level_names::level_of;
use crate::model::catalog::{Catalog, Parameter};

/// Folded headings, in falling order of certainty.
const DATES: [&str; 5] = [
    "date",
    "releasedate released releasedon releasedat dateofrelease datereleased datedelivraison datedesortie datum fecha",
    "release livraison sortie",
    "timestamp datetime published publishedat deployed deployedat shipped created createdat when day time unixtime epoch",
    "golive",
];
/// The rank of the headings that stand over dates in some logs, and over versions in others.
const DATES_OR_VERSIONS: usize = 2;
/// That of any other heading with the word "date" in it.
const OTHER_DATES: usize = 3;
const VERSIONS: [&str; 3] =
    ["version", "tag tagname release releaseversion versionnumber ver semver", "build revision rev ref refname"];

pub struct Columns {
    pub date: usize,
    /// The other columns that could have been the date.
    pub other_dates: Vec<usize>,
    pub version: Option<usize>,
    pub lineage: Option<usize>,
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
        None => rank(&DATES, heading).or_else(|| says_date().then_some(OTHER_DATES)),
    }
}

fn squeezed(text: &str) -> impl Iterator<Item = char> {
    let is_kept = |sign: &char| !sign.is_whitespace() && !matches!(sign, '_' | '-');
    // Greek has two small forms of its capital sigma.
    text.chars().filter(is_kept).flat_map(char::to_lowercase).map(|letter| if letter == 'ς' { 'σ' } else { letter })
}

/// By its name in any case and spacing, perhaps with a remark in brackets, or by its description.
fn parameter_of(catalog: &Catalog, heading: &str) -> Option<usize> {
    let only = |text: &str, field: fn(&Parameter) -> &String| {
        let is_named = |parameter: &Parameter| !text.is_empty() && squeezed(field(parameter)).eq(squeezed(text));
        catalog.parameters.iter().positions(is_named).exactly_one().ok()
    };
    catalog
        .parameter(heading)
        .or_else(|| only(heading, |parameter| &parameter.name))
        .or_else(|| only(heading.split('(').next()?, |parameter| &parameter.name))
        .or_else(|| only(heading, |parameter| &parameter.description))
}

/// The number of parameters that a row names, and one more if it names a date.
pub fn score(catalog: &Catalog, chosen: Option<&str>, row: &Row) -> usize {
    let cells = row.cells.iter().unique().collect_vec();
    let parameters = cells.iter().filter_map(|cell| parameter_of(catalog, cell)).unique().count();
    parameters
        + usize::from(cells.iter().any(|cell| date_rank(cell, chosen).is_some_and(|rank| rank != DATES_OR_VERSIONS)))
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

fn is_unknown(cell: &str) -> bool {
    ["?", "n/a", "unknown", "inconnu"].iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// By its name as it is written, or else in any case and spacing.
fn named_level(parameter: &Parameter, cell: &str) -> Option<usize> {
    let names = || parameter.level_names.iter();
    let loosely = || names().positions(|name| squeezed(name).eq(squeezed(cell))).exactly_one().ok();
    names().position(|name| name == cell).or_else(loosely)
}

/// `None` if the cell says that the level is unknown.
pub fn level(parameter: &Parameter, cell: &str) -> Result<Option<u8>, Problem> {
    if let Some(level) = named_level(parameter, cell) {
        return Ok(Some(level as u8));
    }
    if is_unknown(cell) {
        return Ok(None);
    }
    // `yes` does not say which of the named levels is meant.
    if !parameter.level_names.is_empty() && computed(cell)?.contains(char::is_alphabetic) {
        return level_of(parameter, cell).map(Some);
    }
    let not_a_level = || {
        let words =
            if parameter.level_names.is_empty() { "yes, no".to_owned() } else { parameter.level_names.join(", ") };
        let highest = parameter.levels - 1;
        let fix =
            format!("write {words}, a level from 0 to {highest}, or ? if it is unknown; an empty cell means unchanged");
        Problem::new(format!("`{cell}` is not a level"), fix)
    };
    level_of(parameter, &level_number(computed(cell)?).ok_or_else(not_a_level)?.to_string()).map(Some)
}

/// Whether most cells are dates. `2024.1.8` may be a version, unless another column holds those.
fn holds_dates(table: &Table, column: usize) -> bool {
    let is_version_heading =
        |(other, heading): (usize, &String)| other != column && rank(&VERSIONS[..2], heading).is_some();
    let has_versions = table.header().cells.iter().enumerate().any(is_version_heading);
    let may_be_version = |cell: &str| {
        let ends_in_year = cell.rsplit_once('.').is_some_and(|(_, last)| last.len() == 4);
        let is_number = Version::parse(cell)
            .is_some_and(|version| version.prefix.is_empty() && version.is_plain() && !cell.contains('_'));
        !has_versions && (is_number && !ends_in_year || dates::is_month(cell) && !cell.contains(char::is_alphabetic))
    };
    let rows = table.rows(true);
    let cells = rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty() && !dates::is_placeholder(cell));
    let counts = cells.counts_by(|cell| dates::is_date(cell) && !may_be_version(cell));
    counts.get(&true) > counts.get(&false)
}

/// The columns that could hold the dates, each after its rank.
fn date_candidates(table: &Table, catalog: &Catalog, chosen: Option<&str>) -> Vec<(usize, usize)> {
    let ranked = table.header().cells.iter().enumerate().filter_map(|(column, heading)| {
        date_rank(heading, chosen)
            .filter(|rank| *rank == 0 || parameter_of(catalog, heading).is_none())
            .filter(|rank| *rank != DATES_OR_VERSIONS || holds_dates(table, column))
            .map(|rank| (rank, column))
    });
    ranked.collect()
}

/// The day on which an entry was created gives way to that on which it went out.
fn date_column(table: &Table, candidates: &[(usize, usize)], chosen: Option<&str>) -> Result<usize, Problem> {
    let header = table.header();
    let says = |column: usize, stems: &[&str]| stems.iter().any(|stem| folded(header.cell(column)).contains(stem));
    let mut best = candidates.iter().copied().min_set_by_key(|(rank, _)| *rank);
    if best.iter().any(|(_, column)| says(*column, &["publish", "deploy", "ship"]) && !says(*column, &["creat"])) {
        best.retain(|(_, column)| !says(*column, &["creat"]));
    }
    let (column, problem) = match (&best[..], chosen) {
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
        let header = table.header();
        let mut problems = Vec::new();
        let candidates = date_candidates(table, catalog, chosen);
        let date = date_column(table, &candidates, chosen)?;
        let other_dates = candidates.into_iter().map(|(_, column)| column).filter(|column| *column != date).collect();
        let mut columns =
            Self { date, other_dates, version: None, lineage: None, parameters: vec![None; catalog.parameters.len()] };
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
            .filter(|column| !columns.other_dates.contains(column))
            .filter_map(|column| Some((rank(&VERSIONS, header.cell(*column))?, *column)))
            .min()
            .map(|(_, column)| column);
        columns.lineage =
            others.iter().copied().find(|column| header.cell(*column).eq_ignore_ascii_case(lineage::HEADING));
        for column in others.into_iter().filter(|column| columns.is_ignored(*column)) {
            problems.extend(
                columns.misspelling(table, catalog, column).map(|problem| table.locate(header, column, problem)),
            );
        }
        Error::unless_empty(problems).map(|()| columns)
    }

    /// Says which column gave the dates, where there was a choice.
    pub fn date_note(&self, table: &Table) -> Option<String> {
        let quoted = |column: &usize| format!("`{}`", table.header().cell(*column).replace(char::is_control, " "));
        (!self.other_dates.is_empty()).then(|| {
            format!(
                "The dates are those of {}, not of {}. Choose another column with --date-column, or with `date_column` under `log`.",
                quoted(&self.date),
                self.other_dates.iter().map(quoted).join(" or ")
            )
        })
    }

    pub fn is_ignored(&self, column: usize) -> bool {
        column != self.date
            && ![self.version, self.lineage].contains(&Some(column))
            && !self.parameters.contains(&Some(column))
    }

    /// A column that holds levels, under a heading that is nearly a parameter's. Short headings are all near each
    /// other, so they count only against a parameter that has no column.
    fn misspelling(&self, table: &Table, catalog: &Catalog, column: usize) -> Option<Problem> {
        let heading = table.header().cell(column);
        let rows = table.rows(true);
        let cells =
            rows.iter().map(|row| row.cell(column)).filter(|cell| !cell.is_empty() && !is_unknown(cell)).collect_vec();
        let is_level = |cell: &str| {
            level_number(cell).is_some_and(|level| level < crate::basics::limits::LEVELS)
                || catalog.parameters.iter().any(|parameter| named_level(parameter, cell).is_some())
        };
        let levels = cells.iter().filter(|cell| is_level(cell)).count();
        let key = folded(heading);
        if 2 * levels < cells.len() || key.is_empty() || heading.starts_with('#') {
            return None;
        }
        let length = key.chars().count();
        let distance = |parameter: &Parameter| {
            [&parameter.name, &parameter.description].map(|text| strsim::damerau_levenshtein(&key, &folded(text)))
        };
        let candidates =
            catalog.parameters.iter().zip(&self.parameters).filter(|(_, column)| column.is_none() || length > 2);
        // About one edit in three characters is taken for a slip.
        let is_near = |parameter: &Parameter| {
            let [to_name, to_description] = distance(parameter);
            to_name <= (length + 1) / 3 || length > 3 && to_description <= length / 3
        };
        let (nearest, _) = candidates
            .filter(|(parameter, _)| is_near(parameter))
            .min_by_key(|(parameter, column)| (column.is_some(), distance(parameter)))?;
        let message = format!("unknown column `{heading}`; did you mean `{}`?", nearest.name);
        Some(Problem::new(message, "correct the heading, or start it with # to have the column passed over"))
    }
}
