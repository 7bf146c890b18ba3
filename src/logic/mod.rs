//! Sets of assignments as multi-valued decision diagrams, and weighted counting on them.

mod batch;
mod bundles;
mod covering_game;
mod diagram;
mod function;
mod intersection;
pub mod order;
mod pivots;
mod sampler;
mod several_sets;

pub use batch::Batch;
pub use covering_game::CoveringGame;
pub use diagram::{Diagram, Set};
pub use function::{Function, Membership, Weights};
pub use sampler::Sampler;
