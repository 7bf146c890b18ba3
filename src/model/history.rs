//! A release log.

use super::application::{Event, Scenario};
use super::profile::Profile;

#[derive(Clone, Debug, PartialEq)]
pub struct Release {
    /// Hours since the first release.
    pub at: f64,
    /// The version, or else the date.
    pub label: String,
    pub profile: Profile,
}

/// At least two releases, oldest first.
#[derive(Clone, Debug)]
pub struct History {
    pub name: String,
    pub releases: Vec<Release>,
    /// Whether each parameter has a column.
    pub logged: Vec<bool>,
}

impl History {
    /// One event for each release after the first.
    pub fn scenario(&self) -> Scenario {
        let event = |[before, after]: &[Release; 2]| {
            let levels = after.profile.iter().copied().enumerate();
            let set = levels.filter(|(parameter, level)| before.profile[*parameter] != *level).collect();
            Event { at: after.at, set, label: Some(after.label.clone()) }
        };
        Scenario { name: self.name.clone(), events: self.releases.array_windows().map(event).collect() }
    }
}
