//! Horizontal bars, with names on the left and values on the right. On a logarithmic axis, dots.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Swatch};
use super::plot::{Bar, Bars};
use super::room::Room;
use super::scale::Scale;
use crate::basics::ordering::Ordered;
use crate::report::cell::Cell;
use crate::report::theme::{Colour, GRID, INK, KEY_SIZE, LINE_HEIGHT, MUTED, PAPER};

/// Of one label.
const MOST_LINES: usize = 16;
/// Where fewer rows than this fit, the figure is worth a key to its names.
pub const ENOUGH_ROWS: usize = 5;
/// Between a label or a value and its neighbour.
const GAP: f64 = 5.0;
/// Of each bar, where the series of a row share one line of text.
const THIN_BAR: f64 = 6.5;
/// Of each bar, where each has its value at its end.
const PAIRED_BAR: f64 = 11.5;
/// Of the largest value: an interval that reaches less far past its bar is not taken for the value that follows it.
const SHORT_WHISKER: f64 = 0.04;
const WHISKER_WIDTH: f64 = 1.0;
/// Of the width: the most for the values of a row side by side.
const VALUES_SHARE: f64 = 0.3;
/// Up to this many rows, series that could be nested lie side by side, where both show even if they are equal.
const MOST_PAIRED_ROWS: usize = 6;

/// How the series of one row lie.
#[derive(Clone, Copy, PartialEq)]
enum Packing {
    /// Each has a line, with its value.
    Lines,
    /// The same, closer, for a few rows in print.
    Paired,
    /// Thin bars, with their values side by side.
    Thin,
    /// One inside the other, with their values side by side.
    Nested,
}

/// The texts of the values, row by row, and how they are set.
struct Values {
    texts: Vec<Vec<String>>,
    column_width: f64,
    series_count: usize,
    packing: Packing,
    /// Whether each follows its bar, and is not in a column.
    are_at_ends: bool,
}

/// The decimals that give the largest value three digits. `None` where one number of decimals would hide a result.
fn common_decimals(bars: &Bars) -> Option<usize> {
    let cells = || bars.rows.iter().flat_map(|row| &row.values);
    let largest = bars.values().map(|value| (value / bars.axis.unit).abs()).fold(0.0, f64::max);
    let is_plain = !bars.axis.logarithmic
        && (0.01..1e5).contains(&largest)
        && bars.values().all(f64::is_finite)
        && !cells().any(|cell| matches!(cell, Cell::Whole(_)));
    let has_nines = cells()
        .any(|cell| matches!(cell, Cell::Share(share) | Cell::Probability(share) if *share > 0.99 && *share < 1.0));
    let is_sampled = cells().all(|cell| matches!(cell, Cell::Estimate(_)));
    let least = usize::from(bars.axis.unit == 0.01);
    let decimals = if is_sampled { 1 } else { ((2.0 - largest.log10().floor()) as usize).max(least) };
    (is_plain && !has_nines).then_some(decimals)
}

/// Whether each value can follow its bar. A long whisker before it would seem to end at that value.
fn has_values_at_ends(canvas: &Canvas, bars: &Bars) -> bool {
    let largest = bars.values().fold(0.0, f64::max);
    let is_plain = |row: &Bar| {
        row.values.iter().enumerate().all(|(series, cell)| {
            let reach = |value: f64| row.interval_of(series).map_or(0.0, |(_, high)| high - value);
            cell.value().is_some_and(|value| value >= bars.origin && reach(value) <= SHORT_WHISKER * largest)
        })
    };
    let has_room = bars.rows.len() <= MOST_PAIRED_ROWS || bars.rows.iter().all(|row| row.values.len() == 1);
    canvas.is_for_print
        && !bars.axis.logarithmic
        && bars.reference.is_none()
        && has_room
        && bars.rows.iter().all(is_plain)
}

impl Values {
    /// In print the unit is left to the axis, and the decimal points line up.
    fn new(canvas: &Canvas, bars: &Bars) -> Self {
        let decimals = common_decimals(bars).filter(|_| canvas.is_for_print);
        let shown = |cell: &Cell| {
            let Some((value, decimals)) = cell.value().zip(decimals) else { return bars.axis.shown(cell) };
            let value = value / bars.axis.unit;
            let step = 0.1_f64.powi(decimals as i32);
            if value.abs() >= step / 2.0 {
                format!("{value:.decimals$}")
            } else if value > 0.0 && !matches!(cell, Cell::Estimate(_)) {
                format!("<{step:.decimals$}")
            } else {
                format!("{:.decimals$}", 0.0)
            }
        };
        let texts = bars.rows.iter().map(|row| row.values.iter().map(shown).collect_vec()).collect_vec();
        let column_width = canvas.pen(INK).widest(texts.iter().flatten()) + GAP;
        let series_count = texts.iter().map(Vec::len).max().unwrap_or(1);
        let fits = series_count as f64 * column_width <= VALUES_SHARE * canvas.width;
        let are_at_ends = has_values_at_ends(canvas, bars);
        let packing = match series_count {
            2.. if are_at_ends => Packing::Paired,
            2.. if bars.is_nested && fits && bars.rows.len() > MOST_PAIRED_ROWS => Packing::Nested,
            2.. if canvas.is_for_print && fits => Packing::Thin,
            _ => Packing::Lines,
        };
        Self { texts, column_width, series_count, packing, are_at_ends }
    }

    fn are_side_by_side(&self) -> bool {
        matches!(self.packing, Packing::Thin | Packing::Nested)
    }

    fn width(&self) -> f64 {
        self.column_width * if self.are_side_by_side() { self.series_count as f64 } else { 1.0 }
    }

    /// Of the bars of one row.
    fn height(&self) -> f64 {
        match self.packing {
            Packing::Lines => LINE_HEIGHT * self.series_count as f64,
            Packing::Paired => PAIRED_BAR * self.series_count as f64 + 5.0,
            Packing::Thin => THIN_BAR * self.series_count as f64 + 4.0,
            Packing::Nested => LINE_HEIGHT,
        }
    }

    /// Where the values of a series end.
    fn column_end(&self, canvas: &Canvas, series: usize) -> f64 {
        let later = if self.are_side_by_side() { self.series_count - 1 - series } else { 0 };
        canvas.right() - self.column_width * later as f64
    }
}

/// Under a row. In print, only a row of several lines needs room to be told from the next.
pub fn row_gap(canvas: &Canvas, height: f64) -> f64 {
    match (canvas.is_for_print, canvas.is_narrow()) {
        (true, _) if height < 2.0 * LINE_HEIGHT => 0.0,
        (true, _) => 2.0,
        (false, true) => 4.0,
        (false, false) => 7.0,
    }
}

/// Where the labels go, and what each row then takes.
struct Rows {
    /// Whether each label is above its bars, and not beside them.
    is_stacked: bool,
    label_width: f64,
    labels: Vec<Vec<String>>,
    heights: Vec<f64>,
}

impl Rows {
    fn new(canvas: &Canvas, bars: &Bars, bars_height: f64, label_width: f64, is_stacked: bool) -> Self {
        let labels =
            bars.rows.iter().map(|row| canvas.pen(INK).wrap(&row.label, label_width, MOST_LINES)).collect_vec();
        let height = |lines: &Vec<String>| {
            let label_height = LINE_HEIGHT * lines.len() as f64;
            let height = if is_stacked { label_height + bars_height } else { label_height.max(bars_height) };
            height + row_gap(canvas, height)
        };
        let heights = labels.iter().map(height).collect();
        Self { is_stacked, label_width: canvas.pen(INK).widest(labels.iter().flatten()), labels, heights }
    }

    /// Beside the bars, unless the figure is narrow and putting them above makes it shorter.
    fn shortest(canvas: &Canvas, bars: &Bars, values: &Values) -> Self {
        let share = if canvas.is_narrow() { 0.48 } else { 0.42 };
        let beside = Self::new(canvas, bars, values.height(), share * canvas.width, false);
        let above = Self::new(canvas, bars, values.height(), canvas.width - 2.0 * canvas.margin - 7.0, true);
        if canvas.is_narrow() && above.height() < beside.height() { above } else { beside }
    }

    fn height(&self) -> f64 {
        self.heights.iter().sum()
    }
}

/// Series differ by shade, which leaves colour to the models.
fn shade(colour: Colour, series: usize) -> Colour {
    colour.lightened([0.0, 0.62, 1.0][series.min(2)])
}

/// In print only a white bar has an outline.
fn outline(canvas: &Canvas, colour: Colour, series: usize) -> Colour {
    let fill = shade(colour, series);
    if canvas.is_for_print && fill != PAPER { fill } else { colour }
}

/// The value axis, and where it lies.
struct Track {
    scale: Scale,
    left: f64,
    right: f64,
    origin: f64,
}

impl Track {
    fn new(canvas: &Canvas, bars: &Bars, left: f64, right: f64) -> Self {
        let intervals = bars.rows.iter().flat_map(|row| [row.interval, row.second_interval]).flatten();
        let ends = intervals.flat_map(|(low, high)| [low, high]);
        let origin = (!bars.axis.logarithmic).then_some(bars.origin);
        let values = bars.values().chain(ends).chain(bars.reference.iter().map(|(value, _)| *value)).chain(origin);
        let is_compact = canvas.is_for_print && !bars.axis.logarithmic;
        let tick_room = if canvas.is_narrow() { 40.0 } else { 60.0 } * if is_compact { 0.75 } else { 1.0 };
        let scale = Scale::new(&bars.axis, values, (right - left) / tick_room, false).set_for(canvas);
        Self { scale, left, right, origin: bars.origin }
    }

    /// Takes back from the values' room what those at the ends of the bars do not need.
    fn stretched(self, canvas: &Canvas, bars: &Bars, values: &Values) -> Self {
        let ends = bars.rows.iter().flat_map(|row| (0..row.values.len()).map(|series| row.reach(series)));
        let longest = ends.filter_map(|end| self.scale.share(end)).fold(f64::MIN_POSITIVE, f64::max).min(1.0);
        let right = self.left + (self.right - self.left) / longest;
        let right = if values.are_at_ends { right.min(self.scale.right_edge(canvas, self.left)) } else { self.right };
        Self { right, ..self }
    }

    fn x(&self, value: f64) -> Option<f64> {
        self.scale.share(value).map(|share| self.left + share.clamp(0.0, 1.0) * (self.right - self.left))
    }

    /// A bar, or a dot where the axis has no origin.
    fn mark(&self, canvas: &mut Canvas, row: &Bar, series: usize, middle: f64, half: f64) {
        let fill = shade(row.colour, series);
        match (row.values[series].value().and_then(|value| self.x(value)), self.x(self.origin)) {
            (Some(end), Some(start)) if end != start => {
                let bounds = [start.min(end), middle - half, start.max(end), middle + half];
                canvas.frame(bounds, fill, outline(canvas, row.colour, series));
            }
            (Some(end), None) => {
                let radius = (half - 1.0).max(3.5);
                canvas.line((self.left, middle), (self.right, middle), GRID);
                canvas.disc((end, middle), radius, row.colour);
                canvas.disc((end, middle), radius - 1.0, fill);
            }
            _ => {}
        }
    }

    fn whisker(&self, canvas: &mut Canvas, interval: Option<(f64, f64)>, middle: f64, half: f64) {
        if let Some((low, high)) = interval.and_then(|(low, high)| self.x(low).zip(self.x(high))) {
            canvas.path(vec![(low, middle), (high, middle)], INK, WHISKER_WIDTH);
            for end in [low, high] {
                canvas.path(vec![(end, middle - half), (end, middle + half)], INK, WHISKER_WIDTH);
            }
        }
    }

    /// The bars of one row, then their intervals and values.
    fn row(&self, canvas: &mut Canvas, row: &Bar, values: &Values, texts: &[String], middle: f64) {
        let full = if canvas.is_for_print { 5.6 } else { 6.0 };
        let (pitch, half) = match values.packing {
            Packing::Lines => (LINE_HEIGHT, full),
            Packing::Paired => (PAIRED_BAR, PAIRED_BAR / 2.0 - 0.4),
            Packing::Thin => (THIN_BAR, THIN_BAR / 2.0 - 0.5),
            Packing::Nested => (full, full),
        };
        let is_nested = values.packing == Packing::Nested;
        let level = |series: usize| middle + pitch * (series as f64 - (texts.len() - 1) as f64 / 2.0);
        let size = |series: &usize| row.values[*series].value().unwrap_or_default();
        // The longer one first, so that it hides no other; of two alike, the first series ends on top.
        for series in (0..texts.len()).rev().ordered_by(|series, other| size(other).total_cmp(&size(series))) {
            self.mark(canvas, row, series, if is_nested { middle } else { level(series) }, half);
        }
        for (series, text) in texts.iter().enumerate() {
            let is_short = is_nested || values.are_at_ends;
            self.whisker(canvas, row.interval_of(series), level(series), half * if is_short { 0.35 } else { 0.65 });
            let y = if values.are_side_by_side() { middle } else { level(series) };
            let pen = canvas.pen(if series == 0 || values.are_at_ends { INK } else { MUTED });
            let pen = if values.packing == Packing::Paired { Pen { size: KEY_SIZE, ..pen } } else { pen };
            match self.x(row.reach(series)).filter(|_| values.are_at_ends) {
                Some(end) => {
                    // No grid line runs through it.
                    canvas.rectangle(pen.bounds((end + GAP / 2.0, y), text), PAPER);
                    canvas.text((end + GAP / 2.0, y), text, pen);
                }
                None => canvas.text((values.column_end(canvas, series), y), text, pen.right()),
            }
        }
    }
}

/// What the labels are values of, and a swatch over each column of values where there are several.
fn head(canvas: &mut Canvas, bars: &Bars, values: &Values, colour: Colour) {
    const SWATCH: (f64, f64) = (14.0, 7.0);
    let (width, height) = SWATCH;
    let pen = canvas.pen(MUTED);
    if !bars.row_title.is_empty() {
        canvas.paragraph(&bars.row_title, pen);
    }
    if values.are_side_by_side() {
        let is_beside_title =
            !bars.row_title.is_empty() && canvas.margin + pen.width(&bars.row_title) < canvas.right() - values.width();
        canvas.bottom += if is_beside_title { 0.0 } else { height + 2.0 };
        for series in 0..values.series_count {
            let end = values.column_end(canvas, series) - 1.0;
            let bottom = canvas.bottom - 2.0;
            canvas.frame(
                [end - width, bottom - height, end, bottom],
                shade(colour, series),
                outline(canvas, colour, series),
            );
        }
    }
}

/// Shares the width among labels, bars and values; then draws the axis, the rows, the reference and the legend.
pub fn draw(canvas: &mut Canvas, all: &Bars, room: Room) {
    let wanted = all.shown();
    let enough = wanted.rows.len().min(ENOUGH_ROWS);
    let bars = &wanted.at_most(room.most_rows);
    canvas.losses += enough.saturating_sub(bars.rows.len());
    let pen = canvas.pen(INK);
    let values = Values::new(canvas, bars);
    let Rows { is_stacked, label_width, labels, heights } = Rows::shortest(canvas, bars, &values);
    let left = canvas.margin + if is_stacked { 4.0 } else { label_width + GAP };
    let track = Track::new(canvas, bars, left, canvas.right() - values.width() - 2.0).stretched(canvas, bars, &values);
    let colour = bars.rows.iter().map(|row| row.colour).all_equal_value().unwrap_or(MUTED);
    head(canvas, bars, &values, colour);
    let top = canvas.bottom;
    let bottom = top + heights.iter().sum::<f64>() + 2.0;
    canvas.bottom = bottom;
    track.scale.draw_horizontal(canvas, &bars.axis.label, (left, track.right), top);

    let first_shape = canvas.shapes.len();
    let mut y = top;
    // Vertical lines leave out the labels that are above the bars.
    let mut stretches = if is_stacked { Vec::new() } else { vec![(top, bottom)] };
    for (((row, texts), lines), mut height) in bars.rows.iter().zip(&values.texts).zip(&labels).zip(heights) {
        if is_stacked {
            let taken = LINE_HEIGHT * lines.len() as f64;
            canvas.rectangle([left + 1.0, y + 2.0, canvas.right(), y + 2.0 + taken], PAPER);
            canvas.lines((left + 3.0, y + 2.0 + taken / 2.0), lines, pen);
            stretches.push((y + taken + 1.0, y + height + 1.0));
            y += taken;
            height -= taken;
        } else {
            canvas.lines((left - GAP, y + height / 2.0), lines, pen.right());
        }
        track.row(canvas, row, &values, texts, y + height / 2.0);
        y += height;
    }
    if let Some(zero) = track.x(bars.origin) {
        for (from, to) in if zero > left + 1.0 { stretches.clone() } else { vec![(top, bottom)] } {
            canvas.line((zero, from), (zero, to), canvas.axis_colour());
        }
    }
    let entry = |(series, name): (usize, &String)| {
        (Swatch::Box(shade(colour, series), outline(canvas, colour, series)), name.clone())
    };
    let mut legend = bars.series.iter().enumerate().map(entry).collect_vec();
    if let Some((at, name)) = bars.reference.as_ref().and_then(|(value, name)| Some((track.x(*value)?, name))) {
        for (from, to) in stretches {
            canvas.dashes(&[(at, from), (at, to)], INK, 1.4);
        }
        legend.push((Swatch::Dashes(INK, 0), name.clone()));
    }
    if !canvas.is_for_print || !canvas.legend_inside("", &legend, [left, top, canvas.right(), bottom], first_shape) {
        canvas.legend(&legend);
    }
    if let Some(remark) = bars.remark() {
        canvas.footnote(&remark);
    }
}
