//! What should we change?

pub mod acec;
pub mod advice;
mod best_order;
pub mod branch_and_bound;
pub mod candidates;
pub mod check;
pub mod comparison;
pub mod draws;
pub mod optimize;
pub mod outlook;
pub mod plan;
pub mod reactive;
pub mod roadmap;
pub mod spread;
pub mod suggest;
pub mod sweep;
pub mod uncertainty;
pub mod warnings;
