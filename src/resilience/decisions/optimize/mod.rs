//! `optimize`: which of the mechanisms to keep, for each cost.

pub mod branch_and_bound;
pub mod cost_front;
