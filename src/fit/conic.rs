//! Conics through points: an algebraic start, and then the least true distances (Brakhage, section 4).

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Matrix5, Matrix6, Vector3, Vector5, Vector6};

use super::Fitted;
use super::moments::Moments;
use crate::geometry::{Affine, Conic, Point, Section, Shape, Vec2, newton_step, wrap};

const MOST_STEPS: usize = 25;
/// The fit is done when a step gains less than this share of the sum of squares.
const SETTLED: f64 = 1e-3;
/// It is given up when a step promises to leave most of it, and more than this many times what is wanted.
const HOPELESS: f64 = 25.0;
/// A radius beyond this many times the points' spread is a line's, and one below its inverse a corner's.
const LARGEST: f64 = 1e3;

/// A conic without ends, in the frame in which the points have their middle at the origin and a spread of one.
#[derive(Clone, Copy)]
struct Estimate {
    section: Section,
    centre: Point,
    turn: f64,
    radii: Vec2,
}

/// The part of a conic that ordered `points` run along, or the whole if `closed`. None if they fit no such conic,
/// or if there is no hope of an error as small as is `wanted`.
pub fn fit(section: Section, points: &[Point], closed: bool, wanted: f64) -> Option<Fitted> {
    let middle = points.iter().fold(Vec2::ZERO, |sum, point| sum + point.to_vec2()) / points.len() as f64;
    let spread = (points.iter().map(|point| (point.to_vec2() - middle).length_squared()).sum::<f64>()
        / points.len() as f64)
        .sqrt();
    let to_ground = Affine::translate(middle) * Affine::scale(spread);
    let points: Vec<Point> = points.iter().map(|&point| ((point.to_vec2() - middle) / spread).to_point()).collect();
    if points.len() < section.freedom() || !spread.is_normal() {
        return None;
    }

    let start = match section {
        Section::Circle => circle(&points)?,
        Section::Parabola => parabola(&points)?,
        Section::Ellipse => general(&points, section).or_else(|| Some(Estimate { section, ..circle(&points)? }))?,
        Section::Hyperbola => general(&points, section).or_else(|| Some(parabola(&points)?.opened()))?,
    };
    let (estimate, feet, squares) = start.refined(&points, (wanted / spread).powi(2) * points.len() as f64);
    let conic = estimate.between(&feet, closed)?.transformed(to_ground);
    let conic = if section == Section::Ellipse { conic.principal() } else { conic };
    Fitted::new(Shape::Conic(conic), spread * (squares / points.len() as f64).sqrt())
}

fn circle(points: &[Point]) -> Option<Estimate> {
    let (centre, radius, _) = points.iter().map(|&point| Moments::of(point)).sum::<Moments>().circle()?;
    Some(Estimate { section: Section::Circle, centre, turn: 0.0, radii: Vec2::new(radius, radius) })
}

/// The best of the quadratic regressions along a fan of directions.
fn parabola(points: &[Point]) -> Option<Estimate> {
    const DIRECTIONS: u32 = 16;
    let regressions = (0..DIRECTIONS).filter_map(|direction| {
        let turn = PI * f64::from(direction) / f64::from(DIRECTIONS);
        let axis = Vec2::from_angle(turn);
        let (mut normal, mut right, mut total) = (Matrix3::zeros(), Vector3::zeros(), 0.0);
        for point in points {
            let (x, y) = (axis.dot(point.to_vec2()), axis.cross(point.to_vec2()));
            let row = Vector3::new(y * y, y, 1.0);
            (normal, right, total) = (normal + row * row.transpose(), right + row * x, total + x * x);
        }
        let terms = normal.cholesky()?.solve(&right);
        let y = -terms[1] / (2.0 * terms[0]);
        let centre = (axis * (terms[2] + terms[1] * y / 2.0) + axis.turn_90() * y).to_point();
        let (turn, focal) = (if terms[0] < 0.0 { turn + PI } else { turn }, 0.25 / terms[0].abs());
        // Distances along the axis overstate those to a steep flank.
        let steepness = 1.0 + (4.0 * terms[0] * terms[0] * (normal.m22 / normal.m33 + y * y));
        let estimate = Estimate { section: Section::Parabola, centre, turn, radii: Vec2::new(focal, focal) };
        estimate.is_sound().then_some(((total - terms.dot(&right)) / steepness, estimate))
    });
    regressions.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, estimate)| estimate)
}

/// The conic whose equation the points satisfy best, on its principal axes, if it is of this section.
fn general(points: &[Point], section: Section) -> Option<Estimate> {
    let rows = points.iter().map(|&Point { x, y }| Vector6::new(x * x, x * y * 2_f64.sqrt(), y * y, x, y, 1.0));
    let scatter = rows.fold(Matrix6::zeros(), |sum, row| sum + row * row.transpose());
    let principal = scatter.try_symmetric_eigen(1e-14, 200)?;
    let terms = principal.eigenvectors.column(principal.eigenvalues.imin());
    let (xx, xy, yy, linear) = (terms[0], terms[1] / 2_f64.sqrt(), terms[2], Vec2::new(terms[3], terms[4]));

    let centre = Vec2::new(xy * linear.y - yy * linear.x, xy * linear.x - xx * linear.y) / (2.0 * (xx * yy - xy * xy));
    let level = -(terms[5] + linear.dot(centre) / 2.0);
    let (mean, half) = (xx.midpoint(yy), ((xx - yy) / 2.0).hypot(xy));
    let (mut turn, mut squares) = (0.5 * f64::atan2(2.0 * xy, xx - yy), [level / (mean + half), level / (mean - half)]);
    if squares[0] < 0.0 {
        (turn, squares) = (turn + PI / 2.0, [squares[1], squares[0]]);
    }
    // The branch of a hyperbola on which the points lie.
    if Vec2::from_angle(turn).dot(centre) > 0.0 {
        turn += PI;
    }
    let radii = Vec2::new(squares[0].sqrt(), squares[1].abs().sqrt());
    let estimate = Estimate { section, centre: centre.to_point(), turn, radii };
    ((squares[1] > 0.0) == (section == Section::Ellipse) && estimate.is_sound()).then_some(estimate)
}

impl Estimate {
    fn is_sound(&self) -> bool {
        self.centre.is_finite() && [self.radii.x, self.radii.y].iter().all(|it| (LARGEST.recip()..LARGEST).contains(it))
    }

    /// A hyperbola with this parabola's vertex and its curvature there.
    fn opened(self) -> Self {
        const REACH: f64 = 8.0;
        let (centre, across) = (self.centre - Vec2::from_angle(self.turn) * REACH, (2.0 * self.radii.x * REACH).sqrt());
        Self { section: Section::Hyperbola, centre, radii: Vec2::new(REACH, across), ..self }
    }

    fn conic(&self) -> Conic {
        let axis = Vec2::from_angle(self.turn);
        let axes = [axis * self.radii.x, axis.turn_90() * self.radii.y];
        Conic { section: self.section, centre: self.centre, axes, start: 0.0, sweep: TAU }
    }

    /// The parameter of each point's foot, and the sum of the squared distances.
    fn feet(&self, points: &[Point]) -> (Vec<f64>, f64) {
        let (conic, mut squares) = (self.conic(), 0.0);
        let feet = points.iter().map(|&point| {
            let [x, y] = conic.axes.map(|axis| axis.dot(point - self.centre) / axis.length_squared());
            let mut t = match self.section {
                Section::Circle | Section::Ellipse => y.atan2(x),
                // Far out, a point says more by how far along the axis it lies than by how far from it.
                Section::Parabola if x > 1.0 => x.sqrt().copysign(y),
                Section::Parabola => y / 2.0,
                Section::Hyperbola => y.asinh(),
            };
            let mut jet = conic.jet(t);
            for _ in 0..8 {
                let step = newton_step(jet, point).clamp(-0.5, 0.5);
                if step.abs() < 1e-7 {
                    break;
                }
                t += step;
                jet = conic.jet(t);
            }
            squares += jet.0.distance_squared(point);
            t
        });
        (feet.collect(), squares)
    }

    /// Levenberg and Marquardt's steps on the distances along the normals at the feet.
    fn refined(mut self, points: &[Point], wanted: f64) -> (Self, Vec<f64>, f64) {
        let ((mut feet, mut squares), mut damping) = (self.feet(points), 1e-6);
        let mut equations = self.normal_equations(points, &feet);
        for _ in 0..MOST_STEPS {
            let damped = equations.0 + Matrix5::identity() * damping * points.len() as f64;
            let Some(step) = damped.cholesky().map(|factor| factor.solve(&equations.1)) else { break };
            let gain = step.dot(&equations.1);
            if gain <= SETTLED * squares + 1e-26 || squares - gain > (HOPELESS * wanted).max(gain) {
                break;
            }
            let next = self.stepped(step);
            match next.is_sound().then(|| next.feet(points)).filter(|found| found.1 < squares) {
                Some(found) => {
                    (self, (feet, squares), damping) = (next, found, damping / 10.0);
                    equations = self.normal_equations(points, &feet);
                }
                None => damping *= 30.0,
            }
        }
        (self, feet, squares)
    }

    /// For the centre, the turn and the logarithms of the radii. A circle or a parabola has only the first radius.
    fn normal_equations(&self, points: &[Point], feet: &[f64]) -> (Matrix5<f64>, Vector5<f64>) {
        let ([u, v], mut equations) = (self.conic().axes, (Matrix5::zeros(), Vector5::zeros()));
        for (&point, &t) in points.iter().zip(feet) {
            let [on, first, _] = self.section.basis(t);
            let (along, across) = (u * on.x, v * on.y);
            let normal = (u * first.x + v * first.y).normalize().turn_90();
            let grown = if self.section.freedom() == 5 { [along, across] } else { [along + across, Vec2::ZERO] };
            let row = Vector5::new(
                normal.x,
                normal.y,
                (along + across).cross(normal),
                normal.dot(grown[0]),
                normal.dot(grown[1]),
            );
            equations.0 += row * row.transpose();
            equations.1 += row * normal.dot(point - self.centre - along - across);
        }
        equations
    }

    fn stepped(self, step: Vector5<f64>) -> Self {
        let second = if self.section.freedom() == 5 { step[4] } else { step[3] };
        let radii = Vec2::new(self.radii.x * (1.0 + step[3]), self.radii.y * (1.0 + second));
        Self { centre: self.centre + (step[0], step[1]), turn: self.turn + step[2], radii, ..self }
    }

    /// The part that runs over these feet, directed as they are.
    fn between(&self, feet: &[f64], closed: bool) -> Option<Conic> {
        let mut unwound = feet.to_vec();
        for at in (1..feet.len()).filter(|_| self.section.is_round()) {
            unwound[at] = unwound[at - 1] + wrap(feet[at] - feet[at - 1], TAU);
        }
        let way = (unwound.last()? - unwound[0]).signum();
        let [start, end] = [f64::min, f64::max].map(|pick| unwound.iter().map(|t| way * t).fold(way * feet[0], pick));
        let conic = self.conic();
        // An open arc never quite comes round.
        let sweep = if !self.section.is_round() {
            end - start
        } else if closed {
            TAU
        } else {
            (end - start).min(0.999 * TAU)
        };
        Some(Conic { axes: [conic.axes[0], conic.axes[1] * way], start, sweep, ..conic })
    }
}
