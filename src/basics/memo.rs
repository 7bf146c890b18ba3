//! What was derived from a model at some cost, kept for the next analysis of it.

use std::any::Any;
use std::collections::VecDeque;
use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

/// Enough for an application, its eras, the same with its candidates, and a few variants; a long sweep keeps no more.
const KEPT: usize = 8;

/// A model's copies share one memo, even after they are edited. So each value must know what it was derived from.
#[derive(Clone, Default)]
pub struct Memo(Arc<Mutex<VecDeque<Arc<dyn Any + Send + Sync>>>>);

impl Memo {
    /// The kept value that fits, or else a new one, which replaces the one that was used the longest ago.
    pub fn find_or_build<T: Any + Send + Sync, E>(
        &self,
        fits: impl Fn(&T) -> bool,
        build: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let lock = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // The lock is not held while comparing or building, so that threads with different variants do not queue.
        let kept = lock().clone();
        let found = kept.into_iter().filter_map(|value| value.downcast::<T>().ok()).find(|value| fits(value));
        let value = found.map_or_else(|| build().map(Arc::new), Ok)?;

        let erased: Arc<dyn Any + Send + Sync> = value.clone();
        let mut kept = lock();
        kept.retain(|other| !Arc::ptr_eq(other, &erased));
        kept.push_front(erased);
        kept.truncate(KEPT);
        Ok(value)
    }
}

impl fmt::Debug for Memo {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Memo").finish_non_exhaustive()
    }
}
