//! The dotted keys of the numbers that are varied most. [`Study::keys`](crate::Study::keys) lists all that a study has.

/// The mean time between releases, in hours.
pub const INTERVAL: &str = "changes.interval";
/// How long the application will live, in hours.
pub const HORIZON: &str = "changes.horizon";
/// The time of any switch, in hours.
pub const SWITCH_TIME: &str = "switch_time.default";

/// A parameter's move from 0 to 1: a probability at each release, but a rate per hour if the study states that move as one.
pub fn gain(parameter: &str) -> String {
    format!("changes.parameters.{parameter}.gain")
}

/// A parameter's move from 1 to 0, in the unit of [`gain`].
pub fn lose(parameter: &str) -> String {
    format!("changes.parameters.{parameter}.lose")
}

/// What a mechanism costs.
pub fn cost(mechanism: &str) -> String {
    format!("mechanisms.{mechanism}.cost")
}

/// How often a fault strikes, per hour.
pub fn fault_rate(fault: &str) -> String {
    format!("failures.rates.{fault}")
}
