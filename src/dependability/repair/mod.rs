//! The time to the first failure of a system whose parts are repaired.

mod chain;
mod cube;
pub mod first_failure;
mod runs;
mod series;
