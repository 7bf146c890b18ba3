//! A space too large to list, as a grid over the parameters that matter most.

use itertools::Itertools;
use serde::Serialize;

use crate::basics::error::Result;
use crate::basics::named::Named;
use crate::basics::ordering::Ordered;
use crate::basics::real::{Real, tidy};
use crate::logic::{Batch, Function, Weights};
use crate::model::application::Application;
use crate::model::formula::{Formula, Levels};
use crate::model::profile::Assignment;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::conditions::{conjunction, uniform_within};
use crate::resilience::engine::distribution::Mixture;

const MOST_ROWS: usize = 32;
const MOST_COLUMNS: usize = 16;

/// The profiles with a fault in which some parameters are at given levels, and the others at any.
#[derive(Clone, Debug, Serialize)]
pub struct ProfileGroup {
    /// In the syntax of `--where`.
    pub condition: String,
    /// The share of them that is covered; undefined if there is none.
    pub ratio: Real,
    /// The share that each mechanism is coherent with, where that is not 0. These overlap.
    pub mechanisms: Named<Real>,
}

#[derive(Clone, Debug, Serialize)]
pub struct ProfileGroups {
    /// The levels of the chosen characteristics.
    #[serde(skip)]
    pub rows: Vec<Assignment>,
    /// Those of the chosen faults.
    #[serde(skip)]
    pub columns: Vec<Assignment>,
    /// Row by row.
    pub groups: Vec<ProfileGroup>,
}

/// By parameter, how far the ratio moves between its best level and its worst.
fn swings(application: &Application, covered: &Function, faulty: &Function) -> Vec<f64> {
    let uniform = Mixture::uniform(application);
    let [covered, faulty] = [covered, faulty].map(|set| uniform.by_level(application, set));
    let swing = |(covered, faulty): (&Vec<f64>, &Vec<f64>)| {
        let ratios = covered.iter().zip(faulty).filter(|(_, all)| **all > 0.0).map(|(part, all)| part / all);
        ratios.minmax().into_option().map_or(0.0, |(worst, best)| tidy(best - worst))
    };
    covered.iter().zip(&faulty).map(swing).collect()
}

/// Every combination of the levels of the parameters with the widest swings, as far as `most` combinations hold them.
fn leading_levels(
    application: &Application,
    swings: &[f64],
    parameters: impl Iterator<Item = usize>,
    most: usize,
) -> Vec<Assignment> {
    let level_count = |parameter: usize| application.catalog.parameters[parameter].levels;
    let mut chosen = Vec::new();
    let mut combinations = 1;
    for parameter in parameters.ordered_by(|one, other| swings[*other].total_cmp(&swings[*one])) {
        combinations *= level_count(parameter);
        if combinations > most {
            break;
        }
        chosen.push((0..level_count(parameter) as u8).rev().map(move |level| (parameter, level)));
    }
    chosen.into_iter().multi_cartesian_product().collect()
}

/// Every profile counts alike.
pub fn profile_groups(application: &Application) -> Result<ProfileGroups> {
    let catalog = &application.catalog;
    let coherence = Coherence::of(application)?;
    let coverage = coherence.coverage(application, &Formula::TRUE)?;
    let [covered, faulty] = [coverage.covered, coverage.scope].map(|set| coverage.diagram.function(set));
    let swings = swings(application, &covered, &faulty);
    let rows = leading_levels(application, &swings, catalog.characteristics(), MOST_ROWS);
    let mut columns = leading_levels(application, &swings, catalog.faults(), MOST_COLUMNS);
    columns.reverse();

    let allowed = |(row, column): (&Assignment, &Assignment)| {
        let mut allowed = catalog.parameters.iter().map(|parameter| parameter.all_levels()).collect_vec();
        for (parameter, level) in row.iter().chain(column) {
            allowed[*parameter] = 1 << level;
        }
        allowed
    };
    let cells: Vec<Vec<Levels>> = rows.iter().cartesian_product(&columns).map(allowed).collect();
    let within: Batch = cells.iter().map(|allowed| -> Weights { uniform_within(application, allowed) }).collect();
    let totals = within.probabilities(&faulty);
    let shares_of = |set: &Function| {
        within.probabilities(set).into_iter().zip(&totals).map(|(part, total)| Real::share(part, *total)).collect_vec()
    };
    let ratios = shares_of(&covered);
    let mut by_mechanism = Vec::new();
    for (mechanism, holds) in application.mechanisms().zip(&coherence.functions) {
        by_mechanism.push((&mechanism.name, shares_of(&holds.and(&faulty)?)));
    }
    let group = |(cell, allowed): (usize, &Vec<Levels>)| {
        let shares = by_mechanism.iter().map(|(name, shares)| ((*name).clone(), shares[cell]));
        ProfileGroup {
            condition: catalog.spell(&conjunction(application, allowed)),
            ratio: ratios[cell],
            mechanisms: Named(shares.filter(|(_, share)| share.0 > 0.0).collect()),
        }
    };
    Ok(ProfileGroups { groups: cells.iter().enumerate().map(group).collect(), rows, columns })
}
