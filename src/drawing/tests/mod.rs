//! The engine, driven by a simulated hand in a ground frame of one screen pixel to the unit.

mod curves;
mod dimensions;
mod editing;
mod figures;
#[path = "../../../examples/village/hand.rs"]
mod hand;
mod precision;
mod properties;
mod sequential;
mod strokes;

use super::*;
use crate::geometry::{Conic, Point, Polygon, Segment, Shape, ShapeKind, ring};
use crate::infer::Kind;
use crate::solve::{Dimension, LineId, Relation};
use hand::{Drawn, Hand};

type Corners<'a> = &'a [(f64, f64)];

const HOUSE: Corners = &[(0.0, 0.0), (420.0, 0.0), (420.0, 240.0), (0.0, 240.0)];

fn corners(corners: Corners) -> Vec<Point> {
    corners.iter().map(|&corner| corner.into()).collect()
}

/// A polyline along a circle, from one angle to another, in degrees.
fn arc(centre: (f64, f64), radius: f64, from: f64, to: f64) -> Vec<Point> {
    let angles = crate::geometry::evenly(90).map(|share| (from + share * (to - from)).to_radians());
    angles.map(|angle| Point::from(centre) + crate::geometry::Vec2::from_angle(angle) * radius).collect()
}

fn stroke(drawn: Drawn) -> Stroke {
    let points = drawn.points.iter().map(|&[x, y]| Point::new(x, y)).collect();
    Stroke { points, times: drawn.times, pixel: drawn.zoom.recip(), gesture: Gesture::Dragged }
}

struct Sheet {
    drawing: Drawing,
    hand: Hand,
}

impl Sheet {
    fn new(seed: u64) -> Self {
        Self { drawing: Drawing::default(), hand: Hand::new(seed, 2.0, 1.0) }
    }

    /// With the four relations of the paper and no others.
    fn classical(seed: u64) -> Self {
        let mut sheet = Self::new(seed);
        sheet.drawing.settings.kinds = [Kind::Orthogonal, Kind::Parallel, Kind::Concurrent, Kind::Identical].into();
        sheet
    }

    fn with_house(seed: u64) -> Self {
        let mut sheet = Self::new(seed);
        sheet.outline(HOUSE);
        sheet
    }

    fn doc(&self) -> &Document {
        self.drawing.doc()
    }

    fn draw(&mut self, stroke: Stroke) {
        let marked = self.drawing.fit(&stroke).unwrap();
        self.drawing.draw(stroke, &marked);
    }

    fn path(&mut self, through: Corners) {
        let drawn = self.hand.through(&corners(through));
        self.draw(stroke(drawn));
    }

    fn outline(&mut self, round: Corners) {
        let drawn = self.hand.round(&corners(round));
        self.draw(stroke(drawn));
    }

    /// One smooth stroke along a polyline.
    fn follow(&mut self, course: &[Point]) {
        let drawn = self.hand.along(course);
        self.draw(stroke(drawn));
    }

    fn kinds(&self) -> Vec<ShapeKind> {
        self.doc().entities().into_iter().map(|entity| self.doc().shape(entity).kind()).collect()
    }

    /// The so-manieth line or curve drawn.
    fn shape(&self, at: usize) -> Shape {
        self.doc().shape(self.doc().entities()[at])
    }

    fn line_at(&self, x: f64, y: f64) -> LineId {
        let distance = |line: &Line| line.segment.distance(Point::new(x, y));
        self.doc().lines.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).unwrap().0
    }

    fn face_at(&self, x: f64, y: f64) -> FaceId {
        self.doc().face_at(Point::new(x, y)).unwrap()
    }

    fn listed(&self) -> Vec<Listed> {
        self.doc().constraints.iter().filter_map(|(id, _)| self.doc().listed(id)).collect()
    }

    /// How many constraints are recognised, and how many required.
    fn counts(&self) -> (usize, usize) {
        (self.listed().len(), self.listed().iter().filter(|listed| listed.status == Status::Required).count())
    }

    fn has(&self, kind: Kind) -> bool {
        let mut ties = self.doc().curves.iter().flat_map(|(id, _)| self.doc().tied(id));
        self.listed().iter().any(|listed| listed.kind == kind && listed.status.holds())
            || ties.any(|tied| tied.kind == kind && tied.status.holds())
    }

    fn footprints(&self) -> Vec<Polygon> {
        self.doc().standing().flat_map(|(id, _)| self.doc().footprint(id).polygons).collect()
    }

    fn planes(&self) -> usize {
        self.doc().faces.iter().filter(|(_, face)| face.cover == Cover::Roof).count()
    }

    /// Checks each enforced relation in the geometry itself.
    fn assert_exact(&self) {
        let doc = self.doc();
        for (_, constraint) in doc.constraints.iter().filter(|(_, constraint)| constraint.status.holds()) {
            let axes: Vec<_> = constraint.relation.lines().iter().map(|&line| doc.lines[line].axis).collect();
            let misfit = match constraint.relation {
                Relation::Angle { eighths, .. } => {
                    100.0 * (axes[1].angle() - axes[0].angle() - f64::from(eighths) * crate::solve::EIGHTH_TURN).sin()
                }
                Relation::Heading { sixths, .. } => {
                    100.0 * (axes[0].angle() - f64::from(sixths) * crate::solve::SIXTH_TURN).sin()
                }
                Relation::Through { junction, .. } => axes[0].across(doc.junctions[junction]),
                Relation::Typed { dimension, value } => {
                    let length = |a, b| doc.spot(a).distance(doc.spot(b));
                    match dimension {
                        Dimension::Distance([a, b]) => length(a, b) - value,
                        Dimension::Difference([a, b, c, d]) => length(a, b) - length(c, d),
                        Dimension::Offset(spot, _) => axes[0].across(doc.spot(spot)) - value,
                        Dimension::Gap(_) => axes[0].across(axes[1].origin) - value,
                        Dimension::Angle(_) => 100.0 * (axes[1].angle() - axes[0].angle() - value).sin(),
                        Dimension::Coordinate(spot, is_y) => {
                            [doc.spot(spot).x, doc.spot(spot).y][usize::from(is_y)] - value
                        }
                        other => panic!("a drawing has no {other:?}"),
                    }
                }
                Relation::Collinear(_) => axes[0].across(axes[1].origin),
                Relation::Centred(_) => axes[1].across(axes[0].origin) + axes[1].across(axes[2].origin),
                Relation::Bisects(_) => 100.0 * (axes[0].angle() + axes[2].angle() - 2.0 * axes[1].angle()).sin(),
            };
            assert!(misfit.abs() < 1e-6, "{constraint:?} fails by {misfit}");
        }
        for (curve, bond) in doc.curves.iter().flat_map(|(_, curve)| curve.bonds().map(move |bond| (curve, bond))) {
            let conditions = following::conditions(doc, &curve.mark.shape, bond);
            assert!(crate::solve::placement::holds(curve.shape(), &conditions), "{bond:?} fails");
        }
    }
}

/// Whether every corner is a right angle, or straight, to rounding error.
fn is_square(ring: &[Point]) -> bool {
    let spans: Vec<_> = ring::sides(ring).map(|side: Segment| side.span().normalize()).collect();
    spans.iter().all(|span| (span.dot(spans[0]) * span.cross(spans[0])).abs() < 1e-10)
}
