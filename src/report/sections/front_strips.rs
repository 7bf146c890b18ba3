//! What each point of a front of costs is made of, as a strip for each mechanism.

use itertools::Itertools;

use crate::report::figures::plot::Strip;

/// With more points than this, their names would crowd each other.
pub const MOST_NAMED_POINTS: usize = 6;

/// For each mechanism, the budgets at which the best choice has it. Each point, given as its cost and its mechanisms,
/// is the best until the next one is affordable, and the last until `end`.
pub fn strips(front: &[(f64, &[String])], end: f64) -> Vec<Strip> {
    let next_costs = || front.iter().skip(1).map(|(cost, _)| *cost).chain([end]);
    let strip = |name: &String| {
        let having = front.iter().zip(next_costs()).filter(|((_, mechanisms), _)| mechanisms.contains(name));
        let ranges = having.map(|((cost, _), next_cost)| (*cost, next_cost));
        let joined = ranges.coalesce(|(from, to), (next_from, next_to)| {
            if to == next_from { Ok((from, next_to)) } else { Err(((from, to), (next_from, next_to))) }
        });
        Strip { label: name.clone(), ranges: joined.collect() }
    };
    front.iter().flat_map(|(_, mechanisms)| *mechanisms).unique().map(strip).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_strip_covers_the_budgets_at_which_its_mechanism_is_chosen() {
        let names = ["A", "B"].map(String::from);
        let found = strips(&[(0.0, &[]), (1.0, &names[..1]), (2.0, &names[1..]), (3.0, &names)], 4.0);
        assert_eq!(found[0].ranges, [(1.0, 2.0), (3.0, 4.0)]);
        assert_eq!(found[1].ranges, [(2.0, 4.0)]);
    }
}
