//! Where the elements of a system lie, and how like the sketch that is.

use crate::geometry::{Affine, Axis, Point, Segment, Vec2, bounds};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Figure {
    pub points: Vec<Point>,
    pub lines: Vec<Axis>,
    /// The index of each centre, and the radius.
    pub circles: Vec<(usize, f64)>,
}

/// The turn and the shift that take the first of each pair nearest to the second, and the scale that would help.
pub fn fitted(pairs: &[(Point, Point)]) -> (Affine, f64) {
    let mean = |side: fn(&(Point, Point)) -> Point| {
        pairs.iter().fold(Vec2::ZERO, |sum, it| sum + side(it).to_vec2()) / pairs.len().max(1) as f64
    };
    let (from, to, mut turn, mut spread) = (mean(|it| it.0), mean(|it| it.1), Vec2::ZERO, 0.0);
    for (a, b) in pairs.iter().map(|it| (it.0.to_vec2() - from, it.1.to_vec2() - to)) {
        (turn, spread) = (turn + Vec2::new(a.dot(b), a.cross(b)), spread + a.length_squared());
    }
    let scale = Some(turn.length() / spread).filter(|it| it.is_normal()).unwrap_or(1.0);
    (Affine::translate(to) * Affine::rotate(turn.atan2()) * Affine::translate(-from), scale)
}

/// By a map that keeps angles.
pub fn moved(axis: Axis, map: Affine) -> Axis {
    Axis {
        origin: map * axis.origin,
        direction: (map.with_translation(Vec2::ZERO) * axis.direction.to_point()).to_vec2().normalize(),
    }
}

impl Figure {
    /// Never zero.
    pub fn size(&self) -> f64 {
        let radii = self.circles.iter().map(|it| 2.0 * it.1);
        let size = radii.fold(bounds(self.points.iter().copied()).size().max_side(), f64::max);
        if size.is_normal() && size > 0.0 { size } else { 1.0 }
    }

    /// By a map that keeps angles.
    pub fn transformed(&self, map: Affine) -> Self {
        Self {
            points: self.points.iter().map(|&it| map * it).collect(),
            lines: self.lines.iter().map(|&it| moved(it, map)).collect(),
            circles: self
                .circles
                .iter()
                .map(|&(centre, radius)| (centre, radius * map.determinant().abs().sqrt()))
                .collect(),
        }
    }

    /// Turned and shifted to lie as near to the other as it can.
    pub fn laid_on(&self, other: &Self) -> Self {
        self.transformed(fitted(&Vec::from_iter(self.points.iter().copied().zip(other.points.iter().copied()))).0)
    }

    /// The root mean square distance of its points from the other's.
    pub fn distance(&self, other: &Self) -> f64 {
        let squares = self.points.iter().zip(&other.points).map(|(a, b)| a.distance_squared(*b));
        (squares.sum::<f64>() / self.points.len().max(1) as f64).sqrt()
    }

    /// How many pairs of `sides` cross here and not in the sketch.
    pub fn new_crossings(&self, sketch: &Self, sides: &[[usize; 2]]) -> usize {
        let cross = |figure: &Self, sides: [&[usize; 2]; 2]| {
            let [a, b] = sides.map(|it| Segment(figure.points[it[0]], figure.points[it[1]]));
            a.crosses(b)
        };
        pairs(sides).filter(|&it| cross(self, it) && !cross(sketch, it)).count()
    }

    /// At how many corners of `sides` it turns the other way than the sketch.
    pub fn reversals(&self, sketch: &Self, sides: &[[usize; 2]]) -> usize {
        let turn = |figure: &Self, [a, b]: [&[usize; 2]; 2]| {
            let [a, b] = [a, b].map(|it| (figure.points[it[1]] - figure.points[it[0]]).normalize());
            a.cross(b)
        };
        pairs(sides)
            .filter(|[a, b]| a.iter().any(|it| b.contains(it)))
            .filter(|&it| turn(self, it) * turn(sketch, it) < -1e-9)
            .count()
    }
}

fn pairs<T>(all: &[T]) -> impl Iterator<Item = [&T; 2]> {
    all.iter().enumerate().flat_map(move |(at, b)| all[..at].iter().map(move |a| [a, b]))
}
