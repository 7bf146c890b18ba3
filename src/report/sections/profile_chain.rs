//! The chain of profiles: state diagrams, the matrix, the distribution and convergence.

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::model::application::Application;
use crate::model::changes::{ChangeModel, Changes};
use crate::model::units::{counted, percent, probability, significant};
use crate::report::cell::{Cell, text};
use crate::report::figures::plot::{Axis, Bar, Bars, Fill, Graph, Grid, Lines, Series, Stroke};
use crate::report::section::Section;
use crate::report::theme::{self, Colour, NEUTRAL};
use crate::resilience::change::profile_chain::ProfileChain;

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
            .map(|parameter| &catalog.parameters[*parameter].description)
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

/// The matrix as a diagram, a table and a map. `names` and `choices` give each profile's name and first choice.
fn transitions(
    section: &mut Section,
    application: &Application,
    chain: &ProfileChain,
    names: Vec<String>,
    choices: &[usize],
) {
    let Some(matrix) = &chain.transitions else { return };
    let states =
        names.iter().cloned().zip(choices.iter().map(|choice| theme::configuration(application, *choice))).collect();
    section.figure("chain", "The chain of profiles", Vec::from_iter(state_diagram(String::new(), states, matrix)));
    let rows = matrix.row_iter().map(|row| row.iter().copied().collect_vec()).collect_vec();
    let cells = names
        .iter()
        .zip(&rows)
        .map(|(name, row)| [text(name)].into_iter().chain(row.iter().copied().map(Cell::Probability)).collect());
    let add = if chain.matrix.is_some() { Section::table } else { Section::data };
    add(section, "matrix", "Transition matrix", &[&["From".to_owned()], &names[..]].concat(), cells);
    if names.len() <= DRAWN_MATRIX {
        let fill = Fill::Heat(
            rows.clone(),
            Axis::new("Probability of the move at one event").suited_to(rows.into_iter().flatten()),
        );
        section.figure(
            "matrix",
            "Transition matrix",
            Grid {
                row_title: "From".to_owned(),
                column_title: "To".to_owned(),
                rows: names.clone(),
                columns: names,
                fill,
            },
        );
    }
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

pub fn markov(application: &Application, chain: &ProfileChain) -> Section {
    let mut section = Section::new(
        "markov",
        "How the profile changes",
        "At each change event the profile moves as a Markov chain: where it goes depends only on where it is. Long run means the time average from \
         the initial profile, which exists for absorbing and periodic chains too. The distance between successive powers of the matrix shows how \
         many events it takes to forget the start.",
    );
    section.notes = chain.notes.clone();
    let names = chain.profiles.iter().map(|row| application.catalog.describe_profile(&row.levels)).collect_vec();
    let choices = chain.profiles.iter().map(|row| application.first_choice(&row.levels)).collect_vec();
    let ranked = (0..names.len())
        .sorted_by(|a, b| chain.profiles[*b].probability.total_cmp(&chain.profiles[*a].probability))
        .collect_vec();
    let when = chain
        .after
        .map_or("in the long run".to_owned(), |events| format!("after {}", counted(events as usize, "event")));
    // A long profile is told by how it differs from the likeliest.
    let likeliest = &chain.profiles[ranked[0]];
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
    section.say(format!(
        "The likeliest profile {when} is {}, with {}.",
        names[ranked[0]],
        percent(likeliest.probability)
    ));
    let row = |index: &usize| {
        let profile = &chain.profiles[*index];
        vec![
            text(brief(*index)),
            Cell::Share(profile.probability),
            Cell::Share(profile.next_change_ratio),
            text(application.configuration_name(choices[*index])),
        ]
    };
    let columns = ["Profile", "Probability", "Covered or trivial after the next change", "First choice"];
    section.table("", &format!("Profiles {when}, likeliest first"), &columns, ranked.iter().map(row));

    parameter_diagrams(&mut section, application);
    let bars = ranked.iter().filter(|index| chain.profiles[**index].probability > 0.0).map(|index| {
        let label = format!("{} ({})", brief(*index), application.configuration_name(choices[*index]));
        Bar::new(
            label,
            theme::configuration(application, choices[*index]),
            [Cell::Share(chain.profiles[*index].probability)],
        )
    });
    let bars = Bars::new(Axis::percent(&format!("Probability of the profile {when}")), &[], bars)
        .keeping("likeliest profiles", |row, _| -(row as f64));
    section.figure("profiles", format!("Probability of each profile {when}, with its first choice"), bars);
    transitions(&mut section, application, chain, names, &choices);
    convergence(&mut section, chain);
    section
}
