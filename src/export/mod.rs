//! Models as files for other tools, and for the user to edit.

pub mod graphviz;
pub mod prism;
pub mod toml_files;
