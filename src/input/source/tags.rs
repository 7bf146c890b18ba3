//! The tags of a repository that are releases, with the date of each.

mod ancestry;
mod series;

use std::collections::HashSet;

use globset::{Candidate, GlobMatcher};
use itertools::Itertools;

use self::ancestry::Ancestors;
use self::series::{Member, Series};
use super::git::Repository;
use super::rules::printable;
use crate::basics::error::{Error, Result};
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::input::sheets::versions::Version;
use crate::model::units::{counted, listed_first};

/// A field with `*` is that of an annotated tag's commit, and is empty for a lightweight tag.
const FIELDS: &str = "--format=%(refname:strip=2)%00%(objectname)%00%(creatordate:short)%00%(creatordate:unix)\
                      %00%(*objectname)%00%(*creatordate:short)%00%(*creatordate:unix)";
/// A tag that is made more than this many seconds after its commit does not tell when that was released.
const LATE: i64 = 30 * 24 * 3600;

#[derive(Default)]
pub struct Tag {
    pub name: String,
    /// The other tags of its commit that are as exact.
    pub aliases: Vec<String>,
    /// That of the tag's object, in hexadecimal.
    pub hash: String,
    /// As 2024-01-15, where it was made.
    pub date: String,
    /// Since 1970.
    seconds: i64,
    commit: String,
    commit_date: String,
    commit_seconds: i64,
    /// False for a tag of a tree or of a file.
    pub is_of_commit: bool,
    /// Whether the current commit is this one, or descends from it.
    pub is_in_head: bool,
    /// What stands for it among the `ancestors` of others.
    number: usize,
    ancestors: Ancestors,
}

impl Tag {
    /// The tag with its name as git has it; `None` for one with no date. A very old annotated tag has only its commit's.
    fn parse(line: &[u8]) -> Option<(&[u8], Self)> {
        let (name, rest) = line.split_at(line.iter().position(|byte| *byte == 0)?);
        let [_, hash, date, seconds, commit, commit_date, commit_seconds] =
            str::from_utf8(rest).ok()?.split('\0').collect_array()?;
        let moment = |date: &str, seconds: &str| Some((date.to_owned(), seconds.parse::<i64>().ok()?));
        let (commit_date, commit_seconds) = moment(commit_date, commit_seconds).or_else(|| moment(date, seconds))?;
        let (date, seconds) = moment(date, seconds).unwrap_or_else(|| (commit_date.clone(), commit_seconds));
        let commit = if commit.is_empty() { hash } else { commit }.to_owned();
        let hash = hash.to_owned();
        let tag =
            Self { name: printable(name), hash, date, seconds, commit, commit_date, commit_seconds, ..Self::default() };
        Some((name, tag))
    }

    pub fn descends_from(&self, other: &Self) -> bool {
        self.number != other.number && self.ancestors.contains(other.number)
    }
}

/// The releases among all the tags, where no glob chooses them.
fn main_series(mut tags: Vec<Tag>, notes: &mut Vec<String>) -> Vec<Tag> {
    tags.order_by_key(|tag| {
        let numbers = |version: Version<'_>| ([0, 1, 2, 3].map(|place| version.number(place)), !version.is_plain());
        (tag.commit_seconds, Version::parse(&tag.name).map(numbers))
    });
    let versions = Version::parse_in_order(&tags.iter().map(|tag| tag.name.as_str()).collect_vec());
    let mut members = Vec::new();
    let mut left_out = Vec::new();
    for (position, (tag, version)) in tags.iter().zip(versions).enumerate() {
        match version.filter(|version| !version.is_pre_release()) {
            Some(version) => members.push(Member { position, commit: &tag.commit, version }),
            None => left_out.push(&tag.name),
        }
    }
    notes.extend((!left_out.is_empty()).then(|| {
        format!(
            "Left out, as pre-releases or as no versions: {} ({}). `tags` under [source] chooses others.",
            counted(left_out.len(), "tag"),
            listed_first(&left_out)
        )
    }));

    let (chosen, mut others) = series::choose(members);
    let members = chosen.iter().flat_map(|series| &series.members).collect_vec();
    let released: HashSet<&str> = members.iter().map(|member| member.commit).collect();
    let is_shorthand = |member: &Member<'_>| member.version.exactness == 1 && released.contains(member.commit);
    others.retain(|series| !series.members.iter().all(is_shorthand));
    let described = |all: &[Series<'_>]| {
        let describe = |series: &Series<'_>| {
            format!("that of {} ({})", tags[series.last().position].name, counted(series.members.len(), "tag"))
        };
        listed_first(&all.iter().map(describe).collect_vec())
    };
    notes.extend((!others.is_empty()).then(|| {
        format!(
            "The tags form several series. Taken as the releases: {}. Left out: {}. `tags` under [source] chooses others.",
            described(&chosen),
            described(&others)
        )
    }));
    let positions: HashSet<usize> = members.iter().map(|member| member.position).collect();
    tags.into_iter().enumerate().filter(|(position, _)| positions.contains(position)).map(|(_, tag)| tag).collect()
}

/// The most exact tag of each commit: `v1.1.1`, and neither `v1` nor `v1.1.1-rc2`.
fn one_for_each_commit(tags: Vec<Tag>) -> Vec<Tag> {
    let exactness = |tag: &Tag| {
        Version::parse(&tag.name).map(|version| (!version.is_pre_release(), !version.is_stamp(), version.exactness))
    };
    let merit = |tag: &Tag| (exactness(tag), Version::parse(&tag.name).map(|version| version.rank), tag.name.clone());
    let most_exact = |mut twins: Vec<Tag>| {
        twins.order_by_key(merit);
        let tag = twins.pop()?;
        let aliases = twins.into_iter().filter(|twin| exactness(twin) == exactness(&tag)).map(|twin| twin.name);
        Some(Tag { aliases: aliases.collect(), ..tag })
    };
    let by_commit = tags.into_iter().into_group_map_by(|tag| tag.commit.clone());
    by_commit.into_values().filter_map(most_exact).ordered_by(|a, b| a.name.cmp(&b.name)).collect()
}

/// Dates a release by its commit where its tag came late, or after that of a descendant. Descendants are dated first.
fn date_late_tags(tags: &mut [Tag], notes: &mut Vec<String>) {
    tags.order_by_key(|tag| tag.ancestors.count());
    let mut names = Vec::new();
    for position in (0..tags.len()).rev() {
        let Some((tag, later)) = tags[position..].split_first_mut() else { continue };
        let is_overtaken = || later.iter().any(|other| other.seconds < tag.seconds && other.descends_from(tag));
        let delay = tag.seconds.saturating_sub(tag.commit_seconds);
        if delay > LATE || delay > 0 && is_overtaken() {
            names.extend((tag.date != tag.commit_date).then(|| tag.name.clone()));
            (tag.date, tag.seconds) = (tag.commit_date.clone(), tag.commit_seconds);
        }
    }
    names.reverse();
    notes.extend((!names.is_empty()).then(|| {
        format!(
            "Dated by the commit, since the tag came over 30 days later or after a newer release: {} ({}).",
            counted(names.len(), "tag"),
            listed_first(&names)
        )
    }));
}

/// Oldest first; within one second, by ancestry and then by version. With no glob, those of the main series.
pub fn releases(repository: &Repository, glob: Option<&GlobMatcher>, notes: &mut Vec<String>) -> Result<Vec<Tag>> {
    let listing = repository.output(&["for-each-ref", FIELDS, "refs/tags"])?;
    let all = listing.split(|byte| *byte == b'\n').filter_map(Tag::parse).collect_vec();
    let names = all.iter().map(|(_, tag)| tag.name.clone()).collect_vec();
    let folder = repository.folder.display();
    if all.is_empty() {
        let fix = format!("run `git -C {folder} fetch --tags`, or mark each release with `git tag v1.0.0 COMMIT`");
        return Err(Error::input(format!("{folder} has no tags"), fix));
    }
    let is_matched = |name: &[u8]| glob.is_none_or(|glob| glob.is_match_candidate(&Candidate::from_bytes(name)));
    let matched = all.into_iter().filter(|(name, _)| is_matched(name)).map(|(_, tag)| tag).collect_vec();
    let mut tags = one_for_each_commit(if glob.is_some() { matched } else { main_series(matched, notes) });
    if tags.is_empty() {
        let wanted = glob.map_or("is a version such as v1.2.0".to_owned(), |glob| format!("matches `{}`", glob.glob()));
        let fix = format!(
            "choose the releases with a glob, such as tags = \"release-*\" under [source]; it has {}",
            listed_first(&names)
        );
        return Err(Error::input(format!("no tag of {folder} {wanted}"), fix));
    }

    let (ancestors, of_head) = ancestry::read(repository, &tags.iter().map(|tag| tag.commit.as_str()).collect_vec())?;
    for (number, (tag, ancestors)) in tags.iter_mut().zip(ancestors).enumerate() {
        (tag.is_of_commit, tag.is_in_head) = (ancestors.contains(number), of_head.contains(number));
        (tag.number, tag.ancestors) = (number, ancestors);
    }
    date_late_tags(&mut tags, notes);
    tags.order_by_key(|tag| {
        (tag.date.clone(), tag.seconds, tag.ancestors.count(), Version::parse(&tag.name).map(|version| version.rank))
    });
    Ok(tags)
}
