//! Completeness by length: how much of each side's lines lies within a buffer round the other's.

use rayon::prelude::*;

use super::summary::{Lengths, Ratios, ratio};
use super::{CANDIDATE, Outcome, REFERENCE, Side};
use crate::geometry::{Affine, Boundary, Point, Polygon, Segment, overlay, pieces, ring};

/// A stretch of line that only one side has.
pub struct Piece {
    pub outcome: Outcome,
    /// Of its feature.
    pub number: usize,
    pub points: Vec<Point>,
    pub length: f64,
}

/// The segments of a side's lines, or of its outlines if it has no lines, each with its feature's number and metric.
fn segments(side: &Side) -> Vec<(Segment, usize, Affine)> {
    let items = if side.lines.is_empty() { &side.buildings } else { &side.lines };
    let segments = items.iter().flat_map(|item| {
        let own = item
            .polygons
            .iter()
            .flat_map(Polygon::rings)
            .flat_map(ring::sides)
            .chain(item.paths.iter().flat_map(|it| pieces(it)));
        own.filter(|it| it.0 != it.1).map(|it| (it, item.number, item.metric))
    });
    segments.collect()
}

pub fn compare(sides: &[Side; 2], buffer: f64) -> (Lengths, Vec<Piece>) {
    let (segments, mut found) = (sides.each_ref().map(segments), Vec::<Piece>::new());
    let [(reference, missing), (candidate, extra)] = [REFERENCE, CANDIDATE].map(|side| {
        let others = Boundary::new(segments[1 - side].iter().map(|it| it.0));
        let gaps: Vec<_> =
            segments[side].par_iter().map(|&(segment, _, metric)| gaps(segment, metric, &others, buffer)).collect();
        let (mut whole, mut alone, outcome) = (0.0, 0.0, Outcome::alone(side));
        for (&(segment, number, metric), gaps) in segments[side].iter().zip(gaps) {
            let full = (metric * segment.span().to_point()).to_vec2().length();
            whole += full;
            for (from, to) in gaps {
                let [start, end] =
                    [from, to].map(|it| if it == 1.0 { segment.1 } else { segment.0.lerp(segment.1, it) });
                let length = (to - from) * full;
                alone += length;
                match found
                    .last_mut()
                    .filter(|it| (it.outcome, it.number, it.points.last()) == (outcome, number, Some(&start)))
                {
                    Some(piece) => {
                        piece.points.push(end);
                        piece.length += length;
                    }
                    None => found.push(Piece { outcome, number, points: vec![start, end], length }),
                }
            }
        }
        (whole, alone)
    });
    let ratios = Ratios {
        completeness: ratio(reference - missing, reference),
        correctness: ratio(candidate - extra, candidate),
        quality: ratio(candidate - extra, candidate + missing),
    };
    (Lengths { ratios, buffer, reference, candidate }, found)
}

/// The parts of a segment, as shares of it, that are further than `buffer` from all of `others`.
fn gaps(segment: Segment, metric: Affine, others: &Boundary, buffer: f64) -> Vec<(f64, f64)> {
    let (reach, on_ground) =
        (buffer / overlay::least_stretch(metric), |it: Point| metric * (it - segment.0).to_point());
    let near = others.within(segment.bounds().inflate(reach, reach)).map(|at| others.sides[at]);
    let own = Segment(Point::ZERO, on_ground(segment.1));
    let mut covered =
        Vec::from_iter(near.filter_map(|it| within(own, Segment(on_ground(it.0), on_ground(it.1)), buffer)));
    covered.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (mut gaps, mut reached) = (Vec::new(), 0.0);
    for (from, to) in covered.into_iter().chain([(1.0, 1.0)]) {
        gaps.extend((from.min(1.0) > reached).then_some((reached, from.min(1.0))));
        reached = to.max(reached);
    }
    gaps
}

/// The shares of `own`, prolonged, between which it is within `buffer` of `other`. That area is convex: a band with a
/// disc at either end.
fn within(own: Segment, other: Segment, buffer: f64) -> Option<(f64, f64)> {
    let (length, axis, its) = (own.length(), own.axis(), other.axis());
    let discs = other.ends().map(|end| {
        let (half, middle) = ((buffer * buffer - axis.across(end).powi(2)).sqrt(), axis.along(end));
        (0.5 + (middle - half) / length, 0.5 + (middle + half) / length)
    });
    let slab = |start: f64, end: f64, half: f64| match end - start {
        0.0 if start.abs() <= half => (f64::MIN, f64::MAX),
        0.0 => (f64::MAX, f64::MIN),
        rise => ((-half.copysign(rise) - start) / rise, (half.copysign(rise) - start) / rise),
    };
    let (along, across) = (
        slab(its.along(own.0), its.along(own.1), other.length() / 2.0),
        slab(its.across(own.0), its.across(own.1), buffer),
    );
    let band = (along.0.max(across.0), along.1.min(across.1));
    discs.into_iter().chain([band]).filter(|it| it.0 <= it.1).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}
