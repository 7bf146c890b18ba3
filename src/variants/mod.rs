//! Many variants of one model, an application or a system: at the points of a sweep, or drawn at random.

pub mod draws;
pub mod global;
pub mod ranking;
pub mod spread;
pub mod sweep;
