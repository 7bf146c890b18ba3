//! Horizontal bars, with names on the left and values on the right. On a logarithmic axis, dots.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Swatch};
use super::plot::{Bar, Bars};
use super::room::Room;
use super::scale::Scale;
use crate::report::theme::{Colour, GRID, INK, LINE_HEIGHT, MUTED, PAPER};

/// Of one label.
const MOST_LINES: usize = 16;
/// Where fewer rows than this fit, the figure is worth a key to its names.
pub const ENOUGH_ROWS: usize = 5;

/// Where the labels go, and what each row then takes.
struct Rows {
    /// Whether each label is above its bars, and not beside them.
    is_stacked: bool,
    label_width: f64,
    labels: Vec<Vec<String>>,
    heights: Vec<f64>,
}

impl Rows {
    fn new(canvas: &Canvas, bars: &Bars, label_width: f64, is_stacked: bool) -> Self {
        let labels = bars.rows.iter().map(|row| Pen::new(INK).wrap(&row.label, label_width, MOST_LINES)).collect_vec();
        let gap = if canvas.is_narrow() { 4.0 } else { 7.0 };
        let height = |(row, lines): (&Bar, &Vec<String>)| {
            let line_count =
                if is_stacked { lines.len() + row.values.len() } else { lines.len().max(row.values.len()) };
            LINE_HEIGHT * line_count as f64 + gap
        };
        let heights = bars.rows.iter().zip(&labels).map(height).collect();
        Self { is_stacked, label_width: Pen::new(INK).widest(labels.iter().flatten()), labels, heights }
    }

    /// Beside the bars, unless the figure is narrow and putting them above makes it shorter.
    fn shortest(canvas: &Canvas, bars: &Bars) -> Self {
        let beside = Self::new(canvas, bars, if canvas.is_narrow() { 0.45 } else { 0.42 } * canvas.width, false);
        let above = Self::new(canvas, bars, canvas.width - 2.0 * canvas.margin - 7.0, true);
        if canvas.is_narrow() && above.height() < beside.height() { above } else { beside }
    }

    fn height(&self) -> f64 {
        self.heights.iter().sum()
    }
}

/// Series differ by shade, which leaves colour to the mechanisms.
fn shade(colour: Colour, series: usize) -> Colour {
    colour.lightened([0.0, 0.62, 1.0][series.min(2)])
}

/// Shares the width among labels, bars and values; then draws the axis, the rows, the reference and the legend.
pub fn draw(canvas: &mut Canvas, all: &Bars, room: Room) {
    let bars = &all.clone().at_most(room.most_rows);
    canvas.losses += all.rows.len().min(ENOUGH_ROWS).saturating_sub(bars.rows.len());
    let pen = Pen::new(INK);
    let Rows { is_stacked, label_width, labels, heights } = Rows::shortest(canvas, bars);
    let value_width = pen.widest(bars.rows.iter().flat_map(|row| &row.values).map(|cell| bars.axis.shown(cell)));
    let left = canvas.margin + if is_stacked { 4.0 } else { label_width + 10.0 };
    let right = canvas.right() - value_width - 10.0;
    if !bars.row_title.is_empty() {
        canvas.paragraph(&bars.row_title, Pen::new(MUTED));
        canvas.bottom += 2.0;
    }
    let top = canvas.bottom;
    let ends = bars
        .rows
        .iter()
        .flat_map(|row| [row.interval, row.second_interval])
        .flatten()
        .flat_map(|(low, high)| [low, high]);
    let origin = (!bars.axis.logarithmic).then_some(bars.origin);
    let scale = Scale::new(
        &bars.axis,
        bars.values().chain(ends).chain(bars.reference.iter().map(|(value, _)| *value)).chain(origin),
        (right - left) / if canvas.is_narrow() { 40.0 } else { 60.0 },
        false,
    );
    let x = |value: f64| scale.share(value).map(|share| left + share.clamp(0.0, 1.0) * (right - left));
    let bottom = top + heights.iter().sum::<f64>() + 2.0;
    canvas.bottom = bottom;
    scale.draw_horizontal(canvas, &bars.axis.label, (left, right), top);

    let mut y = top;
    // Vertical lines leave out the labels that are above the bars.
    let mut stretches = if is_stacked { Vec::new() } else { vec![(top, bottom)] };
    for ((row, lines), mut height) in bars.rows.iter().zip(&labels).zip(heights) {
        if is_stacked {
            let taken = LINE_HEIGHT * lines.len() as f64;
            canvas.rectangle([left + 1.0, y + 2.0, canvas.right(), y + 2.0 + taken], PAPER);
            canvas.lines((left + 3.0, y + 2.0 + taken / 2.0), lines, pen);
            stretches.push((y + taken + 1.0, y + height + 1.0));
            y += taken;
            height -= taken;
        } else {
            canvas.lines((left - 8.0, y + height / 2.0), lines, pen.right());
        }
        for (series, cell) in row.values.iter().enumerate() {
            let middle = y + height / 2.0 + LINE_HEIGHT * (series as f64 - (row.values.len() - 1) as f64 / 2.0);
            canvas.text(
                (canvas.right(), middle),
                &bars.axis.shown(cell),
                Pen::new(if series == 0 { INK } else { MUTED }).right(),
            );
            match (cell.value().and_then(x), x(bars.origin)) {
                (Some(end), Some(start)) if end != start => canvas.frame(
                    [start.min(end), middle - 6.0, start.max(end), middle + 6.0],
                    shade(row.colour, series),
                    row.colour,
                ),
                (Some(end), None) => {
                    canvas.line((left, middle), (right, middle), GRID);
                    canvas.disc((end, middle), 5.0, row.colour);
                    canvas.disc((end, middle), 4.0, shade(row.colour, series));
                }
                _ => {}
            }
            let interval = if series == 0 { row.interval } else { row.second_interval };
            if let Some((low, high)) = interval.and_then(|(low, high)| x(low).zip(x(high))) {
                canvas.line((low, middle), (high, middle), INK);
                for end in [low, high] {
                    canvas.line((end, middle - 4.0), (end, middle + 4.0), INK);
                }
            }
        }
        y += height;
    }
    if let Some(zero) = x(bars.origin) {
        for (from, to) in if zero > left + 1.0 { stretches.clone() } else { vec![(top, bottom)] } {
            canvas.line((zero, from), (zero, to), MUTED);
        }
    }
    let colour = bars.rows.iter().map(|row| row.colour).all_equal_value().unwrap_or(MUTED);
    let mut legend = bars
        .series
        .iter()
        .enumerate()
        .map(|(series, name)| (Swatch::Box(shade(colour, series), colour), name.clone()))
        .collect_vec();
    if let Some((at, name)) = bars.reference.as_ref().and_then(|(value, name)| Some((x(*value)?, name))) {
        for (from, to) in stretches {
            canvas.dashes(&[(at, from), (at, to)], INK, 1.4);
        }
        legend.push((Swatch::Dashes(INK, 0), name.clone()));
    }
    canvas.legend(&legend);
    if let Some(remark) = bars.remark() {
        canvas.footnote(&remark);
    }
}
