//! An application's levels, read from its source files in a git repository.

mod file_set;
mod git;
mod languages;
pub mod reading;
pub mod releases;
pub mod rules;
mod skipped_lines;
pub mod starter;
pub mod survey;
mod tags;
mod trees;
pub mod working_tree;
