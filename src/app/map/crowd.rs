//! A view of thousands of lines. Tessellating them for every frame of a pan would take too long, so they are
//! plotted once, as hairlines, into tiles that move with the imagery.

use iced::Color;
use iced::widget::canvas::Frame;
use iced::widget::image::Handle;
use rustc_hash::FxHashMap;

use super::paint;
use super::viewport::{TILE, TileKey, Viewport, tile_bounds};
use crate::app::theme::ink;
use crate::drawing::{Document, Drawing, Role};
use crate::geometry::{Segment, ring};

/// A view is crowded from this many lines, a curve or an imported feature counting as four.
const CROWDED: usize = 1500;

#[derive(Default)]
pub struct Crowd {
    /// Those in view; none while it is not crowded.
    tiles: FxHashMap<TileKey, Handle>,
    revision: u64,
}

impl Crowd {
    pub fn is_crowded(&self) -> bool {
        !self.tiles.is_empty()
    }

    pub fn follow(&mut self, drawing: &Drawing, view: &Viewport) {
        let (doc, visible) = (drawing.doc(), view.visible());
        let mut old = std::mem::take(&mut self.tiles);
        if std::mem::replace(&mut self.revision, drawing.revision()) != drawing.revision() {
            old.clear();
        }
        let others = doc.feature_index.count(visible, CROWDED) + doc.curve_index.count(visible, CROWDED);
        if doc.line_index.count(visible, CROWDED) + 4 * others >= CROWDED {
            self.tiles =
                view.tiles().into_iter().map(|key| (key, old.remove(&key).unwrap_or_else(|| plot(doc, key)))).collect();
        }
    }

    pub fn draw(&self, frame: &mut Frame, view: &Viewport) {
        self.tiles.iter().for_each(|(&key, handle)| frame.draw_image(view.place_of(key), handle));
    }
}

fn plot(doc: &Document, key: TileKey) -> Handle {
    let (side, pixel, bounds) = (TILE as usize, f64::from_bits(key.0), tile_bounds(key));
    let mut pixels = vec![[0_u8; 4]; side * side];
    let mut line = |segment: Segment, colour: Color| {
        let Some(segment) = segment.clipped(bounds) else { return };
        let (steps, colour, halo) =
            ((segment.length() / pixel).ceil().max(1.0), colour.into_rgba8(), ink::HALO.into_rgba8());
        for point in (0..=steps as usize).map(|step| segment.0.lerp(segment.1, step as f64 / steps)) {
            let [x, y] = [point.x - bounds.x0, bounds.y1 - point.y]
                .map(|from_corner| ((from_corner / pixel) as usize).min(side - 1));
            pixels[y * side + x] = colour;
            // A shadow below and to the right keeps the line legible on bright ground.
            if x + 1 < side && y + 1 < side && pixels[(y + 1) * side + x + 1][3] == 0 {
                pixels[(y + 1) * side + x + 1] = halo;
            }
        }
    };
    for feature in doc.feature_index.within(bounds).into_iter().map(|id| &doc.features[id]) {
        feature
            .edges()
            .for_each(|edge| line(edge, if feature.role == Role::Reference { ink::REFERENCE } else { ink::HELD }));
    }
    let regions = doc.region_index.within(bounds).into_iter().flat_map(|id| doc.regions[id].polygon.rings());
    regions.flat_map(ring::sides).for_each(|side| line(side, ink::HELD));
    for entity in doc.entities_within(bounds) {
        let colour = paint::colour(doc, entity);
        paint::segments(doc, entity, 2.0 * pixel).into_iter().for_each(|segment| line(segment, colour));
    }
    Handle::from_rgba(side as u32, side as u32, pixels.into_flattened())
}
