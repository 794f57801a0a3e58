//! How well the drawing is known: covariances after the adjustment, and how much the image confirmed.

use rustc_hash::FxHashMap;

use super::adjustment::{Drawn, network};
use super::curve::Entity;
use super::document::Document;
use super::scope::Scope;
use crate::geometry::{Segment, UncertainLine, UncertainPoint, pieces};
use crate::solve::LineId;

/// The covariances of adjusted lines, worked out a component at a time as they are asked for.
pub struct Precision<'a> {
    doc: &'a Document,
    /// None for a line that is held, of which the adjustment knows nothing.
    lines: FxHashMap<LineId, Option<UncertainLine>>,
}

impl<'a> Precision<'a> {
    pub fn new(doc: &'a Document) -> Self {
        Self { doc, lines: FxHashMap::default() }
    }

    /// None for a line that came from a file.
    pub fn line(&mut self, id: LineId) -> Option<UncertainLine> {
        // Adjusting a whole map for it would take long, and add nothing where no relation was inferred.
        let line = &self.doc.lines[id];
        if line.pen.is_some() && line.marks.all().len() == 1 {
            return Some(UncertainLine { axis: line.axis, ..line.seen().line });
        }
        if !self.lines.contains_key(&id) {
            let scope = Scope::drawn(self.doc, &[id]);
            let (mut network, _) = network(self.doc, &scope, &[], &Drawn);
            let adjusted = network.adjust(&[], |_| true);
            self.lines.insert(id, None);
            for line in scope.free {
                let UncertainLine { axis, offset_variance, angle_variance } =
                    if adjusted { network.adjusted(line) } else { self.doc.lines[line].seen().line };
                let now = self.doc.lines[line].axis;
                let axis = crate::geometry::Axis { origin: now.project(axis.origin), ..now };
                self.lines.insert(line, Some(UncertainLine { axis, offset_variance, angle_variance }));
            }
        }
        self.lines[&id]
    }

    /// An end of a line with its error ellipse.
    pub fn end(&mut self, id: LineId, end: usize) -> Option<UncertainPoint> {
        let (line, adjusted) = (&self.doc.lines[id], self.line(id)?);
        let point = line.segment.ends()[end];
        let others =
            line.ends[end].map(|junction| self.doc.lines_at(junction, super::Status::holds)).unwrap_or_default();
        let along = others.into_iter().filter(|&other| other != id).map(|other| {
            let sine = line.axis.direction.cross(self.doc.lines[other].axis.direction);
            self.line(other).map_or(0.0, |other| other.variance_at(point)) / (sine * sine).max(f64::MIN_POSITIVE)
        });
        let along_variance = along.fold(line.seen().ends[end].along_variance, f64::min);
        Some(UncertainPoint {
            point,
            direction: line.axis.direction,
            along_variance,
            across_variance: adjusted.variance_at(point),
        })
    }

    /// The standard deviation of position: the root mean square, along these sides, of their sideways error.
    pub fn sigma(&mut self, sides: &[(Entity, Segment)]) -> Option<f64> {
        let (mut sum, mut length) = (0.0, 0.0);
        for &(entity, side) in sides {
            let mean = match entity {
                // A curve has about half as many unknowns as its stroke has independent places.
                Entity::Curve(id) => self.doc.curves[id].mark.sigma.powi(2) / 2.0,
                Entity::Line(id) => {
                    let Some(line) = self.line(id) else { continue };
                    // Simpson's rule, which is exact for a parabola.
                    (line.variance_at(side.0) + 4.0 * line.variance_at(side.midpoint()) + line.variance_at(side.1))
                        / 6.0
                }
            };
            sum += mean * side.length();
            length += side.length();
        }
        (length > 0.0).then(|| (sum / length).sqrt())
    }
}

impl Document {
    /// A line, or the polyline of a curve, as the sides of an outline.
    pub fn sides(&self, entity: Entity) -> Vec<(Entity, Segment)> {
        pieces(&self.flat(entity).points).map(|piece| (entity, piece)).collect()
    }

    /// The share of these sides' length along which the image confirmed them.
    pub fn confirmed_share(&self, sides: &[(Entity, Segment)]) -> f64 {
        let confirmed = sides.iter().map(|&(entity, side)| {
            let (line, half) = match entity {
                Entity::Curve(id) => return self.curves[id].mark.confirmed * side.length(),
                Entity::Line(id) => (&self.lines[id], side.length() / 2.0),
            };
            // A mark that ends at a corner reaches it, give or take the hand's error.
            let (axis, play) = (side.axis(), 3.0 * line.seen().sigma);
            let spans = line.confirmed().map(|mark| mark.ends().map(|end| axis.along(end)));
            let mut spans: Vec<(f64, f64)> = spans.map(|[a, b]| (a.min(b) - play, a.max(b) + play)).collect();
            spans.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut reached, mut covered) = (-half, 0.0);
            for (from, to) in spans {
                covered += (to.min(half) - from.max(reached)).max(0.0);
                reached = reached.max(to);
            }
            covered
        });
        (confirmed.sum::<f64>() / sides.iter().map(|(_, side)| side.length()).sum::<f64>().max(f64::MIN_POSITIVE))
            .min(1.0)
    }
}
