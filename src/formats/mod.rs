//! Files in and out: strokes, reports, vector layers and pictures.

mod cad;
pub mod control;
mod delimited;
pub mod differences;
mod gis;
mod html;
mod layers;
mod opening;
mod plot;
mod polylines;
mod print;
mod problem;
pub mod quantity;
pub mod report;
pub mod sketch;
pub mod solid;
mod staging;
mod strokes;
mod svg;
pub mod vector;
pub mod wkb;

use std::path::Path;

use clap::ValueEnum;

pub use differences::Compared;
pub use layers::Layer;
pub use polylines::Polylines;
pub use problem::Answer;
pub use staging::Staged;
pub use strokes::Stroke;

use crate::drawing::{Document, Pen, Precision};
use crate::error::{Blame, Error, Result};
use crate::raster::{Crs, Frame};
use plot::Plot;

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
    /// How far what stands for a curve may stray from it, on the ground, in a format that cannot hold the curve itself.
    pub flatness: Option<f64>,
}

/// What can be written, by extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Gis(Gis),
    Dxf,
    Svg,
    Pdf,
    Eps,
    Obj,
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
            "dxf" => Self::Dxf,
            "svg" => Self::Svg,
            "pdf" => Self::Pdf,
            "eps" => Self::Eps,
            "obj" => Self::Obj,
            "eaves" => Self::Project,
            _ => {
                return Err(Error::at(
                    path,
                    "the extension picks the format; use .geojson, .shp, .gpkg, .fgb, .dxf, .svg, .pdf, .eps, .obj or .eaves",
                ));
            }
        })
    }
}

/// Writes a drawing beside `path`, ready to be moved there, and adds to `warnings`. The project file is not written here.
pub fn write(
    doc: &Document,
    frame: &Frame,
    path: &Path,
    options: &ExportOptions,
    warnings: &mut Vec<String>,
) -> Result<Staged> {
    if let Some(flatness) = options.flatness.filter(|flatness| !(flatness.is_normal() && *flatness > 0.0)) {
        return Err(Error::at(path, format!("the flatness must be above zero, not {flatness}")));
    }
    if frame.crs.is_none() && options.to_crs.is_some() {
        return Err(Error::at(path, "the drawing has no CRS to reproject from; name it with --crs"));
    }
    let (crs, in_space) =
        (options.to_crs.as_ref().or(frame.crs.as_ref()), options.layer.is_some_and(Layer::is_in_space));
    let plot = || Plot::new(doc, frame, options.flatness);
    let bytes = match Format::of(path)? {
        Format::Gis(format) => {
            let (every_layer, mut precision) =
                (options.layer.is_none() && format == Gis::GeoPackage, Precision::new(doc));
            let layers =
                if every_layer { Layer::value_variants() } else { &[options.layer.unwrap_or(Layer::Buildings)] };
            let mut tables =
                Vec::from_iter(layers.iter().filter_map(|layer| layer.table(doc, &mut precision, options.flatness)));
            if in_space || (every_layer && doc.is_raised()) {
                let wgs84 = (format == Gis::GeoJson && frame.crs.is_some()).then(Crs::wgs84).transpose()?;
                let raiser = solid::Raiser::new(frame, wgs84.as_ref().or(crs))?;
                let both = solid::tables(&doc.wireframe(), &raiser).blame(path)?;
                tables.extend(both.into_iter().filter(|table| layers.iter().any(|layer| layer.name() == table.name)));
            }
            let sources = Vec::from_iter(doc.header.sources.iter().map(|source| source.crs.clone()));
            return gis::write(tables, frame, &sources, path, format, options, warnings);
        }
        Format::Dxf if in_space => solid::dxf(&doc.wireframe(), frame, crs),
        Format::Dxf => cad::write(doc, frame, crs, options.flatness),
        Format::Obj => solid::obj(&doc.wireframe(), frame).map(String::into_bytes),
        Format::Svg => plot().map(|plot| svg::write(&plot).into_bytes()),
        Format::Pdf => plot().map(|plot| print::pdf(&plot)),
        Format::Eps => plot().map(|plot| print::eps(&plot).into_bytes()),
        Format::Project => Err(Error::new("that is a project's name")),
    };
    Staged::with(path, options.force, &bytes.blame(path)?)
}

/// As in HTML.
pub fn hex([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The name of the layer that a scanned line or curve goes on.
fn ink_name(pen: Pen) -> String {
    if pen.ruling { "ruling".into() } else { hex(pen.colour).replace('#', "ink-") }
}

/// In lower case, and empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}
