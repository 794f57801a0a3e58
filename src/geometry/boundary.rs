//! How near things come to a set of segments.

use kurbo::{Point, Rect};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::boxes::envelope;
use super::{Polygon, Segment, ring};

/// Fewer segments are searched one by one.
const INDEXED: usize = 48;

pub struct Boundary {
    pub sides: Vec<Segment>,
    tree: Option<RTree<GeomWithData<Line<[f64; 2]>, usize>>>,
}

impl Boundary {
    /// Segments without length are left out.
    pub fn new(sides: impl IntoIterator<Item = Segment>) -> Self {
        let sides: Vec<Segment> = sides.into_iter().filter(|it| it.0 != it.1).collect();
        let entry = |(at, it): (usize, &Segment)| GeomWithData::new(Line::new([it.0.x, it.0.y], [it.1.x, it.1.y]), at);
        let tree = (sides.len() >= INDEXED).then(|| RTree::bulk_load(sides.iter().enumerate().map(entry).collect()));
        Self { sides, tree }
    }

    pub fn of(polygons: &[Polygon]) -> Self {
        Self::new(polygons.iter().flat_map(Polygon::rings).flat_map(ring::sides))
    }

    /// The indexes of the sides whose boxes overlap or touch `rect`.
    pub fn within(&self, rect: Rect) -> impl Iterator<Item = usize> + '_ {
        let indexed = self.tree.iter().flat_map(move |it| it.locate_in_envelope_intersecting(envelope(rect)));
        let searched = 0..if self.tree.is_some() { 0 } else { self.sides.len() };
        indexed.map(|it| it.data).chain(searched.filter(move |&at| self.sides[at].bounds().overlaps(rect)))
    }

    /// The nearest side, and how far it is.
    fn nearest(&self, point: Point) -> (f64, Segment) {
        let searched = match self.tree.as_ref().and_then(|it| it.nearest_neighbor([point.x, point.y])) {
            Some(found) => &self.sides[found.data..=found.data],
            None => &self.sides[..],
        };
        let (square, side) = searched.iter().fold((f64::INFINITY, Segment(point, point)), |best, &side| {
            let square = side.nearest(point).distance_squared(point);
            if square < best.0 { (square, side) } else { best }
        });
        (square.sqrt(), side)
    }

    pub fn distance(&self, point: Point) -> f64 {
        self.nearest(point).0
    }

    /// The furthest that any point of either lies from the other, too small by `precision` at most.
    pub fn hausdorff(&self, other: &Self, precision: f64) -> f64 {
        other.furthest(self, self.furthest(other, 0.0, precision), precision)
    }

    /// The furthest that any of its points lies from `other`, if that is more than `most`.
    fn furthest(&self, other: &Self, mut most: f64, precision: f64) -> f64 {
        let probe = |point: Point| (point, other.nearest(point));
        let (mut open, mut last) = (Vec::with_capacity(self.sides.len()), None::<(Point, _)>);
        for side in &self.sides {
            let ends = [last.filter(|it| it.0 == side.0).unwrap_or_else(|| probe(side.0)), probe(side.1)];
            (most, last) = (most.max(ends[0].1.0).max(ends[1].1.0), Some(ends[1]));
            open.push(ends);
        }
        while let Some([from @ (a, (near_a, side_a)), to @ (b, (near_b, side_b))]) = open.pop() {
            // Along a segment, the distance from any one side is greatest at an end.
            let bound = near_a.max(side_a.distance(b)).min(near_b.max(side_b.distance(a)));
            if bound > most + precision && a.distance(b) > precision && ![a, b].contains(&a.midpoint(b)) {
                let middle = probe(a.midpoint(b));
                most = most.max(middle.1.0);
                open.extend([[from, middle], [middle, to]]);
            }
        }
        most
    }

    /// Whether a side of one passes through a side of the other. Touching is not crossing.
    pub fn crosses(&self, other: &Self) -> bool {
        self.sides.iter().any(|side| other.within(side.bounds()).any(|at| side.crosses(other.sides[at])))
    }

    /// Whether the sides of a ring meet only where one follows another.
    pub fn is_simple(&self) -> bool {
        let count = self.sides.len();
        let meets = |at: usize, other: usize| match (self.sides[at], self.sides[other]) {
            (a, b) if other == at + 1 || other + 1 == at + count => {
                a.span().cross(b.span()) == 0.0 && a.span().dot(b.span()) < 0.0
            }
            (a, b) => a.gap(b) == 0.0,
        };
        let is_met = |at: usize| self.within(self.sides[at].bounds()).any(|other| other > at && meets(at, other));
        count > 2 && !(0..count).any(is_met)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(points: &[(f64, f64)]) -> Boundary {
        Boundary::new(points.windows(2).map(|pair| Segment(pair[0].into(), pair[1].into())))
    }

    #[test]
    fn furthest_point_may_lie_between_the_vertices() {
        let posts = Boundary::new([0.0, 10.0].map(|x| Segment(Point::new(x, 0.0), Point::new(x, 1.0))));
        assert!((path(&[(0.0, 0.0), (10.0, 0.0)]).hausdorff(&posts, 1e-9) - 5.0).abs() < 1e-8);
    }

    #[test]
    fn ring_that_crosses_touches_or_doubles_back_is_not_simple() {
        assert!(path(&[(0.0, 0.0), (1.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 0.0)]).is_simple());
        assert!(!path(&[(0.0, 0.0), (2.0, 2.0), (2.0, 0.0), (0.0, 2.0), (0.0, 0.0)]).is_simple());
        assert!(!path(&[(0.0, 0.0), (4.0, 0.0), (4.0, 2.0), (2.0, 0.0), (0.0, 2.0), (0.0, 0.0)]).is_simple());
        assert!(!path(&[(0.0, 0.0), (2.0, 0.0), (1.0, 0.0), (0.0, 0.0)]).is_simple());
    }
}
