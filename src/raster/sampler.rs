//! The colour of a raster at any place on the ground.

use std::sync::Arc;

use kurbo::Affine;

use super::source::TILE;
use super::tile_cache::{TileCache, TileKey};
use super::{Address, Frame, Picture, Placement, Raster};
use crate::error::Result;
use crate::geometry::{Pixel, Point, Rect, Vec2, bounds};

/// How many coarser levels may stand in for one that is not to be had.
const FALLBACKS: u32 = 8;
/// The exact way from the ground to a raster is taken every so many samples, and interpolated between.
const MESH: usize = 32;

/// A grid of places on the ground to be sampled.
#[derive(Clone, Copy, Debug)]
pub struct Warp {
    /// From (column, row) to the ground. Samples lie at whole numbers.
    pub to_ground: Affine,
    pub width: usize,
    pub height: usize,
}

/// A raster placed in the ground frame, with the tiles last read from it.
pub struct Imagery {
    pub raster: Raster,
    pub placement: Placement,
    /// A whole level, which stands in for those at and above it where they would be slow to read.
    pub overview: Option<(u32, Arc<Picture>)>,
    patient: bool,
    tiles: TileCache,
}

impl Imagery {
    pub fn new(raster: Raster, frame: &Frame) -> Result<Self> {
        let placement =
            Placement { transform: raster.georeference.to_map(), link: frame.link(raster.georeference.crs.as_ref())? };
        Ok(Self { tiles: TileCache::of(&raster), raster, placement, overview: None, patient: true })
    }

    /// Sets whether to wait for a server or a long read. The window's own thread makes do with what it has shown.
    pub fn patient(self, patient: bool) -> Self {
        Self { patient, ..self }
    }

    /// The box on the ground round the raster, as far as the frame covers it.
    pub fn bounds(&self) -> Rect {
        const STEPS: usize = 16;
        let (width, height) = self.raster.georeference.size;
        let share = |step: usize, size: usize| (step * size) as f64 / STEPS as f64;
        let grid =
            (0..=STEPS).flat_map(|i| (0..=STEPS).map(move |j| Pixel { x: share(i, width), y: share(j, height) }));
        bounds(grid.filter_map(|pixel| self.placement.to_ground(pixel)))
    }

    /// Calls `each` with the index and the colour of every sample that falls on the raster.
    pub fn sample(&mut self, warp: Warp, mut each: impl FnMut(usize, [f32; 4])) -> Result<()> {
        let (columns, rows) = (warp.width.div_ceil(MESH) + 1, warp.height.div_ceil(MESH) + 1);
        let mesh: Vec<_> =
            (0..columns * rows).map(|at| self.stored(warp, at % columns * MESH, at / columns * MESH)).collect();
        let (width, height) = self.raster.size(0);
        let whole = Rect::new(0.0, 0.0, width as f64, height as f64);

        for (row, column) in (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| (row, column))) {
            let corner = |right: usize, down: usize| mesh[(row + down) * columns + column + right];
            let (Some(a), Some(b), Some(c), Some(d)) = (corner(0, 0), corner(1, 0), corner(0, 1), corner(1, 1)) else {
                continue;
            };
            let cell = bounds([a, b, c, d]);
            let step =
                ((b - a).length().min((c - a).length()) / MESH as f64).max(cell.size().max_side() / (8 * MESH) as f64);
            // A cell torn across the date line would smear the whole raster. Its middle gives it away.
            let middle = || self.stored(warp, column * MESH + MESH / 2, row * MESH + MESH / 2);
            let misplaced = |middle: Point| middle.distance(a.midpoint(d)) > 0.2 * cell.width();
            if !cell.overlaps(whole) || (cell.width() > 0.5 * whole.width() && middle().is_none_or(misplaced)) {
                continue;
            }
            let patch = self.patch(step, cell.intersect(whole))?;
            for y in row * MESH..warp.height.min((row + 1) * MESH) {
                let down = (y % MESH) as f64 / MESH as f64;
                let (left, right) = (a.lerp(c, down), b.lerp(d, down));
                for x in column * MESH..warp.width.min((column + 1) * MESH) {
                    let stored = left.lerp(right, (x % MESH) as f64 / MESH as f64);
                    if whole.contains(stored) {
                        each(y * warp.width + x, patch.colour(stored));
                    }
                }
            }
        }
        Ok(())
    }

    /// Where a sample lies among the pixels as they are stored.
    fn stored(&self, warp: Warp, column: usize, row: usize) -> Option<Point> {
        let Pixel { x, y } = self.placement.to_pixel(warp.to_ground * Point::new(column as f64, row as f64))?;
        Some(self.raster.georeference.to_stored * Point::new(x, y))
    }

    /// The pixels under `area`, from the level that suits samples `step` stored pixels apart.
    fn patch(&mut self, step: f64, area: Rect) -> Result<Patch> {
        let level = ((step * 1.4).log2().floor().max(0.0) as u32).min(self.raster.level_within(1));
        if let Some((own, picture)) = self.overview.as_ref().filter(|overview| level >= overview.0) {
            return Ok(Patch { picture: picture.clone(), corner: Vec2::ZERO, scale: 0.5_f64.powi(*own as i32) });
        }
        // A tile server may lack its finest levels here, and then a coarser one has to do.
        let fallbacks = if self.raster.address.is_xyz() || !self.reads(level) { FALLBACKS } else { 0 };
        let mut patch = self.cut(level, area)?;
        for level in level + 1..=(level + fallbacks).min(self.raster.level_within(TILE)) {
            if patch.picture.pixels.iter().any(|pixel| pixel[3] > 0) {
                break;
            }
            patch = self.cut(level, area)?;
        }
        Ok(patch)
    }

    fn cut(&mut self, level: u32, area: Rect) -> Result<Patch> {
        let (scale, size) = (0.5_f64.powi(level as i32), self.raster.size(level));
        let span = |from: f64, to: f64, size: usize| {
            ((from * scale - 1.0) as usize).min(size - 1)..((to * scale + 2.0) as usize).min(size)
        };
        let (xs, ys) = (span(area.x0, area.x1, size.0), span(area.y0, area.y1, size.1));
        let mut pixels = vec![[0; 4]; xs.len() * ys.len()];
        for (column, row) in (ys.start / TILE..ys.end.div_ceil(TILE))
            .flat_map(|row| (xs.start / TILE..xs.end.div_ceil(TILE)).map(move |column| (column, row)))
        {
            let Some(tile) = self.tile((level, column, row))? else { continue };
            let (left, right) = (xs.start.max(column * TILE), xs.end.min((column + 1) * TILE));
            for y in ys.start.max(row * TILE)..ys.end.min((row + 1) * TILE) {
                let from = &tile.pixels[(y % TILE) * tile.width + left % TILE..][..right - left];
                pixels[(y - ys.start) * xs.len() + left - xs.start..][..from.len()].copy_from_slice(from);
            }
        }
        let picture = Arc::new(Picture { width: xs.len(), height: ys.len(), pixels });
        Ok(Patch { picture, corner: Vec2::new(xs.start as f64, ys.start as f64), scale })
    }

    /// Whether tiles of this level are read when they are not at hand.
    fn reads(&self, level: u32) -> bool {
        self.patient || (matches!(self.raster.address, Address::Path(_)) && (level < 2 || !self.raster.is_slow()))
    }

    fn tile(&mut self, key: TileKey) -> Result<Option<Arc<Picture>>> {
        let cached = self.tiles.get(key);
        if cached.is_some() || !self.reads(key.0) {
            return Ok(cached);
        }
        let tile = Arc::new(self.raster.part(key.0, (key.1 * TILE, key.2 * TILE), (TILE, TILE))?);
        self.tiles.put(key, tile.clone());
        Ok(Some(tile))
    }
}

/// Some pixels of one level.
struct Patch {
    picture: Arc<Picture>,
    /// In pixels of the level.
    corner: Vec2,
    /// From stored pixels to those of the level.
    scale: f64,
}

impl Patch {
    /// Interpolates between the centres of the four nearest pixels.
    fn colour(&self, stored: Point) -> [f32; 4] {
        let Picture { width, height, pixels } = &*self.picture;
        let between = |at: f64, size: usize| {
            let at = (at - 0.5).clamp(0.0, (size - 1) as f64);
            (at as usize, (at as usize + 1).min(size - 1), (at - (at as usize) as f64) as f32)
        };
        let (left, right, across) = between(stored.x * self.scale - self.corner.x, *width);
        let (top, bottom, down) = between(stored.y * self.scale - self.corner.y, *height);
        let pixel = |x: usize, y: usize| pixels[y * width + x].map(f32::from);
        let mix = |a: [f32; 4], b: [f32; 4], share: f32| std::array::from_fn(|at| a[at] + (b[at] - a[at]) * share);
        mix(
            mix(pixel(left, top), pixel(right, top), across),
            mix(pixel(left, bottom), pixel(right, bottom), across),
            down,
        )
    }
}
