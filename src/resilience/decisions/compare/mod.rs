//! Several models, each by itself, with the same figures.

pub mod break_even;
pub mod chances;
pub mod side_by_side;
