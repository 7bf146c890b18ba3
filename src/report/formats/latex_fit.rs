//! Chooses the type size and the widths of the columns at which a table fits a given width.

use itertools::Itertools;

use super::latex_measure::{lines, pieces, widest_piece, width};

/// Between two columns, in points.
pub const GAP: f64 = 7.0;
/// In ems. Text that wraps narrower than this reads as a stack of words.
const NARROWEST_TEXT: f64 = 9.0;
/// In ems: the step by which a column narrows.
const STEP: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct TypeSize {
    pub points: f64,
    /// Computer Modern's small sizes are cut wider than its 10 pt, by this factor.
    widening: f64,
}

/// Those of `\small`, `\footnotesize` and `\scriptsize` in a 10 pt paper.
pub const SIZES: [TypeSize; 3] = [
    TypeSize { points: 9.0, widening: 1.03 },
    TypeSize { points: 8.0, widening: 1.07 },
    TypeSize { points: 7.0, widening: 1.15 },
];

impl TypeSize {
    /// The points in an em of a measured text.
    pub fn em(self) -> f64 {
        self.points * self.widening
    }

    pub fn baseline(self) -> f64 {
        self.points + 2.0
    }
}

/// The widths that a column can take, in ems.
#[derive(Clone, Copy)]
pub struct Need {
    /// With nothing wrapped.
    natural: f64,
    /// With only the heading wrapped.
    whole_cells: f64,
    least: f64,
}

impl Need {
    /// `texts` are the cells that may wrap, and `numbers` is the width of the widest that may not.
    pub fn new(heading: &str, texts: &[&str], numbers: f64) -> Self {
        let cells = texts.iter().map(|text| width(text)).fold(numbers, f64::max);
        let wrapped = texts.iter().map(|text| widest_piece(text)).fold(cells.min(NARROWEST_TEXT), f64::max);
        let narrowest_heading = narrowest_heading(heading);
        Self {
            natural: cells.max(width(heading)),
            whole_cells: cells.max(narrowest_heading),
            least: wrapped.max(numbers).max(narrowest_heading),
        }
    }
}

/// A heading takes two lines, or more if that leaves two words to a line.
fn narrowest_heading(heading: &str) -> f64 {
    let most_lines = (pieces(heading).len() / 2).max(2);
    let mut room = widest_piece(heading);
    while lines(heading, room).len() > most_lines {
        room += STEP;
    }
    room
}

pub struct Fit {
    pub size: TypeSize,
    /// Of each column, in ems.
    pub widths: Vec<f64>,
}

/// The ems that the columns share in a table `points` wide.
fn room(columns: usize, size: TypeSize, points: f64) -> f64 {
    (points - GAP * columns.saturating_sub(1) as f64) / size.em()
}

/// From their natural widths, narrows the headings, and then the widest text, until the columns fit or can narrow no more.
pub fn narrowed(needs: &[Need], size: TypeSize, points: f64) -> Fit {
    let room = room(needs.len(), size, points);
    let mut widths = needs.iter().map(|need| need.natural.min(room).max(need.least)).collect_vec();
    for floor in [|need: &Need| need.whole_cells, |need: &Need| need.least] {
        while widths.iter().sum::<f64>() > room {
            let yielding = widths.iter_mut().zip(needs).filter(|(width, need)| **width > floor(need));
            let Some((widest, need)) = yielding.max_by(|a, b| a.0.total_cmp(b.0)) else { break };
            *widest = (*widest - STEP).max(floor(need));
        }
    }
    Fit { size, widths }
}

/// The largest type in which no cell wraps, down to 8 pt; else 8 pt, and last 7 pt, with wrapping.
pub fn fit(needs: &[Need], points: f64) -> Option<Fit> {
    let [small, smaller, smallest] = SIZES;
    let whole_cells: f64 = needs.iter().map(|need| need.whole_cells).sum();
    let least: f64 = needs.iter().map(|need| need.least).sum();
    let attempts = [(small, whole_cells), (smaller, least), (smallest, least)];
    let (size, _) = attempts.into_iter().find(|(size, ems)| *ems <= room(needs.len(), *size, points))?;
    Some(narrowed(needs, size, points))
}

/// Deals the columns into parts that fit, each of which starts with the first `repeated` columns.
pub fn parts(needs: &[Need], repeated: usize, points: f64) -> Vec<Vec<usize>> {
    let mut parts = Vec::new();
    let mut part = (0..repeated).collect_vec();
    for column in repeated..needs.len() {
        let with_column = part.iter().chain([&column]).map(|column| needs[*column]).collect_vec();
        if part.len() > repeated && fit(&with_column, points).is_none() {
            parts.push(std::mem::replace(&mut part, (0..repeated).collect()));
        }
        part.push(column);
    }
    parts.push(part);
    parts
}
