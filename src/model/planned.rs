//! The changes that a team has already decided on.

use super::profile::Assignment;
use super::units::DAY;
use crate::basics::ordering::OrderInPlace;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    /// In hours since 1970.
    On(f64),
    /// In hours from today.
    After(f64),
}

/// One entry of `[[planned]]`, or a row of the log that is later than today.
#[derive(Clone, Debug, PartialEq)]
pub struct PlannedChange {
    /// The file's, or else what it does.
    pub name: String,
    /// Whether the name is the file's.
    pub is_named: bool,
    pub when: When,
    /// Levels that change once; chance moves them on from there.
    pub set: Assignment,
    /// Levels that stay, until a later entry names their parameter.
    pub hold: Assignment,
    /// Places in the catalog.
    pub add: Vec<usize>,
    pub retire: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Roadmap {
    /// In hours since 1970.
    pub today: Option<f64>,
    /// In any order.
    pub entries: Vec<PlannedChange>,
}

/// What `[plan]` says of the teams and their aims.
#[derive(Clone, Copy, Debug)]
pub struct PlanSettings {
    /// How many mechanisms can be built at once.
    pub teams: usize,
    pub budget: Option<f64>,
    /// The unprotected share that is good enough.
    pub target: Option<f64>,
}

impl Default for PlanSettings {
    fn default() -> Self {
        Self { teams: 1, budget: None, target: None }
    }
}

impl PlannedChange {
    /// The levels that it gives, once or for good.
    pub fn levels(&self) -> impl Iterator<Item = (usize, u8)> {
        self.set.iter().chain(&self.hold).copied()
    }

    /// What is in use after it. A mechanism that is added comes last in the order of preference.
    pub fn apply_to_use(&self, in_use: &mut Vec<usize>) {
        in_use.retain(|place| !self.retire.contains(place) && !self.add.contains(place));
        in_use.extend(&self.add);
    }

    /// What is held after it.
    pub fn apply_to_held(&self, held: &mut Assignment) {
        held.retain(|(parameter, _)| self.levels().all(|(named, _)| named != *parameter));
        held.extend(&self.hold);
    }
}

impl Roadmap {
    /// In hours from today; negative in the past. An earlier hour of today is now.
    pub fn time_of(&self, entry: &PlannedChange) -> f64 {
        match (entry.when, self.today) {
            (When::After(hours), _) => hours,
            (When::On(date), Some(today)) if date < today && date >= (today / DAY).floor() * DAY => 0.0,
            (When::On(date), Some(today)) => date - today,
            // With no day for today, dated entries are all to come, and keep their order.
            (When::On(date), None) => date.max(0.0),
        }
    }

    /// Each entry after its time, the earliest first.
    pub fn in_order(&self) -> Vec<(f64, &PlannedChange)> {
        let mut timed: Vec<_> = self.entries.iter().map(|entry| (self.time_of(entry), entry)).collect();
        timed.order_by(|(time, _), (other, _)| time.total_cmp(other));
        timed
    }

    /// The entries from today until just before a horizon, each after its time.
    pub fn within(&self, horizon: f64) -> Vec<(f64, &PlannedChange)> {
        self.in_order().into_iter().filter(|(time, _)| (0.0..horizon).contains(time)).collect()
    }

    pub fn past(&self) -> Vec<&PlannedChange> {
        self.in_order().into_iter().filter(|(time, _)| *time < 0.0).map(|(_, entry)| entry).collect()
    }

    /// The levels that entries of the past still hold.
    pub fn held_today(&self) -> Assignment {
        let mut held = Vec::new();
        for entry in self.past() {
            entry.apply_to_held(&mut held);
        }
        held
    }

    /// Whether some entry adds or retires the mechanism at this place in the catalog.
    pub fn decides(&self, place: usize) -> bool {
        self.entries.iter().any(|entry| entry.add.contains(&place) || entry.retire.contains(&place))
    }

    /// Whether the first entry to come that names the mechanism adds it. It is then out of use until that day.
    pub fn awaits(&self, place: usize) -> bool {
        let names_it = |entry: &&PlannedChange| entry.add.contains(&place) || entry.retire.contains(&place);
        let mut coming = self.within(f64::INFINITY).into_iter().map(|(_, entry)| entry);
        coming.find(names_it).is_some_and(|entry| entry.add.contains(&place))
    }
}
