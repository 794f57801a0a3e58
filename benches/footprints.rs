//! The time to regularize and to compare a simulated town, from file to file.
//!
//!     cargo bench --bench footprints [-- FILTER]
//!
//! The layers are kept in `target/tmp`, so that other tools can be timed on them.

use std::path::Path;
use std::process::Command;

use divan::Bencher;
use divan::counter::ItemsCount;
use gdal::DriverManager;
use gdal::spatial_ref::SpatialRef;
use gdal::vector::{Geometry, LayerAccess, LayerOptions, OGRwkbGeometryType};
use kurbo::{Affine, Point};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const FOLDER: &str = env!("CARGO_TARGET_TMPDIR");

fn main() {
    divan::main();
}

/// L-shaped houses with `pieces` sides to a wall, and with each vertex up to `noise` metres off. Gives the file's name.
fn town(houses: usize, pieces: u32, noise: f64) -> gdal::errors::Result<String> {
    let name = format!("town-{houses}-{pieces}-{noise}.fgb");
    let path = Path::new(FOLDER).join(&name);
    if path.exists() {
        return Ok(name);
    }
    let (mut file, srs) =
        (DriverManager::get_driver_by_name("FlatGeobuf")?.create_vector_only(path)?, SpatialRef::from_epsg(25832)?);
    let (ty, options) = (OGRwkbGeometryType::wkbPolygon, Some(&["SPATIAL_INDEX=NO"][..]));
    let mut layer = file.create_layer(LayerOptions { name: "buildings", srs: Some(&srs), ty, options })?;
    let [mut layout, mut errors] = [1, 2].map(ChaCha8Rng::seed_from_u64);
    for at in 0..houses {
        let (long, wide) = (layout.random_range(10.0..16.0), layout.random_range(9.0..12.0));
        let plot = (5e5 + 24.0 * (at % 1000) as f64, 54e5 + 24.0 * (at / 1000) as f64);
        let place = Affine::translate(plot) * Affine::rotate(layout.random_range(0.0..0.5));
        let corners =
            [(0.0, 0.0), (long, 0.0), (long, 5.0), (6.0, 5.0), (6.0, wide), (0.0, wide), (0.0, 0.0)].map(Point::from);
        let points = corners
            .windows(2)
            .flat_map(|it| (0..pieces).map(|at| it[0].lerp(it[1], f64::from(at) / f64::from(pieces))));
        let mut off = || noise * errors.random_range(-1.0..1.0);
        let points = Vec::from_iter(points.map(|it| place * it + (off(), off())));
        let mut ring = Geometry::empty(OGRwkbGeometryType::wkbLinearRing)?;
        points.iter().chain(&points[..1]).for_each(|it| ring.add_point_2d((it.x, it.y)));
        let mut polygon = Geometry::empty(ty)?;
        polygon.add_geometry(ring)?;
        layer.create_feature(polygon)?;
    }
    Ok(name)
}

fn time(bencher: Bencher, houses: usize, arguments: &[&str]) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_eaves"));
    command.args(arguments).current_dir(FOLDER);
    bencher
        .counter(ItemsCount::new(houses))
        .bench_local(|| assert!(command.output().is_ok_and(|it| it.status.success())));
}

#[divan::bench(args = [10_000, 100_000], sample_size = 1, sample_count = 3)]
fn regularize(bencher: Bencher, houses: usize) {
    let rough = town(houses, 5, 0.15).expect("the town can be written");
    time(bencher, houses, &["regularize", &rough, "--tolerance", "0.6", "-o", "regular.fgb", "--force"]);
}

#[divan::bench(args = [100_000, 1_000_000], sample_size = 1, sample_count = 3)]
fn compare(bencher: Bencher, houses: usize) {
    let [a, b] = [0.0, 0.5].map(|noise| town(houses, 1, noise).expect("the town can be written"));
    time(bencher, houses, &["compare", &a, &b, "--json"]);
}
