//! One simulated life of an application's profile, through chance and its planned changes.

use super::random_walk::Walker;
use super::sparse_walk::{SparseWalk, changing_share_if_quiet};
use super::timeline::{Clock, Phase, Timeline};
use crate::basics::statistics::Random;
use crate::model::application::Application;
use crate::model::profile::Assignment;

pub struct Life<'a> {
    application: &'a Application,
    timeline: &'a Timeline,
    /// It stands at the next event of chance.
    clock: Clock<'a>,
    /// The position of the present phase.
    pub phase: usize,
    /// The value of each group in the chain.
    chain: Vec<usize>,
    /// The same with the held levels in place; unused while none is held.
    held: Vec<usize>,
    /// With this, the events that change nothing are passed over.
    sparse_walk: Option<SparseWalk<'a>>,
}

/// Which events of chance a life plays.
#[derive(Clone, Copy, PartialEq)]
pub enum Played {
    All,
    /// Only those that change the profile.
    Changes,
}

impl Played {
    /// The cheaper way, with about how many events of chance it plays in one life.
    pub fn cheaper(application: &Application, timeline: &Timeline) -> (Self, f64) {
        let events = timeline.expected_events();
        changing_share_if_quiet(application).map_or((Self::All, events), |share| (Self::Changes, share * events))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Event {
    Chance,
    Planned,
}

fn put_levels(application: &Application, levels: &Assignment, values: &mut [usize]) {
    for (parameter, level) in levels {
        let (group, position) = application.locate(*parameter);
        values[group] = application.groups[group].with_level(values[group], position, usize::from(*level));
    }
}

impl<'a> Life<'a> {
    pub fn start(application: &'a Application, timeline: &'a Timeline, played: Played, random: &mut Random) -> Self {
        let chain = application.values(&application.initial);
        let sparse_walk = if played == Played::Changes { SparseWalk::new(application, &chain) } else { None };
        let clock = timeline.clock();
        let mut life = Self { application, timeline, clock, phase: 0, held: chain.clone(), chain, sparse_walk };
        life.clock.next_among(life.played_share(), random);
        life
    }

    /// The share of the events of chance that are played, until the next one that is.
    pub fn played_share(&self) -> f64 {
        self.sparse_walk.as_ref().map_or(1.0, SparseWalk::changing)
    }

    fn present(&self) -> &'a Phase {
        &self.timeline.phases[self.phase]
    }

    /// The value of each group.
    pub fn values(&self) -> &[usize] {
        if self.present().held.is_empty() { &self.chain } else { &self.held }
    }

    /// The time of the next event, which may be past the horizon.
    pub fn next_time(&self) -> f64 {
        self.timeline.phases.get(self.phase + 1).map_or(self.clock.now, |next| next.from.min(self.clock.now))
    }

    /// Plays the next event.
    pub fn advance(&mut self, walker: &Walker<'_>, random: &mut Random) -> Event {
        let event = if self.next_time() < self.clock.now { Event::Planned } else { Event::Chance };
        if event == Event::Planned {
            self.phase += 1;
            put_levels(self.application, &self.present().set, &mut self.chain);
            if let Some(walk) = &mut self.sparse_walk {
                // The new levels change at other rates, and a wait has no memory.
                walk.restart(&self.chain);
                self.clock.now = self.timeline.phases[self.phase].from;
                self.clock.next_among(walk.changing(), random);
            }
        } else {
            match &mut self.sparse_walk {
                Some(walk) => walk.change(&mut self.chain, random, |_, _| ()),
                None => walker.change(&mut self.chain, random),
            }
            self.clock.next_among(self.played_share(), random);
        }
        let held = &self.present().held;
        if !held.is_empty() {
            self.held.clone_from(&self.chain);
            put_levels(self.application, held, &mut self.held);
        }
        event
    }
}
