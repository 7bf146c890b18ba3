//! Every top gate of a fault tree that has several.

use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;

use super::evaluation::Evaluator;
use super::structure_function::Structure;
use crate::error::{Result, within_reach};
use crate::model::system::System;
use crate::progress::Task;
use crate::real::Real;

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
}

pub fn top_gates(system: &System, at: Option<f64>) -> Result<TopGates> {
    let (at_h, task) = (at.or(system.mission_time), Task::start("solving the top gates", system.tops.len() as u64));
    let solve = |top: usize| {
        let name = system.nodes[top].name.clone();
        let chances = Structure::within(system, top, MOST_NODES)
            .and_then(|own| Evaluator::on(Arc::new(own), system, top, at_h)?.at_mission_time());
        let (chances, own) = (within_reach(chances, "", &mut Vec::new())?, &name);
        let note = match chances {
            None => Some(format!("{own} is too large for this table; try it alone with --top {own}.")),
            Some(None) => {
                Some(format!("{own} depends on an event that has no probability; --top {own} gives its cut sets."))
            }
            Some(Some(_)) => None,
        };
        task.advance(1);
        Ok((
            TopGate { name, unreliability: chances.flatten().map_or(Real::UNDEFINED, |[_, failed]| Real(failed)) },
            note,
        ))
    };
    let all = system.top.into_par_iter().chain(system.tops.par_iter().copied());
    let (tops, notes): (Vec<_>, Vec<_>) = all.map(solve).collect::<Result<Vec<_>>>()?.into_iter().unzip();
    Ok(TopGates { at_h, tops, notes: notes.into_iter().flatten().collect() })
}
