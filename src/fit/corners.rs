//! Where a stroke turns on purpose.
//!
//! A hand's waver bends a straight stroke by as much as a shallow corner does, so no single tolerance tells them
//! apart. Three signs together do: how far the bend stands out of the waver expected at that length, how sharply it
//! turns, and how much the pen slowed for it. The stroke is first split too finely, and then the bend with the least
//! evidence is straightened until only corners remain.

use super::manner::waver;
use super::path::Path;
use super::turn;

/// The first split keeps every bend deeper than this, just above the rounding of pointer positions.
const FINE_PX: f64 = 1.2;
/// A turn sharper than this, in radians, is no more of a corner for it.
const SHARP: f64 = 1.4;
/// A bend is a corner if its depth in wavers, times its turn in radians, times the pen's slowing, exceeds this.
const CORNER: f64 = 3.3;
/// Two bends are one rounded corner if they cut it by less than these pixels and this share of the shorter side.
const ROUNDING: (f64, f64) = (4.0, 0.03);
/// Sides that turn by more than this in all, in radians, meet too far away to have been one corner.
const HAIRPIN: f64 = 2.6;
/// A step of less than these pixels, between sides within this angle of each other, is a tremor. At a corner it is
/// a flick.
const TREMOR: (f64, f64) = (5.0, 0.5);
/// The pen's pace at a bend is taken over this distance to either side.
const PACE_PX: f64 = 3.0;
/// A polyline from a file does not waver so far, and any deeper bend in one is a corner.
pub const PLOTTED_PX: f64 = 3.0;

/// The indexes of the first sample, of each corner and of the last sample.
pub fn find(path: &Path) -> Vec<usize> {
    find_keeping(path, f64::INFINITY)
}

/// The same, with every bend that is deeper than `certain`.
pub fn find_keeping(path: &Path, certain: f64) -> Vec<usize> {
    let mut bends = split(path);
    let weigh = |bends: &[usize], at: usize| match at.checked_sub(1).and_then(|before| bends.get(before..at + 2)) {
        Some(&[before, bend, after]) if path.chord(before, after).distance(path.points[bend]) <= certain => {
            evidence(path, before, bend, after)
        }
        _ => f64::INFINITY,
    };
    let mut weights: Vec<f64> = (0..bends.len()).map(|at| weigh(&bends, at)).collect();
    loop {
        let weakest =
            (0..bends.len()).min_by(|&a, &b| weights[a].total_cmp(&weights[b])).filter(|&at| weights[at] < 0.0);
        let Some(at) = weakest.or_else(|| spurious(path, &bends).find(|&at| weights[at].is_finite())) else {
            return bends;
        };
        bends.remove(at);
        weights.remove(at);
        for neighbour in [at - 1, at] {
            settle(path, &mut bends, neighbour);
        }
        for (near, weight) in weights.iter_mut().enumerate().take(at + 2).skip(at.saturating_sub(2)) {
            *weight = weigh(&bends, near);
        }
    }
}

/// The corners of a sketch, less those that hardly turn and one of any two that round a single corner.
pub fn without_slight(path: &Path, mut corners: Vec<usize>) -> Vec<usize> {
    loop {
        (1..corners.len()).for_each(|at| settle(path, &mut corners, at));
        let turn_at = |run: &[usize]| turn(path.chord(run[0], run[1]), path.chord(run[1], run[2])).abs();
        let slightest = corners.windows(3).map(turn_at).zip(1..).min_by(|a, b| a.0.total_cmp(&b.0));
        let cuts_corner = |run: &[usize]| {
            let [into, cut, out] = [0, 1, 2].map(|side| path.chord(run[side], run[side + 1]));
            turn(into, cut) * turn(cut, out) > 0.0 && cut.length() < 0.25 * into.length().min(out.length())
        };
        let rounding = || corners.windows(4).position(cuts_corner).map(|at| at + 1);
        let Some(at) = slightest.filter(|it| it.0 < 0.75).map(|it| it.1).or_else(rounding) else { return corners };
        corners.remove(at);
    }
}

/// Douglas and Peucker's split.
fn split(path: &Path) -> Vec<usize> {
    let (mut done, mut ahead) = (vec![0], vec![path.last()]);
    while let Some(&to) = ahead.last() {
        match path.furthest(done[done.len() - 1], to) {
            Some((bend, depth)) if depth > FINE_PX => ahead.push(bend),
            _ => done.extend(ahead.pop()),
        }
    }
    done
}

/// Moves a bend to the tip of the path between its neighbours, as seen from close by.
fn settle(path: &Path, bends: &mut [usize], at: usize) {
    if at == 0 || at + 1 == bends.len() {
        return;
    }
    let reach = (bends[at] - bends[at - 1]).min(bends[at + 1] - bends[at]);
    if let Some((tip, _)) = path.furthest(bends[at] - reach, bends[at] + reach) {
        bends[at] = tip;
    }
}

/// The log odds that the bend between two others is a corner.
fn evidence(path: &Path, before: usize, bend: usize, after: usize) -> f64 {
    let (into, out) = (path.chord(before, bend), path.chord(bend, after));
    let depth = path.chord(before, after).distance(path.points[bend]);
    let reach = path.samples(PACE_PX).max(1);
    let here = path.pace(bend.saturating_sub(reach), (bend + reach).min(path.last()));
    let around = path.pace(before.saturating_sub(4 * reach), (after + 4 * reach).min(path.last()));
    let slowing = (here / around).clamp(0.5, 3.0);
    (depth / waver(into.length() + out.length()) * turn(into, out).abs().min(SHARP) * slowing / CORNER).ln()
}

/// One of each two bends close together that are not two corners: they round a single one, are a flick at its tip, or
/// are a tremor in a wall.
fn spurious(path: &Path, bends: &[usize]) -> impl Iterator<Item = usize> {
    let is_spurious = move |run: &[usize]| {
        let [into, cut, out] = [0, 1, 2].map(|side| path.chord(run[side], run[side + 1]));
        let (first, second) = (turn(into, cut), turn(cut, out));
        let allowed = ROUNDING.0 + ROUNDING.1 * into.length().min(out.length());
        let cuts_tip = into.axis().crossing(out.axis()).is_some_and(|tip| cut.distance(tip) < allowed);
        let rounds =
            first * second > 0.0 && (first + second).abs() < HAIRPIN && cuts_tip && cut.length() < 3.0 * allowed;
        let flicks = cuts_tip && cut.length() < TREMOR.0 && turn(into, out).abs() < HAIRPIN;
        let step = into.axis().normal().dot(cut.span()).abs();
        rounds || flicks || (turn(into, out).abs() < TREMOR.1 && step < TREMOR.0 && cut.length() < 3.0 * TREMOR.0)
    };
    bends.windows(4).zip(1..).filter(move |it| is_spurious(it.0)).map(|it| it.1)
}
