//! Sums of powers of points. From running sums, the line or circle of any stretch of a path takes constant time.

use std::iter::Sum;
use std::ops::{Add, Sub};

use crate::geometry::{Axis, Point, Segment, Vec2};

/// With z = x² + y², the sums of 1, x, y, xx, xy, yy, xz, yz and zz.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moments([f64; 9]);

impl Moments {
    pub fn of(Point { x, y }: Point) -> Self {
        let z = x * x + y * y;
        Self([1.0, x, y, x * x, x * y, y * y, x * z, y * z, z * z])
    }

    /// Of all the points of a segment, weighted by its length. Simpson's rule is exact for all but the last.
    pub fn along(segment: Segment) -> Self {
        let (from, middle, to) = (Self::of(segment.0).0, Self::of(segment.midpoint()).0, Self::of(segment.1).0);
        let sixth = segment.length() / 6.0;
        Self(std::array::from_fn(|at| sixth * (from[at] + 4.0 * middle[at] + to[at])))
    }

    /// The number of its points, or the length of its segments.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.0[0]
    }

    pub fn mean(&self) -> Point {
        self.spread().0.to_point()
    }

    /// The best line.
    pub fn axis(&self) -> Axis {
        let (mean, [xx, xy, yy]) = self.spread();
        let root = ((xx - yy).powi(2) + 4.0 * xy * xy).sqrt();
        let direction =
            if xx >= yy { Vec2::new(xx - yy + root, 2.0 * xy) } else { Vec2::new(2.0 * xy, yy - xx + root) };
        Axis {
            origin: mean.to_point(),
            direction: if root > 0.0 { direction / direction.length() } else { Vec2::new(1.0, 0.0) },
        }
    }

    /// The mean squared distance from the best line in a unit direction.
    #[inline]
    pub fn error_along(&self, Vec2 { x, y }: Vec2) -> f64 {
        let (_, [xx, xy, yy]) = self.spread();
        (xx * y * y - 2.0 * xy * x * y + yy * x * x).max(0.0)
    }

    /// The mean, and the covariances xx, xy and yy.
    #[inline]
    fn spread(&self) -> (Vec2, [f64; 3]) {
        let [count, x, y, xx, xy, yy, ..] = self.0;
        let (x, y) = (x / count, y / count);
        (Vec2::new(x, y), [xx / count - x * x, xy / count - x * y, yy / count - y * y])
    }

    /// The mean squared distance from the best line.
    #[inline]
    pub fn line_error(&self) -> f64 {
        let (_, [xx, xy, yy]) = self.spread();
        (xx.midpoint(yy) - (((xx - yy) / 2.0).powi(2) + xy * xy).sqrt()).max(0.0)
    }

    /// The squared distances of two points from the best line, summed.
    pub fn line_misses(&self, points: [Point; 2]) -> f64 {
        let (mean, [xx, xy, yy]) = self.spread();
        // From the cosine and sine of twice the line's angle, without the angle.
        let (cosine, sine) = (xx - yy, 2.0 * xy);
        let scale = (cosine * cosine + sine * sine).sqrt().max(f64::MIN_POSITIVE);
        let miss = |Vec2 { x, y }| (x * x + y * y - (cosine * (x * x - y * y) + sine * 2.0 * x * y) / scale) / 2.0;
        points.iter().map(|point| miss(point.to_vec2() - mean)).sum()
    }

    /// The centre and radius of the algebraic circle (Brakhage, equation 35), and about the mean squared distance from
    /// it. None if the points lie on a line.
    pub fn circle(&self) -> Option<(Point, f64, f64)> {
        let ((mean, [xx, xy, yy]), [.., sum_xx, _, sum_yy, xz, yz, zz]) =
            (self.spread(), self.0.map(|sum| sum / self.0[0]));
        let z = sum_xx + sum_yy;
        let (right, determinant) = (Vec2::new(xz - mean.x * z, yz - mean.y * z), xx * yy - xy * xy);
        if determinant <= 1e-12 * (xx + yy).powi(2) {
            return None;
        }
        let centre = Vec2::new(yy * right.x - xy * right.y, xx * right.y - xy * right.x) / (2.0 * determinant);
        let square = (centre - mean).length_squared() + xx + yy;
        Some((centre.to_point(), square.sqrt(), ((zz - z * z - 2.0 * centre.dot(right)) / (4.0 * square)).max(0.0)))
    }
}

impl Add for Moments {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] + other.0[at]))
    }
}

impl Sub for Moments {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] - other.0[at]))
    }
}

impl Sum for Moments {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Add::add)
    }
}
