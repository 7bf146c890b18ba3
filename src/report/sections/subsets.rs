//! The ratio of every subset of the mechanisms.

use itertools::Itertools;

use super::coverage::ratio_name;
use super::front_strips::strips;
use crate::basics::ordering::Ordered;
use crate::basics::real::tidy;
use crate::model::application::Application;
use crate::report::cell::{Cell, optional, text};
use crate::report::costs::cost_heading;
use crate::report::figures::plot::{Axis, Bar, Bars, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::resilience::coverage::sensitivity::Subset;
use crate::resilience::engine::weighting::Weighting;

/// Up to this many subsets, each is a bar under its own name.
const NAMED_SUBSETS: usize = 20;
/// Up to this many, each is a step that is wide enough to see: those of eight mechanisms.
const STEPPED_SUBSETS: usize = 255;
/// The place in the palette of the ratio under a filter.
const FILTERED_COLOUR: usize = 1;

/// The ratio over all the profiles, whatever the filter.
fn whole_ratio(subset: &Subset) -> f64 {
    subset.unfiltered_ratio.unwrap_or(subset.ratio).0
}

/// Every subset as a step, by rising ratio, over a strip for each mechanism that shows which subsets have it. Under a
/// filter the subsets keep that order, so that its ratio lies over the same steps.
fn steps(subsets: &[Subset], axis: Axis, overlay: Option<&str>) -> Lines {
    let order =
        |subset: &&Subset| [whole_ratio(subset), subset.ratio.0, subset.cost].map(|value| tidy(value).to_bits());
    let rising = subsets.iter().ordered_by_key(order).collect_vec();
    let end = rising.len() as f64;
    let curve = |name: &str, colour, ratio: fn(&Subset) -> f64| {
        let starts = rising.iter().enumerate().map(|(rank, subset)| (rank as f64, ratio(subset)));
        Series::new(name, colour, Stroke::Steps, starts.chain(rising.last().map(|last| (end, ratio(last)))))
    };
    let whole = curve(overlay.map_or("", |_| "all profiles"), NEUTRAL, whole_ratio);
    let filtered = overlay.map(|name| curve(name, theme::series(FILTERED_COLOUR), |subset| subset.ratio.0));
    let members = rising.iter().enumerate().map(|(rank, subset)| (rank as f64, &subset.mechanisms[..])).collect_vec();
    let ranks = Axis { range: Some([0.0, end]), ..Axis::new(format!("The {} subsets, by rising ratio", rising.len())) };
    let lines = Lines::new(ranks, axis.including(&[0.0]), [whole].into_iter().chain(filtered));
    Lines { strips: strips(&members, end), strips_title: "What each subset has:".to_owned(), ..lines }
}

/// A bar for each subset, the best first. Where they are many, only the cheapest of each whole percent.
fn bars(subsets: &[Subset], axis: Axis, overlay: Option<&str>) -> Bars {
    let is_crowded = subsets.len() > NAMED_SUBSETS;
    let rounded = |subset: &Subset| {
        [Some(subset.ratio), subset.unfiltered_ratio].map(|ratio| ratio.map(|share| (100.0 * share.0) as u32))
    };
    let alike = subsets.chunk_by(|a, b| is_crowded && rounded(a) == rounded(b));
    let drawn = alike.filter_map(|all| all.iter().min_by(|a, b| a.cost.total_cmp(&b.cost))).collect_vec();
    let largest = subsets.iter().max_by_key(|subset| subset.mechanisms.len());
    let bar = |subset: &&Subset| {
        let all = largest.into_iter().flat_map(|all| &all.mechanisms);
        let absent = all.filter(|name| !subset.mechanisms.contains(name)).collect_vec();
        let label = match absent.len() {
            count if !is_crowded || 2 * count >= subset.mechanisms.len() => subset.mechanisms.join(", "),
            0 => "all".to_owned(),
            _ => format!("all but {}", absent.iter().join(", ")),
        };
        let ratios = [subset.ratio].into_iter().chain(subset.unfiltered_ratio);
        Bar::new(label, NEUTRAL, ratios.map(|ratio| Cell::Share(ratio.0)).collect_vec())
    };
    let series = overlay.map_or(Vec::new(), |overlay| vec![overlay, "all profiles"]);
    let bars = Bars::new(axis, &series, drawn.iter().rev().map(bar));
    let kept = if is_crowded { "best, taking the cheapest subset at each whole percent" } else { "best subsets" };
    Bars { left_out: subsets.len() - drawn.len(), ..bars }.keeping(kept, |row, _| -(row as f64))
}

pub fn add(
    section: &mut Section,
    application: &Application,
    subsets: &[Subset],
    filter: Option<&str>,
    weights: Weighting,
) {
    let ratio = ratio_name(weights);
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
        &format!("{ratio} of every subset of the mechanisms, best first"),
        &["Mechanisms", &cost_heading(application.catalog.cost_unit.as_deref()), "Ratio", "Ratio over all profiles"],
        subsets.iter().rev().map(row),
    );

    let is_filtered = subsets.iter().any(|subset| subset.unfiltered_ratio.is_some());
    let overlay = filter.filter(|_| is_filtered).map(|filter| format!("where {filter}"));
    let axis = Axis::percent(ratio);
    let title = format!("{ratio} of each subset of the mechanisms");
    match subsets.len() {
        count if count <= NAMED_SUBSETS => section.figure("subsets", title, bars(subsets, axis, overlay.as_deref())),
        count if count <= STEPPED_SUBSETS => section.figure("subsets", title, steps(subsets, axis, overlay.as_deref())),
        _ => {
            let title = format!("Cheapest subset of mechanisms for each percent of the {}", ratio.to_lowercase());
            section.figure("subsets", title, bars(subsets, axis, overlay.as_deref()));
        }
    }
}
