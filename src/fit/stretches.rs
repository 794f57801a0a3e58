//! Parts a path into the straight and the curved stretches that explain it most cheaply.
//!
//! Every stretch has a price, an arc's higher than a line's, and pays for its misfit in units of the waver expected at
//! its length. It also pays for turning otherwise than its kind does, a line at all and an arc unevenly, which is what
//! tells an octagon from a circle. Dynamic programming over candidate breaks finds the least total. A smooth curve
//! comes out as several arcs, which are joined afterwards.

use super::moments::Moments;
use crate::geometry::{Point, Vec2, angle};

/// A stretch spans at most this many candidate breaks, which keeps the work linear in a very long path.
const LONGEST: usize = 160;

/// What stretches cost.
pub struct Prices<'a> {
    /// The expected root mean square distance from a line, and from an arc, of a given length.
    pub waver: [&'a dyn Fn(f64) -> f64; 2],
    /// Where a line costs one.
    pub arc: f64,
    /// The share of a line's samples at either end that may be the rounding of a corner, and is not counted.
    pub rounding: f64,
    /// The weight of how far a line misses the path at its ends, as it does where a corner is very round.
    pub blunt: f64,
    /// What a stretch pays for each square radian of [`Turning::roughness`].
    pub roughness: f64,
    /// An arc turns by at least this much, in radians, and is at least this long.
    pub least_turn: f64,
    pub least_length: f64,
    /// So many samples at either end may be dropped as a hook, and dropping them all costs this.
    pub hook: (usize, f64),
}

/// The samples from one index to another.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    pub from: usize,
    pub to: usize,
    /// The centre of its arc, unless it is straight.
    pub centre: Option<Point>,
}

impl Stretch {
    /// The unit direction at one of its samples.
    pub fn heading(&self, points: &[Point], at: usize) -> Vec2 {
        let Some(centre) = self.centre else { return (points[self.to] - points[self.from]).normalize() };
        let way = (points[self.from] - centre).cross(points[self.from + (self.to - self.from).div_ceil(4)] - centre);
        (points[at] - centre).normalize().turn_90() * way.signum()
    }
}

/// How sharply a path turns at each sample, seen over a few samples to either side.
pub struct Turning {
    pub reach: usize,
    pub turns: Vec<f64>,
    /// Running sums of the turns and of their squares.
    sums: Vec<(f64, f64)>,
}

impl Turning {
    pub fn new(points: &[Point], reach: usize) -> Self {
        let turn = |at: usize| match (at.checked_sub(reach), points.get(at + reach)) {
            (Some(before), Some(&after)) => angle(points[at] - points[before], after - points[at]),
            _ => 0.0,
        };
        let (turns, mut sums) = (Vec::from_iter((0..points.len()).map(turn)), vec![(0.0, 0.0)]);
        for (at, turn) in turns.iter().enumerate() {
            sums.push((sums[at].0 + turn, sums[at].1 + turn * turn));
        }
        Self { reach, turns, sums }
    }

    /// The squared turns well inside a stretch, less their mean if it is `curved`. A corner adds about its own square.
    pub fn roughness(&self, from: usize, to: usize, curved: bool) -> f64 {
        let (from, to) = (from + self.reach, to.saturating_sub(self.reach));
        if to <= from {
            return 0.0;
        }
        let (sum, squares) = (self.sums[to].0 - self.sums[from].0, self.sums[to].1 - self.sums[from].1);
        (squares - if curved { sum * sum / (to - from) as f64 } else { 0.0 }) / self.reach as f64
    }
}

/// The cheapest stretches of `points`, which lie `step` apart, and their cost. `breaks` rise from the first to the last.
pub fn split(points: &[Point], step: f64, turning: &Turning, breaks: &[usize], prices: &Prices) -> (Vec<Stretch>, f64) {
    let origin = points[points.len() / 2].to_vec2();
    let mut sums = vec![Moments::default()];
    for (at, &point) in points.iter().enumerate() {
        sums.push(sums[at] + Moments::of(point - origin));
    }
    let cheapest = |from: usize, to: usize| {
        let (length, rounding) = ((to - from) as f64 * step, (prices.rounding * (to - from) as f64) as usize);
        let body = sums[to + 1 - rounding] - sums[from + rounding];
        let error = body.line_error() + prices.blunt * body.line_misses([from, to].map(|at| points[at] - origin));
        // A stroke that doubles back lies on one line, and is not one.
        let folded = points[from].distance(points[to]) < 0.75 * length - 2.0;
        let rough = |curved| prices.roughness * turning.roughness(from, to, curved);
        let line = if folded { f64::INFINITY } else { 1.0 + rough(false) + error / prices.waver[0](length).powi(2) };
        let circle = (line > prices.arc && length >= prices.least_length).then(|| (sums[to + 1] - sums[from]).circle());
        let arc = circle.flatten().filter(|&(_, radius, _)| length > prices.least_turn * radius);
        let arc = arc.map(|(centre, _, error)| {
            (prices.arc + rough(true) + error / prices.waver[1](length).powi(2), Some(centre + origin))
        });
        let (cost, centre) = arc.filter(|arc| arc.0 < line).unwrap_or((line.min(1e9), None));
        (cost, Stretch { from, to, centre })
    };
    let dropping = |samples: usize| match samples {
        0 => 0.0,
        _ if samples <= prices.hook.0 => prices.hook.1 * samples as f64 / prices.hook.0 as f64,
        _ => f64::INFINITY,
    };

    // For each break, the least cost of getting there, and the last stretch on that way with the break before it.
    let mut best: Vec<(f64, Option<(usize, Stretch)>)> = Vec::with_capacity(breaks.len());
    for (at, &to) in breaks.iter().enumerate() {
        let mut least = (dropping(to), None);
        for before in at.saturating_sub(LONGEST)..at {
            if best[before].0 + 1.0 < least.0 {
                let (cost, stretch) = cheapest(breaks[before], to);
                if best[before].0 + cost < least.0 {
                    least = (best[before].0 + cost, Some((before, stretch)));
                }
            }
        }
        best.push(least);
    }
    let total = |&at: &usize| best[at].0 + dropping(points.len() - 1 - breaks[at]);
    let last = (0..breaks.len()).filter(|&at| best[at].1.is_some()).min_by(|a, b| total(a).total_cmp(&total(b)));
    let way = std::iter::successors(last.and_then(|at| best[at].1), |&(before, _)| best[before].1);
    let mut stretches: Vec<Stretch> = way.map(|(_, stretch)| stretch).collect();
    stretches.reverse();
    (stretches, last.map_or(f64::INFINITY, |at| total(&at)))
}
