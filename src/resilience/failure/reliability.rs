//! Failures under change: one continuous-time chain of changes, switches, faults and repairs.

use std::collections::{BTreeMap, HashMap};

use itertools::Itertools;
use serde::Serialize;

use super::fragility::{self, Fragility, Window};
use crate::error::{Error, Result, within_reach};
use crate::markov::Chain;
use crate::markov::transient::Transient;
use crate::model::application::{Application, Configuration, Failures, Policy};
use crate::model::units::YEAR;
use crate::progress::Task;
use crate::real::{Real, spaced};
use crate::resilience::change::measures::SystemMeasures;
use crate::resilience::change::policy;
use crate::resilience::coverage::explain::active_faults;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Joint;

const LISTED_FAULT_SETS: usize = 255;

#[derive(Serialize)]
pub struct Reliability {
    pub mttf_h: Real,
    pub weighted_mttf_h: Real,
    /// At the mission time, if one is given.
    #[serde(flatten)]
    pub mission: Option<Moment>,
    pub curve: Vec<Moment>,
    pub configurations: Vec<FrozenMttf>,
    pub fragility: Option<Fragility>,
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Serialize)]
pub struct Moment {
    pub at_h: f64,
    pub reliability: f64,
    pub unreliability: f64,
    pub hazard_per_h: Real,
}

#[derive(Serialize)]
pub struct FrozenMttf {
    pub name: String,
    pub faults: Vec<String>,
    pub mttf_h: Real,
}

/// What the active faults do to one configuration.
#[derive(Clone, Copy)]
pub struct Exposure {
    replicas: usize,
    /// The rate at which each live replica is lost and the loss is survived, if another is left.
    loss: f64,
    /// The rate, for each live replica, of a strike that is not survived.
    uncovered: f64,
    /// The rate of failures that do not depend on the replicas.
    direct: f64,
}

impl Exposure {
    pub fn new(application: &Application, failures: &Failures, configuration: Configuration, profile: &[u8]) -> Self {
        let mechanism = application.mechanism(configuration);
        let replicas = mechanism.and_then(|mechanism| mechanism.replicas);
        let mut exposure =
            Self { replicas: replicas.map_or(1, |(_, count)| count), loss: 0.0, uncovered: 0.0, direct: 0.0 };
        for fault in active_faults(&application.catalog, profile) {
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
    fn transitions(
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

    fn mttf(self, repair_time: Option<f64>) -> Result<f64> {
        let (chain, start, failed) = self.frozen(repair_time);
        chain.mean_time(start, failed)
    }
}

pub struct FailureChain {
    joint: Joint,
    pub(crate) chain: Chain,
    pub(crate) start: usize,
    pub(crate) failed: usize,
}

fn failures(application: &Application) -> Result<&Failures> {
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
            .map(|(profile, configuration)| Exposure::new(application, failures, *configuration, &profiles[*profile]))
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
            let unprotected = Exposure::new(application, failures, application.none(), &profiles[*profile]).direct;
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

fn moment(transient: &Transient, at_h: f64) -> Result<Moment> {
    let survival = transient.at(at_h)?;
    Ok(Moment {
        at_h,
        reliability: survival.surviving,
        unreliability: survival.absorbed,
        hazard_per_h: Real(survival.density / survival.surviving),
    })
}

/// The MTTF of each adequate mechanism, and of `none`, for each set of active faults.
fn frozen_mttfs(application: &Application, failures: &Failures, notes: &mut Vec<String>) -> Result<Vec<FrozenMttf>> {
    let catalog = &application.catalog;
    if 2_f64.powi(catalog.faults().len() as i32) - 1.0 > LISTED_FAULT_SETS as f64 {
        notes.push(format!(
            "MTTFs by configuration are listed for the {LISTED_FAULT_SETS} smallest sets of faults only."
        ));
    }
    let sets = catalog.faults().powerset().skip(1).take(LISTED_FAULT_SETS).collect_vec();
    let mut rows = Vec::new();
    for (configuration, faults) in (0..application.trivial()).chain([application.none()]).cartesian_product(&sets) {
        let profile = (0..catalog.parameters.len()).map(|index| u8::from(faults.contains(&index))).collect_vec();
        if application.mechanism(configuration).is_none_or(|mechanism| mechanism.tolerates.holds(&profile)) {
            rows.push(FrozenMttf {
                name: application.configuration_name(configuration).to_owned(),
                faults: faults.iter().map(|fault| catalog.parameters[*fault].name.clone()).collect(),
                mttf_h: Real(Exposure::new(application, failures, configuration, &profile).mttf(failures.repair_time)?),
            });
        }
    }
    Ok(rows)
}

/// The thesis's estimate, and the measures that come from the same long-run distribution.
fn weighted_mttf(
    application: &Application,
    failures: &Failures,
    joint: &Joint,
) -> Result<(Real, Option<SystemMeasures>)> {
    let (states, long_run, flows) = joint.eliminate()?;
    let mut known = HashMap::new();
    let (mut sum, mut total) = (0.0, 0.0);
    for ((index, configuration), probability) in states
        .pairs
        .iter()
        .zip(long_run)
        .filter(|((index, _), probability)| *probability > 0.0 && !joint.keeps[joint.trivial()][*index])
    {
        let profile = joint.space.profile(application, *index);
        let key = (*configuration, profile[application.catalog.faults()].to_vec());
        if !known.contains_key(&key) {
            known.insert(
                key.clone(),
                Exposure::new(application, failures, *configuration, &profile).mttf(failures.repair_time)?,
            );
        }
        (sum, total) = (sum + probability * known[&key], total + probability);
    }
    Ok((
        Real(sum / total),
        application.changes.is_some().then(|| SystemMeasures::exact(application, &flows)).transpose()?,
    ))
}

pub fn reliability(application: &Application, at: Option<f64>, window: Window) -> Result<Reliability> {
    let _task = Task::start("solving the failure chain", 0);
    let failures = failures(application)?;
    let chain = FailureChain::new(application, &Coherence::new(application)?)?;
    let (mttf, weighted) = rayon::join(|| chain.mttf(), || weighted_mttf(application, failures, &chain.joint));
    let (mttf, (weighted_mttf_h, measures)) = (mttf?, weighted?);
    let mut notes = Vec::new();
    if mttf.is_infinite() {
        notes.push("The MTTF is infinite because the service can reach a state in which nothing fails it; it may still fail before then, as R(t) shows.".to_owned());
    }
    let at = at.or(failures.mission_time);
    let horizon = if mttf.is_finite() { 3.0 * mttf } else { at.unwrap_or(0.0).max(10.0 * YEAR) };
    let transient = chain.into_transient();
    let times = spaced(horizon / 1000.0, horizon / 50.0, 13, true).into_iter().take(12).chain(spaced(
        horizon / 50.0,
        horizon,
        50,
        false,
    ));
    let times = [0.0].into_iter().chain(times).collect_vec();
    let (curve, mission) = rayon::join(
        || times.iter().map(|time| moment(&transient, *time)).collect(),
        || at.map(|at| moment(&transient, at)).transpose(),
    );
    let mission = mission?;
    if transient.is_projected() && mission.is_some_and(|moment| moment.reliability < 0.01) {
        notes.push("On a chain this large, R(t) is known to within about 1e-7, so one this small has fewer than six digits, as has the hazard rate.".to_owned());
    }
    Ok(Reliability {
        mttf_h: Real(mttf),
        weighted_mttf_h,
        mission,
        curve: within_reach(curve, "R(t)", &mut notes)?.unwrap_or_default(),
        configurations: frozen_mttfs(application, failures, &mut notes)?,
        fragility: fragility::fragility(application, failures, measures.as_ref(), window, &mut notes)?,
        notes,
    })
}
