//! The ranges of the options.

use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::input::Kind;
use crate::variants::draws::Sampling;

/// The value of an option, if it is in the range of its kind.
pub fn checked(name: &str, value: f64, kind: Kind) -> Result<f64> {
    kind.check(value).map_err(|problem| Error::from(problem).during(&format!("`{name}`")))
}

pub fn checked_if_given(name: &str, value: Option<f64>, kind: Kind) -> Result<Option<f64>> {
    value.map(|value| checked(name, value, kind)).transpose()
}

pub fn checked_count(name: &str, count: u64, least: usize) -> Result<u64> {
    checked(name, count as f64, Kind::Whole(least, u32::MAX as usize)).map(|_| count)
}

pub fn checked_mission_time(at_h: Option<f64>) -> Result<Option<f64>> {
    checked_if_given("at_h", at_h, Kind::Period)
}

pub fn checked_sampling(draws: u64, least: usize, seed: u64) -> Result<Sampling> {
    checked("draws", draws as f64, Kind::Whole(least, limits::DRAWS)).map(|_| Sampling { draws, seed })
}
