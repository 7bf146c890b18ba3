//! Grids of coloured cells: the profile grid, heat maps and risk matrices.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point, Swatch};
use super::plot::{Axis, Fill, Grid};
use super::room::Room;
use super::scale::Scale;
use crate::model::units::significant;
use crate::report::theme::{self, Colour, GRID, INK, LINE_HEIGHT, MUTED, PAPER};

/// A heat map has this many shades, so that runs of equal cells can be one rectangle.
const SHADES: f64 = 64.0;

/// In pixels: the least distance between upright labels.
const UPRIGHT_PITCH: f64 = 13.0;
/// A legend is not shortened below this.
const LEAST_LEGEND_ENTRIES: usize = 6;

pub fn heat(share: f64) -> Colour {
    theme::ramp((share * SHADES).round() / SHADES)
}

/// A heat map with more rows than this has only some of them labelled.
const MOST_LABELLED_ROWS: usize = 24;

/// The places in the table, in place of labels that one line cannot hold. The title then says so.
fn numbered_if_long(labels: &[String], title: &str, width: f64, pen: Pen) -> (Vec<String>, String) {
    if pen.widest(labels) <= width {
        return (labels.to_vec(), title.to_owned());
    }
    ((1..=labels.len()).map(|place| place.to_string()).collect(), format!("{title}, numbered in the table's order"))
}

/// Draws the rows that have room, then the labels of the columns and the legend.
pub fn draw(canvas: &mut Canvas, grid: &Grid, room: Room) {
    let pen = canvas.pen(INK);
    let is_dense = matches!(grid.fill, Fill::Heat(..)) && grid.rows.len() > MOST_LABELLED_ROWS;
    let widest_label = 0.4 * canvas.width;
    let mut grid = grid.clone();
    let left_out = if is_dense { 0 } else { grid.rows.len().saturating_sub(room.most_rows) };
    if is_dense {
        (grid.rows, grid.row_title) = numbered_if_long(&grid.rows, &grid.row_title, widest_label, pen);
        (grid.columns, grid.column_title) = numbered_if_long(&grid.columns, &grid.column_title, widest_label, pen);
    }
    grid.rows.truncate(grid.rows.len() - left_out);
    let labels = grid.rows.iter().map(|label| pen.wrap(label, widest_label, 4)).collect_vec();
    let label_width = pen.widest(labels.iter().flatten());
    let left = canvas.margin + label_width + 8.0;
    let right = canvas.right() - if canvas.is_for_print { 0.0 } else { 8.0 };
    let width = (right - left) / grid.columns.len() as f64;
    let (scale, cells) = match &grid.fill {
        Fill::Named(cells, _) | Fill::Numbers(cells, ..) => (None, cells.clone()),
        Fill::Heat(values, axis) => {
            let scale = Scale::new(axis, values.iter().flatten().copied(), (right - left) / 75.0, true).set_for(canvas);
            let cell = |value: &f64| (scale.share(*value).map_or(GRID, heat), significant(value / axis.unit, 3));
            let cells = values.iter().map(|row| row.iter().map(cell).collect_vec()).collect_vec();
            (Some(scale), cells)
        }
    };
    // Cells have text only if every word fits; otherwise the legend says what the colours are.
    let wrapped =
        |text: &str| Some(pen.wrap(text, width - 6.0, 4)).filter(|lines| lines.len() <= 3 && lines.join(" ") == text);
    let texts: Option<Vec<Vec<Vec<String>>>> =
        cells.iter().map(|row| row.iter().map(|(_, text)| wrapped(text)).collect()).collect();
    let texts = texts.filter(|_| !is_dense);
    let even = room.chart_height / grid.rows.len() as f64;
    let padding = if canvas.is_narrow() { 1.0 } else { 6.0 };
    let row_height = |row: usize| {
        let cell_lines = texts.iter().flat_map(|texts| &texts[row]).map(Vec::len);
        let line_count = cell_lines.fold(labels[row].len(), usize::max);
        if is_dense { even } else { (LINE_HEIGHT * line_count as f64 + padding).max(even.min(48.0)) }
    };

    canvas.paragraph(&grid.row_title, pen);
    let mut y = canvas.bottom + if is_dense { 8.0 } else { 4.0 };
    let gap = if is_dense || width < 12.0 { -0.3 } else { 0.75 };
    let every = (LINE_HEIGHT * 1.6 / even).ceil().max(1.0) as usize;
    for (row, (cells, label)) in cells.iter().zip(&labels).enumerate() {
        let height = row_height(row);
        fill_row(canvas, cells, (left, y), (width, height), gap);
        for (column, lines) in texts.iter().flat_map(|texts| texts[row].iter().enumerate()) {
            let (colour, _) = cells[column];
            canvas.lines(
                (left + width * (column as f64 + 0.5), y + height / 2.0),
                lines,
                canvas.pen(colour.ink()).centred(),
            );
        }
        if !is_dense || (grid.rows.len() - 1 - row).is_multiple_of(round_stride(every)) {
            canvas.lines((left - 7.0, y + height / 2.0), label, pen.right());
        }
        y += height;
    }
    canvas.bottom = y + 5.0;
    column_labels(canvas, &grid.columns, left, width, scale.is_some() && grid.columns.len() > 12);
    canvas.caption(&grid.column_title, (left, right));
    match (&grid.fill, scale) {
        (Fill::Heat(values, axis), Some(scale)) => heat_legend(canvas, values, axis, &scale, (left, right - 8.0)),
        (Fill::Named(_, legend) | Fill::Numbers(_, legend, _), _) => {
            // Only the colours of the rows that are drawn.
            let is_drawn = |colour: &Colour| cells[..labels.len()].iter().flatten().any(|(drawn, _)| drawn == colour);
            let is_needed = |(colour, _): &&(Colour, String)| {
                left_out == 0 || matches!(grid.fill, Fill::Numbers(..)) || is_drawn(colour)
            };
            let entry =
                |(colour, name): &(Colour, String)| (Swatch::Box(*colour, colour.mixed(INK, 0.2)), name.clone());
            let entries = legend.iter().filter(is_needed).map(entry).collect_vec();
            canvas.legend_of_first(&entries, room.most_rows.max(LEAST_LEGEND_ENTRIES));
        }
        _ => {}
    }
    match (&grid.fill, texts) {
        (Fill::Numbers(.., meaning), Some(_)) => canvas.heading(meaning),
        (Fill::Numbers(..), None) => {
            canvas.losses += 1;
            canvas.remarks.push("The cells have no room for their numbers.".to_owned());
        }
        _ => {}
    }
    if left_out > 0 {
        canvas.losses += left_out;
        canvas.footnote(&format!("The first {} of {} rows; the table has all.", labels.len(), labels.len() + left_out));
    }
}

/// Where there is no gap between cells, neighbours of one colour are one rectangle.
fn fill_row(canvas: &mut Canvas, cells: &[(Colour, String)], (left, y): Point, (width, height): Point, gap: f64) {
    let mut column = 0;
    for run in cells.chunk_by(|(colour, _), (next, _)| gap <= 0.0 && colour == next) {
        let (colour, _) = run[0];
        let x = left + width * column as f64;
        canvas.rectangle([x + gap, y + gap, x + width * run.len() as f64 - gap, y + height - gap], colour);
        column += run.len();
    }
}

/// The colour bar, and an entry for the values that have no place on it.
pub fn heat_legend(canvas: &mut Canvas, values: &[Vec<f64>], axis: &Axis, scale: &Scale, range: Point) {
    colour_bar(canvas, scale, &axis.label, range);
    let off_scale = values.iter().flatten().filter(|value| scale.share(**value).is_none());
    let off_scale = off_scale.map(|value| significant(*value, 1)).unique().join(" or ");
    canvas.legend(&Vec::from_iter((!off_scale.is_empty()).then_some((Swatch::Box(GRID, MUTED), off_scale))));
}

/// A stride of 1, 2, 5, 10…, which tends to land on round values.
fn round_stride(least: usize) -> usize {
    [1, 2, 5, 10, 20, 25, 50].into_iter().find(|stride| *stride >= least).unwrap_or(least)
}

/// Level if they fit, upright if not, and thinned out if the columns are many.
fn column_labels(canvas: &mut Canvas, labels: &[String], left: f64, width: f64, may_skip: bool) {
    let pen = canvas.pen(INK);
    let top = canvas.bottom;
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
        let length = widest.min(if canvas.is_narrow() { 130.0 } else { 230.0 });
        let stride = (UPRIGHT_PITCH / width).ceil() as usize;
        canvas.losses += labels.len() - labels.len().div_ceil(stride);
        if stride > 1 {
            canvas.remarks.push(format!("Only one column in {stride} has room for its name."));
        }
        let mut longest = 0.0_f64;
        let line_count = (width / LINE_HEIGHT).clamp(1.0, 4.0) as usize;
        for (column, label) in labels.iter().enumerate().step_by(stride) {
            let lines = pen.wrap(label, length, line_count);
            longest = longest.max(pen.widest(&lines));
            for (index, line) in lines.iter().enumerate() {
                let offset = LINE_HEIGHT * (index as f64 - (lines.len() - 1) as f64 / 2.0);
                canvas.text((x(column) + offset, top), line, Pen { is_upright: true, ..pen.right() });
            }
        }
        canvas.bottom += longest;
    }
    canvas.bottom += 5.0;
}

fn colour_bar(canvas: &mut Canvas, scale: &Scale, label: &str, (left, right): Point) {
    let top = canvas.bottom + canvas.by_style(8.0, 4.0);
    let bottom = top + canvas.by_style(12.0, 7.0);
    let step = (right - left) / SHADES;
    canvas.bottom = bottom;
    scale.draw_horizontal(canvas, label, (left, right), top);
    for shade in (0..SHADES as usize).map(|shade| shade as f64) {
        canvas.rectangle(
            [left + step * shade, top, (left + step * (shade + 1.1)).min(right), bottom],
            heat((shade + 0.5) / SHADES),
        );
    }
    for (share, _) in &scale.ticks {
        let x = left + share * (right - left);
        canvas.line((x, bottom - 4.0), (x, bottom), PAPER);
    }
}
