//! How free a system is, by counting on its graph and by the rank of its equations.

use super::{Element, Figure, System, line, point};
use crate::solve::{Dimension, Relation, Spot};

/// An element moves if it does by this share of what moves most.
const MOVING: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Under,
    Well,
    /// Some constraints follow from the others, and agree with them.
    Over,
}

impl State {
    pub fn name(self) -> &'static str {
        ["under-constrained", "well-constrained", "over-constrained"][self as usize]
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Freedom {
    /// Its degrees, without moving and turning the whole.
    pub degrees: usize,
    /// What counting alone makes of those. It misses constraints that depend on each other for a geometric reason.
    pub counted: usize,
    /// The relations that follow from earlier ones.
    pub redundant: Vec<usize>,
    /// What can move while the fixed points stay put, or else the first distance or line.
    pub movable: Vec<Element>,
}

impl System {
    /// At a solution.
    pub fn freedom(&self, figure: &Figure) -> Freedom {
        let (mut network, size) = (self.network(figure, figure), figure.size());
        let mut echelon = network.echelon(size);
        let redundant =
            Vec::from_iter((0..self.relations.len()).filter(|&at| !echelon.add(&network.row(self.relations[at]))));

        let fixed = self.fixed();
        let bars = self.sides();
        if !figure.points.is_empty() {
            let anchor = fixed.first().map(|it| it.0).or(bars.first().map(|it| it[0])).unwrap_or(0);
            for is_y in [false, true] {
                echelon.add(&network.row(Relation::Typed {
                    dimension: Dimension::Coordinate(Spot::Junction(point(anchor)), is_y),
                    value: 0.0,
                }));
            }
            let is_held = fixed.iter().any(|it| it.0 != anchor)
                || self.relations.iter().any(|it| matches!(it, Relation::Heading { .. }));
            let partners =
                bars.iter().filter(|it| it.contains(&anchor)).flatten().copied().chain(0..figure.points.len());
            match partners.into_iter().find(|&it| figure.points[it].distance(figure.points[anchor]) > 1e-6 * size) {
                _ if is_held => {}
                Some(partner) => _ = echelon.add(&network.bearing_row(point(anchor), point(partner))),
                None if figure.lines.is_empty() => {}
                None => _ = echelon.add(&network.row(Relation::Heading { line: line(0), sixths: 0 })),
            }
        }

        let (motion, degrees) = (echelon.motion(), echelon.freedom());
        let points = (0..figure.points.len()).map(|at| (Element::Point(at), network.point_shift(point(at), &motion)));
        let lines = (0..figure.lines.len()).map(|at| (Element::Line(at), network.line_shift(line(at), &motion, size)));
        let shifts = Vec::from_iter(points.chain(lines));
        let most = shifts.iter().fold(0.0, |most: f64, it| most.max(it.1));
        let movable = shifts.into_iter().filter(|it| it.1 > MOVING * most).map(|it| it.0).collect();
        let counted = (degrees + self.relations.len() - redundant.len()).saturating_sub(self.counted());
        Freedom { degrees, counted, redundant, movable }
    }
}

impl Freedom {
    /// Constraints to spare are told first, though another part may still be free.
    pub fn state(&self) -> State {
        match self.degrees {
            _ if !self.redundant.is_empty() => State::Over,
            0 => State::Well,
            _ => State::Under,
        }
    }
}
