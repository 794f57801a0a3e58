//! How a CRS stretches the ground, place by place.
//!
//! A building is small enough for one linear map to serve it, so a whole country's can stay in their own coordinates.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::{Crs, Reprojection, library};
use crate::error::{Error, Result};
use crate::geometry::{Affine, Point, Vec2, wrap};

/// In a projected CRS, the places in a square of this many metres share one map.
const CELL_M: f64 = 100.0;

/// For each place, the linear map from a step in the CRS to that step in metres, with x along the CRS's own.
/// Without a CRS, and for a place that is not finite, it is the identity.
pub fn metrics(crs: Option<&Crs>, places: &[Point]) -> Result<Vec<Affine>> {
    let Some(crs) = crs else { return Ok(vec![Affine::IDENTITY; places.len()]) };
    let (system, fault) = (crs.to_gdal()?, |error| Error::new(library::cause(error)));
    let (major, minor) = (system.semi_major().map_err(fault)?, system.semi_minor().map_err(fault)?);
    let radians = system.angular_units();
    // The metres to a radian of longitude and of latitude.
    let radii = |latitude: f64| {
        let eccentric = 1.0 - (minor / major).powi(2);
        let w = (1.0 - eccentric * latitude.sin().powi(2)).sqrt();
        Vec2::new(major / w * latitude.cos(), major * (1.0 - eccentric) / w.powi(3))
    };
    let checked = |place: &Point, map: Affine| match map.determinant() {
        _ if !place.is_finite() => Ok(Affine::IDENTITY),
        area if area.is_normal() && area > 0.0 => Ok(map),
        _ => Err(Error::new(format!("({}, {}) lies outside {}; is that the right CRS?", place.x, place.y, crs.name()))),
    };
    if system.is_geographic() {
        let map = |place: &Point| {
            let Vec2 { x, y } = radii(place.y * radians) * radians * f64::from((place.y * radians).abs() <= TAU / 4.0);
            checked(place, Affine::scale_non_uniform(x, y))
        };
        return places.iter().map(map).collect();
    }

    let (metre, mut cells, mut probes) = (system.linear_units().recip(), FxHashMap::default(), Vec::new());
    let cell = |place: &Point| {
        let corner = (place.to_vec2() / (CELL_M * metre)).round();
        *cells.entry((corner.x as i64, corner.y as i64)).or_insert_with(|| {
            probes.extend(
                [(0.0, 0.0), (metre, 0.0), (0.0, metre)].map(|step| (corner * CELL_M * metre).to_point() + step),
            );
            probes.len() - 3
        })
    };
    let firsts: Vec<usize> = places.iter().map(cell).collect();
    let mut datum = system.geog_cs().map_err(fault)?;
    datum.set_axis_mapping_strategy(system.axis_mapping_strategy());
    Reprojection::between(&system, &datum).map_err(fault)?.apply_all(&mut probes);
    let map = |(place, first): (&Point, usize)| {
        let (here, radii) = (probes[first], radii(probes[first].y * radians));
        let [x, y] = [1, 2]
            .map(|at| (probes[first + at] - here) * radians)
            .map(|it| Vec2::new(wrap(it.x, TAU) * radii.x, it.y * radii.y) / metre);
        checked(place, Affine::new([x.length(), 0.0, x.normalize().dot(y), x.normalize().cross(y).abs(), 0.0, 0.0]))
    };
    places.iter().zip(firsts).map(map).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn degrees_feet_and_mercator_become_metres() {
        let scales = |crs: &str, x, y| {
            let [a, _, c, d, ..] = metrics(crs.parse().ok().as_ref(), &[Point::new(x, y)]).unwrap()[0].as_coeffs();
            assert!(c.abs() < 1e-5 * a);
            Vec2::new(a, d)
        };
        assert!((scales("EPSG:4326", 10.0, 60.0) - Vec2::new(55_800.0, 111_412.3)).length() < 0.1);
        assert!((scales("EPSG:25832", 5e5, 54e5) * 0.9996 - Vec2::new(1.0, 1.0)).length() < 1e-6);
        assert!((scales("EPSG:26746", 2e6, 3e5) - Vec2::new(0.3048, 0.3048)).length() < 1e-4);
        assert!((scales("EPSG:3857", 1e6, 8_399_737.9) - Vec2::new(0.501_26, 0.500_42)).length() < 2e-5);
        assert!(metrics("EPSG:4326".parse().ok().as_ref(), &[Point::new(5e5, 54e5)]).is_err());
    }
}
