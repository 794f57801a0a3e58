//! Typed values reach the drawing: with their units, in the project's CRS, and on a bare sheet as its scale.

use super::Project;
use crate::drawing::{Quantity, Refusal, Subject};
use crate::error::{Error, Result};
use crate::formats::quantity;
use crate::geometry::{Affine, MapPoint, Pixel, Point, Segment};
use crate::raster::Frame;
use crate::solve::Dimension;

/// Typed coordinates further off than this many times the drawing's size, and than this many metres, are a slip.
const FURTHEST: (f64, f64) = (10.0, 1000.0);

impl Project {
    /// Gives the line nearest to a pixel a length, in metres on the ground or else in the drawing's units, as selecting
    /// it and typing does in the window. If that contradicts other constraints, nothing changes.
    pub fn set_length(&mut self, [x, y]: [f64; 2], length: f64) -> Result<()> {
        let (doc, point) = (self.drawing.doc(), self.pixels.to_ground(Pixel { x, y }).filter(|it| it.is_finite()));
        let point = point.ok_or_else(|| Error::new("the pixel lies outside the area of the image's CRS"))?;
        let distance = |line: &Segment| line.distance(point);
        let nearest = doc
            .lines
            .iter()
            .filter(|it| !it.1.auxiliary)
            .min_by(|a, b| distance(&a.1.segment).total_cmp(&distance(&b.1.segment)));
        let subject = Subject::Line(nearest.ok_or_else(|| Error::new("the drawing has no lines"))?.0);
        if !(length > 0.0 && length < 1e15) {
            return Err(Error::new(format!("a length must be above zero, and is {length}")));
        }
        self.drawing.dimension(&subject, Quantity::Length(length), self.is_bare()).map(drop).map_err(Error::new)
    }

    /// Whether nothing but the drawing itself says how large it is, or where.
    fn is_bare(&self) -> bool {
        self.setup.frame.crs.is_none() && self.setup.layers.is_empty() && self.drawing.doc().header.sources.is_empty()
    }

    /// Gives the map by which the whole drawing was scaled, if it was.
    pub(crate) fn type_value(&mut self, subject: &Subject, text: &str) -> Result<Option<Affine>, Refusal> {
        let value = match (self.drawing.doc().quantity(subject).ok_or("No value can be typed for that.")?, subject) {
            (Quantity::Place(now), _) => {
                Quantity::Place(self.typed_place(quantity::place(text)?, now).map_err(|error| error.to_string())?)
            }
            // Two lines take either, if the unit says which.
            (Quantity::Length(_), Subject::Lines(_))
                if quantity::length(text).is_err() && quantity::angle(text).is_ok() =>
            {
                Quantity::Angle(quantity::angle(text)?)
            }
            (Quantity::Angle(_), Subject::Lines(_))
                if quantity::angle(text).is_err() && text.contains(char::is_alphabetic) =>
            {
                Quantity::Length(quantity::length(text)?)
            }
            (Quantity::Length(_), _) => Quantity::Length(quantity::length(text)?),
            (Quantity::Angle(_), _) => Quantity::Angle(quantity::angle(text)?),
        };
        self.drawing.dimension(subject, value, self.is_bare())
    }

    /// On the ground. The first place on a bare sheet says where the sheet is, and so moves nothing.
    fn typed_place(&mut self, map: MapPoint, now: Point) -> Result<Point> {
        if self.is_bare() && !self.drawing.doc().has_dimension(|it| matches!(it, Dimension::Coordinate(..))) {
            self.set_frame(Frame::around(None, MapPoint { x: map.x - now.x, y: map.y - now.y })?)?;
        }
        let size = self.drawing.doc().bounds().unwrap_or_default().size().max_side();
        let ground = self
            .setup
            .frame
            .link(None)?
            .to_ground(map)
            .filter(|it| it.distance(now) < (FURTHEST.0 * size).max(FURTHEST.1));
        ground.ok_or_else(|| Error::new("That is far from the drawing. Type x, then y, as the status bar shows them."))
    }
}
