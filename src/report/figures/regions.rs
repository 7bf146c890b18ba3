//! A map of who wins where: a tint for each region, a line on each border, and the names in place.
//!
//! Each square of four points is cut as in marching squares. A border meets a side where the winners of its two ends
//! would be level if their measures were linear along it.

use itertools::Itertools;

use super::canvas::{Bounds, Canvas, Point, Swatch};
use super::map::{Frame, edges};
use super::plot::RegionMap;
use super::region_names::{self, Raster};
use super::room::Room;
use crate::report::theme::{INK, MUTED};

/// In pixels: each fill reaches this far under its neighbour, so that no seam shows.
const OVERLAP: f64 = 0.5;

/// A point of the map.
#[derive(Clone, Copy)]
struct Corner<'a> {
    at: Point,
    region: usize,
    values: &'a [f64],
}

/// Where the border lies between two neighbours; `None` if they are of one region. A tie or an infinite value gives
/// nothing to go by, so the border is then halfway.
fn border(map: &RegionMap, from: Corner<'_>, to: Corner<'_>) -> Option<Point> {
    let winners = map.regions[from.region].model.zip(map.regions[to.region].model).filter(|_| !map.is_stepped);
    let share = winners.and_then(|(first, second)| {
        let [before, after] = [from, to].map(|corner| (corner.values[first] - corner.values[second]).abs());
        (before + after).is_normal().then(|| before / (before + after))
    });
    let share = share.unwrap_or(0.5);
    let (from_x, from_y) = from.at;
    let (to_x, to_y) = to.at;
    (from.region != to.region).then_some((from_x + share * (to_x - from_x), from_y + share * (to_y - from_y)))
}

fn mean(points: &[Point]) -> Point {
    let count = points.len() as f64;
    points.iter().fold((0.0, 0.0), |(sum_x, sum_y), (x, y)| (sum_x + x / count, sum_y + y / count))
}

/// The part of a square that lies in one region.
struct Piece {
    region: usize,
    /// It starts where the borders of the square meet, and its first side is one of them.
    outline: Vec<Point>,
}

/// The corners go round the square. One that has no border has no pieces.
fn pieces(map: &RegionMap, corners: [Corner<'_>; 4]) -> Vec<Piece> {
    let on_side = |side: usize| Some((side, border(map, corners[side], corners[(side + 1) % 4])?));
    let cuts = (0..4).filter_map(on_side).collect_vec();
    let centre = if map.is_stepped {
        mean(&corners.map(|corner| corner.at))
    } else {
        mean(&cuts.iter().map(|(_, at)| *at).collect_vec())
    };
    let piece = |((side, start), (next_side, end)): ((usize, Point), (usize, Point))| {
        let within = (side + 1..).take((next_side + 4 - side) % 4).map(|corner| corners[corner % 4].at);
        let outline = [centre, start].into_iter().chain(within).chain([end]).collect();
        Piece { region: corners[(side + 1) % 4].region, outline }
    };
    cuts.into_iter().circular_tuple_windows().map(piece).collect()
}

/// Each point's cell, with the neighbours of one region in a row as one rectangle.
fn cells(corners: &[Vec<Corner<'_>>], frame: &Frame) -> Vec<(usize, Bounds)> {
    let [left, top, right, bottom] = frame.bounds;
    let column_edges = edges(&frame.columns, (left, right));
    let mut cells = Vec::new();
    for (row, &[top, bottom]) in corners.iter().zip(edges(&frame.rows, (top, bottom)).array_windows()) {
        let mut column = 0;
        for (count, region) in row.iter().map(|corner| corner.region).dedup_with_count() {
            cells.push((region, [column_edges[column], top, column_edges[column + count], bottom]));
            column += count;
        }
    }
    cells.retain(|(_, [left, top, right, bottom])| left < right && top < bottom);
    cells
}

/// The pieces of every square that has a border, within the frame.
fn border_pieces(map: &RegionMap, corners: &[Vec<Corner<'_>>], [left, top, right, bottom]: Bounds) -> Vec<Piece> {
    let mut all = Vec::new();
    for [upper, lower] in corners.array_windows() {
        for (upper, lower) in upper.array_windows::<2>().zip(lower.array_windows::<2>()) {
            all.extend(pieces(map, [upper[0], upper[1], lower[1], lower[0]]));
        }
    }
    for (x, y) in all.iter_mut().flat_map(|piece| &mut piece.outline) {
        (*x, *y) = (x.clamp(left, right), y.clamp(top, bottom));
    }
    all
}

/// Draws the axes, the regions, their borders and their names. A region with no room for its name is in the legend.
pub fn draw(canvas: &mut Canvas, map: &RegionMap, room: Room) {
    let frame = Frame::draw(canvas, (&map.x, &map.columns), (&map.y, &map.rows), room.chart_height);
    let corner = |(row, y): (usize, f64), (column, x): (usize, f64)| {
        let point = &map.points[row][column];
        Corner { at: (x, y), region: point.region, values: &point.values }
    };
    let row_of = |row: &(usize, f64)| frame.columns.iter().map(|column| corner(*row, *column)).collect_vec();
    let corners = frame.rows.iter().map(row_of).collect_vec();

    let mut raster = Raster::new(frame.bounds);
    for (region, bounds @ [left, top, right, bottom]) in cells(&corners, &frame) {
        canvas.rectangle([left, top, right + OVERLAP, bottom + OVERLAP], map.regions[region].colour);
        raster.fill(bounds, region, |_| true);
    }
    let pieces = border_pieces(map, &corners, frame.bounds);
    for Piece { region, outline } in &pieces {
        let colour = map.regions[*region].colour;
        canvas.polygon(outline.clone(), colour);
        canvas.path([outline, &outline[..1]].concat(), colour, 2.0 * OVERLAP);
        raster.fill_polygon(outline, *region);
    }
    for piece in &pieces {
        canvas.path(piece.outline[..2].to_vec(), INK, canvas.by_style(1.2, 0.9));
    }
    let [left, top, right, bottom] = frame.bounds;
    canvas.path(
        vec![(left, top), (right, top), (right, bottom), (left, bottom), (left, top), (right, top)],
        MUTED,
        canvas.by_style(1.0, 0.7),
    );

    let unnamed = region_names::draw(canvas, &raster, &map.regions);
    let entries = unnamed.map(|region| (Swatch::Box(region.colour, INK), region.name.clone()));
    canvas.legend_of_first(&entries.collect_vec(), room.most_rows);
}
