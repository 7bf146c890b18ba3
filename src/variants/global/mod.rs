//! Global sensitivity: Sobol's shares of the variance of a measure, when all its inputs vary together.

pub mod difference;
mod estimator;
pub mod quantiles;
pub mod response;
pub mod results;
mod sequence;
pub mod shares;
