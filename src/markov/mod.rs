//! Markov chains: elimination, matrix-free iteration and transient analysis.

mod chain;
mod elimination;
pub mod krylov;
mod operator;
mod region;
pub mod transient;

pub use chain::{Chain, phases, power};
pub use elimination::Elimination;
pub use operator::{Composition, Operator};
pub use region::Region;
