//! The tiles last read from a raster, shared among the threads that have it open.

use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::{Address, Picture, Raster};

/// At a quarter of a megabyte each: two screens' worth.
const CAPACITY: usize = 160;

/// A level, a column and a row.
pub type TileKey = (u32, usize, usize);

/// What makes two open rasters the same picture.
pub type Identity = (Address, Option<SystemTime>, [usize; 3]);

#[derive(Default)]
struct Tiles {
    /// Each with the time of its last use.
    tiles: FxHashMap<TileKey, (u64, Arc<Picture>)>,
    clock: u64,
}

pub struct TileCache(Arc<Mutex<Tiles>>);

impl Raster {
    pub(super) fn identity(&self) -> Identity {
        let file = if let Address::Path(path) = &self.address { path.metadata().ok() } else { None };
        (self.address.canonical(), file.and_then(|file| file.modified().ok()), self.bands())
    }
}

impl TileCache {
    pub fn of(raster: &Raster) -> Self {
        static OPEN: Mutex<Vec<(Identity, Weak<Mutex<Tiles>>)>> = Mutex::new(Vec::new());
        let (identity, mut open) = (raster.identity(), OPEN.lock().unwrap_or_else(PoisonError::into_inner));
        open.retain(|(_, tiles)| tiles.strong_count() > 0);
        let shared = open.iter().find(|(other, _)| *other == identity).and_then(|(_, tiles)| tiles.upgrade());
        Self(shared.unwrap_or_else(|| {
            let tiles = Arc::default();
            open.push((identity, Arc::downgrade(&tiles)));
            tiles
        }))
    }

    pub fn get(&self, key: TileKey) -> Option<Arc<Picture>> {
        let Tiles { tiles, clock } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (used, tile) = tiles.get_mut(&key)?;
        *clock += 1;
        *used = *clock;
        Some(tile.clone())
    }

    pub fn put(&self, key: TileKey, tile: Arc<Picture>) {
        let Tiles { tiles, clock } = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if tiles.len() >= CAPACITY {
            let oldest = tiles.values().map(|(used, _)| *used).min();
            tiles.retain(|_, (used, _)| Some(*used) != oldest);
        }
        *clock += 1;
        tiles.insert(key, (*clock, tile));
    }
}
