//! Explicit chains, and which of their states lead to which.

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::basics::error::Result;
use crate::basics::limits;

/// A target and a rate.
const TRANSITION_BYTES: usize = size_of::<u32>() + size_of::<f64>();

/// Probabilities or rates between states. Staying put is never stored, so one type serves
/// discrete time (times are then numbers of steps) and continuous time.
#[derive(Clone, Default)]
pub struct Chain {
    /// Where each state's transitions end in `targets` and `rates`.
    ends: Vec<usize>,
    targets: Vec<u32>,
    rates: Vec<f64>,
}

impl Chain {
    pub fn from_matrix(matrix: &DMatrix<f64>) -> Self {
        let mut chain = Self::default();
        for row in matrix.row_iter() {
            chain.push_state(row.iter().copied().enumerate());
        }
        chain
    }

    /// Adds a state to a chain that may grow large, if the memory is there.
    pub fn try_push_state(&mut self, transitions: impl ExactSizeIterator<Item = (usize, f64)>) -> Result<()> {
        if self.rates.len() + transitions.len() > self.rates.capacity() {
            let more = self.rates.len() / 2 + transitions.len();
            limits::reserve(
                (self.rates.len() + more) * TRANSITION_BYTES,
                "the chain",
                "let fewer parameters change, or use `aftra simulate`",
            )?;
            self.rates.reserve_exact(more);
            self.targets.reserve_exact(more);
        }
        self.push_state(transitions);
        Ok(())
    }

    pub fn push_state(&mut self, transitions: impl IntoIterator<Item = (usize, f64)>) {
        for (target, rate) in transitions {
            if rate > 0.0 && target != self.ends.len() {
                self.targets.push(target as u32);
                self.rates.push(rate);
            }
        }
        self.ends.push(self.targets.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    fn span(&self, state: usize) -> std::ops::Range<usize> {
        state.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[state]
    }

    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        self.targets[self.span(state)]
            .iter()
            .zip(&self.rates[self.span(state)])
            .map(|(target, rate)| (*target as usize, *rate))
    }

    /// Splits the states that `starts` can reach into transient ones and closed classes, each in rising order.
    pub fn structure(&self, starts: impl IntoIterator<Item = usize>) -> (Vec<usize>, Vec<Vec<usize>>) {
        // Strongly connected components (Tarjan 1972). In place of recursion, `path` is a stack of
        // (state, next transition, depth in `open`).
        const UNSEEN: usize = usize::MAX;
        const CLOSED: usize = usize::MAX - 1;
        let mut lowest = vec![UNSEEN; self.len()];
        let mut open = Vec::new();
        let mut transient = Vec::new();
        let mut classes = Vec::new();
        for start in starts {
            let mut path = Vec::new();
            let mut entering = (lowest[start] == UNSEEN).then_some(start);
            loop {
                if let Some(state) = entering.take() {
                    lowest[state] = open.len();
                    path.push((state, self.span(state).start, open.len()));
                    open.push(state);
                }
                let Some((state, next, depth)) = path.last_mut() else { break };
                while *next < self.ends[*state] && entering.is_none() {
                    match self.targets[*next] as usize {
                        target if lowest[target] == UNSEEN => entering = Some(target),
                        target => {
                            lowest[*state] = lowest[*state].min(lowest[target]);
                            *next += 1;
                        }
                    }
                }
                if entering.is_some() {
                    continue;
                }
                if lowest[*state] == *depth {
                    let mut class = open.split_off(*depth);
                    class.sort_unstable();
                    let leaks = class.iter().any(|state| self.row(*state).any(|(target, _)| lowest[target] == CLOSED));
                    for state in &class {
                        lowest[*state] = CLOSED;
                    }
                    if leaks { transient.extend(class) } else { classes.push(class) }
                }
                path.pop();
            }
        }
        transient.sort_unstable();
        (transient, classes)
    }

    /// The states that `start` can reach, in rising order.
    pub fn reachable(&self, start: usize) -> Vec<usize> {
        let (transient, classes) = self.structure([start]);
        classes.into_iter().flatten().chain(transient).sorted_unstable().collect()
    }
}
