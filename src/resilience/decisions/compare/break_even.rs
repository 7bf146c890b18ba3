//! How far one number must move, with all the others as stated, before another design is the best.

use itertools::Itertools;
use serde::Serialize;

use crate::basics::error::Result;
use crate::basics::ordering::Ordered;
use crate::basics::parallel::InParallel;
use crate::model::evidence::PlausibleRange;
use crate::model::measure::Measure;
use crate::model::sweep::Unit;

/// Each halves the logarithm of the bracket; a range of three decades ends within 1e-6.
const BISECTIONS: usize = 23;

/// A value of one number past which another design is the best.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct BreakEven {
    /// The number's dotted key.
    pub key: String,
    /// The unit of `stated` and `at`.
    pub unit: Unit,
    /// Its value in the file.
    pub stated: f64,
    /// Where the best changes.
    pub at: f64,
    /// The design that is the best just past that.
    pub best: String,
    #[serde(skip)]
    pub(crate) range: PlausibleRange,
}

impl BreakEven {
    /// The way there as a share of the way to the range's end, on a logarithmic scale.
    fn remoteness(&self) -> f64 {
        let end = self.range.ends[usize::from(self.at > self.stated)];
        if self.stated > 0.0 { (self.at / self.stated).ln() / (end / self.stated).ln() } else { self.at / end }
    }
}

/// The designs, at any value of one number.
pub struct Rivals<'a> {
    pub measure: Measure,
    pub names: Vec<&'a str>,
    /// The position of the only best with the stated values.
    pub leader: usize,
    /// Each design's measure.
    pub values_at: &'a (dyn Fn(&PlausibleRange, f64) -> Result<Vec<f64>> + Sync),
}

impl Rivals<'_> {
    /// The design that beats the leader there, if one does.
    fn winner_at(&self, range: &PlausibleRange, value: f64) -> Result<Option<usize>> {
        let best = self.measure.best_of(&(self.values_at)(range, value)?);
        Ok(best.first().copied().filter(|_| !best.contains(&self.leader)))
    }

    /// If the leader is beaten at that end of the range, bisects between it and the stated value.
    fn towards(&self, range: &PlausibleRange, end: f64) -> Result<Option<BreakEven>> {
        let Some(mut winner) = self.winner_at(range, end)? else { return Ok(None) };
        let mut leading = range.stated;
        let mut beaten = end;
        for _ in 0..BISECTIONS {
            // A move that was never seen is stated as 0, which has no logarithm.
            let middle = if leading > 0.0 { (leading * beaten).sqrt() } else { beaten / 2.0 };
            match self.winner_at(range, middle)? {
                Some(other) => (beaten, winner) = (middle, other),
                None => leading = middle,
            }
        }
        let PlausibleRange { key, unit, stated, .. } = range.clone();
        Ok(Some(BreakEven { key, unit, stated, at: beaten, best: self.names[winner].to_owned(), range: range.clone() }))
    }

    /// Those found from the two ends of each range, the nearest first, and the keys of the ranges with an end at which
    /// some design is no valid model.
    pub fn break_evens(&self, ranges: &[PlausibleRange]) -> (Vec<BreakEven>, Vec<String>) {
        let ends = ranges.iter().flat_map(|range| {
            let [low, high] = range.ends;
            // A stated value may lie outside its own range.
            [(low < range.stated).then_some((range, low)), (high > range.stated).then_some((range, high))]
        });
        let outcomes =
            ends.flatten().map_in_parallel(|(range, end)| self.towards(range, end).map_err(|_| range.key.clone()));
        let (found, untried): (Vec<_>, Vec<_>) = outcomes.into_iter().partition_result();
        let nearest_first = found.into_iter().flatten().ordered_by(|a, b| a.remoteness().total_cmp(&b.remoteness()));
        (nearest_first.collect(), untried.into_iter().unique().collect())
    }
}
