//! Gets a vector file open in GDAL, however it was saved, and picks its layer.

use std::path::{Path, PathBuf};

use gdal::vector::{Layer, LayerAccess, OGRwkbGeometryType as Wkb, geometry_type_flatten};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use super::extension;
use super::vector::is_named;
use crate::error::{Blame, Error, Result};
use crate::raster::library::cause;
use crate::raster::{offline, sidecar};
use crate::text;

/// The formats whose features are in the file itself. Others, such as a virtual layer, may name a server.
const DRIVERS: [&str; 15] = [
    "GeoJSON",
    "GeoJSONSeq",
    "TopoJSON",
    "ESRIJSON",
    "ESRI Shapefile",
    "GPKG",
    "FlatGeobuf",
    "LIBKML",
    "KML",
    "GML",
    "GPX",
    "DXF",
    "CSV",
    "MapInfo File",
    "Parquet",
];

/// Does some work on the open file. `options` are GDAL's.
pub fn with<T>(path: &Path, options: &[&str], work: impl FnOnce(&Dataset) -> Result<T>) -> Result<T> {
    std::fs::File::open(path).blame(path)?;
    let scratch = tempfile::tempdir().blame(path)?;
    let options = DatasetOptions {
        open_flags: GdalOpenFlags::GDAL_OF_VECTOR | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR,
        open_options: Some(options),
        allowed_drivers: (!offline::is_lifted()).then_some(&DRIVERS),
        ..DatasetOptions::default()
    };
    let dataset =
        Dataset::open_ex(readable(path, scratch.path())?, options).map_err(cause).map_err(|cause| match cause {
            _ if extension(path) == "vrt" => {
                Error::at(path, format!("a virtual layer may name a server; {}", offline::way_out()))
            }
            _ if cause.contains("not recognized as") => {
                Error::at(path, "this is not a vector file that Eaves reads, or it is cut off")
            }
            _ => Error::at(path, format!("the file is damaged or cut off ({cause})")),
        })?;
    work(&dataset)
}

/// The layer called `buildings`, or else the first with polygons, or else the first. With a warning if there are others.
pub fn layer<'a>(path: &Path, dataset: &'a Dataset) -> Result<(Layer<'a>, Vec<String>)> {
    let has_areas = |kind| matches!(geometry_type_flatten(kind), Wkb::wkbPolygon | Wkb::wkbMultiPolygon);
    let rank = |layer: &Layer| (layer.name() != "buildings", !has_areas(layer.defn().geometry_type()));
    let layer = dataset.layers().min_by_key(rank).ok_or_else(|| Error::at(path, "the file holds no vector layer"))?;
    let warning = (dataset.layer_count() > 1)
        .then(|| format!("of its {} layers, “{}” was read", dataset.layer_count(), layer.name()));
    Ok((layer, Vec::from_iter(warning)))
}

/// The name under which GDAL can read a file. Where it cannot as it is, a mended copy is made in `scratch`.
fn readable(path: &Path, scratch: &Path) -> Result<PathBuf> {
    // An absolute path cannot be mistaken for an address or for inline text.
    let whole = std::path::absolute(path).blame(path)?;
    match extension(path).as_str() {
        "zip" => {
            let archive = PathBuf::from(format!("/vsizip/{{{}}}", whole.display()));
            let is_layer = |name: &PathBuf| is_named(name) && !name.starts_with("__MACOSX");
            let names = gdal::vsi::read_dir(&archive, true).unwrap_or_default();
            let layer = names.into_iter().filter(is_layer).min_by_key(|name| (extension(name) != "shp", name.clone()));
            Ok(archive.join(layer.ok_or_else(|| Error::at(path, "the archive holds no shapefile, or is cut off"))?))
        }
        "geojson" | "json" => {
            let copy = scratch.join(path.file_name().unwrap_or_default());
            let decoded = text::read(path)?;
            if decoded.contains(char::REPLACEMENT_CHARACTER) && std::fs::read_to_string(path).is_err() {
                return Err(Error::at(path, "its text is not Unicode; save it as UTF-8"));
            }
            std::fs::write(&copy, decoded).blame(path)?;
            Ok(copy)
        }
        // GDAL can rebuild a missing index, but writes it beside the file.
        "shp" if sidecar::beside(path, "shx").is_none() => {
            for extension in ["shp", "dbf", "prj", "cpg"] {
                sidecar::beside(path, extension)
                    .map(|from| std::fs::copy(from, scratch.join("layer").with_extension(extension)))
                    .transpose()
                    .blame(path)?;
            }
            gdal::config::set_thread_local_config_option("SHAPE_RESTORE_SHX", "YES").map_err(cause).blame(path)?;
            drop(Dataset::open(scratch.join("layer.shp")));
            gdal::config::clear_thread_local_config_option("SHAPE_RESTORE_SHX").map_err(cause).blame(path)?;
            Ok(scratch.join("layer.shp"))
        }
        _ => Ok(whole),
    }
}
