//! Carries lines on through junctions and across gaps, and makes one line of a row of dashes.
//!
//! The ends of strands are paired off, the smoothest continuation first. A link may pass over whatever lies at a
//! crossing, so curves share those pixels, and a crossing at a small angle is no harder than a square one.

use nalgebra::{Matrix3, Vector3};
use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::paper::Darkness;
use super::strand::{DASHES, Look, STEP, Sample, Strand, median};
use crate::geometry::{Point, Segment, Vec2, angle, evenly};

/// The way on from an end is taken from this many pixels behind it, and four widths more.
const CONTEXT_PX: f64 = 14.0;
/// A link is at most this long over other ink, as pixels and widths; and this long over bare paper.
const OVER_INK: (f64, f64) = (60.0, 8.0);
const OVER_PAPER: (f64, f64) = (4.0, 1.5);
/// A link is made if it costs less than this. The costs are squares of standard deviations.
const WORST: f64 = 22.0;
/// What a pixel of a link costs.
const PER_PX: f64 = 0.04;
/// A dash is at most so many pixels and widths long.
const DASH: (f64, f64) = (70.0, 12.0);
/// A strand of so many samples knows where it is going, for up to so many pixels.
const LONG: usize = 28;
const FURTHEST_PX: u32 = 48;

#[derive(Clone, Copy, PartialEq)]
pub enum Over {
    /// Junctions, and gaps about as wide as the pen.
    Junctions,
    /// The long gaps in a line that fades in and out, if it is fainter than this.
    Fading(f64),
    Dashes,
}

/// Where a strand is last sure of itself, and how it goes on from there.
#[derive(Clone, Copy)]
struct Port {
    strand: usize,
    end: usize,
    /// The sample there.
    sample: usize,
    point: Point,
    outward: Vec2,
    /// Positive to the left, going outward.
    curvature: f64,
    /// The length that this is known from, and that of the whole strand.
    context: f64,
    length: f64,
    look: Look,
}

type Entry = GeomWithData<[f64; 2], usize>;

fn tree(points: impl Iterator<Item = (usize, Point)>) -> RTree<Entry> {
    RTree::bulk_load(points.map(|(at, point)| Entry::new([point.x, point.y], at)).collect())
}

/// `waver` is that of the hand, in pixels over 60.
pub fn link(strands: Vec<Strand>, over: Over, darkness: &Darkness, waver: f64) -> Vec<Strand> {
    let ports: Vec<Port> =
        (0..2 * strands.len()).into_par_iter().filter_map(|at| port(&strands[at / 2], at / 2, at % 2, over)).collect();
    let near = tree(ports.iter().map(|port| port.point).enumerate());
    let costs = ports.par_iter().enumerate().flat_map_iter(|(a, port)| {
        let others = near.locate_within_distance([port.point.x, port.point.y], reach(port, over).powi(2));
        let (ports, later) = (&ports, others.map(|it| it.data).filter(move |&b| b > a));
        later.filter_map(move |b| Some((cost(port, &ports[b], over, darkness, waver)?, a, b)))
    });
    let mut costs: Vec<(f64, usize, usize)> = costs.collect();
    costs.sort_by(|x, y| x.0.total_cmp(&y.0).then((x.1, x.2).cmp(&(y.1, y.2))));

    let is_stub = |it: &Strand| over == Over::Junctions && it.joined == [true; 2] && it.samples.len() < 48;
    let stubs = tree(
        strands
            .iter()
            .enumerate()
            .filter(|it| is_stub(it.1))
            .map(|(at, it)| (at, it.samples[it.samples.len() / 2].point)),
    );
    let (mut partners, mut passed) = (vec![[None; 2]; strands.len()], vec![false; strands.len()]);
    for (a, b) in costs.into_iter().map(|(_, a, b)| (ports[a], ports[b])) {
        if [a, b].iter().any(|port| passed[port.strand] || partners[port.strand][port.end].is_some()) {
            continue;
        }
        let (way, aside) =
            (Segment(a.point, b.point), 0.5 * a.look.width.max(b.look.width) + 2.0 + 0.03 * a.point.distance(b.point));
        let beneath = stubs
            .locate_within_distance([way.midpoint().x, way.midpoint().y], (way.length() / 2.0 + aside).powi(2))
            .map(|it| it.data);
        for stub in beneath.filter(|&it| it != a.strand && it != b.strand && partners[it].iter().all(Option::is_none)) {
            passed[stub] |= strands[stub].samples.iter().all(|it| way.distance(it.point) < aside);
        }
        partners[a.strand][a.end] = Some((a, b));
        partners[b.strand][b.end] = Some((b, a));
    }
    gather(strands, &partners, passed, over)
}

/// Takes each long strand that ends in other ink on, as it was going, for as far as there is ink under all its width.
/// Scraps that this covers are dropped: they were its own end.
pub fn reach_out(mut strands: Vec<Strand>, darkness: &Darkness) -> Vec<Strand> {
    let reached = strands
        .par_iter_mut()
        .flat_map_iter(|strand| [0, 1].map(|end| prolong(strand, end, darkness)).into_iter().flatten());
    let reached: Vec<(Point, f64)> = reached.flat_map_iter(Vec::into_iter).collect();
    let near = tree(reached.iter().map(|it| it.0).enumerate());
    let is_covered = |sample: &Sample| {
        let nearest = near.nearest_neighbor([sample.point.x, sample.point.y]).map(|it| reached[it.data]);
        nearest.is_some_and(|(point, width)| point.distance(sample.point) < 0.5 * width + 2.0)
    };
    strands.retain(|it| {
        it.samples.len() >= LONG || 4 * it.samples.iter().filter(|it| is_covered(it)).count() <= 3 * it.samples.len()
    });
    strands
}

/// Gives the points that it has gained, with its width.
fn prolong(strand: &mut Strand, end: usize, darkness: &Darkness) -> Option<Vec<(Point, f64)>> {
    let Port { sample, point, outward, curvature, look, .. } =
        port(strand, 0, end, Over::Junctions).filter(|_| strand.samples.len() >= LONG)?;
    let course = |along: f64| {
        (
            point + outward * along + outward.turn_90() * curvature * along * along / 2.0,
            outward + outward.turn_90() * curvature * along,
        )
    };
    let is_inked = |&along: &f64| {
        let ((middle, heading), half) = (course(along), (look.width / 2.0 - 0.5).max(0.5));
        [-half, 0.0, half]
            .into_iter()
            .all(|aside| f64::from(darkness.at(middle + heading.normalize().turn_90() * aside)) > 0.55 * look.peak)
    };
    let reached = (1..FURTHEST_PX).map(f64::from).take_while(is_inked).last()? - look.width / 2.0;
    if !strand.joined[end] || reached < point.distance(strand.tip(end)) + 1.0 {
        return None;
    }
    let (like, steps) = (strand.samples[sample], (reached / STEP as f64) as usize + 1);
    let gained = evenly(steps).skip(1).map(|u| Sample { point: course(u * reached).0, sure: false, ..like });
    match end {
        0 => drop(strand.samples.splice(..sample, gained.clone().collect::<Vec<_>>().into_iter().rev())),
        _ => drop(strand.samples.splice(sample + 1.., gained.clone())),
    }
    Some(gained.map(|it| (it.point, look.width)).collect())
}

fn reach(port: &Port, over: Over) -> f64 {
    match over {
        Over::Junctions => OVER_INK.0 + OVER_INK.1 * port.look.width,
        Over::Fading(_) => 160.0,
        Over::Dashes => (2.5 * port.length + 4.0 * port.look.width).min(DASH.0 + 6.0 * port.look.width),
    }
}

fn port(strand: &Strand, index: usize, end: usize, over: Over) -> Option<Port> {
    let (count, look, length) = (strand.samples.len(), strand.look, strand.length());
    let wanted = match over {
        Over::Junctions => true,
        Over::Fading(faint) => look.peak < faint && length > 12.0,
        Over::Dashes => {
            let is_straight = strand.tip(0).distance(strand.tip(1)) > 0.93 * length;
            is_straight
                && strand.joined != [true; 2]
                && (look.width.max(3.0)..DASH.0 + DASH.1 * look.width).contains(&length)
        }
    };
    let inward = (0..count).map(|steps| if end == 0 { steps } else { count - 1 - steps });
    let enough = strand.samples.iter().filter(|it| it.sure).take(3).count() == 3;
    if !wanted || strand.closed || !(enough || strand.joined != [true; 2]) {
        return None;
    }
    let counted = inward.filter(|&at| strand.samples[at].sure || !enough || over == Over::Dashes);
    let sample = counted.clone().next()?;
    let (tip, span) =
        (strand.samples[sample].point, if over == Over::Junctions { CONTEXT_PX + 4.0 * look.width } else { 120.0 });
    let behind: Vec<Point> =
        counted.map(|at| strand.samples[at].point).take_while(|it| it.distance(tip) < span).collect();

    // A parabola over the chord. Its bend is believed only as far as the chord is long.
    let chord = Segment(behind[behind.len() - 1], tip);
    let (context, axis) = (chord.length(), crate::geometry::Axis { origin: tip, ..chord.axis() });
    let (mut normal, mut right) = (
        Matrix3::from_diagonal(&Vector3::new(0.0, 0.0, if over == Over::Junctions { 600.0 } else { 1e9 })),
        Vector3::zeros(),
    );
    for &point in &behind {
        let row = Vector3::new(1.0, axis.along(point), axis.along(point).powi(2));
        (normal, right) = (normal + row * row.transpose(), right + row * axis.across(point));
    }
    let terms = normal.cholesky().filter(|_| context > 1.0)?.solve(&right);
    let (point, outward) = (tip + axis.normal() * terms[0], (axis.direction + axis.normal() * terms[1]).normalize());
    let curvature = 2.0 * terms[2] / (1.0 + terms[1] * terms[1]).powf(1.5);
    Some(Port { strand: index, end, sample, point, outward, curvature, context, length, look })
}

/// None if the two do not continue each other.
fn cost(a: &Port, b: &Port, over: Over, darkness: &Darkness, waver: f64) -> Option<f64> {
    let (chord, width) = (b.point - a.point, a.look.width.min(b.look.width));
    let (gap, onward) = (chord.length(), a.outward - b.outward);
    if chord.dot(onward) < -1.0
        || a.outward.dot(b.outward) > 0.3
        || (a.strand == b.strand && a.length < 2.0 * gap + 12.0)
    {
        return None;
    }
    // On one circle, the chord makes the same angle with both tangents.
    let (miss, turn) = (chord.cross(onward.normalize()), angle(a.outward, -b.outward));
    let (expected, bending) =
        (gap * (a.curvature - b.curvature) / 2.0, gap * (a.curvature.abs() + b.curvature.abs()) / 2.0);
    let doubt = (0.35 + 1.5 * waver) * (1.0 / a.context).hypot(1.0 / b.context) + 0.25 * waver;
    let geometry = (miss / (0.35 + 0.06 * width + waver + gap * (0.5 * doubt + 0.1 * bending))).powi(2)
        + ((turn - expected) / (0.04 + 2.0 * doubt + 0.3 * bending + 0.002 * gap)).powi(2);
    let short = 1.0 + 8.0 / a.length.min(b.length);
    let looks = (a.look.hue_gap(&b.look) / (0.045 * short)).powi(2).min(14.0)
        + (((a.look.width + 1.0) / (b.look.width + 1.0)).ln() / ((0.1 + 0.3 * waver) * short)).powi(2).min(8.0)
        + ((a.look.peak / b.look.peak).ln() / (0.22 * short)).powi(2);
    // No two dashes of a hand's are alike, or quite in line.
    let cost = (geometry + looks) * if over == Over::Dashes { 0.1 } else { 1.0 } + PER_PX * gap;
    let bare = || {
        let (steps, faintest) = ((gap / 1.5) as usize + 1, 0.4 * a.look.peak.min(b.look.peak) as f32);
        evenly(steps).filter(|&u| darkness.at(between(a, b, u)) < faintest).count() as f64 * gap / steps as f64
    };
    let allowed = cost < WORST
        && match over {
            Over::Junctions => turn.abs() < 0.7 + bending.min(0.9) && bare() < OVER_PAPER.0 + OVER_PAPER.1 * width,
            Over::Fading(_) => {
                turn.abs() < 0.15 && miss.abs() < 2.0 + 0.02 * gap && gap < 20.0 + a.length.max(b.length)
            }
            Over::Dashes => {
                turn.abs() < 0.5
                    && miss.abs() < 2.0 + 0.3 * gap
                    && gap < reach(b, over).min(3.0 * a.length.min(b.length) + 2.0 * width)
                    && a.strand != b.strand
            }
        };
    allowed.then_some(cost)
}

/// On the cubic that leaves one port and enters the other.
fn between(a: &Port, b: &Port, u: f64) -> Point {
    let handle = a.point.distance(b.point) / 3.0;
    kurbo::ParamCurve::eval(
        &kurbo::CubicBez::new(a.point, a.point + a.outward * handle, b.point + b.outward * handle, b.point),
        u,
    )
}

/// Puts the strands together along their links. `partners` has, for each end, its own port and the one that it goes to.
fn gather(
    strands: Vec<Strand>,
    partners: &[[Option<(Port, Port)>; 2]],
    mut taken: Vec<bool>,
    over: Over,
) -> Vec<Strand> {
    let mut rows: Vec<Vec<(usize, usize)>> = Vec::new();
    for loops in [false, true] {
        for first in 0..strands.len() {
            let entry = (0..2).find(|&end| loops || partners[first][end].is_none());
            let next =
                |&(strand, entry): &(usize, usize)| partners[strand][1 - entry].map(|(_, it)| (it.strand, it.end));
            let row = std::iter::successors(entry.map(|entry| (first, entry)), next);
            rows.push(row.take_while(|&(strand, _)| !std::mem::replace(&mut taken[strand], true)).collect());
        }
    }
    let free = |row: &[(usize, usize)]| row.iter().filter(|it| strands[it.0].joined == [false; 2]).count();
    let gathered = rows.par_iter().flat_map_iter(|row| match row[..] {
        [] => Vec::new(),
        [(strand, entry)] if partners[strand][entry].is_none() => vec![strands[strand].clone()],
        // The stems of letters may line up too, but they are parts of something.
        _ if over == Over::Dashes && (free(row) < DASHES || 3 * free(row) < 2 * row.len()) => {
            row.iter().map(|it| strands[it.0].clone()).collect()
        }
        _ => vec![joined(&strands, partners, row, over)],
    });
    gathered.collect()
}

/// `row` has each strand with the end by which it is entered.
fn joined(strands: &[Strand], partners: &[[Option<(Port, Port)>; 2]], row: &[(usize, usize)], over: Over) -> Strand {
    let (mut samples, mut gaps) = (Vec::<Sample>::new(), Vec::new());
    for &(index, entry) in row {
        let (own, links) = (&strands[index].samples, partners[index]);
        let [from, to] = [0, 1].map(|end| links[end].map_or(end * (own.len() - 1), |(port, _)| port.sample));
        let start = samples.len();
        samples.extend(&own[from.min(to)..=to.max(from)]);
        if entry == 1 {
            samples[start..].reverse();
        }
        if let Some((a, b)) = links[1 - entry] {
            let (like, steps) = (samples[samples.len() - 1], (a.point.distance(b.point) / STEP as f64) as usize + 1);
            samples.extend(evenly(steps).take(steps).skip(1).map(|u| Sample {
                point: between(&a, &b, u),
                sure: false,
                ..like
            }));
            gaps.push(a.point.distance(b.point) as f32);
        }
    }
    let ((first, entry), (last, last_entry)) = (row[0], row[row.len() - 1]);
    let ends = [strands[first].joined[entry], strands[last].joined[1 - last_entry]];
    let dash = [median(row.iter().map(|it| strands[it.0].length() as f32).collect()), median(gaps)].map(f64::from);
    Strand {
        dash: (over == Over::Dashes).then_some(dash),
        ..Strand::new(samples, ends, partners[first][entry].is_some())
    }
}
