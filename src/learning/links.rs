//! Parameters that the log shows changing in the same releases.

use itertools::Itertools;

use crate::basics::limits;
use crate::basics::ordering::{OrderInPlace, Ordered};
use crate::model::catalog::Catalog;
use crate::model::group::Group;
use crate::model::history::{History, Release};

/// One release that changed both could be chance.
const FEWEST_SHARED_RELEASES: usize = 2;
/// Of the releases that changed either.
const LEAST_SHARE: f64 = 0.5;

/// The positions of the releases that changed a parameter, rising.
fn changing_releases(history: &History, parameter: usize) -> Vec<usize> {
    let pairs = history.releases.array_windows();
    let is_change = |[before, after]: &[Release; 2]| {
        before.known[parameter] && after.known[parameter] && before.profile[parameter] != after.profile[parameter]
    };
    pairs.positions(is_change).collect()
}

/// The share of the releases that changed either which changed both, if that links the two.
fn link(first: &[usize], second: &[usize]) -> Option<f64> {
    let both = first.iter().filter(|release| second.binary_search(release).is_ok()).count();
    let share = both as f64 / (first.len() + second.len() - both) as f64;
    (both >= FEWEST_SHARED_RELEASES && share >= LEAST_SHARE).then_some(share)
}

/// Sorts the parameters into groups. Links are joined from the strongest, unless the group would grow too large.
pub fn linked_groups(catalog: &Catalog, history: &History, parameters: &[usize]) -> Vec<Group> {
    let releases = parameters.iter().map(|parameter| changing_releases(history, *parameter)).collect_vec();
    let mut links = Vec::new();
    for [first, second] in (0..parameters.len()).array_combinations() {
        let share = link(&releases[first], &releases[second]);
        links.extend(share.map(|share| (share, [parameters[first], parameters[second]])));
    }
    links.order_by(|(stronger, _), (weaker, _)| weaker.total_cmp(stronger));

    let mut groups = parameters.iter().map(|parameter| Group::new(catalog, vec![*parameter])).collect_vec();
    for (_, pair) in links {
        let is_linked = |group: &Group| pair.iter().any(|parameter| group.parameters.contains(parameter));
        let members = groups.iter().filter(|group| is_linked(group)).flat_map(|group| group.parameters.clone());
        let joined = Group::new(catalog, members.ordered().collect());
        if joined.size() <= limits::LEARNED_GROUP_VALUES {
            groups.retain(|group| !is_linked(group));
            groups.push(joined);
        }
    }
    groups
}
