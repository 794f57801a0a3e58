//! Guidelines toward vanishing points, and the ticks that carry a length from one to another (sections 2.2 and 2.3).

use super::camera::Lens;
use super::form::{Beam, Vec3, meet};
use super::scaffold::{Scaffold, distinct, squares};
use crate::geometry::{Point, Segment};

/// A stroke that ends this near the rim of the view has run off it.
const RIM_PX: f64 = 16.0;
/// A guideline is this far off its stroke at the most, in radians.
const ASTRAY: f64 = 0.1;
/// So many of the edges nearest to a guideline's origin lend it their directions.
const NEIGHBOURS: usize = 24;
/// A tick is at most this long, and crosses its line at an angle whose sine is at least this.
const TICK: (f64, f64) = (36.0, 0.5);

/// The guideline that a stroke means: from an anchor to a vanishing point, or toward one and off the view. If `asked`
/// for, it may stop short.
pub fn guideline(scaffold: &Scaffold, lens: &Lens, stroke: Segment, radius: f64, asked: bool) -> Option<Beam> {
    let mut best: Option<(f64, Beam)> = None;
    for [from, to] in [[stroke.0, stroke.1], [stroke.1, stroke.0]] {
        let runs_off = !lens.screen.inset(-RIM_PX).contains(to);
        for origin in scaffold.anchors(lens, from, 2.0 * radius) {
            let fit = origin.weight * (-(origin.pixel.distance(from) / radius).powi(2)).exp();
            let own = distinct(origin.directions.iter().copied().chain(squares(&origin.directions, true)));
            let others = scaffold.directions_about(origin.place, NEIGHBOURS).into_iter().chain([lens.right]);
            for (direction, weight) in own.into_iter().map(|it| (it, 1.0)).chain(others.map(|it| (it, 0.3))) {
                let arrives = lens.vanishing(direction).is_some_and(|it| it.distance(to) < 3.0 * radius);
                let astray = lens.heading(origin.place, direction).map(|it| it.cross((to - from).normalize()).abs());
                let Some(astray) = astray.filter(|&it| it < ASTRAY && (asked || arrives || runs_off)) else { continue };
                let fitness = fit * weight * (-(2.0 * astray / ASTRAY).powi(2)).exp();
                if best.is_none_or(|best| fitness > best.0) {
                    best = Some((fitness, Beam::endless(origin.place, direction)));
                }
            }
        }
    }
    best.map(|it| it.1)
}

/// If a stroke is a tick across a line: the place that it marks, and then those that are as far from where guidelines
/// cross that line, along each of those.
pub fn ticks(scaffold: &Scaffold, lens: &Lens, stroke: Segment, radius: f64) -> Option<Vec<Vec3>> {
    if stroke.length() > TICK.0 {
        return None;
    }
    let crossed = |beam: Beam| -> Option<(Beam, Point)> {
        let image = lens.image(beam).filter(|it| it.length() > stroke.length())?.axis();
        let pixel =
            image.crossing(stroke.axis()).filter(|it| it.distance(stroke.midpoint()) < 0.3 * stroke.length())?;
        (image.direction.cross(stroke.axis().direction).abs() > TICK.1).then_some((beam, pixel))
    };
    let mut lines =
        Vec::from_iter(scaffold.beams_near(lens, stroke.midpoint(), radius).into_iter().filter_map(crossed));
    lines.sort_by_key(|it| it.0.length.is_finite());
    let &(line, pixel) = lines.first()?;
    let anchors =
        scaffold.anchors(lens, pixel, radius).into_iter().filter(|it| it.rail.is_none() && line.holds(it.place));
    let vertex = anchors.min_by(|a, b| a.pixel.distance(pixel).total_cmp(&b.pixel.distance(pixel)));
    let marked = vertex.map(|it| it.place).or_else(|| Some(line.at(lens.along(line, pixel)?)))?;
    let carried = scaffold.guides.iter().filter_map(|&guide| Some((guide, line.crossing(guide)?)));
    let carried = carried.filter(|it| !meet(it.1, marked)).flat_map(|(guide, crossing)| {
        [1.0, -1.0].map(|side| crossing + guide.direction * side * (marked - crossing).norm())
    });
    Some([marked].into_iter().chain(carried).collect())
}
