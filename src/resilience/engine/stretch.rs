//! The distribution of the profile during one phase, as terms whose weights follow from the time alone.

use std::sync::Arc;

use super::count_weights::CountWeights;
use super::timeline::Phase;
use crate::logic::{Batch, Function};
use crate::markov::{Panels, krylov};
use crate::model::application::Application;

/// How the weights of the terms follow from the time since the phase began.
pub enum TermWeights {
    /// One term for each of the counts. The last term stands for all later ones.
    Counts(Arc<CountWeights>),
    /// The same with several terms for a count: each term's number of events, with its share of that number.
    SplitCounts { terms: Vec<(usize, f64)>, counts: Arc<CountWeights> },
    /// The first term is that of the start, and the others are those at the panels' times.
    Continuous(Panels),
}

/// A term that is a mixture of the products from `first` on.
pub struct Blend {
    pub first: usize,
    pub shares: Vec<f64>,
}

/// The products lie in the order of their counts of events since today, with as many for each count.
#[derive(Clone, Copy)]
pub struct ProductCounts {
    pub first: usize,
    pub repeats: usize,
}

impl ProductCounts {
    pub fn of(self, product: usize) -> usize {
        self.first + product / self.repeats
    }
}

pub struct Stretch {
    pub from: f64,
    pub to: f64,
    pub lineup: usize,
    pub products: Batch,
    /// Of use where the groups change independently, and nothing is drawn.
    pub product_counts: ProductCounts,
    /// `None` where each term is one product.
    pub blends: Option<Vec<Blend>>,
    pub term_weights: TermWeights,
}

/// The weights of so many numbers of events, the last with those of all later ones.
fn folded(by_events: &[f64], count: usize) -> Vec<f64> {
    let (kept, later) = by_events.split_at(count.min(by_events.len()));
    let mut weights = Vec::with_capacity(count);
    weights.extend(kept);
    weights.resize(count, 0.0);
    for weight in later {
        weights[count - 1] += weight;
    }
    weights
}

/// Divides the weight of each number of events among its terms.
fn split(by_events: &[f64], terms: &[(usize, f64)]) -> Vec<f64> {
    let (last, _) = terms[terms.len() - 1];
    let folded = folded(by_events, last + 1);
    terms.iter().map(|(events, share)| folded[*events] * share).collect()
}

impl Stretch {
    /// The products are those of the chain; the phase's held levels are put in their place.
    pub fn new(
        application: &Application,
        phase: &Phase,
        mut products: Batch,
        blends: Option<Vec<Blend>>,
        term_weights: TermWeights,
    ) -> Self {
        for (parameter, level) in &phase.held {
            let (number, position) = application.locate(*parameter);
            let group = &application.groups[number];
            products.move_values(number, |value| group.with_level(value, position, usize::from(*level)));
        }
        let product_counts = ProductCounts { first: 0, repeats: 1 };
        Self { from: phase.from, to: phase.to, lineup: phase.lineup, products, product_counts, blends, term_weights }
    }

    pub fn term_count(&self) -> usize {
        self.blends.as_ref().map_or(self.products.len(), Vec::len)
    }

    /// The probability of a set under each term.
    pub fn probabilities(&self, set: &Function) -> Vec<f64> {
        let by_product = self.products.probabilities(set);
        let of_blend = |Blend { first, shares }: &Blend| krylov::dot(shares, &by_product[*first..][..shares.len()]);
        match &self.blends {
            None => by_product,
            Some(blends) => blends.iter().map(of_blend).collect(),
        }
    }

    /// The probability of each term at a time within the phase.
    pub fn at(&self, time: f64) -> Vec<f64> {
        let elapsed = time - self.from;
        let mut weights = match &self.term_weights {
            TermWeights::Counts(counts) => folded(&counts.at(elapsed), self.term_count()),
            TermWeights::SplitCounts { terms, counts } => split(&counts.at(elapsed), terms),
            TermWeights::Continuous(_) if elapsed == 0.0 => vec![1.0],
            TermWeights::Continuous(panels) => [vec![0.0], panels.at(elapsed)].concat(),
        };
        weights.resize(self.term_count(), 0.0);
        weights
    }

    /// The hours spent in each term up to a time.
    pub fn hours_until(&self, time: f64) -> Vec<f64> {
        let elapsed = time.clamp(self.from, self.to) - self.from;
        let mut hours = match &self.term_weights {
            _ if elapsed == 0.0 => Vec::new(),
            TermWeights::Counts(counts) => folded(&counts.hours_until(elapsed), self.term_count()),
            TermWeights::SplitCounts { terms, counts } => split(&counts.hours_until(elapsed), terms),
            TermWeights::Continuous(panels) => [vec![0.0], panels.until(elapsed)].concat(),
        };
        hours.resize(self.term_count(), 0.0);
        hours
    }

    /// Each product's share of the horizon.
    pub fn shares(&self, horizon: f64) -> Vec<f64> {
        let mut hours = self.hours_until(self.to);
        if let Some(blends) = &self.blends {
            let by_term = std::mem::replace(&mut hours, vec![0.0; self.products.len()]);
            for (blend, term_hours) in blends.iter().zip(by_term) {
                for (product_hours, share) in hours[blend.first..].iter_mut().zip(&blend.shares) {
                    *product_hours += term_hours * share;
                }
            }
        }
        hours.into_iter().map(|hours| hours / horizon).collect()
    }
}
