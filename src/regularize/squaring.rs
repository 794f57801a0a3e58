//! Sorts the straight walls of a block into classes of directions, by the test that strokes are put to.

use super::graph::Graph;
use super::walls::{Form, Wall};
use crate::geometry::wrap;
use crate::infer::directions;
use crate::solve::EIGHTH_TURN;

/// A wall is tested against so many of its footprint's best-known classes.
const MOST_TRIED: usize = 8;

/// Walls that turn as one.
#[derive(Clone, Debug, Default)]
pub struct Class {
    /// The pooled direction, and the inverse of its variance.
    pub angle: f64,
    weight: f64,
    /// Each wall, numbered through all the chains, with the eighths of a turn from the class to it.
    pub walls: Vec<(usize, u8)>,
}

pub fn classes(graph: &Graph, walls: &[Vec<Wall>]) -> Vec<Class> {
    let alone = walls.iter().flatten().enumerate().map(|(at, wall)| match wall.form {
        Form::Straight(line, _) => {
            Class { angle: line.axis.angle(), weight: line.angle_variance.recip(), walls: vec![(at, 0)] }
        }
        Form::Round(..) => Class::default(),
    });
    let mut classes: Vec<Class> = alone.collect();
    let (mut class_of, mut firsts) = (Vec::from_iter(0..classes.len()), vec![0]);
    walls.iter().enumerate().for_each(|(at, chain)| firsts.push(firsts[at] + chain.len()));

    for footprint in 0..graph.footprints.len() {
        let own = graph.chains_of(footprint).flat_map(|chain| &class_of[firsts[chain]..firsts[chain + 1]]);
        let mut own: Vec<usize> = own.copied().filter(|&it| !classes[it].walls.is_empty()).collect();
        own.sort_by(|&a, &b| classes[b].weight.total_cmp(&classes[a].weight).then(a.cmp(&b)));
        own.dedup();
        let mut hosts: Vec<usize> = Vec::new();
        for guest in own {
            let offers = hosts.iter().take(MOST_TRIED).filter_map(|&host| {
                let (host_class, class) = (&classes[host], &classes[guest]);
                let variance = host_class.weight.recip() + class.weight.recip();
                directions::between_walls(class.angle - host_class.angle, variance)
                    .map(|(odds, eighths)| (odds, eighths, host))
            });
            let Some((_, eighths, host)) = offers.max_by(|a, b| a.0.total_cmp(&b.0)) else {
                hosts.push(guest);
                continue;
            };
            let (class, host_class) = (std::mem::take(&mut classes[guest]), &mut classes[host]);
            host_class.weight += class.weight;
            host_class.angle +=
                wrap(class.angle - host_class.angle - f64::from(eighths) * EIGHTH_TURN, 4.0 * EIGHTH_TURN)
                    * class.weight
                    / host_class.weight;
            host_class.walls.extend(class.walls.iter().map(|&(wall, own)| (wall, (own + eighths) % 4)));
            class.walls.iter().for_each(|&(wall, _)| class_of[wall] = host);
        }
    }
    classes.retain(|class| !class.walls.is_empty());
    classes
}
