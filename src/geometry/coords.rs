//! The coordinate spaces outside the ground frame, each a type of its own.

use kurbo::{Affine, Point};
use serde::{Deserialize, Serialize};

/// A place in a raster: (0, 0) is the top-left corner of the top-left pixel, and y runs down.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pixel {
    pub x: f64,
    pub y: f64,
}

/// A place in a CRS, easting or longitude first.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MapPoint {
    pub x: f64,
    pub y: f64,
}

/// The invertible affine map from a raster's pixels to its CRS.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Affine")]
pub struct GeoTransform(Affine);

impl TryFrom<Affine> for GeoTransform {
    type Error = &'static str;

    fn try_from(affine: Affine) -> Result<Self, Self::Error> {
        Self::new(affine).ok_or("its pixels have no usable size")
    }
}

impl GeoTransform {
    /// For a raster without georeference: x = column, y = −row, which is where QGIS shows it.
    pub const UNREFERENCED: Self = Self(Affine::FLIP_Y);

    /// From GDAL's six coefficients, unless they collapse the raster or are beyond all measure.
    pub fn from_gdal([x0, xx, xy, y0, yx, yy]: [f64; 6]) -> Option<Self> {
        Self::new(Affine::new([xx, yx, xy, yy, x0, y0]))
    }

    pub fn to_gdal(self) -> [f64; 6] {
        let [xx, yx, xy, yy, x0, y0] = self.0.as_coeffs();
        [x0, xx, xy, y0, yx, yy]
    }

    pub fn new(affine: Affine) -> Option<Self> {
        let mut both_ways = [affine, affine.inverse()].into_iter().flat_map(Affine::as_coeffs);
        both_ways.all(|it| it.abs() < 1e30).then_some(Self(affine))
    }

    pub fn to_map(self, pixel: Pixel) -> MapPoint {
        let Point { x, y } = self.0 * Point::new(pixel.x, pixel.y);
        MapPoint { x, y }
    }

    pub fn to_pixel(self, map: MapPoint) -> Pixel {
        // Subtracting the origin first keeps the digits that a UTM northing would swallow.
        let from_origin = Point::new(map.x, map.y) - self.0.translation();
        let Point { x, y } = self.0.with_translation(kurbo::Vec2::ZERO).inverse() * from_origin;
        Pixel { x, y }
    }
}
