//! One file for each output format. In all of them, the user's text stays text.

pub mod csv;
pub mod html;
pub mod html_table;
pub mod json;
pub mod latex;
mod latex_fit;
mod latex_measure;
pub mod latex_text;
pub mod live_script;
pub mod markdown;
pub mod markup;
mod outline;
pub mod text;
