//! Assertions and settings that need nothing private, so that `tests/properties` has them too.

use std::fmt::Display;

use proptest::test_runner::{Config, RngSeed};

use super::Estimate;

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

#[track_caller]
pub fn shown<T>(result: Result<T, impl Display>) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

pub trait Sampled {
    /// Within 2.3 times the margin of the 95 % interval, which chance passes once in 150,000 times.
    fn assert_near(&self, exact: f64);
}

impl Sampled for Estimate {
    #[track_caller]
    fn assert_near(&self, exact: f64) {
        let [mean, low, high] = [self.mean, self.low, self.high].map(f64::from);
        let margin = (high - mean).max(mean - low);
        assert!((mean - exact).abs() <= 2.3 * margin + 1e-12 * exact, "{self:?} is far from {exact}");
    }
}
