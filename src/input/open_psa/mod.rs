//! Fault trees in the Open-PSA model exchange format.

pub mod fault_tree;
