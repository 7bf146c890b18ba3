//! Sets of assignments as multi-valued decision diagrams, and weighted counting on them.

mod batch;
mod bundles;
mod diagram;
mod function;
mod intersection;
pub mod order;
mod several_sets;
mod stack;

pub use batch::Batch;
pub use diagram::{Diagram, Set};
pub use function::{Function, Membership, Weights};
