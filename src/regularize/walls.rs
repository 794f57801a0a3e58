//! Parts each chain into the walls that explain it most cheaply.
//!
//! A wall has a price, and pays for its misfit. One that follows the building's own axes costs less, so a small step
//! is found as a step and a staircase of pixels as one wall.

use std::f64::consts::FRAC_PI_4;

use super::Look;
use super::graph::Graph;
use crate::fit::Moments;
use crate::geometry::{Axis, Point, Segment, UncertainLine, Vec2, pieces};
use crate::raster::Probe;

// Every length here is in tolerances.

/// The prices of a wall along an axis, of any other straight one, and of a round one.
const SQUARE: f64 = 0.085;
const SLANTED: f64 = 0.25;
const ROUND: f64 = 0.4;
/// No vertex lies further than this from its wall.
const FURTHEST: f64 = 0.85;
/// A round wall has at least this radius and turns by this much, in radians.
const LEAST_ROUND: (f64, f64) = (2.5, 1.0);
/// It has a vertex for every so much of that turn, and this many at least. An octagon has too few.
const FACETS: (f64, usize) = (0.42, 6);
/// The standard deviation of either end of a wall, and the same where the image is there to say better.
const SIGMA: (f64, f64) = (0.19, 0.28);
/// A wall shorter than this has no direction of its own.
const STUB: f64 = 3.0;
/// So much at either end of a wall is the rounding of its corner.
const ROUNDING: f64 = 0.3;
/// Corners are looked for no closer together than this along the chain.
const FINEST: f64 = 0.2;
/// A wall passes at most so many places that could be corners, which keeps the time linear in an outline's vertices.
const MOST_BREAKS: usize = 600;

#[derive(Clone, Copy, Debug)]
pub struct Wall {
    /// The nodes at its ends.
    pub ends: [usize; 2],
    pub form: Form,
    pub tolerance: f64,
}

#[derive(Clone, Copy, Debug)]
pub enum Form {
    /// With its line, and the part of that between its ends.
    Straight(UncertainLine, Segment),
    /// With its centre, and the point half-way along it.
    Round(Point, Point),
}

/// For each chain its walls, or none if it must stay as it is. `tolerances` are the footprints', unless they must.
pub fn of(graph: &Graph, tolerances: &[Option<f64>]) -> Vec<Vec<Wall>> {
    let courses = graph.chains.iter().map(|chain| {
        let least = chain.owners.iter().try_fold(f64::MAX, |least, &owner| Some(tolerances[owner]?.min(least)));
        least.map(|tolerance| Course::new(graph.points(chain), tolerance))
    });
    let courses: Vec<Option<Course>> = courses.collect();
    // At four times their angles, walls that are parallel or square to each other point the same way.
    let mut votes = vec![Vec::new(); tolerances.len()];
    for (chain, course) in graph.chains.iter().zip(&courses) {
        let own = Vec::from_iter(course.iter().flat_map(Course::votes));
        chain.owners.iter().for_each(|&owner| votes[owner].extend(&own));
    }
    let axes = Vec::from_iter(votes.iter().map(|votes| main_axis(votes)));
    let walls = graph.chains.iter().zip(&courses).map(|(chain, course)| {
        let Some(course) = course else { return Vec::new() };
        let wall = |it: Stretch| Wall {
            ends: [it.from, it.to].map(|at| chain.nodes[at]),
            form: course.form(it),
            tolerance: course.tolerance,
        };
        course.split(Some(axes[chain.owners[0]])).into_iter().map(wall).collect()
    });
    walls.collect()
}

/// Adds what the image says of each straight wall. `origin` is where the walls' own lies on the ground.
pub fn pull(walls: &mut [Vec<Wall>], origin: Vec2, look: &mut Look) {
    for wall in walls.iter_mut().flatten() {
        let (Form::Straight(line, Segment(from, to)), sigma) = (&mut wall.form, SIGMA.1 * wall.tolerance) else {
            continue;
        };
        if let Some(edge) = look(&Probe { segment: Segment(*from + origin, *to + origin), sigma }) {
            let seen =
                UncertainLine { axis: Axis { origin: edge.line.axis.origin - origin, ..edge.line.axis }, ..edge.line };
            *line = UncertainLine::through(Segment(*from, *to), sigma * sigma).fuse(seen);
        }
    }
}

/// The direction that most of the votes agree with, up to quarter turns.
fn main_axis(votes: &[Vec2]) -> Vec2 {
    let agreeing = |with: Vec2| {
        let is_near = |vote: &&Vec2| vote.dot(with) > 0.8 * vote.length() * with.length();
        votes.iter().filter(is_near).fold(Vec2::ZERO, |sum, &vote| sum + vote)
    };
    let sums = votes.iter().step_by(votes.len() / 64 + 1).map(|&vote| agreeing(vote));
    Vec2::from_angle(
        sums.max_by(|a, b| a.length_squared().total_cmp(&b.length_squared())).map_or(0.0, |it| it.atan2() / 4.0),
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Along(Vec2),
    Slanted,
    Round,
}

/// The points of a course from one index to another.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    from: usize,
    to: usize,
    kind: Kind,
}

/// The points of a chain, from its first and in tolerances.
struct Course {
    origin: Point,
    tolerance: f64,
    points: Vec<Point>,
    /// Running sums along it.
    sums: Vec<Moments>,
    /// The points at which a wall may end.
    breaks: Vec<usize>,
}

impl Course {
    fn new(mut points: Vec<Point>, tolerance: f64) -> Self {
        let (origin, mut sums, mut breaks) = (points[0], vec![Moments::default()], vec![0]);
        points.iter_mut().for_each(|it| *it = ((*it - origin) / tolerance).to_point());
        for (at, piece) in pieces(&points).enumerate() {
            sums.push(sums[at] + Moments::along(piece));
            let onward = points.get(at + 2).map(|&next| next - piece.1);
            let turns = |onward: Vec2| piece.span().cross(onward).abs() > 1e-9 || piece.span().dot(onward) < 0.0;
            let is_apart = |onward: Vec2| {
                onward.length().max(sums[at + 1].weight() - sums[breaks[breaks.len() - 1]].weight()) > FINEST
            };
            if onward.is_none_or(|it| turns(it) && is_apart(it)) {
                breaks.push(at + 1);
            }
        }
        Self { origin, tolerance, points, sums, breaks }
    }

    /// For each wall that it would have without axes, its direction times four, as long as it is sure.
    fn votes(&self) -> impl Iterator<Item = Vec2> + '_ {
        self.split(None).into_iter().filter(|it| it.kind == Kind::Slanted).map(|it| {
            let (moments, length) =
                (self.sums[it.to] - self.sums[it.from], self.points[it.from].distance(self.points[it.to]));
            Vec2::from_angle(4.0 * moments.axis().angle()) * length * length.sqrt() * self.tolerance
        })
    }

    /// By dynamic programming. Two walls in a row never follow the same axis.
    fn split(&self, axis: Option<Vec2>) -> Vec<Stretch> {
        /// The least cost of getting to a break, with the break before, the slot there and the kind between.
        type Way = (f64, usize, usize, Kind);
        // A slot for ways that end along either axis, and one for the others.
        let mut best: Vec<[Way; 3]> = vec![[(f64::INFINITY, 0, 0, Kind::Slanted); 3]; self.breaks.len()];
        best[0][2].0 = 0.0;
        for (at, &to) in self.breaks.iter().enumerate().skip(1) {
            let (mut may_be_straight, mut may_be_round) = (true, axis.is_some());
            for (before, &from) in self.breaks[..at].iter().enumerate().rev().take(MOST_BREAKS) {
                let (moments, chord) = (self.sums[to] - self.sums[from], self.points[to] - self.points[from]);
                // Errors are alike over a tolerance or two, so a long wall's count for less than their sum.
                let (weight, error) = (moments.weight().sqrt(), moments.line_error());
                let mut offer = |slot: usize, price: f64, error: f64, kind: Kind| {
                    let earlier = (0..3).filter(|&it| it != slot || slot == 2).map(|it| (best[before][it].0, it));
                    let (cost, earlier) =
                        earlier.fold((f64::INFINITY, 0), |least, it| if it.0 < least.0 { it } else { least });
                    let cost = cost + price + weight * error;
                    if cost < best[at][slot].0
                        && (before + 1 == at && slot == 2 || self.is_close(Stretch { from, to, kind }))
                    {
                        best[at][slot] = (cost, before, earlier, kind);
                    }
                };
                may_be_straight &= error < FURTHEST * FURTHEST / 3.0;
                if may_be_straight || before + 1 == at {
                    for (slot, direction) in axis.into_iter().flat_map(|it| [it, it.turn_90()]).enumerate() {
                        if chord.dot(direction).abs() > 0.5 * chord.cross(direction).abs() {
                            offer(slot, SQUARE, moments.error_along(direction), Kind::Along(direction));
                        }
                    }
                    offer(2, if axis.is_some() { SLANTED } else { SQUARE }, error, Kind::Slanted);
                }
                if may_be_round && to - from >= FACETS.1 && weight * error > ROUND - SLANTED {
                    let circle = moments.circle().filter(|it| it.2 < FURTHEST * FURTHEST / 9.0);
                    match circle {
                        Some((_, radius, error))
                            if radius > LEAST_ROUND.0
                                && (LEAST_ROUND.1..FACETS.0 * (at - before) as f64)
                                    .contains(&(moments.weight() / radius)) =>
                        {
                            offer(2, ROUND, error, Kind::Round);
                        }
                        _ => may_be_round = circle.is_some(),
                    }
                }
                if !may_be_straight && !may_be_round {
                    break;
                }
            }
        }
        let (mut at, mut stretches) = (best.len() - 1, Vec::new());
        let mut slot = (0..3).min_by(|&a, &b| best[at][a].0.total_cmp(&best[at][b].0)).unwrap_or(2);
        while at > 0 {
            let (_, before, earlier, kind) = best[at][slot];
            stretches.push(Stretch { from: self.breaks[before], to: self.breaks[at], kind });
            (at, slot) = (before, earlier);
        }
        stretches.reverse();
        stretches
    }

    /// Whether every point of a stretch is near its wall, and none lies far beyond its ends.
    fn is_close(&self, Stretch { from, to, kind }: Stretch) -> bool {
        let (moments, mut points) = (self.sums[to] - self.sums[from], self.points[from..=to].iter());
        let axis = match kind {
            Kind::Along(direction) => Axis { origin: moments.mean(), direction },
            Kind::Slanted => moments.axis(),
            Kind::Round => {
                return moments.circle().is_some_and(|(centre, radius, _)| {
                    points.all(|it| (it.distance(centre) - radius).abs() < FURTHEST)
                });
            }
        };
        let [a, b] = [from, to].map(|at| axis.along(self.points[at]));
        let span = a.min(b) - FURTHEST..a.max(b) + FURTHEST;
        points.all(|&it| axis.across(it).abs() < FURTHEST && span.contains(&axis.along(it)))
    }

    fn form(&self, Stretch { from, to, kind }: Stretch) -> Form {
        let (whole, points) = (self.sums[to] - self.sums[from], &self.points[from..=to]);
        let place = |point: Point| self.origin + point.to_vec2() * self.tolerance;
        if let Some((centre, radius, _)) = whole.circle().filter(|_| kind == Kind::Round) {
            let middle = self.points[from
                + self.sums[from..to]
                    .partition_point(|it| it.weight() - self.sums[from].weight() < whole.weight() / 2.0)];
            return Form::Round(place(centre), place(centre + (middle - centre).normalize() * radius));
        }
        let (rounding, mut travelled) = (ROUNDING.min(whole.weight() / 5.0), 0.0);
        let body = pieces(points).map(|piece| {
            let (start, length) = (travelled, piece.length());
            travelled += length;
            let [a, b] = [rounding, whole.weight() - rounding]
                .map(|it| piece.0.lerp(piece.1, ((it - start) / length).clamp(0.0, 1.0)));
            Moments::along(Segment(a, b))
        });
        let (body, length) = (body.sum::<Moments>(), points[0].distance(points[to - from]));
        let axis = match kind {
            Kind::Along(direction) if length < STUB => Axis { origin: body.mean(), direction },
            _ => body.axis(),
        };
        let [start, end] = [points[0], points[to - from]].map(|it| place(axis.project(it)));
        let variance = SIGMA.0 * SIGMA.0;
        let line = UncertainLine {
            axis: Axis { origin: place(axis.origin), ..axis },
            offset_variance: variance * self.tolerance.powi(2) / 2.0,
            angle_variance: (2.0 * variance / (length * length)).min(FRAC_PI_4),
        };
        Form::Straight(line, Segment(start, end))
    }
}
