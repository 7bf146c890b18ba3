//! The starting `ignore`. Each entry spans its whole line, so that code beside a comment or a log call is still read.

use super::languages::Language;

/// What a `/* */` comment holds, up to the stars that end it.
const COMMENT_TEXT: &str = r"([^*]|\*+[^*/])*";
/// Regular expressions cannot count, so a call that nests deeper than this is read as code.
const ARGUMENTS: &str = r#" *\(([^()"]|"([^"\\]|\\.)*"|\(([^()]|\(([^()]|\([^()]*\))*\))*\))*\)"#;
/// What may follow a statement. In Python, `//` divides.
const SLASH_LINE_END: &str = r"\s*(//.*|/\*[^*]*\*/\s*)?$";
const HASH_LINE_END: &str = r"\s*(#.*)?$";

fn entry(pattern: &str, comment: &str) -> String {
    format!("  '{pattern}',  # {comment}")
}

fn slash_comments() -> [String; 3] {
    [
        entry(&format!(r"^\s*(/\*{COMMENT_TEXT}\*+/\s*)*(//.*)?$"), "comments"),
        format!(
            r"  {{ from = '^\s*/\*{COMMENT_TEXT}\**$', to = '\*/', read_last = true }},  # a comment of several lines"
        ),
        entry(&format!(r"^([^/#]|/[^*/])*\*/\s*$|^ \* {COMMENT_TEXT}$"), "the rest of one"),
    ]
}

/// The entries, as lines of TOML.
pub fn entries(languages: &[&Language]) -> Vec<String> {
    let has = |files: &str| languages.iter().any(|language| language.files.contains(&files));
    let mut entries = Vec::new();
    if has("*.c") || has("*.go") || has("*.rs") {
        entries.extend(slash_comments());
    }
    if has("*.py") && (has("*.c") || has("*.rs")) {
        entries
            .push(entry(r"^\s*(>>> |#\s*([^\sd\[]|d[^e]|de[^f]|def[^i]))", "comments, but no #define or #[attribute]"));
    } else if has("*.py") {
        entries.push(entry(r"^\s*(>>> |#)", "comments"));
    }
    for Language { name, files, log_call, stopwatch, .. } in languages {
        let line_end = if files.contains(&"*.py") { HASH_LINE_END } else { SLASH_LINE_END };
        entries.push(entry(
            &format!(r"^\s*{log_call}{ARGUMENTS}( *<<[^;]*)?;?{line_end}"),
            &format!("{name}: a log call"),
        ));
        entries.push(entry(&format!(r"^\s*{stopwatch}{line_end}"), &format!("{name}: the start of a stopwatch")));
    }
    if has("*.rs") {
        entries.push(r"  { from = '^mod tests \{$', to = '^\}' },  # Rust keeps its tests in the same file".to_owned());
    }
    entries
}
