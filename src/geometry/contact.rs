//! Where curves cross and touch.

use kurbo::{Point, Rect};

use super::{Segment, Shape, bounds, pieces};

/// Curves that meet at an angle with less than this sine touch, and do not cross.
const GRAZING: f64 = 1e-3;
/// Pieces of a polyline are ruled out this many at a time.
const BATCH: usize = 8;

/// A shape with a polyline that follows it, which is what faces are made of.
#[derive(Clone, Debug, PartialEq)]
pub struct Flattened {
    pub shape: Shape,
    pub points: Vec<Point>,
    /// The parameter of each point.
    pub steps: Vec<f64>,
    /// Of the shape itself, generously.
    pub bounds: Rect,
    pub tolerance: f64,
}

/// A point that two shapes share, with its parameter on each.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contact {
    pub point: Point,
    pub along: [f64; 2],
}

impl Flattened {
    pub fn new(shape: Shape, tolerance: f64) -> Self {
        let steps = shape.steps(tolerance);
        let points = shape.polyline(&steps);
        Self { bounds: bounds(points.iter().copied()).inflate(tolerance, tolerance), shape, points, steps, tolerance }
    }

    pub fn straight(segment: Segment) -> Self {
        Self::new(Shape::Line(segment), 1e-7 * segment.length().max(f64::MIN_POSITIVE))
    }

    /// The parameter of the point nearest to `point`, and its distance, if that is within `reach`.
    pub fn locate(&self, point: Point, reach: f64) -> Option<(f64, f64)> {
        if !self.bounds.inflate(reach, reach).contains(point) {
            return None;
        }
        let squares = pieces(&self.points).map(|piece| piece.nearest(point).distance_squared(point)).enumerate();
        let (at, _) =
            squares.filter(|it| it.1 <= (reach + self.tolerance).powi(2)).min_by(|a, b| a.1.total_cmp(&b.1))?;
        let u = self.shape.within(self.shape.foot(point, self.parameter(at, point)));
        Some((u, self.shape.at(u).distance(point))).filter(|&(_, distance)| distance <= reach)
    }

    /// Roughly, of a point on one piece of the polyline.
    fn parameter(&self, piece: usize, point: Point) -> f64 {
        let (from, span) = (self.points[piece], self.points[piece + 1] - self.points[piece]);
        let share = (span.dot(point - from) / span.length_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
        self.steps[piece] + share * (self.steps[piece + 1] - self.steps[piece])
    }

    /// Where the shapes themselves cross. One may be asked about itself, and then gives each crossing both ways round.
    pub fn crossings(&self, other: &Self) -> Vec<Contact> {
        let (mut found, same) = (Vec::<Contact>::new(), std::ptr::eq(self, other));
        for (i, j, rough) in
            meetings(&self.points, &other.points).into_iter().filter(|it| !same || it.0.abs_diff(it.1) > 1)
        {
            let exact = crossing(&self.shape, &other.shape, [self.parameter(i, rough), other.parameter(j, rough)]);
            let is_new = |new: &Contact| {
                let apart = |old: &Contact| (0..2).any(|at| self.apart(old.along[at], new.along[at]));
                found.iter().all(apart) && (!same || self.apart(new.along[0], new.along[1]))
            };
            found.extend(exact.filter(is_new));
        }
        found
    }

    fn apart(&self, a: f64, b: f64) -> bool {
        (1e-8..1.0 - 1e-8).contains(&(a - b).abs())
    }
}

/// The pieces of two polylines that cross or end on each other, and where.
pub fn meetings(a: &[Point], b: &[Point]) -> Vec<(usize, usize, Point)> {
    /// Runs of pieces that reach into `area`, each with its first piece and its box.
    fn batches(points: &[Point], area: Rect) -> impl Iterator<Item = (usize, &[Point], Rect)> {
        let batches = (0..points.len().saturating_sub(1)).step_by(BATCH).map(|first| {
            let points = &points[first..points.len().min(first + BATCH + 1)];
            (first, points, bounds(points.iter().copied()))
        });
        batches.filter(move |batch| batch.2.overlaps(area))
    }
    let (theirs, mut found): (Vec<_>, _) = (batches(b, bounds(a.iter().copied())).collect(), Vec::new());
    for (first, own, area) in batches(a, theirs.iter().fold(bounds([]), |all, batch| all.union(batch.2))) {
        for &(its_first, its, _) in theirs.iter().filter(|batch| batch.2.overlaps(area)) {
            let pairs = pieces(own).zip(first..).flat_map(|a| pieces(its).zip(its_first..).map(move |b| (a, b)));
            let met = pairs.filter(|&((a, _), (b, _))| meet(a, b));
            found.extend(met.map(|((a, i), (b, j))| (i, j, b.axis().crossing(a.axis()).unwrap_or(a.0))));
        }
    }
    found
}

/// Whether two pieces cross, or one ends on the other.
fn meet(a: Segment, b: Segment) -> bool {
    let straddles = |a: Segment, b: Segment| a.span().cross(b.0 - a.0) * a.span().cross(b.1 - a.0) <= 0.0;
    a.bounds().overlaps(b.bounds()) && straddles(a, b) && straddles(b, a)
}

/// The crossing that Newton's method finds from a parameter on each, if it lies between the ends of both.
fn crossing(a: &Shape, b: &Shape, along: [f64; 2]) -> Option<Contact> {
    let Contact { point, along } = crossing_beyond(a, b, along)?;
    let inside = |shape: &Shape, u: f64| (shape.is_closed() || (0.0..=1.0).contains(&u)).then(|| shape.within(u));
    Some(Contact { point, along: [inside(a, along[0])?, inside(b, along[1])?] })
}

/// The same, where the shapes go on beyond their ends.
pub fn crossing_beyond(a: &Shape, b: &Shape, [mut u, mut v]: [f64; 2]) -> Option<Contact> {
    for _ in 0..16 {
        let ((p, along_a, _), (q, along_b, _)) = (a.jet(u), b.jet(v));
        let sine = along_a.cross(along_b);
        if sine.abs() <= GRAZING * along_a.length() * along_b.length() {
            return None;
        }
        let (du, dv) = ((q - p).cross(along_b) / sine, (q - p).cross(along_a) / sine);
        (u, v) = (u + du, v + dv);
        if du.abs().max(dv.abs()) < 1e-9 {
            return Some(Contact { point: a.at(u), along: [u, v] });
        }
    }
    None
}

/// Where `a`, from its parameter `u` on, runs parallel to `b`: the place at which they touch, or would if they were
/// closer. The point is `a`'s. Either parameter may lie beyond an end.
pub fn touch(a: &Shape, b: &Shape, mut u: f64) -> Contact {
    let mut v = b.nearest(a.at(u));
    for _ in 0..24 {
        let (point, first, second) = a.jet(u);
        v = b.foot(point, v);
        let (_, its_first, its_second) = b.jet(v);
        let (speed, its_speed) = (first.length(), its_first.length());
        let way = first.dot(its_first).signum();
        let curving = first.cross(second) / speed.powi(3) - way * its_first.cross(its_second) / its_speed.powi(3);
        let step = way * first.cross(its_first) / (speed * its_speed) / (curving * speed);
        if !step.is_finite() || step.abs() < 1e-13 {
            break;
        }
        u += if matches!(a, Shape::Line(_)) { step } else { step.clamp(-0.1, 0.1) };
    }
    Contact { point: a.at(u), along: [u, v] }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Conic;

    fn circle(x: f64, radius: f64) -> Flattened {
        Flattened::new(Shape::Conic(Conic::circle(Point::new(x, 0.0), radius)), 0.05)
    }

    #[test]
    fn circles_cross_exactly_and_twice() {
        let crossings = circle(0.0, 50.0).crossings(&circle(60.0, 50.0));
        assert_eq!(crossings.len(), 2);
        assert!(crossings.iter().all(|it| (it.point.x - 30.0).hypot(it.point.y.abs() - 40.0) < 1e-9));
    }

    #[test]
    fn circles_that_touch_do_not_cross() {
        let (large, small) = (circle(0.0, 50.0), circle(20.0, 30.0));
        assert_eq!(large.crossings(&small), []);
        assert_eq!(large.crossings(&large), []);
        assert!(touch(&small.shape, &large.shape, 0.07).point.distance(Point::new(50.0, 0.0)) < 1e-9);
    }
}
