//! The points of a parameter sweep.

use serde::Serialize;

use crate::basics::named::Named;

/// The unit of a number in a file.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub enum Unit {
    /// None.
    #[serde(rename = "")]
    Plain,
    /// A duration, in hours.
    #[serde(rename = "h")]
    Hours,
    /// A rate, per hour.
    #[serde(rename = "1/h")]
    PerHour,
}

impl Unit {
    /// A number as a file or a flag takes it, with every digit.
    pub(crate) fn spell(self, number: f64) -> String {
        match self {
            Self::Plain => number.to_string(),
            Self::Hours => format!("{number} h"),
            Self::PerHour => format!("{number:e}/h"),
        }
    }
}

/// One key of a sweep.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct SweepAxis {
    /// Its dotted path.
    pub key: String,
    /// The unit of the values.
    pub unit: Unit,
    /// Whether the values have a constant ratio.
    pub logarithmic: bool,
    /// In the order given.
    pub values: Vec<f64>,
    /// For a key that takes text, and for `model`, the text of each value; the values are then positions here.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<String>,
    /// Whether the key takes only whole numbers.
    #[serde(skip)]
    pub(crate) is_whole: bool,
}

impl SweepAxis {
    pub(crate) const POLICY: &str = "policy";
    pub(crate) const MODEL: &str = "model";

    pub(crate) fn of_names(key: &str, labels: Vec<String>) -> Self {
        Self {
            key: key.to_owned(),
            unit: Unit::Plain,
            logarithmic: false,
            values: (0..labels.len()).map(|position| position as f64).collect(),
            labels,
            is_whole: false,
        }
    }

    /// The name of a value, on an axis of names.
    pub(crate) fn label(&self, value: f64) -> Option<&str> {
        self.labels.get(value as usize).map(String::as_str)
    }
}

/// The keys of a sweep, and their values.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Sweep {
    /// Its title.
    pub name: String,
    /// One or two, after `model` if there are several; the first varies slowest.
    pub axes: Vec<SweepAxis>,
}

impl Sweep {
    pub(crate) fn point_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The value of each key at a point.
    pub(crate) fn point(&self, mut index: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.axes.len()];
        for (value, axis) in values.iter_mut().zip(&self.axes).rev() {
            *value = axis.values[index % axis.values.len()];
            index /= axis.values.len();
        }
        values
    }

    /// How far apart two points lie that differ by one step of the key at a position.
    pub(crate) fn stride(&self, axis: usize) -> usize {
        self.axes[axis + 1..].iter().map(|later| later.values.len()).product()
    }

    /// The points at which the keys at these positions have their first value.
    pub(crate) fn first_along(&self, axes: &[usize]) -> impl Iterator<Item = usize> {
        let is_first =
            |point: usize, axis: usize| (point / self.stride(axis)).is_multiple_of(self.axes[axis].values.len());
        (0..self.point_count()).filter(move |point| axes.iter().all(|axis| is_first(*point, *axis)))
    }

    /// The sweep whose only point has these values of the keys.
    pub(crate) fn only_at(&self, values: &[f64]) -> Self {
        let narrowed = |(axis, value): (&SweepAxis, &f64)| SweepAxis { values: vec![*value], ..axis.clone() };
        Self { name: self.name.clone(), axes: self.axes.iter().zip(values).map(narrowed).collect() }
    }

    /// The value of each key at a point, by name, as JSON has it: a text stands for its position.
    pub(crate) fn shown(&self, values: &[f64]) -> Named<serde_json::Value> {
        let shown = |(axis, value): (&SweepAxis, &f64)| {
            (axis.key.clone(), axis.label(*value).map_or((*value).into(), Into::into))
        };
        Named(self.axes.iter().zip(values).map(shown).collect())
    }

    /// The first point that differs from this one only in keys that do not matter.
    pub(crate) fn first_alike(&self, index: usize, matters: impl Fn(&str) -> bool) -> usize {
        let mut first = 0;
        let mut stride = 1;
        for axis in self.axes.iter().rev() {
            if matters(&axis.key) {
                first += index / stride % axis.values.len() * stride;
            }
            stride *= axis.values.len();
        }
        first
    }

    /// The value of each key at a point, by name.
    pub(crate) fn label(&self, values: &[f64]) -> Named<f64> {
        Named(self.axes.iter().map(|axis| axis.key.clone()).zip(values.iter().copied()).collect())
    }
}
