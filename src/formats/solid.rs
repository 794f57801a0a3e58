//! The wireframe and its faces: as OBJ, as DXF entities, and as GIS layers with heights.

use std::f64::consts::TAU;
use std::fmt::Write;

use dxf::entities::{Ellipse, Entity as Record, EntityType, Face3D, Line, Spline};

use super::layers::{Content, Table, fields, measure};
use super::{cad, wkb};
use crate::drawing::{FieldKind, Value};
use crate::error::{Error, Result};
use crate::geometry::{Point, evenly};
use crate::raster::{Crs, Frame, Link};
use crate::space::{Form, Vec3, Wireframe, flat};

/// From the ground frame to a CRS. Heights are in the CRS's unit of length, and in metres beside degrees.
pub struct Raiser {
    link: Link,
    metres: f64,
}

impl Raiser {
    pub fn new(frame: &Frame, crs: Option<&Crs>) -> Result<Self> {
        let projected = crs.or(frame.crs.as_ref()).filter(|crs| !crs.is_geographic());
        let metres = projected.map(Crs::to_gdal).transpose()?.map_or(1.0, |system| system.linear_units());
        Ok(Self { link: frame.link(crs)?, metres })
    }

    pub fn to_map(&self, place: Vec3) -> Option<Vec3> {
        self.link.to_map(flat(place)).map(|map| Vec3::new(map.x, map.y, place.z / self.metres))
    }

    pub fn to_ground(&self, place: Vec3) -> Option<Vec3> {
        let ground = self.link.to_ground(crate::geometry::MapPoint { x: place.x, y: place.y })?;
        Some(Vec3::new(ground.x, ground.y, place.z * self.metres))
    }

    fn all(&self, places: impl IntoIterator<Item = Vec3>) -> Result<Vec<Vec3>> {
        let places: Option<Vec<Vec3>> = places.into_iter().map(|it| self.to_map(it)).collect();
        places.ok_or_else(|| Error::new("the drawing lies outside the area of that CRS"))
    }
}

/// In the ground frame, for viewers work in single precision. A comment says where its origin is.
pub fn obj(wireframe: &Wireframe, frame: &Frame) -> Result<String> {
    let mut text = String::from("# z is up.");
    if let Some((crs, origin)) = frame.crs.as_ref().zip(frame.link(None)?.to_map(Point::ZERO)) {
        let name = crs.code().unwrap_or_else(|| crs.name()).replace(char::is_control, " ");
        _ = write!(text, " Metres from {} {} in {name}.", origin.x, origin.y);
    }
    text.push('\n');
    wireframe.vertices.iter().for_each(|it| _ = writeln!(text, "v {} {} {}", it.x, it.y, it.z));
    let mut list = |word: &str, vertices: &[usize]| {
        _ = writeln!(text, "{word} {}", Vec::from_iter(vertices.iter().map(|it| (it + 1).to_string())).join(" "));
    };
    for surface in &wireframe.surfaces {
        match &surface.rings[..] {
            [ring] => list("f", ring),
            _ => wireframe.triangles(surface).iter().for_each(|triangle| list("f", triangle)),
        }
    }
    wireframe.paths.iter().filter(|path| path.len() > 1).for_each(|path| list("l", path));
    Ok(text)
}

/// The layers `wireframe` and `surfaces`, already in the CRS of `raiser`.
pub fn tables<'a>(wireframe: &Wireframe, raiser: &Raiser) -> Result<[Table<'a>; 2]> {
    let id = |at: usize| Some(Value::Integer(at as i64 + 1));
    let edges = wireframe.forms.iter().enumerate().map(|(at, form)| {
        let geometry = wkb::in_space(wkb::LINE, &[raiser.all(form.places())?]);
        Ok((
            Content::Placed(geometry),
            vec![id(at), Some(Value::Text(form.kind().into())), Some(measure(form.length()))],
        ))
    });
    let surfaces = wireframe.surfaces.iter().enumerate().map(|(at, surface)| {
        let closed = |ring: &Vec<usize>| raiser.all(ring.iter().chain(ring.first()).map(|&it| wireframe.vertices[it]));
        let geometry = wkb::in_space(wkb::POLYGON, &surface.rings.iter().map(closed).collect::<Result<Vec<_>>>()?);
        let (area, slope) = (wireframe.polygon(surface).area(), surface.normal.z.abs().min(1.0).acos().to_degrees());
        Ok((Content::Placed(geometry), vec![id(at), Some(measure(area)), Some(measure((slope * 1e4).round() / 1e4))]))
    });
    let columns = |second, third| fields(&[("id", FieldKind::Integer), second, (third, FieldKind::Real)]);
    Ok([
        Table::new("wireframe", columns(("kind", FieldKind::Text), "length"), edges.collect::<Result<Vec<_>>>()?),
        Table::new("surfaces", columns(("area", FieldKind::Real), "slope"), surfaces.collect::<Result<Vec<_>>>()?),
    ])
}

/// Lines and curves on the layer `wireframe`, and faces as triangles without outlines on `surfaces`.
pub fn dxf(wireframe: &Wireframe, frame: &Frame, crs: Option<&Crs>) -> Result<Vec<u8>> {
    let (raiser, mut drawing) = (Raiser::new(frame, crs)?, cad::blank(crs)?);
    let mut add = |layer: &str, specific| {
        let mut record = Record::new(specific);
        record.common.layer = layer.into();
        drawing.add_entity(record);
    };
    for form in &wireframe.forms {
        raiser.all(form.places())?;
        entities(&form.moved(|it| raiser.to_map(it).unwrap_or(it))).into_iter().for_each(|it| add("wireframe", it));
    }
    let vertices = raiser.all(wireframe.vertices.iter().copied())?;
    for triangle in wireframe.surfaces.iter().flat_map(|surface| wireframe.triangles(surface)) {
        let [a, b, c] = triangle.map(|it| point(vertices[it]));
        add("surfaces", EntityType::Face3D(Face3D { edge_flags: 0b1111, ..Face3D::new(a, b, c.clone(), c) }));
    }
    if let Some(&first) = vertices.first() {
        drawing.header.minimum_drawing_extents = point(vertices.iter().fold(first, |least, it| least.inf(it)));
        drawing.header.maximum_drawing_extents = point(vertices.iter().fold(first, |most, it| most.sup(it)));
    }
    cad::bytes(&drawing)
}

fn point(place: Vec3) -> dxf::Point {
    dxf::Point::new(place.x, place.y, place.z)
}

fn entities(form: &Form) -> Vec<EntityType> {
    let vector = |it: Vec3| dxf::Vector::new(it.x, it.y, it.z);
    match *form {
        Form::Line(_) | Form::Polyline(_) => {
            form.places().windows(2).map(|it| EntityType::Line(Line::new(point(it[0]), point(it[1])))).collect()
        }
        Form::Spline(ref control) => {
            let inner = evenly(control.len() / 3).flat_map(|knot| [knot; 3]);
            vec![EntityType::Spline(Spline {
                degree_of_curve: 3,
                knot_values: [0.0].into_iter().chain(inner).chain([1.0]).collect(),
                control_points: control.iter().copied().map(point).collect(),
                ..Spline::default()
            })]
        }
        // A circle too, for that entity is in coordinates of its own plane, which many readers get wrong.
        Form::Ellipse { centre, axes: [major, minor], start, sweep } => {
            let [start_parameter, end_parameter] =
                if sweep < TAU { [start, start + sweep].map(|it| it.rem_euclid(TAU)) } else { [0.0, TAU] };
            vec![EntityType::Ellipse(Ellipse {
                center: point(centre),
                major_axis: vector(major),
                normal: vector(major.cross(&minor).normalize()),
                minor_axis_ratio: (minor.norm() / major.norm()).min(1.0),
                start_parameter,
                end_parameter,
            })]
        }
    }
}
