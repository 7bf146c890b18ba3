//! `check`: the conditions of a release, and warnings about a valid file.

mod criticality;
pub mod gate;
pub mod warnings;
pub mod working_tree;
