//! Work that is shared among the threads. Results keep the order of their items, so threads never change them.
//!
//! Rayon gets the work as a trait object. It compiles a copy of its
//! machinery for each type of closure, and a copy for every use would be a fifth of the build.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use crate::basics::error::Result;
use crate::basics::gathering::ItemSource;

/// With this many like items for each thread, a thread that has run out waits for little of the time.
const ITEMS_PER_THREAD: usize = 8;

thread_local! {
    /// Whether this thread does the parts of its present item itself.
    static IS_ALONE: Cell<bool> = const { Cell::new(false) };
}

/// Some items may cost far more than the rest, so no thread takes a run of them.
fn share(jobs: Vec<&mut dyn Job>) {
    jobs.into_par_iter().with_max_len(1).enumerate().for_each(|(position, job)| job.run(position));
}

fn share_two(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    rayon::join(first, second);
}

/// Two pieces of work side by side.
pub fn join<A: Send, B: Send>(first: impl FnOnce() -> A + Send, second: impl FnOnce() -> B + Send) -> (A, B) {
    if IS_ALONE.get() {
        return (first(), second());
    }
    let mut first = Some(first);
    let mut second = Some(second);
    let mut of_first = None;
    let mut of_second = None;
    share_two(&mut || of_first = first.take().map(|work| work()), &mut || of_second = second.take().map(|work| work()));
    of_first.zip(of_second).expect("both pieces of work have run")
}

pub fn thread_count() -> usize {
    rayon::current_num_threads()
}

/// Whether so many like items keep all threads busy, although none is divided further.
pub fn are_enough_items(count: usize) -> bool {
    count >= ITEMS_PER_THREAD * thread_count()
}

/// If `is_alone`, no part of the work is offered to other threads. On a small model that costs more than the parts do.
pub fn alone_if<T>(is_alone: bool, work: impl FnOnce() -> T) -> T {
    let was_alone = IS_ALONE.replace(IS_ALONE.get() || is_alone);
    let outcome = work();
    IS_ALONE.set(was_alone);
    outcome
}

trait Job: Send {
    fn run(&mut self, position: usize);
}

/// The work on an item at a position. If it gives no outcome, none of the later ones is needed.
type Work<'a, T, R> = &'a (dyn Fn(usize, T) -> Option<R> + Sync);

/// An item on its way through a thread.
struct Slot<'a, T, R> {
    item: Option<T>,
    work: Work<'a, T, R>,
    outcome: Option<R>,
}

impl<T: Send, R: Send> Job for Slot<'_, T, R> {
    fn run(&mut self, position: usize) {
        if let Some(item) = self.item.take() {
            self.outcome = (self.work)(position, item);
        }
    }
}

fn is_worth_sharing(items: &impl Iterator) -> bool {
    let (_, most) = items.size_hint();
    most.is_none_or(|most| most > 1) && !IS_ALONE.get()
}

/// Works on each item with its position. Those for which there is no outcome are left out.
fn outcomes<T: Send, R: Send>(mut items: impl Iterator<Item = T>, work: Work<'_, T, R>) -> Vec<R> {
    if is_worth_sharing(&items) { shared_outcomes(&mut items, work) } else { outcomes_in_turn(&mut items, work) }
}

/// Inner loops on small models come here, so it allocates nothing but the outcomes.
#[inline(never)]
fn outcomes_in_turn<T, R>(items: &mut dyn ItemSource<T>, work: Work<'_, T, R>) -> Vec<R> {
    let mut outcomes = Vec::new();
    while let Some(outcome) = items.next_item().and_then(|item| work(outcomes.len(), item)) {
        outcomes.push(outcome);
    }
    outcomes
}

#[inline(never)]
fn shared_outcomes<T: Send, R: Send>(items: &mut dyn ItemSource<T>, work: Work<'_, T, R>) -> Vec<R> {
    let mut slots = Vec::new();
    while let Some(item) = items.next_item() {
        slots.push(Slot { item: Some(item), work, outcome: None });
    }
    let mut jobs: Vec<&mut dyn Job> = Vec::with_capacity(slots.len());
    for slot in &mut slots {
        jobs.push(slot);
    }
    share(jobs);
    let mut outcomes = Vec::with_capacity(slots.len());
    for slot in &mut slots {
        if let Some(outcome) = slot.outcome.take() {
            outcomes.push(outcome);
        }
    }
    outcomes
}

fn all_or_first_error<R>(outcomes: Vec<Result<R>>) -> Result<Vec<R>> {
    let mut values = Vec::with_capacity(outcomes.len());
    for outcome in outcomes {
        values.push(outcome?);
    }
    Ok(values)
}

/// Each item should be worth a microsecond or more; cut a vector into chunks.
pub trait InParallel: Iterator<Item: Send> + Sized {
    fn for_each_in_parallel(self, work: impl Fn(Self::Item) + Sync) {
        self.map_in_parallel(work);
    }

    fn map_in_parallel<R: Send>(self, work: impl Fn(Self::Item) -> R + Sync) -> Vec<R> {
        outcomes(self, &|_, item| Some(work(item)))
    }

    /// The error is that of the first item that fails. The items after it are not started once it is known.
    fn try_map_in_parallel<R: Send>(self, work: impl Fn(Self::Item) -> Result<R> + Sync) -> Result<Vec<R>> {
        let first_failed = AtomicUsize::new(usize::MAX);
        let attempt = |position: usize, item: Self::Item| {
            let note_failure = |_: &_| _ = first_failed.fetch_min(position, Relaxed);
            (position < first_failed.load(Relaxed)).then(|| work(item).inspect_err(note_failure))
        };
        all_or_first_error(outcomes(self, &attempt))
    }
}

impl<I: Iterator<Item: Send>> InParallel for I {}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::basics::error::Error;

    #[test]
    fn outcomes_keep_their_order_and_the_error_is_the_first() {
        let squares: Vec<usize> = (0..500).map(|number| number * number).collect();
        assert_eq!((0..500_usize).map_in_parallel(|number| number * number), squares);

        let fail_from_70 =
            |number: usize| if number < 70 { Ok(number) } else { Err(Error::input(number.to_string(), "")) };
        assert_eq!((0..70).try_map_in_parallel(fail_from_70).unwrap().len(), 70);
        assert!((0..500).try_map_in_parallel(fail_from_70).unwrap_err().reason().starts_with("70"));
    }

    #[test]
    fn work_that_is_done_alone_keeps_its_parts_on_its_thread() {
        let here = std::thread::current().id();
        let threads_of_parts = || (0..50).map_in_parallel(|_| join(|| std::thread::current().id(), || ()).0);
        assert_eq!(alone_if(true, threads_of_parts), [here; 50]);
        assert!(!alone_if(false, threads_of_parts).contains(&here));
    }
}
