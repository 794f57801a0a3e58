//! Lengths, angles, radii and coordinates that the user types.

use super::adjustment::constraints_of;
use super::curve::{Bond, CurveId, Entity};
use super::document::{Document, Record};
use super::dragging::Handle;
use super::joining::Joined;
use super::model::{Constraint, ConstraintId, Hold, Line, Marks, Origin, Status};
use super::{Drawing, Refusal, constraining, following, scaling};
use crate::geometry::{Affine, Point, Section, Segment, Shape, angle};
use crate::infer::Mark;
use crate::solve::{Dimension, LineId, Relation, Spot};

/// Two lines have a distance, and not an angle, if the sine between them is less than this.
const ABOUT_PARALLEL: f64 = 0.1;
/// The first length on a sheet sets its scale if it is more than this many times what was drawn, or less than that share.
const OUT_OF_SCALE: f64 = 1.5;
/// The tick at a dimensioned free end reaches this many standard deviations to either side.
const TICK: f64 = 2.0;

/// What a value can be typed for. A point is a corner, or a free end of a line.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Line(LineId),
    Lines([LineId; 2]),
    Point(Handle),
    Points([Handle; 2]),
    PointAndLine(Handle, LineId),
    Circle(CurveId),
    /// One that has a value already.
    Typed(ConstraintId),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    Length(f64),
    /// In radians.
    Angle(f64),
    Place(Point),
}

/// As seen from where the two cross: the signed angle from the one to the other.
pub fn opening(a: Segment, b: Segment) -> f64 {
    let Some(corner) = a.axis().crossing(b.axis()) else { return 0.0 };
    let [p, q] = [a, b].map(|line| line.span() * line.span().dot(line.midpoint() - corner).signum());
    angle(p, q)
}

impl Document {
    /// Where it is.
    pub fn spot(&self, spot: Spot) -> Point {
        match spot {
            Spot::Crossing([a, b]) => {
                self.lines[a].axis.crossing(self.lines[b].axis).unwrap_or(self.lines[a].segment.0)
            }
            Spot::Junction(id) => self.junctions[id],
        }
    }

    /// Where a corner or a free end is, if it still is one.
    pub fn place(&self, handle: &Handle) -> Option<Point> {
        match *handle {
            Handle::Corner(junction) => self.junctions.get(junction).copied(),
            Handle::End(entity, end) => {
                let is_end = self.has(entity) && entity.line().is_none_or(|line| self.lines[line].ends[end].is_none());
                is_end.then(|| self.shape(entity).ends()[end])
            }
            Handle::Wall(_) | Handle::Rim(..) | Handle::Body(_) => None,
        }
    }

    /// What it measures now. None if no value can be typed for it.
    pub fn quantity(&self, subject: &Subject) -> Option<Quantity> {
        let place =
            |handle: &Handle| self.place(handle).filter(|_| !matches!(handle, Handle::End(Entity::Curve(_), _)));
        let between =
            |[a, b]: [LineId; 2]| Quantity::Angle(opening(self.lines[a].segment, self.lines[b].segment).abs());
        Some(match *subject {
            Subject::Line(id) => Quantity::Length(self.lines[id].segment.length()),
            Subject::Lines(lines) => match lines.map(|it| self.lines[it].axis) {
                [a, b] if a.direction.cross(b.direction).abs() < ABOUT_PARALLEL => {
                    Quantity::Length(a.across(b.origin).abs())
                }
                _ => between(lines),
            },
            Subject::Point(ref point) => Quantity::Place(place(point)?),
            Subject::Points([ref a, ref b]) => Quantity::Length(place(a)?.distance(place(b)?)),
            Subject::PointAndLine(ref point, line) => {
                Quantity::Length(self.lines[line].axis.across(place(point)?).abs())
            }
            Subject::Circle(id) => {
                Quantity::Length(self.curves[id].shape().round().filter(|it| it.section == Section::Circle)?.radii()[0])
            }
            Subject::Typed(id) => match self.constraints[id].relation {
                Relation::Typed { dimension: Dimension::Angle(lines), .. } => between(lines),
                Relation::Typed { dimension: Dimension::Coordinate(spot, _), .. } => Quantity::Place(self.spot(spot)),
                Relation::Typed { dimension, value } if dimension.is_length() => Quantity::Length(value.abs()),
                _ => return None,
            },
        })
    }

    /// The dimensions on any of `lines`, with their values and how they stand.
    pub fn dimensions_on(&self, lines: &[LineId]) -> impl Iterator<Item = (ConstraintId, Dimension, f64, Status)> {
        constraints_of(self, lines).into_iter().filter_map(|id| match self.constraints[id] {
            Constraint { relation: Relation::Typed { dimension, value }, status, .. } if status.is_present() => {
                Some((id, dimension, value, status))
            }
            _ => None,
        })
    }

    /// Whether any typed dimension is `wanted`.
    pub fn has_dimension(&self, wanted: impl Fn(Dimension) -> bool) -> bool {
        self.constraints.iter().any(|(_, it)| it.relation.dimension().is_some_and(&wanted))
    }

    fn has_scale(&self) -> bool {
        self.has_dimension(|it| it.is_length() || matches!(it, Dimension::Coordinate(..)))
            || self.curves.iter().any(|(_, curve)| curve.typed_radius().is_some())
    }
}

impl Drawing {
    /// Makes a subject have a value. If `may_scale`, the first length may instead scale the whole drawing, and that map
    /// is given back.
    pub fn dimension(
        &mut self,
        subject: &Subject,
        value: Quantity,
        may_scale: bool,
    ) -> Result<Option<Affine>, Refusal> {
        self.edit(|doc, _| {
            let now = doc.quantity(subject).ok_or("No value can be typed for that.")?;
            let ratio =
                if let (Quantity::Length(now), Quantity::Length(value)) = (now, value) { value / now } else { 1.0 };
            let is_far = ratio.is_normal() && !(OUT_OF_SCALE.recip()..OUT_OF_SCALE).contains(&ratio);
            let scaling = (is_far && may_scale && !doc.has_scale()).then(|| scaling::scale(doc, ratio));
            match (subject, value) {
                (&Subject::Circle(id), Quantity::Length(radius)) => set_radius(doc, id, radius)?,
                _ => {
                    let relations = relations(doc, subject, value)?;
                    enforce(doc, relations)?;
                }
            }
            Ok(scaling)
        })
    }

    /// Makes each of the others as long as the first.
    pub fn equalize(&mut self, lines: &[LineId]) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let ends = lines.iter().map(|&line| ends(doc, line)).collect::<Result<Vec<_>, _>>()?;
            let equal = ends[1..].iter().map(|&[c, d]| Relation::Typed {
                dimension: Dimension::Difference([ends[0][0], ends[0][1], c, d]),
                value: 0.0,
            });
            enforce(doc, equal.collect())
        })
    }

    /// Makes a line or a curve pass through a point.
    pub fn put_on(&mut self, point: &Handle, entity: Entity) -> Result<(), Refusal> {
        let curve = match entity {
            Entity::Line(line) => {
                return self
                    .dimension(&Subject::PointAndLine(point.clone(), line), Quantity::Length(0.0), false)
                    .map(drop);
            }
            Entity::Curve(id) => id,
        };
        self.edit(|doc, _| {
            let end = match *point {
                Handle::End(entity, end) => entity.line().map(|line| (line, end)),
                Handle::Corner(junction) => doc.lines_at(junction, Status::holds).into_iter().find_map(|line| {
                    doc.lines[line].ends.iter().position(|&end| end == Some(junction)).map(|end| (line, end))
                }),
                _ => None,
            };
            let (other, its) = end.ok_or("Select a corner or the end of a line.")?;
            grant(doc, curve, Bond::Carries { other, its })
        })
    }
}

fn set_radius(doc: &mut Document, id: CurveId, value: f64) -> Result<(), Refusal> {
    let curve = &doc.curves[id];
    let circle = curve.shape().round().filter(|_| value > 0.0).ok_or("A radius must be above zero.")?;
    if curve.hold == Hold::Locked {
        return Err("That is locked. Unlock it to change it.".into());
    }
    // An arc's ends stay where they are, for its ties to find.
    let scaled: Option<Shape> = circle
        .is_closed()
        .then(|| curve.shape().transformed(Affine::scale_about(value / circle.radii()[0], circle.centre)));
    let held = curve.bonds().filter(|it| !matches!(it, Bond::Radius { .. })).count();
    doc.edit_curve(id, |curve| {
        curve.ties.retain(|tie| !matches!(tie.bond, Bond::Radius { .. }));
        scaled.iter().for_each(|shape| curve.mark = curve.mark.laid_on(shape).into());
    });
    grant(doc, id, Bond::Radius { value })?;
    if doc.curves[id].bonds().count() > held {
        Ok(())
    } else {
        Err("The curve's other constraints leave no room for that.".into())
    }
}

fn grant(doc: &mut Document, id: CurveId, bond: Bond) -> Result<(), Refusal> {
    following::settle(doc, id, &[(bond, f64::INFINITY)]);
    if doc.curves[id].bonds().any(|it| it == bond) {
        Ok(())
    } else {
        Err("The curve's other constraints leave no room for that.".into())
    }
}

/// Sides and senses stay as they are drawn.
fn relations(doc: &mut Document, subject: &Subject, value: Quantity) -> Result<Vec<Relation>, Refusal> {
    let dimension = match (subject, value) {
        (&Subject::Typed(id), _) => {
            doc.constraints[id].relation.dimension().ok_or("No value can be typed for that.")?
        }
        (&Subject::Line(id), _) => Dimension::Distance(ends(doc, id)?),
        (&Subject::Lines(lines), Quantity::Angle(_)) => Dimension::Angle(lines),
        (&Subject::Lines(lines), _) => Dimension::Gap(lines),
        (Subject::Point(point), _) => Dimension::Coordinate(spot(doc, point, None)?, false),
        (Subject::Points([a, b]), _) => Dimension::Distance([spot(doc, a, None)?, spot(doc, b, None)?]),
        (Subject::PointAndLine(point, line), _) => Dimension::Offset(spot(doc, point, None)?, *line),
        (Subject::Circle(_), _) => return Err("A radius is a length.".into()),
    };
    let (typed, axis) = (|dimension, value| Relation::Typed { dimension, value }, |line: LineId| doc.lines[line].axis);
    Ok(match (dimension, value) {
        (Dimension::Distance(_), Quantity::Length(0.0)) => return Err("A length must be above zero.".into()),
        (Dimension::Distance(_), Quantity::Length(length)) => vec![typed(dimension, length)],
        (Dimension::Offset(spot, line), Quantity::Length(length)) => {
            vec![typed(dimension, length.copysign(axis(line).across(doc.spot(spot))))]
        }
        (Dimension::Gap(lines @ [a, b]), Quantity::Length(length)) => {
            let is_parallel = matches!(subject, Subject::Typed(_))
                || doc
                    .constraints_on(a)
                    .any(|(_, it)| it.status.holds() && it.relation == Relation::Angle { lines, eighths: 0 });
            let parallel = (!is_parallel).then_some(Relation::Angle { lines, eighths: 0 });
            parallel.into_iter().chain([typed(dimension, length.copysign(axis(a).across(axis(b).origin)))]).collect()
        }
        (Dimension::Angle([a, b]), Quantity::Angle(wanted)) => {
            let now = opening(doc.lines[a].segment, doc.lines[b].segment);
            vec![typed(dimension, angle(axis(a).direction, axis(b).direction) + wanted.copysign(now) - now)]
        }
        (Dimension::Coordinate(spot, _), Quantity::Place(Point { x, y })) => {
            vec![typed(Dimension::Coordinate(spot, false), x), typed(Dimension::Coordinate(spot, true), y)]
        }
        _ => return Err("That is another kind of value than this takes.".into()),
    })
}

/// In place of what was typed for the same before.
fn enforce(doc: &mut Document, relations: Vec<Relation>) -> Result<(), Refusal> {
    let mut lines = Vec::from_iter(relations.iter().flat_map(Relation::lines));
    lines.sort_unstable();
    lines.dedup();
    let is_same = |old: Dimension, new: Dimension| match (old, new) {
        (Dimension::Distance(old), Dimension::Distance(new)) => {
            let [old, new] = [old, new].map(|spots| spots.map(|it| doc.spot(it)));
            let is_near = |a: Point, b: Point| a.distance(b) < 1e-9 * new[0].distance(new[1]);
            old.iter().all(|&a| new.iter().any(|&b| is_near(a, b)))
        }
        _ => old == new,
    };
    let replaced = doc
        .dimensions_on(&lines)
        .filter(|old| relations.iter().filter_map(Relation::dimension).any(|new| is_same(old.1, new)));
    Vec::from_iter(replaced).into_iter().for_each(|old| doc.put(Record::Constraint(old.0, None)));
    constraining::enforce(doc, relations, &lines, Joined::default())
}

fn ends(doc: &mut Document, id: LineId) -> Result<[Spot; 2], Refusal> {
    let [from, to] = [0, 1].map(|end| doc.lines[id].ends[end].map_or(Handle::End(id.into(), end), Handle::Corner));
    Ok([spot(doc, &from, Some(id))?, spot(doc, &to, Some(id))?])
}

/// The crossing that a point is, on the line `along` if one is named. A free end is given a tick to cross.
fn spot(doc: &mut Document, point: &Handle, along: Option<LineId>) -> Result<Spot, Refusal> {
    let (line, junction) = match *point {
        Handle::Corner(junction) => {
            let lines = doc.lines_at(junction, Status::holds);
            let first = along.or(lines.first().copied()).ok_or("That corner has no lines.")?;
            let sine = |other: &LineId| doc.lines[first].axis.direction.cross(doc.lines[*other].axis.direction).abs();
            // The oldest that will do, so that the same corner has the same name each time.
            let squarest = lines.iter().map(sine).fold(0.0, f64::max);
            match lines.iter().find(|it| sine(it) > 0.5 * squarest).filter(|_| squarest > 1e-6) {
                Some(&other) => return Ok(Spot::Crossing([first, other])),
                None => (first, junction),
            }
        }
        Handle::End(Entity::Line(line), end) => {
            let junction = doc.add_junction(doc.lines[line].segment.ends()[end]);
            doc.add_constraint(Relation::Through { line, junction }, Status::Required, Origin::Manual);
            doc.edit_line(line, |it| it.ends[end] = Some(junction));
            (line, junction)
        }
        _ => return Err("Select a corner or the end of a line.".into()),
    };
    let (own, place) = (&doc.lines[line], doc.junctions[junction]);
    let reach = own.axis.normal() * TICK * own.seen().sigma;
    let mark = Mark {
        segment: Segment(place - reach, place + reach),
        waver: 0.0,
        corners: [None; 2],
        edge: None,
        ..own.marks.all()[0]
    };
    let tick = doc.add_line(Line { auxiliary: true, ..Line::new(Marks::one(mark)) });
    for relation in [Relation::Through { line: tick, junction }, Relation::Angle { lines: [line, tick], eighths: 2 }] {
        doc.add_constraint(relation, Status::Required, Origin::Manual);
    }
    Ok(Spot::Crossing([line, tick]))
}
