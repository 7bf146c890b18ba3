//! Redundancy strategies under latent faults.

pub mod comparison;
pub mod latency;

#[cfg(test)]
mod tests;
