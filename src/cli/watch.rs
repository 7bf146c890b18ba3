//! Tells when input files are saved.

use std::path::PathBuf;
use std::time::Duration;

use crate::api::subject::{self, Reads};

const PAUSE: Duration = Duration::from_millis(30);

/// The content of some files and of those that they name. Comparing contents by path, and not waiting for events on
/// an open file, also serves editors that replace the file, and network and container mounts.
#[derive(PartialEq)]
pub struct Snapshot(Reads);

impl Snapshot {
    pub fn new(files: &[PathBuf]) -> Self {
        Self(subject::hashes_of(files.iter().flat_map(|path| subject::named_files(path))))
    }

    pub fn of_hashes(reads: Reads) -> Self {
        Self(reads)
    }

    fn after_pause(&self) -> Self {
        std::thread::sleep(PAUSE);
        Self(subject::hashes_of(self.0.keys().cloned()))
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
