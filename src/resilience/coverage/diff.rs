//! What a new catalog or profile file gains and loses against an old one.

use std::sync::Arc;

use itertools::Itertools;
use serde::Serialize;

use super::ratio::Ratio;
use crate::basics::error::Result;
use crate::basics::notes::{Note, distinct, noting_reach, sentences};
use crate::basics::real::{Real, difference};
use crate::logic::Set;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism};
use crate::model::formula::Formula;
use crate::resilience::change::measures::Measures;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::conditions::{self, Description};
use crate::resilience::engine::counted::{Counted, CountedEras};
use crate::resilience::engine::distribution::Mixture;
use crate::resilience::engine::gaps;
use crate::resilience::engine::weighting::Weighting;

const CONDITIONS: usize = 10;

/// What a new file gains and loses against an old one.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// How the profiles were weighed, for the `ratio` and the shares of the conditions.
    pub weights: Weighting,
    /// Covered by the old alone; `None` when the catalogs disagree on what a parameter is.
    pub lost: Option<ProfileSet>,
    /// Covered by the new alone; `None` in the same case.
    pub gained: Option<ProfileSet>,
    /// The mechanisms that only the new one uses.
    pub added: Vec<String>,
    /// The mechanisms that only the old one uses.
    pub removed: Vec<String>,
    /// The figures that both have.
    pub measures: Vec<MeasureChange>,
    /// What was left out or is less certain, in sentences.
    pub notes: Vec<String>,
}

/// A set of profiles, counted and described.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileSet {
    /// Their number, in decimal.
    pub profiles: String,
    /// Under time weights, the share of the time that the new file spends in them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_share: Option<f64>,
    /// Conditions that match them.
    #[serde(flatten)]
    pub description: Description,
}

/// One figure in both files.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MeasureChange {
    /// Its name in JSON, such as `mtti_h`.
    pub name: &'static str,
    /// In the old file.
    pub old: Real,
    /// In the new file.
    pub new: Real,
    /// New minus old.
    pub change: Real,
}

/// Every figure that the application has, by its JSON name.
fn figures(application: &Application, weights: Weighting, notes: &mut Vec<Note>) -> Result<Vec<(&'static str, Real)>> {
    let coherence = Coherence::of(application)?;
    let counted = Counted::new(application, &coherence, &Formula::TRUE)?;
    let weighed = match weights {
        Weighting::Uniform => counted.uniform_ratio(),
        _ => CountedEras::new(application, &Formula::TRUE, weights)?.ratio(weights),
    };
    let ratio = Ratio::new(application, &counted)?;
    let mut figures = vec![
        ("ratio", Some(weighed)),
        ("long_run_ratio", ratio.long_run_ratio),
        ("next_change_ratio", ratio.next_change_ratio),
    ];
    if application.changes.is_some()
        && let Some(Measures { system, .. }) =
            noting_reach(Measures::exact(application, &coherence, application.policy, false), "MTTI", notes)?
    {
        figures.extend([
            ("unprotected", Some(system.unprotected)),
            ("resilience", system.resilience),
            ("mtti_h", system.mtti_h),
            ("mtri_h", Some(system.mtri_h)),
            ("mtbi_h", system.mtbi_h),
            ("first_inconsistency_h", system.first_inconsistency_h),
        ]);
    }
    if application.horizon().is_ok() {
        let unprotected = Weighting::Horizon.unprotected(application, None)?;
        figures.push(("horizon_unprotected", Some(Real(unprotected))));
    }
    Ok(figures.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}

/// A catalog with the parameters of both, matched by name, and the mechanisms in use of `old`, then of `new`.
fn merged(old: &Application, new: &Application) -> Result<Catalog, Note> {
    let of_kind = |kind: fn(&Catalog) -> std::ops::Range<usize>| {
        [new, old]
            .into_iter()
            .flat_map(|side| side.catalog.parameters[kind(&side.catalog)].iter().cloned())
            .unique_by(|parameter| (parameter.name.clone(), parameter.levels))
            .collect_vec()
    };
    let characteristics = of_kind(Catalog::characteristics);
    let mut catalog = Catalog {
        characteristic_count: characteristics.len(),
        parameters: [characteristics, of_kind(Catalog::faults)].concat(),
        ..Catalog::default()
    };
    if let Some(name) = catalog.parameters.iter().map(|parameter| &parameter.name).duplicates().next() {
        return Err(Note::UnmatchedParameter { name: name.clone() });
    }
    for side in [old, new] {
        let numbers =
            side.catalog.parameters.iter().filter_map(|parameter| catalog.parameter(&parameter.name)).collect_vec();
        let unknown_faults =
            catalog.faults().filter(|fault| !numbers.contains(fault)).map(|fault| Formula::Is(fault, 1)).collect_vec();
        catalog.mechanisms.extend(side.mechanisms().map(|mechanism| Mechanism {
            requires: mechanism.requires.renumbered(&numbers),
            is_stacked: false,
            affordable: mechanism.affordable.renumbered(&numbers),
            tolerates: Formula::all(
                [mechanism.tolerates.renumbered(&numbers)].into_iter().chain(unknown_faults.clone()),
            ),
            ..mechanism.clone()
        }));
    }
    Ok(catalog)
}

/// `both` uses the old mechanisms and then the new. With time weights, the conditions are those of most time.
fn lost_and_gained(both: &Application, old_count: usize, mixture: Option<&Mixture>) -> Result<[ProfileSet; 2]> {
    let coherence = Coherence::of(both)?;
    let (mut diagram, scope) = coherence.scope(both, &Formula::TRUE)?;
    let (old, new) = coherence.mechanisms().split_at(old_count);
    let old = diagram.union(old)?;
    let new = diagram.union(new)?;
    let mut only = |first: Set, second: Set| -> Result<ProfileSet> {
        let either = diagram.without(first, second)?;
        let wanted = diagram.and(either, scope)?;
        let forbidden = diagram.without(scope, wanted)?;
        let set = diagram.function(wanted);
        let description = match mixture {
            Some(mixture) => {
                let (description, _) = gaps::heaviest(
                    diagram.clone(),
                    both,
                    mixture,
                    &set,
                    &[set.complement()],
                    CONDITIONS,
                    crate::basics::effort::work_limits::HEAVIEST_GAP,
                )?;
                description
            }
            None => conditions::describe(&mut diagram, both, wanted, forbidden, CONDITIONS)?,
        };
        Ok(ProfileSet {
            profiles: set.count().to_string(),
            time_share: mixture.map(|mixture| mixture.probability(&set)),
            description,
        })
    };
    Ok([only(old, new)?, only(new, old)?])
}

pub fn diff(old: &Application, new: &Application, weights: Weighting) -> Result<Difference> {
    let mut notes = Vec::new();
    let before = figures(old, weights, &mut notes)?;
    let after = figures(new, weights, &mut notes)?;
    let change = |(name, old): (&'static str, Real)| {
        let &(_, new) = after.iter().find(|(other, _)| *other == name)?;
        Some(MeasureChange { name, old, new, change: Real(difference(new.0, old.0)) })
    };
    let [lost, gained] = match merged(old, new) {
        Ok(catalog) => {
            if [old, new].iter().any(|side| side.catalog.parameters.len() < catalog.parameters.len()) {
                notes.push(Note::DifferentParametersInDiff);
            }
            let mut both = Application::of_catalog(Arc::new(catalog));
            let can_weigh =
                weights != Weighting::Uniform && both.catalog.parameters.len() == new.catalog.parameters.len();
            if can_weigh {
                both =
                    Application { catalog: both.catalog, in_use: both.in_use, initial_mechanism: None, ..new.clone() };
            } else if weights != Weighting::Uniform {
                notes.push(Note::UnweighedParameters);
            }
            let mixture = can_weigh.then(|| weights.mixture(new)).transpose()?;
            lost_and_gained(&both, old.in_use.len(), mixture.as_ref())?.map(Some)
        }
        Err(note) => {
            notes.push(note);
            [None, None]
        }
    };
    for (side, application) in [("The old file", old), ("The new file", new)] {
        notes.extend(application.leaves_out_planned().map(|note| note.about(side)));
    }
    if [old, new].iter().any(|side| !side.later_lineups().is_empty()) {
        notes.push(Note::TodaysMechanismsInDiff);
    }
    let only_in = |side: &Application, other_side: &Application| {
        side.declared()
            .map(|mechanism| mechanism.name.clone())
            .filter(|name| other_side.declared().all(|other| other.name != *name))
            .collect()
    };
    Ok(Difference {
        weights,
        lost,
        gained,
        added: only_in(new, old),
        removed: only_in(old, new),
        measures: before.into_iter().filter_map(change).collect(),
        notes: sentences(distinct(notes)),
    })
}
