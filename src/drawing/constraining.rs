//! Constraints that the user adds and removes by hand.

use std::f64::consts::PI;

use super::adjustment::{Adjustment, Drawn, constraints_of, network};
use super::document::{Document, Record};
use super::dragging::restate;
use super::joining::{self, Joined};
use super::model::{ConstraintId, Hold, Origin, Status};
use super::scope::Scope;
use super::{Drawing, Refusal, lines, merging};
use crate::geometry::Segment;
use crate::infer::{Kind, Settings};
use crate::solve::{Dimension, EIGHTH_TURN, LineId, Misfit, Relation};

/// Explaining a conflict tries each constraint of the component in turn, so it is done up to this many.
const MOST_SUSPECTS: usize = 300;

impl Drawing {
    /// Makes a relation of `kind` hold among `lines`, however far they are from it.
    pub fn constrain(&mut self, kind: Kind, lines: &[LineId]) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let mut joined = Joined::default();
            let relations = match kind {
                Kind::Concurrent => {
                    extend_to_meet(doc, lines, &mut joined)?;
                    Vec::new()
                }
                _ => relations(doc, kind, lines)?,
            };
            relations.iter().for_each(|&relation| forget(doc, relation));
            enforce(doc, relations, lines, joined)
        })
    }
}

/// Makes relations among `lines` hold, with the junctions just `joined`. The lines are then where the user wants them.
pub fn enforce(doc: &mut Document, relations: Vec<Relation>, lines: &[LineId], joined: Joined) -> Result<(), Refusal> {
    let stored =
        relations.into_iter().map(|relation| doc.add_constraint(relation, Status::Conflicting, Origin::Manual));
    let pending: Vec<ConstraintId> = stored.chain(joined.pending).collect();
    let scope = Scope::unlocked(doc, lines);
    let moving = scope.free.clone();
    let mut adjustment =
        Adjustment::new(doc, scope, &joined.junctions, &Drawn).ok_or("The lines cannot be made to meet.")?;
    let refused = pending.into_iter().find(|&id| !adjustment.retry(id, |_, _| true));
    adjustment.finish(lines);
    match refused {
        Some(id) => Err(explain(doc, doc.constraints[id].relation, lines)),
        None => {
            moving.into_iter().for_each(|line| restate(doc, line));
            Ok(())
        }
    }
}

/// Removes constraints for good: they are not inferred again.
pub fn remove(doc: &mut Document, constraints: &[ConstraintId], settings: &Settings) {
    let (mut freed, mut places) = (Vec::new(), Vec::new());
    for &id in constraints {
        let Some(relation) = doc.constraints.get(id).map(|constraint| constraint.relation) else { continue };
        doc.set_status(id, Status::Removed);
        freed.extend(relation.lines());
        // A dimension is never inferred, so nothing need be remembered. A fixed point has two.
        if let Some(gone) = relation.dimension() {
            let is_part = |other: Dimension| matches!((gone, other), (Dimension::Coordinate(a, _), Dimension::Coordinate(b, _)) if a == b);
            let parts = Vec::from_iter(doc.dimensions_on(&relation.lines()).filter(|it| is_part(it.1)).map(|it| it.0));
            parts.into_iter().chain([id]).for_each(|id| doc.put(Record::Constraint(id, None)));
        }
        if let Relation::Through { line, junction } = relation {
            merging::release(doc, line, junction);
            freed.extend(doc.lines_at(junction, Status::holds));
            places.push((Segment(doc.junctions[junction], doc.junctions[junction]), doc.lines[line].seen().sigma));
        }
    }
    // An end taken out of a junction may still rest on one of the lines there.
    let joined = joining::join(doc, &places, settings);
    lines::loosen(doc, &freed, &joined, settings);
}

/// Drops whatever the drawing has said before about this sort of relation among these lines, unless it is required.
fn forget(doc: &mut Document, relation: Relation) {
    let lines = relation.lines();
    for (id, on) in doc.constraints_on(lines[0]).collect::<Vec<_>>() {
        let same =
            Kind::of(on.relation) == Kind::of(relation) && on.relation.lines().iter().all(|line| lines.contains(line));
        if same && on.status != Status::Required {
            doc.put(Record::Constraint(id, None));
        }
    }
}

fn relations(doc: &Document, kind: Kind, lines: &[LineId]) -> Result<Vec<Relation>, Refusal> {
    let axis = |line: LineId| doc.lines[line].axis;
    let to_first =
        |relation: fn(LineId, LineId) -> Relation| lines[1..].iter().map(move |&line| relation(lines[0], line));
    let parallel = |a, b| Relation::Angle { lines: [a, b], eighths: 0 };
    Ok(match (kind, lines) {
        (Kind::Parallel, [_, _, ..]) => to_first(parallel).collect(),
        (Kind::Collinear, [_, _, ..]) => {
            to_first(parallel).chain(to_first(|a, b| Relation::Collinear([a, b]))).collect()
        }
        (Kind::Horizontal | Kind::Vertical, _) => lines
            .iter()
            .map(|&line| Relation::Heading { line, sixths: if kind == Kind::Vertical { 3 } else { 0 } })
            .collect(),
        (Kind::Orthogonal, &[a, b]) => vec![Relation::Angle { lines: [a, b], eighths: 2 }],
        (Kind::Diagonal, &[a, b]) => {
            let acute = (axis(b).angle() - axis(a).angle()).rem_euclid(PI) < 2.0 * EIGHTH_TURN;
            vec![Relation::Angle { lines: [a, b], eighths: if acute { 1 } else { 3 } }]
        }
        (Kind::EqualSpacing, &[a, b, c]) => {
            let mut order = [a, b, c];
            order.sort_by(|&p, &q| axis(a).across(axis(p).origin).total_cmp(&axis(a).across(axis(q).origin)));
            to_first(parallel).chain([Relation::Centred(order)]).collect()
        }
        (Kind::EqualAngles, &[a, b, c]) => {
            let misfit = |[p, middle, q]: [LineId; 3]| {
                (axis(p).angle() + axis(q).angle() - 2.0 * axis(middle).angle()).sin().abs()
            };
            let orders = [[a, b, c], [b, c, a], [c, a, b]];
            orders
                .into_iter()
                .min_by(|&x, &y| misfit(x).total_cmp(&misfit(y)))
                .map(Relation::Bisects)
                .into_iter()
                .collect()
        }
        (Kind::EqualSpacing | Kind::EqualAngles, _) => return Err("Select three lines for this constraint.".into()),
        _ => return Err("Select two lines for this constraint.".into()),
    })
}

/// Gives `lines` a junction where the first two cross, and extends to it the free ends that stop short of it.
fn extend_to_meet(doc: &mut Document, lines: &[LineId], joined: &mut Joined) -> Result<(), Refusal> {
    let &[a, b, ..] = lines else { return Err("Select two lines or more to make them meet.".into()) };
    let point = doc.lines[a].axis.crossing(doc.lines[b].axis).ok_or("Parallel lines do not meet.")?;
    let same = joining::shared_junction(doc, a, b);
    for (id, at) in same.iter().flat_map(|&junction| doc.constraints_at(junction)).collect::<Vec<_>>() {
        if !at.status.holds() {
            doc.put(Record::Constraint(id, None));
        }
    }
    let junction = joining::meet(doc, point, lines, same, joined).ok_or("The lines meet elsewhere already.")?;
    if lines.iter().any(|line| !doc.lines_at(junction, |_| true).contains(line)) {
        return Err("Two of the lines meet elsewhere already.".into());
    }
    for &id in lines {
        doc.edit_line(id, |line| {
            let end = usize::from(line.axis.along(point) > line.axis.along(line.segment.midpoint()));
            let beyond = line.segment.midpoint().distance(line.axis.project(point)) > line.segment.length() / 2.0;
            let near = line.segment.ends()[end].distance(point) < 0.25 * line.segment.length();
            if beyond || (near && line.ends[end].is_none()) {
                line.ends[end] = Some(junction);
            }
        });
    }
    Ok(())
}

/// Why a relation cannot be enforced: the constraints without any one of which it could be.
fn explain(doc: &mut Document, relation: Relation, lines: &[LineId]) -> Refusal {
    let scope = Scope::unlocked(doc, lines);
    let junctions: Vec<_> = relation.junction().into_iter().collect();
    let has_room = |doc: &Document| {
        let (mut network, _) = network(doc, &scope, &junctions, &Drawn);
        network.adjust(&[], |_| true)
            && match network.misfit(relation) {
                // Three sides may be independent, and yet make no triangle.
                Misfit::Open { .. } if relation.dimension().is_some() => network.reach(&[relation], |_| true),
                misfit => misfit != Misfit::Contradicted,
            }
    };
    if has_room(doc) {
        return "That would shrink a line to nothing.".into();
    }
    let mut suspects = constraints_of(doc, &scope.free);
    suspects.retain(|&id| doc.listed(id).is_some_and(|it| it.status == Status::Required));
    let obstacles: Vec<ConstraintId> = (suspects.into_iter().take(MOST_SUSPECTS))
        .filter(|&id| {
            doc.set_status(id, Status::Conflicting);
            let room = has_room(doc);
            doc.set_status(id, Status::Required);
            room
        })
        .collect();
    let mut kinds: Vec<String> =
        obstacles.iter().map(|&id| Kind::of(doc.constraints[id].relation).label().to_lowercase()).collect();
    kinds.sort();
    kinds.dedup();
    let reason = match obstacles.len() {
        0 if scope.held.iter().any(|&line| doc.lines[line].hold == Hold::Locked) => {
            "Locked lines leave no room for that. Unlock them first.".into()
        }
        0 => "The other constraints leave no room for that.".into(),
        _ => format!("That contradicts the constraints now selected ({}). Delete one of them first.", kinds.join(", ")),
    };
    Refusal { reason, obstacles }
}
