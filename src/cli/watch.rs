//! Tells when input files are saved.

use std::path::PathBuf;
use std::time::Duration;

use itertools::Itertools;

use crate::api::subject;

const PAUSE: Duration = Duration::from_millis(30);

/// The content of some files and of those that they name. Comparing contents by path, and not waiting for events on
/// an open file, also serves editors that replace the file, and network and container mounts.
#[derive(PartialEq)]
pub struct Snapshot(Vec<(PathBuf, Option<Vec<u8>>)>);

impl Snapshot {
    pub fn new(files: &[PathBuf]) -> Self {
        Self::of(files.iter().flat_map(|path| subject::named_files(path)).unique())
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
