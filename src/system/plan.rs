//! Finds a construction by merging rigid clusters three at a time (Fudos and Hoffmann).
//!
//! Each constraint between two elements is a cluster. Three clusters that share one element pair by pair are rigid
//! together: the three shared elements make a triangle that ruler and compass can draw.

use std::collections::{BTreeMap, BTreeSet};

use super::{Element, System, elements};
use crate::solve::{Dimension, Relation};

/// The third element is placed from the first two, which are in the cluster that the others join.
#[derive(Clone, Copy, Debug)]
pub struct Merge {
    /// Each by the relation that it began as. The second has the first element, and the third the second.
    pub clusters: [usize; 3],
    pub elements: [Element; 3],
    /// How many elements each had.
    sizes: [usize; 3],
}

#[derive(Default)]
pub struct Plan {
    pub merges: Vec<Merge>,
    /// The elements of each cluster that is left.
    pub clusters: BTreeMap<usize, BTreeSet<Element>>,
    of_element: BTreeMap<Element, BTreeSet<usize>>,
}

impl Plan {
    /// Without the relations that are `redundant`, which are in order.
    pub fn of(system: &System, redundant: &[usize]) -> Self {
        let mut plan = Self::default();
        for at in (0..system.relations.len()).filter(|at| redundant.binary_search(at).is_err()) {
            let (relation, elements) = (system.relations[at], elements(&system.relations[at]));
            let is_plain = matches!(relation, Relation::Through { .. } | Relation::Angle { eighths: 1.., .. })
                || matches!(
                    relation.dimension(),
                    Some(Dimension::Distance(_) | Dimension::Offset(..) | Dimension::Angle(_))
                );
            if is_plain && elements.len() == 2 {
                elements.iter().for_each(|&it| _ = plan.of_element.entry(it).or_default().insert(at));
                plan.clusters.insert(at, elements.into_iter().collect());
            }
        }
        let mut merged = true;
        while std::mem::take(&mut merged) {
            for cluster in Vec::from_iter(plan.clusters.keys().copied()) {
                if let Some(merge) = plan.triangle(cluster) {
                    plan.merge(merge);
                    merged = true;
                }
            }
        }
        plan
    }

    /// One in which a cluster is not the largest, and is the second.
    fn triangle(&self, second: usize) -> Option<Merge> {
        let own = self.clusters.get(&second)?;
        let others = |element: &Element| self.of_element[element].iter().copied().filter(move |&it| it != second);
        let only_shared = |a: usize, b: usize| {
            let mut shared = self.clusters[&a].intersection(&self.clusters[&b]);
            shared.next().copied().filter(|_| shared.next().is_none())
        };
        let size = |cluster: usize| self.clusters[&cluster].len();
        let links = || own.iter().flat_map(|element| others(element).map(move |cluster| (*element, cluster)));
        let mut firsts = Vec::from_iter(links().filter(|it| size(it.1) >= own.len()));
        firsts.sort_by_key(|it| usize::MAX - size(it.1));
        firsts.into_iter().find_map(|(x, first)| {
            links().filter(|it| it.0 != x && it.1 != first && size(it.1) <= size(first)).find_map(|(z, third)| {
                let y = only_shared(first, third).filter(|&y| y != x && y != z)?;
                let has_point = [x, y, z].iter().any(|it| matches!(it, Element::Point(_)));
                let is_triangle =
                    has_point && only_shared(first, second).is_some() && only_shared(second, third).is_some();
                let clusters = [first, second, third];
                is_triangle.then(|| Merge { clusters, elements: [x, y, z], sizes: clusters.map(size) })
            })
        })
    }

    fn merge(&mut self, merge: Merge) {
        let [first, others @ ..] = merge.clusters;
        for other in others {
            for element in self.clusters.remove(&other).unwrap_or_default() {
                let clusters = self.of_element.entry(element).or_default();
                clusters.remove(&other);
                clusters.insert(first);
                self.clusters.entry(first).or_default().insert(element);
            }
        }
        self.merges.push(merge);
    }

    /// Whether it places every element.
    pub fn is_complete(&self, system: &System) -> bool {
        let count = system.sketch.points.len() + system.sketch.lines.len();
        system.sketch.circles.is_empty() && self.clusters.values().any(|it| it.len() == count)
    }

    /// In words. `name` names an element, and `length` writes one.
    pub fn steps(
        &self,
        system: &System,
        name: &dyn Fn(Element) -> String,
        length: &dyn Fn(f64) -> String,
    ) -> Vec<String> {
        let bond = |relation: usize, placed: Element, from: Element| match (system.relations[relation], placed) {
            (Relation::Angle { eighths: 2, .. }, _) => format!("square to {}", name(from)),
            (Relation::Angle { .. }, _) => format!("at 45° to {}", name(from)),
            (Relation::Typed { dimension: Dimension::Angle(_), value }, _) => {
                format!("at {}° to {}", (value.abs().to_degrees() * 1e4).round() / 1e4, name(from))
            }
            (Relation::Typed { value, .. }, _) if value != 0.0 => {
                format!("{} from {}", length(value.abs()), name(from))
            }
            (_, Element::Point(_)) => format!("on {}", name(from)),
            (_, Element::Line(_)) => format!("through {}", name(from)),
        };
        let mut steps = Vec::new();
        for &Merge { clusters, elements: [x, y, z], sizes } in &self.merges {
            if sizes[0] == 2 {
                let part = if steps.is_empty() { "Start with" } else { "Apart from that, take" };
                steps.push(format!("{part} {}, and {} {}.", name(x), name(y), bond(clusters[0], y, x)));
            }
            let [a, b] = [(1, x), (2, y)].map(|(at, from)| match sizes[at] {
                2 => bond(clusters[at], z, from),
                _ => format!("as it lies to {} in their rigid part", name(from)),
            });
            let carried = if sizes[1].max(sizes[2]) > 2 { "; the rest of each such part follows" } else { "" };
            steps.push(format!("Place {} {a} and {b}{carried}.", name(z)));
        }
        match self.clusters.iter().next() {
            _ if system.relations.is_empty() => {}
            Some((&only, own)) if self.is_complete(system) && own.len() == 2 => {
                let [x, y] = [own.first(), own.last()].map(|it| it.copied().unwrap_or(Element::Point(0)));
                steps.push(format!("Start with {}, and {} {}.", name(x), name(y), bond(only, y, x)));
            }
            _ if self.is_complete(system) => {}
            _ if steps.is_empty() => {
                steps.push("No three constraints make a triangle, so solve them together, numerically.".into())
            }
            _ => steps.push("No further triangle can be drawn, so solve the rest together, numerically.".into()),
        }
        steps
    }
}
