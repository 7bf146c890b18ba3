//! Formats that are not read. Each is refused by its name, with what to do.

use std::path::Path;

use crate::basics::error::Error;

const TO_OPEN_PSA: &str = "convert it to Open-PSA XML, or write its gates as [blocks] in a system file";
const SAVE_AGAIN: &str = "open it in a spreadsheet program, and save it as xlsx or CSV";

fn refusal(path: &Path, kind: &str, fix: &str) -> Error {
    Error::input(format!("{} is {kind}, which is not supported", path.display()), fix)
}

/// Also JSON with a value on each line, or cut short.
fn is_json(text: &str) -> bool {
    let start: String = text.chars().filter(|sign| !sign.is_whitespace()).take(2).collect();
    matches!(start.as_str(), "{\"" | "[{")
        || start.starts_with(['[', '{']) && serde_json::from_str::<serde::de::IgnoredAny>(text).is_ok()
}

/// Another tool's fault tree, by the words that end its sections.
fn fault_tree(path: &Path, text: &str) -> Option<Error> {
    let has_line = |word: &str| text.lines().any(|line| line.trim().eq_ignore_ascii_case(word));
    if has_line("^EOS") {
        Some(refusal(path, "a SAPHIRE flat file", TO_OPEN_PSA))
    } else if has_line("ENDTREE") || has_line("*XEQ") {
        Some(refusal(path, "a fault tree in the FTAP format, as CAFTA exports it", TO_OPEN_PSA))
    } else {
        None
    }
}

/// Another tool's fault tree, by its extension. Ask only about a file that could not be read.
pub fn by_extension(path: &Path) -> Option<Error> {
    let kind = match path.extension()?.to_str()?.to_lowercase().as_str() {
        "ftl" | "ftd" | "bei" | "bed" | "mard" | "sra" => "a SAPHIRE file",
        "caf" | "rr" => "a CAFTA file",
        "ftp" | "ftap" => "a fault tree in the FTAP format",
        _ => return None,
    };
    Some(refusal(path, &format!("by its name {kind}"), TO_OPEN_PSA))
}

/// What a text that is not valid TOML is instead.
pub fn in_place_of_model(path: &Path, text: &str) -> Option<Error> {
    if text.lines().any(|line| line.trim_start().starts_with("toplevel ")) {
        let fix = "write its static gates in Open-PSA XML, or as [blocks] in a system file; dynamic gates have no equivalent here";
        return Some(refusal(path, "a fault tree in the Galileo format", fix));
    }
    if is_json(text) {
        let fix =
            "write a model in TOML, as `aftra init` shows, a fault tree in Open-PSA XML, and a release log as CSV";
        return Some(refusal(path, "JSON", fix));
    }
    fault_tree(path, text).or_else(|| by_extension(path))
}

/// What a text is, if it is plainly not CSV.
pub fn in_place_of_table(path: &Path, text: &str) -> Option<Error> {
    const HEAD_CHARACTERS: usize = 4000;
    let head = text.trim_start().chars().take(HEAD_CHARACTERS).collect::<String>().to_lowercase();
    let has_tag = |tags: &[&str]| head.starts_with('<') && tags.iter().any(|tag| head.contains(tag));
    if is_json(text) {
        Some(refusal(path, "JSON", "convert it to CSV, with a header and a row for each entry"))
    } else if has_tag(&["<workbook", "<ss:workbook", "<office:document"]) {
        Some(refusal(path, "a spreadsheet in plain XML", SAVE_AGAIN))
    } else if has_tag(&["<html", "<!doctype html", "<table", "<meta", "<body"]) || head.starts_with("mime-version:") {
        Some(refusal(path, "a web page in HTML", SAVE_AGAIN))
    } else if has_tag(&["<?xml", "<opsa-mef"]) {
        Some(refusal(
            path,
            "XML in place of a table",
            "give a CSV file or a workbook; a fault tree goes to `aftra reliability`",
        ))
    } else {
        fault_tree(path, text)
    }
}
