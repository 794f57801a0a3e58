//! Makes ragged footprints regular: their outlines become walls, the walls are tested for squareness, and attached
//! buildings are adjusted together.
//!
//! A footprint that comes out too far from where it was, or over a neighbour, is fitted again more closely. In the end
//! it is kept as it came.

mod adjusting;
mod graph;
mod squaring;
#[cfg(test)]
mod tests;
mod tolerance;
mod walls;

use rayon::prelude::*;

pub use tolerance::suitable;

use crate::geometry::{Affine, Boundary, Boxes, Point, Polygon, Rect, overlay, ring};
use crate::raster::{Edge, Probe};
use graph::Graph;

/// The shares of the tolerance that a footprint is fitted to, one after the other.
const ATTEMPTS: [f64; 4] = [1.0, 0.7, 0.45, 0.25];
/// Of the tolerance: outlines this near are attached; one that moves less is as it was; and this much is left unused,
/// for the units of a map are not quite those of the ground.
const ATTACHED: f64 = 0.02;
const STILL: f64 = 1e-4;
const SPARE: f64 = 0.006;
/// An overlap of less than this many squares of the tolerance is rounding error.
const NO_OVERLAP: f64 = 1e-6;
/// Blocks go to a core so many at a time.
const BATCH: usize = 128;

pub struct Footprint {
    pub polygons: Vec<Polygon>,
    /// Whether it is only a neighbour, which must stay as it is.
    pub held: bool,
    /// From a step there to one on the ground.
    pub metric: Affine,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Outcome {
    /// With the furthest that its outline has moved.
    Regularized(Vec<Polygon>, f64),
    /// It was regular already, or is held, or has no polygon.
    Unchanged,
    /// No fit is within the tolerance.
    NoFit,
    /// Every fit that is would overlap a neighbour.
    Crowded,
    Invalid,
}

/// Asks the image about a wall. With one, the footprints are in the ground frame.
pub type Look<'a> = Box<dyn FnMut(&Probe) -> Option<Edge> + 'a>;

pub struct Job<'a> {
    pub footprints: &'a [Footprint],
    /// On the ground.
    pub tolerance: f64,
    /// Opens the image, on any thread.
    pub image: Option<&'a (dyn Fn() -> Look<'a> + Sync)>,
}

/// Footprints that are attached to each other.
struct Block {
    members: Vec<usize>,
    to_ground: Affine,
}

/// How a footprint stands.
#[derive(Clone)]
struct State {
    /// Which of the attempts it is at. Past the last, it is kept.
    attempt: usize,
    outcome: Outcome,
}

impl State {
    fn share(&self) -> Option<f64> {
        ATTEMPTS.get(self.attempt).copied()
    }

    fn fail(&mut self, why: Outcome) {
        (self.attempt, self.outcome) = (self.attempt + 1, why);
    }
}

impl Outcome {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Regularized(..) => "regularized",
            Self::Unchanged => "unchanged",
            Self::NoFit => "no fit",
            Self::Crowded => "crowded",
            Self::Invalid => "invalid",
        }
    }

    /// Whether it is as it came for want of anything better.
    pub fn is_flagged(&self) -> bool {
        !matches!(self, Self::Regularized(..) | Self::Unchanged)
    }
}

impl Job<'_> {
    /// `advance` is told how many more footprints have been fitted for the first time.
    pub fn run(&self, advance: &(dyn Fn(usize) + Sync)) -> Vec<Outcome> {
        let footprints = self.footprints;
        let extents: Vec<Rect> = footprints.par_iter().map(|it| overlay::extent(&it.polygons)).collect();
        let (blocks, neighbours) = self.gather(&extents);
        let mut block_of = vec![0; footprints.len()];
        for (at, block) in blocks.iter().enumerate() {
            block.members.iter().for_each(|&member| block_of[member] = at);
        }
        let state = |it: &Footprint| match it.held || it.polygons.is_empty() {
            true => State { attempt: ATTEMPTS.len(), outcome: Outcome::Unchanged },
            false if overlay::is_valid(&it.polygons) => State { attempt: 0, outcome: Outcome::Unchanged },
            false => State { attempt: ATTEMPTS.len(), outcome: Outcome::Invalid },
        };
        let mut states: Vec<State> = footprints.par_iter().map(state).collect();

        let (mut open, mut advance) = (Vec::from_iter(0..blocks.len()), advance);
        while !open.is_empty() {
            let fitted = open.par_chunks(BATCH).flat_map_iter(|batch| {
                let (mut look, mut fitted) = (self.image.map(|open| open()), Vec::new());
                for block in batch.iter().map(|&at| &blocks[at]) {
                    let before = block.members.iter().map(|&member| states[member].clone()).collect();
                    fitted.extend(block.members.iter().copied().zip(self.fit(block, before, &mut look)));
                }
                advance(fitted.len());
                fitted
            });
            let fitted: Vec<(usize, State)> = fitted.collect();
            let members = Vec::from_iter(fitted.iter().map(|it| it.0));
            fitted.into_iter().for_each(|(member, state)| states[member] = state);

            let pairs = members.par_iter().flat_map_iter(|&a| neighbours[a].iter().map(move |&b| [a.min(b), a.max(b)]));
            let mut intruders: Vec<usize> = pairs.filter_map(|pair| self.intruder(pair, &states)).collect();
            intruders.sort_unstable();
            intruders.dedup();
            intruders.iter().for_each(|&at| states[at].fail(Outcome::Crowded));
            open = intruders.into_iter().map(|at| block_of[at]).collect();
            open.sort_unstable();
            open.dedup();
            advance = &|_| {};
        }
        states.into_iter().map(|it| it.outcome).collect()
    }

    /// The blocks, and for each footprint the others that it could come to overlap.
    fn gather(&self, extents: &[Rect]) -> (Vec<Block>, Vec<Vec<usize>>) {
        let (boxes, all) = (Boxes::new(extents.iter().copied()), self.footprints);
        let related = (0..all.len()).into_par_iter().map(|at| {
            let reach = self.tolerance / overlay::least_stretch(all[at].metric);
            let mut near = boxes.within(extents[at].inflate(2.0 * reach, 2.0 * reach));
            near.retain(|&other| other != at);
            let margin = ATTACHED * reach;
            let touches = |&other: &usize| {
                extents[at].inflate(margin, margin).overlaps(extents[other]) && !(all[at].held && all[other].held) && {
                    let [a, b] = [at, other].map(|it| Boundary::of(&all[it].polygons));
                    [(&a, &b), (&b, &a)].iter().any(|(a, b)| a.sides.iter().any(|it| b.distance(it.0) <= margin))
                }
            };
            (near.iter().copied().filter(touches).collect(), near)
        });
        let (attached, neighbours): (Vec<Vec<usize>>, Vec<Vec<usize>>) = related.unzip();

        let (mut blocks, mut taken) = (Vec::new(), vec![false; all.len()]);
        for first in 0..all.len() {
            let (mut members, mut done) = (Vec::new(), 0);
            members.extend((!std::mem::replace(&mut taken[first], true)).then_some(first));
            while let Some(&member) = members.get(done) {
                members.extend(attached[member].iter().filter(|&&other| !std::mem::replace(&mut taken[other], true)));
                done += 1;
            }
            let origin = extents[first].center();
            let to_ground = all[first].metric * Affine::translate(-origin.to_vec2());
            blocks.extend((!members.is_empty()).then_some(Block { members, to_ground }));
        }
        (blocks, neighbours)
    }

    /// Fits a block until each of its members is within the tolerance, or is kept.
    fn fit(&self, block: &Block, mut states: Vec<State>, look: &mut Option<Look>) -> Vec<State> {
        if states.iter().all(|it| it.share().is_none()) {
            return states;
        }
        let on_ground = |&member: &usize| overlay::transformed(&self.footprints[member].polygons, block.to_ground);
        let (originals, to_map) = (Vec::from_iter(block.members.iter().map(on_ground)), block.to_ground.inverse());
        let graph = Graph::new(&originals, ATTACHED * self.tolerance);
        loop {
            let tolerances = Vec::from_iter(states.iter().map(|it| Some(it.share()? * self.tolerance)));
            let mut walls = walls::of(&graph, &tolerances);
            if let Some(look) = look {
                walls::pull(&mut walls, to_map.translation(), look);
            }
            let outlines = adjusting::adjust(&graph, &walls, &squaring::classes(&graph, &walls));
            let mut done = true;
            for (at, state) in states.iter_mut().enumerate().filter(|(_, it)| it.share().is_some()) {
                match outlines[at].as_ref().and_then(|it| Some((it, self.moved(&originals[at], it)?))) {
                    Some((outline, moved))
                        if moved < STILL * self.tolerance && vertices(outline) == vertices(&originals[at]) =>
                    {
                        state.outcome = Outcome::Unchanged;
                    }
                    Some((outline, moved)) => {
                        state.outcome = Outcome::Regularized(overlay::transformed(outline, to_map), moved)
                    }
                    None => {
                        state.fail(Outcome::NoFit);
                        done = false;
                    }
                }
            }
            if done {
                return states;
            }
        }
    }

    /// How far an outline has moved, if that is allowed and it is sound.
    fn moved(&self, from: &[Polygon], to: &[Polygon]) -> Option<f64> {
        let is_turned_alike =
            |it: &Polygon| it.rings().enumerate().all(|(at, ring)| (ring::area(ring) > 0.0) == (at == 0));
        let is_sound = to.iter().all(is_turned_alike) && overlay::is_valid(to);
        let moved = is_sound.then(|| Boundary::of(from).hausdorff(&Boundary::of(to), SPARE / 3.0 * self.tolerance))?;
        (moved <= (1.0 - SPARE) * self.tolerance).then_some(moved)
    }

    /// If two footprints overlap more than they did, the one that has gone further into the other.
    fn intruder(&self, pair: [usize; 2], states: &[State]) -> Option<usize> {
        let before = pair.map(|at| &self.footprints[at].polygons[..]);
        let fits =
            pair.map(|at| if let Outcome::Regularized(it, _) = &states[at].outcome { Some(&it[..]) } else { None });
        let [a, b] = [0, 1].map(|side| fits[side].unwrap_or(before[side]));
        if fits == [None; 2] || !overlay::extent(a).overlaps(overlay::extent(b)) {
            return None;
        }
        let holds = |a: &[Polygon], b: &[Polygon]| {
            b.iter().flat_map(|it| &it.outer).any(|&corner| a.iter().any(|it| it.contains(corner)))
        };
        let least = NO_OVERLAP * self.tolerance.powi(2) / self.footprints[pair[0]].metric.determinant().abs();
        let is_worse = (Boundary::of(a).crosses(&Boundary::of(b)) || holds(a, b) || holds(b, a))
            && overlay::shared(a, b) > least + (1.0 + 1e-6) * overlay::shared(before[0], before[1]);
        let intrusion = |side: usize| fits[side].map_or(-1.0, |fit| overlay::shared(fit, before[1 - side]));
        is_worse.then(|| pair[usize::from(intrusion(1) > intrusion(0))])
    }
}

fn vertices(polygons: &[Polygon]) -> usize {
    polygons.iter().flat_map(Polygon::rings).map(<[Point]>::len).sum()
}
