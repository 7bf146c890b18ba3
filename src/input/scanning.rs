//! A profile file's `[source]`, applied to the tags for its log, or to the working tree.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::loaded::Loaded;
use super::sheets::log_update::{TaggedRelease, Update};
use super::source::releases::{self, Releases};
use super::source::working_tree::gating::no_source;
use super::source::{reading, working_tree};
use super::{load, named_log, text};
use crate::basics::error::{Error, Result};
use crate::basics::named::Named;
use crate::model::application::Application;
use crate::model::source::{Finding, Scan, ScannedRelease};
use crate::model::units::date;

/// A scan whose log has yet to be written.
pub struct Scanned {
    pub scan: Scan,
    pub log: PathBuf,
    /// `None` if the log is up to date.
    pub bytes: Option<Vec<u8>>,
}

pub fn scan(path: &Path, force: bool) -> Result<Scanned> {
    let (mut reader, root, catalog) = load::load_for_scan(path)?;
    let source = reading::read(&mut reader, &root, &catalog, path);
    let source = reader.finish(source)?.ok_or_else(|| no_source(&path.display().to_string()))?;
    let log = named_log::path_node(&root).text().map(|written| text::beside(path, written)).ok_or_else(|| {
        Error::input(
            format!("{} names no log", path.display()),
            "add log = \"releases.csv\" under [changes]; `scan` then writes that file",
        )
    })?;
    let original = if log.symlink_metadata().is_ok() { text::read_bytes(&log)? } else { Vec::new() };
    let scope = named_log::scope(&root);
    let Releases { releases, changes, obstacles, mut notes } = releases::read(&source, &catalog, scope.keeps_branches)?;

    let update = Update {
        log: &named_log::options(&root, &log),
        catalog: &catalog,
        parameters: source.rules.iter().map(|rule| rule.parameter).collect(),
        releases: &releases,
        today: scope.today.unwrap_or(scope.clock),
        keeps_branches: scope.keeps_branches,
        force,
    };
    let updated = update.apply(&original).map_err(|error| error.with_problems(named_log::in_keys))?;
    notes.extend(updated.notes);
    if releases.len() == 1 && original.is_empty() {
        notes.push("The analyses need two releases. Tag an earlier commit too, and scan into a new log.".to_owned());
    }
    notes.extend(releases.last().zip(scope.today).filter(|(latest, today)| latest.date > date(*today)).map(
        |(latest, today)| {
            format!(
                "{} is of {}, but `date` under [initial] is still {}: move that forward, or remove it.",
                latest.version,
                latest.date,
                date(today)
            )
        },
    ));
    let names = update.parameters.iter().map(|parameter| catalog.parameters[*parameter].name.clone()).collect_vec();
    let scanned = |(release, written): (&TaggedRelease, bool)| ScannedRelease {
        version: release.version.clone(),
        date: release.date.clone(),
        levels: Named(names.iter().cloned().zip(release.levels.iter().copied()).collect()),
        written,
        is_on_main_line: release.is_on_main_line,
    };
    let releases = releases.iter().zip(updated.is_written).map(scanned).collect();
    let scan =
        Scan { log: log.display().to_string(), written: updated.bytes.is_some(), releases, changes, obstacles, notes };
    Ok(Scanned { scan, log, bytes: updated.bytes })
}

impl Loaded<Application> {
    /// Whether the profile file reads some of its levels from the source.
    pub fn has_rules(&self) -> bool {
        self.files[0].root.get("source").is_given()
    }

    /// What each rule gives on the working tree.
    pub fn findings(&self) -> Result<Vec<Finding>> {
        working_tree::findings(&self.source()?)
    }
}
