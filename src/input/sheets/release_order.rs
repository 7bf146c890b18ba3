//! Puts releases in order: by date, then by version, then as the file runs.

use std::collections::HashMap;

use itertools::Itertools;

use super::versions::Version;
use crate::basics::ordering::{OrderInPlace, Ordered};

pub struct ReleaseOrder {
    /// Positions in the file, oldest first.
    pub oldest_first: Vec<usize>,
    pub is_newest_first: bool,
    /// The first row that goes against the direction of the file.
    pub stray: Option<usize>,
    /// For each set of releases that share a time and that their versions do not order, the first.
    pub undecided: Vec<usize>,
}

impl ReleaseOrder {
    /// Releases of one time keep the order of the file if each of them `has_lineage`.
    pub fn new(times: &[f64], versions: &[&str], has_lineage: impl Fn(usize) -> bool) -> Self {
        let steps = times.array_windows().map(|[before, after]| after.total_cmp(before) as i64).collect_vec();
        let is_newest_first = steps.iter().sum::<i64>() < 0;
        let stray = steps.iter().position(|step| *step == if is_newest_first { 1 } else { -1 }).map(|step| step + 1);
        let mut oldest_first = (0..times.len()).collect_vec();
        if is_newest_first {
            oldest_first.reverse();
        }
        oldest_first.order_by(|a, b| times[*a].total_cmp(&times[*b]));
        let mut undecided = Vec::new();
        let parsed = Version::parse_in_order(&oldest_first.iter().map(|row| versions[*row]).collect_vec());
        let parsed: HashMap<usize, _> = oldest_first.iter().copied().zip(parsed).collect();
        let ties = oldest_first.chunk_by_mut(|a, b| times[*a] == times[*b]);
        for tied in ties.filter(|tied| tied.len() > 1 && !tied.iter().all(|row| has_lineage(*row))) {
            let known: Option<Vec<_>> = tied.iter().map(|row| Some((parsed[row].as_ref()?, *row))).collect();
            let sorted = known.into_iter().flatten().ordered_by_key(|(version, _)| &version.rank).collect_vec();
            let is_ordered = |[(a, _), (b, _)]: &[(&Version<'_>, usize); 2]| a.series == b.series && a.is_lower_than(b);
            if sorted.is_empty() || !sorted.array_windows().all(is_ordered) {
                undecided.push(tied[0]);
            } else {
                tied.copy_from_slice(&sorted.into_iter().map(|(_, row)| row).collect_vec());
            }
        }
        Self { oldest_first, is_newest_first, stray, undecided }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn versions_order_the_releases_of_one_day() {
        let order = ReleaseOrder::new(
            &[9.0, 5.0, 5.0, 5.0, 5.0, 1.0],
            &["", "v1.10", "v1.9", "v1.10-rc10", "v1.10-rc2", ""],
            |_| false,
        );
        assert_eq!((order.oldest_first, order.stray, order.undecided), (vec![5, 2, 4, 3, 1, 0], None, vec![]));
        let order = ReleaseOrder::new(&[9.0, 5.0, 5.0, 1.0], &["", "3f2a1bc", "7c0ffee", ""], |_| false);
        assert_eq!((order.oldest_first, order.undecided), (vec![3, 2, 1, 0], vec![2]));
    }
}
