//! What holds from today to the horizon: when change events come, and what is planned.

use std::borrow::Cow;

use itertools::Itertools;
use rand::Rng;

use super::random_walk::bound;
use crate::basics::error::Result;
use crate::basics::ordering::OrderInPlace;
use crate::basics::real::spaced;
use crate::basics::statistics::{Random, exponential};
use crate::markov::Poisson;
use crate::model::application::Application;
use crate::model::profile::Assignment;

/// The horizon in sixty equal steps.
const CURVE_POINTS: usize = 61;
/// The further points within the first step, as shares of it.
const EARLY_POINTS: [f64; 3] = [0.125, 0.25, 0.5];

/// The last point before a planned event is this share of a step before it.
const JUST_BEFORE: f64 = 1e-6;

/// Change events are a Poisson process from today, and do not wait for anything. Times are hours from today.
#[derive(Clone, Debug)]
pub struct Timeline {
    pub horizon: f64,
    /// The mean time between change events.
    pub interval: f64,
    /// From today to the horizon, end to end. Each but the first starts with a planned event.
    pub phases: Vec<Phase>,
}

/// The time between two planned events. Entries of the same time are one event.
#[derive(Clone, Debug, Default)]
pub struct Phase {
    pub from: f64,
    pub to: f64,
    /// Those of the entries that start it.
    pub names: Vec<String>,
    /// The levels that change at its start.
    pub set: Assignment,
    /// The levels that stand in place of the chain's throughout.
    pub held: Assignment,
    /// The declared mechanisms in use, as places in the catalog, in order of preference.
    pub in_use: Vec<usize>,
    /// How many times those have changed before it: its position among [`Timeline::lineups`].
    pub lineup: usize,
}

impl Timeline {
    /// Until the application's horizon, with its planned changes and with nothing built.
    pub fn of(application: &Application) -> Result<Self> {
        let mut timeline = Self::until(application, application.horizon()?)?;
        timeline.phases[0].held = application.roadmap.held_today();
        let entries = application.roadmap.within(timeline.horizon);
        for event in entries.chunk_by(|(time, _), (other, _)| time == other) {
            let (from, _) = event[0];
            let last = timeline.phases.len() - 1;
            let before = &mut timeline.phases[last];
            let mut phase = Phase { from, names: Vec::new(), set: Vec::new(), ..before.clone() };
            before.to = from;
            for (_, entry) in event {
                phase.names.push(entry.name.clone());
                phase.set.extend(&entry.set);
                entry.apply_to_held(&mut phase.held);
                entry.apply_to_use(&mut phase.in_use);
            }
            phase.lineup += usize::from(phase.in_use != before.in_use);
            timeline.phases.push(phase);
        }
        Ok(timeline)
    }

    /// With chance alone: nothing is planned.
    pub fn until(application: &Application, horizon: f64) -> Result<Self> {
        let in_use = application.in_use[..application.declared().count()].to_vec();
        let phases = vec![Phase { to: horizon, in_use, ..Phase::default() }];
        Ok(Self { horizon, interval: application.changes()?.interval, phases })
    }

    /// Whether anything but chance changes the profile or the mechanisms in use.
    pub fn is_planned(&self) -> bool {
        self.phases.len() > 1 || !self.phases[0].held.is_empty()
    }

    /// The application with the mechanisms that are in use today, and after each planned event that changes them.
    pub fn lineups<'a>(&self, application: &'a Application) -> Vec<Cow<'a, Application>> {
        let later = self.phases.iter().dedup_by(|a, b| a.lineup == b.lineup).skip(1);
        [Cow::Borrowed(application)]
            .into_iter()
            .chain(later.map(|phase| Cow::Owned(application.using(phase.in_use.clone()))))
            .collect()
    }

    /// The application with every mechanism that is in use at some time, today's first.
    pub fn with_all_lineups(&self, application: &Application) -> Application {
        application.using(self.phases.iter().flat_map(|phase| phase.in_use.iter().copied()).unique().collect())
    }

    /// The position of the phase that holds at a time. At the time of a planned event, that has happened.
    pub fn phase_at(&self, time: f64) -> usize {
        self.phases.partition_point(|phase| phase.from <= time).saturating_sub(1)
    }

    pub fn expected_events(&self) -> f64 {
        self.horizon / self.interval
    }

    /// The harmless share of all the releases, from that of the releases of chance and the harmless planned events.
    pub fn with_planned_events(&self, by_chance: f64, harmless_planned: f64, events_per_release: f64) -> f64 {
        let planned = (self.phases.len() - 1) as f64;
        let releases = self.expected_events() / events_per_release;
        if planned == 0.0 { by_chance } else { (by_chance * releases + harmless_planned) / (releases + planned) }
    }

    /// The law of the number of events by a time, without the counts that are `negligible` beside the likeliest.
    pub fn events_by(&self, time: f64, negligible: f64) -> Poisson {
        Poisson::new(time / self.interval, negligible)
    }

    /// The times of a curve. They are closer at first, where the curve bends most, and close on both sides of a
    /// planned event, where it jumps.
    pub fn curve_times(&self) -> Vec<f64> {
        let mut times = spaced(0.0, self.horizon, CURVE_POINTS, false);
        let step = times[1];
        times.splice(1..1, EARLY_POINTS.map(|share| share * step));
        for phase in &self.phases[1..] {
            let around = [-JUST_BEFORE, 0.0].into_iter().chain(EARLY_POINTS).map(|share| phase.from + share * step);
            times.extend(around.filter(|time| (0.0..self.horizon).contains(time)));
        }
        times.order_by(f64::total_cmp);
        times.dedup();
        times
    }

    pub fn clock(&self) -> Clock<'_> {
        Clock { timeline: self, now: 0.0 }
    }
}

/// The time in one simulated life.
pub struct Clock<'a> {
    timeline: &'a Timeline,
    /// That of the last event that was drawn, which may be past the horizon.
    pub now: f64,
}

impl Clock<'_> {
    /// Goes on to the next change event, and tells whether it comes before the horizon.
    pub fn next_event(&mut self, random: &mut Random) -> bool {
        self.next_among(1.0, random)
    }

    /// The same for the events that are kept with this probability, which are a Poisson process too.
    pub fn next_among(&mut self, probability: f64, random: &mut Random) -> bool {
        self.now +=
            if probability > 0.0 { self.timeline.interval / probability * exponential(random) } else { f64::INFINITY };
        self.now < self.timeline.horizon
    }

    /// Lets time pass with no event, up to the horizon at most. Returns how much did.
    pub fn pause(&mut self, hours: f64) -> f64 {
        let passed = hours.min(self.timeline.horizon - self.now);
        self.now += passed;
        passed
    }
}

/// The events of several applications as one Poisson process, for runs that count events and have no horizon.
pub struct MergedEvents {
    /// The mean time between the events of all.
    pub interval: f64,
    pub events_per_release: f64,
    /// The cumulative bound of each application's share of the events, but for the last.
    turns: Vec<u64>,
}

impl MergedEvents {
    pub fn new(applications: &[Application]) -> Result<Self> {
        let all = applications.iter().map(Application::changes).collect::<Result<Vec<_>>>()?;
        let rates: Vec<f64> = all.iter().map(|changes| 1.0 / changes.interval).collect();
        let total_rate: f64 = rates.iter().sum();
        let release_rate: f64 = all.iter().map(|changes| 1.0 / changes.release_interval).sum();
        let interval = 1.0 / total_rate;
        let turns = (1..rates.len()).map(|count| bound(rates[..count].iter().sum::<f64>() * interval)).collect();
        Ok(Self { interval, events_per_release: total_rate / release_rate, turns })
    }

    /// The position of the application that the next event changes.
    #[inline(always)]
    pub fn next_turn(&self, random: &mut Random) -> usize {
        if self.turns.is_empty() {
            return 0;
        }
        let word = random.next_u64();
        self.turns.partition_point(|bound| *bound <= word)
    }
}
