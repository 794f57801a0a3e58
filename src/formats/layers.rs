//! A drawing as the layers that a GIS expects.

use std::borrow::Cow;
use std::collections::BTreeSet;

use clap::ValueEnum;

use super::{hex, ink_name, wkb};
use crate::drawing::{Attributes, Cover, Document, Entity, Feature, Field, FieldKind, Item, Outline, Precision, Value};
use crate::geometry::{Point, Polygon};

/// What a GIS file can hold of a drawing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
#[non_exhaustive]
pub enum Layer {
    /// The outline of each building
    Buildings,
    /// Each roof plane, with the id of its building
    Planes,
    /// Every enclosed area, courtyards too
    Faces,
    /// The lines and curves, other than auxiliary ones
    Curves,
    /// The dots, filled areas and washes of a scan
    Regions,
    /// The lines and curves in space, with heights; in DXF, with their faces
    Wireframe,
    /// The closed planar faces in space, with heights
    Surfaces,
}

#[derive(Clone)]
pub enum Content<'a> {
    Area(Cow<'a, [Polygon]>),
    Path(Vec<Point>),
    /// WKB as it came from a file, with the index of that file.
    Original(Option<Cow<'a, [u8]>>, usize),
    /// WKB in the CRS that is being written.
    Placed(Vec<u8>),
}

pub type Row<'a> = (Content<'a>, Vec<Option<Value>>);

/// A layer, whose rows are made as they are written.
pub struct Table<'a> {
    pub name: &'static str,
    pub fields: Vec<Field>,
    pub rows: Box<dyn Iterator<Item = Row<'a>> + 'a>,
    pub count: usize,
    /// The kinds of geometry in it, as [`wkb::kind`] gives them.
    pub kinds: BTreeSet<(u32, bool, bool)>,
}

impl<'a> Table<'a> {
    pub fn new(
        name: &'static str,
        fields: Vec<Field>,
        rows: impl IntoIterator<Item = Row<'a>, IntoIter: Clone + 'a>,
    ) -> Self {
        let (rows, mut count) = (rows.into_iter(), 0);
        let kinds = rows.clone().inspect(|_| count += 1).filter_map(|(content, _)| match content {
            Content::Area(parts) => {
                Some((if parts.len() == 1 { wkb::POLYGON } else { wkb::MULTIPOLYGON }, false, false))
            }
            Content::Path(_) => Some((wkb::LINE, false, false)),
            Content::Placed(bytes) => Some(wkb::kind(&bytes)),
            Content::Original(bytes, _) => bytes.map(|it| wkb::kind(&it)),
        });
        let kinds = kinds.collect();
        Self { name, fields, rows: Box::new(rows), count, kinds }
    }
}

fn original<'a>(feature: &Feature) -> Content<'a> {
    Content::Original(feature.original.as_deref().map(|hex| wkb::from_hex(hex).into()), feature.source)
}

/// To a tenth of a millimetre: more digits would be noise.
pub fn measure(value: f64) -> Value {
    let scale = if value.abs() < 0.01 { 1e12 } else { 1e4 };
    Value::Real((value * scale).round() / scale)
}

fn id(number: u32) -> Option<Value> {
    Some(Value::Integer(number.into()))
}

pub fn fields(columns: &[(&str, FieldKind)]) -> Vec<Field> {
    columns.iter().map(|&(name, kind)| Field { name: name.into(), kind }).collect()
}

const MEASURES: [(&str, FieldKind); 4] = [
    ("area", FieldKind::Real),
    ("perimeter", FieldKind::Real),
    ("sigma", FieldKind::Real),
    ("confirmed", FieldKind::Real),
];

fn measures(doc: &Document, outline: &Outline, precision: &mut Precision) -> [Option<Value>; 4] {
    let (area, perimeter) = (outline.area(), outline.perimeter());
    [Some(area), Some(perimeter), precision.sigma(&outline.sides), Some(doc.confirmed_share(&outline.sides))]
        .map(|it| it.map(measure))
}

fn area<'a>(doc: &Document, outline: Outline, flatness: Option<f64>) -> Content<'a> {
    Content::Area(flatness.map(|flatness| doc.flattened(&outline, flatness)).unwrap_or(outline.polygons).into())
}

impl Layer {
    pub(crate) fn name(self) -> &'static str {
        ["buildings", "planes", "faces", "curves", "regions", "wireframe", "surfaces"][self as usize]
    }

    pub(crate) fn is_in_space(self) -> bool {
        matches!(self, Self::Wireframe | Self::Surfaces)
    }

    /// None if it is in space.
    pub(crate) fn table<'a>(
        self,
        doc: &'a Document,
        precision: &mut Precision,
        flatness: Option<f64>,
    ) -> Option<Table<'a>> {
        Some(match self {
            Self::Wireframe | Self::Surfaces => return None,
            Self::Buildings => buildings(doc, precision, flatness),
            Self::Planes => faces(doc, precision, flatness, self.name(), &[Cover::Roof]),
            Self::Faces => faces(doc, precision, flatness, self.name(), &[Cover::Roof, Cover::Courtyard]),
            Self::Regions => {
                let rows = doc.regions.iter().map(|(number, it)| {
                    (
                        Content::Area(vec![it.polygon.clone()].into()),
                        vec![id(number.0), Some(Value::Text(hex(it.colour))), Some(measure(it.polygon.area()))],
                    )
                });
                let columns = [("id", FieldKind::Integer), ("color", FieldKind::Text), MEASURES[0]];
                Table::new("regions", fields(&columns), Vec::from_iter(rows))
            }
            Self::Curves => curves(doc, precision, flatness),
        })
    }
}

fn buildings<'a>(doc: &'a Document, precision: &mut Precision, flatness: Option<f64>) -> Table<'a> {
    let mut columns = fields(&[&[("id", FieldKind::Integer), ("planes", FieldKind::Integer)], &MEASURES[..]].concat());
    let own = &doc.header.fields;
    // The user's fields keep their names, and ours give way.
    for column in &mut columns {
        while own.iter().any(|field| field.name.eq_ignore_ascii_case(&column.name)) {
            column.name.insert_str(0, "e_");
        }
    }
    columns.extend(own.iter().cloned());

    let values =
        |attributes: &Attributes| own.iter().map(|field| attributes.get(&field.name).cloned()).collect::<Vec<_>>();
    let rows = doc.items().into_iter().map(|item| match item {
        Item::Feature(feature) => {
            let feature = &doc.features[feature];
            let outline = Outline { polygons: feature.polygons.clone(), sides: Vec::new() };
            let [size, perimeter, ..] = measures(doc, &outline, precision);
            (original(feature), [vec![None, None, size, perimeter, None, None], values(&feature.attributes)].concat())
        }
        Item::Building(number) => {
            let (building, outline) = (&doc.buildings[number], doc.footprint(number));
            let planes = doc.faces_of(number).iter().filter(|&&face| doc.faces[face].cover == Cover::Roof).count();
            let row = [
                &[id(number.0), id(planes as u32)],
                &measures(doc, &outline, precision)[..],
                &values(&building.attributes),
            ]
            .concat();
            let unchanged =
                building.feature.map(|feature| &*doc.features[feature]).filter(|feature| feature.matches(&outline));
            (unchanged.map_or(area(doc, outline, flatness), original), row)
        }
    });
    Table::new("buildings", columns, Vec::from_iter(rows))
}

fn faces<'a>(
    doc: &'a Document,
    precision: &mut Precision,
    flatness: Option<f64>,
    name: &'static str,
    covers: &[Cover],
) -> Table<'a> {
    let is_scanned = doc.faces.iter().any(|(_, face)| face.fill.is_some());
    let rows = doc.faces.iter().filter(|(_, face)| covers.contains(&face.cover)).map(|(number, face)| {
        let (outline, building) = (doc.plane(number), id(face.building.0).filter(|_| face.cover == Cover::Roof));
        let mut row = [&[id(number.0), building], &measures(doc, &outline, precision)[..]].concat();
        row.extend(is_scanned.then(|| face.fill.map(|colour| Value::Text(hex(colour)))));
        (area(doc, outline, flatness), row)
    });
    let mut columns = [&[("id", FieldKind::Integer), ("building", FieldKind::Integer)], &MEASURES[..]].concat();
    columns.extend(is_scanned.then_some(("color", FieldKind::Text)));
    Table::new(name, fields(&columns), Vec::from_iter(rows))
}

fn curves<'a>(doc: &'a Document, precision: &mut Precision, flatness: Option<f64>) -> Table<'a> {
    // Lines and curves are numbered apart in the drawing, so the curves go on from the last line.
    let last_line = doc.lines.next_id().0 - 1;
    let is_scanned = doc.entities().into_iter().any(|entity| doc.pen(entity).is_some());
    let rows = doc.entities().into_iter().filter(|&entity| !doc.is_auxiliary(entity)).map(|entity| {
        let (flat, sides) = (doc.flat(entity), doc.sides(entity));
        let number = match entity {
            Entity::Line(id) => id.0,
            Entity::Curve(id) => last_line + id.0,
        };
        let look = doc.pen(entity).map_or([None, None, None, None], |pen| {
            [
                Value::Text(ink_name(pen)),
                Value::Text(hex(pen.colour)),
                measure(pen.width),
                Value::Boolean(pen.dash.is_some()),
            ]
            .map(Some)
        });
        let measured = [Some(flat.shape.length()), precision.sigma(&sides), Some(doc.confirmed_share(&sides))];
        (
            Content::Path(flatness.map_or_else(|| flat.points.clone(), |flatness| flat.shape.flatten(flatness))),
            [
                &[id(number), Some(Value::Text(flat.shape.kind().name().into()))],
                &measured.map(|it| it.map(measure))[..],
                &look[..if is_scanned { 4 } else { 0 }],
            ]
            .concat(),
        )
    });
    let mut columns =
        [&[("id", FieldKind::Integer), ("kind", FieldKind::Text), ("length", FieldKind::Real)], &MEASURES[2..]]
            .concat();
    if is_scanned {
        columns.extend([
            ("ink", FieldKind::Text),
            ("color", FieldKind::Text),
            ("width", FieldKind::Real),
            ("dashed", FieldKind::Boolean),
        ]);
    }
    Table::new("curves", fields(&columns), Vec::from_iter(rows))
}
