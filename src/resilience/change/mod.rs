//! How often and how long will we be unprotected?

mod event_figures;
pub mod first_inconsistency;
pub mod fit;
pub mod forecast;
pub mod forecast_course;
pub mod forecast_events;
pub mod forecast_runs;
pub mod joint_forecast;
pub mod learned_changes;
pub mod measures;
pub mod memory;
pub mod optimal_rule;
mod planned_events;
pub mod policy;
pub mod pool;
pub mod profile_chain;
pub mod profile_distribution;
pub mod replay;
pub mod savings;
pub mod scenario;
pub mod simulate;
pub mod state_graph;
mod thinning;
mod unprotected_spells;
