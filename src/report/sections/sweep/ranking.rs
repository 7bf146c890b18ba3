//! Who is best where, and where that changes, in sentences and tables.

use std::cmp::{Ordering, Reverse};

use itertools::Itertools;

use super::axes::{cost_unit, key_cell, key_heading, solved_cell};
use crate::basics::named::Named;
use crate::basics::ordering::Ordered;
use crate::model::catalog::Catalog;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::model::units::{counted, listed};
use crate::report::cell::{Cell, text};
use crate::report::costs;
use crate::report::section::Section;
use crate::report::wording::{axis_in_sentence, value_in_words};
use crate::variants::ranking::best::{BestModel, Lead};
use crate::variants::ranking::contest::{model_axis, sole_numeric_axis};
use crate::variants::ranking::crossings::{Crossing, ThresholdCrossing};
use crate::variants::ranking::ranked::Ranking;

/// A sentence has at most this many clauses, and there are at most this many sentences of one kind.
const MOST_SAID: usize = 5;

struct Ranked<'a> {
    sweep: &'a Sweep,
    ranking: &'a Ranking,
    catalog: Option<&'a Catalog>,
}

/// Adds the sentences, and the tables after those that the section has.
pub fn add(section: &mut Section, sweep: &Sweep, ranking: &Ranking, catalog: Option<&Catalog>) {
    let ranked = Ranked { sweep, ranking, catalog };
    let tables_before = section.tables.len();
    match (sole_numeric_axis(sweep).map(|axis| &sweep.axes[axis]), &ranking.best) {
        (Some(key), _) => {
            let leads = ranking.leads.iter().take(MOST_SAID);
            section.headline.extend(leads.map(|(given, leads)| ranked.leads_sentence(key, given, leads)));
            if ranking.leads.len() > MOST_SAID {
                section.say(format!("The tables have {} more.", counted(ranking.leads.len() - MOST_SAID, "case")));
            }
            ranked.crossing_table(section, key, ranking.crossings.as_deref().unwrap_or_default());
            if let Some((threshold, crossings)) = ranking.threshold.zip(ranking.thresholds.as_ref()) {
                section.say(ranked.threshold_sentence(key, threshold, crossings));
                ranked.threshold_table(section, key, threshold, crossings);
            }
        }
        (None, Some(best)) => section.say(ranked.tally_sentence(best)),
        (None, None) => {}
    }
    ranked.best_table(section, ranking.best.as_deref().unwrap_or_default());
    for table in &mut section.tables[tables_before..] {
        table.reworded = sweep.axes.iter().map(|axis| (axis.key.clone(), key_heading(axis, catalog))).collect();
    }
}

/// Clauses that may have commas of their own.
fn joined(mut clauses: Vec<String>) -> String {
    if clauses.len() > MOST_SAID {
        clauses.truncate(MOST_SAID);
        clauses.push("the tables have the rest".to_owned());
    }
    clauses.join("; ")
}

fn given_cells(given: &Named<String>) -> impl Iterator<Item = Cell> {
    given.iter().map(|(_, value)| text(value))
}

fn given_headings(given: &Named<String>) -> impl Iterator<Item = String> {
    given.iter().map(|(key, _)| key.to_owned())
}

impl Ranked<'_> {
    /// A value of a key, unlike the name of a study, is quoted.
    fn name(&self, model: usize) -> String {
        let name = &self.ranking.names[model];
        let key = model_axis(self.sweep).map(|axis| &self.sweep.axes[axis].key).filter(|key| *key != SweepAxis::MODEL);
        key.map_or(name.clone(), |key| format!("“{}”", value_in_words(key, name, self.catalog)))
    }

    /// " with policy = sticky", " with the mechanisms in use set to “PBR, TR”", or nothing.
    fn given_in_words(&self, given: &Named<String>) -> String {
        let clause = |(key, value): (&str, &String)| match self.sweep.axes.iter().find(|axis| axis.key == key) {
            Some(axis) if key != SweepAxis::POLICY => {
                let value = value_in_words(key, value, self.catalog);
                format!(" with {} set to “{value}”", axis_in_sentence(axis, self.catalog))
            }
            _ => format!(" with {key} = {value}"),
        };
        given.iter().map(clause).collect()
    }

    /// "A is best", "A and B tie for best".
    fn outcome(&self, winners: &[usize]) -> String {
        match winners {
            [] => "none has a value".to_owned(),
            [model] => format!("{} is best", self.name(*model)),
            _ if winners.len() == self.ranking.names.len() && winners.len() > 2 => "all tie".to_owned(),
            _ => {
                let names = listed(&winners.iter().map(|model| self.name(*model)).collect_vec(), "and");
                format!("{names} tie{}", if winners.len() < self.ranking.names.len() { " for best" } else { "" })
            }
        }
    }

    fn cell(&self, value: f64) -> Cell {
        Cell::of_measure(self.ranking.measure, value)
    }

    fn shown(&self, value: f64) -> String {
        costs::with_unit(self.cell(value).shown(), cost_unit(self.ranking.measure.heading(), self.catalog))
    }

    fn measure_heading(&self, name: &str) -> String {
        costs::heading(name, cost_unit(self.ranking.measure.heading(), self.catalog))
    }

    fn leads_sentence(&self, key: &SweepAxis, given: &Named<String>, leads: &[Lead]) -> String {
        let clause = |lead: &Lead| {
            let [from, to] = [lead.from, lead.to].map(|at| solved_cell(key, at).shown());
            let range = if lead.from == lead.to { format!("at {from}") } else { format!("from {from} to {to}") };
            format!("{} {range}", self.outcome(&lead.winners))
        };
        format!(
            "By the {}{}, as {} rises, {}.",
            self.ranking.measure.in_sentence(),
            self.given_in_words(given),
            axis_in_sentence(key, self.catalog),
            joined(leads.iter().map(clause).collect())
        )
    }

    /// Where no one key runs along a line: at how many points each model wins.
    fn tally_sentence(&self, best: &[BestModel]) -> String {
        let measure = self.ranking.measure.in_sentence();
        if let [BestModel { winners, values, .. }] = best {
            return format!("By the {measure}, {}, with {}.", self.outcome(winners), self.shown(values[winners[0]]));
        }
        let counts = best.iter().map(|point| &point.winners).counts();
        let by_falling_count = counts.into_iter().ordered_by_key(|(winners, count)| (Reverse(*count), *winners));
        let clause = |(rank, (winners, count)): (usize, (&Vec<usize>, usize))| match rank {
            0 if count == best.len() => format!("{} at all {count} points of the keys", self.outcome(winners)),
            0 => format!("{} at {count} of the {} points of the keys", self.outcome(winners), best.len()),
            _ => format!("{} at {count}", self.outcome(winners)),
        };
        format!("By the {measure}, {}.", joined(by_falling_count.enumerate().map(clause).collect()))
    }

    /// How a model that never passes the threshold lies to it.
    fn side(&self, model: usize, threshold: f64) -> &'static str {
        let is_its =
            |point: &usize| model_axis(self.sweep).is_none_or(|axis| self.sweep.point(*point)[axis] as usize == model);
        let values = (0..self.sweep.point_count()).filter(is_its).map(|point| self.ranking.values[point]);
        let measure = self.ranking.measure;
        let rising = |order: Ordering| if measure.is_better_higher() { order.reverse() } else { order };
        let sides = values.filter_map(|value| measure.order(value, threshold)).map(rising).unique().ordered();
        match sides.collect_vec()[..] {
            [] => "has no value to hold against",
            [Ordering::Less] => "is at every point below",
            [Ordering::Equal] => "is at every point equal to",
            [Ordering::Greater] => "is at every point above",
            [Ordering::Less, Ordering::Equal] => "is at no point above",
            [Ordering::Equal, Ordering::Greater] => "is at no point below",
            _ => "has no solved crossing of",
        }
    }

    fn threshold_sentence(&self, key: &SweepAxis, threshold: f64, crossings: &[ThresholdCrossing]) -> String {
        let level = self.shown(threshold);
        let passage = |crossing: &ThresholdCrossing| {
            let verb = match (crossing.is_rising, crossing.is_jump && !key.is_whole) {
                (true, false) => "rises above",
                (true, true) => "jumps above",
                (false, false) => "falls below",
                (false, true) => "drops below",
            };
            format!(
                "{verb} {level} at {}{}",
                solved_cell(key, crossing.at).shown(),
                self.given_in_words(&crossing.given)
            )
        };
        let course = |model: usize| {
            let passages =
                crossings.iter().filter(|crossing| crossing.model_position == model).map(passage).collect_vec();
            if passages.is_empty() {
                format!("{} {level}", self.side(model, threshold))
            } else {
                listed(&passages, "and")
            }
        };
        let measure = self.ranking.measure.in_sentence();
        let clause = |model: usize| match model {
            0 if self.ranking.names.len() == 1 => format!("the {measure} {}", course(model)),
            0 => format!("the {measure} of {} {}", self.name(model), course(model)),
            _ => format!("that of {} {}", self.name(model), course(model)),
        };
        format!(
            "As {} rises, {}.",
            axis_in_sentence(key, self.catalog),
            joined((0..self.ranking.names.len()).map(clause).collect())
        )
    }

    fn crossing_table(&self, section: &mut Section, key: &SweepAxis, crossings: &[Crossing]) {
        let Some(first) = crossings.first() else { return };
        let measure = self.measure_heading(self.ranking.measure.words());
        let headings = given_headings(&first.given).chain([
            key.key.clone(),
            "Better below".to_owned(),
            "Better above".to_owned(),
            measure,
        ]);
        let row = |crossing: &Crossing| {
            let [first, second] = &crossing.between;
            let below = if *first == crossing.better_above { second } else { first };
            // At a jump the two have no value in common.
            let value = if crossing.is_jump { Cell::Blank } else { self.cell(crossing.value.0) };
            let cells = [solved_cell(key, crossing.at), text(below), text(&crossing.better_above), value];
            given_cells(&crossing.given).chain(cells).collect()
        };
        section.table(
            "crossings",
            "Where two models change places",
            &headings.collect_vec(),
            crossings.iter().map(row),
        );
    }

    fn threshold_table(&self, section: &mut Section, key: &SweepAxis, threshold: f64, crossings: &[ThresholdCrossing]) {
        let Some(first) = crossings.first() else { return };
        let measure = self.measure_heading(self.ranking.measure.words());
        let headings = ["Model".to_owned()].into_iter().chain(given_headings(&first.given));
        let headings = headings.chain([key.key.clone(), "Direction".to_owned(), measure]).collect_vec();
        let row = |crossing: &ThresholdCrossing| {
            let direction = text(if crossing.is_rising { "rising" } else { "falling" });
            let cells = [solved_cell(key, crossing.at), direction, self.cell(crossing.value.0)];
            [text(&crossing.model)].into_iter().chain(given_cells(&crossing.given)).chain(cells).collect()
        };
        let title = format!("Where the {} passes {}", self.ranking.measure.in_sentence(), self.shown(threshold));
        section.table("thresholds", &title, &headings, crossings.iter().map(row));
    }

    fn best_table(&self, section: &mut Section, best: &[BestModel]) {
        let axes = self.sweep.axes.iter().enumerate();
        let keys = axes.filter(|(axis, _)| Some(*axis) != model_axis(self.sweep)).map(|(_, key)| key).collect_vec();
        let outcome = ["Best".to_owned(), self.measure_heading("Difference to the next"), "Tied with".to_owned()];
        let headings = keys.iter().map(|key| key.key.clone()).chain(outcome).collect_vec();
        let row = |point: &BestModel| {
            let at = keys.iter().zip(point.at.iter()).map(|(key, (_, value))| key_cell(key, *value));
            let tied = if point.tied_with.is_empty() { Cell::Blank } else { text(point.tied_with.join("; ")) };
            let margin = point.margin.get().map_or(Cell::Blank, |margin| self.cell(margin));
            at.chain([point.model.as_ref().map_or(Cell::Blank, text), margin, tied]).collect()
        };
        let title = format!("The best by the {}", self.ranking.measure.in_sentence());
        section.table("best", &title, &headings, best.iter().map(row));
    }
}
