//! The two tornado figures of the sensitivity: of the parameters, and of the change probabilities.

use itertools::Itertools;

use super::coverage::ratio_name;
use super::row_labels;
use crate::basics::ordering::Ordered;
use crate::model::application::Application;
use crate::model::catalog::Catalog;
use crate::model::units::percent;
use crate::report::figures::plot::{Axis, SwingBar, Swings};
use crate::report::section::Section;
use crate::resilience::coverage::elasticity::Elasticity;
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
        rows: result.tornado.parameters.iter().chain(&result.tornado.further_parameters).map(bar).collect(),
        reference: (result.reference.0, format!("as it is: {}", percent(result.reference.0))),
        parameter_count: catalog.parameters.len(),
        most_rows: result.tornado.rows,
        footnote: None,
    };
    section.figure("parameters", "Which parameters matter most", swings);
}

/// A move without the names of its parameters, which the row has already: "lost", or "low → high".
fn move_alone(application: &Application, change: &Elasticity) -> String {
    let catalog = &application.catalog;
    let group = &application.groups[change.group];
    if let (&[parameter], [_, to]) = (&group.parameters[..], change.values)
        && catalog.parameters[parameter].is_boolean()
    {
        return row_labels::move_words(catalog, parameter)[to].to_owned();
    }
    let levels = |value: usize| {
        let named = |(position, parameter): (usize, &usize)| {
            catalog.parameters[*parameter].level_name(group.level(value, position).into())
        };
        group.parameters.iter().enumerate().map(named).join(",")
    };
    change.values.map(levels).join(" → ")
}

/// One row for each parameter, or for each group that changes together: from the move that lowers the measure most
/// to the one that raises it most.
pub fn of_changes(section: &mut Section, application: &Application, tornado: &Tornado, all: &[Elasticity]) {
    let Some(measure) = tornado.measure else { return };
    let effective =
        all.iter().filter_map(|change| Some((change, measure.of(change).filter(|value| value.is_normal())?)));
    let effective = effective.ordered_by_key(|(change, _)| change.group).collect_vec();
    let bar = |moves: &[(&Elasticity, f64)]| {
        let end = |sign: f64| {
            let that_way = moves.iter().filter(|(_, value)| sign * value > 0.0);
            let strongest = that_way.max_by(|(_, value), (_, other)| value.abs().total_cmp(&other.abs()));
            strongest.map_or((0.0, String::new()), |(change, value)| (*value, move_alone(application, change)))
        };
        let (first, _) = moves[0];
        let members = &application.groups[first.group].parameters;
        let label = members.iter().map(|parameter| &application.catalog.parameters[*parameter].name).join(", ");
        SwingBar { label, ends: [end(-1.0), end(1.0)] }
    };
    let width = |SwingBar { ends: [(low, _), (high, _)], .. }: &SwingBar| high - low;
    let by_group = effective.chunk_by(|(change, _), (other, _)| change.group == other.group);
    let rows = by_group.map(bar).ordered_by(|row, other| width(other).total_cmp(&width(row))).collect_vec();
    let drawn_count = rows.iter().flat_map(|row| &row.ends).filter(|(value, _)| *value != 0.0).count();
    let measure = match measure {
        TornadoMeasure::HorizonUnprotected => "unprotected share of the horizon",
        TornadoMeasure::Unprotected => "long-run unprotected share",
        TornadoMeasure::Mtti => "long-run MTTI",
    };
    let swings = Swings {
        axis: Axis::new(format!("Relative change (%) of the {measure} for a 1 % higher probability")),
        rows,
        reference: (0.0, String::new()),
        parameter_count: all.iter().map(|change| change.group).unique().count(),
        most_rows: tornado.rows,
        footnote: (drawn_count < effective.len())
            .then(|| "Each row has the strongest move in either direction; the table has every move.".to_owned()),
    };
    section.figure("tornado", "Which change probabilities matter most", swings);
}
