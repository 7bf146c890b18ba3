//! What the rules cannot see of a working tree: the files that left a pattern, submodules, and what is staged.

use globset::Candidate;
use itertools::Itertools;

use super::Checkout;
use crate::basics::error::{Error, Problem, Result};
use crate::input::source::file_set::FileSet;
use crate::input::source::rules::{Source, printable};
use crate::model::units::listed_first;

/// The commit at which the patterns of `files` are known to have been right.
pub struct Baseline {
    /// As the user knows it.
    pub name: String,
    /// `None` if the clone lacks it.
    pub commit: Option<String>,
}

/// Those that some rule reads.
fn file_sets(source: &Source) -> impl Iterator<Item = &FileSet> {
    source.probes.iter().map(|probe| probe.file_set).unique().map(|position| &source.file_sets[position])
}

/// The patterns that bring this file into the set, by position. A `!` pattern brings none.
fn bringing(set: &FileSet, path: &[u8]) -> Vec<usize> {
    let path = Candidate::from_bytes(path);
    set.matching(&path).filter(|position| set.patterns[*position].includes && set.contains(&path)).collect()
}

/// An empty file, such as the `.gitkeep` that a move leaves behind, gives the rules nothing to read.
fn has_content(text: &[u8]) -> bool {
    !text.trim_ascii().is_empty()
}

/// The patterns that bring in no text file of the working tree, by position.
fn idle_patterns(checkout: &Checkout, set: &FileSet) -> Result<Vec<usize>> {
    let mut idle: Vec<usize> = set.patterns.iter().positions(|pattern| pattern.includes).collect();
    for entry in &checkout.entries {
        if idle.is_empty() {
            break;
        }
        let patterns = bringing(set, &entry.path);
        if patterns.iter().any(|position| idle.contains(position))
            && checkout.text(entry)?.is_some_and(|text| has_content(&text))
        {
            idle.retain(|position| !patterns.contains(position));
        }
    }
    Ok(idle)
}

/// Refuses each pattern that has lost its files since the baseline, and warns of the others that have none.
fn pattern_warning(
    checkout: &Checkout,
    source: &Source,
    baseline: Option<&Baseline>,
    placed: impl Fn(Problem, &str) -> Problem,
) -> Result<Option<String>> {
    let idle: Vec<_> =
        file_sets(source).map(|set| idle_patterns(checkout, set).map(|idle| (set, idle))).try_collect()?;
    let idle = idle.iter().flat_map(|(set, idle)| idle.iter().map(move |position| (*set, *position))).collect_vec();
    if idle.is_empty() {
        return Ok(None);
    }
    let doubt = match baseline {
        Some(Baseline { name, commit: Some(commit) }) => {
            let files = checkout.repository.files_of(commit)?;
            let mut objects = checkout.repository.objects()?;
            let mut problems = Vec::new();
            for (set, position) in &idle {
                let brought = files.iter().filter(|(path, _)| bringing(set, path).contains(position));
                let texts = brought.map(|(path, hash)| {
                    objects.map_texts(&[(path, hash)], |path, text| has_content(text).then(|| printable(path)))
                });
                let Some(example) = texts.flatten_ok().flatten_ok().next().transpose()? else { continue };
                let pattern = &set.patterns[*position].text;
                let message =
                    format!("`{pattern}` matched {example} at {name}, and matches no file with text in it now");
                let fix = "if the code moved, name its new place in `files`; if it is gone, remove this pattern";
                problems.push(placed(Problem::new(message, fix), pattern));
            }
            Error::unless_empty(problems)?;
            format!(", now or at {name}. Mend or remove each such pattern")
        }
        Some(Baseline { name, .. }) => {
            format!(". The clone has no tag {name}, so the gate cannot tell whether the code has moved since")
        }
        None => ". With no log, the gate cannot tell whether the code has moved".to_owned(),
    };
    let patterns = idle.iter().map(|(set, position)| format!("`{}`", set.patterns[*position].text)).unique().join(", ");
    Ok(Some(format!("In `files`, no text file is read by {patterns}{doubt}.")))
}

fn submodule_warning(checkout: &Checkout, source: &Source) -> Option<String> {
    let submodules = checkout.entries.iter().filter(|entry| entry.is_submodule);
    let reached = submodules.filter(|entry| file_sets(source).any(|set| set.reaches(&entry.path)));
    let names = reached.map(|entry| printable(&entry.path)).collect_vec();
    (!names.is_empty()).then(|| {
        format!(
            "No rule reads a submodule, though `files` reaches into {}. Give each a profile file of its own, or leave it out with a `!` pattern.",
            listed_first(&names)
        )
    })
}

/// A commit takes what is staged, and the gate reads the working tree. Line ends do not count, since git may convert them.
fn staged_warning(checkout: &Checkout, source: &Source) -> Result<Option<String>> {
    let repository = &checkout.repository;
    let committed = repository.commit("HEAD").map(|head| repository.files_of(&head)).transpose()?.unwrap_or_default();
    let without_returns = |text: &[u8]| text.iter().copied().filter(|byte| *byte != b'\r').collect_vec();
    let mut objects = repository.objects()?;
    let mut names = Vec::new();
    for entry in &checkout.entries {
        let is_read = || source.probes_of(&entry.path) != 0;
        let Some(hash) = entry.staged.as_ref().filter(|hash| committed.get(&entry.path) != Some(*hash) && is_read())
        else {
            continue;
        };
        let staged = objects.map_texts(&[(&entry.path, hash)], |_, text| without_returns(text))?.pop();
        // `git add --intent-to-add` stages an empty text, which no commit takes.
        if !staged.as_ref().is_some_and(Vec::is_empty)
            && staged != checkout.text(entry)?.as_deref().map(without_returns)
        {
            names.push(printable(&entry.path));
        }
    }
    Ok((!names.is_empty()).then(|| {
        format!(
            "What is staged of {} differs from the working tree, which is what the gate read. A commit would take the staged text.",
            listed_first(&names)
        )
    }))
}

/// In sentences. `placed` puts a problem where the profile file has a pattern.
pub fn warnings(
    checkout: &Checkout,
    source: &Source,
    baseline: Option<&Baseline>,
    placed: impl Fn(Problem, &str) -> Problem,
) -> Result<Vec<String>> {
    let of_patterns = pattern_warning(checkout, source, baseline, placed)?;
    Ok([of_patterns, submodule_warning(checkout, source), staged_warning(checkout, source)?]
        .into_iter()
        .flatten()
        .collect())
}
