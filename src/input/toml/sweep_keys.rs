//! The numbers of a file by their dotted keys, and the sweeps that vary them.

use itertools::Itertools;

use super::document::{Node, Reader, TomlFile, Value};
use crate::error::Problem;
use crate::input::quantity::{self, Kind};
use crate::input::text::{self, Located, span_of};
use crate::limits;
use crate::model::application::Policy;
use crate::model::sweep::{Sweep, SweepAxis};
use crate::real::spaced;

/// A number in a file: its dotted key, and the way down to it by position.
#[derive(Clone)]
pub struct Place {
    pub key: String,
    pub kind: Kind,
    pub file: usize,
    path: Vec<usize>,
}

/// Every number of the files.
pub fn places(files: &[TomlFile]) -> Vec<Place> {
    let mut places = Vec::new();
    for (index, file) in files.iter().enumerate() {
        collect_places(&file.root, "", index, &mut Vec::new(), &mut places);
    }
    places
}

fn collect_places(node: &Node, key: &str, file: usize, path: &mut Vec<usize>, places: &mut Vec<Place>) {
    let children: Vec<(String, &Node)> = match &node.value {
        // These are no numbers of the model.
        Value::Table(_) if key == "uncertainty" || key == "figures" => return,
        Value::List(_) if key.starts_with("changes.") && key.ends_with(".counts") => return,
        Value::Number(_, kind) if key != "format" => {
            return places.push(Place { key: key.to_owned(), kind: *kind, file, path: path.clone() });
        }
        Value::Table(entries) => entries.iter().map(|entry| (entry.key.to_string(), &entry.node)).collect(),
        Value::List(items) => items
            .iter()
            .enumerate()
            .map(|(index, item)| (item.get("name").string().unwrap_or(index.to_string()), item))
            .collect(),
        _ => return,
    };
    for (position, (name, child)) in children.into_iter().enumerate() {
        path.push(position);
        collect_places(child, &if key.is_empty() { name } else { format!("{key}.{name}") }, file, path, places);
        path.pop();
    }
}

fn descend<'a>(node: &'a mut Node, path: &[usize]) -> &'a mut Node {
    let Some((position, rest)) = path.split_first() else { return node };
    if !matches!(node.value, Value::Table(_) | Value::List(_)) {
        return node;
    }
    match &mut node.value {
        Value::Table(entries) => descend(&mut entries[*position].node, rest),
        Value::List(items) => descend(&mut items[*position], rest),
        _ => unreachable!("checked above"),
    }
}

impl Place {
    /// Whether it is on the diagonal of a transition matrix.
    pub fn is_staying(&self) -> bool {
        matches!(self.path[..], [.., row, column] if row == column && self.key.contains(".matrix."))
    }

    pub fn set(&self, root: &mut Node, value: f64) {
        let node = descend(root, &self.path);
        let before = node.number().unwrap_or(value);
        node.value = Value::Number(value, self.kind);
        // In a transition matrix the probability of staying makes up the difference.
        if let [above @ .., row, column] = &self.path[..]
            && row != column
            && self.key.ends_with(&format!(".matrix.{row}.{column}"))
        {
            let stay = descend(root, &[above, &[*row, *row]].concat());
            stay.value = Value::Number(stay.number().unwrap_or(0.0) + before - value, self.kind);
        }
    }
}

/// The place of a key, which may be written with quotes, [indices] or `catalog.` in front.
pub fn find<'a>(places: &'a [Place], written: &str) -> Result<&'a Place, Problem> {
    let key = written.trim().replace(['"', '\'', ']'], "").replace('[', ".");
    let spellings = [written.trim(), &key, key.trim_start_matches("catalog.")];
    places.iter().find(|place| spellings.contains(&place.key.as_str())).ok_or_else(|| {
        let keys = || places.iter().map(|place| place.key.as_str());
        let mut problem = Problem::unknown("sweep key", &key, keys());
        if !places.is_empty() {
            problem.fix = format!("the valid keys are:\n    {}", keys().take(500).join("\n    "));
        }
        problem
    })
}

pub fn parse_setting(text: &str, places: &[Place]) -> Result<(Place, f64), Located> {
    let usage = || {
        (
            0..text.len(),
            Problem::new("a setting needs a key and a value", "write KEY=VALUE, as in changes.interval=2week"),
        )
    };
    let (written, value) = text.rsplit_once('=').ok_or_else(usage)?;
    let place = find(places, written).map_err(|problem| (span_of(text, written), problem))?;
    let number = quantity::parse(value.trim_matches(['"', '\'', ' ']), place.kind)
        .map_err(|problem| (span_of(text, value), problem))?;
    Ok((place.clone(), number))
}

pub fn parse_axis(text: &str, places: &[Place]) -> Result<SweepAxis, Located> {
    let usage = |part: &str, message: &str| {
        (span_of(text, part), Problem::new(message, "write KEY=FROM:TO:COUNT, KEY=FROM:TO:COUNT:log or KEY=a,b,c"))
    };
    let (written, list) = text.rsplit_once('=').ok_or_else(|| usage(text, "a sweep needs a key and values"))?;
    if written.trim() == SweepAxis::POLICY && places.iter().any(|place| place.key == "changes.interval") {
        let known = |(_, name): (_, &str)| match Policy::NAMES.contains(&name) {
            true => Ok(name.to_owned()),
            false => Err((span_of(text, name), Problem::unknown("policy", name, Policy::NAMES))),
        };
        let names: Vec<String> = text::parts(list, |character| character == ',').map(known).try_collect()?;
        return if names.is_empty() {
            Err(usage(text, "no policy is named"))
        } else {
            Ok(SweepAxis::of_names(SweepAxis::POLICY, names))
        };
    }
    let place = find(places, written).map_err(|problem| (span_of(text, written), problem))?;
    let number = |part: &str, kind: Kind| quantity::parse(part, kind).map_err(|problem| (span_of(text, part), problem));
    let (values, logarithmic) = match list.split(':').map(str::trim).collect_vec()[..] {
        [_] => (
            text::parts(list, |character| character == ',').map(|(_, part)| number(part, place.kind)).try_collect()?,
            false,
        ),
        [from, to, count, ref scale @ ..] if matches!(scale, [] | ["log"]) => {
            let (from, to, logarithmic) = (number(from, place.kind)?, number(to, place.kind)?, !scale.is_empty());
            if logarithmic && from.min(to) == 0.0 {
                return Err(usage(list, "a logarithmic range cannot include zero"));
            }
            let count = number(count, Kind::Whole(1, limits::SWEEP_POINTS)).map_err(|(span, problem)| {
                (span, Problem { message: format!("the number of points is wrong: {}", problem.message), ..problem })
            })?;
            let checked =
                spaced(from, to, count as usize, logarithmic).into_iter().map(|value| place.kind.check(value));
            (checked.collect::<Result<Vec<_>, _>>().map_err(|problem| (span_of(text, list), problem))?, logarithmic)
        }
        _ => (Vec::new(), false),
    };
    if values.is_empty() {
        return Err(usage(list, "these are not values or a range"));
    }
    Ok(SweepAxis { key: place.key.clone(), unit: place.kind.unit(), logarithmic, values, labels: Vec::new() })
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
    let places = if tables.is_empty() { Vec::new() } else { places(files) };
    let mut sweeps = Vec::new();
    for table in tables {
        let items = table.get("vary").items();
        let axes = items.iter().filter_map(|item| reader.parse(item, |text| parse_axis(text, &places))).collect_vec();
        if axes.len() == items.len() {
            sweeps.extend(reader.keep(&table.span, assemble(table.get("name").string(), axes)));
        }
    }
    sweeps
}
