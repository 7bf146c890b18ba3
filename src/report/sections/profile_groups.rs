//! The grid of a space that is too large to list.

use itertools::Itertools;

use crate::basics::ordering::Ordered;
use crate::model::catalog::Catalog;
use crate::model::profile::Assignment;
use crate::model::units::{counted, listed, number, percent};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Fill, Grid};
use crate::report::section::Section;
use crate::report::theme;
use crate::resilience::coverage::groups::{ProfileGroup, ProfileGroups};

/// The mechanisms that a cell names.
const NAMED_MECHANISMS: usize = 6;

fn label(catalog: &Catalog, levels: &Assignment) -> String {
    let shown = levels.iter().map(|(parameter, level)| catalog.parameters[*parameter].shown_at(*level)).join(", ");
    if shown.is_empty() { "any".to_owned() } else { shown }
}

fn explained_cell(group: &ProfileGroup) -> Cell {
    let Some(ratio) = group.ratio.get() else { return text("") };
    let ranked = group.mechanisms.0.iter().ordered_by(|(_, share), (_, other)| other.0.total_cmp(&share.0));
    let mut reasons = ranked.map(|(name, share)| format!("{name} fits {}", percent(share.0))).collect_vec();
    if reasons.len() > NAMED_MECHANISMS {
        let rest = reasons.split_off(NAMED_MECHANISMS).len();
        reasons.push(format!("and {} fewer", counted(rest, "other")));
    }
    reasons.extend(reasons.is_empty().then(|| "No mechanism fits any".to_owned()));
    reasons.push(format!("`--where '{}'` takes these alone", group.condition));
    Cell::Explained(percent(ratio), reasons, Some(theme::ramp(ratio)))
}

pub fn profile_groups(catalog: &Catalog, result: &ProfileGroups) -> Section {
    let mut section = Section::new(
        "groups",
        "Profile grid, by the parameters that matter most",
        "The parameters are those whose level moves the coherence ratio most. A cell holds the profiles with a fault that have the levels of its \
         row and its column, and any level of the other parameters; ! means that one is absent. It gives the share of them that is covered, with \
         every profile counted alike. On the page, open a cell to see which mechanisms fit.",
    );
    let chosen = result.rows[0].iter().chain(&result.columns[0]);
    let names = chosen.map(|(parameter, _)| catalog.parameters[*parameter].name.clone()).collect_vec();
    let count_at = |share: f64| result.groups.iter().filter(|group| group.ratio.0 == share).count();
    section.say(format!(
        "The {} profiles are too many to list, so they are grouped by {} of the {} parameters. Those are {}.",
        number(catalog.profile_count()),
        names.len(),
        catalog.parameters.len(),
        listed(&names, "and")
    ));
    let occupied = result.groups.iter().filter(|group| group.ratio.get().is_some()).count();
    section.say(format!("Of the {occupied} groups, no profile is covered in {}.", count_at(0.0)));

    let [rows, columns] =
        [&result.rows, &result.columns].map(|all| all.iter().map(|levels| label(catalog, levels)).collect_vec());
    let by_row = || result.groups.chunks(columns.len());
    let cells = rows
        .iter()
        .zip(by_row())
        .map(|(name, groups)| [text(name)].into_iter().chain(groups.iter().map(explained_cell)).collect());
    let headings = [&["Characteristics".to_owned()], &columns[..]].concat();
    section.table("", "Share that is covered, by characteristics and faults", &headings, cells);
    let ratios = by_row().map(|groups| groups.iter().map(|group| group.ratio.0).collect()).collect();
    let grid = Grid {
        row_title: "Characteristics".to_owned(),
        column_title: "Faults".to_owned(),
        fill: Fill::Heat(ratios, Axis::percent("Share that is covered").including(&[0.0, 1.0])),
        rows,
        columns,
    };
    section.figure("", "Share of each group of profiles that is covered", grid);
    section
}
