//! An open raster, read a tile at a time from a pyramid whose every level halves the one before.

use gdal::Dataset;

use super::colours::{Colours, Kind, Window};
use super::georeference::Georeference;
use super::{Address, Crs, library, page};
use crate::error::{Error, Result};

/// The side of a tile, in pixels of its level.
pub const TILE: usize = 256;
/// Up to this many pixels, reading a whole raster without overviews takes a moment; beyond, it is long work.
const QUICK_PIXELS: usize = 40_000_000;
/// The side of the sample that sets the stretch, and that of a large raster, where each pixel costs a block.
const SAMPLE: (usize, usize) = (384, 16);

/// Pixels as red, green, blue and alpha, the first three multiplied by the last.
#[derive(Clone, Debug, Default)]
pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 4]>,
}

/// One for each thread: a dataset may move between threads, but not be shared.
pub struct Raster {
    pub address: Address,
    pub georeference: Georeference,
    pub warnings: Vec<String>,
    pub(super) dataset: Dataset,
    colours: Colours,
    slow: bool,
}

impl Raster {
    /// `crs` names the CRS of a georeference that lacks one; `bands` are those to show as red, green and blue.
    pub fn open(address: &Address, crs: Option<&Crs>, bands: Option<[usize; 3]>) -> Result<Self> {
        let (dataset, mut warnings) = address.open()?;
        let examine = || (Georeference::of(&dataset, address, &mut warnings), is_slow(&dataset));
        let ((mut georeference, slow), _) = library::listen_to(address.is_served(), examine);
        if georeference.transform.is_some() {
            georeference.crs = georeference.crs.or(crs.cloned());
        }
        let size = dataset.raster_size();
        let side = if slow { SAMPLE.1 } else { SAMPLE.0 };
        let sample = Window { corner: (0, 0), size, shape: (size.0.min(side), size.1.min(side)), smooth: false };
        let kind = match (address, georeference.transform) {
            (Address::Url(_), _) => Kind::Served,
            (_, Some(_)) => Kind::Georeferenced,
            (_, None) => Kind::Plain,
        };
        let (colours, _) = library::listen_to(address.is_served(), || Colours::new(&dataset, bands, sample, kind));
        let colours = colours.map_err(|error| damaged(address, error))?;
        let raster = Self { address: address.clone(), georeference, warnings, dataset, colours, slow };

        // A cut-off file opens well enough. Only its last pixel shows it, where that can be reached in good time.
        if matches!(address, Address::Path(_)) && !(slow && raster.is_sequential()) {
            raster.read(Window { corner: (size.0 - 1, size.1 - 1), size: (1, 1), shape: (1, 1), smooth: false })?;
        }
        Ok(raster)
    }

    pub fn driver(&self) -> String {
        self.dataset.driver().short_name()
    }

    pub fn band_count(&self) -> usize {
        self.dataset.raster_count()
    }

    pub fn band_type(&self) -> String {
        self.dataset.rasterband(1).map(|band| band.band_type().name()).unwrap_or_default()
    }

    /// The bands shown as red, green and blue.
    pub fn bands(&self) -> [usize; 3] {
        self.colours.bands()
    }

    /// Whether a view of the whole has to read a great many pixels.
    pub fn is_slow(&self) -> bool {
        self.slow
    }

    /// Whether it is stored in rows as wide as itself, so that reading any pixel costs a whole row.
    pub fn is_striped(&self) -> bool {
        self.dataset.rasterband(1).is_ok_and(|band| band.block_size().0 >= band.x_size())
    }

    /// Whether reaching a pixel means decoding all those before it.
    pub fn is_sequential(&self) -> bool {
        ["JPEG", "PNG", "GIF", "BIGGIF", "WEBP"].contains(&self.driver().as_str())
    }

    /// The size of a level, as stored.
    pub fn size(&self, level: u32) -> (usize, usize) {
        let (width, height) = self.dataset.raster_size();
        (width.div_ceil(1 << level), height.div_ceil(1 << level))
    }

    /// The first level whose longer side is at most `side`.
    pub fn level_within(&self, side: usize) -> u32 {
        (0..).find(|&level| self.size(level).0.max(self.size(level).1) <= side).unwrap_or(0)
    }

    /// A rectangle of a level, cut off at the raster's edge.
    pub fn part(&self, level: u32, corner: (usize, usize), size: (usize, usize)) -> Result<Picture> {
        let (width, height) = self.dataset.raster_size();
        let corner = (corner.0 << level, corner.1 << level);
        let size = ((size.0 << level).min(width - corner.0), (size.1 << level).min(height - corner.1));
        let shape = (size.0.div_ceil(1 << level), size.1.div_ceil(1 << level));
        // A server has every level ready, and averaging would fetch a margin of neighbouring tiles as well.
        self.read(Window { corner, size, shape, smooth: matches!(self.address, Address::Path(_)) })
    }

    /// Reads a rectangle straight into `out`, if the raster is of plain opaque bytes. Says whether it is.
    pub(super) fn read_plain(&self, corner: (usize, usize), size: (usize, usize), out: &mut [[u8; 3]]) -> Result<bool> {
        library::listen_to(self.address.is_served(), || self.colours.read_plain(&self.dataset, corner, size, out))
            .0
            .map_err(|error| damaged(&self.address, error))
    }

    /// Writes it as a GeoTIFF at another place, with its pixels as they are.
    pub fn copy_to(&self, path: &std::path::Path, place: page::Place) -> Result<(), String> {
        page::copy(&self.dataset, path, Some(place))
    }

    /// A whole level from pixels picked far apart, which is quick where the level is tiny.
    pub fn glimpse(&self, level: u32) -> Result<Picture> {
        self.read(Window { corner: (0, 0), size: self.size(0), shape: self.size(level), smooth: false })
    }

    fn read(&self, window: Window) -> Result<Picture> {
        let (pixels, _) = library::listen_to(self.address.is_served(), || self.colours.read(&self.dataset, window));
        Ok(Picture {
            width: window.shape.0,
            height: window.shape.1,
            pixels: pixels.map_err(|error| damaged(&self.address, error))?,
        })
    }
}

fn is_slow(dataset: &Dataset) -> bool {
    let (width, height) = dataset.raster_size();
    let coarsest = dataset.rasterband(1).ok().and_then(|band| {
        (0..band.overview_count().ok()?)
            .filter_map(|at| band.overview(at as usize).ok())
            .map(|it| it.x_size() * it.y_size())
            .min()
    });
    coarsest.unwrap_or(width * height) > QUICK_PIXELS
}

fn damaged(address: &Address, error: gdal::errors::GdalError) -> Error {
    let cause = library::cause(error);
    let trouble = if address.is_served() { "the server sent no image" } else { "the image is damaged or cut off" };
    Error::at(address.to_string(), format!("{trouble} ({})", cause.rsplit(": ").next().unwrap_or(&cause)))
}
