//! Snaps a planar spline to the circle or ellipse that keeps its constraints.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};

use super::form::{EXACT, Form, Vec3, meet};
use super::spline::Course;
use crate::geometry::wrap;

/// How much more a constraint counts than a point of the spline.
const HELD: f64 = 1e6;

/// Two unit vectors that are square to a normal and to each other, and turn anticlockwise about it.
pub fn basis(normal: Vec3) -> [Vec3; 2] {
    let first = normal.cross(&Vec3::ith(normal.iamin(), 1.0)).normalize();
    [first, normal.cross(&first)]
}

/// A circle if the root mean square distance of the stroke from its image is `allowed`, else an ellipse. It passes
/// through the places `held`, along their tangents. `places` follow the spline, in the plane with the normal `plane`.
pub fn snap(
    course: &Course,
    places: &[Vec3],
    held: &[(Vec3, Option<Vec3>)],
    plane: Vec3,
    allowed: f64,
) -> Option<Form> {
    let middle = places.iter().sum::<Vec3>() / places.len() as f64;
    let size = places.iter().map(|it| (it - middle).norm()).fold(0.0, f64::max);
    let [right, up] = basis(plane);
    let within = |vector: Vec3| Vector2::new(right.dot(&vector), up.dot(&vector)) / size;
    let without = |vector: Vector2<f64>| (right * vector.x + up * vector.y) * size;

    // The terms of x² + y² + d x + e y + f + a (x² − y²) + b 2xy = 0, and of its derivative along a tangent.
    let value = |it: Vector2<f64>| [it.norm_squared(), it.x, it.y, 1.0, it.x * it.x - it.y * it.y, 2.0 * it.x * it.y];
    let slope = |it: Vector2<f64>, along: Vector2<f64>| {
        let (a, b) = (it.x * along.x - it.y * along.y, it.x * along.y + it.y * along.x);
        [2.0 * it.dot(&along), along.x, along.y, 0.0, 2.0 * a, 2.0 * b]
    };
    let mut rows = Vec::new();
    for &(place, tangent) in held {
        let place = within(place - middle);
        let equations = [value(place)].into_iter().chain(tangent.map(|it| slope(place, within(it * size))));
        rows.extend(equations.map(|row| row.map(|term| HELD * term)));
    }
    let constraints = rows.len();
    rows.extend(places.iter().map(|it| value(within(it - middle))));

    [3, 5].into_iter().find_map(|count| {
        let terms = DMatrix::from_fn(rows.len(), count, |row, column| rows[row][column + 1]);
        let known = DVector::from_fn(rows.len(), |row, _| -rows[row][0]);
        let solved = terms.clone().try_svd(true, true, f64::EPSILON, 200)?.solve(&known, 1e-9).ok()?;
        if (terms * &solved - known).rows(0, constraints).amax() * size > 0.1 * HELD * EXACT {
            return None;
        }
        let [d, e, f, a, b] = [0, 1, 2, 3, 4].map(|at| solved.get(at).copied().unwrap_or(0.0));
        let quadric = Matrix2::new(1.0 + a, b, b, 1.0 - a);
        let centre = quadric.try_inverse()? * Vector2::new(d, e) / -2.0;
        // From the ellipse to the unit circle, and back.
        let there = (quadric / (centre.dot(&(quadric * centre)) - f)).cholesky()?.l().transpose();
        let back = there.try_inverse()?;
        let angles =
            Vec::from_iter(places.iter().map(|it| there * (within(it - middle) - centre)).map(|it| it.y.atan2(it.x)));
        let turn: f64 = angles.windows(2).map(|pair| wrap(pair[1] - pair[0], TAU)).sum();
        let sweep = if meet(places[0], places[places.len() - 1]) { TAU } else { turn.abs().min(TAU) };
        let axes = [without(back.column(0).into()), without(back.column(1).into()) * turn.signum()];
        let form = Form::ellipse(middle + without(centre), axes, angles[0] * turn.signum(), sweep);

        let image = course.lens.images(&Some(&form).filter(|it| it.is_sound())?.places());
        let miss = |sample| image.iter().map(|it| it.distance(sample)).fold(f64::INFINITY, f64::min);
        let misfit: f64 = course.samples.iter().map(|&it| miss(it).powi(2)).sum();
        (misfit < course.samples.len() as f64 * allowed * allowed).then_some(form)
    })
}
