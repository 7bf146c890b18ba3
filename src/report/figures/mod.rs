//! What a figure shows, and how each kind is drawn, with the font that is inside the binary.

mod bars;
mod blocks;
pub mod canvas;
mod clipping;
mod column;
mod curve_names;
mod data;
mod description;
mod font;
mod graph;
mod grid;
pub mod layout;
mod legend;
mod lines;
mod map;
mod matrix;
pub mod misprints;
pub mod names;
pub mod pdf;
pub mod plot;
mod pruning;
pub mod raster;
mod region_names;
mod regions;
mod room;
mod scale;
mod swings;
