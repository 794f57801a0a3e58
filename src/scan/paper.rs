//! Evens out the paper: what lies under the lines, and how much darker than that each pixel is.

use rayon::prelude::*;

use super::plane::Plane;
use crate::geometry::Point;

/// What lies under the lines is known in cells of this many pixels a side.
pub const CELL: usize = 4;
/// Anything up to twice this many cells wide is a line on it, and anything wider a part of it.
const WIDEST: usize = 5;
/// Darkness is stored with this added, so that grain shows to both sides, and with 1 as this many steps.
const ZERO: f32 = 24.0;
const FULL: f32 = 230.0;
/// On a ground darker than this, noise would pass for ink, so contrast is measured as if it were this light.
const DIMMEST: f32 = 110.0;
/// A pale colour has little contrast in brightness. That of its strongest channel counts as this much.
const TINT: f32 = 0.6;
/// Grain is measured in blocks of this many pixels a side.
const BLOCK: usize = 32;
/// Ink is darker than its ground by the first of these at least, and by so many standard deviations of the grain,
/// but the last is always enough.
const INK: (f32, f32, f32) = (0.065, 4.5, 0.3);
/// It is also this share of the darkest within so many pixels. That parts close lines, and faint ones from strong.
const SHOULDER: (u16, usize) = (108, 3);
/// The page is worked in bands of this many rows, each on one core and within its cache.
const BAND: usize = 64;

pub type Page = Plane<[u8; 3]>;

/// The red, green and blue of the paper and its washes, with the lines taken off.
pub struct Ground {
    pub planes: [Plane<u8>; 3],
    /// The mean of each cell, lines and all.
    pub cells: Page,
}

impl Ground {
    pub fn of(page: &Page) -> Self {
        let mut cells = Page::new(page.width.div_ceil(CELL), page.height.div_ceil(CELL));
        cells.values.par_chunks_mut(cells.width).enumerate().for_each_init(Vec::new, |sums, (y, row)| {
            sums.clear();
            sums.resize(3 * page.width, 0_u16);
            for source in (0..CELL).map(|down| page.row(CELL * y + down).as_flattened()) {
                sums.iter_mut().zip(source).for_each(|(sum, &value)| *sum = sum.wrapping_add(value.into()));
            }
            for (cell, sums) in row.iter_mut().zip(sums.as_chunks::<3>().0.chunks(CELL)) {
                let [mut red, mut green, mut blue] = [0_u16; 3];
                for sum in (0..CELL).map(|at| sums[at.min(sums.len() - 1)]) {
                    (red, green, blue) = (red + sum[0], green + sum[1], blue + sum[2]);
                }
                let mean = |total: u16| (total / (CELL * CELL) as u16) as u8;
                *cell = [mean(red), mean(green), mean(blue)];
            }
        });
        let planes = [0, 1, 2].map(|channel| {
            Plane {
                width: cells.width,
                height: cells.height,
                values: cells.values.iter().map(|it| it[channel]).collect(),
            }
            .closed(WIDEST)
        });
        Self { planes, cells }
    }

    #[inline]
    pub fn cell(&self, x: usize, y: usize) -> [u8; 3] {
        let [red, green, blue] = &self.planes;
        [red.get(x, y), green.get(x, y), blue.get(x, y)]
    }

    pub fn at(&self, point: Point) -> [u8; 3] {
        self.cell(point.x as usize / CELL, point.y as usize / CELL)
    }
}

/// For each pixel, from 0 on bare ground to 1 for black, slightly blurred.
pub struct Darkness(pub Plane<u8>);

impl Darkness {
    pub fn of(page: &Page, ground: &Ground) -> Self {
        // The edge of a wash lies somewhere in a cell, and its dark side is no line.
        let ground = [0, 1, 2].map(|channel| ground.planes[channel].extreme(1, u8::min));
        let (width, mut plane) = (page.width, Plane::new(page.width, page.height));
        plane.values.par_chunks_mut(BAND * width).enumerate().for_each(|(band, out)| {
            let (mut under, mut rows) = (Under::default(), [(); 3].map(|()| vec![0_u8; width]));
            let mut sums = vec![0_u16; width + 2];
            let first = band * BAND;
            under.darken(page, &ground, first.saturating_sub(1), &mut rows[1]);
            under.darken(page, &ground, first, &mut rows[2]);
            for (y, out) in (first..).zip(out.chunks_mut(width)) {
                rows.rotate_left(1);
                under.darken(page, &ground, (y + 1).min(page.height - 1), &mut rows[2]);
                for (((sum, &a), &b), &c) in sums[1..].iter_mut().zip(&rows[0]).zip(&rows[1]).zip(&rows[2]) {
                    *sum = u16::from(a).wrapping_add(u16::from(b) << 1).wrapping_add(u16::from(c));
                }
                (sums[0], sums[width + 1]) = (sums[1], sums[width]);
                for (((out, &a), &b), &c) in out.iter_mut().zip(&sums).zip(&sums[1..]).zip(&sums[2..]) {
                    *out = (a.wrapping_add(b << 1).wrapping_add(c).wrapping_add(8) >> 4) as u8;
                }
            }
        });
        Self(plane)
    }

    #[inline]
    pub fn at(&self, point: Point) -> f32 {
        (self.0.between(point) - ZERO) / FULL
    }

    /// 1 for ink and 0 for the rest. The outermost pixels are never ink, so that every ink pixel has eight neighbours.
    pub fn ink(&self) -> Plane<u8> {
        let (width, height, floors) = (self.0.width, self.0.height, self.floors());
        let mut ink = Plane::new(width, height);
        ink.values.par_chunks_mut(BAND * width).enumerate().for_each(|(band, out)| {
            let (mut column, mut darkest, mut floor) = (Vec::new(), vec![0; width], vec![0; width]);
            for (y, out) in (band * BAND..).zip(out.chunks_mut(width)) {
                if y % BLOCK == 0 {
                    floor.chunks_mut(BLOCK).zip(floors.row(y / BLOCK)).for_each(|(part, &it)| part.fill(it));
                }
                self.0.extreme_row(y, SHOULDER.1, u8::max, &mut column, &mut darkest);
                let above = |value: u8| u16::from(value.saturating_sub(ZERO as u8));
                for (((out, &value), &darkest), &floor) in out.iter_mut().zip(self.0.row(y)).zip(&darkest).zip(&floor) {
                    *out = u8::from((value >= floor) & (above(value) << 8 >= above(darkest).wrapping_mul(SHOULDER.0)));
                }
                (out[0], out[width - 1]) = (0, 0);
            }
        });
        ink.values[..width].fill(0);
        ink.values[width * (height - 1)..].fill(0);
        ink
    }

    /// For each block, the least that is ink. Grain is judged by the lighter half of it, where there is no ink.
    fn floors(&self) -> Plane<u8> {
        let floors = Plane::from_fn(self.0.width.div_ceil(BLOCK), self.0.height.div_ceil(BLOCK), |column, row| {
            let (mut counts, mut total) = ([0_u16; 256], 0);
            for y in (row * BLOCK..self.0.height.min((row + 1) * BLOCK)).step_by(3) {
                for &value in self.0.row(y)[column * BLOCK..].iter().take(BLOCK).step_by(2) {
                    (counts[usize::from(value)], total) = (counts[usize::from(value)] + 1, total + 1);
                }
            }
            let quantile = |share: f32| {
                let mut left = share * f32::from(total as u16);
                counts.iter().position(|&count| {
                    left -= f32::from(count);
                    left < 0.0
                })
            };
            // These lie one standard deviation apart, the upper a quarter of one below the middle.
            let [low, high] = [0.105, 0.4].map(|share| quantile(share).unwrap_or(0) as f32);
            let grain = high + (INK.1 + 0.25) * (high - low);
            grain.max(high.max(ZERO) + FULL * INK.0).min(ZERO + FULL * INK.2) as u8
        });
        // A block at the edge of a halftone sees only its paper. One that is full of writing sees no paper at all.
        floors.extreme(1, u8::min).extreme(2, u8::max)
    }
}

/// One row of the ground, pixel by pixel, in the form that the inner loop wants.
#[derive(Default)]
struct Under {
    row: Option<usize>,
    ground: Vec<[u8; 3]>,
    gains: Vec<f32>,
    shortfalls: Vec<[i16; 3]>,
}

impl Under {
    fn darken(&mut self, page: &Page, ground: &[Plane<u8>; 3], y: usize, out: &mut [u8]) {
        if self.row.replace(y / CELL) != Some(y / CELL) {
            let [red, green, blue] = [0, 1, 2].map(|channel| ground[channel].row(y / CELL));
            self.ground.resize(red.len() * CELL, [0; 3]);
            self.gains.resize(red.len() * CELL, 0.0);
            self.shortfalls.resize(page.width, [0; 3]);
            for (at, (ground, gains)) in
                self.ground.chunks_exact_mut(CELL).zip(self.gains.chunks_exact_mut(CELL)).enumerate()
            {
                ground.fill([red[at], green[at], blue[at]]);
                gains.fill(FULL / brightness([red[at], green[at], blue[at]].map(f32::from)).max(DIMMEST));
            }
        }
        let both = self.ground.as_flattened().iter().zip(page.row(y).as_flattened());
        for (shortfall, (&ground, &value)) in self.shortfalls.as_flattened_mut().iter_mut().zip(both) {
            *shortfall = i16::from(ground).wrapping_sub(i16::from(value));
        }
        for ((out, &[red, green, blue]), gain) in out.iter_mut().zip(&self.shortfalls).zip(&self.gains) {
            let (plain, tint) =
                (brightness([red, green, blue].map(f32::from)), TINT * f32::from(red.max(green).max(blue)));
            *out = byte(ZERO + gain * if plain > tint { plain } else { tint });
        }
    }
}

/// Rounded and clamped in a way that the compiler can do four at a time, which it cannot with a cast.
fn byte(value: f32) -> u8 {
    /// Added to this, a small number is left in the low bits as a whole one.
    const SHIFT: f32 = 12_582_912.0;
    let low = if value > 0.0 { value } else { 0.0 };
    ((if low < 255.0 { low } else { 255.0 }) + SHIFT).to_bits() as u8
}

#[inline]
pub fn brightness([red, green, blue]: [f32; 3]) -> f32 {
    0.299 * red + 0.587 * green + 0.114 * blue
}
