//! Lengths on paper and on a screen.

use super::quantity::{self, Kind};
use crate::basics::error::Problem;

/// Each unit, in pixels. A point is PostScript's, 1/72 in.
const UNITS: [(&str, f64); 6] =
    [("in", 96.0), ("cm", 96.0 / 2.54), ("mm", 96.0 / 25.4), ("pt", 96.0 / 72.0), ("px", 1.0), ("", 1.0)];

/// A length, to the nearest pixel.
pub fn pixels(text: &str) -> Result<u32, Problem> {
    let text = text.trim().to_lowercase();
    let in_unit =
        |(unit, size): &(&str, f64)| Some(quantity::parse(text.strip_suffix(unit)?, Kind::NonNegative).ok()? * size);
    let length = UNITS.iter().find_map(in_unit).map(|pixels| pixels.round() as u32);
    length.ok_or_else(|| Problem::new("this is not a length", "write one such as 3.5in, 88mm, 8.8cm, 252pt or 720"))
}
