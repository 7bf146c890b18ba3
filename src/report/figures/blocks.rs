//! A reliability block diagram, opened as deep as fits.

use itertools::Itertools;

use super::canvas::{Canvas, Pen, Point, Swatch};
use super::plot::Block;
use crate::report::theme::{INK, LINE_HEIGHT, MARGIN, MUTED, NEUTRAL, PAPER};

const GAP: f64 = 14.0;
const TALLEST: f64 = 760.0;

#[derive(Clone, Copy)]
struct Layout {
    /// Levels of blocks that are opened.
    depth: usize,
    box_width: f64,
    /// Members shown in a series; one more box stands for the others.
    longest_series: usize,
}

impl Layout {
    fn lines(self, block: &Block) -> Vec<String> {
        let mut lines = Pen::new(INK).wrap(&block.name, self.box_width, 3);
        lines.extend(Pen::new(INK).wrap(&block.rule, self.box_width, 1).into_iter().filter(|line| !line.is_empty()));
        lines
    }

    fn members(self, block: &Block) -> Vec<Block> {
        let limit = if block.is_series { self.longest_series } else { 8 };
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
        let (widths, heights) = (sizes.iter().map(|size| size.0), sizes.iter().map(|size| size.1));
        let gaps = GAP * (sizes.len() as f64 - 1.0);
        match block.is_series {
            _ if sizes.is_empty() => {
                (Pen::new(INK).widest(self.lines(block)) + 14.0, LINE_HEIGHT * self.lines(block).len() as f64 + 10.0)
            }
            true => (widths.sum::<f64>() + gaps, heights.fold(0.0, f64::max)),
            false => (widths.fold(0.0, f64::max) + 2.0 * GAP + rule_width(block), heights.sum::<f64>() + gaps / 2.0),
        }
    }

    /// Draws the block from `x`, centred on `y`.
    fn draw(self, canvas: &mut Canvas, block: &Block, (x, y): Point) {
        let ((width, height), members) = (self.size(block), self.members(block));
        if members.is_empty() {
            canvas.frame(
                [x, y - height / 2.0, x + width, y + height / 2.0],
                if block.is_part { NEUTRAL.lightened(0.85) } else { PAPER },
                NEUTRAL,
            );
            return canvas.lines((x + width / 2.0, y), &self.lines(block), Pen::new(INK).centred());
        }
        let (mut left, mut top, right) = (x, y - height / 2.0, x + width - rule_width(block));
        for member in &members {
            let size = self.inner().size(member);
            if block.is_series {
                canvas.line((left + size.0, y), ((left + size.0 + GAP).min(x + width), y), MUTED);
                self.inner().draw(canvas, member, (left, y));
                left += size.0 + GAP;
            } else {
                let (start, middle) = ((x + right - size.0) / 2.0, top + size.1 / 2.0);
                canvas.path(vec![(x, y), (x, middle), (start, middle)], MUTED, 1.0);
                canvas.path(vec![(start + size.0, middle), (right, middle), (right, y), (x + width, y)], MUTED, 1.0);
                self.inner().draw(canvas, member, (start, middle));
                top += size.1 + GAP / 2.0;
            }
        }
        if rule_width(block) > 0.0 {
            canvas.frame([right + 6.0, y - 10.0, x + width, y + 10.0], PAPER, MUTED);
            canvas.text(((right + 6.0 + x + width) / 2.0, y), &block.rule, Pen::new(INK).centred());
        }
    }
}

fn rule_width(block: &Block) -> f64 {
    if block.rule.is_empty() { 0.0 } else { Pen::new(INK).width(&block.rule) + 16.0 }
}

fn has_closed(layout: Layout, block: &Block) -> bool {
    let members = layout.members(block);
    if members.is_empty() { !block.is_part } else { members.iter().any(|member| has_closed(layout.inner(), member)) }
}

pub fn draw(canvas: &mut Canvas, block: &Block) {
    let room = canvas.width - 2.0 * MARGIN - 2.0 * GAP;
    let whole = (1..=5).rev().cartesian_product([160.0, 100.0, 76.0]).map(|(depth, box_width)| Layout {
        depth,
        box_width,
        longest_series: 10,
    });
    let shortened = (1..10).rev().map(|longest_series| Layout { depth: 1, box_width: 76.0, longest_series });
    let fits = |layout: &Layout| matches!(layout.size(block), (width, height) if width <= room && height <= TALLEST);
    let layout = whole.chain(shortened).find(fits).unwrap_or(Layout { depth: 0, box_width: 160.0, longest_series: 1 });
    let (width, height) = layout.size(block);
    let (left, y) = ((canvas.width - width) / 2.0, canvas.bottom + 6.0 + height / 2.0);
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
