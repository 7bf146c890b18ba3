//! Logs and tables with what spreadsheets and trackers add to them.

use serde_json::json;

use crate::support::{Folder, assert_matches, text};

const HEADER: &str = "date,version,DT,SA,C,V\n";
const ROWS: &str = "2024-01-08,1.6,1,1,1,0\n2024-01-18,1.7,0,1,1,0\n2024-01-28,1.8,1,1,1,0\n";

fn fit(file: &str) -> String {
    format!("fit {file} --catalog releases.cat.toml")
}

#[test]
fn one_log_in_many_forms_gives_the_same_counts() {
    let folder = Folder::copy_of("tests/sheets");
    // 8 January to 29 July 2024 is 203 days, and 1 January to 1 July is 182.
    for (file, days, note) in [
        ("binary.xlsb", 203, ""),
        ("zip-time.xlsx", 203, ""),
        ("serial-time.xlsx", 203, ""),
        ("lost-format-1904.xlsx", 203, ""),
        ("created-release.csv", 203, "those of `release`, not of `created`"),
        ("draft.csv", 203, "not yet released, being a draft or having no date: row 8 (`v1.12`)"),
        ("footnote.xlsx", 203, "row 9 (`Source: the release tracker`)"),
        ("total-row.xlsx", 203, "row 8 (`Total`)"),
        ("spare-boxes.xlsx", 203, "spare rows: row 8"),
        ("year-first.csv", 203, "`24-01-08` is 2024-01-08"),
        ("month-only.csv", 182, "the first of its month"),
        ("merged-tall.xlsx", 150, ""),
        ("merged-wide.xlsx", 150, ""),
    ] {
        let found = folder.json(&fit(file));
        let counts = json!({"gain": 0.5, "lose": 1.0 / 3.0});
        assert_matches(&found["parameters"][0], counts, 1e-9);
        assert_matches(&found, json!({"interval_h": f64::from(days) * 24.0 / 5.0}), 1e-9);
        assert!(found["notes"].to_string().contains(note), "{file}: {}", found["notes"]);
    }
}

#[test]
fn a_version_is_read_as_its_format_shows_it() {
    let found = Folder::copy_of("tests/sheets").json(&fit("numeric-version.xlsx"));
    assert_matches(&found["parameters"][0], json!({"gain": null, "lose": 1.0 / 3.0}), 1e-9);
    assert!(!found["notes"].to_string().contains("as text"), "{}", found["notes"]);
}

#[test]
fn a_profile_file_gives_the_order_of_its_dates() {
    let folder = Folder::copy_of("tests/sheets");
    folder.write("log.csv", format!("{HEADER}24/03/20,1.6,1,1,1,0\n24/03/21,1.7,1,1,1,0\n"));
    assert_eq!(folder.json(&fit("log.csv"))["interval_h"], 365.0 * 24.0);
    assert_eq!(folder.json(&fit("log.csv --dates year-first"))["interval_h"], 24.0);
    let profile = "catalog = 'releases.cat.toml'\n[changes]\nlog = { file = 'log.csv', dates = 'year-first' }\n";
    folder.write("p.toml", profile);
    assert!(folder.output("fit p.toml").contains("2024-03-21"));
}

#[test]
fn a_release_with_a_wrong_or_lost_date_is_not_passed_over() {
    let folder = Folder::copy_of("tests/sheets");
    for (log, phrase) in [
        (format!("{HEADER}{ROWS}Febuary 7 2024,1.9,,,,\n"), "is not a date"),
        (format!("{HEADER}{ROWS}2024-02-30,,,,,\n"), "is not a date"),
        (format!("{HEADER}{ROWS}#REF!,,,,,\n"), "#REF!"),
        (format!("{HEADER},1.5,1,1,1,0\n{ROWS}"), "the date is missing"),
        (format!("{HEADER}{}", ROWS.replace("2024-01-18", "")), "the date is missing"),
    ] {
        folder.write("log.csv", log);
        folder.refuses(&fit("log.csv"), &[phrase]);
    }
    folder.write("log.csv", format!("{HEADER}{ROWS},1.9,0,,,\nTBD,2.0,0,,,\nTotal,3,2,3,3,0\n\nLegend,1,yes\n"));
    assert_eq!(folder.json(&fit("log.csv"))["interval_h"], 240.0);
}

#[test]
fn totals_and_notes_under_mechanisms_are_passed_over() {
    let folder = Folder::empty();
    let table = "Mechanism,Requires,Tolerates,Cost\nLFR,DT,C,3\nTR,DT,V,2\n";
    folder.write("m.csv", format!("{table},,,0\nTotal,,,5\nSource: the audit, page two, top\n"));
    let output = folder.run("import m.csv --out out");
    let said = text(&output.stdout) + &text(&output.stderr);
    assert!(said.contains("Imported 2 mechanisms") && said.contains("row 5 (`Total`)"), "{said}");
    folder.write("m.csv", format!("{table}PBR,,,1\n"));
    folder.refuses("import m.csv --out other", &["tolerates no fault"]);
}

#[test]
fn what_cannot_be_read_is_refused_for_its_true_reason() {
    let folder = Folder::copy_of("tests/sheets");
    folder.refuses(&fit("formula-zero.xlsx"), &["row 2, column 3 (`DT`): the formula"]);
    folder.refuses("import cost-formula.xlsx --out out", &["the formula `=E2+E3` has no stored value"]);
    folder.refuses(&fit("list.json"), &["is JSON"]);
    folder.refuses("ratio list.json", &["is JSON"]);
    folder.refuses(&fit("web-page.xls"), &["HTML"]);
    folder.refuses("reliability logic.ftl", &["SAPHIRE", "Open-PSA"]);
    folder.refuses("reliability logic.ftp", &["FTAP"]);
    folder.write("tree.caf", b"\x01\0\0\x02\xff\0\x03");
    folder.refuses("reliability tree.caf", &["CAFTA"]);
    for encoding in [encoding_rs::SHIFT_JIS, encoding_rs::GBK] {
        folder.write("c.toml", encoding.encode("[faults]\n停止故障 = 'crash'\n").0);
        folder.refuses("ratio c.toml", &["encoding is not UTF-8"]);
        folder.write("log.csv", encoding.encode("日付,DT\n2024-01-08,1\n2024-01-18,0\n").0);
        folder.refuses(&fit("log.csv"), &["encoding is not UTF-8"]);
    }
}

#[test]
fn a_stamp_a_null_date_and_a_draft_by_its_status_are_no_releases() {
    let folder = Folder::copy_of("tests/sheets");
    let with_status = format!("{}{ROWS}2024-03-01,1.9,0,0,1,0,Draft\n", HEADER.replace('\n', ",status\n"));
    for (log, note) in [
        (format!("{HEADER}{ROWS}\n2024-05-01,exported by the tracker\n"), "spare rows: row 6"),
        (format!("{HEADER}{ROWS}1970-01-01T00:00:00Z,1.9,0,0,1,0\n"), "not yet released"),
        (with_status, "not yet released"),
        // These are all releases.
        (
            format!(
                "{HEADER}{}",
                ROWS.replace("2024-01-08", "1970-01-01")
                    .replace("2024-01-18", "1970-01-11")
                    .replace("2024-01-28", "1970-01-21")
            ),
            "",
        ),
        (format!("{HEADER}{ROWS}2024-02-07\n"), ""),
        (format!("{HEADER}{ROWS}\n2024-02-07,2.0 LTS\n"), ""),
        (HEADER.replace('\n', ",status\n") + &ROWS.replacen('\n', ",unpublished\n", 2), ""),
        (
            HEADER.replace("date", "published").replace('\n', ",Go-live\n") + &ROWS.replacen('\n', ",2024-03-01\n", 2),
            "",
        ),
    ] {
        folder.write("log.csv", &log);
        let found = folder.json(&fit("log.csv"));
        assert_eq!(found["interval_h"], 240.0, "{log}");
        let notes = found["notes"].to_string();
        assert!(notes.contains(note) && notes.contains("Passed over") != note.is_empty(), "{notes}");
    }
}

#[test]
fn a_band_across_the_table_is_a_heading_and_a_month_keeps_its_last_zero() {
    let folder = Folder::copy_of("tests/sheets");
    let found = folder.json(&fit("band-and-months.xlsx"));
    // From September to November 2022.
    assert_eq!(found["interval_h"], 61.0 * 24.0 / 2.0);
    assert!(found["notes"].to_string().contains("row 3 (`Last quarter`)"), "{found}");
}

#[test]
fn placeholder_zeros_are_refused_in_manual_calculation_and_as_versions() {
    let folder = Folder::copy_of("tests/sheets");
    folder.refuses(&fit("manual-calculation.xlsx"), &["(`version`): the formula `=B2+1`", "(`DT`): the formula `=C2`"]);
}
