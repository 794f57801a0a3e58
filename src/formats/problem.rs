//! The JSON of `eaves solve`: a system of constraints, and its answer. `docs/dimensions.md` describes both.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::geometry::{Point, Segment, angle};
use crate::limits::SYSTEM_SIZE;
use crate::solve::{Dimension, JunctionId, LineId, Relation, Spot};
use crate::system::{Element, Figure, Plan, System, line, point};
use crate::words::count;

/// No coordinate or value is larger than this, and no system has more points or constraints than that.
const LARGEST: f64 = 1e12;

/// By two of its points.
type Line = [String; 2];

#[derive(Deserialize)]
struct Given {
    points: BTreeMap<String, [f64; 2]>,
    #[serde(default)]
    circles: BTreeMap<String, Circle>,
    #[serde(default)]
    constraints: Vec<serde_json::Value>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
struct Circle {
    #[serde(alias = "center")]
    centre: String,
    radius: f64,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum Constraint {
    Distance {
        points: Option<[String; 2]>,
        point: Option<String>,
        line: Option<Line>,
        lines: Option<[Line; 2]>,
        circle: Option<String>,
        value: f64,
    },
    Angle {
        points: Option<[String; 3]>,
        lines: Option<[Line; 2]>,
        value: f64,
    },
    Parallel {
        lines: [Line; 2],
    },
    Orthogonal {
        lines: [Line; 2],
    },
    EqualLength {
        lines: [Line; 2],
    },
    Radius {
        circle: String,
        value: f64,
    },
    On {
        point: String,
        line: Option<Line>,
        circle: Option<String>,
    },
    Fixed {
        point: String,
        at: Option<[f64; 2]>,
    },
}

/// A system with the names of its parts.
#[derive(Default)]
struct Problem {
    system: System,
    /// In order.
    points: Vec<String>,
    circles: BTreeMap<String, Circle>,
    lines: BTreeMap<[usize; 2], usize>,
    /// For each relation, the constraint that it comes from, unless it only says that a line has its points.
    sources: Vec<Option<usize>>,
}

/// What became of a system of constraints.
#[derive(Clone, Debug, Serialize)]
pub struct Answer {
    status: &'static str,
    freedom: usize,
    counted_freedom: usize,
    redundant: Vec<usize>,
    conflicting: Vec<usize>,
    #[serde(flatten)]
    solution: Solution,
    movable: Vec<String>,
    steps: Vec<String>,
    alternatives: Vec<Solution>,
}

#[derive(Clone, Debug, Serialize)]
struct Solution {
    points: BTreeMap<String, [f64; 2]>,
    circles: BTreeMap<String, Circle>,
}

impl Answer {
    /// Solves the system that `json` describes, as `eaves solve` does, with up to `alternatives` other solutions.
    ///
    /// ```
    /// let answer = eaves::Answer::to(r#"{"points": {"A": [0, 0], "B": [9.8, 0.3]},
    ///     "constraints": [{"kind": "distance", "points": ["A", "B"], "value": 10}]}"#, 0)?;
    /// let ([ax, ay], [bx, by]) = (answer.point("A").unwrap(), answer.point("B").unwrap());
    /// assert!(((bx - ax).hypot(by - ay) - 10.0).abs() < 1e-9);
    /// # Ok::<(), eaves::Error>(())
    /// ```
    pub fn to(json: &str, alternatives: usize) -> Result<Self> {
        let given: Given = serde_json::from_str(json)
            .map_err(|error| Error::new(format!("this is no system of constraints: {error}")))?;
        Ok(Problem::new(given).map_err(Error::new)?.answer(alternatives))
    }

    /// Where a point has come to lie. In a system without a solution, that is where it was given.
    pub fn point(&self, name: &str) -> Option<[f64; 2]> {
        self.solution.points.get(name).copied()
    }

    /// The indexes of constraints that contradict each other. It is empty if there is a solution.
    pub fn conflicting(&self) -> &[usize] {
        &self.conflicting
    }

    pub(crate) fn text(&self) -> String {
        let list =
            |name: &str, items: Vec<String>| (!items.is_empty()).then(|| format!("{name}: {}", items.join(", ")));
        let numbers = |all: &[usize]| all.iter().map(usize::to_string).collect();
        let state = match self.freedom {
            0 => self.status.into(),
            degrees => format!("{}, with {} of freedom", self.status, count(degrees, "degree")),
        };
        let remarks = [
            Some(state),
            list("can move", self.movable.clone()),
            list("redundant", numbers(&self.redundant)),
            list("conflicting", numbers(&self.conflicting)),
        ];
        let steps = self.steps.iter().zip(1..).map(|(step, number)| format!("{number:>3}. {step}"));
        let solutions = [&self.solution]
            .into_iter()
            .chain(&self.alternatives)
            .zip(1..)
            .filter(|_| self.conflicting.is_empty())
            .flat_map(|(it, number)| {
                let points = it.points.iter().map(|(name, [x, y])| format!("  {name:<8} {x:>16.6} {y:>16.6}"));
                let circles =
                    it.circles.iter().map(|(name, circle)| format!("  {name:<8} radius {:.6}", circle.radius));
                [format!("solution {number}")].into_iter().chain(points).chain(circles)
            });
        Vec::from_iter(remarks.into_iter().flatten().chain(steps).chain(solutions)).join("\n")
    }
}

fn sane(value: f64, what: &str, may_be_zero: bool) -> Result<f64, String> {
    match value {
        _ if value > LARGEST => Err(format!("the {what} {value} is too large")),
        _ if value > 0.0 || (may_be_zero && value == 0.0) => Ok(value),
        _ => Err(format!(
            "the {what} must {}, and is {value}",
            if may_be_zero { "not be negative" } else { "be above zero" }
        )),
    }
}

impl Problem {
    fn new(Given { points, circles, constraints }: Given) -> Result<Self, String> {
        if points.is_empty() || points.len().max(constraints.len()) > SYSTEM_SIZE {
            return Err(format!("a system has from 1 to {SYSTEM_SIZE} points, and at most as many constraints"));
        }
        let mut problem = Self { points: points.keys().cloned().collect(), ..Self::default() };
        for (name, [x, y]) in points {
            sane(x.abs().max(y.abs()), "coordinate", true).map_err(|why| format!("point “{name}”: {why}"))?;
            problem.system.sketch.points.push(Point::new(x, y));
        }
        for (name, Circle { centre, radius }) in &circles {
            let circle = problem.point(centre).and_then(|centre| Ok((centre, sane(*radius, "radius", false)?)));
            let circle = circle.map_err(|why| format!("circle “{name}”: {why}"))?;
            problem.system.sketch.circles.push(circle);
        }
        if let Some((name, _)) =
            circles.iter().find(|(name, it)| circles.iter().any(|other| other.0 < *name && other.1.centre == it.centre))
        {
            return Err(format!(
                "circle “{name}” has the centre of another; give its radius as a distance from that point"
            ));
        }
        problem.circles = circles;
        for (at, constraint) in constraints.into_iter().enumerate() {
            let relations = serde_json::from_value(constraint)
                .map_err(|error| error.to_string())
                .and_then(|it| problem.relations(it));
            for relation in relations.map_err(|why| format!("constraint {at}: {why}"))? {
                problem.system.relations.push(relation);
                problem.sources.push(Some(at));
            }
        }
        Ok(problem)
    }

    fn point(&self, name: &String) -> Result<usize, String> {
        self.points.binary_search(name).map_err(|_| format!("there is no point “{name}”"))
    }

    fn pair(&self, [a, b]: &Line) -> Result<[usize; 2], String> {
        if a == b { Err(format!("it names the point “{a}” twice")) } else { Ok([self.point(a)?, self.point(b)?]) }
    }

    fn centre(&self, name: &str) -> Result<JunctionId, String> {
        self.point(&self.circles.get(name).ok_or_else(|| format!("there is no circle “{name}”"))?.centre).map(point)
    }

    /// The line through two points, and 1 if it runs that way or else −1.
    fn line(&mut self, names: &Line) -> Result<(LineId, f64), String> {
        let ([a, b], System { sketch, relations, ends }) = (self.pair(names)?, &mut self.system);
        let own = [a.min(b), a.max(b)];
        if sketch.points[a] == sketch.points[b] {
            return Err(format!("“{}” and “{}” are given at one place, so they show no line", names[0], names[1]));
        }
        let at = *self.lines.entry(own).or_insert(sketch.lines.len());
        if at == sketch.lines.len() {
            sketch.lines.push(Segment(sketch.points[own[0]], sketch.points[own[1]]).axis());
            ends.push(Some(own));
            relations.extend(own.map(|it| Relation::Through { line: line(at), junction: point(it) }));
            self.sources.extend([None; 2]);
        }
        Ok((line(at), if a < b { 1.0 } else { -1.0 }))
    }

    fn two_lines(&mut self, [a, b]: &[Line; 2]) -> Result<([LineId; 2], f64), String> {
        let (a, b) = (self.line(a)?, self.line(b)?);
        if a.0 == b.0 { Err("it names one line twice".into()) } else { Ok(([a.0, b.0], a.1 * b.1)) }
    }

    /// Sides and senses are taken from the sketch.
    fn relations(&mut self, constraint: Constraint) -> Result<Vec<Relation>, String> {
        let (typed, spot) = (|dimension, value| Relation::Typed { dimension, value }, |at| Spot::Junction(point(at)));
        let axis = |problem: &Self, id: LineId| problem.system.sketch.lines[id.0 as usize];
        Ok(match constraint {
            Constraint::Distance { points, point, line, lines, circle, value } => {
                match (points, point, line, lines, circle) {
                    (Some(points), None, None, None, None) => {
                        vec![typed(Dimension::Distance(self.pair(&points)?.map(spot)), sane(value, "distance", false)?)]
                    }
                    (None, Some(point), Some(line), None, None) => {
                        let (point, (line, _)) = (self.point(&point)?, self.line(&line)?);
                        vec![typed(
                            Dimension::Offset(spot(point), line),
                            sane(value, "distance", true)?
                                .copysign(axis(self, line).across(self.system.sketch.points[point])),
                        )]
                    }
                    (None, None, None, Some(lines), None) => {
                        let (lines @ [a, b], _) = self.two_lines(&lines)?;
                        let gap = sane(value, "distance", true)?.copysign(axis(self, a).across(axis(self, b).origin));
                        vec![Relation::Angle { lines, eighths: 0 }, typed(Dimension::Gap(lines), gap)]
                    }
                    (None, Some(point), None, None, Some(circle)) => vec![typed(
                        Dimension::Outside(spot(self.point(&point)?), self.centre(&circle)?),
                        sane(value, "distance", true)?,
                    )],
                    (None, None, Some(line), None, Some(circle)) => vec![typed(
                        Dimension::Clearance(self.line(&line)?.0, self.centre(&circle)?),
                        sane(value, "distance", true)?,
                    )],
                    _ => {
                        return Err("a distance takes “points”, “lines”, or two of “point”, “line” and “circle”".into());
                    }
                }
            }
            Constraint::Angle { points, lines, value } => {
                let lines = match (points, lines) {
                    (Some([a, corner, b]), None) => [[corner.clone(), a], [corner, b]],
                    (None, Some(lines)) => lines,
                    _ => return Err("an angle takes three “points”, the corner second, or two “lines”".into()),
                };
                if !(0.0..=180.0).contains(&value) {
                    return Err(format!("the angle must be from 0 to 180 degrees, and is {value}"));
                }
                let (lines @ [a, b], sense) = self.two_lines(&lines)?;
                let turn = if sense > 0.0 { value } else { 180.0 - value };
                vec![typed(
                    Dimension::Angle(lines),
                    turn.to_radians().copysign(angle(axis(self, a).direction, axis(self, b).direction)),
                )]
            }
            Constraint::Parallel { lines } => vec![Relation::Angle { lines: self.two_lines(&lines)?.0, eighths: 0 }],
            Constraint::Orthogonal { lines } => vec![Relation::Angle { lines: self.two_lines(&lines)?.0, eighths: 2 }],
            Constraint::EqualLength { lines: [first, second] } => {
                let ([a, b], [c, d]) = (self.pair(&first)?, self.pair(&second)?);
                vec![typed(Dimension::Difference([a, b, c, d].map(spot)), 0.0)]
            }
            Constraint::Radius { circle, value } => {
                vec![typed(Dimension::Radius(self.centre(&circle)?), sane(value, "radius", false)?)]
            }
            Constraint::On { point, line: Some(line), circle: None } => {
                vec![typed(Dimension::Offset(spot(self.point(&point)?), self.line(&line)?.0), 0.0)]
            }
            Constraint::On { point, line: None, circle: Some(circle) } => {
                vec![typed(Dimension::Outside(spot(self.point(&point)?), self.centre(&circle)?), 0.0)]
            }
            Constraint::On { .. } => return Err("a point is on either a “line” or a “circle”".into()),
            Constraint::Fixed { point, at } => {
                let point = self.point(&point)?;
                let Point { x, y } = at.map_or(self.system.sketch.points[point], |[x, y]| Point::new(x, y));
                sane(x.abs().max(y.abs()), "coordinate", true)?;
                vec![
                    typed(Dimension::Coordinate(spot(point), false), x),
                    typed(Dimension::Coordinate(spot(point), true), y),
                ]
            }
        })
    }

    fn solution(&self, figure: &Figure) -> Solution {
        let circles = self
            .circles
            .iter()
            .zip(&figure.circles)
            .map(|((name, it), &(_, radius))| (name.clone(), Circle { radius, ..it.clone() }));
        Solution {
            points: self.points.iter().cloned().zip(figure.points.iter().map(|it| [it.x, it.y])).collect(),
            circles: circles.collect(),
        }
    }

    fn answer(&self, alternatives: usize) -> Answer {
        let (system, outcome) = (&self.system, self.system.solve(alternatives.saturating_add(1)));
        let constraints = |relations: &[usize]| {
            let mut constraints = Vec::from_iter(relations.iter().filter_map(|&at| self.sources[at]));
            constraints.dedup();
            constraints
        };
        let name = |element: Element| match element {
            Element::Point(at) => self.points[at].clone(),
            Element::Line(at) => {
                format!("the line {}", system.ends[at].unwrap_or_default().map(|it| self.points[it].as_str()).join("–"))
            }
        };
        let figures = outcome.as_deref().unwrap_or(std::slice::from_ref(&system.sketch));
        let freedom = system.freedom(&figures[0]);
        let mut answer = Answer {
            status: "inconsistent",
            freedom: freedom.degrees,
            counted_freedom: freedom.counted,
            redundant: Vec::new(),
            conflicting: outcome.as_ref().err().map(|it| constraints(&it.0)).unwrap_or_default(),
            solution: self.solution(&figures[0]),
            movable: freedom.movable.iter().filter(|it| matches!(it, Element::Point(_))).map(|&it| name(it)).collect(),
            steps: Vec::new(),
            alternatives: figures[1..].iter().map(|it| self.solution(it)).collect(),
        };
        if outcome.is_ok() {
            let plan = Plan::of(system, &freedom.redundant);
            (answer.status, answer.redundant) = (freedom.state().name(), constraints(&freedom.redundant));
            answer.steps = plan.steps(system, &name, &|length| length.to_string());
        }
        answer
    }
}
