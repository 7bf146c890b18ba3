//! How much work one exact solution may take, where it is only one part of a report.

use crate::error::{Error, Result};

/// In steps of about a nanosecond. They are counted and never timed, so that the same input gives the same result.
#[derive(Clone, Copy, Debug)]
pub struct Allowance(pub f64);

impl Allowance {
    pub const UNLIMITED: Self = Self(f64::INFINITY);

    /// Refuses, before it starts, work that is estimated to take more. `command` is the one that would do it.
    pub fn afford(self, steps: f64, command: &str) -> Result<()> {
        if steps <= self.0 {
            return Ok(());
        }
        let fix = format!("run `aftra {command}` on the file, or the report with --full");
        Err(Error::out_of_reach("solving it exactly would take more than its share of a report's work", fix))
    }
}
