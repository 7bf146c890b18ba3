//! The report's summary on one page.

use super::figures::canvas::{Canvas, Pen};
use super::figures::layout::{Size, lay_out};
use super::figures::misprints::{self, Misprint};
use super::figures::pdf;
use super::section::{Document, Headlines, KeyFigure, Reply, Table};
use super::theme::{GRID, INK, LINE_HEIGHT, MARGIN, MUTED, NEUTRAL};
use crate::basics::error::Result;

/// A4, in pixels.
const PAPER_WIDTH: f64 = 793.7;
const PAPER_HEIGHT: f64 = 1122.5;
const WIDTH: f64 = 740.0;
/// The size and the line height of the answers, in pixels.
const ANSWER_SIZE: f64 = 15.0;
const ANSWER_LINE: f64 = 21.0;

fn key_figures(canvas: &mut Canvas, figures: &[KeyFigure]) {
    let top = canvas.bottom + 8.0;
    let pitch = (WIDTH - 2.0 * MARGIN + 8.0) / figures.len().max(3) as f64;
    let pen = Pen::new(INK);
    let height = 110.0;
    for (index, figure) in figures.iter().enumerate() {
        let left = MARGIN + pitch * index as f64;
        canvas.rectangle([left, top, left + pitch - 8.0, top + height], GRID.lightened(0.5));
        canvas.text((left + 8.0, top + 19.0), &figure.value, Pen { size: 20.0, is_bold: true, ..Pen::new(NEUTRAL) });
        let label = pen.wrap(&figure.label, pitch - 24.0, 3).into_iter().map(|line| (line, pen));
        let interval = figure
            .interval
            .iter()
            .flat_map(|interval| ["90 % interval:".to_owned(), interval.clone()])
            .map(|line| (line, Pen::new(MUTED)));
        for (row, (line, pen)) in label.chain(interval).enumerate() {
            canvas.text((left + 8.0, top + 42.0 + (LINE_HEIGHT - 1.0) * row as f64), &line, pen);
        }
        canvas.bottom = top + height;
    }
}

/// In rows of cards.
fn headlines(canvas: &mut Canvas, Headlines { measures, remarks }: &Headlines) {
    const CARDS_IN_A_ROW: usize = 4;
    const MOST_LINES: usize = 4;
    let pitch = (WIDTH - 2.0 * MARGIN + 8.0) / CARDS_IN_A_ROW as f64;
    let pen = Pen::new(INK);
    for row in measures.chunks(CARDS_IN_A_ROW) {
        let top = canvas.bottom + 8.0;
        let words: Vec<_> = row.iter().map(|measure| pen.wrap(&measure.words, pitch - 24.0, MOST_LINES)).collect();
        canvas.bottom = top + 50.0 + LINE_HEIGHT * words.iter().map(Vec::len).max().unwrap_or(0) as f64;
        for (place, (measure, lines)) in row.iter().zip(&words).enumerate() {
            let left = MARGIN + pitch * place as f64;
            canvas.rectangle([left, top, left + pitch - 8.0, canvas.bottom], GRID.lightened(0.5));
            canvas.text((left + 8.0, top + 12.0), measure.name, Pen { is_bold: true, ..pen });
            canvas.text(
                (left + 8.0, top + 32.0),
                &measure.value,
                Pen { size: 18.0, is_bold: true, ..Pen::new(NEUTRAL) },
            );
            canvas.lines((left + 8.0, top + 45.0 + LINE_HEIGHT * lines.len() as f64 / 2.0), lines, pen);
        }
    }
    for remark in remarks {
        canvas.heading(remark);
    }
}

fn findings(canvas: &mut Canvas, findings: &[String]) {
    let pen = Pen::new(INK);
    canvas.bottom += 8.0;
    for finding in findings {
        canvas.bottom += 4.0;
        canvas.disc((MARGIN + 3.0, canvas.bottom + LINE_HEIGHT / 2.0), 2.0, NEUTRAL);
        for line in pen.wrap(&finding.replace(" %", "\u{a0}%"), WIDTH - 2.0 * MARGIN - 14.0, 10) {
            canvas.text((MARGIN + 14.0, canvas.bottom + LINE_HEIGHT / 2.0), &line, pen);
            canvas.bottom += LINE_HEIGHT;
        }
    }
}

/// Each question in bold, with its answer and its table beneath.
fn replies(canvas: &mut Canvas, replies: &[Reply]) {
    let pen = Pen { size: ANSWER_SIZE, ..Pen::new(INK) };
    let write = |canvas: &mut Canvas, text: &str, pen: Pen| {
        for line in pen.wrap(&text.replace(" %", "\u{a0}%"), WIDTH - 2.0 * MARGIN, usize::MAX) {
            canvas.text((MARGIN, canvas.bottom + ANSWER_LINE / 2.0), &line, pen);
            canvas.bottom += ANSWER_LINE;
        }
    };
    for reply in replies {
        canvas.bottom += 14.0;
        write(canvas, reply.question, Pen { size: ANSWER_SIZE, is_bold: true, ..Pen::new(NEUTRAL) });
        write(canvas, &reply.answer, pen);
        if let Some(plan) = &reply.table {
            table(canvas, plan, pen);
        }
    }
    canvas.bottom += 14.0;
}

/// The first column is text, and wraps in the room that the others leave. They are aligned on the right.
fn table(canvas: &mut Canvas, table: &Table, pen: Pen) {
    const GAP: f64 = 28.0;
    let rows = [vec![table.columns.clone()], table.shown(&table.rows)].concat();
    let mut widths: Vec<f64> =
        (0..table.columns.len()).map(|column| pen.widest(rows.iter().map(|row| &row[column]))).collect();
    widths[0] = widths[0].min(WIDTH - 2.0 * MARGIN - widths[1..].iter().map(|width| width + GAP).sum::<f64>());
    let right = MARGIN + widths.iter().sum::<f64>() + GAP * (widths.len() - 1) as f64;
    canvas.bottom += 4.0;
    for (number, row) in rows.iter().enumerate() {
        let pen = if number == 0 { Pen { size: pen.size, ..Pen::new(MUTED) } } else { pen };
        let mut end = MARGIN + widths[0];
        for (cell, width) in row.iter().zip(&widths).skip(1) {
            end += GAP + width;
            canvas.text((end, canvas.bottom + ANSWER_LINE / 2.0), cell, pen.right());
        }
        for line in pen.wrap(&row[0], widths[0] + 1.0, usize::MAX) {
            canvas.text((MARGIN, canvas.bottom + ANSWER_LINE / 2.0), &line, pen);
            canvas.bottom += ANSWER_LINE;
        }
        canvas.line((MARGIN, canvas.bottom + 1.0), (right, canvas.bottom + 1.0), GRID);
        canvas.bottom += 3.0;
    }
}

/// Each figure for which there is room goes into the shorter of two columns.
fn figures(canvas: &mut Canvas, document: &Document) {
    let mut left_bottom = canvas.bottom;
    let mut right_bottom = canvas.bottom;
    for (rank, figure) in document.summary_figures().into_iter().enumerate() {
        let drawn = lay_out(figure, Size::on_screen(WIDTH as u32 / 2, 260));
        let (left, bottom) =
            if right_bottom < left_bottom { (WIDTH / 2.0, &mut right_bottom) } else { (0.0, &mut left_bottom) };
        // The page is shrunk to fit the first figure, and a little for the second; the others leave room for the footer.
        let overrun = if rank == 1 { 100.0 } else { -40.0 };
        if rank == 0 || *bottom + drawn.bottom < PAPER_HEIGHT + overrun {
            canvas.place(&drawn, (left, *bottom));
            *bottom += drawn.bottom;
        }
    }
    canvas.bottom = left_bottom.max(right_bottom) + 10.0;
}

/// The title, the key figures, the findings, and then the figures for which there is room.
pub fn summary_pdf(document: &Document) -> Result<(Vec<u8>, Vec<Misprint>)> {
    let mut canvas = Canvas::new(WIDTH);
    canvas.bottom = 36.0;
    canvas.paragraph(&document.title, Pen { size: 19.0, is_bold: true, ..Pen::new(INK) });
    headlines(&mut canvas, &document.headlines);
    key_figures(&mut canvas, document.shown_key_figures());
    match &document.brief {
        Some(brief) => replies(&mut canvas, &brief.replies),
        None => findings(&mut canvas, &document.findings),
    }
    figures(&mut canvas, document);
    canvas.paragraph(
        &format!(
            "Made by {}. The full report gives the assumptions and the hashes of the inputs.",
            document.provenance[0]
        ),
        Pen::new(MUTED),
    );
    let file = pdf::pdf(&canvas, &document.title, Some((PAPER_WIDTH, PAPER_HEIGHT)))?;
    Ok((file, misprints::find(&canvas, "summary.pdf")))
}
