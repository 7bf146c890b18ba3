//! Tells when input files are saved, and which key figures that moved.

use std::path::PathBuf;
use std::time::Duration;

use itertools::Itertools;

use crate::input;
use crate::report::section::KeyFigure;

const PAUSE: Duration = Duration::from_millis(30);

/// The content of some files and of those that they name. Comparing contents by path, and not waiting for events on
/// an open file, also serves editors that replace the file, and network and container mounts.
#[derive(PartialEq)]
pub struct Snapshot(Vec<(PathBuf, Option<Vec<u8>>)>);

impl Snapshot {
    pub fn new(files: &[PathBuf]) -> Self {
        Self::of(files.iter().flat_map(|path| input::named_files(path)).unique())
    }

    fn of(paths: impl Iterator<Item = PathBuf>) -> Self {
        Self(paths.map(|path| (path.clone(), std::fs::read(path).ok())).collect())
    }

    fn after_pause(&self) -> Self {
        std::thread::sleep(PAUSE);
        Self::of(self.0.iter().map(|(path, _)| path.clone()))
    }

    /// Returns once the files differ, and the editor has finished writing them.
    pub fn wait_for_save(&self) {
        let mut before = self.after_pause();
        loop {
            let now = before.after_pause();
            if now == before && now != *self {
                return;
            }
            before = now;
        }
    }
}

/// A line for each key figure that is new, gone or different.
pub fn moved(before: &[KeyFigure], after: &[KeyFigure]) -> String {
    let shown = |own: &KeyFigure| {
        own.interval.as_ref().map_or(own.value.clone(), |interval| format!("{} ({interval})", own.value))
    };
    let changed = after.iter().filter(|own| !before.contains(own)).map(|own| {
        match before.iter().find(|old| old.label == own.label) {
            Some(old) => format!("  {} → {} {}\n", shown(old), shown(own), own.label),
            None => format!("  now {} {}\n", shown(own), own.label),
        }
    });
    let gone = before.iter().filter(|old| after.iter().all(|own| own.label != old.label));
    let lines: String = changed.chain(gone.map(|old| format!("  was {} {}\n", shown(old), old.label))).collect();
    if lines.is_empty() { "  No headline figure moved.\n".to_owned() } else { lines }
}
