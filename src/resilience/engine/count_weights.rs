//! How much each number of events weighs at a time, or until it. That is the same in every drawn model with the same
//! interval, so it is worked out once for all of them.

use std::convert::Infallible;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::FxHashMap;

use super::count_nodes::CountNodes;
use crate::basics::memo::Memo;
use crate::markov::Poisson;

/// Counts of events that are this much less likely than the likeliest are left out.
pub const NEGLIGIBLE: f64 = 1e-18;
/// The numbers that are kept for the next draw: enough for a curve and a schedule.
const REMEMBERED: usize = 100_000;

/// What some weights are of, with the bits of its time.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Question {
    At(u64),
    HoursUntil(u64),
}

#[derive(Default)]
struct Answers {
    by_question: FxHashMap<Question, Arc<[f64]>>,
    /// Their total length.
    length: usize,
}

pub struct CountWeights {
    /// The mean time between events.
    interval: f64,
    /// With these, there is a weight for each of their counts. Without, there is one for each number from 0.
    pub nodes: Option<CountNodes>,
    answers: RwLock<Answers>,
}

impl CountWeights {
    /// With `interpolated_events`, the weights of up to that many events are spread over [`CountNodes`].
    pub fn shared(memo: &Memo, interval: f64, interpolated_events: Option<usize>) -> Arc<Self> {
        let fits = |weights: &Self| {
            let last_count = weights.nodes.as_ref().and_then(|nodes| nodes.counts.last().copied());
            weights.interval == interval && last_count == interpolated_events.map(CountNodes::last_for)
        };
        let new = || Self { interval, nodes: interpolated_events.map(CountNodes::new), answers: RwLock::default() };
        let Ok(weights) = memo.find_or_build(fits, || Ok::<_, Infallible>(new()));
        weights
    }

    /// The probability of each number of events by a time.
    pub fn at(&self, elapsed: f64) -> Arc<[f64]> {
        self.answer(Question::At(elapsed.to_bits()), || {
            let law = Poisson::new(elapsed / self.interval, NEGLIGIBLE);
            [vec![0.0; law.first], law.weights].concat()
        })
    }

    /// The hours spent after exactly k events, which are T × P(more than k by then).
    pub fn hours_until(&self, elapsed: f64) -> Arc<[f64]> {
        self.answer(Question::HoursUntil(elapsed.to_bits()), || {
            let tails = Poisson::new(elapsed / self.interval, NEGLIGIBLE).tails();
            tails.into_iter().map(|tail| self.interval * tail).collect()
        })
    }

    fn answer(&self, question: Question, by_events: impl FnOnce() -> Vec<f64>) -> Arc<[f64]> {
        if let Some(known) = self.answers.read().unwrap_or_else(PoisonError::into_inner).by_question.get(&question) {
            return known.clone();
        }
        let weights: Arc<[f64]> = match &self.nodes {
            Some(nodes) => nodes.spread(by_events().into_iter().enumerate().filter(|(_, weight)| *weight > 0.0)).into(),
            None => by_events().into(),
        };
        let mut answers = self.answers.write().unwrap_or_else(PoisonError::into_inner);
        if answers.length + weights.len() <= REMEMBERED {
            answers.length += weights.len();
            answers.by_question.insert(question, weights.clone());
        }
        weights
    }
}
