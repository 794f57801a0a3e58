//! Polylines and clouds of points, from a vector file or a table of coordinates.

use std::path::Path;

use super::delimited::{Delimited, EASTINGS, NORTHINGS};
use super::extension;
use super::vector::VectorFile;
use crate::error::{Error, Result};
use crate::geometry::MapPoint;
use crate::raster::Crs;

const GROUPS: [&str; 8] = ["curve", "line", "path", "stroke", "part", "feature", "id", "name"];

pub struct Polylines {
    pub crs: Option<Crs>,
    /// A ring has its first point again at its end.
    pub paths: Vec<Vec<MapPoint>>,
    /// Whether the file is of single points, whose order means nothing.
    pub scattered: bool,
    pub warnings: Vec<String>,
}

impl Polylines {
    pub fn read(path: &Path) -> Result<Self> {
        if ["csv", "tsv", "txt", "xy", "xyz"].contains(&extension(path).as_str()) {
            return Ok(Self { crs: None, paths: table(path)?, scattered: false, warnings: Vec::new() });
        }
        let file = VectorFile::read(path)?;
        let (points, paths): (Vec<_>, Vec<_>) = file.paths()?.into_iter().partition(|path| path.len() == 1);
        let (scattered, mut warnings) = (paths.is_empty(), file.warnings);
        if !scattered && !points.is_empty() {
            warnings.push(format!("its {} single points are left out", points.len()));
        }
        match if scattered { vec![points.concat()] } else { paths } {
            paths if paths[0].is_empty() => Err(Error::at(path, "the layer has no geometry")),
            paths => Ok(Self { crs: file.crs, paths, scattered, warnings }),
        }
    }
}

/// A new polyline starts after a blank line, and where the column that names them changes.
fn table(path: &Path) -> Result<Vec<Vec<MapPoint>>> {
    let table = Delimited::read(path)?;
    let two = table.rows.iter().all(|row| row.1.iter().skip(2).all(String::is_empty)).then_some((0, 1));
    let (x, y) = (table.column(&EASTINGS).zip(table.column(&NORTHINGS)).or(two)).ok_or_else(|| {
        Error::at(path, "it has more than two columns; name the coordinates x and y in its first row")
    })?;
    // A column that never repeats numbers the points themselves.
    let repeats = |&column: &usize| table.rows.windows(2).any(|pair| pair[0].1.get(column) == pair[1].1.get(column));
    let group = GROUPS.iter().filter_map(|name| table.column(&[name])).find(repeats);
    // Some programs put a blank line after every row.
    let spacing = table.rows.windows(2).map(|pair| pair[1].0 - pair[0].0).min().unwrap_or(1);
    let runs = table
        .rows
        .chunk_by(|a, b| b.0 - a.0 <= spacing && group.is_none_or(|column| a.1.get(column) == b.1.get(column)));
    let point = |row| Ok(MapPoint { x: table.number(row, x)?, y: table.number(row, y)? });
    runs.map(|run| run.iter().map(point).collect()).collect()
}
