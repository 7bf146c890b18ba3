//! Every size limit, checked before the memory is taken. `docs/reference/limits.md` lists them for users.

use std::path::Path;

use crate::basics::error::{Error, Result};
use crate::basics::memory;

pub const SOURCE_FILE_BYTES: u64 = 16 << 20;
pub const FILE_BYTES: u64 = 16 << 20;
/// The unpacked size of an xlsx file.
pub const WORKBOOK_BYTES: u64 = 256 << 20;
pub const NAME_CHARACTERS: usize = 200;
pub const FORMULA_DEPTH: usize = 64;
/// With `LEVELS`, keeps the number of profiles within the range of a float.
pub const PARAMETERS: usize = 200;
pub const LEVELS: usize = 16;
pub const MECHANISMS: usize = 1000;
/// Joint levels of one group of parameters.
pub const GROUP_VALUES: usize = 1024;
/// Joint levels of a group whose moves are learned from a log.
pub const LEARNED_GROUP_VALUES: usize = 16;
pub const STACK_MEMBERS: usize = 8;
pub const REPLICAS: usize = 16;
pub const TEAMS: usize = 100;
pub const DIAGRAM_NODES: usize = 30_000_000;
/// Least common multiple of the periods of the parameters.
pub const PERIOD: usize = 2520;
/// Expected change events within a horizon.
pub const HORIZON_EVENTS: f64 = 2_000_000.0;
/// Those of them that may change something.
pub const HORIZON_CHANGES: f64 = 50_000.0;
/// Profiles of a chain that is solved by iteration.
pub const CHAIN_PROFILES: usize = 1 << 26;
/// States × profiles of a chain that is solved by elimination.
pub const DENSE_ENTRIES: usize = 50_000_000;
pub const PRINTED_MATRIX_PROFILES: usize = 256;
pub const EXHIBITS: usize = 1000;
/// With an extension and the mark of an edited copy, it still fits any file system.
pub const EXHIBIT_NAME_CHARACTERS: usize = 100;
pub const LISTED_PROFILES: usize = 4096;
/// Those that `markov --rows` sorts; all are streamed instead.
pub const RANKED_PROFILES: usize = 100_000;
pub const SUBSET_MECHANISMS: usize = 16;
pub const SWEEP_POINTS: usize = 250_000;
/// Models drawn for one interval.
pub const DRAWS: usize = 1_000_000;
/// The numbers in a table of draws.
pub const DRAWN_NUMBERS: usize = 2_000_000;
pub const HISTORY_ROWS: usize = 1_000_000;
pub const PARTS: usize = 20_000;
/// Parts of one module whose chain with repair is solved whatever its structure.
pub const REPAIRED_PARTS: usize = 22;
pub const BLOCK_DEPTH: usize = 2000;
/// Minimal cut sets that are listed.
pub const CUT_SETS: usize = 10_000;
pub const STRATEGY_UNITS: usize = 25;
/// Runs × events of one simulation.
pub const SIMULATED_EVENTS: f64 = 1e12;
/// Failures, shocks and regenerations in one mission.
pub const MISSION_EVENTS: usize = 1_000_000;

/// Refuses work that needs more memory than the process can still get.
pub fn reserve(bytes: usize, work: &str, alternative: &str) -> Result<()> {
    const NEGLIGIBLE: usize = 4 << 20;
    // Room for the allocator's per-thread arenas and for what is not worth counting.
    const HEADROOM: usize = 48 << 20;
    if bytes < NEGLIGIBLE {
        return Ok(());
    }
    // An untouched allocation costs nothing, and fails under a cap on the address space.
    let mut probe = Vec::<u8>::new();
    let granted = probe.try_reserve_exact(bytes.saturating_add(HEADROOM)).is_ok();
    drop(std::hint::black_box(probe));
    if granted && memory::available(Path::new("/")).is_none_or(|free| bytes < free) {
        return Ok(());
    }
    let message = format!("{work} needs about {} MB of memory, which is more than is available", bytes >> 20);
    Err(Error::out_of_reach(message, alternative))
}

/// The threads that a cap on the address space has room for, if there is a cap. Each thread reserves a stack
/// and an arena of the allocator, some 100 MB that it never uses, and these may take a quarter of the cap.
pub fn affordable_threads() -> Option<usize> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    if let Some(cap) = rustix::process::getrlimit(rustix::process::Resource::As).current {
        return Some((cap / (400 << 20)) as usize);
    }
    None
}
