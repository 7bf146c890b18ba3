//! A given sequence of change events.

use std::sync::Arc;

use super::profile::{Assignment, Profile};

#[derive(Clone, Debug)]
pub struct Event {
    /// Hours since the start.
    pub at: f64,
    pub set: Assignment,
    pub label: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: String,
    /// Where it starts, if not at the initial profile.
    pub from: Option<Profile>,
    /// The place in the catalog of the mechanism that was chosen to start with.
    pub mechanism: Option<usize>,
    /// When a logged one starts, in hours since 1970.
    pub date: Option<f64>,
    /// Shared, since a log has thousands and every drawn model copies its scenarios.
    pub events: Arc<[Event]>,
}
