//! Steps through the events at which something may change, and not through every release.
//!
//! If no state is left with a probability above q, then P = I + q(P′ − I) for a chain P′. So events of P at a rate
//! 1/T are events of P′ at a rate q/T (uniformization; Jensen 1953). A sum over the events of P is that over those of
//! P′, divided by q.

use super::event_figures::UNLIKELY;
use crate::markov::Poisson;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::timeline::Timeline;

/// Above this share, thinning saves less than it costs.
const WORTHWHILE: f64 = 0.5;
/// The division by q loses as many digits as q has zeros.
const LEAST_SHARE: f64 = 1e-4;

#[derive(Clone, Copy)]
pub struct Thinning {
    /// q.
    pub share: f64,
}

impl Thinning {
    /// There is none if the policy would change the first configuration even at an event that changes nothing.
    pub fn of(chain: &ConfigurationChain) -> Self {
        let is_settled = chain.keeps[chain.start][chain.space.origin] && chain.space.targets.is_none();
        let leaving = chain.space.operator.likeliest_leaving();
        Self { share: if is_settled && leaving < WORTHWHILE { leaving.max(LEAST_SHARE) } else { 1.0 } }
    }

    /// The mean time between the events of P′.
    pub fn interval(self, timeline: &Timeline) -> f64 {
        timeline.interval / self.share
    }

    /// P(more than k events of P′ within the horizon), for each k.
    pub fn tails(self, timeline: &Timeline) -> Vec<f64> {
        Poisson::new(timeline.horizon / self.interval(timeline), UNLIKELY).tails()
    }

    /// Turns the masses after one event of P into those after one of P′, given those before it.
    pub fn scale(self, before: &[f64], after: &mut [f64]) {
        for (after, before) in after.iter_mut().zip(before) {
            *after = (before + (*after - before) / self.share).max(0.0);
        }
    }

    /// The same for the first event, from masses that are all on the origin.
    pub fn scale_first(self, at_origin: impl FnOnce() -> Vec<f64>, after: &mut [f64]) {
        if self.share < 1.0 {
            self.scale(&at_origin(), after);
        }
    }

    /// One event of P′, from a function that plays one of P.
    pub fn step(self, masses: &mut [f64], step: impl FnOnce(&mut [f64])) {
        let before = if self.share < 1.0 { masses.to_vec() } else { Vec::new() };
        step(masses);
        self.scale(&before, masses);
    }
}
