//! Learned rates as transition matrices, with the file's own moves in their place.

use itertools::Itertools;
use nalgebra::DMatrix;

use crate::model::changes::fill_diagonal;
use crate::model::group::Group;
use crate::model::learned::Learning;

/// A stated move of one member of a group, as it applies at one joint level.
struct Demand {
    /// The member's position in the group.
    position: usize,
    /// The level that it moves to.
    level: usize,
    per_release: f64,
}

impl Demand {
    fn is_part_of(&self, group: &Group, to: usize) -> bool {
        usize::from(group.level(to, self.position)) == self.level
    }

    /// The sum of the moves in a row that include this one.
    fn supplied(&self, group: &Group, row: &[f64]) -> f64 {
        (0..row.len()).filter(|to| self.is_part_of(group, *to)).map(|to| row[to]).sum()
    }
}

/// Makes the moves of a row that include each stated one sum to it, by scaling them alike. A joint move that includes
/// several takes the smallest of their scales, and the move of the parameter alone makes up the rest.
fn meet(demands: &[Demand], group: &Group, from: usize, row: &mut [f64]) {
    let scales: Vec<f64> = demands.iter().map(|demand| demand.per_release / demand.supplied(group, row)).collect();
    for to in (0..row.len()).filter(|to| *to != from) {
        let included = demands.iter().zip(&scales).filter(|(demand, _)| demand.is_part_of(group, to));
        if let Some(scale) = included.map(|(_, scale)| *scale).reduce(f64::min) {
            let is_alone = group.changed(from, to).count() == 1;
            row[to] = if is_alone || row[to] == 0.0 { 0.0 } else { row[to] * scale };
        }
    }
    for demand in demands {
        let alone = group.with_level(from, demand.position, demand.level);
        row[alone] = (demand.per_release - demand.supplied(group, row)).max(0.0);
    }
}

impl Learning {
    fn demands(&self, group: &Group, from: usize) -> Vec<Demand> {
        let mut demands = Vec::new();
        for stated in &self.stated {
            let Some(position) = group.parameters.iter().position(|member| *member == stated.parameter) else {
                continue;
            };
            let before = usize::from(group.level(from, position));
            for level in (0..group.levels[position]).filter(|level| *level != before) {
                demands.extend(stated.per_release[(before, level)].map(|per_release| Demand {
                    position,
                    level,
                    per_release,
                }));
            }
        }
        demands
    }

    /// Fills in the moves in one release of every group that the file does not give in full.
    /// `rates` has one for each learned move, per hour, and `interval` is the mean time between releases.
    pub fn fill(&self, matrices: &mut [DMatrix<f64>], rates: &[f64], interval: f64) {
        let learned = &self.learned;
        let mut remaining = learned.moves.iter().zip(rates).peekable();
        for (position, group) in learned.groups.iter().enumerate() {
            if learned.premises.stated_groups.contains(group) {
                continue;
            }
            let of_group = remaining.peeking_take_while(|(next, _)| next.group == position);
            let rates = of_group.map(|(next, rate)| ((next.from, next.to), *rate));
            matrices[position] = self.moves_of_group(position, rates, interval);
        }
    }

    /// The same for the group at a position. Each rate comes after its move, as (from, to).
    pub fn moves_of_group(
        &self,
        position: usize,
        rates: impl Iterator<Item = ((usize, usize), f64)>,
        interval: f64,
    ) -> DMatrix<f64> {
        let group = &self.learned.groups[position];
        let mut rows = vec![vec![0.0; group.size()]; group.size()];
        for ((from, to), rate) in rates {
            rows[from][to] = rate * interval;
        }
        for (from, row) in rows.iter_mut().enumerate() {
            meet(&self.demands(group, from), group, from, row);
        }
        let mut matrix = DMatrix::from_fn(group.size(), group.size(), |from, to| rows[from][to]);
        fill_diagonal(&mut matrix);
        matrix
    }
}
