//! Maps values along an axis, and chooses round ticks.

use itertools::Itertools;

use super::canvas::{Bounds, Canvas, Pen, Point};
use super::plot::Axis;
use crate::model::units::significant;
use crate::report::theme::{GRID, INK, KEY_SIZE, LINE_HEIGHT};

/// Ends that differ by less than this share of their size differ only by rounding.
const FLAT: f64 = 1e-11;
/// In steps: an end that misses a tick by rounding counts as on it.
const SLACK: f64 = 1e-9;

/// Fewer would not show whether an axis is linear.
const LEAST_TICKS: usize = 3;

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

/// The multiples of a step between two ends.
fn multiples(step: f64, [low, high]: [f64; 2]) -> Vec<f64> {
    ((low / step - SLACK).ceil() as i64..=(high / step + SLACK).floor() as i64)
        .map(|count| count as f64 * step)
        .collect()
}

/// The round step that suits `rough`, or the first finer one that gives enough ticks. None is under `finest`.
fn step_for(rough: f64, finest: f64, ends: impl Fn(f64) -> [f64; 2]) -> f64 {
    // A round step is at most 2.5 times the next, so this passes none.
    let steps = std::iter::successors(Some(round_step(rough)), |step| Some(round_step(0.4 * step)));
    let is_enough = |step: &f64| *step <= finest || multiples(*step, ends(*step)).len() >= LEAST_TICKS;
    steps.take(6).find(is_enough).unwrap_or(rough).max(finest)
}

/// The logarithms of round numbers between two near logarithms: 1, 2 and 5 in each decade, or else even steps.
fn within_decades(low: f64, high: f64, finest: f64) -> Vec<f64> {
    let is_within = |tick: &f64| (low - SLACK..=high + SLACK).contains(tick);
    let decades = (low.floor() as i32..=high.ceil() as i32).cartesian_product([1.0_f64, 2.0, 5.0]);
    let ticks = decades.map(|(decade, factor)| f64::from(decade) + factor.log10()).filter(is_within).collect_vec();
    if ticks.len() >= LEAST_TICKS {
        return ticks;
    }
    let ends @ [least, most] = [low, high].map(|end| 10_f64.powf(end));
    multiples(step_for((most - least) / 4.0, finest, |_| ends), ends).into_iter().map(f64::log10).collect()
}

/// The title of a vertical axis. In print it runs up the side, as in a journal: on one line, in smaller type if need be,
/// or else on two. Otherwise it is above.
pub struct SideTitle<'a> {
    text: &'a str,
    upright_lines: Vec<String>,
    pen: Pen,
    chart_height: f64,
}

impl<'a> SideTitle<'a> {
    /// In pixels: the room above the chart, for half of its highest tick.
    const HEADROOM: f64 = 4.0;
    /// In pixels: how far the title may reach below the chart, beside the ticks of the other axis.
    const REACH: f64 = 16.0;

    pub fn new(canvas: &Canvas, text: &'a str, chart_height: f64) -> Self {
        let usual = Pen { is_upright: true, ..canvas.pen(INK).centred() };
        let small = Pen { size: KEY_SIZE, ..usual };
        let set = |(most, pen): (usize, Pen)| {
            let length = chart_height + Self::HEADROOM + Self::REACH;
            // A quoted name stays on one line if it can.
            let at_quote = text.split_once(" “").map(|(words, name)| vec![words.to_owned(), format!("“{name}")]);
            if let Some(lines) =
                at_quote.filter(|lines| canvas.is_for_print && most == 2 && pen.widest(lines) <= length)
            {
                return Some((lines, pen));
            }
            // The shortest lines that hold it, so that they are even.
            let mut lengths = [0.6, 0.7, 0.8, 0.9, 1.0].into_iter().map(|share| share * length);
            lengths.find_map(|length| {
                let lines = pen.wrap(text, length, usize::MAX);
                (canvas.is_for_print && lines.len() <= most && lines.join(" ") == text).then_some((lines, pen))
            })
        };
        let mut settings = [(1, usual), (1, small), (2, usual), (2, small), (3, small)].into_iter();
        let (upright_lines, pen) = settings.find_map(set).unwrap_or((Vec::new(), usual));
        Self { text, upright_lines, pen, chart_height }
    }

    fn pitch(&self) -> f64 {
        1.15 * self.pen.size
    }

    /// What it takes at the left of the chart.
    pub fn width(&self) -> f64 {
        if self.upright_lines.is_empty() { 0.0 } else { self.pitch() * self.upright_lines.len() as f64 + 3.0 }
    }

    /// Returns where the chart starts.
    pub fn draw(&self, canvas: &mut Canvas) -> f64 {
        if self.upright_lines.is_empty() {
            canvas.paragraph(self.text, canvas.pen(INK));
            return canvas.bottom + canvas.by_style(12.0, 8.0);
        }
        let top = canvas.bottom + Self::HEADROOM;
        let middle = (top + self.chart_height / 2.0).max(canvas.bottom + self.pen.widest(&self.upright_lines) / 2.0);
        for (column, line) in self.upright_lines.iter().enumerate() {
            canvas.text((canvas.margin + self.pitch() * (column as f64 + 0.4), middle), line, self.pen);
        }
        top
    }
}

/// 10⁻⁶ for 1e-6, and 2×10⁻⁶ for 2e-6.
fn as_power(label: &str) -> String {
    let Some((factor, exponent)) = label.split_once('e') else { return label.to_owned() };
    let raised = |digit: char| digit.to_digit(10).and_then(|digit| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().nth(digit as usize));
    let exponent: String = exponent.chars().map(|digit| raised(digit).unwrap_or('⁻')).collect();
    if factor == "1" { format!("10{exponent}") } else { format!("{factor}×10{exponent}") }
}

impl Scale {
    /// With `is_tight` the axis ends at the data, and otherwise at round numbers.
    pub fn new(axis: &Axis, values: impl Iterator<Item = f64>, most_ticks: f64, is_tight: bool) -> Self {
        let mut scale = Self { low: 0.0, high: 1.0, unit: axis.unit, logarithmic: axis.logarithmic, ticks: Vec::new() };
        let values = values.chain(axis.includes.iter().copied()).filter(|value| value.is_finite()).collect_vec();
        let positions = values.iter().map(|value| scale.position(*value)).filter(|position| position.is_finite());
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
        // Points that are all at whole numbers get no tick between those, if that leaves enough.
        let span = if axis.logarithmic { 10_f64.powf(high) - 10_f64.powf(low) } else { high - low };
        let are_whole = is_tight && values.iter().all(|value| (value / axis.unit).fract() == 0.0);
        let finest = if are_whole && span + SLACK >= (LEAST_TICKS - 1) as f64 { 1.0 } else { 0.0 };
        let ends = |step: f64| match chosen {
            None if !is_tight => [(low / step + SLACK).floor() * step, (high / step - SLACK).ceil() * step],
            _ => [low, high],
        };
        let step = if !axis.logarithmic {
            step_for(rough, finest, ends)
        } else {
            let mut decades = (1..=rough.ceil() as u32).rev().map(f64::from);
            decades.find(|step| multiples(*step, ends(*step)).len() >= LEAST_TICKS).unwrap_or(1.0)
        };
        [low, high] = ends(step);
        let mut ticks = multiples(step, [low, high]);
        if axis.logarithmic && ticks.len() < LEAST_TICKS {
            ticks = within_decades(low, high, finest);
        }
        let is_extreme = |value: f64| value != 0.0 && !(1e-3..1e7).contains(&value.abs());
        let is_scientific = if axis.logarithmic {
            low < -3.0 || high > 6.0
        } else {
            is_extreme(step) && is_extreme(high.abs().max(low.abs()) / 10.0)
        };
        let label = |tick: f64| match (if axis.logarithmic { 10_f64.powf(tick) } else { tick }, is_scientific) {
            (value, true) if value != 0.0 && !(axis.logarithmic && (0.05..500.0).contains(&value)) => {
                format!("{:e}", crate::basics::real::tidy(value))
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

    /// In print, the ticks of a logarithmic axis are powers of ten, and those of a linear one have the same decimals.
    pub fn set_for(mut self, canvas: &Canvas) -> Self {
        let decimals = |label: &str| label.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let most_decimals = self.ticks.iter().map(|(_, label)| decimals(label)).max().unwrap_or(0);
        let are_plain = self.ticks.iter().all(|(_, label)| !label.contains('e'));
        for (_, label) in self.ticks.iter_mut().filter(|_| canvas.is_for_print) {
            if self.logarithmic {
                *label = as_power(label);
            } else if are_plain && decimals(label) < most_decimals {
                let point = if label.contains('.') { "" } else { "." };
                *label = format!("{label}{point}{}", "0".repeat(most_decimals - decimals(label)));
            }
        }
        self
    }

    /// Makes room below the lowest tick, above the highest, or both.
    pub fn padded(mut self, is_lowered: bool, is_raised: bool) -> Self {
        /// Of the length of the axis.
        const ROOM: f64 = 0.06;
        let [below, above] = [is_lowered, is_raised].map(|is_padded| if is_padded { ROOM } else { 0.0 });
        let length = self.high - self.low;
        self.low -= below * length;
        self.high += above * length;
        for (share, _) in &mut self.ticks {
            *share = (*share + below) / (1.0 + below + above);
        }
        self
    }

    /// Where a chart starts that has this scale, and its title, at the left.
    pub fn left_edge(&self, canvas: &Canvas, title: &SideTitle<'_>) -> f64 {
        let widest = canvas.pen(INK).widest(self.ticks.iter().map(|(_, text)| text));
        canvas.margin + title.width() + widest + canvas.by_style(8.0, 5.0)
    }

    /// Where a chart ends that has this scale below. In print it leaves only what the last tick needs.
    pub fn right_edge(&self, canvas: &Canvas, left: f64) -> f64 {
        let overhang = |(share, text): &(f64, String)| {
            canvas.pen(INK).width(text) / 2.0 - (1.0 - share) * (canvas.right() - left) / 2.0
        };
        canvas.right() - canvas.by_style(14.0, self.ticks.last().map_or(0.0, overhang).max(1.0))
    }

    /// Draws the ticks and their labels at the left of a chart.
    pub fn draw_vertical(&self, canvas: &mut Canvas, [left, top, _, bottom]: Bounds) {
        let pen = canvas.pen(canvas.axis_colour()).right();
        canvas.line((left, top), (left, bottom), canvas.axis_colour());
        let mut labelled = f64::INFINITY;
        for (share, text) in &self.ticks {
            let y = bottom - share * (bottom - top);
            canvas.line((left - 3.0, y), (left, y), canvas.axis_colour());
            if (labelled - y).abs() >= 1.1 * pen.size {
                canvas.text((left - canvas.by_style(7.0, 5.0), y), text, pen);
                labelled = y;
            }
        }
    }

    /// Draws vertical grid lines from `top` to the canvas's bottom, then the ticks and the label.
    pub fn draw_horizontal(&self, canvas: &mut Canvas, label: &str, (left, right): Point, top: f64) {
        let bottom = canvas.bottom;
        let pen = canvas.pen(canvas.axis_colour()).centred();
        for (share, text) in &self.ticks {
            let x = left + share * (right - left);
            canvas.line((x, top), (x, bottom), GRID);
            canvas.line((x, bottom), (x, bottom + 3.0), canvas.axis_colour());
            // A label at the edge of the sheet moves in a little, and is not lost.
            let half = pen.width(text) / 2.0 + 1.0;
            let at = (x.min(canvas.width - half).max(half), bottom + 13.0);
            canvas.text_if_room(at, text, pen, (0.0, canvas.width));
        }
        canvas.line((left, bottom), (right, bottom), canvas.axis_colour());
        canvas.bottom += LINE_HEIGHT + canvas.by_style(7.0, 4.5);
        canvas.caption(label, (left, right));
    }
}
