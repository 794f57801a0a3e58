//! The marks of constraints: bright and solid if required, grey and hollow if redundant, red if in conflict.

use iced::widget::canvas::{Frame, Path};
use iced::{Point, Vector};
use rustc_hash::FxHashMap;

use super::pen::stroke;
use super::viewport::Viewport;
use crate::app::selection::Selection;
use crate::app::theme::ink;
use crate::drawing::{ConstraintId, Document, Listed, Origin, Status};
use crate::geometry::{Segment, Vec2};
use crate::infer::Kind;
use crate::solve::LineId;

/// Half the size of a mark, in pixels.
const RADIUS: f32 = 3.5;
/// A line shorter than this many pixels carries no marks, and a view with more lines than that none at all.
const SHORTEST_PX: f64 = 44.0;
const MOST_LINES: usize = 400;
/// The distance between marks along one line.
const SPACING_PX: f64 = 14.0;

pub struct Glyph {
    /// None for a tie, which is picked through its curve.
    id: Option<ConstraintId>,
    kind: Kind,
    status: Status,
    selected: bool,
    pub at: Point,
    /// The unit vector along its line, on the screen.
    along: Vector,
}

/// The marks in view. Without `all`, only those of selected constraints.
pub fn place(doc: &Document, view: &Viewport, all: bool, selection: &Selection) -> Vec<Glyph> {
    let mut lines = if all { doc.line_index.within(view.visible()) } else { Vec::new() };
    lines.retain(|&line| doc.lines[line].segment.length() > SHORTEST_PX * view.pixel());
    if lines.len() > MOST_LINES {
        lines.clear();
    }
    let shown = |listed: &Listed| {
        listed.lines.last().is_some_and(|line| lines.binary_search(line).is_ok())
            && !selection.constraints.contains(&listed.id)
    };
    let mut listed: Vec<Listed> = doc
        .listed_on(&lines)
        .filter(shown)
        .chain(selection.constraints.iter().filter_map(|&id| doc.listed(id)))
        .collect();
    listed.retain(|it| !matches!(it.kind, Kind::Distance | Kind::Angle | Kind::Fixed));
    listed.sort_by_key(|listed| (listed.status == Status::Redundant, listed.id));

    let mut slots: FxHashMap<LineId, usize> = FxHashMap::default();
    let glyphs = listed.into_iter().filter_map(|listed| {
        let carrier = if matches!(listed.kind, Kind::EqualSpacing | Kind::EqualAngles) {
            listed.lines[1]
        } else if listed.kind == Kind::EqualLength {
            listed.lines[0]
        } else {
            *listed.lines.last()?
        };
        let (line, selected) = (&doc.lines[carrier], selection.constraints.contains(&listed.id));
        let in_corner = (listed.kind == Kind::Orthogonal && listed.origin != Origin::Borrowed)
            .then(|| corner(doc, &listed.lines, view.pixel()))
            .flatten();
        let at = match listed.point.or(in_corner) {
            Some(at) => at,
            // Away from a corner, one mark of what merely follows is enough for a line.
            None if listed.status == Status::Redundant
                && !selected
                && (listed.kind != Kind::Parallel || slots.contains_key(&carrier)) =>
            {
                return None;
            }
            None => {
                let slot = slots.entry(carrier).and_modify(|slot| *slot += 1).or_default();
                let shift = slot.div_ceil(2) as f64
                    * if slot.is_multiple_of(2) { -SPACING_PX } else { SPACING_PX }
                    * view.pixel();
                if shift.abs() > line.segment.length() / 5.0 && !selected {
                    return None;
                }
                line.segment.midpoint() + line.axis.direction * shift + line.axis.normal() * 9.0 * view.pixel()
            }
        };
        let along = Vector::new(line.axis.direction.x as f32, -line.axis.direction.y as f32);
        view.visible().contains(at).then(|| Glyph {
            id: Some(listed.id),
            kind: listed.kind,
            status: listed.status,
            selected,
            at: view.to_screen(at),
            along,
        })
    });
    glyphs.chain(if all { of_ties(doc, view) } else { Vec::new() }).collect()
}

fn of_ties(doc: &Document, view: &Viewport) -> Vec<Glyph> {
    let mut curves = doc.curve_index.within(view.visible());
    curves.retain(|&id| doc.curves[id].flat.bounds.size().max_side() > SHORTEST_PX * view.pixel());
    let glyphs = curves
        .into_iter()
        .take(MOST_LINES)
        .flat_map(|id| doc.tied(id))
        .filter(|it| it.kind != Kind::Radius)
        .filter_map(|tied| {
            let shape = doc.curves[tied.curve].shape();
            let heading = shape.heading(tied.along);
            let at = match shape.round() {
                Some(conic) if tied.kind == Kind::Concentric => conic.centre,
                _ => shape.at(tied.along) + heading.turn_90() * 9.0 * view.pixel(),
            };
            let along = Vector::new(heading.x as f32, -heading.y as f32);
            let (kind, status) = (tied.kind, tied.status);
            view.visible().contains(at).then(|| Glyph {
                id: None,
                kind,
                status,
                selected: false,
                at: view.to_screen(at),
                along,
            })
        });
    glyphs.collect()
}

/// A place just inside the corner that two lines make, if they touch.
fn corner(doc: &Document, lines: &[LineId], pixel: f64) -> Option<crate::geometry::Point> {
    let (a, b) = (&doc.lines[lines[0]], &doc.lines[lines[1]]);
    let point =
        a.axis.crossing(b.axis).filter(|&point| a.segment.distance(point).max(b.segment.distance(point)) < pixel)?;
    let inward =
        |segment: Segment| segment.axis().direction * (segment.midpoint() - point).dot(segment.span()).signum();
    let diagonal: Vec2 = inward(a.segment) + inward(b.segment);
    Some(point + diagonal * 8.5 * pixel)
}

pub fn at(glyphs: &[Glyph], point: Point) -> Option<ConstraintId> {
    let near = glyphs
        .iter()
        .filter_map(|glyph| Some((glyph.at.distance(point), glyph.id?)))
        .filter(|&(distance, _)| distance < RADIUS + 2.0);
    near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, id)| id)
}

/// The strokes of a mark, in units of its radius, along and across its line. The first is closed if it has over two points.
fn figure(kind: Kind) -> &'static [&'static [(f32, f32)]] {
    match kind {
        Kind::Orthogonal => &[&[(-0.85, -0.85), (0.85, -0.85), (0.85, 0.85), (-0.85, 0.85)]],
        Kind::Parallel => &[&[(-1.3, -0.55), (1.3, -0.55)], &[(-1.3, 0.55), (1.3, 0.55)]],
        Kind::Concurrent | Kind::Concentric => {
            &[&[(-1.0, 0.0), (-0.7, -0.7), (0.0, -1.0), (0.7, -0.7), (1.0, 0.0), (0.7, 0.7), (0.0, 1.0), (-0.7, 0.7)]]
        }
        Kind::Diagonal => &[&[(-1.0, 0.9), (0.9, 0.9), (0.9, -1.0)]],
        Kind::EqualAngles => &[&[(-1.3, 0.0), (0.0, -0.9), (1.3, 0.0), (0.0, 0.9)]],
        Kind::EqualSpacing => &[&[(-1.0, -1.0), (-1.0, 1.0)], &[(0.0, -1.0), (0.0, 1.0)], &[(1.0, -1.0), (1.0, 1.0)]],
        Kind::Horizontal | Kind::Vertical | Kind::Isometric => {
            &[&[(-1.3, 0.0), (1.3, 0.0)], &[(-1.3, -0.7), (-1.3, 0.7)], &[(1.3, -0.7), (1.3, 0.7)]]
        }
        Kind::Tangent => {
            &[&[(-1.4, 0.8), (1.4, 0.8)], &[(-1.0, -0.8), (-0.7, 0.3), (0.0, 0.7), (0.7, 0.3), (1.0, -0.8)]]
        }
        Kind::EqualRadius | Kind::EqualLength => &[&[(-0.5, -1.1), (-0.5, 1.1)], &[(0.5, -1.1), (0.5, 1.1)]],
        _ => &[&[(-1.5, 0.0), (-0.6, 0.0)], &[(0.6, 0.0), (1.5, 0.0)]],
    }
}

pub fn draw(frame: &mut Frame, glyphs: &[Glyph]) {
    for glyph in glyphs {
        let radius = if glyph.selected { 1.5 * RADIUS } else { RADIUS };
        let place = |&(x, y): &(f32, f32)| {
            glyph.at + glyph.along * (x * radius) + Vector::new(-glyph.along.y, glyph.along.x) * (y * radius)
        };
        let closed = figure(glyph.kind)[0].len() > 2;
        let path = Path::new(|path| {
            for points in figure(glyph.kind) {
                path.move_to(place(&points[0]));
                points[1..].iter().for_each(|point| path.line_to(place(point)));
            }
            if closed {
                path.close();
            }
        });
        let (colour, width) = match glyph.status {
            _ if glyph.selected => (ink::SELECTED, 1.6),
            Status::Required => (ink::REQUIRED, 1.4),
            Status::Conflicting => (ink::TROUBLE, 1.6),
            _ => (ink::REDUNDANT, 0.9),
        };
        frame.stroke(&path, stroke(ink::HALO, width + 1.8));
        if closed && glyph.status == Status::Required {
            frame.fill(&path, colour);
        }
        frame.stroke(&path, stroke(colour, width));
    }
}
