//! Mission availability in its three cases.

use itertools::Itertools;

use super::simulate::interval;
use crate::dependability::mission::availability::{MissionCase, Missions};
use crate::model::units::{counted, duration, percent};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme;

/// The place of "with regeneration" among the cases. Its curve is dashed, to let one below it show.
const REGENERATION_CASE: usize = 2;

fn tables(section: &mut Section, cases: &[MissionCase]) {
    let rows = cases.iter().map(|case| {
        [
            &[text(case.name)],
            &interval(Cell::Share, case.availability)[..],
            &interval(Cell::Share, case.success),
            &[Cell::Share(case.p05), Cell::Share(case.median)],
        ]
        .concat()
    });
    let columns = [
        "Case",
        "Availability",
        "Availability, low",
        "Availability, high",
        "Success",
        "Success, low",
        "Success, high",
        "5th percentile",
        "Median",
    ];
    section.table("", "The three cases, with 95 % intervals", &columns, rows);
    let functions = cases.iter().flat_map(|case| case.functions.iter().map(move |function| (case, function)));
    let rows = functions.map(|(case, function)| {
        [
            &[text(&function.name), text(case.name)],
            &[function.nominal, function.degraded, function.backup, function.down].map(Cell::Share)[..],
        ]
        .concat()
    });
    section.table(
        "functions",
        "Share of the mission at each level",
        &["Function", "Case", "Nominal", "Degraded", "Backup", "Down"],
        rows,
    );
    let classes = cases.iter().flat_map(|case| case.distribution.iter().map(move |bin| (case, bin)));
    let rows = classes.map(|(case, bin)| {
        [
            &[text(case.name)],
            &[bin.class.from, bin.class.to, bin.class.share].map(Cell::Share)[..],
            &interval(Cell::Share, bin.at_least),
        ]
        .concat()
    });
    section.data(
        "distribution",
        "Distribution of up-time",
        &["Case", "From", "To", "Share of the missions", "At least from", "Low", "High"],
        rows,
    );
}

fn figures(section: &mut Section, result: &Missions) {
    let cases = &result.cases;
    let series = cases.iter().enumerate().map(|(index, case)| {
        let points = case.distribution.iter().map(|bin| (bin.class.from, bin.at_least.mean.0));
        Series::new(
            case.name,
            theme::series(index),
            if index == REGENERATION_CASE { Stroke::Dashed } else { Stroke::Solid },
            points,
        )
    });
    let lines = Lines::new(
        Axis::percent("Share of the mission").including(&[0.0, 1.0]),
        Axis::percent("Probability of being up at least that long").including(&[1.0]),
        series,
    );
    section.figure("distribution", "Distribution of up-time", lines);
    let bars = cases.iter().enumerate().map(|(index, case)| Bar {
        interval: Some((case.success.low.0, case.success.high.0)),
        ..Bar::new(case.name, theme::series(index), [Cell::Share(case.success.mean.0)])
    });
    section.figure(
        "success",
        format!("Probability of being up for {} of the mission", percent(result.required)),
        Bars::new(
            Axis::percent(&format!(
                "Probability of being up for {} of the mission, with its 95 % interval",
                percent(result.required)
            ))
            .including(&[1.0]),
            &[],
            bars,
        )
        .largest_first(),
    );
}

pub fn missions(result: &Missions) -> Section {
    let mut section = Section::new(
        "mission",
        "Mission availability",
        "Missions are simulated three times: with failures only, with shocks too, and with regeneration as well. Availability is the share of the \
         mission during which the system is up, and a mission succeeds when that reaches the required share. Intervals are 95 %. A regeneration starts \
         at once, with no limit on crews.",
    );
    section.notes = result.notes.clone();
    let cases = &result.cases;
    let each = |value: fn(&MissionCase) -> f64| {
        cases
            .iter()
            .map(|case| {
                format!(
                    "{} {}",
                    percent(value(case)),
                    if case.name.starts_with("with") { case.name.to_owned() } else { format!("with {}", case.name) }
                )
            })
            .join(", ")
    };
    let runs = counted(result.runs as usize, "mission");
    let length = duration(result.mission_h);
    section.say(format!(
        "Over {runs} of {length} with seed {}, the mean availability is {}.",
        result.seed,
        each(|case| case.availability.mean.0)
    ));
    section.say(format!(
        "The probability of being up for {} of the mission is {}.",
        percent(result.required),
        each(|case| case.success.mean.0)
    ));
    tables(&mut section, cases);
    figures(&mut section, result);
    section
}
