//! The cubic B-spline through points, with as few knots as a tolerance allows (Brakhage, section 3).

use nalgebra::{DMatrix, DVector};

use super::Fitted;
use crate::geometry::{Point, Shape, Spline, Vec2, bounds, evenly, newton_step, pieces};

/// The paper's λ: how much a point's distance along the curve counts, beside its distance along the normal.
const ALONG: f64 = 0.25;
/// Keeps a span with few points from swinging freely, as a weight on the control polygon's second differences.
const FAIRING: f64 = 1e-4;
/// Parameters are not corrected while a point is further off than this share of the diagonal. Feet on so rough a curve
/// lose their order, as on a spiral, and no number of knots mends that.
const ASTRAY: f64 = 0.025;
/// A span is halved only if it has this many points.
const FEWEST: usize = 4;
const MOST_SPANS: usize = 160;

/// The spline of ordered `points` that passes within `tolerance` of each, as far as their number allows.
pub fn fit(points: &[Point], closed: bool, tolerance: f64) -> Option<Fitted> {
    let mut parameters = chord_lengths(points, closed)?;
    let diagonal = bounds(points.iter().copied()).size().to_vec2().length();
    let mut breaks: Vec<f64> = evenly(if closed { 4 } else { 1 }).collect();
    loop {
        let mut spline = Spline::over(&breaks, closed);
        solve(&mut spline, points, &parameters, None)?;
        let mut distances =
            Vec::from_iter(points.iter().zip(&parameters).map(|(point, &t)| spline.jet(t).0.distance(*point)));
        if distances.iter().all(|&it| it < tolerance.max(ASTRAY * diagonal)) {
            let (normals, _) = correct(&spline, points, &mut parameters);
            solve(&mut spline, points, &parameters, Some(&normals))?;
            distances = correct(&spline, points, &mut parameters).1;
        }

        let more = knots_wanted(&spline, &parameters, &distances, tolerance);
        if more.is_empty() || breaks.len() + more.len() > MOST_SPANS {
            let error = (distances.iter().map(|it| it * it).sum::<f64>() / points.len() as f64).sqrt();
            return Fitted::new(Shape::Spline(spline), error);
        }
        breaks.extend(more);
        breaks.sort_by(f64::total_cmp);
    }
}

fn chord_lengths(points: &[Point], closed: bool) -> Option<Vec<f64>> {
    let mut walked = 0.0;
    let onward = pieces(points).map(|piece| {
        walked += piece.length();
        walked
    });
    let lengths: Vec<f64> = [0.0].into_iter().chain(onward).collect();
    let total = walked + if closed { points.first()?.distance(*points.last()?) } else { 0.0 };
    total.is_normal().then(|| lengths.iter().map(|length| length / total).collect())
}

/// Sets the control points by least squares: of the distances between points (equation 27), or with `normals` mainly
/// of the distances along those (equation 33).
fn solve(spline: &mut Spline, points: &[Point], parameters: &[f64], normals: Option<&[Vec2]>) -> Option<()> {
    let count = spline.control.len() - if spline.closed { 3 } else { 0 };
    let (mut normal, mut right) = (DMatrix::<f64>::zeros(2 * count, 2 * count), DVector::<f64>::zeros(2 * count));
    let mut observe = |first: usize, weights: &[f64], [xx, xy, yy]: [f64; 3], value: Vec2| {
        for (a, i) in weights.iter().zip(first..).map(|(weight, at)| (weight, 2 * (at % count))) {
            right[i] += a * (xx * value.x + xy * value.y);
            right[i + 1] += a * (xy * value.x + yy * value.y);
            for (b, j) in weights.iter().zip(first..).map(|(weight, at)| (weight, 2 * (at % count))) {
                normal[(i, j)] += a * b * xx;
                normal[(i, j + 1)] += a * b * xy;
                normal[(i + 1, j)] += a * b * xy;
                normal[(i + 1, j + 1)] += a * b * yy;
            }
        }
    };
    for (at, (&point, &t)) in points.iter().zip(parameters).enumerate() {
        // An end has no neighbour to keep it from sliding.
        let inner = normals.filter(|_| spline.closed || (at > 0 && at + 1 < points.len()));
        let metric = inner.map_or([1.0, 0.0, 1.0], |normals| {
            let Vec2 { x, y } = normals[at];
            [ALONG * ALONG + x * x, x * y, ALONG * ALONG + y * y]
        });
        let span = spline.span(t);
        observe(span, &spline.weights(span, t), metric, point - points[0]);
    }
    for first in 0..if spline.closed { count } else { count - 2 } {
        observe(first, &[1.0, -2.0, 1.0], [FAIRING, 0.0, FAIRING], Vec2::ZERO);
    }
    let solved = normal.cholesky()?.solve(&right);
    for (at, control) in spline.control.iter_mut().enumerate() {
        *control = points[0] + (solved[2 * (at % count)], solved[2 * (at % count) + 1]);
    }
    Some(())
}

/// Moves each parameter toward the foot of its point. Gives the normals there, and the distances.
fn correct(spline: &Spline, points: &[Point], parameters: &mut [f64]) -> (Vec<Vec2>, Vec<f64>) {
    let (last, longest) = (points.len() - 1, 0.5 / spline.control.len() as f64);
    let corrected = points.iter().zip(parameters).enumerate().map(|(at, (&point, t))| {
        let step = newton_step(spline.jet(*t), point).clamp(-longest, longest);
        if spline.closed {
            *t = (*t + step).rem_euclid(1.0);
        } else if at > 0 && at < last {
            *t = (*t + step).clamp(0.0, 1.0);
        }
        let (on, first, _) = spline.jet(*t);
        (first.turn_90() / first.length().max(f64::MIN_POSITIVE), on.distance(point))
    });
    corrected.unzip()
}

/// The middles of the spans that miss a point by more than the tolerance, and by more than their neighbours do.
fn knots_wanted(spline: &Spline, parameters: &[f64], distances: &[f64], tolerance: f64) -> Vec<f64> {
    let breaks = spline.breaks();
    let mut spans = vec![(0, 0.0_f64); breaks.len() - 1];
    for (&t, &distance) in parameters.iter().zip(distances) {
        let (count, worst) = &mut spans[spline.span(t)];
        (*count, *worst) = (*count + 1, worst.max(distance));
    }
    let misses: Vec<f64> = spans.iter().map(|&(count, worst)| if count < FEWEST { 0.0 } else { worst }).collect();
    let worst_near =
        |at: usize| misses[at.saturating_sub(1)..misses.len().min(at + 2)].iter().fold(0.0, |a, &b| b.max(a));
    let wanted = (0..misses.len()).filter(|&at| misses[at] > tolerance.max(0.6 * worst_near(at)));
    wanted.map(|at| breaks[at].midpoint(breaks[at + 1])).collect()
}
