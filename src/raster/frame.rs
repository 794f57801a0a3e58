//! The ground frame, in which a right angle is one on the ground.
//!
//! Degrees, Web Mercator and sheared pixels all bend angles or lengths, so the engine works in a stereographic
//! projection that touches the CRS's own ellipsoid near the work. Its scale errs by 6 in 100,000 at 100 km from there.

use gdal::spatial_ref::SpatialRef;
use serde::{Deserialize, Serialize};

use super::{Crs, Reprojection, library};
use crate::error::{Error, Result};
use crate::geometry::{GeoTransform, MapPoint, Pixel, Point, Vec2};

/// Enough to rebuild a ground frame exactly, on any thread and in any later release.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frame {
    /// The CRS of the project, in which coordinates are shown and exported.
    pub crs: Option<Crs>,
    /// The conformal projection, where there is a CRS.
    projection: Option<Crs>,
    /// The frame's origin, in the projection.
    origin: MapPoint,
    /// The frame's x axis in the projection. It follows the CRS's grid, so that imagery is shown upright.
    east: Vec2,
    worldwide: bool,
}

impl Default for Frame {
    fn default() -> Self {
        Self {
            crs: None,
            projection: None,
            origin: MapPoint { x: 0.0, y: 0.0 },
            east: Vec2::new(1.0, 0.0),
            worldwide: false,
        }
    }
}

impl Frame {
    /// The frame for work near `centre`.
    pub fn around(crs: Option<Crs>, centre: MapPoint) -> Result<Self> {
        Self::projected(crs, centre, |place| format!("+proj=sterea +lat_0={} +lon_0={} +k=1", place.y, place.x))
    }

    /// A frame for looking at a continent or the world: conformal too, but true to scale only on the equator.
    pub fn worldwide(crs: Option<Crs>, centre: MapPoint) -> Result<Self> {
        Ok(Self { worldwide: true, ..Self::projected(crs, centre, |place| format!("+proj=merc +lon_0={}", place.x))? })
    }

    fn projected(crs: Option<Crs>, centre: MapPoint, projection: impl Fn(MapPoint) -> String) -> Result<Self> {
        let Some(crs) = crs else { return Ok(Self { origin: centre, ..Self::default() }) };
        let outside =
            || Error::new(format!("({}, {}) lies outside {}; is that the right CRS?", centre.x, centre.y, crs.name()));
        let datum = crs.to_gdal()?.geog_cs().map_err(|error| Error::new(library::cause(error)))?;
        let place =
            Reprojection::new(Some(&crs), Crs::from_gdal(&datum).as_ref())?.apply(centre).ok_or_else(outside)?;
        let degrees = datum.angular_units().to_degrees();
        let place = Some(MapPoint { x: place.x * degrees, y: place.y * degrees })
            .filter(|place| place.y.abs() <= 90.0 && place.x.abs() <= 360.0);

        let system =
            SpatialRef::from_proj4(&format!("{} +ellps=WGS84 +units=m", projection(place.ok_or_else(outside)?)));
        let system = system.map_err(|_| outside())?;
        // On the CRS's own datum, so that no datum shift comes between them.
        // SAFETY: both handles are live, and the call only copies from the second into the first.
        unsafe { gdal_sys::OSRCopyGeogCSFrom(system.to_c_hsrs(), datum.to_c_hsrs()) };
        let projection = Crs::from_gdal(&system).ok_or_else(outside)?;

        let to_projection = Reprojection::new(Some(&crs), Some(&projection))?;
        let step = if crs.is_geographic() { 1e-5 } else { 1.0 };
        let [origin, eastward] = [0.0, step].map(|step| to_projection.apply(MapPoint { x: centre.x + step, ..centre }));
        let (origin, eastward) = origin.zip(eastward).ok_or_else(outside)?;
        let east =
            Some(Vec2::new(eastward.x - origin.x, eastward.y - origin.y).normalize()).filter(|east| east.is_finite());
        Ok(Self {
            crs: Some(crs),
            projection: Some(projection),
            origin,
            east: east.unwrap_or(Vec2::new(1.0, 0.0)),
            worldwide: false,
        })
    }

    /// The coordinates of a CRS as they are, for what is only to be written.
    pub fn plain(crs: Option<Crs>) -> Self {
        Self { projection: crs.clone(), crs, ..Self::default() }
    }

    pub fn is_worldwide(&self) -> bool {
        self.worldwide
    }

    /// The same frame, where it had no CRS, with its coordinates now known to be in `crs`.
    pub fn assuming(&self, crs: Crs) -> Self {
        Self { projection: Some(crs.clone()), crs: Some(crs), ..self.clone() }
    }

    /// The way between this frame and coordinates in `crs`. Coordinates without one are taken to be the project's.
    pub fn link(&self, crs: Option<&Crs>) -> Result<Link> {
        let (crs, projection) = (crs.or(self.crs.as_ref()), self.projection.as_ref());
        let (inward, outward) = (Reprojection::new(crs, projection)?, Reprojection::new(projection, crs)?);
        Ok(Link { inward, outward, origin: self.origin, east: self.east })
    }
}

/// Between the ground frame and one CRS.
pub struct Link {
    inward: Reprojection,
    outward: Reprojection,
    origin: MapPoint,
    east: Vec2,
}

impl Link {
    pub fn to_ground(&self, map: MapPoint) -> Option<Point> {
        let projected = self.inward.apply(map)?;
        let offset = Vec2::new(projected.x - self.origin.x, projected.y - self.origin.y);
        Some(Point::new(self.east.dot(offset), self.east.cross(offset)))
    }

    pub fn to_map(&self, ground: Point) -> Option<MapPoint> {
        let offset = self.east * ground.x + self.east.turn_90() * ground.y;
        self.outward.apply(MapPoint { x: self.origin.x + offset.x, y: self.origin.y + offset.y })
    }
}

/// Between the ground frame and the pixels of one raster.
pub struct Placement {
    pub transform: GeoTransform,
    pub link: Link,
}

impl Placement {
    pub fn to_ground(&self, pixel: Pixel) -> Option<Point> {
        self.link.to_ground(self.transform.to_map(pixel))
    }

    pub fn to_pixel(&self, ground: Point) -> Option<Pixel> {
        Some(self.transform.to_pixel(self.link.to_map(ground)?))
    }

    /// The side of a square with the ground area of the pixel at `at`.
    pub fn pixel_size(&self, at: Pixel) -> Option<f64> {
        const STEP: f64 = 0.01;
        let offset = |dx, dy| Some(self.to_ground(Pixel { x: at.x + dx, y: at.y + dy })? - self.to_ground(at)?);
        Some(offset(STEP, 0.0)?.cross(offset(0.0, STEP)?).abs().sqrt() / STEP).filter(|size| size.is_normal())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_degree_at_sixty_north_is_half_as_wide_as_it_is_high() {
        let link = Frame::around(Crs::wgs84().ok(), MapPoint { x: 10.0, y: 60.0 }).unwrap().link(None).unwrap();
        let ground = link.to_ground(MapPoint { x: 10.001, y: 60.001 }).unwrap();
        assert!((ground.x - 55.800).abs() < 0.005 && (ground.y - 111.412).abs() < 0.005, "{ground:?}");
    }

    #[test]
    fn easting_comes_first_whatever_the_authority_says() {
        let to_degrees = |crs: &str, x, y| {
            Reprojection::new(crs.parse().ok().as_ref(), Crs::wgs84().ok().as_ref())
                .unwrap()
                .apply(MapPoint { x, y })
                .unwrap()
        };
        let utm = to_degrees("EPSG:25832", 500_000.0, 5_400_000.0);
        assert!((utm.x - 9.0).abs() < 1e-6 && (utm.y - 48.753013).abs() < 1e-6);
        let northing_first = to_degrees("EPSG:31467", 3_500_000.0, 5_400_000.0);
        assert!((northing_first.x - 9.0).abs() < 0.01 && (northing_first.y - 48.74).abs() < 0.01);
    }

    #[test]
    fn feet_become_metres() {
        let centre = MapPoint { x: 2_000_000.0, y: 300_000.0 };
        let link = Frame::around("EPSG:26746".parse().ok(), centre).unwrap().link(None).unwrap();
        let ground = link.to_ground(MapPoint { x: centre.x + 100.0, ..centre }).unwrap();
        assert!((ground.x - 30.48).abs() < 0.01 && ground.y.abs() < 1e-3, "{ground:?}");
    }
}
