//! Text and keys as TOML writes them.

pub fn string(text: &str) -> String {
    toml::Value::from(text).to_string()
}

pub fn key(name: &str) -> String {
    if name.chars().all(|character| character.is_ascii_alphanumeric() || "_-".contains(character)) {
        name.to_owned()
    } else {
        string(name)
    }
}
