//! Points, lines and circles under constraints: how free they are, how to construct them, and their solutions.
//!
//! This is what `eaves solve` is given, and how the window looks at one component of a drawing. The equations and their
//! adjustment are those of [`crate::solve`].

mod conflict;
mod construction;
mod counting;
mod figure;
mod freedom;
mod plan;
mod solving;
#[cfg(test)]
mod tests;

pub use figure::Figure;
pub use freedom::Freedom;
pub use plan::Plan;

use smallvec::SmallVec;

use crate::geometry::{Point, Segment, UncertainLine, bounds};
use crate::solve::{Dimension, JunctionId, LineId, Network, NetworkLine, Reach, Relation};

/// Points are taken to have been sketched to this share of the sketch's size, and lines this many times more roughly,
/// so that they follow their points.
const SKETCHED: (f64, f64) = (0.01, 10.0);

/// A vertex of the constraint graph. A circle is its centre, with one more degree of freedom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Element {
    Point(usize),
    Line(usize),
}

/// The ids in its relations are indexes into its points and its lines.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub sketch: Figure,
    pub relations: Vec<Relation>,
    /// The points at the ends of each line that has them. Such a line is directed from the first to the second.
    pub ends: Vec<Option<[usize; 2]>>,
}

pub fn point(at: usize) -> JunctionId {
    JunctionId(at as u32)
}

pub fn line(at: usize) -> LineId {
    LineId(at as u32)
}

/// Those that a relation is among, each once.
fn elements(relation: &Relation) -> SmallVec<[Element; 4]> {
    let dimension = relation.dimension();
    let typed = dimension.iter().flat_map(Dimension::junctions);
    let points = typed.chain(relation.junction()).map(|it| Element::Point(it.0 as usize));
    let mut elements =
        SmallVec::from_iter(points.chain(relation.lines().into_iter().map(|it| Element::Line(it.0 as usize))));
    elements.sort_unstable();
    elements.dedup();
    elements
}

impl System {
    /// The points that are fixed in x, and so in y too.
    fn fixed(&self) -> Vec<(usize, Point)> {
        let coordinates = |wanted: bool| {
            self.relations.iter().filter_map(move |relation| match (*relation, &elements(relation)[..]) {
                (Relation::Typed { dimension: Dimension::Coordinate(_, is_y), value }, &[Element::Point(at)])
                    if is_y == wanted =>
                {
                    Some((at, value))
                }
                _ => None,
            })
        };
        coordinates(false)
            .filter_map(|(at, x)| Some((at, Point::new(x, coordinates(true).find(|it| it.0 == at)?.1))))
            .collect()
    }

    /// The pairs of points that have a distance, and then those that end a line, each with the lower first.
    fn sides(&self) -> Vec<[usize; 2]> {
        let distances = self.relations.iter().filter(|it| matches!(it.dimension(), Some(Dimension::Distance(_))));
        let bars = distances.filter_map(|it| {
            if let [Element::Point(a), Element::Point(b)] = elements(it)[..] { Some([a, b]) } else { None }
        });
        bars.chain(self.ends.iter().flatten().map(|&[a, b]| [a.min(b), a.max(b)])).collect()
    }

    /// Without its relations. It lies at `start`, and is drawn toward `observed`.
    fn network(&self, start: &Figure, observed: &Figure) -> Network {
        let (size, mut network) = (observed.size(), Network::default());
        let variance = (SKETCHED.0 * size).powi(2);
        for (at, (&point, &seen)) in start.points.iter().zip(&observed.points).enumerate() {
            network.add_junction(self::point(at), point, Some(Reach::around(seen, variance).into()));
        }
        for (at, (&axis, &seen)) in start.lines.iter().zip(&observed.lines).enumerate() {
            let line = UncertainLine::through(
                Segment(seen.at(-size / 4.0), seen.at(size / 4.0)),
                variance * SKETCHED.1.powi(2),
            );
            network.add_line(self::line(at), NetworkLine { observed: line, axis, held: false });
        }
        start.circles.iter().for_each(|&(centre, radius)| network.add_circle(point(centre), radius, variance));
        network
    }

    /// Where a network has put everything.
    fn read(&self, network: &Network) -> Figure {
        Figure {
            points: (0..self.sketch.points.len()).map(|at| network.point(point(at))).collect(),
            lines: (0..self.sketch.lines.len()).map(|at| network.axis(line(at))).collect(),
            circles: self.sketch.circles.iter().map(|&(centre, _)| (centre, network.radius(point(centre)))).collect(),
        }
    }

    fn centre(&self) -> Point {
        bounds(self.sketch.points.iter().copied()).center()
    }
}
