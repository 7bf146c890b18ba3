//! What share of cases do we cover?

pub mod contribution;
pub mod diff;
pub mod elasticity;
pub mod explain;
pub mod fixed_level;
pub mod groups;
pub mod ratio;
pub mod sensitivity;
pub mod tornado;
