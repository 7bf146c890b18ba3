//! What the analyses stand on: coherent sets, the state space, flows, iteration and random walks.

mod absorption;
pub mod adjoint;
mod after_planned;
pub mod chain_operator;
pub mod closed_classes;
pub mod coherence;
pub mod conditions;
pub mod configuration_chain;
pub mod count_nodes;
pub mod count_weights;
pub mod counted;
pub mod course;
pub mod distribution;
pub mod flows;
pub mod gaps;
pub mod guarantee;
pub mod iteration;
pub mod life;
pub mod products;
pub mod random_walk;
pub mod regions;
pub mod sparse_walk;
pub mod state_space;
pub mod stretch;
pub mod timeline;
pub mod uncertain;
pub mod weighting;
