//! The probability of a failure within the mission, on a model too large to solve.
//!
//! Only the changes and the switches are drawn. Along each run, the probability that the faults fail the service is
//! integrated exactly, so even a rare failure shows in every run.

use std::collections::HashMap;

use itertools::Itertools;
use serde::Serialize;

use super::fault_rates::FaultRates;
use super::hazards::failures;
use crate::error::{Error, Result};
use crate::markov::Squaring;
use crate::model::application::{Application, Configuration, Failures};
use crate::model::catalog::Mechanism;
use crate::progress::Task;
use crate::resilience::change::policy;
use crate::resilience::engine::random_walk::Walker;
use crate::statistics::{Estimate, Quotient, Random, exponential, run_batches};

const RUNS: f64 = 100_000.0;
/// Over a long mission there are fewer runs, so as to play about this many events.
const EVENTS: f64 = 2e6;
const FEWEST_RUNS: f64 = 200.0;

/// The service at the mission time, from simulated changes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulatedReliability {
    /// The mission time.
    pub at_h: f64,
    /// The number of missions that were played.
    pub runs: u64,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The probability of having failed, with its 95 % interval of sampling.
    pub unreliability: Estimate,
}

/// The probability of each level of the installed configuration, and last that of having failed.
struct Service<'a> {
    failures: &'a Failures,
    distribution: Vec<f64>,
    /// The chains of the replicas met so far.
    chains: HashMap<[u64; 5], Squaring>,
}

impl Service<'_> {
    /// Installs a configuration with all its replicas live, on what has survived so far.
    fn install(&mut self, rates: FaultRates, failed: f64) {
        self.distribution = vec![0.0; rates.levels() + 1];
        self.distribution[rates.levels() - 1..].copy_from_slice(&[1.0 - failed, failed]);
    }

    fn failed(&self) -> f64 {
        self.distribution[self.distribution.len() - 1]
    }

    /// The probability of having failed if what is left now runs one more risk.
    fn failed_with(&self, risk: f64) -> f64 {
        self.failed() + (1.0 - self.failed()) * risk
    }

    fn serve(&mut self, rates: FaultRates, hours: f64) {
        if rates.levels() == 1 {
            return self.install(rates, self.failed_with(-(-rates.failing(0) * hours).exp_m1()));
        }
        let build = || Squaring::new(&rates.frozen(self.failures.repair_time).0, &(0..rates.levels()).collect_vec());
        self.distribution =
            self.chains.entry(rates.key()).or_insert_with(build).advance(&self.distribution, hours).data.into();
    }
}

/// One mission's probability of failure. Stretches with the same rates are served together.
fn play(
    application: &Application,
    walker: &Walker<'_>,
    [interval, mission]: [f64; 2],
    service: &mut Service<'_>,
    random: &mut Random,
) -> f64 {
    let failures = service.failures;
    let rates_of = |own: Configuration, profile: &[u8]| FaultRates::new(application, failures, own, profile);
    let (mut values, mut configuration) =
        (application.values(&application.initial), application.initial_configuration());
    let (mut rates, mut since, mut now) = (rates_of(configuration, &application.initial), 0.0, 0.0);
    service.install(rates, 0.0);
    loop {
        now += interval * exponential(random);
        if now >= mission {
            service.serve(rates, (mission - since).max(0.0));
            return service.failed();
        }
        walker.change(&mut values, random);
        let (profile, next) = (application.profile(&values), walker.respond(&values, configuration));
        let next_rates = rates_of(next, &profile);
        if (next, next_rates) == (configuration, rates) {
            continue;
        }
        service.serve(rates, now - since);
        if next != configuration {
            if application
                .mechanism(configuration)
                .and_then(Mechanism::fatal)
                .is_some_and(|fatal| fatal.holds(&profile))
            {
                service.install(rates, service.failed_with(failures.unchecked));
            }
            let switch = (walker.switch_time(configuration, next) * exponential(random)).min(mission - now);
            service.install(
                next_rates,
                service.failed_with(-(-rates_of(walker.none(), &profile).direct * switch).exp_m1()),
            );
            now += switch;
        }
        (configuration, rates, since) = (next, next_rates, now);
    }
}

pub fn simulate(application: &Application, at_h: f64, seed: u64) -> Result<SimulatedReliability> {
    let (failures, interval, walker) =
        (failures(application)?, application.changes()?.interval, policy::walker(application)?);
    if at_h / interval > 100.0 * EVENTS / FEWEST_RUNS {
        return Err(Error::out_of_reach("the mission holds too many change events to simulate", "give a shorter --at"));
    }
    let runs = (EVENTS * interval / at_h).clamp(FEWEST_RUNS, RUNS) as u64;
    let task = Task::start("simulating", runs);
    let batch = |runs: u64, random: &mut Random| {
        let mut service = Service { failures, distribution: Vec::new(), chains: HashMap::new() };
        let total = Quotient::of((0..runs).map(|_| play(application, &walker, [interval, at_h], &mut service, random)));
        task.advance(runs);
        Ok(total)
    };
    let unreliability = run_batches(runs, seed, batch, |total, part| total.merge(part))?.share();
    Ok(SimulatedReliability { at_h, runs, seed, unreliability })
}
