//! What every layer may use: errors, notes, numbers, limits and threads.

pub mod effort;
pub mod error;
pub mod fingerprint;
pub mod gathering;
pub mod limits;
pub mod memo;
mod memory;
pub mod named;
pub mod notes;
pub mod ordering;
pub mod parallel;
pub mod progress;
pub mod real;
pub mod stack;
pub mod statistics;
