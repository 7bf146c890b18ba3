//! Plain, valid values: what the files describe once `input` has checked them.

pub mod application;
pub mod catalog;
pub mod evidence;
pub mod expression;
pub mod formula;
pub mod history;
pub mod law;
pub mod mission;
pub mod presentation;
pub mod profile;
pub mod risk;
pub mod stack;
pub mod strategy;
pub mod sweep;
pub mod system;
pub mod units;
