//! Where a raster lies, and which way up it is shown.

use gdal::{Dataset, Metadata};
use kurbo::Affine;

use super::{Address, Crs, sidecar};
use crate::geometry::{GeoTransform, MapPoint, Pixel};

/// Control points that miss their plane by more than this many pixels earn a warning.
const BENT_PX: f64 = 2.0;

#[derive(Clone, Debug)]
pub struct Georeference {
    /// From pixels as shown. None if the raster has no georeference.
    pub transform: Option<GeoTransform>,
    pub crs: Option<Crs>,
    /// From pixels as shown to pixels as stored.
    pub to_stored: Affine,
    /// As shown.
    pub size: (usize, usize),
}

impl Georeference {
    pub fn of(dataset: &Dataset, address: &Address, warnings: &mut Vec<String>) -> Self {
        let size = dataset.raster_size();
        let own = dataset
            .geo_transform()
            .ok()
            .filter(|&it| it != [0.0, 1.0, 0.0, 0.0, 0.0, 1.0])
            .and_then(GeoTransform::from_gdal);
        let (transform, crs) = match own {
            Some(transform) => (Some(transform), dataset.spatial_ref().ok()),
            None => (from_control_points(dataset, warnings), dataset.gcp_spatial_ref()),
        };
        let (mut transform, mut crs) = (transform, crs.as_ref().and_then(Crs::from_gdal));
        if let Address::Path(path) = address {
            let wanted =
                sidecar::world_file(path).filter(|file| transform.is_none() || sidecar::is_used(dataset, file));
            if let Some(file) = wanted {
                transform = sidecar::transform(&file).map_err(|it| warnings.push(format!("{it}; it is not used"))).ok();
            }
            crs = crs.or_else(|| sidecar::crs(path));
        }
        if transform.is_some() {
            return Self { transform, crs, to_stored: Affine::IDENTITY, size };
        }

        // A georeference speaks of the stored pixels, so only a plain photograph is turned as its camera asks.
        let orientation = ["", "EXIF"].iter().find_map(|domain| dataset.metadata_item("EXIF_Orientation", domain));
        let (w, h) = (size.0 as f64, size.1 as f64);
        let to_stored = match orientation.as_deref().map(str::trim) {
            Some("2") => [-1.0, 0.0, 0.0, 1.0, w, 0.0],
            Some("3") => [-1.0, 0.0, 0.0, -1.0, w, h],
            Some("4") => [1.0, 0.0, 0.0, -1.0, 0.0, h],
            Some("5") => [0.0, 1.0, 1.0, 0.0, 0.0, 0.0],
            Some("6") => [0.0, -1.0, 1.0, 0.0, 0.0, h],
            Some("7") => [0.0, -1.0, -1.0, 0.0, w, h],
            Some("8") => [0.0, 1.0, -1.0, 0.0, w, 0.0],
            _ => Affine::IDENTITY.as_coeffs(),
        };
        let size = if to_stored[0] == 0.0 { (size.1, size.0) } else { size };
        Self { transform: None, crs: None, to_stored: Affine::new(to_stored), size }
    }

    pub fn to_map(&self) -> GeoTransform {
        self.transform.unwrap_or(GeoTransform::UNREFERENCED)
    }

    pub fn centre(&self) -> Pixel {
        Pixel { x: self.size.0 as f64 / 2.0, y: self.size.1 as f64 / 2.0 }
    }
}

/// The affine map that fits the control points best.
fn from_control_points(dataset: &Dataset, warnings: &mut Vec<String>) -> Option<GeoTransform> {
    let mut coefficients = [0.0; 6];
    // SAFETY: GDAL owns the list and its count, and writes six numbers.
    let fitted = unsafe {
        let (count, points) =
            (gdal_sys::GDALGetGCPCount(dataset.c_dataset()), gdal_sys::GDALGetGCPs(dataset.c_dataset()));
        count > 1 && gdal_sys::GDALGCPsToGeoTransform(count, points, coefficients.as_mut_ptr(), 1) != 0
    };
    let transform = fitted.then(|| GeoTransform::from_gdal(coefficients))??;
    let misses = dataset.gcps().iter().map(|point| {
        let at = transform.to_pixel(MapPoint { x: point.x(), y: point.y() });
        (at.x - point.pixel()).hypot(at.y - point.line())
    });
    let worst = misses.fold(0.0, f64::max);
    if worst > BENT_PX {
        warnings.push(format!(
            "its control points miss an affine fit by up to {worst:.0} pixels; rectify it with gdalwarp first"
        ));
    }
    Some(transform)
}
