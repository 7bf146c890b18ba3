//! The part of a report that compares the designs of a file: which is best, how sure that is, and where it changes.

use itertools::Itertools;

use super::builder::ReportBuilder;
use super::report::ReportOptions;
use crate::api::answer::Analysed;
use crate::api::joint_study::JointStudy;
use crate::api::options::{CompareOptions, GlobalSensitivityOptions, SweepOptions};
use crate::api::results::{BreakEven, Comparison, Sweep, SweepAxis};
use crate::basics::effort;
use crate::basics::error::Result;
use crate::basics::real::spaced;
use crate::report::cell::Cell;
use crate::report::section::Section;
use crate::report::sections::comparison::verdict;
use crate::report::sections::sweep::section::{Drawing, drawn};
use crate::report::sections::{self, comparison};

/// The sweep through the nearest break-even point, over the whole range of its number.
fn nearest_change(
    report: &mut ReportBuilder,
    designs: &JointStudy,
    result: &Comparison,
    nearest: &BreakEven,
) -> Result<()> {
    const TITLE: &str = "Where the best design changes";
    let [low, high] = nearest.range.ends;
    let values = spaced(low.min(nearest.stated), high.max(nearest.stated), effort::BREAK_EVEN_POINTS, false);
    let axis = SweepAxis { unit: nearest.unit, values, ..SweepAxis::of_names(&nearest.key, Vec::new()) };
    let measure = Some(result.measure);
    let grid = Sweep { name: nearest.key.clone(), axes: vec![axis] };
    let swept = designs.run_sweep(&grid, true, &SweepOptions { measure, ..SweepOptions::default() });
    let section = swept.as_ref().ok().map(|swept| drawn("compare-sweep", swept, Drawing { measure, plotting: None }));
    let section = Section { title: TITLE.to_owned(), ..section.transpose()?.unwrap_or_default() };
    report.add("compare_sweep", TITLE, swept, |_| section).map(drop)
}

/// Sobol's shares of the difference between the best design and the next.
fn deciding_inputs(report: &mut ReportBuilder, designs: &JointStudy, result: &Comparison, seed: u64) -> Result<()> {
    const TITLE: &str = "What the choice depends on";
    let study_of = |name: &str| designs.studies().iter().find(|study| study.name() == name);
    let two_best = verdict::ranked(result).into_iter().filter_map(|(model, _)| study_of(&model.name)).next_tuple();
    let Some((first, second)) = two_best.filter(|(first, _)| !first.loaded().plausible_ranges().is_empty()) else {
        return Ok(());
    };
    let options = GlobalSensitivityOptions { measure: Some(result.measure), seed, ..Default::default() };
    let shares = first.global_sensitivity_against(second, &options);
    let catalog = &first.application().catalog;
    let section = |shares: &_| {
        let section = sections::global::global_sensitivity(shares, Some(catalog), effort::TORNADO_ROWS);
        Section { title: TITLE.to_owned(), ..section.under_id("compare-global") }
    };
    report.record_seed("compare_global", seed);
    report.add("compare_global", TITLE, shares, section).map(drop)
}

pub fn compare(report: &mut ReportBuilder, designs: &JointStudy, options: &ReportOptions) -> Result<()> {
    let result = designs.compare_with(&CompareOptions { seed: options.seed, ..CompareOptions::default() });
    let section = |result: &Comparison| Section {
        title: "The designs side by side".to_owned(),
        ..comparison::comparison(result)
    };
    report.shown_names.extend(designs.shown_names());
    let Some((result, _)) = report.add("compare", "The designs side by side", result, section)? else { return Ok(()) };
    report.record_seed("compare", options.seed);
    for (model, value) in verdict::ranked(&result) {
        report
            .watch(format!("{} of “{}”", result.measure, model.name), Cell::of_measure(result.measure, value).shown());
    }
    if let Some(nearest) = result.break_evens.iter().flatten().next() {
        nearest_change(report, designs, &result, nearest)?;
    }
    if !options.quick {
        deciding_inputs(report, designs, &result, options.seed)?;
    }
    report.facts.comparison = Some(result);
    Ok(())
}
