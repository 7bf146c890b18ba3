//! State diagrams: the states in a row, arcs to the right above them and arcs to the left below.
//! Each pair of states has its own apex, so labels never meet.

use std::f64::consts::PI;

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point};
use super::plot::Graph;
use crate::report::theme::{INK, LINE_HEIGHT, MARGIN, MUTED, PAPER};

/// The height of an arc, for each state that it spans.
const RISE: f64 = 25.0;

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

/// Returns the bottom of the diagram.
fn draw_one(canvas: &mut Canvas, graph: &Graph, (left, mut top): Point, width: f64) -> f64 {
    let pen = Pen::new(INK).centred();
    if !graph.caption.is_empty() {
        canvas.lines(
            (left + width / 2.0, top + LINE_HEIGHT / 2.0),
            &pen.wrap(&graph.caption, width - 10.0, 1),
            Pen::new(MUTED).centred(),
        );
        top += LINE_HEIGHT + 4.0;
    }
    let pitch = width / graph.nodes.len() as f64;
    let box_width =
        (pen.widest(graph.nodes.iter().flat_map(|node| [&node.0, &node.1])) + 20.0).max(60.0).min(pitch - 8.0);
    let texts = graph
        .nodes
        .iter()
        .map(|(name, detail, _)| {
            [pen.wrap(name, box_width - 8.0, 4), pen.wrap(detail, box_width - 8.0, 2)]
                .concat()
                .into_iter()
                .filter(|line| !line.is_empty())
                .collect_vec()
        })
        .collect_vec();
    let box_height = LINE_HEIGHT * texts.iter().map(Vec::len).max().unwrap_or(1) as f64 + 12.0;
    // Undirected links alternate sides by their left end, so that fewer cross.
    let is_above =
        |from: usize, to: usize| if graph.is_undirected { from.min(to).is_multiple_of(2) } else { from < to };
    let reach = |above: bool| {
        graph
            .edges
            .iter()
            .filter(|edge| is_above(edge.0, edge.1) == above)
            .map(|edge| RISE * edge.0.abs_diff(edge.1) as f64 + 10.0)
            .fold(0.0, f64::max)
    };
    let box_top = top + reach(true);
    let centre = |node: usize| left + pitch * (node as f64 + 0.5);

    let mut labels = Vec::new();
    for (from, to, label) in &graph.edges {
        let (span, direction) = (from.abs_diff(*to) as f64, if from < to { 1.0 } else { -1.0 });
        let (base, side) = if is_above(*from, *to) { (box_top, -1.0) } else { (box_top + box_height, 1.0) };
        // Longer arcs start nearer the middle of their boxes, so arcs that share a state do not cross.
        let inset = direction * box_width * 0.45 * (1.0 - (span - 0.5) / (graph.nodes.len() as f64 - 0.5));
        let (start, end) = (centre(*from) + inset, centre(*to) - inset);
        let point = |step: i32| {
            let angle = PI * f64::from(step) / 48.0;
            ((start + end) / 2.0 - (end - start) / 2.0 * angle.cos(), base + side * RISE * span * angle.sin())
        };
        let colour = if graph.is_undirected { MUTED } else { graph.nodes[*from].2.mixed(INK, 0.15) };
        canvas.path((0..=48).map(point).collect(), colour, 1.2);
        if !graph.is_undirected {
            let (tip, before) = (point(48), point(48 - (6.0 / span).max(2.0) as i32));
            let length = (before.0 - tip.0).hypot(before.1 - tip.1);
            let (x, y) = ((before.0 - tip.0) / length, (before.1 - tip.1) / length);
            canvas.polygon(
                vec![
                    tip,
                    (tip.0 + 8.0 * x + 3.2 * y, tip.1 + 8.0 * y - 3.2 * x),
                    (tip.0 + 8.0 * x - 3.2 * y, tip.1 + 8.0 * y + 3.2 * x),
                ],
                colour,
            );
        }
        labels.push((point(24), pen.wrap(label, pitch - 8.0, 1).concat()));
    }
    for ((x, y), label) in labels {
        let half = pen.width(&label) / 2.0 + 2.0;
        canvas.rectangle([x - half, y - 6.5, x + half, y + 6.5], PAPER);
        canvas.text((x, y), &label, pen);
    }
    for (index, ((_, _, colour), lines)) in graph.nodes.iter().zip(&texts).enumerate() {
        canvas.frame(
            [centre(index) - box_width / 2.0, box_top, centre(index) + box_width / 2.0, box_top + box_height],
            colour.lightened(0.82),
            *colour,
        );
        canvas.lines((centre(index), box_top + box_height / 2.0), lines, pen);
    }
    box_top + box_height + reach(false)
}
