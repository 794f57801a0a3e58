//! Replays the sample's strokes on its orthophoto, and writes the buildings to the file named, if one is.
//!
//!     cargo run --release --example trace [buildings.gpkg]

use eaves::{Error, ExportOptions, Options, Project, Stroke};

fn main() -> Result<(), Error> {
    let mut project = Project::on_image("data/village.tif", &Options::default())?;
    for stroke in Stroke::read_all("data/village.strokes.json")? {
        project.draw(&stroke)?;
    }
    println!("{} buildings", project.building_count());
    project.export(&Vec::from_iter(std::env::args_os().skip(1)), &ExportOptions::default())
}
