//! A line of ink as samples along its middle, each found to a fraction of a pixel and with its width and colour.

use super::paper::{Darkness, Ground, Page};
use super::skeleton::Branch;
use crate::fit::Moments;
use crate::geometry::{Point, Segment, Vec2, pieces};

/// A sample is taken at every so many pixels of a branch.
pub const STEP: usize = 2;
/// The middle of a line is the centroid of what is darker than this share of its peak.
const FOOT: f32 = 0.3;
/// The width that a line of no width seems to have, in the scanner's blur and ours.
const BLUR_PX: f32 = 1.9;
/// Where a line is this many times as wide as it usually is, something else lies on it.
const SWOLLEN: f32 = 1.3;
/// A row has at least so many dashes.
pub const DASHES: usize = 3;
/// The profile across a line reaches at most this many pixels to either side.
const REACH: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub point: Point,
    pub width: f32,
    /// The darkness in its middle.
    pub peak: f32,
    /// The shares of red, green and blue that it takes from the ground, summed across it.
    pub absorbed: [f32; 3],
    /// Whether it is clear of junctions, and so says where this line is and no other.
    pub sure: bool,
}

/// What a line looks like.
#[derive(Clone, Copy, Debug, Default)]
pub struct Look {
    pub width: f64,
    pub peak: f64,
    /// How its absorption is shared among red, green and blue. Unlike its colour, this is the same for a thin line as
    /// for a thick one, and in the blended pixels at its edges.
    pub hue: [f64; 3],
}

impl Look {
    /// Of the sure samples, if there are enough. Medians pass over whatever crosses it.
    pub fn of(samples: &[Sample]) -> Self {
        let enough = samples.iter().filter(|it| it.sure).count() > 2;
        let counted = || samples.iter().filter(|it| it.sure || !enough).step_by(samples.len() / 48 + 1);
        let median = |value: fn(&Sample) -> f32| f64::from(median(counted().map(value).collect()));
        let absorbed =
            counted().fold([0.0; 3], |sum, it| [0, 1, 2].map(|at| sum[at] + f64::from(it.absorbed[at].max(0.0))));
        let hue = absorbed.map(|it| (it + 1e-6) / (absorbed.iter().sum::<f64>() + 3e-6));
        Self { width: median(|it| it.width), peak: median(|it| it.peak).max(0.01), hue }
    }

    pub fn hue_gap(&self, other: &Self) -> f64 {
        (0..3).map(|at| (self.hue[at] - other.hue[at]).powi(2)).sum::<f64>().sqrt()
    }
}

pub fn median(mut values: Vec<f32>) -> f32 {
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}

#[derive(Clone, Debug)]
pub struct Strand {
    /// At least two.
    pub samples: Vec<Sample>,
    /// Whether each end runs into other ink.
    pub joined: [bool; 2],
    pub closed: bool,
    pub look: Look,
    /// The length of a dash and of the gap after it.
    pub dash: Option<[f64; 2]>,
}

impl Strand {
    pub fn new(samples: Vec<Sample>, joined: [bool; 2], closed: bool) -> Self {
        Self { look: Look::of(&samples), samples, joined, closed, dash: None }
    }

    pub fn along(branch: &Branch, page: &Page, ground: &Ground, darkness: &Darkness) -> Self {
        let (pixels, last) = (&branch.pixels, branch.pixels.len() - 1);
        let places = (0..last).step_by(STEP).chain((!branch.closed).then_some(last));
        let samples = places.map(|at| {
            let (point, depth) = pixels[at];
            let reach = 3 + usize::from(depth) / 2;
            let span = match branch.closed {
                true => pixels[(at + reach) % last].0 - pixels[(at + reach * last - reach) % last].0,
                false => pixels[(at + reach).min(last)].0 - pixels[at.saturating_sub(reach)].0,
            };
            let normal = if span == Vec2::ZERO { Vec2::new(1.0, 0.0) } else { span.normalize().turn_90() };
            let is_clear =
                |end: usize, steps: usize| !branch.joined[end] || steps > 2 + usize::from(pixels[end * last].1) * 3 / 2;
            Sample {
                sure: is_clear(0, at) && is_clear(1, last - at),
                ..across(point, normal, depth, page, ground, darkness)
            }
        });
        let mut strand = Self::new(samples.collect(), branch.joined, branch.closed);
        let widest = SWOLLEN * strand.look.width as f32 + 0.4;
        for end in (0..2).filter(|&end| branch.joined[end]) {
            // Two lines that cross at a small angle are one for a long way.
            let count = strand.samples.len();
            for at in (0..count.min(16)).map(|steps| if end == 0 { steps } else { count - 1 - steps }) {
                strand.samples[at].sure &= strand.samples[at].width < widest;
            }
        }
        strand
    }

    pub fn points(&self) -> Vec<Point> {
        self.samples.iter().map(|it| it.point).collect()
    }

    pub fn length(&self) -> f64 {
        self.samples.windows(2).map(|pair| (pair[1].point - pair[0].point).length()).sum()
    }

    pub fn tip(&self, end: usize) -> Point {
        self.samples[end * (self.samples.len() - 1)].point
    }

    pub fn bounds(&self) -> crate::geometry::Rect {
        crate::geometry::bounds(self.samples.iter().map(|it| it.point))
    }

    /// The direction at a sample.
    pub fn heading(&self, at: usize) -> Vec2 {
        let span = self.samples[(at + 2).min(self.samples.len() - 1)].point - self.samples[at.saturating_sub(2)].point;
        span / span.length().max(f64::MIN_POSITIVE)
    }

    /// The length of a dash and of a gap, where the gaps were so short that it was carried across them as across any.
    pub fn close_dashes(&self, darkness: &Darkness) -> Option<[f64; 2]> {
        if self.samples.iter().filter(|it| !it.sure).count() < 2 * DASHES {
            return None;
        }
        let (points, half) = (self.points(), self.look.peak as f32 / 2.0);
        let steps = |piece: Segment| {
            let count = piece.length().ceil();
            (0..count as usize).map(move |at| (piece.0.lerp(piece.1, at as f64 / count), piece.length() / count))
        };
        let steps = Vec::from_iter(pieces(&points).flat_map(steps).map(|(at, step)| (darkness.at(at) > half, step)));
        let runs = |inked: bool| {
            let runs = steps.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0 == inked);
            runs.map(|run| run.iter().map(|it| it.1 as f32).sum()).collect::<Vec<f32>>()
        };
        let (dashes, gaps) = (runs(true), runs(false));
        let [dash, gap] = [&dashes, &gaps].map(|lengths| median(lengths.clone()));
        let alike = dashes.iter().filter(|&&it| (it - dash).abs() < 0.25 * dash).count();
        (alike > DASHES && 4 * alike > 3 * dashes.len() && gap > 2.0 + 0.1 * dash).then(|| [dash, gap].map(f64::from))
    }

    /// The root mean square distances from the circles through its runs of about 60 pixels.
    pub fn wavers(&self) -> impl Iterator<Item = f32> + '_ {
        let long = self.samples.chunks_exact(26).filter(|_| self.samples.len() as f64 > 40.0 + 4.0 * self.look.width);
        long.filter(|run| run.iter().filter(|it| it.sure).count() > 18).map(|run| {
            let moments: Moments =
                run.iter().filter(|it| it.sure).map(|it| Moments::of(it.point - run[0].point.to_vec2())).sum();
            moments.circle().map_or(f64::MAX, |circle| circle.2).min(moments.line_error()).sqrt() as f32
        })
    }
}

pub fn length(points: &[Point]) -> f64 {
    pieces(points).map(Segment::length).sum()
}

/// The profile across the line at a pixel of its skeleton, down to its foot or to the valley before the next line.
fn across(pixel: Point, normal: Vec2, depth: u8, page: &Page, ground: &Ground, darkness: &Darkness) -> Sample {
    let (reach, mut profile) = ((usize::from(depth) + 3).min(REACH), [0.0_f32; 2 * REACH + 1]);
    let place = |at: usize| pixel + normal * (at as f64 - reach as f64);
    (0..=2 * reach).for_each(|at| profile[at] = darkness.at(place(at)));
    let peak = profile[reach - 1].max(profile[reach]).max(profile[reach + 1]).max(0.01);
    let goes_on = |at: usize, next: usize| {
        profile[at] > FOOT * peak && (profile[next] <= profile[at] || at.abs_diff(reach) < usize::from(depth))
    };
    let from = (1..reach).rev().find(|&at| !goes_on(at, at - 1)).unwrap_or(0);
    let to = (reach + 1..2 * reach).find(|&at| !goes_on(at, at + 1)).unwrap_or(2 * reach);

    let (mut mass, mut moment, mut half) = (1e-6, 0.0, 0.0);
    for at in from..=to {
        let weight = (profile[at] - FOOT * peak).max(0.0);
        (mass, moment) = (mass + weight, moment + weight * (at as f32 - reach as f32));
        if at < to {
            let (low, high) = (profile[at].min(profile[at + 1]), profile[at].max(profile[at + 1]));
            half += ((high - peak / 2.0) / (high - low + 1e-6)).clamp(0.0, 1.0);
        }
    }
    let (under, mut sums) = (ground.at(pixel), [0_u32; 3]);
    for colour in (from..=to).map(|at| page.at(place(at))) {
        sums = [0, 1, 2].map(|channel| sums[channel] + u32::from(colour[channel]));
    }
    let absorbed =
        [0, 1, 2].map(|channel| (to + 1 - from) as f32 - sums[channel] as f32 / f32::from(under[channel].max(1)));
    // A broad line is as wide as it seems, and a fine one mostly blur.
    let width = (half.powi(4) - (BLUR_PX * 1.2).powi(4)).max(1.0).sqrt().sqrt();
    Sample { point: pixel + normal * f64::from(moment / mass), width, peak, absorbed, sure: true }
}
