//! Reads scales, the risk matrix, and the rows of ACEC and FMECA tables.

use itertools::Itertools;

use super::document::{Node, Reader, Value};
use super::levels;
use crate::basics::error::Problem;
use crate::basics::ordering::Ordered;
use crate::input::quantity::Kind;
use crate::model::application::Application;
use crate::model::risk::{DETECTABILITIES, Effect, FailureMode, FearedChange, RiskClass, RiskMatrix, Scales};

fn score(node: &Node) -> Option<u32> {
    node.number().map(|score| score as u32)
}

pub fn scales(reader: &mut Reader, root: &Node) -> Scales {
    let table = root.get("scales");
    let mut scales = Scales { matrix: matrix(reader, root.get("risk_matrix")), ..Scales::default() };
    let steps = table
        .get("frequency")
        .items()
        .iter()
        .filter_map(|step| step.get("from").number().zip(score(step.get("score"))));
    scales.frequency = table
        .get("frequency")
        .is_given()
        .then(|| steps.ordered_by(|(from, _), (other_from, _)| other_from.total_cmp(from)).collect());
    for (key, names, scores) in [
        ("effect", &Effect::NAMES[..], &mut scales.effect[..]),
        ("detectability", &DETECTABILITIES, &mut scales.detectability),
    ] {
        for entry in table.get(key).entries() {
            match names.iter().position(|name| **name == *entry.key) {
                Some(index) => scores[index] = score(&entry.node),
                None => reader.add(&entry.span, Problem::unknown(key, &entry.key, names.iter().copied())),
            }
        }
    }
    scales
}

pub fn matrix(reader: &mut Reader, table: &Node) -> RiskMatrix {
    let mut matrix = RiskMatrix::default();
    if !table.is_given() {
        return matrix;
    }
    for (key, bands) in [("frequency_from", &mut matrix.frequency_from), ("severity_from", &mut matrix.severity_from)] {
        let Value::List(items) = &table.get(key).value else { continue };
        *bands = items.iter().filter_map(score).collect();
        if bands.first() != Some(&1) || !bands.is_sorted_by(|a, b| a < b) {
            reader.report(
                &table.get(key).span,
                format!("`{key}` must rise from 1"),
                "write the lowest score of each band, as in [1, 4, 8]",
            );
        }
    }
    let classes = |key: &str| {
        let row = |row: &Node| {
            row.items().iter().map(|cell| RiskClass::ALL[cell.choice(&RiskClass::NAMES).unwrap_or(0)]).collect_vec()
        };
        table.get(key).is_given().then(|| table.get(key).items().iter().map(row).collect_vec())
    };
    matrix.classes = classes("classes").unwrap_or(matrix.classes);
    matrix.rate_classes = classes("rate_classes");
    let columns = matrix.severity_from.len();
    for (key, cells, rows) in [
        ("classes", Some(&matrix.classes), matrix.frequency_from.len()),
        ("rate_classes", matrix.rate_classes.as_ref(), 6),
    ] {
        if cells.is_some_and(|cells| cells.len() != rows || cells.iter().any(|row| row.len() != columns)) {
            let node = if table.get(key).is_given() { table.get(key) } else { table };
            reader.report(
                &node.span,
                format!("`{key}` does not fit the bands"),
                format!("give it {rows} rows of {columns} classes"),
            );
        }
    }
    matrix
}

pub fn feared_change(reader: &mut Reader, application: &Application, table: &Node) -> FearedChange {
    let scales = &application.scales;
    let effect = table.get("effect");
    let set = table.get("set");
    let detectability = table.get("detectability");
    if matches!(table.value, Value::Table(_)) && !effect.is_given() && !set.is_given() {
        reader.report(&table.span, "`effect` is missing", "give `effect`, or give `set` to have it derived");
    }
    FearedChange {
        change: table.get("change").string().unwrap_or_default(),
        frequency: match table.get("frequency").value {
            Value::Number(rate, Kind::Rate) => scales.frequency_score(rate),
            _ => score(table.get("frequency")).unwrap_or(1),
        },
        effect: score(effect)
            .or_else(|| effect.choice(&Effect::NAMES).map(|index| scales.effect_score(Effect::ALL[index]))),
        set: set.is_given().then(|| levels::read(reader, &application.catalog, set)),
        detectability: score(detectability)
            .unwrap_or_else(|| scales.detectability_score(detectability.choice(&DETECTABILITIES).unwrap_or(0))),
        remedy: table.get("remedy").string(),
    }
}

pub fn failure_mode(reader: &mut Reader, table: &Node, block: Option<usize>) -> FailureMode {
    if table.get("rate").is_given() && table.get("block").is_given() {
        reader.one_of(table, &["rate", "block"]);
    }
    let [frequency, severity, detectability] =
        ["frequency", "severity", "detectability"].map(|key| score(table.get(key)).unwrap_or(1));
    let name = table.get("name").string().unwrap_or_default();
    FailureMode {
        name,
        frequency,
        severity,
        detectability,
        rate: table.get("rate").number(),
        block,
        remedy: table.get("remedy").string(),
    }
}
