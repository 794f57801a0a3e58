//! Scales a whole drawing, as when a sketch is told how large it is.

use super::document::{Document, Record};
use super::model::{Pen, Region, Stroke};
use super::sketching::Sketched;
use crate::geometry::{Affine, Point, Segment, overlay};
use crate::infer::{CurveMark, Mark};
use crate::space::{Camera, Vec3, flat, raised};

/// About its middle. Gives the map.
pub fn scale(doc: &mut Document, factor: f64) -> Affine {
    let map = Affine::scale_about(factor, doc.bounds().map_or(Point::ZERO, |it| it.center()));
    let (segment, points) =
        (|it: Segment| Segment(map * it.0, map * it.1), |all: &[Point]| all.iter().map(|&it| map * it).collect());
    let pen = |pen: Option<Pen>| {
        pen.map(|it| Pen { width: factor * it.width, dash: it.dash.map(|it| it.map(|it| factor * it)), ..it })
    };
    for mut record in Vec::from_iter(doc.records()) {
        match &mut record {
            Record::Stroke(_, Some(stroke)) => {
                *stroke =
                    Stroke { points: points(&stroke.points), pixel: factor * stroke.pixel, ..Stroke::clone(stroke) }
                        .into()
            }
            Record::Line(_, Some(line)) => {
                line.marks = line.marks.map(|it| Mark {
                    segment: segment(it.segment),
                    pixel: factor * it.pixel,
                    waver: factor * it.waver,
                    edge: None,
                    ..it
                });
                (line.axis.origin, line.segment, line.pen) =
                    (map * line.axis.origin, segment(line.segment), pen(line.pen));
            }
            Record::Curve(_, Some(curve)) => {
                let CurveMark { shape, samples, pixel, sigma, .. } = &*curve.mark;
                let (shape, samples, pixel, sigma) =
                    (shape.transformed(map), points(samples), factor * pixel, factor * sigma);
                (curve.mark, curve.pen) =
                    (CurveMark { shape, samples, pixel, sigma, ..*curve.mark }.into(), pen(curve.pen));
                curve.set_shape(curve.shape().transformed(map));
            }
            Record::Junction(_, Some(point)) => *point = map * *point,
            Record::Face(_, Some(face)) => face.ring.iter_mut().for_each(|it| it.point = map * it.point),
            Record::Building(_, Some(building)) => {
                (building.dormant, building.height) =
                    (building.dormant.map(|it| map * it), building.height.map(|it| factor * it))
            }
            Record::Sketched(_, Some(row)) => {
                let to = |place: Vec3| raised(map * flat(place), factor * place.z);
                let camera = Camera { position: to(row.camera.position), target: to(row.camera.target), ..row.camera };
                *row = Sketched { camera, meaning: row.meaning.moved(to), ..Sketched::clone(row) }.into();
            }
            Record::Region(_, Some(region)) => {
                *region = Region {
                    polygon: overlay::transformed(std::slice::from_ref(&region.polygon), map).remove(0),
                    colour: region.colour,
                }
                .into();
            }
            _ => continue,
        }
        doc.put(record);
    }
    map
}
