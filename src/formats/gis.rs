//! Writing GeoJSON, shapefiles, GeoPackages and FlatGeobuf through GDAL.

use std::path::Path;

use clap::ValueEnum;
use gdal::errors::GdalError;
use gdal::spatial_ref::CoordTransform;
use gdal::vector::{
    Feature as OgrFeature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType as Wkb,
};
use gdal::{Dataset, DatasetOptions, DriverManager, GdalOpenFlags};

use super::layers::{Content, Table};
use super::{ExportOptions, Gis, Layer, Staged, vector};
use crate::drawing::{Document, Field, FieldKind, Precision, Value};
use crate::error::{Blame, Error, Result};
use crate::geometry::{Point, Polygon};
use crate::raster::library::{self, cause};
use crate::raster::{Crs, Frame, Link};

/// What a shapefile may have beside it that describes its old contents.
const SHAPEFILE_SIDECARS: [&str; 6] = ["prj", "cpg", "qix", "sbn", "sbx", "qpj"];

/// Why writing failed, before the file is named.
struct Failure(String);

impl From<GdalError> for Failure {
    fn from(error: GdalError) -> Self {
        Self(cause(error))
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}

/// Writes a drawing beside `path`, ready to be moved there, and adds to `warnings`.
pub fn write(
    doc: &Document,
    frame: &Frame,
    path: &Path,
    format: Gis,
    options: &ExportOptions,
    warnings: &mut Vec<String>,
) -> Result<Staged> {
    let adds_layers = format == Gis::GeoPackage && path.metadata().is_ok_and(|file| file.len() > 0);
    let mut staged = Staged::new(path, options.force || adds_layers)?;
    let mut warn = |warning: &str| warnings.push(format!("{}: {warning}", path.display()));
    let crs = match (&frame.crs, &options.to_crs) {
        (None, _) => {
            warn("the drawing has no CRS, so coordinates are written as they are");
            None
        }
        (Some(_), asked) if format == Gis::GeoJson => {
            if asked.as_ref().is_some_and(|crs| crs.code().as_deref() != Some("EPSG:4326")) {
                warn("GeoJSON is always in WGS 84 (RFC 7946); use .gpkg for another CRS");
            }
            Some(Crs::wgs84()?)
        }
        (Some(own), asked) => Some(asked.as_ref().unwrap_or(own).clone()),
    };

    let mut precision = Precision::new(doc);
    let every_layer = options.layer.is_none() && format == Gis::GeoPackage;
    let layers = if every_layer { Layer::value_variants() } else { &[options.layer.unwrap_or(Layer::Buildings)] };
    let mut tables: Vec<Table> =
        layers.iter().map(|layer| layer.table(doc, &mut precision, options.flatness)).collect();
    if tables.iter().all(|table| table.rows.is_empty()) {
        warn(&format!("the drawing has no {}, so the layer is empty", tables[0].name));
        tables.truncate(1);
    } else {
        tables.retain(|table| !table.rows.is_empty());
    }

    if format == Gis::Shapefile {
        staged.outdate(&SHAPEFILE_SIDECARS);
    }
    if adds_layers {
        let mut log = path.as_os_str().to_owned();
        log.push("-wal");
        if std::fs::metadata(log).is_ok_and(|log| log.len() > 0) {
            return Err(Error::at(path, "another program has it open with changes pending; close it there first"));
        }
        std::fs::copy(path, staged.path()).blame(path)?;
    }
    let writer = Writer { doc, frame, format, link: frame.link(crs.as_ref())?, crs, force: options.force };
    let (written, said) = library::listen(|| writer.write(&staged.path(), &tables, adds_layers));
    let scratch = staged.path().with_file_name("").to_string_lossy().into_owned();
    match said.failures.into_iter().next().or(written.err().map(|failure| failure.0)) {
        Some(failure) => Err(Error::at(path, format!("nothing was written: {}", failure.replace(&scratch, "")))),
        None => {
            said.warnings.iter().for_each(|warning| warn(&warning.replace(&scratch, "")));
            Ok(staged)
        }
    }
}

struct Writer<'a> {
    doc: &'a Document,
    frame: &'a Frame,
    format: Gis,
    crs: Option<Crs>,
    link: Link,
    force: bool,
}

impl Writer<'_> {
    fn write(&self, path: &Path, tables: &[Table], exists: bool) -> Result<(), Failure> {
        let driver = match self.format {
            Gis::GeoJson => "GeoJSON",
            Gis::Shapefile => "ESRI Shapefile",
            Gis::GeoPackage => "GPKG",
            Gis::FlatGeobuf => "FlatGeobuf",
        };
        let open = |path: &Path, open_flags| {
            Dataset::open_ex(
                path,
                DatasetOptions { open_flags, allowed_drivers: Some(&[driver]), ..DatasetOptions::default() },
            )
        };
        // Creating over a GeoPackage would destroy its other layers.
        let mut dataset = match exists {
            true => open(path, GdalOpenFlags::GDAL_OF_UPDATE)
                .map_err(|_| Failure("the file there is not a GeoPackage".into()))?,
            false => DriverManager::get_driver_by_name(driver)?.create_vector_only(path)?,
        };
        if self.format == Gis::GeoPackage {
            let mut transaction = dataset.start_transaction()?;
            tables.iter().try_for_each(|table| self.write_layer(&mut transaction, table))?;
            transaction.commit()?;
        } else {
            self.write_layer(&mut dataset, &tables[0])?;
        }
        dataset.close()?;

        // Before 3.7, GDAL closes a file on a full disk without complaint. Only reading it back tells.
        let path = if self.format == Gis::Shapefile { &path.with_extension("shp") } else { path };
        let short = || Failure("it came out incomplete; is the disk full?".into());
        let written = open(path, GdalOpenFlags::GDAL_OF_VECTOR).map_err(|_| short())?;
        for table in tables {
            let mut layer =
                if self.format == Gis::GeoPackage { written.layer_by_name(table.name) } else { written.layer(0) }?;
            if layer.features().count() != table.rows.len() {
                return Err(short());
            }
        }
        Ok(())
    }

    fn write_layer(&self, dataset: &mut Dataset, table: &Table) -> Result<(), Failure> {
        let same_name = dataset.layers().position(|layer| layer.name().eq_ignore_ascii_case(table.name));
        match same_name {
            Some(at) if self.force => dataset.delete_layer(at)?,
            Some(_) => {
                return Err(Failure(format!(
                    "it has a layer “{}” already; use --force to replace that layer",
                    table.name
                )));
            }
            None => {}
        }
        let originals = self.original_transforms()?;
        let geometries =
            table.rows.iter().map(|(shape, _)| self.geometry(shape, &originals)).collect::<Result<Vec<_>, _>>()?;
        let kinds = || geometries.iter().flatten().map(Geometry::geometry_type);
        let multiple = kinds().any(|kind| gdal::vector::geometry_type_flatten(kind) == Wkb::wkbMultiPolygon);
        let kind = match table.name {
            "curves" => Wkb::wkbLineString,
            _ if multiple => Wkb::wkbMultiPolygon,
            _ => Wkb::wkbPolygon,
        };
        let (z, m) = (kinds().any(gdal::vector::geometry_type_has_z), kinds().any(gdal::vector::geometry_type_has_m));
        let ty = gdal::vector::geometry_type_set_modifier(kind, z, m && self.format != Gis::GeoJson);

        let unused = |name: &str| {
            let taken = |name: &String| table.fields.iter().any(|field| field.name.eq_ignore_ascii_case(name));
            std::iter::successors(Some(name.to_owned()), |name| Some(format!("{name}_")))
                .find(|name| !taken(name))
                .unwrap_or_default()
        };
        let (key, column) = (format!("FID={}", unused("fid")), format!("GEOMETRY_NAME={}", unused("geom")));
        let options: &[&str] = match self.format {
            // The seven decimals of RFC 7946's default bend a small rectangle by 0.4°.
            Gis::GeoJson if self.crs.is_some() => &["RFC7946=YES", "COORDINATE_PRECISION=9"],
            Gis::GeoJson => &["COORDINATE_PRECISION=9"],
            Gis::Shapefile => &["ENCODING=UTF-8"],
            Gis::GeoPackage => &[&key, &column],
            // Its index would reorder the features.
            Gis::FlatGeobuf => &["SPATIAL_INDEX=NO"],
        };
        let system = self.crs.as_ref().map(Crs::to_gdal).transpose()?;
        let layer = dataset.create_layer(LayerOptions {
            name: table.name,
            srs: system.as_ref(),
            ty,
            options: Some(options),
        })?;
        table.fields.iter().try_for_each(|field| self.create_field(&layer, field))?;

        for ((_, values), geometry) in table.rows.iter().zip(geometries) {
            let mut feature = OgrFeature::new(layer.defn())?;
            if let Some(geometry) = geometry {
                feature.set_geometry(if self.format == Gis::GeoJson {
                    geometry
                } else {
                    vector::force(geometry, ty)?
                })?;
            }
            // By index, for a shapefile shortens the names.
            for (at, (value, field)) in values.iter().zip(&table.fields).enumerate() {
                match value {
                    None => feature.set_field_null(at),
                    Some(value) if field.kind == FieldKind::Text => {
                        feature.set_field_string(at, &value.to_string().replace('\0', ""))
                    }
                    Some(Value::Boolean(value)) => feature.set_field_integer(at, i32::from(*value)),
                    Some(Value::Integer(value)) => feature.set_field_integer64(at, *value),
                    Some(Value::Real(value)) => feature.set_field_double(at, *value),
                    Some(Value::Text(value)) => feature.set_field_string(at, value),
                }?;
            }
            feature.create(&layer)?;
        }
        Ok(())
    }

    fn create_field(&self, layer: &impl LayerAccess, field: &Field) -> Result<(), Failure> {
        let kind = match field.kind {
            FieldKind::Integer => OGRFieldType::OFTInteger64,
            FieldKind::Boolean => OGRFieldType::OFTInteger,
            FieldKind::Real => OGRFieldType::OFTReal,
            FieldKind::Date if self.format != Gis::FlatGeobuf => OGRFieldType::OFTDate,
            FieldKind::DateTime if self.format != Gis::Shapefile => OGRFieldType::OFTDateTime,
            FieldKind::Text | FieldKind::Date | FieldKind::DateTime => OGRFieldType::OFTString,
        };
        let name =
            std::ffi::CString::new(field.name.as_str()).map_err(|_| Failure("a field's name holds a NUL".into()))?;
        // The safe wrapper cannot say that an integer is a truth value.
        // SAFETY: the definition is made, copied by the live layer, and destroyed within this block.
        let outcome = unsafe {
            let definition = gdal_sys::OGR_Fld_Create(name.as_ptr(), kind);
            if field.kind == FieldKind::Boolean {
                gdal_sys::OGR_Fld_SetSubType(definition, gdal_sys::OGRFieldSubType::OFSTBoolean);
            }
            let outcome = gdal_sys::OGR_L_CreateField(layer.c_layer(), definition, 1);
            gdal_sys::OGR_Fld_Destroy(definition);
            outcome
        };
        if outcome == gdal_sys::OGRErr::OGRERR_NONE {
            Ok(())
        } else {
            Err(Failure(format!("the field “{}” is refused", field.name)))
        }
    }

    /// For each imported file, the way from its CRS to the output's, where they differ.
    fn original_transforms(&self) -> Result<Vec<Option<CoordTransform>>, Failure> {
        let transform = |from: Option<&Crs>| match from.or(self.frame.crs.as_ref()).zip(self.crs.as_ref()) {
            Some((from, to)) if from != to => Ok(Some(CoordTransform::new(&from.to_gdal()?, &to.to_gdal()?)?)),
            _ => Ok(None),
        };
        self.doc.header.sources.iter().map(|source| transform(source.crs.as_ref())).collect()
    }

    fn geometry(&self, shape: &Content, originals: &[Option<CoordTransform>]) -> Result<Option<Geometry>, Failure> {
        let collect = |kind, parts: Vec<Result<Geometry, Failure>>| {
            let mut whole = Geometry::empty(kind)?;
            parts.into_iter().try_for_each(|part| Ok::<_, Failure>(whole.add_geometry(part?)?))?;
            Ok(whole)
        };
        let polygon = |polygon: &Polygon| {
            let ring = |ring: &[Point]| self.path(Wkb::wkbLinearRing, &[ring, &ring[..1]].concat());
            collect(Wkb::wkbPolygon, polygon.rings().map(ring).collect())
        };
        Ok(match shape {
            Content::Path(points) => Some(self.path(Wkb::wkbLineString, points)?),
            Content::Area(polygons) if polygons.len() == 1 => Some(polygon(&polygons[0])?),
            Content::Area(polygons) => Some(collect(Wkb::wkbMultiPolygon, polygons.iter().map(polygon).collect())?),
            Content::Original(feature) => {
                let mut geometry = feature.original.as_deref().map(vector::from_hex).transpose()?;
                if let Some((geometry, transform)) = geometry.as_mut().zip(originals[feature.source].as_ref()) {
                    geometry.transform_inplace(transform)?;
                }
                geometry
            }
        })
    }

    fn path(&self, kind: Wkb::Type, points: &[Point]) -> Result<Geometry, Failure> {
        let mut path = Geometry::empty(kind)?;
        for &point in points {
            let map = self
                .link
                .to_map(point)
                .ok_or_else(|| Failure("the drawing lies outside the area of that CRS".into()))?;
            path.add_point_2d((map.x, map.y));
        }
        Ok(path)
    }
}
