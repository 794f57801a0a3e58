//! Edits of curves: making something drawn into another kind, and adding and removing ties by hand.

use super::curve::{Bond, CurveId, Entity};
use super::document::Document;
use super::marking::{Marked, Part};
use super::model::{Hold, Status};
use super::{Drawing, Refusal, following, lines, tracing, tying};
use crate::fit::{self, choice};
use crate::geometry::{Point, Section, Segment, Shape, ShapeKind, contact, evenly, pieces};
use crate::infer::{CurveMark, Kind, Mark, StrokeId};

/// A spline that the user asks for follows the stroke within this many screen pixels.
const SPLINE_PX: f64 = 1.5;
/// A stroke is taken to run along a line while it is within this share of the line's length.
const BOWED: f64 = 0.25;

impl Document {
    /// The points that a line or a curve was fitted to.
    pub fn samples(&self, entity: Entity) -> Vec<Point> {
        let line = match entity {
            Entity::Curve(id) => return self.curves[id].mark.samples.clone(),
            Entity::Line(id) => &self.lines[id],
        };
        let Mark { stroke, segment, .. } = line.marks.all()[0];
        let drawn = self.strokes.get(stroke).map_or(&[][..], |stroke| &stroke.points);
        let nearest = |end: Point| {
            let near = (0..drawn.len()).filter(|&at| drawn[at].distance(end) < BOWED * segment.length());
            near.min_by(|&a, &b| drawn[a].distance(end).total_cmp(&drawn[b].distance(end)))
        };
        let follows = |run: &&[Point]| run.iter().all(|&it| segment.distance(it) < BOWED * segment.length());
        // The first or last side of an outline may find its corner at the stroke's other end.
        let runs = nearest(segment.0).zip(nearest(segment.1)).map(|(a, b)| {
            [&drawn[a.min(b)..=a.max(b)], &drawn[..=a.min(b)], &drawn[a.max(b)..]]
                .into_iter()
                .filter(follows)
                .max_by_key(|run| run.len())
        });
        runs.flatten().filter(|run| run.len() > 2).map_or(line.segment.ends().to_vec(), <[Point]>::to_vec)
    }

    /// Whether a parabola would fit about as well as the conic that it is.
    pub fn is_near_parabola(&self, id: CurveId) -> bool {
        choice::is_near_parabola(&self.curves[id].mark.shape, &self.curves[id].mark.samples)
    }

    /// The stroke that first drew it, and the ground size of a screen pixel then.
    pub fn origin(&self, entity: Entity) -> (StrokeId, f64) {
        match entity {
            Entity::Line(id) => (self.lines[id].marks.all()[0].stroke, self.lines[id].marks.all()[0].pixel),
            Entity::Curve(id) => (self.curves[id].mark.stroke, self.curves[id].mark.pixel),
        }
    }
}

impl Drawing {
    /// Puts one line or curve of `kind` in the place of `entities`, fitted to what they were drawn from, and gives it.
    pub fn recast(&mut self, entities: &[Entity], kind: ShapeKind) -> Result<Vec<Entity>, Refusal> {
        self.edit(|doc, settings| {
            let &first = entities.first().ok_or("Select a line or a curve first.")?;
            if entities.iter().any(|&it| doc.hold(it) == Hold::Locked) {
                return Err("That is locked. Unlock it to change it.".into());
            }
            let (samples, closed) = match entities {
                [one] => (doc.samples(*one), doc.shape(*one).is_closed()),
                _ => fit::in_order(&entities.iter().flat_map(|&it| filled(&doc.samples(it))).collect::<Vec<_>>()),
            };
            let ((stroke, pixel), aim) = (doc.origin(first), doc.header.hand.aim());
            let fitted =
                choice::forced(kind, &samples, closed, SPLINE_PX * pixel * settings.tolerances.of(fit::Family::Spline))
                    .map_err(|why| format!("That cannot be made into {}: {why}.", with_article(kind.noun())))?;
            let closed = fitted.shape.is_closed();
            let part = match fitted.shape {
                Shape::Line(segment) => {
                    let waver = fitted.error.min(aim * pixel);
                    Part::Line(Mark {
                        stroke,
                        segment,
                        pixel,
                        aim,
                        waver,
                        corners: [None; 2],
                        sway: 0.0,
                        on_roof: false,
                        edge: None,
                    })
                }
                shape => {
                    let sigma = (aim * pixel).hypot(fitted.error);
                    Part::Curve(CurveMark {
                        stroke,
                        part: 0,
                        shape,
                        samples: choice::thinned(&samples),
                        pixel,
                        sigma,
                        confirmed: 0.0,
                    })
                }
            };
            let (auxiliary, pen) = (doc.is_auxiliary(first), doc.pen(first));
            lines::delete(doc, entities, settings);
            following::follow(doc);
            let new = tracing::take(doc, &Marked { parts: vec![part], closed }, settings);
            new.iter().filter(|_| auxiliary).for_each(|&it| doc.edit_flags(it, |flag, _| *flag = true));
            new.iter().zip(pen).for_each(|(&it, pen)| doc.set_pen(it, pen));
            Ok(new)
        })
    }

    /// Removes a curve's tie for good.
    pub fn untie(&mut self, id: CurveId, tie: usize) {
        self.apply(|doc, _| {
            if doc.curves.get(id).is_some_and(|curve| tie < curve.ties.len()) {
                doc.edit_curve(id, |curve| curve.ties[tie].status = Status::Removed);
            }
        });
    }

    /// Ties the latest curve among `entities` to the other one, however far it is from that relation.
    pub fn tie(&mut self, kind: Kind, entities: &[Entity]) -> Result<(), Refusal> {
        self.edit(|doc, _| {
            let free = entities.iter().filter_map(|it| it.curve()).filter(|&id| doc.curves[id].hold == Hold::Free);
            let id = free.max().ok_or("Select a curve that is not locked.")?;
            let bond = bond(doc, kind, id, entities.iter().copied().find(|&it| it != id.into()))?;
            let is_same = |it: Bond| it.kind() == bond.kind() && it.other() == bond.other();
            doc.edit_curve(id, |curve| curve.ties.retain(|tie| !is_same(tie.bond)));
            following::settle(doc, id, &[(bond, f64::INFINITY)]);
            match doc.curves[id].bonds().any(is_same) {
                true => Ok(()),
                false => Err("The curve's other constraints leave no room for that.".into()),
            }
        })
    }
}

fn bond(doc: &Document, kind: Kind, id: CurveId, other: Option<Entity>) -> Result<Bond, &'static str> {
    let (own, its) = (doc.curves[id].shape(), other.map(|it| doc.shape(it)));
    let pair = other.and_then(Entity::curve).zip(own.round().zip(its.as_ref().and_then(Shape::round)));
    match (kind, other.zip(its.as_ref())) {
        (Kind::Concentric, _) => {
            pair.map(|(other, _)| Bond::Concentric { other }).ok_or("Select two circles, ellipses or arcs.")
        }
        (Kind::EqualRadius, _) => (pair
            .filter(|(_, (a, b))| a.section == Section::Circle && b.section == Section::Circle))
        .map(|(other, _)| Bond::EqualRadius { other })
        .ok_or("Select two circles or circular arcs."),
        (Kind::Tangent, Some((other, its))) => {
            let joined = doc.curves[id].bonds().filter(|bond| bond.other() == Some(other));
            let end = joined.flat_map(|bond| (0..2).filter(move |&end| bond.connects(end))).next();
            let gap = |&u: &f64| {
                let touch = contact::touch(own, its, u);
                touch.point.distance(its.at(touch.along[1]))
            };
            let near = evenly(8)
                .min_by(|a, b| gap(a).total_cmp(&gap(b)))
                .map_or(0.0, |u| contact::touch(own, its, u).along[0]);
            Ok(end.map_or(Bond::Tangent { other, near }, |end| Bond::Smooth { end, other }))
        }
        _ if tying::axis(own).is_none() => Err("Of the curves, only an ellipse has a direction."),
        (Kind::Horizontal | Kind::Vertical, None) => {
            Ok(Bond::Heading { sixths: if kind == Kind::Vertical { 3 } else { 0 } })
        }
        (Kind::Parallel | Kind::Orthogonal, Some((other, its))) if tying::axis(its).is_some() => {
            Ok(Bond::Aligned { other, square: kind == Kind::Orthogonal })
        }
        _ => Err("That constraint is for lines."),
    }
}

/// A path with points all along it, so that a clicked line weighs like a drawn one.
fn filled(points: &[Point]) -> Vec<Point> {
    let between = (24 / points.len().max(1)).max(1);
    pieces(points).flat_map(|Segment(from, to)| evenly(between).map(move |u| from.lerp(to, u))).collect()
}

fn with_article(noun: &str) -> String {
    format!("{} {noun}", if noun.starts_with(['a', 'e']) { "an" } else { "a" })
}
