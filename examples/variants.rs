//! Runs 500 variants of one model in memory, and finds how rarely determinism may be lost.
//!
//! `cargo run --example variants`

use aftra::Study;

const CATALOG: &str = include_str!("../ftm-catalog/three-parameters.toml");
const PROFILE: &str = include_str!("../profiles/monthly-updates.toml");
const MOST_UNPROTECTED: f64 = 0.1;

fn main() -> Result<(), aftra::Error> {
    let study = Study::from_text(PROFILE, CATALOG)?;
    let mut highest = 0.0;
    for step in 1..=500 {
        let lose = f64::from(step) / 1000.0;
        let measures = study.with_value("changes.parameters.DT.lose", lose)?.measures()?;
        if f64::from(measures.system.unprotected) <= MOST_UNPROTECTED {
            highest = lose;
        }
    }
    println!(
        "To stay at a share of {MOST_UNPROTECTED} unprotected, lose determinism with at most {highest} a release."
    );
    Ok(())
}
