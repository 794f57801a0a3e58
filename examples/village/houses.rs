//! The buildings of the village: their true outlines, roof planes and ridges.

use kurbo::{Affine, Point, Vec2};

/// A roof plane, with the direction in which it falls; zero if it is flat.
pub struct Plane {
    pub ring: Vec<Point>,
    pub fall: Vec2,
}

pub struct House {
    pub roof: &'static str,
    pub outline: Vec<Point>,
    pub planes: Vec<Plane>,
    /// The strokes that a mapper would add to the outline.
    pub ridges: Vec<Vec<Point>>,
}

type Corners<'a> = &'a [(f64, f64)];

fn house(roof: &'static str, outline: Corners, planes: &[(Corners, (f64, f64))], ridges: &[Corners]) -> House {
    let points = |corners: Corners| corners.iter().map(|&corner| corner.into()).collect();
    House {
        roof,
        outline: points(outline),
        planes: planes.iter().map(|&(ring, fall)| Plane { ring: points(ring), fall: fall.into() }).collect(),
        ridges: ridges.iter().map(|ridge| points(ridge)).collect(),
    }
}

/// Each is `width` along the street and `depth` away from it, with a front corner at the origin.
impl House {
    pub fn flat(width: f64, depth: f64) -> Self {
        let outline = [(0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth)];
        house("flat", &outline, &[(&outline, (0.0, 0.0))], &[])
    }

    pub fn gabled(width: f64, depth: f64) -> Self {
        let (a, b, c, d) = ((0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth));
        let (p, q) = ((0.0, depth / 2.0), (width, depth / 2.0));
        house("gabled", &[a, b, c, d], &[(&[a, b, q, p], (0.0, -1.0)), (&[p, q, c, d], (0.0, 1.0))], &[&[p, q]])
    }

    pub fn hipped(width: f64, depth: f64) -> Self {
        let (a, b, c, d) = ((0.0, 0.0), (width, 0.0), (width, depth), (0.0, depth));
        let (p, q) = ((depth / 2.0, depth / 2.0), (width - depth / 2.0, depth / 2.0));
        let planes: [(Corners, _); 4] = [
            (&[a, b, q, p], (0.0, -1.0)),
            (&[b, c, q], (1.0, 0.0)),
            (&[c, d, p, q], (0.0, 1.0)),
            (&[d, a, p], (-1.0, 0.0)),
        ];
        house("hipped", &[a, b, c, d], &planes, &[&[a, p, d], &[b, q, c], &[p, q]])
    }

    /// Two gabled wings of one `span` that meet in a hip and a valley.
    pub fn angled(width: f64, depth: f64, span: f64) -> Self {
        let (a, b, c, d, e, f) = ((0.0, 0.0), (width, 0.0), (width, span), (span, span), (span, depth), (0.0, depth));
        let (p, q, r) = ((width, span / 2.0), (span / 2.0, span / 2.0), (span / 2.0, depth));
        let planes: [(Corners, _); 4] = [
            (&[a, b, p, q], (0.0, -1.0)),
            (&[q, p, c, d], (0.0, 1.0)),
            (&[q, d, e, r], (1.0, 0.0)),
            (&[a, q, r, f], (-1.0, 0.0)),
        ];
        house("cross-gabled", &[a, b, c, d, e, f], &planes, &[&[p, q, r], &[a, d]])
    }

    pub fn placed(mut self, place: Affine) -> Self {
        let rings =
            self.planes.iter_mut().map(|plane| &mut plane.ring).chain(&mut self.ridges).chain([&mut self.outline]);
        rings.flatten().for_each(|point| *point = place * *point);
        self.planes.iter_mut().for_each(|plane| plane.fall = place * plane.fall.to_point() - place * Point::ZERO);
        self
    }
}
