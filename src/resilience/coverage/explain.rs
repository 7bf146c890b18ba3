//! Why each mechanism fits a profile or does not, and the listing of profiles.

use itertools::Itertools;
use serde::Serialize;

use crate::basics::error::Result;
use crate::basics::named::Named;
use crate::model::application::Application;
use crate::model::catalog::{Catalog, Mechanism, suffices};
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::model::units::significant;
use crate::resilience::engine::coherence::Coherence;

/// Why each mechanism fits one profile, or does not.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The level of each parameter.
    pub profile: Named<u8>,
    /// Whether the profile has no fault.
    pub trivial: bool,
    /// Whether it has a fault, and a coherent mechanism.
    pub covered: bool,
    /// A mechanism, `trivial` or `none`.
    pub first_choice: String,
    /// In the order of `use`.
    pub mechanisms: Vec<MechanismVerdict>,
    #[serde(skip)]
    pub(crate) levels: Profile,
}

/// How one mechanism stands with one profile.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct MechanismVerdict {
    /// The mechanism's name.
    pub name: String,
    /// Compatible and adequate.
    pub coherent: bool,
    /// Whether its requirements hold.
    pub compatible: bool,
    /// Whether it tolerates the faults.
    pub adequate: bool,
    /// The requirements that do not hold, and the needs that are not met.
    pub unmet: Vec<String>,
    /// The faults that stand in the way.
    pub untolerated: Vec<String>,
}

impl MechanismVerdict {
    pub(crate) fn new(catalog: &Catalog, mechanism: &Mechanism, profile: &[u8]) -> Self {
        let compatible = mechanism.is_compatible(profile);
        let adequate = mechanism.tolerates.holds(profile);
        let unmet = mechanism
            .requires
            .conjuncts()
            .into_iter()
            .filter(|term| !term.holds(profile))
            .map(|term| catalog.spell(term));
        let short = mechanism.needs.iter().filter_map(|(parameter, need)| {
            let resource = &catalog.parameters[*parameter];
            let amount = resource.amounts[usize::from(profile[*parameter])];
            let shown = |amount: f64| significant(amount, 9);
            (!suffices(amount, *need))
                .then(|| format!("{} of {}, and there is {}", shown(*need), resource.name, shown(amount)))
        });
        let named = |fault: usize| catalog.parameters[fault].at_level(profile[fault]);
        let (tolerated, untolerated): (Vec<usize>, Vec<usize>) =
            catalog.active_faults(profile).partition(|fault| mechanism.tolerates_alone(profile, *fault));
        let mut untolerated = untolerated.into_iter().map(named).collect_vec();
        if !adequate && untolerated.is_empty() && !tolerated.is_empty() {
            let involved = mechanism.tolerates.variables();
            untolerated.push(tolerated.into_iter().filter(|fault| involved.contains(fault)).map(named).join(" with "));
        }
        Self {
            name: mechanism.name.clone(),
            coherent: compatible && adequate,
            compatible,
            adequate,
            unmet: unmet.chain(short).collect(),
            untolerated,
        }
    }

    /// "needs DT; does not tolerate V", or "coherent".
    pub(crate) fn reason(&self) -> String {
        let needs = (!self.compatible).then(|| format!("needs {}", self.unmet.join(" and ")));
        let lacks = (!self.adequate).then(|| {
            format!(
                "does not tolerate {}",
                if self.untolerated.is_empty() { "any profile".to_owned() } else { self.untolerated.join(", ") }
            )
        });
        if self.coherent { "coherent".to_owned() } else { needs.into_iter().chain(lacks).join("; ") }
    }
}

pub fn explain(application: &Application, profile: &[u8]) -> Explanation {
    let choice = application.first_choice(profile);
    Explanation {
        profile: application.catalog.named_levels(profile),
        trivial: choice == application.trivial(),
        covered: choice < application.trivial(),
        first_choice: application.configuration_name(choice).to_owned(),
        mechanisms: application
            .mechanisms()
            .map(|mechanism| MechanismVerdict::new(&application.catalog, mechanism, profile))
            .collect(),
        levels: profile.to_vec(),
    }
}

/// One profile that has a fault.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ListedProfile {
    /// The level of each parameter.
    pub profile: Named<u8>,
    /// Whether some mechanism is coherent with it.
    pub covered: bool,
    /// The coherent mechanisms, in the order of `use`.
    pub mechanisms: Vec<String>,
    #[serde(skip)]
    pub(crate) levels: Profile,
}

/// Streams the non-trivial profiles that pass the filter, in the catalog's order. Branches with
/// no such profile are skipped, so a rare filter on a huge space still answers at once.
pub fn list<'a>(
    application: &'a Application,
    filter: &Formula,
    only_uncovered: bool,
) -> Result<impl Iterator<Item = ListedProfile> + use<'a>> {
    let coherence = Coherence::of(application)?;
    let (mut diagram, mut wanted) = coherence.scope(application, filter)?;
    if only_uncovered {
        let covered = diagram.union(coherence.mechanisms())?;
        wanted = diagram.without(wanted, covered)?;
    }
    let catalog = &application.catalog;
    let wanted = diagram.function(wanted);
    let mut prefixes: Vec<Profile> = vec![Vec::new()];
    let next_profile = move || {
        while let Some(prefix) = prefixes.pop() {
            let agrees = |group: usize, value: usize| {
                let group = &application.groups[group];
                group.parameters.iter().enumerate().all(|(position, parameter)| {
                    prefix.get(*parameter).is_none_or(|level| *level == group.level(value, position))
                })
            };
            if !wanted.meets(agrees) {
                continue;
            }
            let Some(parameter) = catalog.parameters.get(prefix.len()) else { return Some(prefix) };
            prefixes.extend((0..parameter.levels as u8).rev().map(|level| [&prefix[..], &[level]].concat()));
        }
        None
    };
    Ok(std::iter::from_fn(next_profile).map(|levels| {
        let mechanisms = application
            .mechanisms()
            .filter(|mechanism| mechanism.is_coherent(&levels))
            .map(|mechanism| mechanism.name.clone())
            .collect_vec();
        ListedProfile { profile: catalog.named_levels(&levels), covered: !mechanisms.is_empty(), mechanisms, levels }
    }))
}

impl MechanismVerdict {
    /// How far the mechanism is from fitting. Among equals, one that tolerates the faults is the nearer.
    pub(crate) fn distance(&self) -> (usize, bool) {
        (self.unmet.len() + self.untolerated.len(), !self.adequate)
    }
}

/// The verdicts that people are shown: those of a stack's composites only where they are relevant.
pub fn relevant_verdicts(application: &Application, profile: &[u8]) -> Vec<MechanismVerdict> {
    let catalog = &application.catalog;
    let relevant = application.mechanisms().filter(|mechanism| catalog.is_relevant(mechanism, profile));
    relevant.map(|mechanism| MechanismVerdict::new(catalog, mechanism, profile)).collect()
}
