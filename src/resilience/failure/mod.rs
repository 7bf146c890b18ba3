//! When will the service fail?

mod ageing;
pub mod explicit_chain;
pub mod failure_chain;
pub mod failure_operator;
pub mod failure_runs;
pub mod fault_rates;
pub mod fragility;
pub mod hazards;
mod layout;
mod next_event;
pub mod reliability;
pub mod system_chain;
