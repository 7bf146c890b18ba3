//! Results become sections of tables and figures once; every output format renders those.

pub mod draw;
pub mod export;
pub mod figure;
pub mod folder;
pub mod formats;
pub mod model_files;
pub mod package;
pub mod section;
pub mod sections;
mod theme;
