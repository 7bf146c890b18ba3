//! Results become sections of tables and figures once; every output format renders those.

pub mod cell;
pub mod figures;
pub mod folder;
pub mod formats;
pub mod rendering;
pub mod section;
pub mod sections;
mod summary;
pub mod theme;
pub mod wording;
