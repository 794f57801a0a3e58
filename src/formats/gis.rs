//! Writing GeoJSON, shapefiles, GeoPackages and FlatGeobuf through GDAL.

use std::path::Path;

use gdal::errors::GdalError;
use gdal::spatial_ref::CoordTransform;
use gdal::vector::{
    Feature as OgrFeature, Geometry, LayerAccess, LayerOptions, OGRFieldType, OGRwkbGeometryType as Wkb,
};
use gdal::{Dataset, DatasetOptions, DriverManager, GdalOpenFlags};

use super::layers::{Content, Table};
use super::{ExportOptions, Gis, Staged, wkb};
use crate::drawing::{Field, FieldKind, Value};
use crate::error::{Blame, Error, Result};
use crate::geometry::{Point, overlay};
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

/// Writes layers beside `path`, ready to be moved there, and adds to `warnings`. Their geometry is in `frame`, save what
/// is as it came from one of the files whose CRSs are `sources`. Empty layers are left out, unless all are.
pub fn write(
    mut tables: Vec<Table>,
    frame: &Frame,
    sources: &[Option<Crs>],
    path: &Path,
    format: Gis,
    options: &ExportOptions,
    warnings: &mut Vec<String>,
) -> Result<Staged> {
    let adds_layers = format == Gis::GeoPackage && path.metadata().is_ok_and(|file| file.len() > 0);
    let mut staged = Staged::new(path, options.force || adds_layers)?;
    let mut warn = |warning: &str| warnings.push(format!("{}: {warning}", path.display()));
    let crs = match (&frame.crs, &options.to_crs) {
        (None, Some(_)) => return Err(Error::at(path, "there is no CRS to reproject from; name it with --crs")),
        (None, _) => {
            warn("there is no CRS, so coordinates are written as they are");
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

    if tables.iter().all(|table| table.count == 0) {
        warn(&format!("there are no {}, so the layer is empty", tables[0].name));
        tables.truncate(1);
    } else {
        tables.retain(|table| table.count > 0);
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
    let writer = Writer { sources, frame, format, link: frame.link(crs.as_ref())?, crs, force: options.force };
    let (written, said) = library::listen(|| writer.write(&staged.path(), tables, adds_layers));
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
    sources: &'a [Option<Crs>],
    frame: &'a Frame,
    format: Gis,
    crs: Option<Crs>,
    link: Link,
    force: bool,
}

impl Writer<'_> {
    fn write(&self, path: &Path, tables: Vec<Table>, exists: bool) -> Result<(), Failure> {
        let counts = Vec::from_iter(tables.iter().map(|table| (table.name, table.count)));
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
            tables.into_iter().try_for_each(|table| self.write_layer(&mut transaction, table))?;
            transaction.commit()?;
        } else {
            tables.into_iter().try_for_each(|table| self.write_layer(&mut dataset, table))?;
        }
        dataset.close()?;

        // Before 3.7, GDAL closes a file on a full disk without complaint. Only reading it back tells.
        let path = if self.format == Gis::Shapefile { &path.with_extension("shp") } else { path };
        let short = || Failure("it came out incomplete; is the disk full?".into());
        let written = open(path, GdalOpenFlags::GDAL_OF_VECTOR).map_err(|_| short())?;
        for (name, count) in counts {
            let mut layer =
                if self.format == Gis::GeoPackage { written.layer_by_name(name) } else { written.layer(0) }?;
            if layer.features().count() != count {
                return Err(short());
            }
        }
        Ok(())
    }

    fn write_layer(&self, dataset: &mut Dataset, table: Table) -> Result<(), Failure> {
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
        let are_all = |kinds: &[u32]| table.kinds.iter().all(|it| kinds.contains(&it.0));
        let kind = match table.name {
            "curves" => Wkb::wkbLineString,
            _ if are_all(&[wkb::POLYGON]) => Wkb::wkbPolygon,
            _ if are_all(&[wkb::LINE]) => Wkb::wkbLineString,
            // With curved polygons and their collections, which are flattened.
            _ if are_all(&[wkb::POLYGON, wkb::MULTIPOLYGON, 10, 12]) => Wkb::wkbMultiPolygon,
            _ => Wkb::wkbUnknown,
        };
        let (z, m) = (table.kinds.iter().any(|it| it.1), table.kinds.iter().any(|it| it.2));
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

        for (content, values) in table.rows {
            let mut feature = OgrFeature::new(layer.defn())?;
            if let Some(geometry) = self.geometry(content, &originals)? {
                feature.set_geometry(if self.format == Gis::GeoJson { geometry } else { force(geometry, ty)? })?;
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
        self.sources.iter().map(|crs| transform(crs.as_ref())).collect()
    }

    fn geometry(&self, content: Content, originals: &[Option<CoordTransform>]) -> Result<Option<Geometry>, Failure> {
        let to_map = |point| self.link.to_map(point).map(|it| Point::new(it.x, it.y));
        let bytes = match content {
            Content::Path(points) => {
                points.into_iter().map(to_map).collect::<Option<Vec<_>>>().map(|it| wkb::of_path(&it))
            }
            Content::Area(polygons) => overlay::mapped(&polygons, to_map).map(|it| wkb::of_polygons(&it)),
            Content::Placed(bytes) => Some(bytes),
            Content::Original(bytes, source) => {
                let mut geometry = bytes.as_deref().map(Geometry::from_wkb).transpose()?;
                if let Some((geometry, transform)) = geometry.as_mut().zip(originals[source].as_ref()) {
                    geometry.transform_inplace(transform)?;
                }
                return Ok(geometry);
            }
        };
        Ok(Some(Geometry::from_wkb(&bytes.ok_or_else(|| Failure("it lies outside the area of that CRS".into()))?)?))
    }
}

/// The geometry as one of `kind`: a polygon as a multipolygon, with heights if the layer has them.
fn force(geometry: Geometry, kind: Wkb::Type) -> Result<Geometry, Failure> {
    if geometry.geometry_type() == kind {
        return Ok(geometry);
    }
    // SAFETY: the call takes over the geometry, which is given up here, and gives one back to own.
    let bytes = unsafe {
        let forced = gdal_sys::OGR_G_ForceTo(geometry.into_c_geometry(), kind, std::ptr::null_mut());
        gdal_sys::OGR_G_Set3D(forced, gdal::vector::geometry_type_has_z(kind).into());
        gdal_sys::OGR_G_SetMeasured(forced, gdal::vector::geometry_type_has_m(kind).into());
        wkb::take(forced)
    };
    Ok(Geometry::from_wkb(&bytes.ok_or_else(|| Failure("a geometry cannot be converted".into()))?)?)
}
