//! The rates at which the active faults take replicas, or fail the service.

use crate::basics::error::Result;
use crate::markov::Chain;
use crate::model::application::{Application, Configuration, Failures};

/// What the active faults do to one configuration.
#[derive(Clone, Copy, PartialEq)]
pub struct FaultRates {
    pub replicas: usize,
    quorum: usize,
    /// The rate at which each live replica is lost and the loss is survived, if a quorum is left.
    loss: f64,
    /// The rate, for each live replica, of a strike that is not survived.
    uncovered: f64,
    /// The rate of failures that do not depend on the replicas.
    pub direct: f64,
}

impl FaultRates {
    pub fn new(application: &Application, failures: &Failures, configuration: Configuration, profile: &[u8]) -> Self {
        let mechanism = application.mechanism(configuration);
        let replicas = mechanism.and_then(|mechanism| mechanism.replicas);
        let (quorum, count) = mechanism.and_then(|mechanism| mechanism.redundancy()).unwrap_or((1, 1));
        let mut exposure = Self { replicas: count, quorum, loss: 0.0, uncovered: 0.0, direct: 0.0 };
        for fault in application.catalog.active_faults(profile) {
            let rate = failures.rates[fault];
            let coverage = mechanism.map_or(0.0, |mechanism| *mechanism.coverage.get(&fault).unwrap_or(&1.0));
            if replicas.is_some_and(|(replicated, _)| replicated == fault) {
                exposure.loss = rate * coverage;
                exposure.uncovered = rate * (1.0 - coverage);
            } else {
                exposure.direct += rate * (1.0 - coverage);
            }
        }
        exposure
    }

    /// The numbers of live replicas with which the service is up. Level 0 is the fewest, and the last level is all.
    pub fn levels(self) -> usize {
        self.replicas - self.quorum + 1
    }

    /// The live replicas at a level.
    pub fn live(self, level: usize) -> usize {
        self.quorum + level
    }

    /// Equal for equal rates.
    pub fn key(self) -> [u64; 5] {
        [
            self.replicas as u64,
            self.levels() as u64,
            self.loss.to_bits(),
            self.uncovered.to_bits(),
            self.direct.to_bits(),
        ]
    }

    pub fn can_fail(self) -> bool {
        self.direct + self.loss + self.uncovered > 0.0
    }

    /// The rate at which the service fails from a level.
    pub fn failing(self, level: usize) -> f64 {
        self.direct + self.live(level) as f64 * (self.uncovered + if level == 0 { self.loss } else { 0.0 })
    }

    /// The rate at which a replica is lost from a level, and the service goes on.
    pub fn losing(self, level: usize) -> f64 {
        if level == 0 { 0.0 } else { self.live(level) as f64 * self.loss }
    }

    /// The transitions from a level (a failure, a loss and a repair), given the state of each level and the failed one.
    pub fn transitions(
        self,
        level: usize,
        repair_time: Option<f64>,
        state: impl Fn(usize) -> usize,
        failed: usize,
    ) -> [(usize, f64); 3] {
        [
            (failed, self.failing(level)),
            (state(level.saturating_sub(1)), self.losing(level)),
            (state((level + 1).min(self.levels() - 1)), repair_time.map_or(0.0, f64::recip)),
        ]
    }

    /// The chain of the levels when the profile never changes. The failed state comes after them.
    pub fn chain_of_levels(self, repair_time: Option<f64>) -> Chain {
        let mut chain = Chain::default();
        for level in 0..self.levels() {
            chain.push_state(self.transitions(level, repair_time, |level| level, self.levels()));
        }
        chain.push_state([]);
        chain
    }

    /// That chain with its first and its failed state.
    pub fn frozen(self, repair_time: Option<f64>) -> (Chain, usize, usize) {
        (self.chain_of_levels(repair_time), self.levels() - 1, self.levels())
    }

    pub fn mttf(self, repair_time: Option<f64>) -> Result<f64> {
        let (chain, start, failed) = self.frozen(repair_time);
        chain.mean_time(start, failed)
    }
}
