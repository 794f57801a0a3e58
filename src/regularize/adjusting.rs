//! From walls in their classes to outlines: each corner is where its walls meet.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use smallvec::SmallVec;

use super::graph::Graph;
use super::squaring::Class;
use super::walls::{Form, Wall};
use crate::fit::Moments;
use crate::geometry::{Axis, Point, Polygon, UncertainLine, Vec2, angle, evenly};
use crate::solve::{EIGHTH_TURN, JunctionId, LineId, Network, NetworkLine, Reach, Relation};

/// Two walls that cross further than this many tolerances from their corner are bent toward it.
const ASTRAY: f64 = 1.5;
/// The standard deviation of a corner, as the outline shows it, in tolerances.
const CORNER: f64 = 0.7;
/// A round wall is written to this share of the tolerance, in pieces that turn by no more than this in radians.
const FLATNESS: (f64, f64) = (0.02, 0.15);

/// Walls that run on from each other.
#[derive(Clone, Copy)]
struct Line {
    observed: UncertainLine,
    axis: Axis,
    /// Its class, and the eighths of a turn from that.
    direction: (usize, u8),
    /// The line that it has become part of, or its own index.
    leader: usize,
}

#[derive(Default)]
struct Corner {
    lines: SmallVec<[usize; 3]>,
    walls: usize,
    tolerance: f64,
    /// Whether it is on an outline that stays as it is.
    held: bool,
    point: Point,
}

/// For each footprint its outline, unless its walls cannot be made to meet.
pub fn adjust(graph: &Graph, walls: &[Vec<Wall>], classes: &[Class]) -> Vec<Option<Vec<Polygon>>> {
    let all: Vec<&Wall> = walls.iter().flatten().collect();
    let (mut lines, mut corners) = (Vec::new(), BTreeMap::<usize, Corner>::new());
    for (chain, walls) in graph.chains.iter().zip(walls) {
        let ends = [chain.nodes[0], chain.nodes[chain.nodes.len() - 1]];
        ends.iter().filter(|_| walls.is_empty()).for_each(|&node| corners.entry(node).or_default().held = true);
        for (node, wall) in walls.iter().flat_map(|wall| wall.ends.map(|node| (node, wall))) {
            let corner = corners.entry(node).or_default();
            (corner.walls, corner.tolerance) = (corner.walls + 1, corner.tolerance.max(wall.tolerance));
        }
    }
    for (at, class) in classes.iter().enumerate() {
        for &(wall, eighths) in &class.walls {
            let Wall { form: Form::Straight(observed, _), ends, .. } = *all[wall] else { continue };
            ends.iter().for_each(|&node| corners.entry(node).or_default().lines.push(lines.len()));
            let axis = Axis::new(observed.axis.origin, class.angle + f64::from(eighths) * EIGHTH_TURN);
            lines.push(Line { observed, axis, direction: (at, eighths), leader: lines.len() });
        }
    }
    run_on(&mut lines, &mut corners);

    // Where every corner is of two lines that cross near it, least squares leave each line through its own middle.
    let mut is_settled = true;
    for (&node, corner) in &mut corners {
        let near = graph.nodes[node];
        let place = match corner.lines[..] {
            [] => Some(near),
            _ if corner.held => None,
            [line] => Some(lines[line].axis.project(near)),
            [a, b] => lines[a].axis.crossing(lines[b].axis).filter(|it| it.distance(near) < ASTRAY * corner.tolerance),
            _ => None,
        };
        (corner.point, is_settled) = (place.unwrap_or(near), is_settled && place.is_some());
    }
    if !is_settled && !settle(graph, &lines, &mut corners) {
        return vec![None; graph.footprints.len()];
    }
    let paths = graph.chains.iter().zip(walls).map(|(chain, walls)| match walls[..] {
        [] => graph.points(chain),
        [Wall { form: Form::Round(centre, on), tolerance, .. }] if chain.is_island => {
            let sense = crate::geometry::ring::area(&graph.points(chain)).signum();
            let mut ring = Vec::from_iter(arc(centre, on, sense * TAU, tolerance));
            ring.push(ring[0]);
            ring
        }
        _ => path(walls, &corners),
    });
    let paths: Vec<Vec<Point>> = paths.collect();
    (0..graph.footprints.len()).map(|footprint| outline(graph, footprint, &paths)).collect()
}

/// Makes one line of those that meet and have one direction.
fn run_on(lines: &mut [Line], corners: &mut BTreeMap<usize, Corner>) {
    fn leader(lines: &[Line], line: usize) -> usize {
        std::iter::successors(Some(line), |&it| Some(lines[it].leader).filter(|&next| next != it))
            .last()
            .unwrap_or(line)
    }
    for corner in corners.values() {
        for (at, &b) in corner.lines.iter().enumerate() {
            for &a in &corner.lines[..at] {
                let (a, b) = (leader(lines, a), leader(lines, b));
                if a != b && lines[a].direction == lines[b].direction {
                    let (a, b) = (a.min(b), a.max(b));
                    // A long wall says more of where the two lie than a stub does.
                    let [own, its] = [a, b].map(|it| lines[it].observed.angle_variance.powf(-0.5));
                    let origin = lines[a].axis.origin.lerp(lines[b].axis.origin, its / (own + its));
                    let fused = lines[a].observed.fuse(lines[b].observed);
                    lines[a].observed = UncertainLine { axis: Axis { origin, ..fused.axis }, ..fused };
                    (lines[a].axis.origin, lines[b].leader) = (origin, a);
                }
            }
        }
    }
    for corner in corners.values_mut() {
        corner.lines.iter_mut().for_each(|line| *line = leader(lines, *line));
        corner.lines.sort_unstable();
        corner.lines.dedup();
    }
}

/// Adjusts the lines and corners as a network. Says whether that could be done.
fn settle(graph: &Graph, lines: &[Line], corners: &mut BTreeMap<usize, Corner>) -> bool {
    let (mut network, mut firsts) = (Network::default(), BTreeMap::new());
    for (at, line) in lines.iter().enumerate().filter(|(at, line)| line.leader == *at) {
        let (id, (class, eighths)) = (LineId(at as u32), line.direction);
        network.add_line(id, NetworkLine { observed: line.observed, axis: line.axis, held: false });
        let (first, its) = *firsts.entry(class).or_insert((id, eighths));
        network.require(Relation::Angle { lines: [first, id], eighths: (4 + eighths - its) % 4 });
    }
    for (&node, corner) in corners.iter() {
        let (junction, sigma) = (JunctionId(node as u32), CORNER * corner.tolerance);
        let reaches = (!corner.held).then(|| Reach::around(graph.nodes[node], sigma * sigma).to_vec());
        network.add_junction(junction, corner.point, reaches);
        corner
            .lines
            .iter()
            .for_each(|&line| network.require(Relation::Through { line: LineId(line as u32), junction }));
    }
    let is_adjusted = network.adjust(&[], |_| true);
    corners.iter_mut().for_each(|(&node, corner)| corner.point = network.point(JunctionId(node as u32)));
    is_adjusted
}

/// The points along the walls of a chain. One in mid-wall is left out, unless it is at an end and another chain's too.
fn path(walls: &[Wall], corners: &BTreeMap<usize, Corner>) -> Vec<Point> {
    let is_corner = |at: usize| {
        let corner = &corners[&walls[at].ends[0]];
        let before = &walls[(at + walls.len() - 1) % walls.len()];
        let are_straight = [before, &walls[at]].iter().all(|it| matches!(it.form, Form::Straight(..)));
        !(corner.walls == 2 && corner.lines.len() == 1 && !corner.held && are_straight)
    };
    let mut points = Vec::new();
    for (at, wall) in walls.iter().enumerate() {
        let [from, to] = wall.ends.map(|node| corners[&node].point);
        points.extend(is_corner(at).then_some(from));
        if let Form::Round(_, middle) = wall.form
            && let Some((centre, ..)) =
                [from, middle, to].map(|it| Moments::of(it - middle.to_vec2())).into_iter().sum::<Moments>().circle()
        {
            let (centre, sense) = (centre + middle.to_vec2(), (middle - from).cross(to - middle).signum());
            let sweep = sense * (sense * angle(from - centre, to - centre)).rem_euclid(TAU);
            points.extend(arc(centre, from, sweep, wall.tolerance).skip(1));
        }
    }
    let last = corners[&walls[walls.len() - 1].ends[1]].point;
    points.push(if is_corner(0) { last } else { points.first().copied().unwrap_or(last) });
    points
}

/// From `start`, and short of its end.
fn arc(centre: Point, start: Point, sweep: f64, tolerance: f64) -> impl Iterator<Item = Point> {
    let (radius, first) = (start.distance(centre), (start - centre).atan2());
    let steps = (sweep.abs() / (8.0 * FLATNESS.0 * tolerance / radius).sqrt().clamp(0.01, FLATNESS.1)).ceil() as usize;
    evenly(steps).take(steps).map(move |share| centre + Vec2::from_angle(first + share * sweep) * radius)
}

fn outline(graph: &Graph, footprint: usize, paths: &[Vec<Point>]) -> Option<Vec<Polygon>> {
    let mut polygons: Vec<Polygon> = Vec::new();
    for ring in &graph.footprints[footprint] {
        let mut points = Vec::new();
        for &(chain, forward) in &ring.chains {
            match forward {
                true => points.extend(&paths[chain][1..]),
                false => points.extend(paths[chain].iter().rev().skip(1)),
            }
        }
        if points.len() < 3 || !points.iter().all(|it: &Point| it.is_finite()) {
            return None;
        }
        points.rotate_right(1);
        match polygons.last_mut().filter(|_| ring.is_hole) {
            Some(polygon) => polygon.holes.push(points),
            None => polygons.push(Polygon::new(points)),
        }
    }
    Some(polygons)
}
