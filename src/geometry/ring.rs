//! Closed rings of points, without the first repeated at the end, and the polygons that they bound.

use geo::InteriorPoint;
use kurbo::{Point, Rect, Vec2};
use serde::{Deserialize, Serialize};

use super::{Axis, Segment};

pub fn sides(ring: &[Point]) -> impl Iterator<Item = Segment> + Clone + '_ {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&a, &b)| Segment(a, b))
}

/// Positive where the ring runs anticlockwise.
pub fn area(ring: &[Point]) -> f64 {
    sides(ring).map(|Segment(a, b)| (a - ring[0]).cross(b - ring[0])).sum::<f64>() / 2.0
}

pub fn perimeter(ring: &[Point]) -> f64 {
    sides(ring).map(Segment::length).sum()
}

/// By the even-odd rule; a point on the ring itself may count as either.
pub fn contains(ring: &[Point], point: Point) -> bool {
    let passes = |&Segment(a, b): &Segment| {
        (a.y > point.y) != (b.y > point.y) && point.x < a.x + (point.y - a.y) / (b.y - a.y) * (b.x - a.x)
    };
    sides(ring).filter(passes).count() % 2 == 1
}

/// The part of a ring's area that lies in `rect`, by Sutherland and Hodgman's method.
pub fn clipped(ring: &[Point], rect: Rect) -> Vec<Point> {
    let (low, high) = (Point::new(rect.x0, rect.y0), Point::new(rect.x1, rect.y1));
    let edges = [(low, (1.0, 0.0)), (high, (0.0, 1.0)), (high, (-1.0, 0.0)), (low, (0.0, -1.0))];
    edges.into_iter().fold(ring.to_vec(), |ring, (origin, direction)| {
        let edge = Axis { origin, direction: Vec2::from(direction) };
        let kept = sides(&ring).flat_map(|Segment(a, b)| {
            let (from, to) = (edge.across(a), edge.across(b));
            [(from >= 0.0).then_some(a), ((from >= 0.0) != (to >= 0.0)).then(|| a.lerp(b, from / (from - to)))]
        });
        kept.flatten().collect()
    })
}

/// An outer ring, anticlockwise, and its holes, clockwise.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Polygon {
    pub outer: Vec<Point>,
    pub holes: Vec<Vec<Point>>,
}

impl Polygon {
    pub fn new(outer: Vec<Point>) -> Self {
        Self { outer, holes: Vec::new() }
    }

    /// With each ring turned the way that it should run.
    pub fn oriented(mut self) -> Self {
        for (at, ring) in self.rings_mut().enumerate() {
            if (area(ring) > 0.0) != (at == 0) {
                ring.reverse();
            }
        }
        self
    }

    /// The outer ring, then the holes.
    pub fn rings(&self) -> impl Iterator<Item = &[Point]> {
        std::iter::once(&self.outer).chain(&self.holes).map(Vec::as_slice)
    }

    pub fn rings_mut(&mut self) -> impl Iterator<Item = &mut Vec<Point>> {
        std::iter::once(&mut self.outer).chain(&mut self.holes)
    }

    pub fn area(&self) -> f64 {
        self.rings().map(area).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.rings().map(perimeter).sum()
    }

    pub fn contains(&self, point: Point) -> bool {
        self.rings().filter(|ring| contains(ring, point)).count() % 2 == 1
    }

    /// A point well inside, which the centroid of an L or a courtyard house is not.
    pub fn interior_point(&self) -> Option<Point> {
        self.to_geo().interior_point().map(|inside| Point::new(inside.x(), inside.y()))
    }

    pub fn to_geo(&self) -> geo::Polygon {
        let line = |ring: &Vec<Point>| ring.iter().map(|p| (p.x, p.y)).collect::<geo::LineString>();
        geo::Polygon::new(line(&self.outer), self.holes.iter().map(line).collect())
    }
}
