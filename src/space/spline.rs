//! The cubic Béziers through given places whose image follows a stroke (equation 6).
//!
//! The unknowns are the derivatives at the knots. With each sample's parameter held, its distance from the ray through
//! it is linear in them, so fits alternate with moving the parameters to the samples' feet.

use nalgebra::{DMatrix, DVector};

use super::camera::Lens;
use super::form::{Vec3, bezier};
use crate::geometry::{Point, Vec2};

const ROUNDS: usize = 5;
/// How much a sample's distance along the stroke counts, beside its distance across.
const ALONG: f64 = 0.15;
/// The weight of bending, in pixels, for each sample: across the view, and in depth where no plane settles that.
const STIFFNESS: (f64, f64) = (2e-6, 6e-5);
/// Where in a span bending is measured. Beyond its ends, a change of bending costs more than bending does, so that a
/// curve keeps turning up to its last knot.
const GAUGED: [f64; 2] = [-0.3, 1.3];
/// A span is measured in so many steps.
const STEPS: usize = 8;

/// A stroke in even steps.
pub struct Course<'a> {
    pub lens: &'a Lens,
    pub samples: Vec<Point>,
    /// The unit vector along it at each.
    pub headings: Vec<Vec2>,
}

#[derive(Clone, Copy, Debug)]
pub struct Knot {
    pub place: Vec3,
    /// The sample that passes it.
    pub sample: usize,
}

/// One unknown: what a unit of it adds to the derivative at one knot, or at two that mirror each other.
pub type Unknown = smallvec::SmallVec<[(usize, Vec3); 2]>;

#[derive(Clone, Debug)]
pub struct Fit {
    pub control: Vec<Vec3>,
    /// The samples' summed squared distances from its image.
    pub misfit: f64,
    /// Its total absolute curvature, in radians.
    pub turning: f64,
    pub length: f64,
}

impl Fit {
    /// Along the curve at a knot.
    pub fn tangent(&self, knot: usize) -> Vec3 {
        self.control[(3 * knot + 1).min(self.control.len() - 1)] - self.control[(3 * knot).saturating_sub(1)]
    }
}

/// Unknowns that leave each derivative free.
pub fn unconstrained(knots: usize) -> Vec<Unknown> {
    (0..3 * knots).map(|at| Unknown::from_slice(&[(at / 3, Vec3::ith(at % 3, 1.0))])).collect()
}

impl Course<'_> {
    /// Of the samples from the first knot to the last. None if it cannot be seen whole.
    pub fn fit(&self, knots: &[Knot], unknowns: &[Unknown], planar: bool) -> Option<Fit> {
        let spans = Vec::from_iter(knots.windows(2).map(|pair| self.extent(pair[0], pair[1])));
        let mut parameters = Vec::new();
        for (span, pair) in knots.windows(2).enumerate() {
            let share = |at: usize| (at - pair[0].sample) as f64 / (pair[1].sample - pair[0].sample) as f64;
            parameters.extend((pair[0].sample + 1..pair[1].sample).map(|at| (at, span, share(at))));
        }
        let mut of_knot = vec![Vec::new(); knots.len()];
        for (at, unknown) in unknowns.iter().enumerate() {
            unknown.iter().for_each(|&(knot, vector)| of_knot[knot].push((at, vector)));
        }

        let (mut control, mut misfit) = (Vec::new(), 0.0);
        for _ in 0..ROUNDS {
            let derivatives = self.derivatives(knots, &spans, &parameters, &of_knot, unknowns.len(), planar)?;
            control = vec![knots[0].place];
            for (at, &length) in spans.iter().enumerate() {
                let (from, to) = (knots[at].place, knots[at + 1].place);
                control.extend([from + derivatives[at] * length / 3.0, to - derivatives[at + 1] * length / 3.0, to]);
            }
            misfit = 0.0;
            for (at, span, u) in &mut parameters {
                let image = |u: f64| self.lens.project(bezier(&control[3 * *span..], u));
                let on = image(*u)?;
                let rate = (image(*u + 1e-3)? - on) * 1e3;
                let step = rate.dot(self.samples[*at] - on) / rate.length_squared().max(1.0);
                *u = (*u + step.clamp(-0.15, 0.15)).clamp(0.0, 1.0);
                misfit += image(*u)?.distance_squared(self.samples[*at]);
            }
        }
        let steps = (0..spans.len() * STEPS).map(|at| {
            let place = |step: usize| bezier(&control[at / STEPS * 3..], step as f64 / STEPS as f64);
            place(at % STEPS + 1) - place(at % STEPS)
        });
        let steps = Vec::from_iter(steps);
        let turning = steps.windows(2).map(|pair| pair[0].angle(&pair[1])).sum();
        Some(Fit { control, misfit, turning, length: steps.iter().map(Vec3::norm).sum() })
    }

    /// About how long a span is: its chord, or what its stroke would be without foreshortening if that is far more.
    fn extent(&self, from: Knot, to: Knot) -> f64 {
        let drawn = (to.sample - from.sample) as f64 * self.samples[0].distance(self.samples[1]);
        let chord = (to.place - from.place).norm();
        let least = 0.5 * drawn * self.lens.pixel(from.place.lerp(&to.place, 0.5));
        chord.max(least)
    }

    fn derivatives(
        &self,
        knots: &[Knot],
        spans: &[f64],
        parameters: &[(usize, usize, f64)],
        of_knot: &[Vec<(usize, Vec3)>],
        count: usize,
        planar: bool,
    ) -> Option<Vec<Vec3>> {
        let (mut normal, mut right) = (DMatrix::<f64>::identity(count, count) * 1e-9, DVector::<f64>::zeros(count));
        // That `gauge` · (`known` + the span's two derivatives, each times its factor) is nought.
        let mut observe = |span: usize, factors: [f64; 2], known: Vec3, gauge: Vec3| {
            let terms = || {
                let of_end =
                    |end: usize| of_knot[span + end].iter().map(move |(at, it)| (*at, factors[end] * gauge.dot(it)));
                of_end(0).chain(of_end(1))
            };
            for (row, a) in terms() {
                right[row] -= a * gauge.dot(&known);
                terms().for_each(|(column, b)| normal[(row, column)] += a * b);
            }
        };
        let lens = self.lens;
        for &(at, span, u) in parameters {
            let (v, heading) = (1.0 - u, self.headings[at]);
            let known = knots[span].place.lerp(&knots[span + 1].place, u * u * (3.0 - 2.0 * u));
            let offset = (self.samples[at] - lens.screen.center()) / lens.focal;
            for way in [heading.turn_90(), heading * ALONG] {
                let gauge =
                    (lens.right * way.x + lens.down * way.y - lens.forward * way.dot(offset)) / lens.pixel(known);
                observe(span, [u * v * v * spans[span], -u * u * v * spans[span]], known - lens.eye, gauge);
            }
        }
        let [across, deep] = [STIFFNESS.0, if planar { STIFFNESS.0 } else { STIFFNESS.1 }].map(f64::sqrt);
        let axes = [lens.right * across, lens.down * across, lens.forward * deep];
        for (span, pair) in knots.windows(2).enumerate() {
            let weight = ((pair[1].sample - pair[0].sample) as f64).sqrt() / lens.pixel(pair[0].place);
            for (u, axis) in GAUGED.into_iter().flat_map(|u| axes.map(|axis| (u, axis))) {
                let factors = [6.0 * u - 4.0, 6.0 * u - 2.0].map(|it| it * spans[span]);
                observe(span, factors, (pair[1].place - pair[0].place) * (6.0 - 12.0 * u), axis * weight);
            }
        }
        let solved = normal.cholesky()?.solve(&right);
        Some(of_knot.iter().map(|terms| terms.iter().map(|&(at, vector)| vector * solved[at]).sum()).collect())
    }
}
