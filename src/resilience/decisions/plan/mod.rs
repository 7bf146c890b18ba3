//! `plan`: which mechanisms to build, and in which order.

pub mod best_order;
pub mod best_plan;
mod floor;
mod intervals;
mod layer;
pub mod mending;
pub mod reactive;
pub mod readiness;
mod remedy;
pub mod schedule;
mod shortlist;
pub mod stages;
mod turns;
