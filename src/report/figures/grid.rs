//! Grids of coloured cells: the profile grid, heat maps and risk matrices.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point, Swatch};
use super::plot::{Fill, Grid};
use super::scale::Scale;
use crate::model::units::significant;
use crate::report::theme::{self, Colour, GRID, INK, LINE_HEIGHT, MARGIN, MUTED, PAPER};

/// A heat map has this many shades, so that runs of equal cells can be one rectangle.
const SHADES: f64 = 64.0;

fn heat(share: f64) -> Colour {
    theme::ramp((share * SHADES).round() / SHADES)
}

pub fn draw(canvas: &mut Canvas, grid: &Grid, chart_height: f64) {
    let pen = Pen::new(INK);
    let label_width = pen.widest(&grid.rows).min(0.36 * canvas.width);
    let (left, right) = (MARGIN + label_width + 8.0, canvas.right() - 8.0);
    let width = (right - left) / grid.columns.len() as f64;
    let (scale, cells) = match &grid.fill {
        Fill::Named(cells, _) => (None, cells.clone()),
        Fill::Heat(values, axis) => {
            let scale = Scale::new(axis, values.iter().flatten().copied(), (right - left) / 75.0, true);
            let cell = |value: &f64| (scale.share(*value).map_or(GRID, heat), significant(value / axis.unit, 3));
            let cells = values.iter().map(|row| row.iter().map(cell).collect_vec()).collect_vec();
            (Some(scale), cells)
        }
    };
    // Cells have text only if every word fits; otherwise the legend says what the colours are.
    let wrapped =
        |text: &str| Some(pen.wrap(text, width - 6.0, 4)).filter(|lines| lines.len() <= 3 && lines.join(" ") == text);
    let texts: Option<Vec<Vec<Vec<String>>>> =
        cells.iter().map(|row| row.iter().map(|cell| wrapped(&cell.1)).collect()).collect();
    let is_dense = scale.is_some() && grid.rows.len() > 24;
    let texts = texts.filter(|_| !is_dense);
    let labels = grid.rows.iter().map(|label| pen.wrap(label, label_width, if is_dense { 1 } else { 4 })).collect_vec();
    let line_count = labels.iter().chain(texts.iter().flatten().flatten()).map(Vec::len).max().unwrap_or(1);
    let even = chart_height / grid.rows.len() as f64;
    let height = if is_dense { even } else { (LINE_HEIGHT * line_count as f64 + 6.0).max(even.min(48.0)) };

    canvas.paragraph(&grid.row_title, pen);
    let top = canvas.bottom + 8.0;
    let gap = if is_dense || width < 12.0 { -0.3 } else { 0.75 };
    let every = (LINE_HEIGHT * 1.6 / height).ceil().max(1.0) as usize;
    for (row, (cells, label)) in cells.iter().zip(&labels).enumerate() {
        let y = top + height * row as f64;
        for (_, run) in
            &cells.iter().enumerate().chunk_by(|(column, cell)| (cell.0.0, if gap > 0.0 { *column } else { 0 }))
        {
            let run = run.collect_vec();
            let x = left + width * run[0].0 as f64;
            canvas.rectangle([x + gap, y + gap, x + width * run.len() as f64 - gap, y + height - gap], run[0].1.0);
        }
        for (column, lines) in texts.iter().flat_map(|texts| texts[row].iter().enumerate()) {
            canvas.lines(
                (left + width * (column as f64 + 0.5), y + height / 2.0),
                lines,
                Pen::new(cells[column].0.ink()).centred(),
            );
        }
        if !is_dense || (grid.rows.len() - 1 - row).is_multiple_of(round_stride(every)) {
            canvas.lines((left - 7.0, y + height / 2.0), label, pen.right());
        }
    }
    canvas.bottom = top + height * grid.rows.len() as f64 + 5.0;
    column_labels(canvas, &grid.columns, left, width, scale.is_some() && grid.columns.len() > 12);
    canvas.caption(&grid.column_title, (left, right));
    match (&grid.fill, scale) {
        (Fill::Heat(values, axis), Some(scale)) => {
            colour_bar(canvas, &scale, &axis.label, (left, right));
            let off_scale = values
                .iter()
                .flatten()
                .filter(|value| scale.share(**value).is_none())
                .map(|value| significant(*value, 1))
                .unique()
                .join(" or ");
            canvas.legend(&Vec::from_iter((!off_scale.is_empty()).then_some((Swatch::Box(GRID, MUTED), off_scale))));
        }
        (Fill::Named(_, legend), _) => canvas.legend(
            &legend
                .iter()
                .map(|(colour, name)| (Swatch::Box(*colour, colour.mixed(INK, 0.2)), name.clone()))
                .collect_vec(),
        ),
        _ => {}
    }
}

/// A stride of 1, 2, 5, 10…, which tends to land on round values.
fn round_stride(least: usize) -> usize {
    [1, 2, 5, 10, 20, 25, 50].into_iter().find(|stride| *stride >= least).unwrap_or(least)
}

/// Level if they fit, upright if not, and thinned out if the columns are many.
fn column_labels(canvas: &mut Canvas, labels: &[String], left: f64, width: f64, may_skip: bool) {
    let (pen, top) = (Pen::new(INK), canvas.bottom);
    let x = |column: usize| left + width * (column as f64 + 0.5);
    let widest = pen.widest(labels);
    let wrapped = labels.iter().map(|label| pen.wrap(label, width - 6.0, 5)).collect_vec();
    if may_skip && widest < 80.0 {
        for (column, label) in
            labels.iter().enumerate().step_by(round_stride(((widest + 14.0) / width).ceil() as usize))
        {
            canvas.line((x(column), top - 5.0), (x(column), top - 1.0), MUTED);
            canvas.text_if_room((x(column), top + LINE_HEIGHT / 2.0), label, pen.centred(), (2.0, canvas.width - 2.0));
        }
        canvas.bottom += LINE_HEIGHT;
    } else if wrapped.iter().zip(labels).all(|(lines, label)| lines.join(" ") == *label) {
        for (column, lines) in wrapped.iter().enumerate() {
            canvas.lines((x(column), top + LINE_HEIGHT * lines.len() as f64 / 2.0), lines, pen.centred());
        }
        canvas.bottom += LINE_HEIGHT * wrapped.iter().map(Vec::len).max().unwrap_or(1) as f64;
    } else {
        let (length, line_count) = (widest.min(230.0), (width / LINE_HEIGHT).clamp(1.0, 4.0) as usize);
        for (column, label) in labels.iter().enumerate().step_by((LINE_HEIGHT / width).ceil() as usize) {
            let lines = pen.wrap(label, length, line_count);
            for (index, line) in lines.iter().enumerate() {
                let offset = LINE_HEIGHT * (index as f64 - (lines.len() - 1) as f64 / 2.0);
                canvas.text((x(column) + offset, top), line, Pen { is_upright: true, ..pen.right() });
            }
        }
        canvas.bottom += length;
    }
    canvas.bottom += 5.0;
}

fn colour_bar(canvas: &mut Canvas, scale: &Scale, label: &str, (left, right): Point) {
    let (top, step) = (canvas.bottom + 12.0, (right - left) / SHADES);
    canvas.bottom = top + 12.0;
    scale.draw_horizontal(canvas, label, (left, right), top);
    for shade in (0..SHADES as usize).map(|shade| shade as f64) {
        canvas.rectangle(
            [left + step * shade, top, (left + step * (shade + 1.1)).min(right), top + 12.0],
            heat((shade + 0.5) / SHADES),
        );
    }
    scale.ticks.iter().for_each(|(share, _)| {
        canvas.line((left + share * (right - left), top + 8.0), (left + share * (right - left), top + 12.0), PAPER)
    });
}
