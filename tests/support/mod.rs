//! What the tests of the executable share.
#![allow(dead_code, reason = "each test file uses a part of it")]

#[cfg(target_os = "linux")]
pub mod desk;
#[path = "../../examples/village/hand.rs"]
pub mod hand;
pub mod view;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use gdal::raster::{Buffer, GdalType};
use gdal::spatial_ref::{AxisMappingStrategy, SpatialRef};
use gdal::vector::LayerAccess;
use gdal::{Dataset, DriverManager};
use kurbo::Point;
use serde_json::{Value, json};

pub fn sample(name: &str) -> String {
    format!("{}/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// A folder to run in, which is the home folder too.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("eaves tést ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_eaves"));
        command.args(arguments).current_dir(&self.0).env("HOME", self.0.path()).env("no_proxy", "127.0.0.1");
        for name in ["XDG_DATA_HOME", "XDG_CONFIG_HOME", "XDG_CACHE_HOME", "WAYLAND_DISPLAY", "DISPLAY"] {
            command.env_remove(name);
        }
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Gives what it printed.
    pub fn succeed(&self, arguments: &[&str]) -> String {
        let output = self.run(arguments);
        assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    /// Checks that it ends with status 1 and one line that holds each of `words`.
    pub fn refuse(&self, arguments: &[&str], words: &[&str]) {
        let output = self.run(arguments);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!((output.status.code(), message.lines().count()), (Some(1), 1), "{arguments:?}: {message}");
        assert!(words.iter().all(|word| message.contains(word)), "{arguments:?}: {message}");
    }

    pub fn info(&self, name: &str) -> Value {
        serde_json::from_str(&self.succeed(&["info", name, "--json"])).unwrap()
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn json(&self, name: &str) -> Value {
        serde_json::from_slice(&self.read(name)).unwrap()
    }

    /// Writes one simulated stroke round `corners`.
    pub fn write_outline(&self, name: &str, corners: &[(f64, f64)], aim: f64, zoom: f64) {
        let corners: Vec<Point> = corners.iter().map(|&corner| corner.into()).collect();
        self.write(name, json!({ "strokes": [hand::Hand::new(1, aim, zoom).round(&corners)] }).to_string());
    }

    /// Writes GeoJSON of features, or of bare geometries.
    pub fn write_layer(&self, name: &str, epsg: Option<u32>, features: &[Value]) {
        let feature = |it: &Value| match it["type"] == "Feature" {
            true => it.clone(),
            false => json!({"type": "Feature", "geometry": it, "properties": {}}),
        };
        let mut layer = json!({"type": "FeatureCollection", "features": Vec::from_iter(features.iter().map(feature))});
        if let Some(epsg) = epsg {
            layer["crs"] = json!({"type": "name", "properties": {"name": format!("EPSG:{epsg}")}});
        }
        self.write(name, layer.to_string());
    }

    /// Writes a GeoTIFF of one band.
    pub fn write_raster<T: GdalType + Copy>(
        &self,
        name: &str,
        size: (usize, usize),
        place: Option<([f64; 6], u32)>,
        value: impl Fn(usize, usize) -> T,
    ) -> Dataset {
        let driver = DriverManager::get_driver_by_name("GTiff").unwrap();
        let mut raster = driver.create_with_band_type::<T, _>(self.path(name), size.0, size.1, 1).unwrap();
        if let Some((transform, epsg)) = place {
            raster.set_geo_transform(&transform).unwrap();
            raster.set_spatial_ref(&SpatialRef::from_epsg(epsg).unwrap()).unwrap();
        }
        let values = (0..size.0 * size.1).map(|at| value(at % size.0, at / size.0)).collect();
        raster.rasterband(1).unwrap().write((0, 0), size, &mut Buffer::new(size, values)).unwrap();
        raster
    }
}

/// A box as GeoJSON, a thousand units further up and right so that they cannot be degrees.
pub fn block(x0: i32, y0: i32, x1: i32, y1: i32) -> Value {
    let ring = [(x0, y0), (x1, y0), (x1, y1), (x0, y1), (x0, y0)].map(|(x, y)| [x + 1000, y + 1000]);
    json!({"type": "Polygon", "coordinates": [ring]})
}

/// The outer ring of each feature of a file's first layer, without its repeated point, in `crs` if one is given.
pub fn outlines(path: impl AsRef<Path>, crs: Option<&str>) -> Vec<Vec<Point>> {
    let dataset = Dataset::open(path).unwrap();
    let system = crs.map(|crs| {
        let mut system = SpatialRef::from_definition(crs).unwrap();
        system.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
        system
    });
    let mut layer = dataset.layer(0).unwrap();
    let rings = layer.features().map(|feature| {
        let geometry = feature.geometry().unwrap();
        let geometry = system.as_ref().map_or(geometry.clone(), |system| geometry.transform_to(system).unwrap());
        assert!(geometry.is_valid());
        let mut points = Vec::new();
        geometry.get_geometry(0).get_points(&mut points);
        points[1..].iter().map(|&(x, y, _)| Point::new(x, y)).collect()
    });
    rings.collect()
}

/// How far the corner of `truth` that is worst off lies from the nearest of `found`.
pub fn worst_corner(truth: &[Point], found: &[Point]) -> f64 {
    truth
        .iter()
        .map(|corner| found.iter().map(|other| corner.distance(*other)).fold(f64::MAX, f64::min))
        .fold(0.0, f64::max)
}

/// How far the worst corner of a ring is from a right angle, in degrees.
pub fn skew(ring: &[Point]) -> f64 {
    let side = |at: usize| (ring[(at + 1) % ring.len()] - ring[at % ring.len()]).normalize();
    (0..ring.len()).map(|at| side(at).dot(side(at + 1)).asin().abs().to_degrees()).fold(0.0, f64::max)
}
