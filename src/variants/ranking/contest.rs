//! The points of a sweep, read as models that compete at each value of the other keys.

use itertools::Itertools;

use crate::basics::error::Result;
use crate::basics::named::Named;
use crate::basics::ordering::Ordered;
use crate::model::measure::Measure;
use crate::model::sweep::{Sweep, SweepAxis};

/// The axis whose values are the models: that of `model`, or else the only one of texts.
pub fn model_axis(sweep: &Sweep) -> Option<usize> {
    let of_texts = sweep.axes.iter().positions(|axis| !axis.labels.is_empty());
    sweep.axes.iter().position(|axis| axis.key == SweepAxis::MODEL).or_else(|| of_texts.exactly_one().ok())
}

/// The only axis of numbers.
pub fn sole_numeric_axis(sweep: &Sweep) -> Option<usize> {
    sweep.axes.iter().positions(|axis| axis.labels.is_empty()).exactly_one().ok()
}

/// One measure over a sweep.
pub struct Contest<'a> {
    pub sweep: &'a Sweep,
    pub measure: Measure,
    /// The name of each model.
    pub names: Vec<String>,
    /// At each point; NaN where it is undefined.
    pub values: Vec<f64>,
    /// Solves the model that has a value for each axis, which need not be a point of the sweep.
    pub solve: &'a (dyn Fn(&[f64]) -> Result<f64> + Sync),
}

/// The curve of each model along the numeric key, at one value of every other key.
pub struct Curves<'a> {
    pub contest: &'a Contest<'a>,
    /// The first model's point at the first value of the numeric key.
    pub start: usize,
    along: usize,
}

impl Contest<'_> {
    /// The point of a model that has the same keys as a point of the first model.
    fn point_of(&self, model: usize, point: usize) -> usize {
        point + model_axis(self.sweep).map_or(0, |axis| model * self.sweep.stride(axis))
    }

    /// The value of each model, at the keys of a point of the first.
    pub fn values_at(&self, point: usize) -> Vec<f64> {
        (0..self.names.len()).map(|model| self.values[self.point_of(model, point)]).collect()
    }

    /// One set for each value of the other keys; none unless exactly one key is numeric.
    pub fn curves(&self) -> Vec<Curves<'_>> {
        let Some(along) = sole_numeric_axis(self.sweep) else { return Vec::new() };
        let fixed = model_axis(self.sweep).into_iter().chain([along]).collect_vec();
        self.sweep.first_along(&fixed).map(|start| Curves { contest: self, start, along }).collect()
    }
}

impl Curves<'_> {
    pub fn axis(&self) -> &SweepAxis {
        &self.contest.sweep.axes[self.along]
    }

    /// The text of each key that is neither the models' nor the numeric one.
    pub fn given(&self) -> Named<String> {
        let sweep = self.contest.sweep;
        let keys = sweep.axes.iter().zip(sweep.point(self.start)).enumerate();
        let others = keys.filter(|(position, _)| Some(*position) != model_axis(sweep));
        Named(others.filter_map(|(_, (axis, value))| Some((axis.key.clone(), axis.label(value)?.to_owned()))).collect())
    }

    /// Each value of the key once, rising, with the measure of each model there.
    pub fn samples(&self) -> Vec<(f64, Vec<f64>)> {
        let stride = self.contest.sweep.stride(self.along);
        let sample = |(step, at): (usize, &f64)| (*at, self.contest.values_at(self.start + step * stride));
        let samples = self.axis().values.iter().enumerate().map(sample);
        let rising = samples.ordered_by(|(at, _), (other, _)| at.total_cmp(other));
        rising.dedup_by(|(at, _), (other, _)| at == other).collect()
    }

    /// A model's measure at any value of the key. It is undefined where the model cannot be solved.
    pub fn solve(&self, model: usize, at: f64) -> f64 {
        let mut keys = self.contest.sweep.point(self.contest.point_of(model, self.start));
        keys[self.along] = at;
        (self.contest.solve)(&keys).unwrap_or(f64::NAN)
    }
}
