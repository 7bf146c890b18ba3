//! Whether a measure moves over a sweep, and the words for it. Close to 1, it is its complement that shows this.

use itertools::Itertools;

use crate::basics::real::difference;
use crate::model::measure::{Dimension, Measure};
use crate::model::units::significant;
use crate::report::cell::Cell;
use crate::report::costs;

/// A measure that nobody asked for is left out if it moves by less than this share, which may be the error of an iteration.
const UNREMARKABLE: f64 = 1e-9;
/// A measure that is never below this is close to 1.
const CLOSE_TO_ONE: f64 = 0.99;
/// So is one that is never below this, if its complement spans two decades.
const NEAR_ONE: f64 = 0.9;

/// Whether two values differ by more than rounding.
pub fn moves(low: f64, high: f64) -> bool {
    low < high && (high.is_infinite() || difference(high, low) != 0.0)
}

fn ends(values: &[f64]) -> Option<(f64, f64)> {
    values.iter().copied().filter(|value| !value.is_nan()).minmax().into_option()
}

/// 1 less a measure, at each point.
pub struct Complement {
    /// For an axis.
    pub words: String,
    pub values: Vec<f64>,
}

impl Complement {
    /// `None` unless the measure is close to 1 and its complement moves. `values_of` gives a measure at each point.
    /// Unreliability and unavailability are taken as solved, since a subtraction would lose their digits.
    pub fn of(measure: Measure, values_of: impl Fn(Measure) -> Vec<f64>) -> Option<Self> {
        let values = values_of(measure);
        let is_fraction = matches!(measure.dimension(), Dimension::Share | Dimension::Probability);
        let (least, _) = ends(&values).filter(|_| is_fraction)?;
        let solved = |opposite: Measure| Self { words: opposite.words().to_owned(), values: values_of(opposite) };
        let complement = match measure {
            Measure::Reliability => solved(Measure::Unreliability),
            Measure::Availability => solved(Measure::Unavailability),
            _ => {
                ends(&values).filter(|(low, high)| moves(*low, *high))?;
                let values = values.iter().map(|value| difference(1.0, *value)).collect();
                Self { words: format!("1 − {}", measure.in_sentence()), values }
            }
        };
        let (low, high) = ends(&complement.values)?;
        let is_close = least >= CLOSE_TO_ONE || least >= NEAR_ONE && low > 0.0 && high >= 100.0 * low;
        (is_close && moves(low, high)).then_some(complement)
    }
}

/// "ranges from 1 h to 2 h". `None` if the measure has no value, or does not move and was not chosen.
pub fn in_words(
    measure: Measure,
    values: &[f64],
    complement: Option<&Complement>,
    is_chosen: bool,
    unit: Option<&str>,
) -> Option<String> {
    let (low, high) = ends(values)?;
    let shown = |value: f64| costs::with_unit(Cell::of_measure(measure, value).shown(), unit);
    let range = |low: f64, high: f64| match (shown(low), shown(high)) {
        (from, to) if from == to => format!("moves from {from} by {} of that", significant(high / low - 1.0, 2)),
        (from, to) => format!("ranges from {from} to {to}"),
    };
    if !is_chosen && high <= low * (1.0 + UNREMARKABLE) {
        return None;
    }
    Some(match complement.and_then(|complement| Some((&complement.words, ends(&complement.values)?))) {
        Some((words, (least, most))) => {
            let other = if words.starts_with('1') {
                "its complement".to_owned()
            } else {
                format!("the {}", words.to_lowercase())
            };
            let itself =
                if shown(low) == shown(high) { format!("is close to {}", shown(1.0)) } else { range(low, high) };
            format!("{itself}, and {other} {}", range(least, most))
        }
        None if moves(low, high) => range(low, high),
        None => format!("stays at {}", shown(low)),
    })
}
