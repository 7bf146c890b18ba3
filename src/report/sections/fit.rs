//! Fitted change probabilities with their intervals.

use itertools::Itertools;

use super::simulate::interval;
use crate::model::catalog::Catalog;
use crate::model::units::{counted, duration};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Bar, Bars};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::change::fit::Fit;

const POINTER_TO_LOG: &str = "These are plain counts, which take a move that was never seen as impossible. For a forecast, name this file as \
                              `log` under [changes] of a profile file instead.";

pub fn fit(catalog: &Catalog, fit: &Fit) -> Section {
    let mut section = Section::new("fit", "Fitted changes", "");
    section.notes = [&fit.notes[..], &fit.warnings].concat();
    section.say(format!(
        "Over {}, the mean interval is {}.",
        counted(fit.releases, "release"),
        duration(fit.interval_h)
    ));
    section.say(POINTER_TO_LOG);
    let moves = catalog.parameters.iter().zip(&fit.parameters).flat_map(|(parameter, fitted)| {
        fitted.transitions.iter().map(|transition| {
            (
                format!("{} → {}", parameter.at_level(transition.from as u8), parameter.at_level(transition.to as u8)),
                transition,
            )
        })
    });
    let moves = moves.collect_vec();
    let rows = moves.iter().map(|(name, transition)| {
        [
            &[text(name), Cell::Whole(transition.count), Cell::Whole(transition.out_of)],
            &interval(Cell::Probability, transition.estimate)[..],
        ]
        .concat()
    });
    section.table(
        "",
        "Probability at one release, with 95 % intervals",
        &["Change", "Count", "Out of", "Probability", "Low", "High"],
        rows,
    );
    let bars = moves.iter().map(|(name, transition)| Bar {
        interval: Some((transition.estimate.low.0, transition.estimate.high.0)),
        ..Bar::new(name, NEUTRAL.lightened(0.45), [Cell::Probability(transition.estimate.mean.0)])
    });
    let bars = Bars::new(Axis::new("Probability of the change at one release"), &[], bars)
        .keeping("likeliest changes", |row, _| {
            let (_, transition) = moves[row];
            transition.estimate.mean.0
        })
        .largest_first();
    section.figure("", "Fitted change probabilities, with 95 % intervals", bars);
    section
}
