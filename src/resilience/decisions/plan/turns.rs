//! Which of several applications has the next event: a tournament tree (Knuth, The Art of Computer Programming,
//! section 5.2.3). A heap would do, but its branches cannot be predicted, and cost more than an event does.

/// A time in the high half, and a position in the low one. Times are not negative, so their bits have their order.
type Turn = u128;

fn turn(position: usize, time: f64) -> Turn {
    debug_assert!(time.is_sign_positive());
    u128::from(time.to_bits()) << u64::BITS | position as u128
}

/// The second half has a leaf for each position. Node n is the earlier of nodes 2n and 2n + 1.
pub struct Turns(Vec<Turn>);

const ROOT: usize = 1;

impl Turns {
    /// There must be a time.
    pub fn new(times: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut turns = Self(vec![Turn::MAX; 2 * times.len().next_power_of_two()]);
        for (position, time) in times.enumerate() {
            turns.set(position, time);
        }
        turns
    }

    pub fn set(&mut self, position: usize, time: f64) {
        let mut node = self.0.len() / 2 + position;
        let mut earliest = turn(position, time);
        while node > ROOT {
            self.0[node] = earliest;
            let sibling = self.0[node ^ 1];
            earliest = std::hint::select_unpredictable(sibling < earliest, sibling, earliest);
            node /= 2;
        }
        self.0[ROOT] = earliest;
    }

    /// The position with the earliest time, the lowest among equals, and that time.
    pub fn first(&self) -> (usize, f64) {
        let earliest = self.0[ROOT];
        (earliest as u64 as usize, f64::from_bits((earliest >> u64::BITS) as u64))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_turn_is_that_of_the_least_time() {
        for count in 1..=9 {
            let mut times = vec![f64::INFINITY; count];
            let mut turns = Turns::new(times.iter().copied());
            for step in 0..60 {
                let position = step * 11 % count;
                times[position] = (step * step % 7) as f64;
                turns.set(position, times[position]);
                let least = times.iter().copied().enumerate().min_by(|(_, a), (_, b)| a.total_cmp(b));
                assert_eq!(Some(turns.first()), least);
            }
        }
    }
}
