//! Valid texts with a few seeded edits, for the tests of the readers here and in `tests/properties`.

use std::fmt::Display;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// Pieces that mean something to one of the readers, separated by `·`.
const PIECES: &str = "0·1·-1·2·17·0.5·1e-99·1e30·1e999·nan·inf·99999999999999999999·,·.·;·:·=·\"·'·`·\n·\t· ·\0·\
    [·]·{·}·(·)·!·&·|·>=·<·/·%·@·-·+·e·h·year·FIT·DT·C·LFR·none·default·true·atleast(·[]·{}·\"\"·é·\u{feff}·İ·２·日·\
    2024-02-29·13/13/13·Jan·12:00·pm·</or>·<not>·&#0;";

pub fn piece() -> impl Strategy<Value = &'static str> {
    select(PIECES.split('·').collect::<Vec<_>>())
}

/// What happens to one word or line of a text.
#[derive(Clone, Copy, Debug)]
enum Edit {
    ReplaceWord,
    CopyWord,
    /// The character that ends the word goes too.
    ReplaceWordAndEnding,
    RemoveLine,
    RepeatLine,
}

/// Replacing a word is listed twice, as it is the likeliest to leave a valid text.
const EDITS: [Edit; 6] = [
    Edit::ReplaceWord,
    Edit::ReplaceWord,
    Edit::CopyWord,
    Edit::ReplaceWordAndEnding,
    Edit::RemoveLine,
    Edit::RepeatLine,
];

impl Edit {
    /// `places` choose the part that is edited, and the one that may be copied.
    fn apply(self, text: &str, places: [usize; 2], piece: &str) -> String {
        let is_on_words = !matches!(self, Self::RemoveLine | Self::RepeatLine);
        let is_boundary = |character: char| character == '\n' || is_on_words && !character.is_alphanumeric();
        let mut parts: Vec<&str> = text.split_inclusive(is_boundary).chain([""]).collect();
        let [at, from] = places.map(|place| place % parts.len());
        let ending = parts[at].trim_start_matches(char::is_alphanumeric);
        let replacement = match self {
            Self::ReplaceWord => [piece, ending].concat(),
            Self::CopyWord => [parts[from].trim_end_matches(is_boundary), ending].concat(),
            Self::ReplaceWordAndEnding => piece.to_owned(),
            Self::RemoveLine => String::new(),
            Self::RepeatLine => [parts[at], parts[from]].concat(),
        };
        parts[at] = &replacement;
        parts.concat()
    }
}

/// One of the texts without its lines of comment, and with a few edits.
pub fn mutated(samples: &'static [&'static str]) -> impl Strategy<Value = String> {
    let edit = (0..EDITS.len() as i32).prop_map(|position| EDITS[position as usize]);
    (select(samples), vec((edit, any::<[usize; 2]>(), piece()), 1..4)).prop_map(|(text, edits)| {
        let text: String = text.split_inclusive('\n').filter(|line| !line.starts_with('#')).collect();
        edits.into_iter().fold(text, |text, (edit, places, piece)| edit.apply(&text, places, piece))
    })
}

/// An error must say how to mend it, and must be printable wherever it points.
pub fn answered<T>(result: Result<T, impl Display>) -> Option<T> {
    result.map_err(|error| assert!(error.to_string().contains("  help: "), "{error}")).ok()
}
