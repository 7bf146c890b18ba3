//! Sweeps: the sentences, the figures and the tables.

pub mod axes;
mod course;
mod curves;
mod figures;
pub mod measured;
mod ranking;
pub mod section;
mod winners;

pub use self::figures::Plotting;
pub use self::measured::Measured;
pub use self::section::sweep;
