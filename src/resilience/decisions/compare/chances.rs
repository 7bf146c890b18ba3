//! How sure it is that a model is the best, when all the models get the same draws.

use std::collections::HashMap;

use itertools::Itertools;

use crate::basics::error::Result;
use crate::basics::notes::Note;
use crate::basics::ordering::Ordered;
use crate::basics::real::Real;
use crate::basics::statistics::{Random, substream};
use crate::model::application::Application;
use crate::model::measure::Measure;
use crate::resilience::engine::uncertain::UncertainApplications;
use crate::variants::draws::{Draw, Population, Sampling};
use crate::variants::spread::{Quantiles, failed_draws};

/// What the draws say of one model.
pub struct Chance {
    /// The 5 % and 95 % points of its measure.
    pub interval: [Real; 2],
    pub probability_best: f64,
}

/// Models that are drawn together: where several have a range for one key, it is at the same quantile in each.
struct CommonDraws<'a> {
    uncertain: &'a UncertainApplications<'a>,
    /// Of every range of any of the models, each once.
    keys: Vec<String>,
}

impl Population for CommonDraws<'_> {
    type Model = Vec<Application>;

    /// Each key has a stream of its own, which every model reads from its start. So has what is counted or learned.
    fn draw(&self, random: &mut Random, _: &mut Vec<f64>) -> Result<Vec<Application>> {
        let of_keys: HashMap<_, _> = self.keys.iter().map(|key| (key, substream(random))).collect();
        let of_moves = substream(random);
        let mut models = Vec::new();
        for (position, prior) in self.uncertain.priors.iter().enumerate() {
            let values = prior.uncertain.iter().map(|number| number.law.draw(&mut of_keys[&number.key].clone()));
            models.push(self.uncertain.of_one(position).drawn_at(&values.collect_vec(), &mut of_moves.clone())?);
        }
        Ok(models)
    }
}

/// For each model, its interval and the share of the draws in which it is the best. Those that tie share the draw.
/// A draw that is no valid model for one of them is left out for all, with a note.
pub fn chances(
    uncertain: &UncertainApplications<'_>,
    measure: Measure,
    value_of: impl Fn(&Application) -> Result<f64> + Sync,
    sampling: Sampling,
    notes: &mut Vec<Note>,
) -> Result<Vec<Chance>> {
    let keys = uncertain.priors.iter().flat_map(|prior| prior.keys()).unique().ordered().collect();
    let values_of = |draw: Draw<Vec<Application>>| draw.model.iter().map(&value_of).collect::<Result<Vec<f64>>>();
    let drawn = sampling.evaluate(&CommonDraws { uncertain, keys }, values_of);
    if let Some(first) = drawn.errors.first().filter(|_| drawn.values.is_empty()) {
        return Err(first.clone().during("in every draw"));
    }
    notes.extend(failed_draws(&drawn.errors, sampling));

    let mut wins = vec![0.0; uncertain.stated.len()];
    for values in &drawn.values {
        let best = measure.best_of(values);
        for model in &best {
            wins[*model] += 1.0 / best.len() as f64;
        }
    }
    let chance = |(model, wins): (usize, f64)| {
        let defined = drawn.values.iter().map(|values| values[model]).filter(|value| !value.is_nan());
        let Quantiles { low, high, .. } = Quantiles::new(None, defined);
        Chance { interval: [low, high], probability_best: (wins / drawn.values.len() as f64).min(1.0) }
    };
    Ok(wins.into_iter().enumerate().map(chance).collect())
}
