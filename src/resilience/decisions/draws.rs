//! Models drawn from what is known of their numbers.

use itertools::Itertools;
use rand::{RngExt, SeedableRng};
use rand_distr::{Distribution, Gamma, StandardNormal};
use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::application::{Application, ChangeModel, Changes, Counts};
use crate::model::evidence::{Deviate, Uncertain};
use crate::progress::Task;
use crate::statistics::Random;

/// How many models to draw, and from which random numbers.
#[derive(Clone, Copy)]
pub struct Sampling {
    pub draws: u64,
    pub seed: u64,
}

impl Sampling {
    pub const USUAL_DRAWS: u64 = 1000;

    /// Evaluates each draw, given its number. Each has its own stream, so neither threads nor later draws change it.
    pub fn map<T: Send>(self, evaluate: impl Fn(usize, &mut Random) -> T + Sync) -> Vec<T> {
        let (task, mut generator) = (Task::start("drawing", self.draws), Random::seed_from_u64(self.seed));
        let next_stream = |_| {
            generator.jump();
            generator.clone()
        };
        let streams = (0..self.draws).map(next_stream).collect_vec();
        let one = |(index, mut random): (usize, Random)| {
            let outcome = evaluate(index, &mut random);
            task.advance(1);
            outcome
        };
        streams.into_par_iter().enumerate().map(one).collect()
    }
}

fn gamma(shape: f64, random: &mut Random) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |law| law.sample(random))
}

impl Deviate {
    fn draw(&self, random: &mut Random) -> f64 {
        let mut normal = |mean: &f64, deviation: &f64| mean + deviation * random.sample::<f64, _>(StandardNormal);
        match self {
            Self::Lognormal(mean, deviation) => normal(mean, deviation).exp(),
            Self::LogitNormal(mean, deviation) => 1.0 / (1.0 + (-normal(mean, deviation)).exp()),
            Self::Normal(mean, deviation) => normal(mean, deviation),
            Self::Gamma(shape, scale) => scale * gamma(*shape, random),
            Self::Beta(first, second) => {
                let part = gamma(*first, random);
                part / (part + gamma(*second, random))
            }
            Self::Histogram(bins) => {
                let mut left = random.random::<f64>() * bins.iter().map(|bin| bin[2]).sum::<f64>();
                let is_reached = |bin: &&[f64; 3]| {
                    left -= bin[2];
                    left < 0.0
                };
                let [from, to, _] = bins.iter().find(is_reached).unwrap_or(&bins[bins.len() - 1]);
                from + (to - from) * random.random::<f64>()
            }
        }
    }
}

/// From a value for each uncertain number to the model that has them.
pub type Builder<'a, M> = Box<dyn Fn(&[f64]) -> Result<M> + Sync + 'a>;

/// A model with the laws of its uncertain numbers.
pub struct Prior<'a, M> {
    pub uncertain: &'a [Uncertain],
    pub build: Builder<'a, M>,
}

impl<M> Prior<'_, M> {
    pub fn keys(&self) -> impl Iterator<Item = String> {
        self.uncertain.iter().map(|own| own.key.clone())
    }

    /// A model, whose values are appended to `inputs`.
    pub fn draw(&self, random: &mut Random, inputs: &mut Vec<f64>) -> Result<M> {
        let first = inputs.len();
        inputs.extend(self.uncertain.iter().map(|own| own.law.draw(random)));
        (self.build)(&inputs[first..])
    }
}

/// The moves off the diagonal, as (from, to).
fn moves(counts: &Counts) -> impl Iterator<Item = (usize, usize)> + use<> {
    (0..counts.moves.nrows()).cartesian_product(0..counts.moves.nrows()).filter(|(from, to)| from != to)
}

/// Replaces each counted row by a draw from Dirichlet's law with ½ added to each count, which is Jeffreys's prior.
fn redraw(changes: &mut Changes, random: &mut Random, inputs: &mut Vec<f64>) {
    let ChangeModel::Independent(matrices) = &mut changes.model else { return };
    for counts in &changes.counts {
        let mut matrix = counts.moves.map(|count| gamma(count + 0.5, random));
        for mut row in matrix.row_iter_mut() {
            row /= row.sum();
        }
        inputs.extend(moves(counts).map(|place| matrix[place]));
        matrices[counts.group] = matrix;
    }
}

/// Applications as they are stated, each with its prior.
pub struct Beliefs<'a> {
    pub stated: &'a [Application],
    pub priors: Vec<Prior<'a, Application>>,
}

impl Beliefs<'_> {
    /// The key of each number that is drawn.
    pub fn keys(&self) -> Vec<String> {
        let mut keys = Vec::new();
        for (application, prior) in self.stated.iter().zip(&self.priors) {
            let counted = application.changes.iter().flat_map(|changes| &changes.counts).flat_map(|counts| {
                moves(counts).map(|(from, to)| {
                    match counts.moves.nrows() == 2 && counts.key.starts_with("changes.parameters.") {
                        true => format!("{}.{}", counts.key, ["gain", "lose"][from]),
                        false => format!("{}.matrix.{from}.{to}", counts.key),
                    }
                })
            });
            let cited = |key: String| if self.stated.len() > 1 { format!("{}: {key}", application.name) } else { key };
            keys.extend(prior.keys().chain(counted).map(cited));
        }
        keys
    }

    pub fn is_certain(&self) -> bool {
        self.keys().is_empty()
    }

    /// Whether a draw leaves every set of profiles as stated. Only a range on a need or an amount changes one.
    pub fn have_same_sets(&self, drawn: &[Application]) -> bool {
        self.stated.iter().zip(drawn).all(|(stated, drawn)| stated.has_same_sets(drawn))
    }

    /// Refuses applications of which nothing is uncertain.
    pub fn check(&self) -> Result<()> {
        let fix = "add `counts` under [changes.parameters], as `aftra fit` writes them, or [uncertainty] with a line such as \"changes.parameters.DT.lose\" = [0.1, 0.6]";
        match self.is_certain() {
            true => Err(Error::input(format!("nothing in `{}` is marked as uncertain", self.stated[0].name), fix)),
            false => Ok(()),
        }
    }

    /// One draw of each application. The values of the keys are appended to `inputs`.
    pub fn draw(&self, random: &mut Random, inputs: &mut Vec<f64>) -> Result<Vec<Application>> {
        let one = |(stated, prior): (&Application, &Prior<'_, Application>)| {
            let mut drawn = Application { chosen_horizon: stated.chosen_horizon, ..prior.draw(random, inputs)? };
            drawn.changes.iter_mut().for_each(|changes| redraw(changes, random, inputs));
            Ok(drawn)
        };
        self.stated.iter().zip(&self.priors).map(one).collect()
    }
}
