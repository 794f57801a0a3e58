//! Any curve, walked by one parameter from 0 to 1.

use clap::ValueEnum;
use kurbo::{Affine, Point, Vec2};
use serde::{Deserialize, Serialize};

use super::{Conic, Section, Segment, Spline};

/// No smooth span is flattened into more pieces than this, whatever the tolerance.
const MOST_PIECES: f64 = 4096.0;
const NEWTON_STEPS: usize = 24;

/// What sort of curve something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[value(rename_all = "snake_case")]
pub enum ShapeKind {
    Line,
    Arc,
    Circle,
    EllipticalArc,
    Ellipse,
    Parabola,
    Hyperbola,
    Spline,
}

impl ShapeKind {
    /// As files spell it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Line => "line",
            Self::Arc => "arc",
            Self::Circle => "circle",
            Self::EllipticalArc => "elliptical_arc",
            Self::Ellipse => "ellipse",
            Self::Parabola => "parabola",
            Self::Hyperbola => "hyperbola",
            Self::Spline => "spline",
        }
    }

    /// As people do.
    pub fn noun(self) -> &'static str {
        if self == Self::EllipticalArc { "elliptical arc" } else { self.name() }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Shape {
    Line(Segment),
    Conic(Conic),
    Spline(Spline),
}

impl Shape {
    pub fn kind(&self) -> ShapeKind {
        match self {
            Self::Line(_) => ShapeKind::Line,
            Self::Spline(_) => ShapeKind::Spline,
            Self::Conic(conic) => match (conic.section, conic.is_closed()) {
                (Section::Circle, true) => ShapeKind::Circle,
                (Section::Circle, false) => ShapeKind::Arc,
                (Section::Ellipse, true) => ShapeKind::Ellipse,
                (Section::Ellipse, false) => ShapeKind::EllipticalArc,
                (Section::Parabola, _) => ShapeKind::Parabola,
                (Section::Hyperbola, _) => ShapeKind::Hyperbola,
            },
        }
    }

    pub fn is_closed(&self) -> bool {
        match self {
            Self::Line(_) => false,
            Self::Conic(conic) => conic.is_closed(),
            Self::Spline(spline) => spline.closed,
        }
    }

    /// Whether it can be evaluated, and has a finite size.
    pub fn is_sound(&self) -> bool {
        let fits_together = match self {
            Self::Line(_) => true,
            Self::Conic(conic) => conic.sweep > 0.0 && conic.sweep < 100.0,
            Self::Spline(spline) => spline.is_sound(),
        };
        fits_together && (f64::MIN_POSITIVE..1e30).contains(&self.length())
    }

    /// The circle or ellipse that it is, or is part of.
    pub fn round(&self) -> Option<&Conic> {
        match self {
            Self::Conic(conic) if conic.section.is_round() => Some(conic),
            _ => None,
        }
    }

    /// The point at `u`, and its first and second derivatives. Lines and conics go on beyond their ends.
    pub fn jet(&self, u: f64) -> (Point, Vec2, Vec2) {
        match self {
            Self::Line(segment) => (segment.0.lerp(segment.1, u), segment.span(), Vec2::ZERO),
            Self::Conic(conic) => {
                let (point, first, second) = conic.jet(conic.start + u * conic.sweep);
                (point, first * conic.sweep, second * conic.sweep * conic.sweep)
            }
            Self::Spline(spline) => spline.jet(if spline.closed { u.rem_euclid(1.0) } else { u }),
        }
    }

    pub fn at(&self, u: f64) -> Point {
        self.jet(u).0
    }

    /// The unit tangent.
    pub fn heading(&self, u: f64) -> Vec2 {
        self.jet(u).1.normalize()
    }

    /// The very same point twice, if it is closed.
    pub fn ends(&self) -> [Point; 2] {
        match self {
            Self::Line(segment) => segment.ends(),
            _ => [self.at(0.0), self.at(if self.is_closed() { 0.0 } else { 1.0 })],
        }
    }

    /// Parameters from 0 to 1 that part it into spans in each of which it bends but little.
    pub fn breaks(&self) -> Vec<f64> {
        match self {
            Self::Line(_) => vec![0.0, 1.0],
            Self::Conic(conic) => evenly((conic.sweep * 1.25).ceil().clamp(2.0, 32.0) as usize).collect(),
            Self::Spline(spline) => spline.breaks().to_vec(),
        }
    }

    /// The parameters of a polyline that follows it within `tolerance`.
    pub fn steps(&self, tolerance: f64) -> Vec<f64> {
        let mut steps = vec![0.0];
        for span in self.breaks().windows(2) {
            let (from, to) = (span[0], span[1]);
            // A chord strays by at most h²/8 times the largest second derivative.
            let bend = [from, from.midpoint(to), to].map(|u| self.jet(u).2.length()).into_iter().fold(0.0, f64::max);
            let pieces = ((to - from) * (1.02 * bend / (8.0 * tolerance)).sqrt()).ceil().clamp(1.0, MOST_PIECES);
            steps.extend((1..pieces as usize).map(|piece| from + (to - from) * piece as f64 / pieces).chain([to]));
        }
        steps
    }

    /// A polyline from end to end that follows it within `tolerance`.
    pub fn flatten(&self, tolerance: f64) -> Vec<Point> {
        self.polyline(&self.steps(tolerance))
    }

    /// The points at `steps`, which run from 0 to 1.
    pub fn polyline(&self, steps: &[f64]) -> Vec<Point> {
        let [first, last] = self.ends();
        [first].into_iter().chain(steps[1..steps.len() - 1].iter().map(|&u| self.at(u))).chain([last]).collect()
    }

    /// By Gauss and Legendre's rule of three points on each span.
    pub fn length(&self) -> f64 {
        const RULE: [(f64, f64); 3] =
            [(0.112_701_665_379_258, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_742, 5.0 / 18.0)];
        let of_span = |span: &[f64]| {
            let width = span[1] - span[0];
            RULE.iter().map(|(at, weight)| weight * width * self.jet(span[0] + at * width).1.length()).sum::<f64>()
        };
        self.breaks().windows(2).map(of_span).sum()
    }

    /// The parameter of its point nearest to `point`.
    pub fn nearest(&self, point: Point) -> f64 {
        let breaks = self.breaks();
        let steps: Vec<f64> =
            breaks.windows(2).flat_map(|span| evenly(3).map(|u| span[0] + u * (span[1] - span[0]))).collect();
        let distance = |u: f64| self.at(u).distance_squared(point);
        let distances: Vec<f64> = steps.iter().map(|&u| distance(u)).collect();
        let dips = (0..steps.len()).filter(|&at| {
            distances[at.saturating_sub(1)..(at + 2).min(steps.len())].iter().all(|&it| it >= distances[at])
        });
        let feet = dips.map(|at| self.within(self.foot(point, steps[at])));
        feet.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0.0)
    }

    pub fn distance(&self, point: Point) -> f64 {
        self.at(self.nearest(point)).distance(point)
    }

    /// The parameter of the foot of the perpendicular from `point`, by Newton's method from `u`. It may lie beyond an end.
    pub fn foot(&self, point: Point, mut u: f64) -> f64 {
        for _ in 0..NEWTON_STEPS {
            let step = self.step_to_foot(point, u);
            u += step;
            if step.abs() < 1e-13 {
                break;
            }
        }
        u
    }

    fn step_to_foot(&self, point: Point, u: f64) -> f64 {
        let longest = match self {
            Self::Line(_) => f64::MAX,
            Self::Conic(conic) => 0.5 / conic.sweep.abs(),
            Self::Spline(spline) => 1.0 / spline.control.len() as f64,
        };
        newton_step(self.jet(u), point).min(longest).max(-longest)
    }

    /// `u`, brought between 0 and 1.
    pub fn within(&self, u: f64) -> f64 {
        if self.is_closed() { u.rem_euclid(1.0) } else { u.clamp(0.0, 1.0) }
    }

    /// Under a map that is as good as affine across it, such as that between two projections. None where that is none.
    pub fn mapped(&self, map: impl Fn(Point) -> Option<Point>) -> Option<Self> {
        Some(match self {
            Self::Line(Segment(from, to)) => Self::Line(Segment(map(*from)?, map(*to)?)),
            Self::Spline(spline) => Self::Spline(Spline {
                control: spline.control.iter().map(|&it| map(it)).collect::<Option<_>>()?,
                ..spline.clone()
            }),
            Self::Conic(conic) => {
                let (middle, step) = (if conic.is_closed() { conic.centre } else { self.at(0.5) }, self.length() / 8.0);
                let slope =
                    |along: Vec2| Some((map(middle + along * step)? - map(middle - along * step)?) / (2.0 * step));
                let (x, y, there) = (slope(Vec2::new(1.0, 0.0))?, slope(Vec2::new(0.0, 1.0))?, map(middle)?);
                self.transformed(
                    Affine::new([x.x, x.y, y.x, y.y, there.x, there.y]) * Affine::translate(-middle.to_vec2()),
                )
            }
        })
    }

    pub fn transformed(&self, map: Affine) -> Self {
        match self {
            Self::Line(Segment(from, to)) => Self::Line(Segment(map * *from, map * *to)),
            Self::Conic(conic) => Self::Conic(conic.transformed(map)),
            Self::Spline(spline) => {
                Self::Spline(Spline { control: spline.control.iter().map(|&it| map * it).collect(), ..spline.clone() })
            }
        }
    }
}

/// The change of parameter toward the foot of the perpendicular from `point` (Brakhage, equations 22 and 23).
pub fn newton_step((on, first, second): (Point, Vec2, Vec2), point: Point) -> f64 {
    // Beyond the centre of curvature the true slope would lead to the furthest point.
    let slope = (first.length_squared() - second.dot(point - on)).max(0.25 * first.length_squared());
    first.dot(point - on) / slope.max(f64::MIN_POSITIVE)
}

/// From 0 to 1 in equal `pieces`.
pub fn evenly(pieces: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=pieces).map(move |piece| piece as f64 / pieces as f64)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shapes() -> Vec<Shape> {
        let conic = |section, start, sweep| {
            let axes = [Vec2::new(30.0, 40.0), Vec2::new(-16.0, 12.0)];
            Shape::Conic(Conic { section, centre: Point::new(5.0, -7.0), axes, start, sweep })
        };
        let mut spline = Spline::over(&[0.0, 0.2, 0.7, 1.0], false);
        spline.control =
            [(0., 0.), (20., 50.), (60., 40.), (70., -30.), (120., -20.), (140., 30.)].map(Point::from).into();
        vec![conic(Section::Ellipse, 0.3, 5.0), conic(Section::Hyperbola, -1.5, 2.5), Shape::Spline(spline)]
    }

    #[test]
    fn derivatives_match_differences() {
        for (shape, u) in shapes().iter().flat_map(|shape| [0.1, 0.45, 0.9].map(|u| (shape, u))) {
            let ((_, first, second), (before, after)) = (shape.jet(u), (shape.jet(u - 1e-6), shape.jet(u + 1e-6)));
            assert!(((after.0 - before.0) / 2e-6 - first).length() < 1e-5);
            assert!(((after.1 - before.1) / 2e-6 - second).length() < 1e-4);
        }
    }

    #[test]
    fn polyline_follows_within_its_tolerance() {
        for shape in shapes() {
            let polyline = shape.flatten(0.05);
            let off =
                |u| crate::geometry::pieces(&polyline).map(|it| it.distance(shape.at(u))).fold(f64::MAX, f64::min);
            let worst = evenly(999).map(off).fold(0.0, f64::max);
            assert!((0.01..=0.05).contains(&worst), "{worst}");
        }
    }

    #[test]
    fn nearest_point_is_found_from_either_side() {
        for (shape, u) in shapes().iter().flat_map(|shape| evenly(20).map(move |u| (shape, u))) {
            for aside in [-2.0, 2.0] {
                assert!((shape.nearest(shape.at(u) + shape.heading(u).turn_90() * aside) - u).abs() < 1e-9);
            }
        }
    }
}
