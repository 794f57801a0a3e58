//! Thins the ink to lines one pixel wide, and parts those into branches at their junctions.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::plane::Plane;
use crate::geometry::Point;

/// A pixel of the plane holds its depth in the ink in its low bits, and these.
const DEPTH: u8 = 0x3f;
const ALIVE: u8 = 0x80;
const SEEN: u8 = 0x40;
/// A patch of ink with fewer pixels is dust.
const DUST: usize = 7;
/// Ink is a filled area where it is deeper than this many pixels and than this many widths of the usual pen,
const FILLED: (f64, f64) = (6.0, 0.9);
/// unless it is this many times as long as it is wide, and so the stroke of a broad pen.
const BROAD: f64 = 3.0;
/// No pen is deeper than this.
const BROADEST: f64 = 15.0;
/// A whole patch is a dot if its area is at most this many squares of its depth.
const DOT: f64 = 6.0;

/// Pixels go to a core so many at a time.
const BATCH: usize = 8192;

/// For each set of eight neighbours, whether the pixel among them can go without parting them or shortening a line.
static SPARE: LazyLock<[bool; 256]> = LazyLock::new(|| {
    std::array::from_fn(|set| {
        let has = |at: usize| set >> (at % 8) & 1 == 1;
        let crossings = [0, 2, 4, 6].into_iter().filter(|&at| !has(at) && (has(at + 1) || has(at + 2))).count();
        crossings == 1 && set.count_ones() > 1
    })
});

/// The pixels of a line between two ends or junctions.
pub struct Branch {
    /// Each with its depth: 1 at the edge of the ink.
    pub pixels: Vec<(Point, u8)>,
    /// Whether each end is at a junction.
    pub joined: [bool; 2],
    pub closed: bool,
}

pub struct Skeleton {
    plane: Plane<u8>,
    /// To the neighbours, anticlockwise from the right.
    steps: [isize; 8],
    pixels: Vec<u32>,
    /// The pixels of each dot and filled area, which are no part of the lines.
    blots: Vec<Vec<u32>>,
}

impl Skeleton {
    /// `ink` is 1 for ink and 0 for the rest, and for its outermost pixels.
    pub fn of(mut ink: Plane<u8>) -> Self {
        let (width, mut pixels) = (ink.width as isize, Vec::new());
        for (at, chunk) in
            ink.values.chunks_mut(32).enumerate().filter(|(_, it)| it.iter().fold(0, |any, it| any | it) != 0)
        {
            for (offset, value) in chunk.iter_mut().enumerate().filter(|(_, it)| **it != 0) {
                *value = ALIVE | DEPTH;
                pixels.push((32 * at + offset) as u32);
            }
        }
        let steps = [1, 1 - width, -width, -1 - width, -1, width - 1, width, width + 1];
        let mut skeleton = Self { plane: ink, steps, pixels: Vec::new(), blots: Vec::new() };
        let layers = skeleton.layers(pixels);
        // The usual pen reaches about as deep as its layers stay long. Ruling is too fine to reach the third.
        let third = layers.get(2).map_or(0, Vec::len);
        let pen = 2.0 * (2 + layers.iter().skip(2).take_while(|it| 5 * it.len() > third).count()) as f64;
        skeleton.take_filled(&layers, FILLED.0.max(FILLED.1 * pen) as usize);
        skeleton.thin(layers);
        skeleton
    }

    pub fn into_blots(self) -> Vec<Vec<u32>> {
        self.blots
    }

    #[inline]
    fn value(&self, at: u32) -> u8 {
        self.plane.values[at as usize]
    }

    #[inline]
    fn beside(&self, at: u32, way: usize) -> u32 {
        (at as usize).wrapping_add_signed(self.steps[way]) as u32
    }

    /// A bit for each neighbour that is alive.
    #[inline(always)]
    fn around(&self, at: u32) -> usize {
        let row = |way: usize| &self.plane.values[self.beside(at, way) as usize..][..3];
        let (up, level, down) = (row(3), row(4), row(5));
        let values = [level[2], up[2], up[1], up[0], level[0], down[0], down[1], down[2]];
        // The top bit of each of eight bytes, gathered into one byte.
        ((u64::from_le_bytes(values) >> 7 & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize
    }

    /// Those of `pixels` that are `wanted`, found on all cores.
    fn select(&self, pixels: &[u32], wanted: impl Fn(u32) -> bool + Sync) -> Vec<u32> {
        let batches = pixels.par_chunks(BATCH).map(|batch| {
            // Without a branch, which would be guessed wrongly half of the time.
            let (mut kept, mut count) = (vec![0; batch.len()], 0_usize);
            for &at in batch {
                kept[count] = at;
                count += usize::from(wanted(at));
            }
            kept.truncate(count);
            kept
        });
        batches.collect::<Vec<_>>().concat()
    }

    /// The pixels of each depth from 1 on. Going by turns from four and from eight sides makes depth nearly round.
    fn layers(&mut self, mut inner: Vec<u32>) -> Vec<Vec<u32>> {
        let mut layers = Vec::new();
        for depth in 1..DEPTH {
            let sides = if depth % 2 == 1 { 0x55 } else { 0xff };
            let layer = self.select(&inner, |at| self.around(at) & sides != sides);
            layer.iter().for_each(|&at| self.plane.values[at as usize] = depth);
            inner = self.select(&inner, |at| self.value(at) & ALIVE != 0);
            layers.push(layer);
            if inner.is_empty() {
                break;
            }
        }
        layers.push(inner);
        layers.iter().flatten().for_each(|&at| self.plane.values[at as usize] |= ALIVE);
        layers
    }

    /// The unseen ink that `belongs` joins to `seeds` within so many steps, marked as seen.
    fn flood(&mut self, mut found: Vec<u32>, steps: usize, belongs: impl Fn(u8) -> bool) -> Vec<u32> {
        found.iter().for_each(|&at| self.plane.values[at as usize] |= SEEN);
        let mut done = 0;
        for step in 0..steps {
            let front = std::mem::replace(&mut done, found.len())..found.len();
            if front.is_empty() {
                break;
            }
            for (at, way) in front.flat_map(|at| (0..8).step_by(1 + step % 2).map(move |way| (at, way))) {
                let other = self.beside(found[at], way);
                if self.value(other) & SEEN == 0 && self.value(other) != 0 && belongs(self.value(other) & DEPTH) {
                    self.plane.values[other as usize] |= SEEN;
                    found.push(other);
                }
            }
        }
        found
    }

    /// Takes a patch out of the ink if `is_blot`, and keeps it unless it is dust.
    fn settle(&mut self, patch: Vec<u32>, is_blot: bool) {
        patch.iter().for_each(|&at| self.plane.values[at as usize] &= if is_blot { 0 } else { !SEEN });
        self.blots.extend((is_blot && patch.len() >= DUST).then_some(patch));
    }

    /// Takes out the areas that are deeper than `filled`. `layers` has the pixels of each depth.
    fn take_filled(&mut self, layers: &[Vec<u32>], filled: usize) {
        let mut patches = Vec::new();
        for &at in layers.iter().skip(filled).rev().flatten() {
            if self.value(at) & SEEN == 0 {
                let depth = f64::from(self.value(at) & DEPTH);
                let core = self.flood(vec![at], usize::MAX, |depth| usize::from(depth) > filled);
                let patch = self.flood(core, filled + 2, |_| true);
                patches.push(((patch.len() as f64) < 4.0 * BROAD * depth * depth || depth > BROADEST, patch));
            }
        }
        patches.into_iter().for_each(|(is_blot, patch)| self.settle(patch, is_blot));
    }

    /// Takes out the patches that have thinned to a point or a stub.
    fn take_dots(&mut self, paths: &[Vec<u32>]) {
        let is_free =
            |path: &&Vec<u32>| [path[0], path[path.len() - 1]].iter().all(|&end| self.around(end).count_ones() == 1);
        let stubs = paths.iter().filter(|path| path.len() < 16).filter(is_free).map(|path| path[path.len() / 2]);
        let is_alone = |&at: &u32| {
            let around = self.around(at);
            around == 0
                || (around.count_ones() == 1
                    && self.around(self.beside(at, around.trailing_zeros() as usize)).count_ones() == 1)
        };
        for at in self.pixels.iter().copied().filter(is_alone).chain(stubs).collect::<Vec<_>>() {
            let depth = usize::from(self.value(at) & DEPTH);
            let patch = if depth > 0 { self.flood(vec![at], 2 * depth + 6, |_| true) } else { continue };
            let is_blot = patch.len() < DUST.max((DOT * (depth * depth) as f64) as usize);
            self.settle(patch, is_blot);
        }
    }

    /// Takes spare pixels off each side in turn, from the edge inward, until none is left.
    fn thin(&mut self, layers: Vec<Vec<u32>>) {
        let mut open = Vec::new();
        for layer in layers {
            open.extend(layer);
            self.peel(&mut open);
            // One that links two neighbours is all but certain to stay, and need not be asked at every depth.
            self.pixels.extend(self.select(&open, |at| self.around(at).count_ones() < 3));
            open = self.select(&open, |at| self.around(at).count_ones() > 2);
        }
        open.append(&mut self.pixels);
        open.par_sort_unstable();
        while self.peel(&mut open) {}
        self.pixels = open;
    }

    /// One round of that. Says whether any went.
    fn peel(&mut self, pixels: &mut Vec<u32>) -> bool {
        let (spare, before) = (&*SPARE, pixels.len());
        for way in [2, 6, 0, 4] {
            for at in self.select(pixels, |at| self.value(at) & !self.value(self.beside(at, way)) & ALIVE != 0) {
                self.plane.values[at as usize] ^= ALIVE * u8::from(spare[self.around(at)]);
            }
        }
        *pixels = self.select(pixels, |at| self.value(at) & ALIVE != 0);
        pixels.len() < before
    }

    /// The branches, once the spurs that a rough edge or a corner makes have been taken off.
    pub fn branches(&mut self) -> Vec<Branch> {
        let paths = self.paths();
        self.take_dots(&paths);
        for path in paths {
            let [first, last] = [path[0], path[path.len() - 1]];
            let (root, spur) = match [first, last].map(|end| self.around(end).count_ones()) {
                [1, 3..=8] => (last, &path[..path.len() - 1]),
                [3..=8, 1] => (first, &path[1..]),
                _ => continue,
            };
            if spur.len() as f64 <= 1.3 * f64::from(self.value(root) & DEPTH) + 1.0 {
                spur.iter().for_each(|&at| self.plane.values[at as usize] &= !ALIVE);
                for at in [root].into_iter().chain((0..8).map(|way| self.beside(root, way))).collect::<Vec<_>>() {
                    if self.value(at) & ALIVE != 0 && SPARE[self.around(at)] {
                        self.plane.values[at as usize] &= !ALIVE;
                    }
                }
            }
        }
        let branches = self.paths().into_iter().map(|path| {
            let joined = [path[0], path[path.len() - 1]].map(|end| self.around(end).count_ones() > 2);
            let pixels = path.iter().map(|&at| (self.plane.centre(at as usize), self.value(at) & DEPTH)).collect();
            Branch { pixels, joined, closed: path[0] == path[path.len() - 1] && !joined[0] }
        });
        branches.collect()
    }

    /// From end or junction to end or junction, and then the loops that have neither.
    fn paths(&mut self) -> Vec<Vec<u32>> {
        let (mut paths, mut pixels) = (Vec::new(), std::mem::take(&mut self.pixels));
        pixels.retain(|&at| self.value(at) & ALIVE != 0);
        for loops in [false, true] {
            for start in
                self.select(&pixels, |at| self.value(at) & SEEN == 0 && (self.around(at).count_ones() == 2) == loops)
            {
                for way in 0..8 {
                    let next = self.beside(start, way);
                    if self.value(start) & SEEN == 0
                        && self.value(next) & (ALIVE | SEEN) == ALIVE
                        && self.around(next).count_ones() == 2
                    {
                        paths.push(self.follow(start, way));
                    }
                }
            }
        }
        pixels.iter().for_each(|&at| self.plane.values[at as usize] &= !SEEN);
        self.pixels = pixels;
        paths
    }

    fn follow(&mut self, start: u32, mut way: usize) -> Vec<u32> {
        let mut path = vec![start];
        loop {
            let at = self.beside(path[path.len() - 1], way);
            let around = self.around(at);
            path.push(at);
            if around.count_ones() != 2 || at == start {
                return path;
            }
            self.plane.values[at as usize] |= SEEN;
            way = (around & !(1 << ((way + 4) % 8))).trailing_zeros() as usize;
        }
    }
}
