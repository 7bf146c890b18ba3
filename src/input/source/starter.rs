//! The text of a first profile file for a repository.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;

use super::languages::{LEFT_OUT, Language};
use super::survey::Survey;
use crate::error::{Error, Result};

pub const CATALOG_NAME: &str = "patterns.toml";
pub const CATALOG: &str = include_str!("../../../ftm-catalog/patterns.toml");

/// One line of a list, with a comment. No item has an apostrophe, so each is written as it is.
fn line(items: &[&str], comment: &str) -> String {
    format!("  {},  # {comment}", items.iter().map(|item| format!("'{item}'")).join(", "))
}

fn files(languages: &[&Language]) -> String {
    let taken = languages.iter().map(|language| line(language.files, language.name));
    let generated = languages.iter().map(|language| line(language.left_out, "generated code and build scripts"));
    taken.chain(LEFT_OUT.iter().map(|(kind, patterns)| line(patterns, kind))).chain(generated).join("\n")
}

fn patterns(languages: &[&Language], of: fn(&Language) -> &'static [&'static str]) -> String {
    languages.iter().flat_map(|language| of(language).iter().map(|pattern| line(&[pattern], language.name))).join("\n")
}

fn ignored(languages: &[&Language]) -> String {
    let lines = |language: &&Language| {
        language.ignored.iter().map(|entry| format!("  {entry},  # {}\n", language.name)).join("")
    };
    languages.iter().map(lines).collect()
}

/// The absolute path with no link in it, of a folder that need not exist yet.
fn real_path(folder: &Path) -> Result<PathBuf> {
    let mut real = PathBuf::new();
    let absolute = std::path::absolute(folder.join(".")).map_err(|cause| Error::file("read", folder, &cause))?;
    for component in absolute.components() {
        if component == Component::ParentDir {
            real.pop();
        } else {
            real.push(component);
            real = real.canonicalize().unwrap_or(real);
        }
    }
    Ok(real)
}

/// For a file in `folder`. It is named after the repository, and gives the way there.
pub fn profile(folder: &Path, repository: &Path, survey: &Survey) -> Result<String> {
    let root = real_path(repository)?;
    let way = pathdiff::diff_paths(&root, real_path(folder)?).unwrap_or_else(|| root.clone());
    let way = way.to_str().map(|way| if way.is_empty() { "." } else { way }).ok_or_else(|| {
        Error::input(format!("{} is not UTF-8, so no profile file can name it", way.display()), "rename that folder")
    })?;
    let name = root.file_name().unwrap_or_default().to_string_lossy();
    let name = Some(name.trim_end_matches(".git")).filter(|name| !name.is_empty()).unwrap_or("Application");
    Ok(text(name, way, survey))
}

fn text(name: &str, repository: &str, survey: &Survey) -> String {
    let [name, repository] = [name, repository].map(toml::Value::from);
    let interval = if survey.shows_interval {
        ""
    } else {
        "interval = \"1 month\"   # a guess: remove it once the log has releases on several days\n"
    };
    let tags = if survey.needs_every_tag {
        "tags = \"*\"   # no tag is a plain version, so all are taken as releases"
    } else {
        "# tags = \"v2.*\"   # by default, every tag that is a version with no pre-release part"
    };
    let files = files(&survey.languages);
    let ignored = ignored(&survey.languages);
    let nondeterminism = patterns(&survey.languages, |language| language.nondeterminism);
    let outside_state = patterns(&survey.languages, |language| language.outside_state);
    let swallowed_errors = patterns(&survey.languages, |language| language.swallowed_errors);
    format!(
        r#"# A starting point. Before you rely on a figure, review:
#   1. `use` and `profile`, which are guesses: nothing in the repository was read for them;
#   2. `files`, which should be only the code that is replicated or restored;
#   3. the lines that `aftra scan` cites, and the costs and times in {CATALOG_NAME}.

format = 1
name = {name}
catalog = "{CATALOG_NAME}"
use = ["LFR", "PBR"]   # leader-follower needs DT and FS; primary-backup needs SA and FS

[initial]
# The faults to tolerate, and what holds that no rule reads. C is a crash; the catalog has the others.
profile = "C"

[changes]
log = "releases.csv"   # `aftra scan` writes it, and keeps your own columns and corrections
horizon = "3 year"
{interval}
[source]
repository = {repository}
{tags}
files = [
{files}
]
ignore = [
  '^\s*(//|\*\s)', {{ from = '^\s*/\*', to = '\*/' }},  # comments
  '^\s*((debug_)?assert\w*!|assert[ (.])',  # assertions
  '^\s*(defer )?((\w+\.)?(log|logger|logging|metrics)\.\w+\(|(trace|debug|info|warn)!)',  # logging and metrics
{ignored}]

# A rule is evidence and no proof: it sees only the lines that its patterns match, and nothing of what
# a dependency does. Each gives 1 while no line matches. End a harmless line with a comment such as
# `aftra: allow DT`. After a change to the rules, run `aftra scan --force`.

# Deterministic: it reads no clock, draws no random number and starts no thread.
[source.rules.DT]
absent = [
{nondeterminism}
]

# Restorable: it keeps no state where a checkpoint would miss it, such as in shared memory.
# This is weak evidence. If it has a function that saves its state, name that under `present`.
[source.rules.SA]
absent = [
{outside_state}
]

# Fail-silent: it never throws away an unknown error and goes on.
# This is weak evidence. If it has a self-check or a health probe, name that under `present`.
[source.rules.FS]
absent = [
{swallowed_errors}
]
"#
    )
}
