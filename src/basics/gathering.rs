//! Collecting into a vector that is compiled once for each type of item.
//!
//! `collect` is compiled anew for each type of iterator. That is right for an inner loop, but a helper that hundreds of
//! callers each give an iterator of their own would copy it hundreds of times.

/// An iterator behind a trait object. `dyn Iterator` would compile several of its methods for each.
pub trait ItemSource<T> {
    fn next_item(&mut self) -> Option<T>;
}

impl<I: Iterator> ItemSource<I::Item> for I {
    fn next_item(&mut self) -> Option<I::Item> {
        self.next()
    }
}

#[inline(never)]
fn drained<T>(source: &mut dyn ItemSource<T>) -> Vec<T> {
    let mut items = Vec::new();
    while let Some(item) = source.next_item() {
        items.push(item);
    }
    items
}

pub fn gathered<T>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    drained(&mut items.into_iter())
}
