//! How large an input may be. Each limit lies well above real use, and `docs/limits.md` lists them.

/// Of a text file, which is read whole; and of a pipe or a device, whose size cannot be asked beforehand.
pub const TEXT_BYTES: (u64, u64) = (2_000_000_000, 200_000_000);
/// A pointer that reports a thousand times a second takes a quarter of an hour over so many.
pub const STROKE_POINTS: usize = 1_000_000;
/// Of one feature.
pub const VERTICES: usize = 1_000_000;
/// Of a file that is read whole.
pub const FEATURES: usize = 50_000_000;
/// Twice an A0 sheet at 300 dpi. Tracing takes about seven bytes for each.
pub const SCAN_PIXELS: usize = 300_000_000;
pub const MASK_PIXELS: usize = 4_000_000_000;
/// Of geometries in collections, and of virtual rasters in one another.
pub const NESTING: usize = 32;
/// Of a system, its points and its constraints each.
pub const SYSTEM_SIZE: usize = 20_000;
