//! Writes the name of each region of a map inside it, as far from its borders as there is room.

use std::cmp::Reverse;

use itertools::Itertools;

use super::canvas::{Bounds, Canvas, Pen, Point};
use super::plot::Region;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::report::theme::{INK, KEY_SIZE, LINE_HEIGHT};

/// In pixels: the side of a cell of the raster.
const CELL: f64 = 2.0;
/// In pixels: the room that is tried around a name, most first.
const CLEARANCES: [f64; 5] = [32.0, 16.0, 8.0, 4.0, 1.0];
const MOST_LINES: usize = 3;
/// Only the largest patches are named in place.
const MOST_PATCHES: usize = 12;

/// The region at each small cell of a map, row by row.
pub struct Raster {
    corner: Point,
    width: usize,
    height: usize,
    regions: Vec<Option<usize>>,
}

/// The cells of one region that hang together.
struct Patch {
    region: usize,
    cells: Vec<usize>,
}

/// By the parity of the sides that a ray to the right meets.
pub fn is_inside(outline: &[Point], (x, y): Point) -> bool {
    let is_met = |((from_x, from_y), (to_x, to_y)): &(Point, Point)| {
        (*from_y > y) != (*to_y > y) && x < from_x + (y - from_y) / (to_y - from_y) * (to_x - from_x)
    };
    outline.iter().copied().circular_tuple_windows().filter(is_met).count() % 2 == 1
}

impl Raster {
    pub fn new([left, top, right, bottom]: Bounds) -> Self {
        let [width, height] = [right - left, bottom - top].map(|length| (length / CELL) as usize);
        Self { corner: (left, top), width, height, regions: vec![None; width * height] }
    }

    fn centre(&self, cell: usize) -> Point {
        let (left, top) = self.corner;
        (left + CELL * ((cell % self.width) as f64 + 0.5), top + CELL * ((cell / self.width) as f64 + 0.5))
    }

    /// Gives a region the cells whose centres are within the bounds and pass the test.
    pub fn fill(&mut self, [left, top, right, bottom]: Bounds, region: usize, holds: impl Fn(Point) -> bool) {
        let (corner_x, corner_y) = self.corner;
        let [first_column, end_column] =
            [left, right].map(|x| (((x - corner_x) / CELL).round() as usize).min(self.width));
        let [first_row, end_row] = [top, bottom].map(|y| (((y - corner_y) / CELL).round() as usize).min(self.height));
        for (row, column) in (first_row..end_row).cartesian_product(first_column..end_column) {
            let cell = row * self.width + column;
            if holds(self.centre(cell)) {
                self.regions[cell] = Some(region);
            }
        }
    }

    pub fn fill_polygon(&mut self, outline: &[Point], region: usize) {
        let nothing = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
        let widened = |[left, top, right, bottom]: Bounds, (x, y): &Point| {
            [left.min(*x), top.min(*y), right.max(*x), bottom.max(*y)]
        };
        self.fill(outline.iter().fold(nothing, widened), region, |point| is_inside(outline, point));
    }

    /// Largest first, by flood fill.
    fn patches(&self) -> Vec<Patch> {
        let mut unseen = self.regions.clone();
        let mut patches = Vec::new();
        for seed in 0..unseen.len() {
            let Some(region) = unseen[seed].take() else { continue };
            let mut cells = Vec::new();
            let mut open = vec![seed];
            while let Some(cell) = open.pop() {
                cells.push(cell);
                let row = cell / self.width;
                let column = cell % self.width;
                let neighbours = [
                    (column > 0).then(|| cell - 1),
                    (column + 1 < self.width).then_some(cell + 1),
                    (row > 0).then(|| cell - self.width),
                    (row + 1 < self.height).then_some(cell + self.width),
                ];
                for next in neighbours.into_iter().flatten() {
                    open.extend(unseen[next].take_if(|other| *other == region).map(|_| next));
                }
            }
            patches.push(Patch { region, cells });
        }
        patches.order_by_key(|patch| Reverse(patch.cells.len()));
        patches
    }
}

/// Finds room in a patch, by a summed-area table: how many of its cells lie above and to the left of each corner.
struct Space<'a> {
    raster: &'a Raster,
    /// Nearest to the patch's middle first.
    cells: Vec<usize>,
    sums: Vec<Vec<usize>>,
}

impl<'a> Space<'a> {
    fn new(raster: &'a Raster, patch: &Patch) -> Self {
        let mut sums = vec![vec![0; raster.width + 1]; raster.height + 1];
        for cell in &patch.cells {
            sums[cell / raster.width + 1][cell % raster.width + 1] = 1;
        }
        for (row, column) in (1..=raster.height).cartesian_product(1..=raster.width) {
            sums[row][column] += sums[row - 1][column] + sums[row][column - 1] - sums[row - 1][column - 1];
        }
        let place = |cell: usize| [cell / raster.width, cell % raster.width];
        let middle =
            [0, 1].map(|axis| patch.cells.iter().map(|cell| place(*cell)[axis]).sum::<usize>() / patch.cells.len());
        let remoteness =
            |cell: &usize| (0..2).map(|axis| place(*cell)[axis].abs_diff(middle[axis]).pow(2)).sum::<usize>();
        Self { raster, cells: patch.cells.iter().copied().ordered_by_key(remoteness).collect(), sums }
    }

    /// The centre of a box of this width and height that lies wholly in the patch.
    fn room_for(&self, size: [f64; 2]) -> Option<Point> {
        let [half_width, half_height] = size.map(|length| (length / CELL / 2.0).round() as usize);
        let count_around = |cell: usize| {
            let row = cell / self.raster.width;
            let column = cell % self.raster.width;
            let above = &self.sums[row.checked_sub(half_height)?];
            let below = self.sums.get(row + half_height + 1)?;
            let left = column.checked_sub(half_width)?;
            let right = column + half_width + 1;
            Some(below.get(right)? + above[left] - below[left] - above[right])
        };
        let area = (2 * half_width + 1) * (2 * half_height + 1);
        self.cells.iter().find(|cell| count_around(**cell) == Some(area)).map(|cell| self.raster.centre(*cell))
    }
}

/// The ways to set a name, best first: on one line or a few, then smaller, then upright.
fn settings(name: &str, pen: Pen, is_for_print: bool) -> Vec<(Vec<String>, Pen)> {
    let large = Pen { is_bold: !is_for_print, ..pen.centred() };
    let small = Pen { size: KEY_SIZE, ..pen.centred() };
    let wrapped = |(pen, count): (Pen, usize)| {
        let longest_word = pen.widest(name.split(' '));
        (pen.wrap(name, (pen.width(name) / count as f64 * 1.2).max(longest_word), usize::MAX), pen)
    };
    let level = [large, small].into_iter().cartesian_product(1..=MOST_LINES).map(wrapped);
    level.chain([(vec![name.to_owned()], Pen { is_upright: true, ..small })]).collect()
}

/// Whether there was room.
fn write_in(canvas: &mut Canvas, space: &Space<'_>, name: &str) -> bool {
    for (lines, pen) in settings(name, canvas.pen(INK), canvas.is_for_print) {
        let [length, depth] = [pen.widest(&lines), pen.size + LINE_HEIGHT * (lines.len() - 1) as f64];
        let size = if pen.is_upright { [depth, length] } else { [length, depth] };
        let with = |clearance: &f64| space.room_for(size.map(|side| side + 2.0 * clearance));
        if let Some(at) = CLEARANCES.iter().find_map(with) {
            canvas.lines(at, &lines, pen);
            return true;
        }
    }
    false
}

/// Returns the regions that are named nowhere.
pub fn draw<'a>(
    canvas: &mut Canvas,
    raster: &Raster,
    regions: &'a [Region],
) -> impl Iterator<Item = &'a Region> + use<'a> {
    let mut is_named = vec![false; regions.len()];
    for patch in raster.patches().iter().take(MOST_PATCHES) {
        is_named[patch.region] |= write_in(canvas, &Space::new(raster, patch), &regions[patch.region].name);
    }
    regions.iter().zip(is_named).filter(|(_, is_named)| !is_named).map(|(region, _)| region)
}
