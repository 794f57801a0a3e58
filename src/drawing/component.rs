//! One connected part of a drawing as a system of constraints: how free it is, and its other solutions.

use std::cell::RefCell;

use super::adjustment::{constraints_of, extent};
use super::document::{Document, Record};
use super::dragging::moved_marks;
use super::model::{Hold, Origin, Status};
use super::scope::Scope;
use super::{Drawing, Refusal};
use crate::geometry::{Point, Segment};
use crate::solve::{JunctionId, LineId, Relation, Spot};
use crate::system::{self, Element, Figure, Freedom, Plan, System};

/// A larger component is not looked at.
const MOST_LINES: usize = 400;

pub struct Component {
    /// In order, and as the system numbers them. The system may have more points, where lines merely cross.
    pub lines: Vec<LineId>,
    junctions: Vec<JunctionId>,
    system: System,
    pub freedom: Freedom,
}

impl Document {
    /// That of a line, unless it is too large.
    pub fn component(&self, line: LineId) -> Option<Component> {
        let mut lines = Some(Scope::component(self, line)).filter(|it| it.len() <= MOST_LINES)?;
        lines.sort_unstable();
        let index = |line: LineId| lines.binary_search(&line).ok();
        let mut constraints = Vec::from_iter(constraints_of(self, &lines).into_iter().map(|id| self.constraints[id]));
        constraints.retain(|it| {
            let counts = it.status == Status::Required || (it.status.holds() && it.relation.dimension().is_some());
            counts && it.origin != Origin::Borrowed && it.relation.lines().iter().all(|&line| index(line).is_some())
        });
        constraints.sort_by_key(|it| it.relation.dimension().is_some());
        let mut junctions = Vec::from_iter(constraints.iter().filter_map(|it| it.relation.junction()));
        junctions.sort_unstable();
        junctions.dedup();
        let (point, line) =
            (|id: JunctionId| junctions.binary_search(&id).ok(), |id: LineId| system::line(index(id).unwrap_or(0)));

        let system = RefCell::new(System {
            sketch: Figure {
                points: junctions.iter().map(|&id| self.junctions[id]).collect(),
                lines: lines.iter().map(|&id| self.lines[id].axis).collect(),
                circles: Vec::new(),
            },
            relations: Vec::new(),
            ends: lines
                .iter()
                .map(|&id| self.lines[id].ends)
                .map(|[from, to]| Some([point(from?)?, point(to?)?]))
                .collect(),
        });
        let spot = |spot: Spot| {
            let Spot::Crossing([a, b]) = spot else { return spot };
            let shared = self.junctions_on(a).find(|&it| self.junctions_on(b).any(|other| other == it)).and_then(point);
            Spot::Junction(system::point(shared.unwrap_or_else(|| {
                let System { sketch, relations, .. } = &mut *system.borrow_mut();
                relations.extend(
                    [a, b].map(|id| Relation::Through { line: line(id), junction: system::point(sketch.points.len()) }),
                );
                sketch.points.push(self.spot(spot));
                sketch.points.len() - 1
            })))
        };
        for constraint in constraints {
            let relation = match constraint.relation {
                Relation::Through { line: id, junction } => {
                    Relation::Through { line: line(id), junction: system::point(point(junction)?) }
                }
                Relation::Typed { dimension, value } => {
                    Relation::Typed { dimension: dimension.mapped(spot, line), value }
                }
                other => other.with_lines(line),
            };
            system.borrow_mut().relations.push(relation);
        }
        let system = system.into_inner();
        let mut freedom = system.freedom(&system.sketch);
        freedom.redundant.retain(|&at| system.relations[at].dimension().is_some());
        Some(Component { lines, junctions, system, freedom })
    }
}

/// A, B and so on, and then A2.
fn letter(at: usize) -> String {
    format!("{}{}", char::from(b'A' + (at % 26) as u8), if at < 26 { String::new() } else { (at / 26 + 1).to_string() })
}

impl Component {
    pub fn can_move(&self, line: LineId) -> bool {
        self.lines.binary_search(&line).is_ok_and(|at| self.freedom.movable.contains(&Element::Line(at)))
    }

    /// Its points, with the names that the steps know them by.
    pub fn corners(&self) -> impl Iterator<Item = (String, Point)> + '_ {
        self.system.sketch.points.iter().enumerate().map(|(at, &point)| (letter(at), point))
    }

    /// Its construction, in words.
    pub fn steps(&self, length: &dyn Fn(f64) -> String) -> Vec<String> {
        let name = |element: Element| match element {
            Element::Point(at) => letter(at),
            Element::Line(at) => self.system.ends[at]
                .map_or(format!("line {}", at + 1), |ends| format!("the line {}", ends.map(letter).join("–"))),
        };
        Plan::of(&self.system, &self.freedom.redundant).steps(&self.system, &name, length)
    }

    /// The likeliest first, starting with the drawing as it is.
    pub fn solutions(&self, most: usize) -> Vec<Figure> {
        self.system.solve(most).unwrap_or_default()
    }

    fn place(&self, doc: &mut Document, figure: &Figure) -> Result<(), Refusal> {
        if self.lines.iter().any(|&id| doc.lines[id].hold == Hold::Locked) {
            return Err("Some of it is locked. Unlock it to move it.".into());
        }
        let anchors =
            Vec::from_iter(self.lines.iter().map(|&id| doc.junctions_on(id).next().map(|it| (it, doc.junctions[it]))));
        self.junctions.iter().zip(&figure.points).for_each(|(&id, &point)| doc.put(Record::Junction(id, Some(point))));
        for ((&id, &axis), anchor) in self.lines.iter().zip(&figure.lines).zip(anchors) {
            // A free end keeps its distance from a junction.
            let (line, (was, is)) =
                (&doc.lines[id], anchor.map_or((axis.origin, axis.origin), |(id, was)| (was, doc.junctions[id])));
            let carried = |point: Point| axis.at(axis.along(is) + line.axis.direction.dot(point - was));
            let [from, to] =
                [0, 1].map(|end| line.ends[end].map_or(carried(line.segment.ends()[end]), |it| doc.junctions[it]));
            // The axis keeps its sense, for the signs of dimensions depend on it.
            let (segment, ends) = if axis.direction.dot(to - from) > 0.0 {
                (Segment(from, to), line.ends)
            } else {
                (Segment(to, from), [line.ends[1], line.ends[0]])
            };
            doc.edit_line(id, |line| (line.marks, line.axis, line.ends) = (moved_marks(line, segment), axis, ends));
            let segment = extent(doc, id, axis);
            doc.edit_line(id, |line| line.segment = segment);
        }
        Ok(())
    }
}

impl Drawing {
    /// Shows another solution of a component, in place of what was shown before.
    pub fn preview_solution(&mut self, component: &Component, figure: &Figure) -> Result<(), Refusal> {
        self.preview(|doc, _| component.place(doc, figure))
    }

    pub fn take_solution(&mut self, component: &Component, figure: &Figure) -> Result<(), Refusal> {
        self.edit(|doc, _| component.place(doc, figure))
    }
}
