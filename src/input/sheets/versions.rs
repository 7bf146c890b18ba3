//! Versions as numbers, and the releases of older branches.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

/// `v1.10-rc2` as its prefix, its numbers, and then what orders the candidates of one version before the version.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Version<'a> {
    pub prefix: &'a str,
    numbers: Vec<u64>,
    is_final: bool,
    suffix: Vec<Result<u64, String>>,
}

impl<'a> Version<'a> {
    /// `None` for text that has no order, such as the hash of a commit.
    pub fn parse(text: &'a str) -> Option<Self> {
        let (prefix, rest) = text.split_at(text.find(|character: char| character.is_ascii_digit())?);
        let digits_end = rest.find(|character: char| !character.is_ascii_digit() && character != '.');
        let (digits, suffix) = rest.split_at(digits_end.unwrap_or(rest.len()));
        if !digits.contains('.') && suffix.starts_with(char::is_alphabetic) {
            return None;
        }
        let suffix = suffix.to_lowercase();
        let runs = suffix.chars().chunk_by(char::is_ascii_digit);
        Some(Self {
            prefix,
            numbers: digits.split('.').filter_map(|number| number.parse().ok()).collect(),
            is_final: !["rc", "alpha", "beta", "pre", "dev"].iter().any(|word| suffix.contains(word)),
            suffix: runs
                .into_iter()
                .map(|(_, run)| run.collect::<String>())
                .map(|run| run.parse().map_err(|_| run))
                .collect(),
        })
    }

    /// Whether it has numbers alone after its prefix, or those and `+` with the name of a build.
    pub fn is_plain(&self) -> bool {
        self.suffix.first().is_none_or(|run| matches!(run, Err(text) if text.starts_with('+')))
    }

    /// The one spelling of `v1.4` and `1.4.0`.
    pub fn normalised(mut self) -> Self {
        if self.prefix.eq_ignore_ascii_case("v") {
            self.prefix = "";
        }
        while self.numbers.last() == Some(&0) {
            self.numbers.pop();
        }
        self
    }

    /// A suffix of no known meaning may mark a hotfix or a preview, so it makes no version lower.
    fn is_lower_than(&self, other: &Self) -> bool {
        self.numbers < other.numbers || !self.is_final && self < other
    }
}

/// For versions in order of time, whether each is of an older branch: it is new, and lower than the one in the field.
/// One that was in the field before is a rollback, and is so again. Each prefix is a numbering of its own.
pub fn older_branches(texts: &[&str]) -> Vec<bool> {
    let versions = texts.iter().map(|text| Version::parse(text).map(Version::normalised)).collect_vec();
    // Among hashes of commits, a few are numbers by chance.
    let written = texts.iter().filter(|text| !text.is_empty()).count();
    let are_mostly_versions = 2 * versions.iter().flatten().count() > written;

    let mut in_field: HashMap<&str, &Version<'_>> = HashMap::new();
    let mut fielded = HashSet::new();
    let mut is_older = vec![false; texts.len()];
    for (row, version) in versions.iter().enumerate() {
        let Some(version) = version.as_ref().filter(|_| are_mostly_versions || texts[row].contains('.')) else {
            continue;
        };
        let is_lower = in_field.get(version.prefix).is_some_and(|current| version.is_lower_than(current));
        is_older[row] = is_lower && !fielded.contains(version);
        if !is_older[row] {
            fielded.insert(version);
            in_field.insert(version.prefix, version);
        }
    }
    is_older
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left_out(versions: &str) -> String {
        let texts = versions.split(' ').collect_vec();
        texts.iter().zip(older_branches(&texts)).filter(|(_, is_older)| *is_older).map(|(text, _)| text).join(" ")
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
    }
}
