//! How the two outlines of one match differ.

use super::{CANDIDATE, Item, REFERENCE, Side};
use crate::geometry::{Affine, Boundary, Point, Polygon, Segment, Vec2, overlay, ring};

/// A corner is a vertex that turns by more than 30°, which has this cosine.
const CORNER: f64 = 0.866;
/// The Hausdorff distance is found to this share of the building's size.
const PRECISION: f64 = 1e-5;

/// Lengths are on the ground.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub struct Pair {
    /// The index of each in its side.
    pub buildings: [usize; 2],
    pub iou: f64,
    pub polis: f64,
    pub hausdorff: f64,
    /// The squared distances of the corners that are each other's nearest, summed, and their number.
    pub corners: (f64, usize),
    /// From the reference's centroid to the candidate's.
    pub shift: Vec2,
}

impl Pair {
    /// With the candidate moved back by `shift`.
    pub fn of(sides: &[Side; 2], buildings: [usize; 2], shift: Vec2) -> Self {
        let [reference, candidate] = [REFERENCE, CANDIDATE].map(|side| &sides[side].buildings[buildings[side]]);
        Self::between(reference, &candidate.polygons, buildings, shift)
    }

    pub(super) fn between(reference: &Item, candidate: &[Polygon], buildings: [usize; 2], shift: Vec2) -> Self {
        let to_ground = reference.metric * Affine::translate(-reference.polygons[0].outer[0].to_vec2());
        let a = overlay::transformed(&reference.polygons, to_ground);
        let b = overlay::transformed(candidate, Affine::translate(-shift) * to_ground);
        let (shared, area, boundaries) =
            (overlay::shared(&a, &b), overlay::area(&a), [&a, &b].map(|it| Boundary::of(it)));
        let mean_distance = |from: &[Polygon], to: &Boundary| {
            let vertices = || from.iter().flat_map(Polygon::rings).flatten();
            vertices().map(|&it| to.distance(it)).sum::<f64>() / vertices().count() as f64
        };
        Self {
            buildings,
            iou: (shared / (area + overlay::area(&b) - shared)).min(1.0),
            polis: mean_distance(&a, &boundaries[1]).midpoint(mean_distance(&b, &boundaries[0])),
            hausdorff: boundaries[0].hausdorff(&boundaries[1], PRECISION * area.sqrt()),
            corners: corner_errors(corners(&a), corners(&b)),
            shift: centroid(&boundaries[1]) - centroid(&boundaries[0]),
        }
    }

    pub fn corner_rmse(&self) -> Option<f64> {
        (self.corners.1 > 0).then(|| (self.corners.0 / self.corners.1 as f64).sqrt())
    }
}

fn centroid(boundary: &Boundary) -> Vec2 {
    let triangles =
        boundary.sides.iter().map(|&Segment(a, b)| (a.to_vec2().cross(b.to_vec2()), a.to_vec2() + b.to_vec2()));
    let (area, moment) =
        triangles.fold((0.0, Vec2::ZERO), |sum, (area, corners)| (sum.0 + area, sum.1 + corners * area));
    moment / (3.0 * area)
}

/// From left to right.
fn corners(polygons: &[Polygon]) -> Vec<Point> {
    let mut corners = Vec::new();
    for ring in polygons.iter().flat_map(Polygon::rings) {
        let sides = || ring::sides(ring).filter(|it| it.0 != it.1);
        let turns = |(a, b): &(Segment, Segment)| a.span().dot(b.span()) < CORNER * a.length() * b.length();
        corners.extend(sides().zip(sides().skip(1).chain(sides().next())).filter(turns).map(|(a, _)| a.1));
    }
    corners.sort_by(|a, b| a.x.total_cmp(&b.x));
    corners
}

fn corner_errors(a: Vec<Point>, b: Vec<Point>) -> (f64, usize) {
    let mutual = a.iter().filter_map(|&corner| {
        nearest(&b, corner).filter(|&it| nearest(&a, it) == Some(corner)).map(|it| it.distance_squared(corner))
    });
    mutual.fold((0.0, 0), |sum, square| (sum.0 + square, sum.1 + 1))
}

/// Of points that run from left to right.
fn nearest(points: &[Point], to: Point) -> Option<Point> {
    let (left, right) = points.split_at(points.partition_point(|it| it.x < to.x));
    let mut best = (f64::INFINITY, None);
    let mut closer = |&point: &Point| {
        if point.distance_squared(to) < best.0 {
            best = (point.distance_squared(to), Some(point));
        }
        (point.x - to.x).powi(2) < best.0
    };
    right.iter().all(&mut closer);
    left.iter().rev().all(&mut closer);
    best.1
}
