//! How far long work has come. Analyses only count here; the command line does the drawing.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, PoisonError, Weak};

static CURRENT: Mutex<Weak<Task>> = Mutex::new(Weak::new());

pub struct Task {
    pub label: &'static str,
    /// Zero when the amount of work is not known in advance.
    pub total: u64,
    done: AtomicU64,
}

impl Task {
    /// Starts a task, which lasts until it is dropped. A task inside another one is not shown.
    pub fn start(label: &'static str, total: u64) -> Arc<Self> {
        let task = Arc::new(Self { label, total, done: AtomicU64::new(0) });
        let mut current = CURRENT.lock().unwrap_or_else(PoisonError::into_inner);
        if current.strong_count() == 0 {
            *current = Arc::downgrade(&task);
        }
        task
    }

    pub fn current() -> Option<Arc<Self>> {
        CURRENT.lock().unwrap_or_else(PoisonError::into_inner).upgrade()
    }

    pub fn advance(&self, amount: u64) {
        self.done.fetch_add(amount, Relaxed);
    }

    pub fn done(&self) -> u64 {
        self.done.load(Relaxed)
    }
}
