//! The points of a parameter sweep.

use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub enum Unit {
    #[serde(rename = "")]
    Plain,
    #[serde(rename = "h")]
    Hours,
    #[serde(rename = "1/h")]
    PerHour,
}

#[derive(Clone, Debug, Serialize)]
pub struct Axis {
    pub key: String,
    pub unit: Unit,
    pub logarithmic: bool,
    pub values: Vec<f64>,
}

/// One or two axes; the first varies slowest.
#[derive(Clone, Debug, Serialize)]
pub struct Sweep {
    pub name: String,
    pub axes: Vec<Axis>,
}

impl Sweep {
    pub fn point_count(&self) -> usize {
        self.axes.iter().map(|axis| axis.values.len()).product()
    }

    /// The value of each key at a point.
    pub fn point(&self, mut index: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.axes.len()];
        for (value, axis) in values.iter_mut().zip(&self.axes).rev() {
            *value = axis.values[index % axis.values.len()];
            index /= axis.values.len();
        }
        values
    }

    /// The point as a JSON object from key to value.
    pub fn label(&self, values: &[f64]) -> serde_json::Map<String, serde_json::Value> {
        self.axes.iter().zip(values).map(|(axis, value)| (axis.key.clone(), (*value).into())).collect()
    }
}
