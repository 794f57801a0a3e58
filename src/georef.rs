//! Places a scan on the ground by control points.

use std::path::Path;

use clap::ValueEnum;
use nalgebra::{DMatrix, DVector, Matrix3, Vector3};

use crate::error::{Error, Result};
use crate::fit::Moments;
use crate::geometry::{Affine, MapPoint, Pixel, Point, Rect, Vec2, bounds};
use crate::raster::{Crs, Raster, page};

/// Points are on one line if they stray from it by less than this share of their spread.
const COLLINEAR: f64 = 0.01;
/// A point is an outlier if the others place it this many of their own residuals away, and these pixels at least.
const OUTLIER: (f64, f64) = (5.0, 2.0);
/// A root mean square of more pixels than this earns a warning.
const POOR_PX: f64 = 5.0;

/// How a scan may be distorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Transform {
    /// Moved, turned and scaled; from two points
    Similarity,
    /// Also stretched and sheared, as paper shrinks; from three
    Affine,
    /// Also seen in perspective, as in a photograph; from four
    Projective,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ControlPoint {
    pub pixel: Pixel,
    pub map: MapPoint,
}

pub struct Fit {
    pub transform: Transform,
    /// From pixels to the map, less `origin`.
    matrix: Matrix3<f64>,
    origin: Vec2,
    /// For each point, how far the fit misses it, in pixels.
    pub residuals: Vec<f64>,
    pub outlier: Option<usize>,
}

impl Transform {
    pub fn fewest(self) -> usize {
        self as usize + 2
    }

    pub fn name(self) -> &'static str {
        ["similarity", "affine", "projective"][self as usize]
    }

    /// Affine, if there are points enough for that.
    pub fn usual(points: usize) -> Self {
        if points > 2 { Self::Affine } else { Self::Similarity }
    }

    /// `geographic` says that the map is in degrees, which are narrower than they are high.
    pub fn fit(self, points: &[ControlPoint], geographic: bool) -> Result<Fit, String> {
        if geographic && points.iter().any(|it| it.map.x.abs() > 360.0 || it.map.y.abs() > 90.0) {
            return Err("the CRS is in degrees, and the control points are not longitudes and latitudes".into());
        }
        let mut fit = self.solve(points, geographic)?;
        let without = (0..points.len()).filter(|_| points.len() > self.fewest() + 1).filter_map(|at| {
            let others = self.solve(&[&points[..at], &points[at + 1..]].concat(), geographic).ok()?;
            // With few points to spare, the others' residuals understate their errors.
            let error = others.rms() * ((points.len() - 1) as f64 / (points.len() - 1 - self.fewest()) as f64).sqrt();
            Some((at, error, others.miss(&points[at])))
        });
        let best = without.min_by(|a, b| a.1.total_cmp(&b.1));
        fit.outlier = best.filter(|&(_, error, miss)| miss > (OUTLIER.0 * error).max(OUTLIER.1)).map(|it| it.0);
        Ok(fit)
    }

    fn solve(self, points: &[ControlPoint], geographic: bool) -> Result<Fit, String> {
        if points.len() < self.fewest() {
            return Err(format!(
                "the {} transform needs {} control points, and there are {}",
                self.name(),
                self.fewest(),
                points.len()
            ));
        }
        let origin = Vec2::new(points[0].map.x, points[0].map.y);
        let width = if geographic { origin.y.to_radians().cos() } else { 1.0 };
        let (from, to_from) = normalized(points.iter().map(|it| Point::new(it.pixel.x, it.pixel.y)), Affine::FLIP_Y);
        let (to, to_to) = normalized(
            points.iter().map(|it| Point::new(it.map.x, it.map.y) - origin),
            Affine::scale_non_uniform(width, 1.0),
        );
        for (points, place) in [(&from, "scan"), (&to, "map")] {
            if !points.iter().all(|it| it.is_finite()) {
                return Err(format!("the control points all lie at one place on the {place}"));
            }
            if self != Self::Similarity
                && points.iter().map(|&it| Moments::of(it)).sum::<Moments>().line_error().sqrt() < COLLINEAR
            {
                return Err(format!(
                    "the control points lie on one line on the {place}; add one well to the side of it"
                ));
            }
        }

        let unknowns = 2 * self.fewest();
        let rows = from.iter().zip(&to).flat_map(|(&Point { x, y }, to)| match self {
            Self::Similarity => [[x, -y, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0], [y, x, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0]],
            _ => [[x, y, 1.0, 0.0, 0.0, 0.0, -x * to.x, -y * to.x], [0.0, 0.0, 0.0, x, y, 1.0, -x * to.y, -y * to.y]],
        });
        let design =
            DMatrix::from_row_iterator(2 * points.len(), 8, rows.flatten()).columns(0, unknowns).svd(true, true);
        let degenerate = || "three of the control points lie on one line; move one, or add another".to_owned();
        let wanted = DVector::from_iterator(2 * points.len(), to.iter().flat_map(|it| [it.x, it.y]));
        let h = design
            .solve(&wanted, 0.0)
            .ok()
            .filter(|_| design.rank(COLLINEAR / 2.0) == unknowns)
            .ok_or_else(degenerate)?;
        let inner = match self {
            Self::Similarity => Matrix3::new(h[0], -h[1], h[2], h[1], h[0], h[3], 0.0, 0.0, 1.0),
            _ => Matrix3::from_row_iterator(h.iter().copied().chain([0.0, 0.0]).take(8).chain([1.0])),
        };
        if inner.determinant().abs() < 1e-3 {
            return Err(degenerate());
        }
        let mut fit = Fit {
            transform: self,
            matrix: matrix(to_to.inverse()) * inner * matrix(to_from),
            origin,
            residuals: Vec::new(),
            outlier: None,
        };
        fit.residuals = points.iter().map(|it| fit.miss(it)).collect();
        Ok(fit)
    }
}

/// The points after `first`, about their middle and with a spread of one; and the map that takes them there.
fn normalized(points: impl Iterator<Item = Point>, first: Affine) -> (Vec<Point>, Affine) {
    let points: Vec<Vec2> = points.map(|it| (first * it).to_vec2()).collect();
    let middle = points.iter().fold(Vec2::ZERO, |sum, &it| sum + it) / points.len() as f64;
    let spread = (points.iter().map(|&it| (it - middle).length_squared()).sum::<f64>() / points.len() as f64).sqrt();
    let map = Affine::scale(spread.recip()) * Affine::translate(-middle);
    (points.iter().map(|it| map * it.to_point()).collect(), map * first)
}

fn matrix(map: Affine) -> Matrix3<f64> {
    let [a, b, c, d, e, f] = map.as_coeffs();
    Matrix3::new(a, c, e, b, d, f, 0.0, 0.0, 1.0)
}

fn apply(matrix: &Matrix3<f64>, point: Point) -> Point {
    let it = matrix * Vector3::new(point.x, point.y, 1.0);
    Point::new(it.x / it.z, it.y / it.z)
}

impl Fit {
    /// In pixels.
    pub fn rms(&self) -> f64 {
        (self.residuals.iter().map(|it| it * it).sum::<f64>() / self.residuals.len() as f64).sqrt()
    }

    fn miss(&self, point: &ControlPoint) -> f64 {
        let back = self
            .matrix
            .try_inverse()
            .map(|inverse| apply(&inverse, Point::new(point.map.x, point.map.y) - self.origin));
        back.map_or(f64::INFINITY, |it| it.distance(Point::new(point.pixel.x, point.pixel.y)))
    }

    /// The affine map that agrees with it about a pixel.
    pub fn about(&self, pixel: Point) -> Affine {
        let [here, right, down] = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)].map(|step| apply(&self.matrix, pixel + step));
        let ((x, y), there) = ((right - here, down - here), here + self.origin);
        Affine::new([x.x, x.y, y.x, y.y, there.x, there.y]) * Affine::translate(-pixel.to_vec2())
    }

    /// What the user should know before relying on it. `number` gives the number that they know a point by.
    pub fn warnings(&self, number: impl Fn(usize) -> usize) -> Vec<String> {
        let outlier = self.outlier.map(|at| format!("point {} does not agree with the others; check it", number(at)));
        let mirrored = (self.matrix.determinant() > 0.0)
            .then(|| "the scan comes out mirrored; are x and y the right way round?".into());
        let bare = (self.residuals.len() == self.transform.fewest())
            .then(|| "with no point to spare, the residuals check nothing".into());
        let poor = (outlier.is_none() && self.rms() > POOR_PX).then(|| {
            format!("the points miss the fit by {:.0} pixels; look for a typing error, or add more", self.rms())
        });
        [outlier, poor, mirrored, bare].into_iter().flatten().collect()
    }

    /// Writes the scan as a GeoTIFF: with its pixels as they are, unless perspective has to be taken out.
    pub fn write(&self, scan: &Raster, crs: Option<&Crs>, path: &Path) -> Result<(), Error> {
        let (width, height) = scan.georeference.size;
        let whole = Rect::new(0.0, 0.0, width as f64, height as f64);
        let coefficients = |map: Affine| {
            let [a, b, c, d, e, f] = map.as_coeffs();
            [e, a, c, f, b, d]
        };
        let near = self.about(whole.center());
        if self.transform != Transform::Projective {
            return scan
                .copy_to(path, (coefficients(near * scan.georeference.to_stored.inverse()), crs))
                .map_err(Error::new);
        }

        let corners =
            [(whole.x0, whole.y0), (whole.x1, whole.y0), (whole.x1, whole.y1), (whole.x0, whole.y1)].map(Point::from);
        let depth = |it: Point| (self.matrix * Vector3::new(it.x, it.y, 1.0)).z;
        let inverse =
            self.matrix.try_inverse().filter(|_| corners.iter().all(|&it| depth(it) / depth(whole.center()) > 0.4));
        let inverse = inverse.ok_or_else(|| {
            Error::new("the perspective is too steep for the whole scan; spread the control points to its corners")
        })?;
        let (extent, step) = (bounds(corners.map(|it| apply(&self.matrix, it))), near.determinant().abs().sqrt());
        let size = [extent.width(), extent.height()].map(|side| (side / step).ceil() as usize);
        let to_map = Affine::translate((extent.x0, extent.y1)) * Affine::scale(step) * Affine::FLIP_Y;
        let Some(source) = scan.rgb(whole, &|_| true)? else { return Ok(()) };
        let mut bands = vec![vec![0; size[0] * size[1]]; 4];
        for at in 0..size[0] * size[1] {
            let from = apply(&inverse, to_map * Point::new((at % size[0]) as f64 + 0.5, (at / size[0]) as f64 + 0.5));
            if whole.contains(from) {
                let (x, y) = ((from.x - 0.5).max(0.0), (from.y - 0.5).max(0.0));
                let pixel = |dx: usize, dy: usize| {
                    source.pixels[(y as usize + dy).min(height - 1) * width + (x as usize + dx).min(width - 1)]
                };
                let (around, [across, down]) =
                    ([pixel(0, 0), pixel(1, 0), pixel(0, 1), pixel(1, 1)], [x.fract(), y.fract()]);
                let weights =
                    [(1.0 - across) * (1.0 - down), across * (1.0 - down), (1.0 - across) * down, across * down];
                for (channel, band) in bands.iter_mut().enumerate() {
                    let mixed = around
                        .iter()
                        .zip(weights)
                        .map(|(it, weight)| weight * it.get(channel).map_or(255.0, |&it| f64::from(it)));
                    band[at] = (mixed.sum::<f64>() + 0.5) as u8;
                }
            }
        }
        page::write(path, size[0], bands, Some((coefficients(Affine::translate(self.origin) * to_map), crs)))
            .map_err(Error::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(map: impl Fn(f64, f64) -> (f64, f64)) -> Vec<ControlPoint> {
        let pixels = [
            (50.0, 40.0),
            (950.0, 70.0),
            (900.0, 720.0),
            (80.0, 690.0),
            (500.0, 300.0),
            (300.0, 550.0),
            (700.0, 150.0),
        ];
        let point = |(x, y)| ControlPoint {
            pixel: Pixel { x, y },
            map: MapPoint { x: 5e5 + map(x, y).0, y: 54e5 + map(x, y).1 },
        };
        pixels.map(point).into()
    }

    #[test]
    fn each_transform_fits_its_own_kind_and_no_richer_one() {
        type Map = fn(f64, f64) -> (f64, f64);
        let maps: [Map; 3] = [
            |x, y| (0.3 * x + 0.4 * y, 0.4 * x - 0.3 * y),
            |x, y| (0.5 * x + 0.1 * y, -0.45 * y),
            |x, y| (0.5 * x / (1.0 + 2e-4 * y), -0.5 * y / (1.0 + 2e-4 * y)),
        ];
        for (transform, (kind, map)) in
            Transform::value_variants().iter().flat_map(|it| maps.iter().enumerate().map(move |map| (it, map)))
        {
            let fit = transform.fit(&points(map), false).unwrap();
            assert_eq!(fit.rms() < 1e-6, kind <= *transform as usize, "{transform:?} on {kind}");
        }
    }

    #[test]
    fn outlier_is_named_and_noise_is_not() {
        let mut noisy = points(|x, y| (0.5 * x + 0.3 * (x * y).sin(), -0.5 * y + 0.3 * (x + y).cos()));
        assert_eq!(Transform::Affine.fit(&noisy, false).unwrap().outlier, None);
        noisy[1].map.x += 10.0;
        assert_eq!(Transform::Affine.fit(&noisy, false).unwrap().outlier, Some(1));
    }

    #[test]
    fn blunder_among_four_points_and_metres_for_degrees_are_pointed_out() {
        let mut four = points(|x, y| (0.5 * x, -0.5 * y))[..4].to_vec();
        let warnings =
            |points: &[ControlPoint]| Transform::Affine.fit(points, false).unwrap().warnings(|at| at).concat();
        assert_eq!(warnings(&four), "");
        four[1].map.x += 45.0;
        assert!(warnings(&four).contains("typing error"));
        assert!(Transform::Affine.fit(&four, true).err().unwrap().contains("degrees"));
    }

    #[test]
    fn too_few_or_collinear_points_are_refused() {
        let (good, refusal) =
            (points(|x, y| (x, -y)), |it: Transform, points: &[ControlPoint]| it.fit(points, false).err().unwrap());
        let in_line = [0.0, 1.0, 2.0].map(|it| ControlPoint {
            pixel: Pixel { x: 100.0 * it, y: 50.0 * it },
            map: MapPoint { x: 100.0 * it, y: -50.0 * it },
        });
        assert!(refusal(Transform::Projective, &good[..3]).contains("needs 4"));
        assert!(refusal(Transform::Affine, &in_line).contains("one line"));
        assert!(
            refusal(
                Transform::Projective,
                &[
                    &in_line[..],
                    &[ControlPoint { pixel: Pixel { x: 0.0, y: 300.0 }, map: MapPoint { x: 0.0, y: -300.0 } }]
                ]
                .concat()
            )
            .contains("one line")
        );
        assert!(refusal(Transform::Similarity, &[good[0]; 2]).contains("one place"));
    }
}
