//! Models as files for other tools, and for the user to edit.

mod event_comments;
pub mod fitted_file;
pub mod graphviz;
pub mod prism;
pub mod refitted_file;
pub mod toml_files;
