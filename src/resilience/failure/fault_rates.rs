//! The rates at which the active faults take replicas, or fail the service.

use crate::error::Result;
use crate::markov::Chain;
use crate::model::application::{Application, Configuration, Failures};

/// What the active faults do to one configuration.
#[derive(Clone, Copy)]
pub struct FaultRates {
    pub replicas: usize,
    /// The rate at which each live replica is lost and the loss is survived, if another is left.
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
        let mut exposure =
            Self { replicas: replicas.map_or(1, |(_, count)| count), loss: 0.0, uncovered: 0.0, direct: 0.0 };
        for fault in application.catalog.active_faults(profile) {
            let (rate, coverage) = (
                failures.rates[fault],
                mechanism.map_or(0.0, |mechanism| *mechanism.coverage.get(&fault).unwrap_or(&1.0)),
            );
            match replicas.is_some_and(|(replicated, _)| replicated == fault) {
                true => (exposure.loss, exposure.uncovered) = (rate * coverage, rate * (1.0 - coverage)),
                false => exposure.direct += rate * (1.0 - coverage),
            }
        }
        exposure
    }

    /// The transitions with this many replicas live, given the state of each count and the failed one.
    pub fn transitions(
        self,
        live: usize,
        repair_time: Option<f64>,
        state: impl Fn(usize) -> usize,
        failed: usize,
    ) -> [(usize, f64); 3] {
        [
            (failed, self.direct + live as f64 * self.uncovered),
            (if live > 1 { state(live - 1) } else { failed }, live as f64 * self.loss),
            (state(self.replicas.min(live + 1)), repair_time.map_or(0.0, f64::recip)),
        ]
    }

    /// The chain when the profile never changes, with its first and its failed state.
    pub fn frozen(self, repair_time: Option<f64>) -> (Chain, usize, usize) {
        let mut chain = Chain::default();
        chain.push_state([]);
        (1..=self.replicas).for_each(|live| chain.push_state(self.transitions(live, repair_time, |count| count, 0)));
        (chain, self.replicas, 0)
    }

    pub fn mttf(self, repair_time: Option<f64>) -> Result<f64> {
        let (chain, start, failed) = self.frozen(repair_time);
        chain.mean_time(start, failed)
    }
}
