//! A drawing laid out on a page, as SVG, PDF and EPS all need it.

use kurbo::{BezPath, PathEl};

use super::ink_name;
use crate::drawing::Document;
use crate::error::Result;
use crate::geometry::{Affine, Point, Rect, Shape, bounds};
use crate::raster::Frame;

const POINTS_PER_MM: f64 = 72.0 / 25.4;
/// A pixel is a 96th of an inch, as in a browser.
const POINTS_PER_PIXEL: f64 = 0.75;
/// A map gets the largest round scale at which it is at most this long, which fits A3 paper.
const LONGEST_MM: f64 = 380.0;
/// PDF readers open no page longer than this, and one shorter than this is of no use.
const PAGE_POINTS: (f64, f64) = (14_000.0, 150.0);
const MARGIN_POINTS: f64 = 12.0;
const PEN_POINTS: f64 = 0.75;
/// Béziers follow an arc or a hyperbola within this, unless the user asks otherwise.
const TOLERANCE_POINTS: f64 = 0.001;

pub struct Figure {
    pub shape: Shape,
    pub width: f64,
    pub dash: Option<[f64; 2]>,
}

/// The figures of one ink.
pub struct Sheet {
    pub name: String,
    pub colour: [u8; 3],
    pub figures: Vec<Figure>,
}

/// In units of its own, with y down: the pixels of an image without georeference, or else points on the paper.
pub struct Plot {
    pub title: String,
    pub page: Rect,
    pub points_per_unit: f64,
    pub tolerance: f64,
    /// Under the figures, each with its colour.
    pub fills: Vec<(BezPath, [u8; 3])>,
    pub sheets: Vec<Sheet>,
}

impl Plot {
    /// `flatness` is on the ground.
    pub fn new(doc: &Document, frame: &Frame, flatness: Option<f64>) -> Result<Self> {
        let mut entities = doc.entities();
        entities.retain(|&entity| !doc.is_auxiliary(entity));
        let drawn = entities.iter().map(|&entity| doc.flat(entity).bounds);
        let drawn = drawn
            .chain(doc.unedited().filter(|it| !it.polygons.is_empty()).map(|it| it.bounds()))
            .chain(doc.regions.iter().map(|(_, it)| bounds(it.polygon.outer.iter().copied())))
            .reduce(|a, b| a.union(b));
        let drawn = drawn.unwrap_or(bounds([Point::ZERO, Point::new(100.0, 100.0)]));
        let size = drawn.size().max_side();

        let (title, to_page, points_per_unit) = match frame.link(None)?.to_map(Point::ZERO) {
            Some(origin) if frame.crs.is_none() => {
                let scale = POINTS_PER_PIXEL.clamp(PAGE_POINTS.1 / size, PAGE_POINTS.0 / size);
                ("Drawing".into(), Affine::FLIP_Y * Affine::translate((origin.x, origin.y)), scale)
            }
            _ => {
                let scale = round_up(1000.0 * size / LONGEST_MM);
                let to_page = Affine::scale(1000.0 * POINTS_PER_MM / scale) * Affine::FLIP_Y;
                (format!("Map at 1:{scale}"), to_page * Affine::translate((-drawn.x0, -drawn.y1)), 1.0)
            }
        };
        let (margin, stretch) = (MARGIN_POINTS / points_per_unit, to_page.determinant().abs().sqrt());
        let mut sheets: Vec<Sheet> = Vec::new();
        let imported = doc.unedited().flat_map(|it| it.edges()).map(|side| (Shape::Line(side), None));
        for (shape, pen) in entities.into_iter().map(|it| (doc.shape(it), doc.pen(it))).chain(imported) {
            let name = pen.map_or("drawing".into(), ink_name);
            let at = sheets.iter().position(|sheet| sheet.name == name).unwrap_or_else(|| {
                sheets.push(Sheet { name, colour: pen.map_or([0; 3], |pen| pen.colour), figures: Vec::new() });
                sheets.len() - 1
            });
            sheets[at].figures.push(Figure {
                shape: shape.transformed(to_page),
                width: pen.map_or(PEN_POINTS / points_per_unit, |pen| pen.width * stretch),
                dash: pen.and_then(|pen| pen.dash).map(|it| it.map(|length| length * stretch)),
            });
        }
        let fills = doc.regions.iter().map(|(_, region)| {
            let rings = region.polygon.rings().flat_map(|ring| {
                let onward = ring[1..].iter().map(|&point| PathEl::LineTo(point));
                [PathEl::MoveTo(ring[0])].into_iter().chain(onward).chain([PathEl::ClosePath])
            });
            (to_page * rings.collect::<BezPath>(), region.colour)
        });
        Ok(Self {
            title,
            page: to_page.transform_rect_bbox(drawn).inflate(margin, margin),
            points_per_unit,
            tolerance: flatness.map_or(TOLERANCE_POINTS / points_per_unit, |flatness| flatness * stretch),
            fills: fills.collect(),
            sheets,
        })
    }

    /// Of the paper, in points.
    pub fn size(&self) -> kurbo::Size {
        self.page.size() * self.points_per_unit
    }

    /// To points from the bottom-left corner of the paper.
    pub fn to_paper(&self) -> Affine {
        Affine::scale(self.points_per_unit) * Affine::FLIP_Y * Affine::translate((-self.page.x0, -self.page.y1))
    }

    /// A shape as a line, or as cubic Béziers.
    pub fn path(&self, shape: &Shape) -> BezPath {
        let [from, to] = shape.ends();
        let onward = match shape {
            Shape::Line(_) => vec![PathEl::LineTo(to)],
            _ => shape.beziers(self.tolerance).iter().map(|it| PathEl::CurveTo(it.p1, it.p2, it.p3)).collect(),
        };
        [PathEl::MoveTo(from)].into_iter().chain(onward).chain(shape.is_closed().then_some(PathEl::ClosePath)).collect()
    }
}

/// The next of 1, 2, 2.5 and 5 times a power of ten, and at least 1.
fn round_up(value: f64) -> f64 {
    let decade = 10_f64.powf(value.max(1.0).log10().floor());
    [1.0, 2.0, 2.5, 5.0].into_iter().map(|step| step * decade).find(|&it| it >= value).unwrap_or(10.0 * decade)
}

/// A number with as many decimals as a ten-thousandth of a point takes, and no trailing zeros.
pub fn number(value: f64, points_per_unit: f64) -> f64 {
    let scale = 10_f64.powf((4.0 + points_per_unit.log10()).ceil());
    (value * scale).round() / scale + 0.0
}
