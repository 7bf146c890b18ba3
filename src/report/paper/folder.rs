//! All the files of a paper's folder.

use itertools::Itertools;
use serde_json::{Value, json};

use super::exhibit::Shown;
use super::page::{self, Listed};
use crate::basics::fingerprint::Fingerprint;
use crate::report::formats::{json, live_script};
use crate::report::rendering::File;

/// `\aftra` is expandable, so it serves in captions and headings too. `\detokenize` keeps a name the same under
/// packages that make `_` or `-` active.
const COMMAND: &str = r"% Written by aftra, and replaced at its next run. \aftra{NAME} prints a value.
\def\aftra#1{\ifcsname aftra@\detokenize{#1}\endcsname\csname aftra@\detokenize{#1}\endcsname
  \else\PackageError{aftra}{There is no value named `\detokenize{#1}'}{Add it to the paper file as an exhibit.}\fi}%
";

fn values_tex(exhibits: &[Listed<'_>]) -> String {
    let definition = |exhibit: &Listed<'_>| {
        let Shown::Value(_, quoted) = &exhibit.made.shown else { return None };
        Some(format!(
            "\\expandafter\\def\\csname aftra@\\detokenize{{{}}}\\endcsname{{{}}}%\n",
            exhibit.name, quoted.latex
        ))
    };
    COMMAND.to_owned() + &exhibits.iter().filter_map(definition).join("")
}

pub fn results(title: &str, inputs: &[Fingerprint], exhibits: &[Listed<'_>]) -> Value {
    let entry = |exhibit: &Listed<'_>| {
        let (kind, value, text) = match &exhibit.made.shown {
            Shown::Figure { .. } => ("figure", &Value::Null, None),
            Shown::Table(_) => ("table", &Value::Null, None),
            Shown::Value(value, quoted) => ("value", value, Some(&quoted.text)),
        };
        let files = exhibit.made.files.iter().map(|(name, _)| name).collect_vec();
        json!({ "name": exhibit.name, "kind": kind, "command": exhibit.command, "value": value, "text": text, "files": files, "notes": exhibit.notes })
    };
    json!({ "name": title, "version": env!("CARGO_PKG_VERSION"), "inputs": inputs, "exhibits": exhibits.iter().map(entry).collect_vec() })
}

/// A live page reloads itself when the folder is written again.
pub fn files(title: &str, inputs: &[Fingerprint], exhibits: &[Listed<'_>], is_live: bool) -> Vec<File> {
    let page = page::page(title, inputs, exhibits);
    let texts = [
        ("values.tex", values_tex(exhibits)),
        ("results.json", json::document(&results(title, inputs, exhibits))),
        ("index.html", if is_live { live_script::with_script(&page) } else { page }),
    ];
    let of_exhibits = exhibits.iter().flat_map(|exhibit| exhibit.made.files.iter().cloned());
    of_exhibits.chain(texts.into_iter().map(|(name, text)| (name.to_owned(), text.into_bytes()))).collect()
}
