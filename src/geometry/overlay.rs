//! Boolean operations on areas. They move vertices by a billionth of the operands' extent, so they are for measuring.

use geo::{BooleanOps, MultiPolygon, OpType};
use kurbo::{Affine, Point, Rect, Vec2};

use super::{Boundary, Polygon, bounds, ring};

/// Up to so many pairs of sides, a shared area is summed directly, which is exact and many times faster.
const MOST_PAIRS: usize = 20_000;
/// So many polygons are united in one operation.
const AT_ONCE: usize = 8;

pub fn area(polygons: &[Polygon]) -> f64 {
    polygons.iter().map(Polygon::area).sum()
}

pub fn extent(polygons: &[Polygon]) -> Rect {
    bounds(polygons.iter().flat_map(|it| it.outer.iter().copied()))
}

pub fn transformed(polygons: &[Polygon], map: Affine) -> Vec<Polygon> {
    let ring = |ring: &Vec<Point>| ring.iter().map(|&point| map * point).collect();
    polygons.iter().map(|it| Polygon { outer: ring(&it.outer), holes: it.holes.iter().map(ring).collect() }).collect()
}

/// None if a point has no place.
pub fn mapped(polygons: &[Polygon], map: impl Fn(Point) -> Option<Point>) -> Option<Vec<Polygon>> {
    let mut polygons = polygons.to_vec();
    polygons.iter_mut().flat_map(Polygon::rings_mut).flatten().try_for_each(|it| map(*it).map(|new| *it = new))?;
    Some(polygons)
}

/// The middle of an extent; for that of nothing, a point that is not finite.
pub fn middle(extent: Rect) -> Point {
    if extent.x0 <= extent.x1 { extent.center() } else { Point::new(f64::NAN, f64::NAN) }
}

/// The least by which a linear map stretches any direction.
pub fn least_stretch(map: Affine) -> f64 {
    let [a, b, c, d, ..] = map.as_coeffs();
    ((a + d).hypot(b - c) - (a - d).hypot(b + c)).abs() / 2.0
}

pub fn to_geo(polygons: &[Polygon]) -> MultiPolygon {
    polygons.iter().map(Polygon::to_geo).collect()
}

fn from_geo(polygons: MultiPolygon) -> Vec<Polygon> {
    let ring = |ring: &geo::LineString| ring.coords().skip(1).map(|it| Point::new(it.x, it.y)).collect();
    let polygon =
        |it: geo::Polygon| Polygon { outer: ring(it.exterior()), holes: it.interiors().iter().map(ring).collect() };
    polygons.into_iter().map(|it| polygon(it).oriented()).collect()
}

fn operate(a: &[Polygon], b: &[Polygon], operation: OpType) -> Vec<Polygon> {
    from_geo(to_geo(a).boolean_op(&to_geo(b), operation))
}

pub fn intersection(a: &[Polygon], b: &[Polygon]) -> Vec<Polygon> {
    operate(a, b, OpType::Intersection)
}

pub fn difference(a: &[Polygon], b: &[Polygon]) -> Vec<Polygon> {
    operate(a, b, OpType::Difference)
}

pub fn union<'a>(polygons: impl IntoIterator<Item = &'a Polygon>) -> Vec<Polygon> {
    /// In halves, since many polygons on one spot cross each other far more often than their unions do.
    fn merged(polygons: &[geo::Polygon]) -> MultiPolygon {
        match polygons.split_at(polygons.len() / 2) {
            _ if polygons.len() <= AT_ONCE => geo::unary_union(polygons),
            (early, late) => merged(early).union(&merged(late)),
        }
    }
    from_geo(merged(&Vec::from_iter(polygons.into_iter().map(Polygon::to_geo))))
}

/// The area that two share. They must be valid, and their rings run the right way.
pub fn shared(a: &[Polygon], b: &[Polygon]) -> f64 {
    let common = extent(a).intersect(extent(b));
    if common.area() <= 0.0 {
        return 0.0;
    }
    let [own, its] = [a, b].map(|polygons| {
        let sides = polygons.iter().flat_map(Polygon::rings).flat_map(ring::sides);
        let sides =
            sides.filter(|it| it.0.x != it.1.x && it.0.x.max(it.1.x) > common.x0 && it.0.x.min(it.1.x) < common.x1);
        Vec::from_iter(sides.map(|it| Roof::new(it.0 - common.origin(), it.1 - common.origin())))
    });
    if own.len() * its.len() > MOST_PAIRS {
        return area(&intersection(a, b));
    }
    own.iter().flat_map(|a| its.iter().map(|b| a.sign * b.sign * a.under_both(b))).sum::<f64>().max(0.0)
}

/// A side that is not upright. A polygon is the signed sum of the areas under its sides.
struct Roof {
    left: f64,
    right: f64,
    /// At its left end.
    height: f64,
    slope: f64,
    sign: f64,
}

impl Roof {
    fn new(from: Vec2, to: Vec2) -> Self {
        let (left, right, sign) = if from.x < to.x { (from, to, -1.0) } else { (to, from, 1.0) };
        Self { left: left.x, right: right.x, height: left.y, slope: (right.y - left.y) / (right.x - left.x), sign }
    }

    fn under_both(&self, other: &Self) -> f64 {
        let (left, right) = (self.left.max(other.left), self.right.min(other.right));
        if left >= right {
            return 0.0;
        }
        let at = |roof: &Self, x: f64| roof.height + roof.slope * (x - roof.left);
        let (a, b, p, q) = (at(self, left), at(self, right), at(other, left), at(other, right));
        // The lower of two is their mean less half their distance.
        let (start, end) = (a - p, b - q);
        let distance =
            if start * end < 0.0 { (start * start + end * end) / (start - end).abs() } else { (start + end).abs() };
        (a + b + p + q - distance) * (right - left) / 4.0
    }
}

/// Whether no ring meets itself, each hole lies in its polygon and beside the other holes, and no parts overlap.
pub fn is_valid(polygons: &[Polygon]) -> bool {
    let rings = || polygons.iter().flat_map(Polygon::rings);
    if !rings().all(|it| Boundary::new(ring::sides(it)).is_simple()) {
        return false;
    }
    rings().nth(1).is_none() || {
        let whole = Boundary::of(polygons);
        !whole.crosses(&whole) && (area(&repaired(polygons)) / area(polygons) - 1.0).abs() < 1e-6
    }
}

/// What any part covers: whatever its outer ring goes round an odd number of times, less its holes.
pub fn repaired(polygons: &[Polygon]) -> Vec<Polygon> {
    let filled = |ring: &Vec<Point>| operate(&[Polygon::new(ring.clone())], &[], OpType::Union);
    let parts = polygons.iter().flat_map(|it| match &it.holes[..] {
        [] => filled(&it.outer),
        holes => difference(&filled(&it.outer), &union(&Vec::from_iter(holes.iter().flat_map(filled)))),
    });
    union(&Vec::from_iter(parts))
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn shared_area_is_that_of_the_intersection() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut star = || {
            let (centre, mut ring) =
                (Point::new(5e5 + random.random_range(0.0..9.0), 54e5), |radii: std::ops::Range<f64>| {
                    Vec::from_iter(
                        (0..9).map(|at| Vec2::from_angle(0.7 * f64::from(at)) * random.random_range(radii.clone())),
                    )
                });
            let [outer, hole] =
                [4.0..9.0, 1.0..3.0].map(|radii| ring(radii).into_iter().map(|it| centre + it).collect());
            vec![Polygon { outer, holes: vec![hole] }.oriented()]
        };
        for (a, b) in (0..200).map(|_| (star(), star())) {
            assert!(is_valid(&a) && (shared(&a, &b) - area(&intersection(&a, &b))).abs() < 1e-5);
            assert!((shared(&a, &a) - area(&a)).abs() < 1e-9);
        }
    }

    #[test]
    fn bow_tie_is_repaired_into_both_its_halves() {
        let tie = [Polygon::new([(0.0, 0.0), (2.0, 2.0), (2.0, 0.0), (0.0, 2.0)].map(Point::from).into())];
        assert!(!is_valid(&tie) && is_valid(&repaired(&tie)) && (area(&repaired(&tie)) - 2.0).abs() < 1e-8);
    }
}
