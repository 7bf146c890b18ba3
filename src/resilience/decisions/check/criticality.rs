//! The highest index of the ACEC, against a bound.

use crate::basics::error::{Error, Result};
use crate::model::application::Application;
use crate::resilience::decisions::acec::ranking::{self, AcecRow};

/// The most critical change of any application, and how many changes are above the bound. An application with no row
/// is refused, since it would pass for want of anything to judge.
pub fn most_critical(applications: &[Application], bound: u32) -> Result<(AcecRow, usize)> {
    let no_row = |application: &Application| {
        Error::input(
            format!("--max-acec needs a change to judge, and `{}` has none", application.name),
            "add [[acec]] rows, a [[planned]] entry that is still to come, or a parameter that moves under [changes]",
        )
    };
    if let Some(bare) = applications.iter().find(|application| !application.names_changes()) {
        return Err(no_row(bare));
    }
    let result = ranking::acec(applications, true)?;
    if let Some(bare) = applications.iter().find(|application| result.unranked.contains(&application.name)) {
        return Err(no_row(bare));
    }
    let above = result.rows.iter().filter(|row| row.index > bound).count();
    Ok((result.rows.into_iter().next().ok_or_else(|| no_row(&applications[0]))?, above))
}
