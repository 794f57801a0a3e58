//! An invented site plan in three inks, as a scanner would see it.

#[path = "../village/picture.rs"]
mod picture;

use std::f64::consts::TAU;
use std::path::Path;

use gdal::DriverManager;
use gdal::raster::{Buffer, RasterCreationOptions};
use kurbo::{Affine, Line, ParamCurveNearest, Point, Rect, Vec2};

use picture::{Colour, Picture, mix, noise, shade};

pub const SIZE: (usize, usize) = (1240, 880);
pub const PLOT: [(f64, f64); 4] = [(120.0, 130.0), (1090.0, 90.0), (1130.0, 690.0), (150.0, 740.0)];
pub const HOUSE: [(f64, f64); 6] =
    [(220.0, 230.0), (520.0, 218.0), (526.0, 368.0), (366.0, 374.4), (372.0, 524.4), (232.0, 530.0)];
/// The centre and the radius.
pub const TANK: ((f64, f64), f64) = ((900.0, 230.0), 70.0);
pub const FENCE: [(f64, f64); 2] = [(680.0, 40.0), (720.0, 800.0)];
pub const CABLE: [(f64, f64); 2] = [(190.0, 660.0), (630.0, 470.0)];
pub const WELL: (f64, f64) = (600.0, 620.0);

const PAPER: Colour = [243.0, 236.0, 218.0];
const BLACK: Colour = [38.0, 36.0, 40.0];
const RED: Colour = [200.0, 42.0, 46.0];
const BLUE: Colour = [40.0, 84.0, 190.0];

fn ring(place: Affine) -> Vec<Point> {
    (0..=240).map(|at| place * Vec2::from_angle(TAU * f64::from(at) / 240.0).to_point()).collect()
}

/// As a transparent colour does, which takes light from whatever lies under it.
fn glaze(under: Colour, colour: Colour) -> Colour {
    std::array::from_fn(|channel| under[channel] * colour[channel] / 255.0)
}

fn draw(picture: &mut Picture, points: &[Point], width: f64, ink: Colour) {
    let bounds = points.iter().fold(Rect::from_points(points[0], points[0]), |bounds, &it| bounds.union_pt(it));
    picture.area(bounds.inflate(width, width), |point, under| {
        let squares = points.windows(2).map(|pair| Line::new(pair[0], pair[1]).nearest(point, 0.0).distance_sq);
        mix(under, glaze(under, ink), width / 2.0 + 0.5 - squares.fold(f64::MAX, f64::min).sqrt())
    });
}

fn paint() -> Picture {
    let mut picture = Picture::new(SIZE.0, SIZE.1);
    let whole = Rect::new(0.0, 0.0, SIZE.0 as f64, SIZE.1 as f64);
    picture.area(whole, |point, _| shade(PAPER, 0.97 - 0.00008 * point.x + 0.015 * noise(point, 300.0)));
    let closed = |corners: &[(f64, f64)]| Vec::from_iter(corners.iter().chain(&corners[..1]).map(|&it| it.into()));
    let pond = ring(Affine::translate((920.0, 520.0)) * Affine::rotate(-0.4) * Affine::scale_non_uniform(130.0, 66.0));
    picture.polygons(&[closed(&HOUSE)], |_, under| glaze(under, [250.0, 190.0, 180.0]));

    draw(&mut picture, &closed(&PLOT), 4.0, BLACK);
    draw(&mut picture, &closed(&HOUSE), 3.0, BLACK);
    draw(&mut picture, &FENCE.map(Point::from), 2.5, BLACK);
    draw(&mut picture, &ring(Affine::translate(TANK.0) * Affine::scale(TANK.1)), 3.0, RED);
    draw(&mut picture, &[WELL.into(), WELL.into()], 15.0, BLACK);
    draw(&mut picture, &pond, 3.0, BLUE);
    let brook = (0..=120).map(f64::from).map(|at| Point::new(60.0 + 9.3 * at, 805.0 + 32.0 * (at / 9.0).sin()));
    draw(&mut picture, &Vec::from_iter(brook), 3.0, BLUE);
    for dash in (0..15).map(f64::from) {
        let ends = [dash, dash + 0.65].map(|at| Point::from(CABLE[0]).lerp(CABLE[1].into(), at / 14.65));
        draw(&mut picture, &ends, 3.0, RED);
    }
    picture
}

/// Writes a page of `size` pixels, with the plan on it as often as it fits, in the format of a GDAL `driver`.
pub fn write(path: &Path, driver: &str, size: (usize, usize)) -> gdal::errors::Result<()> {
    let (picture, page) = (paint(), DriverManager::get_driver_by_name("MEM")?.create("", size.0, size.1, 3)?);
    for channel in 0..3 {
        let band = picture.band(channel);
        let rows = band.chunks(SIZE.0).cycle().take(size.1);
        let values = rows.flat_map(|row| row.iter().copied().cycle().take(size.0)).collect();
        page.rasterband(channel + 1)?.write((0, 0), size, &mut Buffer::new(size, values))?;
    }
    page.create_copy(&DriverManager::get_driver_by_name(driver)?, path, &RasterCreationOptions::default())?.close()
}
