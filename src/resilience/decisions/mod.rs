//! What should we change? A module for each command.

pub mod acec;
pub mod check;
pub mod compare;
pub mod draw_work;
pub mod drawn_chains;
pub mod global;
pub mod measure_value;
pub mod optimize;
pub mod plan;
pub mod suggest;
pub mod sweep;
pub mod uncertainty;

/// A figure meets a bound, a budget or a target that it misses by no more than this, relatively.
const ROUNDING: f64 = 1e-12;
