//! Analyses of the platform under the application: block diagrams, fault trees, strategies and missions.

pub mod blocks;
pub mod carl;
pub mod fmeca;
pub mod global;
pub mod mission;
pub mod repair;
pub mod strategies;
pub mod uncertainty;
