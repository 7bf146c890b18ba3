//! Analyses of the platform under the application: block diagrams, fault trees, strategies and missions.

pub mod blocks;
mod circuit;
mod cut_sets;
pub mod fmeca;
mod latency;
pub mod laws;
pub mod mission;
mod quadrature;
mod sortie;
pub mod strategies;
mod structure;

#[cfg(test)]
mod tests;
