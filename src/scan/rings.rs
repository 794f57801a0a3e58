//! Finds the circles and ellipses that a hand drew, by growing them from seeds (Brakhage, section 5).
//!
//! Such a ring is seldom one strand. Its ends overlap or fall short, and arrows and writing run into it.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::strand::{Sample, Strand};
use super::tolerance::Tolerance;
use crate::fit::{Fitted, Moments, choice};
use crate::geometry::{Conic, Point, Rect, Shape, ShapeKind, Vec2};

/// A ring is looked at in this many sectors, and must have ink in this many.
const SECTORS: usize = 32;
const COVERED: usize = 25;
/// A hand draws it in at most this many runs.
const RUNS: usize = 4;
/// Its error, its slant against the ink and its bare sectors add up to less than this.
const WORST: f64 = 0.265;
/// The slant alone, as the root mean square of its sine, is less than this. That of a box with round corners is more.
const SLANT: f64 = 0.226;
/// A seed is a run of one of these many samples that turns by this much, in radians.
const SEEDS: [usize; 7] = [10, 16, 26, 42, 68, 110, 180];
const SEED_TURN: f64 = 1.7;
/// Ink is on the ring if it runs along it within an angle of this sine.
const ALONG: f64 = 0.5;
/// In each round of growing, it may be this share of the radius away.
const ROUNDS: [f64; 4] = [0.22, 0.22, 0.17, 0.13];
/// A ring is at most this many times as long as it is wide, and has at least this radius in pixels and in widths.
const LONGEST: f64 = 1.9;
const SMALLEST: (f64, f64) = (3.0, 0.6);

type Boxes = RTree<GeomWithData<Rectangle<[f64; 2]>, usize>>;

/// The rings, each with its ink, and what is left of the strands.
pub fn take(strands: Vec<Strand>, tolerance: &Tolerance) -> (Vec<(Shape, Strand)>, Vec<Strand>) {
    let corners = |rect: Rect| Rectangle::from_corners([rect.x0, rect.y0], [rect.x1, rect.y1]);
    let boxes = Boxes::bulk_load(
        strands.iter().enumerate().map(|(at, it)| GeomWithData::new(corners(it.bounds()), at)).collect(),
    );
    let grown = strands.par_iter().flat_map_iter(|strand| {
        let mut found: Vec<(Fitted, f64)> = Vec::new();
        for (centre, radius) in seeds(strand) {
            let is_known = |(it, _): &(Fitted, f64)| {
                it.shape
                    .round()
                    .is_some_and(|it| it.centre.distance(centre).max((it.radii()[0] - radius).abs()) < 0.2 * radius)
            };
            if !found.iter().any(is_known) {
                found.extend(grow(&strands, &boxes, strand, Conic::circle(centre, radius), tolerance));
            }
        }
        found
    });
    let mut grown: Vec<(Fitted, f64)> = grown.collect();
    grown.sort_by(|a, b| a.1.total_cmp(&b.1));

    let (mut taken, mut rings) = (Vec::from_iter(strands.iter().map(|it| vec![false; it.samples.len()])), Vec::new());
    for (Fitted { shape, error }, _) in grown {
        let Some(conic) = shape.round() else { continue };
        let band = |sample: &Sample| (2.5 * error).max(0.5 * f64::from(sample.width) + 1.0);
        let mut ink = near(&strands, &boxes, conic, 0.25);
        ink.retain(|it| !taken[it.strand][it.sample] && it.off < band(&strands[it.strand].samples[it.sample]));
        if covered(&ink) + 3 >= COVERED {
            ink.sort_by_key(|it| it.sector);
            ink.iter().for_each(|it| taken[it.strand][it.sample] = true);
            let samples = ink.iter().map(|it| strands[it.strand].samples[it.sample]).collect();
            rings.push((shape, Strand::new(samples, [false; 2], true)));
        }
    }
    (rings, strands.into_iter().zip(taken).flat_map(|(strand, taken)| rest(strand, &taken)).collect())
}

/// The centres and radii of the runs of a strand that are like arcs, the longest first.
fn seeds(strand: &Strand) -> Vec<(Point, f64)> {
    let (origin, mut sums) = (strand.samples[0].point.to_vec2(), vec![Moments::default()]);
    (strand.samples.iter().enumerate()).for_each(|(at, it)| sums.push(sums[at] + Moments::of(it.point - origin)));
    let mut seeds: Vec<(Point, f64)> = Vec::new();
    for count in SEEDS.into_iter().rev().filter(|&count| count < sums.len()) {
        for from in (0..sums.len() - count).step_by(count / 3) {
            let Some((centre, radius, error)) = (sums[from + count] - sums[from]).circle() else { continue };
            let is_arc = 2.2 * count as f64 > SEED_TURN * radius && error.sqrt() < 0.08 * radius;
            let is_new = seeds.iter().all(|it| it.0.distance(centre + origin) + (it.1 - radius).abs() > 0.3 * radius);
            if is_arc && is_new && radius > SMALLEST.0 + SMALLEST.1 * strand.look.width {
                seeds.push((centre + origin, radius));
            }
        }
    }
    seeds
}

/// The ring, and how flawed it is.
fn grow(
    strands: &[Strand],
    boxes: &Boxes,
    seed: &Strand,
    mut conic: Conic,
    tolerance: &Tolerance,
) -> Option<(Fitted, f64)> {
    let mut points = Vec::new();
    for (round, share) in ROUNDS.into_iter().enumerate() {
        let mut best: [Option<Near>; SECTORS] = [None; SECTORS];
        for it in near(strands, boxes, &conic, share)
            .into_iter()
            .filter(|it| strands[it.strand].look.peak > 0.5 * seed.look.peak)
        {
            best[it.sector] = best[it.sector].filter(|old| old.off < it.off).or(Some(it));
        }
        points = best.iter().flatten().map(|it| strands[it.strand].samples[it.sample].point).collect();
        // A small ring has fewer samples than sectors.
        let possible = (TAU * conic.radii()[1] / 2.6).min(SECTORS as f64);
        if (points.len() as f64) < possible * [0.3, 0.5, 0.65, 0.72][round] {
            return None;
        }
        let kind = if round == 0 { ShapeKind::Circle } else { ShapeKind::Ellipse };
        conic = *choice::forced(kind, &points, true, 0.0).ok()?.shape.round()?;
        let [long, short] = conic.radii();
        if long > LONGEST * short || short < SMALLEST.0 + SMALLEST.1 * seed.look.width {
            return None;
        }
    }
    let ring = tolerance.ring(&points, seed.look.width)?;
    let mut ink = near(strands, boxes, &conic, ROUNDS[3] + 0.02);
    let mut runs: Vec<&[Near]> = ink.chunk_by(|a, b| a.strand == b.strand && b.sample - a.sample < 6).collect();
    runs.sort_by_key(|run| std::cmp::Reverse(run.len()));
    // Scraps of writing may happen to lie round a ring, and the sides of a box are near one without running along it.
    let (all, in_few) = (covered(&ink), covered(&runs[..runs.len().min(RUNS)].concat()));
    ink = runs[..runs.len().min(RUNS)].concat();
    let askew = (ink.iter().map(|it| it.askew * it.askew).sum::<f64>() / ink.len() as f64).sqrt();
    let flaw = ring.error / conic.radii()[1] + askew / 2.0 + 0.01 * (2 * SECTORS - all - in_few) as f64;
    (all >= COVERED
        && (askew < SLANT || (in_few == SECTORS && flaw < 0.2 && conic.radii()[1] < 10.0 * seed.look.width))
        && flaw < WORST)
        .then_some((ring, flaw))
}

#[derive(Clone, Copy)]
struct Near {
    strand: usize,
    sample: usize,
    sector: usize,
    /// How far from the ring, in pixels.
    off: f64,
    /// The sine of the angle between them.
    askew: f64,
    /// The angle that it stands for, in sectors.
    span: f64,
}

/// The samples that run along a ring within a share of its radius.
fn near(strands: &[Strand], boxes: &Boxes, conic: &Conic, share: f64) -> Vec<Near> {
    let (radii, mut found) = (conic.radii(), Vec::new());
    let (reach, Point { x, y }, radius) = ((1.0 + share) * radii[0], conic.centre, radii[0].midpoint(radii[1]));
    let [u, v] = conic.axes.map(|axis| axis / axis.length_squared());
    let mut about: Vec<usize> = boxes
        .locate_in_envelope_intersecting(AABB::from_corners([x - reach, y - reach], [x + reach, y + reach]))
        .map(|it| it.data)
        .collect();
    about.sort_unstable();
    for strand in about {
        for (sample, it) in strands[strand].samples.iter().enumerate() {
            let unit = Vec2::new(u.dot(it.point - conic.centre), v.dot(it.point - conic.centre));
            if !((1.0 - share).powi(2)..(1.0 + share).powi(2)).contains(&unit.length_squared()) {
                continue;
            }
            let askew = (u * unit.x + v * unit.y).normalize().dot(strands[strand].heading(sample)).abs();
            if askew < ALONG {
                let sector = (unit.atan2().rem_euclid(TAU) / TAU * SECTORS as f64) as usize % SECTORS;
                found.push(Near {
                    strand,
                    sample,
                    sector,
                    askew,
                    off: (unit.length() - 1.0).abs() * radius,
                    span: 2.6 / radius / TAU * SECTORS as f64,
                });
            }
        }
    }
    found
}

fn covered(ink: &[Near]) -> usize {
    let sectors = ink.iter().flat_map(|it| (0..it.span.ceil() as usize).map(|more| (it.sector + more) % SECTORS));
    sectors.fold(0_u64, |all, sector| all | 1 << sector).count_ones() as usize
}

/// The runs of a strand that no ring has taken, other than crumbs.
fn rest(strand: Strand, taken: &[bool]) -> Vec<Strand> {
    if !taken.contains(&true) {
        return vec![strand];
    }
    let indexes = Vec::from_iter(0..taken.len());
    let runs = indexes.chunk_by(|&a, &b| taken[a] == taken[b]).filter(|run| !taken[run[0]]);
    let runs = runs.map(|run| {
        let (from, to) = (run[0], run[run.len() - 1]);
        let joined = [from > 0 || strand.joined[0], to + 1 < taken.len() || strand.joined[1]];
        Strand::new(strand.samples[from..=to].to_vec(), joined, false)
    });
    runs.filter(|run| run.length() > 2.0 * run.look.width + 6.0).collect()
}
