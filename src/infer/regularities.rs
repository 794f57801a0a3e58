//! What else buildings have: equal angles, equally spaced parallels and common frontages.
//!
//! Chance passes these tests often, so each also needs the odds on its side.

use std::f64::consts::FRAC_PI_2;

use super::Hypothesis;
use super::directions::Subject;
use crate::solve::{LineId, Network, Relation};

/// The odds that a line between two parallels is centred, that a line at a corner halves it, and that two parallel
/// walls of one building, or of two neighbours, lie on one line.
const CENTRED_ODDS: f64 = 0.3;
const BISECTING_ODDS: f64 = 0.15;
const COLLINEAR_ODDS: f64 = 0.3;
/// Parallels face each other when they overlap by this share of the shorter.
const FACING: f64 = 0.5;

/// The share of the shorter of two parallels that lies abreast of the other.
fn overlap(a: &Subject, b: &Subject) -> f64 {
    let (axis, half) = (a.segment.axis(), a.segment.length() / 2.0);
    let [p, q] = b.segment.ends().map(|end| axis.along(end));
    (half.min(p.max(q)) - (-half).max(p.min(q))) / a.segment.length().min(b.segment.length())
}

fn parallels<'a>(network: &'a Network, line: &'a Subject, all: &'a [Subject]) -> impl Iterator<Item = &'a Subject> {
    let direction = network.axis(line.id).direction;
    all.iter()
        .filter(move |other| other.id != line.id && direction.cross(network.axis(other.id).direction).abs() < 1e-11)
}

/// That `line` lies half-way between the nearest parallels that face it on either side.
pub fn centred(network: &Network, line: &Subject, all: &[Subject]) -> Option<Hypothesis> {
    let axis = network.axis(line.id);
    let nearest = |side: f64| {
        let facing = parallels(network, line, all).filter(|other| overlap(line, other) > FACING);
        let distances = facing.map(|other| (other.id, side * axis.across(network.axis(other.id).origin)));
        distances.filter(|&(_, distance)| distance > 3.0 * line.sigma).min_by(|a, b| a.1.total_cmp(&b.1))
    };
    let ((a, left), (b, right)) = (nearest(1.0)?, nearest(-1.0)?);
    let relation = Relation::Centred([a.min(b), line.id, a.max(b)]);
    Some(Hypothesis { relation, slack: 0.0, prior: CENTRED_ODDS * (left + right) / 2.0, doubtful: true })
}

/// That `line` continues a parallel across a gap.
pub fn collinear<'a>(network: &'a Network, line: &'a Subject, all: &'a [Subject]) -> impl Iterator<Item = Hypothesis> {
    parallels(network, line, all).filter(|other| overlap(line, other) < 0.0).map(|other| {
        let relation = Relation::Collinear([other.id, line.id]);
        let range = line.segment.length().min(other.segment.length());
        Hypothesis { relation, slack: 0.0, prior: COLLINEAR_ODDS * range, doubtful: true }
    })
}

/// That one of the lines that meet in a point makes equal angles with two others.
pub fn bisecting(network: &Network, meeting: &[LineId]) -> Vec<Hypothesis> {
    let mut found = Vec::new();
    for (at, &b) in meeting.iter().enumerate() {
        for &a in &meeting[..at] {
            // Within one class, equal angles are the business of the diagonal.
            let apart =
                |&&middle: &&LineId| network.eighths(a, middle).is_none() && network.eighths(b, middle).is_none();
            found.extend(meeting.iter().filter(apart).map(|&middle| Hypothesis {
                relation: Relation::Bisects([a, middle, b]),
                slack: 0.0,
                prior: BISECTING_ODDS * FRAC_PI_2,
                doubtful: true,
            }));
        }
    }
    found
}
