//! Places a straight stroke (section 3.1).
//!
//! A constraint set is an origin, a direction and a length, and fixes one segment. A segment's fitness is how well it
//! fits the stroke, times how usual it is, times the summed weights of all the sets that give it.

use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::camera::Lens;
use super::form::{Beam, EXACT, Vec3, are_parallel, meet};
use super::scaffold::{Anchor, Scaffold, squares, weight};
use crate::geometry::{Point, Segment, Vec2};

/// Constraints are gathered within this many radii of the stroke's ends.
const REACH: f64 = 2.2;
/// A hand misses a direction by this, in radians, beside missing its ends.
const SWAY: f64 = 0.02;
/// A radius is at most this share of the stroke's length, so that a short stroke does not mean anything at all.
const SHORT: f64 = 0.3;
/// The weights of directions: that of lines nearby; square to one at the origin; through another vertex; any on the
/// ground; and to above the middle of a level line at the origin, as a gable's rafter goes.
const PARALLEL: f64 = 1.0;
const SQUARE: f64 = 1.0;
const THROUGH: f64 = 0.1;
const ON_GROUND: f64 = 0.08;
const RAFTER: f64 = 0.25;
/// The weights of lengths: to where the stroke ends, and as far as or as long as a parallel line nearby.
const OPEN: f64 = 1.0;
const ALIKE: f64 = 4.0;
/// The weight of starting where no anchor is, on the ground.
const UNANCHORED: f64 = 0.5;
/// A segment that is this many times as long as it looks is half as likely, and one that is this many is not meant.
const FORESHORTENED: (f64, f64) = (5.0, 10.0);
/// So many of the edges nearest to an origin lend their directions and lengths.
const NEIGHBOURS: usize = 64;
/// So many strokes are sampled, within this share of the radius, and so many of the fittest segments stand for election.
const SAMPLES: (usize, f64, usize) = (128, 0.3, 24);

pub struct Placed {
    pub ends: [Vec3; 2],
    /// The fitness of the best segment that lies elsewhere, as a share of its own.
    pub ambiguity: f64,
}

/// An end of a segment, as it is compared with the stroke's.
#[derive(Clone, Copy)]
struct End {
    place: Vec3,
    pixel: Point,
    /// A direction on the screen in which it follows the stroke.
    slides: Option<Vec2>,
    /// Whether it follows the stroke everywhere.
    floats: bool,
    radius: f64,
}

impl End {
    fn misfit(&self, drawn: Point) -> f64 {
        let miss = drawn - self.pixel;
        let squared = self.slides.map_or(miss.length_squared(), |along| miss.cross(along).powi(2));
        if self.floats { 0.0 } else { squared / (self.radius * self.radius) }
    }
}

struct Candidate {
    ends: [End; 2],
    /// All of its fitness but the fit.
    weight: f64,
}

impl Candidate {
    fn fitness(&self, stroke: Segment) -> f64 {
        self.weight * (-self.ends[0].misfit(stroke.0) - self.ends[1].misfit(stroke.1)).exp()
    }
}

struct Search<'a> {
    scaffold: &'a Scaffold,
    lens: &'a Lens,
    stroke: Segment,
    radius: f64,
    candidates: Vec<Candidate>,
    /// The candidates by their ends, rounded.
    known: FxHashMap<[[i64; 3]; 2], usize>,
}

/// The segment that a stroke most likely means. With `grounded`, it lies on the ground and needs no anchor.
pub fn place(scaffold: &Scaffold, lens: &Lens, stroke: Segment, radius: f64, grounded: bool) -> Option<Placed> {
    let radius = radius.min(SHORT * stroke.length());
    let mut anchors = stroke.ends().map(|pixel| scaffold.anchors(lens, pixel, REACH * radius));
    let mut search = Search { scaffold, lens, stroke, radius, candidates: Vec::new(), known: FxHashMap::default() };
    if grounded && anchors.iter().all(Vec::is_empty) {
        let place = lens.ground(stroke.0)?;
        anchors[0].push(Anchor { place, pixel: stroke.0, weight: UNANCHORED, directions: Vec::new(), rail: None });
    }
    for side in [0, 1] {
        anchors[side].iter().for_each(|origin| search.leave(origin, side, &anchors[1 - side]));
    }
    search.candidates.retain(|it| !grounded || it.ends.iter().all(|end| end.place.z.abs() < EXACT));
    search.elect()
}

impl Search<'_> {
    /// Offers every segment that starts at an anchor by one `side` of the stroke. `targets` are by the other.
    fn leave(&mut self, origin: &Anchor, side: usize, targets: &[Anchor]) {
        let (lens, aim) = (self.lens, self.stroke.ends()[1 - side]);
        let Some(start) = self.end(origin.place, origin.rail.map(|it| it.direction)) else { return };
        let neighbours = self.neighbours(origin.place);

        for (direction, likelihood) in self.directions(origin, aim, &neighbours) {
            let beam = Beam::endless(origin.place, direction);
            let Some(open) = lens.along(beam, aim) else { continue };
            let weight = origin.weight * likelihood * usualness(direction, &neighbours);
            let reached = targets.iter().filter_map(|it| match it.rail {
                Some(rail) => Some((beam.crossing(rail)?, it.weight.max(0.6 * weight::VERTEX))),
                None => beam.holds(it.place).then_some((it.place, it.weight)),
            });
            let alike = lengths(beam, open, &neighbours).into_iter().map(|(along, it)| (beam.at(along), it));
            let fixed = reached.chain(alike).map(|(place, it)| (place, it, None));
            for (place, length, slides) in fixed.chain([(beam.at(open), OPEN, Some(direction))]) {
                let radius = self.radius.hypot(SWAY * self.stroke.length());
                self.offer(side, start, self.end(place, slides).map(|end| End { radius, ..end }), weight * length);
            }
        }

        for target in targets {
            let end = self.end(target.place, target.rail.map(|it| it.direction));
            self.offer(side, start, end, origin.weight * THROUGH * target.weight);
        }
        if origin.place.z.abs() < EXACT {
            let end = lens.ground(aim).and_then(|place| self.end(place, None)).map(|end| End { floats: true, ..end });
            self.offer(side, start, end, origin.weight * ON_GROUND);
        }
        let ends_here = |it: &&Beam| meet(it.origin, origin.place) || meet(it.at(it.length), origin.place);
        for eaves in
            neighbours.iter().filter(ends_here).filter(|it| it.direction.z.abs() < EXACT && it.origin.z > EXACT)
        {
            let post = Beam::endless(eaves.at(eaves.length / 2.0), Vec3::z());
            let apex = lens.along(post, aim).filter(|&height| height > 0.0).map(|height| post.at(height));
            self.offer(side, start, apex.and_then(|it| self.end(it, Some(Vec3::z()))), origin.weight * RAFTER);
        }
    }

    fn end(&self, place: Vec3, slides: Option<Vec3>) -> Option<End> {
        let slides = slides.and_then(|direction| self.lens.heading(place, direction));
        Some(End { place, pixel: self.lens.project(place)?, slides, floats: false, radius: self.radius })
    }

    fn neighbours(&self, place: Vec3) -> Vec<Beam> {
        let distance = |it: &Beam| (it.at(it.along(place).clamp(0.0, it.length)) - place).norm_squared();
        let mut edges = Vec::from_iter(self.scaffold.edges.iter().map(|it| (distance(it), *it)));
        if edges.len() > NEIGHBOURS {
            edges.select_nth_unstable_by(NEIGHBOURS, |a, b| a.0.total_cmp(&b.0));
        }
        edges.into_iter().take(NEIGHBOURS).map(|it| it.1).collect()
    }

    /// Those that lead from an anchor toward a pixel, with their weights.
    fn directions(&self, origin: &Anchor, aim: Point, neighbours: &[Beam]) -> Vec<(Vec3, f64)> {
        // A neighbour's wall counts for less than one's own, which is the nearer.
        let size = self.stroke.length() * self.lens.pixel(origin.place);
        let lent = neighbours.iter().map(|it| (it.direction, PARALLEL * nearness(*it, origin.place, size)));
        let guided = self.scaffold.guides.iter().filter(|it| it.holds(origin.place)).map(|it| it.direction);
        let square = squares(&origin.directions, true).into_iter().filter(|_| origin.weight > UNANCHORED);
        let mut found: Vec<(Vec3, f64)> = Vec::new();
        for (direction, weight) in
            lent.chain(guided.map(|it| (it, 2.0 * PARALLEL))).chain(square.map(|it| (it, SQUARE)))
        {
            let miss = self.lens.heading(origin.place, direction).map(|along| along.cross(aim - origin.pixel).abs());
            if miss.is_some_and(|miss| miss < REACH * self.radius.hypot(SWAY * self.stroke.length())) {
                match found.iter_mut().find(|it| are_parallel(it.0, direction)) {
                    Some(known) => known.1 = known.1.max(weight),
                    None => found.push((direction, weight)),
                }
            }
        }
        found
    }

    fn offer(&mut self, side: usize, start: End, end: Option<End>, weight: f64) {
        let Some(end) = end.filter(|it| it.misfit(self.stroke.ends()[1 - side]) < REACH * REACH) else { return };
        if end.place.z < -EXACT || end.pixel.distance(start.pixel) < 0.3 * self.stroke.length() {
            return;
        }
        let drawn = self.stroke.length() * self.lens.pixel(start.place).min(self.lens.pixel(end.place));
        let stretch = (end.place - start.place).norm() / drawn;
        if stretch > FORESHORTENED.1 {
            return;
        }
        let weight = weight / (1.0 + (stretch / FORESHORTENED.0).powi(4));
        let ends = if side == 0 { [start, end] } else { [end, start] };
        let key = ends.map(|end| [0, 1, 2].map(|axis| (end.place[axis] / (10.0 * EXACT)).round() as i64));
        let at = *self.known.entry(key).or_insert(self.candidates.len());
        match self.candidates.get_mut(at) {
            Some(known) => known.weight += weight,
            None => self.candidates.push(Candidate { ends, weight }),
        }
    }

    /// The segment that is the fittest for the most of the strokes that the hand might as well have drawn.
    fn elect(mut self) -> Option<Placed> {
        let stroke = self.stroke;
        self.candidates.sort_by(|a, b| b.fitness(stroke).total_cmp(&a.fitness(stroke)));
        let standing = &self.candidates[..self.candidates.len().min(SAMPLES.2)];
        let mut votes = vec![0; standing.len()];
        for number in 0..SAMPLES.0 {
            let [from, to] = scatter(number).map(|it| it * SAMPLES.1 * self.radius);
            let fitness = standing.iter().map(|it| it.fitness(Segment(stroke.0 + from, stroke.1 + to))).enumerate();
            votes[fitness.max_by(|a, b| a.1.total_cmp(&b.1))?.0] += 1;
        }
        let best = &standing[(0..votes.len()).rev().max_by_key(|&at| votes[at])?];
        let lies_elsewhere = |other: &&Candidate| {
            let apart = |(a, b): (&End, &End)| (a.place - b.place).norm() / self.lens.pixel(a.place);
            best.ends.iter().zip(&other.ends).map(apart).any(|pixels| pixels > 2.0 * REACH * self.radius)
        };
        let rival = self.candidates.iter().find(lies_elsewhere).map_or(0.0, |it| it.fitness(stroke));
        Some(Placed { ends: best.ends.map(|it| it.place), ambiguity: (rival / best.fitness(stroke)).min(1.0) })
    }
}

/// From 1 for an edge that touches a place, toward 0 for one that is many times `size` away.
fn nearness(edge: Beam, place: Vec3, size: f64) -> f64 {
    let distance = (edge.at(edge.along(place).clamp(0.0, edge.length)) - place).norm();
    1.0 / (1.0 + (distance / (2.0 * size)).powi(2))
}

/// The paper's prior on directions: from 1 to 2, by the share of edges that run within about 10° of one.
fn usualness(direction: Vec3, edges: &[Beam]) -> f64 {
    let likeness = |it: &Beam| (-((1.0 - it.direction.dot(&direction).abs()) / 0.015).powi(2)).exp();
    1.0 + edges.iter().map(likeness).sum::<f64>() / edges.len().max(1) as f64
}

/// How far along a beam it ends level with a parallel edge, or is as long as one, with their weights. `open` is where
/// the stroke ends.
fn lengths(beam: Beam, open: f64, edges: &[Beam]) -> Vec<(f64, f64)> {
    let mut found: Vec<(f64, [f64; 2])> = Vec::new();
    for &edge in edges.iter().filter(|it| are_parallel(it.direction, beam.direction)) {
        let weight = ALIKE * nearness(edge, beam.at(open), 1.5 * open.abs());
        let level = [edge.origin, edge.at(edge.length)].map(|end| (beam.along(end), 0));
        for (along, reason) in level.into_iter().chain([(edge.length.copysign(open), 1)]) {
            let at = found.iter().position(|it| (it.0 - along).abs() < EXACT).unwrap_or(found.len());
            found.resize(found.len().max(at + 1), (along, [0.0; 2]));
            found[at].1[reason] = found[at].1[reason].max(weight);
        }
    }
    found.into_iter().map(|(along, [level, equal])| (along, level + equal)).collect()
}

/// Offsets of both ends, normally distributed, from a sequence that fills its four dimensions evenly.
fn scatter(number: usize) -> [Vec2; 2] {
    let uniform = |root: f64| (0.5 + (number + 1) as f64 * root.sqrt()).fract();
    [(2.0, 3.0), (5.0, 7.0)].map(|(a, b)| Vec2::from_angle(TAU * uniform(a)) * (-2.0 * uniform(b).ln()).sqrt())
}
