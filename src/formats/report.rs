//! The report: a whole drawing as JSON, in the pixels of its image.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::hex;
use crate::drawing::{Cover, Document, Entity, Origin, Status};
use crate::geometry::{Point, Section, Shape, ShapeKind};
use crate::infer::Kind;

/// The points of a curve follow it within this many pixels.
const FLATNESS_PX: f64 = 0.04;

type Place = [f64; 2];

#[derive(Serialize)]
pub struct Report {
    curves: Vec<Curve>,
    constraints: Vec<Constraint>,
    faces: Vec<Face>,
    regions: Vec<Region>,
    stroke_ms: Vec<f64>,
    aim_px: f64,
}

#[derive(Serialize)]
struct Curve {
    kind: ShapeKind,
    points: Vec<Place>,
    #[serde(flatten)]
    parameters: Option<Parameters>,
    confirmed: bool,
    auxiliary: bool,
    #[serde(flatten)]
    look: Option<Look>,
}

#[derive(Serialize)]
struct Look {
    color: String,
    width: f64,
    dash: Option<[f64; 2]>,
    ruling: bool,
}

#[derive(Serialize)]
struct Region {
    rings: Vec<Vec<Place>>,
    color: String,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Parameters {
    Conic {
        centre: Place,
        #[serde(skip_serializing_if = "Option::is_none")]
        radius: Option<f64>,
        axes: [Place; 2],
        range: [f64; 2],
        near_parabola: bool,
    },
    Spline {
        degree: u8,
        knots: Vec<f64>,
        control: Vec<Place>,
        closed: bool,
    },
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
    #[serde(skip_serializing_if = "Option::is_none")]
    color: Option<String>,
}

impl Report {
    /// None if `to_pixel` has no place for some point.
    pub fn new(doc: &Document, to_pixel: impl Fn(Point) -> Option<Point>, stroke_ms: Vec<f64>) -> Option<Self> {
        let places =
            |points: &[Point]| points.iter().map(|&it| to_pixel(it).map(place)).collect::<Option<Vec<Place>>>();
        let entities = doc.entities();
        let index: FxHashMap<Entity, usize> = entities.iter().copied().zip(0..).collect();
        let curves = entities.iter().map(|&entity| {
            let ground = doc.shape(entity);
            let shape = ground.mapped(&to_pixel)?;
            let confirmed = match entity {
                Entity::Line(id) => doc.lines[id].confirmed().next().is_some(),
                Entity::Curve(id) => doc.curves[id].is_confirmed(),
            };
            let points = places(&ground.polyline(&shape.steps(FLATNESS_PX)))?;
            let look = doc.pen(entity).map(|pen| {
                let scale = shape.length() / ground.length();
                Look {
                    color: hex(pen.colour),
                    width: pen.width * scale,
                    dash: pen.dash.map(|it| it.map(|length| length * scale)),
                    ruling: pen.ruling,
                }
            });
            let parameters = parameters(shape, || entity.curve().is_some_and(|id| doc.is_near_parabola(id)));
            Some(Curve {
                look,
                kind: ground.kind(),
                points,
                parameters,
                confirmed,
                auxiliary: doc.is_auxiliary(entity),
            })
        });
        let listed = doc.constraints.iter().filter_map(|(id, _)| doc.listed(id)).map(|listed| Constraint {
            kind: listed.kind,
            curves: listed.lines.iter().map(|&line| index[&line.into()]).collect(),
            status: listed.status,
            borrowed: listed.origin == Origin::Borrowed,
        });
        let tied = doc.curves.iter().flat_map(|(id, _)| doc.tied(id)).map(|tied| Constraint {
            kind: tied.kind,
            curves: tied.other.into_iter().chain([tied.curve.into()]).map(|entity| index[&entity]).collect(),
            status: tied.status,
            borrowed: false,
        });
        let mut faces = Vec::new();
        for (id, face) in doc.faces.iter().filter(|(_, face)| face.cover != Cover::Sliver) {
            for polygon in doc.plane(id).polygons {
                let rings = polygon.rings().map(places).collect::<Option<_>>()?;
                faces.push(Face {
                    rings,
                    building: (face.cover == Cover::Roof).then_some(face.building.0),
                    color: face.fill.map(hex),
                });
            }
        }
        let regions = doc.regions.iter().map(|(_, it)| {
            Some(Region { rings: it.polygon.rings().map(places).collect::<Option<_>>()?, color: hex(it.colour) })
        });
        let regions = regions.collect::<Option<_>>()?;
        let (curves, constraints) = (curves.collect::<Option<_>>()?, listed.chain(tied).collect());
        Some(Self { curves, constraints, faces, regions, stroke_ms, aim_px: doc.header.hand.aim() })
    }
}

fn place(point: Point) -> Place {
    [point.x, point.y]
}

fn parameters(shape: Shape, near_parabola: impl FnOnce() -> bool) -> Option<Parameters> {
    match shape {
        Shape::Line(_) => None,
        Shape::Conic(conic) => Some(Parameters::Conic {
            centre: place(conic.centre),
            radius: (conic.section == Section::Circle).then(|| conic.axes[0].cross(conic.axes[1]).abs().sqrt()),
            axes: conic.axes.map(|axis| place(axis.to_point())),
            range: [conic.start, conic.start + conic.sweep],
            near_parabola: near_parabola(),
        }),
        Shape::Spline(spline) => Some(Parameters::Spline {
            degree: 3,
            knots: spline.knots,
            control: spline.control.into_iter().map(place).collect(),
            closed: spline.closed,
        }),
    }
}
