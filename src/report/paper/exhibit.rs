//! One figure, table or value of an analysis, as a paper uses it.

use itertools::Itertools;
use serde_json::Value;

use super::value::{self, Quoted};
use crate::basics::error::{Problem, Result};
use crate::model::paper::{Content, Exhibit, Notation, Paper, Placed};
use crate::model::presentation::FigureSettings;
use crate::model::units::counted;
use crate::report::figures::misprints;
use crate::report::figures::pdf::POINTS_PER_PIXEL;
use crate::report::figures::plot::{Figure, Plot};
use crate::report::formats::{csv, latex};
use crate::report::rendering::{self, FigureOptions, File};
use crate::report::section::{Section, Table};

/// What one run of an analysis gave.
pub struct Analysis<'a> {
    /// What was analysed, for captions.
    pub subject: &'a str,
    pub shown_names: &'a [(String, String)],
    pub sections: &'a [Section],
    pub json: &'a dyn Fn() -> String,
}

pub enum Shown {
    Figure { svg: String, description: String },
    Table(Table),
    Value(Value, Quoted),
}

/// An exhibit, ready to be written.
pub struct Made {
    pub shown: Shown,
    pub files: Vec<File>,
    /// What its caption or its sentence may need to say.
    pub notes: Vec<String>,
}

/// An exhibit with all that it is made from.
pub struct Maker<'a> {
    pub paper: &'a Paper,
    pub exhibit: &'a Exhibit,
    pub analysis: Analysis<'a>,
    pub options: &'a FigureOptions,
    /// That a table must fit, in pixels, if one was chosen.
    pub width: Option<u32>,
}

fn csv_file(table: &Table) -> File {
    (format!("tables/{}.csv", table.id), csv::table(table).into_bytes())
}

/// Keeps the rows that matter most. False for a kind of figure that has no rows to choose from.
fn keep_rows(plot: &mut Plot, count: usize) -> bool {
    match plot {
        Plot::Bars(bars) => bars.most_rows = Some(count),
        Plot::Swings(swings) => swings.most_rows = count,
        _ => return false,
    }
    true
}

impl Maker<'_> {
    fn name(&self) -> &str {
        &self.exhibit.name.value
    }

    fn unknown_part<'a>(&self, kind: &str, known: impl IntoIterator<Item = &'a str>) -> crate::basics::error::Error {
        let Placed { value, span } = &self.exhibit.part;
        let mut problem = Problem::unknown(kind, value, known);
        // A figure that would show nothing is replaced by a sentence.
        for remark in self.analysis.sections.iter().flat_map(|section| &section.remarks).filter(|_| kind == "figure") {
            problem.fix += &format!("\n    Not drawn: {remark}");
        }
        self.paper.refusal(span, problem)
    }

    fn figure(&self, settings: &FigureSettings, rows: Option<&Placed<usize>>) -> Result<Made> {
        let all = || self.analysis.sections.iter().flat_map(|section| &section.figures);
        let found = all().find(|figure| figure.id == self.exhibit.part.value);
        let found = found.ok_or_else(|| self.unknown_part("figure", all().map(|figure| figure.id.as_str())))?;
        let mut figure = Figure { id: self.name().to_owned(), ..found.clone() };
        if let Some(rows) = rows.filter(|rows| !keep_rows(&mut figure.plot, rows.value)) {
            let problem =
                Problem::new(format!("the figure `{}` has no rows to choose from", found.id), "remove `rows`");
            return Err(self.paper.refusal(&rows.span, problem));
        }
        // Before the settings, whose labels may name other units.
        let weights = self.analysis.sections.iter().find_map(|section| section.weights_of(found));
        let data = Table { id: self.name().to_owned(), ..rendering::data_table(&figure, weights) };
        figure.apply(settings);
        let drawn = rendering::figure(&figure, self.options)
            .map_err(|error| self.paper.located(&self.exhibit.name.span, error))?;
        Ok(Made {
            shown: Shown::Figure { svg: drawn.svg, description: figure.description() },
            files: drawn.files.into_iter().chain([csv_file(&data)]).collect(),
            notes: [drawn.remarks, misprints::warnings(&drawn.misprints)].concat(),
        })
    }

    fn with_columns(&self, table: &Table, columns: &[Placed<String>]) -> Result<Table> {
        let is_known = |column: &&Placed<String>| table.with_columns(std::slice::from_ref(&column.value)).is_some();
        if let Some(Placed { value, span }) = columns.iter().find(|column| !is_known(column)) {
            let headings = table.headings();
            return Err(self
                .paper
                .refusal(span, Problem::unknown("column", value, headings.iter().map(String::as_str))));
        }
        let names = columns.iter().map(|column| column.value.clone()).collect_vec();
        Ok(table.with_columns(&names).filter(|_| !names.is_empty()).unwrap_or_else(|| table.clone()))
    }

    fn table(
        &self,
        caption: Option<&str>,
        columns: &[Placed<String>],
        rows: Option<usize>,
        digits: Option<usize>,
    ) -> Result<Made> {
        let sections = self.analysis.sections.iter();
        let all = || sections.clone().flat_map(|section| section.tables.iter().map(move |table| (section, table)));
        let found = all().find(|(_, table)| table.id == self.exhibit.part.value);
        let (section, found) =
            found.ok_or_else(|| self.unknown_part("table", all().map(|(_, table)| table.id.as_str())))?;
        let mut table = Table { id: self.name().to_owned(), digits, ..self.with_columns(found, columns)? };
        let whole = table.rows.len();
        table.rows.truncate(rows.unwrap_or(whole));
        let cut = (table.rows.len() < whole)
            .then(|| format!("Only the first {} of {} are shown.", table.rows.len(), counted(whole, "row")));

        let usual = || [section.caption(&table, self.analysis.subject)].into_iter().chain(cut.clone()).join(" ");
        let paper = latex::Paper {
            width: self.width.map(|pixels| f64::from(pixels) * POINTS_PER_PIXEL),
            labels: self.analysis.shown_names,
        };
        let (text, too_wide) = paper.tables([(&table, caption.map_or_else(usual, str::to_owned))].into_iter());
        let too_wide = too_wide.into_iter().map(|note| note.replace("--columns", "`columns`"));
        let stale_caption = (caption.is_none() && !columns.is_empty() && table.columns.len() < found.columns.len())
            .then(|| {
                "The caption is that of the whole table, and may name columns that are left out; `caption` replaces it."
                    .to_owned()
            });
        table.title = caption.map_or(table.title, str::to_owned);
        Ok(Made {
            files: vec![(format!("tables/{}.tex", self.name()), text.into_bytes()), csv_file(&table)],
            notes: cut.into_iter().chain(too_wide).chain(stale_caption).collect(),
            shown: Shown::Table(table),
        })
    }

    fn value(&self, digits: usize, notation: &Placed<Notation>) -> Result<Made> {
        let Placed { value: pointer, span } = &self.exhibit.part;
        let result: Value = serde_json::from_str(&(self.analysis.json)()).unwrap_or_default();
        let found = value::find(&result, pointer).map_err(|problem| self.paper.refusal(span, problem))?;
        let quoted = value::quoted(found, digits, notation.value)
            .map_err(|problem| self.paper.refusal(&notation.span, problem))?;
        let undefined = found.is_null().then(|| format!("The value at {pointer} is undefined."));
        let doubts =
            [undefined, value::doubt(pointer, found, notation.value), value::crossing_of_losers(&result, pointer)];
        let notes = doubts.into_iter().flatten().collect();
        Ok(Made { shown: Shown::Value(found.clone(), quoted), files: Vec::new(), notes })
    }

    pub fn make(&self) -> Result<Made> {
        match &self.exhibit.content {
            Content::Figure { settings, rows } => self.figure(settings, rows.as_ref()),
            Content::Table { caption, columns, rows, digits } => {
                self.table(caption.as_deref(), columns, *rows, *digits)
            }
            Content::Value { digits, notation } => self.value(*digits, notation),
        }
    }
}
