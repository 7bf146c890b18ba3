//! Figures that may be infinite or undefined.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Range;

use serde::{Serialize, Serializer};

/// Numbers that differ by less than this fraction differ only by rounding.
pub(crate) const RELATIVE_ROUNDING: f64 = 1e-12;

/// A figure in a result: x/0 is infinite (`"inf"` in JSON) and 0/0 is undefined (`null`).
///
/// It prints and compares as its `f64` does. An undefined one prints as `undefined`, and is neither less nor more than
/// any other.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Real(pub(crate) f64);

impl Real {
    pub(crate) const UNDEFINED: Self = Self(f64::NAN);

    /// The value, which may be infinite; `None` when it is undefined.
    pub fn get(self) -> Option<f64> {
        (!self.0.is_nan()).then_some(self.0 + 0.0)
    }

    /// A quotient of probabilities, kept at or below 1 against rounding.
    pub(crate) fn share(part: f64, whole: f64) -> Self {
        Self((part / whole).clamp(0.0, 1.0))
    }
}

/// An undefined figure becomes NaN.
impl From<Real> for f64 {
    fn from(real: Real) -> Self {
        real.0
    }
}

impl fmt::Display for Real {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.get() {
            Some(value) => fmt::Display::fmt(&value, out),
            // A precision would cut the word short.
            None => write!(out, "{:>width$}", "undefined", width = out.width().unwrap_or(0)),
        }
    }
}

impl PartialEq<f64> for Real {
    fn eq(&self, other: &f64) -> bool {
        self.0 == *other
    }
}

impl PartialOrd<f64> for Real {
    fn partial_cmp(&self, other: &f64) -> Option<Ordering> {
        self.0.partial_cmp(other)
    }
}

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.get() {
            None => serializer.serialize_none(),
            Some(f64::INFINITY) => serializer.serialize_str("inf"),
            Some(f64::NEG_INFINITY) => serializer.serialize_str("-inf"),
            Some(value) => serializer.serialize_f64(value),
        }
    }
}

/// Rounds to twelve digits, so that 0.1 + 0.2 and 0.3 are the same cost or the same instant.
pub(crate) fn tidy(value: f64) -> f64 {
    tidy_by_scaling(value).unwrap_or_else(|| tidy_by_printing(value)) + 0.0
}

fn tidy_by_printing(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

/// The same result far sooner, where that is sure. The twelve digits and the power of ten are both exact, so their
/// quotient is rounded as their text would be (Clinger 1990).
fn tidy_by_scaling(value: f64) -> Option<f64> {
    const TWELVE_DIGITS: Range<f64> = 1e11..1e12;
    const LARGEST_EXACT_POWER: f64 = 1e22;
    /// Scaling errs by up to 1e-4 of the last digit, so nearer to a half than this the rounding is in doubt.
    const SURE_DISTANCE: f64 = 0.499;
    if value == 0.0 {
        return Some(value);
    }
    let mut scale = 1.0;
    while value.abs() * scale < TWELVE_DIGITS.start && scale < LARGEST_EXACT_POWER {
        scale *= 10.0;
    }
    let scaled = value * scale;
    let digits = scaled.round();
    (TWELVE_DIGITS.contains(&scaled.abs()) && (scaled - digits).abs() < SURE_DISTANCE).then(|| digits / scale)
}

/// a − b, or zero where the two differ only by rounding.
pub(crate) fn difference(a: f64, b: f64) -> f64 {
    if a == b || (a - b).abs() < RELATIVE_ROUNDING * a.abs().max(b.abs()) { 0.0 } else { a - b }
}

/// The sum of weight × value, without the dust of negative weights.
pub(crate) fn weighted(weights: &[f64], values: &[f64]) -> f64 {
    weights.iter().zip(values).map(|(weight, value)| weight * value).sum::<f64>().max(0.0) + 0.0
}

/// `count` values from `from` to `to`, evenly spaced, or with a constant ratio when `logarithmic`.
pub(crate) fn spaced(from: f64, to: f64, count: usize, logarithmic: bool) -> Vec<f64> {
    let value = |index: usize| match index as f64 / (count.max(2) - 1) as f64 {
        0.0 => from,
        1.0 => to,
        share if logarithmic => tidy((from.ln() + share * (to.ln() - from.ln())).exp()),
        share => tidy(from + share * (to - from)),
    };
    (0..count).map(value).collect()
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(5000))]

        #[test]
        fn tidying_by_scaling_equals_printing_also_at_ties_and_powers_of_ten(
            digits in prop_oneof![Just(1e11), Just(1e12 - 1.0), -1e12..1e12_f64],
            rest in prop_oneof![Just(0.0), Just(0.5), 0.0..1.0],
            power in -30..5,
        ) {
            let value = (digits.trunc() + rest) * 10_f64.powi(power);
            for value in [value.next_down(), value, value.next_up()] {
                prop_assert_eq!(tidy(value), tidy_by_printing(value));
            }
        }
    }

    #[test]
    fn tidying_keeps_what_is_no_number_and_drops_the_sign_of_zero() {
        assert!(tidy(f64::NAN).is_nan() && tidy(f64::INFINITY).is_infinite() && tidy(-0.0).is_sign_positive());
        assert_eq!(tidy_by_scaling(0.1 + 0.2), Some(0.3));
    }
}
