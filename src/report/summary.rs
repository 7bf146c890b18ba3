//! The report's summary on one page.

use super::figures::canvas::{Canvas, Pen};
use super::figures::layout::{Size, lay_out};
use super::figures::pdf;
use super::section::{Document, KeyFigure};
use super::theme::{GRID, INK, LINE_HEIGHT, MARGIN, MUTED, NEUTRAL};
use crate::error::Result;

/// A4, in pixels.
const PAPER: (f64, f64) = (793.7, 1122.5);
const WIDTH: f64 = 740.0;

fn key_figures(canvas: &mut Canvas, figures: &[KeyFigure]) {
    let (top, pitch) = (canvas.bottom + 8.0, (WIDTH - 2.0 * MARGIN + 8.0) / figures.len().max(3) as f64);
    let (pen, height) = (Pen::new(INK), 110.0);
    for (index, figure) in figures.iter().enumerate() {
        let left = MARGIN + pitch * index as f64;
        canvas.rectangle([left, top, left + pitch - 8.0, top + height], GRID.lightened(0.5));
        canvas.text((left + 8.0, top + 19.0), &figure.value, Pen { size: 20.0, is_bold: true, ..Pen::new(NEUTRAL) });
        let label = pen.wrap(&figure.label, pitch - 24.0, 3).into_iter().map(|line| (line, pen));
        let interval = figure
            .interval
            .iter()
            .flat_map(|own| ["90 % interval:".to_owned(), own.clone()])
            .map(|line| (line, Pen::new(MUTED)));
        for (row, (line, pen)) in label.chain(interval).enumerate() {
            canvas.text((left + 8.0, top + 42.0 + (LINE_HEIGHT - 1.0) * row as f64), &line, pen);
        }
        canvas.bottom = top + height;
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

/// The title, the key figures, the findings, and then the figures for which there is room, each in the shorter column.
pub fn summary_pdf(document: &Document) -> Result<Vec<u8>> {
    let mut canvas = Canvas::new(WIDTH);
    canvas.bottom = 36.0;
    canvas.paragraph(&document.title, Pen { size: 19.0, is_bold: true, ..Pen::new(INK) });
    key_figures(&mut canvas, &document.key_figures);
    findings(&mut canvas, &document.findings);
    let mut columns = [canvas.bottom; 2];
    for (index, figure) in document.summary_figures().into_iter().enumerate() {
        let drawn = lay_out(figure, Size { width: WIDTH as u32 / 2, height: 260, is_for_print: false });
        let column = usize::from(columns[1] < columns[0]);
        if index == 0 || columns[column] + drawn.bottom < PAPER.1 + if index == 1 { 100.0 } else { -40.0 } {
            canvas.place(&drawn, (column as f64 * WIDTH / 2.0, columns[column]));
            columns[column] += drawn.bottom;
        }
    }
    canvas.bottom = columns[0].max(columns[1]) + 10.0;
    canvas.paragraph(
        &format!(
            "Made by {}. The full report gives the assumptions and the hashes of the inputs.",
            document.provenance[0]
        ),
        Pen::new(MUTED),
    );
    pdf::pdf(&canvas, &document.title, Some(PAPER))
}
