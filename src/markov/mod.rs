//! Markov chains: elimination, matrix-free iteration and transient analysis.

mod chain;
mod elimination;
pub mod krylov;
mod long_run;
mod operator;
mod panels;
mod poisson;
pub mod projection;
mod region;
mod squaring;
pub mod transient;

pub use chain::Chain;
pub use elimination::Elimination;
pub use long_run::{phases, power};
pub use operator::{Composition, Operator};
pub use panels::Panels;
pub use poisson::Poisson;
pub use region::Region;
pub use squaring::Squaring;
