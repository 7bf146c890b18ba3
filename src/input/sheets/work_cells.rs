//! The cells of a table of mechanisms that tell of the work on one: how long it takes, and whether it is done.

use super::rows::folded;
use crate::basics::error::Problem;
use crate::input::quantity::{self, Kind};

/// Folded, as the other statuses are.
const IN_USE: &str = "inuse used live inproduction production prod inprod deployed inservice operational active running \
                      done built implemented complete completed shipped released delivered existing yes y true oui enservice";
const NOT_IN_USE: &str = "notinuse unused planned proposed idea candidate option backlog todo notstarted notbuilt unbuilt \
                          tobuild inprogress started wip indevelopment development prototype intest testing inreview \
                          onhold blocked rejected cancelled dropped retired removed no n false non prévu encours";
const RANGE_SIGNS: [&str; 6] = ["-", "–", "—", "..", " to ", " à "];
/// What makes a unit of time one of effort: `person-weeks`.
const PER_PERSON: [&str; 4] = ["person-", "person ", "man-", "man "];
/// What may stand before an estimate.
const ROUGHLY: [&str; 7] = ["~", "≈", "about ", "around ", "approx. ", "approx ", "ca. "];

/// Whether a cell says that the time is not known yet.
pub fn is_unestimated(cell: &str) -> bool {
    cell.starts_with('?') || matches!(&*folded(cell), "tbd" | "tbc" | "tba" | "unknown")
}

/// Whether a status says that the mechanism is in use; `None` if its words are unknown. A remark in brackets is no
/// part of it.
pub fn is_in_use(status: &str) -> Option<bool> {
    let words = folded(status.split(['(', '[']).next().unwrap_or_default());
    let is_among = |known: &str| known.split(' ').any(|known| known == words);
    (is_among(IN_USE) || is_among(NOT_IN_USE)).then(|| is_among(IN_USE))
}

pub struct WorkTime {
    pub hours: f64,
    /// Whether that is the upper end of a range.
    pub is_range: bool,
    /// Whether it was given as one person's effort.
    pub is_effort: bool,
}

/// `3 months`, `~6 weeks`, `10-12 weeks` or `6 person-weeks`. A bare number takes the unit of the heading.
pub fn work_time(cell: &str, heading_unit: &str) -> Result<WorkTime, Problem> {
    let cell = ROUGHLY.iter().find_map(|word| cell.strip_prefix(word)).unwrap_or(cell).trim_start();
    let is_effort = PER_PERSON.iter().any(|prefix| format!("{cell} {heading_unit}").to_lowercase().contains(prefix));
    let plain = |text: &str| PER_PERSON.iter().fold(text.to_lowercase(), |text, prefix| text.replace(prefix, ""));
    let text = if is_effort { plain(cell) } else { cell.to_owned() };
    let heading_unit = plain(heading_unit);
    let hours = |text: &str, unit: &str| {
        quantity::parse(text, Kind::Duration)
            .or_else(|problem| quantity::parse(&format!("{text} {unit}"), Kind::Duration).or(Err(problem)))
    };
    let upper_end = |sign: &&str| {
        let (low, high) = text.split_once(sign)?;
        let upper = hours(high, &heading_unit).ok()?;
        let unit = high.trim_start_matches(|sign: char| !sign.is_alphabetic());
        Some(upper.max(hours(low, if unit.is_empty() { &heading_unit } else { unit }).ok()?))
    };
    match hours(&text, &heading_unit) {
        Ok(hours) => Ok(WorkTime { hours, is_range: false, is_effort }),
        Err(problem) => {
            let hours = RANGE_SIGNS.iter().find_map(upper_end).ok_or_else(|| {
                let fix = "write a time in days, weeks, months or years, such as 6 weeks or 10-12 weeks; or TBD";
                Problem {
                    fix: if problem.message.contains("ambiguous") { problem.fix } else { fix.to_owned() },
                    ..problem
                }
            })?;
            Ok(WorkTime { hours, is_range: true, is_effort })
        }
    }
}
