//! Dots, filled areas and washes of colour, as polygons.

use geo::Simplify;
use rustc_hash::FxHashMap;

use super::paper::{CELL, Darkness, Ground, brightness};
use super::plane::Plane;
use super::strand::median;
use super::{Page, Patch};
use crate::geometry::{Affine, Point, Polygon, Vec2, bounds, ring};

/// The bare paper is taken from blocks of this many cells a side, over this share of the page to either side.
const BLOCK: usize = 8;
const PAPER_REACH: f64 = 0.14;
/// A wash takes this share of the paper's brightness, or this much more of one colour than of another.
const WASH: (f32, f32) = (0.16, 0.04);
/// The cells of one wash differ from its first by less than this, in levels.
const EVEN: u8 = 40;
/// A wash has at least this many cells, and ends at a line of this darkness.
const SMALLEST: usize = 60;
const LINE: f32 = 0.14;
/// Across three cells of its edge it must change by this share of what sets it off. A shadow fades more slowly.
const CRISP: f32 = 0.5;

/// The outline of a dot or a filled area, half-way down its edge, and its darkness. `pixels` are its indexes.
pub fn blot(pixels: &[u32], page: &Page, ground: &Ground, darkness: &Darkness) -> Option<(Patch, f64)> {
    let points: Vec<Point> = pixels.iter().map(|&at| page.centre(at as usize)).collect();
    let (extent, peak) = (
        bounds(points.iter().copied()).inflate(2.0, 2.0),
        points.iter().map(|&it| darkness.at(it)).fold(0.0, f32::max),
    );
    let (corner, mut own) =
        (extent.origin().to_vec2(), Plane::<u8>::new(extent.width() as usize + 1, extent.height() as usize + 1));
    for point in &points {
        own.values[(point.y - corner.y) as usize * own.width + (point.x - corner.x) as usize] = 1;
    }
    let level = |x: usize, y: usize| {
        let is_near = (x.saturating_sub(1)..=x + 1).any(|x| (y.saturating_sub(1)..=y + 1).any(|y| own.get(x, y) == 1));
        if is_near { darkness.at(Point::new(x as f64, y as f64) + corner) - 0.45 * peak } else { -0.45 * peak }
    };
    let polygon = outline(own.width, own.height, level, Affine::translate(corner), 0.25)?;
    let core = || points.iter().filter(|&&it| darkness.at(it) > 0.7 * peak);
    let share = |channel: usize| {
        median(core().map(|&it| f32::from(page.at(it)[channel]) / f32::from(ground.at(it)[channel].max(1))).collect())
    };
    Some((Patch { polygon, colour: [0, 1, 2].map(|channel| (255.0 * share(channel)) as u8) }, peak.into()))
}

/// The colour of the bare paper, which changes only slowly.
pub struct Paper([Plane<u8>; 3]);

impl Paper {
    pub fn of(ground: &Ground) -> Self {
        let (width, height) = (ground.planes[0].width.div_ceil(BLOCK), ground.planes[0].height.div_ceil(BLOCK));
        let reach = (PAPER_REACH * width.max(height) as f64) as usize + 1;
        Self([0, 1, 2].map(|channel| {
            let blocks = Plane::from_fn(width, height, |x, y| {
                ground.planes[channel].get(BLOCK * x + BLOCK / 2, BLOCK * y + BLOCK / 2)
            });
            blocks.closed(reach.min(24))
        }))
    }

    /// The colour of a cell as it would be on white paper.
    #[inline]
    pub fn whitened(&self, colour: [u8; 3], x: usize, y: usize) -> [u8; 3] {
        [0, 1, 2].map(|channel| {
            let paper = self.0[channel].get(x / BLOCK, y / BLOCK).max(1);
            (255.0 * f32::from(colour[channel]) / f32::from(paper)) as u8
        })
    }
}

/// How far a colour on white paper is from white, where 1 is just a wash.
#[inline]
fn strength(colour: [u8; 3]) -> f32 {
    let taken = colour.map(|it| 1.0 - f32::from(it) / 255.0);
    let spread = taken[0].max(taken[1]).max(taken[2]) - taken[0].min(taken[1]).min(taken[2]);
    (brightness(taken) / WASH.0).max(spread / WASH.1)
}

/// The areas of one colour. A wash ends at a line, unless that is no darker than `ruling`.
pub fn washes(ground: &Ground, paper: &Paper, darkness: &Darkness, ruling: f64) -> Vec<Patch> {
    let Plane { width, height, .. } = ground.cells;
    let colours = Plane::from_fn(width, height, |x, y| paper.whitened(ground.cells.get(x, y), x, y));
    let line = LINE.max(ruling as f32);
    let is_line = |at: usize| {
        let middle = (colours.centre(at).to_vec2() * CELL as f64).to_point();
        [(-1.0, -1.0), (1.0, -1.0), (-1.0, 1.0), (1.0, 1.0)].into_iter().any(|aside| darkness.at(middle + aside) > line)
    };
    let mut free =
        Plane::from_fn(width, height, |x, y| strength(colours.get(x, y)) > 0.6 && !is_line(y * width + x)).values;
    let differs = |a: [u8; 3], b: [u8; 3]| (0..3).map(|at| a[at].abs_diff(b[at])).max().unwrap_or(0);
    let beside = |at: usize, by: usize| {
        let (x, y) = (at % width, at / width);
        [
            (x >= by).then(|| at - by),
            (x + by < width).then_some(at + by),
            (y >= by).then(|| at - by * width),
            (y + by < height).then_some(at + by * width),
        ]
    };
    let mut patches = Vec::new();
    for start in 0..free.len() {
        if !free[start] || !beside(start, 1).into_iter().chain(beside(start, 2)).all(|it| it.is_some_and(|it| free[it]))
        {
            continue;
        }
        let like = paper.whitened(ground.cell(start % width, start / width), start % width, start / width);
        let (mut cells, mut done, mut edges) = (vec![start], 0, Vec::new());
        free[start] = false;
        while let Some(&at) = cells.get(done) {
            for (other, beyond) in
                beside(at, 1).into_iter().zip(beside(at, 3)).filter_map(|(other, beyond)| Some((other?, beyond)))
            {
                if free[other] && differs(colours.values[other], like) < EVEN {
                    free[other] = false;
                    cells.push(other);
                } else if differs(colours.values[other], like) >= EVEN || strength(colours.values[other]) <= 0.6 {
                    edges.extend(beyond.map(|beyond| (other, beyond)));
                }
            }
            done += 1;
        }
        let some = || cells.iter().step_by(cells.len() / 200 + 1);
        let colour =
            [0, 1, 2].map(|channel| median(some().map(|&at| colours.values[at][channel].into()).collect()) as u8);
        let changes = |it: &&(usize, usize)| {
            f32::from(differs(colours.values[it.1], colour)) > CRISP * f32::from(differs(colour, [255; 3]))
        };
        let share = |count: usize| count as f32 / edges.len() as f32;
        let is_crisp = share(edges.iter().filter(changes).count()) > 0.4
            && share(edges.iter().filter(|it| changes(it) || is_line(it.0)).count()) > 0.8;
        if cells.len() >= SMALLEST && strength(colour).min(strength(like)) > 1.0 && is_crisp {
            patches.extend(cover(&cells, &colours).map(|polygon| Patch { polygon, colour }));
        }
    }
    patches
}

/// The polygon that some cells cover, out to the middle of the cells round them, where the line is.
fn cover(cells: &[usize], plane: &Page) -> Option<Polygon> {
    let extent = bounds(cells.iter().map(|&at| plane.centre(at))).inflate(1.0, 1.0);
    let (corner, mut own) =
        (extent.origin().to_vec2(), Plane::<u8>::new(extent.width() as usize + 1, extent.height() as usize + 1));
    for place in cells.iter().map(|&at| plane.centre(at) - corner) {
        own.values[place.y as usize * own.width + place.x as usize] = 1;
    }
    let to_pixels = Affine::scale(CELL as f64) * Affine::translate(corner);
    let mut polygon = outline(own.width, own.height, |x, y| f32::from(own.get(x, y)) - 0.1, to_pixels, CELL as f64)?;
    polygon.holes.retain(|hole| -ring::area(hole) > (SMALLEST * CELL * CELL) as f64);
    Some(polygon)
}

/// The largest area in which `level` is above zero, by marching squares, with its rings simplified to `tolerance`.
fn outline(
    width: usize,
    height: usize,
    level: impl Fn(usize, usize) -> f32,
    map: Affine,
    tolerance: f64,
) -> Option<Polygon> {
    // With a border below zero all round, so that every ring closes.
    let inside = |x: usize, y: usize| (1..=width).contains(&x) && (1..=height).contains(&y);
    let levels: Vec<f32> = (0..height + 2)
        .flat_map(|y| (0..width + 2).map(move |x| (x, y)))
        .map(|(x, y)| if inside(x, y) { level(x - 1, y - 1) } else { -1.0 })
        .collect();
    let (stride, mut onward) = (width + 2, FxHashMap::default());
    for at in (0..=height).flat_map(|y| (0..=width).map(move |x| y * stride + x)) {
        let corners = [at, at + 1, at + stride + 1, at + stride];
        let is_in = corners.map(|it| levels[it] > 0.0);
        // Each side is named by its corner inside and its corner outside.
        for leaving in (0..4).filter(|&it| is_in[it] && !is_in[(it + 1) % 4]) {
            let entering = (1..4).map(|back| (leaving + 4 - back) % 4).find(|&it| !is_in[it])?;
            onward.insert(
                (corners[leaving], corners[(leaving + 1) % 4]),
                (corners[(entering + 1) % 4], corners[entering]),
            );
        }
    }
    let place = |at: usize| Point::new((at % stride) as f64, (at / stride) as f64) - Vec2::new(1.0, 1.0);
    let (mut starts, mut rings) = (Vec::from_iter(onward.keys().copied()), Vec::new());
    starts.sort_unstable();
    for start in starts {
        let sides: Vec<_> = std::iter::successors(onward.remove(&start), |side| onward.remove(side)).collect();
        let points = sides.iter().chain(sides.first()).map(|&(a, b)| {
            let share = f64::from(levels[a] / (levels[a] - levels[b])).clamp(0.02, 0.98);
            <(f64, f64)>::from(map * place(a).lerp(place(b), share))
        });
        let line: geo::LineString = points.collect();
        let ring: Vec<Point> = line.simplify(tolerance).coords().skip(1).map(|it| Point::new(it.x, it.y)).collect();
        rings.extend((ring.len() > 2).then_some(ring));
    }
    let outer =
        rings.iter().max_by(|a, b| ring::area(a).total_cmp(&ring::area(b))).filter(|it| ring::area(it) > 0.0)?.clone();
    rings.retain(|it| ring::area(it) < 0.0 && it.iter().all(|&point| ring::contains(&outer, point)));
    Some(Polygon { outer, holes: rings })
}
