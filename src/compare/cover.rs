//! How much of each building the other side covers. Ground that two buildings of one side share counts once.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::{CANDIDATE, REFERENCE, Side};
use crate::geometry::{Polygon, overlay};

/// Two buildings that share less than this of either only touch.
const TOUCHING: f64 = 1e-8;

/// The index of each building that one overlaps, with the ground area that they share.
pub type Shares = SmallVec<[(usize, f64); 1]>;

pub struct Overlaps {
    /// For each building of each side, with those of the other.
    pub across: [Vec<Shares>; 2],
    /// And with the earlier ones of its own.
    earlier: [Vec<Shares>; 2],
}

impl Overlaps {
    pub fn of(sides: &[Side; 2]) -> Self {
        let between = |own: usize, other: usize| {
            let shares = sides[own].buildings.par_iter().enumerate().map(|(at, item)| {
                let near = sides[other].boxes.within(item.extent()).into_iter().filter(|&it| own != other || it < at);
                let shares = near.map(|it| {
                    (it, overlay::shared(&item.polygons, &sides[other].buildings[it].polygons) * item.scale())
                });
                shares
                    .filter(|&(it, shared)| shared > TOUCHING * sides[own].areas[at].min(sides[other].areas[it]))
                    .collect()
            });
            shares.collect::<Vec<Shares>>()
        };
        let (forth, mut back) = (between(REFERENCE, CANDIDATE), vec![Shares::new(); sides[CANDIDATE].buildings.len()]);
        for (at, shares) in forth.iter().enumerate() {
            shares.iter().for_each(|&(other, shared)| back[other].push((at, shared)));
        }
        Self { across: [forth, back], earlier: [REFERENCE, CANDIDATE].map(|side| between(side, side)) }
    }
}

/// Areas on the ground.
#[derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
pub struct Cover {
    /// Of the whole building, what the other side covers.
    pub covered: f64,
    /// What no earlier building of its side has, and what the other side covers of that.
    pub own: f64,
    pub own_covered: f64,
}

pub fn of(sides: &[Side; 2], overlaps: &Overlaps, side: usize) -> Vec<Cover> {
    let union = |side: usize, shares: &Shares| {
        overlay::union(shares.iter().flat_map(|it| &sides[side].buildings[it.0].polygons))
    };
    let covers = sides[side].buildings.par_iter().enumerate().map(|(at, item)| {
        let (across, earlier) = (&overlaps.across[side][at], &overlaps.earlier[side][at]);
        let are_apart = across.len() < 2 || across.iter().all(|it| overlaps.earlier[1 - side][it.0].is_empty());
        let covering = if are_apart && earlier.is_empty() { Vec::new() } else { union(1 - side, across) };
        let cover = |polygons: &[Polygon]| overlay::shared(polygons, &covering) * item.scale();
        let covered = if are_apart { across.iter().map(|it| it.1).sum() } else { cover(&item.polygons) };
        if earlier.is_empty() {
            return Cover { covered, own: sides[side].areas[at], own_covered: covered };
        }
        let own = overlay::difference(&item.polygons, &union(side, earlier));
        Cover { covered, own: overlay::area(&own) * item.scale(), own_covered: cover(&own) }
    });
    covers.collect()
}
