//! The chain of profiles: state diagrams, the matrix, the distribution and convergence.

use itertools::Itertools;
use nalgebra::DMatrix;

use super::row_labels;
use crate::basics::ordering::Ordered;
use crate::basics::real::difference;
use crate::model::application::Application;
use crate::model::changes::{ChangeModel, Changes};
use crate::model::units::{counted, percent, probability, significant};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Graph, Grid, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, Colour, NEUTRAL};
use crate::resilience::change::profile_chain::{ProfileChain, all_profiles, rows_of};
use crate::resilience::change::profile_distribution::ProfileProbability;

pub const TITLE: &str = "The stationary distribution";
pub const COLUMNS: [&str; 4] = ["Profile", "Probability", "Covered or trivial after the next change", "First choice"];
const DRAWN_MATRIX: usize = 32;
/// From here on, three digits would hide how far a probability is from 1.
const NEAR_ONE: f64 = 0.99;
/// Beyond this many parameters or characters, a whole profile is too long to read.
const READABLE_PARAMETERS: usize = 8;
const READABLE_CHARACTERS: usize = 110;

/// The state diagram of a transition matrix; `None` if it has too many states to read.
pub fn state_diagram(caption: String, states: Vec<(String, Colour)>, matrix: &DMatrix<f64>) -> Option<Graph> {
    let short = |value: f64| if value < NEAR_ONE { significant(value, 3) } else { probability(value) };
    let nodes = states
        .into_iter()
        .enumerate()
        .map(|(index, (name, colour))| (name, format!("stays {}", short(matrix[(index, index)])), colour))
        .collect_vec();
    let pairs =
        (0..nodes.len()).cartesian_product(0..nodes.len()).filter(|&(from, to)| from != to && matrix[(from, to)] > 0.0);
    (nodes.len() <= Graph::MOST_NODES).then(|| Graph {
        caption,
        edges: pairs.map(|(from, to)| (from, to, short(matrix[(from, to)]))).collect(),
        nodes,
        is_undirected: false,
    })
}

fn parameter_diagrams(section: &mut Section, application: &Application) {
    let Some(Changes { model: ChangeModel::Independent(matrices), counts, .. }) = &application.changes else { return };
    let catalog = &application.catalog;
    let changing = application.groups.iter().zip(matrices).filter(|(_, matrix)| !matrix.is_identity(0.0)).collect_vec();
    let diagrams = changing.iter().filter_map(|(group, matrix)| {
        let caption = group
            .parameters
            .iter()
            .map(|parameter| &catalog.parameters[*parameter])
            .map(|parameter| parameter.label.as_ref().unwrap_or(&parameter.description))
            .filter(|description| !description.is_empty())
            .join("; ");
        let states = (0..group.size()).map(|value| (group.describe(catalog, value), NEUTRAL)).collect();
        let mut graph = state_diagram(caption, states, matrix)?;
        // A level at which no release began has no measured moves.
        for observed in
            counts.iter().filter(|observed| application.groups[observed.group].parameters == group.parameters)
        {
            for level in observed.moves.row_iter().positions(|row| row.sum() == 0.0) {
                let (_, second_line, _) = &mut graph.nodes[level];
                *second_line = "no data".to_owned();
            }
        }
        Some(graph)
    });
    let diagrams = diagrams.collect_vec();
    let part = if diagrams.len() < changing.len() {
        format!(" (but for {}, with too many levels to draw)", changing.len() - diagrams.len())
    } else {
        String::new()
    };
    section.figure("parameters", format!("How each parameter changes at one event{part}"), diagrams);
}

/// A matrix on the profiles as a table, and as a map if they are few.
fn matrix(section: &mut Section, (suffix, title): (&str, &str), names: &[String], rows: Vec<Vec<f64>>, is_shown: bool) {
    let row = |(name, row): (&String, &Vec<f64>)| {
        [text(name)].into_iter().chain(row.iter().copied().map(Cell::Probability)).collect()
    };
    let add = if is_shown { Section::table } else { Section::data };
    add(
        section,
        suffix,
        title,
        &[&["From".to_owned()], names].concat(),
        names.iter().zip(&rows).map(row).collect_vec(),
    );
    if names.len() <= DRAWN_MATRIX {
        let axis = Axis::new("Probability").suited_to(rows.iter().flatten().copied());
        let grid = Grid {
            row_title: "From".to_owned(),
            column_title: "To".to_owned(),
            rows: names.to_vec(),
            columns: names.to_vec(),
            fill: Fill::Heat(rows, axis),
        };
        section.figure(suffix, title, grid);
    } else if is_shown {
        section.notes.push(format!(
            "A matrix of more than {DRAWN_MATRIX} profiles has no figure; --format csv --table gives it whole."
        ));
    }
}

/// The chain as a diagram, its matrix, and the power that was asked for.
fn transitions(section: &mut Section, application: &Application, chain: &ProfileChain) {
    let Some(of_one_event) = &chain.transitions else { return };
    let profiles = all_profiles(application);
    let names = profiles.iter().map(|profile| application.catalog.describe_profile(profile)).collect_vec();
    let colours = profiles.iter().map(|profile| theme::configuration(application, application.first_choice(profile)));
    let diagram = state_diagram(String::new(), names.iter().cloned().zip(colours).collect(), of_one_event);
    section.figure("chain", "The chain of profiles", Vec::from_iter(diagram));
    matrix(
        section,
        ("matrix", "Transition matrix of one event"),
        &names,
        rows_of(of_one_event),
        chain.matrix.is_some(),
    );
    if let Some((power, events)) = chain.matrix_power.clone().zip(chain.after) {
        let title = format!("Transition matrix of {}", counted(events as usize, "event"));
        matrix(section, ("matrix-power", &title), &names, power, true);
    }
}

/// Each parameter's levels. A figure needs only one of a parameter that is absent or present.
fn marginals(section: &mut Section, application: &Application, chain: &ProfileChain, when: &str) {
    let catalog = &application.catalog;
    let levels =
        catalog.parameters.iter().flat_map(|parameter| (0..parameter.levels).map(move |level| (parameter, level)));
    let levels = levels.zip(chain.marginals.iter().map(|marginal| Cell::Share(marginal.probability))).collect_vec();
    let rows = levels.iter().map(|((parameter, level), share)| {
        vec![text(&parameter.name), text(parameter.level_name(*level)), share.clone()]
    });
    section.table("marginals", &format!("Each parameter {when}"), &["Parameter", "Level", "Probability"], rows);
    let drawn = levels.iter().filter(|((parameter, level), _)| !parameter.is_boolean() || *level == 1);
    let bars =
        drawn.map(|((parameter, level), share)| Bar::new(parameter.shown_at(*level as u8), NEUTRAL, [share.clone()]));
    let bars = Bars::new(Axis::percent(&format!("Probability {when}")).including(&[0.0, 1.0]), &[], bars);
    // The levels of one parameter stay together.
    let bars =
        if catalog.parameters.iter().all(|parameter| parameter.is_boolean()) { bars.largest_first() } else { bars };
    section.figure(
        "marginals",
        format!("Probability of each level {when}"),
        bars.keeping("first levels of the catalog", |row, _| -(row as f64)),
    );
}

fn convergence(section: &mut Section, chain: &ProfileChain) {
    let Some(distances) = &chain.convergence else { return };
    if chain.converged == Some(true) {
        section.say(format!(
            "After {} the powers of the matrix are within 1e-6 of their limit.",
            counted(distances.len(), "event")
        ));
    }
    section.data(
        "convergence",
        "Convergence",
        &["Events", "Distance"],
        distances.iter().map(|step| vec![Cell::Whole(step.events as u64), Cell::Factor(step.distance)]),
    );
    let series =
        Series::new("", NEUTRAL, Stroke::Solid, distances.iter().map(|step| (step.events as f64, step.distance)));
    let lines = Lines::new(
        Axis::new("Events k").including(&[0.0, 10.0]),
        Axis::new("Largest difference between the powers k and k + 1"),
        [series],
    );
    section.figure("convergence", "Convergence of the powers of the matrix", lines.with_suited_axis());
}

fn row(application: &Application, name: String, profile: &ProfileProbability) -> Vec<Cell> {
    let first_choice = application.configuration_name(application.first_choice(&profile.levels));
    vec![text(name), Cell::Share(profile.probability), Cell::Share(profile.next_change_ratio), text(first_choice)]
}

pub fn streamed_row(application: &Application, profile: &ProfileProbability) -> Vec<Cell> {
    row(application, application.catalog.describe_profile(&profile.levels), profile)
}

/// The listed profiles, likeliest first.
fn profiles(section: &mut Section, application: &Application, chain: &ProfileChain, when: &str) {
    let names = chain.profiles.iter().map(|row| application.catalog.describe_profile(&row.levels)).collect_vec();
    let choices = chain.profiles.iter().map(|row| application.first_choice(&row.levels)).collect_vec();
    let ranked = (0..names.len())
        .ordered_by(|a, b| chain.profiles[*b].probability.total_cmp(&chain.profiles[*a].probability))
        .collect_vec();
    // A long profile is told by how it differs from the likeliest.
    let Some(likeliest) = ranked.first().map(|index| &chain.profiles[*index]) else { return };
    let is_long = application.catalog.parameters.len() > READABLE_PARAMETERS
        || names[ranked[0]].chars().count() > READABLE_CHARACTERS;
    let brief = |index: usize| {
        let differing = chain.profiles[index]
            .levels
            .iter()
            .copied()
            .enumerate()
            .filter(|(parameter, level)| likeliest.levels[*parameter] != *level);
        match differing.unzip::<_, _, Vec<_>, Vec<_>>() {
            _ if !is_long => names[index].clone(),
            (parameters, _) if parameters.is_empty() => "the likeliest".to_owned(),
            (parameters, levels) => format!("with {}", application.catalog.describe(parameters, &levels)),
        }
    };
    let is_as_likely = |profile: &&ProfileProbability| difference(profile.probability, likeliest.probability) == 0.0;
    let which = if chain.profiles.iter().filter(is_as_likely).count() > 1 {
        "One of the likeliest profiles"
    } else {
        "The likeliest profile"
    };
    section.say(format!("{which} {when} is {}, with {}.", names[ranked[0]], percent(likeliest.probability)));
    let rows = ranked.iter().map(|index| row(application, brief(*index), &chain.profiles[*index]));
    section.table("", &format!("Profiles {when}, likeliest first"), &COLUMNS, rows);

    let bars = ranked.iter().filter(|index| chain.profiles[**index].probability > 0.0).map(|index| {
        let label =
            format!("{} ({})", row_labels::condition(&brief(*index)), application.configuration_name(choices[*index]));
        Bar::new(label, NEUTRAL, [Cell::Share(chain.profiles[*index].probability)])
    });
    let bars = Bars::new(Axis::percent(&format!("Probability {when}")), &[], bars)
        .keeping("likeliest profiles", |row, _| -(row as f64));
    section.figure("profiles", format!("Probability of each profile {when}, with its first choice"), bars);
}

pub fn markov(application: &Application, chain: &ProfileChain) -> Section {
    let (title, when) = match chain.after.map(|events| counted(events as usize, "event")) {
        Some(events) => (format!("The distribution after {events}"), format!("after {events}")),
        None => (TITLE.to_owned(), "in the stationary distribution".to_owned()),
    };
    let mut section = Section::new(
        "markov",
        title,
        "At each change event the profile moves as a Markov chain: where it goes depends only on where it is. The stationary distribution is each \
         profile's share of the time in the long run, from the initial profile; it exists for absorbing and periodic chains too. The distance \
         between successive powers of the matrix shows how many events it takes to forget the start.",
    );
    section.notes = chain.notes.clone();
    profiles(&mut section, application, chain, &when);
    marginals(&mut section, application, chain, &when);
    parameter_diagrams(&mut section, application);
    transitions(&mut section, application, chain);
    convergence(&mut section, chain);
    section
}
