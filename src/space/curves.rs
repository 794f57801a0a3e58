//! Places a curved stroke (section 3.2): a spline through anchors of the scaffold, tangent to its lines where it can be.
//!
//! The paper tries every combination of constraints. Here the anchors are chosen first, by a beam search along the
//! stroke, and then their tangents by branch and bound, since a curve never fits better than it did with fewer
//! constraints. Fitnesses are logarithms.

use std::f64::consts::PI;

use super::camera::Lens;
use super::form::{EXACT, Form, Vec3, are_parallel, meet, normal, raised};
use super::ink::{Ink, heading};
use super::rounding;
use super::scaffold::{Anchor, Scaffold, distinct, weight};
use super::spline::{Course, Fit, Knot, Unknown, unconstrained};
use crate::fit::{Manner, Tolerances, choice};
use crate::geometry::{Point, Shape};

/// Samples are this many pixels apart, unless that would make fewer or more than these.
const SAMPLING: (f64, f64, f64) = (8.0, 24.0, 200.0);
/// The weights of passing a vertex, of a tangent there, of planarity and of symmetry.
const PLACE: f64 = 1.6;
const TANGENT: f64 = 1.4;
const PLANAR: f64 = 1.5;
const SYMMETRIC: f64 = 1.1;
/// A line is a tangent only if the sine of the angle between its image and the stroke is less than this.
const GRAZING: f64 = 0.45;
/// And only if it is within this many radians of where the curve runs in space, once enough knots say that.
const ASKEW: f64 = 0.55;
/// What an upright plane weighs beside others. Things on the ground are more often drawn in the plan.
const UPRIGHT: f64 = 1.3;
/// A stroke touches one line no more than once in so many radii.
const APART: f64 = 7.0;
/// What a radian of turning costs, and what it costs to be longer by a factor of e.
const TURNING: f64 = 0.35;
const DETOUR: f64 = 0.7;
/// A hand's errors are alike over this many pixels, so that is how often its misfit counts.
const ALIKE_PX: f64 = 60.0;
/// The most anchors along a stroke, how many back each may follow, and how many ways to each are kept.
const BEAM: (usize, usize, usize) = (48, 14, 3);
/// So many choices of anchors get tangents, with at most so many fits each.
const FINALISTS: (usize, usize) = (8, 200);

/// An anchor that the stroke passes.
#[derive(Clone, Debug)]
struct Station {
    knot: Knot,
    /// The directions of the lines that the stroke runs along there, each turned its way.
    tangents: Vec<Vec3>,
    /// Of all lines there.
    directions: Vec<Vec3>,
    /// What passing it is worth, without a tangent.
    worth: f64,
}

/// A fitted choice of constraints.
struct Choice {
    fitness: f64,
    fit: Fit,
    knots: Vec<Knot>,
    tangents: Vec<Option<Vec3>>,
    plane: Option<Vec3>,
}

struct Search<'a> {
    course: Course<'a>,
    radius: f64,
    /// The pixels between samples.
    step: f64,
    choices: Vec<Choice>,
    fits_left: usize,
}

/// The curve that a stroke most likely means, with the ambiguity of that. With `grounded`, it lies on the ground.
pub fn place(scaffold: &Scaffold, lens: &Lens, ink: &Ink, grounded: bool) -> Option<(Form, f64)> {
    let steps = (ink.length() / SAMPLING.0).clamp(SAMPLING.1, SAMPLING.2) as usize;
    let (samples, radius) = (ink.resampled(steps), ink.radius());
    if grounded {
        return on_ground(lens, &samples, radius).map(|form| (form, 0.0));
    }
    let headings = (0..=steps).map(|at| heading(&samples, at, 2)).collect();
    let course = Course { lens, samples, headings };
    let mut search = Search { course, radius, step: ink.length() / steps as f64, choices: Vec::new(), fits_left: 0 };
    let stations = search.stations(scaffold);
    for route in search.routes(&stations) {
        search.constrain(&Vec::from_iter(route.into_iter().map(|at| &stations[at])));
    }

    search.choices.sort_by(|a, b| b.fitness.total_cmp(&a.fitness));
    let best = search.choices.first().filter(|it| it.fit.misfit < steps as f64 * radius * radius)?;
    let spline = Form::Spline(best.fit.control.clone());
    let places = spline.places();
    let lies_elsewhere = |other: &&Choice| {
        let is_near = |place: &Vec3| places.iter().any(|it| (it - place).norm() < 4.0 * radius * lens.pixel(*it));
        !Form::Spline(other.fit.control.clone()).places().iter().all(is_near)
    };
    let ambiguity = search.choices.iter().find(lies_elsewhere).map_or(0.0, |it| (it.fitness - best.fitness).exp());
    let allowed = (1.3 * (best.fit.misfit / steps as f64).sqrt()).max(0.35 * radius);
    let held = Vec::from_iter(best.knots.iter().zip(&best.tangents).map(|(knot, &tangent)| (knot.place, tangent)));
    let round = best.plane.and_then(|plane| rounding::snap(&search.course, &places, &held, plane, allowed));
    Some((round.unwrap_or(spline), ambiguity))
}

/// By the fits of the plan.
fn on_ground(lens: &Lens, samples: &[Point], radius: f64) -> Option<Form> {
    let closed = samples[0].distance(samples[samples.len() - 1]) < 2.0 * radius;
    let places: Vec<Vec3> = samples.iter().map(|&it| lens.ground(it)).collect::<Option<_>>()?;
    let pixel = lens.pixel(places[places.len() / 2]);
    let points = Vec::from_iter(places.iter().map(|it| Point::new(it.x / pixel, it.y / pixel)));
    let length = crate::geometry::ring::perimeter(&points);
    let allowed = |family| Manner::Sketched.allowed(family, length, closed, &Tolerances::default());
    let shape: Shape = choice::simplest(&points, closed, allowed).ok()?.shape;
    let lay = |point: Point| raised(point, 0.0) * pixel;
    Some(match shape.round() {
        Some(it) => Form::ellipse(lay(it.centre), it.axes.map(|axis| lay(axis.to_point())), it.start, it.sweep),
        None => {
            let beziers = shape.beziers(0.1);
            let control = [beziers[0].p0].into_iter().chain(beziers.iter().flat_map(|it| [it.p1, it.p2, it.p3]));
            Form::Spline(control.map(lay).collect())
        }
    })
}

impl Search<'_> {
    /// In the order passed.
    fn stations(&self, scaffold: &Scaffold) -> Vec<Station> {
        let Course { lens, samples, .. } = &self.course;
        let (last, mut found, mut touches) = (samples.len() - 1, Vec::<Station>::new(), Vec::new());
        for (at, &sample) in samples.iter().enumerate() {
            let is_end = at == 0 || at == last;
            for anchor in scaffold.anchors(lens, sample, if is_end { 2.2 } else { 1.3 } * self.radius) {
                let distance = |at: usize| match anchor.rail.and_then(|it| lens.image(it)) {
                    Some(image) => image.distance(samples[at]),
                    None => anchor.pixel.distance(samples[at]),
                };
                let is_nearest =
                    (at.saturating_sub(3)..=last.min(at + 3)).all(|it| (distance(it), it) >= (distance(at), at));
                let station = self.station(&anchor, at, is_end);
                match anchor.rail {
                    _ if is_end => found.push(station),
                    _ if !is_nearest || !(2..last - 1).contains(&at) => {}
                    Some(rail) if !station.tangents.is_empty() => touches.push((distance(at), rail, station)),
                    None if anchor.weight > weight::ON_EDGE => found.push(station),
                    _ => {}
                }
            }
        }
        // Between its ends, a curve takes a mere point of a line only where it touches that line, and no vertex is near.
        touches.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, rail, touch) in touches {
            let is_near =
                |it: &Station| it.knot.sample.abs_diff(touch.knot.sample) as f64 * self.step < APART * self.radius;
            if !found.iter().any(|it| is_near(it) && rail.holds(it.knot.place)) {
                found.push(touch);
            }
        }
        found.sort_by_key(|it| it.knot.sample);
        let mut ranked = Vec::from_iter(found.iter().map(|it| it.promise()));
        ranked.sort_by(|a, b| b.total_cmp(a));
        let least = ranked.get(BEAM.0).copied().unwrap_or(f64::NEG_INFINITY);
        found.retain(|it| it.promise() > least || it.knot.sample % last == 0);
        found
    }

    fn station(&self, anchor: &Anchor, sample: usize, is_end: bool) -> Station {
        let (own, miss) = (self.course.headings[sample], anchor.pixel.distance(self.course.samples[sample]));
        let tangents = anchor.directions.iter().filter_map(|&direction| {
            let heading = self.course.lens.heading(anchor.place, direction)?;
            // At an end the heading is seen from one side only, and so lags.
            let grazing = if is_end { 1.4 * GRAZING } else { GRAZING };
            (heading.cross(own).abs() < grazing).then(|| direction * heading.dot(own).signum())
        });
        // Ends compete among themselves, as those of lines do. Between them, a vertex competes with passing it by.
        let kind = (anchor.weight / weight::VERTEX).min(1.0).ln() * if is_end { 0.7 } else { 0.3 };
        let worth = PLACE.ln() + kind - if is_end { 1.0 } else { 0.7 } * (miss / self.radius).powi(2);
        let (knot, directions) = (Knot { place: anchor.place, sample }, anchor.directions.clone());
        Station { knot, tangents: tangents.collect(), directions, worth }
    }

    /// The logarithm of the paper's S.
    fn likeness(&self, fit: &Fit) -> f64 {
        -fit.misfit * self.step / ALIKE_PX / (self.radius * self.radius)
    }

    /// The logarithm of the paper's G, for a curve from the first sample to `sample`.
    fn plainness(&self, fit: &Fit, sample: usize) -> f64 {
        let drawn = sample as f64 * self.step * self.course.lens.pixel(fit.control[0]);
        -TURNING * (fit.turning - PI / 2.0).max(0.0) - DETOUR * (fit.length / drawn).max(1.0).ln()
    }

    /// The likeliest ways from one end to the other, as numbers of stations.
    fn routes(&self, stations: &[Station]) -> Vec<Vec<usize>> {
        let last = self.course.samples.len() - 1;
        let mut ways: Vec<Vec<(f64, Vec<usize>)>> = Vec::new();
        for (at, Station { knot, .. }) in stations.iter().enumerate() {
            let before = (0..at).rev().filter(|&it| stations[it].knot.sample + 1 < knot.sample);
            let before = before.enumerate().filter(|&(back, it)| back < BEAM.1 || stations[it].knot.sample == 0);
            let extended = before.flat_map(|(_, it)| &ways[it]).filter_map(|(_, way)| {
                let route = [way.as_slice(), &[at]].concat();
                let knots = Vec::from_iter(route.iter().map(|&it| stations[it].knot));
                let previous = knots[knots.len() - 2].place;
                let fit = self
                    .course
                    .fit(&knots, &unconstrained(knots.len()), knots.len() < 4)
                    .filter(|_| !meet(previous, knot.place))?;
                let promise: f64 = route.iter().map(|&it| stations[it].promise()).sum();
                Some((promise + self.likeness(&fit) + self.plainness(&fit, knot.sample), route))
            });
            let mut here = if knot.sample == 0 { vec![(0.0, vec![at])] } else { Vec::from_iter(extended) };
            here.sort_by(|a, b| b.0.total_cmp(&a.0));
            here.truncate(if knot.sample == last { FINALISTS.0 } else { BEAM.2 });
            ways.push(here);
        }
        let mut whole =
            Vec::from_iter(ways.into_iter().zip(stations).filter(|it| it.1.knot.sample == last).flat_map(|it| it.0));
        whole.sort_by(|a, b| b.0.total_cmp(&a.0));
        whole.into_iter().take(FINALISTS.0).map(|it| it.1).collect()
    }

    /// Adds the best choices of a plane, of symmetry and of tangents for a route.
    fn constrain(&mut self, route: &[&Station]) {
        self.fits_left = FINALISTS.1;
        for plane in planes(route).into_iter().map(Some).chain([None]) {
            self.branch(route, plane, &mut Vec::new());
        }
    }

    /// Tries the tangents that follow those `chosen`, unless even the best of them could not win.
    fn branch(&mut self, route: &[&Station], plane: Option<Vec3>, chosen: &mut Vec<Option<Vec3>>) {
        let knots = Vec::from_iter(route.iter().map(|it| it.knot));
        let tangents = Vec::from_iter((0..route.len()).map(|at| chosen.get(at).copied().flatten()));
        let in_plane = |tangent: &Vec3| plane.is_none_or(|plane| plane.dot(tangent).abs() < EXACT);
        self.fits_left = self.fits_left.saturating_sub(1);
        let Some(fit) = self.course.fit(&knots, &unknowns(&tangents, plane, None), plane.is_some()) else { return };

        let bonus = TANGENT.ln();
        let weight = route.iter().map(|it| it.worth).sum::<f64>()
            + bonus * tangents.iter().flatten().count() as f64
            + plane.map_or(0.0, |plane| (PLANAR * if plane.z.abs() < EXACT { UPRIGHT } else { 1.0 }).ln());
        let to_come = route[chosen.len()..].iter().filter(|it| it.tangents.iter().any(in_plane)).count() as f64;
        let mirror = mirror(&knots, &tangents);
        let mirrored =
            mirror.and_then(|_| self.course.fit(&knots, &unknowns(&tangents, plane, mirror), plane.is_some()));
        // Every curve that follows the stroke turns about as much as this one, which is as smooth as any.
        let last = knots[knots.len() - 1].sample;
        let bound =
            weight + bonus * to_come + SYMMETRIC.ln() + self.likeness(&fit) + self.plainness(&fit, last) + TURNING;
        let headings = Vec::from_iter((0..route.len()).map(|at| fit.tangent(at)));
        for (fit, more) in [(fit, 0.0)].into_iter().chain(mirrored.map(|it| (it, SYMMETRIC.ln()))) {
            let fitness = weight + more + self.likeness(&fit) + self.plainness(&fit, last);
            self.choices.push(Choice { fitness, fit, knots: knots.clone(), tangents: tangents.clone(), plane });
        }
        let decided = chosen.len();
        for (at, station) in route.iter().enumerate().skip(decided) {
            let agrees = |tangent: &Vec3| route.len() < 4 || tangent.angle(&headings[at]) < ASKEW;
            for &tangent in station.tangents.iter().filter(|it| in_plane(it) && agrees(it)) {
                let forgone = route[decided..at].iter().filter(|it| it.tangents.iter().any(in_plane)).count() as f64;
                if self.fits_left > 0 && self.choices.iter().all(|it| it.fitness < bound - bonus * forgone) {
                    chosen.resize(at, None);
                    chosen.push(Some(tangent));
                    self.branch(route, plane, chosen);
                    chosen.truncate(decided);
                }
            }
        }
    }
}

impl Station {
    /// What passing it is worth at the most.
    fn promise(&self) -> f64 {
        self.worth + if self.tangents.is_empty() { 0.0 } else { TANGENT.ln() }
    }
}

/// The normals of the planes that hold a route. If it is straight, they are those of the lines that it meets, and the
/// upright one.
fn planes(route: &[&Station]) -> Vec<Vec3> {
    let spans =
        Vec::from_iter(route.iter().filter_map(|it| (it.knot.place - route[0].knot.place).try_normalize(EXACT)));
    let Some(&first) = spans.first() else { return Vec::new() };
    let lines = route.iter().flat_map(|it| it.directions.iter().copied()).chain([Vec3::z()]);
    let mut planes = distinct(spans.iter().copied().chain(lines).filter_map(|it| normal(first, it)));
    planes.retain(|plane| spans.iter().all(|it| plane.dot(it).abs() < EXACT));
    planes
}

fn reflected(vector: Vec3, axis: Vec3) -> Vec3 {
    vector - axis * 2.0 * axis.dot(&vector)
}

/// The direction from the first knot to the last, if the constraints are their own mirror image in the plane between.
fn mirror(knots: &[Knot], tangents: &[Option<Vec3>]) -> Option<Vec3> {
    let (from, to) = (knots[0].place, knots[knots.len() - 1].place);
    let axis = (to - from).try_normalize(EXACT)?;
    let places = knots.iter().zip(knots.iter().rev()).all(|(a, b)| meet(reflected(a.place - from, axis), b.place - to));
    let directions = tangents.iter().zip(tangents.iter().rev()).all(|pair| match pair {
        (Some(a), Some(b)) => are_parallel(reflected(*a, axis), *b),
        (a, b) => a.is_none() && b.is_none(),
    });
    (places && directions).then_some(axis)
}

/// What is left to fit of the derivatives.
fn unknowns(tangents: &[Option<Vec3>], plane: Option<Vec3>, mirror: Option<Vec3>) -> Vec<Unknown> {
    let free = plane.map_or(vec![Vec3::x(), Vec3::y(), Vec3::z()], |plane| rounding::basis(plane).to_vec());
    let mut unknowns = Vec::new();
    for (at, tangent) in tangents.iter().enumerate() {
        let (opposite, vectors) = (tangents.len() - 1 - at, tangent.map_or(free.clone(), |it| vec![it]));
        match mirror {
            None => unknowns.extend(vectors.into_iter().map(|it| Unknown::from_slice(&[(at, it)]))),
            Some(axis) if at == opposite => unknowns.push(Unknown::from_slice(&[(at, axis)])),
            Some(axis) if at < opposite => unknowns
                .extend(vectors.into_iter().map(|it| Unknown::from([(at, it), (opposite, -reflected(it, axis))]))),
            Some(_) => {}
        }
    }
    unknowns
}
