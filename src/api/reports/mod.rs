//! Every analysis of some files, through the same methods as the commands, gathered into one document.

mod builder;
mod decisions;
mod of_designs;
mod of_joint_study;
mod of_platform;
mod of_study;
pub mod report;
