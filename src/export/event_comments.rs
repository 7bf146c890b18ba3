//! Keeps each comment in a scenario's list of events with its release, when the list is written anew.

use itertools::Itertools;
use toml_edit::{Array, Decor, Item, RawString, TableLike, Value};

#[derive(Clone, Default)]
struct Comments {
    above: Vec<String>,
    /// At the end of the event's line, with the spaces before it.
    beside: Option<String>,
}

/// What tells one event from another.
#[derive(PartialEq)]
struct Identity {
    name: String,
    at: String,
}

impl Identity {
    fn of(event: Option<&dyn TableLike>) -> Self {
        let field = |key: &str| event.and_then(|table| table.get(key)?.as_str()).unwrap_or_default().to_owned();
        Self { name: field("name"), at: field("at") }
    }
}

struct CommentedEvents {
    identities: Vec<Identity>,
    /// Those of the opening bracket, of each event, and of the closing bracket.
    comments: Vec<Comments>,
}

fn text(raw: Option<&RawString>) -> String {
    raw.and_then(RawString::as_str).unwrap_or_default().to_owned()
}

fn comment_lines(text: &str) -> Vec<String> {
    text.lines().map(str::trim).filter(|line| !line.is_empty()).map(str::to_owned).collect()
}

fn around(decor: &Decor) -> Vec<String> {
    [decor.prefix(), decor.suffix()].into_iter().flat_map(|raw| comment_lines(&text(raw))).collect()
}

/// The comments on an event's own keys.
fn within(event: &dyn TableLike) -> Vec<String> {
    let of_entry = |(key, item): (&str, &Item)| {
        let decors = event.key(key).map(|key| key.leaf_decor()).into_iter().chain(item.as_value().map(Value::decor));
        decors.flat_map(around).collect_vec()
    };
    event.iter().flat_map(of_entry).collect()
}

/// The comment on the line where a gap between two items starts, and those on lines of their own.
fn in_gap(gap: &str) -> (Option<String>, Vec<String>) {
    let (first, others) = gap.split_once('\n').unwrap_or((gap, ""));
    (first.contains('#').then(|| first.trim_end().to_owned()), comment_lines(others))
}

impl CommentedEvents {
    fn of_list(events: &Array) -> Self {
        let ends = [String::new()].into_iter().chain(events.iter().map(|event| text(event.decor().suffix())));
        let starts = events.iter().map(|event| text(event.decor().prefix())).chain([text(Some(events.trailing()))]);
        let mut comments = vec![Comments::default(); events.len() + 2];
        for (position, (end, start)) in ends.zip(starts).enumerate() {
            (comments[position].beside, comments[position + 1].above) = in_gap(&(end + &start));
        }
        let mut identities = Vec::new();
        for (event, comments) in events.iter().map(Value::as_inline_table).zip(&mut comments[1..]) {
            if let Some(table) = event {
                comments.above.extend(within(table).into_iter().chain(comment_lines(&text(Some(table.trailing())))));
            }
            identities.push(Identity::of(event.map(|table| table as _)));
        }
        Self { identities, comments }
    }

    /// The events may be a list, or each a table under `[[scenarios.events]]`.
    fn of(events: &Item) -> Self {
        if let Some(list) = events.as_array() {
            return Self::of_list(list);
        }
        let mut all = Self { identities: Vec::new(), comments: vec![Comments::default()] };
        for table in events.as_array_of_tables().into_iter().flatten() {
            all.identities.push(Identity::of(Some(table)));
            all.comments.push(Comments { above: [around(table.decor()), within(table)].concat(), beside: None });
        }
        all.comments.push(Comments::default());
        all
    }
}

/// The position of an earlier event among the new ones. It goes by its name and its time, or else by a name that no
/// other has, since every time shifts when older releases are added.
fn new_position(identity: &Identity, before: &[Identity], after: &[Identity]) -> Option<usize> {
    let only_named = |all: &[Identity]| all.iter().positions(|other| other.name == identity.name).exactly_one().ok();
    after.iter().position(|other| other == identity).or_else(|| only_named(before).and(only_named(after)))
}

/// The comments of a release that is no longer an event go to the end of the list, under its name.
pub fn carry_over(before: &Item, after: &mut Array) {
    let old = CommentedEvents::of(before);
    let CommentedEvents { identities, comments: mut new } = CommentedEvents::of_list(after);
    let last = new.len() - 1;
    new[0] = old.comments[0].clone();
    new[last] = old.comments[old.comments.len() - 1].clone();
    for (identity, comments) in old.identities.iter().zip(&old.comments[1..]) {
        let lines = comments.above.iter().chain(&comments.beside).map(|line| line.trim().to_owned()).collect_vec();
        if lines.is_empty() {
            continue;
        }
        match new_position(identity, &old.identities, &identities).map(|position| &mut new[position + 1]) {
            Some(kept) if kept.above.is_empty() && kept.beside.is_none() => *kept = comments.clone(),
            Some(shared) => shared.above.extend(lines),
            None => {
                let heading = format!("# Of {}, which is no longer an event:", identity.name);
                new[last].above.extend([heading].into_iter().chain(lines));
            }
        }
    }
    let gap = |position: usize| {
        let beside = new[position].beside.iter().cloned();
        beside.chain(new[position + 1].above.iter().map(|comment| format!("\n  {comment}"))).join("") + "\n"
    };
    for (position, event) in after.iter_mut().map(Value::decor_mut).enumerate() {
        event.set_prefix(gap(position) + "  ");
    }
    after.set_trailing(gap(last - 1));
}
