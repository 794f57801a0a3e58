//! Files in and out: strokes, reports and vector layers.

mod gis;
mod layers;
pub mod report;
mod staging;
mod strokes;
mod text;
pub mod vector;

use std::path::Path;

pub use gis::write as write_gis;
pub use layers::Layer;
pub use staging::Staged;
pub use strokes::Stroke;

use crate::error::{Error, Result};
use crate::raster::Crs;

/// How to write a drawing.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExportOptions {
    /// What a GIS file gets. By default that is the buildings, and for a GeoPackage every layer that has features.
    pub layer: Option<Layer>,
    /// The CRS to write in, if not the project's. GeoJSON is always in WGS 84.
    pub to_crs: Option<Crs>,
    /// Whether to replace a file that exists, or a layer of the same name in a GeoPackage.
    pub force: bool,
}

/// What can be written, by extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Gis(Gis),
    Project,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gis {
    GeoJson,
    Shapefile,
    GeoPackage,
    FlatGeobuf,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        Ok(match extension(path).as_str() {
            "geojson" => Self::Gis(Gis::GeoJson),
            "shp" => Self::Gis(Gis::Shapefile),
            "gpkg" => Self::Gis(Gis::GeoPackage),
            "fgb" => Self::Gis(Gis::FlatGeobuf),
            "eaves" => Self::Project,
            _ => {
                return Err(Error::at(
                    path,
                    "the extension picks the format; use .geojson, .shp, .gpkg, .fgb or .eaves",
                ));
            }
        })
    }
}

/// In lower case, and empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
