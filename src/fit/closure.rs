//! The two ends of a stroke: hooks are dropped, and an outline is closed where it stops short or runs past its start.

use std::ops::Range;

use super::corners::PLOTTED_PX;
use super::path::Path;
use super::{Side, turn};
use crate::geometry::Segment;

/// The hook at pen-down or lift is 4 px at the median and 10 px at the 90th percentile.
const HOOK_PX: f64 = 14.0;
/// Behind a long side a hook is longer, by this share of the side.
const HOOK_SHARE: f64 = 0.08;
/// At the closing corner of a sketched outline it is longer, by this share of the outline.
const SKETCHED_HOOK: f64 = 0.04;
/// An end that turns by less than this, in radians, is no hook.
const HOOK_TURN: f64 = 1.2;
/// The rounding of a corner is left out of its sides' fits.
const ROUNDING_PX: f64 = 3.0;
/// The widest gap that closes, as pixels and a share of the path. People leave 2 to 3 %.
const GAP: (f64, f64) = (20.0, 0.05);
/// In choosing how to close, a pixel of stroke that is dropped costs this much of a pixel of gap.
const DROPPED: f64 = 0.7;
/// A first and last side within this angle, in radians, may be two parts of one wall.
const SAME_WALL: f64 = 0.35;

/// Fits the sides between `bends` and settles the stroke's ends. Says whether the last side meets the first.
pub fn sides(path: &Path, bends: &[usize], sketched: bool) -> (Vec<Side>, bool) {
    let runs = runs(bends);
    let gap = GAP.0 + if sketched { 0.1 } else { GAP.1 } * path.length();
    let hook = HOOK_PX + if sketched { SKETCHED_HOOK * path.length() } else { 0.0 };
    let (mut sides, closed) =
        close(path, &runs, gap, hook).map_or_else(|| open(path, &runs, sketched), |sides| (sides, true));
    meet(&mut sides, closed);
    (sides, closed)
}

/// The sides between `bends` of a path that has no hooks and stays open.
pub fn plain(path: &Path, bends: &[usize]) -> Vec<Side> {
    let mut sides: Vec<Side> = runs(bends).iter().map(|run| fit(path, run)).collect();
    meet(&mut sides, false);
    sides
}

/// The same for a path that ends exactly where it starts, which need not be at a corner. It has three sides or more.
pub fn ring(path: &Path, bends: &[usize]) -> Vec<Side> {
    let runs = runs(bends);
    let (mut sides, first, last) =
        (Vec::from_iter(runs.iter().map(|run| fit(path, run))), &runs[0], &runs[runs.len() - 1]);
    if sides.len() > 3 && path.chord(last.start, first.end).distance(path.points[0]) < PLOTTED_PX {
        sides[0] = fit_across_the_start(path, last, first);
        sides.pop();
    }
    meet(&mut sides, true);
    sides
}

fn runs(bends: &[usize]) -> Vec<Range<usize>> {
    bends.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

/// Takes each side to where it crosses the next.
fn meet(sides: &mut [Side], closed: bool) {
    let count = sides.len();
    for at in 0..if closed { count } else { count - 1 } {
        let (into, out) = (sides[at].segment, sides[(at + 1) % count].segment);
        let gap = Segment(into.1, out.0);
        let reach = (gap.length() + HOOK_PX / 2.0).min(0.5 * into.length().min(out.length()));
        if let Some(corner) = into.axis().crossing(out.axis()).filter(|&corner| gap.distance(corner) < reach) {
            sides[at].segment.1 = corner;
            sides[(at + 1) % count].segment.0 = corner;
        }
    }
}

/// The samples of a run without the rounding at its corners.
fn body(path: &Path, run: &Range<usize>) -> std::ops::RangeInclusive<usize> {
    let rounding = path.samples(ROUNDING_PX).min(run.len() / 5);
    run.start + if run.start > 0 { rounding } else { 0 }..=run.end - if run.end < path.last() { rounding } else { 0 }
}

fn fit(path: &Path, run: &Range<usize>) -> Side {
    Side::fit(body(path, run).map(|index| path.weighted(index)), path.chord(run.start, run.end))
}

fn fit_across_the_start(path: &Path, last: &Range<usize>, first: &Range<usize>) -> Side {
    let points = body(path, last).chain(body(path, first)).map(|index| path.weighted(index));
    Side::fit(points, path.chord(last.start, first.end))
}

fn open(path: &Path, mut runs: &[Range<usize>], sketched: bool) -> (Vec<Side>, bool) {
    let length = |from: usize, to: usize| path.chord(from, to).length();
    let longest = runs.iter().map(|run| length(run.start, run.end)).fold(0.0, f64::max);
    let hook = (HOOK_PX + HOOK_SHARE * longest.min(300.0)).min(0.6 * longest);
    while runs.len() > 1 && length(0, runs[0].end) < hook && length(runs[0].start, runs[0].end) < hook {
        runs = &runs[1..];
    }
    while let [rest @ .., last] = runs
        && !rest.is_empty()
        && length(last.start, path.last()).max(length(last.start, last.end)) < hook
    {
        runs = rest;
    }
    // A short end that carries on in much the same direction is waver, and belongs to its side.
    let mut runs = runs.to_vec();
    let last = runs.len() - 1;
    if turn(path.chord(0, runs[0].start), path.chord(runs[0].start, runs[0].end)).abs() < HOOK_TURN {
        runs[0].start = 0;
    }
    if turn(path.chord(runs[last].start, runs[last].end), path.chord(runs[last].end, path.last())).abs() < HOOK_TURN {
        runs[last].end = path.last();
    }
    let mut sides: Vec<Side> = runs.iter().map(|run| fit(path, run)).collect();

    // A hook spoils the line's direction, but still shows how far the line was meant to reach.
    let (first, last) = (0, sides.len() - 1);
    let axis = sides[first].segment.axis();
    let reached = path.points[..runs[first].end].iter().map(|&point| axis.along(point));
    sides[first].segment.0 = axis.at(reached.fold(f64::INFINITY, f64::min));
    let axis = sides[last].segment.axis();
    let reached = path.points[runs[last].start..].iter().map(|&point| axis.along(point));
    sides[last].segment.1 = axis.at(reached.fold(f64::NEG_INFINITY, f64::max));

    // The pen came back to its start, so what looked like a hook was a short last side.
    let closed = !sketched && sides.len() > 2 && path.chord(0, path.last()).length() < GAP.0.min(GAP.1 * path.length());
    if closed {
        sides.push(Side { segment: Segment(sides[last].segment.1, sides[first].segment.0), waver: 0.0 });
    }
    (sides, closed)
}

/// The best way to close the stroke, if there is any, with up to two short sides dropped from either end.
fn close(path: &Path, runs: &[Range<usize>], gap: f64, hook: f64) -> Option<Vec<Side>> {
    let sides: Vec<Side> = runs.iter().map(|run| fit(path, run)).collect();
    let length = |sides: &[Side]| sides.iter().map(|side| side.segment.length()).sum::<f64>();
    let options = (0..3).flat_map(|head| (0..3).map(move |tail| (head, tail)));
    let closings = options.filter(|(head, tail)| head + tail + 3 <= runs.len()).filter_map(|(head, tail)| {
        let kept = head..runs.len() - tail;
        let dropped = [length(&sides[..kept.start]), length(&sides[kept.end..])];
        if dropped.iter().any(|&length| length > HOOK_PX + hook) {
            return None;
        }
        let (first, last) = (sides[kept.start].segment, sides[kept.end - 1].segment);
        let hooks = [first, last].iter().map(|side| (hook - side.length()).max(0.0)).sum::<f64>();
        let one_wall = turn(last, first).abs() < SAME_WALL;
        let miss = if one_wall { miss_in_wall(first, last, kept.len())? } else { miss_at_corner(first, last)? };
        let cost = miss + DROPPED * (dropped[0] + dropped[1]) + hooks;
        (miss < gap).then_some((cost, kept, one_wall))
    });
    let (_, kept, one_wall) = closings.min_by(|a, b| a.0.total_cmp(&b.0))?;

    let (first, last) = (&runs[kept.start], &runs[kept.end - 1]);
    let mut sides = sides[kept].to_vec();
    if one_wall {
        sides[0] = fit_across_the_start(path, last, first);
        sides.pop();
    }
    Some(sides)
}

/// How badly the last side fails to run into the first, both being parts of one wall.
fn miss_in_wall(first: Segment, last: Segment, sides: usize) -> Option<f64> {
    let axis = first.axis();
    let short = (axis.along(first.0) - axis.along(last.1)).max(0.0);
    let aside = first.axis().across(last.1).abs().min(last.axis().across(first.0).abs());
    let onward = axis.along(last.0) < axis.along(first.1);
    (sides > 3 && onward && aside < HOOK_PX).then_some(0.5 * short + aside)
}

/// How badly the first and last sides miss the corner where their lines cross. Running past it counts for less.
fn miss_at_corner(first: Segment, last: Segment) -> Option<f64> {
    let corner = first.axis().crossing(last.axis())?;
    let miss = |tip, inner| {
        let side = Segment(inner, tip);
        let short = side.axis().along(corner) - side.length() / 2.0;
        (short > -0.6 * side.length() && short < side.length()).then_some(short.max(-0.4 * short))
    };
    Some(miss(first.0, first.1)? + miss(last.1, last.0)?)
}
