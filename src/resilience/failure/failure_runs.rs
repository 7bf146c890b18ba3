//! The probability of a failure within the mission, on a model too large to solve.
//!
//! Only the changes and the switches are drawn. Along each run, the probability that the faults fail the service is
//! integrated exactly, so even a rare failure shows in every run.

use std::collections::HashMap;

use itertools::{Itertools, izip};
use serde::Serialize;

use super::fault_rates::FaultRates;
use super::hazards::failures;
use crate::basics::effort::work_limits;
use crate::basics::error::{Error, Result};
use crate::basics::progress::Task;
use crate::basics::statistics::{Estimate, Quotient, Random, exponential, run_batches};
use crate::markov::Squaring;
use crate::model::application::{Application, Configuration, Failures};
use crate::model::catalog::Mechanism;
use crate::resilience::change::policy;
use crate::resilience::engine::random_walk::Walker;
use crate::resilience::engine::timeline::Timeline;

/// However long the mission, enough for an interval of sampling.
const FEWEST_RUNS: f64 = 200.0;
/// A mission is refused if even the fewest runs would play more events than this.
const MOST_EVENTS: f64 = 100.0 * work_limits::FAILURE_EVENTS;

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

/// The probability of a failure at a constant rate within some hours, with all its digits however small.
fn risk_within(rate: f64, hours: f64) -> f64 {
    -(-rate * hours).exp_m1()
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
            return self.install(rates, self.failed_with(risk_within(rates.failing(0), hours)));
        }
        let build =
            || Squaring::new(&rates.chain_of_levels(self.failures.repair_time), &(0..rates.levels()).collect_vec());
        self.distribution =
            self.chains.entry(rates.key()).or_insert_with(build).advance(&self.distribution, hours).data.into();
    }
}

/// One mission's probability of failure. Stretches with the same rates are served together.
fn play(
    application: &Application,
    walker: &Walker<'_>,
    mission: &Timeline,
    service: &mut Service<'_>,
    random: &mut Random,
) -> f64 {
    let failures = service.failures;
    let rates_of =
        |configuration: Configuration, profile: &[u8]| FaultRates::new(application, failures, configuration, profile);
    let mut values = application.values(&application.initial);
    let mut before = values.clone();
    let mut profile = application.initial.clone();
    let mut configuration = application.initial_configuration();
    let mut rates = rates_of(configuration, &application.initial);
    let mut since = 0.0;
    let mut clock = mission.clock();
    service.install(rates, 0.0);
    loop {
        if !clock.next_event(random) {
            service.serve(rates, (mission.horizon - since).max(0.0));
            return service.failed();
        }
        before.clone_from(&values);
        walker.change(&mut values, random);
        for (group, value, _) in izip!(&application.groups, &values, &before).filter(|(_, now, before)| now != before) {
            group.assign(*value, &mut profile);
        }
        let next = walker.respond(&values, configuration);
        let next_rates = rates_of(next, &profile);
        if (next, next_rates) == (configuration, rates) {
            continue;
        }
        service.serve(rates, clock.now - since);
        if next != configuration {
            if application
                .mechanism(configuration)
                .and_then(Mechanism::fatal)
                .is_some_and(|fatal| fatal.holds(&profile))
            {
                service.install(rates, service.failed_with(failures.unchecked));
            }
            let switch = clock.pause(walker.switch_time(configuration, next) * exponential(random));
            service.install(
                next_rates,
                service.failed_with(risk_within(rates_of(walker.none(), &profile).direct, switch)),
            );
        }
        configuration = next;
        rates = next_rates;
        since = clock.now;
    }
}

pub fn simulate(application: &Application, at_h: f64, seed: u64) -> Result<SimulatedReliability> {
    let failures = failures(application)?;
    let mission = Timeline::until(application, at_h)?;
    let walker = policy::walker(application)?;
    if mission.expected_events() > MOST_EVENTS / FEWEST_RUNS {
        return Err(Error::out_of_reach("the mission holds too many change events to simulate", "give a shorter --at"));
    }
    let runs = (application.allowance.of(work_limits::FAILURE_EVENTS) * mission.interval / at_h)
        .clamp(FEWEST_RUNS, work_limits::FAILURE_RUNS) as u64;
    let task = Task::start("simulating failures", runs);
    let batch = |runs: u64, random: &mut Random| {
        let mut service = Service { failures, distribution: Vec::new(), chains: HashMap::new() };
        let total = Quotient::of((0..runs).map(|_| play(application, &walker, &mission, &mut service, random)));
        task.advance(runs);
        Ok(total)
    };
    let unreliability = run_batches(runs, seed, batch, |total, part| total.merge(part))?.share();
    Ok(SimulatedReliability { at_h, runs, seed, unreliability })
}
