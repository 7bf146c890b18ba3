//! Lays a figure out under its title, within a height.

use itertools::Itertools;

use super::canvas::{Canvas, Pen};
use super::plot::{Figure, Plot};
use super::room::Room;
use super::{bars, blocks, column, graph, grid, lines, map, matrix, names, regions, swings};
use crate::report::theme::{FigureFont, INK, MARGIN, PRINT_MARGIN, PRINT_ZOOM, TITLE_SIZE};

/// In pixels: a chart is not squeezed below this.
const LEAST_CHART_HEIGHT: f64 = 56.0;
/// In pixels: what the horizontal axis and the margins take in print.
const PRINT_AXIS_HEIGHT: f64 = 38.0;
/// In print, a chart gives way to its legends down to this share of the height, before the figure grows.
const AMPLE_SHARE: f64 = 0.65;
/// It then grows by up to this factor, from 1.9 in to 2.3 in, before the chart gives way again.
const GROWTH: f64 = 1.2;
/// In characters. The longest names are replaced by keys first.
const KEYED_LENGTHS: [usize; 3] = [24, 10, 4];

/// In pixels, at 96 to the inch.
#[derive(Clone, Copy)]
pub struct Size {
    pub width: u32,
    /// What charts with two axes aim at. Bars, grids and diagrams are as tall as their rows need.
    pub height: u32,
    /// Of the whole figure, whatever its kind.
    pub tallest: Option<u32>,
    /// With no title, and with series that differ in grey too.
    pub is_for_print: bool,
    pub font: FigureFont,
}

impl Size {
    pub const fn on_screen(width: u32, height: u32) -> Self {
        Self { width, height, tallest: None, is_for_print: false, font: FigureFont::Sans }
    }

    /// In pixels.
    pub fn overflow(self, canvas: &Canvas) -> f64 {
        self.tallest.map_or(0.0, |tallest| (canvas.height() - f64::from(tallest)).max(0.0))
    }
}

/// Names are written out unless keys to them save something that would be lost.
pub fn lay_out(figure: &Figure, size: Size) -> Canvas {
    let shortfall = |canvas: &Canvas| (size.overflow(canvas) as usize, canvas.losses + canvas.cut_texts().count());
    let written_out = fitted(figure, &[], size);
    if shortfall(&written_out) == (0, 0) || matches!(figure.plot, Plot::Lines(_) | Plot::Map(_) | Plot::Matrix(_)) {
        return written_out;
    }
    let keyed = KEYED_LENGTHS
        .into_iter()
        .map(|length| names::keyed(figure, length))
        .filter(|(_, key)| !key.is_empty())
        .dedup_by(|(_, key), (_, other)| key == other)
        .map(|(figure, key)| fitted(&figure, &key, size));
    keyed.fold(written_out, |best, next| if shortfall(&next) < shortfall(&best) { next } else { best })
}

/// Keeps the most rows that fit with the chart at its lowest, and then gives the chart what height is left.
fn fitted(figure: &Figure, key: &[(String, String)], size: Size) -> Canvas {
    let attempt = |chart_height, most_rows| draw(figure, key, size, Room { chart_height, most_rows });
    let (wanted, whole) = at_its_height(figure, size, |chart_height| attempt(chart_height, usize::MAX));
    if size.overflow(&whole) == 0.0 {
        return whole;
    }
    let lowest = (wanted / 2.0).max(LEAST_CHART_HEIGHT).min(wanted);
    let fits = |rows: &usize| size.overflow(&attempt(lowest, *rows)) == 0.0;
    // No row is under ten pixels, and a legend has at most four entries to a row.
    let counts = (1..=size.tallest.unwrap_or(0) as usize * 4 / 10).collect_vec();
    let most_rows = if fits(&usize::MAX) { usize::MAX } else { counts.partition_point(fits).max(1) };
    let mut chart_height = wanted;
    loop {
        let canvas = attempt(chart_height, most_rows);
        let overflow = size.overflow(&canvas);
        if overflow == 0.0 || chart_height <= LEAST_CHART_HEIGHT {
            return canvas;
        }
        chart_height = (chart_height - overflow.max(4.0)).max(LEAST_CHART_HEIGHT);
    }
}

/// The height of the chart that brings the whole figure near the height that it aims at, and that figure.
fn at_its_height(figure: &Figure, size: Size, attempt: impl Fn(f64) -> Canvas) -> (f64, Canvas) {
    let aim = f64::from(size.height);
    let full = if size.is_for_print { aim / PRINT_ZOOM - PRINT_AXIS_HEIGHT } else { aim - 2.0 * MARGIN - 90.0 };
    let mut chart_height = full.max(LEAST_CHART_HEIGHT);
    let mut canvas = attempt(chart_height);
    if size.is_for_print && matches!(figure.plot, Plot::Lines(_) | Plot::Map(_) | Plot::Regions(_)) {
        for (limit, least) in [(aim, AMPLE_SHARE * aim), (GROWTH * aim, AMPLE_SHARE * aim / 2.0)] {
            let least = least.max(LEAST_CHART_HEIGHT);
            while canvas.height() > limit && chart_height > least {
                chart_height = (chart_height - (canvas.height() - limit).max(1.0) / PRINT_ZOOM).max(least);
                canvas = attempt(chart_height);
            }
        }
    }
    (chart_height, canvas)
}

fn draw(figure: &Figure, key: &[(String, String)], size: Size, room: Room) -> Canvas {
    let zoom = if size.is_for_print { PRINT_ZOOM } else { 1.0 };
    let mut canvas = Canvas::new(f64::from(size.width) / zoom);
    canvas.font = size.font;
    canvas.is_for_print = size.is_for_print;
    if size.is_for_print {
        canvas.margin = PRINT_MARGIN;
        canvas.bottom = PRINT_MARGIN;
    } else {
        let size = if canvas.is_narrow() { TITLE_SIZE - 2.0 } else { TITLE_SIZE };
        canvas.paragraph(&figure.title, Pen { size, is_bold: true, ..canvas.pen(INK) });
        canvas.bottom += 8.0;
    }
    match &figure.plot {
        Plot::Bars(bars) => bars::draw(&mut canvas, bars, room),
        Plot::Lines(lines) => lines::draw(&mut canvas, lines, room),
        Plot::Grid(grid) => grid::draw(&mut canvas, grid, room),
        Plot::Map(heat_map) => map::draw(&mut canvas, heat_map, room),
        Plot::Regions(map) => regions::draw(&mut canvas, map, room),
        Plot::Matrix(matrix) => matrix::draw(&mut canvas, matrix, room),
        Plot::Graphs(graphs) => graph::draw(&mut canvas, graphs, room),
        Plot::Columns(graphs) => column::draw(&mut canvas, graphs, room),
        Plot::Swings(swings) => swings::draw(&mut canvas, swings, room),
        Plot::Blocks(block) => {
            blocks::draw(&mut canvas, block, size.tallest.map_or(f64::INFINITY, f64::from) / zoom, room)
        }
    }
    let is_used = |(short, _): &&(String, String)| canvas.texts().any(|text| names::mentions(text, short));
    let used = key.iter().filter(is_used).cloned().collect_vec();
    canvas.key(&used);
    for remark in &mut canvas.remarks {
        let mentioned = key.iter().filter(|(short, _)| names::mentions(remark, short));
        *remark += &mentioned.map(|(short, name)| format!(" {short} is {name}.")).join("");
    }
    canvas.scale_to(f64::from(size.width));
    canvas
}
