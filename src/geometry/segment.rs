//! Exact straight things: the unbounded [`Axis`] and the bounded [`Segment`].

use kurbo::{Point, Rect, Vec2};
use serde::{Deserialize, Serialize};

/// `angle`, moved by whole periods to within half a period of zero.
pub fn wrap(angle: f64, period: f64) -> f64 {
    angle - period * (angle / period).round()
}

/// The smallest box that holds all of `points`; of none, a box that overlaps nothing.
pub fn bounds(points: impl IntoIterator<Item = Point>) -> Rect {
    points.into_iter().fold(Rect::new(f64::MAX, f64::MAX, f64::MIN, f64::MIN), |rect, point| rect.union_pt(point))
}

/// The pieces between the points of an open path.
pub fn pieces(points: &[Point]) -> impl Iterator<Item = Segment> + '_ {
    points.windows(2).map(|pair| Segment(pair[0], pair[1]))
}

/// The angle by which a path turns left from one direction into another.
pub fn angle(from: Vec2, to: Vec2) -> f64 {
    from.cross(to).atan2(from.dot(to))
}

/// A directed line without ends.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub origin: Point,
    /// Of unit length.
    pub direction: Vec2,
}

impl Axis {
    pub fn new(origin: Point, angle: f64) -> Self {
        Self { origin, direction: Vec2::from_angle(angle) }
    }

    pub fn angle(self) -> f64 {
        self.direction.atan2()
    }

    /// The unit vector to the left.
    pub fn normal(self) -> Vec2 {
        self.direction.turn_90()
    }

    /// How far ahead of the origin `point` lies.
    pub fn along(self, point: Point) -> f64 {
        self.direction.dot(point - self.origin)
    }

    /// How far to the left `point` lies.
    pub fn across(self, point: Point) -> f64 {
        self.direction.cross(point - self.origin)
    }

    pub fn at(self, along: f64) -> Point {
        self.origin + self.direction * along
    }

    pub fn project(self, point: Point) -> Point {
        self.at(self.along(point))
    }

    /// Where the two cross, unless they are parallel to rounding error.
    pub fn crossing(self, other: Self) -> Option<Point> {
        let sine = self.direction.cross(other.direction);
        (sine.abs() > 1e-9).then(|| self.at(other.across(self.origin) / sine))
    }
}

/// The straight piece between two points, which may coincide.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Segment(pub Point, pub Point);

impl Segment {
    pub fn ends(self) -> [Point; 2] {
        [self.0, self.1]
    }

    pub fn span(self) -> Vec2 {
        self.1 - self.0
    }

    pub fn length(self) -> f64 {
        self.span().length()
    }

    pub fn midpoint(self) -> Point {
        self.0.midpoint(self.1)
    }

    pub fn bounds(self) -> Rect {
        Rect::from_points(self.0, self.1)
    }

    /// The axis through both ends, with its origin half-way between them.
    pub fn axis(self) -> Axis {
        Axis::new(self.midpoint(), self.span().atan2())
    }

    pub fn nearest(self, point: Point) -> Point {
        let span = self.span();
        let share = span.dot(point - self.0) / span.length_squared().max(f64::MIN_POSITIVE);
        self.0.lerp(self.1, share.clamp(0.0, 1.0))
    }

    pub fn distance(self, point: Point) -> f64 {
        (self.nearest(point) - point).length()
    }

    /// Whether each has its ends strictly on opposite sides of the other.
    pub fn crosses(self, other: Self) -> bool {
        let straddles = |a: Self, b: Self| a.span().cross(b.0 - a.0) * a.span().cross(b.1 - a.0) < 0.0;
        straddles(self, other) && straddles(other, self)
    }

    /// The shortest distance between the two.
    pub fn gap(self, other: Self) -> f64 {
        if self.crosses(other) {
            return 0.0;
        }
        self.distance(other.0).min(self.distance(other.1)).min(other.distance(self.0)).min(other.distance(self.1))
    }

    /// The part of it that lies in `rect`.
    pub fn clipped(self, rect: Rect) -> Option<Self> {
        let (mut from, mut to, span) = (0.0_f64, 1.0_f64, self.span());
        for (start, step, low, high) in [(self.0.x, span.x, rect.x0, rect.x1), (self.0.y, span.y, rect.y0, rect.y1)] {
            let (a, b) = ((low - start) / step, (high - start) / step);
            (from, to) = (from.max(a.min(b)), to.min(a.max(b)));
        }
        (from <= to).then(|| Self(self.0.lerp(self.1, from), self.0.lerp(self.1, to)))
    }

    /// Whether any of it lies in `rect`, by the separating-axis test.
    pub fn touches(self, rect: Rect) -> bool {
        let span = self.span();
        let reach = (span.x.abs() * rect.height() + span.y.abs() * rect.width()) / 2.0;
        self.bounds().overlaps(rect) && span.cross(rect.center() - self.0).abs() <= reach
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crossing_lies_on_both_axes() {
        let (a, b) = (Axis::new(Point::new(1.0, 2.0), 0.3), Axis::new(Point::new(-4.0, 7.0), 1.9));
        let crossing = a.crossing(b).unwrap();
        assert!(a.across(crossing).abs() < 1e-12 && b.across(crossing).abs() < 1e-12);
        assert_eq!(a.crossing(Axis { origin: b.origin, ..a }), None);
    }

    #[test]
    fn diagonal_misses_a_box_inside_its_bounds() {
        let diagonal = Segment(Point::ZERO, Point::new(10.0, 10.0));
        assert!(!diagonal.touches(Rect::new(7.0, 0.0, 10.0, 3.0)));
        assert!(diagonal.touches(Rect::new(4.0, 0.0, 10.0, 5.0)));
    }
}
