//! The simplest kind of curve that some points allow, or the kind that the user asks for.

use std::collections::BTreeMap;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::{Side, conic, spline};
use crate::geometry::{Point, Section, Segment, Shape, ShapeKind};

/// A conic is fitted to at most this many of the points.
const MOST_POINTS: usize = 96;
/// A parabola is taken for a conic with one more freedom unless it misses by this many times as much,
const AS_GOOD: f64 = 1.15;
/// and it is offered unless it misses by this many.
const NEARLY_AS_GOOD: f64 = 2.0;

/// A kind of curve, open or closed, that has a tolerance of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Family {
    /// How far a stroke may bow and still be straight
    Line,
    /// Circles and their arcs
    Circle,
    /// Ellipses and their arcs
    Ellipse,
    /// Parabolas
    Parabola,
    /// Hyperbolas
    Hyperbola,
    /// How far a spline may stay from the stroke
    Spline,
}

/// For each family, how many times its usual tolerance it has. One that is not listed has the usual.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tolerances(BTreeMap<Family, f64>);

impl Tolerances {
    pub const RANGE: std::ops::RangeInclusive<f64> = 0.0..=10.0;

    pub fn of(&self, family: Family) -> f64 {
        self.0.get(&family).map_or(1.0, |factor| factor.clamp(*Self::RANGE.start(), *Self::RANGE.end()))
    }

    pub fn set(&mut self, family: Family, factor: f64) -> Result<(), String> {
        if !Self::RANGE.contains(&factor) {
            return Err(format!("a tolerance is a factor from 0 to {}, not {factor}", Self::RANGE.end()));
        }
        self.0.insert(family, factor);
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub struct Fitted {
    pub shape: Shape,
    /// The root mean square of the points' distances from it.
    pub error: f64,
}

impl Fitted {
    pub(super) fn new(shape: Shape, error: f64) -> Option<Self> {
        (error.is_finite() && shape.is_sound()).then_some(Self { shape, error })
    }
}

/// Why points cannot be made into a curve of some kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unfit {
    #[error("all of its points are one")]
    Point,
    #[error("it has too few different points for that")]
    TooFew,
    #[error("its points lie on a straight line")]
    Straight,
    #[error("no such curve follows its points")]
    Unlike,
}

/// The plainest line or conic whose error is `allowed`, or else the spline that passes every point as closely as is
/// allowed for it. `points` are in order.
pub fn simplest(points: &[Point], closed: bool, allowed: impl Fn(Family) -> f64) -> Result<Fitted, Unfit> {
    let curved = plainest(points, closed, &allowed).or_else(|| spline::fit(points, closed, allowed(Family::Spline)));
    curved.map_or_else(|| line(points), Ok)
}

/// The first of line, circle, parabola, ellipse and hyperbola whose error is `allowed`.
pub fn plainest(points: &[Point], closed: bool, allowed: &dyn Fn(Family) -> f64) -> Option<Fitted> {
    let straight = line(points).ok()?;
    let exact = 1e-9 * straight.shape.length();
    if (!closed && straight.error <= allowed(Family::Line)) || straight.error <= exact {
        return Some(straight);
    }
    let few = thinned(points);
    let section = |section, family| {
        let fitted = (allowed(family) > 0.0).then(|| conic::fit(section, &few, closed, allowed(family)))??;
        (fitted.error <= allowed(family)).then_some(fitted)
    };
    let open = |it, family| if closed { None } else { section(it, family) };
    let conic = || {
        let general = [section(Section::Ellipse, Family::Ellipse), open(Section::Hyperbola, Family::Hyperbola)];
        let best = general.into_iter().flatten().min_by(|a, b| a.error.total_cmp(&b.error));
        let bound = best.as_ref().map_or(f64::INFINITY, |best| AS_GOOD * best.error + 1e3 * exact);
        open(Section::Parabola, Family::Parabola).filter(|parabola| parabola.error <= bound).or(best)
    };
    section(Section::Circle, Family::Circle).or_else(conic)
}

/// The best curve of one kind, however badly it fits. A spline keeps within `tolerance`, and is closed if `closed`.
pub fn forced(kind: ShapeKind, points: &[Point], closed: bool, tolerance: f64) -> Result<Fitted, Unfit> {
    let (straight, few) = (line(points)?, thinned(points));
    let (section, whole, fewest) = match kind {
        ShapeKind::Line => return Ok(straight),
        ShapeKind::Spline => return spline::fit(points, closed, tolerance).ok_or(Unfit::TooFew),
        ShapeKind::Arc | ShapeKind::Circle => (Section::Circle, kind == ShapeKind::Circle, 3),
        ShapeKind::EllipticalArc | ShapeKind::Ellipse => (Section::Ellipse, kind == ShapeKind::Ellipse, 5),
        ShapeKind::Parabola => (Section::Parabola, false, 4),
        ShapeKind::Hyperbola => (Section::Hyperbola, false, 5),
    };
    if few.len() < fewest {
        Err(Unfit::TooFew)
    } else if straight.error <= 1e-5 * straight.shape.length() {
        Err(Unfit::Straight)
    } else {
        conic::fit(section, &few, whole, f64::INFINITY).ok_or(Unfit::Unlike)
    }
}

/// Whether `shape` is an elliptical arc or a hyperbola, and a parabola would fit its points nearly as well.
pub fn is_near_parabola(shape: &Shape, points: &[Point]) -> bool {
    let error = |kind| forced(kind, points, false, 0.0).map(|fitted| fitted.error);
    matches!(shape.kind(), ShapeKind::EllipticalArc | ShapeKind::Hyperbola)
        && matches!((error(ShapeKind::Parabola), error(shape.kind())), (Ok(it), Ok(own)) if it < NEARLY_AS_GOOD * own + 1e-3 * shape.length())
}

fn line(points: &[Point]) -> Result<Fitted, Unfit> {
    let (&first, &last) = points.first().zip(points.last()).ok_or(Unfit::Point)?;
    let Side { segment, waver } = Side::fit(points.iter().map(|&point| (point, 1.0)), Segment(first, last));
    // The points may run past either end and come back.
    let axis =
        if segment.length() > 0.0 { segment.axis() } else { Side::axis(points.iter().map(|&it| (it, 1.0)), first) };
    let [from, to] =
        [f64::min, f64::max].map(|pick| points.iter().map(|&it| axis.along(it)).fold(axis.along(first), pick));
    Fitted::new(Shape::Line(Segment(axis.at(from), axis.at(to))), waver).ok_or(Unfit::Point)
}

/// Evenly chosen points with both ends among them, and none twice in a row.
pub fn thinned(points: &[Point]) -> Vec<Point> {
    let count = points.len().min(MOST_POINTS);
    let mut few: Vec<Point> = (0..count).map(|at| points[at * (points.len() - 1) / (count - 1).max(1)]).collect();
    few.dedup();
    few
}
