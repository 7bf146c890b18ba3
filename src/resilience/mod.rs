//! Analyses of one application under change. Each is a pure function from a model to a result.

pub mod acec;
pub mod check;
pub mod coherence;
mod conditions;
pub mod diff;
mod distribution;
pub mod elasticity;
pub mod explain;
mod first_inconsistency;
pub mod fit;
mod flows;
pub mod fragility;
mod front;
mod iteration;
pub mod joint;
pub mod markov;
pub mod measures;
pub mod optimize;
pub mod policy;
pub mod ratio;
pub mod reliability;
pub mod rule;
pub mod scenario;
pub mod sensitivity;
pub mod simulate;
pub mod space;
pub mod state_graph;
pub mod suggest;
pub mod sweep;
mod walker;

#[cfg(test)]
mod tests;
