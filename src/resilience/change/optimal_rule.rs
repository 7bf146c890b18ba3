//! The optimal policy's rule, as exceptions to the first choice.

use itertools::Itertools;
use serde::Serialize;

use super::policy;
use crate::basics::error::{Error, Result};
use crate::basics::limits;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::model::application::{Application, Configuration, Policy};
use crate::resilience::engine::coherence::Coherence;
use crate::resilience::engine::conditions::{self, Description};
use crate::resilience::engine::configuration_chain::ConfigurationChain;

/// Install the mechanism when it is coherent and one of the conditions holds.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct RuleException {
    /// The mechanism's name.
    pub mechanism: String,
    /// The number of reachable profiles on which it replaces the first choice.
    pub profiles: usize,
    /// The conditions.
    #[serde(flatten)]
    pub when: Description,
    #[serde(skip)]
    pub(crate) configuration: Configuration,
}

/// At most `limit` conditions for each mechanism; the mechanism with the most profiles comes first.
pub fn exceptions(
    application: &Application,
    coherence: &Coherence,
    optimal: &ConfigurationChain,
    limit: usize,
) -> Result<Vec<RuleException>> {
    let first = ConfigurationChain::sticky(application, coherence)?.choice;
    let counts = optimal
        .choice
        .iter()
        .zip(&first)
        .filter(|(best, first)| best != first)
        .map(|(best, _)| usize::from(*best))
        .counts();
    let exception = |(configuration, profiles): (Configuration, usize)| {
        let mut diagram = coherence.diagram.clone();
        let is_chosen = |profile: usize| optimal.chosen(profile) == configuration;
        let wanted = optimal.space.set(&mut diagram, application, &|profile| {
            is_chosen(profile) && optimal.choice[profile] != first[profile]
        })?;
        let is_passed_over = |profile: usize| {
            optimal.keeps[configuration][profile] && !is_chosen(profile) && optimal.chosen(profile) != optimal.trivial()
        };
        let forbidden = optimal.space.set(&mut diagram, application, &is_passed_over)?;
        let when = conditions::describe(&mut diagram, application, wanted, forbidden, limit)?;
        Ok(RuleException {
            mechanism: application.configuration_name(configuration).to_owned(),
            profiles,
            when,
            configuration,
        })
    };
    counts
        .into_iter()
        .ordered_by_key(|(configuration, count)| (std::cmp::Reverse(*count), *configuration))
        .try_map_in_parallel(exception)
}

/// Every exception of the application's policy, with every condition.
pub fn in_full(application: &Application) -> Result<Vec<RuleException>> {
    if application.policy != Policy::Optimal {
        return Ok(Vec::new());
    }
    let coherence = Coherence::of(application)?;
    let chain = policy::configuration_chain(application, &coherence, Policy::Optimal)?;
    if chain.space.len() > limits::LISTED_PROFILES {
        let message = format!("the optimal rule is written out for at most {} profiles", limits::LISTED_PROFILES);
        return Err(Error::out_of_reach(message, "export with --policy sticky"));
    }
    exceptions(application, &coherence, &chain, usize::MAX)
}
