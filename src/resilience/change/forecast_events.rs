//! The figures of a forecast that depend on the path and not only on the profile at each time.
//!
//! They are exact from a known number of operator steps: a sum over the events within a time t is
//! Σ P(more than k events by t) × (the mean at event k + 1). On a chain too large for that, `forecast_runs`
//! simulates them.

use itertools::Itertools;

use super::event_figures::{ByFigure, EventMeans, Figure, PhaseMeans, check_steps};
use super::thinning::Thinning;
use super::{planned_events, policy};
use crate::basics::error::Result;
use crate::basics::parallel;
use crate::basics::progress::Task;
use crate::basics::real::weighted;
use crate::markov::{Region, krylov};
use crate::model::application::{Application, Configuration};
use crate::resilience::engine::chain_operator::Forward;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::configuration_chain::ConfigurationChain;
use crate::resilience::engine::timeline::Timeline;

/// Once no more than this probability has yet to leave a set, later events change no digit that counts.
const ALL_GONE: f64 = 1e-14;

impl EventMeans {
    pub fn new(application: &Application, coherence: &Coherence, timeline: &Timeline) -> Result<Self> {
        if timeline.is_planned() {
            return planned_events::means(application, timeline, true);
        }

        let chain = policy::configuration_chain(application, coherence, application.policy)?;
        let thinning = Thinning::of(&chain);
        let events = thinning.tails(timeline).len();
        let check_work = |entries: usize| check_steps(application, events * entries);
        check_work(3 * chain.space.len())?;
        let forward = Forward::new(&chain, 4)?;
        check_work(2 * chain.space.len() + forward.len())?;

        let task = Task::start("following the events of the forecast", events as u64);
        let firsts = || {
            (
                first_exits(&chain, chain.keeps[chain.none()].iter().map(|none| !none).collect(), thinning, events),
                first_exits(&chain, chain.keeps[chain.start].clone(), thinning, events),
            )
        };
        let ([inconsistency, harmless, switching], (first_unprotected, first_inconsistency)) =
            parallel::join(|| Self::follow(application, &chain, forward, thinning, &task), firsts);
        let series = [first_unprotected, first_inconsistency, inconsistency, harmless, switching];
        let by_chance = ByFigure(series.map(|means| means.into_iter().map(|mean| mean / thinning.share).collect()));
        let phase = PhaseMeans { from: 0.0, to: timeline.horizon, planned: ByFigure::default(), by_chance };
        Ok(Self { interval: thinning.interval(timeline), phases: vec![phase] })
    }

    /// Moves the whole distribution, and weighs with it what the next event would bring from each state.
    /// Returns the series of inconsistencies, of harmless events and of switching.
    fn follow(
        application: &Application,
        chain: &ConfigurationChain,
        mut forward: Forward<'_>,
        thinning: Thinning,
        task: &Task,
    ) -> [Vec<f64>; 3] {
        let is_protected = |configuration: Configuration| configuration != chain.none();
        let figures: [&dyn Fn(Configuration, Configuration) -> f64; 3] = [
            &|from, to| f64::from(is_protected(from) && to != from),
            &|from, to| f64::from(is_protected(from) && to == from),
            &|from, to| application.switch_time(from, to),
        ];
        let from_each_profile = |figure: &dyn Fn(Configuration, Configuration) -> f64, from: Configuration| {
            let by_target = (0..chain.keeps.len()).map(|to| figure(from, to)).collect_vec();
            chain.space.mean_after(|profile| by_target[chain.next(from, profile)])
        };
        let expected = figures.map(|figure| forward.gather(|from| from_each_profile(figure, from)));
        let mut series = figures.map(|figure| vec![from_each_profile(figure, chain.start)[chain.space.origin]]);
        let mut masses = forward.first();
        let at_start = |configuration| {
            if configuration == chain.start { chain.space.at_origin() } else { vec![0.0; chain.space.len()] }
        };
        thinning.scale_first(|| forward.gather(at_start), &mut masses);
        for _ in 1..task.total {
            for (means, expected) in series.iter_mut().zip(&expected) {
                means.push(krylov::dot(&masses, expected));
            }
            thinning.step(&mut masses, |masses| forward.advance(masses));
            task.advance(1);
        }
        series
    }
}

/// The probability of being unprotected at some time within the horizon, and no other figure. `sticky` makes the
/// application's chain, if that is needed.
pub fn probability_unprotected(
    application: &Application,
    sticky: impl FnOnce() -> Result<ConfigurationChain>,
) -> Result<f64> {
    if application.initial_configuration() == application.none() {
        return Ok(1.0);
    }
    let timeline = Timeline::of(application)?;
    if timeline.is_planned() {
        let means = planned_events::means(application, &timeline, false)?;
        return Ok(means.until(Figure::FirstUnprotected, timeline.horizon).min(1.0));
    }
    let chain = sticky()?;
    let thinning = Thinning::of(&chain);
    let tails = thinning.tails(&timeline);
    let protected = chain.keeps[chain.none()].iter().map(|none| !none).collect();
    Ok((weighted(&tails, &first_exits(&chain, protected, thinning, tails.len())) / thinning.share).min(1.0))
}

/// For each event, the probability that it is the first to lead out of a set of profiles.
fn first_exits(chain: &ConfigurationChain, mut members: Vec<bool>, thinning: Thinning, events: usize) -> Vec<f64> {
    let space = &chain.space;
    let leaving = space.mean_after(|profile| f64::from(!members[profile]));
    let mut exits = vec![leaving[space.origin]];
    for (profile, member) in members.iter_mut().enumerate() {
        *member &= space.can_follow(profile);
    }
    if members.contains(&true) {
        let region = Region::new(&space.operator.transposed(), &members);
        let leaving = region.gather(&leaving);
        let mut masses = region.gather(&space.after_first_event());
        thinning.scale_first(|| region.gather(&space.at_origin()), &mut masses);
        let mut remaining = 1.0 - exits[0] / thinning.share;
        while exits.len() < events && remaining > ALL_GONE {
            exits.push(krylov::dot(&masses, &leaving));
            remaining -= exits[exits.len() - 1] / thinning.share;
            thinning.step(&mut masses, |masses| region.step(masses));
        }
    }
    exits
}
