//! Whether two observations are of one line: drawn again, or prolonged.

use std::f64::consts::PI;

use super::{Observation, Settings};
use crate::geometry::{UncertainLine, wrap};

/// A short line's direction is so uncertain that it would pass for any line it touches. This bounds it, in radians.
const WIDEST_ANGLE: f64 = 0.4;
/// Two pieces join across a gap of this many standard deviations.
const WIDEST_GAP: f64 = 3.0;
/// Over imagery, pieces end to end are one only within this share of the critical value, for real ridges bend by a few degrees.
const END_TO_END: f64 = 0.15;
/// So are lines side by side on a roof, where a hip and a valley often run close together.
const SIDE_BY_SIDE: f64 = 0.5;

/// The χ² of two lines being one (Meidow, table 1), with two degrees of freedom.
pub fn statistic(a: &UncertainLine, b: &UncertainLine) -> f64 {
    let turn = wrap(b.axis.angle() - a.axis.angle(), PI);
    // Where the errors of the two differences are uncorrelated, their squares simply add.
    let angle_variance = a.angle_variance + b.angle_variance;
    let waist = b.axis.origin.lerp(a.axis.origin, a.angle_variance / angle_variance);
    let same_way = a.axis.direction.dot(b.axis.direction).signum();
    let offset = a.axis.across(waist) - same_way * b.axis.across(waist);
    turn * turn / angle_variance + offset * offset / (a.variance_at(waist) + b.variance_at(waist))
}

/// The statistic over its critical value, if the two overlap or touch and the test accepts them as one.
pub fn test(old: &Observation, new: &Observation, settings: &Settings) -> Option<f64> {
    let (axis, sigma) = (old.line.axis, old.sigma.hypot(new.sigma));
    let [from, to] = old.ends.map(|end| axis.along(end.point));
    let [a, b] = new.ends.map(|end| axis.along(end.point));
    let overlap = to.min(a.max(b)) - from.max(a.min(b));
    let shorter = (to - from).min((b - a).abs());
    let turn = wrap(new.line.axis.angle() - axis.angle(), PI);
    if overlap < -(WIDEST_GAP * sigma).min(0.5 * shorter) || turn.abs() > WIDEST_ANGLE {
        return None;
    }
    // Two walls side by side are an error that a failed test leaves behind; two end to end are harmless.
    let share = match overlap > 0.5 * shorter {
        true if new.on_roof => SIDE_BY_SIDE,
        false if settings.over_imagery => END_TO_END,
        _ => 1.0,
    };
    let critical = share * settings.significance.two;
    Some(statistic(&old.line, &new.line) / critical).filter(|&share| share < 1.0)
}
