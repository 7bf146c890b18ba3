//! The lineage of each tag, where ancestry beats numbers.

use itertools::Itertools;

use crate::input::sheets::lineage::{self, Lineage};
use crate::input::sheets::versions::Version;
use crate::input::source::tags::Tag;

/// A major number that rises by this much at once may be a slip, such as 11.2 for 1.2.
const STRAY_LEAP: u64 = 5;

pub struct Placed {
    pub lineage: Lineage,
    /// Whether the log must state it, since its dates and versions would mislead.
    pub is_stated: bool,
}

/// Whether a tag leaps far above the last release, on a side branch that nothing came of, while the current branch
/// went on to another minor version below it.
fn is_stray(tag: &Tag, last: &Tag, later: &[&Tag]) -> bool {
    let Some((version, before)) = Version::parse(&tag.name).zip(Version::parse(&last.name)) else { return false };
    let goes_on = |next: &&Tag| {
        let minor = |version: &Version<'_>| [version.number(0), version.number(1)];
        let is_between = |next: Version<'_>| minor(&before) < minor(&next) && next.is_lower_than(&version);
        next.is_in_head && Version::parse(&next.name).is_some_and(is_between)
    };
    version.number(0) >= before.number(0).saturating_add(STRAY_LEAP)
        && !tag.is_in_head
        && !later.iter().any(|next| next.descends_from(tag))
        && later.iter().any(goes_on)
}

/// For tags in order of time. One that descends from the last release that counts is of the main line.
pub fn place(tags: &[&Tag]) -> Vec<Placed> {
    let names = tags.iter().map(|tag| tag.name.as_str()).collect_vec();
    let mut is_stated = vec![false; tags.len()];
    let mut last: Option<&Tag> = None;
    let lineages = lineage::trace(&names, |position, by_numbers| {
        let tag = tags[position];
        let lineage = match last {
            Some(last) if is_stray(tag, last, &tags[position + 1..]) || last.descends_from(tag) => Lineage::Older,
            Some(last) if tag.descends_from(last) => Lineage::Main,
            _ => by_numbers,
        };
        is_stated[position] = lineage != by_numbers;
        last = if lineage == Lineage::Main { Some(tag) } else { last };
        lineage
    });

    // A log sorts the releases of one day by version, unless all of them state their lineage.
    let ranks = Version::parse_in_order(&names).into_iter().map(|version| Some(version?.rank)).collect_vec();
    let positions = (0..tags.len()).collect_vec();
    for day in positions.chunk_by(|a, b| tags[*a].date == tags[*b].date) {
        let main_ranks =
            day.iter().filter(|tag| lineages[**tag] == Lineage::Main).filter_map(|tag| ranks[*tag].as_ref());
        if day.iter().any(|tag| is_stated[*tag]) || !main_ranks.is_sorted() {
            is_stated[day[0]..=day[day.len() - 1]].fill(true);
        }
    }
    lineages.into_iter().zip(is_stated).map(|(lineage, is_stated)| Placed { lineage, is_stated }).collect()
}
