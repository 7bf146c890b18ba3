//! Stable sorting that is compiled once.
//!
//! The standard sorts are compiled anew for each closure, and a copy for every use would be an eighth of the build.
//! Here the standard sort orders positions through a trait object, and the items are then swapped into place.
//! `clippy.toml` sends every stable sort here.

use std::cmp::Ordering;

use crate::basics::gathering::gathered;

/// For each position in turn, the position to swap it with, so that `count` items come into order.
///
/// An item that is wanted from an earlier position has been swapped away by then, and is followed to where it went.
#[expect(clippy::disallowed_methods, reason = "the one copy of the standard sort")]
fn swaps_into_order(count: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut sources: Vec<usize> = (0..count).collect();
    sources.sort_by(|first, second| compare(*first, *second));
    for position in 0..count {
        while sources[position] < position {
            sources[position] = sources[sources[position]];
        }
    }
    sources
}

fn order<T>(items: &mut [T], swaps: &[usize]) {
    for (position, other) in swaps.iter().enumerate() {
        items.swap(position, *other);
    }
}

/// Sorts in place. Items that compare equal keep their order.
pub trait OrderInPlace<T> {
    fn order_by(&mut self, compare: impl FnMut(&T, &T) -> Ordering);

    /// The key of each item is computed once.
    fn order_by_key<K: Ord>(&mut self, key: impl FnMut(&T) -> K);
}

impl<T> OrderInPlace<T> for [T] {
    fn order_by(&mut self, mut compare: impl FnMut(&T, &T) -> Ordering) {
        if self.len() > 1 {
            let swaps = swaps_into_order(self.len(), &mut |first, second| compare(&self[first], &self[second]));
            order(self, &swaps);
        }
    }

    fn order_by_key<K: Ord>(&mut self, mut key: impl FnMut(&T) -> K) {
        if self.len() > 1 {
            let mut keys = Vec::with_capacity(self.len());
            for item in self.iter() {
                keys.push(key(item));
            }
            order(self, &swaps_into_order(keys.len(), &mut |first, second| keys[first].cmp(&keys[second])));
        }
    }
}

/// The items of an iterator, sorted as by [`OrderInPlace`].
pub trait Ordered: Iterator + Sized {
    fn ordered(self) -> std::vec::IntoIter<Self::Item>
    where
        Self::Item: Ord,
    {
        self.ordered_by(Ord::cmp)
    }

    fn ordered_by(self, compare: impl FnMut(&Self::Item, &Self::Item) -> Ordering) -> std::vec::IntoIter<Self::Item> {
        let mut items = gathered(self);
        items.order_by(compare);
        items.into_iter()
    }

    fn ordered_by_key<K: Ord>(self, key: impl FnMut(&Self::Item) -> K) -> std::vec::IntoIter<Self::Item> {
        let mut items = gathered(self);
        items.order_by_key(key);
        items.into_iter()
    }
}

impl<I: Iterator> Ordered for I {}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn equal_items_keep_their_order(keys in prop::collection::vec(0..12_u8, 0..80)) {
            let items = || keys.iter().copied().zip(0..);
            let mut by_key_then_position: Vec<(u8, usize)> = items().collect();
            by_key_then_position.sort_unstable();
            let expected = by_key_then_position.as_slice();
            prop_assert_eq!(items().ordered_by_key(|(key, _)| *key).collect::<Vec<_>>(), expected);
            prop_assert_eq!(items().ordered_by(|(key, _), (other, _)| key.cmp(other)).collect::<Vec<_>>(), expected);
        }
    }
}
