//! The hashes by which a report cites its inputs and knows its own files.

use std::path::Path;

use serde::Serialize;
use sha2::{Digest, Sha256};

/// Identifies an input in a report, without its folder, so that the report is the same anywhere.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fingerprint {
    pub name: String,
    pub sha256: String,
}

impl Fingerprint {
    pub fn new(path: &Path, bytes: &[u8]) -> Self {
        Self::of_hash(path, Self::hash(bytes))
    }

    pub fn of_hash(path: &Path, sha256: String) -> Self {
        Self { name: path.file_name().unwrap_or_default().to_string_lossy().into_owned(), sha256 }
    }

    pub fn hash(bytes: &[u8]) -> String {
        Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
    }
}
