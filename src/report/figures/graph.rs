//! State diagrams: the states in a row, arcs to the right above them and arcs to the left below.
//! Each pair of states has its own apex, so labels never meet.

use std::f64::consts::PI;

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point};
use super::plot::Graph;
use super::room::Room;
use crate::report::theme::{Colour, INK, LINE_HEIGHT, MUTED, PAPER};

/// The height of an arc for each state that it spans, in the lowest chart and in a tall one.
const LEAST_RISE: f64 = 15.0;
const MOST_RISE: f64 = 25.0;
/// Between the text of a box and its two sides together.
const PADDING: f64 = 4.0;
/// The straight pieces of an arc.
const ARC_STEPS: i32 = 48;

pub fn draw(canvas: &mut Canvas, graphs: &[Graph], room: Room) {
    let rise = (room.chart_height / 6.0).clamp(LEAST_RISE, MOST_RISE);
    let pen = canvas.pen(INK);
    let full = canvas.width - 2.0 * canvas.margin;
    let mut left = canvas.margin;
    let mut top = canvas.bottom;
    for graph in graphs.iter().take(room.most_rows) {
        // Small diagrams share a row.
        let is_small = graphs.len() > 1
            && graph.nodes.len() == 2
            && pen.widest(graph.nodes.iter().map(|(name, ..)| name)) < full / 5.0;
        let width = if is_small { full / 2.0 } else { full };
        if left + width > canvas.right() + 1.0 {
            left = canvas.margin;
            top = canvas.bottom + rise / 2.0;
        }
        let bottom = draw_one(canvas, graph, (left, top), width, rise);
        left += width;
        canvas.bottom = canvas.bottom.max(bottom);
    }
    if graphs.len() > room.most_rows {
        canvas.losses += graphs.len() - room.most_rows;
        canvas.footnote(&format!("The first {} of {} diagrams.", room.most_rows, graphs.len()));
    }
}

/// Draws the caption, the arcs, their labels and then the boxes, each over the one before.
/// Returns the bottom of the diagram.
fn draw_one(canvas: &mut Canvas, graph: &Graph, (left, mut top): Point, width: f64, rise: f64) -> f64 {
    if !graph.caption.is_empty() {
        let pen = canvas.pen(MUTED).centred();
        let lines = pen.wrap(&graph.caption, width - 10.0, usize::MAX);
        let height = LINE_HEIGHT * lines.len() as f64;
        canvas.lines((left + width / 2.0, top + height / 2.0), &lines, pen);
        top += height + 2.0;
    }
    let row = Row::new(graph, (left, top), width, rise, canvas.pen(INK));
    let texts = graph.nodes.iter().flat_map(|(name, detail, _)| [name, detail]);
    canvas.losses += texts.filter(|text| !canvas.pen(INK).holds_words(text, row.box_width - PADDING)).count();
    for (from, to, _) in &graph.edges {
        row.draw_arc(canvas, *from, *to);
    }
    for (from, to, label) in &graph.edges {
        row.draw_label(canvas, row.arc_point(*from, *to, ARC_STEPS / 2), label);
    }
    for node in 0..graph.nodes.len() {
        row.draw_box(canvas, node);
    }
    row.box_top + row.box_height + reach(graph, false, rise)
}

/// Undirected links alternate sides by their left end, so that fewer cross.
fn is_above(graph: &Graph, from: usize, to: usize) -> bool {
    if graph.is_undirected { from.min(to).is_multiple_of(2) } else { from < to }
}

/// The room that the arcs take on one side of the row.
fn reach(graph: &Graph, above: bool, rise: f64) -> f64 {
    let on_side = graph.edges.iter().filter(|(from, to, _)| is_above(graph, *from, *to) == above);
    on_side.map(|(from, to, _)| rise * from.abs_diff(*to) as f64 + 10.0).fold(0.0, f64::max)
}

/// The boxes of one diagram, laid out.
struct Row<'a> {
    graph: &'a Graph,
    left: f64,
    /// The distance between the centres of neighbours.
    pitch: f64,
    box_top: f64,
    /// The height of an arc, for each state that it spans.
    rise: f64,
    box_width: f64,
    box_height: f64,
    /// The lines in each box.
    texts: Vec<Vec<String>>,
}

impl<'a> Row<'a> {
    fn new(graph: &'a Graph, (left, top): Point, width: f64, rise: f64, pen: Pen) -> Self {
        let pitch = width / graph.nodes.len() as f64;
        let widest = pen.widest(graph.nodes.iter().flat_map(|(name, detail, _)| [name, detail]));
        let box_width = (widest + 20.0).max(60.0).min(pitch - 4.0);
        let lines_of = |name: &str, detail: &str| {
            let lines = [pen.wrap(name, box_width - PADDING, 4), pen.wrap(detail, box_width - PADDING, 4)].concat();
            lines.into_iter().filter(|line| !line.is_empty()).collect_vec()
        };
        let texts = graph.nodes.iter().map(|(name, detail, _)| lines_of(name, detail)).collect_vec();
        let box_height = LINE_HEIGHT * texts.iter().map(Vec::len).max().unwrap_or(1) as f64 + 12.0;
        Self { graph, left, pitch, box_top: top + reach(graph, true, rise), rise, box_width, box_height, texts }
    }

    fn colour(&self, node: usize) -> Colour {
        let (_, _, colour) = self.graph.nodes[node];
        colour
    }

    fn centre(&self, node: usize) -> f64 {
        self.left + self.pitch * (node as f64 + 0.5)
    }

    /// A point of the half ellipse between two boxes, from step 0 to `ARC_STEPS`.
    fn arc_point(&self, from: usize, to: usize, step: i32) -> Point {
        let span = from.abs_diff(to) as f64;
        let direction = if from < to { 1.0 } else { -1.0 };
        let (base, side) =
            if is_above(self.graph, from, to) { (self.box_top, -1.0) } else { (self.box_top + self.box_height, 1.0) };
        // Longer arcs start nearer the middle of their boxes, so arcs that share a state do not cross.
        let inset = direction * self.box_width * 0.45 * (1.0 - (span - 0.5) / (self.graph.nodes.len() as f64 - 0.5));
        let start = self.centre(from) + inset;
        let end = self.centre(to) - inset;
        let angle = PI * f64::from(step) / f64::from(ARC_STEPS);
        ((start + end) / 2.0 - (end - start) / 2.0 * angle.cos(), base + side * self.rise * span * angle.sin())
    }

    fn draw_arc(&self, canvas: &mut Canvas, from: usize, to: usize) {
        let point = |step: i32| self.arc_point(from, to, step);
        let colour = if self.graph.is_undirected { MUTED } else { self.colour(from).mixed(INK, 0.15) };
        canvas.path((0..=ARC_STEPS).map(point).collect(), colour, 1.2);
        if !self.graph.is_undirected {
            let steps_back = (6.0 / from.abs_diff(to) as f64).max(2.0) as i32;
            canvas.polygon(arrowhead(point(ARC_STEPS - steps_back), point(ARC_STEPS)), colour);
        }
    }

    fn draw_label(&self, canvas: &mut Canvas, at: Point, label: &str) {
        draw_label(canvas, at, &canvas.pen(INK).wrap(label, self.pitch - 2.0, 1).concat());
    }

    fn draw_box(&self, canvas: &mut Canvas, node: usize) {
        let centre = self.centre(node);
        let half = self.box_width / 2.0;
        let colour = self.colour(node);
        let corners = [centre - half, self.box_top, centre + half, self.box_top + self.box_height];
        canvas.frame(corners, colour.lightened(0.82), colour);
        canvas.lines((centre, self.box_top + self.box_height / 2.0), &self.texts[node], canvas.pen(INK).centred());
    }
}

/// Over its arc, which it hides.
pub(super) fn draw_label(canvas: &mut Canvas, (x, y): Point, label: &str) {
    let pen = canvas.pen(INK).centred();
    let half = pen.width(label) / 2.0 + 2.0;
    canvas.rectangle([x - half, y - 6.5, x + half, y + 6.5], PAPER);
    canvas.text((x, y), label, pen);
}

/// A triangle at the second point that points away from the first.
pub(super) fn arrowhead((before_x, before_y): Point, (tip_x, tip_y): Point) -> Vec<Point> {
    const LENGTH: f64 = 8.0;
    const HALF_WIDTH: f64 = 3.2;
    let distance = (before_x - tip_x).hypot(before_y - tip_y);
    let x = (before_x - tip_x) / distance;
    let y = (before_y - tip_y) / distance;
    vec![
        (tip_x, tip_y),
        (tip_x + LENGTH * x + HALF_WIDTH * y, tip_y + LENGTH * y - HALF_WIDTH * x),
        (tip_x + LENGTH * x - HALF_WIDTH * y, tip_y + LENGTH * y + HALF_WIDTH * x),
    ]
}
