//! A spatial index of things that move a little, often.

use std::hash::Hash;

use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject, SelectionFunction};
use rustc_hash::FxHashMap;

use crate::geometry::{Rect, Segment, envelope};

/// Boxes are stored larger by this share of their size, so that an adjustment seldom has to touch the tree.
const PLAY: f64 = 0.05;

type Entry<Id> = GeomWithData<Rectangle<[f64; 2]>, Id>;

pub struct Index<Id> {
    tree: RTree<Entry<Id>>,
    boxes: FxHashMap<Id, Rect>,
}

impl<Id> Default for Index<Id> {
    fn default() -> Self {
        Self { tree: RTree::new(), boxes: FxHashMap::default() }
    }
}

fn entry<Id>(id: Id, rect: Rect) -> Entry<Id> {
    GeomWithData::new(Rectangle::from_corners([rect.x0, rect.y0], [rect.x1, rect.y1]), id)
}

impl<Id: Copy + Ord + Hash> Index<Id> {
    /// Inserts, moves or, without `bounds`, removes.
    pub fn set(&mut self, id: Id, bounds: Option<Rect>) {
        if let Some(&stored) = self.boxes.get(&id) {
            if bounds.is_some_and(|bounds| stored.contains_rect(bounds)) {
                return;
            }
            self.tree.remove(&entry(id, stored));
            self.boxes.remove(&id);
        }
        if let Some(bounds) = bounds.filter(|bounds| bounds.x0 <= bounds.x1 && bounds.is_finite()) {
            let play = PLAY * bounds.size().max_side();
            self.tree.insert(entry(id, bounds.inflate(play, play)));
            self.boxes.insert(id, bounds.inflate(play, play));
        }
    }

    /// In order, everything that may overlap `rect`.
    pub fn within(&self, rect: Rect) -> Vec<Id> {
        if rect.x0 > rect.x1 { Vec::new() } else { sorted(self.tree.locate_in_envelope_intersecting(envelope(rect))) }
    }

    /// How many things may overlap `rect`, counting no further than `most`.
    pub fn count(&self, rect: Rect, most: usize) -> usize {
        self.tree.locate_in_envelope_intersecting(envelope(rect)).take(most).count()
    }

    /// In order, everything that may lie within `reach` of `segment`.
    pub fn along(&self, segment: Segment, reach: f64) -> Vec<Id> {
        sorted(self.tree.locate_with_selection_function(Corridor { segment, reach }))
    }

    pub fn bounds(&self) -> Option<Rect> {
        (self.tree.size() > 0).then(|| rect(&self.tree.root().envelope()))
    }
}

/// The shape of the tree depends on its history, and no result may.
fn sorted<'a, Id: Copy + Ord + 'a>(entries: impl Iterator<Item = &'a Entry<Id>>) -> Vec<Id> {
    let mut ids: Vec<Id> = entries.map(|entry| entry.data).collect();
    ids.sort_unstable();
    ids
}

fn rect(envelope: &AABB<[f64; 2]>) -> Rect {
    let ([x0, y0], [x1, y1]) = (envelope.lower(), envelope.upper());
    Rect::new(x0, y0, x1, y1)
}

struct Corridor {
    segment: Segment,
    reach: f64,
}

impl<Id> SelectionFunction<Entry<Id>> for Corridor {
    fn should_unpack_parent(&self, envelope: &AABB<[f64; 2]>) -> bool {
        self.segment.touches(rect(envelope).inflate(self.reach, self.reach))
    }

    fn should_unpack_leaf(&self, leaf: &Entry<Id>) -> bool {
        self.segment.touches(rect(&leaf.envelope()).inflate(self.reach, self.reach))
    }
}
