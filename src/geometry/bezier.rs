//! Cubic Béziers that follow a curve within a tolerance (Brakhage, section 3).

use kurbo::{CubicBez, ParamCurve, Point, Vec2};

use super::shape::newton_step;
use super::{Section, Shape};

/// A span is halved at most this often.
const DEEPEST: u32 = 12;

/// A curve as its point and its first two derivatives at a parameter.
type Jet<'a> = &'a dyn Fn(f64) -> (Point, Vec2, Vec2);

impl Shape {
    /// Exact for lines, splines and parabolas, and within `tolerance` for the rest.
    pub fn beziers(&self, tolerance: f64) -> Vec<CubicBez> {
        let jet = |u| self.jet(u);
        match self {
            Self::Conic(conic) if conic.section == Section::Parabola => vec![hermite(&jet, 0.0, 1.0)],
            Self::Conic(conic) => {
                let breaks: Vec<f64> = super::evenly((conic.sweep / 1.6).ceil() as usize).collect();
                breaks.windows(2).flat_map(|span| within(&jet, span[0], span[1], tolerance, DEEPEST)).collect()
            }
            _ => self.breaks().windows(2).map(|span| hermite(&jet, span[0], span[1])).collect(),
        }
    }
}

fn within(jet: Jet, from: f64, to: f64, tolerance: f64, halvings: u32) -> Vec<CubicBez> {
    let bezier = approximate(jet, from, to);
    // The error is seen at seven places only, and may be a little larger between them.
    if halvings == 0 || error(jet, bezier, from, to) < 0.9 * tolerance {
        return vec![bezier];
    }
    let middle = from.midpoint(to);
    [within(jet, from, middle, tolerance, halvings - 1), within(jet, middle, to, tolerance, halvings - 1)].concat()
}

/// The cubic with the curve's own points and derivatives at both ends.
fn hermite(jet: Jet, from: f64, to: f64) -> CubicBez {
    let ((start, out, _), (end, into, _), third) = (jet(from), jet(to), (to - from) / 3.0);
    CubicBez::new(start, start + out * third, end - into * third, end)
}

/// The paper's second strategy: the handles keep their directions, and their lengths fit three points between.
fn approximate(jet: Jet, from: f64, to: f64) -> CubicBez {
    let plain = hermite(jet, from, to);
    let (out, into) = (plain.p1 - plain.p0, plain.p2 - plain.p3);
    let (mut aa, mut ab, mut bb, mut right) = (0.0, 0.0, 0.0, Vec2::ZERO);
    for s in [0.25, 0.5, 0.75] {
        let (a, b) = (out * 3.0 * s * (1.0 - s) * (1.0 - s), into * 3.0 * s * s * (1.0 - s));
        let miss = jet(from + s * (to - from)).0 - plain.eval(s);
        (aa, ab, bb) = (aa + a.dot(a), ab + a.dot(b), bb + b.dot(b));
        right += Vec2::new(a.dot(miss), b.dot(miss));
    }
    let longer = Vec2::new(bb * right.x - ab * right.y, aa * right.y - ab * right.x) / (aa * bb - ab * ab);
    if longer.is_finite() {
        CubicBez { p1: plain.p1 + out * longer.x, p2: plain.p2 + into * longer.y, ..plain }
    } else {
        plain
    }
}

/// The largest orthogonal distance, for which each parameter is corrected first.
fn error(jet: Jet, bezier: CubicBez, from: f64, to: f64) -> f64 {
    let distances = (1..8).map(|eighth| {
        let (share, point) = (f64::from(eighth) / 8.0, bezier.eval(f64::from(eighth) / 8.0));
        let foot = (0..3).fold(from + share * (to - from), |u, _| u + newton_step(jet(u), point));
        jet(foot).0.distance(point)
    });
    distances.fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;
    use crate::geometry::Conic;

    /// 20 by 14, as in the paper's figure 6.
    fn lissajous(t: f64) -> (Point, Vec2, Vec2) {
        let ((sx, cx), (sy, cy)) = ((2.0 * t).sin_cos(), (3.0 * t).sin_cos());
        (Point::new(10.0 * sx, 7.0 * sy), Vec2::new(20.0 * cx, 21.0 * cy), Vec2::new(-40.0 * sx, -63.0 * sy))
    }

    #[test]
    fn halving_the_spans_of_a_lissajous_figure_divides_the_error_by_sixteen() {
        let worst = |spans: u32| {
            let ends = (0..spans).map(|span| [span, span + 1].map(|end| TAU * f64::from(end) / f64::from(spans)));
            ends.map(|[from, to]| error(&lissajous, approximate(&lissajous, from, to), from, to)).fold(0.0, f64::max)
        };
        for spans in [64, 128, 256] {
            let order = (worst(spans) / worst(2 * spans)).log2();
            assert!((3.8..4.2).contains(&order), "order {order} at {spans} spans");
        }
    }

    #[test]
    fn beziers_of_a_circle_keep_the_tolerance() {
        let circle = Shape::Conic(Conic::circle(Point::ZERO, 500.0));
        for tolerance in [1.0, 1e-2, 1e-6] {
            let points = circle
                .beziers(tolerance)
                .into_iter()
                .flat_map(|it| crate::geometry::evenly(50).map(move |s| it.eval(s)));
            assert!(points.map(|point| (point.to_vec2().length() - 500.0).abs()).all(|off| off < tolerance));
        }
    }
}
