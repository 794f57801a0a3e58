//! Reading vector files through GDAL.

use std::ffi::CStr;
use std::path::{Path, PathBuf};

use gdal::Dataset;
use gdal::vector::{Envelope, FieldValue, LayerAccess, OGRFieldType};

use super::layers::{Content, Table};
use super::wkb::{self, Parts};
use super::{ExportOptions, Gis, Layer, Staged, extension, gis, opening};
use crate::drawing::{Feature, Field, FieldKind, Role, Value};
use crate::error::{Blame, Error, Result};
use crate::geometry::{MapPoint, Point, Polygon, Rect, bounds};
use crate::limits::{FEATURES, VERTICES};
use crate::raster::library::{self, cause};
use crate::raster::{Crs, Frame, Link, mask, sidecar};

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
    /// Its place in the file, from 1, or its id in a GeoPackage.
    pub number: usize,
    /// As WKB.
    pub geometry: Option<Box<[u8]>>,
    /// One for each field.
    pub values: Vec<Option<Value>>,
}

impl VectorFile {
    /// Reads the layer called `buildings`, or else the first with polygons, or else the first.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_some(path, &|_| true, None)
    }

    /// The same, or the areas of a mask.
    pub fn read_areas(path: &Path) -> Result<Self> {
        if !MASKS.contains(&extension(path).as_str()) {
            return Self::read(path);
        }
        let raster = crate::raster::Raster::open(&crate::raster::Address::new(path), None, None)?;
        let (file, _) = library::listen(|| Self::of_dataset(path, &mask::areas(&raster).blame(path)?, &|_| true, None));
        file
    }

    /// With only the fields whose names are `wanted`, and the features that reach `within` a box.
    pub fn read_some(path: &Path, wanted: &dyn Fn(&str) -> bool, within: Option<Rect>) -> Result<Self> {
        let (file, said) = library::listen(|| match Self::read_layer(path, &[], wanted, within)? {
            // An old shapefile need not say what its text is in. If that is not UTF-8, it is most likely this.
            file if file.driver == "ESRI Shapefile" && file.has_garbled_text() => {
                let mut file = Self::read_layer(path, &["ENCODING=CP1252"], wanted, within)?;
                file.warnings.push("its text is not UTF-8 and was read as Windows-1252; if accents look wrong, name the code page in a .cpg file beside it".into());
                Ok(file)
            }
            // GDAL takes a geometry that it cannot read for none. Only the feature's own text tells them apart.
            file if file.driver == "GeoJSON" && file.rows.iter().any(|row| row.geometry.is_none()) => {
                drop(file);
                Self::read_layer(path, &["NATIVE_DATA=YES"], wanted, within)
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

    fn read_layer(path: &Path, options: &[&str], wanted: &dyn Fn(&str) -> bool, within: Option<Rect>) -> Result<Self> {
        opening::with(path, options, |dataset| Self::of_dataset(path, dataset, wanted, within))
    }

    fn of_dataset(path: &Path, dataset: &Dataset, wanted: &dyn Fn(&str) -> bool, within: Option<Rect>) -> Result<Self> {
        let ((mut layer, warnings), driver) = (opening::layer(path, dataset)?, dataset.driver().short_name());
        // Where ids count the features, the file's own index can pass over those outside.
        let first_id = [("GPKG", 1), ("FlatGeobuf", 0), ("ESRI Shapefile", 0)]
            .into_iter()
            .find(|it| it.0 == driver)
            .map(|it| it.1);
        match within {
            Some(Rect { x0, y0, x1, y1 }) if first_id.is_some() => layer.set_spatial_filter_rect(x0, y0, x1, y1),
            None if layer.try_feature_count().is_some_and(|it| it > FEATURES as u64) => {
                return Err(Error::at(path, format!("it has more than the {FEATURES} features that are read at once")));
            }
            _ => {}
        }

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
        let (mut extent, mut rows) = (bounds([]), Vec::new());
        for (at, feature) in layer.features().enumerate() {
            let geometry = feature.geometry_by_index(0).ok().filter(|geometry| !geometry.is_empty());
            if geometry.is_none() && has_coordinates_in_its_text(&feature) {
                return Err(Error::at(path, format!("feature {} has a geometry that is not valid GeoJSON", at + 1)));
            }
            let own = geometry.map(|it| rect(it.envelope()));
            if within.is_some_and(|within| own.is_none_or(|own| !own.overlaps(within))) {
                continue;
            }
            extent = own.map_or(extent, |own| extent.union(own));
            rows.push(Row {
                number: first_id.zip(feature.fid()).map_or(at + 1, |(first, id)| (id + 1 - first) as usize),
                geometry: geometry.map(|it| it.iso_wkb()).transpose().map_err(cause).blame(path)?.map(Into::into),
                values: columns.iter().zip(&fields).map(|(&at, field)| value(&feature, at, field.kind)).collect(),
            });
        }
        rows.sort_by_key(|row| row.number);
        Ok(Self {
            path: path.into(),
            driver,
            layer: layer.name(),
            crs: crs(path, &layer, extent),
            fields,
            warnings,
            rows,
        })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The geometry of a row.
    pub fn parts(&self, row: &Row) -> Result<Parts> {
        let why = match row.geometry.as_deref().map_or(Some(Parts::default()), wkb::read) {
            None => "has a coordinate that is not a number".into(),
            Some(parts) if parts.vertices().count() > VERTICES => {
                format!("has more than {VERTICES} vertices; simplify it first")
            }
            Some(parts) => return Ok(parts),
        };
        Err(Error::at(&self.path, format!("feature {} {why}", row.number)))
    }

    /// The middle of the first geometry.
    pub fn place(&self) -> Option<MapPoint> {
        let Point { x, y } = self.rows.iter().find_map(|row| wkb::read(row.geometry.as_deref()?))?.spot().0.center();
        Some(MapPoint { x, y })
    }

    /// Every line and ring, and every point as a path of one.
    pub fn paths(&self) -> Result<Vec<Vec<MapPoint>>> {
        let mut all = Vec::new();
        for row in &self.rows {
            let Parts { polygons, paths } = self.parts(row)?;
            let paths = polygons.iter().flat_map(Polygon::rings).map(closed).chain(paths);
            all.extend(paths.map(|path| path.into_iter().map(|Point { x, y }| MapPoint { x, y }).collect()));
        }
        Ok(all)
    }

    /// The features on the ground, each with its original beside it.
    pub fn features(&self, link: &Link) -> Result<Vec<Feature>> {
        let features = self.rows.iter().map(|row| {
            let Parts { mut polygons, mut paths } = self.parts(row)?;
            for path in polygons.iter_mut().flat_map(Polygon::rings_mut).chain(&mut paths) {
                let placed =
                    path.iter().map(|&Point { x, y }| link.to_ground(MapPoint { x, y })).collect::<Option<_>>();
                *path = placed.ok_or_else(|| {
                    Error::at(&self.path, format!("feature {} has a coordinate outside its CRS", row.number))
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

/// What a file says of itself, mostly without its features being read.
pub struct Survey {
    pub crs: Option<Crs>,
    /// None if it has no geometry.
    pub extent: Option<Rect>,
    pub count: usize,
    /// Its size in bytes, and when it was last changed.
    pub stamp: (u64, Option<std::time::SystemTime>),
    pub warnings: Vec<String>,
}

impl Survey {
    pub fn of(path: &Path) -> Result<Self> {
        let file = path.metadata().blame(path)?;
        let survey = |dataset: &Dataset| {
            let (layer, warnings) = opening::layer(path, dataset)?;
            let (extent, count) = (layer.get_extent().ok().map(rect), layer.feature_count() as usize);
            let crs = crs(path, &layer, extent.unwrap_or_default());
            Ok(Self {
                crs,
                extent: extent.filter(|_| count > 0),
                count,
                stamp: (file.len(), file.modified().ok()),
                warnings,
            })
        };
        library::listen(|| opening::with(path, &[], survey)).0
    }
}

fn rect(Envelope { MinX, MaxX, MinY, MaxY }: Envelope) -> Rect {
    Rect::new(MinX, MinY, MaxX, MaxY)
}

/// GDAL takes any GeoJSON for WGS 84, also one in pixels or metres.
fn crs(path: &Path, layer: &impl LayerAccess, extent: Rect) -> Option<Crs> {
    let in_degrees = extent.x1.max(-extent.x0) <= 360.0 && extent.y1.max(-extent.y0) <= 90.0 + 1e-6;
    let own = layer.spatial_ref().as_ref().and_then(Crs::from_gdal);
    own.or_else(|| sidecar::crs(path).filter(|_| extension(path) == "shp"))
        .filter(|crs| in_degrees || !crs.is_geographic())
}

fn closed(ring: &[Point]) -> Vec<Point> {
    [ring, &ring[..1]].concat()
}

fn has_coordinates_in_its_text(feature: &gdal::vector::Feature) -> bool {
    // SAFETY: the feature is live, and owns the text, which is null or ends in a NUL.
    let text = unsafe { gdal_sys::OGR_F_GetNativeData(feature.c_feature()).as_ref().map(|it| CStr::from_ptr(it)) };
    let json = text.and_then(|it| serde_json::from_slice::<serde_json::Value>(it.to_bytes()).ok());
    json.is_some_and(|it| it["geometry"].to_string().contains(|letter: char| letter.is_ascii_digit()))
}

fn value(feature: &gdal::vector::Feature, at: usize, kind: FieldKind) -> Option<Value> {
    // SAFETY: the feature is live and `at` counts its fields. One that was never set would read as zero or as "".
    if unsafe { gdal_sys::OGR_F_IsFieldSetAndNotNull(feature.c_feature(), at as i32) } == 0 {
        return None;
    }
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
    use gdal::vector::{Geometry, LayerOptions, OGRwkbGeometryType as Wkb};

    use super::*;

    fn geojson(features: &[(&str, &str)]) -> Result<VectorFile> {
        let features =
            features.iter().map(|it| format!(r#"{{"type": "Feature", "properties": {}, "geometry": {}}}"#, it.0, it.1));
        let folder = tempfile::tempdir().unwrap();
        let text = format!(r#"{{"type": "FeatureCollection", "features": [{}]}}"#, Vec::from_iter(features).join(","));
        std::fs::write(folder.path().join("a.geojson"), text).unwrap();
        VectorFile::read(&folder.path().join("a.geojson"))
    }

    #[test]
    fn property_that_a_feature_lacks_has_no_value() {
        let file = geojson(&[(r#"{"a": "", "b": 0, "c": 0.5, "d": false}"#, "null"), ("{}", "null")]).unwrap();
        assert!(file.rows[0].values.iter().all(Option::is_some));
        assert_eq!(file.rows[1].values, [None, None, None, None]);
    }

    #[test]
    fn unreadable_geometry_is_not_taken_for_none() {
        let empty = ("{}", r#"{"type": "Polygon", "coordinates": []}"#);
        assert_eq!(geojson(&[("{}", "null"), empty]).unwrap().len(), 2);
        for bad in [
            r#"{"type": "Polygon", "coordinates": [[[null, 0], [1, 0], [1, 1], [0, 0]]]}"#,
            r#"{"type": "Polygone", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 0]]]}"#,
        ] {
            assert!(geojson(&[empty, ("{}", bad)]).err().unwrap().to_string().contains("feature 2"), "{bad}");
        }
    }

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
