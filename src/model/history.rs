//! A release log.

use super::application::{Event, Scenario};
use super::catalog::Catalog;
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
    /// Whether the log gives a level of each parameter at least once.
    pub logged: Vec<bool>,
}

impl History {
    /// A sentence for each parameter that is not logged, ending with the consequence.
    pub fn absences(&self, catalog: &Catalog, consequence: &str) -> Vec<String> {
        let absent = catalog.parameters.iter().zip(&self.logged).filter(|(_, is_logged)| !**is_logged);
        absent
            .map(|(parameter, _)| format!("The history has no value for {}: {consequence}.", parameter.name))
            .collect()
    }

    /// One event for each release after the first.
    pub fn scenario(&self) -> Scenario {
        let event = |[before, after]: &[Release; 2]| {
            let levels = after.profile.iter().copied().enumerate();
            let set = levels.filter(|(parameter, level)| before.profile[*parameter] != *level).collect();
            Event { at: after.at, set, label: Some(after.label.clone()) }
        };
        Scenario {
            name: self.name.clone(),
            from: Some(self.releases[0].profile.clone()),
            mechanism: None,
            events: self.releases.array_windows().map(event).collect(),
        }
    }
}
