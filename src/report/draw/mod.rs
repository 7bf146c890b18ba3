//! Draws figures as SVG, and rasterises them with the font that is inside the binary.

mod bars;
mod blocks;
mod canvas;
mod graph;
mod grid;
mod lines;
mod raster;
mod scale;
#[cfg(test)]
mod tests;

pub use raster::png;

use super::figure::{Figure, Plot};
use super::theme::{INK, MARGIN, TITLE_SIZE};
use crate::error::Result;
use canvas::{Canvas, Pen};

/// In pixels, at 96 to the inch.
#[derive(Clone, Copy)]
pub struct Size {
    pub width: u32,
    /// Of charts with two axes. Bars, grids and diagrams are as tall as their rows need.
    pub height: u32,
}

fn lay_out(figure: &Figure, size: Size) -> Canvas {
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
