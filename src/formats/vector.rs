//! Reading vector files through GDAL.

use std::path::{Path, PathBuf};

use gdal::vector::{FieldValue, LayerAccess, OGRFieldType, OGRwkbGeometryType as Wkb, geometry_type_flatten};
use gdal::{Dataset, DatasetOptions, GdalOpenFlags};

use super::layers::{Content, Table};
use super::wkb::{self, Parts};
use super::{ExportOptions, Gis, Layer, Staged, extension, gis, text};
use crate::drawing::{Feature, Field, FieldKind, Role, Value};
use crate::error::{Blame, Error, Result};
use crate::geometry::{MapPoint, Point, Polygon, bounds, overlay};
use crate::raster::library::{self, cause};
use crate::raster::{Crs, Frame, Link, mask};

/// What a mask may be saved as.
const MASKS: [&str; 6] = ["tif", "tiff", "png", "vrt", "img", "asc"];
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
    pub rows: Vec<Row>,
}

pub struct Row {
    /// As WKB.
    pub geometry: Option<Box<[u8]>>,
    /// One for each field.
    pub values: Vec<Option<Value>>,
}

impl VectorFile {
    /// Reads the layer called `buildings`, or else the first with polygons, or else the first.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_fields(path, &|_| true)
    }

    /// The same, or the areas of a mask.
    pub fn read_areas(path: &Path) -> Result<Self> {
        if !MASKS.contains(&extension(path).as_str()) {
            return Self::read(path);
        }
        let raster = crate::raster::Raster::open(&crate::raster::Address::new(path), None, None)?;
        let (file, _) = library::listen(|| Self::of_dataset(path, &mask::areas(&raster).blame(path)?, &|_| true));
        file
    }

    /// With only the fields whose names are `wanted`.
    pub fn read_fields(path: &Path, wanted: &dyn Fn(&str) -> bool) -> Result<Self> {
        std::fs::File::open(path).blame(path)?;
        let (file, said) = library::listen(|| match Self::read_layer(path, &[], wanted)? {
            // An old shapefile need not say what its text is in. If that is not UTF-8, it is most likely this.
            file if file.driver == "ESRI Shapefile" && file.has_garbled_text() => {
                let mut file = Self::read_layer(path, &["ENCODING=CP1252"], wanted)?;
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
            .flat_map(|row| row.values.iter().flatten())
            .filter_map(|value| if let Value::Text(text) = value { Some(text) } else { None });
        texts.chain(self.fields.iter().map(|field| &field.name)).any(|text| text.contains(char::REPLACEMENT_CHARACTER))
    }

    fn read_layer(path: &Path, options: &[&str], wanted: &dyn Fn(&str) -> bool) -> Result<Self> {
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
        Self::of_dataset(path, &dataset, wanted)
    }

    fn of_dataset(path: &Path, dataset: &Dataset, wanted: &dyn Fn(&str) -> bool) -> Result<Self> {
        let has_areas = |kind| matches!(geometry_type_flatten(kind), Wkb::wkbPolygon | Wkb::wkbMultiPolygon);
        let rank =
            |layer: &gdal::vector::Layer| (layer.name() != "buildings", !has_areas(layer.defn().geometry_type()));
        let mut layer =
            dataset.layers().min_by_key(rank).ok_or_else(|| Error::at(path, "the file holds no vector layer"))?;
        let warnings = (dataset.layer_count() > 1)
            .then(|| format!("of its {} layers, “{}” was read", dataset.layer_count(), layer.name()));

        let (columns, fields): (Vec<usize>, Vec<Field>) = (layer.defn().fields().enumerate())
            .filter(|(_, field)| wanted(&field.name()))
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
                (at, Field { name: field.name(), kind })
            })
            .unzip();
        // GDAL takes any GeoJSON for WGS 84, also one in pixels or metres.
        let mut in_degrees = true;
        let rows = layer.features().map(|feature| {
            let geometry = feature.geometry_by_index(0).ok().filter(|geometry| !geometry.is_empty());
            in_degrees = in_degrees
                && geometry
                    .map(|it| it.envelope())
                    .is_none_or(|it| it.MaxX.max(-it.MinX) <= 360.0 && it.MaxY.max(-it.MinY) <= 90.0 + 1e-6);
            Ok(Row {
                geometry: geometry.map(|it| it.iso_wkb()).transpose().map_err(cause).blame(path)?.map(Into::into),
                values: columns.iter().zip(&fields).map(|(&at, field)| value(&feature, at, field.kind)).collect(),
            })
        });
        let rows: Vec<Row> = rows.collect::<Result<_>>()?;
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

    /// The geometry of `row`, whose index is `at`.
    pub fn parts(&self, at: usize, row: &Row) -> Result<Parts> {
        let parts = row.geometry.as_deref().map_or(Some(Parts::default()), wkb::read);
        parts.ok_or_else(|| Error::at(&self.path, format!("feature {} has a coordinate that is not a number", at + 1)))
    }

    /// The middle of the first geometry.
    pub fn place(&self) -> Option<MapPoint> {
        let Parts { polygons, paths } = self.rows.iter().find_map(|row| wkb::read(row.geometry.as_deref()?))?;
        let Point { x, y } = overlay::extent(&polygons).union(bounds(paths.concat())).center();
        Some(MapPoint { x, y })
    }

    /// Every line and ring, and every point as a path of one.
    pub fn paths(&self) -> Result<Vec<Vec<MapPoint>>> {
        let mut all = Vec::new();
        for (at, row) in self.rows.iter().enumerate() {
            let Parts { polygons, paths } = self.parts(at, row)?;
            let paths = polygons.iter().flat_map(Polygon::rings).map(closed).chain(paths);
            all.extend(paths.map(|path| path.into_iter().map(|Point { x, y }| MapPoint { x, y }).collect()));
        }
        Ok(all)
    }

    /// The features on the ground, each with its original beside it.
    pub fn features(&self, link: &Link) -> Result<Vec<Feature>> {
        let features = self.rows.iter().enumerate().map(|(at, row)| {
            let Parts { mut polygons, mut paths } = self.parts(at, row)?;
            for path in polygons.iter_mut().flat_map(Polygon::rings_mut).chain(&mut paths) {
                let placed =
                    path.iter().map(|&Point { x, y }| link.to_ground(MapPoint { x, y })).collect::<Option<_>>();
                *path = placed.ok_or_else(|| {
                    Error::at(&self.path, format!("feature {} has a coordinate outside its CRS", at + 1))
                })?;
                path.dedup();
            }
            polygons.iter_mut().for_each(|it| it.holes.retain(|hole| hole.len() > 2));
            let values = self.fields.iter().zip(&row.values);
            Ok(Feature {
                source: 0,
                role: Role::Reference,
                polygons: polygons.into_iter().filter(|it| it.outer.len() > 2).map(Polygon::oriented).collect(),
                paths: paths.into_iter().filter(|it| it.len() > 1).collect(),
                attributes: values.filter_map(|(field, value)| Some((field.name.clone(), value.clone()?))).collect(),
                original: row.geometry.as_deref().map(wkb::to_hex),
            })
        });
        features.collect()
    }

    /// Gives the index of a new field without values. The user's fields keep their names, and this one gives way.
    pub fn add_field(&mut self, mut field: Field) -> usize {
        while self.fields.iter().any(|own| own.name.eq_ignore_ascii_case(&field.name)) {
            field.name.insert_str(0, "e_");
        }
        self.fields.push(field);
        self.rows.iter_mut().for_each(|row| row.values.push(None));
        self.fields.len() - 1
    }

    /// Writes it beside `path`. As the layer `curves`, it is its rings.
    pub fn stage(
        &self,
        path: &Path,
        format: Gis,
        options: &ExportOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Staged> {
        let (layer, fields) = (options.layer.unwrap_or(Layer::Buildings), self.fields.clone());
        let table = if layer == Layer::Curves {
            let rings = self.rows.iter().flat_map(|row| {
                let polygons = row.geometry.as_deref().and_then(wkb::read).unwrap_or_default().polygons;
                Vec::from_iter(
                    polygons.iter().flat_map(Polygon::rings).map(|it| (Content::Path(closed(it)), row.values.clone())),
                )
            });
            Table::new(layer.name(), fields, rings)
        } else {
            let rows = self
                .rows
                .iter()
                .map(|row| (Content::Original(row.geometry.as_deref().map(Into::into), 0), row.values.clone()));
            Table::new(layer.name(), fields, rows)
        };
        gis::write(vec![table], &Frame::plain(self.crs.clone()), &[None], path, format, options, warnings)
    }
}

fn closed(ring: &[Point]) -> Vec<Point> {
    [ring, &ring[..1]].concat()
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

#[cfg(test)]
mod tests {
    use gdal::vector::{Geometry, LayerOptions};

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
        assert_eq!(Vec::from_iter(file.rows.iter().map(|row| row.geometry.is_some())), [true, false]);
        assert_eq!(file.rows[1].values, [Some(Value::Text("Müller, 5 €".into()))]);
        assert!(file.warnings[0].contains("Windows-1252") && !path.with_extension("shx").exists());
    }
}
