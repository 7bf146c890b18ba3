//! One file for each analysis, turning its result into a [`Section`](super::section::Section).

pub mod advice;
pub mod applications;
pub mod blocks;
pub mod check;
pub mod comparison;
pub mod coverage;
pub mod diff;
pub mod fit;
pub mod forecast;
pub mod injection;
pub mod measures;
pub mod mission;
pub mod optimize;
pub mod plan;
pub mod profile_chain;
pub mod reliability;
mod repair;
pub mod risk;
pub mod scenario;
pub mod sensitivity;
pub mod simulate;
pub mod strategies;
pub mod suggest;
pub mod sweep;
pub mod uncertainty;
