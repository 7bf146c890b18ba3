//! How wide LaTeX sets a text, and where it may break. Widths are in ems of 10 pt Computer Modern, rounded up; Times
//! is narrower.

use itertools::Itertools;

use super::latex_text::{escape, is_spelt};

/// A word of up to this many characters is never broken.
const WHOLE_WORD: usize = 14;
/// A longer run with no sign and no capital in it is cut to this length.
const LONGEST_PIECE: usize = 20;
/// "[U+72B6]", which pdfLaTeX prints for a character that it lacks.
const CODE_POINT: f64 = 5.2;

fn character_width(character: char) -> f64 {
    match character {
        ' ' | '-' | 'f' | 'j' => 0.34,
        'i' | 'l' | '.' | ',' | ':' | ';' | '!' | '\'' | '[' | ']' => 0.29,
        'r' | 's' | 't' | 'I' | '(' | ')' => 0.4,
        'c' | 'e' | 'z' => 0.45,
        '0'..='9' | 'a' | 'g' | 'o' | '/' | '–' => 0.5,
        'm' | '%' | '#' => 0.84,
        'M' | 'W' => 1.03,
        'w' => 0.73,
        'a'..='z' => 0.56,
        _ if character.is_ascii() => 0.79,
        _ if is_spelt(character) => 1.2,
        _ => CODE_POINT,
    }
}

pub fn width(text: &str) -> f64 {
    text.chars().map(character_width).sum()
}

/// The parts of a text between which a line may end, each with the space after it. A long name breaks after a sign or
/// before a capital.
pub fn pieces(text: &str) -> Vec<&str> {
    let mut pieces = Vec::new();
    for word in text.split_inclusive(' ') {
        let mut start = 0;
        if word.trim_end().chars().count() > WHOLE_WORD || width(word) > WHOLE_WORD as f64 {
            for ((_, before), (place, after)) in word.char_indices().tuple_windows() {
                let follows_sign =
                    "_+/-".contains(before) && after.is_alphanumeric() || before == '.' && after.is_alphabetic();
                let starts_word = before.is_lowercase() && after.is_uppercase();
                let is_full = after != ' ' && width(&word[start..place]) >= LONGEST_PIECE as f64 * width("0");
                if follows_sign || starts_word || is_full {
                    pieces.push(&word[start..place]);
                    start = place;
                }
            }
        }
        pieces.push(&word[start..]);
    }
    pieces
}

/// The width below which a text cannot wrap.
pub fn widest_piece(text: &str) -> f64 {
    pieces(text).into_iter().map(|piece| width(piece.trim_end())).fold(0.0, f64::max)
}

/// The text's lines, each as full as `room` allows.
pub fn lines(text: &str, room: f64) -> Vec<String> {
    let join = |line: String, piece: String| {
        let longer = format!("{line}{piece}");
        if width(longer.trim_end()) <= room { Ok(longer) } else { Err((line, piece)) }
    };
    pieces(text).into_iter().map(str::to_owned).coalesce(join).map(|line| line.trim_end().to_owned()).collect()
}

/// The text as LaTeX that may break between its pieces.
pub fn breakable(text: &str) -> String {
    pieces(text).into_iter().map(escape).fold(String::new(), |all, piece| {
        if all.is_empty() || all.ends_with(' ') { all + &piece } else { all + "\\allowbreak{}" + &piece }
    })
}
