//! Fault trees in the Open-PSA model exchange format.

mod arithmetic;
mod attributes;
mod common_cause;
mod element;
pub mod fault_tree;
mod laws;
