//! Which files some work read, so that it need be done again only when one of them changes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::basics::fingerprint::Fingerprint;

/// Each file with the hash of its content; `None` for one that could not be read.
pub type Reads = BTreeMap<PathBuf, Option<String>>;

/// Of the work that is under way. It reads on any of the threads, so this is no thread's own.
static RECORDS: Mutex<Vec<Weak<Mutex<Reads>>>> = Mutex::new(Vec::new());

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn record(path: &Path, bytes: Option<&[u8]>) {
    let mut records = locked(&RECORDS);
    records.retain(|reads| reads.strong_count() > 0);
    for reads in records.iter().filter_map(Weak::upgrade) {
        locked(&reads).entry(path.to_owned()).or_insert_with(|| bytes.map(Fingerprint::hash));
    }
}

/// The outcome of the work, and the files that were read while it ran.
pub fn recording<T>(work: impl FnOnce() -> T) -> (T, Reads) {
    let reads = Arc::new(Mutex::default());
    locked(&RECORDS).push(Arc::downgrade(&reads));
    let outcome = work();
    (outcome, locked(&reads).clone())
}

/// The files as they are now.
pub fn hashes_of(paths: impl IntoIterator<Item = PathBuf>) -> Reads {
    let hash = |path: &Path| std::fs::read(path).ok().map(|bytes| Fingerprint::hash(&bytes));
    paths.into_iter().map(|path| (path.clone(), hash(&path))).collect()
}

pub fn are_current(reads: &Reads) -> bool {
    hashes_of(reads.keys().cloned()) == *reads
}
