//! The tags of a repository that are releases.

use globset::{Candidate, GlobMatcher};
use itertools::Itertools;

use super::git::Repository;
use super::rules::printable;
use crate::error::{Error, Result};
use crate::input::sheets::versions::Version;
use crate::model::units::{counted, listed_first};

/// An annotated tag has a date of its own. A very old one may not, and then that of its commit stands in.
const FIELDS: &str = "--format=%(refname:strip=2)%00%(objectname)%00%(creatordate:short)%00%(creatordate:unix)\
                      %00%(*creatordate:short)%00%(*creatordate:unix)";

pub struct Tag {
    pub name: String,
    /// That of the tag's object, in hexadecimal.
    pub hash: String,
    /// As 2024-01-15, where it was made.
    pub date: String,
    /// Since 1970.
    seconds: i64,
}

impl Tag {
    /// The tag with its name as git has it; `None` for one that marks no commit.
    fn parse(line: &[u8]) -> Option<(&[u8], Self)> {
        let (name, rest) = line.split_at(line.iter().position(|byte| *byte == 0)?);
        let [_, hash, date, seconds, commit_date, commit_seconds] =
            str::from_utf8(rest).ok()?.split('\0').collect_array()?;
        let (date, seconds) = if date.is_empty() { (commit_date, commit_seconds) } else { (date, seconds) };
        Some((
            name,
            Self {
                name: printable(name),
                hash: hash.to_owned(),
                date: date.to_owned(),
                seconds: seconds.parse().ok()?,
            },
        ))
    }
}

/// Oldest first, and by version within one second. With no glob, those that are versions with no pre-release part.
pub fn releases(repository: &Repository, glob: Option<&GlobMatcher>, notes: &mut Vec<String>) -> Result<Vec<Tag>> {
    let listing = repository.output(&["for-each-ref", FIELDS, "refs/tags"])?;
    let is_chosen = |(name, tag): &(&[u8], Tag)| match glob {
        Some(glob) => glob.is_match_candidate(&Candidate::from_bytes(name)),
        None => Version::parse(&tag.name).is_some_and(|version| version.is_plain()),
    };
    let (chosen, others): (Vec<_>, Vec<_>) =
        listing.split(|byte| *byte == b'\n').filter_map(Tag::parse).partition(is_chosen);
    let others = others.into_iter().map(|(_, tag)| tag.name).collect_vec();
    let folder = repository.folder.display();
    if chosen.is_empty() && others.is_empty() {
        let fix = format!("run `git -C {folder} fetch --tags`, or mark each release with `git tag v1.0.0 COMMIT`");
        return Err(Error::input(format!("{folder} has no tags"), fix));
    }
    if chosen.is_empty() {
        let wanted = glob.map_or("is a version such as v1.2.0".to_owned(), |glob| format!("matches `{}`", glob.glob()));
        let fix = format!(
            "choose the releases with a glob, such as tags = \"release-*\" under [source]; it has {}",
            listed_first(&others)
        );
        return Err(Error::input(format!("no tag of {folder} {wanted}"), fix));
    }
    notes.extend((glob.is_none() && !others.is_empty()).then(|| {
        format!(
            "Left out, as pre-releases or as no versions: {} ({}). `tags` under [source] chooses others.",
            counted(others.len(), "tag"),
            listed_first(&others)
        )
    }));
    let mut tags = chosen.into_iter().map(|(_, tag)| tag).collect_vec();
    tags.sort_by(|a, b| {
        (&a.date, a.seconds, Version::parse(&a.name)).cmp(&(&b.date, b.seconds, Version::parse(&b.name)))
    });
    let series =
        tags.iter().filter_map(|tag| Some(Version::parse(&tag.name)?.normalised().prefix)).unique().collect_vec();
    notes.extend((glob.is_none() && series.len() > 1).then(|| {
        let examples = series.iter().map(|prefix| format!("`{}*`", if prefix.is_empty() { "v" } else { prefix })).collect_vec();
        format!("The tags form several series ({}), which are all taken as releases. If only one is this application's, choose it with `tags` under [source].", listed_first(&examples))
    }));
    Ok(tags)
}
