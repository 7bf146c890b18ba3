//! When will the service fail?

pub mod fragility;
pub mod reliability;
