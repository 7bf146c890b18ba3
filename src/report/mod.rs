//! Results become sections of tables and figures once; every output format renders those.

pub mod draw;
pub mod figure;
pub mod folder;
pub mod formats;
pub mod graphviz;
pub mod model_files;
pub mod package;
pub mod prism;
pub mod section;
pub mod sections;
mod theme;
