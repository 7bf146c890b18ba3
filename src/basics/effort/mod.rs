//! Every limit on work. `limits` has those on size.
//!
//! Work is counted in steps and never in seconds, so that the same input gives the same result on any machine.

mod allowance;
mod budgets;
pub mod work_limits;

pub use allowance::Allowance;
pub use budgets::*;
