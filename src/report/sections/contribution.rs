//! What each mechanism contributes to the ratio: a sentence, and the sorted bars.

use itertools::Itertools;

use super::coverage::ratio_name;
use crate::basics::ordering::Ordered;
use crate::basics::real::{difference, tidy};
use crate::model::units::{listed_first, percent, percent_range};
use crate::report::cell::Cell;
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::coverage::sensitivity::{MechanismShare, Sensitivity};

/// The largest contribution first, and equal ones in the order of `use`. Empty if there is nothing to share out.
fn ranked(result: &Sensitivity) -> Vec<&MechanismShare> {
    let is_shared = result.reference.0 > 0.0 && result.mechanisms.len() > 1;
    let size = |mechanism: &MechanismShare| tidy(mechanism.contribution.0);
    result.mechanisms.iter().filter(|_| is_shared).ordered_by(|a, b| size(b).total_cmp(&size(a))).collect()
}

pub fn sentence(result: &Sensitivity) -> Option<String> {
    let ranked = ranked(result);
    let first = ranked.first()?;
    let [largest, whole] = [first.contribution.0, result.reference.0].map(percent);
    let opening = format!("When the {whole} is shared out among the mechanisms");
    if let Some(interval) = first.contribution_interval {
        let overlaps = |other: &&&MechanismShare| {
            other
                .contribution_interval
                .zip(first.contribution_interval)
                .is_some_and(|([_, high], [low, _])| high >= low)
        };
        let rivals = ranked[1..].iter().filter(overlaps).map(|rival| &rival.name).collect_vec();
        let doubt = match rivals[..] {
            [] => String::new(),
            _ => format!(", but the sample does not tell it from {}", listed_first(&rivals)),
        };
        let range = percent_range(interval);
        return Some(format!("{opening}, {} contributes most, about {largest} ({range}){doubt}.", first.name));
    }
    let is_tied = |other: &&&MechanismShare| difference(other.contribution.0, first.contribution.0) == 0.0;
    let leaders = ranked.iter().filter(is_tied).map(|leader| &leader.name).collect_vec();
    Some(match leaders[..] {
        [only] => format!("{opening}, {only} contributes most: {largest}."),
        _ if leaders.len() == ranked.len() => format!("{opening}, each contributes the same: {largest}."),
        _ => format!("{opening}, {} contribute most: {largest} each.", listed_first(&leaders)),
    })
}

pub fn figure(section: &mut Section, result: &Sensitivity) {
    let bar = |mechanism: &MechanismShare| Bar {
        interval: mechanism.contribution_interval.map(<(f64, f64)>::from),
        ..Bar::new(&mechanism.name, NEUTRAL, [Cell::Share(mechanism.contribution.0)])
    };
    let ratio = ratio_name(result.weights).to_lowercase();
    let bars =
        Bars::new(Axis::percent(&format!("Contribution to the {ratio}")), &[], ranked(result).into_iter().map(bar))
            .keeping("mechanisms that contribute most", |row, _| -(row as f64));
    section.figure("contributions", format!("What each mechanism contributes to the {ratio}"), bars);
}
