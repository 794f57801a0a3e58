//! Polylines from a file take the road of strokes.

use std::path::Path;

use super::Project;
use crate::drawing::{Gesture, Stroke};
use crate::error::{Error, Result};
use crate::formats::Polylines;
use crate::geometry::{Point, Rect, bounds};
use crate::limits::STROKE_POINTS;
use crate::raster::Crs;

/// A polyline is taken as if it had been drawn this many screen pixels across.
const ACROSS_PX: f64 = 800.0;

impl Project {
    /// Draws the polylines of a vector file or a table of coordinates, as one edit, and gives their number. `crs` names
    /// the CRS of a file that lacks one. With `scattered`, the points of each are taken to be in no order.
    pub(crate) fn recognize(&mut self, path: &Path, crs: Option<&Crs>, scattered: bool) -> Result<usize> {
        let file = Polylines::read(path)?;
        let mut warnings = file.warnings;
        if crs.is_some() && file.crs.is_some() {
            warnings.push("it has a CRS of its own, so the CRS given for it is not used".into());
        }
        if let Some(long) = file.paths.iter().find(|it| it.len() > STROKE_POINTS) {
            return Err(Error::at(path, format!("a polyline has {} points, and may have {STROKE_POINTS}", long.len())));
        }
        let link = self.take_in(path, file.crs.as_ref().or(crs), file.paths[0][0], &mut warnings)?;
        let paths = file.paths.iter().map(|path| path.iter().map(|&point| link.to_ground(point)).collect());
        let paths: Vec<Vec<Point>> =
            paths.collect::<Option<_>>().ok_or_else(|| Error::at(path, "a coordinate lies outside its CRS"))?;

        let gesture = if scattered || file.scattered { Gesture::Scattered } else { Gesture::Plotted };
        let mut drawn = 0;
        for points in paths {
            let pixel = bounds(points.iter().copied()).size().max_side() / ACROSS_PX;
            let stroke = Stroke { points, times: Vec::new(), pixel, gesture };
            if let Some(marked) = pixel.is_normal().then(|| self.drawing.fit(&stroke).ok()).flatten() {
                self.drawing.draw_along(stroke, &marked);
                drawn += 1;
            }
        }
        self.drawing.end_batch();
        match file.paths.len() - drawn {
            _ if drawn == 0 => return Err(Error::at(path, "no polyline in it has two different points")),
            0 => {}
            left => warnings.push(format!("{left} of its polylines have no length, and are left out")),
        }
        self.warnings.extend(warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        Ok(drawn)
    }

    /// How far the points of the strokes lie from the drawing, at most. Of a long stroke, a thousand or so are measured.
    pub(crate) fn deviation(&self) -> f64 {
        let doc = self.drawing.doc();
        let miss = |point: Point, pixel: f64| {
            let within = |reach: f64| {
                let near = doc.entities_within(Rect::from_points(point, point).inflate(reach, reach)).into_iter();
                near.filter_map(|it| Some(doc.flat(it).locate(point, reach)?.1)).reduce(f64::min)
            };
            within(8.0 * pixel).or_else(|| within(ACROSS_PX * pixel))
        };
        let misses = doc.strokes.iter().flat_map(|(_, stroke)| {
            stroke.points.iter().step_by(1 + stroke.points.len() / 1000).filter_map(|&it| miss(it, stroke.pixel))
        });
        misses.fold(0.0, f64::max)
    }
}
