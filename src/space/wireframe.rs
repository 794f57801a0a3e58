//! Lines and curves as a graph, and the closed planar faces in it.

use std::f64::consts::TAU;

use geo::TriangulateEarcut;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree, RTreeObject};
use rustc_hash::FxHashMap;

use super::form::{Beam, EXACT, Form, Vec3, are_parallel, meet, normal};
use super::rounding::basis;
use super::scaffold::distinct;
use crate::geometry::{Point, Polygon, ring};

pub struct Wireframe {
    pub forms: Vec<Form>,
    pub vertices: Vec<Vec3>,
    /// For each form, the vertices along it.
    pub paths: Vec<Vec<usize>>,
    pub surfaces: Vec<Surface>,
}

/// A planar face. What lies in it, as a window does in a wall, is a hole in it and a face of its own.
pub struct Surface {
    /// Of vertices: the outer one, anticlockwise about the normal, and then the holes.
    pub rings: Vec<Vec<usize>>,
    pub normal: Vec3,
}

type Boxed = GeomWithData<Rectangle<[f64; 3]>, usize>;

fn boxed(places: impl Iterator<Item = Vec3>, number: usize) -> Boxed {
    let corners = Vec::from_iter(places.flat_map(|it| [-EXACT, EXACT].map(|margin| it.add_scalar(margin).into())));
    GeomWithData::new(Rectangle::from_aabb(AABB::from_points(&corners)), number)
}

impl Wireframe {
    pub fn new(forms: Vec<Form>) -> Self {
        let polylines = Vec::from_iter(forms.iter().map(Form::places));
        let beams = polylines.iter().enumerate().flat_map(|(form, places)| {
            places.windows(2).filter_map(move |pair| Some((form, Beam::between(pair[0], pair[1])?)))
        });
        let beams = Vec::from_iter(beams);
        let extent = |at: usize| boxed([0.0, beams[at].1.length].into_iter().map(|it| beams[at].1.at(it)), at);
        let index = RTree::bulk_load((0..beams.len()).map(extent).collect());

        let mut frame =
            Self { vertices: Vec::new(), paths: vec![Vec::new(); forms.len()], forms, surfaces: Vec::new() };
        let mut cells = FxHashMap::default();
        // First, so that a vertex is the very place that was given and not one worked out along a beam.
        polylines.iter().flatten().for_each(|&place| _ = frame.weld(place, &mut cells));
        for (at, &(form, beam)) in beams.iter().enumerate() {
            let near = index.locate_in_envelope_intersecting(extent(at).envelope()).map(|it| beams[it.data].1);
            let shared = near.flat_map(|it| [Some(it.origin), Some(it.at(it.length)), beam.crossing(it)]).flatten();
            let mut stops = Vec::from_iter(shared.filter(|&it| beam.holds(it)));
            stops.sort_by(|&a, &b| beam.along(a).total_cmp(&beam.along(b)));
            let stops = Vec::from_iter(stops.into_iter().map(|it| frame.weld(it, &mut cells)));
            frame.paths[form].extend(stops);
            frame.paths[form].dedup();
        }
        frame.surfaces = frame.cycles();
        frame.cut_holes();
        frame.face_outward();
        frame
    }

    /// The vertex at a place, which is added if there is none.
    fn weld(&mut self, place: Vec3, cells: &mut FxHashMap<[i64; 3], Vec<usize>>) -> usize {
        let cell = |place: Vec3| [0, 1, 2].map(|axis| (place[axis] / (1000.0 * EXACT)).floor() as i64);
        let corners = (0..8).map(|bits| Vec3::from_fn(|axis, _| if bits >> axis & 1 == 0 { -EXACT } else { EXACT }));
        let mut near = corners.filter_map(|it| cells.get(&cell(place + it))).flatten();
        near.find(|&&it| meet(self.vertices[it], place)).copied().unwrap_or_else(|| {
            cells.entry(cell(place)).or_default().push(self.vertices.len());
            self.vertices.push(place);
            self.vertices.len() - 1
        })
    }

    /// In each plane that two edges at a vertex span, the cycles that keep to the left.
    fn cycles(&self) -> Vec<Surface> {
        let mut next = vec![Vec::new(); self.vertices.len()];
        for pair in self.paths.iter().flat_map(|path| path.windows(2)) {
            if !next[pair[0]].contains(&pair[1]) {
                next[pair[0]].push(pair[1]);
                next[pair[1]].push(pair[0]);
            }
        }
        let (mut walked, mut surfaces) = (FxHashMap::<(usize, usize), Vec<Vec3>>::default(), Vec::new());
        for (from, neighbours) in next.iter().enumerate() {
            for &to in neighbours {
                let span = |to: usize| self.vertices[to] - self.vertices[from];
                for plane in distinct(neighbours.iter().filter_map(|&other| normal(span(to), span(other)))) {
                    let plane = plane * plane.dot(&Vec3::new(0.3137, 0.5731, 0.7571)).signum();
                    let (mut edge, mut ring) = ((from, to), Vec::new());
                    while walked.get(&edge).is_none_or(|planes| planes.iter().all(|&it| !are_parallel(it, plane))) {
                        walked.entry(edge).or_default().push(plane);
                        ring.push(edge.0);
                        edge = (edge.1, self.leftmost(edge, &next[edge.1], plane));
                    }
                    let surface = Surface { rings: vec![without_spurs(ring)], normal: plane };
                    if edge == (from, to)
                        && surface.rings[0].len() > 2
                        && ring::area(&self.polygon(&surface).outer) > EXACT
                    {
                        surfaces.push(surface);
                    }
                }
            }
        }
        surfaces
    }

    /// Of the vertices that an edge leads on to within a plane, the one furthest to the left. At a dead end it is where
    /// the edge came from.
    fn leftmost(&self, (from, at): (usize, usize), onward: &[usize], plane: Vec3) -> usize {
        let span = |to: usize| self.vertices[to] - self.vertices[at];
        let back = span(from);
        let turn = |&to: &usize| f64::atan2(plane.dot(&back.cross(&span(to))), back.dot(&span(to))).rem_euclid(TAU);
        let level = onward.iter().copied().filter(|&to| to != from && plane.dot(&span(to)).abs() < EXACT);
        level.max_by(|a, b| turn(a).total_cmp(&turn(b))).unwrap_or(from)
    }

    fn cut_holes(&mut self) {
        let extent = |at: usize| boxed(self.surfaces[at].rings[0].iter().map(|&it| self.vertices[it]), at);
        let index = RTree::bulk_load((0..self.surfaces.len()).map(extent).collect());
        let mut holes = Vec::new();
        for (at, inner) in self.surfaces.iter().enumerate() {
            let around = index.locate_in_envelope_intersecting(extent(at).envelope()).map(|it| it.data).filter(|&it| {
                let (outer, corner) = (&self.surfaces[it], self.vertices[inner.rings[0][0]]);
                are_parallel(outer.normal, inner.normal)
                    && outer.normal.dot(&(corner - self.vertices[outer.rings[0][0]])).abs() < EXACT
                    && inner.rings[0].iter().all(|it| !outer.rings[0].contains(it))
                    && self.polygon(outer).contains(self.within(outer, corner))
            });
            let area = |&it: &usize| self.polygon(&self.surfaces[it]).area();
            holes.extend(around.min_by(|a, b| area(a).total_cmp(&area(b))).map(|outer| (outer, at)));
        }
        for (outer, inner) in holes {
            let hole = self.surfaces[inner].rings[0].iter().rev().copied().collect();
            self.surfaces[outer].rings.push(hole);
        }
    }

    /// Turns each face away from the middle of the faces that share its vertices, which is outward on most buildings.
    fn face_outward(&mut self) {
        let middle =
            |it: &Surface| it.rings[0].iter().map(|&at| self.vertices[at]).sum::<Vec3>() / it.rings[0].len() as f64;
        let mut around = vec![(Vec3::zeros(), 0.0); self.vertices.len()];
        for (surface, middle) in self.surfaces.iter().map(|it| (it, middle(it))) {
            surface.rings[0].iter().for_each(|&at| around[at] = (around[at].0 + middle, around[at].1 + 1.0));
        }
        for surface in &mut self.surfaces {
            let inward: Vec3 = surface.rings[0].iter().map(|&at| around[at].0 / around[at].1 - self.vertices[at]).sum();
            if inward.dot(&surface.normal) > EXACT {
                surface.normal = -surface.normal;
                surface.rings.iter_mut().for_each(|ring| ring.reverse());
            }
        }
    }

    /// A place in the coordinates of a surface's plane.
    fn within(&self, surface: &Surface, place: Vec3) -> Point {
        let ([right, up], offset) = (basis(surface.normal), place - self.vertices[surface.rings[0][0]]);
        Point::new(right.dot(&offset), up.dot(&offset))
    }

    /// In the coordinates of its plane.
    pub fn polygon(&self, surface: &Surface) -> Polygon {
        let ring = |ring: &Vec<usize>| ring.iter().map(|&it| self.within(surface, self.vertices[it])).collect();
        Polygon { outer: ring(&surface.rings[0]), holes: surface.rings[1..].iter().map(ring).collect() }
    }

    /// For formats that have no holes.
    pub fn triangles(&self, surface: &Surface) -> Vec<[usize; 3]> {
        let (polygon, vertices) = (self.polygon(surface), surface.rings.concat());
        let points = Vec::from_iter(polygon.rings().flatten().copied());
        let vertex = |it: geo::Coord| points.iter().position(|&point| point == Point::new(it.x, it.y));
        let triangles = polygon.to_geo().earcut_triangles().into_iter().filter_map(|triangle| {
            let [a, b, c] = triangle.to_array().map(vertex);
            let [a, b, c] = [a?, b?, c?];
            Some(if ring::area(&[points[a], points[b], points[c]]) > 0.0 { [a, b, c] } else { [a, c, b] })
        });
        triangles.map(|it| it.map(|at| vertices[at])).collect()
    }
}

/// Without the edges that a walk took there and back.
fn without_spurs(walk: Vec<usize>) -> Vec<usize> {
    let mut ring = std::collections::VecDeque::new();
    for &vertex in walk.iter().chain(walk.first()) {
        if ring.len() > 1 && ring[ring.len() - 2] == vertex {
            ring.pop_back();
        } else {
            ring.push_back(vertex);
        }
    }
    while ring.len() > 3 && ring[1] == ring[ring.len() - 2] {
        ring.pop_front();
        ring.pop_back();
    }
    ring.pop_back();
    ring.into()
}
