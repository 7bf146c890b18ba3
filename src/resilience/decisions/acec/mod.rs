//! ACEC: changes ranked by frequency × effect × detectability.

mod outcome;
mod planned;
pub mod ranking;
