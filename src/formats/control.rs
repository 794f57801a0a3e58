//! Control points, from a table or from the `.points` file of QGIS's georeferencer.

use std::path::Path;

use super::delimited::{Delimited, EASTINGS, NORTHINGS};
use crate::error::{Error, Result};
use crate::geometry::{MapPoint, Pixel};
use crate::georef::ControlPoint;
use crate::raster::{Crs, Raster};

const COLUMNS: [&str; 7] = ["column", "col", "pixelx", "px", "pixel", "imagex", "sourcex"];
const ROWS: [&str; 7] = ["row", "pixely", "py", "line", "imagey", "sourcey", "scanline"];
/// A point may lie this share of the scan's size outside it, as the corner of a torn sheet does.
const OUTSIDE: f64 = 0.1;

/// The points on `scan`, and the CRS that the file names for them.
pub fn read(path: &Path, scan: &Raster) -> Result<(Vec<ControlPoint>, Option<Crs>)> {
    let table = Delimited::read(path)?;
    let named = [&COLUMNS[..], &ROWS, &[&["mapx"], &EASTINGS[..]].concat(), &[&["mapy"], &NORTHINGS[..]].concat()]
        .map(|names| table.column(names));
    let columns = match named {
        [Some(column), Some(row), Some(x), Some(y)] => [column, row, x, y],
        _ if table.header.is_empty() && table.rows.iter().all(|row| row.1.len() == 4) => [0, 1, 2, 3],
        _ => return Err(Error::at(path, "name its columns column, row, x and y in its first row")),
    };
    let (enabled, (width, height)) = (table.column(&["enable"]), scan.georeference.size);
    let rows =
        table.rows.iter().filter(|row| enabled.is_none_or(|column| row.1.get(column).is_none_or(|it| it != "0")));
    let points = rows.map(|row| {
        let [column, line, x, y] = columns.map(|column| table.number(row, column));
        let source = MapPoint { x: column?, y: line? };
        // QGIS gives a place on the scan as it shows it, which without a georeference is with the row negated.
        let pixel = if enabled.is_some() {
            scan.georeference.to_map().to_pixel(source)
        } else {
            Pixel { x: source.x, y: source.y }
        };
        if [pixel.x / width as f64, pixel.y / height as f64]
            .iter()
            .any(|share| !(-OUTSIDE..=1.0 + OUTSIDE).contains(share))
        {
            return Err(Error::at(
                path,
                format!(
                    "line {}: column {}, row {} lies outside the scan, which is {width} by {height}",
                    row.0, pixel.x, pixel.y
                ),
            ));
        }
        Ok(ControlPoint { pixel, map: MapPoint { x: x?, y: y? } })
    });
    let crs = table.comments.iter().find_map(|it| it.strip_prefix("CRS:")).map(str::trim).filter(|it| !it.is_empty());
    Ok((points.collect::<Result<_>>()?, crs.map(str::parse).transpose().map_err(|error| Error::at(path, error))?))
}
