//! The figures of a forecast that depend on the path and not only on the profile at each time.
//!
//! They are exact from a known number of operator steps: a sum over the events within a time t is
//! Σ P(more than k events by t) × (the mean at event k + 1). On a chain too large for that, they are simulated.

use itertools::Itertools;
use serde::Serialize;

use super::policy;
use crate::error::{Error, Result};
use crate::markov::{Poisson, Region, krylov};
use crate::model::application::{Application, Configuration};
use crate::progress::Task;
use crate::real::weighted;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::Joint;
use crate::resilience::engine::course::NEGLIGIBLE;
use crate::resilience::engine::joint_operator::Forward;
use crate::resilience::engine::random_walk::Walker;
use crate::statistics::{Estimate, Quotient, Random, exponential, run_batches};

/// Events × entries of the vectors, which is about half a minute.
const MOST_WORK: f64 = 1e10;
/// No steps are taken for counts of events that are this much less likely than the likeliest.
const UNLIKELY: f64 = 1e-13;
const RUNS: f64 = 10_000.0;
/// Over a long horizon there are fewer runs, down to a hundredth, so as to play about this many events.
const SIMULATED_EVENTS: f64 = 2e7;

/// The mean of each figure at the first event, the second, and so on.
#[derive(Default)]
pub struct EventMeans {
    interval: f64,
    /// The probability that this is the first event to lead to `none`, if the start is not there.
    pub first_unprotected: Vec<f64>,
    /// The probability that this is the first event to change the configuration.
    pub first_inconsistency: Vec<f64>,
    pub inconsistency: Vec<f64>,
    pub harmless: Vec<f64>,
    pub switching: Vec<f64>,
}

impl EventMeans {
    pub fn new(application: &Application, coherence: &Coherence, horizon: f64) -> Result<Self> {
        let interval = application.changes()?.interval;
        let events = Poisson::new(horizon / interval, UNLIKELY).tails().len();
        let joint = policy::joint(application, coherence, application.policy)?;
        let check_work = |entries: usize| match (events * entries) as f64 > MOST_WORK {
            true => {
                Err(Error::out_of_reach("the chain is too large to step through the horizon", "shorten the horizon"))
            }
            false => Ok(()),
        };
        check_work(3 * joint.space.len())?;
        let forward = Forward::new(&joint, 4)?;
        check_work(2 * joint.space.len() + forward.len())?;
        let mut means = Self { interval, ..Self::default() };
        let task = Task::start("following the events", events as u64);
        let firsts = || {
            (
                first_exits(&joint, joint.keeps[joint.none()].iter().map(|none| !none).collect(), events),
                first_exits(&joint, joint.keeps[joint.start].clone(), events),
            )
        };
        let ((), (unprotected, inconsistency)) =
            rayon::join(|| means.follow(application, &joint, forward, &task), firsts);
        Ok(Self { first_unprotected: unprotected, first_inconsistency: inconsistency, ..means })
    }

    /// Moves the whole distribution, and weighs with it what the next event would bring from each state.
    fn follow(&mut self, application: &Application, joint: &Joint, mut forward: Forward<'_>, task: &Task) {
        let is_protected = |own: Configuration| own != joint.none();
        let figures: [&dyn Fn(Configuration, Configuration) -> f64; 3] = [
            &|from, to| f64::from(is_protected(from) && to != from),
            &|from, to| f64::from(is_protected(from) && to == from),
            &|from, to| application.switch_time(from, to),
        ];
        let from_each_profile = |figure: &dyn Fn(Configuration, Configuration) -> f64, from: Configuration| {
            let by_target = (0..joint.keeps.len()).map(|to| figure(from, to)).collect_vec();
            joint.space.mean_after(|profile| by_target[joint.next(from, profile)])
        };
        let expected = figures.map(|figure| forward.gather(|from| from_each_profile(figure, from)));
        let mut series = figures.map(|figure| vec![from_each_profile(figure, joint.start)[joint.space.origin]]);
        let mut masses = forward.first();
        for _ in 1..task.total {
            series.iter_mut().zip(&expected).for_each(|(own, expected)| own.push(krylov::dot(&masses, expected)));
            forward.advance(&mut masses);
            task.advance(1);
        }
        [self.inconsistency, self.harmless, self.switching] = series;
    }

    /// The sum of one of the series over the events up to a time.
    pub fn until(&self, series: &[f64], time: f64) -> f64 {
        weighted(&Poisson::new(time / self.interval, NEGLIGIBLE).tails(), series)
    }
}

/// The probability of being unprotected at some time within the horizon, and no other figure.
pub fn probability_unprotected(application: &Application, coherence: &Coherence) -> Result<f64> {
    let joint = Joint::sticky(application, coherence)?;
    if joint.start == joint.none() {
        return Ok(1.0);
    }
    let tails = Poisson::new(application.horizon()? / application.changes()?.interval, UNLIKELY).tails();
    let protected = joint.keeps[joint.none()].iter().map(|none| !none).collect();
    Ok(weighted(&tails, &first_exits(&joint, protected, tails.len())).min(1.0))
}

/// For each event, the probability that it is the first to lead out of a set of profiles.
fn first_exits(joint: &Joint, mut members: Vec<bool>, events: usize) -> Vec<f64> {
    let space = &joint.space;
    let leaving = space.mean_after(|profile| f64::from(!members[profile]));
    let mut exits = vec![leaving[space.origin]];
    members.iter_mut().enumerate().for_each(|(profile, member)| *member &= space.can_follow(profile));
    if members.contains(&true) {
        let region = Region::new(&space.operator.transposed(), &members);
        let (leaving, mut masses) = (region.gather(&leaving), region.gather(&space.after_first_event()));
        for _ in 1..events {
            exits.push(krylov::dot(&masses, &leaving));
            region.step(&mut masses);
        }
    }
    exits
}

/// The figures of a forecast that were simulated, each with its 95 % interval of sampling.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SimulatedForecast {
    /// The number of lives that were played.
    pub runs: u64,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The probability of being unprotected at some time.
    pub probability_unprotected: Estimate,
    /// The probability that the configuration changes.
    pub probability_inconsistency: Estimate,
    /// The number of events that change a configuration other than `none`.
    pub inconsistencies: Estimate,
    /// Harmless events, over the expected number of events.
    pub resilience: Estimate,
    /// The sum of the times of the switches begun.
    pub switching_h: Estimate,
    /// For each time of the forecast's curve, the probability of having been unprotected by then.
    pub curve: Vec<Estimate>,
}

/// One simulated life.
#[derive(Default)]
struct Life {
    first_unprotected: Option<f64>,
    inconsistencies: u64,
    harmless: u64,
    switching: f64,
}

impl Life {
    fn play(application: &Application, walker: &Walker<'_>, interval: f64, horizon: f64, random: &mut Random) -> Self {
        let (mut values, mut configuration) =
            (application.values(&application.initial), application.initial_configuration());
        let (mut life, mut now) = (Self::default(), 0.0);
        loop {
            if configuration == walker.none() {
                life.first_unprotected.get_or_insert(now);
            }
            now += interval * exponential(random);
            if now > horizon {
                return life;
            }
            walker.change(&mut values, random);
            let next = walker.respond(&values, configuration);
            life.inconsistencies += u64::from(configuration != walker.none() && next != configuration);
            life.harmless += u64::from(configuration != walker.none() && next == configuration);
            life.switching += walker.switch_time(configuration, next);
            configuration = next;
        }
    }
}

/// `times` are those of the curve, and end at the horizon.
pub fn simulate(application: &Application, times: &[f64], seed: u64) -> Result<SimulatedForecast> {
    let (walker, interval, horizon) =
        (policy::walker(application)?, application.changes()?.interval, times[times.len() - 1]);
    let runs = (SIMULATED_EVENTS * interval / horizon).clamp(RUNS / 100.0, RUNS) as u64;
    let task = Task::start("simulating", runs);
    let batch = |runs: u64, random: &mut Random| {
        let lives = (0..runs).map(|_| Life::play(application, &walker, interval, horizon, random)).collect_vec();
        task.advance(runs);
        Ok(lives)
    };
    let lives = run_batches(runs, seed, batch, Vec::append)?;
    let share = |holds: &dyn Fn(&Life) -> bool| {
        Estimate::proportion(lives.iter().filter(|life| holds(life)).count() as u64, runs)
    };
    let mean = |figure: &dyn Fn(&Life) -> f64| Quotient::of(lives.iter().map(figure)).estimate();
    let curve = times
        .iter()
        .map(|time| share(&|life| life.first_unprotected.is_some_and(|first| first <= *time)))
        .collect_vec();
    Ok(SimulatedForecast {
        runs,
        seed,
        probability_unprotected: curve[curve.len() - 1],
        probability_inconsistency: share(&|life| life.inconsistencies > 0 || life.first_unprotected.is_some()),
        inconsistencies: mean(&|life| life.inconsistencies as f64),
        resilience: mean(&|life| life.harmless as f64 * interval / horizon),
        switching_h: mean(&|life| life.switching),
        curve,
    })
}
