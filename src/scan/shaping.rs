//! From a strand to the lines and curves that a draughtsperson would have drawn for it.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use super::strand::{Sample, Strand, length};
use super::tolerance::Tolerance;
use crate::fit::stretches::{self, Prices, Turning};
use crate::fit::{Family, Fitted, choice};
use crate::geometry::{Conic, Point, Section, Segment, Shape, wrap};

/// A strand has a corner where it turns by this, in radians, within about a width and a half to either side.
const CORNER: f64 = 0.62;
/// A straight piece shorter than these pixels and widths is part of the writing that it is in.
const SHORTEST_LINE: (f64, f64) = (9.0, 3.0);
/// A smooth run is parted into lines and arcs only if this share of it is straight.
const STRAIGHT_SHARE: f64 = 0.62;
/// A longer spline, in samples, is made in several pieces.
const LONGEST_SPLINE: usize = 700;

pub struct Shaper<'a> {
    pub tolerance: &'a Tolerance,
    pub width: f64,
}

impl Shaper<'_> {
    /// The one line or conic that a strand is, as closely as if it had been printed.
    pub fn exactly(&self, strand: &Strand) -> Option<Shape> {
        let is_long = strand.samples.len() as f64 > 12.0 + 2.0 * self.width;
        is_long.then(|| plain(&strand.samples, strand.closed, |_| Tolerance::printed(self.width)))?
    }

    /// A strand that is known to have no corners.
    pub fn smoothly(&self, strand: &Strand) -> Vec<Shape> {
        let lax = Shaper {
            tolerance: &Tolerance { waver: 2.0 * self.tolerance.waver, ..*self.tolerance },
            width: self.width,
        };
        let plain = (!strand.closed).then(|| lax.plain(&strand.samples)).flatten();
        let plain = plain
            .or_else(|| strand.closed.then(|| self.tolerance.ring(&strand.points(), self.width))?.map(|it| it.shape));
        let sparse: Vec<Sample> = strand
            .samples
            .iter()
            .step_by(strand.samples.len() / 200 + 1)
            .chain(strand.samples.last())
            .copied()
            .collect();
        plain.map_or_else(|| lax.spline(&sparse, strand.closed), |it| vec![it])
    }

    pub fn shapes(&self, strand: &Strand) -> Vec<Shape> {
        let mut samples = strand.samples.clone();
        // Rounder rings have been found already. What is left may be a box with round corners.
        let is_close = |it: &Fitted| it.shape.round().is_some_and(|conic| it.error < 0.04 * conic.radii()[1] + 0.2);
        let ring = || self.tolerance.ring(&strand.points(), self.width).filter(is_close).map(|it| it.shape);
        if let Some(whole) = if strand.closed { ring() } else { self.plain(&samples) } {
            return vec![whole];
        }
        if strand.closed {
            let twice = [&samples[..], &samples[..]].concat();
            let Some(&corner) = self.corners(&twice).iter().find(|&&at| at > 0 && at + 1 < twice.len()) else {
                samples.push(samples[0]);
                return self.parted(&samples).unwrap_or_else(|| self.spline(&strand.samples, true));
            };
            samples = twice[corner % samples.len()..][..=samples.len()].to_vec();
        }

        // Between lines and long curves, whatever is left stays together, as a letter does.
        let (mut shapes, mut left) = (Vec::new(), 0);
        for pair in self.corners(&samples).windows(2) {
            let run = &samples[pair[0]..=pair[1]];
            let size = run.len() as f64 * 2.2 / (SHORTEST_LINE.0 + SHORTEST_LINE.1 * self.width);
            let plain = (size > 1.0).then(|| self.plain(&self.without_corners(run))).flatten();
            let plain = plain.filter(|it| size > 2.5 || matches!(it, Shape::Line(_))).map(|it| vec![it]);
            if let Some(found) = plain.or_else(|| (size > 2.5).then(|| self.parted(run))?) {
                shapes.extend(self.spline(&samples[left..=pair[0]], false).into_iter().chain(found));
                left = pair[1];
            }
        }
        shapes.extend(self.spline(&samples[left..], false));
        shapes
    }

    fn plain(&self, samples: &[Sample]) -> Option<Shape> {
        let length = 2.2 * samples.len() as f64;
        // A scrap of writing fits some conic or other, and means none.
        let is_scrap = length < 30.0 + 6.0 * self.width;
        let allowed = |family| {
            if is_scrap && family > Family::Circle { 0.0 } else { self.tolerance.allowed(family, length, self.width) }
        };
        plain(samples, false, allowed)
    }

    /// In samples.
    fn reach(&self) -> usize {
        (1.6 + 0.6 * self.width) as usize
    }

    /// With the rounding at either end no longer counted.
    fn without_corners(&self, run: &[Sample]) -> Vec<Sample> {
        let cut = self.reach().min(run.len() / 5);
        run.iter()
            .enumerate()
            .map(|(at, it)| Sample { sure: it.sure && at >= cut && at + cut < run.len(), ..*it })
            .collect()
    }

    /// The first sample, those at which the turning peaks, and the last.
    fn corners(&self, samples: &[Sample]) -> Vec<usize> {
        let Turning { turns, reach, .. } = Turning::new(&points(samples), self.reach());
        let about = |at: usize| at.saturating_sub(reach)..turns.len().min(at + reach + 1);
        let is_peak = |&at: &usize| about(at).all(|other| (turns[other].abs(), other) <= (turns[at].abs(), at));
        let peaks = (1..samples.len() - 1).filter(|&at| turns[at].abs() > CORNER).filter(is_peak);
        [0].into_iter().chain(peaks).chain([samples.len() - 1]).collect()
    }

    /// A run without sharp corners as lines, with the curves between them, if it is mostly straight.
    fn parted(&self, samples: &[Sample]) -> Option<Vec<Shape>> {
        let points = points(samples);
        let (step, last) = (length(&points) / (points.len() - 1) as f64, points.len() - 1);
        let breaks: Vec<usize> = (0..last).step_by((last / 72).max(2)).chain([last]).collect();
        let allowed = |length| 0.8 * self.tolerance.allowed(Family::Line, length, self.width);
        let prices = Prices {
            waver: [&allowed, &allowed],
            arc: 1.3,
            rounding: 0.0,
            blunt: 0.0,
            roughness: 0.0,
            least_turn: 0.3,
            least_length: 0.0,
            hook: (0, 0.0),
        };
        let (stretches, _) = stretches::split(&points, step, &Turning::new(&points, 1), &breaks, &prices);
        let shortest = 2.0 * (SHORTEST_LINE.0 + SHORTEST_LINE.1 * self.width) / step;
        let lines = stretches.iter().filter(|it| it.centre.is_none() && (it.to - it.from) as f64 > shortest);
        let lines: Vec<RangeInclusive<usize>> = lines.map(|it| it.from..=it.to).collect();
        let straight: usize = lines.iter().map(|it| it.end() - it.start()).sum();
        // A long stroke that wanders is one spline, and not a row of lines that hardly turn.
        let heading = |line: &RangeInclusive<usize>| (points[*line.end()] - points[*line.start()]).atan2();
        let wanders =
            lines.windows(2).any(|it| wrap(heading(&it[1]) - heading(&it[0]), TAU).abs() < 0.03 + self.tolerance.waver);
        if wanders || (straight as f64) < STRAIGHT_SHARE * last as f64 {
            return None;
        }
        let (mut shapes, mut left) = (Vec::new(), 0);
        for (from, to) in lines.iter().map(|it| (*it.start(), *it.end())).chain([(last, last)]) {
            let between = &samples[left..=from];
            if between.len() > self.reach() + 1 {
                shapes.extend(self.plain(between).map_or_else(|| self.spline(between, false), |it| vec![it]));
            }
            let line = plain(&self.without_corners(&samples[from..=to]), false, |_| f64::MAX);
            shapes.extend(line.map_or_else(|| self.spline(&samples[from..=to], false), |it| vec![it]));
            left = to;
        }
        Some(shapes)
    }

    fn spline(&self, samples: &[Sample], closed: bool) -> Vec<Shape> {
        let (points, tolerance) = (points(samples), self.tolerance.allowed(Family::Spline, 0.0, self.width));
        let (count, last) = (points.len().div_ceil(LONGEST_SPLINE), points.len() - 1);
        let pieces = (0..count).map(|at| &points[at * last / count..=(at + 1) * last / count]);
        let allowed = |family| match family {
            Family::Spline => tolerance,
            Family::Line => 0.4 * tolerance,
            _ => 0.0,
        };
        pieces.filter_map(|it| choice::simplest(it, closed && count == 1, allowed).ok()).map(|it| it.shape).collect()
    }
}

/// The least radius of curvature.
fn sharpest(conic: &Conic) -> f64 {
    let [a, b] = conic.radii();
    if conic.section == Section::Parabola { 2.0 * a } else { b * b / a }
}

fn points(samples: &[Sample]) -> Vec<Point> {
    samples.iter().map(|it| it.point).collect()
}

/// The simplest line or conic through the sure samples, taken on to the first and the last of all.
fn plain(samples: &[Sample], closed: bool, allowed: impl Fn(Family) -> f64) -> Option<Shape> {
    let sure: Vec<Point> = samples.iter().filter(|it| it.sure).map(|it| it.point).collect();
    let fitted =
        choice::plainest(&if 3 * sure.len() > samples.len() + 3 { sure } else { points(samples) }, closed, &allowed)?;
    let (shape, tips) = (fitted.shape, [samples[0].point, samples[samples.len() - 1].point]);
    let [from, to] = [0, 1].map(|end| shape.foot(tips[end], end as f64));
    let strays = |u: f64, tip: Point| shape.at(u).distance(tip) > 3.0 + f64::from(samples[0].width);
    match shape {
        _ if closed => shape.is_closed().then_some(shape),
        // Two lines that meet at a corner, or run side by side, are a conic too.
        Shape::Conic(conic)
            if sharpest(&conic) < 6.0 + f64::from(samples[0].width) && conic.section != Section::Circle =>
        {
            None
        }
        Shape::Conic(_) if shape.length() > 1.15 * length(&points(samples)) => None,
        _ if strays(from, tips[0]) || strays(to, tips[1]) || to - from < 0.6 => None,
        Shape::Conic(conic) => {
            let sweep = (conic.sweep * (to - from)).min(if conic.section.is_round() { 0.999 * TAU } else { f64::MAX });
            Some(Shape::Conic(Conic { start: conic.start + conic.sweep * from, sweep, ..conic }))
        }
        _ => Some(Shape::Line(Segment(shape.at(from), shape.at(to)))),
    }
}
