//! From the sketch to the solutions.

use super::figure::fitted;
use super::{Figure, Plan, System};
use crate::geometry::{Affine, Point, Segment, Vec2, angle};
use crate::solve::{Dimension, LineId, Network, Relation};

/// A sketch is scaled first if the values are more than this many times its own, or less than that share of them.
const OUT_OF_SCALE: f64 = 1.5;
/// With up to so many steps that have two solutions, every combination is tried; with more, one or two at a time.
const EVERY_COMBINATION: usize = 7;
const MOST_TRIED: usize = 128;
/// Where nothing can be constructed, a system of up to so many elements is started from so many shaken sketches too.
const SHAKEN: (usize, u32) = (40, 24);
/// Two solutions are one if they differ by less than this share of their size.
const SAME: f64 = 1e-5;

/// The relations that cannot all hold, and could without any one of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Conflict(pub Vec<usize>);

impl System {
    /// Up to `most` solutions. The first is the nearest to the sketch. Among the others, one that crosses itself less
    /// comes first, then one that turns like the sketch at more corners, then the nearer.
    pub fn solve(&self, most: usize) -> Result<Vec<Figure>, Conflict> {
        // Survey coordinates would swallow the digits.
        let origin = self.fixed().first().map_or(self.centre(), |it| it.1).to_vec2();
        let local = self.shifted(if origin.is_finite() { origin } else { Vec2::ZERO });
        let solutions = local.solutions(most);
        if solutions.is_empty() {
            return Err(Conflict(local.conflict()));
        }
        Ok(solutions.iter().map(|it| it.transformed(Affine::translate(origin))).collect())
    }

    /// The relations that depend on earlier ones there.
    fn dependent(&self, figure: &Figure) -> Vec<usize> {
        let mut network = self.network(figure, figure);
        let mut echelon = network.echelon(figure.size());
        (0..self.relations.len()).filter(|&at| !echelon.add(&network.row(self.relations[at]))).collect()
    }

    fn shifted(&self, origin: Vec2) -> Self {
        let relations = self.relations.iter().map(|&relation| match relation {
            Relation::Typed { dimension: dimension @ Dimension::Coordinate(_, is_y), value } => {
                Relation::Typed { dimension, value: value - if is_y { origin.y } else { origin.x } }
            }
            other => other,
        });
        Self {
            sketch: self.sketch.transformed(Affine::translate(-origin)),
            relations: relations.collect(),
            ends: self.ends.clone(),
        }
    }

    /// The sketch, brought to the scale of the values and onto the fixed points where it is far from those.
    pub(super) fn target(&self) -> Figure {
        let network = self.network(&self.sketch, &self.sketch);
        let ratios = self.relations.iter().filter_map(|relation| match *relation {
            Relation::Typed { dimension, value } if dimension.is_length() => {
                Some((value / network.measure(dimension)).abs())
            }
            _ => None,
        });
        let mut ratios = Vec::from_iter(ratios.filter(|it| it.is_normal()));
        ratios.sort_by(f64::total_cmp);
        let pairs = Vec::from_iter(self.fixed().into_iter().map(|(at, place)| (self.sketch.points[at], place)));
        let scale = ratios.get(ratios.len() / 2).copied().unwrap_or(fitted(&pairs).1);
        let scale = if (OUT_OF_SCALE.recip()..OUT_OF_SCALE).contains(&scale) { 1.0 } else { scale };
        let middle = self.sketch.points.iter().fold(Vec2::ZERO, |sum, it| sum + it.to_vec2())
            / self.sketch.points.len().max(1) as f64;
        let scaling = Affine::scale_about(scale, middle.to_point());
        let pairs = Vec::from_iter(pairs.into_iter().map(|(from, to)| (scaling * from, to)));
        let is_far = pairs.iter().any(|(from, to)| from.distance(*to) > 0.25 * scale * self.sketch.size());
        self.sketch.transformed(if is_far { fitted(&pairs).0 * scaling } else { scaling })
    }

    pub(super) fn solutions(&self, most: usize) -> Vec<Figure> {
        let target = self.target();
        let (dependent, is_small) = (self.dependent(&target), target.points.len() + target.lines.len() <= SHAKEN.0);
        let (plan, mut found) = (Plan::of(self, &dependent), Vec::<Figure>::new());
        let offer = |start: &Figure, found: &mut Vec<Figure>| {
            let new = self.settled(start, &target, &dependent, plan.is_complete(self));
            let new = new.filter(|new| found.iter().all(|old| old.distance(new) > SAME * target.size()));
            found.extend(new);
        };
        let (constructed, choices) = plan.construct(self, &target, &[]);
        let mut starts = [constructed.as_ref(), Some(&target)];
        if !plan.is_complete(self) {
            starts.reverse();
        }
        for start in starts.into_iter().flatten() {
            if found.is_empty() {
                offer(start, &mut found);
            }
        }

        // What is free has solutions without end, and only the nearest is of interest.
        let is_wanted = |found: &[Figure]| {
            found.first().is_none_or(|first| {
                (most > 1 || (is_small && first.distance(&target) > 0.05 * target.size()))
                    && self.freedom(first).degrees == 0
            })
        };
        if is_wanted(&found) {
            for flipped in combinations(&choices).take(if is_small { MOST_TRIED } else { (2 * most).max(8) }) {
                plan.construct(self, &target, &flipped).0.iter().for_each(|it| offer(it, &mut found));
            }
            for seed in (0..SHAKEN.1).filter(|_| is_small && !plan.is_complete(self)) {
                offer(&self.shaken(&target, seed), &mut found);
            }
        }

        let mut sides = self.sides();
        sides.sort_unstable();
        sides.dedup();
        found.sort_by(|a, b| a.distance(&target).total_cmp(&b.distance(&target)));
        if let [_, others @ ..] = &mut found[..] {
            others.sort_by_cached_key(|it| (it.new_crossings(&target, &sides), it.reversals(&target, &sides)));
        }
        found.truncate(most);
        found
    }

    /// The solution that `start` leads to, as near to `target` as its freedom allows.
    fn settled(&self, start: &Figure, target: &Figure, dependent: &[usize], is_rigid: bool) -> Option<Figure> {
        let mut network = self.network(start, start);
        let is_exact = self.relations.iter().all(|&it| network.is_exact(it));
        (is_exact || self.enforce(&mut network, dependent)).then_some(())?;

        let is_grounded = self.relations.iter().any(|it| {
            matches!(it, Relation::Heading { .. }) || matches!(it.dimension(), Some(Dimension::Coordinate(..)))
        });
        let mut figure = if is_grounded { self.read(&network) } else { self.read(&network).laid_on(target) };
        if start != target && (is_grounded || !is_rigid) {
            let mut nearer = self.network(&figure, target);
            if nearer.adjust(&self.relations, |it| self.read(it).distance(target) <= figure.distance(target)) {
                figure = self.read(&nearer);
            }
        }
        let check = self.network(&figure, &figure);
        (self.relations.iter().all(|&it| check.holds(it)) && self.is_as_meant(&figure, &check)).then_some(figure)
    }

    /// Says whether every relation could be made to hold.
    fn enforce(&self, network: &mut Network, dependent: &[usize]) -> bool {
        // Values that depend on each other would disagree on the way.
        let (typed, plain): (Vec<Relation>, Vec<Relation>) = (0..self.relations.len())
            .filter(|at| dependent.binary_search(at).is_err())
            .map(|at| self.relations[at])
            .partition(|it| it.dimension().is_some());
        if !((plain.is_empty() || network.adjust(&plain, |_| true)) && network.reach(&typed, |_| true)) {
            return false;
        }
        // They depended on the others only at the sketch, if they can be met as well.
        let others = Vec::from_iter(self.relations.iter().copied().filter(|&it| !network.holds(it)));
        others.is_empty() || network.reach(&others, |_| true)
    }

    /// Whether its radii are positive and its angles are not their supplements, and no line has shrunk to nothing.
    fn is_as_meant(&self, figure: &Figure, network: &Network) -> bool {
        let way = |line: LineId| {
            self.ends[line.0 as usize]
                .map_or(network.axis(line).direction, |[from, to]| figure.points[to] - figure.points[from])
        };
        let is_kept = |relation: &Relation| match *relation {
            Relation::Typed { dimension: Dimension::Angle([a, b]), value } => {
                (angle(way(a), way(b)) - value).cos() > 0.0
            }
            _ => true,
        };
        figure.circles.iter().all(|it| it.1 > 0.0)
            && self.relations.iter().all(is_kept)
            && self
                .ends
                .iter()
                .flatten()
                .all(|&[a, b]| figure.points[a].distance(figure.points[b]) > SAME * figure.size())
    }

    /// With its points thrown about, the further the higher the seed.
    fn shaken(&self, figure: &Figure, seed: u32) -> Figure {
        let (mut shaken, reach) = (figure.clone(), figure.size() * (0.2 + f64::from(seed) / f64::from(SHAKEN.1)));
        for (point, at) in shaken.points.iter_mut().zip(1..) {
            let scatter =
                |factor: f64| ((f64::from(at) * 12.9898 + f64::from(seed) * factor).sin() * 43_758.545).fract();
            *point += Vec2::new(scatter(78.233), scatter(39.425)) * reach / 2.0;
        }
        for (axis, ends) in shaken.lines.iter_mut().zip(&self.ends) {
            let ends: Option<[Point; 2]> = ends.map(|it| it.map(|at| shaken.points[at]));
            *axis = ends.map_or(*axis, |[from, to]| Segment(from, to).axis());
        }
        shaken
    }
}

/// The sets of steps at which to take the other solution, the smaller first.
fn combinations(choices: &[usize]) -> impl Iterator<Item = Vec<usize>> + '_ {
    let few = (choices.len() <= EVERY_COMBINATION).then(|| {
        let mut sets = Vec::from_iter(1..1_u32 << choices.len());
        sets.sort_by_key(|set| set.count_ones());
        sets.into_iter()
            .map(move |set| (0..choices.len()).filter(|at| set >> at & 1 == 1).map(|at| choices[at]).collect())
    });
    let is_many = few.is_none();
    let pairs = choices.iter().enumerate().flat_map(move |(at, &b)| choices[..at].iter().map(move |&a| vec![a, b]));
    let many = choices.iter().rev().map(|&it| vec![it]).chain(pairs).filter(move |_| is_many);
    few.into_iter().flatten().chain(many)
}
