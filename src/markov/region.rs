//! A set of states kept in the smallest box around it, so that its vectors are short.

use itertools::izip;

use super::Operator;
use super::krylov::{self, CHUNK};
use crate::basics::parallel::InParallel;

/// The most that rounding takes from a probability of staying, so that a bound on a stay is never too short.
const STAYING_ROUNDING: f64 = 1e-14;

pub struct Region {
    /// The positions that the box keeps on each axis.
    pub kept: Vec<Vec<usize>>,
    /// The state at each place of the box, rising.
    pub states: Vec<u32>,
    /// Whether each place of the box is in the set.
    pub inside: Vec<bool>,
    operator: Operator,
}

/// The value if it is kept, and otherwise 0. A mask is faster than a branch, whose outcome here is hard to predict.
#[inline(always)]
fn or_zero(value: f64, is_kept: bool) -> f64 {
    f64::from_bits(value.to_bits() & u64::from(is_kept).wrapping_neg())
}

impl Region {
    /// The positions on each axis at which the set has a member.
    pub fn bounds(operator: &Operator, members: &[bool]) -> Vec<Vec<usize>> {
        debug_assert_eq!(members.len(), operator.len());
        let mut folded = members.to_vec();
        let on_axis = |size: usize| {
            let length = folded.len() / size;
            let kept = (0..size).filter(|position| folded[position * length..][..length].contains(&true)).collect();
            let (first, others) = folded.split_at_mut(length);
            for run in others.chunks_exact(length) {
                for (any, member) in first.iter_mut().zip(run) {
                    *any |= member;
                }
            }
            folded.truncate(length);
            kept
        };
        operator.sizes().map(on_axis).collect()
    }

    /// The number of places in the box around a set.
    pub fn size_for(operator: &Operator, members: &[bool]) -> usize {
        Self::bounds(operator, members).iter().map(Vec::len).product()
    }

    /// `members` must hold at least one state.
    pub fn new(operator: &Operator, members: &[bool]) -> Self {
        let kept = Self::bounds(operator, members);
        let mut states = vec![0_u32];
        for (positions, size) in kept.iter().zip(operator.sizes()) {
            let mut longer = Vec::with_capacity(states.len() * positions.len());
            for prefix in states {
                longer.extend(positions.iter().map(|position| prefix * size as u32 + *position as u32));
            }
            states = longer;
        }
        let inside = states.iter().map(|state| members[*state as usize]).collect();
        Self { operator: operator.restricted(&kept), kept, states, inside }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn has_same_states(&self, other: &Self) -> bool {
        self.states == other.states && self.inside == other.inside
    }

    /// 1 inside the set, 0 outside.
    pub fn indicator(&self) -> Vec<f64> {
        self.inside.iter().map(|inside| f64::from(*inside)).collect()
    }

    /// The values on the set of a vector over all the states.
    pub fn gather(&self, all: &[f64]) -> Vec<f64> {
        self.states
            .iter()
            .zip(&self.inside)
            .map(|(state, inside)| if *inside { all[*state as usize] } else { 0.0 })
            .collect()
    }

    /// v ← Pv on the set, for a vector that is zero outside it and stays so.
    pub fn step(&self, vector: &mut [f64]) {
        self.operator.apply(vector);
        for (value, inside) in vector.iter_mut().zip(&self.inside) {
            *value = or_zero(*value, *inside);
        }
    }

    /// v ← the mean after one step of the function that is v on the places that are `kept`, and `elsewhere` on all
    /// other states. `mean_elsewhere` is P·elsewhere over all the states, which many regions can share.
    pub fn step_or(&self, vector: &mut [f64], kept: &[bool], elsewhere: &[f64], mean_elsewhere: &[f64]) {
        self.add_where(vector, -1.0, elsewhere, kept);
        self.operator.apply(vector);
        self.add_where(vector, 1.0, mean_elsewhere, &self.inside);
    }

    /// v ← v + factor·all at the places that are marked, and 0 at the others. `all` is over all the states.
    fn add_where(&self, vector: &mut [f64], factor: f64, all: &[f64], marked: &[bool]) {
        let is_whole = self.len() == all.len();
        vector.chunks_mut(CHUNK).enumerate().for_each_in_parallel(|(chunk, values)| {
            let first = chunk * CHUNK;
            let add = |value: f64, other: f64, is_marked: bool| or_zero(value + factor * other, is_marked);
            if is_whole {
                for (value, other, is_marked) in izip!(values, &all[first..], &marked[first..]) {
                    *value = add(*value, *other, *is_marked);
                }
            } else {
                for (value, state, is_marked) in izip!(values, &self.states[first..], &marked[first..]) {
                    *value = add(*value, all[*state as usize], *is_marked);
                }
            }
        });
    }

    /// A bound on the mean stay in the set under another operator, from the likeliest single step.
    pub fn longest_stay(&self, operator: &Operator) -> f64 {
        let mut staying = self.indicator();
        operator.restricted(&self.kept).apply(&mut staying);
        1.0 / (1.0 - STAYING_ROUNDING - krylov::largest(&staying)).max(0.0)
    }

    /// Where each region's part starts in one vector for all.
    pub fn offsets(regions: &[Self]) -> Vec<usize> {
        regions.iter().scan(0, |offset, region| Some(std::mem::replace(offset, *offset + region.len()))).collect()
    }

    /// Cuts one vector for several regions into each one's part.
    pub fn split<'a>(regions: &[Self], mut vector: &'a mut [f64]) -> Vec<&'a mut [f64]> {
        regions.iter().filter_map(|region| vector.split_off_mut(..region.len())).collect()
    }
}
