//! Probability laws of lifetimes and of task durations.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    Exponential {
        rate: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    Lognormal {
        median: f64,
        sigma: f64,
    },
    /// Exactly this long.
    Fixed {
        duration: f64,
    },
}
