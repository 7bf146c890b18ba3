//! A release log.

use std::sync::Arc;

use super::catalog::Catalog;
use super::profile::Profile;
use super::scenario::{Event, Scenario};

#[derive(Clone, Debug, PartialEq)]
pub struct Release {
    /// Hours since the first release.
    pub at: f64,
    /// The version, or else the date.
    pub label: String,
    /// An unknown level stands as the last known one, or else as the first that will be known.
    pub profile: Profile,
    /// Whether the log knows the level of each parameter.
    pub known: Vec<bool>,
}

/// Releases, oldest first. There is at least one.
#[derive(Clone, Debug)]
pub struct History {
    pub name: String,
    /// The date of the first release, in hours since 1970.
    pub first_date: f64,
    pub releases: Vec<Release>,
    /// Whether the log gives a level of each parameter at least once.
    pub logged: Vec<bool>,
}

impl Release {
    pub fn knows(&self, parameters: &[usize]) -> bool {
        parameters.iter().all(|parameter| self.known[*parameter])
    }
}

impl History {
    pub fn latest(&self) -> &Release {
        &self.releases[self.releases.len() - 1]
    }

    /// Each release with the next, where both know these parameters.
    pub fn known_pairs<'a>(&'a self, parameters: &'a [usize]) -> impl Iterator<Item = &'a [Release; 2]> {
        self.releases.array_windows().filter(|[before, after]| before.knows(parameters) && after.knows(parameters))
    }

    /// A release's profile, with the levels of `others` for the parameters that are not logged.
    pub fn completed(&self, release: &Release, others: &[u8]) -> Profile {
        let level =
            |parameter: usize| if self.logged[parameter] { release.profile[parameter] } else { others[parameter] };
        (0..others.len()).map(level).collect()
    }

    /// A sentence for each parameter that is not logged, ending with the consequence.
    pub fn absences(&self, catalog: &Catalog, consequence: &str) -> Vec<String> {
        let absent = catalog.parameters.iter().zip(&self.logged).filter(|(_, is_logged)| !**is_logged);
        absent
            .map(|(parameter, _)| format!("The history has no value for {}: {consequence}.", parameter.name))
            .collect()
    }

    /// One event for each release after the first.
    pub fn events(&self) -> Arc<[Event]> {
        let event = |[before, after]: &[Release; 2]| {
            let levels = after.profile.iter().copied().enumerate();
            let set = levels.filter(|(parameter, level)| before.profile[*parameter] != *level).collect();
            Event { at: after.at, set, label: Some(after.label.clone()) }
        };
        self.releases.array_windows().map(event).collect()
    }

    pub fn scenario(&self) -> Scenario {
        let from = Some(self.releases[0].profile.clone());
        Scenario { name: self.name.clone(), from, mechanism: None, date: Some(self.first_date), events: self.events() }
    }
}
