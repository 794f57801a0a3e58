//! Makes the sample scan in `data/`, with control points that place it beside the sample village.
//!
//!     cargo run --release --example plan [FOLDER]

mod sheet;

use std::error::Error;
use std::path::PathBuf;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).map_or_else(|| PathBuf::from("data"), PathBuf::from);
    std::fs::create_dir_all(&folder)?;
    sheet::write(&folder.join("plan.jpg"), "JPEG", sheet::SIZE)?;
    let rows = sheet::PLOT
        .map(|(column, row)| format!("{column},{row},{},{}\n", 512_560.0 + column / 20.0, 5_403_200.0 - row / 20.0));
    std::fs::write(folder.join("plan.points.csv"), format!("column,row,x,y\n{}", rows.concat()))?;
    Ok(())
}
