//! Which relations of a system without a solution contradict each other.

use std::collections::{BTreeMap, BTreeSet};

use super::{Element, Figure, System, elements, line, point};
use crate::solve::{Dimension, JunctionId, LineId, Relation, Spot};

/// The search starts among so many relations, and then among so many times more each time.
const NEIGHBOURHOOD: (usize, usize) = (24, 4);

impl System {
    /// Most conflicts are local, and a test costs more the more it takes in. So the search widens from the relation that
    /// the sketch misses most, until it has taken in one.
    pub(super) fn conflict(&self) -> Vec<usize> {
        let (order, mut count) = (self.outward(), NEIGHBOURHOOD.0);
        while count < order.len() && self.can_hold(&order[..count]) {
            count *= NEIGHBOURHOOD.1;
        }
        let mut suspects = order[..count.min(order.len())].to_vec();
        suspects.sort_unstable();
        self.culprits(&[], &suspects)
    }

    /// Every relation, breadth first from the one that the sketch misses most.
    fn outward(&self) -> Vec<usize> {
        let target = self.target();
        let (network, size) = (self.network(&target, &target), target.size());
        let misfit = |it: Relation| network.value(it).abs() * if it.is_angular() { size / 4.0 } else { 1.0 };
        let mut seeds = Vec::from_iter(self.relations.iter().map(|&it| misfit(it)).enumerate());
        seeds.sort_by(|a, b| b.1.total_cmp(&a.1));

        let mut at_element = BTreeMap::<Element, Vec<usize>>::new();
        for (at, relation) in self.relations.iter().enumerate() {
            elements(relation).into_iter().for_each(|it| at_element.entry(it).or_default().push(at));
        }
        let (mut order, mut seen, mut next) = (Vec::new(), BTreeSet::new(), 0);
        for (seed, _) in seeds {
            order.extend(seen.insert(seed).then_some(seed));
            while let Some(&at) = order.get(next) {
                let beside = elements(&self.relations[at]).into_iter().filter_map(|it| at_element.remove(&it));
                order.extend(beside.flatten().filter(|&it| seen.insert(it)));
                next += 1;
            }
        }
        order
    }

    /// The fewest of `suspects` that have no solution together with `kept`, given that all of them have none. It halves
    /// them as Junker's QuickXplain does.
    fn culprits(&self, kept: &[usize], suspects: &[usize]) -> Vec<usize> {
        if suspects.len() < 2 {
            return suspects.to_vec();
        }
        let (early, late) = suspects.split_at(suspects.len() / 2);
        let with_early = [kept, early].concat();
        let late = if self.can_hold(&with_early) { self.culprits(&with_early, late) } else { Vec::new() };
        let with_late = [kept, &late].concat();
        let early =
            if late.is_empty() || self.can_hold(&with_late) { self.culprits(&with_late, early) } else { Vec::new() };
        [early, late].concat()
    }

    /// That a line passes through its own points is never in doubt.
    fn can_hold(&self, chosen: &[usize]) -> bool {
        let mut chosen = BTreeSet::from_iter(chosen.iter().copied());
        let lines = BTreeSet::from_iter(chosen.iter().flat_map(|&at| self.relations[at].lines()));
        let is_own = |it: &Relation| matches!(it, Relation::Through { line, .. } if lines.contains(line));
        chosen.extend((0..self.relations.len()).filter(|&at| is_own(&self.relations[at])));
        !self.only(Vec::from_iter(chosen.into_iter().map(|at| self.relations[at]))).solutions(1).is_empty()
    }

    /// The system of these relations and what they are among, numbered afresh.
    fn only(&self, relations: Vec<Relation>) -> Self {
        let (mut points, mut lines) = (BTreeSet::new(), BTreeSet::new());
        for element in relations.iter().flat_map(elements) {
            match element {
                Element::Point(at) => _ = points.insert(at),
                Element::Line(at) => _ = lines.insert(at),
            }
        }
        points.extend(lines.iter().filter_map(|&at| self.ends[at]).flatten());
        let (points, lines) = (Vec::from_iter(points), Vec::from_iter(lines));
        let place = |old: usize| points.partition_point(|&it| it < old);
        let new_point = |old: JunctionId| point(place(old.0 as usize));
        let new_line = |old: LineId| line(lines.partition_point(|&it| it < old.0 as usize));
        let new_spot = |spot| if let Spot::Junction(id) = spot { Spot::Junction(new_point(id)) } else { spot };
        let relations = relations.into_iter().map(|relation| match relation.with_lines(new_line) {
            Relation::Through { line, junction } => Relation::Through { line, junction: new_point(junction) },
            Relation::Typed { dimension, value } => {
                let mut dimension = dimension.mapped(new_spot, |line| line);
                if let Dimension::Radius(centre) | Dimension::Outside(_, centre) | Dimension::Clearance(_, centre) =
                    &mut dimension
                {
                    *centre = new_point(*centre);
                }
                Relation::Typed { dimension, value }
            }
            other => other,
        });
        let circles = self.sketch.circles.iter().filter(|it| points.binary_search(&it.0).is_ok());
        Self {
            sketch: Figure {
                points: points.iter().map(|&at| self.sketch.points[at]).collect(),
                lines: lines.iter().map(|&at| self.sketch.lines[at]).collect(),
                circles: circles.map(|&(centre, radius)| (place(centre), radius)).collect(),
            },
            relations: relations.collect(),
            ends: lines.iter().map(|&at| self.ends[at].map(|ends| ends.map(place))).collect(),
        }
    }
}
