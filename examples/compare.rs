//! Checks a layer against a reference, and writes a report to the file named, if one is.
//!
//!     cargo run --release --example compare data/village.truth.geojson buildings.gpkg [report.html]

use eaves::{Agreement, CompareOptions, ExportOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments = Vec::from_iter(std::env::args_os().skip(1));
    let [reference, candidate, outputs @ ..] = &arguments[..] else { return Err("name two files to compare".into()) };
    let mut agreement = Agreement::between(reference, candidate, &CompareOptions::default())?;
    println!("{agreement}");
    Ok(agreement.export(outputs, &ExportOptions::default())?)
}
