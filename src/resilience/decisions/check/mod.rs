//! `check`: the conditions of a release, and warnings about a valid file.

mod criticality;
pub mod due;
pub mod gate;
pub mod ratchet;
pub mod warnings;
pub mod working_tree;
