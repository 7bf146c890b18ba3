//! State diagrams: the states in a row, arcs to the right above them and arcs to the left below.
//! Each pair of states has its own apex, so labels never meet.

use std::f64::consts::PI;

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point};
use super::plot::Graph;
use crate::report::theme::{INK, LINE_HEIGHT, MARGIN, MUTED, PAPER};

/// The height of an arc, for each state that it spans.
const RISE: f64 = 25.0;
/// The straight pieces of an arc.
const ARC_STEPS: i32 = 48;

pub fn draw(canvas: &mut Canvas, graphs: &[Graph]) {
    let pen = Pen::new(INK);
    let full = canvas.width - 2.0 * MARGIN;
    let (mut left, mut top) = (MARGIN, canvas.bottom);
    for graph in graphs {
        // Small diagrams share a row.
        let is_small = graphs.len() > 1
            && graph.nodes.len() == 2
            && pen.widest(graph.nodes.iter().map(|node| &node.0)) < full / 5.0;
        let width = if is_small { full / 2.0 } else { full };
        if left + width > canvas.right() + 1.0 {
            (left, top) = (MARGIN, canvas.bottom + 12.0);
        }
        let bottom = draw_one(canvas, graph, (left, top), width);
        (left, canvas.bottom) = (left + width, canvas.bottom.max(bottom));
    }
}

/// Draws the caption, the arcs, their labels and then the boxes, each over the one before.
/// Returns the bottom of the diagram.
fn draw_one(canvas: &mut Canvas, graph: &Graph, (left, mut top): Point, width: f64) -> f64 {
    if !graph.caption.is_empty() {
        let pen = Pen::new(MUTED).centred();
        canvas.lines((left + width / 2.0, top + LINE_HEIGHT / 2.0), &pen.wrap(&graph.caption, width - 10.0, 1), pen);
        top += LINE_HEIGHT + 4.0;
    }
    let row = Row::new(graph, (left, top), width);
    for (from, to, _) in &graph.edges {
        row.draw_arc(canvas, *from, *to);
    }
    for (from, to, label) in &graph.edges {
        row.draw_label(canvas, row.arc_point(*from, *to, ARC_STEPS / 2), label);
    }
    for node in 0..graph.nodes.len() {
        row.draw_box(canvas, node);
    }
    row.box_top + row.box_height + reach(graph, false)
}

/// Undirected links alternate sides by their left end, so that fewer cross.
fn is_above(graph: &Graph, from: usize, to: usize) -> bool {
    if graph.is_undirected { from.min(to).is_multiple_of(2) } else { from < to }
}

/// The room that the arcs take on one side of the row.
fn reach(graph: &Graph, above: bool) -> f64 {
    let on_side = graph.edges.iter().filter(|(from, to, _)| is_above(graph, *from, *to) == above);
    on_side.map(|(from, to, _)| RISE * from.abs_diff(*to) as f64 + 10.0).fold(0.0, f64::max)
}

/// The boxes of one diagram, laid out.
struct Row<'a> {
    graph: &'a Graph,
    left: f64,
    /// The distance between the centres of neighbours.
    pitch: f64,
    box_top: f64,
    box_width: f64,
    box_height: f64,
    /// The lines in each box.
    texts: Vec<Vec<String>>,
}

impl<'a> Row<'a> {
    fn new(graph: &'a Graph, (left, top): Point, width: f64) -> Self {
        let pen = Pen::new(INK);
        let pitch = width / graph.nodes.len() as f64;
        let widest = pen.widest(graph.nodes.iter().flat_map(|(name, detail, _)| [name, detail]));
        let box_width = (widest + 20.0).max(60.0).min(pitch - 8.0);
        let lines_of = |name: &str, detail: &str| {
            let lines = [pen.wrap(name, box_width - 8.0, 4), pen.wrap(detail, box_width - 8.0, 2)].concat();
            lines.into_iter().filter(|line| !line.is_empty()).collect_vec()
        };
        let texts = graph.nodes.iter().map(|(name, detail, _)| lines_of(name, detail)).collect_vec();
        let box_height = LINE_HEIGHT * texts.iter().map(Vec::len).max().unwrap_or(1) as f64 + 12.0;
        Self { graph, left, pitch, box_top: top + reach(graph, true), box_width, box_height, texts }
    }

    fn centre(&self, node: usize) -> f64 {
        self.left + self.pitch * (node as f64 + 0.5)
    }

    /// A point of the half ellipse between two boxes, from step 0 to `ARC_STEPS`.
    fn arc_point(&self, from: usize, to: usize, step: i32) -> Point {
        let (span, direction) = (from.abs_diff(to) as f64, if from < to { 1.0 } else { -1.0 });
        let (base, side) = match is_above(self.graph, from, to) {
            true => (self.box_top, -1.0),
            false => (self.box_top + self.box_height, 1.0),
        };
        // Longer arcs start nearer the middle of their boxes, so arcs that share a state do not cross.
        let inset = direction * self.box_width * 0.45 * (1.0 - (span - 0.5) / (self.graph.nodes.len() as f64 - 0.5));
        let (start, end) = (self.centre(from) + inset, self.centre(to) - inset);
        let angle = PI * f64::from(step) / f64::from(ARC_STEPS);
        ((start + end) / 2.0 - (end - start) / 2.0 * angle.cos(), base + side * RISE * span * angle.sin())
    }

    fn draw_arc(&self, canvas: &mut Canvas, from: usize, to: usize) {
        let point = |step: i32| self.arc_point(from, to, step);
        let colour = if self.graph.is_undirected { MUTED } else { self.graph.nodes[from].2.mixed(INK, 0.15) };
        canvas.path((0..=ARC_STEPS).map(point).collect(), colour, 1.2);
        if !self.graph.is_undirected {
            let steps_back = (6.0 / from.abs_diff(to) as f64).max(2.0) as i32;
            canvas.polygon(arrowhead(point(ARC_STEPS - steps_back), point(ARC_STEPS)), colour);
        }
    }

    fn draw_label(&self, canvas: &mut Canvas, (x, y): Point, label: &str) {
        let pen = Pen::new(INK).centred();
        let label = pen.wrap(label, self.pitch - 8.0, 1).concat();
        let half = pen.width(&label) / 2.0 + 2.0;
        canvas.rectangle([x - half, y - 6.5, x + half, y + 6.5], PAPER);
        canvas.text((x, y), &label, pen);
    }

    fn draw_box(&self, canvas: &mut Canvas, node: usize) {
        let (centre, half, colour) = (self.centre(node), self.box_width / 2.0, self.graph.nodes[node].2);
        let corners = [centre - half, self.box_top, centre + half, self.box_top + self.box_height];
        canvas.frame(corners, colour.lightened(0.82), colour);
        canvas.lines((centre, self.box_top + self.box_height / 2.0), &self.texts[node], Pen::new(INK).centred());
    }
}

/// A triangle at `tip` that points away from `before`.
fn arrowhead(before: Point, tip: Point) -> Vec<Point> {
    let length = (before.0 - tip.0).hypot(before.1 - tip.1);
    let (x, y) = ((before.0 - tip.0) / length, (before.1 - tip.1) / length);
    vec![
        tip,
        (tip.0 + 8.0 * x + 3.2 * y, tip.1 + 8.0 * y - 3.2 * x),
        (tip.0 + 8.0 * x - 3.2 * y, tip.1 + 8.0 * y + 3.2 * x),
    ]
}
