//! Text and keys as TOML writes them.

pub fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub fn key(name: &str) -> String {
    toml_edit::Key::new(name).to_string()
}
