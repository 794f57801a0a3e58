//! A stroke becomes marks: its lines and curves on the ground, each with its uncertainty.

use super::document::Document;
use super::model::{Cover, Gesture, Stroke};
use crate::fit::{self, Chain, Ignored, Manner, choice};
use crate::geometry::{Affine, Point, Segment, Shape};
use crate::infer::{CurveMark, Mark, Profile, Settings};

/// Sketched from imagination, a side wavers by this share of its length, and is askew by this many radians. Corners
/// then scatter by some 7°.
const LOOSE_SHARE: f64 = 0.02;
const LOOSE_SWAY: f64 = 0.08;
/// A sketched curve strays by this share of its length.
const LOOSE_CURVE_SHARE: f64 = 0.012;
/// Those figures hold at this speed, in screen pixels a millisecond, and grow with this power of it, within bounds.
const USUAL_SPEED: f64 = 0.3;
const HASTE: (f64, f64, f64) = (0.2, 0.85, 1.35);
/// The aim of whatever made a polyline, in the pixels that it is taken to have.
const PLOTTED_AIM: f64 = 0.7;

#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    Line(Mark),
    Curve(CurveMark),
}

/// The parts of one stroke, in the order drawn.
#[derive(Clone, Debug, PartialEq)]
pub struct Marked {
    pub parts: Vec<Part>,
    /// Whether the last meets the first.
    pub closed: bool,
}

impl Marked {
    pub fn lines(&self) -> Vec<Mark> {
        self.parts.iter().filter_map(|part| if let Part::Line(mark) = part { Some(*mark) } else { None }).collect()
    }

    /// The ring that it draws, if it is closed.
    pub fn outline(&self) -> Option<Vec<Point>> {
        let points = self.parts.iter().flat_map(|part| match part {
            Part::Line(mark) => mark.segment.ends().to_vec(),
            Part::Curve(mark) => mark.shape.flatten(mark.pixel),
        });
        self.closed.then(|| points.collect())
    }
}

/// The marks of a stroke, as the hand alone gives them.
pub fn marks(doc: &Document, stroke: &Stroke, settings: &Settings) -> Result<Marked, Ignored> {
    let (origin, pixel) = (*stroke.points.first().ok_or(Ignored::Dot)?, stroke.pixel);
    let screen: Vec<Point> = stroke.points.iter().map(|&point| ((point - origin) / pixel).to_point()).collect();
    let manner = match (stroke.gesture, settings.profile) {
        (Gesture::Plotted | Gesture::Scattered, _) => Manner::Plotted,
        (_, Profile::Loose) => Manner::Sketched,
        (_, Profile::Precise) => Manner::Traced,
    };
    let Chain { pieces, closed } = match stroke.gesture {
        Gesture::Dragged | Gesture::Plotted => fit::stroke(&screen, &stroke.times, manner, &settings.tolerances)?,
        Gesture::Clicked { closed } => fit::clicks(&screen, closed)?,
        Gesture::Scattered => fit::cloud(&screen, &settings.tolerances)?,
    };
    let aim = if manner == Manner::Plotted { PLOTTED_AIM } else { doc.header.hand.aim() };
    let looseness = if manner == Manner::Sketched { haste(&screen, &stroke.times) } else { 0.0 };
    let (count, to_ground) = (pieces.len() as u32, Affine::translate(origin.to_vec2()) * Affine::scale(pixel));

    let parts = pieces.iter().zip(0..).map(|(piece, at)| match piece.shape.transformed(to_ground) {
        Shape::Line(segment) => Part::Line(Mark {
            stroke: doc.strokes.next_id(),
            segment,
            pixel,
            aim,
            waver: piece.waver.hypot(looseness * LOOSE_SHARE * piece.shape.length()) * pixel,
            sway: looseness * LOOSE_SWAY,
            corners: [(closed || at > 0).then_some(at), (closed || at + 1 < count).then_some((at + 1) % count)],
            on_roof: settings.over_imagery && is_on_roof(doc, segment, aim * pixel),
            edge: None,
        }),
        shape => Part::Curve(CurveMark {
            stroke: doc.strokes.next_id(),
            part: at,
            shape,
            samples: choice::thinned(&piece.samples).into_iter().map(|sample| to_ground * sample).collect(),
            pixel,
            sigma: aim.hypot(0.6 * piece.waver).hypot(looseness * LOOSE_CURVE_SHARE * piece.shape.length()) * pixel,
            confirmed: 0.0,
        }),
    });
    Ok(Marked { parts: parts.collect(), closed })
}

/// How many times the usual a stroke's tolerances are, for its speed.
fn haste(screen: &[Point], times: &[f64]) -> f64 {
    let length: f64 = crate::geometry::pieces(screen).map(Segment::length).sum();
    let taken = times.last().zip(times.first()).map(|(last, first)| last - first).filter(|&taken| taken > 0.0);
    taken.map_or(1.0, |taken| (length / taken / USUAL_SPEED).powf(HASTE.0).clamp(HASTE.1, HASTE.2))
}

/// Whether there is a roof on both sides of a segment.
fn is_on_roof(doc: &Document, segment: Segment, sigma: f64) -> bool {
    let aside = segment.axis().normal() * 2.0 * sigma;
    let roofed = |point| doc.face_at(point).is_some_and(|face| doc.faces[face].cover != Cover::Courtyard);
    roofed(segment.midpoint() + aside) && roofed(segment.midpoint() - aside)
}
