//! Sensitivity to parameters, mechanisms, subsets and change probabilities.

use itertools::Itertools;

use super::coverage::{ratio_name, weights_sentence};
use crate::model::application::Application;
use crate::model::units::percent;
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::resilience::coverage::elasticity::Elasticity;
use crate::resilience::coverage::sensitivity::{FixedLevel, Sensitivity, Subset};
use crate::resilience::engine::weighting::Weighting;

fn ratio_axis(weights: Weighting) -> Axis {
    Axis::percent(ratio_name(weights))
}

pub fn sensitivity(application: &Application, result: &Sensitivity, filter: Option<&str>) -> Section {
    let mut section = Section::new(
        "sensitivity",
        "Sensitivity",
        "The ratio is counted again among the profiles with one level of a parameter, with one mechanism alone, and without it. An elasticity is the change, in \
         percent, of a measure when one change probability rises by 1 % and the probability of staying falls to match.",
    );
    section.notes = result.notes.clone();
    let (catalog, reference) = (&application.catalog, result.reference.0);
    let index = |level: &FixedLevel| catalog.parameter(&level.name).unwrap_or(0);
    let name = |level: &FixedLevel| catalog.parameters[index(level)].shown_at(level.value);
    let defined = result.parameters.iter().filter(|level| level.ratio.get().is_some());
    section.say(match defined.minmax_by(|a, b| a.ratio.0.total_cmp(&b.ratio.0)).into_option() {
        Some((low, high)) if percent(low.ratio.0) == percent(high.ratio.0) => {
            format!("The ratio stays at {} whichever parameter is fixed.", percent(reference))
        }
        Some((low, high)) => {
            format!(
                "The ratio of {} falls to {} with {} and rises to {} with {}.",
                percent(reference),
                percent(low.ratio.0),
                name(low),
                percent(high.ratio.0),
                name(high)
            )
        }
        None => "No profile counts, so the ratio is undefined.".to_owned(),
    });
    section.headline.extend(application.changes.is_some().then(|| weights_sentence(result.weights).to_owned()));
    let rows = result
        .parameters
        .iter()
        .map(|level| vec![text(&level.name), Cell::Whole(level.value.into()), Cell::Share(level.ratio.0)]);
    section.table("parameters", "Ratio with one parameter fixed", &["Parameter", "Level", "Ratio"], rows);
    let rows = result
        .mechanisms
        .iter()
        .map(|own| vec![text(&own.name), Cell::Share(own.ratio_alone.0), Cell::Share(own.ratio_without.0)]);
    section.table(
        "mechanisms",
        "Ratio with one mechanism alone, and without it",
        &["Mechanism", "Alone", "Without"],
        rows,
    );

    let with_reference = |bars: Bars| Bars {
        reference: Some((reference, format!("all mechanisms and profiles: {}", percent(reference)))),
        ..bars
    };
    let distance = |bar: &Bar, series: usize| (bar.values[series].value().unwrap_or(reference) - reference).abs();
    for (suffix, what, range) in
        [("characteristics", "characteristic", catalog.characteristics()), ("faults", "fault", catalog.faults())]
    {
        let bars = result
            .parameters
            .iter()
            .filter(|level| range.contains(&index(level)) && level.ratio.get().is_some())
            .map(|level| Bar::new(name(level), NEUTRAL, [Cell::Share(level.ratio.0)]));
        let bars = Bars { origin: reference, ..Bars::new(ratio_axis(result.weights), &[], bars) }
            .keeping("levels that move the ratio most", |_, bar| distance(bar, 0));
        section.figure(suffix, format!("Ratio with one {what} fixed"), with_reference(bars));
    }
    let bars = result.mechanisms.iter().map(|own| {
        Bar::new(
            &own.name,
            theme::named(application, &own.name),
            [own.ratio_alone, own.ratio_without].map(|ratio| Cell::Share(ratio.0)),
        )
    });
    let bars = Bars::new(ratio_axis(result.weights), &["alone", "without it"], bars)
        .keeping("mechanisms that would be missed most", |_, bar| distance(bar, 1));
    section.figure("mechanisms", "Ratio with one mechanism alone, and without it", with_reference(bars));
    result.subsets.iter().for_each(|all| subsets(&mut section, application, all, filter, result.weights));
    result.elasticities.iter().for_each(|all| elasticities(&mut section, all));
    section
}

fn subsets(
    section: &mut Section,
    application: &Application,
    subsets: &[Subset],
    filter: Option<&str>,
    weights: Weighting,
) {
    let row = |subset: &Subset| {
        vec![
            text(subset.mechanisms.join(", ")),
            Cell::Number(subset.cost),
            Cell::Share(subset.ratio.0),
            optional(Cell::Share, subset.unfiltered_ratio),
        ]
    };
    section.table(
        "subsets",
        "Every subset of the mechanisms, best first",
        &["Mechanisms", "Cost", "Ratio", "Ratio over all profiles"],
        subsets.iter().rev().map(row),
    );
    // Subsets with much the same ratio would fill the figure, so only the cheapest of each percent is drawn when they are many.
    let is_crowded = subsets.len() > 20;
    let rounded = |subset: &Subset| {
        [Some(subset.ratio), subset.unfiltered_ratio].map(|own| own.map(|ratio| (100.0 * ratio.0) as u32))
    };
    let alike = subsets.chunk_by(|a, b| is_crowded && rounded(a) == rounded(b));
    let drawn = alike.filter_map(|all| all.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))).collect_vec();
    let bar = |subset: &&Subset| {
        let absent =
            application.declared().map(|own| &own.name).filter(|name| !subset.mechanisms.contains(name)).collect_vec();
        let label = match absent.len() {
            count if !is_crowded || 2 * count >= subset.mechanisms.len() => subset.mechanisms.join(", "),
            0 => "all".to_owned(),
            _ => format!("all but {}", absent.iter().join(", ")),
        };
        Bar::new(
            label,
            NEUTRAL,
            [subset.ratio].into_iter().chain(subset.unfiltered_ratio).map(|ratio| Cell::Share(ratio.0)).collect_vec(),
        )
    };
    let overlay = filter
        .filter(|_| subsets.iter().any(|subset| subset.unfiltered_ratio.is_some()))
        .map(|filter| format!("where {filter}"));
    let series = overlay.as_deref().map_or(Vec::new(), |overlay| vec![overlay, "all profiles"]);
    let bars = Bars::new(ratio_axis(weights), &series, drawn.iter().rev().map(bar))
        .keeping("best subsets", |index, _| -(index as f64));
    section.figure(
        "subsets",
        if is_crowded {
            "Cheapest subset of mechanisms for each percent of the ratio"
        } else {
            "Ratio of each subset of the mechanisms"
        },
        bars,
    );
}

fn elasticities(section: &mut Section, elasticities: &[Elasticity]) {
    let share = |entry: &Elasticity| entry.horizon_unprotected.unwrap_or(entry.unprotected);
    let size = |entry: &Elasticity| {
        entry.mtti.into_iter().chain([share(entry)]).map(|value| value.0.abs()).fold(0.0, f64::max)
    };
    let ranked = elasticities.iter().sorted_by(|a, b| size(b).total_cmp(&size(a))).collect_vec();
    let rows = ranked.iter().map(|entry| {
        vec![
            text(&entry.name),
            Cell::Probability(entry.probability),
            optional(Cell::Factor, entry.mtti),
            Cell::Factor(entry.unprotected.0),
            optional(Cell::Factor, entry.horizon_unprotected),
        ]
    });
    section.table(
        "elasticities",
        "Elasticity to each change probability",
        &["Change", "Probability", "MTTI", "Unprotected share", "The same within the horizon"],
        rows,
    );
    let bar = |entry: &&Elasticity| {
        Bar::new(
            &entry.name,
            NEUTRAL,
            [share(entry)].into_iter().chain(entry.mtti).map(|value| Cell::Factor(value.0)).collect_vec(),
        )
    };
    let has_mtti = elasticities.iter().any(|entry| entry.mtti.is_some());
    let is_forecast = elasticities.iter().any(|entry| entry.horizon_unprotected.is_some());
    let names =
        [if is_forecast { "unprotected share of the horizon" } else { "long-run unprotected share" }, "long-run MTTI"];
    let series = &names[..1 + usize::from(has_mtti)];
    let bars = Bars::new(
        Axis::new("Change of the measure (%) when the probability rises by 1 %"),
        series,
        ranked.iter().filter(|entry| size(entry) > 0.0).map(bar),
    );
    section.figure(
        "tornado",
        "Which change probabilities matter most",
        bars.keeping("largest elasticities", |index, _| -(index as f64)),
    );
}
