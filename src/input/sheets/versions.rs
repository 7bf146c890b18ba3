//! The order of versions, as SemVer, PEP 440 and Maven give it. No crate knows all three, and a log names no scheme.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;
use std::sync::LazyLock;

use itertools::Itertools;
use regex::Regex;

/// What follows the numbers, in rising order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Stage {
    Development,
    /// A preview that the schemes do not agree on, such as `-nightly`.
    Unranked,
    /// A bare letter or number, which is a patch only after the plain version.
    Undecided,
    /// Any other word, which SemVer takes for a preview and Maven for a patch.
    Unknown,
    Alpha,
    Beta,
    Milestone,
    Preview,
    Candidate,
    Snapshot,
    Release,
    Patch,
}

/// A piece of a suffix, in rising order: `rc1.dev1`, `rc1`, `rc1.1`, `rc1.post1`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Piece {
    Unfinished,
    End,
    Number(u64),
    Word(String),
}

fn stage_of(word: &str) -> Option<Stage> {
    Some(match word {
        "dev" => Stage::Development,
        "nightly" | "canary" | "next" | "devel" | "ea" | "test" | "experimental" | "unstable" => Stage::Unranked,
        "alpha" | "a" => Stage::Alpha,
        "beta" | "b" => Stage::Beta,
        "milestone" | "m" => Stage::Milestone,
        "pre" | "preview" | "prerelease" => Stage::Preview,
        "rc" | "cr" | "c" => Stage::Candidate,
        "snapshot" => Stage::Snapshot,
        "final" | "ga" | "release" => Stage::Release,
        "post" | "rev" | "r" | "sp" | "sr" | "p" | "pl" | "patch" => Stage::Patch,
        _ => return None,
    })
}

/// Equal for all spellings of one version, such as `v1.4`, `1_4_0.Final` and `1.4.0+linux`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rank {
    /// PEP 440's `1!`.
    epoch: u64,
    /// Without the zeros at their end.
    numbers: Vec<u64>,
    stage: Stage,
    suffix: Vec<Piece>,
}

#[derive(Clone, Debug)]
pub struct Version<'a> {
    /// As it is written.
    pub prefix: &'a str,
    /// The prefix in lower case, without a last `v` or separator.
    pub series: String,
    /// How many numbers are written: 3 in `1.4.0`.
    pub exactness: usize,
    pub rank: Rank,
    /// Whether its suffix has no place among those of other kinds.
    is_vague: bool,
}

/// A spreadsheet that adds 0.1 to 1.1 stores 1.2000000000000002, and shows 1.2.
pub fn without_rounding_error(text: &str) -> Cow<'_, str> {
    static SUMMED: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"^([^0-9]*)([0-9]+\.[0-9]{0,4}(?:0{8,}|9{8,})[0-9]{1,3})$").ok());
    let rounded = || {
        let (_, [prefix, number]) = SUMMED.as_ref()?.captures(text)?.extract();
        let shown: f64 = format!("{:.6}", number.parse::<f64>().ok()?).parse().ok()?;
        Some(format!("{prefix}{shown}"))
    };
    let may_be_summed = text.contains("00000000") || text.contains("99999999");
    may_be_summed.then(rounded).flatten().map_or(Cow::Borrowed(text), Cow::Owned)
}

/// Each run of numbers that `.` or `_` join.
fn runs_of_numbers(text: &str) -> Vec<Range<usize>> {
    let is_digit = |place: usize| text.as_bytes().get(place).is_some_and(u8::is_ascii_digit);
    let mut runs: Vec<Range<usize>> = Vec::new();
    for place in (0..text.len()).filter(|place| is_digit(*place)) {
        match runs.last_mut() {
            Some(run) if matches!(&text[run.end..place], "" | "." | "_") => run.end = place + 1,
            _ => runs.push(place..place + 1),
        }
    }
    runs
}

/// Whether the text ends within a name, as the `s` of `s3` does and a `v` does not.
fn ends_within_name(text: &str) -> bool {
    text.strip_suffix(['v', 'V']).unwrap_or(text).ends_with(char::is_alphanumeric)
}

/// Where the numbers are. A prefix may hold digits too, as in `s3-v1.2.0`, so the first run with a dot is taken, or
/// else the longest that starts a word. Nothing after a qualifier such as `rc` is considered.
fn place_of_numbers(text: &str) -> Option<Range<usize>> {
    let is_qualified = |run: &Range<usize>| {
        let word = text[run.end..].trim_start_matches(['-', '.', '_']).split(|sign: char| !sign.is_alphabetic()).next();
        let stage = word.filter(|word| word.len() > 1).and_then(|word| stage_of(&word.to_lowercase()));
        !ends_within_name(&text[..run.start]) && stage.is_some_and(|stage| stage < Stage::Release)
    };
    let runs = runs_of_numbers(text).into_iter().take_while_inclusive(|run| !is_qualified(run)).collect_vec();
    if let Some(run) = runs.iter().find(|run| text[(*run).clone()].contains('.')) {
        let before_dot = text[run.clone()].split('.').next()?;
        let name_end = before_dot.rfind('_').filter(|_| ends_within_name(&text[..run.start]));
        return Some(run.start + name_end.map_or(0, |end| end + 1)..run.end);
    }
    let merit = |run: &Range<usize>| (text[run.clone()].matches('_').count(), !ends_within_name(&text[..run.start]));
    runs.into_iter().rev().max_by_key(merit)
}

fn pieces(suffix: &str) -> Vec<Piece> {
    let runs = suffix.chars().chunk_by(|sign| sign.is_alphanumeric().then(|| sign.is_ascii_digit()));
    let piece = |(is_number, run): (Option<bool>, String)| {
        Some(if is_number? { Piece::Number(run.parse().unwrap_or(u64::MAX)) } else { Piece::Word(run) })
    };
    runs.into_iter().map(|(kind, run)| (kind, run.collect())).filter_map(piece).collect()
}

/// After `z` comes `za`.
fn is_letter(word: &str) -> bool {
    word.len() == 1 || word.len() == 2 && word.starts_with('z')
}

/// The stage that a suffix in lower case names, and what orders the versions of that stage.
fn read_suffix(suffix: &str) -> (Stage, Vec<Piece>) {
    let mut pieces = pieces(suffix);
    pieces.retain(|piece| !matches!(piece, Piece::Word(word) if stage_of(word) == Some(Stage::Release)));
    let stage = match &pieces[..] {
        [] => Stage::Release,
        [Piece::Word(word)] if is_letter(word) => Stage::Undecided,
        // PEP 440 has `dev` before `alpha`, and SemVer after `beta`.
        [Piece::Word(word), ..] if word == "dev" && suffix.starts_with('-') => Stage::Unranked,
        [Piece::Word(word), ..] => stage_of(word).unwrap_or(Stage::Unknown),
        _ => Stage::Undecided,
    };
    if !matches!(stage, Stage::Release | Stage::Undecided | Stage::Unranked | Stage::Unknown) {
        pieces.remove(0);
    }
    for piece in &mut pieces {
        if matches!(piece, Piece::Word(word) if word == "dev" || word == "snapshot") {
            *piece = Piece::Unfinished;
        }
    }
    pieces.push(Piece::End);
    (stage, pieces)
}

impl<'a> Version<'a> {
    /// `None` for text that has no order, such as the hash of a commit.
    pub fn parse(text: &'a str) -> Option<Self> {
        let first_digit = text.find(|sign: char| sign.is_ascii_digit())?;
        let text = &text[..text[first_digit..].find('+').map_or(text.len(), |build| first_digit + build)];
        let place = place_of_numbers(text)?;
        let prefix = &text[..place.start];
        let suffix = text[place.end..].to_lowercase();
        let digits = &text[place];
        let mut numbers =
            without_rounding_error(digits).split(['.', '_']).map(|run| run.parse().unwrap_or(u64::MAX)).collect_vec();
        let exactness = numbers.len();
        let may_be_hash = text.chars().all(|sign| sign.is_ascii_hexdigit());
        let (stage, pieces) = read_suffix(&suffix);
        let is_vague = matches!(stage, Stage::Unranked | Stage::Undecided | Stage::Unknown);
        if exactness == 1 && suffix.starts_with(char::is_alphabetic) && (may_be_hash || stage == Stage::Unknown) {
            return None;
        }
        while numbers.last() == Some(&0) {
            numbers.pop();
        }
        let epoch = prefix.strip_suffix('!').and_then(|epoch| epoch.trim_start_matches(['v', 'V']).parse().ok());
        let is_separator = |sign: char| !sign.is_alphanumeric();
        let name = if epoch.is_some() { "" } else { prefix.trim_end_matches(is_separator) };
        let name = if ends_within_name(name) { name } else { name.strip_suffix(['v', 'V']).unwrap_or(name) };
        Some(Self {
            prefix,
            series: name.trim_end_matches(is_separator).to_lowercase(),
            exactness,
            rank: Rank { epoch: epoch.unwrap_or(0), numbers, stage, suffix: pieces },
            is_vague,
        })
    }

    /// For texts in order of time. A suffix of no fixed meaning, as in `1.1.1b`, is a patch if the plain version came
    /// earlier, and otherwise a preview.
    pub fn parse_in_order(texts: &[&'a str]) -> Vec<Option<Self>> {
        let mut released = HashSet::new();
        let mut versions = texts.iter().map(|text| Self::parse(text)).collect_vec();
        for version in versions.iter_mut().flatten() {
            let plain = (version.series.clone(), version.rank.numbers.clone());
            if version.is_plain() {
                released.insert(plain);
            } else if matches!(version.rank.stage, Stage::Undecided | Stage::Unknown) && released.contains(&plain) {
                version.rank.stage = Stage::Patch;
            }
        }
        versions
    }

    /// The number at a position, from 0 for the major one.
    pub fn number(&self, position: usize) -> u64 {
        self.rank.numbers.get(position).copied().unwrap_or(0)
    }

    /// Whether nothing after its numbers affects its order.
    pub fn is_plain(&self) -> bool {
        self.rank.stage == Stage::Release
    }

    /// As in SemVer, a word of no known meaning marks one, unless it speaks of a fix.
    pub fn is_pre_release(&self) -> bool {
        let is_unknown = |word: &str| word.len() > 2 && !word.ends_with("fix");
        self.rank.stage < Stage::Release
            || self.rank.suffix.contains(&Piece::Unfinished)
            || self.is_vague && matches!(&self.rank.suffix[0], Piece::Word(word) if is_unknown(word))
    }

    /// A build such as `#44` or a day such as `20210301`, which says nothing of the versions around it.
    pub fn is_stamp(&self) -> bool {
        const LEAST_DAY: u64 = 100_000;
        self.exactness == 1 && (self.prefix.ends_with('#') || self.number(0) >= LEAST_DAY)
    }

    pub fn is_same(&self, other: &Self) -> bool {
        self.series == other.series && self.rank == other.rank
    }

    /// Whether it is surely lower. Two previews, or two patches, of different and vague kinds have no order.
    pub fn is_lower_than(&self, other: &Self) -> bool {
        let [this, that] = [&self.rank, &other.rank];
        let are_alike = this.stage == that.stage
            && match (&this.suffix[0], &that.suffix[0]) {
                (Piece::Word(a), Piece::Word(b)) => a == b || is_letter(a) && is_letter(b),
                pair => matches!(pair, (Piece::Number(_), Piece::Number(_))),
            };
        let has_no_order = (self.is_vague || other.is_vague)
            && (this.epoch, &this.numbers) == (that.epoch, &that.numbers)
            && this.stage.cmp(&Stage::Release) == that.stage.cmp(&Stage::Release)
            && !are_alike;
        this < that && !has_no_order
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn version(text: &str) -> Version<'_> {
        Version::parse(text).unwrap()
    }

    #[test]
    fn each_scheme_rises_as_it_says() {
        for rising in [
            "1.0.0-alpha 1.0.0-alpha.1 1.0.0-alpha.beta 1.0.0-beta 1.0.0-beta.2 1.0.0-beta.11 1.0.0-rc.1 1.0.0 1.0.1",
            "1.0.dev4 1.0a1 1.0a2.dev4 1.0a12 1.0b2 1.0b2.post3.dev4 1.0b2.post3 1.0rc1 1.0 1.0.post4.dev3 1.0.post4 1!0.1",
            "1-alpha1 1.0-b2 1.0.M1 1.0-RC1-SNAPSHOT 1.0.CR1 1.0-RC2 1.0-SNAPSHOT 1.0.Final 1.0.SP1 1.0.SP2 1.0.1",
            "1.0.2 1.0.2a 1.0.2b 1.0.2r 1.0.2z 1.0.2za 1.0.3b 1.0.3",
        ] {
            let versions = Version::parse_in_order(&rising.split(' ').collect_vec());
            for [lower, higher] in versions.iter().flatten().array_combinations() {
                assert!(lower.is_lower_than(higher) && !higher.is_lower_than(lower), "{lower:?} {higher:?}");
            }
            assert!(versions.iter().all(Option::is_some));
        }
    }

    #[test]
    fn a_prefix_may_hold_digits() {
        for (text, series) in
            [("s3-v1.2", "s3"), ("log4j-1_2", "log4j"), ("s3_1.2", "s3"), ("go1.2", "go"), ("c++/V1.2", "c")]
        {
            assert_eq!((&*version(text).series, version(text).rank), (series, version("1.2").rank));
        }
    }

    #[test]
    fn a_sum_loses_its_rounding_error() {
        let sums = ["1.2000000000000002", "v1.2999999999999998", "1.9999999999999998", "1.20210301120000"];
        assert_eq!(sums.map(without_rounding_error), ["1.2", "v1.3", "2", "1.20210301120000"]);
    }

    const STAGES: [[&str; 2]; 7] = [
        [".dev", "dev"],
        ["a", "-alpha."],
        ["b", ".Beta"],
        ["-M", "-milestone-"],
        ["rc", ".CR"],
        ["+build", ".Final+"],
        [".post", ".SP"],
    ];

    /// A spelling, and the tuple that it was made from.
    fn spelt() -> impl Strategy<Value = (String, ([u8; 3], usize, u8))> {
        let number = || prop::sample::select(vec![0_u8, 2, 10]);
        ([number(), number(), number()], 0..STAGES.len(), number(), any::<[bool; 3]>()).prop_map(
            |(numbers, stage, count, [has_v, has_underscores, is_long])| {
                let digits = numbers.iter().join(if has_underscores { "_" } else { "." });
                let word = STAGES[stage][usize::from(is_long)];
                let text = format!("s3-{}{digits}{word}{count}", if has_v { "v" } else { "" });
                (text, (numbers, stage, if word.contains('+') { 0 } else { count }))
            },
        )
    }

    proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn spellings_order_as_what_they_spell((first, first_key) in spelt(), (second, second_key) in spelt()) {
            assert_eq!(version(&first).is_lower_than(&version(&second)), first_key < second_key);
            assert_eq!(version(&first).is_same(&version(&second)), first_key == second_key);
        }

        #[test]
        fn no_two_texts_are_each_lower(first in "[12.é_+!vabrc-]{0,8}", second in "[12.é_+!vabrc-]{0,8}") {
            if let Some((first, second)) = Version::parse(&first).zip(Version::parse(&second)) {
                assert!(!first.is_lower_than(&second) || !second.is_lower_than(&first));
            }
        }
    }
}
