//! Catalogs, profile files and system files.

pub mod application;
mod block_names;
pub mod catalog;
pub mod changes;
mod common_causes;
mod composites;
pub mod document;
pub mod figures;
pub mod keys;
mod laws;
pub mod levels;
pub mod lookup;
pub mod mission;
pub mod ranges;
pub mod resources;
pub mod risk;
pub mod schema;
mod stacks;
pub mod sweep_keys;
pub mod system;
