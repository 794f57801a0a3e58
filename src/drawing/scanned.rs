//! What a scan showed enters the drawing, in one edit.

use std::sync::Arc;

use super::curve::{Bond, Curve, Entity};
use super::document::{Document, Record};
use super::marking::{Marked, Part};
use super::model::{Line, Marks, Origin, Pen, Region, Status};
use super::stops::COINCIDENT;
use super::{Drawing, faces, following, joining, tracing};
use crate::geometry::{Point, Rect, Shape, Vec2, evenly};
use crate::infer::{CurveMark, Kind, Mark, Profile, Settings, StrokeId};
use crate::solve::{LineId, Relation};

/// The middle of a line on a scan is known to these pixels and widths.
const AIM: (f64, f64) = (1.0, 0.15);
/// In tidying, a line may besides have been meant to end this share of its length away.
const TIDY_SHARE: f64 = 0.012;
/// Lines are made level and upright only on a sheet that is turned by less than this, in radians.
const UPRIGHT: f64 = 0.025;
/// A figure shorter than these pixels and widths is writing, and is not tidied.
const WRITING: (f64, f64) = (24.0, 8.0);

/// Figures whose ends have been joined, on the ground.
pub struct Scanned {
    pub figures: Vec<(Shape, Pen)>,
    pub regions: Vec<Region>,
    /// The ground size of a pixel.
    pub pixel: f64,
}

/// The colour of the paper at a point.
pub type Fill<'a> = &'a dyn Fn(Point) -> Option<[u8; 3]>;

impl Drawing {
    /// With `tidy`, the figures go through inference and adjustment as strokes do. Without a `fill` no faces are
    /// derived, which is for a drawing that is only to be written out.
    pub fn add_scan(&mut self, scanned: Scanned, tidy: bool, fill: Option<Fill>) {
        self.cancel_preview();
        let (doc, Scanned { figures, regions, pixel }) = (&mut self.doc, scanned);
        regions.into_iter().for_each(|region| doc.put(Record::Region(doc.regions.next_id(), Some(Arc::new(region)))));
        let is_tidied = |(shape, pen): &(Shape, Pen)| {
            tidy && !pen.ruling && shape.length() > WRITING.0 * pixel + WRITING.1 * pen.width
        };
        let (mut tidied, plain): (Vec<_>, Vec<_>) = figures.into_iter().partition(is_tidied);

        tidied.sort_by(|a, b| b.0.length().total_cmp(&a.0.length()));
        let mut settings = Settings { profile: Profile::Loose, over_imagery: false, ..self.settings.clone() };
        if !is_upright(tidied.iter().map(|it| &it.0)) {
            settings.kinds.retain(|kind| !matches!(kind, Kind::Horizontal | Kind::Vertical | Kind::Isometric));
        }
        for (shape, pen) in tidied {
            let marked = Marked { closed: shape.is_closed(), parts: vec![part(shape, pen, pixel, TIDY_SHARE)] };
            tracing::take(doc, &marked, &settings).into_iter().for_each(|entity| doc.set_pen(entity, pen));
        }
        following::follow(doc);
        let added: Vec<Entity> = (plain.into_iter())
            .map(|(shape, pen)| match part(shape, pen, pixel, 0.0) {
                Part::Line(mark) => {
                    doc.add_line(Line { pen: Some(pen), segment: mark.segment, ..Line::new(Marks::one(mark)) }).into()
                }
                Part::Curve(mark) => doc.add_curve(Curve { pen: Some(pen), ..Curve::new(mark) }).into(),
            })
            .collect();

        if let Some(fill) = fill {
            added
                .iter()
                .flat_map(|&entity| [(entity, 0), (entity, 1)])
                .for_each(|(entity, end)| connect(doc, entity, end));
            let first = doc.faces.next_id();
            faces::update(doc, None);
            for id in doc.faces.iter().map(|(id, _)| id).filter(|&id| id >= first).collect::<Vec<_>>() {
                let colour = doc.plane(id).polygons.first().and_then(|it| it.interior_point()).and_then(fill);
                doc.edit_face(id, |face| face.fill = colour);
            }
        }
        self.commit();
    }
}

/// Whether the lines follow the edges of the sheet, taken together.
fn is_upright<'a>(shapes: impl Iterator<Item = &'a Shape>) -> bool {
    // At four times their angles, lines that are parallel or square to each other point the same way.
    let lines = shapes.filter(|it| matches!(it, Shape::Line(_)));
    let sum = lines.fold(Vec2::ZERO, |sum, it| sum + Vec2::from_angle(4.0 * it.heading(0.0).atan2()) * it.length());
    sum.atan2().abs() < 4.0 * UPRIGHT
}

/// `slack` is by what share of its length it may have strayed from what was meant.
fn part(shape: Shape, pen: Pen, pixel: f64, slack: f64) -> Part {
    let (stroke, aim, waver) =
        (StrokeId(0), AIM.0 + AIM.1 * pen.width / pixel, slack * shape.length().min(500.0 * pixel));
    match shape {
        Shape::Line(segment) => Part::Line(Mark {
            stroke,
            segment,
            pixel,
            aim,
            waver,
            sway: 0.0,
            corners: [None; 2],
            on_roof: false,
            edge: None,
        }),
        shape => {
            let samples = evenly(if matches!(shape, Shape::Spline(_)) { 4 * shape.breaks().len().min(24) } else { 16 })
                .map(|u| shape.at(u));
            let sigma = (aim * pixel).hypot(waver / 2.0);
            Part::Curve(CurveMark { stroke, part: 0, samples: samples.collect(), shape, pixel, sigma, confirmed: 0.0 })
        }
    }
}

/// Notes what an end already lies on: as a junction among lines, and otherwise as a curve's tie.
fn connect(doc: &mut Document, entity: Entity, end: usize) {
    let Some(tip) = doc.open_end(entity, end).filter(|_| doc.bounds_faces(entity)) else { return };
    let margin = COINCIDENT * doc.sigma(entity);
    let mut others = doc.entities_within(Rect::from_points(tip, tip).inflate(margin, margin));
    others.retain(|&other| other != entity && doc.bounds_faces(other) && doc.flat(other).locate(tip, margin).is_some());
    let its_end = |doc: &Document, other: Entity| {
        let shape = doc.shape(other);
        shape.ends().iter().position(|it| it.distance(tip) < margin).filter(|_| !shape.is_closed())
    };
    match (entity, Entity::sort(&others)) {
        (Entity::Line(id), (lines, _)) if !lines.is_empty() => {
            let (junction, mut through) = (doc.add_junction(tip), Vec::<LineId>::new());
            for line in [id].into_iter().chain(lines) {
                if through.iter().all(|&other| joining::shared_junction(doc, line, other).is_none()) {
                    doc.add_constraint(Relation::Through { line, junction }, Status::Required, Origin::Inferred);
                    its_end(doc, line.into())
                        .into_iter()
                        .for_each(|its| doc.edit_line(line, |it| it.ends[its] = it.ends[its].or(Some(junction))));
                    through.push(line);
                }
            }
            if through.len() < 2 {
                super::merging::remove_junction(doc, junction);
            }
        }
        (Entity::Line(other), (_, curves)) => {
            let carriers = curves.into_iter().filter(|&id| its_end(doc, id.into()).is_none());
            carriers
                .take(1)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|id| doc.edit_curve(id, |it| it.tie(Bond::Carries { other, its: end })));
        }
        (Entity::Curve(id), _) => {
            let bonds = others.iter().rev().map(|&other| match its_end(doc, other) {
                Some(its) => Bond::Meets { end, other, its, slides: false },
                None => Bond::RestsOn { end, other },
            });
            let looped = (doc.shape(entity).ends()[1 - end].distance(tip) < margin).then_some(Bond::Loop);
            bonds
                .min_by_key(|bond| bond.rank())
                .or(looped)
                .into_iter()
                .for_each(|bond| doc.edit_curve(id, |it| it.tie(bond)));
        }
    }
}
