//! A mission during which components fail, suffer damage and are regenerated.

use super::formula::Formula;
use super::law::Law;

/// The level of a component in a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Ok,
    Deteriorated,
    Regenerated,
    Failed,
    Destroyed,
    Reassigned,
}

impl State {
    pub const NAMES: [&str; 6] = ["ok", "deteriorated", "regenerated", "failed", "destroyed", "reassigned"];
    /// The states in which a component's function is served, as a set of levels.
    pub const WORKING: u32 = 0b111;
}

/// The levels of a function in a formula, rising.
pub const FUNCTION_LEVELS: [&str; 4] = ["down", "backup", "degraded", "nominal"];

/// How a component takes damage.
#[derive(Clone, Debug)]
pub struct Vulnerability {
    /// Multiplies the failure rate once the component is deteriorated.
    pub deteriorated_factor: f64,
    /// Neighbours that a hit reaches, each with its probability.
    pub propagates: Vec<(usize, f64)>,
}

#[derive(Clone, Copy, Debug)]
pub enum Arrival {
    /// At most once, with this probability, at a uniform time.
    Once(f64),
    Rate(f64),
}

#[derive(Clone, Debug)]
pub struct Shock {
    pub arrival: Arrival,
    /// Whether each component is hit independently, or exactly one is.
    pub independent: bool,
    pub hits: Vec<(usize, f64)>,
    /// The probabilities that a hit destroys, and that it deteriorates. Otherwise it fails the component.
    pub destroys: f64,
    pub deteriorates: f64,
}

#[derive(Clone, Debug)]
pub enum Remedy {
    Replace { spares: Option<u64> },
    Patch { lasts: Option<f64> },
    Reconfigure { donor: usize, keeps_own: bool, rate_factor: f64, exposure_factor: f64 },
}

#[derive(Clone, Debug)]
pub struct Regeneration {
    pub remedy: Remedy,
    pub parts: Vec<usize>,
    pub time: Law,
}

#[derive(Clone, Debug)]
pub struct Function {
    pub name: String,
    /// Conditions on the components for backup, degraded and nominal; the best that holds counts.
    pub levels: [Formula; 3],
}

#[derive(Clone, Debug)]
pub struct Mission {
    /// One for each component, which are the first parts of the system.
    pub components: Vec<Vulnerability>,
    /// The components in the order of their names. Random numbers are drawn in this order, which no file can change.
    pub by_name: Vec<usize>,
    pub shocks: Vec<Shock>,
    /// In order of preference.
    pub regenerations: Vec<Regeneration>,
    pub functions: Vec<Function>,
    /// On the components, then the functions.
    pub up: Formula,
    /// The share of the mission for which the system must be up.
    pub required: f64,
}
