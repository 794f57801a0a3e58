//! DXF, in the coordinates and units of a CRS, with each curve as the entity that it is.

use std::f64::consts::TAU;

use dxf::entities::{Arc, Circle, Ellipse, Entity as Record, EntityType, Line, LwPolyline, Spline};
use dxf::enums::{AcadVersion, DrawingUnits, Units};
use dxf::tables::LineType;

use super::ink_name;
use crate::drawing::Document;
use crate::error::{Error, Result};
use crate::geometry::{self, Conic, Point, Shape, Vec2};
use crate::raster::{Crs, Frame};

/// A circle stays one where the CRS stretches it by less than this share. Web Mercator does by 0.3 % and more.
const ROUND: f64 = 1e-6;
/// A hyperbola becomes a spline within this share of its length, unless the user asks otherwise.
const TOLERANCE: f64 = 1e-6;
const DASHED: &str = "DASHED";
/// The flags of a spline.
const PLANAR: i32 = 8;

/// `flatness` is on the ground.
pub fn write(doc: &Document, frame: &Frame, crs: Option<&Crs>, flatness: Option<f64>) -> Result<Vec<u8>> {
    let (mut drawing, link) = (blank(crs)?, frame.link(crs)?);
    drawing.add_line_type(LineType {
        name: DASHED.into(),
        element_count: 2,
        total_pattern_length: 1.0,
        dash_dot_space_lengths: vec![0.6, -0.4],
        complex_line_type_element_types: vec![0, 0],
        ..LineType::default()
    });

    let outside = || Error::new("the drawing lies outside the area of that CRS");
    let mut extent = geometry::bounds([]);
    for entity in doc.entities().into_iter().filter(|&entity| !doc.is_auxiliary(entity)) {
        let ground = doc.shape(entity);
        let shape = ground.mapped(|point| link.to_map(point).map(|map| Point::new(map.x, map.y)));
        let shape = shape.ok_or_else(outside)?;
        extent = geometry::evenly(32).fold(extent, |extent, u| extent.union_pt(shape.at(u)));
        let tolerance = flatness.map_or(TOLERANCE, |flatness| flatness / ground.length()) * shape.length();
        let mut record = Record::new(specific(&shape, tolerance));
        if let Some(pen) = doc.pen(entity) {
            paint(&mut record, ink_name(pen), pen.colour);
            if let Some([on, off]) = pen.dash {
                (record.common.line_type_name, record.common.line_type_scale) =
                    (DASHED.into(), (on + off) * shape.length() / ground.length());
            }
        }
        drawing.add_entity(record);
    }
    let regions = doc.regions.iter().map(|(_, it)| (&it.polygon, Some(it.colour)));
    for (polygon, colour) in regions.chain(doc.unedited().flat_map(|it| &it.polygons).map(|it| (it, None))) {
        for ring in polygon.rings() {
            let ring: Vec<_> = ring.iter().map(|&it| link.to_map(it)).collect::<Option<_>>().ok_or_else(outside)?;
            extent = ring.iter().fold(extent, |extent, it| extent.union_pt(Point::new(it.x, it.y)));
            let vertices = ring.iter().map(|it| dxf::LwPolylineVertex { x: it.x, y: it.y, ..Default::default() });
            let mut outline = LwPolyline { vertices: vertices.collect(), ..LwPolyline::default() };
            outline.set_is_closed(true);
            let mut record = Record::new(EntityType::LwPolyline(outline));
            colour.into_iter().for_each(|colour| paint(&mut record, "regions".into(), colour));
            drawing.add_entity(record);
        }
    }
    if extent.x0 <= extent.x1 {
        drawing.header.minimum_drawing_extents = point(extent.origin());
        drawing.header.maximum_drawing_extents = point(Point::new(extent.x1, extent.y1));
    }
    bytes(&drawing)
}

/// An empty drawing in the units of a CRS.
pub fn blank(crs: Option<&Crs>) -> Result<dxf::Drawing> {
    if let Some(crs) = crs.filter(|crs| crs.is_geographic()) {
        return Err(Error::new(format!(
            "DXF cannot hold the degrees of {}; name a projected CRS with --to-crs",
            crs.name()
        )));
    }
    let mut drawing = dxf::Drawing::new();
    // Older versions have neither ellipses nor splines.
    drawing.header.version = AcadVersion::R2007;
    drawing.header.default_drawing_units = crs.map_or(Units::Unitless, units);
    drawing.header.drawing_units = DrawingUnits::Metric;
    Ok(drawing)
}

pub fn bytes(drawing: &dxf::Drawing) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    drawing.save(&mut bytes).map_err(Error::new)?;
    Ok(bytes)
}

/// DXF of 2007 has no US survey foot. It differs from the foot by two millionths, which matters to no block's scale.
fn units(crs: &Crs) -> Units {
    let known = [(1.0, Units::Meters), (0.3048, Units::Feet), (1000.0, Units::Kilometers), (0.9144, Units::Yards)];
    let metres = crs.to_gdal().map_or(0.0, |system| system.linear_units());
    known.into_iter().find(|(length, _)| (metres / length - 1.0).abs() < 1e-4).map_or(Units::Unitless, |it| it.1)
}

fn paint(record: &mut Record, layer: String, [red, green, blue]: [u8; 3]) {
    // Zero would mean that it has no colour of its own.
    (record.common.layer, record.common.color_24_bit) = (layer, i32::from_be_bytes([0, red, green, blue]).max(1));
}

fn point(point: Point) -> dxf::Point {
    dxf::Point::new(point.x, point.y, 0.0)
}

fn specific(shape: &Shape, tolerance: f64) -> EntityType {
    match (shape, shape.round()) {
        (Shape::Line(line), _) => EntityType::Line(Line::new(point(line.0), point(line.1))),
        (_, Some(conic)) => round(conic),
        (Shape::Spline(open), _) if !open.closed => spline(open.knots.clone(), &open.control),
        // Programs disagree about periodic splines, and all read Béziers that are joined by triple knots.
        _ => {
            let beziers = shape.beziers(tolerance);
            let control: Vec<Point> =
                [beziers[0].p0].into_iter().chain(beziers.iter().flat_map(|it| [it.p1, it.p2, it.p3])).collect();
            let inner = geometry::evenly(beziers.len()).flat_map(|knot| [knot; 3]);
            spline([0.0].into_iter().chain(inner).chain([1.0]).collect(), &control)
        }
    }
}

fn spline(knot_values: Vec<f64>, control: &[Point]) -> EntityType {
    let control_points = control.iter().copied().map(point).collect();
    EntityType::Spline(Spline { flags: PLANAR, degree_of_curve: 3, knot_values, control_points, ..Spline::default() })
}

fn round(conic: &Conic) -> EntityType {
    let mut conic = conic.principal();
    // DXF goes anticlockwise.
    if conic.axes[0].cross(conic.axes[1]) < 0.0 {
        (conic.axes[1], conic.start) = (-conic.axes[1], -conic.start - conic.sweep);
    }
    let (center, [radius, minor], Vec2 { x, y }) = (point(conic.centre), conic.radii(), conic.axes[0]);
    let ends = [conic.start, conic.start + conic.sweep];
    match (1.0 - minor / radius < ROUND, conic.is_closed()) {
        (true, true) => EntityType::Circle(Circle::new(center, radius)),
        (true, false) => {
            let [start, end] = ends.map(|t| (t + y.atan2(x)).rem_euclid(TAU).to_degrees());
            EntityType::Arc(Arc::new(center, radius, start, end))
        }
        (false, closed) => {
            let [start_parameter, end_parameter] = if closed { [0.0, TAU] } else { ends.map(|t| t.rem_euclid(TAU)) };
            let (major_axis, minor_axis_ratio) = (dxf::Vector::new(x, y, 0.0), minor / radius);
            EntityType::Ellipse(Ellipse {
                center,
                major_axis,
                minor_axis_ratio,
                start_parameter,
                end_parameter,
                ..Ellipse::default()
            })
        }
    }
}
