//! The outlines of attached footprints as one graph, in which what two of them share is one chain.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::geometry::{Boxes, Point, Polygon, Rect, Segment, bounds};

/// The nodes from one junction to the next, or right round a ring that has none.
pub struct Chain {
    pub nodes: Vec<usize>,
    /// The footprints that it bounds.
    pub owners: SmallVec<[usize; 2]>,
    /// Whether it is a whole ring that meets nothing.
    pub is_island: bool,
}

pub struct Ring {
    pub is_hole: bool,
    /// Each chain, with whether the ring follows it forward.
    pub chains: SmallVec<[(usize, bool); 1]>,
}

pub struct Graph {
    pub nodes: Vec<Point>,
    pub chains: Vec<Chain>,
    /// For each footprint its rings, each outer one before its holes.
    pub footprints: Vec<Vec<Ring>>,
}

impl Graph {
    /// Vertices within `reach` of each other or of a side are taken to lie there.
    pub fn new(footprints: &[Vec<Polygon>], reach: f64) -> Self {
        let mut graph = Self { nodes: Vec::new(), chains: Vec::new(), footprints: Vec::new() };
        let mut rings = Vec::new();
        for ring in footprints.iter().flatten().flat_map(Polygon::rings) {
            rings.push(Vec::from_iter(graph.nodes.len()..graph.nodes.len() + ring.len()));
            graph.nodes.extend(ring);
        }
        let is_junction = if footprints.len() > 1 { weld(&graph.nodes, &mut rings, reach) } else { Vec::new() };
        let (mut rings, mut known) = (rings.into_iter(), FxHashMap::default());
        for (owner, polygons) in footprints.iter().enumerate() {
            let holes = polygons.iter().flat_map(|it| (0..=it.holes.len()).map(|at| at > 0));
            let own = holes
                .zip(&mut rings)
                .map(|(is_hole, ring)| Ring { is_hole, chains: graph.add_ring(ring, owner, &is_junction, &mut known) });
            let own = own.collect();
            graph.footprints.push(own);
        }
        graph
    }

    /// `known` has each chain by its first two nodes from either end.
    fn add_ring(
        &mut self,
        mut ring: Vec<usize>,
        owner: usize,
        is_junction: &[bool],
        known: &mut FxHashMap<[usize; 2], (usize, bool)>,
    ) -> SmallVec<[(usize, bool); 1]> {
        ring.dedup_by_key(|node| self.nodes[*node]);
        while ring.len() > 1 && self.nodes[ring[0]] == self.nodes[ring[ring.len() - 1]] {
            ring.pop();
        }
        let is_junction = |node: usize| is_junction.get(node) == Some(&true);
        let junction = ring.iter().position(|&node| is_junction(node));
        // The vertex furthest from the middle is a corner, and is the same from both sides.
        let middle = bounds(ring.iter().map(|&node| self.nodes[node])).center();
        let remoteness = |at: &usize| (self.nodes[ring[*at]].distance_squared(middle).to_bits(), ring[*at]);
        let start = junction.or_else(|| (0..ring.len()).max_by_key(remoteness)).unwrap_or(0);
        ring.rotate_left(start);
        ring.extend(ring.first().copied());

        let cuts =
            Vec::from_iter((0..ring.len()).filter(|&at| at == 0 || at + 1 == ring.len() || is_junction(ring[at])));
        let chains = cuts.windows(2).map(|cut| {
            let (nodes, new) = (&ring[cut[0]..=cut[1]], self.chains.len());
            let (chain, forward) = *known.entry([nodes[0], nodes[1]]).or_insert((new, true));
            if chain == new {
                known.insert([nodes[nodes.len() - 1], nodes[nodes.len() - 2]], (new, false));
                self.chains.push(Chain { nodes: nodes.into(), owners: SmallVec::new(), is_island: junction.is_none() });
            }
            self.chains[chain].owners.push(owner);
            (chain, forward)
        });
        chains.collect()
    }

    pub fn points(&self, chain: &Chain) -> Vec<Point> {
        chain.nodes.iter().map(|&node| self.nodes[node]).collect()
    }

    /// The indexes of the chains round a footprint.
    pub fn chains_of(&self, footprint: usize) -> impl Iterator<Item = usize> + '_ {
        self.footprints[footprint].iter().flat_map(|ring| ring.chains.iter().map(|it| it.0))
    }
}

/// Makes rings share the nodes at which they touch, also in mid-wall. Says for each node whether ways part there.
fn weld(nodes: &[Point], rings: &mut [Vec<usize>], reach: f64) -> Vec<bool> {
    let boxes = Boxes::new(nodes.iter().map(|&it| Rect::from_points(it, it).inflate(reach, reach)));
    let mut welded: Vec<usize> = Vec::with_capacity(nodes.len());
    for (at, &point) in nodes.iter().enumerate() {
        let mut near = boxes.within(Rect::from_points(point, point)).into_iter();
        welded.push(near.find(|&it| it < at && welded[it] == it && nodes[it].distance(point) <= reach).unwrap_or(at));
    }
    let mut beside = vec![SmallVec::<[usize; 2]>::new(); nodes.len()];
    for ring in rings {
        let own = ring.first().copied().unwrap_or(0)..ring.last().map_or(0, |last| last + 1);
        let ends = ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [welded[from], welded[to]]);
        let sides = ends.filter(|[from, to]| from != to).flat_map(|[from, to]| {
            let side = Segment(nodes[from], nodes[to]);
            let mut on = boxes.within(side.bounds());
            on.retain(|&it| {
                !own.contains(&it) && welded[it] == it && it != from && it != to && side.distance(nodes[it]) <= reach
            });
            on.sort_by(|&a, &b| nodes[a].distance(side.0).total_cmp(&nodes[b].distance(side.0)));
            [from].into_iter().chain(on)
        });
        *ring = sides.collect();
        for (&from, &to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            for (node, other) in [(from, to), (to, from)] {
                if !beside[node].contains(&other) {
                    beside[node].push(other);
                }
            }
        }
    }
    beside.iter().map(|others| others.len() != 2).collect()
}
