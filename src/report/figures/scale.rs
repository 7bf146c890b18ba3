//! Maps values along an axis, and chooses round ticks.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point};
use super::plot::Axis;
use crate::model::units::significant;
use crate::report::theme::{GRID, INK, LINE_HEIGHT, MUTED};

/// Ends that differ by less than this share of their size differ only by rounding.
const FLAT: f64 = 1e-11;
/// In steps: an end that misses a tick by rounding counts as on it.
const SLACK: f64 = 1e-9;

pub struct Scale {
    /// In the axis's unit, or its logarithm.
    low: f64,
    high: f64,
    unit: f64,
    logarithmic: bool,
    /// Each tick's share of the way along, and its label.
    pub ticks: Vec<(f64, String)>,
}

/// Gives some length to an axis whose values are all the same. A linear axis at zero still starts there.
fn widened(low: f64, high: f64, logarithmic: bool) -> [f64; 2] {
    let half = if logarithmic || low == 0.0 { 1.0 } else { 0.1 * low.abs() };
    [if low == 0.0 && !logarithmic { 0.0 } else { low - half }, high + half]
}

/// The least of 1, 2 and 5 times a power of ten that all but reaches `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10_f64.powf(rough.log10().floor());
    let mut steps = [1.0, 2.0, 5.0, 10.0].into_iter().map(|factor| factor * power);
    steps.find(|step| *step >= rough * 0.999).unwrap_or(power)
}

/// The logarithms of round numbers between two near logarithms: 1, 2 and 5 in each decade, or else even steps.
fn within_decades(low: f64, high: f64) -> Vec<f64> {
    let is_within = |tick: &f64| (low - SLACK..=high + SLACK).contains(tick);
    let decades = (low.floor() as i32..=high.ceil() as i32).cartesian_product([1.0_f64, 2.0, 5.0]);
    let ticks = decades.map(|(decade, factor)| f64::from(decade) + factor.log10()).filter(is_within).collect_vec();
    if ticks.len() >= 2 {
        return ticks;
    }
    let [least, most] = [low, high].map(|end| 10_f64.powf(end));
    let step = round_step((most - least) / 5.0);
    let multiples = (least / step) as i64..=(most / step).ceil() as i64;
    multiples.map(|multiple| (multiple as f64 * step).log10()).filter(is_within).collect()
}

/// The title of a vertical axis. In print it runs up the side, as in a journal, if two lines hold it; otherwise it is above.
pub struct SideTitle<'a> {
    text: &'a str,
    upright_lines: Vec<String>,
    chart_height: f64,
}

impl<'a> SideTitle<'a> {
    pub fn new(canvas: &Canvas, text: &'a str, chart_height: f64) -> Self {
        let lines = Pen::new(INK).wrap(text, chart_height + 10.0, usize::MAX);
        let upright_lines = if canvas.is_for_print && lines.len() <= 2 { lines } else { Vec::new() };
        Self { text, upright_lines, chart_height }
    }

    /// What it takes at the left of the chart.
    pub fn width(&self) -> f64 {
        if self.upright_lines.is_empty() { 0.0 } else { LINE_HEIGHT * self.upright_lines.len() as f64 + 3.0 }
    }

    /// Returns where the chart starts.
    pub fn draw(&self, canvas: &mut Canvas) -> f64 {
        if self.upright_lines.is_empty() {
            canvas.paragraph(self.text, Pen::new(INK));
            return canvas.bottom + 12.0;
        }
        let top = canvas.bottom + 6.0;
        for (column, line) in self.upright_lines.iter().enumerate() {
            let at = (canvas.margin + LINE_HEIGHT * (column as f64 + 0.4), top + self.chart_height / 2.0);
            canvas.text(at, line, Pen { is_upright: true, ..Pen::new(INK).centred() });
        }
        top
    }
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
        if high - low <= FLAT * high.abs().max(low.abs()) {
            [low, high] = widened(low, high, axis.logarithmic);
        }
        let rough = (high - low) / most_ticks;
        let step = if axis.logarithmic { rough.ceil() } else { round_step(rough) };
        if chosen.is_none() && (!is_tight || axis.logarithmic && high - low < 2.0) {
            low = (low / step + SLACK).floor() * step;
            high = (high / step - SLACK).ceil() * step;
        }
        let ticks = ((low / step - SLACK).ceil() as i64..=(high / step + SLACK).floor() as i64)
            .map(|index| index as f64 * step);
        let mut ticks = ticks.collect_vec();
        if axis.logarithmic && ticks.len() < 3 && high - low < 3.0 {
            ticks = within_decades(low, high);
        }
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
        scale.ticks = ticks.into_iter().map(|tick| ((tick - low) / (high - low), label(tick))).collect();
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
