//! The report: a whole drawing as JSON, in the pixels of its image.

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::drawing::{Cover, Document, Origin, Status};
use crate::geometry::Point;
use crate::infer::Kind;
use crate::solve::LineId;

type Place = [f64; 2];

#[derive(Serialize)]
pub struct Report {
    curves: Vec<Curve>,
    constraints: Vec<Constraint>,
    faces: Vec<Face>,
    /// Only a scan has any.
    regions: [(); 0],
    stroke_ms: Vec<f64>,
    aim_px: f64,
}

#[derive(Serialize)]
struct Curve {
    kind: &'static str,
    points: Vec<Place>,
    confirmed: bool,
    auxiliary: bool,
}

#[derive(Serialize)]
struct Constraint {
    kind: Kind,
    curves: Vec<usize>,
    status: Status,
    borrowed: bool,
}

#[derive(Serialize)]
struct Face {
    rings: Vec<Vec<Place>>,
    /// None for open ground.
    building: Option<u32>,
}

impl Report {
    /// None if `to_pixel` has no place for some point.
    pub fn new(doc: &Document, to_pixel: impl Fn(Point) -> Option<Place>, stroke_ms: Vec<f64>) -> Option<Self> {
        let places = |points: &[Point]| points.iter().map(|&point| to_pixel(point)).collect::<Option<Vec<Place>>>();
        let index: FxHashMap<LineId, usize> = doc.lines.iter().enumerate().map(|(at, (id, _))| (id, at)).collect();
        let curves = doc.lines.iter().map(|(_, line)| {
            let confirmed = line.confirmed().next().is_some();
            Some(Curve { kind: "line", points: places(&line.segment.ends())?, confirmed, auxiliary: line.auxiliary })
        });
        let constraints = doc.constraints.iter().filter_map(|(id, _)| doc.listed(id)).map(|listed| Constraint {
            kind: listed.kind,
            curves: listed.lines.iter().map(|line| index[line]).collect(),
            status: listed.status,
            borrowed: listed.origin == Origin::Borrowed,
        });
        let mut faces = Vec::new();
        for (id, face) in doc.faces.iter().filter(|(_, face)| face.cover != Cover::Sliver) {
            for polygon in doc.plane(id).polygons {
                let rings = polygon.rings().map(places).collect::<Option<_>>()?;
                faces.push(Face { rings, building: (face.cover == Cover::Roof).then_some(face.building.0) });
            }
        }
        let (curves, constraints) = (curves.collect::<Option<_>>()?, constraints.collect());
        Some(Self { curves, constraints, faces, regions: [], stroke_ms, aim_px: doc.header.hand.aim() })
    }
}
