//! What the unit and property tests share.

use std::path::PathBuf;

use proptest::test_runner::{Config, RngSeed};
use tempfile::TempDir;

use crate::basics::error::Result;
use crate::basics::statistics::Estimate;
use crate::input;
use crate::model::application::Application;
use crate::model::system::System;

/// The same cases on every run. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` choose others.
pub fn seeded(cases: u32) -> Config {
    let given = Config::default();
    Config {
        cases: if std::env::var_os("PROPTEST_CASES").is_some() { given.cases } else { cases },
        rng_seed: if given.rng_seed == RngSeed::Random { RngSeed::Fixed(2018) } else { given.rng_seed },
        failure_persistence: None,
        max_global_rejects: u32::MAX,
        max_shrink_iters: 200,
        max_shrink_time: 5000,
        ..given
    }
}

/// Equal within a relative tolerance. Infinite and undefined figures must match as such.
#[track_caller]
pub fn assert_close(found: impl Into<f64>, expected: f64, tolerance: f64) {
    let found = found.into();
    let is_near = expected.is_finite() && (found - expected).abs() <= tolerance * expected.abs();
    assert!(is_near || found == expected || found.is_nan() && expected.is_nan(), "{found:e}, expected {expected:e}");
}

/// A new folder with the files, and the path of the first.
pub fn files(files: &[(&str, &str)]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let (first_name, _) = files[0];
    let first = folder.path().join(first_name);
    (folder, first)
}

#[track_caller]
pub fn shown<T>(result: Result<T>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

/// `profile` is the text of a profile file without its `catalog` line.
pub fn application(catalog: &str, profile: &str) -> Application {
    shown(input::application_from_text(catalog, Some(&format!("catalog = ''\n{profile}")), None)).model
}

pub fn system(text: &str) -> System {
    shown(input::system_from_text(text)).model
}

impl Estimate {
    /// Within 2.3 times the margin of the 95 % interval, which chance passes once in 150,000 times.
    #[track_caller]
    pub(crate) fn assert_near(&self, exact: f64) {
        let [mean, low, high] = [self.mean.0, self.low.0, self.high.0];
        let margin = (high - mean).max(mean - low);
        assert!((mean - exact).abs() <= 2.3 * margin + 1e-12 * exact, "{self:?} is far from {exact}");
    }
}
