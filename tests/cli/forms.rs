//! Files as people save them give the clean file's result.

use crate::support::Folder;

type Form = fn(&str) -> Vec<u8>;

const ENCODINGS: [(&str, Form); 9] = [
    ("BOM", |text| format!("\u{feff}{text}").into()),
    ("UTF-16 LE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("UTF-16 BE", |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()),
    ("UTF-16 with no BOM", |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
    ("Windows-1252", |text| encoding_rs::WINDOWS_1252.encode(text).0.into()),
    ("CRLF", |text| text.replace('\n', "\r\n").into()),
    ("no final newline", |text| text.trim_end().into()),
    ("blank lines around", |text| format!("\n\n{text}\n \n").into()),
    ("decomposed accents", |text| text.replace('É', "E\u{301}").into()),
];

const FIT: &str = "fit history.csv --catalog small.catalog.toml";

#[test]
fn every_kind_of_file_in_every_encoding() {
    for (file, line) in [
        ("catalog.toml", "measures profile.toml"),
        ("profile.toml", "measures profile.toml"),
        ("system.toml", "fmeca system.toml"),
        ("mission.toml", "mission mission.toml --runs 100"),
        ("tree.xml", "reliability tree.xml"),
        ("history.csv", "scenario profile.toml --history history.csv"),
        ("thesis-tool/ftms.txt", "import thesis-tool --characteristics 3 --force"),
    ] {
        let folder = Folder::copy_of("tests/format-1");
        let result = || (folder.json(line), std::fs::read(folder.path("thesis-tool/catalog.toml")).ok());
        let clean = folder.read(file);
        let expected = result();
        for (name, form) in ENCODINGS {
            folder.write(file, form(&clean));
            assert_eq!(result(), expected, "{file}, {name}");
        }
    }
}

#[test]
fn names_in_any_script_and_quantities_in_any_spelling() {
    let folder = Folder::copy_of("tests/format-1");
    let expected = folder.json("measures profile.toml")["system"].clone();
    for file in ["catalog.toml", "profile.toml"] {
        folder.write(file, folder.read(file).replace("État", "状態").replace("Vectors", "Βέκτορες"));
    }
    folder.edit("profile.toml", "\"1 month\"", "\"730,0 Hours\"");
    folder.edit("profile.toml", "\"0,5 hours\"", "\"30 minutes\"");
    assert_eq!(folder.json("measures profile.toml")["system"], expected);
}

#[test]
fn a_mix_of_two_encodings_is_refused_at_the_stray_byte() {
    let folder = Folder::copy_of("tests/format-1");
    folder.write("catalog.toml", [b"# caf\xe9\n", folder.read("catalog.toml").as_bytes()].concat());
    folder.refuses("ratio catalog.toml", &["catalog.toml:1:6:", "not UTF-8"]);
}

/// Rewrites each release's date, given its year, month and day.
fn with_dates(text: &str, spell: fn(&str, usize, &str) -> String) -> String {
    let row = |line: &str| {
        if line.starts_with("20") {
            format!("{}{}\n", spell(&line[..4], line[5..7].parse().unwrap(), &line[8..10]), &line[10..])
        } else {
            format!("{line}\n")
        }
    };
    text.lines().map(row).collect()
}

#[test]
fn histories_as_spreadsheets_and_people_write_them() {
    const MONTHS: [&str; 8] = ["", "Jan", "February", "mars", "avr.", "May", "juin", "JUL"];
    let forms: [fn(&str) -> String; 19] = [
        |text| text.replace("2024-03", "# --- 1 March 2024, \"spring\n2024-03"),
        |text| text.replace("date,version,DT,C", "Release date,Tag,DT (deterministic),crash"),
        |text| text.replace("2024-03", "date,version,DT,C,V\n2024-03"),
        |text| format!("# {text}"),
        |text| text.replace(',', ";"),
        |text| text.replace(',', "\t"),
        |text| text.replace(',', " , "),
        |text| format!("sep=;\n{}", text.replace(',', ";")),
        |text| format!("Release log, by date\n,,,,\n\n{}", text.replace("yes\n", "yes\n,,,,\n\n")),
        |text| text.lines().map(|line| format!("\"{}\"\n", line.replace(',', "\",\""))).collect(),
        |text| text.to_uppercase(),
        |text| text.to_lowercase().replace("yes", "true").replace("no", "False"),
        |text| text.replace("yes", "Oui").replace("no", "non"),
        |text| text.replace("yes", "1").replace("no", "0"),
        |text| text.lines().take(1).chain(text.lines().rev().take(7)).map(|line| format!("{line}\n")).collect(),
        |text| with_dates(text, |year, month, day| format!("{day}/{month:02}/{year}")),
        |text| with_dates(text, |year, month, day| format!("{month}/{day}/{}", &year[2..])),
        |text| with_dates(text, |year, month, day| format!("{day} {} {year}", MONTHS[month])),
        |text| with_dates(text, |year, month, day| format!("{year}-{month:02}-{day}T09:30:00Z")),
    ];
    let folder = Folder::copy_of("tests/cases");
    let clean = folder.read("history.csv");
    let expected = folder.json(FIT);
    for form in forms {
        folder.write("history.csv", form(&clean));
        assert_eq!(folder.json(FIT), expected, "{}", form(&clean));
    }
    // A comment that would be a release is skipped too, with a note.
    folder.write("history.csv", clean.replace("2024-03", "# 2024-02-20,1.1b,yes,no,yes\n2024-03"));
    let skipping = folder.json(FIT);
    assert!(skipping["parameters"] == expected["parameters"] && skipping.to_string().contains("1.1b"));
    // The kind of file is known from its content, whatever its name.
    folder.write("history.csv", include_bytes!("../format-1/history.xlsx"));
    assert_eq!(folder.json(FIT), expected);
    // Each of these has a cover sheet and a hidden copy, and lists the newest release first with its cells merged.
    for extension in ["xlsx", "xls", "ods"] {
        let found = folder.json(&FIT.replace("history.csv", &format!("merged.{extension}")));
        assert_eq!(found["parameters"], expected["parameters"], "{extension}");
        assert_eq!(found["notes"][0], "The hidden sheet `Old` was not read.");
    }
    for name in ["uncomputed.xlsx", "uncomputed.ods"] {
        folder.refuses(&FIT.replace("history.csv", name), &["row 3, column 3 (`DT`): the formula"]);
    }
}

#[test]
fn ambiguous_dates_are_refused_with_the_flag_that_settles_them() {
    let folder = Folder::copy_of("tests/cases");
    folder.write("history.csv", "date,DT,C,V\n01/02/2024,1,1,0\n01/03/2024,0,,\n");
    folder.refuses(FIT, &["ambiguous", "--dates day-first"]);
    assert_eq!(folder.json(&format!("{FIT} --dates day-first"))["interval_h"], 29.0 * 24.0);
    assert_eq!(folder.json(&format!("{FIT} --dates month-first"))["interval_h"], 24.0);
}

#[test]
fn a_fault_tree_may_be_spread_over_files() {
    let folder = Folder::copy_of("tests/format-1");
    let whole = folder.read("tree.xml");
    let (gates, data) = whole.split_once("<model-data>").unwrap();
    folder.write("gates.xml", format!("{gates}</opsa-mef>"));
    folder.write("data.xml", format!("<opsa-mef><model-data>{data}"));
    assert_eq!(folder.json("reliability gates.xml data.xml"), folder.json("reliability tree.xml"));
}

#[test]
fn an_encoding_that_is_only_a_guess_is_named() {
    let folder = Folder::copy_of("tests/format-1");
    assert!(folder.run("ratio profile.toml").stderr.is_empty());
    folder.write("catalog.toml", encoding_rs::WINDOWS_1252.encode(&folder.read("catalog.toml")).0);
    let warning = String::from_utf8(folder.run("ratio profile.toml").stderr).unwrap();
    assert!(warning.contains("catalog.toml is not UTF-8, so Windows-1252 was assumed"), "{warning}");
}

#[test]
fn other_columns_and_rows_out_of_order_are_read_with_a_note() {
    let folder = Folder::copy_of("tests/cases");
    let clean = folder.read("history.csv");
    let expected = folder.json(FIT);
    let lines: Vec<&str> = clean.lines().collect();
    let rows: String = [3, 1, 2, 7, 4, 5, 6].map(|row| format!("#{row}01,{},\"a, b\nc\",d\n", lines[row])).concat();
    folder.write("history.csv", format!("ticket,jour J,version,DT,C,V,notes\n{rows}"));
    let found = folder.json(&format!("{FIT} --date-column \"Jour J\""));
    assert_eq!((&found["parameters"], &found["interval_h"]), (&expected["parameters"], &expected["interval_h"]));
    assert_eq!(found["notes"][0], "These columns were not read: `ticket`, `notes`.");
    assert!(found["notes"][1].as_str().unwrap().contains("out of order between row 2 (2024-03-15) and row 4"));
}
