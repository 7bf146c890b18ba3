//! Block diagrams and fault trees.

pub mod cut_sets;
pub mod evaluation;
pub mod lifetimes;
pub mod quadrature;
pub mod results;
mod simplification;
pub mod structure_function;
mod time_average;
pub mod top_gates;
