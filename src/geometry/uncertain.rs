//! Lines and points that know their covariance.

use std::f64::consts::PI;

use kurbo::{Point, Vec2};
use serde::{Deserialize, Serialize};

use super::{Axis, Segment, wrap};

/// A line with its covariance, held at the one point where the errors of offset and direction are uncorrelated.
///
/// This is the centroid form of Förstner and Wrobel: the confidence region is a hyperbola with its waist there.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct UncertainLine {
    pub axis: Axis,
    /// Of the sideways position at the axis's origin.
    pub offset_variance: f64,
    /// Of the direction, in square radians.
    pub angle_variance: f64,
}

impl UncertainLine {
    /// The line through two ends that err sideways independently, each with `variance`.
    pub fn through(segment: Segment, variance: f64) -> Self {
        let angle_variance = 2.0 * variance / segment.span().length_squared();
        Self { axis: segment.axis(), offset_variance: variance / 2.0, angle_variance }
    }

    /// The variance of the sideways position abreast of `point`.
    pub fn variance_at(&self, point: Point) -> f64 {
        self.offset_variance + self.angle_variance * self.axis.along(point).powi(2)
    }

    /// The least-squares line of two independent observations of it, directed like `self`.
    pub fn fuse(self, other: Self) -> Self {
        let (own, its) = (self.offset_variance.recip(), other.offset_variance.recip());
        let centre = self.axis.origin.lerp(other.axis.origin, its / (own + its));
        let turn = wrap(other.axis.angle() - self.axis.angle(), PI);
        let first_turn = turn * self.angle_variance / (self.angle_variance + other.angle_variance);
        let first = Axis::new(centre, self.axis.angle() + first_turn);

        // Two offsets some way apart observe the direction a third time.
        let lever = other.axis.origin - self.axis.origin;
        let (along, across) = (first.direction.dot(lever), first.direction.cross(lever));
        let lever_weight = (self.offset_variance + other.offset_variance).recip();
        let weight = self.angle_variance.recip() + other.angle_variance.recip() + lever_weight * along * along;
        Self {
            axis: Axis::new(centre, first.angle() + lever_weight * along * across / weight),
            offset_variance: (own + its).recip(),
            angle_variance: weight.recip(),
        }
    }
}

/// A point with an error ellipse, such as the end of a line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UncertainPoint {
    pub point: Point,
    /// The unit vector that `along_variance` refers to.
    pub direction: Vec2,
    pub along_variance: f64,
    pub across_variance: f64,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn piece(x0: f64, x1: f64, y: f64) -> UncertainLine {
        UncertainLine::through(Segment(Point::new(x0, y), Point::new(x1, y)), 4.0)
    }

    #[test]
    fn line_is_as_uncertain_as_its_ends() {
        assert!((piece(0.0, 100.0, 0.0).variance_at(Point::new(100.0, 0.0)) - 4.0).abs() < 1e-12);
    }

    #[test]
    fn fusing_is_regression_through_all_four_ends() {
        let fused = piece(0.0, 100.0, 0.0).fuse(piece(300.0, 200.0, 2.0));
        // The ends lie at x = ±150 and ±50 from their centre, so Σx² = 50,000 and Σxy = 400.
        assert!((fused.axis.angle() - 400.0 / 50_000.0).abs() < 1e-6);
        assert!((fused.angle_variance - 4.0 / 50_000.0).abs() < 1e-12);
        assert_eq!((fused.axis.origin, fused.offset_variance), (Point::new(150.0, 1.0), 1.0));
    }
}
