//! Prints the next steps for a profile file, and writes its report.
//!
//! `cargo run --example review -- profiles/lane-keeping.toml reports/lane-keeping`

use std::process::ExitCode;

use aftra::Study;
use aftra::options::{FigureOptions, ReportOptions};

fn review(file: &str, folder: &str) -> Result<(), aftra::Error> {
    let study = Study::open(file)?;
    for step in study.suggest()?.steps.iter().take(3) {
        println!("{:+.1} points: {}", 100.0 * step.gain, step.action);
    }
    let report = study.report(&ReportOptions::default())?;
    for warning in report.write(folder, &FigureOptions::default())? {
        eprintln!("warning: {warning}");
    }
    println!("Wrote the report on {} into {folder}.", report.title());
    Ok(())
}

fn main() -> ExitCode {
    let [file, folder] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        eprintln!("usage: review FILE FOLDER");
        return ExitCode::from(2);
    };
    review(file, folder).inspect_err(|error| eprintln!("{error}")).map_or(ExitCode::from(2), |()| ExitCode::SUCCESS)
}
