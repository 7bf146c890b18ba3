//! Markdown with pipe tables.

use itertools::Itertools;

use crate::report::section::{Document, Headline, Headlines, Section, Table};
use crate::report::wording::code_spans;

/// Markdown cannot fold a table, so a report shows only its start, unless little more would show it whole.
const SHOWN_ROWS: usize = 12;
const WHOLE_ROWS: usize = 24;

pub fn escape(text: &str) -> String {
    let mut escaped = String::new();
    let digits = text.len() - text.trim_start_matches(|character: char| character.is_ascii_digit()).len();
    for (index, character) in text.char_indices() {
        let starts_list =
            index == 0 && "+-=".contains(character) && !text[1..].starts_with(|next: char| next.is_ascii_digit())
                || index == digits && index > 0 && ".)".contains(character) && text[index + 1..].starts_with(' ');
        match character {
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '&' => escaped.push_str("&amp;"),
            _ if starts_list || "\\`*_[]|#~$".contains(character) => escaped.extend(['\\', character]),
            _ => escaped.push(character),
        }
    }
    escaped
}

pub fn line(texts: impl IntoIterator<Item = String>) -> String {
    format!("| {} |\n", texts.into_iter().map(|text| escape(&text)).join(" | "))
}

pub fn table(table: &Table, limit: usize) -> String {
    let (rows, rest) = table.head(limit);
    let rule = (0..table.columns.len()).map(|column| if table.is_numeric(column) { "---:" } else { "---" }).join("|");
    let bold = |text: &str, is_best: bool| if is_best { format!("**{}**", escape(text)) } else { escape(text) };
    let body = table.shown_marked(rows, bold).iter().map(|texts| format!("| {} |\n", texts.join(" | "))).join("");
    let rest = rest.map_or(String::new(), |rest| format!("\n{rest}\n"));
    format!("**{}**\n\n{}|{rule}|\n{body}{rest}", escape(&table.title), line(table.headings()))
}

/// Escaped, but for what lies between backquotes, which stays code.
fn sentence(text: &str) -> String {
    code_spans(text).map(|(is_code, piece)| if is_code { format!("`{piece}`") } else { escape(piece) }).join("")
}

fn paragraphs<'a>(texts: impl IntoIterator<Item = &'a String>) -> impl Iterator<Item = String> {
    texts.into_iter().map(|text| sentence(text) + "\n")
}

/// The lines after a note's first are for pasting into a file.
fn note(text: &str) -> String {
    match text.split_once('\n') {
        Some((first, lines)) => format!("> {}\n\n```toml\n{lines}\n```\n", sentence(first)),
        None => format!("> {}\n", sentence(text)),
    }
}

/// One analysis on its own, with every row.
pub fn section(section: &Section) -> String {
    paragraphs(&section.headline).chain(section.shown_tables().map(|shown| table(shown, usize::MAX))).join("\n")
}

/// `extension` is that of the figure files to link.
pub fn document(document: &Document, extension: &str) -> String {
    let list = |items: &[String]| items.iter().map(|item| format!("- {}\n", sentence(item))).join("");
    let mut parts = vec![format!("# {}\n", escape(&document.title)), "## Summary\n".to_owned()];
    let Headlines { measures, remarks } = &document.headlines;
    let headline =
        |measure: &Headline| format!("- **{}**: {} {}\n", measure.name, escape(&measure.value), escape(&measure.words));
    parts.extend((!measures.is_empty()).then(|| measures.iter().map(headline).join("")));
    parts.extend(remarks.iter().map(|remark| format!("{remark}\n")));
    for reply in document.brief.iter().flat_map(|brief| &brief.replies) {
        parts.push(format!("**{}** {}\n", reply.question, sentence(&reply.answer)));
        parts.extend(reply.table.iter().map(|plan| table(plan, usize::MAX)));
    }
    parts.extend(document.brief.is_none().then(|| list(&document.findings)));
    for section in document.chosen_sections() {
        parts.push(format!("## {}\n", escape(&section.title)));
        parts.extend(paragraphs(&section.headline));
        parts.extend((!section.meaning.is_empty()).then(|| sentence(section.meaning) + "\n"));
        parts.extend(section.notes.iter().map(|text| note(text)));
        parts.extend(section.figures.iter().map(|figure| {
            format!(
                "{}[{}](figures/{}.{extension})\n",
                if extension == "pdf" { "" } else { "!" },
                escape(&figure.title),
                figure.id
            )
        }));
        parts.extend(paragraphs(&section.remarks));
        parts.extend(
            section
                .shown_tables()
                .map(|shown| table(shown, if shown.rows.len() > WHOLE_ROWS { SHOWN_ROWS } else { WHOLE_ROWS })),
        );
    }
    parts.extend(["## Provenance\n".to_owned(), list(&document.provenance)]);
    parts.join("\n")
}
