//! The one loop over drawn models, and the laws of their uncertain numbers.

use itertools::Itertools;
use rand::RngExt;
use rand_distr::{Distribution, Gamma, StandardNormal};

use crate::basics::error::{Error, Result};
use crate::basics::parallel::{self, InParallel};
use crate::basics::progress::Task;
use crate::basics::statistics::{Random, streams};
use crate::model::evidence::{Deviate, Uncertain};

/// What models are drawn from.
pub trait Population: Sync {
    type Model;

    /// One model. The values of its uncertain numbers are appended to `inputs`.
    fn draw(&self, random: &mut Random, inputs: &mut Vec<f64>) -> Result<Self::Model>;
}

/// One drawn model.
pub struct Draw<M> {
    /// From 0.
    pub number: usize,
    pub model: M,
    /// The value of each uncertain number.
    pub inputs: Vec<f64>,
    /// The rest of its stream, for a simulation under it.
    pub random: Random,
}

/// What the draws gave, in their order.
pub struct Evaluated<T> {
    pub values: Vec<T>,
    /// Of those that were no valid model, or out of reach.
    pub errors: Vec<Error>,
}

/// How many models to draw, and from which random numbers.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sampling {
    pub draws: u64,
    pub seed: u64,
}

impl Sampling {
    /// Draws each model and evaluates it. Each has its own stream, so neither threads nor later draws change it.
    pub fn evaluate<P: Population, T: Send>(
        self,
        population: &P,
        evaluate: impl Fn(Draw<P::Model>) -> Result<T> + Sync,
    ) -> Evaluated<T> {
        let task = Task::start("drawing models for the intervals", self.draws);
        let are_many = parallel::are_enough_items(self.draws as usize);
        let one = |(number, mut random): (usize, Random)| {
            let mut inputs = Vec::new();
            let model = population.draw(&mut random, &mut inputs);
            let outcome = parallel::alone_if(are_many, || evaluate(Draw { number, model: model?, inputs, random }));
            task.advance(1);
            outcome
        };
        let outcomes = streams(self.seed).take(self.draws as usize).enumerate().map_in_parallel(one);
        let (values, errors) = outcomes.into_iter().partition_result();
        Evaluated { values, errors }
    }
}

pub fn gamma(shape: f64, random: &mut Random) -> f64 {
    Gamma::new(shape, 1.0).map_or(f64::NAN, |law| law.sample(random))
}

impl Deviate {
    pub fn draw(&self, random: &mut Random) -> f64 {
        let mut normal = |mean: &f64, deviation: &f64| mean + deviation * random.sample::<f64, _>(StandardNormal);
        match self {
            Self::Lognormal(mean, deviation) => normal(mean, deviation).exp(),
            Self::LogitNormal(mean, deviation) => 1.0 / (1.0 + (-normal(mean, deviation)).exp()),
            Self::Normal(mean, deviation) => normal(mean, deviation),
            Self::Gamma(shape, scale) => scale * gamma(*shape, random),
            // Two gamma variates, as for a row of counts. The beta of `rand_distr` would change the seeded results.
            Self::Beta(first, second) => {
                let part = gamma(*first, random);
                part / (part + gamma(*second, random))
            }
            Self::Histogram(bins) => {
                let mut left = random.random::<f64>() * bins.iter().map(|[_, _, weight]| weight).sum::<f64>();
                let is_reached = |[_, _, weight]: &&[f64; 3]| {
                    left -= weight;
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
        self.uncertain.iter().map(|number| number.key.clone())
    }
}

impl<M> Population for Prior<'_, M> {
    type Model = M;

    fn draw(&self, random: &mut Random, inputs: &mut Vec<f64>) -> Result<M> {
        let first = inputs.len();
        inputs.extend(self.uncertain.iter().map(|number| number.law.draw(random)));
        (self.build)(&inputs[first..])
    }
}
