//! From bytes to text to a checked model, with spans for the diagnostics.

mod application;
mod catalog;
mod changes;
mod dates;
mod formula;
pub mod history;
mod keys;
mod load;
mod mission;
mod open_psa;
mod profile;
mod quantity;
mod risk;
mod schema;
mod sheet;
mod structure;
mod system;
mod text;
pub mod thesis_tool;
mod tree;
mod variation;

pub use catalog::{mechanism_names, parameter_formula};
pub use dates::DateOrder;
pub use load::{Input, Loaded, load, load_application, load_system};
pub use profile::profile_argument;
pub use quantity::{Kind, parse as quantity};
pub use schema::json_schema;
pub use system::{parse_latencies, parse_strategy};

#[cfg(test)]
mod fuzz;
