//! Puts a cloud of points in order along the curve that it was taken from.

use super::moments::Moments;
use crate::geometry::{Point, Segment, pieces};

/// The course of the curve is found among at most this many points.
const MOST_GUIDES: usize = 400;
/// The ends of a closed curve are no further apart than this many times the widest step elsewhere.
const CLOSING: f64 = 2.5;

/// The points in order, and whether they go all the way round. The course is the longest path in their minimum
/// spanning tree, and each point takes its place by its foot on that.
pub fn in_order(points: &[Point]) -> (Vec<Point>, bool) {
    let guides = spread_out(points);
    if guides.len() < 3 {
        return (guides, false);
    }
    let course = longest_path(&guides, &spanning_tree(&guides));
    let place = |point: Point| {
        let nearest = pieces(&course).zip(0..).min_by(|a, b| a.0.distance(point).total_cmp(&b.0.distance(point)));
        nearest.map_or((0, 0.0), |(piece, at)| (at, piece.axis().along(point)))
    };
    let mut placed: Vec<((u32, f64), Point)> = points.iter().map(|&point| (place(point), point)).collect();
    placed.sort_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));

    let (steps, gap) = (|| pieces(&course).map(Segment::length), course[0].distance(course[course.len() - 1]));
    let closed = gap < (CLOSING * steps().fold(0.0, f64::max)).min(0.25 * steps().sum::<f64>());
    (placed.into_iter().map(|(_, point)| point).collect(), closed)
}

/// About the length of the curve that ordered points lie along, however they zigzag about it.
pub fn span(points: &[Point]) -> f64 {
    pieces(&Vec::from_iter(points.iter().copied().step_by(points.len() / 24 + 1))).map(Segment::length).sum()
}

/// The standard deviation of ordered points about their curve, from the circles through short runs of them. It is
/// taken for zero where there are too few to tell.
pub fn scatter(points: &[Point]) -> f64 {
    let run = (points.len() / 16).max(8);
    let errors = points.chunks_exact(run).map(|points| {
        let moments: Moments = points.iter().map(|&point| Moments::of(point - points[0].to_vec2())).sum();
        moments.circle().map_or(0.0, |(.., error)| error.min(moments.line_error())) * run as f64 / (run - 3) as f64
    });
    if points.len() < 4 * run { 0.0 } else { (errors.sum::<f64>() / (points.len() / run) as f64).sqrt() }
}

/// Different points, each the furthest from those before it, which do not depend on the order given.
fn spread_out(points: &[Point]) -> Vec<Point> {
    let mut next = points.iter().copied().min_by(|a, b| a.x.total_cmp(&b.x).then(a.y.total_cmp(&b.y)));
    let (mut guides, mut gaps) = (Vec::new(), vec![f64::INFINITY; points.len()]);
    // A noisy band is followed better by fewer points than it has.
    let most = if points.len() > 60 { (points.len() / 3).clamp(60, MOST_GUIDES) } else { points.len() };
    while let Some(guide) = next.filter(|_| guides.len() < most) {
        guides.push(guide);
        gaps.iter_mut().zip(points).for_each(|(gap, point)| *gap = gap.min(point.distance_squared(guide)));
        next = gaps.iter().zip(points).filter(|it| *it.0 > 0.0).max_by(|a, b| a.0.total_cmp(b.0)).map(|it| *it.1);
    }
    guides
}

/// Each point's neighbours, by Prim's method.
fn spanning_tree(points: &[Point]) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); points.len()];
    let mut outside: Vec<(usize, usize)> = (1..points.len()).map(|at| (at, 0)).collect();
    let gap = |&(a, b): &(usize, usize)| points[a].distance_squared(points[b]);
    while let Some(at) = (0..outside.len()).min_by(|&a, &b| gap(&outside[a]).total_cmp(&gap(&outside[b]))) {
        let (new, old) = outside.swap_remove(at);
        neighbours[new].push(old);
        neighbours[old].push(new);
        outside.iter_mut().filter(|link| gap(&(link.0, new)) < gap(link)).for_each(|link| link.1 = new);
    }
    neighbours
}

fn longest_path(points: &[Point], neighbours: &[Vec<usize>]) -> Vec<Point> {
    let furthest_from = |start: usize| {
        let (mut before, mut open, mut furthest) = (vec![start; points.len()], vec![(start, 0.0)], (start, 0.0));
        while let Some((at, walked)) = open.pop() {
            furthest = if walked > furthest.1 { (at, walked) } else { furthest };
            let came_from = before[at];
            for &next in neighbours[at].iter().filter(|&&next| next != came_from) {
                before[next] = at;
                open.push((next, walked + points[at].distance(points[next])));
            }
        }
        (furthest.0, before)
    };
    let (start, _) = furthest_from(0);
    let (end, before) = furthest_from(start);
    std::iter::successors(Some(end), |&at| (at != start).then(|| before[at])).map(|at| points[at]).collect()
}
