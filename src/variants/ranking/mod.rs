//! Where the answer of a sweep changes: which model is best, where two change places, and where one passes a value.

pub mod best;
pub mod contest;
pub mod crossings;
mod passage;
pub mod ranked;
