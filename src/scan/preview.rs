//! A picture of what was found, over a pale copy of the scan.

use super::{Page, Tracing};
use crate::geometry::{Point, ShapeKind, evenly, pieces};

/// The picture is reduced to at most this many pixels a side.
const LARGEST: usize = 4000;

pub fn preview(page: &Page, tracing: &Tracing) -> Page {
    let step = page.width.max(page.height).div_ceil(LARGEST);
    let mut picture = Page::from_fn(page.width.div_ceil(step), page.height.div_ceil(step), |x, y| {
        page.get(step * x, step * y).map(|channel| 160 + (f32::from(channel) * 0.37) as u8)
    });
    let mut plot = |points: &[Point], colour: [u8; 3]| {
        for piece in pieces(points) {
            let places = evenly((1.5 * piece.length()) as usize / step + 1).map(|u| piece.0.lerp(piece.1, u));
            for Point { x, y } in places.filter(|it| it.x >= 0.0 && it.y >= 0.0) {
                let (x, y) = ((x as usize / step).min(picture.width - 1), (y as usize / step).min(picture.height - 1));
                picture.values[y * picture.width + x] = colour;
            }
        }
    };
    for ring in tracing.patches.iter().flat_map(|patch| patch.polygon.rings()) {
        plot(&[ring, &ring[..1]].concat(), [0, 0, 0]);
    }
    for figure in &tracing.figures {
        let colour = match figure.shape.kind() {
            _ if tracing.inks[figure.ink].ruling => [90, 190, 190],
            ShapeKind::Line => [220, 0, 0],
            ShapeKind::Spline => [0, 60, 230],
            ShapeKind::Circle | ShapeKind::Ellipse => [0, 150, 0],
            _ => [200, 0, 200],
        };
        plot(&figure.shape.flatten(0.2), colour);
    }
    picture
}
