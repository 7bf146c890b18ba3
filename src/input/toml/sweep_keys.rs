//! `KEY=VALUES`: the values that a sweep gives to a key.

use itertools::Itertools;

use super::document::{Reader, TomlFile};
use super::places::Place;
use super::settings::{self, Setting};
use crate::basics::error::Problem;
use crate::basics::limits;
use crate::basics::real::spaced;
use crate::input::quantity::{self, Kind};
use crate::input::text::{self, Located, span_of};
use crate::model::sweep::{Sweep, SweepAxis};

fn usage(message: &str) -> Problem {
    Problem::new(message, "write KEY=FROM:TO:COUNT, KEY=FROM:TO:COUNT:log or KEY=a,b,c; separate texts by `;`")
}

/// Numbers if the key takes them and all the values are of one kind, and otherwise texts.
pub fn parse_axis(text: &str, files: &[TomlFile]) -> Result<SweepAxis, Located> {
    let (place, list) = settings::split(text, files, usage("a sweep needs a key and values"))?;
    let (axes, problems): (Vec<_>, Vec<_>) =
        place.kinds.iter().map(|kind| of_numbers(text, list, &place.key, *kind)).partition_result();
    match (axes.into_iter().next(), problems.into_iter().next()) {
        (Some(axis), _) => Ok(axis),
        (None, Some(problem)) if settings::takes_only_numbers(place.shape) || list.contains(':') => Err(problem),
        _ => of_texts(text, list, &place),
    }
}

/// `list` is a part of `text`.
fn of_texts(text: &str, list: &str, place: &Place) -> Result<SweepAxis, Located> {
    let is_separator: fn(char) -> bool = if settings::takes_commas(place.shape) || list.contains(';') {
        |character| character == ';'
    } else {
        |character| character == ','
    };
    let checked = |(_, value): (_, &str)| match Setting::of_text(place, value) {
        Ok(_) => Ok(value.to_owned()),
        Err(problem) => Err((span_of(text, value), problem)),
    };
    let labels: Vec<String> = text::parts(list, is_separator).map(checked).try_collect()?;
    if labels.is_empty() {
        return Err((span_of(text, list), usage("there is no value")));
    }
    Ok(SweepAxis::of_names(&place.key, labels))
}

/// `list` is a part of `text`.
fn of_numbers(text: &str, list: &str, key: &str, kind: Kind) -> Result<SweepAxis, Located> {
    let wrong = |problem: Problem| (span_of(text, list), problem);
    let kind = kind.of_texts(list.split([':', ',', ';']));
    let number = |part: &str, kind: Kind| quantity::parse(part, kind).map_err(|problem| (span_of(text, part), problem));
    let (values, logarithmic) = match list.split(':').map(str::trim).collect_vec()[..] {
        [_] => {
            // Beside `;`, a comma is a decimal one.
            let parts = list.split(if list.contains(';') { ';' } else { ',' }).map(str::trim);
            (parts.filter(|part| !part.is_empty()).map(|part| number(part, kind)).try_collect()?, false)
        }
        [from, to, count, ref scale @ ..] if matches!(scale, [] | ["log"]) => {
            let from = number(from, kind)?;
            let to = number(to, kind)?;
            let logarithmic = !scale.is_empty();
            if logarithmic && from.min(to) == 0.0 {
                return Err(wrong(usage("a logarithmic range cannot include zero")));
            }
            let count = number(count, Kind::Whole(1, limits::SWEEP_POINTS)).map_err(|(span, problem)| {
                (span, Problem { message: format!("the number of points is wrong: {}", problem.message), ..problem })
            })?;
            let checked = spaced(from, to, count as usize, logarithmic).into_iter().map(|value| kind.check(value));
            (checked.collect::<Result<Vec<_>, _>>().map_err(wrong)?, logarithmic)
        }
        _ => (Vec::new(), false),
    };
    if values.is_empty() {
        return Err(wrong(usage("these are not values or a range")));
    }
    let is_whole = matches!(kind, Kind::Whole(..));
    Ok(SweepAxis { key: key.to_owned(), unit: kind.unit(), logarithmic, values, labels: Vec::new(), is_whole })
}

pub fn assemble(name: Option<String>, axes: Vec<SweepAxis>) -> Result<Sweep, Problem> {
    let sweep = Sweep { name: name.unwrap_or_else(|| axes.iter().map(|axis| &axis.key).join(" and ")), axes };
    if !(1..=2).contains(&sweep.axes.len()) || !sweep.axes.iter().map(|axis| &axis.key).all_unique() {
        return Err(Problem::new("a sweep varies one key, or two different ones", "run several sweeps"));
    }
    if sweep.point_count() > limits::SWEEP_POINTS {
        let message =
            format!("the sweep has {} points, past the limit of {}", sweep.point_count(), limits::SWEEP_POINTS);
        return Err(Problem::new(message, "use fewer points"));
    }
    Ok(sweep)
}

/// The `[[sweeps]]` of the first file.
pub fn saved_sweeps(reader: &mut Reader, files: &[TomlFile]) -> Vec<Sweep> {
    let tables = files[0].root.get("sweeps").items();

    let mut sweeps = Vec::new();
    for table in tables {
        let items = table.get("vary").items();
        let axes = items.iter().filter_map(|item| reader.parse(item, |text| parse_axis(text, files))).collect_vec();
        if axes.len() == items.len() {
            sweeps.extend(reader.keep(&table.span, assemble(table.get("name").string(), axes)));
        }
    }
    sweeps
}
