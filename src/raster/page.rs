//! A whole raster, or a part of it, in memory: as a scan is read, and as a picture is written.

use std::path::Path;

use gdal::raster::{Buffer, ColorInterpretation, RasterCreationOptions};
use gdal::{Dataset, DriverManager};

use super::library::{self, cause};
use super::{Crs, Raster};
use crate::error::{Error, Result};
use crate::geometry::{Affine, Point, Rect};
use crate::limits::SCAN_PIXELS;

/// Rows are read this many at a time.
const STRIP: usize = 256;

/// Red, green and blue, upright and row by row.
pub struct Rgb {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<[u8; 3]>,
}

impl Raster {
    /// `area` is in whole pixels as shown. What is transparent is paper. None if `proceed` calls it off.
    pub fn rgb(&self, area: Rect, proceed: &dyn Fn(f32) -> bool) -> Result<Option<Rgb>> {
        let to_stored = self.georeference.to_stored;
        let stored = to_stored.transform_rect_bbox(area);
        let [left, top, width, height] =
            [stored.x0, stored.y0, stored.width(), stored.height()].map(|it| it.round() as usize);
        if width * height > SCAN_PIXELS {
            let (has, most) = (width * height / 1_000_000, SCAN_PIXELS / 1_000_000);
            return Err(Error::at(
                self.address.to_string(),
                format!("{has} megapixels are more than the {most} that can be taken at once; take a part of it"),
            ));
        }
        let (mut pixels, mut clear) = (vec![[0; 3]; width * height], Vec::new());
        for (strip, out) in pixels.chunks_mut(STRIP * width).enumerate() {
            let (corner, size) = ((left, top + strip * STRIP), (width, out.len() / width));
            if !self.read_plain(corner, size, out)? {
                for (at, (out, [red, green, blue, alpha])) in
                    out.iter_mut().zip(self.part(0, corner, size)?.pixels).enumerate()
                {
                    *out = [red, green, blue];
                    clear.extend((alpha < 255).then_some(((strip * STRIP * width + at) as u32, 255 - alpha)));
                }
            }
            if !proceed((strip * STRIP) as f32 / height as f32) {
                return Ok(None);
            }
        }
        lay_on_paper(&mut pixels, &clear);
        if to_stored == Affine::IDENTITY {
            return Ok(Some(Rgb { width, height, pixels }));
        }
        let (shown_width, shown_height) = (area.width() as usize, area.height() as usize);
        let places =
            (0..shown_height).flat_map(|y| (0..shown_width).map(move |x| Point::new(x as f64 + 0.5, y as f64 + 0.5)));
        let stored = places.map(|it| to_stored * (it + area.origin().to_vec2()) - stored.origin());
        let pixels = stored.map(|it| pixels[it.y as usize * width + it.x as usize]).collect();
        Ok(Some(Rgb { width: shown_width, height: shown_height, pixels }))
    }
}

/// Puts paper behind the pixels that are `clear` by so much: of the map's own colour if it has a margin cut off, else white.
fn lay_on_paper(pixels: &mut [[u8; 3]], clear: &[(u32, u8)]) {
    if clear.is_empty() {
        return;
    }
    let opaque =
        (0..pixels.len()).step_by(97).filter(|&at| clear.binary_search_by_key(&(at as u32), |it| it.0).is_err());
    let mut colours: Vec<[u8; 3]> = opaque.map(|at| pixels[at]).collect();
    colours.sort_by_key(|colour| colour[1]);
    let own = colours.get(colours.len() * 3 / 4).filter(|colour| colour[1] > 140 && 5 * clear.len() < 4 * pixels.len());
    let paper = own.copied().unwrap_or([255; 3]);
    for &(at, share) in clear {
        let pixel = &mut pixels[at as usize];
        *pixel = [0, 1, 2]
            .map(|channel| pixel[channel].saturating_add((u16::from(paper[channel]) * u16::from(share) / 255) as u8));
    }
}

/// Where a raster lies: GDAL's six coefficients, and their CRS.
pub type Place<'a> = ([f64; 6], Option<&'a Crs>);

/// Writes bands of `width` bytes a row as a PNG, or with a `place` as a GeoTIFF. A fourth band is alpha.
pub fn write(path: &Path, width: usize, bands: Vec<Vec<u8>>, place: Option<Place>) -> Result<(), String> {
    let size = (width, bands[0].len() / width);
    let picture = DriverManager::get_driver_by_name("MEM")
        .and_then(|it| it.create_with_band_type::<u8, _>("", size.0, size.1, bands.len()));
    let picture = picture.map_err(cause)?;
    let meanings = [
        ColorInterpretation::RedBand,
        ColorInterpretation::GreenBand,
        ColorInterpretation::BlueBand,
        ColorInterpretation::AlphaBand,
    ];
    for ((values, meaning), number) in bands.into_iter().zip(meanings).zip(1..) {
        let mut band = picture.rasterband(number).map_err(cause)?;
        band.write((0, 0), size, &mut Buffer::new(size, values))
            .and_then(|()| band.set_color_interpretation(meaning))
            .map_err(cause)?;
    }
    copy(&picture, path, place)
}

/// Writes a raster as it is, as a PNG or with a `place` as a GeoTIFF.
pub(super) fn copy(source: &Dataset, path: &Path, place: Option<Place>) -> Result<(), String> {
    let (written, said) = library::listen(|| {
        let (driver, options): (_, &[&str]) = match place {
            Some(_) => ("GTiff", &["COMPRESS=DEFLATE", "TILED=YES", "BIGTIFF=IF_SAFER"]),
            None => ("PNG", &["ZLEVEL=2"]),
        };
        let driver = DriverManager::get_driver_by_name(driver).map_err(cause)?;
        let mut written = source
            .create_copy(&driver, path, &RasterCreationOptions::from_iter(options.iter().copied()))
            .map_err(cause)?;
        if let Some((transform, crs)) = place {
            written.set_geo_transform(&transform).map_err(cause)?;
            let system =
                crs.map(|crs| crs.to_gdal().map_err(|error| error.to_string())?.to_wkt().map_err(cause)).transpose()?;
            written.set_projection(&system.unwrap_or_default()).map_err(cause)?;
        }
        written.close().map_err(cause)
    });
    said.failures.into_iter().next().map_or(written, Err)
}
