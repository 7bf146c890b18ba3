//! XML, parsed within limits.

use std::sync::Arc;

use roxmltree::{Document, ParsingOptions};

use crate::basics::error::{Problem, Result, Source};
use crate::basics::limits;

const MOST_DEPTH: usize = 200;

/// The length of the tag that starts the text. A `>` between quotes does not end it.
fn tag_length(text: &str) -> usize {
    let mut quote = None;
    let is_end = |character: char| {
        match (quote, character) {
            (None, '"' | '\'') => quote = Some(character),
            (Some(open), _) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && character == '>'
    };
    text.find(is_end).map_or(text.len(), |index| index + 1)
}

/// The place of the first element that is nested too deep. The parser recurses, so this is checked first.
fn too_deep(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    let mut place = 0;
    loop {
        place += text[place..].find('<')?;
        let rest = &text[place..];
        let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", "!")];
        if let Some((_, end)) = skipped.iter().find(|(start, _)| rest.starts_with(start)) {
            place += rest.find(end)?;
            continue;
        }
        let tag = &rest[..tag_length(rest)];
        depth = if tag.starts_with("</") { depth.saturating_sub(1) } else { depth + usize::from(!tag.ends_with("/>")) };
        if depth > MOST_DEPTH {
            return Some(place);
        }
        place += tag.len();
    }
}

pub fn parse(source: &Arc<Source>) -> Result<Document<'_>> {
    let text = &source.text;
    if let Some(place) = too_deep(text) {
        let message = format!("the XML is nested deeper than the limit of {MOST_DEPTH}");
        return Err(Problem::new(message, "give inner formulas gates of their own")
            .at(source, place..place + 1)
            .into());
    }
    limits::reserve(text.len() * 30, &format!("reading {}", source.name), "split the file")?;
    Document::parse_with_options(text, ParsingOptions { allow_dtd: true, ..ParsingOptions::default() }).map_err(
        |error| {
            let line: usize = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
            let start =
                line + text[line..].chars().take(error.pos().col as usize - 1).map(char::len_utf8).sum::<usize>();
            Problem::new(format!("this is not valid XML: {error}"), "check the tags and the quotes")
                .at(source, start..start + 1)
                .into()
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_elements_count_towards_the_depth() {
        assert_eq!(too_deep(&"<!-- a <b --><c d='>'/><![CDATA[<e>]]>".repeat(300)), None);
        assert_eq!(too_deep(&"<a b='/>'>".repeat(300)), Some(2000));
    }
}
