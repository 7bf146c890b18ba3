//! What a figure shows, and how each kind is drawn, with the font that is inside the binary.

mod bars;
mod blocks;
pub mod canvas;
mod graph;
mod grid;
pub mod layout;
mod lines;
pub mod pdf;
pub mod plot;
pub mod raster;
mod scale;
#[cfg(test)]
mod tests;
