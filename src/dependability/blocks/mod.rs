//! Block diagrams and fault trees.

pub mod cut_sets;
pub mod evaluation;
pub mod lifetimes;
pub mod quadrature;
mod simplification;
pub mod structure_function;
pub mod top_gates;
