//! The image as a second observation of a line.
//!
//! Every straight line within the stroke's confidence band is scored by the colour gradient across it, along its whole
//! length. With the stroke as the prior, the scores make a distribution over lines. Where that is one sharp peak the
//! image has found the edge; where it is flat or has several (trees, corrugated sheets, a gutter), it is as wide as
//! the stroke's own and says next to nothing. No threshold decides between the two.

use kurbo::Affine;
use nalgebra::{Matrix2, Vector2};
use serde::{Deserialize, Serialize};

use super::{Imagery, Warp};
use crate::error::Result;
use crate::geometry::{Axis, Segment, UncertainLine};

/// The band reaches this many of the stroke's standard deviations to either side.
const BAND: f64 = 3.5;
/// Samples across the band to a pixel, and the most to either side.
const FINENESS: f64 = 2.0;
const MOST_OFFSETS: f64 = 40.0;
/// The line is scored in pieces of about this many pixels, and in at most so many.
const PIECE_PX: f64 = 5.0;
const MOST_PIECES: usize = 24;
/// A longer piece is sampled more thinly than this.
const MOST_ROWS: usize = 16;
/// A gradient of this many grey levels a pixel scores a half. A strong shadow then outweighs a faint eave only a little.
const HALF_GRADIENT: f32 = 6.0;
/// A line thinner than the filter has little gradient. Its contrast counts as this much of one.
const RIDGE: f32 = 0.25;
/// The log odds in favour of a perfect edge 50 pixels long, and the power of the length by which they grow. They grow
/// slowly, because what misleads along one piece (a shadow, a gutter) misleads along all.
const EVIDENCE: (f64, f64) = (32.0, 0.15);
/// The image's own limits, in pixels at either end of a line: eaves sag, and orthophotos are not quite true.
const LIMIT_PX: f64 = 0.85;
/// The image confirms a line if it narrows the stroke's standard deviation to this share, or to its own limits.
const CONFIRMING: f64 = 0.5;

/// A side of a stroke, to be looked for in the image.
#[derive(Clone, Copy, Debug)]
pub struct Probe {
    pub segment: Segment,
    /// The sideways standard deviation of either end.
    pub sigma: f64,
}

/// What the image alone says about a line.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    pub line: UncertainLine,
    /// Whether it shows one clear edge or ridge there.
    pub confirmed: bool,
}

/// For each piece of the line, how much like an edge the image is at each offset across the band.
struct Profiles {
    /// Where the middle of each piece lies, from −1 at the line's start to 1 at its end.
    places: Vec<f64>,
    scores: Vec<Vec<f32>>,
}

impl Imagery {
    /// None where the image says nothing: off the raster, or on a blank.
    pub fn edge(&mut self, probe: &Probe) -> Result<Option<Edge>> {
        let axis = probe.segment.axis();
        let size = self.placement.to_pixel(axis.origin).and_then(|at| self.placement.pixel_size(at));
        let Some(own_pixel) = size else { return Ok(None) };
        // Seen from afar, the user means the edge that shows at that scale.
        let pixel = own_pixel.max(FINENESS * BAND * probe.sigma / MOST_OFFSETS);
        let (step, half) = (pixel / FINENESS, probe.segment.length() / 2.0);
        let offsets = (BAND * probe.sigma / step).ceil() as usize;
        // The ends are left out: the edge may stop short of the stroke.
        let reach = half - probe.sigma.min(0.3 * half);
        if reach < 2.0 * pixel {
            return Ok(None);
        }
        let Some(profiles) = self.profiles(axis, reach, offsets, pixel)? else { return Ok(None) };

        let evidence = EVIDENCE.0 * (2.0 * reach / pixel / 50.0).powf(EVIDENCE.1);
        let (mean, covariance) = profiles.posterior(reach / half, offsets, probe.sigma / step, evidence);
        let limit = LIMIT_PX * pixel;
        Ok(observation(axis, half, mean * step, covariance * step * step, probe.sigma, limit))
    }

    fn profiles(&mut self, axis: Axis, reach: f64, offsets: usize, pixel: f64) -> Result<Option<Profiles>> {
        /// The offsets that the filters look beyond their own, to either side.
        const MARGIN: usize = 4;
        let pieces = ((2.0 * reach / pixel / PIECE_PX).ceil() as usize).clamp(3, MOST_PIECES);
        let rows = ((2.0 * reach / pixel / pieces as f64).ceil() as usize).min(MOST_ROWS);
        let (width, height) = (2 * (offsets + MARGIN) + 1, pieces * rows);
        let (across, along) = (axis.normal() * pixel / FINENESS, axis.direction * 2.0 * reach / height as f64);
        let first = axis.at(-reach) + along / 2.0 - across * (offsets + MARGIN) as f64;
        let to_ground = Affine::new([across.x, across.y, along.x, along.y, first.x, first.y]);

        // Averaging along each piece first lets texture cancel, while a straight edge adds up.
        let mut means = vec![[0.0_f32; 4]; pieces * width];
        self.sample(Warp { to_ground, width, height }, |at, colour| {
            let mean = &mut means[at / width / rows * width + at % width];
            (0..4).for_each(|channel| mean[channel] += colour[channel] / rows as f32);
        })?;

        let score = |around: &[[f32; 4]]| {
            let size = |filter: &dyn Fn(usize) -> f32| {
                ((0..3).map(|channel| filter(channel).powi(2)).sum::<f32>() / 3.0).sqrt()
            };
            let at = |offset: isize, channel: usize| around[MARGIN.wrapping_add_signed(offset)][channel];
            let gradient = size(&|channel| (at(1, channel) + at(2, channel) - at(-1, channel) - at(-2, channel)) / 3.0);
            // A ridge differs from both its sides in the same way; the foot of a step differs from only one.
            let ridge = size(&|channel| {
                let (left, right) = (at(0, channel) - at(-4, channel), at(0, channel) - at(4, channel));
                if left * right > 0.0 { left.abs().min(right.abs()) } else { 0.0 }
            });
            let strength = gradient.max(RIDGE * ridge);
            // The border of the imagery is no edge of anything.
            if around.iter().all(|mean| mean[3] > 250.0) { strength / (strength + HALF_GRADIENT) } else { 0.0 }
        };
        let scores: Vec<Vec<f32>> =
            means.chunks(width).map(|piece| piece.windows(2 * MARGIN + 1).map(score).collect()).collect();
        let places = (0..pieces).map(|piece| (2 * piece + 1) as f64 / pieces as f64 - 1.0).collect();
        Ok(scores.iter().flatten().any(|&score| score > 0.0).then_some(Profiles { places, scores }))
    }
}

impl Profiles {
    /// The mean and covariance of the offsets of the line's two ends, given the stroke (zero, with `sigma`) and the
    /// image, all in samples. `scored` is the share of the line that the pieces cover.
    fn posterior(&self, scored: f64, offsets: usize, sigma: f64, evidence: f64) -> (Vector2<f64>, Matrix2<f64>) {
        let side = 2 * offsets + 1;
        let mut logs = Vec::with_capacity(side * side);
        for (start, end) in (0..side).flat_map(|start| (0..side).map(move |end| (start as f64, end as f64))) {
            let ends = Vector2::new(start, end).add_scalar(-(offsets as f64));
            if ends.norm() > offsets as f64 {
                continue;
            }
            let scores = self.places.iter().zip(&self.scores).map(|(place, scores)| {
                let at = start + (end - start) * (0.5 + 0.5 * place * scored);
                let below = (at as usize).min(side - 2);
                scores[below] + (scores[below + 1] - scores[below]) * (at - below as f64) as f32
            });
            let score = f64::from(scores.sum::<f32>()) / self.scores.len() as f64;
            logs.push((ends, evidence * score - 0.5 * ends.norm_squared() / (sigma * sigma)));
        }
        let highest = logs.iter().map(|&(_, log)| log).fold(f64::MIN, f64::max);
        let (mut total, mut first, mut second) = (0.0, Vector2::zeros(), Matrix2::zeros());
        for (ends, log) in logs {
            let weight = (log - highest).exp();
            total += weight;
            first += weight * ends;
            second += weight * ends * ends.transpose();
        }
        let mean = first / total;
        (mean, second / total - mean * mean.transpose() + Matrix2::identity() / 12.0)
    }
}

/// The observation that, fused with the stroke, gives the posterior: the stroke's own share is divided out again, so
/// that the adjustment does not count it twice. The image's `limit` is then added.
fn observation(
    axis: Axis,
    half: f64,
    mean: Vector2<f64>,
    covariance: Matrix2<f64>,
    sigma: f64,
    limit: f64,
) -> Option<Edge> {
    /// Where the image has taught nothing, its variance is this many times the stroke's.
    const IGNORANT: f64 = 20.0;
    let prior = sigma * sigma;
    let principal = covariance.symmetric_eigen();
    if principal.eigenvalues.min() > 0.9 * prior {
        return None;
    }
    let variances = principal
        .eigenvalues
        .map(|posterior| (posterior.recip() - prior.recip()).max((IGNORANT * prior).recip()).recip());
    let rotation = principal.eigenvectors;
    // A direction in which the image is ignorant must not get a wild value to make up for its small weight.
    let gain = variances.map(|variance| (1.0 + variance / prior).min(3.0));
    let ends = rotation * (rotation.transpose() * mean).component_mul(&gain);
    let errors =
        rotation * Matrix2::from_diagonal(&variances) * rotation.transpose() + Matrix2::identity() * limit * limit;

    // From the offsets of the ends to the offset in the middle and the slope, and on to the waist.
    let to_centred = Matrix2::new(0.5, 0.5, -0.5 / half, 0.5 / half);
    let (centred, errors) = (to_centred * ends, to_centred * errors * to_centred.transpose());
    let waist = -errors.m12 / errors.m22;
    let origin = axis.at(waist) + axis.normal() * (centred.x + centred.y * waist);
    let line = UncertainLine {
        axis: Axis::new(origin, axis.angle() + centred.y.atan()),
        offset_variance: errors.m11 + waist * errors.m12,
        angle_variance: errors.m22,
    };
    let middle = covariance.sum() / 4.0;
    Some(Edge {
        line,
        confirmed: middle < (CONFIRMING * CONFIRMING * prior / 2.0).max(0.25 * limit * limit).min(0.3 * prior),
    })
}
