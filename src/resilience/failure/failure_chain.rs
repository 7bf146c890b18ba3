//! One continuous-time chain of changes, switches, faults and repairs.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::fault_rates::FaultRates;
use crate::error::{Error, Result};
use crate::markov::Chain;
use crate::markov::transient::Transient;
use crate::model::application::{Application, Configuration, Failures, Policy};
use crate::resilience::change::policy;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Joint;

pub struct FailureChain {
    pub joint: Joint,
    pub(crate) chain: Chain,
    pub(crate) start: usize,
    pub(crate) failed: usize,
}

pub fn failures(application: &Application) -> Result<&Failures> {
    application.failures.as_ref().ok_or_else(|| {
        Error::input(
            format!("`{}` has no fault rates", application.name),
            "add [failures] to a profile file, with a line such as rates = { C = \"1e-4/h\" }",
        )
    })
}

impl FailureChain {
    pub fn new(application: &Application, coherence: &Coherence) -> Result<Self> {
        let failures = failures(application)?;
        let policy = if application.changes.is_some() { application.policy } else { Policy::Sticky };
        let joint = policy::joint(application, coherence, policy)?;
        let (installed, space) = (joint.installed(), &joint.space);
        let too_large = |error: Error| error.with_fix("let fewer parameters change");
        let states = joint.states(&installed).map_err(too_large)?;
        let profiles = (0..space.len()).map(|index| space.profile(application, index)).collect_vec();
        let exposures = states
            .pairs
            .iter()
            .map(|(profile, configuration)| FaultRates::new(application, failures, *configuration, &profiles[*profile]))
            .collect_vec();

        // A switch is known by where it leads and how long it takes, wherever it came from.
        let mut switches = BTreeMap::new();
        for (from, profile) in installed.iter().positions(|installed| *installed).cartesian_product(0..space.len()) {
            let (to, time) = (joint.chosen(profile), application.switch_time(from, joint.next(from, profile)));
            if time > 0.0 {
                switches.insert((to, time.to_bits(), profile), 0);
            }
        }
        switches.values_mut().zip(0..).for_each(|(number, index)| *number = index);
        // For elimination: switches, then each configuration's own states, then those that switches lead to.
        let levels = exposures
            .iter()
            .enumerate()
            .flat_map(|(pair, exposure)| (1..=exposure.replicas).map(move |live| (pair, live)));
        let order = levels.sorted_by_key(|(pair, live)| {
            let (profile, configuration) = states.pairs[*pair];
            (joint.chosen(profile) == configuration && *live == exposures[*pair].replicas, configuration, *live)
        });
        let order = order.collect_vec();
        let mut numbers = exposures.iter().map(|exposure| vec![0; exposure.replicas]).collect_vec();
        order.iter().zip(switches.len()..).for_each(|((pair, live), number)| numbers[*pair][live - 1] = number);
        let failed = switches.len() + order.len();
        joint.check_dense(order.len()).map_err(too_large)?;
        let whole = |profile: usize, configuration: Configuration| {
            numbers[states.number(profile, configuration)].last().copied().unwrap_or(failed)
        };

        let mut chain = Chain::default();
        for (to, time, profile) in switches.keys() {
            let unprotected = FaultRates::new(application, failures, application.none(), &profiles[*profile]).direct;
            chain.push_state([(whole(*profile, *to), 1.0 / f64::from_bits(*time)), (failed, unprotected)]);
        }
        let event_rate = application.changes.as_ref().map_or(0.0, |changes| 1.0 / changes.interval);
        let arrivals = |from: Configuration| {
            let arrival = |profile: usize| {
                let to = joint.next(from, profile);
                switches
                    .get(&(to, application.switch_time(from, to).to_bits(), profile))
                    .copied()
                    .unwrap_or_else(|| whole(profile, to))
            };
            if installed[from] { (0..space.len()).map(arrival).collect_vec() } else { Vec::new() }
        };
        let arrivals = (0..installed.len()).map(arrivals).collect_vec();
        for (pair, live) in order {
            let (profile, configuration) = states.pairs[pair];
            let target = |next: usize| {
                if joint.keeps[configuration][next] {
                    numbers[states.number(next, configuration)][live - 1]
                } else {
                    arrivals[configuration][next]
                }
            };
            let mut row = space
                .row(profile)
                .into_iter()
                .map(|(next, probability)| (target(next), probability * event_rate))
                .collect_vec();
            row.extend(exposures[pair].transitions(
                live,
                failures.repair_time,
                |count| numbers[pair][count - 1],
                failed,
            ));
            chain.try_push_state(row.into_iter())?;
        }
        chain.push_state([]);
        Ok(Self { start: whole(space.origin, joint.start), joint, chain, failed })
    }

    pub fn mttf(&self) -> Result<f64> {
        self.chain.mean_time(self.start, self.failed)
    }

    pub fn into_transient(self) -> Transient {
        Transient::new(self.chain, self.start, self.failed)
    }
}
