//! Plain, valid values: what the files describe once `input` has checked them.

pub mod allowance;
pub mod application;
pub mod catalog;
pub mod changes;
pub mod deviate_form;
pub mod evidence;
pub mod expression;
mod expression_course;
pub mod formula;
pub mod group;
pub mod history;
pub mod law;
pub mod learned;
pub mod measure;
pub mod mission;
pub mod planned;
pub mod presentation;
pub mod profile;
pub mod risk;
pub mod scenario;
pub mod source;
pub mod spelling;
pub mod stack;
pub mod strategy;
pub mod sweep;
pub mod system;
pub mod units;
