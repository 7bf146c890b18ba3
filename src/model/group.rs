//! Parameters that move together.

use super::catalog::Catalog;

/// Parameters that move together. Their joint value has the first as its most significant digit.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub parameters: Vec<usize>,
    pub levels: Vec<usize>,
}

impl Group {
    pub fn new(catalog: &Catalog, parameters: Vec<usize>) -> Self {
        Self { levels: parameters.iter().map(|index| catalog.parameters[*index].levels).collect(), parameters }
    }

    pub fn size(&self) -> usize {
        self.levels.iter().fold(1, |size, levels| size.saturating_mul(*levels))
    }

    pub fn value(&self, profile: &[u8]) -> usize {
        self.parameters
            .iter()
            .zip(&self.levels)
            .fold(0, |value, (index, levels)| value * levels + usize::from(profile[*index]))
    }

    /// The level of the parameter at `position` in the group.
    pub fn level(&self, value: usize, position: usize) -> u8 {
        (value / self.levels[position + 1..].iter().product::<usize>() % self.levels[position]) as u8
    }

    /// The positions of the parameters whose level differs between two values.
    pub fn changed(&self, from: usize, to: usize) -> impl Iterator<Item = usize> {
        (0..self.parameters.len()).filter(move |position| self.level(from, *position) != self.level(to, *position))
    }

    /// The number of steps of one level between two values.
    pub fn distance(&self, from: usize, to: usize) -> usize {
        let steps = |position| usize::from(self.level(from, position).abs_diff(self.level(to, position)));
        (0..self.parameters.len()).map(steps).sum()
    }

    /// The value with another level at one position.
    pub fn with_level(&self, value: usize, position: usize, level: usize) -> usize {
        let digit: usize = self.levels[position + 1..].iter().product();
        value - usize::from(self.level(value, position)) * digit + level * digit
    }

    /// `DT → !DT`.
    pub fn describe_move(&self, catalog: &Catalog, from: usize, to: usize) -> String {
        format!("{} → {}", self.describe(catalog, from), self.describe(catalog, to))
    }

    pub fn assign(&self, value: usize, profile: &mut [u8]) {
        for (position, parameter) in self.parameters.iter().enumerate() {
            profile[*parameter] = self.level(value, position);
        }
    }

    pub fn describe(&self, catalog: &Catalog, value: usize) -> String {
        let levels: Vec<u8> = (0..self.parameters.len()).map(|position| self.level(value, position)).collect();
        catalog.describe(self.parameters.iter().copied(), &levels)
    }
}
