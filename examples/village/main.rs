//! Makes the sample in `data/`: an invented village as an orthophoto, its true outlines, and simulated strokes.
//!
//!     cargo run --release --example village [FOLDER]

mod hand;
mod houses;
mod picture;

use std::error::Error;
use std::path::{Path, PathBuf};

use gdal::DriverManager;
use gdal::raster::{Buffer, RasterCreationOptions};
use gdal::spatial_ref::{AxisMappingStrategy, CoordTransform, SpatialRef};
use kurbo::{Affine, Point, Rect, Vec2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use hand::Hand;
use houses::House;
use picture::{Colour, Picture, mix, noise, shade};

/// In pixels of ten centimetres, like every length here.
const SIZE: (usize, usize) = (1500, 1050);
const GEOTRANSFORM: [f64; 6] = [512_400.0, 0.1, 0.0, 5_403_200.0, 0.0, -0.1];
const EPSG: u32 = 25832;
/// Toward the sun.
const SUN: Vec2 = Vec2::new(0.55, 0.835);
/// Each street's start, its heading in radians, and its number of plots a side.
const STREETS: [((f64, f64), f64, usize); 2] = [((70.0, 370.0), -0.10, 6), ((330.0, 790.0), 0.045, 5)];
const PLOT: f64 = 222.0;
const TILES: [Colour; 5] =
    [[176.0, 92.0, 66.0], [150.0, 78.0, 62.0], [104.0, 106.0, 114.0], [190.0, 116.0, 84.0], [124.0, 96.0, 84.0]];

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args_os().nth(1).map_or_else(|| PathBuf::from("data"), PathBuf::from);
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    paint_ground(&mut picture);
    let (houses, trees) = lay_out(&mut picture, &mut random);
    houses.iter().for_each(|house| paint_shadow(&mut picture, house));
    houses.iter().for_each(|house| paint_roof(&mut picture, house, TILES[random.random_range(0..TILES.len())]));
    trees.into_iter().for_each(|tree| paint_tree(&mut picture, tree, random.random_range(13.0..27.0)));

    std::fs::create_dir_all(&folder)?;
    write_image(&picture, &folder.join("village.tif"))?;
    write_truth(&houses, &folder.join("village.truth.geojson"))?;
    let (mut hand, mut strokes) = (Hand::new(7, 3.0, 2.0), Vec::new());
    for house in &houses {
        strokes.push(hand.round(&house.outline));
        strokes.extend(house.ridges.iter().map(|ridge| hand.through(ridge)));
    }
    std::fs::write(folder.join("village.strokes.json"), json!({ "strokes": strokes }).to_string())?;
    println!("{} buildings and {} strokes in {}", houses.len(), strokes.len(), folder.display());
    Ok(())
}

fn rectangle(place: Affine, x0: f64, y0: f64, x1: f64, y1: f64) -> [Vec<Point>; 1] {
    [[(x0, y0), (x1, y0), (x1, y1), (x0, y1)].map(|corner| place * Point::from(corner)).to_vec()]
}

fn grass(point: Point, dryness: f64) -> Colour {
    let colour =
        mix([84.0, 112.0, 62.0], [140.0, 142.0, 88.0], dryness + 0.22 * noise(point, 70.0) + 0.12 * noise(point, 17.0));
    shade(colour, 1.0 + 0.05 * noise(point, 2.5))
}

fn paving(point: Point, grey: f64) -> Colour {
    shade([grey, grey - 1.0, grey - 4.0], 1.0 + 0.03 * noise(point, 31.0) + 0.02 * noise(point, 2.0))
}

fn paint_ground(picture: &mut Picture) {
    picture.area(Rect::new(0.0, 0.0, SIZE.0 as f64, SIZE.1 as f64), |point, _| grass(point, 0.45));
    let lane = Affine::translate((0.0, 380.0)) * Affine::rotate(0.95);
    picture.polygons(&rectangle(lane, 150.0, 60.0, 1100.0, 700.0), |point, _| {
        let furrow = ((lane.inverse() * point).y * 0.8).sin();
        shade([146.0, 122.0, 92.0], 1.0 + 0.06 * furrow + 0.07 * noise(point, 60.0) + 0.04 * noise(point, 3.0))
    });
    picture.polygons(&rectangle(lane, 0.0, -20.0, 1100.0, 20.0), |point, _| paving(point, 126.0));
}

/// Paints the streets and gardens, and gives the houses and the places of the trees.
fn lay_out(picture: &mut Picture, random: &mut ChaCha8Rng) -> (Vec<House>, Vec<Point>) {
    let (mut houses, mut trees) = (Vec::new(), Vec::new());
    for (start, heading, plots) in STREETS {
        let street = Affine::translate(start) * Affine::rotate(heading);
        picture.polygons(&rectangle(street, -70.0, -33.0, 1600.0, 33.0), |point, _| paving(point, 164.0));
        picture.polygons(&rectangle(street, -75.0, -23.0, 1600.0, 23.0), |point, _| paving(point, 120.0));
        for (plot, side) in (0..plots).flat_map(|plot| [(plot, -1.0), (plot, 1.0)]) {
            let garden = street * Affine::new([1.0, 0.0, 0.0, side, 60.0 + PLOT * plot as f64, 33.0 * side]);
            let dryness = random.random_range(0.0..0.6);
            picture.polygons(&rectangle(garden, 0.0, 0.0, PLOT, 172.0), |point, _| grass(point, dryness));
            let hedge = |point, _| shade([52.0, 80.0, 46.0], 1.0 + 0.3 * noise(point, 3.0));
            picture.polygons(&rectangle(garden, -3.0, 0.0, 3.0, 172.0), hedge);
            picture.polygons(&rectangle(garden, 0.0, 169.0, PLOT, 174.0), hedge);
            picture.polygons(&rectangle(garden, 176.0, 0.0, 206.0, 62.0), |point, _| paving(point, 172.0));

            let (width, depth) = (random.random_range(112.0..134.0), random.random_range(72.0..90.0));
            let house = match random.random_range(0..7) {
                0..3 => House::gabled(width, depth),
                3..5 => House::hipped(width, depth),
                _ => House::angled(width, 118.0, 0.8 * depth),
            };
            let turn = if random.random_bool(0.5) { 0.0 } else { random.random_range(-0.09..0.09) };
            houses.push(house.placed(garden * Affine::translate((24.0, 26.0)) * Affine::rotate(turn)));
            if random.random_bool(0.45) {
                houses.push(House::flat(36.0, 58.0).placed(garden * Affine::translate((173.0, 62.0))));
            }
            trees.extend(
                (0..2)
                    .map(|_| garden * Point::new(random.random_range(120.0..PLOT), random.random_range(146.0..175.0))),
            );
        }
    }
    trees.extend((0..26).map(|_| Point::new(random.random_range(0.0..620.0), random.random_range(0.0..75.0))));
    (houses, trees)
}

fn paint_shadow(picture: &mut Picture, house: &House) {
    let cast = -SUN * if house.ridges.is_empty() { 10.0 } else { 22.0 };
    let walls = house.outline.iter().zip(house.outline.iter().cycle().skip(1));
    let swept: Vec<Vec<Point>> = walls.map(|(&a, &b)| vec![a, b, b + cast, a + cast]).collect();
    picture.polygons(&swept, |_, under| mix(shade(under, 0.5), [30.0, 40.0, 62.0], 0.2));
}

fn paint_roof(picture: &mut Picture, house: &House, tiles: Colour) {
    picture.polygons(std::slice::from_ref(&house.outline), |_, _| tiles);
    for plane in &house.planes {
        let colour = if house.ridges.is_empty() { [138.0, 140.0, 142.0] } else { tiles };
        picture.polygons(std::slice::from_ref(&plane.ring), |point, _| {
            let courses = 0.035 * (plane.fall.dot(point.to_vec2()) * 1.8).sin();
            shade(
                colour,
                0.95 + 0.27 * plane.fall.dot(SUN) + courses + 0.04 * noise(point, 14.0) + 0.03 * noise(point, 2.0),
            )
        });
    }
}

fn paint_tree(picture: &mut Picture, centre: Point, radius: f64) {
    let cover = |point: Point, centre: Point| (radius * (1.0 + 0.2 * noise(point, 7.0)) - point.distance(centre)) / 1.5;
    let shadow = centre - SUN * 0.7 * radius;
    picture.area(Rect::from_center_size(centre, (4.4 * radius, 4.4 * radius)), |point, under| {
        let light = 1.0 + 0.3 * SUN.dot(point - centre) / radius + 0.25 * noise(point, 4.0) + 0.12 * noise(point, 1.7);
        mix(
            mix(under, shade(under, 0.55), cover(point, shadow)),
            shade([62.0, 94.0, 50.0], light),
            cover(point, centre),
        )
    });
}

fn write_image(picture: &Picture, path: &Path) -> Result<(), Box<dyn Error>> {
    let mut image = DriverManager::get_driver_by_name("MEM")?.create("", SIZE.0, SIZE.1, 3)?;
    image.set_geo_transform(&GEOTRANSFORM)?;
    image.set_spatial_ref(&SpatialRef::from_epsg(EPSG)?)?;
    for channel in 0..3 {
        image.rasterband(channel + 1)?.write((0, 0), SIZE, &mut Buffer::new(SIZE, picture.band(channel)))?;
    }
    let options =
        RasterCreationOptions::from_iter(["TILED=YES", "COMPRESS=JPEG", "PHOTOMETRIC=YCBCR", "JPEG_QUALITY=88"]);
    Ok(image.create_copy(&DriverManager::get_driver_by_name("GTiff")?, path, &options)?.close()?)
}

fn write_truth(houses: &[House], path: &Path) -> Result<(), Box<dyn Error>> {
    let mut degrees = SpatialRef::from_epsg(4326)?;
    degrees.set_axis_mapping_strategy(AxisMappingStrategy::TraditionalGisOrder);
    let transform = CoordTransform::new(&SpatialRef::from_epsg(EPSG)?, &degrees)?;
    let mut features = Vec::new();
    for house in houses {
        let mut ring = [&house.outline[..], &house.outline[..1]].concat();
        // Anticlockwise on the ground is clockwise in pixels.
        if (ring[1] - ring[0]).cross(ring[2] - ring[1]) > 0.0 {
            ring.reverse();
        }
        let (mut x, mut y): (Vec<f64>, Vec<f64>) = ring
            .iter()
            .map(|point| (GEOTRANSFORM[0] + GEOTRANSFORM[1] * point.x, GEOTRANSFORM[3] + GEOTRANSFORM[5] * point.y))
            .unzip();
        transform.transform_coords(&mut x, &mut y, &mut [])?;
        let ring: Vec<[f64; 2]> =
            x.into_iter().zip(y).map(|(x, y)| [x, y].map(|value| (value * 1e9).round() / 1e9)).collect();
        let properties = json!({ "roof": house.roof, "planes": house.planes.len() });
        features.push(json!({ "type": "Feature", "properties": properties, "geometry": { "type": "Polygon", "coordinates": [ring] } }));
    }
    Ok(std::fs::write(path, json!({ "type": "FeatureCollection", "features": features }).to_string())?)
}
