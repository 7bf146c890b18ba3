//! Every top gate of a fault tree that has several.

use std::sync::Arc;

use serde::Serialize;

use super::evaluation::Evaluator;
use super::results::FailureOnDemand;
use super::structure_function::Structure;
use crate::basics::error::Result;
use crate::basics::notes::{Note, SystemNote, if_within_reach, sentences};
use crate::basics::parallel::InParallel;
use crate::basics::progress::Task;
use crate::basics::real::Real;
use crate::model::system::System;

/// A hard gate must not hold up the table: it is left to a run of its own.
const MOST_NODES: usize = 1_500_000;

/// The gates of a fault tree that no other gate uses.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TopGates {
    /// The mission time, in hours.
    pub at_h: Option<f64>,
    /// In the order of the files.
    pub tops: Vec<TopGate>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// One top gate.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TopGate {
    /// Its name; its path, if it is private.
    pub name: String,
    /// The probability of its event at the mission time; undefined if out of reach, or if an event below has none.
    pub unreliability: Real,
    /// Whether its event can end again, so that `unreliability` is the unavailability at that instant.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub can_clear: bool,
    /// The mean of that probability over the mission.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_unavailability: Option<Real>,
    /// If it has periodic tests below it.
    #[serde(flatten)]
    pub on_demand: Option<FailureOnDemand>,
}

pub fn top_gates(system: &System, at: Option<f64>) -> Result<TopGates> {
    let at_h = at.or(system.mission_time);
    let task = Task::start("solving the top gates", system.tops.len() as u64);
    let solve = |top: usize| {
        let name = system.nodes[top].name.clone();
        let mut gate = TopGate {
            name: name.clone(),
            unreliability: Real::UNDEFINED,
            can_clear: false,
            mean_unavailability: None,
            on_demand: None,
        };
        let mut notes: Vec<Note> = Vec::new();
        let evaluator = Structure::within(system, top, MOST_NODES)
            .and_then(|structure| Evaluator::on(Arc::new(structure), system, top, at_h));
        match if_within_reach(evaluator)? {
            None => notes.push(SystemNote::TopGateTooLarge { gate: name }.into()),
            Some(evaluator) => match evaluator.at_mission_time()? {
                None => notes.push(SystemNote::TopGateUnquantified { gate: name }.into()),
                Some([_, failed]) => {
                    gate.unreliability = Real(failed);
                    gate.can_clear = evaluator.can_clear();
                    gate.mean_unavailability =
                        evaluator.average(Real(failed), &mut notes)?.map(|average| Real(average.mean));
                    if let Some(mean) = gate.mean_unavailability {
                        gate.on_demand = evaluator.on_demand(mean.0, &mut notes)?;
                    }
                    notes = notes.into_iter().map(|note| note.about(&name)).collect();
                }
            },
        }
        task.advance(1);
        Ok((gate, notes))
    };
    let all = system.top.into_iter().chain(system.tops.iter().copied());
    let (tops, notes): (Vec<_>, Vec<_>) = all.try_map_in_parallel(solve)?.into_iter().unzip();
    Ok(TopGates { at_h, tops, notes: sentences(notes.into_iter().flatten()) })
}
