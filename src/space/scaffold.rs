//! What is in space already, and the places and directions that it offers to a stroke.

use super::camera::Lens;
use super::form::{Beam, EXACT, Form, Vec3, are_parallel, meet, normal};
use crate::geometry::Point;

/// How much likelier than open space each kind of place is to be meant.
pub mod weight {
    pub const VERTEX: f64 = 10.0;
    pub const TICK: f64 = 14.0;
    pub const MIDDLE: f64 = 3.5;
    pub const ON_GUIDE: f64 = 2.0;
    pub const ON_EDGE: f64 = 1.2;
}

/// Of the lines that pass near a pixel, only so many are looked at: the nearest.
const MOST_NEAR: usize = 24;
/// An angle is nearly right if its cosine is less than this, which is 8° off.
const NEARLY_RIGHT: f64 = 0.14;

#[derive(Default)]
pub struct Scaffold {
    pub edges: Vec<Beam>,
    pub guides: Vec<Beam>,
    /// The polylines of curves.
    pub curves: Vec<Vec<Vec3>>,
    pub ticks: Vec<Vec3>,
    /// Vertices that have been scratched out.
    pub aside: Vec<Vec3>,
}

/// A place that a stroke may mean.
#[derive(Clone, Debug)]
pub struct Anchor {
    pub place: Vec3,
    pub pixel: Point,
    pub weight: f64,
    /// The directions of the lines through it.
    pub directions: Vec<Vec3>,
    /// The line that it is merely the nearest point of.
    pub rail: Option<Beam>,
}

/// Where a line meets another at a right angle, or nearly.
pub struct Corner {
    pub place: Vec3,
    /// Unit vectors along both.
    pub arms: [Vec3; 2],
    pub is_right: bool,
}

impl Scaffold {
    pub fn add(&mut self, form: &Form) {
        match form {
            Form::Line(_) => self.edges.extend(form.beam()),
            _ => self.curves.push(form.places()),
        }
    }

    /// The edges and the guidelines.
    pub fn beams(&self) -> impl Iterator<Item = Beam> + '_ {
        self.edges.iter().chain(&self.guides).copied()
    }

    /// Those whose images pass within `reach` of a pixel, the nearest first.
    pub fn beams_near(&self, lens: &Lens, pixel: Point, reach: f64) -> Vec<Beam> {
        let distances = self.beams().filter_map(|beam| Some((lens.image(beam)?.distance(pixel), beam)));
        let mut near = Vec::from_iter(distances.filter(|it| it.0 < reach));
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        near.into_iter().take(MOST_NEAR).map(|it| it.1).collect()
    }

    /// The places within `reach` of a pixel, each once.
    pub fn anchors(&self, lens: &Lens, pixel: Point, reach: f64) -> Vec<Anchor> {
        let (beams, mut anchors) = (self.beams_near(lens, pixel, reach), Vec::<Anchor>::new());
        let mut offer = |place: Vec3, weight: f64, rail: Option<Beam>| {
            let Some(seen) = lens.project(place).filter(|it| it.distance(pixel) < reach) else { return };
            if anchors.iter().all(|it| !meet(it.place, place)) && self.aside.iter().all(|&it| !meet(it, place)) {
                let directions = beams.iter().filter(|it| it.holds(place)).map(|it| it.direction);
                anchors.push(Anchor { place, pixel: seen, weight, directions: distinct(directions), rail });
            }
        };
        let edges = || beams.iter().filter(|it| it.length.is_finite());
        self.ticks.iter().for_each(|&place| offer(place, weight::TICK, None));
        let ends = edges().flat_map(|it| [it.origin, it.at(it.length)]);
        let tips = self.curves.iter().flat_map(|it| [it[0], it[it.len() - 1]]);
        let pairs = beams.iter().enumerate().flat_map(|(at, &a)| beams[..at].iter().map(move |&b| (a, b)));
        let crossings = pairs.filter_map(|(a, b)| a.crossing(b));
        ends.chain(tips).chain(crossings).for_each(|place| offer(place, weight::VERTEX, None));
        edges().for_each(|it| offer(it.at(it.length / 2.0), weight::MIDDLE, None));
        for &beam in &beams {
            let weight = if beam.length.is_finite() { weight::ON_EDGE } else { weight::ON_GUIDE };
            if let Some(along) = lens.along(beam, pixel).filter(|&along| beam.reaches(along)) {
                offer(beam.at(along), weight, Some(beam));
            }
        }
        // A vertex of a curve's polyline, so that what starts there is joined to it in an export.
        for curve in &self.curves {
            let distances = curve.iter().filter_map(|&place| Some((lens.project(place)?.distance(pixel), place)));
            if let Some((_, place)) = distances.min_by(|a, b| a.0.total_cmp(&b.0)) {
                offer(place, weight::ON_EDGE, None);
            }
        }
        anchors
    }

    /// The right and nearly right angles at the ends of a line.
    pub fn corners(&self, line: Beam) -> Vec<Corner> {
        let mut corners = Vec::new();
        for (place, own) in [(line.origin, line.direction), (line.at(line.length), -line.direction)] {
            for edge in self.edges.iter().filter(|it| it.holds(place) && it.direction.dot(&own).abs() < NEARLY_RIGHT) {
                let other = if edge.along(place) < edge.length / 2.0 { edge.direction } else { -edge.direction };
                corners.push(Corner { place, arms: [own, other], is_right: own.dot(&other).abs() < EXACT });
            }
        }
        corners
    }

    /// The directions that have vanishing points worth showing: those of the lines nearest a place, and upward.
    pub fn directions_about(&self, place: Vec3, lines: usize) -> Vec<Vec3> {
        let mut edges = Vec::from_iter(self.edges.iter().map(|it| ((it.at(it.length / 2.0) - place).norm(), it)));
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let own = Vec::from_iter(edges.iter().take(lines).map(|it| it.1.direction));
        distinct(own.iter().copied().chain(squares(&own, false)))
    }
}

/// Upward, the level directions that are square to those given, and with `pairs` those square to any two of them.
pub fn squares(directions: &[Vec3], pairs: bool) -> Vec<Vec3> {
    let level = directions.iter().filter_map(|&it| normal(Vec3::z(), it));
    let others = directions.iter().enumerate().filter(|_| pairs);
    let others = others.flat_map(|(at, &a)| directions[..at].iter().filter_map(move |&b| normal(a, b)));
    distinct([Vec3::z()].into_iter().chain(level).chain(others))
}

pub fn distinct(directions: impl IntoIterator<Item = Vec3>) -> Vec<Vec3> {
    let mut kept: Vec<Vec3> = Vec::new();
    for direction in directions {
        if kept.iter().all(|&it| !are_parallel(it, direction)) {
            kept.push(direction);
        }
    }
    kept
}
