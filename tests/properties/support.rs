//! What the tests of the library share.

use std::path::PathBuf;

use aftra::options::SystemReliabilityOptions;
use aftra::{Platform, Real, SystemReliability};
use tempfile::TempDir;

use crate::checks::shown;

/// The default options but for these fields. They are non-exhaustive, so `..Default::default()` cannot say it.
macro_rules! options {
    ($kind:ident { $($field:ident: $value:expr),+ $(,)? }) => {{
        let mut options = $kind::default();
        $(options.$field = $value;)+
        options
    }};
}
pub(crate) use options;

pub trait AsNumber {
    /// `f64::from`, at the end of a chain of fields.
    fn number(self) -> f64;
}

impl AsNumber for Real {
    fn number(self) -> f64 {
        self.into()
    }
}

/// A new folder with the files, and the path of the first.
pub fn files(files: &[(&str, impl AsRef<[u8]>)]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    let (first_name, _) = files[0];
    let first = folder.path().join(first_name);
    (folder, first)
}

/// Of the text of a system file or a fault tree, with every cut set.
pub fn reliability(text: &str) -> SystemReliability {
    let options = options!(SystemReliabilityOptions { cut_sets: 10_000, seed: 1 });
    shown(shown(Platform::from_text(text)).reliability_with(&options))
}
