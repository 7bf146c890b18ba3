//! `suggest`: the causes of what is unprotected, and single steps, each weighed alone.

pub mod by_ratio;
pub mod by_time;
pub mod candidates;
mod planned_causes;
mod prerequisites;
pub mod prospects;
mod stack_hint;
pub mod unprotected_time;

pub use stack_hint::stack_hint;
