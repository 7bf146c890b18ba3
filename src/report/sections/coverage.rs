//! The ratio, the profile grid, and the explanation of one profile.

use std::collections::HashMap;

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::units::{percent, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::costs::cost_heading;
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Grid};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL, PAPER};
use crate::resilience::coverage::explain::{Explanation, ListedProfile, relevant_verdicts};
use crate::resilience::coverage::ratio::Ratio;
use crate::resilience::engine::weighting::Weighting;

const GRID_ROWS: usize = 128;
const GRID_COLUMNS: usize = 31;
const DRAWN_ROWS: usize = 32;
/// The most lines that explain one cell of the grid.
const REASON_LINES: usize = 9;
pub const LIST_COLUMNS: [&str; 2] = ["Profile", "Coherent mechanisms"];

/// Says what a ratio weighs, where the file has `[changes]`.
pub fn weights_sentence(weights: Weighting) -> &'static str {
    match weights {
        Weighting::Uniform => {
            "This counts every profile alike, also those that never occur; --weights horizon or --weights long-run weighs them by time."
        }
        Weighting::LongRun => "Each profile is weighed by its long-run share of the time that has a fault.",
        Weighting::Horizon => "Each profile is weighed by its share of the time within the horizon that has a fault.",
    }
}

pub fn ratio_name(weights: Weighting) -> &'static str {
    match weights {
        Weighting::Uniform => "Coherence ratio",
        Weighting::LongRun => "Long-run ratio",
        Weighting::Horizon => "Ratio within the horizon",
    }
}

pub fn ratio(ratio: &Ratio, filter: Option<&str>) -> Section {
    let mut section = Section::new(
        "ratio",
        "Coverage",
        "A profile gives each characteristic and each fault a level. It is covered when it has a fault and some mechanism in use both has its \
         requirements met and tolerates all its faults. The coherence ratio counts every profile alike; the long-run ratio weights each by the time \
         that the application spends in it. Both take the catalog's assumptions as true.",
    );
    let scope = filter.map_or(String::new(), |filter| format!(" where {filter}"));
    section.say(match ratio.ratio.get() {
        Some(share) => format!(
            "The mechanisms cover {} of the {} profiles that have a fault{scope}: {}.",
            ratio.covered,
            ratio.profiles,
            percent(share)
        ),
        None => format!("No profile has a fault{scope}, so the coherence ratio is undefined."),
    });
    if ratio.long_run_ratio.is_some() {
        section.say("That counts every profile alike, also those that never occur. `aftra forecast`, and --weights on `suggest`, weigh them by time.");
    }
    let shares = [
        ("Coherence ratio", Some(ratio.ratio)),
        ("Long-run ratio", ratio.long_run_ratio),
        ("Covered or trivial after the next change", ratio.next_change_ratio),
    ];
    let count = |digits: &str| digits.parse().map_or_else(|_| text(digits), Cell::Whole);
    let counts = [("Profiles with a fault", count(&ratio.profiles)), ("Covered", count(&ratio.covered))];
    section.summary(
        "",
        "Ratios",
        counts.into_iter().chain(shares.map(|(name, share)| (name, optional(Cell::Share, share)))),
    );
    let bars = shares.into_iter().filter_map(|(name, share)| Some(Bar::new(name, NEUTRAL, [Cell::Share(share?.0)])));
    section.figure(
        "",
        format!("Share of the profiles that is covered{scope}"),
        Bars::new(Axis::percent("Share that is covered").including(&[1.0]), &[], bars),
    );
    section
}

/// "2 of 3": how many replicas must be live.
pub fn replicas(mechanism: &Mechanism) -> Cell {
    mechanism.redundancy().map_or(Cell::Blank, |(quorum, count)| text(format!("{quorum} of {count}")))
}

/// Adds the assumptions on which every figure of a report rests.
pub fn with_mechanisms(mut section: Section, application: &Application) -> Section {
    let catalog = &application.catalog;
    let described = |description: &str| if description.is_empty() { Cell::Blank } else { text(description) };
    let rows = catalog.parameters.iter().enumerate().map(|(index, parameter)| {
        let kind = if catalog.faults().contains(&index) { "fault" } else { "characteristic" };
        let amounts = parameter.amounts.iter().map(|amount| significant(*amount, 9)).join(", ");
        vec![
            text(&parameter.name),
            text(kind),
            match &parameter.level_names[..] {
                [] => Cell::Whole(parameter.levels as u64),
                names => text(names.join(", ")),
            },
            described(&amounts),
            described(&parameter.description),
        ]
    });
    section.table("parameters", "Parameters", &["Parameter", "Kind", "Levels", "Amounts", "Description"], rows);
    let need = |(resource, need): (&usize, &f64)| {
        format!("{} of {}", significant(*need, 9), catalog.parameters[*resource].name)
    };
    let rows = application.declared().map(|mechanism| {
        vec![
            text(&mechanism.name),
            text(catalog.spell(&mechanism.requires)),
            described(&mechanism.needs.iter().map(need).join(", ")),
            text(catalog.spell(&mechanism.tolerates)),
            replicas(mechanism),
            Cell::Number(mechanism.cost),
            described(&mechanism.description),
        ]
    });
    section.table(
        "mechanisms",
        "Mechanisms in use, in order of preference",
        &[
            "Mechanism",
            "Requires",
            "Needs",
            "Adequate when",
            "Replicas",
            &cost_heading(catalog.cost_unit.as_deref()),
            "Description",
        ],
        rows,
    );
    let stacked = application.mechanisms().filter(|mechanism| mechanism.is_stacked).collect_vec();
    let is_largest = |mechanism: &&&Mechanism| {
        let contains =
            |other: &&Mechanism| mechanism.inherits_from.iter().all(|part| other.inherits_from.contains(part));
        stacked.iter().filter(|other| contains(other)).count() == 1
    };
    let rows = stacked.iter().filter(is_largest).map(|mechanism| vec![text(&mechanism.name)]);
    section.table("stacks", "Stacks in use; any two or more members of one may run side by side", &["Stack"], rows);
    super::assumptions::matrix(&mut section, application);
    section
}

pub fn fits_grid(catalog: &Catalog) -> bool {
    catalog.combinations(catalog.characteristics()) <= GRID_ROWS as f64
        && catalog.combinations(catalog.faults()) - 1.0 <= GRID_COLUMNS as f64
}

fn coherent(catalog: &Catalog, listed: &ListedProfile) -> String {
    let is_shown = |(position, name): &(usize, &String)| {
        *position == 0
            || catalog
                .mechanism(name)
                .is_some_and(|mechanism| catalog.is_relevant(&catalog.mechanisms[mechanism], &listed.levels))
    };
    if listed.covered {
        listed.mechanisms.iter().enumerate().filter(is_shown).map(|(_, name)| name).join(", ")
    } else {
        "none".to_owned()
    }
}

pub fn listed_row(catalog: &Catalog, listed: &ListedProfile) -> Vec<Cell> {
    vec![text(catalog.describe_profile(&listed.levels)), text(coherent(catalog, listed))]
}

/// The coherent mechanisms, and the verdict on each mechanism, nearest first.
fn explained_cell(application: &Application, profile: &ListedProfile) -> Cell {
    let verdicts = relevant_verdicts(application, &profile.levels)
        .into_iter()
        .ordered_by_key(|verdict| verdict.unmet.len() + verdict.untolerated.len());
    let mut reasons = verdicts.map(|verdict| format!("{}: {}", verdict.name, verdict.reason())).collect_vec();
    if reasons.len() > REASON_LINES {
        let rest = reasons.split_off(REASON_LINES - 1).len();
        reasons.push(format!("and {rest} more, which `aftra explain` lists"));
    }
    let shown = coherent(&application.catalog, profile);
    Cell::Explained(shown, reasons, profile.mechanisms.first().map(|name| theme::named(application, name)))
}

/// Colours each cell of the grid by its first choice; one whose profile is not listed stays blank.
fn first_choices(application: &Application, listed: &[ListedProfile], cells: &[Vec<Option<&ListedProfile>>]) -> Fill {
    let uncovered = theme::GRID.lightened(0.3);
    let painted = |profile: &Option<&ListedProfile>| match profile.map(|profile| profile.mechanisms.first()) {
        Some(Some(name)) => (theme::named(application, name), name.clone()),
        Some(None) => (uncovered, String::new()),
        None => (PAPER, String::new()),
    };
    let chosen = application
        .mechanisms()
        .filter(|mechanism| listed.iter().any(|profile| profile.mechanisms.first() == Some(&mechanism.name)));
    let legend = chosen
        .map(|mechanism| (theme::named(application, &mechanism.name), mechanism.name.clone()))
        .chain([(uncovered, "none".to_owned())])
        .collect();
    Fill::Named(cells.iter().map(|row| row.iter().map(painted).collect()).collect(), legend)
}

/// The listed profiles as a characteristics × faults grid, or as rows if that would be too large.
pub fn profiles(application: &Application, listed: &[ListedProfile]) -> Section {
    let catalog = &application.catalog;
    let mut section = Section::new(
        "profiles",
        "Profile grid",
        "Each row is a set of characteristics and each column a set of faults; ! means that one is absent. A cell lists the mechanisms that are \
         coherent with that profile, in order of preference. On the page, open a cell to see why each mechanism fits or does not.",
    );
    let covered = listed.iter().filter(|profile| profile.covered).count();
    section.say(format!(
        "Of the {} profiles listed, {covered} are covered and {} are not.",
        listed.len(),
        listed.len() - covered
    ));
    let by_levels: HashMap<(&[u8], &[u8]), &ListedProfile> =
        listed.iter().map(|profile| (profile.levels.split_at(catalog.characteristic_count), profile)).collect();
    let rows = by_levels.keys().map(|(characteristics, _)| *characteristics).ordered().dedup().collect_vec();
    let columns = by_levels
        .keys()
        .map(|(_, faults)| *faults)
        .unique()
        .ordered_by_key(|levels| (levels.iter().filter(|level| **level > 0).count(), std::cmp::Reverse(*levels)))
        .collect_vec();
    if rows.len() > GRID_ROWS || columns.len() > GRID_COLUMNS {
        section.table("", "Each profile", &LIST_COLUMNS, listed.iter().map(|profile| listed_row(catalog, profile)));
        return section;
    }
    let row_names = rows
        .iter()
        .map(
            |levels| {
                if levels.is_empty() { "any".to_owned() } else { catalog.show(catalog.characteristics(), levels) }
            },
        )
        .collect_vec();
    let present = |levels: &&[u8]| {
        catalog
            .faults()
            .zip(*levels)
            .filter(|(_, level)| **level > 0)
            .map(|(fault, level)| catalog.parameters[fault].at_level(*level))
            .join(", ")
    };
    let column_names = columns.iter().map(present).collect_vec();
    let cells = rows
        .iter()
        .map(|row| columns.iter().map(|column| by_levels.get(&(*row, *column)).copied()).collect_vec())
        .collect_vec();

    let explained =
        |profile: &Option<&ListedProfile>| profile.map_or(text(""), |profile| explained_cell(application, profile));
    let table_rows = row_names
        .iter()
        .zip(&cells)
        .map(|(name, row)| [text(name)].into_iter().chain(row.iter().map(explained)).collect());
    section.table(
        "",
        "Coherent mechanisms, by characteristics and faults",
        &[&["Characteristics".to_owned()], &column_names[..]].concat(),
        table_rows,
    );

    if rows.len() > DRAWN_ROWS {
        section.notes.push(format!(
            "The grid has {} rows, too many to draw; `aftra profiles --where` draws a part of it.",
            rows.len()
        ));
        return section;
    }
    let fill = first_choices(application, listed, &cells);
    section.figure(
        "",
        "First choice of mechanism for each profile",
        Grid {
            row_title: "Characteristics".to_owned(),
            column_title: "Faults present".to_owned(),
            rows: row_names,
            columns: column_names,
            fill,
        },
    );
    section
}

pub fn explanation(application: &Application, explanation: &Explanation) -> Section {
    let mut section = Section::new("explain", "One profile", "");
    let profile = application.catalog.show(0..explanation.levels.len(), &explanation.levels);
    section.say(match (explanation.trivial, explanation.covered) {
        (true, _) => format!("{profile} is trivial: it has no fault, so it needs no mechanism."),
        (_, true) => format!("{profile} is covered; the first choice is {}.", explanation.first_choice),
        _ => format!("{profile} is not covered."),
    });
    let rows = relevant_verdicts(application, &explanation.levels)
        .into_iter()
        .map(|verdict| vec![text(&verdict.name), text(verdict.reason())]);
    section.table("", "Each mechanism in use", &["Mechanism", "Verdict"], rows);
    section
}
