//! ACEC and FMECA: a ranked table and a risk matrix.

mod changes;
mod failure_modes;
mod ranking;

pub use changes::{acec, joint_acec};
pub use failure_modes::fmeca;
