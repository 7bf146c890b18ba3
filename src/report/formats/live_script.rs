//! The script by which a watched page follows its command.

use crate::basics::fingerprint::Fingerprint;

/// What the command tells its page. It changes all the time, so a folder's manifest leaves it out.
pub const LIVE_STATE: &str = ".aftra-live.js";
const SCRIPT: &str = include_str!("live.js");
const VERSION_ATTRIBUTE: &str = "<script data-version=\"";

/// The page with the script that follows the state.
pub fn with_script(page: &str) -> String {
    let version = Fingerprint::hash(page.as_bytes());
    let script = format!("{VERSION_ATTRIBUTE}{version}\" data-source=\"{LIVE_STATE}\">\n{SCRIPT}</script>\n</body>");
    page.replacen("</body>", &script, 1)
}

pub fn version_of(page: &str) -> Option<&str> {
    let (_, rest) = page.split_once(VERSION_ATTRIBUTE)?;
    rest.split('"').next()
}
