//! The imagery on the screen: tiles composed at exactly the view's scale by a thread of their own.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::mpsc::{self, Sender};

use iced::futures::channel::mpsc::{UnboundedReceiver, unbounded};
use iced::widget::canvas::Frame;
use iced::widget::image::Handle;
use rustc_hash::FxHashMap;

use super::composer::{self, Order, Scene};
use super::viewport::{TileKey, Viewport, tile_bounds};
use crate::raster::Address;

/// The tiles kept beyond those in view, at a quarter of a megabyte each.
const SPARE_TILES: usize = 80;
/// A tile of another scale stands in only if it has to be enlarged less than this.
const MOST_ENLARGED: f32 = 32.0;

#[derive(Clone, Debug)]
pub enum Event {
    Tile {
        key: TileKey,
        edition: u64,
        handle: Handle,
    },
    /// An overview has grown to this share, or has been given up.
    Progress(Address, Option<f32>),
    Failed(Address, String),
}

struct Tile {
    handle: Handle,
    edition: u64,
    /// When it was last in view.
    used: u64,
}

#[derive(Default)]
pub struct Imagery {
    orders: Option<Sender<Order>>,
    scene: Option<Arc<Scene>>,
    /// Rises whenever the picture changes. Older tiles stay until new ones replace them.
    edition: u64,
    /// The first edition in the present ground frame.
    first_edition: u64,
    tiles: FxHashMap<TileKey, Tile>,
    /// The tiles in view, and the edition of them last asked for.
    wanted: (Vec<TileKey>, u64),
    clock: u64,
    /// Whether the tiles have changed since this was last taken.
    pub changed: bool,
    pub progress: BTreeMap<String, f32>,
    pub failures: FxHashMap<Address, String>,
}

impl Imagery {
    pub fn start(&mut self) -> UnboundedReceiver<Event> {
        let ((orders, inbox), (events, outbox)) = (mpsc::channel(), unbounded());
        self.orders = Some(orders.clone());
        std::thread::spawn(move || composer::serve(&inbox, &orders, &events));
        outbox
    }

    /// Asks for the tiles in view that are missing or out of date. Says whether the ground frame has changed.
    pub fn follow(&mut self, scene: Scene, view: &Viewport) -> bool {
        let moved = self.scene.as_ref().is_none_or(|old| old.frame != scene.frame);
        if self.scene.as_deref() != Some(&scene) {
            self.edition += 1;
            if moved || scene.layers.is_empty() {
                self.first_edition = self.edition;
                self.tiles.clear();
                self.changed = true;
            }
            self.failures.retain(|address, _| scene.layers.iter().any(|layer| layer.address == *address));
            self.scene = Some(Arc::new(scene));
        }
        let wanted = (view.tiles(), self.edition);
        if let Some((orders, scene)) = self.orders.as_ref().zip(self.scene.clone()).filter(|_| wanted != self.wanted) {
            self.clock += 1;
            let mut missing = wanted.0.clone();
            missing.retain(|key| {
                self.tiles.get_mut(key).is_none_or(|tile| {
                    tile.used = self.clock;
                    tile.edition != self.edition
                })
            });
            // The composer lives as long as the window does.
            _ = orders.send(Order::Compose { scene, edition: self.edition, tiles: missing });
            self.wanted = wanted;
        }
        moved
    }

    pub fn receive(&mut self, event: Event) {
        match event {
            Event::Tile { edition, .. } if edition < self.first_edition => {}
            Event::Tile { key, edition, handle } => {
                self.tiles.insert(key, Tile { handle, edition, used: self.clock });
                self.changed = true;
                if self.tiles.len() > self.wanted.0.len() + SPARE_TILES {
                    // The coarsest tile is kept: it is the backdrop to all the others.
                    let coarsest = self.tiles.keys().map(|key| key.0).max().filter(|&bits| bits != key.0);
                    let oldest = self
                        .tiles
                        .iter()
                        .min_by_key(|(key, tile)| (tile.used == self.clock, Some(key.0) == coarsest, tile.used));
                    oldest.map(|(&key, _)| key).and_then(|key| self.tiles.remove(&key));
                }
            }
            Event::Progress(address, share) => {
                self.edition += 1;
                match share.filter(|&share| share < 1.0) {
                    Some(share) => self.progress.insert(address.name(), share),
                    None => self.progress.remove(&address.name()),
                };
            }
            Event::Failed(address, message) => _ = self.failures.insert(address, message),
        }
    }

    /// Stops making overviews. What they have so far stays.
    pub fn cancel(&self) {
        self.orders.iter().for_each(|orders| _ = orders.send(Order::Cancel));
    }

    /// Opens the layers that failed again.
    pub fn retry(&mut self) {
        self.failures.clear();
        self.edition += 1;
        self.orders.iter().for_each(|orders| _ = orders.send(Order::Retry));
    }

    pub fn is_loading(&self) -> bool {
        self.scene.as_ref().is_some_and(|scene| !scene.layers.is_empty())
            && self.wanted.0.iter().any(|key| !self.tiles.contains_key(key))
    }

    /// Draws the tiles in view, over tiles of other scales where some are still missing.
    pub fn draw(&self, frame: &mut Frame, view: &Viewport) {
        let (present, missing): (Vec<TileKey>, Vec<TileKey>) =
            view.tiles().into_iter().partition(|key| self.tiles.contains_key(key));
        let covers_a_gap =
            |key: TileKey| missing.iter().any(|&gap| key.0 != gap.0 && tile_bounds(gap).overlaps(tile_bounds(key)));
        let fits = |key: TileKey| view.place_of(key).width < MOST_ENLARGED * super::viewport::TILE as f32;
        let mut stand_ins: Vec<TileKey> =
            self.tiles.keys().copied().filter(|&key| covers_a_gap(key) && fits(key)).collect();
        // The coarsest as a backdrop, and over it those of the view last seen.
        let (coarsest, latest) = (
            stand_ins.iter().map(|key| key.0).max(),
            stand_ins.iter().max_by_key(|key| self.tiles[*key].used).map(|key| key.0),
        );
        stand_ins.retain(|key| [coarsest, latest].contains(&Some(key.0)));
        stand_ins.sort_by_key(|&key| std::cmp::Reverse(key));
        for key in stand_ins.into_iter().chain(present) {
            frame.draw_image(view.place_of(key), &self.tiles[&key].handle);
        }
    }
}
