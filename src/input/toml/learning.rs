//! What `[changes]` says beside its `log`, and the learning that follows from both.

use std::sync::Arc;

use itertools::Itertools;
use nalgebra::DMatrix;

use super::document::{Node, Reader};
use crate::learning::{evidence, rates};
use crate::model::application::Application;
use crate::model::group::Group;
use crate::model::learned::{Learned, Learning, Log, Premises, StatedMoves};
use crate::model::units::{listed, pace};

/// What a profile file is read with besides its catalog.
pub struct Knowledge {
    /// `None` also where the file names a log that could not be read.
    pub log: Option<Arc<Log>>,
    /// What another variant of the file learned from it.
    pub learned: Option<Arc<Learned>>,
}

/// A group whose moves the file gives in full.
pub struct WholeGroup {
    pub group: Group,
    /// `None` if they are wrong.
    pub per_release: Option<DMatrix<f64>>,
}

/// What a file says of the parameters that it leaves to its log.
#[derive(Default)]
pub struct Partial {
    pub moves: Vec<StatedMoves>,
    pub groups: Vec<Group>,
}

impl Knowledge {
    pub fn of(application: &Application) -> Self {
        let learned = application.learning().map(|learning| learning.learned.clone());
        Self { log: learned.as_ref().map(|learned| learned.log.clone()), learned }
    }
}

/// The file's `interval`, or else the log's. Any number stands in for one that is reported as wrong.
pub fn release_interval(reader: &mut Reader, table: &Node, knowledge: &Knowledge) -> f64 {
    if !table.get("log").is_given() {
        let fix = "add `interval`: the mean time between releases, such as \"744 h\"; or name a `log` to learn from";
        reader.require(table, "interval", fix);
    }
    let logged = || knowledge.log.as_deref().and_then(evidence::release_interval);
    let interval = table.get("interval").number().or_else(logged);
    if interval.is_none() && knowledge.log.is_some() && !table.get("interval").is_given() {
        let message = "every release that counts has the same date, so the log shows no interval";
        reader.report(&table.get("log").span, message, "check its dates, or add `interval` under [changes]");
    }
    interval.unwrap_or(1.0)
}

fn typical(reader: &mut Reader, table: &Node) -> Option<f64> {
    let node = table.get("typical");
    let rate = node.number()?;
    let [lowest, highest] = rates::RATE_RANGE;
    if !table.get("log").is_given() {
        reader.report(&node.span, "`typical` has no meaning without a log", "remove it, or name a `log`");
    } else if !(lowest..=highest).contains(&rate) {
        let fix = format!("write a rate from {} to {}; to rule a move out, state it as 0", pace(lowest), pace(highest));
        reader.report(&node.span, "this typical rate is out of range", fix);
        return None;
    }
    Some(rate)
}

/// `None` without a log. What a variant learned is reused if it rests on the same premises.
pub fn learn(
    reader: &mut Reader,
    table: &Node,
    application: &Application,
    knowledge: &Knowledge,
    whole: &[WholeGroup],
    partial: Partial,
) -> Option<Learning> {
    let typical = typical(reader, table);
    let log = knowledge.log.clone()?;
    let premises = Premises {
        catalog: application.catalog.clone(),
        initial: application.initial.clone(),
        typical,
        stated_groups: whole.iter().map(|whole| whole.group.clone()).collect(),
        named_groups: partial.groups,
    };
    let reused = knowledge.learned.clone().filter(|learned| learned.premises == premises);
    Some(Learning { learned: reused.unwrap_or_else(|| Arc::new(rates::learn(log, premises))), stated: partial.moves })
}

/// The log's own notes, then the parameters that it lacks and those that it links.
pub fn notes(learning: &Learning) -> Vec<String> {
    let Learned { log, premises, linked, .. } = &*learning.learned;
    let catalog = &premises.catalog;
    let mut notes = log.notes.clone();

    let is_stated = |parameter: usize| {
        learning.stated.iter().any(|stated| stated.parameter == parameter)
            || premises.stated_groups.iter().any(|group| group.parameters.contains(&parameter))
    };
    let absent = log.history.logged.iter().positions(|is_logged| !is_logged);
    let (stated, absent): (Vec<usize>, Vec<usize>) = absent.partition(|parameter| is_stated(*parameter));
    for partly in learning.stated.iter().filter(|moves| stated.contains(&moves.parameter)) {
        let size = partly.per_release.nrows();
        if (0..size).cartesian_product(0..size).any(|(from, to)| from != to && partly.per_release[(from, to)].is_none())
        {
            let name = &catalog.parameters[partly.parameter].name;
            notes.push(format!(
                "The log has no value for {name}, so the moves of it that the file does not state never happen."
            ));
        }
    }
    if !absent.is_empty() {
        let names = listed(&absent.iter().map(|parameter| &catalog.parameters[*parameter].name).collect_vec(), "or");
        let stays = if absent.len() == 1 { "it stays" } else { "each stays" };
        let levels = catalog.show(absent, &premises.initial);
        notes.push(format!("The log has no value for {names}, so {stays} at its initial level: {levels}."));
    }
    for group in linked {
        let names = group.parameters.iter().map(|member| &catalog.parameters[*member].name).collect_vec();
        notes.push(format!(
            "{} have changed in the same releases, so they are learned as one group.",
            listed(&names, "and")
        ));
    }
    notes
}
