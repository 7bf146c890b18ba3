//! State diagrams with too many arcs for a row: the states in a column, between two that stand as bars at its sides.
//! Every arc is straight, and none crosses another.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point};
use super::graph::{arrowhead, draw_label};
use super::plot::Graph;
use super::room::Room;
use crate::report::theme::{INK, LINE_HEIGHT, MUTED};

const BAR_WIDTH: f64 = 18.0;
/// What an arc to a bar needs beside its label, and the most that it takes.
const LEAST_SHAFT: f64 = 24.0;
const LONGEST_ARC: f64 = 150.0;
/// Between the text of a box and its two sides together.
const PADDING: f64 = 8.0;
/// The two arcs between a pair of states are this far from their middle.
const ARC_OFFSET: f64 = 7.0;
const LEAST_BOX_HEIGHT: f64 = 26.0;
/// Between boxes with arcs, and between those without.
const LINKED_GAP: f64 = 22.0;
const GAP: f64 = 5.0;
const MOST_LINES: usize = 4;

pub fn draw(canvas: &mut Canvas, graphs: &[Graph], room: Room) {
    let rows_of = |graph: &Graph| graph.nodes.len() - 2;
    let mut rows_left = room.most_rows.min(Graph::MOST_ROWS);
    for (drawn, graph) in graphs.iter().enumerate() {
        let rows = rows_of(graph);
        if drawn > 0 && rows > rows_left {
            canvas.losses += graphs.len() - drawn;
            return canvas.footnote(&format!("The first {drawn} of {} diagrams.", graphs.len()));
        }
        // A whole sentence is a remark; anything else names the diagram.
        if canvas.is_for_print && graph.caption.ends_with('.') {
            canvas.footnote(&graph.caption);
        } else {
            canvas.paragraph(&graph.caption, canvas.pen(MUTED));
        }
        Column::new(canvas, graph, rows.min(rows_left)).draw(canvas);
        if rows > rows_left {
            canvas.losses += rows - rows_left;
            canvas.footnote(&format!("The first {rows_left} of {rows} states."));
        }
        rows_left = rows_left.saturating_sub(rows);
    }
}

/// One diagram, laid out. Its boxes are the nodes from 1 on.
struct Column<'a> {
    graph: &'a Graph,
    /// The left edge of each bar that has an arc, by its node.
    bars: Vec<(usize, f64)>,
    left: f64,
    right: f64,
    /// The top, the bottom and the lines of each box.
    boxes: Vec<(f64, f64, Vec<String>)>,
    top: f64,
    bottom: f64,
}

impl<'a> Column<'a> {
    fn new(canvas: &Canvas, graph: &'a Graph, rows: usize) -> Self {
        let pen = canvas.pen(INK);
        let last = graph.nodes.len() - 1;
        let joins =
            |ends: [usize; 2]| graph.edges.iter().any(|(from, to, _)| [*from, *to] == ends || [*to, *from] == ends);
        let [has_left, has_right] = [0, last].map(|bar| (1..last).any(|node| joins([bar, node])));
        let sides = f64::from(u8::from(has_left) + u8::from(has_right)).max(1.0);
        let names = graph.nodes[1..=rows].iter().map(|(name, ..)| name).collect_vec();

        let full = canvas.width - 2.0 * canvas.margin;
        let shortest_arc = pen.widest(graph.edges.iter().map(|(.., label)| label)) + LEAST_SHAFT;
        let width =
            (pen.widest(&names) + 3.0 * PADDING).max(shortest_arc).min(full - sides * (BAR_WIDTH + shortest_arc));
        let side = ((full - width) / sides).min(BAR_WIDTH + LONGEST_ARC);
        let outer_left = canvas.margin + (full - width - sides * side) / 2.0;
        let left = outer_left + if has_left { side } else { 0.0 };
        let bars = [has_left.then_some((0, outer_left)), has_right.then_some((last, left + width + side - BAR_WIDTH))];
        let bars = bars.into_iter().flatten().collect_vec();

        let top = canvas.bottom + GAP;
        let mut bottom = top;
        let mut boxes = Vec::new();
        for (node, name) in (1..).zip(names) {
            if node > 1 {
                bottom += if joins([node - 1, node]) { LINKED_GAP } else { GAP };
            }
            let lines = pen.wrap(name, width - PADDING, MOST_LINES);
            let height = (LINE_HEIGHT * lines.len() as f64 + PADDING).max(LEAST_BOX_HEIGHT);
            boxes.push((bottom, bottom + height, lines));
            bottom += height;
        }
        // A bar is as tall as its name at least.
        let bottom = bottom.max(top + pen.widest(bars.iter().map(|(node, _)| graph.name(*node))) + PADDING);
        Self { graph, bars, left, right: left + width, boxes, top, bottom }
    }

    fn draw(&self, canvas: &mut Canvas) {
        let pen = canvas.pen(INK).centred();
        for ((top, bottom, lines), (name, _, colour)) in self.boxes.iter().zip(&self.graph.nodes[1..]) {
            canvas.losses += usize::from(!pen.holds_words(name, self.right - self.left - PADDING));
            canvas.frame([self.left, *top, self.right, *bottom], colour.lightened(0.82), *colour);
            canvas.lines((self.middle(), (top + bottom) / 2.0), lines, pen);
        }
        for (node, left) in &self.bars {
            let (name, _, colour) = &self.graph.nodes[*node];
            canvas.frame([*left, self.top, left + BAR_WIDTH, self.bottom], colour.lightened(0.82), *colour);
            canvas.text(
                (left + BAR_WIDTH / 2.0, (self.top + self.bottom) / 2.0),
                name,
                Pen { is_upright: true, ..pen },
            );
        }
        canvas.bottom = self.bottom + GAP;
        for (from, to, label) in &self.graph.edges {
            self.draw_arc(canvas, *from, *to, label);
        }
        canvas.bottom += GAP;
    }

    fn middle(&self) -> f64 {
        (self.left + self.right) / 2.0
    }

    /// The top and the bottom of a node's box, if it has one.
    fn heights(&self, node: usize) -> Option<(f64, f64)> {
        self.boxes.get(node.checked_sub(1)?).map(|(top, bottom, _)| (*top, *bottom))
    }

    /// The left edge of a node's bar, if it has one.
    fn bar(&self, node: usize) -> Option<f64> {
        self.bars.iter().find(|(bar, _)| *bar == node).map(|(_, left)| *left)
    }

    /// From a box to a bar, at an offset from the middle of the box.
    fn sideways(&self, node: usize, bar: usize, offset: f64) -> Option<[Point; 2]> {
        let ((top, bottom), bar_left) = (self.heights(node)?, self.bar(bar)?);
        let y = (top + bottom) / 2.0 + offset;
        Some(if bar == 0 { [(self.left, y), (bar_left + BAR_WIDTH, y)] } else { [(self.right, y), (bar_left, y)] })
    }

    fn draw_arc(&self, canvas: &mut Canvas, from: usize, to: usize, label: &str) {
        let pen = canvas.pen(INK);
        let (.., colour) = self.graph.nodes[from];
        let arrow = |canvas: &mut Canvas, points: &[Point]| {
            canvas.path(points.to_vec(), colour.mixed(INK, 0.15), 1.2);
            canvas.polygon(arrowhead(points[points.len() - 2], points[points.len() - 1]), colour.mixed(INK, 0.15));
        };
        let has_return = self.graph.edges.iter().any(|(start, end, _)| (*start, *end) == (to, from));
        let offset = if has_return { ARC_OFFSET } else { 0.0 };
        let across =
            self.sideways(from, to, -offset).or(self.sideways(to, from, offset).map(|[end, start]| [start, end]));
        if let Some([start, end]) = across {
            arrow(canvas, &[start, end]);
            // Away from the arrowhead.
            draw_label(canvas, ((start.0 + end.0) / 2.0 + 3.0 * (start.0 - end.0).signum(), start.1), label);
        } else if let Some(((from_top, from_bottom), (to_top, to_bottom))) = self.heights(from).zip(self.heights(to)) {
            let (side, start, end, pen) =
                if from < to { (-1.0, from_bottom, to_top, pen.right()) } else { (1.0, from_top, to_bottom, pen) };
            let x = self.middle() + side * ARC_OFFSET;
            arrow(canvas, &[(x, start), (x, end)]);
            canvas.text((x + side * GAP, (start + end) / 2.0), label, pen);
        } else if let Some((start, end)) = self.bar(from).zip(self.bar(to)) {
            // From bar to bar, under the column.
            let [start, end] = [start, end].map(|left| left + BAR_WIDTH / 2.0);
            let y = self.bottom + LINE_HEIGHT;
            arrow(canvas, &[(start, self.bottom), (start, y), (end, y), (end, self.bottom)]);
            draw_label(canvas, (self.middle(), y), label);
            canvas.bottom = y + GAP;
        }
    }
}
