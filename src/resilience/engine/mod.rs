//! What the analyses stand on: coherent sets, the state space, flows, iteration and random walks.

pub mod adjoint;
pub mod closed_classes;
pub mod coherence;
pub mod conditions;
pub mod configuration_chain;
pub mod counted;
pub mod course;
pub mod distribution;
pub mod flows;
pub mod gaps;
pub mod iteration;
pub mod joint_operator;
pub mod random_walk;
pub mod regions;
pub mod state_space;
pub mod weighting;
