//! Curves follow what they are tied to, and the ends of lines that rest on them follow the curves.

use std::collections::BTreeSet;
use std::f64::consts::FRAC_PI_2;

use super::curve::{Bond, Curve, CurveId, Entity, Tie};
use super::document::Document;
use super::model::{Hold, Status};
use super::{faces, tying};
use crate::geometry::{Point, Segment, Shape, contact, evenly};
use crate::infer::junctions::REACH;
use crate::solve::placement::{self, Condition, Grant, Wish};
use crate::solve::{LineId, SIXTH_TURN};

/// Curves may lean on one another in a ring, so one is placed at most this often in an edit. Ties that have not
/// come to hold by then are in conflict.
const MOST_ROUNDS: usize = 6;
/// A move below this many standard deviations is rounding error, and is not written.
const STILL: f64 = 1e-9;

/// Brings curves, and then faces, up to date with the edit in hand. `outline` is the stroke just drawn, if it was closed.
pub fn catch_up(doc: &mut Document, outline: Option<&[Point]>) {
    follow(doc);
    faces::update(doc, outline);
}

/// Places again the curves that the edit in hand has changed, and those tied to anything that it has.
pub fn follow(doc: &mut Document) {
    let curves = doc.curves.changes().map(|(id, ..)| id);
    let changed = doc.lines.touched().map(Entity::Line).chain(doc.curves.touched().map(Entity::Curve));
    let mut waiting: BTreeSet<CurveId> =
        changed.flat_map(|it| doc.followers(it).iter().copied()).chain(curves).collect();
    waiting.retain(|&id| doc.curves.has(id));
    for _ in 0..MOST_ROUNDS {
        let mut again = BTreeSet::new();
        while let Some(id) = waiting.pop_first() {
            let moved = settle(doc, id, &[]);
            for follower in moved.into_iter().flat_map(|it| doc.followers(it).to_vec()).filter(|&it| it != id) {
                if follower > id { &mut waiting } else { &mut again }.insert(follower);
            }
        }
        waiting = again;
    }
    for id in waiting {
        let curve = &doc.curves[id];
        let fails = |tie: &Tie| {
            tie.status.holds() && !placement::holds(curve.shape(), &conditions(doc, &curve.mark.shape, tie.bond))
        };
        let ties = curve
            .ties
            .iter()
            .map(|tie| if fails(tie) { Tie { status: Status::Conflicting, ..*tie } } else { *tie })
            .collect();
        doc.edit_curve(id, |curve| curve.ties = ties);
    }
}

/// Places a curve from its mark, with those of `proposals` that it has room for. Gives what has moved.
pub fn settle(doc: &mut Document, id: CurveId, proposals: &[tying::Proposal]) -> Vec<Entity> {
    let mut curve = doc.curves[id].clone();
    let kept = curve.ties.iter().filter_map(|tie| Some((Tie { bond: revised(doc, tie.bond)?, ..*tie }, None)));
    let new = proposals.iter().map(|&(bond, limit)| (Tie { bond, status: Status::Required }, Some(limit)));
    let mut ties: Vec<(Tie, Option<f64>)> = kept.chain(new).collect();
    ties.sort_by_key(|(tie, _)| tie.bond.rank());

    let wishes: Vec<Wish> = (ties.iter().filter(|(tie, _)| tie.status != Status::Removed))
        .map(|(tie, limit)| Wish {
            conditions: conditions(doc, &curve.mark.shape, tie.bond),
            limit: limit.unwrap_or(f64::INFINITY),
        })
        .collect();
    let (shape, grants) = match curve.hold {
        Hold::Free => placement::place(&curve.mark.shape, &wishes),
        _ => {
            let grant = |it: &Wish| {
                if placement::holds(curve.shape(), &it.conditions) { Grant::Granted } else { Grant::Refused }
            };
            (curve.shape().clone(), wishes.iter().map(grant).collect())
        }
    };
    let mut grants = grants.into_iter();
    let judged = ties.into_iter().filter_map(|(tie, proposed)| {
        let status = match (tie.status != Status::Removed).then(|| grants.next()).flatten() {
            None => Status::Removed,
            Some(Grant::Granted) => Status::Required,
            Some(Grant::Implied) => Status::Redundant,
            Some(Grant::Refused) if proposed.is_some() => return None,
            Some(Grant::Refused) => Status::Conflicting,
        };
        Some(Tie { status, ..tie })
    });
    curve.ties = judged.collect();

    let mut moved = Vec::new();
    if evenly(4).any(|u| shape.at(u).distance(curve.shape().at(u)) > STILL * curve.mark.sigma) {
        curve.set_shape(shape);
        moved.push(id.into());
    }
    moved.extend(curve.bonds().filter_map(|bond| trim(doc, &curve, bond)).map(Entity::Line));
    doc.edit_curve(id, |it| *it = curve);
    moved
}

/// A bond as it stands now that the other may have gone, or may have been prolonged far past the curve.
fn revised(doc: &Document, bond: Bond) -> Option<Bond> {
    let has_left = |line: LineId, its: usize| {
        let (now, before) = (doc.lines[line].seen(), doc.lines.before(line).map(super::Line::seen));
        // A line that was moved as a whole has kept its length.
        before.is_some_and(|before| {
            let [stride, growth] = [
                now.ends[its].point.distance(before.ends[its].point),
                now.segment().length() - before.segment().length(),
            ];
            slides(doc, line, its) && stride.min(growth.abs()) > REACH / 2.0 * now.sigma
        })
    };
    match bond {
        _ if bond.other().is_some_and(|other| !doc.has(other)) => None,
        Bond::Carries { other, its } if has_left(other, its) => None,
        Bond::Meets { end, other: other @ Entity::Line(line), its, slides: true } if has_left(line, its) => {
            Some(Bond::RestsOn { end, other })
        }
        _ => Some(bond),
    }
}

/// Whether an end of a line may be trimmed or extended.
fn slides(doc: &Document, line: LineId, its: usize) -> bool {
    doc.lines[line].ends[its].is_none() && doc.lines[line].hold == Hold::Free
}

/// What a bond asks of the curve that was `drawn`.
pub fn conditions(doc: &Document, drawn: &Shape, bond: Bond) -> Vec<Condition> {
    let round = |other: CurveId| doc.curves[other].shape().round();
    let condition = match bond {
        Bond::Loop => {
            let seam = drawn.ends()[0].midpoint(drawn.ends()[1]);
            return vec![Condition::At(0, seam), Condition::At(1, seam)];
        }
        Bond::Meets { end, other: other @ Entity::Line(line), its, slides: true } if slides(doc, line, its) => {
            Some(Condition::On(end, doc.shape(other)))
        }
        Bond::Meets { end, other, its, .. } => Some(Condition::At(end, doc.shape(other).ends()[its])),
        Bond::RestsOn { end, other } => Some(Condition::On(end, doc.shape(other))),
        Bond::Carries { other, its } => {
            (!slides(doc, other, its)).then(|| Condition::Through(doc.lines[other].segment.ends()[its]))
        }
        Bond::Smooth { end, other } => Some(Condition::Along(end, doc.shape(other))),
        Bond::Tangent { other, near } => Some(Condition::Touches(near, doc.shape(other))),
        Bond::Concentric { other } => round(other).map(|its| Condition::Centre(its.centre)),
        Bond::Heading { sixths } => Some(Condition::Heading(f64::from(sixths) * SIXTH_TURN)),
        Bond::Aligned { other, square } => {
            tying::axis(&doc.shape(other)).map(|its| Condition::Heading(its + if square { FRAC_PI_2 } else { 0.0 }))
        }
        Bond::Radius { value } => Some(Condition::Radius(value)),
        Bond::EqualRadius { other } => round(other).map(|its| Condition::Radius(its.radii()[0])),
    };
    condition.into_iter().collect()
}

/// Takes the free end of a line to the curve that a bond ties it to. Gives the line if that moves it.
fn trim(doc: &mut Document, curve: &Curve, bond: Bond) -> Option<LineId> {
    let (other, its) = bond.claims()?;
    let id = other.line().filter(|&line| slides(doc, line, its))?;
    let (line, shape) = (&doc.lines[id], curve.shape());
    let (straight, tip) = (Shape::Line(line.segment), line.axis.project(line.seen().ends[its].point));
    let touched = curve.bonds().find_map(|bond| match bond {
        Bond::Tangent { other: it, near } if it == other => Some(contact::touch(shape, &straight, near).point),
        _ => None,
    });
    let point = match bond {
        Bond::Meets { end, slides: true, .. } => shape.ends()[end],
        Bond::Meets { .. } => return None,
        _ => touched.or_else(|| {
            let crossing = contact::crossing_beyond(shape, &straight, [shape.nearest(tip), straight.foot(tip, 0.0)])?;
            (shape.is_closed() || (0.0..=1.0).contains(&crossing.along[0])).then_some(crossing.point)
        })?,
    };
    let mut ends = line.segment.ends();
    let outward = if its == 0 { -1.0 } else { 1.0 };
    // It is never cut back past a junction on it, or its other end.
    let passes = |it: Point| outward * line.axis.direction.dot(point - it) > -STILL * line.seen().sigma;
    let room = doc.junctions_on(id).all(|junction| passes(doc.junctions[junction]));
    let long = outward * line.axis.direction.dot(point - ends[1 - its]) > 0.2 * line.seen().segment().length();
    if !room || !long || ends[its].distance(point) < STILL * line.seen().sigma {
        return None;
    }
    ends[its] = point;
    doc.edit_line(id, |line| line.segment = Segment(ends[0], ends[1]));
    Some(id)
}
