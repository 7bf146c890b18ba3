//! Maps values along an axis, and chooses round ticks.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point};
use super::plot::Axis;
use crate::model::units::significant;
use crate::report::theme::{GRID, LINE_HEIGHT, MUTED};

pub struct Scale {
    /// In the axis's unit, or its logarithm.
    low: f64,
    high: f64,
    unit: f64,
    logarithmic: bool,
    /// Each tick's share of the way along, and its label.
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// With `is_tight` the axis ends at the data, and otherwise at round numbers.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, most_ticks: f64, is_tight: bool) -> Self {
        let mut scale = Self { low: 0.0, high: 1.0, unit: axis.unit, logarithmic: axis.logarithmic, ticks: Vec::new() };
        let positions = values
            .chain(axis.includes.iter().copied())
            .map(|value| scale.position(value))
            .filter(|position| position.is_finite());
        let (mut low, mut high) = positions.minmax().into_option().unwrap_or((0.0, 1.0));
        let chosen = axis
            .range
            .map(|ends| ends.map(|end| scale.position(end * axis.unit)))
            .filter(|ends| ends.iter().all(|end| end.is_finite()));
        [low, high] = chosen.unwrap_or([low, high]);
        if high - low <= 1e-11 * high.abs().max(low.abs()) {
            let half = if axis.logarithmic || low == 0.0 { 1.0 } else { 0.1 * low.abs() };
            (low, high) = (if low == 0.0 && !axis.logarithmic { 0.0 } else { low - half }, high + half);
        }
        let rough = (high - low) / most_ticks;
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|factor| factor * power)
            .find(|step| *step >= rough * 0.999)
            .unwrap_or(power);
        let step = if axis.logarithmic { rough.ceil() } else { step };
        if chosen.is_none() && (!is_tight || axis.logarithmic && high - low < 2.0) {
            (low, high) = ((low / step + 1e-9).floor() * step, (high / step - 1e-9).ceil() * step);
        }
        let ticks =
            ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64).map(|index| index as f64 * step);
        let is_extreme = |value: f64| value != 0.0 && !(1e-3..1e7).contains(&value.abs());
        let is_scientific = if axis.logarithmic {
            low < -3.0 || high > 6.0
        } else {
            is_extreme(step) && is_extreme(high.abs().max(low.abs()) / 10.0)
        };
        let label = |tick: f64| match (if axis.logarithmic { 10_f64.powf(tick) } else { tick }, is_scientific) {
            (value, true) if value != 0.0 && !(axis.logarithmic && (0.05..500.0).contains(&value)) => {
                format!("{:e}", crate::real::tidy(value))
            }
            (value, _) => significant(value, 13),
        };
        scale.ticks = ticks.map(|tick| ((tick - low) / (high - low), label(tick))).collect();
        Self { low, high, ..scale }
    }

    fn position(&self, value: f64) -> f64 {
        if self.logarithmic { (value / self.unit).log10() } else { value / self.unit }
    }

    /// The share of the way along; `None` for a value that has no place on the axis.
    pub fn share(&self, value: f64) -> Option<f64> {
        Some((self.position(value) - self.low) / (self.high - self.low)).filter(|share| share.is_finite())
    }

    /// Draws vertical grid lines from `top` to the canvas's bottom, then the ticks and the label.
    pub fn draw_horizontal(&self, canvas: &mut Canvas, label: &str, (left, right): Point, top: f64) {
        let bottom = canvas.bottom;
        for (share, text) in &self.ticks {
            let x = left + share * (right - left);
            canvas.line((x, top), (x, bottom + 3.0), GRID);
            canvas.text_if_room((x, bottom + 13.0), text, Pen::new(MUTED).centred(), (2.0, canvas.width - 2.0));
        }
        canvas.line((left, bottom), (right, bottom), MUTED);
        canvas.bottom += LINE_HEIGHT + 7.0;
        canvas.caption(label, (left, right));
    }
}
