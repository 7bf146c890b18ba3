//! One row of the sensitivity to parameters, which the tornado ranks too.

use serde::Serialize;

use crate::basics::real::Real;

/// The ratio with one parameter fixed.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct FixedLevel {
    /// The parameter's name.
    pub name: String,
    /// Its level.
    pub value: u8,
    /// The ratio with that level in place of the parameter's own in every profile, under the same weights.
    pub ratio: Real,
}
