//! MTTI, MTRI and MTBI: exact, as published, and under each policy.

use itertools::Itertools;
use nalgebra::DMatrix;

use super::profile_chain::state_diagram;
use crate::model::application::{Application, Policy};
use crate::model::units::{counted, duration, percent, significant};
use crate::report::cell::{Cell, optional, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Grid};
use crate::report::section::Section;
use crate::report::theme::{self, NEUTRAL};
use crate::resilience::change::measures::{ConfigurationMeasures, Measures, PolicyMeasures, Switch, SystemMeasures};
use crate::resilience::change::optimal_rule::RuleException;

pub const TITLE: &str = "The long run";
/// Said wherever an MTRI counts stays in `none`.
pub const LUCKY_CHANGE: &str = "MTRI includes waiting for a lucky change, since nothing is built here; `aftra plan` gives the wait of a team that builds when caught.";
/// With more configurations, arcs cross and names break.
const DRAWN_STATES: usize = 4;
const MAPPED_STATES: usize = 24;
/// A switch that is less likely is written "<0.1", in percent.
const RARE_SWITCH: f64 = 0.001;
/// How far the colour of a switch is lightened as its probability nears 0; the likeliest has the full colour.
const PALEST: f64 = 0.9;

/// The system's measures with their names, in the order of every table.
pub fn system_cells(system: &SystemMeasures) -> [(&'static str, Cell); 7] {
    [
        ("Unprotected share", Cell::Share(system.unprotected.0)),
        ("MTTI", optional(Cell::Duration, system.mtti_h)),
        ("MTRI", Cell::Duration(system.mtri_h.0)),
        ("MTBI", optional(Cell::Duration, system.mtbi_h)),
        ("Resilience", optional(Cell::Share, system.resilience)),
        ("First inconsistency", optional(Cell::Duration, system.first_inconsistency_h)),
        ("Exposed share", optional(Cell::Share, system.exposed)),
    ]
}

pub fn exposure_sentence(unprotected: f64, mtti: f64, mtri: f64) -> String {
    if mtti.is_finite() {
        format!(
            "In the long run, an inconsistency comes after {} of protection on average (MTTI) and leaves the application exposed for {} (MTRI); no mechanism fits for {} of the time.",
            duration(mtti),
            duration(mtri),
            percent(unprotected)
        )
    } else if unprotected == 0.0 {
        "In the long run the configuration no longer changes, and no time is spent unprotected.".to_owned()
    } else {
        format!(
            "In the long run the configuration no longer changes; the application ends up unprotected for good with a probability of {}.",
            percent(unprotected)
        )
    }
}

/// All but the composites of stacks that are never installed.
fn shown<'a>(application: &'a Application, measures: &'a Measures) -> impl Iterator<Item = usize> + 'a {
    let is_idle = |configuration: usize| {
        application.mechanism(configuration).is_some_and(|mechanism| mechanism.is_stacked)
            && measures.configurations[configuration].probability.0 == 0.0
    };
    (0..application.configuration_count()).filter(move |configuration| !is_idle(*configuration))
}

fn configuration_table(section: &mut Section, application: &Application, measures: &Measures) {
    let row = |configuration: &ConfigurationMeasures| {
        let times =
            [configuration.mtti_h, configuration.mtri_h, configuration.mtbi_h].map(|time| Cell::Duration(time.0));
        [
            &[text(&configuration.name), Cell::Share(configuration.probability.0)][..],
            &times,
            &[configuration.alpha_per_h, configuration.beta_per_h, configuration.gamma_per_h]
                .map(|rate| Cell::Rate(rate.0)),
        ]
        .concat()
    };
    section.table(
        "",
        "Each configuration",
        &["Configuration", "Probability", "MTTI", "MTRI", "MTBI", "α", "β", "γ"],
        shown(application, measures).map(|configuration| row(&measures.configurations[configuration])),
    );
    section.summary("system", "The application as a whole, in the long run", system_cells(&measures.system));
}

fn switch_table(section: &mut Section, switches: &[Switch]) {
    let row = |switch: &Switch| {
        vec![
            text(&switch.from),
            text(&switch.to),
            Cell::Pace(switch.rate_per_h),
            Cell::Duration(switch.switch_h),
            Cell::Share(switch.share),
        ]
    };
    let title = "Each switch, in the long run";
    let columns = ["From", "To", "How often", "How long", "Share of the time"];
    if switches.iter().any(|switch| switch.share > 0.0) {
        section.table("switches", title, &columns, switches.iter().map(row));
    } else {
        section.data("switches", title, &columns, switches.iter().map(row));
    }
}

/// Bars for the configurations that occur, with one value from each of the results.
fn by_configuration(
    application: &Application,
    axis: Axis,
    series: &[&str],
    results: &[&Measures],
    value: fn(&ConfigurationMeasures) -> Cell,
) -> Bars {
    let share = |configuration: usize| results[0].configurations[configuration].probability.0;
    let occurring =
        (0..application.configuration_count()).filter(|configuration| share(*configuration) > 0.0).collect_vec();
    let bar = |configuration: &usize| {
        let values = results.iter().map(|measures| value(&measures.configurations[*configuration])).collect_vec();
        Bar::new(application.configuration_name(*configuration), NEUTRAL, values)
    };
    Bars::new(axis, series, occurring.iter().map(bar))
        .keeping("likeliest configurations", |position, _| share(occurring[position]))
        .largest_first()
}

fn mtti_bars(application: &Application, series: &[&str], results: &[&Measures]) -> Bars {
    let axis = Axis::time(
        "Mean stay, MTTI",
        results.iter().flat_map(|measures| &measures.configurations).map(|configuration| configuration.mtti_h.0),
    );
    by_configuration(application, axis, series, results, |configuration| Cell::Duration(configuration.mtti_h.0))
        .with_suited_axis()
}

/// The probability of each switch as a map, where arcs would cross. Staying is left out, since it would hide the rest.
fn switch_map(application: &Application, occurring: &[usize], steps: &DMatrix<f64>) -> Grid {
    let names =
        occurring.iter().map(|configuration| application.configuration_name(*configuration).to_owned()).collect_vec();
    let switches = (0..names.len()).cartesian_product(0..names.len()).filter(|(from, to)| from != to);
    let largest = switches.map(|switch| steps[switch]).fold(0.0, f64::max);
    let cell = |from: usize, to: usize| match steps[(from, to)] {
        _ if from == to => (theme::GRID, String::new()),
        0.0 => (theme::PAPER, String::new()),
        share if share < RARE_SWITCH => (NEUTRAL.lightened(0.95), "<0.1".to_owned()),
        share => (NEUTRAL.lightened(PALEST - PALEST * share / largest), significant(100.0 * share, 2)),
    };
    let cells = (0..names.len()).map(|from| (0..names.len()).map(|to| cell(from, to)).collect()).collect();
    let legend = vec![
        (NEUTRAL, percent(largest)),
        (NEUTRAL.lightened(PALEST), "seldom".to_owned()),
        (theme::GRID, "it stays".to_owned()),
    ];
    Grid {
        row_title: "From".to_owned(),
        column_title: "To".to_owned(),
        rows: names.clone(),
        columns: names,
        fill: Fill::Numbers(cells, legend, "Each number is the probability of that switch (%).".to_owned()),
    }
}

/// The flows between the configurations that occur, each row scaled to sum to 1: a diagram if they are few, else a map.
fn switch_figure(section: &mut Section, application: &Application, measures: &Measures) {
    let occurring =
        measures.configurations.iter().positions(|configuration| configuration.probability.0 > 0.0).collect_vec();
    let steps = DMatrix::from_fn(occurring.len(), occurring.len(), |from, to| {
        measures.flows[(occurring[from], occurring[to])] / measures.flows.row(occurring[from]).sum()
    });
    let states = occurring.iter().map(|configuration| {
        (application.configuration_name(*configuration).to_owned(), theme::configuration(application, *configuration))
    });
    let title = "Where one event takes each configuration, in the long run";
    match state_diagram(String::new(), states.collect(), &steps).filter(|graph| graph.nodes.len() <= DRAWN_STATES) {
        Some(graph) => section.figure("switches", title, vec![graph]),
        None if occurring.len() <= MAPPED_STATES => {
            section.figure("switches", title, switch_map(application, &occurring, &steps))
        }
        None => {}
    }
}

pub fn exact(application: &Application, measures: &Measures) -> Section {
    let mut section = Section::new(
        "measures",
        TITLE,
        "An inconsistency is a change event that the installed configuration does not survive. MTTI is the mean protected time before one, MTRI the \
         mean time until protection is back, and MTBI their sum. Unprotected means that no mechanism fits, and exposed adds the switches. \
         Resilience is the share of events that are harmless. For one configuration, MTRI is \
         the mean switch into it, α and β are the rates of the events that keep and end it, and γ = 1/MTRI. These are exact long-run figures of the \
         chain on profile and configuration; they assume that events wait while a switch is under way.",
    );
    section.notes = measures.notes.clone();
    let system = &measures.system;
    section.say(exposure_sentence(system.unprotected.0, system.mtti_h.map_or(f64::NAN, f64::from), system.mtri_h.0));
    if let Some(exposed) =
        system.exposed.map(|share| percent(share.0)).filter(|shown| *shown != percent(system.unprotected.0))
    {
        section.say(format!("With the switches counted too, it is exposed for {exposed} of the time."));
    }
    section.headline.extend(system.notable_switch.as_ref().map(|switch| {
        format!(
            "No switch costs more than that from {} to {}: {} of the time.",
            switch.from,
            switch.to,
            percent(switch.share)
        )
    }));
    section.say(format!(
        "Under the {} policy, {} of the change events are harmless.",
        measures.policy.name(),
        percent(system.resilience.map_or(f64::NAN, f64::from))
    ));
    section.headline.extend(system.waits_for_luck().then(|| LUCKY_CHANGE.to_owned()));
    configuration_table(&mut section, application, measures);
    switch_table(&mut section, measures.switches.as_deref().unwrap_or_default());
    let shares = by_configuration(
        application,
        Axis::percent("Long-run share of the time in the configuration"),
        &[],
        &[measures],
        |configuration| Cell::Share(configuration.probability.0),
    );
    section.figure("probabilities", "Long-run probability of each configuration", shares);
    section.figure("mtti", "Mean stay in each configuration", mtti_bars(application, &[], &[measures]));
    switch_figure(&mut section, application, measures);
    section
}

/// `exact` is the chain itself under the same policy, for comparison.
pub fn published(application: &Application, published: &Measures, exact: Option<&Measures>) -> Section {
    let mut section = Section::new(
        "published",
        "The published methods",
        "The model comes from William Excoffon, “Résilience des systèmes informatiques adaptatifs : modélisation, analyse et quantification”, \
         INP Toulouse, 2018 (HAL tel-04206509). Its method (table 9) always installs the first choice and draws each next profile afresh from the long-run distribution. That forgets that a \
         profile resembles the one before it, so its MTTIs differ from those of the chain itself. Its system MTRI weights each configuration by \
         time, where the exact one is a mean per inconsistency. Use it to compare with that source, and the exact figures for decisions.",
    );
    section.notes = published.notes.clone();
    let system = &published.system;
    section.say(format!(
        "By the published method, which is an approximation, no mechanism fits for {} of the time and the system MTRI is {}.",
        percent(system.unprotected.0),
        duration(system.mtri_h.0)
    ));
    section.headline.extend(system.waits_for_luck().then(|| LUCKY_CHANGE.to_owned()));
    configuration_table(&mut section, application, published);
    let Some(exact) = exact else {
        section.figure(
            "mtti",
            "Mean stay in each configuration, by the published method",
            mtti_bars(application, &[], &[published]),
        );
        return section;
    };
    let rows = shown(application, exact)
        .map(|configuration| (&exact.configurations[configuration], &published.configurations[configuration]))
        .map(|(exact, published)| {
            vec![text(&exact.name), Cell::Duration(exact.mtti_h.0), Cell::Duration(published.mtti_h.0)]
        });
    section.table("comparison", "MTTI under the preferred policy", &["Configuration", "Exact", "Published"], rows);
    section.figure(
        "mtti",
        "Mean stay under the preferred policy: exact beside published",
        mtti_bars(application, &["exact", "published"], &[exact, published]),
    );
    section
}

fn rule_table(section: &mut Section, rule: &[RuleException]) {
    if rule.is_empty() {
        return section.say("The optimal rule is the first choice itself: the order of `use` cannot be bettered.");
    }
    let profiles: usize = rule.iter().map(|exception| exception.profiles).sum();
    section.say(format!("The optimal rule departs from the first choice on {}.", counted(profiles, "profile")));
    let rows = rule.iter().map(|exception| {
        let listed = exception
            .when
            .conditions
            .iter()
            .map(|case| if case.condition == "true" { "always" } else { &case.condition })
            .join("; or ");
        let rest = if exception.when.rest > 0.0 {
            format!("; or in other cases, {} of its profiles", percent(exception.when.rest))
        } else {
            String::new()
        };
        vec![text(&exception.mechanism), text(listed + &rest), Cell::Whole(exception.profiles as u64)]
    });
    section.table(
        "rule",
        "The optimal rule; in every other case, the first choice",
        &["Install, if coherent", "When", "Profiles"],
        rows,
    );
}

/// `None` when there is neither a comparison nor a rule to show.
pub fn policies(measures: &Measures) -> Option<Section> {
    let mut section = Section::new(
        "policies",
        "Which mechanism to install",
        "Sticky keeps a mechanism while it holds and then takes the first coherent one of `use`. Preferred always takes the first, and leaving a \
         mechanism that still holds counts as an inconsistency. Optimal is like sticky, but installs the coherent mechanism that makes \
         inconsistencies rarest, given the change probabilities. No policy changes the unprotected share.",
    );
    let mtti = |policy: Policy| {
        measures
            .policies
            .iter()
            .find(|compared| compared.policy == policy)
            .and_then(|compared| compared.system.mtti_h)
            .map(|mtti| format!("{} under {}", duration(mtti.0), policy.name()))
    };
    if measures.policies.len() > 1 {
        let shown = measures.policies.iter().map(|compared| compared.system.mtti_h.map(|mtti| duration(mtti.0)));
        let has_mtti = |compared: &PolicyMeasures| compared.system.mtti_h.is_some_and(|mtti| mtti.0.is_finite());
        section.say(match shown.dedup().exactly_one() {
            _ if !measures.policies.iter().any(has_mtti) => {
                "Under each policy the configuration stops changing in the long run, so there is no MTTI to compare."
                    .to_owned()
            }
            Ok(Some(same)) => format!("MTTI is {same} under each policy."),
            _ => format!("MTTI is {}.", Policy::ALL.into_iter().filter_map(mtti).join(", ")),
        });
        let columns =
            ["Policy"].into_iter().chain(system_cells(&measures.system).map(|(measure, _)| measure)).collect_vec();
        let rows = measures.policies.iter().map(|compared| {
            [text(compared.policy.name())]
                .into_iter()
                .chain(system_cells(&compared.system).map(|(_, cell)| cell))
                .collect()
        });
        section.table("", "The policies side by side, in the long run", &columns, rows);
        let bars = measures.policies.iter().map(|compared| {
            Bar::new(
                compared.policy.name(),
                NEUTRAL,
                [optional(Cell::Duration, compared.system.mtti_h), Cell::Duration(compared.system.mtri_h.0)],
            )
        });
        let bars = Bars::new(Axis::default(), &["protected (MTTI)", "exposed (MTRI)"], bars).largest_first();
        section.figure(
            "",
            "Mean protected and exposed time under each policy",
            Bars { axis: Axis::time("Mean time", bars.values()), ..bars }.with_suited_axis(),
        );
    }
    if let Some(rule) = &measures.rule {
        rule_table(&mut section, rule);
    }
    (!section.headline.is_empty()).then_some(section)
}
