//! Laman's condition by the pebble game (Jacobs and Hendrickson), on a graph whose edges may join several vertices.
//!
//! Each vertex has a pebble for each degree of freedom, and an edge takes one. It is independent only if, before that,
//! its vertices can gather four: one for itself, and three for moving and turning the whole.

use super::{Element, System, elements};
use crate::solve::{Dimension, Relation};

const RIGID: usize = 3;

struct Game {
    pebbles: Vec<usize>,
    /// For each vertex, the edges that its other pebbles lie on.
    covered: Vec<Vec<Vec<usize>>>,
}

impl Game {
    /// Says whether the edge was independent.
    fn add(&mut self, edge: Vec<usize>) -> bool {
        // A radius is a matter of one circle alone.
        let needed = if edge.len() == 1 { 1 } else { RIGID + 1 };
        while edge.iter().map(|&it| self.pebbles[it]).sum::<usize>() < needed {
            if !self.fetch(&edge) {
                return false;
            }
        }
        let Some(&vertex) = edge.iter().find(|&&it| self.pebbles[it] > 0) else { return false };
        self.pebbles[vertex] -= 1;
        self.covered[vertex].push(edge);
        true
    }

    /// Brings a pebble from elsewhere to one of `vertices`, by handing on the edges along the way.
    fn fetch(&mut self, vertices: &[usize]) -> bool {
        let (mut came_by, mut open) = (vec![None; self.pebbles.len()], vertices.to_vec());
        while let Some(vertex) = open.pop() {
            if self.pebbles[vertex] > 0 && came_by[vertex].is_some() {
                let mut to = vertex;
                self.pebbles[to] -= 1;
                while let Some((from, edge)) = came_by[to] {
                    let edge = Vec::swap_remove(&mut self.covered[from], edge);
                    self.covered[to].push(edge);
                    to = from;
                }
                self.pebbles[to] += 1;
                return true;
            }
            for (at, &other) in
                self.covered[vertex].iter().enumerate().flat_map(|(at, edge)| edge.iter().map(move |it| (at, it)))
            {
                if came_by[other].is_none() && !vertices.contains(&other) {
                    came_by[other] = Some((vertex, at));
                    open.push(other);
                }
            }
        }
        false
    }
}

impl System {
    /// How many of its relations are independent by counting alone.
    pub(super) fn counted(&self) -> usize {
        let (points, ground) = (self.sketch.points.len(), self.sketch.points.len() + self.sketch.lines.len());
        let mut game = Game { pebbles: vec![2; ground + 1], covered: vec![Vec::new(); ground + 1] };
        game.pebbles[ground] = RIGID;
        self.sketch.circles.iter().for_each(|&(centre, _)| game.pebbles[centre] += 1);
        let edges = self.relations.iter().map(|relation| {
            let vertices = elements(relation).into_iter().map(|it| match it {
                Element::Point(at) => at,
                Element::Line(at) => points + at,
            });
            let is_grounded = matches!(
                relation,
                Relation::Heading { .. } | Relation::Typed { dimension: Dimension::Coordinate(..), .. }
            );
            Vec::from_iter(vertices.chain(is_grounded.then_some(ground)))
        });
        let mut edges = Vec::from_iter(edges);
        edges.sort_by_key(|edge| edge.len() > 1);
        edges.into_iter().map(|edge| usize::from(game.add(edge))).sum()
    }
}
