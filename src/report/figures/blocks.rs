//! A reliability block diagram, opened as deep as fits.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point, Swatch};
use super::plot::Block;
use super::room::Room;
use crate::report::theme::{INK, LINE_HEIGHT, MUTED, NEUTRAL, PAPER};

const GAP: f64 = 14.0;
const TALLEST: f64 = 760.0;
/// With the gaps above and below the diagram.
const LEGEND_HEIGHT: f64 = 38.0;
const MOST_IN_PARALLEL: usize = 8;

#[derive(Clone, Copy)]
struct Layout {
    pen: Pen,
    /// Levels of blocks that are opened.
    depth: usize,
    box_width: f64,
    /// Members shown in a series; one more box stands for the others.
    longest_series: usize,
    /// The same for members side by side.
    widest_parallel: usize,
}

impl Layout {
    fn lines(self, block: &Block) -> Vec<String> {
        let mut lines = self.pen.wrap(&block.name, self.box_width, 6);
        lines.extend(self.pen.wrap(&block.rule, self.box_width, 1).into_iter().filter(|line| !line.is_empty()));
        lines
    }

    fn members(self, block: &Block) -> Vec<Block> {
        let limit = if block.is_series { self.longest_series } else { self.widest_parallel };
        let shown = if self.depth == 0 {
            0
        } else if block.members.len() > limit + 1 {
            limit
        } else {
            block.members.len()
        };
        let rest = (shown > 0 && shown < block.members.len()).then(|| Block {
            name: format!("{} more", block.members.len() - shown),
            members: Vec::new(),
            is_series: false,
            rule: String::new(),
            is_part: false,
        });
        block.members[..shown].iter().cloned().chain(rest).collect()
    }

    fn inner(self) -> Self {
        Self { depth: self.depth.saturating_sub(1), ..self }
    }

    fn size(self, block: &Block) -> Point {
        let sizes = self.members(block).iter().map(|member| self.inner().size(member)).collect_vec();
        let widths = sizes.iter().map(|(width, _)| *width);
        let heights = sizes.iter().map(|(_, height)| *height);
        let gaps = GAP * (sizes.len() as f64 - 1.0);
        if sizes.is_empty() {
            let lines = self.lines(block);
            (self.pen.widest(&lines) + 14.0, LINE_HEIGHT * lines.len() as f64 + 10.0)
        } else if block.is_series {
            (widths.sum::<f64>() + gaps, heights.fold(0.0, f64::max))
        } else {
            (widths.fold(0.0, f64::max) + 2.0 * GAP + rule_width(block, self.pen), heights.sum::<f64>() + gaps / 2.0)
        }
    }

    /// Draws the block from `x`, centred on `y`.
    fn draw(self, canvas: &mut Canvas, block: &Block, (x, y): Point) {
        let (width, height) = self.size(block);
        let members = self.members(block);
        if members.is_empty() {
            canvas.frame(
                [x, y - height / 2.0, x + width, y + height / 2.0],
                if block.is_part { NEUTRAL.lightened(0.85) } else { PAPER },
                NEUTRAL,
            );
            return canvas.lines((x + width / 2.0, y), &self.lines(block), self.pen.centred());
        }
        let mut left = x;
        let mut top = y - height / 2.0;
        let right = x + width - rule_width(block, self.pen);
        for member in &members {
            let (member_width, member_height) = self.inner().size(member);
            if block.is_series {
                canvas.line((left + member_width, y), ((left + member_width + GAP).min(x + width), y), MUTED);
                self.inner().draw(canvas, member, (left, y));
                left += member_width + GAP;
            } else {
                let start = (x + right - member_width) / 2.0;
                let middle = top + member_height / 2.0;
                canvas.path(vec![(x, y), (x, middle), (start, middle)], MUTED, 1.0);
                canvas.path(
                    vec![(start + member_width, middle), (right, middle), (right, y), (x + width, y)],
                    MUTED,
                    1.0,
                );
                self.inner().draw(canvas, member, (start, middle));
                top += member_height + GAP / 2.0;
            }
        }
        if rule_width(block, self.pen) > 0.0 {
            canvas.frame([right + 6.0, y - 10.0, x + width, y + 10.0], PAPER, MUTED);
            canvas.text(((right + 6.0 + x + width) / 2.0, y), &block.rule, self.pen.centred());
        }
    }
}

fn rule_width(block: &Block, pen: Pen) -> f64 {
    if block.rule.is_empty() { 0.0 } else { pen.width(&block.rule) + 16.0 }
}

fn has_closed(layout: Layout, block: &Block) -> bool {
    let members = layout.members(block);
    if members.is_empty() { !block.is_part } else { members.iter().any(|member| has_closed(layout.inner(), member)) }
}

/// Takes the first layout that fits: ever narrower boxes at ever fewer levels, and then ever fewer members.
pub fn draw(canvas: &mut Canvas, block: &Block, tallest: f64, room: Room) {
    let widest = canvas.width - 2.0 * canvas.margin - 2.0 * GAP - 6.0;
    let tallest = TALLEST.min(tallest - canvas.height() - LEGEND_HEIGHT);
    let widest_parallel = MOST_IN_PARALLEL.min(room.most_rows);
    let pen = canvas.pen(INK);
    let whole = (1..=5).rev().cartesian_product([160.0, 100.0, 76.0]).map(|(depth, box_width)| Layout {
        pen,
        depth,
        box_width,
        longest_series: 10,
        widest_parallel,
    });
    let shortened = (1..10).rev().cartesian_product([160.0, 76.0]).map(|(most, box_width)| Layout {
        pen,
        depth: 1,
        box_width,
        longest_series: most,
        widest_parallel: widest_parallel.min(most),
    });
    let fits = |layout: &Layout| matches!(layout.size(block), (width, height) if width <= widest && height <= tallest);
    let closed = Layout { pen, depth: 0, box_width: 160.0, longest_series: 1, widest_parallel };
    let layout = whole.chain(shortened).find(fits).unwrap_or(closed);
    let (width, height) = layout.size(block);
    let left = (canvas.width - width) / 2.0;
    let y = canvas.bottom + 6.0 + height / 2.0;
    for (end, inner) in [(left - GAP, left), (left + width + GAP, left + width)] {
        canvas.line((end, y), (inner, y), MUTED);
        canvas.disc((end, y), 3.0, MUTED);
    }
    layout.draw(canvas, block, (left, y));
    canvas.bottom += height + 10.0;
    if has_closed(layout, block) {
        canvas.legend(&[
            (Swatch::Box(NEUTRAL.lightened(0.85), NEUTRAL), "part".to_owned()),
            (Swatch::Box(PAPER, NEUTRAL), "block, not opened here".to_owned()),
        ]);
    }
}
