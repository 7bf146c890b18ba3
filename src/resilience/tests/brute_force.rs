//! The definitions, word for word: every profile is listed and every matrix is built.

use itertools::Itertools;
use nalgebra::DMatrix;

use super::model::{Changes, Group, Model};

/// A profile, by its number, and the configuration that is installed.
#[derive(Clone, Copy, PartialEq)]
pub struct State {
    pub profile: usize,
    pub configuration: usize,
}

/// The distributions that a chain leads to, with one row for each start.
pub struct Flow {
    pub at_end: DMatrix<f64>,
    /// The time in each state until the end, in events.
    pub spent: DMatrix<f64>,
}

impl Model {
    pub fn profiles(&self) -> Vec<Vec<u8>> {
        self.levels.iter().map(|count| 0..*count).multi_cartesian_product().collect()
    }

    pub fn is_trivial(&self, profile: &[u8]) -> bool {
        profile[self.characteristic_count..].iter().all(|level| *level == 0)
    }

    pub fn trivial(&self) -> usize {
        self.mechanisms.len()
    }

    pub fn none(&self) -> usize {
        self.mechanisms.len() + 1
    }

    pub fn holds(&self, configuration: usize, profile: &[u8]) -> bool {
        let Some(mechanism) = self.mechanisms.get(configuration) else {
            return configuration == self.trivial() && self.is_trivial(profile);
        };
        let mut faults = profile[self.characteristic_count..].iter().zip(&mechanism.tolerates);
        mechanism.requires.holds(profile) && faults.all(|(level, highest)| level <= highest)
    }

    pub fn first_choice(&self, profile: &[u8]) -> usize {
        let mut ranked = [self.trivial()].into_iter().chain(0..self.trivial());
        ranked.find(|configuration| self.holds(*configuration, profile)).unwrap_or(self.none())
    }

    /// The non-trivial profiles that pass the filter and that one of the mechanisms covers, and all that pass it.
    pub fn count(&self, mechanisms: &[usize], filter: impl Fn(&[u8]) -> bool) -> (f64, f64) {
        let scope = self.profiles().into_iter().filter(|profile| !self.is_trivial(profile) && filter(profile));
        scope.fold((0.0, 0.0), |(covered, all), profile| {
            (covered + f64::from(mechanisms.iter().any(|mechanism| self.holds(*mechanism, &profile))), all + 1.0)
        })
    }

    pub fn ratio(&self, mechanisms: &[usize], filter: impl Fn(&[u8]) -> bool) -> f64 {
        let (covered, all) = self.count(mechanisms, filter);
        covered / all
    }

    /// P, in the order of [`Self::profiles`].
    pub fn matrix(&self) -> DMatrix<f64> {
        let profiles = self.profiles();
        let non_trivial = profiles.iter().filter(|profile| !self.is_trivial(profile)).count() as f64;
        let value = |group: &Group, profile: &[u8]| {
            let digits = group.parameters.iter().map(|parameter| (self.levels[*parameter], profile[*parameter]));
            digits.fold(0, |value, (base, digit)| value * usize::from(base) + usize::from(digit))
        };
        let step = |from: &[u8], to: &[u8]| match &self.changes {
            Changes::Independent(groups) => {
                groups.iter().map(|group| group.matrix[value(group, from)][value(group, to)]).product()
            }
            Changes::Uniform => f64::from(!self.is_trivial(to)) / non_trivial,
            Changes::Single => {
                match (0..from.len()).filter(|parameter| from[*parameter] != to[*parameter]).exactly_one() {
                    Ok(moved) => 1.0 / from.len() as f64 / f64::from(self.levels[moved] - 1),
                    Err(_) => 0.0,
                }
            }
        };
        DMatrix::from_fn(profiles.len(), profiles.len(), |from, to| step(&profiles[from], &profiles[to]))
    }

    pub fn origin(&self) -> usize {
        self.profiles().iter().position(|profile| *profile == self.initial).unwrap()
    }

    /// The states that can be reached, the initial one first, and the matrix between them.
    /// `install` gives the configuration for a profile's number when the present one is not kept.
    pub fn chain(&self, keeps: bool, install: impl Fn(usize) -> usize) -> (Vec<State>, DMatrix<f64>) {
        let profiles = self.profiles();
        let matrix = self.matrix();
        let next = |configuration: usize, to: usize| {
            let is_kept = keeps && self.holds(configuration, &profiles[to]);
            State { profile: to, configuration: if is_kept { configuration } else { install(to) } }
        };
        let mut states = vec![State { profile: self.origin(), configuration: self.first_choice(&self.initial) }];
        let mut entries = Vec::new();
        for row in 0.. {
            let Some(&State { profile: from, configuration }) = states.get(row) else { break };
            for to in (0..profiles.len()).filter(|to| matrix[(from, *to)] > 0.0) {
                let state = next(configuration, to);
                let column = states.iter().position(|other| *other == state).unwrap_or(states.len());
                states.extend((column == states.len()).then_some(state));
                entries.push((row, column, matrix[(from, to)]));
            }
        }
        let mut transitions = DMatrix::zeros(states.len(), states.len());
        for (row, column, probability) in entries {
            transitions[(row, column)] = probability;
        }
        (states, transitions)
    }

    /// F(c → d).
    pub fn flows(&self, keeps: bool, install: impl Fn(usize) -> usize) -> DMatrix<f64> {
        let (states, transitions) = self.chain(keeps, install);
        let shares = long_run(&transitions, 0);
        let mut flows = DMatrix::zeros(self.none() + 1, self.none() + 1);
        for (from, to) in (0..states.len()).cartesian_product(0..states.len()) {
            flows[(states[from].configuration, states[to].configuration)] += shares[from] * transitions[(from, to)];
        }
        flows
    }

    pub fn first_choices(&self) -> Vec<usize> {
        self.profiles().iter().map(|profile| self.first_choice(profile)).collect()
    }
}

/// exp(t(P − I)) and its integral from 0 to t, with t in events: the corners of the exponential of [[P − I, I], [0, 0]].
pub fn flow(matrix: &DMatrix<f64>, events: f64) -> Flow {
    let size = matrix.nrows();
    let identity = DMatrix::<f64>::identity(matrix.nrows(), matrix.nrows());
    let mut bordered = DMatrix::zeros(2 * size, 2 * size);
    bordered.view_mut((0, 0), (size, size)).copy_from(&(matrix - &identity));
    bordered.view_mut((0, size), (size, size)).copy_from(&identity);
    let whole = (bordered * events).exp();
    let corner = |column: usize| whole.view((0, column), (size, size)).into_owned();
    Flow { at_end: corner(0), spent: corner(size) }
}

/// The time average, as the 2^300th power of the chain that rests every other step. Only sums and products occur.
pub fn long_run(matrix: &DMatrix<f64>, start: usize) -> Vec<f64> {
    /// Smaller entries would underflow when they are multiplied.
    const NEGLIGIBLE: f64 = 1e-150;
    const SETTLED: f64 = 1e-13;
    let mut power = matrix + DMatrix::identity(matrix.nrows(), matrix.nrows());
    for _ in 0..300 {
        for mut row in power.row_iter_mut() {
            row /= row.sum();
        }
        power.apply(|entry| *entry = if *entry < NEGLIGIBLE { 0.0 } else { *entry });
        let next = &power * &power;
        if next.iter().zip(&power).all(|(next, now)| (next - now).abs() <= SETTLED * now) {
            break;
        }
        power = next;
    }
    power.row(start).iter().map(|share| share / power.row(start).sum()).collect()
}

/// E.
pub fn inconsistencies(flows: &DMatrix<f64>) -> f64 {
    let pairs = (0..flows.nrows() - 1).cartesian_product(0..flows.nrows());
    pairs.filter(|(from, to)| from != to).fold(0.0, |sum, pair| sum + flows[pair])
}
