//! What a page shows before anything is unfolded, and under which question.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::report::questions;
use crate::report::section::Section;

/// A file may have any number of sweeps, with names of any length. These two bounds keep their headings few and short.
const LISTED_OF_A_KIND: usize = 3;
const LISTED_TITLE_WORDS: usize = 20;

/// A section on the page.
pub struct Entry<'a, Picture> {
    pub section: &'a Section,
    /// Its figures, drawn.
    pub pictures: Vec<&'a Picture>,
    pub question: Option<&'static str>,
    /// In the contents and in sight; otherwise the whole section is folded.
    pub is_listed: bool,
    /// The sentence above the fold.
    pub opening: Option<&'a str>,
}

impl<Picture> Entry<'_, Picture> {
    /// The headline without the opening sentence.
    pub fn other_sentences(&self) -> impl Iterator<Item = &str> {
        let rests = self.section.headline.iter().enumerate().map(|(place, text)| match self.opening {
            Some(opening) if place == self.section.opening => text[opening.len()..].trim_start(),
            _ => text,
        });
        rests.filter(|rest| !rest.is_empty())
    }

    /// The notes, but for one that opens the section.
    pub fn other_notes(&self) -> &[String] {
        &self.section.notes[usize::from(self.section.headline.is_empty() && self.opening.is_some())..]
    }
}

/// Names may hold full stops, so none counts within quotation marks or after what may be an abbreviation.
fn first_sentence(text: &str) -> &str {
    let ends_sentence = |stop: &usize| {
        let before = &text[..*stop];
        let word = before.rsplit(' ').next().unwrap_or_default();
        let is_quoted =
            before.matches('“').count() > before.matches('”').count() || before.matches('"').count() % 2 == 1;
        let is_abbreviation = word.len() <= 3 && word.contains(char::is_lowercase);
        text[stop + 2..].starts_with(char::is_uppercase) && !is_quoted && !is_abbreviation
    };
    text.match_indices(". ").map(|(stop, _)| stop).find(ends_sentence).map_or(text, |stop| &text[..=stop])
}

fn words(text: &str) -> usize {
    text.split_whitespace().count()
}

/// The sections, with those of one question together. Questions keep the order in which the report first comes to
/// them, and sections with none go last. `pictures` are the sections' figures in their order.
pub fn entries<'a, Picture>(sections: &[&'a Section], pictures: &'a [Picture]) -> Vec<Entry<'a, Picture>> {
    let mut pictures = pictures.iter();
    let entry = |(place, &section): (usize, &&'a Section)| {
        let earlier_of_kind = sections[..place].iter().filter(|other| other.kind() == section.kind()).count();
        // An analysis that is out of reach has only a note, which says why.
        let reason = section.notes.first().filter(|note| section.headline.is_empty() && !note.contains('\n'));
        Entry {
            section,
            pictures: pictures.by_ref().take(section.figures.len()).collect(),
            question: questions::of_section(section.kind()),
            is_listed: earlier_of_kind < LISTED_OF_A_KIND && words(&section.title) <= LISTED_TITLE_WORDS,
            opening: section
                .headline
                .get(section.opening)
                .map(|text| first_sentence(text))
                .or(reason.map(String::as_str)),
        }
    };
    let mut entries = sections.iter().enumerate().map(entry).collect_vec();
    let order = entries.iter().filter_map(|entry| entry.question).unique().collect_vec();
    entries.order_by_key(|entry| order.iter().position(|asked| Some(*asked) == entry.question).unwrap_or(order.len()));
    entries
}

/// Saves `excess` words by folding the longest opening sentences. None is cut short, which could change its meaning.
pub fn fold_longest<Picture>(entries: &mut [Entry<'_, Picture>], mut excess: usize) {
    let listed = entries.iter_mut().filter(|entry| entry.is_listed);
    for entry in listed.ordered_by_key(|entry| Reverse(entry.opening.map(words))) {
        if excess > 0 {
            excess = excess.saturating_sub(entry.opening.take().map_or(0, words));
        }
    }
}

/// The words of some markup that no fold hides. Its text is escaped, so each `<` starts a tag.
pub fn visible_words(markup: &str) -> usize {
    let mut depth = 0;
    let mut count = 0;
    for (tag, text) in markup.split('<').filter_map(|piece| piece.split_once('>')) {
        depth += usize::from(tag.starts_with("details"));
        depth -= usize::from(tag == "/details");
        if depth == 0 || depth == 1 && tag == "summary" {
            count += words(&text.replace("&nbsp;", " "));
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_stop_in_a_name_ends_no_sentence() {
        for first in ["It is 9.5 %.", "It is protected by LFR.", "“Hot. Cold” holds.", "It takes St. Louis 3 years."]
        {
            assert_eq!(first_sentence(&format!("{first} Then more. And more.")), first);
        }
    }
}
