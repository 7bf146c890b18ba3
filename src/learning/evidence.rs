//! What a log shows of one group: the moves that it made, and the time that it spent at each level.

use std::collections::BTreeMap;
use std::f64::consts::LN_2;

use itertools::Itertools;

use crate::model::group::Group;
use crate::model::history::Release;
use crate::model::learned::{Log, MoveClass};
use crate::model::units::YEAR;

/// Evidence of this age counts half. Projects change less as they mature.
const HALF_LIFE: f64 = 3.0 * YEAR;
/// A level is usual if the log spent this many times as long there as at the most frequent one.
const USUAL_SHARE: f64 = 0.4;

/// A count or a number of hours, as it is and weighted by age.
#[derive(Clone, Copy, Debug, Default)]
pub struct Amount {
    pub plain: f64,
    pub faded: f64,
}

pub struct Evidence {
    /// By (from, to).
    pub moves: BTreeMap<(usize, usize), Amount>,
    /// At each joint level.
    pub hours: Vec<Amount>,
    /// The latest level, if no time was logged.
    most_frequent: usize,
}

/// The weight of what happened `at` hours after the first release.
fn weight(log: &Log, at: f64) -> f64 {
    ((at - log.age) / HALF_LIFE).exp2()
}

/// The integral of that weight between two times.
fn faded_hours(log: &Log, from: f64, to: f64) -> f64 {
    weight(log, to) * -(-LN_2 * (to - from) / HALF_LIFE).exp_m1() * HALF_LIFE / LN_2
}

/// The mean time between releases, each interval weighted by the age of the release that ends it.
/// `None` if all are of one date.
pub fn release_interval(log: &Log) -> Option<f64> {
    let latest = weight(log, log.history.latest().at).max(f64::MIN_POSITIVE);
    let mut hours = 0.0;
    let mut releases = 0.0;
    for [before, after] in log.history.releases.array_windows() {
        let share = weight(log, after.at) / latest;
        hours += share * (after.at - before.at);
        releases += share;
    }
    (hours > 0.0).then(|| hours / releases)
}

impl Evidence {
    /// The time between two releases counts if both know every logged member, and the time since the latest release
    /// counts as time with no change. A member that is not logged is at its level in `initial`.
    pub fn new(log: &Log, group: &Group, initial: &[u8]) -> Self {
        let history = &log.history;
        let logged = group.parameters.iter().copied().filter(|member| history.logged[*member]).collect_vec();
        let value_of = |release: &Release| {
            let level = |member: usize| if history.logged[member] { release.profile[member] } else { initial[member] };
            group
                .parameters
                .iter()
                .zip(&group.levels)
                .fold(0, |value, (member, levels)| value * levels + usize::from(level(*member)))
        };
        let latest = history.latest();
        let mut evidence = Self {
            moves: BTreeMap::new(),
            hours: vec![Amount::default(); group.size()],
            most_frequent: value_of(latest),
        };
        if logged.is_empty() {
            return evidence;
        }

        for [before, after] in history.known_pairs(&logged) {
            let from = value_of(before);
            let to = value_of(after);
            evidence.add_stay(log, from, before.at, after.at);
            if from != to {
                let count = evidence.moves.entry((from, to)).or_default();
                count.plain += 1.0;
                count.faded += weight(log, after.at);
            }
        }
        if latest.knows(&logged) {
            evidence.add_stay(log, value_of(latest), latest.at, log.age);
        }
        for level in 0..group.size() {
            if evidence.hours[level].plain > evidence.hours[evidence.most_frequent].plain {
                evidence.most_frequent = level;
            }
        }
        evidence
    }

    fn add_stay(&mut self, log: &Log, level: usize, from: f64, to: f64) {
        self.hours[level].plain += to - from;
        self.hours[level].faded += faded_hours(log, from, to);
    }

    pub fn count(&self, from: usize, to: usize) -> Amount {
        self.moves.get(&(from, to)).copied().unwrap_or_default()
    }

    pub fn class(&self, group: &Group, from: usize, to: usize) -> MoveClass {
        let hours = self.hours[from].plain;
        let is_usual =
            from == self.most_frequent || hours > 0.0 && hours >= USUAL_SHARE * self.hours[self.most_frequent].plain;
        let leads_away = group.distance(to, self.most_frequent) > group.distance(from, self.most_frequent);
        if is_usual || leads_away { MoveClass::Departure } else { MoveClass::Return }
    }
}
