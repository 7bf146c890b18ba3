//! When will the service fail?

pub mod failure_chain;
pub mod fault_rates;
pub mod fragility;
pub mod reliability;
