//! Sets of assignments as multi-valued decision diagrams, and weighted counting on them.

mod diagram;
mod function;
mod joint;
pub mod order;

pub use diagram::{Diagram, Set};
pub use function::{Function, Membership, Weights};
