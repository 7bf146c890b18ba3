//! Which commits descend from which.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::basics::error::Result;
use crate::input::source::git::Repository;

/// Some of the commits that were asked about, as a bit for the position of each.
#[derive(Clone, Default)]
pub struct Ancestors(Rc<Vec<u64>>);

impl Ancestors {
    pub fn contains(&self, position: usize) -> bool {
        self.0.get(position / 64).is_some_and(|word| word >> (position % 64) & 1 == 1)
    }

    pub fn count(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    fn insert(&mut self, position: usize) {
        let words = Rc::make_mut(&mut self.0);
        words.resize(words.len().max(position / 64 + 1), 0);
        words[position / 64] |= 1 << (position % 64);
    }

    /// Most commits add nothing to a parent's set, and share it.
    fn with(self, other: Self) -> Self {
        let words = self.0.iter().zip_longest(other.0.iter());
        let union = words.map(|pair| pair.map_any(|word| *word, |word| *word).reduce(|a, b| a | b)).collect_vec();
        [self, other].into_iter().find(|set| *set.0 == union).unwrap_or_else(|| Self(Rc::new(union)))
    }
}

/// For each of these tagged commits, and then for `HEAD`, those among them that it is or descends from. One pass over
/// the history, parents first, gives them all.
pub fn read(repository: &Repository, commits: &[&str]) -> Result<(Vec<Ancestors>, Ancestors)> {
    let head = repository.output(&["rev-parse", "--verify", "--quiet", "HEAD^{commit}"]).unwrap_or_default();
    let head = String::from_utf8_lossy(head.trim_ascii());
    let mut arguments = vec!["rev-list", "--topo-order", "--reverse", "--parents", "--tags"];
    arguments.extend((!head.is_empty()).then_some(&*head));
    arguments.push("--");
    let history = repository.output(&arguments)?;
    let history = String::from_utf8_lossy(&history);

    let positions: FxHashMap<&str, usize> = commits.iter().copied().zip(0..).collect();
    let mut found: FxHashMap<&str, Ancestors> = FxHashMap::default();
    for line in history.lines() {
        let (commit, parents) = line.split_once(' ').unwrap_or((line, ""));
        let inherited = parents.split(' ').filter_map(|parent| found.get(parent).cloned());
        let mut ancestors = inherited.reduce(Ancestors::with).unwrap_or_default();
        if let Some(position) = positions.get(commit) {
            ancestors.insert(*position);
        }
        found.insert(commit, ancestors);
    }
    let of = |commit: &str| found.get(commit).cloned().unwrap_or_default();
    Ok((commits.iter().map(|commit| of(commit)).collect(), of(&head)))
}
