//! Nothing that a file holds can give a command to a terminal or to a CI server.

use crate::support::{Folder, text};

const NAME: &str = "::error::b ##vso[task.complete]";
const CONTROLS: &str = r#""a\u001b[2J\n::error::b\r::warning::c""#;

fn is_safe(output: &[u8]) -> bool {
    let is_safe_line = |line: &str| !line.trim_start().starts_with("::") && !line.contains(['\u{1b}', '\r']);
    text(output).split('\n').all(is_safe_line) && !text(output).contains("##vso[")
}

#[test]
fn a_name_is_escaped_in_every_format_and_in_errors_and_json_keeps_it() {
    let folder = Folder::empty();
    let quoted = serde_json::to_string(NAME).unwrap();
    let catalog = "[characteristics]\nA = ''\n[faults]\nF = ''\n[[mechanisms]]\ntolerates = ['F']\n";
    folder.write("catalog.toml", format!("{catalog}name = {quoted}\ndescription = {CONTROLS}\n"));
    folder.write("broken.toml", format!("{CONTROLS} = 1\n{catalog}name = 'M'\n"));
    for format in ["text", "markdown", "csv", "latex", "json"] {
        let output = folder.run(&format!("sensitivity catalog.toml --format {format}"));
        assert!(output.status.success(), "{}", text(&output.stderr));
        assert!(is_safe(&output.stdout) && is_safe(&output.stderr), "{}", text(&output.stdout));
    }
    assert!(folder.output("sensitivity catalog.toml").contains("\\u003a:error::b \\u0023#vso["));
    assert_eq!(folder.json("sensitivity catalog.toml")["mechanisms"][0]["name"], NAME);
    for line in ["ratio broken.toml", "sensitivity catalog.toml --##vso[task.complete]"] {
        let output = folder.run(line);
        assert!(!output.status.success() && is_safe(&output.stderr), "{}", text(&output.stderr));
    }
}
