//! The tolerance for footprints whose owner names none.

use super::Footprint;
use crate::geometry::{Polygon, Vec2, overlay, ring};

/// So many footprints are looked at.
const SAMPLE: usize = 2000;
/// Outlines are staircases if this share of their sides are steps of one length, and that is under this share of a footprint.
const STAIRS: (f64, f64) = (0.1, 0.25);
/// Other outlines get this share of the size of a footprint.
const SHARE: f64 = 0.06;

/// Two cells for the staircases of a mask, and otherwise a share of the usual footprint's size. It has two digits.
pub fn suitable(footprints: &[Footprint]) -> f64 {
    let some = footprints.iter().filter(|it| !it.held && !it.polygons.is_empty());
    let some: Vec<&Footprint> = some.clone().step_by(some.count() / SAMPLE + 1).collect();
    let (mut sizes, mut steps, mut sides) = (Vec::new(), Vec::new(), 0);
    for footprint in some {
        let map = footprint.metric;
        sizes.push((overlay::area(&footprint.polygons) * map.determinant()).abs().sqrt());
        let own = footprint.polygons.iter().flat_map(Polygon::rings).flat_map(ring::sides);
        let own = Vec::from_iter(own.map(|it| (map * it.span().to_point()).to_vec2()).filter(|it| it.length() > 0.0));
        // A step is square to the side before it, and the way goes on after it as before.
        let is_step = |it: &&[Vec2]| it[0].dot(it[1]).abs() < 0.01 * it[0].cross(it[1]).abs() && it[0].dot(it[2]) > 0.0;
        steps.extend(own.windows(3).filter(is_step).map(|it| it[1].length()));
        sides += own.len();
    }
    sizes.sort_by(f64::total_cmp);
    steps.sort_by(f64::total_cmp);
    let Some(size) = sizes.get(sizes.len() / 2).copied().filter(|it| it.is_normal()) else { return 1.0 };
    let step = steps.get(steps.len() / 10).copied().unwrap_or(size);
    let alike = steps.iter().filter(|&&it| (it / step - 1.0).abs() < 0.02).count();
    let is_stairs = alike as f64 > STAIRS.0 * sides as f64 && step < STAIRS.1 * size;
    let tolerance = if is_stairs { 2.0 * step } else { SHARE * size };
    format!("{tolerance:.1e}").parse().unwrap_or(tolerance)
}
