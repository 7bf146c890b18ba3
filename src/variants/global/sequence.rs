//! Points that fill the unit cube evenly: Sobol's sequence, scrambled as in Burley, "Practical hash-based Owen
//! scrambling" (2020).

use rand::Rng;
use sobol_burley::{NUM_DIMENSION_SETS_4D, sample_4d};

use crate::basics::statistics::Random;

/// The coordinates are multiples of 2⁻²³. Half of that keeps them off 0, where a law may have no quantile.
const HALF_STEP: f64 = 1.0 / (1 << 24) as f64;

/// One scrambling of the sequence, which has 65 536 points.
pub struct Sequence {
    /// One for each 256 dimensions, which are all that the sequence has. Another seed takes its points in another order.
    seeds: Vec<u32>,
    coordinates: usize,
}

impl Sequence {
    /// For pairs of points that have so many coordinates each.
    pub fn new(coordinates: usize, random: &mut Random) -> Self {
        let seed_count = coordinates.div_ceil(2).div_ceil(NUM_DIMENSION_SETS_4D as usize);
        Self { seeds: (0..seed_count).map(|_| random.next_u32()).collect(), coordinates }
    }

    /// Two independent points. They take the dimensions in turn, since the first ones are the most even.
    pub fn pair(&self, number: usize) -> [Vec<f64>; 2] {
        let mut points = [(); 2].map(|()| Vec::with_capacity(self.coordinates + 1));
        for set in 0..self.coordinates.div_ceil(2) as u32 {
            let seed = self.seeds[(set / NUM_DIMENSION_SETS_4D) as usize];
            for (dimension, value) in
                sample_4d(number as u32, set % NUM_DIMENSION_SETS_4D, seed).into_iter().enumerate()
            {
                points[dimension % 2].push(f64::from(value) + HALF_STEP);
            }
        }
        for point in &mut points {
            point.truncate(self.coordinates);
        }
        points
    }
}
