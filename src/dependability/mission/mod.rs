//! Missions with damage and regeneration, by simulation.

pub mod availability;
pub mod formula_counters;
pub mod single_run;
