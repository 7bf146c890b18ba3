//! What a watching command tells its open page: the latest version, an error, and that the command still runs.
//!
//! Ctrl-C gives no chance to say goodbye, so the command writes a beat, and the page stops when that does.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::{Duration, SystemTime};

use serde_json::json;

use super::folder;
use super::formats::live_script::version_of;

const BEAT: Duration = Duration::from_millis(500);

fn version_in(folder: &Path) -> Option<String> {
    version_of(&std::fs::read_to_string(folder.join("index.html")).ok()?).map(str::to_owned)
}

/// The script that the page loads. `error` is empty if the last save was good.
fn state(version: &str, error: &str) -> String {
    let beat = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis().to_string();
    let state = json!({ "latest": version, "error": error, "beat": beat });
    format!("Object.assign(document.documentElement.dataset, {state});\n")
}

/// Beats until it is dropped, once the folder has a live page.
pub struct LivePage(Sender<String>);

impl LivePage {
    pub fn new(folder: PathBuf) -> Self {
        let (sender, receiver) = mpsc::channel::<String>();
        std::thread::spawn(move || {
            let mut latest = None;
            loop {
                match receiver.recv_timeout(BEAT) {
                    Ok(error) => latest = version_in(&folder).map(|version| (version, error)),
                    Err(RecvTimeoutError::Timeout) => {}
                    Err(RecvTimeoutError::Disconnected) => return,
                }
                if let Some((version, error)) = &latest {
                    // The next beat makes up for one that fails, as while the folder is being written.
                    folder::write_live_state(&folder, &state(version, error)).ok();
                }
            }
        });
        Self(sender)
    }

    /// The page reloads if it was written anew, and drops its error.
    pub fn mark_current(&self) {
        self.mark_stale("");
    }

    pub fn mark_stale(&self, error: &str) {
        self.0.send(error.to_owned()).ok();
    }
}
