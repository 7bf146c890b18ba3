//! Lays a figure out under its title, as SVG.

use super::canvas::{Canvas, Pen};
use super::plot::{Figure, Plot};
use super::{bars, blocks, graph, grid, lines};
use crate::error::Result;
use crate::report::theme::{INK, MARGIN, TITLE_SIZE};

/// In pixels, at 96 to the inch.
#[derive(Clone, Copy)]
pub struct Size {
    pub width: u32,
    /// Of charts with two axes. Bars, grids and diagrams are as tall as their rows need.
    pub height: u32,
}

pub(super) fn lay_out(figure: &Figure, size: Size) -> Canvas {
    let mut canvas = Canvas::new(f64::from(size.width));
    canvas.paragraph(&figure.title, Pen { size: TITLE_SIZE, is_bold: true, ..Pen::new(INK) });
    canvas.bottom += 8.0;
    let height = f64::from(size.height) - 2.0 * MARGIN - 90.0;
    match &figure.plot {
        Plot::Bars(bars) => bars::draw(&mut canvas, bars),
        Plot::Lines(lines) => lines::draw(&mut canvas, lines, height),
        Plot::Grid(grid) => grid::draw(&mut canvas, grid, height),
        Plot::Graphs(graphs) => graph::draw(&mut canvas, graphs),
        Plot::Blocks(block) => blocks::draw(&mut canvas, block),
    }
    canvas
}

pub fn svg(figure: &Figure, size: Size) -> Result<String> {
    lay_out(figure, size).svg(&figure.description())
}
