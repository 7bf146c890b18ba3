//! Room for the recursions that go down a diagram, one call for each level.

/// More than any of their frames takes, in a build that is optimised and in one that is not.
const FRAME_BYTES: usize = if cfg!(debug_assertions) { 4096 } else { 640 };
/// For what the deepest call itself calls.
const SPARE_BYTES: usize = 64 << 10;

/// Runs the recursion on a new stack if this thread's has no room for it. A program that uses the library may have
/// 2 MB, and a diagram 20,000 levels.
#[inline]
pub fn with_room_for<T>(levels: usize, recursion: impl FnOnce() -> T) -> T {
    let needed = levels * FRAME_BYTES + SPARE_BYTES;
    stacker::maybe_grow(needed, needed, recursion)
}
