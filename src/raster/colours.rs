//! From the numbers in a raster's bands to colours on the screen.

use gdal::errors::Result;
use gdal::raster::{ColorInterpretation as Meaning, GdalDataType, RasterBand, ResampleAlg};
use gdal::{Dataset, Metadata};

/// The stretch leaves this share of the samples black, and as many white.
const CLIPPED: f64 = 0.005;
/// A true alpha band is nearly all opaque or clear. A fourth band that is less so than this is infrared.
const ALPHA_EXTREMES: f64 = 0.5;
/// A band of bytes that stays below this is stretched too.
const BLACK: u8 = 32;

/// What a raster is, as far as its colours go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// A scan or a photograph. What is transparent in it is paper.
    Plain,
    /// Its fourth band may be infrared, whatever it is marked as.
    Georeferenced,
    /// It is styled already, and every sample costs a request.
    Served,
}

/// A rectangle of stored pixels, and the size to read it at.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub corner: (usize, usize),
    pub size: (usize, usize),
    pub shape: (usize, usize),
    /// Whether to average the pixels when reducing, or to pick among them.
    pub smooth: bool,
}

#[derive(Clone, Debug)]
struct Channel {
    band: usize,
    /// The values shown as black and as full.
    range: (f32, f32),
    no_data: Option<f32>,
}

#[derive(Clone, Debug)]
enum Transparency {
    None,
    Alpha(Channel),
    /// The dataset's own mask.
    Mask,
}

#[derive(Clone, Debug)]
pub struct Colours {
    /// One for grey or a palette, three for colour, four for CMYK.
    channels: Vec<Channel>,
    palette: Option<Vec<[u8; 4]>>,
    transparency: Transparency,
    on_paper: bool,
}

impl Colours {
    /// `bands` are those to show as red, green and blue, if the user chose. `sample` is read to set the stretch.
    pub fn new(dataset: &Dataset, bands: Option<[usize; 3]>, sample: Window, kind: Kind) -> Result<Self> {
        let count = dataset.raster_count();
        let meanings: Vec<Meaning> =
            dataset.rasterbands().map(|band| band.map(|it| it.color_interpretation())).collect::<Result<_>>()?;
        let find = |meaning: Meaning| meanings.iter().position(|it| *it == meaning).map(|at| at + 1);
        let all = |meanings: Vec<Meaning>| meanings.into_iter().map(find).collect::<Option<Vec<usize>>>();
        let chosen = (bands.map(Vec::from).filter(|bands| bands.iter().all(|band| (1..=count).contains(band))))
            .or_else(|| all(vec![Meaning::RedBand, Meaning::GreenBand, Meaning::BlueBand]))
            .or_else(|| all(vec![Meaning::CyanBand, Meaning::MagentaBand, Meaning::YellowBand, Meaning::BlackBand]))
            .unwrap_or_else(|| if count < 3 { vec![1] } else { vec![1, 2, 3] });

        let first = dataset.rasterband(chosen[0])?;
        let palette = first.color_table().filter(|_| chosen.len() == 1).map(|table| {
            let entries =
                (0..table.entry_count()).map(|at| table.entry_as_rgb(at).map_or([0; 4], |it| [it.r, it.g, it.b, it.a]));
            entries.map(|entry| entry.map(|value| value.clamp(0, 255) as u8)).collect()
        });
        let alpha = find(Meaning::AlphaBand).filter(|band| !chosen.contains(band));
        let flags = first.mask_flags()?;
        let transparency = match alpha
            .map(|band| alpha_channel(dataset, band, sample, kind == Kind::Georeferenced && count == 4))
            .transpose()?
        {
            Some(Some(channel)) => Transparency::Alpha(channel),
            _ if flags.is_per_dataset() && !flags.is_alpha() => Transparency::Mask,
            _ => Transparency::None,
        };

        let channels = chosen.iter().map(|&band| Channel::new(&dataset.rasterband(band)?, band));
        let mut colours =
            Self { channels: channels.collect::<Result<_>>()?, palette, transparency, on_paper: kind == Kind::Plain };
        if colours.palette.is_none()
            && (first.band_type() != GdalDataType::UInt8 || colours.is_black(dataset, sample, kind)?)
        {
            colours.stretch(dataset, sample)?;
        }
        Ok(colours)
    }

    /// The bands shown as red, green and blue.
    pub fn bands(&self) -> [usize; 3] {
        [0, 1, 2].map(|at| self.channels[at % self.channels.len()].band)
    }

    /// Whether a band of bytes would show as black, as a mask of zeros and ones does.
    fn is_black(&self, dataset: &Dataset, sample: Window, kind: Kind) -> Result<bool> {
        let [channel] = &self.channels[..] else { return Ok(false) };
        if kind == Kind::Served {
            return Ok(false);
        }
        let values = read(&dataset.rasterband(channel.band)?, sample)?.into_iter().filter(|&value| channel.has(value));
        Ok((1..BLACK).contains(&values.map(|value| channel.byte(value)).max().unwrap_or(0)))
    }

    fn stretch(&mut self, dataset: &Dataset, sample: Window) -> Result<()> {
        let opacity = self.opacity(dataset, sample)?;
        for channel in &mut self.channels {
            let values = read(&dataset.rasterband(channel.band)?, sample)?.into_iter().enumerate();
            let shown =
                |&(at, value): &(usize, f32)| channel.has(value) && opacity.as_ref().is_none_or(|it| it[at] > 0);
            let mut values: Vec<f32> = values.filter(shown).map(|(_, value)| value).collect();
            values.sort_by(f32::total_cmp);
            let clipped = (CLIPPED * values.len() as f64) as usize;
            let ranges = [clipped, 0].map(|clipped| values.get(clipped).zip(values.iter().rev().nth(clipped)));
            channel.range = match ranges.into_iter().flatten().find(|(low, high)| low < high) {
                Some((&low, &high)) => (low, high),
                None => values
                    .first()
                    .map_or(channel.range, |&only| (only - only.abs().max(1.0), only + only.abs().max(1.0))),
            };
        }
        Ok(())
    }

    fn opacity(&self, dataset: &Dataset, window: Window) -> Result<Option<Vec<u8>>> {
        Ok(match &self.transparency {
            Transparency::None => None,
            Transparency::Alpha(alpha) => Some(
                read(&dataset.rasterband(alpha.band)?, window)?.into_iter().map(|value| alpha.byte(value)).collect(),
            ),
            Transparency::Mask => {
                let band = dataset.rasterband(self.channels[0].band)?;
                Some(read(&band.open_mask_band()?, window)?.into_iter().map(|value| value as u8).collect())
            }
        })
    }

    /// The window as red, green, blue and alpha, the first three multiplied by the last.
    pub fn read(&self, dataset: &Dataset, window: Window) -> Result<Vec<[u8; 4]>> {
        if self.palette.is_some() && window.smooth && window.size != window.shape {
            return self.read_palette_smoothly(dataset, window);
        }
        let planes = self.channels.iter().map(|channel| read(&dataset.rasterband(channel.band)?, window));
        let planes = planes.collect::<Result<Vec<_>>>()?;
        let opacity = self.opacity(dataset, window)?;
        let pixels = (0..planes[0].len()).map(|at| {
            let byte = |channel: usize| self.channels[channel].byte(planes[channel][at]);
            let [red, green, blue, alpha] = match (&self.palette, planes.len()) {
                _ if self.channels.iter().zip(&planes).all(|(channel, plane)| !channel.has(plane[at])) => [0; 4],
                (Some(palette), _) => palette.get(planes[0][at] as usize).copied().unwrap_or_default(),
                (None, 1) => [byte(0), byte(0), byte(0), 255],
                (None, 3) => [byte(0), byte(1), byte(2), 255],
                (None, _) => [0, 1, 2, 3].map(|ink| if ink < 3 { times(255 - byte(ink), 255 - byte(3)) } else { 255 }),
            };
            match opacity.as_ref().map_or(alpha, |opacity| times(alpha, opacity[at])) {
                255 => [red, green, blue, 255],
                alpha if self.on_paper => {
                    let [red, green, blue] = [red, green, blue].map(|value| times(value, alpha) + (255 - alpha));
                    [red, green, blue, 255]
                }
                alpha => [times(red, alpha), times(green, alpha), times(blue, alpha), alpha],
            }
        });
        Ok(pixels.collect())
    }

    /// Reads a rectangle straight into `out`, unless its values need working on. Says whether it did.
    pub fn read_plain(
        &self,
        dataset: &Dataset,
        corner: (usize, usize),
        size: (usize, usize),
        out: &mut [[u8; 3]],
    ) -> Result<bool> {
        let is_plain = |channel: &Channel| channel.range == (0.0, 255.0) && channel.no_data.is_none();
        if !(matches!(self.transparency, Transparency::None)
            && self.channels.len() < 4
            && self.channels.iter().all(is_plain))
            || self.palette.iter().flatten().any(|entry| entry[3] < 255)
            || out.len() != size.0 * size.1
        {
            return Ok(false);
        }
        let mut bands: Vec<i32> = self.channels.iter().map(|channel| channel.band as i32).collect();
        let [x, y, width, height] = [corner.0, corner.1, size.0, size.1].map(|it| it as i32);
        // The safe wrapper reads one band at a time, which decodes a JPEG three times.
        // SAFETY: `out` has three bytes for each pixel of the rectangle, and GDAL writes at most three bands at those strides.
        let outcome = unsafe {
            let (read, byte, buffer) =
                (gdal_sys::GDALRWFlag::GF_Read, gdal_sys::GDALDataType::GDT_Byte, out.as_mut_ptr().cast());
            let count = bands.len() as i32;
            gdal_sys::GDALDatasetRasterIO(
                dataset.c_dataset(),
                read,
                x,
                y,
                width,
                height,
                buffer,
                width,
                height,
                byte,
                count,
                bands.as_mut_ptr(),
                3,
                3 * width,
                1,
            )
        };
        if outcome != gdal_sys::CPLErr::CE_None {
            // The ordinary way fails too, and says why.
            return self.read(dataset, Window { corner, size, shape: size, smooth: false }).map(|_| false);
        }
        if bands.len() == 1 {
            let entry = |at: usize| {
                self.palette
                    .as_ref()
                    .map_or([at as u8; 3], |it| it.get(at).map_or([255; 3], |it| [it[0], it[1], it[2]]))
            };
            let colours: [[u8; 3]; 256] = std::array::from_fn(entry);
            out.iter_mut().for_each(|pixel| *pixel = colours[usize::from(pixel[0])]);
        }
        Ok(true)
    }

    /// Indexes cannot be averaged, so several are picked for each pixel and their colours averaged.
    fn read_palette_smoothly(&self, dataset: &Dataset, window: Window) -> Result<Vec<[u8; 4]>> {
        let (width, height) = window.shape;
        let factor = window.size.0.div_ceil(width).min(4);
        let fine = self.read(dataset, Window { shape: (width * factor, height * factor), smooth: false, ..window })?;
        let pixels = (0..width * height).map(|at| {
            let (x, y) = (at % width * factor, at / width * factor);
            let block = (0..factor * factor).map(|part| fine[(y + part / factor) * width * factor + x + part % factor]);
            [0, 1, 2, 3].map(|channel| {
                (block.clone().map(|pixel| usize::from(pixel[channel])).sum::<usize>() / (factor * factor)) as u8
            })
        });
        Ok(pixels.collect())
    }
}

impl Channel {
    fn new(band: &RasterBand, number: usize) -> Result<Self> {
        let bits = band.metadata_item("NBITS", "IMAGE_STRUCTURE").and_then(|bits| bits.parse::<u8>().ok());
        let full = 2_f32.powi(bits.unwrap_or(band.band_type().bits()).min(32).into()) - 1.0;
        Ok(Self { band: number, range: (0.0, full), no_data: band.no_data_value().map(|value| value as f32) })
    }

    fn has(&self, value: f32) -> bool {
        value.is_finite() && Some(value) != self.no_data
    }

    fn byte(&self, value: f32) -> u8 {
        (255.0 * (value - self.range.0) / (self.range.1 - self.range.0) + 0.5) as u8
    }
}

/// None if the band is marked as alpha but is `suspect` and looks like infrared.
fn alpha_channel(dataset: &Dataset, number: usize, sample: Window, suspect: bool) -> Result<Option<Channel>> {
    let band = dataset.rasterband(number)?;
    let channel = Channel::new(&band, number)?;
    let values = read(&band, sample)?;
    let highest = values.iter().copied().fold(0.0, f32::max);
    let extremes = values.iter().filter(|&&value| value == 0.0 || value == highest).count();
    // Sixteen-bit files often keep an eight-bit alpha.
    let full = if highest > 0.0 && highest <= 255.0 { channel.range.1.min(255.0) } else { channel.range.1 };
    Ok((!suspect || extremes as f64 >= ALPHA_EXTREMES * values.len() as f64)
        .then_some(Channel { range: (0.0, full), ..channel }))
}

fn times(a: u8, b: u8) -> u8 {
    ((u16::from(a) * u16::from(b) + 127) / 255) as u8
}

fn read(band: &RasterBand, Window { corner, size, shape, smooth }: Window) -> Result<Vec<f32>> {
    let method = if smooth { ResampleAlg::Average } else { ResampleAlg::NearestNeighbour };
    Ok(band.read_as::<f32>((corner.0 as isize, corner.1 as isize), size, shape, Some(method))?.into_shape_and_vec().1)
}
