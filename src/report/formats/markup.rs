//! The small pieces of HTML that pages, tables and figures share.

use itertools::Itertools;

use crate::report::wording::code_spans;

pub fn escape(text: &str) -> String {
    let text =
        text.replace(|character: char| character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

/// Escaped, with what lies between backquotes as code.
pub fn marked(text: &str) -> String {
    let marked_piece =
        |(is_code, piece)| if is_code { format!("<code>{}</code>", escape(piece)) } else { escape(piece) };
    code_spans(text).map(marked_piece).join("")
}

pub fn each<T: AsRef<str>>(opening: &str, closing: &str, texts: impl IntoIterator<Item = T>) -> String {
    let element = |text: T| format!("<{opening}>{}</{closing}>\n", marked(text.as_ref()).replace(" %", "&nbsp;%"));
    texts.into_iter().map(element).join("")
}

/// A browser ignores `download` on a page that is opened as a file, so the link also opens a tab of its own.
pub fn download(path: &str, label: &str) -> String {
    format!("<a href=\"{path}\" target=\"_blank\" download>{}</a>", escape(label))
}

/// A link to each file, by its extension.
pub fn downloads<'a>(paths: impl IntoIterator<Item = &'a String>) -> String {
    paths.into_iter().map(|path| download(path, &path.rsplit('.').next().unwrap_or_default().to_uppercase())).join(" ")
}

pub fn fold(label: &str, content: &str) -> String {
    if content.is_empty() {
        return String::new();
    }
    format!("<details class=\"fold more\"><summary>{label}</summary>\n{content}</details>\n")
}
