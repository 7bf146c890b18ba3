//! Standard output and standard error, through which all text is made safe. A closed pipe is no error.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressStyle};

use super::safe_text::{SafeLines, safe_line};
use crate::basics::error::{Error, Result};
use crate::basics::progress::Task;

/// The progress bar, while it may still be drawn.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

/// On a terminal, shows the current task from half a second on, until anything is printed.
pub fn watch_progress() {
    if !io::stderr().is_terminal() {
        return;
    }
    *BAR.lock().unwrap_or_else(PoisonError::into_inner) = Some(ProgressBar::no_length());
    let watch = || {
        std::thread::sleep(Duration::from_millis(400));
        loop {
            std::thread::sleep(Duration::from_millis(100));
            let guard = BAR.lock().unwrap_or_else(PoisonError::into_inner);
            let Some(bar) = guard.as_ref() else { return };
            let (label, done, total) =
                Task::current().map_or(("working", 0, 0), |task| (task.label, task.done(), task.total));
            let template =
                if total > 0 { "{msg} [{bar:40}] {percent} % {elapsed}" } else { "{spinner} {msg} {elapsed}" };
            bar.set_style(
                ProgressStyle::with_template(template)
                    .unwrap_or_else(|_| ProgressStyle::default_spinner())
                    .progress_chars("=> "),
            );
            bar.set_message(label);
            bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            });
        }
    };
    // Without the thread there is just no bar.
    std::thread::Builder::new().spawn(watch).ok();
}

fn clear_progress() {
    if let Some(bar) = BAR.lock().unwrap_or_else(PoisonError::into_inner).take() {
        bar.finish_and_clear();
    }
}

pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    clear_progress();
    let mut out = SafeLines::new(io::BufWriter::new(io::stdout().lock()));
    match write(&mut out).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
            Err(Error::input(format!("cannot write the output: {cause}"), "check where it is sent"))
        }
        _ => Ok(()),
    }
}

pub fn print(text: &str) -> Result<()> {
    stream(|out| out.write_all(text.as_bytes()))
}

/// Writes to standard error, with the labels in colour where that is wanted.
pub fn complain(text: &str) {
    clear_progress();
    let labels = [("error:", AnsiColor::Red), ("warning:", AnsiColor::Yellow), ("  help:", AnsiColor::Cyan)];
    let mut out = anstream::stderr().lock();
    for line in text.lines().map(safe_line) {
        let labelled = labels
            .iter()
            .find_map(|(label, colour)| Some((label, colour.on_default().bold(), line.strip_prefix(label)?)));
        match labelled {
            Some((label, style, rest)) => writeln!(out, "{style}{label}{style:#}{rest}"),
            None => writeln!(out, "{line}"),
        }
        .ok();
    }
}

/// The warnings so far. A result repeats those of its files, for programs, and people should read them once.
static WARNED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

thread_local! {
    /// Where warnings and notes go in place of standard error, while they are collected.
    static COLLECTED: RefCell<Option<Vec<String>>> = const { RefCell::new(None) };
}

/// The outcome of the work, with the warnings and notes that it would have printed.
pub fn collecting_warnings<T>(work: impl FnOnce() -> T) -> (T, Vec<String>) {
    COLLECTED.set(Some(Vec::new()));
    let outcome = work();
    (outcome, COLLECTED.take().unwrap_or_default())
}

fn is_collected(sentence: &str) -> bool {
    COLLECTED.with_borrow_mut(|collected| collected.as_mut().map(|all| all.push(sentence.to_owned())).is_some())
}

pub fn note(sentence: &str) {
    if !is_collected(sentence) {
        complain(&format!("note: {sentence}"));
    }
}

pub fn warn<'a>(warnings: impl IntoIterator<Item = &'a String>) {
    for warning in warnings.into_iter().filter(|warning| !is_collected(warning)) {
        if WARNED.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.clone()) {
            complain(&format!("warning: {warning}"));
        }
    }
}

/// Lets every warning be given again.
pub fn forget_warnings() {
    WARNED.lock().unwrap_or_else(PoisonError::into_inner).clear();
}
