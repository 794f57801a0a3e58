//! Vectorizes the sample scan, and writes its lines and curves to the file named, if one is.
//!
//!     cargo run --release --example vectorize [plan.svg]

use eaves::{Error, ExportOptions, Layer, Options, Project, ScanOptions};

fn main() -> Result<(), Error> {
    let (mut project, mut scan) = (Project::on_image("data/plan.jpg", &Options::default())?, ScanOptions::default());
    scan.tidy = true;
    project.vectorize(&scan)?;
    println!("{} enclosed areas", project.building_count());

    let mut export = ExportOptions::default();
    export.layer = Some(Layer::Curves);
    project.export(&Vec::from_iter(std::env::args_os().skip(1)), &export)
}
