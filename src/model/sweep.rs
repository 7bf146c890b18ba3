//! The points of a parameter sweep.

use serde::Serialize;

use crate::named::Named;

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
}

impl SweepAxis {
    pub(crate) const POLICY: &str = "policy";

    pub(crate) fn of_names(key: &str, labels: Vec<String>) -> Self {
        Self {
            key: key.to_owned(),
            unit: Unit::Plain,
            logarithmic: false,
            values: (0..labels.len()).map(|position| position as f64).collect(),
            labels,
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
