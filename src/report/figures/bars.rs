//! Horizontal bars, with names on the left and values on the right. On a logarithmic axis, dots.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Swatch};
use super::plot::Bars;
use super::scale::Scale;
use crate::report::cell::Cell;
use crate::report::theme::{Colour, GRID, INK, LINE_HEIGHT, MARGIN, MUTED};

/// Of one label; past them its middle is left out.
const MOST_LINES: usize = 16;

/// Series differ by shade, which leaves colour to the mechanisms.
fn shade(colour: Colour, series: usize) -> Colour {
    colour.lightened([0.0, 0.62, 1.0][series.min(2)])
}

pub fn draw(canvas: &mut Canvas, bars: &Bars) {
    let pen = Pen::new(INK);
    let widest = pen.widest(bars.rows.iter().map(|row| &row.label));
    // In a narrow figure, long names go above their bars.
    let is_stacked = canvas.is_narrow() && widest > 0.3 * canvas.width;
    let label_width = if is_stacked { canvas.width - 2.0 * MARGIN } else { widest.min(0.42 * canvas.width) };
    let value_width = pen.widest(bars.rows.iter().flat_map(|row| &row.values).map(Cell::shown));
    let (left, right, top) = (
        MARGIN + if is_stacked { 0.0 } else { label_width + 12.0 },
        canvas.right() - value_width - 14.0,
        canvas.bottom,
    );
    let ends = bars.rows.iter().filter_map(|row| row.interval).flat_map(|(low, high)| [low, high]);
    let origin = (!bars.axis.logarithmic).then_some(bars.origin);
    let scale = Scale::new(
        &bars.axis,
        bars.values().chain(ends).chain(bars.reference.iter().map(|line| line.0)).chain(origin),
        (right - left) / if canvas.is_narrow() { 40.0 } else { 60.0 },
        false,
    );
    let x = |value: f64| scale.share(value).map(|share| left + share.clamp(0.0, 1.0) * (right - left));
    let labels = bars.rows.iter().map(|row| pen.wrap(&row.label, label_width, MOST_LINES)).collect_vec();
    let heights = bars
        .rows
        .iter()
        .zip(&labels)
        .map(|(row, lines)| {
            LINE_HEIGHT
                * if is_stacked { lines.len() + row.values.len() } else { lines.len().max(row.values.len()) } as f64
                + 7.0
        })
        .collect_vec();
    let bottom = top + heights.iter().sum::<f64>() + 2.0;
    canvas.bottom = bottom;
    scale.draw_horizontal(canvas, &bars.axis.label, (left, right), top);

    let mut y = top;
    for ((row, lines), mut height) in bars.rows.iter().zip(&labels).zip(heights) {
        if is_stacked {
            let taken = LINE_HEIGHT * lines.len() as f64;
            canvas.lines((left + 3.0, y + 2.0 + taken / 2.0), lines, pen);
            (y, height) = (y + taken, height - taken);
        } else {
            canvas.lines((left - 10.0, y + height / 2.0), lines, pen.right());
        }
        for (series, cell) in row.values.iter().enumerate() {
            let middle = y + height / 2.0 + LINE_HEIGHT * (series as f64 - (row.values.len() - 1) as f64 / 2.0);
            canvas.text(
                (canvas.right(), middle),
                &cell.shown(),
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
            if let Some((low, high)) = row.interval.and_then(|(low, high)| x(low).zip(x(high))) {
                canvas.line((low, middle), (high, middle), INK);
                [low, high].into_iter().for_each(|end| canvas.line((end, middle - 4.0), (end, middle + 4.0), INK));
            }
        }
        y += height;
    }
    if let Some(zero) = x(bars.origin) {
        canvas.line((zero, top), (zero, bottom), MUTED);
    }
    let colour = bars.rows.iter().map(|row| row.colour).all_equal_value().unwrap_or(MUTED);
    let mut legend = bars
        .series
        .iter()
        .enumerate()
        .map(|(series, name)| (Swatch::Box(shade(colour, series), colour), name.clone()))
        .collect_vec();
    if let Some((at, name)) = bars.reference.as_ref().and_then(|(value, name)| Some((x(*value)?, name))) {
        canvas.dashes(&[(at, top), (at, bottom)], INK, 1.4);
        legend.push((Swatch::Dashes(INK, 0), name.clone()));
    }
    canvas.legend(&legend);
    if let Some(footnote) = &bars.footnote {
        canvas.bottom += 6.0;
        canvas.paragraph(footnote, Pen::new(MUTED));
    }
}
