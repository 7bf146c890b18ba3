//! Which tags are the application's releases, where the profile file does not say.

use std::collections::BTreeMap;
use std::ops::Range;

use itertools::Itertools;

use crate::basics::ordering::OrderInPlace;
use crate::input::sheets::versions::Version;

const YEARS: Range<u64> = 1990..2100;

/// A tag that is a version with no pre-release part.
pub struct Member<'a> {
    /// Among all the tags, in the order of their commits.
    pub position: usize,
    pub commit: &'a str,
    pub version: Version<'a>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Form {
    /// `42` or `20210301`.
    Counter,
    /// `2021.3`.
    Calendar,
    /// `1.2.0`.
    Dotted,
}

/// The tags of one prefix and form.
pub struct Series<'a> {
    form: Form,
    /// Oldest first; at least one.
    pub members: Vec<Member<'a>>,
}

impl<'a> Series<'a> {
    fn first(&self) -> &Member<'a> {
        &self.members[0]
    }

    pub fn last(&self) -> &Member<'a> {
        &self.members[self.members.len() - 1]
    }

    fn release_count(&self) -> usize {
        self.members.iter().map(|member| member.commit).unique().count()
    }

    /// Whether all its tags come after the last of `old`, and its numbers go on from there. The release at which the
    /// name changed may bear both. A change to calendar versions shows only at the second of them.
    fn continues(&self, old: &Self) -> bool {
        let last = old.last();
        let Some(first) = self.members.iter().find(|member| member.commit != last.commit) else { return false };
        let is_next = match (old.form, self.form) {
            (Form::Dotted, Form::Dotted) => {
                old.members.iter().any(|member| first.version.number(0) <= member.version.number(0).saturating_add(1))
            }
            (Form::Dotted, Form::Calendar) => self.release_count() > 1,
            (old_form, form) => old_form == form && first.version.is_stamp() == last.version.is_stamp(),
        };
        is_next && first.position > last.position && last.version.is_lower_than(&first.version)
    }

    /// Whether it counts the builds or the days of a project that has versions too.
    fn counts_builds(&self, all: &[Self]) -> bool {
        let mut versioned = all.iter().filter(|other| other.form != Form::Counter && other.release_count() > 1);
        self.form == Form::Counter
            && versioned.any(|other| self.first().version.is_stamp() || other.last().position > self.first().position)
    }
}

/// A lone number is a version where it is the next major one, as `v2` is after `v1.9`, or precedes the first with a dot.
fn grouped(members: Vec<Member<'_>>) -> Vec<Series<'_>> {
    let form_of = |version: &Version<'_>| match version.exactness {
        1 => Form::Counter,
        _ if YEARS.contains(&version.number(0)) || version.number(0) >= YEARS.start * 100 => Form::Calendar,
        _ => Form::Dotted,
    };
    let mut first_dotted = BTreeMap::new();
    for Member { version, .. } in members.iter().filter(|member| member.version.exactness > 1) {
        first_dotted.entry(version.prefix).or_insert((version.number(0), form_of(version)));
    }
    let mut groups: BTreeMap<(String, Form), Vec<Member<'_>>> = BTreeMap::new();
    for member in members {
        let series = member.version.series.clone();
        let major = member.version.number(0);
        let is_in_turn = |(first_major, form): &&(u64, Form)| {
            let before = groups.get(&(series.clone(), *form)).and_then(|members| members.last());
            before.map_or(major <= *first_major, |before| before.version.number(0).checked_add(1) == Some(major))
        };
        let joined =
            first_dotted.get(member.version.prefix).filter(|_| member.version.exactness == 1).filter(is_in_turn);
        let form = joined.map_or(form_of(&member.version), |(_, form)| *form);
        groups.entry((series, form)).or_default().push(member);
    }
    groups.into_iter().map(|((_, form), members)| Series { form, members }).collect()
}

/// The most numerous series with those that it continues or that continue it, oldest first; and then the others.
pub fn choose(members: Vec<Member<'_>>) -> (Vec<Series<'_>>, Vec<Series<'_>>) {
    let mut others = grouped(members);
    let merit = |series: &Series<'_>| {
        let is_bare = series.first().version.series.is_empty();
        (!series.counts_builds(&others), series.release_count(), is_bare, series.form, series.last().position)
    };
    let Some(main) = others.iter().map(merit).position_max() else { return (Vec::new(), others) };
    let mut chosen = vec![others.remove(main)];
    others.order_by_key(|series| std::cmp::Reverse(series.members.len()));
    while let Some(next) = others.iter().position(|series| series.continues(&chosen[chosen.len() - 1])) {
        chosen.push(others.remove(next));
    }
    while let Some(before) = others.iter().position(|series| chosen[0].continues(series)) {
        chosen.insert(0, others.remove(before));
    }
    (chosen, others)
}
