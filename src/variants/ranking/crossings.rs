//! Where two models change places, and where one passes a threshold. Each is solved on the models.

use itertools::Itertools;
use serde::Serialize;

use super::contest::Curves;
use super::passage::{self, Passage, Sample};
use crate::basics::named::Named;
use crate::basics::notes::Note;
use crate::basics::parallel::InParallel;
use crate::basics::real::Real;

/// Where two models change places on the measure.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Crossing {
    /// Their names, in the models' order.
    pub between: [String; 2],
    /// The value of the numeric key; for a key of whole numbers, the first past the change.
    pub at: f64,
    /// The measure there. At a jump it is the first model's, just past it.
    pub value: Real,
    /// The one that is better at higher values of the key.
    pub better_above: String,
    /// Whether they change places without meeting, as they do along a key of whole numbers.
    pub is_jump: bool,
    /// The value of the other key, if there is one that takes text.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub given: Named<String>,
    #[serde(skip)]
    pub(crate) models: [usize; 2],
    /// As in `Curves`.
    #[serde(skip)]
    pub(crate) start: usize,
}

/// Where a model's measure passes the threshold.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ThresholdCrossing {
    /// Its name.
    pub model: String,
    /// The value of the numeric key; for a key of whole numbers, the first past the change.
    pub at: f64,
    /// The measure there, which is the threshold unless it jumps.
    pub value: Real,
    /// Whether the measure is above the threshold at higher values of the key.
    pub is_rising: bool,
    /// Whether it passes the threshold without meeting it, as it does along a key of whole numbers.
    pub is_jump: bool,
    /// The value of the other key, if there is one that takes text.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub given: Named<String>,
    #[serde(skip)]
    pub(crate) model_position: usize,
    /// As in `Curves`.
    #[serde(skip)]
    pub(crate) start: usize,
}

/// What a model's curve is held against.
#[derive(Clone, Copy)]
enum Rival {
    Model(usize),
    Threshold(f64),
}

/// Every passage of each model past its rival. One that cannot be solved gets a note.
fn passages(
    curves: &Curves<'_>,
    pairs: impl Iterator<Item = (usize, Rival)>,
    notes: &mut Vec<Note>,
) -> Vec<(usize, Rival, Passage)> {
    let values_of = |model: usize, rival: Rival, value_of: &dyn Fn(usize) -> f64| match rival {
        Rival::Model(other) => [value_of(model), value_of(other)],
        Rival::Threshold(threshold) => [value_of(model), threshold],
    };
    let samples = curves.samples();
    let mut brackets = Vec::new();
    for (model, rival) in pairs {
        let sample = |(at, values): &(f64, Vec<f64>)| Sample {
            at: *at,
            values: values_of(model, rival, &|model| values[model]),
        };
        let found = passage::brackets(&samples.iter().map(sample).collect_vec());
        brackets.extend(found.into_iter().map(|bracket| (model, rival, bracket)));
    }

    let solved = brackets.iter().map_in_parallel(|(model, rival, bracket)| {
        let values_at = |at: f64| values_of(*model, *rival, &|model| curves.solve(model, at));
        if curves.axis().is_whole { bracket.solve_whole(values_at) } else { bracket.solve(values_at) }
    });
    let mut passages = Vec::new();
    for ((model, rival, bracket), passage) in brackets.into_iter().zip(solved) {
        match passage {
            Some(passage) => passages.push((model, rival, passage)),
            None => {
                let name = |model: usize| curves.contest.names[model].clone();
                let other = if let Rival::Model(other) = rival { Some(name(other)) } else { None };
                let between = [bracket.before.at, bracket.past.at];
                notes.push(Note::UnsolvedCrossing { model: name(model), other, between });
            }
        }
    }
    passages
}

/// Of every pair of models.
pub fn between_models(curves: &Curves<'_>, notes: &mut Vec<Note>) -> Vec<Crossing> {
    let names = &curves.contest.names;
    let pairs = (0..names.len()).array_combinations().map(|[first, second]| (first, Rival::Model(second)));
    let crossing = |(first, rival, passage): (usize, Rival, Passage)| {
        let Rival::Model(second) = rival else { return None };
        let better = if passage.is_rising == curves.contest.measure.is_better_higher() { first } else { second };
        Some(Crossing {
            between: [first, second].map(|model| names[model].clone()),
            at: passage.at,
            value: Real(passage.value),
            better_above: names[better].clone(),
            is_jump: passage.is_jump,
            given: curves.given(),
            models: [first, second],
            start: curves.start,
        })
    };
    passages(curves, pairs, notes).into_iter().filter_map(crossing).collect()
}

/// Of every model.
pub fn of_threshold(curves: &Curves<'_>, threshold: f64, notes: &mut Vec<Note>) -> Vec<ThresholdCrossing> {
    let names = &curves.contest.names;
    let pairs = (0..names.len()).map(|model| (model, Rival::Threshold(threshold)));
    let crossing = |(model, _, passage): (usize, Rival, Passage)| ThresholdCrossing {
        model: names[model].clone(),
        at: passage.at,
        value: Real(if passage.is_jump { passage.value } else { threshold }),
        is_rising: passage.is_rising,
        is_jump: passage.is_jump,
        given: curves.given(),
        model_position: model,
        start: curves.start,
    };
    passages(curves, pairs, notes).into_iter().map(crossing).collect()
}
