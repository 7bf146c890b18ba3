//! The two tornado figures of the sensitivity: of the parameters, and of the change probabilities.

use super::coverage::ratio_name;
use crate::model::catalog::Catalog;
use crate::model::units::percent;
use crate::report::cell::Cell;
use crate::report::figures::plot::{Axis, Bar, Bars, SwingBar, Swings};
use crate::report::section::Section;
use crate::report::theme::NEUTRAL;
use crate::resilience::coverage::fixed_level::FixedLevel;
use crate::resilience::coverage::sensitivity::Sensitivity;
use crate::resilience::coverage::tornado::{Swing, Tornado, TornadoMeasure};

/// A level without its parameter's name, which the row has already.
fn level_alone(catalog: &Catalog, level: &FixedLevel) -> String {
    let Some(index) = catalog.parameter(&level.name) else { return level.value.to_string() };
    let words = if catalog.faults().contains(&index) { ["absent", "present"] } else { ["no", "yes"] };
    let shown = catalog.parameters[index].shown_at(level.value);
    shown.strip_prefix(&format!("{}=", level.name)).unwrap_or(words[usize::from(level.value > 0)]).to_owned()
}

pub fn of_parameters(section: &mut Section, catalog: &Catalog, result: &Sensitivity) {
    let ratio = ratio_name(result.weights);
    let bar = |swing: &Swing| SwingBar {
        label: swing.best.name.clone(),
        ends: [&swing.worst, &swing.best].map(|level| (level.ratio.0, level_alone(catalog, level))),
    };
    let swings = Swings {
        axis: Axis { label: format!("{ratio} (%), worst to best level"), ..Axis::percent(ratio) },
        rows: result.tornado.parameters.iter().map(bar).collect(),
        reference: (result.reference.0, format!("as it is: {}", percent(result.reference.0))),
        parameter_count: catalog.parameters.len(),
    };
    section.figure("parameters", "Which parameters matter most", swings);
}

/// "CPU: low → high" for "CPU=low → CPU=high".
fn named_once(change: &str) -> String {
    let shortened = || {
        let (from, to) = change.split_once(" → ")?;
        let (parameter, from_level) = from.split_once('=')?;
        let to_level = to.strip_prefix(parameter)?.strip_prefix('=')?;
        let is_one_move = !from_level.contains('=') && !to_level.contains('=');
        is_one_move.then(|| format!("{parameter}: {from_level} → {to_level}"))
    };
    shortened().unwrap_or_else(|| change.to_owned())
}

/// `count` is that of all the change probabilities.
pub fn of_changes(section: &mut Section, tornado: &Tornado, count: usize) {
    let Some(measure) = tornado.measure else { return };
    let measure = match measure {
        TornadoMeasure::HorizonUnprotected => "unprotected share of the horizon",
        TornadoMeasure::Unprotected => "long-run unprotected share",
        TornadoMeasure::Mtti => "long-run MTTI",
    };
    let axis = Axis::new(format!("Relative change (%) of the {measure} for a 1 % higher probability"));
    let bars = tornado
        .changes
        .iter()
        .map(|change| Bar::new(named_once(&change.name), NEUTRAL, [Cell::Factor(change.elasticity)]));

    let left_out = count - tornado.changes.len();
    section.figure(
        "tornado",
        "Which change probabilities matter most",
        Bars { left_out, ..Bars::new(axis, &[], bars) },
    );
}

#[cfg(test)]
mod tests {
    use super::named_once;

    #[test]
    fn only_a_move_of_one_parameter_is_shortened() {
        assert_eq!(named_once("CPU=low → CPU=high"), "CPU: low → high");
        for change in ["DT lose", "CPU=0 → CPU2=1", "CPU=0, RAM=0 → CPU=0, RAM=1"] {
            assert_eq!(named_once(change), change);
        }
    }
}
