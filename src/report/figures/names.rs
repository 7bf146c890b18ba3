//! The names in a figure: labels take their place, and so do short keys where there is no room.

use std::cmp::Reverse;

use itertools::Itertools;

use super::plot::{Block, Figure, Fill, Plot};
use crate::basics::ordering::Ordered;

/// A key has the initials of this many words.
const INITIALS: usize = 3;

fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// Whether the name stands at that byte of the text, and not as a part of a longer word.
fn stands_at(text: &str, start: usize, name: &str) -> bool {
    !name.is_empty()
        && !text[..start].ends_with(is_in_word)
        && text[start..].strip_prefix(name).is_some_and(|rest| !rest.starts_with(is_in_word))
}

pub fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name).any(|(start, _)| stands_at(text, start, name))
}

fn replaced(text: &str, replacements: &[(String, String)]) -> String {
    replaced_by(text, |_| replacements)
}

/// In one pass and by the longest match, so that neither a replacement nor a part of a longer name is replaced.
fn replaced_by<'a>(text: &str, replacements_at: impl Fn(usize) -> &'a [(String, String)]) -> String {
    let mut result = String::new();
    let mut start = 0;
    while let Some(character) = text[start..].chars().next() {
        let matching = replacements_at(start).iter().filter(|(name, _)| stands_at(text, start, name));
        if let Some((name, replacement)) = matching.min_by_key(|(name, _)| Reverse(name.len())) {
            result.push_str(replacement);
            start += name.len();
        } else {
            result.push(character);
            start += character.len_utf8();
        }
    }
    result
}

fn block_names(block: &mut Block) -> Vec<&mut String> {
    [&mut block.name].into_iter().chain(block.members.iter_mut().flat_map(block_names)).collect()
}

/// The texts that name a row, a curve, a cell or a box.
fn naming_texts(plot: &mut Plot) -> Vec<&mut String> {
    match plot {
        Plot::Bars(bars) => bars.rows.iter_mut().map(|row| &mut row.label).collect(),
        Plot::Lines(lines) => {
            let spans = lines.lanes.iter_mut().flat_map(|lane| &mut lane.spans);
            let series = lines.series.iter_mut().map(|series| &mut series.name);
            let points = lines.labels.iter_mut().map(|(_, _, label)| label);
            let strips = lines.strips.iter_mut().map(|strip| &mut strip.label);
            spans.map(|(_, _, name, _)| name).chain(series).chain(points).chain(strips).collect()
        }
        Plot::Grid(grid) => {
            let cells = match &mut grid.fill {
                Fill::Named(cells, legend) => cells.iter_mut().flatten().chain(legend).map(|(_, text)| text).collect(),
                Fill::Numbers(..) | Fill::Heat(..) => Vec::new(),
            };
            grid.rows.iter_mut().chain(&mut grid.columns).chain(cells).collect()
        }
        Plot::Graphs(graphs) | Plot::Columns(graphs) => graphs
            .iter_mut()
            .flat_map(|graph| graph.nodes.iter_mut().flat_map(|(name, detail, _)| [name, detail]))
            .collect(),
        Plot::Blocks(block) => block_names(block),
        Plot::Swings(swings) => swings.rows.iter_mut().map(|row| &mut row.label).collect(),
        Plot::Matrix(matrix) => matrix.rows.iter_mut().map(|row| &mut row.name).chain(&mut matrix.columns).collect(),
        Plot::Regions(map) => map.regions.iter_mut().map(|region| &mut region.name).collect(),
        Plot::Map(_) => Vec::new(),
    }
}

/// The titles and remarks, in which a name may stand among ordinary words.
fn sentences(plot: &mut Plot) -> Vec<&mut String> {
    match plot {
        Plot::Bars(bars) => [&mut bars.axis.label, &mut bars.row_title]
            .into_iter()
            .chain(&mut bars.series)
            .chain(&mut bars.footnote)
            .collect(),
        Plot::Lines(lines) => {
            let marks = lines.marker.iter_mut().chain(&mut lines.level).chain(&mut lines.events);
            [&mut lines.x.label, &mut lines.y.label, &mut lines.legend_title, &mut lines.strips_title]
                .into_iter()
                .chain(marks.map(|(_, name)| name))
                .chain(lines.lanes.iter_mut().map(|lane| &mut lane.label))
                .collect()
        }
        Plot::Grid(grid) => vec![&mut grid.row_title, &mut grid.column_title],
        Plot::Regions(map) => vec![&mut map.x.label, &mut map.y.label],
        Plot::Map(map) => vec![&mut map.x.label, &mut map.y.label, &mut map.measure.label],
        Plot::Graphs(graphs) | Plot::Columns(graphs) => graphs.iter_mut().map(|graph| &mut graph.caption).collect(),
        Plot::Swings(swings) => vec![&mut swings.axis.label],
        Plot::Blocks(_) | Plot::Matrix(_) => Vec::new(),
    }
}

/// Shows each name as its label. `shown_names` has every name of the catalog, with itself if it has no label.
pub fn apply_labels(figure: &mut Figure, shown_names: &[(String, String)]) {
    for text in naming_texts(&mut figure.plot) {
        *text = replaced(text, shown_names);
    }
    // In a sentence, a name such as "time" or "A" may be an ordinary word, unless it is quoted or has a capital
    // where a word would have none.
    let in_sentence = |(name, label): &(String, String)| {
        if name.chars().skip(1).all(char::is_lowercase) {
            (format!("“{name}”"), format!("“{label}”"))
        } else {
            (name.clone(), label.clone())
        }
    };
    let unmistakable = shown_names.iter().map(in_sentence).collect_vec();
    let mut after_first_word = unmistakable.clone();
    let is_capitalised = |name: &str| name.starts_with(char::is_uppercase) && name.chars().count() > 1;
    after_first_word.extend(shown_names.iter().filter(|(name, _)| is_capitalised(name)).cloned());
    for text in sentences(&mut figure.plot).into_iter().chain([&mut figure.title]) {
        *text = replaced_by(text, |start| if start == 0 { &unmistakable[..] } else { &after_first_word[..] });
    }
    figure.names.extend(shown_names.iter().map(|(_, shown)| shown.clone()));
}

/// The figure with a short key for each name of more than `longest` characters, and each key with its name.
/// Where there is no catalog, each text counts as one name.
pub fn keyed(figure: &Figure, longest: usize) -> (Figure, Vec<(String, String)>) {
    let mut keyed = figure.clone();
    let texts = naming_texts(&mut keyed.plot).into_iter().map(|text| text.clone()).unique().collect_vec();
    let is_mentioned = |name: &str| texts.iter().any(|text| mentions(text, name));
    let is_free_name = |text: &&String| {
        figure.names.is_empty() && text.chars().filter(|character| character.is_alphabetic()).count() > longest
    };
    let names = figure.names.iter().filter(|name| is_mentioned(name)).chain(texts.iter().filter(is_free_name));
    let mut replacements: Vec<(String, String)> = Vec::new();
    for name in names.unique() {
        let is_free = |key: &String| !is_mentioned(key) && replacements.iter().all(|(_, taken)| taken != key);
        let initials = initials(name);
        let numbered = (2..).map(|number| format!("{initials}{number}"));
        let key = [initials.clone()].into_iter().chain(numbered).find(is_free);
        let shown = key.filter(|_| name.chars().count() > longest).unwrap_or_else(|| name.clone());
        replacements.push((name.clone(), shown));
    }
    for text in naming_texts(&mut keyed.plot) {
        *text = replaced(text, &replacements);
    }
    let key = replacements.into_iter().filter(|(name, key)| name != key).map(|(name, key)| (key, name));
    (keyed, key.ordered().collect())
}

/// "CRP" for "Checkpoint and rollback from protected memory": short words are passed over.
fn initials(name: &str) -> String {
    const SHORT_WORDS: [&str; 12] = ["a", "and", "be", "by", "for", "from", "in", "of", "on", "the", "to", "with"];
    let words = name.split(|character: char| !character.is_alphanumeric()).filter(|word| !SHORT_WORDS.contains(word));
    let letters = words.filter_map(|word| word.chars().next()).take(INITIALS).flat_map(char::to_uppercase);
    Some(letters.collect::<String>()).filter(|letters| !letters.is_empty()).unwrap_or_else(|| "N".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_whole_names_are_replaced_and_only_once() {
        let labels = [("TR", "Retry"), ("Retry", "Again"), ("TR fast", "TR fast")]
            .map(|(name, label)| (name.to_owned(), label.to_owned()));
        assert_eq!(
            replaced("LFR+TR, !TR, TR0, TR_x, TR fast, é Retry", &labels),
            "LFR+Retry, !Retry, TR0, TR_x, TR fast, é Again"
        );
    }
}
