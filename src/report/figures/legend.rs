//! Legends: in rows under a figure, or in a free part of its chart.

use itertools::Itertools;

use super::canvas::{Bounds, Canvas, Pen, Point, Shape, Swatch, overlap};
use super::clipping::clipped;
use super::region_names::is_inside;
use crate::basics::ordering::Ordered;
use crate::report::theme::{INK, KEY_SIZE, LINE_HEIGHT, MUTED, PAPER, TEXT_SIZE};

/// In pixels: between a legend in a chart and anything else.
const CLEARANCE: f64 = 3.0;
/// Where a legend is tried in a chart, as shares of the room that it leaves across and down: corners first.
const ACROSS: [f64; 5] = [0.0, 1.0, 0.5, 0.25, 0.75];
const DOWN: [f64; 7] = [0.0, 1.0, 0.5, 0.17, 0.83, 0.33, 0.67];
/// More entries would crowd a chart.
const MOST_INSIDE: usize = 8;

pub type Entry = (Swatch, String);

/// The sizes of a legend, in pixels.
struct Spacing {
    pen: Pen,
    swatch: f64,
    /// From the start of a swatch to its text.
    indent: f64,
    /// Between two entries of a row.
    gap: f64,
    line_height: f64,
}

impl Canvas {
    fn spacing(&self) -> Spacing {
        let pen = Pen { size: self.by_style(TEXT_SIZE, KEY_SIZE + 0.75), ..self.pen(INK) };
        self.by_style(
            Spacing { pen, swatch: 22.0, indent: 28.0, gap: 14.0, line_height: LINE_HEIGHT },
            Spacing { pen, swatch: 18.0, indent: 22.0, gap: 9.0, line_height: 12.5 },
        )
    }

    /// How thick a curve is.
    pub fn curve_width(&self, is_broken: bool) -> f64 {
        self.by_style(if is_broken { 1.8 } else { 2.0 }, 1.5)
    }

    fn swatch(&mut self, swatch: Swatch, (x, y): Point) {
        let end = x + self.spacing().swatch;
        let half = self.by_style(5.0, 4.0);
        match swatch {
            Swatch::Box(fill, outline) => self.frame([x + 6.0, y - half, end, y + half], fill, outline),
            Swatch::Line(colour) => self.path(vec![(x, y), (end, y)], colour, self.curve_width(false)),
            Swatch::Dashes(colour, pattern) => {
                let reach = self.by_style(2.0, 0.0);
                self.patterned(&[(x - reach, y), (end + reach, y)], colour, self.curve_width(true), pattern);
            }
            Swatch::Mark(colour, shape) => self.mark((end - 7.0, y), colour, shape),
        }
    }

    /// Under the figure. Entries share a row where they fit.
    pub fn legend(&mut self, entries: &[Entry]) {
        let Spacing { pen, indent, gap, line_height, .. } = self.spacing();
        let between_rows = if self.is_narrow() || self.is_for_print { 0.0 } else { 3.0 };
        let mut x = f64::INFINITY;
        for (swatch, label) in entries {
            let lines = pen.wrap(label, self.width - 2.0 * self.margin - indent - 2.0, usize::MAX);
            let width = if lines.len() > 1 { self.width } else { pen.widest(&lines) };
            if x + indent + width > self.right() {
                self.bottom += line_height + if x.is_finite() { between_rows } else { self.by_style(6.0, 2.0) };
                x = self.margin;
            }
            let y = self.bottom - line_height / 2.0;
            self.swatch(*swatch, (x, y));
            for (index, line) in lines.iter().enumerate() {
                self.text((x + indent, y + index as f64 * line_height), line, pen);
            }
            self.bottom += lines.len().saturating_sub(1) as f64 * line_height;
            x += indent + width + gap;
        }
    }

    /// A legend of the first `most` entries, which says how many others there are.
    pub fn legend_of_first(&mut self, entries: &[Entry], most: usize) {
        let (listed, others) = entries.split_at(most.min(entries.len()));
        self.legend(listed);
        if !others.is_empty() {
            self.losses += others.len();
            self.footnote(&format!("The legend has no room for {} more.", others.len()));
        }
    }

    /// Draws the legend within a frame, in as few columns as cover none of the shapes from number `first_shape` on.
    /// Returns whether there was such a place.
    pub fn legend_inside(&mut self, title: &str, entries: &[Entry], frame: Bounds, first_shape: usize) -> bool {
        if !(1..=MOST_INSIDE).contains(&entries.len()) {
            return false;
        }
        let Spacing { pen, indent, gap, line_height, .. } = self.spacing();
        let title_height = if title.is_empty() { 0.0 } else { line_height };
        let pitch = |column: &[Entry]| indent + pen.widest(column.iter().map(|(_, label)| label)) + gap;
        let place = (1..=entries.len()).rev().find_map(|rows| {
            let width = (entries.chunks(rows).map(pitch).sum::<f64>() - gap).max(pen.width(title));
            Some((rows, self.free_place((width, title_height + line_height * rows as f64), frame, first_shape)?))
        });
        let Some((rows, [left, top, right, bottom])) = place else { return false };
        self.rectangle([left - 1.0, top, right + 1.0, bottom], PAPER);
        self.text((left, top + line_height / 2.0), title, Pen { colour: MUTED, ..pen });
        let mut x = left;
        for column in entries.chunks(rows) {
            for (row, (swatch, label)) in column.iter().enumerate() {
                let y = top + title_height + line_height * (row as f64 + 0.5);
                self.swatch(*swatch, (x, y));
                self.text((x + indent, y), label, pen);
            }
            x += pitch(column);
        }
        true
    }

    fn free_place(
        &self,
        (width, height): Point,
        [left, top, right, bottom]: Bounds,
        first_shape: usize,
    ) -> Option<Bounds> {
        let spare_width = right - left - width - 4.0 * CLEARANCE;
        let spare_height = bottom - top - height - 2.0 * CLEARANCE;
        if spare_width < 0.0 || spare_height < 0.0 {
            return None;
        }
        let corners = DOWN.into_iter().enumerate().cartesian_product(ACROSS.into_iter().enumerate());
        let corners =
            corners.ordered_by_key(|((row, _), (column, _))| *row.max(column)).map(|((_, down), (_, across))| {
                (left + 2.0 * CLEARANCE + across * spare_width, top + CLEARANCE + down * spare_height)
            });
        corners.map(|(x, y)| [x, y, x + width, y + height]).find(|[left, top, right, bottom]| {
            let padded = [left - CLEARANCE, top - CLEARANCE, right + CLEARANCE, bottom + CLEARANCE];
            !self.shapes[first_shape..].iter().any(|shape| shape.touches(padded))
        })
    }
}

impl Shape {
    fn touches(&self, bounds @ [left, top, ..]: Bounds) -> bool {
        match self {
            Self::Rectangle(other, _) => overlap(bounds, *other),
            Self::Path(points, ..) => !clipped(points, bounds).is_empty(),
            Self::Polygon(points, _) => !clipped(points, bounds).is_empty() || is_inside(points, (left, top)),
            Self::Disc((x, y), radius, _) => overlap(bounds, [x - radius, y - radius, x + radius, y + radius]),
            Self::Text(at, text, pen) => overlap(bounds, pen.bounds(*at, text)),
        }
    }
}
