//! From bytes to text to a checked model, with spans for the diagnostics.

mod designs;
mod file_kind;
mod foreign;
mod formula;
pub mod length;
mod level_names;
mod load;
mod loaded;
mod named_log;
mod nesting;
mod open_psa;
mod overrides;
mod plausible;
mod quantity;
mod reads;
mod rebuilding;
pub mod scanning;
mod sheets;
pub mod source;
mod stated;
mod text;
pub mod thesis_tool;
mod toml;
mod variation;
mod varied;
mod xml;

pub use file_kind::{is_paper, is_table, is_toml_model, is_xml};
pub use load::{
    Input, application_from_text, load, load_application, load_catalog, load_paper, load_system, named_files,
    system_from_text,
};
pub use loaded::Loaded;
pub use overrides::{Choices, Overrides};
pub use quantity::{Kind, parse as quantity};
pub use reads::{Reads, are_current, hashes_of, recording};
pub use rebuilding::Rebuild;
pub use sheets::dates::DateOrder;
pub use sheets::{history, mechanisms};
pub use text::encoded_like;
pub use variation::sweep_of;

pub use self::toml::catalog::{mechanism_names, parameter_formula};
pub use self::toml::levels::profile_argument;
pub use self::toml::resources::shared_resources;
pub use self::toml::schema::json_schema;
pub use self::toml::system::{parse_latencies, parse_strategy};
pub use self::toml::writing::{Keys, plain_number, text_of};

#[cfg(test)]
mod fuzz;
#[cfg(test)]
pub mod testing;
