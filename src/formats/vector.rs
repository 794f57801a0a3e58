//! Reading vector files through GDAL.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use gdal::errors::GdalError;
use gdal::vector::{FieldValue, Geometry, LayerAccess, OGRFieldType, OGRwkbGeometryType as Wkb, geometry_type_flatten};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use super::{extension, text};
use crate::drawing::{Attributes, Feature, Field, FieldKind, Role, Value};
use crate::error::{Blame, Error, Result};
use crate::geometry::{MapPoint, Point, Polygon};
use crate::raster::library::{self, cause};
use crate::raster::{Crs, Link};

const EXTENSIONS: [&str; 8] = ["geojson", "json", "shp", "zip", "gpkg", "fgb", "kml", "gml"];

/// Whether a file is named like a vector file.
pub fn is_named(path: &Path) -> bool {
    EXTENSIONS.contains(&extension(path).as_str())
}

/// One layer of a file, in its own coordinates.
pub struct VectorFile {
    pub path: PathBuf,
    pub driver: String,
    pub layer: String,
    pub crs: Option<Crs>,
    pub fields: Vec<Field>,
    pub warnings: Vec<String>,
    rows: Vec<(Option<Geometry>, Attributes)>,
}

impl VectorFile {
    /// Reads the layer called `buildings`, or else the first with polygons, or else the first.
    pub fn read(path: &Path) -> Result<Self> {
        std::fs::File::open(path).blame(path)?;
        let (file, said) = library::listen(|| match Self::read_layer(path, &[])? {
            // An old shapefile need not say what its text is in. If that is not UTF-8, it is most likely this.
            file if file.driver == "ESRI Shapefile" && file.has_garbled_text() => {
                let mut file = Self::read_layer(path, &["ENCODING=CP1252"])?;
                file.warnings.push("its text is not UTF-8 and was read as Windows-1252; if accents look wrong, name the code page in a .cpg file beside it".into());
                Ok(file)
            }
            file => Ok(file),
        });
        let mut file: Self = file?;
        if let Some(failure) = said.failures.first() {
            return Err(Error::at(path, format!("the file is damaged or cut off ({failure})")));
        }
        file.warnings.extend(said.warnings);
        Ok(file)
    }

    fn has_garbled_text(&self) -> bool {
        let texts = self
            .rows
            .iter()
            .flat_map(|row| row.1.values())
            .filter_map(|value| if let Value::Text(text) = value { Some(text) } else { None });
        texts.chain(self.fields.iter().map(|field| &field.name)).any(|text| text.contains(char::REPLACEMENT_CHARACTER))
    }

    fn read_layer(path: &Path, options: &[&str]) -> Result<Self> {
        let copy = tempfile::tempdir().blame(path)?;
        let open_flags = GdalOpenFlags::GDAL_OF_VECTOR | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
        let dataset = Dataset::open_ex(
            readable(path, copy.path())?,
            DatasetOptions { open_flags, open_options: Some(options), ..DatasetOptions::default() },
        );
        let dataset = dataset.map_err(cause).map_err(|cause| match cause.contains("not recognized as") {
            true => Error::at(path, "this is not a vector file that GDAL reads, or it is cut off"),
            false => Error::at(path, format!("the file is damaged or cut off ({cause})")),
        })?;
        let has_areas = |kind| matches!(geometry_type_flatten(kind), Wkb::wkbPolygon | Wkb::wkbMultiPolygon);
        let rank =
            |layer: &gdal::vector::Layer| (layer.name() != "buildings", !has_areas(layer.defn().geometry_type()));
        let mut layer =
            dataset.layers().min_by_key(rank).ok_or_else(|| Error::at(path, "the file holds no vector layer"))?;
        let warnings = (dataset.layer_count() > 1)
            .then(|| format!("of its {} layers, “{}” was read", dataset.layer_count(), layer.name()));

        let fields: Vec<Field> = (layer.defn().fields().enumerate())
            .map(|(at, field)| {
                // SAFETY: the layer is live and `at` counts its fields.
                let subtype = unsafe {
                    gdal_sys::OGR_Fld_GetSubType(gdal_sys::OGR_FD_GetFieldDefn(layer.defn().c_defn(), at as i32))
                };
                let kind = match field.field_type() {
                    OGRFieldType::OFTInteger if subtype == gdal_sys::OGRFieldSubType::OFSTBoolean => FieldKind::Boolean,
                    OGRFieldType::OFTInteger | OGRFieldType::OFTInteger64 => FieldKind::Integer,
                    OGRFieldType::OFTReal => FieldKind::Real,
                    OGRFieldType::OFTDate => FieldKind::Date,
                    OGRFieldType::OFTDateTime => FieldKind::DateTime,
                    _ => FieldKind::Text,
                };
                Field { name: field.name(), kind }
            })
            .collect();
        let rows = layer.features().map(|feature| {
            let values = fields
                .iter()
                .enumerate()
                .filter_map(|(at, field)| Some((field.name.clone(), value(&feature, at, field.kind)?)));
            (feature.geometry_by_index(0).ok().filter(|geometry| !geometry.is_empty()).cloned(), values.collect())
        });
        let rows: Vec<(Option<Geometry>, Attributes)> = rows.collect();

        // GDAL takes any GeoJSON for WGS 84, also one in pixels or metres.
        let in_degrees = rows
            .iter()
            .flat_map(|row| &row.0)
            .map(Geometry::envelope)
            .all(|it| it.MaxX.max(-it.MinX) <= 360.0 && it.MaxY.max(-it.MinY) <= 90.0);
        let crs =
            layer.spatial_ref().as_ref().and_then(Crs::from_gdal).filter(|crs| in_degrees || !crs.is_geographic());
        Ok(Self {
            path: path.into(),
            driver: dataset.driver().short_name(),
            layer: layer.name(),
            crs,
            fields,
            warnings: warnings.into_iter().collect(),
            rows,
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The middle of the first geometry.
    pub fn place(&self) -> Option<MapPoint> {
        let envelope = self.rows.iter().find_map(|row| row.0.as_ref())?.envelope();
        Some(MapPoint { x: envelope.MinX.midpoint(envelope.MaxX), y: envelope.MinY.midpoint(envelope.MaxY) })
    }

    /// Every line and ring, and every point as a path of one.
    pub fn paths(&self) -> Vec<Vec<MapPoint>> {
        fn add(geometry: &Geometry, paths: &mut Vec<Vec<MapPoint>>) {
            let mut points = Vec::new();
            match geometry_type_flatten(geometry.geometry_type()) {
                Wkb::wkbPoint | Wkb::wkbLineString => _ = geometry.get_points(&mut points),
                _ => (0..geometry.geometry_count()).for_each(|at| add(&geometry.get_geometry(at), paths)),
            }
            paths.extend((!points.is_empty()).then(|| points.into_iter().map(|(x, y, _)| MapPoint { x, y }).collect()));
        }
        let mut paths = Vec::new();
        self.rows.iter().flat_map(|row| &row.0).for_each(|geometry| add(&linear(geometry), &mut paths));
        paths
    }

    /// The features on the ground, each with its original beside it.
    pub fn features(&self, link: &Link) -> Result<Vec<Feature>> {
        let features = self.rows.iter().enumerate().map(|(at, (geometry, attributes))| {
            let original = geometry.as_ref().map(to_hex).transpose().map_err(cause).blame(&self.path)?;
            let mut feature = Feature {
                source: 0,
                role: Role::Reference,
                polygons: Vec::new(),
                paths: Vec::new(),
                attributes: attributes.clone(),
                original,
            };
            let placed =
                geometry.as_ref().is_none_or(|geometry| gather(&linear(geometry), link, &mut feature).is_some());
            if placed {
                Ok(feature)
            } else {
                Err(Error::at(&self.path, format!("feature {} has a coordinate outside its CRS", at + 1)))
            }
        });
        features.collect()
    }
}

/// The name under which GDAL can read a file. Where it cannot as it is, a mended copy is made in `scratch`.
fn readable(path: &Path, scratch: &Path) -> Result<PathBuf> {
    // An absolute path cannot be mistaken for an address or for inline text.
    let whole = std::path::absolute(path).blame(path)?;
    let sibling = |extension: &str| {
        [extension.to_owned(), extension.to_uppercase()]
            .into_iter()
            .map(|it| whole.with_extension(it))
            .find(|it| it.exists())
    };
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
        "shp" if sibling("shx").is_none() => {
            for extension in ["shp", "dbf", "prj", "cpg"] {
                sibling(extension)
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

fn value(feature: &gdal::vector::Feature, at: usize, kind: FieldKind) -> Option<Value> {
    let text = || feature.field_as_string(at).ok().flatten();
    Some(match kind {
        FieldKind::Boolean => Value::Boolean(feature.field_as_integer(at).ok()?? != 0),
        FieldKind::Integer => Value::Integer(feature.field_as_integer64(at).ok()??),
        FieldKind::Real => Value::Real(feature.field_as_double(at).ok()?.filter(|real| real.is_finite())?),
        FieldKind::Date | FieldKind::DateTime => Value::Text(text()?.replace('/', "-").replace(' ', "T")),
        FieldKind::Text => Value::Text(match feature.field(at) {
            Ok(Some(FieldValue::StringListValue(list))) => serde_json::to_string(&list).ok()?,
            Ok(Some(FieldValue::IntegerListValue(list))) => serde_json::to_string(&list).ok()?,
            Ok(Some(FieldValue::Integer64ListValue(list))) => serde_json::to_string(&list).ok()?,
            Ok(Some(FieldValue::RealListValue(list))) => serde_json::to_string(&list).ok()?,
            _ => text()?,
        }),
    })
}

/// Adds the polygons and lines of a geometry to a feature. None if some point has no place on the ground.
fn gather(geometry: &Geometry, link: &Link, feature: &mut Feature) -> Option<()> {
    let path = |geometry: &Geometry| {
        let mut points = Vec::new();
        geometry.get_points(&mut points);
        let mut path: Vec<Point> =
            points.into_iter().map(|(x, y, _)| link.to_ground(MapPoint { x, y })).collect::<Option<_>>()?;
        path.dedup();
        Some(path)
    };
    let parts = (0..geometry.geometry_count()).map(|at| geometry.get_geometry(at));
    match geometry_type_flatten(geometry.geometry_type()) {
        Wkb::wkbLineString => feature.paths.push(path(geometry)?),
        Wkb::wkbPolygon => {
            let mut rings = parts.map(|part| path(&part)).collect::<Option<Vec<_>>>()?;
            rings.iter_mut().filter(|ring| ring.first() == ring.last()).for_each(|ring| _ = ring.pop());
            let mut rings = rings.into_iter();
            if let Some(outer) = rings.next().filter(|outer| outer.len() > 2) {
                feature
                    .polygons
                    .push(Polygon { outer, holes: rings.filter(|hole| hole.len() > 2).collect() }.oriented());
            }
        }
        _ => parts.into_iter().try_for_each(|part| gather(&part, link, feature))?,
    }
    Some(())
}

/// The geometry with its arcs, if it has any, turned into short lines.
fn linear(geometry: &Geometry) -> Geometry {
    // SAFETY: the call only reads the live geometry, and gives a new one to own.
    let made = unsafe { take(gdal_sys::OGR_G_GetLinearGeometry(geometry.c_geometry(), 0.0, std::ptr::null_mut())) };
    made.unwrap_or_else(|_| geometry.clone())
}

/// The geometry as one of `kind`: a polygon as a multipolygon, with heights if the layer has them.
pub fn force(geometry: Geometry, kind: Wkb::Type) -> Result<Geometry, GdalError> {
    if geometry.geometry_type() == kind {
        return Ok(geometry);
    }
    // SAFETY: the call takes over the geometry, which is given up here, and gives one back to own.
    unsafe {
        let forced = gdal_sys::OGR_G_ForceTo(geometry.into_c_geometry(), kind, std::ptr::null_mut());
        gdal_sys::OGR_G_Set3D(forced, gdal::vector::geometry_type_has_z(kind).into());
        gdal_sys::OGR_G_SetMeasured(forced, gdal::vector::geometry_type_has_m(kind).into());
        take(forced)
    }
}

/// # Safety
/// `handle` must be null, or a geometry that nothing else owns.
unsafe fn take(handle: gdal_sys::OGRGeometryH) -> Result<Geometry, GdalError> {
    if handle.is_null() {
        return Err(GdalError::BadArgument("the geometry cannot be converted".into()));
    }
    // The wrapper cannot be made round a handle, so the geometry crosses over as WKB.
    // SAFETY: the buffer has the size that GDAL asks for, and the caller gives up the handle.
    let wkb = unsafe {
        let mut wkb = vec![0; gdal_sys::OGR_G_WkbSize(handle) as usize];
        gdal_sys::OGR_G_ExportToIsoWkb(handle, gdal_sys::OGRwkbByteOrder::wkbNDR, wkb.as_mut_ptr());
        gdal_sys::OGR_G_DestroyGeometry(handle);
        wkb
    };
    Geometry::from_wkb(&wkb)
}

fn to_hex(geometry: &Geometry) -> Result<String, GdalError> {
    let mut hex = String::new();
    geometry.iso_wkb()?.iter().for_each(|byte| _ = write!(hex, "{byte:02x}"));
    Ok(hex)
}

pub fn from_hex(hex: &str) -> Result<Geometry, GdalError> {
    let bytes =
        (0..hex.len() / 2).map(|at| hex.get(2 * at..2 * at + 2).and_then(|byte| u8::from_str_radix(byte, 16).ok()));
    Geometry::from_wkb(&bytes.collect::<Option<Vec<u8>>>().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use gdal::vector::LayerOptions;

    use super::*;

    #[test]
    fn old_shapefile_keeps_its_accents_and_its_feature_without_geometry() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("old.shp");
        let mut dataset =
            gdal::DriverManager::get_driver_by_name("ESRI Shapefile").unwrap().create_vector_only(&path).unwrap();
        let layer = dataset
            .create_layer(LayerOptions {
                ty: Wkb::wkbPolygon,
                options: Some(&["ENCODING=CP1252"]),
                ..Default::default()
            })
            .unwrap();
        layer.create_defn_fields(&[("name", OGRFieldType::OFTString)]).unwrap();
        for geometry in [Geometry::bbox(0.0, 0.0, 9.0, 6.0).ok(), None] {
            let mut feature = gdal::vector::Feature::new(layer.defn()).unwrap();
            geometry.into_iter().for_each(|geometry| feature.set_geometry(geometry).unwrap());
            feature.set_field_string(0, "Müller, 5 €").unwrap();
            feature.create(&layer).unwrap();
        }
        drop(dataset);
        ["cpg", "shx"].into_iter().for_each(|lost| std::fs::remove_file(path.with_extension(lost)).unwrap());

        let file = VectorFile::read(&path).unwrap();
        assert_eq!(Vec::from_iter(file.rows.iter().map(|row| row.0.is_some())), [true, false]);
        assert_eq!(file.rows[1].1["name"], Value::Text("Müller, 5 €".into()));
        assert!(file.warnings[0].contains("Windows-1252") && !path.with_extension("shx").exists());
    }
}
