//! Sets of assignments as multi-valued decision diagrams, and weighted counting on them.

mod diagram;
mod function;
pub mod order;
mod several_sets;

pub use diagram::{Diagram, Set};
pub use function::{Function, Membership, Weights};
