//! The road of a stroke: marks, lines, junctions, relations, and what it teaches about the hand.

use super::adjustment::{Adjustment, Drawn, constraints_of, extent};
use super::curve::Entity;
use super::document::{Document, Record};
use super::joining::{self, Joined};
use super::marking::{Marked, Part};
use super::model::{ConstraintId, Hold, Origin, Status};
use super::relating::Relating;
use super::scope::{NEIGHBOURHOOD, Scope};
use super::{curving, merging, sequential};
use crate::infer::{Kind, Mark, Profile, Settings};
use crate::solve::LineId;

/// Joining ends matters more than a direction, so a junction passes a test this many times laxer than the others.
const JOINING_LENIENCY: f64 = 2.0;
/// The aim of open marks is revised when the estimate has changed by more than this share.
const REVISED_AIM: f64 = 0.1;
/// A component of more lines than this is adjusted whole only to make room, and not to find relations.
const LARGE: usize = 3 * NEIGHBOURHOOD;

/// Takes the marks of a stroke into the drawing, and gives what has them now.
pub fn take(doc: &mut Document, marked: &Marked, settings: &Settings) -> Vec<Entity> {
    if settings.sequential {
        return sequential::take(doc, marked, settings);
    }
    let mut marks = marked.lines();
    if let [Part::Line(mark)] = marked.parts[..] {
        marks[0] = sequential::onto_curves(doc, mark, settings);
    }
    revise_aim(doc, &marks);
    let merged = merging::add_marks(doc, &marks, settings);
    let mut lines = merged.lines.iter();
    let parts: Vec<Option<Entity>> = (marked.parts.iter())
        .map(|part| match part {
            Part::Line(_) => lines.next().map(|&id| id.into()),
            Part::Curve(mark) => curving::add(doc, mark, settings).map(Entity::Curve),
        })
        .collect();
    curving::link(doc, &parts, marked.closed, settings);

    let mut new: Vec<Entity> = parts.into_iter().flatten().collect();
    if !marks.is_empty() {
        new.extend(relate(doc, &marks, &merged, settings).into_iter().map(Entity::Line));
    }
    new.retain(|&entity| doc.has(entity));
    curving::tie(doc, &new, settings);
    new
}

/// Joins, relates and adjusts the lines that have just got `marks`. Gives the older lines that they turn out to be.
fn relate(doc: &mut Document, marks: &[Mark], merged: &merging::Merged, settings: &Settings) -> Vec<LineId> {
    let mut joined = joining::join(doc, &merged.places, settings);
    for &line in &merged.lines {
        joining::concurrences(doc, line, settings, &mut joined);
    }

    // Lines that merely cross are adjacent too, though no junction says so.
    let crossed = marks.iter().flat_map(|mark| doc.lines_near(mark.segment, 0.0)).map(|(line, _)| line);
    joined.lines.extend(crossed.take(NEIGHBOURHOOD / 4));
    return_loans(doc, &[&merged.lines[..], &joined.lines].concat());
    let adjusted = settle(doc, &merged.lines, &joined, settings, |adjustment| {
        Relating::run(adjustment, &merged.lines, settings);
        // A polyline from a file has an aim of its own, and teaches nothing about the hand.
        if settings.profile == Profile::Precise && marks[0].aim == adjustment.doc.header.hand.aim() {
            learn(adjustment, marks, &merged.lines);
        }
    });

    let walls = merging::merge_vanished(doc, &adjusted);
    rejoin(doc, &walls, settings);
    if !settings.infers(Kind::Identical) {
        return Vec::new();
    }
    let twins = merging::merge_coincident(doc, &merged.lines);
    rejoin(doc, &twins, settings);
    twins.lines
}

/// Joins, relates and adjusts the lines that have absorbed others.
fn rejoin(doc: &mut Document, merged: &merging::Merged, settings: &Settings) {
    if !merged.lines.is_empty() {
        let joined = joining::join(doc, &merged.places, settings);
        settle(doc, &merged.lines, &joined, settings, |adjustment| Relating::run(adjustment, &merged.lines, settings));
    }
}

/// Adjusts round `seeds`, enforces the junctions that were just `joined`, and lets `then` add to the adjustment.
/// Gives the lines that may have changed.
pub fn settle(
    doc: &mut Document,
    seeds: &[LineId],
    joined: &Joined,
    settings: &Settings,
    then: impl FnOnce(&mut Adjustment),
) -> Vec<LineId> {
    let mut lines: Vec<LineId> =
        seeds.iter().chain(&joined.lines).copied().filter(|&line| doc.lines.has(line)).collect();
    let drifted = |line: &LineId| doc.lines.has(*line) && has_drifted(doc, *line);
    let mut drifted: Vec<LineId> = seeds.iter().copied().filter(drifted).collect();
    let (mut whole, mut remedy) = (false, Remedy::None);
    let (mut pending, mut adjusted) = (joined.pending.clone(), Vec::new());
    loop {
        pending.retain(|&id| doc.constraints.get(id).is_some_and(|on| on.status == Status::Conflicting));
        let junctions: Vec<_> = joined.junctions.iter().copied().filter(|&id| doc.junctions.has(id)).collect();
        let mut scope = Scope::nearby(doc, &lines);
        whole |= drifted.iter().any(|line| scope.held.contains(line));
        if whole && !scope.whole {
            scope = Scope::whole(doc, &lines);
        }
        let Some(mut adjustment) = Adjustment::new(doc, scope, &junctions, &Drawn) else {
            give_up(doc, &lines, joined);
            return adjusted;
        };
        let critical =
            if remedy == Remedy::Insist { f64::INFINITY } else { JOINING_LENIENCY * settings.significance.one };
        let refused: Vec<ConstraintId> = (pending.iter().copied())
            .filter(|&id| !adjustment.retry(id, |misfit, variance| misfit * misfit < critical * variance))
            .collect();
        // Each relation that `then` enforces costs an adjustment, so a large component is left to rest first.
        let is_large = whole && adjustment.scope.free.len() > LARGE;
        if refused.is_empty() && !is_large {
            then(&mut adjustment);
            adjusted.extend(adjustment.finish(&lines));
            return adjusted;
        }

        adjusted.extend(adjustment.finish(&lines));
        match remedy {
            _ if refused.is_empty() => (whole, drifted) = (false, Vec::new()),
            Remedy::None => {
                refused.iter().for_each(|&id| release(doc, id));
                remedy = Remedy::Release;
            }
            Remedy::Release => (whole, remedy) = (true, Remedy::Insist),
            Remedy::Insist => {
                lines.extend(refused.into_iter().flat_map(|id| joining::withdraw(doc, id)));
                pending.clear();
            }
        }
    }
}

/// What has been tried, in this order, for a junction that the adjustment refuses. After the last it is given up.
#[derive(Clone, Copy, PartialEq)]
enum Remedy {
    None,
    /// Fewer assumptions about its lines.
    Release,
    /// The whole component may move, and by as much as it takes.
    Insist,
}

/// Leaves lines where they are, without the new junctions, when not even those can be adjusted.
fn give_up(doc: &mut Document, lines: &[LineId], joined: &Joined) {
    for &junction in &joined.junctions {
        if doc.junctions.has(junction) {
            merging::remove_junction(doc, junction);
        }
    }
    for &id in lines {
        let segment = extent(doc, id, doc.lines[id].axis);
        doc.edit_line(id, |line| line.segment = segment);
    }
}

/// Whether a line that is held to save time has been prolonged to where it no longer fits its marks.
fn has_drifted(doc: &Document, id: LineId) -> bool {
    /// Where the constraints hold a line off its marks, no adjustment helps, so it is asked only every so many marks.
    const EVERY: usize = 8;
    let line = &doc.lines[id];
    line.hold == Hold::Free
        && line.marks.all().len().is_multiple_of(EVERY)
        && line.seen().ends.iter().any(|end| line.axis.across(end.point).abs() > line.seen().sigma)
}

/// Drops what was inferred about the open lines at a refused junction, other than their junctions; what still passes
/// its test is found again afterwards. The edge that lies furthest from its stroke was probably the wrong one.
fn release(doc: &mut Document, incidence: ConstraintId) {
    let Some(junction) = doc.constraints[incidence].relation.junction() else { return };
    let mut lines = doc.lines_at(junction, Status::is_present);
    lines.retain(|line| doc.is_open(&doc.lines[*line]) && doc.constraints_on(*line).len() < NEIGHBOURHOOD);
    let point = doc.junctions[junction];
    let strayed = |id: &LineId| {
        let seen = doc.lines[*id].seen();
        doc.lines[*id].marks.all()[0].segment.axis().across(seen.line.axis.project(point)).abs() / seen.sigma
    };
    if let Some(id) = lines.iter().copied().max_by(|a, b| strayed(a).total_cmp(&strayed(b))) {
        doc.edit_line(id, |line| line.marks = line.marks.map(|mark| Mark { edge: None, ..mark }));
    }
    for id in constraints_of(doc, &lines) {
        let on = doc.constraints[id];
        if on.relation.junction().is_none() && on.origin != Origin::Manual && on.status.is_present() {
            doc.put(Record::Constraint(id, None));
        }
    }
}

/// Drops what the work in hand borrowed from its neighbours, to be judged again with one more stroke to go on.
fn return_loans(doc: &mut Document, seeds: &[LineId]) {
    let lines = Scope::nearby(doc, seeds).free;
    for id in constraints_of(doc, &lines) {
        let on = doc.constraints[id];
        let borrower = on.relation.lines()[on.relation.lines().len() - 1];
        let open = lines.contains(&borrower) && doc.is_open(&doc.lines[borrower]);
        if on.origin == Origin::Borrowed && on.status.is_present() && open {
            doc.put(Record::Constraint(id, None));
        }
    }
}

/// Gives the open marks near a stroke the benefit of what has been learnt about the hand since they were drawn.
fn revise_aim(doc: &mut Document, marks: &[Mark]) {
    let near = marks.iter().flat_map(|mark| doc.lines_near(mark.segment, 10.0 * mark.variance().sqrt()));
    let near: Vec<LineId> = near.filter(|(_, line)| doc.is_open(line)).map(|(id, _)| id).take(NEIGHBOURHOOD).collect();
    let aim = doc.header.hand.aim();
    let near = if marks.iter().all(|mark| mark.aim == aim) { near } else { Vec::new() };
    for id in Scope::nearby(doc, &near).free {
        let line = &doc.lines[id];
        if doc.is_open(line) && line.marks.all().iter().any(|mark| (mark.aim / aim - 1.0).abs() > REVISED_AIM) {
            doc.edit_line(id, |line| line.marks = line.marks.map(|mark| Mark { aim, ..mark }));
        }
    }
}

/// Learns the aim from how far the adjustment corrected the ends of the new marks.
fn learn(adjustment: &mut Adjustment, marks: &[Mark], lines: &[LineId]) {
    let mut hand = adjustment.doc.header.hand;
    for (mark, &id) in marks.iter().zip(lines) {
        let (line, adjusted) = (&adjustment.doc.lines[id], adjustment.network.adjusted(id));
        // The share of a correction that is the aim's, the rest being the waver's.
        let to_screen = mark.aim / mark.variance().sqrt();
        for end in mark.segment.ends() {
            let redundancy = (1.0 - adjusted.variance_at(end) / mark.variance()).max(0.0);
            hand.learn(adjusted.axis.across(end) * to_screen, redundancy);
        }
        let only_mark = line.marks.all().iter().all(|it| it.stroke == mark.stroke) && line.hold == Hold::Free;
        for end in (0..2).filter(|&end| only_mark && mark.corners[end].is_none()) {
            if let Some(junction) = line.ends[end].filter(|_| !adjustment.network.line(id).held) {
                let gap = adjusted.axis.direction.dot(adjustment.network.point(junction) - mark.segment.ends()[end]);
                hand.learn(gap / mark.pixel, 1.0);
            }
        }
    }
    adjustment.doc.edit_header(|header| header.hand = hand);
}
