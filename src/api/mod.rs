//! The one way into the analyses. The command and the reports call these same methods.
//!
//! Each question has a file with its options, its methods on `Study`, `JointStudy` and `Platform`, and for each command
//! an `answer_` method that adds the tables and figures. Its `options` and `results` modules say what is public.

pub mod answer;
pub mod building;
mod change;
mod checked;
mod comparison;
mod coverage;
mod decisions;
mod designs;
pub mod exhibits;
mod failure;
pub mod files;
pub mod fitting;
pub mod gate;
mod global_sensitivity;
pub mod import;
pub mod joint_study;
pub mod keys;
pub mod options;
pub mod paper;
pub mod platform;
mod portfolio;
mod recorded;
pub mod redundancy;
pub mod reports;
pub mod results;
mod scenarios;
pub mod source;
pub mod study;
pub mod subject;
pub mod sweeps;
mod uncertainty;
pub mod variants;
mod varying;
