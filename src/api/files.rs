//! Models for other tools, and what a command needs to read its arguments and to write its files.

use super::study::Study;
use crate::basics::error::Result;
use crate::basics::notes::sentence;
use crate::export::{graphviz, prism};
pub use crate::input::length::pixels;
pub use crate::input::{Kind, encoded_like, quantity};
pub use crate::model::application::Policy;
pub use crate::model::presentation::{FONT_NAMES, FORMAT_NAMES, STYLE_NAMES};
pub use crate::report::folder::{create, replace};
use crate::report::formats::json;
use crate::resilience::change::{optimal_rule, state_graph};

/// The JSON Schema of `catalog`, `profile` or `system` files, or of any of them.
pub fn schema(kind: Option<&str>) -> String {
    json::document(&crate::input::json_schema(kind))
}

/// Models for other tools.
impl Study {
    /// The chain on profile and configuration in the language of PRISM and Storm, with its properties in comments.
    pub fn to_prism(&self) -> Result<String> {
        Ok(self.comment_on_planned() + &prism::prism(self.application(), optimal_rule::in_full(self.application())?)?)
    }

    /// The same chain for Graphviz; when it is large, the switches between configurations.
    pub fn to_graphviz(&self) -> Result<String> {
        Ok(self.comment_on_planned()
            + &graphviz::dot(self.application(), &state_graph::state_graph(self.application())?))
    }

    /// A first line in either language, if the chain leaves planned changes out.
    fn comment_on_planned(&self) -> String {
        let note = self.application().leaves_out_planned();
        note.map_or(String::new(), |note| format!("// This chain has only the random changes. {}\n", sentence(&note)))
    }
}
