//! The figures of a forecast that depend on the path, from simulated lives.

use itertools::Itertools;
use serde::Serialize;

use super::policy;
use crate::basics::effort::work_limits;
use crate::basics::error::Result;
use crate::basics::progress::Task;
use crate::basics::statistics::{Estimate, Quotient, Random, run_batches};
use crate::model::application::{Application, Configuration, Policy};
use crate::model::changes::harmless_releases;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::life::{Event, Life, Played};
use crate::resilience::engine::random_walk::Walker;
use crate::resilience::engine::timeline::Timeline;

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

/// The usual least number of values from which a mean is taken to be normal.
pub const FEWEST_FOR_SPREAD: u64 = 30;

impl SimulatedForecast {
    pub(crate) fn has_few_unprotected_lives(&self) -> bool {
        (self.probability_unprotected.mean.0 * self.runs as f64).round() < FEWEST_FOR_SPREAD as f64
    }
}

/// What came of one simulated life. Counts are by the kind of event.
#[derive(Default)]
struct Outcome {
    first_unprotected: Option<f64>,
    inconsistencies: [u64; 2],
    /// Those that were passed over count by their expected number.
    harmless: [f64; 2],
    switching: f64,
    /// The times at which it becomes unprotected, and protected again, in turn. `None` if they are not wanted.
    spell_edges: Option<Vec<f64>>,
}

/// The mechanisms in use during one phase, with the policy among them.
struct Lineup<'a> {
    application: &'a Application,
    walker: Walker<'a>,
}

impl Lineup<'_> {
    /// The configuration after a planned event that led here from another lineup, and the time of the switch to it.
    /// Also tells whether the one that was installed is kept.
    fn take_over(&self, before: &Self, installed: Configuration, values: &[usize]) -> (Configuration, bool, f64) {
        let place = before.application.place_of(installed);
        let next = self.walker.respond(values, self.application.configuration_at(place));
        let next_place = self.application.place_of(next);
        (
            next,
            next_place == place,
            self.application.switch_times.between(place, next_place) * f64::from(next_place != place),
        )
    }
}

impl Outcome {
    fn play(
        lineups: &[Lineup<'_>],
        timeline: &Timeline,
        played: Played,
        keeps_spells: bool,
        random: &mut Random,
    ) -> Self {
        let mut configuration = lineups[0].application.initial_configuration();
        let mut outcome = Self { spell_edges: keeps_spells.then(Vec::new), ..Self::default() };
        let mut life = Life::start(lineups[0].application, timeline, played, random);
        let mut now = 0.0;
        loop {
            let lineup = &lineups[life.phase];
            let is_protected = configuration != lineup.walker.none();
            if is_protected {
                let events = (life.next_time().min(timeline.horizon) - now) / timeline.interval;
                outcome.harmless[Event::Chance as usize] += events * (1.0 - life.played_share());
            } else {
                outcome.first_unprotected.get_or_insert(now);
            }
            if let Some(edges) = &mut outcome.spell_edges
                && is_protected != edges.len().is_multiple_of(2)
            {
                edges.push(now);
            }
            now = life.next_time();
            if now >= timeline.horizon {
                return outcome;
            }
            let event = life.advance(&lineup.walker, random);
            let (next, is_kept, switching) = if event == Event::Planned {
                lineups[life.phase].take_over(lineup, configuration, life.values())
            } else {
                let next = lineup.walker.respond(life.values(), configuration);
                (next, next == configuration, lineup.walker.switch_time(configuration, next))
            };
            outcome.inconsistencies[event as usize] += u64::from(is_protected && !is_kept);
            outcome.harmless[event as usize] += f64::from(is_protected && is_kept);
            outcome.switching += switching;
            configuration = next;
        }
    }

    fn all_inconsistencies(&self) -> u64 {
        self.inconsistencies.iter().sum()
    }
}

/// What came of each simulated life.
pub struct Lives {
    seed: u64,
    outcomes: Vec<Outcome>,
}

/// Under `optimal`, the policy is `sticky` from the first planned event on.
fn play_lives(application: &Application, timeline: &Timeline, seed: u64, keeps_spells: bool) -> Result<Lives> {
    let policy = if application.policy == Policy::Optimal { Policy::Sticky } else { application.policy };
    let by_phase = timeline
        .phases
        .iter()
        .map(|phase| Application { policy, ..application.using(phase.in_use.clone()) })
        .collect_vec();
    let mut lineups = Vec::new();
    for (phase, in_phase) in timeline.phases.iter().zip(&by_phase) {
        let is_as_stated = lineups.is_empty() && phase.held.is_empty();
        let walker = if is_as_stated {
            policy::walker(application)?
        } else {
            Walker::new(in_phase, &*Coherence::of(in_phase)?, None)?
        };
        lineups.push(Lineup { application: in_phase, walker });
    }
    // A policy that would leave the first configuration does so at the next event, even if that changes nothing.
    let start = application.initial_configuration();
    let is_settled = lineups[0].walker.respond(&application.values(&application.initial), start) == start;
    let (played, events) =
        if is_settled { Played::cheaper(application, timeline) } else { (Played::All, timeline.expected_events()) };
    let runs = (application.allowance.of(work_limits::FORECAST_EVENTS) / events)
        .clamp(work_limits::FORECAST_RUNS / 100.0, work_limits::FORECAST_RUNS) as u64;
    let task = Task::start("simulating the forecast", runs);
    let batch = |runs: u64, random: &mut Random| {
        let lives = (0..runs).map(|_| Outcome::play(&lineups, timeline, played, keeps_spells, random)).collect_vec();
        task.advance(runs);
        Ok(lives)
    };
    Ok(Lives { seed, outcomes: run_batches(runs, seed, batch, Vec::append)? })
}

/// The lives of [`simulate`], and for each the times at which it becomes unprotected, and protected again, in turn.
pub fn lives_with_spells(application: &Application, timeline: &Timeline, seed: u64) -> Result<(Lives, Vec<Vec<f64>>)> {
    let mut lives = play_lives(application, timeline, seed, true)?;
    let spell_edges = lives.outcomes.iter_mut().filter_map(|life| life.spell_edges.take()).collect();
    Ok((lives, spell_edges))
}

pub fn simulate(application: &Application, timeline: &Timeline, times: &[f64], seed: u64) -> Result<SimulatedForecast> {
    figures_of(&play_lives(application, timeline, seed, false)?, application, timeline, times)
}

pub fn figures_of(
    lives: &Lives,
    application: &Application,
    timeline: &Timeline,
    times: &[f64],
) -> Result<SimulatedForecast> {
    let Timeline { interval, horizon, .. } = *timeline;
    let Lives { seed, outcomes: ref lives } = *lives;
    let runs = lives.len() as u64;
    let share = |holds: &dyn Fn(&Outcome) -> bool| {
        Estimate::proportion(lives.iter().filter(|life| holds(life)).count() as u64, runs)
    };
    let mean = |figure: &dyn Fn(&Outcome) -> f64| Quotient::of(lives.iter().map(figure)).estimate();
    let events_per_release = application.changes()?.events_per_release();
    let resilience = |life: &Outcome| {
        let counts = [life.harmless[Event::Chance as usize], life.inconsistencies[Event::Chance as usize] as f64];
        let [harmless, inconsistent] = counts.map(|count| count * interval / horizon);
        let by_chance = harmless_releases(harmless, inconsistent, events_per_release);
        timeline.with_planned_events(by_chance, life.harmless[Event::Planned as usize], events_per_release)
    };
    let curve = times
        .iter()
        .map(|time| share(&|life| life.first_unprotected.is_some_and(|first| first <= *time)))
        .collect_vec();
    Ok(SimulatedForecast {
        runs,
        seed,
        probability_unprotected: curve[curve.len() - 1],
        probability_inconsistency: share(&|life| life.all_inconsistencies() > 0 || life.first_unprotected.is_some()),
        inconsistencies: mean(&|life| life.all_inconsistencies() as f64),
        resilience: mean(&resilience),
        switching_h: mean(&|life| life.switching),
        curve,
    })
}
