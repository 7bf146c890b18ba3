//! A tornado: one floating bar for each parameter, around a reference, with a level named at each end.

use itertools::Itertools;

use super::bars::{ENOUGH_ROWS, row_gap};
use super::canvas::{Canvas, Swatch};
use super::plot::{SwingBar, Swings};
use super::room::Room;
use super::scale::Scale;
use crate::report::theme::{Colour, INK, LINE_HEIGHT, MUTED, NEUTRAL, PAPER};

/// Between a bar and the name of its level.
const GAP: f64 = 4.0;
/// Of the width: the most for names beside the bars, and for the level at one end.
const NAME_SHARE: f64 = 0.42;
const LEVEL_SHARE: f64 = 0.2;

/// Below the reference and above it. They differ in grey too.
fn sides() -> [Colour; 2] {
    [NEUTRAL, NEUTRAL.lightened(0.62)]
}

pub fn draw(canvas: &mut Canvas, swings: &Swings, room: Room) {
    let wanted = swings.shown_rows();
    let rows = &wanted[..wanted.len().min(room.most_rows)];
    canvas.losses += wanted.len().min(ENOUGH_ROWS).saturating_sub(rows.len());
    let half_bar = if canvas.is_for_print { 5.0 } else { 6.0 };
    let margin = canvas.margin;
    let pen = canvas.pen(INK);
    let muted = canvas.pen(MUTED);
    let widest = pen.widest(rows.iter().map(|row| &row.label));
    // Names go above the bars where that takes fewer lines than wrapping them.
    let lines_beside: usize =
        rows.iter().map(|row| pen.wrap(&row.label, NAME_SHARE * canvas.width, usize::MAX).len()).sum();
    let is_stacked = canvas.is_narrow() && lines_beside > 2 * rows.len();
    let name_width = if is_stacked { canvas.width - 2.0 * margin } else { widest.min(NAME_SHARE * canvas.width) };
    let level_widths = [0, 1].map(|end| {
        let levels = rows.iter().map(|row| &row.ends[end]).map(|(_, level)| level);
        muted.widest(levels).min(LEVEL_SHARE * canvas.width)
    });
    let left = margin + if is_stacked { 0.0 } else { name_width + 2.0 * GAP } + level_widths[0] + GAP;
    let right = canvas.right() - level_widths[1] - GAP;
    let (reference, reference_name) = &swings.reference;
    let values = rows.iter().flat_map(|row| &row.ends).map(|(value, _)| *value);
    let is_tight = canvas.is_for_print;
    let scale = Scale::new(
        &swings.axis,
        values.chain([*reference]),
        (right - left) / if is_tight { 28.0 } else { 40.0 },
        is_tight,
    );
    let x = |value: f64| scale.share(value).map(|share| left + share.clamp(0.0, 1.0) * (right - left));

    let wrapped = |row: &SwingBar| {
        let name = pen.wrap(&row.label, name_width, usize::MAX);
        let levels = [0, 1].map(|end| muted.wrap(&row.ends[end].1, level_widths[end], usize::MAX));
        let bar_lines = levels.iter().map(Vec::len).max().unwrap_or(1);
        let lines = if is_stacked { name.len() + bar_lines } else { name.len().max(bar_lines) };
        let height = LINE_HEIGHT * lines as f64;
        (name, levels, height + row_gap(canvas, height))
    };
    let texts = rows.iter().map(wrapped).collect_vec();
    let top = canvas.bottom;
    let bottom = top + texts.iter().map(|(.., height)| height).sum::<f64>() + 2.0;
    canvas.bottom = bottom;
    scale.draw_horizontal(canvas, &swings.axis.label, (left, right), top);
    let named_reference = x(*reference).filter(|_| !reference_name.is_empty());
    if let Some(at) = named_reference {
        canvas.dashes(&[(at, top), (at, bottom)], INK, 1.4);
    } else if let Some(at) = x(*reference) {
        canvas.line((at, top), (at, bottom), MUTED);
    }

    let mut y = top;
    for (row, (name, [low_level, high_level], height)) in rows.iter().zip(&texts) {
        let above = if is_stacked { LINE_HEIGHT * name.len() as f64 } else { 0.0 };
        let middle = y + (above + height) / 2.0;
        if is_stacked {
            // No line runs through a name.
            canvas.rectangle([margin, y + 2.0, margin + pen.widest(name) + 2.0, y + 2.0 + above], PAPER);
            canvas.lines((margin, y + 2.0 + above / 2.0), name, pen);
        } else {
            canvas.lines((margin + name_width, middle), name, pen.right());
        }
        if let [Some(low), Some(high)] = row.ends.each_ref().map(|(value, _)| x(*value)) {
            let split = x(*reference).map_or(high, |at| at.clamp(low, high));
            for ([from, to], colour) in [[low, split], [split, high]].into_iter().zip(sides()) {
                if to > from {
                    canvas.frame([from, middle - half_bar, to, middle + half_bar], colour, NEUTRAL);
                }
            }
            canvas.lines((low - GAP, middle), low_level, muted.right());
            canvas.lines((high + GAP, middle), high_level, muted);
        }
        y += height;
    }
    canvas.legend(&Vec::from_iter(named_reference.map(|_| (Swatch::Dashes(INK, 0), reference_name.clone()))));
    if rows.len() < swings.parameter_count {
        let shown = if rows.len() == 1 { "The".to_owned() } else { format!("The {}", rows.len()) };
        canvas.footnote(&format!("{shown} widest of {} parameters.", swings.parameter_count));
    }
    if let Some(footnote) = &swings.footnote {
        canvas.footnote(footnote);
    }
}
