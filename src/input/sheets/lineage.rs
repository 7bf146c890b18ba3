//! Which releases are of the main line, and which of an older branch.

use std::collections::{HashMap, HashSet};

use super::versions::Version;
use crate::basics::error::Problem;

/// That of the column which overrides the order of versions.
pub const HEADING: &str = "lineage";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lineage {
    Main,
    Older,
}

impl Lineage {
    /// `None` for an empty cell.
    pub fn read(cell: &str) -> Result<Option<Self>, Problem> {
        let named = [Self::Main, Self::Older].into_iter().find(|lineage| cell.eq_ignore_ascii_case(lineage.name()));
        if named.is_none() && !cell.is_empty() {
            let fix = "write main or older, or nothing to let the version decide; or give the column another heading";
            return Err(Problem::new(format!("`{cell}` is not a lineage"), fix));
        }
        Ok(named)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Main => "main",
            Self::Older => "older",
        }
    }
}

/// For versions in order of time, the lineage of each. By its numbers, one is older if it is new, and lower than the
/// one in the field. One that was in the field before is a rollback, and is so again. Each prefix is a numbering of
/// its own. `decide` has the last word: it is given each position, and what the numbers say.
pub fn trace(texts: &[&str], mut decide: impl FnMut(usize, Lineage) -> Lineage) -> Vec<Lineage> {
    let versions = Version::parse_in_order(texts);
    // Among hashes of commits, a few are numbers by chance.
    let written = texts.iter().filter(|text| !text.is_empty()).count();
    let are_mostly_versions = 2 * versions.iter().flatten().count() > written;

    let mut in_field: HashMap<(&str, bool), &Version<'_>> = HashMap::new();
    let mut fielded = HashSet::new();
    let mut lineages = Vec::new();
    for (row, version) in versions.iter().enumerate() {
        let Some(version) = version.as_ref().filter(|_| are_mostly_versions || texts[row].contains('.')) else {
            lineages.push(decide(row, Lineage::Main));
            continue;
        };
        let numbering = (version.series.as_str(), version.is_stamp());
        let is_lower = in_field.get(&numbering).is_some_and(|current| version.is_lower_than(current));
        let is_older = is_lower && !fielded.contains(&(numbering, &version.rank));
        lineages.push(decide(row, if is_older { Lineage::Older } else { Lineage::Main }));
        if lineages[row] == Lineage::Main {
            fielded.insert((numbering, &version.rank));
            in_field.insert(numbering, version);
        }
    }
    lineages
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    fn left_out(versions: &str) -> String {
        let texts = versions.split(' ').collect_vec();
        let lineages = trace(&texts, |_, by_numbers| by_numbers);
        texts.iter().zip(lineages).filter(|(_, lineage)| *lineage == Lineage::Older).map(|(text, _)| text).join(" ")
    }

    #[test]
    fn a_new_lower_version_is_left_out_and_a_rollback_stays() {
        assert_eq!(left_out("1.4.0 2.0.0 1.4.1 1.4.1 2.0.1 2.1.0 2.0.1 1.4.1 2.0.2"), "1.4.1 1.4.1 1.4.1");
        assert_eq!(left_out("v1.9 1.10 V1.9.1 1.9.0 1.9.2"), "V1.9.1");
    }

    #[test]
    fn pre_releases_are_lower_and_other_text_is_kept() {
        assert_eq!(left_out("2.0-rc2 2.0-rc10 2.0 2.0-rc11 2.0-hotfix 2.1-next.3 2.1"), "2.0-rc11");
        assert_eq!(left_out("2.0 hotfix-1 spring 1.9"), "1.9");
        assert_eq!(left_out("3f2a1bc 9876543 7c0ffee 1234567 0a1b2c3"), "");
        assert_eq!(left_out("1.0 #44 1.1 20210301 1.2"), "");
    }
}
