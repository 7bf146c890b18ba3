//! Imports follow the one-way flow of `docs/architecture.md`.

use crate::support::{contents, repository, text};

const LAYERS: [(&str, &[&str]); 10] = [
    ("model", &[]),
    ("markov", &[]),
    ("logic", &["model::formula"]),
    ("input", &["model", "logic"]),
    ("resilience", &["model", "logic", "markov"]),
    ("dependability", &["model", "logic", "markov", "resilience"]),
    ("report", &["model", "resilience", "dependability"]),
    ("export", &["model", "resilience", "report::theme"]),
    ("api", &["model", "input", "resilience", "dependability", "report", "export"]),
    ("cli", &["model", "input", "resilience", "dependability", "report", "export", "api"]),
];

#[test]
fn no_layer_uses_one_that_it_must_not() {
    for (layer, allowed) in LAYERS {
        let files = contents(&repository(&format!("src/{layer}")));
        for (name, bytes) in files.iter().filter(|(name, _)| !name.contains("tests") && *name != "fuzz.rs") {
            let source = text(bytes);
            for path in source.split("crate::").skip(1) {
                let is_layer = LAYERS.iter().any(|(other, _)| *other != layer && path.starts_with(other));
                let is_allowed = allowed.iter().any(|other| path.starts_with(other));
                assert!(!is_layer || is_allowed, "{layer}/{name} uses {}", path.lines().next().unwrap());
            }
            let touches_the_world = ["std::fs", "print!", "println!"].iter().any(|call| source.contains(call));
            assert!(!touches_the_world || ["input", "report", "cli"].contains(&layer), "{layer}/{name}");
        }
    }
}
