//! The distribution of the profile: the stationary one, or that after some events.

use itertools::Itertools;
use nalgebra::DMatrix;
use serde::Serialize;

use crate::basics::error::{Error, Result};
use crate::basics::named::Named;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::logic::Function;
use crate::markov::{self, Composition, Operator};
use crate::model::application::Application;
use crate::model::changes::ChangeModel;
use crate::model::formula::Formula;
use crate::model::profile::Profile;
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::counted::Counted;
use crate::resilience::engine::distribution::Mixture;

/// Profiles up to which the `single` model is stepped through for `--after`.
const STEPPED_PROFILES: f64 = 65_536.0;
/// Profiles up to which the likeliest are found by weighing all.
const SORTED_PROFILES: f64 = 4096.0;
/// A stream of profiles is computed so many at a time, which the threads share.
const STREAMED_AT_A_TIME: usize = 4096;

/// One profile of the chain.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ProfileProbability {
    /// The level of each parameter.
    pub profile: Named<u8>,
    /// In the stationary distribution, or after the given number of events.
    pub probability: f64,
    /// The probability that the profile after this one is covered or trivial.
    pub next_change_ratio: f64,
    #[serde(skip)]
    pub(crate) levels: Profile,
}

/// How likely one parameter is to be at one level, whatever the others are.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Marginal {
    /// The parameter's name.
    pub parameter: String,
    /// From 0.
    pub level: usize,
    /// In the stationary distribution, or after the given number of events.
    pub probability: f64,
}

fn mixture(application: &Application, after: Option<u64>) -> Result<Option<Mixture>> {
    application.changes()?;
    after.map_or_else(|| Mixture::long_run(application).map(Some), |events| Mixture::after(application, events))
}

/// For each level of each parameter, in the order of the catalog.
///
/// Under `single` a parameter moves at one event in n, whatever the others do, so alone it is the chain
/// (1 − 1/n)·I + F/n, where F are its moves.
pub fn marginals(application: &Application, after: Option<u64>) -> Result<Vec<Marginal>> {
    let mixture = mixture(application, after)?;
    let of_group = |group: usize| {
        if let Some(mixture) = &mixture {
            return mixture.marginal(group);
        }
        let size = application.groups[group].size();
        let chosen = 1.0 / application.groups.len() as f64;
        let moves = DMatrix::identity(size, size) * (1.0 - chosen) + ChangeModel::Single.factor(group, size) * chosen;
        let start = application.groups[group].value(&application.initial);
        markov::power(&moves, after.unwrap_or(0)).row(start).iter().copied().collect()
    };
    let of_groups = (0..application.groups.len()).map(of_group).collect_vec();

    let mut marginals = Vec::new();
    for (index, parameter) in application.catalog.parameters.iter().enumerate() {
        let (group, position) = application.locate(index);
        let mut probabilities = vec![0.0; parameter.levels];
        for (value, probability) in of_groups[group].iter().enumerate() {
            probabilities[usize::from(application.groups[group].level(value, position))] += probability;
        }
        for (level, probability) in probabilities.into_iter().enumerate() {
            marginals.push(Marginal { parameter: parameter.name.clone(), level, probability: probability.min(1.0) });
        }
    }
    Ok(marginals)
}

enum Law {
    Mixture(Mixture),
    /// Of each profile, in the catalog's order.
    Listed(Vec<f64>),
}

/// Gives any profile its probability, and its chance of being covered after the next release.
pub struct ProfileDistribution<'a> {
    application: &'a Application,
    law: Law,
    /// The profiles that are covered or trivial.
    safe: Function,
    /// The application with one event for each release, so that no matrix is raised for each profile.
    by_release: Application,
}

impl<'a> ProfileDistribution<'a> {
    pub fn new(application: &'a Application, after: Option<u64>) -> Result<Self> {
        let law = match mixture(application, after)? {
            Some(mixture) => Law::Mixture(mixture),
            None => Law::Listed(stepped(application, after.unwrap_or(0))?),
        };
        let safe = Counted::new(application, &*Coherence::of(application)?, &Formula::TRUE)?.safe;
        let mut by_release = application.clone();
        if let Some(changes) = by_release.changes.as_mut().filter(|changes| changes.events_per_release() > 1.0) {
            let events = changes.events_per_release() as u64;
            if let ChangeModel::Independent(matrices) = &mut changes.model {
                *matrices = matrices.iter().map(|matrix| markov::power(matrix, events)).collect();
            }
        }
        Ok(Self { application, law, safe, by_release })
    }

    /// `position` is the profile's in the catalog's order.
    fn weigh(&self, position: usize, profile: Profile) -> (Profile, f64) {
        let probability = match &self.law {
            Law::Mixture(mixture) => mixture.at(&self.application.values(&profile)),
            Law::Listed(probabilities) => probabilities[position],
        };
        (profile, probability)
    }

    /// Every profile with its probability, in the catalog's order.
    fn weighed(&self) -> impl Iterator<Item = (Profile, f64)> {
        let catalog = &self.application.catalog;
        catalog
            .enumerate(0..catalog.parameters.len())
            .enumerate()
            .map(|(position, profile)| self.weigh(position, profile))
    }

    fn rows(&self, weighed: Vec<(Profile, f64)>) -> Vec<ProfileProbability> {
        weighed.into_iter().map_in_parallel(|(levels, probability)| {
            // Only an application that never changes has no next profile, and `new` has refused it.
            let next = Mixture::next(&self.by_release, &levels);
            let next_change_ratio = next.map_or(f64::NAN, |next| next.probability(&self.safe));
            let profile = self.application.catalog.named_levels(&levels);
            ProfileProbability { profile, probability, next_change_ratio, levels }
        })
    }

    /// In the catalog's order.
    pub fn all(&self) -> Vec<ProfileProbability> {
        self.rows(self.weighed().collect())
    }

    /// The same in constant memory.
    pub fn into_stream(self) -> impl Iterator<Item = ProfileProbability> + use<'a> {
        let catalog = &self.application.catalog;
        let mut profiles = catalog.enumerate(0..catalog.parameters.len()).enumerate();
        let batch = move || {
            let weigh = |(position, profile): (usize, Profile)| self.weigh(position, profile);
            let weighed = profiles.by_ref().take(STREAMED_AT_A_TIME).map(weigh).collect_vec();
            (!weighed.is_empty()).then(|| self.rows(weighed))
        };
        std::iter::from_fn(batch).flatten()
    }

    /// The likeliest first. On a large space those that cannot occur are left out.
    pub fn likeliest(&self, count: usize) -> Vec<ProfileProbability> {
        self.rows(match &self.law {
            Law::Mixture(mixture) if self.application.catalog.profile_count() > SORTED_PROFILES => {
                let weighed = |values: Vec<usize>| (self.application.profile(&values), mixture.at(&values));
                mixture.likeliest(count).into_iter().map(weighed).collect()
            }
            _ => self
                .weighed()
                .ordered_by(|(_, probability), (_, other)| other.total_cmp(probability))
                .take(count)
                .collect(),
        })
    }
}

/// The distribution under the `single` model, in the catalog's order.
fn stepped(application: &Application, events: u64) -> Result<Vec<f64>> {
    let catalog = &application.catalog;
    if catalog.profile_count() > STEPPED_PROFILES {
        return Err(Error::out_of_reach(
            format!("--after takes at most {STEPPED_PROFILES} profiles under the `single` model"),
            "leave it out for the long run",
        ));
    }
    let factor =
        |levels: usize| DMatrix::from_fn(levels, levels, |from, to| f64::from(from != to) / (levels - 1) as f64);
    let operator = Operator::new(
        catalog.parameters.iter().map(|parameter| factor(parameter.levels)).collect(),
        Composition::Average,
        1.0,
    );
    let mut vector = catalog
        .enumerate(0..catalog.parameters.len())
        .map(|profile| f64::from(profile == application.initial))
        .collect_vec();
    // Every eigenvalue but ±1 is within 1 − 1/(2n), so past 100n events only the parity matters.
    let settled = 100 * catalog.parameters.len() as u64;
    // The matrix is symmetric, so it moves distributions as it moves functions.
    for _ in 0..events.min(settled + events % 2) {
        operator.apply(&mut vector);
    }
    Ok(vector)
}
