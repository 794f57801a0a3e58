//! A stroke as a chain of lines and curves, parted at its corners and where a curve runs smoothly into a line.

use std::f64::consts::TAU;

use super::choice::{self, Family, Fitted, Tolerances};
use super::manner::{Habits, Manner, waver};
use super::path::Path;
use super::stretches::{self, Prices, Stretch, Turning};
use super::{Chain, Piece, closure, conic, corners};
use crate::geometry::{Point, Section, Segment, angle};

/// A curve may begin or end at this many evenly spaced places, beside the bends.
const EVEN_BREAKS: usize = 56;
/// What dropping the longest hook costs, in lines.
const HOOK_PRICE: f64 = 0.9;
/// A stroke that goes round more often than this is no circle or ellipse.
const MOST_TURNS: f64 = 2.2;

/// What a stroke is made of.
pub enum Reading {
    /// Lines only, with their ends and corners at these samples.
    Straight(Vec<usize>),
    Curved(Chain),
}

pub struct Reader<'a> {
    pub manner: Manner,
    pub tolerances: &'a Tolerances,
    /// Of the stroke's box.
    pub diagonal: f64,
}

impl Reader<'_> {
    pub fn read(&self, path: &Path) -> Reading {
        let bends = corners::find(path);
        let (stretches, cost) = self.split(path, &bends, self.hook(path));
        if let Some(ring) = self.ring(path, cost) {
            return Reading::Curved(Chain { pieces: vec![ring], closed: true });
        }
        if stretches.iter().all(|stretch| stretch.centre.is_none()) {
            return Reading::Straight(self.corners(path, &stretches, bends));
        }
        let (from, to) = (stretches[0].from, stretches[stretches.len() - 1].to);
        let chain = match self.lap(path, from, to) {
            // Read again from a break, so that the place where the pen happened to start parts nothing.
            Some(lap) => {
                let runs = self.runs(path, &stretches);
                let start = runs[1..].iter().map(|run| run.from).find(|&at| at < lap).unwrap_or(from);
                let points = eased(&path.points[from..=lap]);
                let round = Path::new(&[&points[start - from..], &points[..=start - from]].concat(), &[]);
                self.chain(&round, &self.split(&round, &corners::find(&round), 0).0, true)
            }
            None => self.chain(path, &stretches, false),
        };
        chain.map_or(Reading::Straight(bends), Reading::Curved)
    }

    fn habits(&self) -> Habits {
        self.manner.habits()
    }

    fn turning(&self, path: &Path) -> Turning {
        let (pixels, share) = self.habits().reach;
        Turning::new(&path.points, path.samples(pixels + share * self.diagonal).max(1))
    }

    /// In samples.
    fn hook(&self, path: &Path) -> usize {
        let (pixels, share) = self.habits().hook;
        path.samples(pixels + share * self.diagonal).min(path.last() / 4)
    }

    fn split(&self, path: &Path, bends: &[usize], hook: usize) -> (Vec<Stretch>, f64) {
        let (habits, lax) = (self.habits(), self.tolerances.of(Family::Line).max(0.05));
        let mut breaks: Vec<usize> = (0..path.last()).step_by((path.last() / EVEN_BREAKS).max(4)).collect();
        breaks.extend(bends);
        breaks.sort_unstable();
        breaks.dedup();
        let prices = Prices {
            waver: [&|length| lax * habits.line * waver(length), &|length| habits.arc * waver(length)],
            arc: habits.arc_price,
            rounding: habits.rounding,
            blunt: habits.blunt,
            roughness: habits.roughness,
            least_turn: lax * habits.least_turn,
            least_length: habits.least_length.0 + habits.least_length.1 * self.diagonal,
            hook: (hook, HOOK_PRICE),
        };
        stretches::split(&path.points, path.step(), &self.turning(path), &breaks, &prices)
    }

    /// A traced wall may be short and turn but little, which the search for bends sees better. In a sketch that is waver.
    fn corners(&self, path: &Path, lines: &[Stretch], bends: Vec<usize>) -> Vec<usize> {
        match self.manner {
            Manner::Plotted => return corners::find_keeping(path, corners::PLOTTED_PX),
            Manner::Sketched if !lines.is_empty() => {}
            _ => return bends,
        }
        let mut corners: Vec<usize> = [0].into_iter().chain(lines.iter().flat_map(|it| [it.from, it.to])).collect();
        corners.push(path.last());
        corners.dedup();
        corners::without_slight(path, corners)
    }

    /// The whole stroke as one closed curve, if an ellipse explains it for less than `cost`.
    fn ring(&self, path: &Path, cost: f64) -> Option<Piece> {
        let (habits, hook) = (self.habits(), self.hook(path) / 2);
        let price = habits.ring_price + habits.roughness * self.turning(path).roughness(hook, path.last() - hook, true);
        if cost <= price || path.length() < habits.least_length.0 {
            return None;
        }
        let points = choice::thinned(&path.points[hook..=path.last() - hook]);
        let Fitted { shape, error } = conic::fit(Section::Ellipse, &points, true, f64::INFINITY)?;
        let (centre, round) = (shape.round()?.centre, shape.length());
        let turns = path.points.windows(2).map(|it| angle(it[0] - centre, it[1] - centre)).sum::<f64>().abs() / TAU;
        let comes_round = turns >= 1.0 || path.chord(0, path.last()).length() < habits.gap * round;
        let is_ring = comes_round
            && (0.75..MOST_TURNS).contains(&turns)
            && error < self.manner.allowed(Family::Ellipse, round, true, &Tolerances::default())
            && price + (error / (habits.ring * waver(round))).powi(2) < cost;
        let lap = self.lap(path, hook, path.last() - hook).unwrap_or(path.last() - hook);
        is_ring.then(|| self.curve(&eased(&path.points[hook..=lap]), true))?.filter(|it| it.shape.round().is_some())
    }

    /// Where the stroke has come back to its sample `from`, if it does so about its sample `to`.
    fn lap(&self, path: &Path, from: usize, to: usize) -> Option<usize> {
        let gap = |at: &usize| path.chord(from, *at).length();
        let nearest = (to - (to - from) / 4..=to).min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        let widest = self.habits().gap * path.step() * (nearest - from) as f64;
        // What runs on past the start has to follow it, as the outer turn of a spiral does not.
        let follows =
            path.points[from..nearest - (to - from) / 4].iter().any(|it| it.distance(path.points[to]) < 0.5 * widest);
        (gap(&nearest) < 0.5 * widest && follows && nearest > from + 8).then_some(nearest)
    }

    /// Joins the arcs that run smoothly into one another, and the short lines among them.
    fn runs(&self, path: &Path, stretches: &[Stretch]) -> Vec<Stretch> {
        let (habits, turning) = (self.habits(), self.turning(path));
        let smooth: Vec<bool> =
            stretches.windows(2).map(|it| kink(path, &turning, &it[0], &it[1]) < habits.kink).collect();
        let radius = |it: &Stretch| Some(it.centre?.distance(path.points[it.from]));
        let mut stretches = stretches.to_vec();
        for at in (0..stretches.len()).chain((0..stretches.len()).rev()) {
            let line = stretches[at];
            let beside =
                [at.checked_sub(1).filter(|&before| smooth[before]), (smooth.get(at) == Some(&true)).then_some(at + 1)];
            let arcs = || beside.into_iter().flatten().map(|other| stretches[other]).filter(|it| it.centre.is_some());
            let way = |arc: Stretch| {
                arc.centre.map(|centre| arc.heading(&path.points, arc.from).cross(centre - path.points[arc.from]) > 0.0)
            };
            // Where a curve changes its way round it is nearly straight for a long while.
            let inflects = arcs().any(|arc| Some(way(arc)) != arcs().next().map(way));
            let length = path.chord(line.from, line.to).length() / if inflects { 2.0 } else { 1.0 };
            let host = arcs().find(|arc| radius(arc).is_some_and(|radius| length < habits.straight * radius));
            if let Some(arc) = host.filter(|_| line.centre.is_none()) {
                let middle = path.points[line.from];
                stretches[at].centre =
                    arc.centre.map(|centre| middle + (centre - middle).normalize() * radius(&arc).unwrap_or(0.0));
            }
        }
        let mut runs: Vec<Stretch> = Vec::new();
        for (at, stretch) in stretches.into_iter().enumerate() {
            match runs.last_mut().filter(|last| last.centre.is_some() && stretch.centre.is_some() && smooth[at - 1]) {
                Some(last) => last.to = stretch.to,
                None => runs.push(stretch),
            }
        }
        runs
    }

    fn chain(&self, path: &Path, stretches: &[Stretch], closed: bool) -> Option<Chain> {
        let runs = self.runs(path, stretches);
        let seamless = closed && self.kink_at_seam(path) < self.habits().kink;
        let mut pieces = Vec::new();
        for group in runs.chunk_by(|a, b| a.centre.is_none() && b.centre.is_none()) {
            let (from, to) = (group[0].from, group[group.len() - 1].to);
            if group[0].centre.is_some() {
                pieces.push(self.curve(&path.points[from..=to], seamless && runs.len() == 1)?);
                continue;
            }
            let part = path.part(from, to);
            let lines: Vec<Stretch> =
                group.iter().map(|it| Stretch { from: it.from - from, to: it.to - from, ..*it }).collect();
            let mut corners = self.corners(&part, &lines, corners::find(&part));
            // Where a line leads into a curve it bends a little, and that is no corner.
            let inner = lines[0].to / 2..(lines[lines.len() - 1].from + part.last()) / 2;
            let turns = self.turning(&part).turns;
            corners.retain(|&at| {
                at == 0 || at == part.last() || inner.contains(&at) || turns[at].abs() > self.habits().kink
            });
            pieces.extend(closure::plain(&part, &corners).into_iter().map(Piece::from));
        }
        pieces.iter().any(|piece| piece.segment().is_none()).then_some(Chain { pieces, closed })
    }

    fn kink_at_seam(&self, path: &Path) -> f64 {
        let reach = self.turning(path).reach.min(path.last() / 4);
        let [into, out]: [Segment; 2] =
            [path.chord(path.last() - 2 * reach, path.last() - reach), path.chord(0, reach)];
        angle(into.span(), out.span()).abs() / 2.0
    }

    fn curve(&self, points: &[Point], closed: bool) -> Option<Piece> {
        let length = crate::geometry::pieces(points).map(Segment::length).sum();
        // That it is no line has been settled.
        let allowed = |family| {
            if family == Family::Line { 0.0 } else { self.manner.allowed(family, length, closed, self.tolerances) }
        };
        let samples: Vec<Point> =
            points.iter().copied().step_by(points.len() / 400 + 2).chain(points.last().copied()).collect();
        let Fitted { shape, error } = choice::simplest(&samples, closed, allowed).ok()?;
        Some(Piece { shape, waver: error, samples })
    }
}

/// The angle between two stretches where they meet, as far as the path bears it out.
fn kink(path: &Path, turning: &Turning, into: &Stretch, out: &Stretch) -> f64 {
    let (at, reach) = (out.from, turning.reach);
    let fitted = angle(into.heading(&path.points, at), out.heading(&path.points, at)).abs();
    let near = &turning.turns[at.saturating_sub(reach)..(at + reach).min(path.last())];
    fitted.min(near.iter().fold(0.0, |sharpest, turn| turn.abs().max(sharpest)))
}

/// A lap whose two ends are eased sideways to meet, if they run the same way. The step between them is no feature.
fn eased(lap: &[Point]) -> Vec<Point> {
    let (last, ease) = (lap.len() - 1, (lap.len() / 8).max(1));
    let (first, onward) = (lap[ease / 2] - lap[0], lap[last] - lap[last - ease / 2]);
    let aside = (first + onward).turn_90();
    if angle(onward, first).abs() > 1.0 || aside.length() == 0.0 {
        return lap.to_vec();
    }
    let step = aside * aside.dot(lap[0] - lap[last]) / aside.length_squared() / 2.0;
    let share = |from_end: usize| 1.0 - (from_end as f64 / ease as f64).min(1.0);
    lap.iter().enumerate().map(|(at, &point)| point + step * (share(last - at) - share(at))).collect()
}
