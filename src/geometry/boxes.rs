//! A spatial index of things that do not move.

use kurbo::Rect;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// Boxes, known by their places in the list that they came from.
pub struct Boxes(RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>);

impl Boxes {
    /// The box of no points is never found.
    pub fn new(rects: impl IntoIterator<Item = Rect>) -> Self {
        let entries = rects.into_iter().enumerate().filter(|(_, it)| it.x0 <= it.x1);
        let entry = |(at, it): (usize, Rect)| GeomWithData::new(Rectangle::from_aabb(envelope(it)), at);
        Self(RTree::bulk_load(entries.map(entry).collect()))
    }

    /// In order, those that overlap or touch `rect`.
    pub fn within(&self, rect: Rect) -> Vec<usize> {
        let found = (rect.x0 <= rect.x1).then(|| self.0.locate_in_envelope_intersecting(envelope(rect)));
        let mut found: Vec<usize> = found.into_iter().flatten().map(|it| it.data).collect();
        found.sort_unstable();
        found
    }
}

pub fn envelope(rect: Rect) -> AABB<[f64; 2]> {
    AABB::from_corners([rect.x0, rect.y0], [rect.x1, rect.y1])
}
