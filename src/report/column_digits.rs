//! The one number of decimals with which people read a column, so that its decimal points line up.

use crate::model::units;

/// The significant digits that the smallest number of a column keeps.
const FEWEST_DIGITS: usize = 2;
/// A small number adds at most this many decimals to those of the largest. A smaller one takes a power of ten.
const EXTRA_DECIMALS: usize = 2;
/// Nor does it take the column beyond this many.
const MOST_DECIMALS: usize = 6;
/// The sizes that read well with no power of ten, as in `units::significant`.
const PLAIN: std::ops::Range<f64> = 1e-3..1e7;

/// How exactly a kind of number is read.
#[derive(Clone, Copy)]
pub struct Precision {
    /// The significant digits of the largest number.
    pub digits: usize,
    /// Whether decimals stay that are zeros in every row.
    pub keeps_zeros: bool,
    /// For shares and probabilities: the number that stands for all, 100 or 1, to which nothing less may be rounded.
    pub whole: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct ColumnDigits {
    decimals: usize,
    /// The most decimals that a number may need and still be written plainly; `None` if all take a power of ten.
    room: Option<usize>,
    /// Of the numbers that take a power of ten.
    mantissa_decimals: usize,
}

/// The decimals at which a number has this many significant digits.
fn decimals_for(value: f64, digits: usize) -> usize {
    let scientific = format!("{value:.*e}", digits - 1);
    let power = scientific.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0);
    (digits - 1).saturating_add_signed(-power)
}

/// The decimals of a written number, up to the last that is not zero.
fn used_decimals(written: &str) -> usize {
    let mantissa = written.split('e').next().unwrap_or_default();
    mantissa.split_once('.').map_or(0, |(_, decimals)| decimals.trim_end_matches('0').len())
}

fn needed_decimals(value: f64, digits: usize) -> usize {
    used_decimals(&format!("{value:.*}", decimals_for(value, digits)))
}

fn is_plain(size: f64, room: Option<usize>) -> bool {
    size < PLAIN.end && room.is_some_and(|room| needed_decimals(size, FEWEST_DIGITS) <= room)
}

impl ColumnDigits {
    /// The largest number sets the decimals. More are added until the smallest keeps two digits, and a share near the
    /// whole is told from it.
    pub fn of(values: impl Iterator<Item = f64>, precision: Precision) -> Self {
        let Precision { digits, keeps_zeros, whole } = precision;
        let sizes = values.map(f64::abs).filter(|size| size.is_finite() && *size > 0.0);
        let sizes: Vec<f64> = sizes.collect();
        // 100 % has one digit more than the other shares, and must not cost them a decimal.
        let below_whole = |size: f64| whole.map_or(size, |whole| size.min(whole / 2.0));
        let largest = sizes.iter().copied().filter(|size| PLAIN.contains(size)).reduce(f64::max);
        let least_decimals = largest.map(|largest| decimals_for(below_whole(largest), digits));
        let room = least_decimals.map(|least| (least + EXTRA_DECIMALS).min(MOST_DECIMALS));
        let (plain, scientific): (Vec<f64>, Vec<f64>) = sizes.iter().partition(|size| is_plain(**size, room));

        let needed = |size: &f64| {
            let nines = whole.map_or(0, |whole| units::nines(size / whole));
            needed_decimals(*size, if nines > 0 { digits.max(FEWEST_DIGITS) + nines } else { FEWEST_DIGITS })
        };
        let decimals = plain.iter().map(needed).chain(least_decimals).max().unwrap_or(0);
        let trimmed = |most: usize, sizes: &[f64], write: &dyn Fn(f64) -> String| {
            if keeps_zeros { most } else { sizes.iter().map(|size| used_decimals(&write(*size))).max().unwrap_or(0) }
        };
        Self {
            decimals: trimmed(decimals, &plain, &|size| format!("{size:.decimals$}")),
            room,
            mantissa_decimals: trimmed(digits - 1, &scientific, &|size| format!("{size:.*e}", digits - 1)),
        }
    }

    /// One of the column's finite numbers.
    pub fn show(self, value: f64) -> String {
        if value == 0.0 || is_plain(value.abs(), self.room) {
            format!("{:.*}", self.decimals, value + 0.0)
        } else {
            format!("{value:.*e}", self.mantissa_decimals)
        }
    }
}
