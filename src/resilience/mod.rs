//! Analyses of one application under change, by the question that they answer. Each is a pure function from a
//! model to a result.

pub mod change;
pub mod coverage;
pub mod decisions;
pub mod engine;
pub mod failure;

#[cfg(test)]
mod tests;
