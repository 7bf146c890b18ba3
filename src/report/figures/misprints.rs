//! What a figure's file does not show as it was asked for: texts that the font inside the binary cannot set, and its height.

use itertools::Itertools;
use unicode_bidi::{BidiClass, bidi_class};

use super::canvas::{Canvas, Shape};
use super::layout::Size;
use crate::model::units;

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    MissingGlyph,
    RightToLeft,
    TooTall,
}

pub struct Misprint {
    file: String,
    text: String,
    cause: Cause,
}

/// Those of a sheet written as `file`. An SVG file has none, since its viewer sets the text, and only PDF lacks shaping.
pub fn find(canvas: &Canvas, file: &str) -> Vec<Misprint> {
    let mut found = Vec::new();
    for shape in &canvas.shapes {
        let Shape::Text(_, text, pen) = shape else { continue };
        let mut add = |cause| found.push(Misprint { file: file.to_owned(), text: text.clone(), cause });
        if !file.ends_with(".svg") && text.chars().any(|character| pen.face().glyph(character).is_none()) {
            add(Cause::MissingGlyph);
        }
        let is_right_to_left = |character| matches!(bidi_class(character), BidiClass::R | BidiClass::AL);
        if file.ends_with(".pdf") && text.chars().any(is_right_to_left) {
            add(Cause::RightToLeft);
        }
    }
    found
}

/// If the figure of that name passes the height that it was given, even at its smallest.
pub fn too_tall(canvas: &Canvas, size: Size, figure: &str) -> Option<Misprint> {
    let tallest = size.tallest.filter(|_| size.overflow(canvas) > 0.0)?;
    Some(Misprint {
        file: format!("{figure} ({} pixels)", canvas.height()),
        text: tallest.to_string(),
        cause: Cause::TooTall,
    })
}

/// One sentence for each cause, which names the texts and the files.
pub fn warnings(misprints: &[Misprint]) -> Vec<String> {
    let warning = |cause: Cause| {
        let found = misprints.iter().filter(|misprint| misprint.cause == cause).collect_vec();
        let texts =
            units::listed_first(&found.iter().map(|misprint| format!("`{}`", misprint.text)).unique().collect_vec());
        let files = units::listed_first(&found.iter().map(|misprint| &misprint.file).unique().collect_vec());
        let first = found.first()?;
        let fix = "Use the SVG figures, or a name or `label` in another script.";
        Some(match cause {
            Cause::MissingGlyph => {
                format!("The font lacks characters of {texts}, which show as boxes in {files}. {fix}")
            }
            Cause::RightToLeft => {
                format!("The right-to-left letters of {texts} are not shaped, and run backwards in {files}. {fix}")
            }
            Cause::TooTall => format!(
                "A height of {} pixels is too small for {files}. Give a larger --height or --width, or a short `label` to long names.",
                first.text
            ),
        })
    };
    [Cause::MissingGlyph, Cause::RightToLeft, Cause::TooTall].into_iter().filter_map(warning).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::figures::canvas::Pen;
    use crate::report::theme::INK;

    #[test]
    fn a_text_is_named_for_the_files_that_cannot_show_it() {
        let mut canvas = Canvas::new(300.0);
        for text in ["Δt état", "状態", "מצב", "حالة"] {
            canvas.paragraph(text, Pen::new(INK));
        }
        let of_pdf = warnings(&find(&canvas, "a.pdf"));
        assert!(of_pdf[0].contains("of `状態`, which show as boxes in a.pdf"), "{of_pdf:?}");
        assert!(of_pdf[1].contains("of `מצב` and `حالة` are not shaped"), "{of_pdf:?}");
        assert_eq!(warnings(&find(&canvas, "a.png")).len(), 1);
        assert!(find(&canvas, "a.svg").is_empty());
    }

    #[test]
    fn a_figure_is_named_only_if_it_passes_its_height() {
        let mut canvas = Canvas::new(300.0);
        canvas.bottom = 200.0 - canvas.margin;
        let within = |tallest| too_tall(&canvas, Size { tallest, ..Size::on_screen(300, 180) }, "grid");
        assert!(within(None).is_none() && within(Some(200)).is_none());
        let warned = warnings(within(Some(180)).as_slice());
        assert!(warned[0].starts_with("A height of 180 pixels is too small for grid (200 pixels)."), "{warned:?}");
    }
}
