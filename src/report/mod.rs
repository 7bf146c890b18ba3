//! Results become sections of tables and figures once; every output format renders those.

pub mod brief;
pub mod cell;
mod column_digits;
mod column_unit;
pub mod costs;
pub mod figures;
pub mod folder;
pub mod formats;
pub mod live;
pub mod paper;
pub mod printing;
pub mod questions;
pub mod remaking;
pub mod rendering;
pub mod section;
pub mod sections;
mod summary;
pub mod theme;
pub mod wording;
