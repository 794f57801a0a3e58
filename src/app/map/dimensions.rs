//! Typed values, drawn as a draughtsperson draws dimensions.

use iced::Color;

use super::pen::{Pen, plate};
use super::viewport::Viewport;
use crate::app::selection::Selection;
use crate::app::theme::ink;
use crate::drawing::{ConstraintId, Document, Status, opening};
use crate::geometry::{Point, Segment, Vec2, evenly, pieces, ring};
use crate::solve::Dimension;

/// In pixels: how far a dimension line lies from what it measures, half of the slash at its ends, and an angle's radius.
const ASIDE: f64 = 26.0;
const SLASH: f64 = 4.0;
const RADIUS: f64 = 34.0;
/// What is smaller on the screen than this many pixels is not labelled.
const SMALLEST: f64 = 20.0;

pub struct Figure {
    /// None for a radius, which is picked through its curve.
    id: Option<ConstraintId>,
    /// Of a distance between points.
    ends: Option<[Point; 2]>,
    colour: Color,
    strokes: Vec<Segment>,
    label: String,
    at: iced::Point,
}

/// With the digits that were typed, and at least two decimals.
fn digits(value: f64) -> String {
    let full = format!("{:.4}", value.abs());
    full[..full.trim_end_matches('0').len().max(full.len() - 2)].into()
}

pub fn place(doc: &Document, view: &Viewport, selection: &Selection) -> Vec<Figure> {
    let (pixel, lines) = (view.pixel(), doc.line_index.within(view.visible()));
    let measured = |from: Point, to: Point, aside: f64| {
        let (along, middle) = ((to - from).normalize(), from.midpoint(to));
        // Outside the building, if only one side is.
        let is_inside = |side: f64| doc.face_at(middle + along.turn_90() * side * 3.0 * pixel).is_some();
        let out = along.turn_90() * pixel * if is_inside(1.0) && !is_inside(-1.0) { -1.0 } else { 1.0 };
        let slash = (along * pixel + out) * SLASH;
        let ends = [from, to].into_iter().flat_map(|end| {
            [
                Segment(end + out * aside.min(5.0), end + out * (aside + 5.0)),
                Segment(end + out * aside - slash, end + out * aside + slash),
            ]
        });
        (from.distance(to) > SMALLEST * pixel)
            .then(|| (ends.chain([Segment(from + out * aside, to + out * aside)]).collect(), middle + out * aside))
    };
    let figures = doc.dimensions_on(&lines).filter_map(|(id, dimension, value, status)| {
        let ((strokes, at), label): ((Vec<Segment>, Point), String) = match dimension {
            Dimension::Distance([a, b]) => (measured(doc.spot(a), doc.spot(b), ASIDE)?, digits(value)),
            Dimension::Offset(spot, _) if value == 0.0 => {
                ((Vec::new(), doc.spot(spot) + Vec2::new(0.0, 16.0 * pixel)), "on".into())
            }
            Dimension::Offset(spot, line) => {
                (measured(doc.spot(spot), doc.lines[line].axis.project(doc.spot(spot)), 0.0)?, digits(value))
            }
            Dimension::Gap(lines) => {
                let [a, b] = lines.map(|it| doc.lines[it].segment);
                let (short, long) = if a.length() < b.length() { (a, b) } else { (b, a) };
                let from = short.0.lerp(short.1, 0.35);
                (measured(from, long.axis().project(from), 0.0)?, digits(value))
            }
            Dimension::Angle(lines) => {
                let [a, b] = lines.map(|it| doc.lines[it].segment);
                let (corner, sweep) =
                    (a.axis().crossing(b.axis()).filter(|_| a.length() > SMALLEST * pixel)?, opening(a, b));
                let on_arc = |share: f64, radius: f64| {
                    corner + Vec2::from_angle((a.midpoint() - corner).atan2() + share * sweep) * radius * pixel
                };
                let arc = pieces(&Vec::from_iter(evenly(16).map(|it| on_arc(it, RADIUS)))).collect();
                (
                    (arc, on_arc(0.5, RADIUS + 22.0)),
                    format!("{}°", digits(sweep.to_degrees()).trim_end_matches('0').trim_end_matches('.')),
                )
            }
            // The triangle of a survey point.
            Dimension::Coordinate(spot, false) => {
                let corners = [90.0_f64, 210.0, 330.0]
                    .map(|it| doc.spot(spot) + Vec2::from_angle(it.to_radians()) * 10.0 * pixel);
                ((ring::sides(&corners).collect(), doc.spot(spot) + Vec2::new(0.0, -20.0 * pixel)), "fixed".into())
            }
            _ => return None,
        };
        let colour = match status {
            _ if selection.constraints.contains(&id) => ink::SELECTED,
            Status::Required => ink::REQUIRED,
            Status::Conflicting => ink::TROUBLE,
            _ => ink::REDUNDANT,
        };
        // One that follows from the others is in brackets, as on a drawing.
        let label = if status == Status::Redundant { format!("({label})") } else { label };
        let ends = if let Dimension::Distance(spots) = dimension { Some(spots.map(|it| doc.spot(it))) } else { None };
        Some(Figure { id: Some(id), ends, colour, strokes, label, at: view.to_screen(at) })
    });
    let radii = doc.curve_index.within(view.visible()).into_iter().filter_map(|id| {
        let (curve, radius) = (&doc.curves[id], doc.curves[id].typed_radius().filter(|&it| it > SMALLEST * pixel)?);
        let spoke = Segment(curve.shape().round()?.centre, curve.shape().at(0.5));
        Some(Figure {
            id: None,
            ends: None,
            colour: ink::REQUIRED,
            strokes: vec![spoke],
            label: format!("R {}", digits(radius)),
            at: view.to_screen(spoke.midpoint()),
        })
    });
    figures.chain(radii).collect()
}

/// Whether one of them gives the length of a side.
pub fn spans(figures: &[Figure], side: Segment) -> bool {
    let is_end = |point: &Point| side.ends().iter().any(|it| it.distance(*point) < 1e-6 * side.length());
    figures.iter().filter_map(|it| it.ends).any(|ends| ends.iter().all(is_end))
}

pub fn at(figures: &[Figure], point: iced::Point) -> Option<ConstraintId> {
    figures.iter().rfind(|it| plate(&it.label, it.at).contains(point))?.id
}

pub fn draw(pen: &mut Pen, figures: &[Figure]) {
    pen.lines(figures.iter().map(|it| (it.colour, it.strokes.clone())), 1.0);
    figures.iter().for_each(|it| pen.label(it.label.clone(), it.at, it.colour));
}
