//! `check`: the conditions of a release, and warnings about a valid file.

pub mod gate;
pub mod warnings;
pub mod working_tree;
