//! The polygons of planes and buildings, put together from faces by cancelling the edges that they share.
//!
//! No coordinate is computed here, so what two polygons share they share to the last bit.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use rustc_hash::FxHashMap;

use super::arrangement::simple_loops;
use super::curve::{CurveId, Entity};
use super::document::Document;
use super::faces::faces_inside;
use super::model::{BuildingId, Cover, FaceId, Node, Vertex, points};
use crate::geometry::{Point, Polygon, Segment, bounds, ring, wrap};

/// An area, with the line or curve that each side of its rings lies on.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    pub polygons: Vec<Polygon>,
    pub sides: Vec<(Entity, Segment)>,
}

impl Outline {
    pub fn area(&self) -> f64 {
        self.polygons.iter().map(Polygon::area).sum()
    }

    pub fn perimeter(&self) -> f64 {
        self.polygons.iter().map(Polygon::perimeter).sum()
    }
}

impl Document {
    /// A face with its holes, and with the slivers that go to it.
    pub fn plane(&self, id: FaceId) -> Outline {
        let siblings = self.faces_of(self.faces[id].building).iter().copied();
        let slivers = self.face_index.within(bounds(self.faces[id].points())).into_iter();
        let absorbed = |&sliver: &FaceId| {
            self.faces[sliver].cover == Cover::Sliver && self.host(sliver, siblings.clone()) == Some(id)
        };
        self.dissolve(&slivers.filter(absorbed).chain([id]).collect::<Vec<_>>(), |_| true)
    }

    /// The roof planes of a building as one area. It is empty if there are none.
    pub fn footprint(&self, id: BuildingId) -> Outline {
        let all = self.faces_of(id);
        let covered = |&face: &FaceId| match self.faces[face].cover {
            Cover::Sliver => {
                self.host(face, all.iter().copied()).is_some_and(|host| self.faces[host].cover == Cover::Roof)
            }
            cover => cover == Cover::Roof,
        };
        // A ridge that ends on a wall is no corner of the footprint. A neighbour's wall that does is, or the two
        // outlines would part by a rounding error.
        let shared = |vertex: &Vertex| {
            let near =
                self.face_index.along(Segment(vertex.point, vertex.point), 0.0).into_iter().map(|id| &self.faces[id]);
            near.filter(|face| face.building != id).any(|face| face.ring.iter().any(|other| other.node == vertex.node))
        };
        self.dissolve(&all.iter().copied().filter(covered).collect::<Vec<_>>(), shared)
    }

    /// An outline whose curved sides are flattened anew, within `tolerance`. Neighbours still share their vertices.
    pub fn flattened(&self, outline: &Outline, tolerance: f64) -> Vec<Polygon> {
        let key = |point: Point| (point.x.to_bits(), point.y.to_bits());
        let curved = outline.sides.iter().filter_map(|&(on, side)| Some(((key(side.0), key(side.1)), on.curve()?)));
        let curved: FxHashMap<_, CurveId> = curved.collect();
        let mut grids = FxHashMap::default();
        let mut again = |ring: &[Point]| {
            let mut points = Vec::new();
            for Segment(from, to) in ring::sides(ring) {
                let Some(&id) = curved.get(&(key(from), key(to))) else {
                    points.push(from);
                    continue;
                };
                let flat = &self.curves[id].flat;
                let steps: &Vec<f64> = grids.entry(id).or_insert_with(|| flat.shape.steps(tolerance));
                let vertex = flat.points.iter().position(|&it| it == from);
                let along = |point| {
                    flat.points
                        .iter()
                        .position(|&it| it == point)
                        .map_or_else(|| flat.shape.nearest(point), |at| flat.steps[at])
                };
                let (start, end) = (along(from), along(to));
                let span = if flat.shape.is_closed() || (end - start).abs() > 0.5 {
                    wrap(end - start, 1.0)
                } else {
                    end - start
                };
                let is_bend =
                    vertex.is_some_and(|at| flat.shape.is_closed() || (1..flat.steps.len() - 1).contains(&at));
                points.extend((!is_bend || steps.contains(&start)).then_some(from));
                let ahead = steps[..steps.len() - 1].iter().map(|&u| (wrap(u - start, 1.0) / span, u));
                let mut between: Vec<(f64, f64)> = ahead.filter(|it| it.0 > 1e-9 && it.0 < 1.0 - 1e-9).collect();
                between.sort_by(|a, b| a.0.total_cmp(&b.0));
                points.extend(between.into_iter().map(|(_, u)| flat.shape.at(u)));
            }
            if points.len() > 2 { points } else { ring.to_vec() }
        };
        let polygons = outline.polygons.iter();
        polygons
            .map(|it| Polygon { outer: again(&it.outer), holes: it.holes.iter().map(|hole| again(hole)).collect() })
            .collect()
    }

    /// The face among `siblings` that a sliver shares the most boundary with.
    fn host(&self, sliver: FaceId, siblings: impl Iterator<Item = FaceId>) -> Option<FaceId> {
        let shared = |id: FaceId| {
            let common = edges(&self.faces[sliver].ring).filter(|(from, to)| {
                edges(&self.faces[id].ring).any(|(a, b)| (a.node, b.node) == (to.node, from.node))
            });
            (id, common.map(|(from, to)| from.point.distance(to.point)).sum::<f64>())
        };
        let hosts = siblings.filter(|&id| {
            self.faces[id].cover != Cover::Sliver && self.faces[id].building == self.faces[sliver].building
        });
        hosts.map(shared).filter(|&(_, length)| length > 0.0).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| id)
    }

    /// The union of faces. A vertex in mid-wall is kept only if `keep` wants it.
    fn dissolve(&self, faces: &[FaceId], keep: impl Fn(&Vertex) -> bool) -> Outline {
        let mut boundary: BTreeMap<(Node, Node), (Vertex, Vertex)> = BTreeMap::new();
        let mut add = |from: Vertex, to: Vertex| {
            if boundary.remove(&(to.node, from.node)).is_none() {
                boundary.insert((from.node, to.node), (from, to));
            }
        };
        for &id in faces {
            edges(&self.faces[id].ring).for_each(|(from, to)| add(from, to));
            for inner in faces_inside(self, id) {
                edges(&self.faces[inner].ring).for_each(|(from, to)| add(Vertex { on: from.on, ..to }, from));
            }
        }

        // Where two rings touch, both need the vertex, or rounding error would make them cross.
        let starts: Vec<Node> = boundary.keys().map(|key| key.0).collect();
        let keep = |vertex: &Vertex| starts.windows(2).any(|pair| pair == [vertex.node; 2]) || keep(vertex);
        let mut outline = Outline::default();
        let mut holes = Vec::new();
        while let Some((_, first)) = boundary.pop_first() {
            for ring in simple_loops(follow(&mut boundary, first)) {
                let before = ring.iter().cycle().skip(ring.len() - 1);
                let corners = ring
                    .iter()
                    .zip(before)
                    .filter(|(vertex, before)| vertex.on != before.on || vertex.on.curve().is_some() || keep(vertex));
                let ring: Vec<Vertex> = corners.map(|(vertex, _)| *vertex).collect();
                outline.sides.extend(edges(&ring).map(|(from, to)| (from.on, Segment(from.point, to.point))));
                match points(&ring) {
                    outer if ring::area(&outer) > 0.0 => outline.polygons.push(Polygon::new(outer)),
                    hole => holes.push(hole),
                }
            }
        }
        outline.polygons.sort_by(|a, b| b.area().total_cmp(&a.area()));
        for hole in holes {
            let on_hole = hole[0].midpoint(hole[1]);
            if let Some(polygon) =
                outline.polygons.iter_mut().rev().find(|polygon| ring::contains(&polygon.outer, on_hole))
            {
                polygon.holes.push(hole);
            }
        }
        outline
    }
}

fn edges(ring: &[Vertex]) -> impl Iterator<Item = (Vertex, Vertex)> + '_ {
    ring.iter().copied().zip(ring.iter().copied().cycle().skip(1))
}

/// Takes the closed walk that begins with `edge` out of `boundary`, turning left where there is a choice.
fn follow(boundary: &mut BTreeMap<(Node, Node), (Vertex, Vertex)>, mut edge: (Vertex, Vertex)) -> Vec<Vertex> {
    const LEAST: Node = Node::Junction(crate::solve::JunctionId(0));
    let mut walk = vec![edge.0];
    while edge.1.node != walk[0].node {
        let (at, back) = (edge.1, edge.0.point - edge.1.point);
        let turn =
            |to: &Vertex| ((to.point - at.point).cross(back)).atan2((to.point - at.point).dot(back)).rem_euclid(TAU);
        let onward = boundary.range((at.node, LEAST)..).take_while(|(key, _)| key.0 == at.node);
        let Some((&key, &next)) = onward.min_by(|a, b| turn(&a.1.1).total_cmp(&turn(&b.1.1))) else { break };
        boundary.remove(&key);
        walk.push(next.0);
        edge = next;
    }
    walk
}
