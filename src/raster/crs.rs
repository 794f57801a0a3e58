//! Coordinate reference systems, always with easting or longitude first.

use std::str::FromStr;
use std::sync::Arc;

use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use serde::{Deserialize, Serialize};

use super::library;
use crate::error::{Error, Result};
use crate::geometry::{MapPoint, Point};

/// A coordinate reference system. Parse one from an authority code (`EPSG:25832`), WKT or a PROJ string.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crs(Arc<str>);

impl FromStr for Crs {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.trim();
        let definition = if text.parse::<u32>().is_ok() { format!("EPSG:{text}") } else { text.into() };
        // GDAL would fetch a definition from an address.
        let is_address = definition.starts_with("http") || definition.starts_with("/vsi");
        let (parsed, _) =
            library::listen(|| (!is_address).then(|| SpatialRef::from_definition(&definition).ok()).flatten());
        let crs = parsed.as_ref().and_then(Self::from_gdal);
        crs.ok_or_else(|| Error::new(format!("“{text}” is no known CRS; give a code such as EPSG:25832")))
    }
}

impl Crs {
    /// None for a system that is not tied to the earth.
    pub(crate) fn from_gdal(system: &SpatialRef) -> Option<Self> {
        let text = (system.is_geographic() || system.is_projected())
            .then(|| system.to_wkt().or_else(|_| system.to_projjson()));
        Some(Self(text?.ok()?.into()))
    }

    pub(crate) fn wgs84() -> Result<Self> {
        "EPSG:4326".parse()
    }

    pub(crate) fn to_gdal(&self) -> Result<SpatialRef> {
        library::prepare();
        let read = if self.0.starts_with('{') { SpatialRef::from_definition } else { SpatialRef::from_wkt };
        let mut system = read(&self.0).map_err(|_| Error::new("the CRS cannot be read"))?;
        system.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        Ok(system)
    }

    /// Text that parses to it.
    pub(crate) fn definition(&self) -> &str {
        &self.0
    }

    pub(crate) fn is_geographic(&self) -> bool {
        self.to_gdal().is_ok_and(|system| system.is_geographic())
    }

    /// Its authority code, such as `EPSG:25832`, if it has one.
    pub(crate) fn code(&self) -> Option<String> {
        self.to_gdal().ok()?.authority().ok()
    }

    pub(crate) fn name(&self) -> String {
        self.to_gdal().ok().and_then(|system| system.name()).unwrap_or_else(|| "unnamed CRS".into())
    }
}

/// From one CRS to another.
pub struct Reprojection(Option<CoordTransform>);

impl Reprojection {
    /// Where either side has no CRS, coordinates are taken as they are.
    pub fn new(from: Option<&Crs>, to: Option<&Crs>) -> Result<Self> {
        let Some((from, to)) = from.zip(to).filter(|(from, to)| from != to) else { return Ok(Self(None)) };

        let unrelated = |_| Error::new(format!("no way is known from {} to {}", from.name(), to.name()));
        Self::between(&from.to_gdal()?, &to.to_gdal()?).map_err(unrelated)
    }

    pub(super) fn between(from: &SpatialRef, to: &SpatialRef) -> gdal::errors::Result<Self> {
        CoordTransform::new(from, to).map(Some).map(Self)
    }

    /// Many times faster than one by one. A point that one of the systems does not cover comes out not finite.
    pub(crate) fn apply_all(&self, points: &mut [Point]) {
        let Some(transform) = &self.0 else { return };
        for points in points.chunks_mut(4096) {
            let (mut x, mut y): (Vec<f64>, Vec<f64>) = points.iter().map(|it| (it.x, it.y)).unzip();
            let is_whole = transform.transform_coords(&mut x, &mut y, &mut []).is_ok();
            for (point, moved) in points.iter_mut().zip(x.into_iter().zip(y)) {
                let alone =
                    || self.apply(MapPoint { x: point.x, y: point.y }).map_or((f64::NAN, f64::NAN), |it| (it.x, it.y));
                *point = if is_whole { moved } else { alone() }.into();
            }
        }
    }

    /// None for a point that one of the systems does not cover.
    pub fn apply(&self, point: MapPoint) -> Option<MapPoint> {
        let (mut x, mut y) = ([point.x], [point.y]);
        if let Some(transform) = &self.0 {
            transform.transform_coords(&mut x, &mut y, &mut []).ok()?;
        }
        (x[0].is_finite() && y[0].is_finite()).then_some(MapPoint { x: x[0], y: y[0] })
    }
}
