//! How often and how long will we be unprotected?

pub mod first_inconsistency;
pub mod fit;
pub mod forecast;
pub mod forecast_events;
pub mod joint_forecast;
pub mod measures;
pub mod memory;
pub mod optimal_rule;
pub mod policy;
pub mod pool;
pub mod profile_chain;
pub mod savings;
pub mod scenario;
pub mod simulate;
pub mod state_graph;
