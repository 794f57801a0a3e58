//! Carries out a plan with ruler and compass.

use std::collections::BTreeMap;

use super::figure::{fitted, moved};
use super::plan::Merge;
use super::{Element, Figure, Plan, System, elements};
use crate::geometry::{Affine, Axis, Point, Vec2, angle, wrap};
use crate::solve::{EIGHTH_TURN, Relation};

/// Where the elements of a cluster lie, in a frame of its own. A point is the origin of its axis.
type Cluster = BTreeMap<Element, Axis>;

fn is_line(element: Element) -> bool {
    matches!(element, Element::Line(_))
}

impl Plan {
    /// Each cluster as constructed and laid on the sketch, or none if a step has no solution. Where a step has two, it
    /// takes the one that is like the sketch, unless it is among the `flipped`. Also gives the steps that had two.
    pub fn construct(&self, system: &System, sketch: &Figure, flipped: &[usize]) -> (Option<Figure>, Vec<usize>) {
        let drawn = |element: Element| match element {
            Element::Point(at) => Axis::new(sketch.points[at], 0.0),
            Element::Line(at) => sketch.lines[at],
        };
        let (mut clusters, mut choices) = (BTreeMap::<usize, Cluster>::new(), Vec::new());
        for (step, &Merge { clusters: names, elements, .. }) in self.merges.iter().enumerate() {
            let [mut first, second, third] =
                names.map(|it| clusters.remove(&it).unwrap_or_else(|| pair(system.relations[it], &drawn)));
            let [x, y, z] = elements;
            let mut places = place(
                is_line(z),
                [(x, &second), (y, &third)].map(|(from, cluster)| Bond {
                    is_line: is_line(from),
                    at: first[&from],
                    was: cluster[&from],
                    placed: cluster[&z],
                }),
            );
            let sketched =
                onto([x, y].map(|it| (it, drawn(it), first[&it]))).map_or(drawn(z), |map| moved(drawn(z), map));
            let unlike = |it: &Axis| {
                if is_line(z) { -it.direction.dot(sketched.direction) } else { it.origin.distance(sketched.origin) }
            };
            places.sort_by(|a, b| unlike(a).total_cmp(&unlike(b)));
            // A line through two points is the same either way round.
            choices
                .extend((places.len() > 1 && !(is_line(z) && places[0].crossing(places[1]).is_none())).then_some(step));
            let Some(&place) = places.get(usize::from(flipped.contains(&step))) else { return (None, choices) };
            for (from, cluster) in [(x, second), (y, third)] {
                let Some(map) = onto([(from, cluster[&from], first[&from]), (z, cluster[&z], place)]) else {
                    return (None, choices);
                };
                cluster.into_iter().for_each(|(element, axis)| _ = first.entry(element).or_insert(moved(axis, map)));
            }
            clusters.insert(names[0], first);
        }

        let (mut figure, mut clusters) = (sketch.clone(), Vec::from_iter(clusters.into_values()));
        clusters.sort_by_key(BTreeMap::len);
        for cluster in clusters {
            let (lines, points): (Vec<Element>, Vec<Element>) = cluster.keys().partition(|&&it| is_line(it));
            let map = match (&points[..], &lines[..]) {
                (&[point], &[line, ..]) => {
                    onto([point, line].map(|it| (it, cluster[&it], drawn(it)))).unwrap_or_default()
                }
                _ => fitted(&Vec::from_iter(points.iter().map(|it| (cluster[it].origin, drawn(*it).origin)))).0,
            };
            for (element, axis) in cluster.iter().map(|(&element, &axis)| (element, moved(axis, map))) {
                match element {
                    Element::Point(at) => figure.points[at] = axis.origin,
                    Element::Line(at) => figure.lines[at] = axis,
                }
            }
        }
        (Some(figure), choices)
    }
}

/// The cluster of one relation.
fn pair(relation: Relation, drawn: &impl Fn(Element) -> Axis) -> Cluster {
    let (elements, base) = (elements(&relation), Axis::new(Point::ZERO, 0.0));
    let value = if let Relation::Typed { value, .. } = relation { value } else { 0.0 };
    let places = match (relation, is_line(elements[0]), is_line(elements[1])) {
        (_, false, false) => [base, Axis::new(Point::new(value, 0.0), 0.0)],
        (_, false, true) => [Axis::new(Point::new(0.0, value), 0.0), base],
        _ => {
            let is_forward = relation.lines()[0] < relation.lines()[1];
            let turn =
                if let Relation::Angle { eighths, .. } = relation { f64::from(eighths) * EIGHTH_TURN } else { value };
            // A line that is turned by a half turn more is the same line.
            let sketched = angle(drawn(elements[0]).direction, drawn(elements[1]).direction);
            [
                base,
                Axis::new(
                    Point::ZERO,
                    sketched + wrap(if is_forward { turn } else { -turn } - sketched, 4.0 * EIGHTH_TURN),
                ),
            ]
        }
    };
    elements.into_iter().zip(places).collect()
}

/// An element that is in place, and how the one to be placed lay to it in their own cluster.
#[derive(Clone, Copy)]
struct Bond {
    is_line: bool,
    at: Axis,
    was: Axis,
    placed: Axis,
}

/// Every place for a point or a line that keeps two bonds.
fn place(is_line: bool, mut bonds: [Bond; 2]) -> Vec<Axis> {
    bonds.sort_by_key(|it| it.is_line);
    let [a, b] = bonds;
    // Touching circles must not miss each other by rounding error.
    let root = |square: f64, size: f64| (square > -1e-12 * size * size).then(|| square.max(0.0).sqrt());
    let either = |half: Option<f64>| half.into_iter().flat_map(|it| [it, -it]);
    if is_line {
        let through = |direction: Vec2| Axis {
            origin: a.at.origin - direction.turn_90() * a.placed.across(a.was.origin),
            direction,
        };
        if b.is_line {
            return vec![through(Vec2::from_angle(b.at.angle() + angle(b.was.direction, b.placed.direction)))];
        }
        let span = b.at.origin - a.at.origin;
        let sine = (b.placed.across(b.was.origin) - a.placed.across(a.was.origin)) / span.length();
        let direction = |cosine: f64| span.normalize() * cosine - span.normalize().turn_90() * sine;
        return either(root(1.0 - sine * sine, 1.0)).map(direction).filter(|it| it.is_finite()).map(through).collect();
    }
    let radius = |it: Bond| it.was.origin.distance(it.placed.origin);
    let parallel = |it: Bond| Axis { origin: it.at.origin + it.at.normal() * it.was.across(it.placed.origin), ..it.at };
    let chord = match (a.is_line, b.is_line) {
        (true, _) => return Vec::from_iter(parallel(a).crossing(parallel(b)).map(|it| Axis::new(it, 0.0))),
        (false, true) => parallel(b),
        (false, false) => {
            let span = b.at.origin - a.at.origin;
            let along = (span.length_squared() + radius(a).powi(2) - radius(b).powi(2)) / (2.0 * span.length());
            Axis { origin: a.at.origin + span.normalize() * along, direction: span.normalize().turn_90() }
        }
    };
    let half = root(radius(a).powi(2) - chord.across(a.at.origin).powi(2), radius(a));
    either(half).map(|it| Axis::new(chord.at(chord.along(a.at.origin) + it), 0.0)).collect()
}

/// The turn and shift that take two elements from one place to another, unless they do not fix it.
fn onto(mut moves: [(Element, Axis, Axis); 2]) -> Option<Affine> {
    moves.sort_by_key(|it| is_line(it.0));
    let [(a, a_from, a_to), (b, b_from, b_to)] = moves;
    let (from, to) =
        if is_line(a) { (a_from.crossing(b_from)?, a_to.crossing(b_to)?) } else { (a_from.origin, a_to.origin) };
    let turn = if is_line(b) {
        angle(b_from.direction, b_to.direction)
    } else {
        angle(b_from.origin - from, b_to.origin - to)
    };
    Some(Affine::translate(to.to_vec2()) * Affine::rotate(turn) * Affine::translate(-from.to_vec2()))
}
