//! Lays a figure out under its title.

use super::canvas::{Canvas, Pen};
use super::plot::{Figure, Plot};
use super::{bars, blocks, graph, grid, lines};
use crate::report::theme::{INK, MARGIN, TITLE_SIZE};

/// In pixels, at 96 to the inch.
#[derive(Clone, Copy)]
pub struct Size {
    pub width: u32,
    /// Of charts with two axes. Bars, grids and diagrams are as tall as their rows need.
    pub height: u32,
    /// With no title, and with series that differ in grey too.
    pub is_for_print: bool,
}

pub fn lay_out(figure: &Figure, size: Size) -> Canvas {
    let mut canvas = Canvas::new(f64::from(size.width));
    canvas.is_for_print = size.is_for_print;
    if size.is_for_print {
        canvas.bottom = 4.0;
    } else {
        let size = if canvas.is_narrow() { TITLE_SIZE - 2.0 } else { TITLE_SIZE };
        canvas.paragraph(&figure.title, Pen { size, is_bold: true, ..Pen::new(INK) });
        canvas.bottom += 8.0;
    }
    let height = f64::from(size.height) - 2.0 * MARGIN - if size.is_for_print { 60.0 } else { 90.0 };
    match &figure.plot {
        Plot::Bars(bars) => bars::draw(&mut canvas, bars),
        Plot::Lines(lines) => lines::draw(&mut canvas, lines, height),
        Plot::Grid(grid) => grid::draw(&mut canvas, grid, height),
        Plot::Graphs(graphs) => graph::draw(&mut canvas, graphs),
        Plot::Blocks(block) => blocks::draw(&mut canvas, block),
    }
    canvas
}
