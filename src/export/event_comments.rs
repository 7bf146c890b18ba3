//! Keeps each comment in a scenario's list of events with its release, when the list is written anew.

use itertools::Itertools;
use toml_edit::{Array, RawString, Value};

#[derive(Clone, Default)]
struct Comments {
    above: Vec<String>,
    /// At the end of the event's line, with the spaces before it.
    beside: Option<String>,
}

/// The comment on the line where a gap between two items starts, and those on lines of their own.
fn in_gap(gap: &str) -> (Option<String>, Vec<String>) {
    let (first, others) = gap.split_once('\n').unwrap_or((gap, ""));
    let beside = first.contains('#').then(|| first.trim_end().to_owned());
    (beside, others.lines().map(str::trim).filter(|line| !line.is_empty()).map(str::to_owned).collect())
}

/// An event is known by its release's name, and by how many earlier ones have that name.
fn identities(events: &Array) -> Vec<(&str, usize)> {
    let names = events
        .iter()
        .map(|event| event.as_inline_table().and_then(|table| table.get("name")?.as_str()).unwrap_or_default());
    let mut seen = std::collections::HashMap::<&str, usize>::new();
    names.map(|name| (name, *seen.entry(name).and_modify(|count| *count += 1).or_default())).collect()
}

/// Those of the opening bracket, of each event, and of the closing bracket.
fn comments(events: &Array) -> Vec<Comments> {
    let text = |raw: Option<&RawString>| raw.and_then(RawString::as_str).unwrap_or_default().to_owned();
    let ends = [String::new()].into_iter().chain(events.iter().map(|event| text(event.decor().suffix())));
    let starts = events.iter().map(|event| text(event.decor().prefix())).chain([text(Some(events.trailing()))]);
    let mut all = vec![Comments::default(); events.len() + 2];
    for (position, (end, start)) in ends.zip(starts).enumerate() {
        (all[position].beside, all[position + 1].above) = in_gap(&(end + &start));
    }
    all
}

/// The comments of a release that is no longer an event go to the end of the list, under its name.
pub fn carry_over(before: &Array, after: &mut Array) {
    let old = comments(before);
    let mut new = vec![Comments::default(); after.len() + 2];
    let last = new.len() - 1;
    new[0] = old[0].clone();
    new[last] = old[old.len() - 1].clone();
    let positions: std::collections::HashMap<_, _> = identities(after).into_iter().zip(1..).collect();
    for (identity @ (name, _), comments) in identities(before).into_iter().zip(&old[1..]) {
        let lines = comments.above.iter().chain(&comments.beside).map(|line| line.trim().to_owned()).collect_vec();
        match positions.get(&identity) {
            Some(position) => new[*position] = comments.clone(),
            None if lines.is_empty() => {}
            None => {
                new[last].above.extend([format!("# Of {name}, which is no longer an event:")].into_iter().chain(lines))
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
