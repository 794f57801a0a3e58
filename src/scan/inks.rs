//! Sorts what was found into inks, and tells the ruling of the paper from what was drawn on it.
//!
//! Whole lines are clustered and not pixels, so blended edges and overprints make no inks of their own.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Ink;
use super::paper::brightness;
use super::strand::{Look, Strand};
use crate::geometry::wrap;

/// Two inks are at least this far apart in hue, and one has at least this share of the length of all lines.
const APART: f64 = 0.085;
const LEAST_SHARE: f64 = 0.004;
const MOST: usize = 12;
/// Twice as dark counts as this much hue. Pencil and black ink are two inks, but a fine line and a bold one are not.
const DARKNESS: f64 = 0.045;
/// A line of the ruling spans this share of the page's shorter side, within this angle of the others, in radians.
const RULE: (f64, f64) = (0.2, 0.12);
const FEWEST_RULES: usize = 8;

fn place(look: &Look) -> [f64; 4] {
    [look.hue[0], look.hue[1], look.hue[2], DARKNESS * look.peak.log2()]
}

fn distance(a: &[f64; 4], b: &[f64; 4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// The inks, the most used first, and which each look is of. `count` is their number, if it is known.
pub fn cluster(looks: &[(Look, f64)], count: Option<usize>) -> (Vec<Ink>, Vec<usize>) {
    let places: Vec<[f64; 4]> = looks.iter().map(|it| place(&it.0)).collect();
    // The hue of a scrap is uncertain, and no great length makes one line count for much.
    let weights: Vec<f64> = looks.iter().map(|&(look, length)| (length - 8.0).clamp(0.1, 400.0) * look.peak).collect();
    let nearest = |centres: &[[f64; 4]], place: &[f64; 4]| {
        (0..centres.len())
            .map(|at| (at, distance(&centres[at], place)))
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or((0, 0.0))
    };
    let settle = |mut centres: Vec<[f64; 4]>| {
        let mut shares = Vec::new();
        for _ in 0..8 {
            let mut sums = vec![([0.0; 4], 1e-12); centres.len()];
            for (place, weight) in places.iter().zip(&weights) {
                let sum = &mut sums[nearest(&centres, place).0];
                *sum = (std::array::from_fn(|at| sum.0[at] + weight * place[at]), sum.1 + weight);
            }
            centres = sums.iter().map(|(sum, weight)| sum.map(|it| it / weight)).collect();
            shares = sums.iter().map(|it| it.1 / weights.iter().sum::<f64>()).collect();
        }
        (centres, shares)
    };

    let (mut centres, mut shares) = settle(places.first().copied().into_iter().collect());
    while centres.len() < count.unwrap_or(MOST).min(places.len()) {
        // The next ink starts where it would explain the most.
        let gaps: Vec<f64> = places.iter().map(|place| nearest(&centres, place).1).collect();
        let some = || (0..places.len()).step_by(places.len() / 400 + 1);
        let gain = |&new: &usize| {
            some()
                .map(|at| weights[at] * (gaps[at].powi(2) - distance(&places[at], &places[new]).powi(2)).max(0.0))
                .sum::<f64>()
        };
        let Some((_, new)) = some()
            .filter(|&at| count.is_some() || gaps[at] > APART)
            .map(|at| (gain(&at), at))
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|it| it.0 > 0.0)
        else {
            break;
        };
        let (more, more_shares) = settle([&centres[..], &[places[new]]].concat());
        let apart = (1..more.len()).all(|at| nearest(&more[..at], &more[at]).1 > APART);
        if count.is_none() && !(apart && more_shares.iter().all(|&share| share > LEAST_SHARE)) {
            break;
        }
        (centres, shares) = (more, more_shares);
    }
    let mut order = Vec::from_iter(0..centres.len());
    order.sort_by(|&a, &b| shares[b].total_cmp(&shares[a]));
    let centres: Vec<[f64; 4]> = order.into_iter().map(|at| centres[at]).collect();
    let labels: Vec<usize> = places.iter().map(|place| nearest(&centres, place).0).collect();
    let of = |ink: usize| Vec::from_iter(looks.iter().zip(&labels).filter(|it| *it.1 == ink).map(|it| *it.0));
    ((0..centres.len()).map(|ink| Ink { colour: colour(&of(ink)), ruling: false }).collect(), labels)
}

/// As it would be on white paper, and where it is laid on thickly.
pub fn colour(looks: &[(Look, f64)]) -> [u8; 3] {
    let total: f64 = looks.iter().map(|it| it.1).sum::<f64>() + 1e-9;
    let hue =
        [0, 1, 2].map(|at| (looks.iter().map(|(look, length)| look.hue[at] * length).sum::<f64>() / total) as f32);
    // Blur spreads a fine line, and so takes from its peak.
    let full = |look: &Look| look.peak / (1.0 - (-0.55 * look.width).exp()).max(0.5);
    let depth = quantile(looks.iter().map(|(look, length)| (full(look), *length)), 0.7) as f32;
    let strongest = hue.into_iter().fold(1e-6, f32::max);
    let scale = (depth / brightness(hue).max(0.6 * strongest)).min(0.95 / strongest);
    hue.map(|share| (255.0 * (1.0 - share * scale)) as u8)
}

/// The value below which lies `share` of the weight.
pub fn quantile(weighted: impl Iterator<Item = (f64, f64)>, share: f64) -> f64 {
    let mut all: Vec<(f64, f64)> = weighted.collect();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = share * all.iter().map(|it| it.1).sum::<f64>();
    let reached = all.iter().find(|it| {
        left -= it.1;
        left <= 0.0
    });
    reached.or(all.last()).map_or(0.0, |it| it.0)
}

/// The ruling of lined or squared paper: many long faint lines that run one way, or two ways square to each other.
pub struct Ruling {
    direction: f64,
    look: Look,
    faint: f64,
}

impl Ruling {
    /// `faint` is the darkest that it may be, and `side` the shorter side of the page.
    pub fn find(strands: &[Strand], faint: f64, side: f64) -> Option<Self> {
        let long = strands.iter().filter(|it| it.look.peak < faint && it.tip(0).distance(it.tip(1)) > RULE.0 * side);
        let rules: Vec<(f64, &Strand)> = long.filter_map(|it| Some((direction(it)?, it))).collect();
        let parallel = |to: f64| rules.iter().filter(move |it| wrap(it.0 - to, PI).abs() < RULE.1);
        let &(direction, _) = rules.iter().max_by_key(|it| parallel(it.0).count())?;
        let samples: Vec<_> = parallel(direction).flat_map(|it| it.1.samples.iter().step_by(16).copied()).collect();
        (parallel(direction).count() >= FEWEST_RULES).then(|| Self { direction, look: Look::of(&samples), faint })
    }

    /// Whether a strand is faint enough to be part of it, or of what shows through from the back.
    pub fn is_like(&self, strand: &Strand) -> bool {
        let Look { peak, .. } = strand.look;
        peak < self.faint && (peak < 1.15 * self.look.peak || strand.look.hue_gap(&self.look) < 0.05)
    }

    pub fn has(&self, strand: &Strand) -> bool {
        self.is_like(strand)
            && direction(strand).is_some_and(|it| wrap(it - self.direction, FRAC_PI_2).abs() < 2.0 * RULE.1)
    }
}

/// If it is about straight.
fn direction(strand: &Strand) -> Option<f64> {
    let chord = strand.tip(1) - strand.tip(0);
    (chord.length() > 0.9 * strand.length()).then(|| chord.atan2())
}
