//! Room for the recursions that go down a diagram or through nested blocks, one call for each level.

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

/// The same for one step of a recursion whose depth is not known, such as that through nested blocks.
pub fn with_room_for_a_level<T>(step: impl FnOnce() -> T) -> T {
    const NEW_STACK_BYTES: usize = 4 << 20;
    stacker::maybe_grow(2 * SPARE_BYTES, NEW_STACK_BYTES, step)
}
