//! The text of a first profile file for a repository.

use std::path::{Component, Path, PathBuf};

use itertools::Itertools;

use super::languages::Language;
use super::skipped_lines;
use super::survey::Survey;
use crate::basics::error::{Error, Result};
use crate::input::load;
use crate::input::toml::lookup::find_mechanism;
use crate::model::units::listed;

pub const CATALOG_NAME: &str = "patterns.toml";
pub const CATALOG: &str = include_str!("../../../ftm-catalog/patterns.toml");

/// The characteristics that the starting rules read.
const RULED: [&str; 3] = ["DT", "SA", "FS"];

/// One line of a list, with a comment.
fn line(items: &[impl AsRef<str>], comment: &str) -> String {
    let quoted = |item: &str| {
        if item.contains(|letter: char| letter == '\'' || letter.is_control()) {
            toml::Value::from(item).to_string()
        } else {
            format!("'{item}'")
        }
    };
    format!("  {},  # {comment}", items.iter().map(|item| quoted(item.as_ref())).join(", "))
}

/// Refuses a mechanism that the catalog lacks, and says what the others assume that no rule reads.
pub fn unread_assumptions(mechanisms: &[String]) -> Result<Vec<String>> {
    let catalog = load::application_from_text(CATALOG, None, None)?.model.catalog;
    let mut notes = Vec::new();
    for name in mechanisms {
        let assumed = catalog.mechanisms[find_mechanism(&catalog, name)?].requires.variables();
        let names = assumed.into_iter().map(|parameter| catalog.parameters[parameter].name.as_str());
        let unread = names.filter(|name| !RULED.contains(name)).collect_vec();
        notes.extend((!unread.is_empty()).then(|| {
            let unread = listed(&unread, "and");
            format!("{name} also assumes {unread}, which no rule reads. It never fits until you add that to `profile`.")
        }));
    }
    Ok(notes)
}

fn patterns(languages: &[&Language], of: fn(&Language) -> &'static [&'static str]) -> String {
    languages.iter().flat_map(|language| of(language).iter().map(|pattern| line(&[pattern], language.name))).join("\n")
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
pub fn profile(
    folder: &Path,
    repository: &Path,
    survey: &Survey,
    mechanisms: &[String],
    is_draft: bool,
) -> Result<String> {
    let root = real_path(repository)?;
    let way = pathdiff::diff_paths(&root, real_path(folder)?).unwrap_or_else(|| root.clone());
    let way = way.to_str().map(|way| if way.is_empty() { "." } else { way }).ok_or_else(|| {
        Error::input(format!("{} is not UTF-8, so no profile file can name it", way.display()), "rename that folder")
    })?;
    let name = root.file_name().unwrap_or_default().to_string_lossy();
    let name = Some(name.trim_end_matches(".git")).filter(|name| !name.is_empty()).unwrap_or("Application");
    Ok(text(name, way, survey, mechanisms, is_draft))
}

fn text(name: &str, repository: &str, survey: &Survey, mechanisms: &[String], is_draft: bool) -> String {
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
    let in_use = match mechanisms {
        [] => "use = [\"LFR\", \"PBR\"]   # a guess: leader-follower needs DT and FS; primary-backup needs SA and FS"
            .to_owned(),
        stated => format!("use = {}", toml::Value::from(stated.to_vec())),
    };
    let draft = if is_draft { "draft = true   # remove this once `use` and `files` are both your own\n" } else { "" };
    let files = survey.files.iter().map(|(kind, patterns)| line(patterns, kind)).join("\n");
    let ignored = skipped_lines::entries(&survey.languages).join("\n");
    let nondeterminism = patterns(&survey.languages, |language| language.nondeterminism);
    let outside_state = patterns(&survey.languages, |language| language.outside_state);
    let swallowed_errors = patterns(&survey.languages, |language| language.swallowed_errors);
    format!(
        r#"# A starting point. Before you rely on a figure, review:
#   1. `use` and `profile`, your mechanisms and your faults, which no repository shows;
#   2. `files`, which should be only the code that is replicated or restored;
#   3. the lines that `aftra scan` cites, and the costs and times in {CATALOG_NAME}.

format = 1
name = {name}
catalog = "{CATALOG_NAME}"
{in_use}

[initial]
# The faults to tolerate, and what holds that no rule reads. C is a crash; the catalog has the others.
profile = "C"

[changes]
log = "releases.csv"   # `aftra scan` writes it, and keeps your own columns and corrections
horizon = "3 year"
{interval}
[source]
{draft}repository = {repository}
{tags}
files = [
{files}
]
# A line is skipped only if all of it is one of these.
ignore = [
{ignored}
]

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
