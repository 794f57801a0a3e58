//! A reduced copy of a large raster that has no overviews of its own.
//!
//! GDAL's own would be written beside the user's image, and building them can be neither watched nor cancelled.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use super::{Picture, Raster};
use crate::error::Result;

/// The longest side of an overview, which keeps it under 40 MB.
const SIDE: usize = 3072;
/// The longest side of the first glimpse. Each of its pixels may cost a block.
const GLIMPSE: usize = 24;
/// The pixels read at a time. They fit GDAL's cache, so that each block is decoded once for all its bands.
const CHUNK_PIXELS: usize = 1 << 22;
/// The overviews kept in the user's cache folder.
const KEPT: usize = 24;

pub fn level(raster: &Raster) -> u32 {
    raster.level_within(SIDE)
}

/// Makes the overview, or reads it from the cache. `show` sees it as it grows, with the share that is done, and may
/// break off.
pub fn build(raster: &Raster, mut show: impl FnMut(&Picture, f32) -> ControlFlow<()>) -> Result<()> {
    let (level, cache) = (level(raster), cache_file(raster));
    let (width, height) = raster.size(level);
    let cached =
        cache.as_ref().and_then(|file| std::fs::read(file).ok()).filter(|bytes| bytes.len() == 4 * width * height);
    if let Some(bytes) = cached {
        _ = show(&Picture { width, height, pixels: bytes.as_chunks().0.to_vec() }, 1.0);
        return Ok(());
    }

    let mut picture = Picture { width, height, pixels: vec![[0; 4]; width * height] };
    if !raster.is_sequential() {
        let glimpse = raster.glimpse(raster.level_within(GLIMPSE))?;
        for (y, row) in picture.pixels.chunks_mut(width).enumerate() {
            let from = &glimpse.pixels[y * glimpse.height / height * glimpse.width..];
            row.iter_mut().enumerate().for_each(|(x, pixel)| *pixel = from[x * glimpse.width / width]);
        }
    }
    let area = (CHUNK_PIXELS >> (2 * level).min(22)).max(1);
    let size = if raster.is_striped() { (width, (area / width).max(1)) } else { (area.isqrt(), area.isqrt()) };
    let corners: Vec<_> =
        (0..height).step_by(size.1).flat_map(|y| (0..width).step_by(size.0).map(move |x| (x, y))).collect();
    for (done, &(x, y)) in corners.iter().enumerate() {
        if show(&picture, done as f32 / corners.len() as f32).is_break() {
            return Ok(());
        }
        let part = raster.part(level, (x, y), size)?;
        for (down, row) in part.pixels.chunks(part.width).enumerate() {
            picture.pixels[(y + down) * width + x..][..row.len()].copy_from_slice(row);
        }
    }
    _ = show(&picture, 1.0);
    // Without the cache it is only slower the next time.
    _ = cache.map(|file| store(&file, &picture));
    Ok(())
}

fn cache_file(raster: &Raster) -> Option<PathBuf> {
    let mut hasher = DefaultHasher::new();
    (raster.identity(), raster.size(0)).hash(&mut hasher);
    Some(dirs::cache_dir()?.join("eaves").join("overviews").join(format!("{:016x}.rgba", hasher.finish())))
}

fn store(file: &Path, picture: &Picture) -> std::io::Result<()> {
    let folder = file.parent().unwrap_or(file);
    std::fs::create_dir_all(folder)?;
    let mut kept: Vec<_> =
        folder.read_dir()?.flatten().filter_map(|it| Some((it.metadata().ok()?.modified().ok()?, it.path()))).collect();
    kept.sort();
    kept.iter().rev().skip(KEPT - 1).try_for_each(|(_, old)| std::fs::remove_file(old))?;
    std::fs::write(file, picture.pixels.as_flattened())
}
