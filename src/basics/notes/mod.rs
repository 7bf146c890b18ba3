//! What an analysis left out or is less sure of. A note is a value, and each is put in words in one place.

mod note;
mod system_note;
mod system_wording;
mod wording;

pub(crate) use note::{NoShares, Note, distinct, if_within_reach, noting_reach};
pub(crate) use system_note::{Exposure, MttfObstacle, STRATEGY_ASSUMPTIONS, SystemNote};
pub(crate) use wording::{sentence, sentences, tells_of_reach};
