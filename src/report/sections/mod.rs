//! One file for each analysis, turning its result into a [`Section`](super::section::Section).

pub mod blocks;
pub mod coverage;
pub mod decisions;
pub mod fit;
pub mod markov;
pub mod measures;
pub mod mission;
pub mod reliability;
pub mod risk;
pub mod scenario;
pub mod sensitivity;
pub mod simulate;
pub mod strategies;
pub mod sweep;
