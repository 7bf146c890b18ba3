//! The parts of lines that lie within a frame.

use super::canvas::{Bounds, Point};

/// In pixels: how far outside the frame a point still counts as within it.
const FRAME_SLACK: f64 = 0.5;

pub fn is_within((x, y): Point, [left, top, right, bottom]: Bounds) -> bool {
    (left - FRAME_SLACK..=right + FRAME_SLACK).contains(&x) && (top - FRAME_SLACK..=bottom + FRAME_SLACK).contains(&y)
}

/// The pieces of a line that lie within the frame (Liang and Barsky).
pub fn clipped(points: &[Point], [left, top, right, bottom]: Bounds) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    for &[(from_x, from_y), (to_x, to_y)] in points.array_windows() {
        let mut enters = 0.0_f64;
        let mut leaves = 1.0_f64;
        for (start, step, low, high) in [(from_x, to_x - from_x, left, right), (from_y, to_y - from_y, top, bottom)] {
            let [at_low, at_high] = [(low - FRAME_SLACK - start) / step, (high + FRAME_SLACK - start) / step];
            enters = enters.max(at_low.min(at_high));
            leaves = leaves.min(at_low.max(at_high));
        }
        let at = |share: f64| (from_x + share * (to_x - from_x), from_y + share * (to_y - from_y));
        match pieces.last_mut() {
            _ if enters > leaves => {}
            Some(piece) if enters == 0.0 => piece.push(at(leaves)),
            _ => pieces.push(vec![at(enters), at(leaves)]),
        }
    }
    pieces
}
