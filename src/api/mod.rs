//! The library's entry points. The command calls the same methods.

mod decision_report;
pub mod fitting;
pub mod import;
mod joint_report;
pub mod joint_study;
pub mod options;
pub mod platform;
mod platform_report;
mod priors;
mod replay;
pub mod report;
pub mod results;
pub mod study;
mod study_report;
