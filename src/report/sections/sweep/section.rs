//! The section of a sweep: who is best, then each measure with its figure, then the tables.

use itertools::Itertools;

use super::axes::{cost_unit, key_cell, key_heading};
use super::course::{self, Complement};
use super::figures::{self, Plotting, Shown};
use super::measured::Measured;
use super::{ranking, winners};
use crate::basics::error::Result;
use crate::model::catalog::Catalog;
use crate::model::measure::Measure;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::model::units::counted;
use crate::report::cell::Cell;
use crate::report::costs;
use crate::report::section::Section;
use crate::report::wording::axis_in_words;
use crate::variants::sweep::{Swept, no_value};

const MEANING: &str = "The model is solved exactly at each value of the keys; everything else stays as in the file. A measure that does not move has no figure.";
/// The most measures whose range is said in the headline.
const SAID_MEASURES: usize = 2;

/// What is drawn of a sweep, and how.
#[derive(Clone, Copy, Default)]
pub struct Drawing {
    pub plotting: Option<Plotting>,
    /// The only measure to draw, even if it does not move.
    pub measure: Option<Measure>,
}

/// The cells of every point, under their headings.
struct Columns(Vec<Vec<(&'static str, Cell)>>);

impl Columns {
    fn of<F: Measured>(result: &Swept<F>) -> Self {
        Self(result.points.iter().map(|point| point.figures.cells()).collect())
    }

    fn headings(&self) -> Vec<&'static str> {
        self.0.iter().flatten().map(|(heading, _)| *heading).unique().collect()
    }

    fn cell(&self, point: usize, heading: &str) -> Cell {
        self.0[point].iter().find(|(other, _)| *other == heading).map_or(Cell::Blank, |(_, cell)| cell.clone())
    }

    /// At each point; NaN where there is none.
    fn values(&self, measure: Measure) -> Vec<f64> {
        (0..self.0.len()).map(|point| self.cell(point, measure.heading()).value().unwrap_or(f64::NAN)).collect()
    }
}

/// With a figure for each main measure that moves.
pub fn sweep<F: Measured>(id: &str, result: &Swept<F>) -> Section {
    plotted(id, result, &Columns::of(result), Drawing::default())
}

/// Refuses a chosen measure that the sweep does not have.
pub fn drawn<F: Measured>(id: &str, result: &Swept<F>, drawing: Drawing) -> Result<Section> {
    let columns = Columns::of(result);
    match drawing.measure.filter(|measure| columns.values(*measure).iter().all(|value| value.is_nan())) {
        None => Ok(plotted(id, result, &columns, drawing)),
        Some(measure) => Err(no_value(measure, &result.notes)),
    }
}

/// The best model at each point, in words and as a map.
fn add_ranking<F: Measured>(section: &mut Section, result: &Swept<F>) {
    let Some(ranking) = &result.ranking else { return };
    ranking::add(section, &result.sweep, ranking, result.catalog.as_deref());
    let mut notes = Vec::new();
    if let Some(map) = winners::map(result, ranking, &mut notes) {
        let title = title(&format!("Best by {}", ranking.measure.in_sentence()), &result.sweep);
        figures::add_noted(section, "best", &title, map, notes);
    }
}

/// Draws one measure, or its complement where it is close to 1, and returns its range in a sentence. A measure that
/// does not move has neither.
fn add_measure<F: Measured>(
    section: &mut Section,
    result: &Swept<F>,
    columns: &Columns,
    measure: Measure,
    drawing: Drawing,
) -> Option<String> {
    let sweep = &result.sweep;
    let catalog = result.catalog.as_deref();
    let values = columns.values(measure);
    let complement = Complement::of(measure, |measure| columns.values(measure));
    let unit = cost_unit(measure.heading(), catalog);
    let range = course::in_words(measure, &values, complement.as_ref(), drawing.measure.is_some(), unit)?;
    let sentence = format!("{} {range} over {}.", measure.words(), counted(values.len(), "point"));

    let (complement, values) = complement.map_or((None, values), |Complement { words, values }| (Some(words), values));
    let title = title(complement.as_deref().unwrap_or(measure.words()), sweep);
    let ranking = result.ranking.as_ref().filter(|ranking| ranking.measure == measure);
    let shown =
        Shown { sweep, catalog, model_positions: &result.model_positions, measure, values, complement, ranking };
    figures::add(section, &shown, &title, drawing.plotting);
    Some(sentence)
}

/// The table of the points, then the ranking, then a figure for each measure that moves.
fn plotted<F: Measured>(id: &str, result: &Swept<F>, columns: &Columns, drawing: Drawing) -> Section {
    let catalog = result.catalog.as_deref();
    let mut section = Section::new(id, format!("Sweep: {}", subject(&result.sweep, catalog)), MEANING);
    section.notes = result.notes.clone();
    point_table(&mut section, &result.sweep, columns, catalog);
    add_ranking(&mut section, result);

    let mut ranges = Vec::new();
    for measure in measures_to_draw::<F>(drawing.measure) {
        ranges.extend(add_measure(&mut section, result, columns, measure, drawing));
    }
    if ranges.is_empty() {
        ranges.push(format!("No measure moves over {}.", counted(result.points.len(), "point")));
    }
    section.headline.extend(ranges.into_iter().take(SAID_MEASURES));
    section.notes = section.notes.into_iter().unique().collect();
    section
}

fn measures_to_draw<F: Measured>(chosen: Option<Measure>) -> Vec<Measure> {
    let main = F::MEASURES.iter().copied().filter(|measure| !F::DRAWN_IF_CHOSEN.contains(measure));
    chosen.map_or(main.collect(), |chosen| vec![chosen])
}

/// Whether the sweep goes by its keys, for want of a name.
fn is_unnamed(sweep: &Sweep) -> bool {
    sweep.axes.iter().any(|axis| sweep.name.contains(&axis.key))
}

/// The sweep's name, or its keys in words.
fn subject(sweep: &Sweep, catalog: Option<&Catalog>) -> String {
    let in_words = |name: String, axis: &SweepAxis| {
        if axis.key.contains('.') { name.replacen(&axis.key, &axis_in_words(axis, catalog), 1) } else { name }
    };
    sweep.axes.iter().fold(sweep.name.clone(), in_words)
}

fn title(what: &str, sweep: &Sweep) -> String {
    if is_unnamed(sweep) { what.to_owned() } else { format!("{what}: {}", sweep.name) }
}

fn point_table(section: &mut Section, sweep: &Sweep, columns: &Columns, catalog: Option<&Catalog>) {
    let measures = columns.headings();
    let row = |point: usize| {
        let keys = sweep.axes.iter().zip(sweep.point(point)).map(|(axis, value)| key_cell(axis, value));
        keys.chain(measures.iter().map(|heading| columns.cell(point, heading))).collect()
    };
    let keys = sweep.axes.iter().map(|axis| axis.key.clone());
    let headings = keys.chain(measures.iter().map(|name| costs::heading(name, cost_unit(name, catalog))));
    section.table("", "Each point", &headings.collect_vec(), (0..sweep.point_count()).map(row));

    let keys = sweep.axes.iter().map(|axis| (axis.key.clone(), key_heading(axis, catalog)));
    let long_run = ("Unprotected share".to_owned(), "Unprotected in the long run".to_owned());
    if let Some(table) = section.tables.last_mut() {
        table.reworded = keys.chain([long_run]).collect();
    }
}
