//! Sensitivity to parameters, mechanisms, subsets and change probabilities.

use itertools::Itertools;

use super::coverage::{ratio_name, weights_sentence};
use super::{contribution, row_labels, subsets, tornado};
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::units::percent;
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::coverage::elasticity::Elasticity;
use crate::resilience::coverage::fixed_level::FixedLevel;
use crate::resilience::coverage::sensitivity::Sensitivity;
use crate::resilience::coverage::tornado::TornadoMeasure;
use crate::resilience::engine::weighting::Weighting;

/// The places, among a bar's values, of the ratio with a level fixed and of that without a mechanism.
const FIXED_SERIES: usize = 0;
const WITHOUT_SERIES: usize = 1;

fn ratio_axis(weights: Weighting) -> Axis {
    Axis::percent(ratio_name(weights))
}

pub fn sensitivity(application: &Application, result: &Sensitivity, filter: Option<&str>) -> Section {
    let mut section = Section::new(
        "sensitivity",
        "Sensitivity",
        "The ratio is worked out again with one level of a parameter in place of its own in every profile, under the same weights; then with one \
         mechanism alone, and without it. Only profiles that have a fault count, so fixing a fault also changes what counts. A mechanism's contribution is \
         what the ratio gains when it is added, on average over every order of adding the mechanisms (its Shapley value); the contributions add up to the ratio. An elasticity is the change, in \
         percent, of a measure when one change probability rises by 1 % and the probability of staying falls to match.",
    );
    section.notes = result.notes.clone();
    let catalog = &application.catalog;
    let reference = result.reference.0;
    let parameter = |level: &FixedLevel| catalog.parameter(&level.name).unwrap_or(0);
    let name = |level: &FixedLevel| catalog.parameters[parameter(level)].shown_at(level.value);
    let defined = result.parameters.iter().filter(|level| level.ratio.get().is_some());
    let ratio = ratio_name(result.weights);
    let in_sentence = ratio.to_lowercase() + &filter.map_or(String::new(), |filter| format!(" where {filter}"));
    section.say(match defined.minmax_by(|a, b| a.ratio.0.total_cmp(&b.ratio.0)).into_option() {
        Some((low, high)) if [low, high].iter().all(|level| percent(level.ratio.0) == percent(reference)) => {
            format!("The {in_sentence} stays at {} whichever parameter is fixed.", percent(reference))
        }
        Some((low, high)) => format!(
            "The {in_sentence} is {}; with one parameter fixed, it goes from {} with {} to {} with {}.",
            percent(reference),
            percent(low.ratio.0),
            name(low),
            percent(high.ratio.0),
            name(high)
        ),
        None => format!("No profile counts, so the {in_sentence} is undefined."),
    });
    section.headline.extend(application.changes.is_some().then(|| weights_sentence(result.weights).to_owned()));
    section.headline.extend(filter.map(|_| {
        "The filter applies after fixing. So fixing a parameter that it names also changes which profiles count, and a better level can then show a lower ratio.".to_owned()
    }));
    section.headline.extend(contribution::sentence(result));
    let level_cell = |level: &FixedLevel| {
        let names = &catalog.parameters[parameter(level)].level_names;
        names.get(usize::from(level.value)).map_or(Cell::Whole(level.value.into()), text)
    };
    let rows =
        result.parameters.iter().map(|level| vec![text(&level.name), level_cell(level), Cell::Share(level.ratio.0)]);
    section.table("parameters", &format!("{ratio} with one parameter fixed"), &["Parameter", "Level", "Ratio"], rows);
    let rows = result.mechanisms.iter().map(|mechanism| {
        let shares = [mechanism.ratio_alone, mechanism.ratio_without, mechanism.contribution];
        let ends = [0, 1].map(|end| optional(Cell::Share, mechanism.contribution_interval.map(|ends| ends[end])));
        [&[text(&mechanism.name)], &shares.map(|share| Cell::Share(share.0))[..], &ends].concat()
    });
    section.table(
        "mechanisms",
        &format!("{ratio} with one mechanism alone and without it, and its contribution"),
        &["Mechanism", "Alone", "Without", "Contribution", "Low", "High"],
        rows,
    );

    tornado::of_parameters(&mut section, catalog, result);
    let with_reference =
        |bars: Bars| Bars { reference: Some((reference, format!("as it is: {}", percent(reference)))), ..bars };
    let distance = |bar: &Bar, series: usize| (bar.values[series].value().unwrap_or(reference) - reference).abs();
    for (suffix, what, range) in
        [("characteristics", "characteristic", catalog.characteristics()), ("faults", "fault", catalog.faults())]
    {
        let bars = result
            .parameters
            .iter()
            .filter(|level| range.contains(&parameter(level)) && level.ratio.get().is_some())
            .map(|level| Bar::new(row_labels::condition(&name(level)), NEUTRAL, [Cell::Share(level.ratio.0)]));
        let bars = Bars { origin: reference, ..Bars::new(ratio_axis(result.weights), &[], bars) }
            .keeping("levels that move the ratio most", |_, bar| distance(bar, FIXED_SERIES))
            .largest_first();
        section.figure(suffix, format!("{ratio} with one {what} fixed"), with_reference(bars));
    }
    let bars = result.mechanisms.iter().map(|mechanism| {
        Bar::new(
            &mechanism.name,
            NEUTRAL,
            [mechanism.ratio_alone, mechanism.ratio_without].map(|ratio| Cell::Share(ratio.0)),
        )
    });
    let bars = Bars::new(ratio_axis(result.weights), &["alone", "without it"], bars)
        .keeping("mechanisms that would be missed most", |_, bar| distance(bar, WITHOUT_SERIES))
        .largest_first();
    section.figure("mechanisms", format!("{ratio} with one mechanism alone, and without it"), with_reference(bars));
    contribution::figure(&mut section, result);
    if let Some(all) = &result.subsets {
        subsets::add(&mut section, application, all, filter, result.weights);
    }
    if let Some(all) = &result.elasticities {
        elasticities(&mut section, all, result.tornado.measure);
        tornado::of_changes(&mut section, application, &result.tornado, all);
    }
    let weighted = ["parameters", "characteristics", "faults", "mechanisms", "contributions", "subsets"];
    section.mark_weights(result.weights, &weighted);
    section
}

/// The largest first.
fn elasticities(section: &mut Section, elasticities: &[Elasticity], measure: Option<TornadoMeasure>) {
    let size = |elasticity: &Elasticity| {
        measure.and_then(|measure| measure.of(elasticity)).filter(|value| !value.is_nan()).map_or(0.0, f64::abs)
    };
    let ranked = elasticities.iter().ordered_by(|a, b| size(b).total_cmp(&size(a))).collect_vec();
    let rows = ranked.iter().map(|elasticity| {
        vec![
            text(&elasticity.name),
            Cell::Probability(elasticity.probability),
            optional(Cell::Factor, elasticity.mtti),
            Cell::Factor(elasticity.unprotected.0),
            optional(Cell::Factor, elasticity.horizon_unprotected),
        ]
    });
    section.table(
        "elasticities",
        "Elasticity of the long-run MTTI and unprotected share to each change probability",
        &["Change", "Probability", "MTTI", "Unprotected share", "The same within the horizon"],
        rows,
    );
}
