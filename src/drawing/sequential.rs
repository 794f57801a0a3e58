//! Tidying in Qin's way: nothing drawn earlier ever moves, and each new line or curve is placed once, against it.

use super::curve::{Bond, Entity};
use super::document::Document;
use super::dragging::moved_marks;
use super::marking::{Marked, Part};
use super::model::{Line, Marks, Origin, Status};
use super::tying::{Proposal, Suitor};
use super::{curving, following, joining};
use crate::geometry::{Point, Segment, Shape};
use crate::infer::{Kind, Mark, Settings};
use crate::solve::placement::{self, Grant, Wish};
use crate::solve::{LineId, Relation};

/// A line that stays within this many standard deviations of another is that one, drawn again.
const REDRAWN: f64 = 2.0;

/// Takes the parts of a stroke into the drawing, one after another, and gives those that drew something new.
pub fn take(doc: &mut Document, marked: &Marked, settings: &Settings) -> Vec<Entity> {
    let mut parts: Vec<Option<Entity>> = Vec::new();
    for (at, part) in marked.parts.iter().enumerate() {
        let closes = marked.closed && at + 1 == marked.parts.len();
        let beside = [parts.last().copied().flatten(), parts.first().copied().flatten().filter(|_| closes)];
        let links =
            (0..2).filter_map(|end| Some(Bond::Meets { end, other: beside[end]?, its: 1 - end, slides: false }));
        let mut links: Vec<Bond> = links.collect();
        parts.push(match part {
            Part::Line(mark) => add_line(doc, *mark, &links, settings).map(Entity::Line),
            Part::Curve(mark) => curving::add(doc, mark, settings).map(|id| {
                links.extend((closes && at == 0 && !mark.shape.is_closed()).then_some(Bond::Loop));
                let suitor = suitor(doc, settings, &mark.shape, mark.sigma, &links, &|_| true);
                links.extend(links.iter().filter_map(|&link| suitor.smoothness(link)).collect::<Vec<_>>());
                following::settle(doc, id, &Vec::from_iter(links.iter().map(|&link| (link, f64::INFINITY))));
                curving::tie(doc, &[id.into()], settings);
                doc.edit_curve(id, |curve| curve.mark = curve.mark.laid_on(curve.shape()).into());
                id.into()
            }),
        });
    }
    parts.into_iter().flatten().collect()
}

fn suitor<'a>(
    doc: &'a Document,
    settings: &'a Settings,
    shape: &'a Shape,
    sigma: f64,
    known: &'a [Bond],
    eligible: &'a dyn Fn(Entity) -> bool,
) -> Suitor<'a> {
    let open = [0, 1].map(|end| !known.iter().any(|bond| bond.connects(end)));
    Suitor { doc, settings, shape, sigma, known, open, eligible }
}

/// Where a line goes under `proposals`, and the bonds that it then has.
fn place(doc: &Document, drawn: Segment, mut proposals: Vec<Proposal>) -> (Segment, Vec<Bond>) {
    proposals.sort_by_key(|(bond, _)| bond.rank());
    let shape = Shape::Line(drawn);
    let wish = |&(bond, limit): &Proposal| Wish { conditions: following::conditions(doc, &shape, bond), limit };
    let (placed, grants) = placement::place(&shape, &Vec::from_iter(proposals.iter().map(wish)));
    let granted = proposals.iter().zip(grants).filter(|(_, grant)| *grant != Grant::Refused);
    let [from, to] = placed.ends();
    (Segment(from, to), granted.map(|((bond, _), _)| *bond).collect())
}

/// A mark that nearly touches a curve, laid so that it does. The curve is better known, and should not go to the line.
pub fn onto_curves(doc: &Document, mark: Mark, settings: &Settings) -> Mark {
    let (shape, sigma) = (Shape::Line(mark.segment), mark.variance().sqrt());
    if mark.edge.is_some() || doc.curve_index.along(mark.segment, 3.0 * sigma).is_empty() {
        return mark;
    }
    let suitor = suitor(doc, settings, &shape, sigma, &[], &|other| other.curve().is_some());
    let mut proposals = suitor.connections();
    let touching: Vec<_> =
        proposals.iter().filter(|it| it.0.kind() == Some(Kind::Tangent)).map(|it| it.0.other()).collect();
    if touching.is_empty() {
        return mark;
    }
    proposals.retain(|(bond, _)| touching.contains(&bond.other()));
    proposals.extend(suitor.regularities());
    // It is now as well placed as they are, so no direction that it nearly has will tear it away.
    Mark {
        segment: place(doc, mark.segment, proposals).0,
        waver: mark.waver.min(mark.aim * mark.pixel),
        sway: 0.0,
        ..mark
    }
}

/// None if it only redraws a line.
fn add_line(doc: &mut Document, mark: Mark, links: &[Bond], settings: &Settings) -> Option<LineId> {
    let drawn = Line::new(Marks::one(mark));
    let (shape, sigma) = (Shape::Line(drawn.segment), drawn.seen().sigma);
    let covers = |(_, line): (LineId, &Line)| {
        drawn.segment.ends().iter().all(|&end| line.segment.distance(end) < REDRAWN * sigma)
    };
    if settings.infers(Kind::Identical) && doc.lines_near(drawn.segment, REDRAWN * sigma).any(covers) {
        return None;
    }
    let suitor = suitor(doc, settings, &shape, sigma, links, &|_| true);
    let linked = links.iter().copied().chain(links.iter().filter_map(|&link| suitor.smoothness(link)));
    let proposals = linked.map(|bond| (bond, f64::INFINITY)).chain(suitor.connections()).chain(suitor.regularities());
    let (segment, bonds) = place(doc, drawn.segment, proposals.collect());

    let id = doc.add_line(Line { segment, axis: segment.axis(), ..Line::new(moved_marks(&drawn, segment)) });
    for bond in bonds {
        record(doc, id, bond);
    }
    Some(id)
}

/// Notes a bond that a new line was placed by, as the drawing keeps it: among lines as a constraint, and with a curve as
/// a tie of the curve's.
fn record(doc: &mut Document, id: LineId, bond: Bond) {
    let (line, ends) = (Entity::Line(id), doc.lines[id].segment.ends());
    let mut require = |relation| _ = doc.add_constraint(relation, Status::Required, Origin::Inferred);
    match (bond, bond.other()) {
        (Bond::Heading { sixths }, _) => require(Relation::Heading { line: id, sixths }),
        (Bond::Aligned { square, .. }, Some(Entity::Line(other))) => {
            require(Relation::Angle { lines: [other, id], eighths: if square { 2 } else { 0 } });
        }
        (Bond::Meets { end, its, .. }, Some(Entity::Line(other))) => join(doc, ends[end], (id, end), other, Some(its)),
        (Bond::RestsOn { end, .. }, Some(Entity::Line(other))) => join(doc, ends[end], (id, end), other, None),
        (_, Some(Entity::Curve(other))) => {
            let (curve, its) = (&doc.curves[other], doc.curves[other].shape());
            let met = curve.bonds().find_map(|it| {
                if let Bond::Meets { end, other, .. } = it { (other == line).then_some(end) } else { None }
            });
            let mirrored = match bond {
                Bond::Meets { end, its, .. } => Bond::Meets { end: its, other: line, its: end, slides: false },
                Bond::RestsOn { end, .. } => Bond::Carries { other: id, its: end },
                Bond::Smooth { end, .. } => {
                    match met.filter(|&met| its.ends()[met].distance(ends[end]) < curve.mark.pixel) {
                        Some(end) => Bond::Smooth { end, other: line },
                        None => Bond::Tangent { other: line, near: its.nearest(ends[end]) },
                    }
                }
                Bond::Tangent { near, .. } => {
                    Bond::Tangent { other: line, near: its.nearest(ends[0].lerp(ends[1], near)) }
                }
                Bond::Aligned { square, .. } => Bond::Aligned { other: line, square },
                _ => return,
            };
            doc.edit_curve(other, |curve| {
                curve.mark = curve.mark.laid_on(curve.shape()).into();
                curve.tie(mirrored);
            });
        }
        _ => {}
    }
}

/// Makes a junction of an end that already lies on another line, or on `its` end.
fn join(doc: &mut Document, point: Point, (id, end): (LineId, usize), other: LineId, its: Option<usize>) {
    let there = its.and_then(|its| doc.lines[other].ends[its]);
    let met = there.map_or([other].as_slice().into(), |junction| doc.lines_at(junction, Status::is_present));
    if met.iter().any(|&line| joining::shared_junction(doc, id, line).is_some()) {
        return;
    }
    let junction =
        there.unwrap_or_else(|| doc.add_junction(its.map_or(point, |its| doc.lines[other].segment.ends()[its])));
    for line in there.is_none().then_some(other).into_iter().chain([id]) {
        doc.add_constraint(Relation::Through { line, junction }, Status::Required, Origin::Inferred);
    }
    let point = doc.junctions[junction];
    for (line, end) in its.map(|its| (other, its)).into_iter().chain([(id, end)]) {
        doc.edit_line(line, |line| {
            line.ends[end] = Some(junction);
            *if end == 0 { &mut line.segment.0 } else { &mut line.segment.1 } = point;
        });
    }
}
