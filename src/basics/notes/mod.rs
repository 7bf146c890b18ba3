//! What an analysis left out or is less sure of. A note is a value, and each is put in words in one place.

mod note;
mod system_note;
mod system_wording;
mod wording;

pub use note::*;
pub use system_note::*;
pub use wording::sentence;
