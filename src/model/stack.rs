//! The composites that stacks make of their members.

use itertools::Itertools;

use super::catalog::{Catalog, Mechanism};
use super::risk::Effect;
use crate::basics::ordering::Ordered;
use crate::basics::real::tidy;

pub struct Member {
    /// In the catalog.
    pub place: usize,
    /// With its tolerance as highest levels.
    pub mechanism: Mechanism,
}

/// It costs nothing of its own. Where the parts disagree, it has the best coverage of those that tolerate the fault,
/// the first replicas, and the worst effect of a broken requirement.
fn composite(catalog: &Catalog, members: &[&Member]) -> Mechanism {
    let parts = members.iter().map(|member| &member.mechanism).collect_vec();
    let best_coverage = |(position, fault): (usize, usize)| {
        let tolerating =
            parts.iter().filter(|part| part.highest_levels.as_ref().is_some_and(|levels| levels[position] > 0));
        Some((fault, tolerating.map(|part| *part.coverage.get(&fault).unwrap_or(&1.0)).reduce(f64::max)?))
    };
    Mechanism {
        inherits_from: members.iter().map(|member| member.place).collect(),
        cost: 0.0,
        is_stacked: true,
        coverage: catalog.faults().enumerate().filter_map(best_coverage).collect(),
        on_incompatible: parts
            .iter()
            .map(|part| part.on_incompatible)
            .min_by_key(|effect| *effect as usize)
            .unwrap_or(Effect::Failure),
        ..catalog.composite(&parts)
    }
}

/// One for each set of two or more members of a stack, unless its name is declared. They are in order of preference:
/// by the sum of their parts' costs, then by their number, then as the stacks list them.
pub fn composites(catalog: &Catalog, stacks: &[Vec<Member>]) -> Vec<Mechanism> {
    let sets = stacks.iter().flat_map(|members| members.iter().powerset()).filter(|set| set.len() > 1);
    let distinct = sets.unique_by(|set| set.iter().map(|member| member.place).ordered().collect_vec());
    let rank = |set: &Vec<&Member>| (tidy(set.iter().map(|member| member.mechanism.cost).sum()).to_bits(), set.len());
    distinct
        .ordered_by_key(rank)
        .map(|set| composite(catalog, &set))
        .filter(|stacked| catalog.mechanism(&stacked.name).is_none())
        .collect()
}
