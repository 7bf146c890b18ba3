//! Catalogs, profile files and system files.

pub mod application;
mod block_names;
pub mod catalog;
pub mod changes;
pub mod document;
pub mod keys;
mod laws;
pub mod levels;
pub mod mission;
pub mod risk;
pub mod schema;
pub mod sweep_keys;
pub mod system;
