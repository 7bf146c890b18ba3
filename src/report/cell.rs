//! One value of a table or a figure, which knows how it is shown.

use super::theme::Colour;
use crate::model::measure::{Dimension, Measure};
use crate::model::units;

#[derive(Clone, Debug)]
pub enum Cell {
    Text(String),
    /// A cell of the profile grid: its text, the reasons for it, and the colour of its mechanism.
    Explained(String, Vec<String>, Option<Colour>),
    Whole(u64),
    /// One that the user wrote, or a sum of those.
    Number(f64),
    /// A computed one with no unit.
    Factor(f64),
    Probability(f64),
    Share(f64),
    /// A share that was sampled, shown to a tenth of a percent.
    Estimate(f64),
    /// The probability of something unwanted, whose nines are of no interest.
    Chance(f64),
    /// Hours.
    Duration(f64),
    /// Hours of a product's life, shown in days, months or years.
    Span(f64),
    /// Per hour.
    Rate(f64),
    /// Per hour, shown by the year.
    Pace(f64),
    /// Not computed, as opposed to undefined.
    Blank,
}

pub fn text(text: impl Into<String>) -> Cell {
    Cell::Text(text.into())
}

/// A cell of the given kind, or a blank one.
pub fn optional(kind: fn(f64) -> Cell, value: Option<impl Into<f64>>) -> Cell {
    value.map_or(Cell::Blank, |value| kind(value.into()))
}

impl Cell {
    /// A value of a measure.
    pub fn of_measure(measure: Measure, value: f64) -> Self {
        match measure.dimension() {
            Dimension::Share => Self::Share(value),
            Dimension::Probability => Self::Probability(value),
            Dimension::Hours => Self::Duration(value),
            Dimension::Cost => Self::Number(value),
        }
    }

    /// As people read it.
    pub fn shown(&self) -> String {
        match self {
            Self::Text(text) | Self::Explained(text, ..) => text.clone(),
            Self::Whole(count) => count.to_string(),
            Self::Number(value) => units::significant(*value, 9),
            Self::Factor(value) => units::significant(*value, 3),
            Self::Probability(value) => units::probability(*value),
            Self::Estimate(value) if value.is_finite() => format!("{:.1} %", 100.0 * value + 0.0),
            Self::Share(value) | Self::Estimate(value) => units::percent(*value),
            Self::Chance(value) => units::chance(*value),
            Self::Duration(hours) => units::duration(*hours),
            Self::Span(hours) => units::span(*hours),
            Self::Rate(per_hour) => units::rate(*per_hour),
            Self::Pace(per_hour) => units::pace(*per_hour),
            Self::Blank => "–".to_owned(),
        }
    }

    /// In full precision, in hours and as fractions.
    pub fn value(&self) -> Option<f64> {
        match *self {
            Self::Whole(count) => Some(count as f64),
            Self::Number(value)
            | Self::Factor(value)
            | Self::Probability(value)
            | Self::Share(value)
            | Self::Estimate(value)
            | Self::Chance(value)
            | Self::Duration(value)
            | Self::Span(value)
            | Self::Pace(value)
            | Self::Rate(value) => Some(value + 0.0),
            _ => None,
        }
    }
}
