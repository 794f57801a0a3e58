//! Cubic B-splines.

use kurbo::{Point, Vec2};
use serde::{Deserialize, Serialize};

/// A cubic B-spline whose parameter runs from 0 to 1.
///
/// An open one repeats its first and last knot four times, and so ends on its control points. A closed one repeats its
/// first three control points at the end, and its knots go on by a period.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spline {
    /// Four more than there are control points.
    pub knots: Vec<f64>,
    pub control: Vec<Point>,
    pub closed: bool,
}

impl Spline {
    /// With its control points still at the origin. `breaks` rise from 0 to 1, and a closed spline needs four.
    pub fn over(breaks: &[f64], closed: bool) -> Self {
        let spans = breaks.len() - 1;
        let before = (0..3).map(|at| if closed { breaks[spans - 3 + at] - 1.0 } else { 0.0 });
        let after = (1..4).map(|at| if closed { breaks[at] + 1.0 } else { 1.0 });
        let knots = before.chain(breaks.iter().copied()).chain(after).collect();
        Self { knots, control: vec![Point::ZERO; spans + 3], closed }
    }

    /// Whether its parts fit together, as those of one from a file must before it is evaluated.
    pub fn is_sound(&self) -> bool {
        self.control.len() > 3
            && self.knots.len() == self.control.len() + 4
            && self.knots.is_sorted()
            && self.breaks().is_sorted_by(|a, b| a < b)
            && [self.knots[3], self.knots[self.control.len()]] == [0.0, 1.0]
    }

    /// The parameters at which one cubic gives way to the next, with 0 and 1.
    pub fn breaks(&self) -> &[f64] {
        &self.knots[3..=self.control.len()]
    }

    /// The first of the four control points that act at `t`.
    pub fn span(&self, t: f64) -> usize {
        self.knots[4..self.control.len()].partition_point(|&knot| knot <= t)
    }

    /// The weights of those four, by Cox and de Boor's recursion.
    pub fn weights(&self, span: usize, t: f64) -> [f64; 4] {
        let (knots, mut weights) = (&self.knots[span..span + 8], [1.0, 0.0, 0.0, 0.0]);
        for degree in 1..4 {
            let mut carried = 0.0;
            for at in 0..degree {
                let (low, high) = (knots[4 + at - degree], knots[4 + at]);
                let share = weights[at] / (high - low);
                weights[at] = carried + (high - t) * share;
                carried = (t - low) * share;
            }
            weights[degree] = carried;
        }
        weights
    }

    /// The point at `t` and its first and second derivatives, by de Boor's algorithm.
    pub fn jet(&self, t: f64) -> (Point, Vec2, Vec2) {
        let span = self.span(t);
        let (k, p) = (&self.knots[span..span + 8], &self.control[span..span + 4]);
        let between = |a: Point, b: Point, low: usize, high: usize| a.lerp(b, (t - k[low]) / (k[high] - k[low]));
        let q = [0, 1, 2].map(|at| between(p[at], p[at + 1], at + 1, at + 4));
        let r = [0, 1].map(|at| between(q[at], q[at + 1], at + 2, at + 4));
        let width = k[4] - k[3];
        let second = ((q[2] - q[1]) / (k[5] - k[3]) - (q[1] - q[0]) / (k[4] - k[2])) * 6.0 / width;
        (between(r[0], r[1], 3, 4), (r[1] - r[0]) * 3.0 / width, second)
    }

    /// The parameter at which a control point acts most.
    pub fn greville(&self, control: usize) -> f64 {
        self.knots[control + 1..control + 4].iter().sum::<f64>() / 3.0
    }
}
