//! Parallel, orthogonal and diagonal relations between classes of directions.
//!
//! A line is tested against a whole class, whose pooled direction is far better known than any one member's.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use super::{Hypothesis, Kind, Settings};
use crate::geometry::Segment;
use crate::solve::{EIGHTH_TURN, HEADINGS, LineId, Network, Relation};

/// Builders and orthophotos miss a right angle by about this much, in radians.
const SQUARE_SLACK: f64 = 0.01;
/// The odds that a wall is square to the other walls, that a line on the roof is, and that two lines on the roof are
/// square to each other but not to the walls.
const SQUARE_ODDS: f64 = 8.0;
const RIDGE_ODDS: f64 = 0.5;
const HIP_ODDS: f64 = 0.05;
/// The odds that a line is at 45° to the others.
const DIAGONAL_ODDS: f64 = 0.15;
/// The odds that a building shares the direction of its neighbour exactly.
const NEIGHBOUR_ODDS: f64 = 0.05;

/// The odds that a sketched line is meant to be horizontal or vertical, and that it is meant to be isometric.
const UPRIGHT_ODDS: f64 = 2.0;
const ISOMETRIC_ODDS: f64 = 0.5;

/// A line as the search for relations sees it.
#[derive(Clone, Copy, Debug)]
pub struct Subject {
    pub id: LineId,
    pub segment: Segment,
    /// The hand's standard deviation.
    pub sigma: f64,
    /// Whether it is part of the work in hand. Relations are not sought among finished lines.
    pub open: bool,
    pub on_roof: bool,
}

impl Subject {
    pub fn touches(&self, other: &Self) -> bool {
        self.segment.gap(other.segment) < 3.0 * self.sigma.hypot(other.sigma)
    }
}

/// Lines that turn as one.
pub struct Class<'a> {
    pub members: Vec<&'a Subject>,
    /// Of the pooled observed direction; zero if the class is held.
    pub variance: f64,
}

impl<'a> Class<'a> {
    /// The classes that `subjects`, sorted by id, fall into.
    pub fn all(network: &Network, subjects: &'a [Subject]) -> Vec<Self> {
        let subject =
            |id: &LineId| subjects.binary_search_by_key(id, |subject| subject.id).ok().map(|at| &subjects[at]);
        let classes = network.classes().into_iter().map(|class| {
            let lines = class.iter().map(|&id| network.line(id));
            let weight: f64 =
                lines.map(|line| if line.held { f64::INFINITY } else { line.observed.angle_variance.recip() }).sum();
            Self { members: class.iter().filter_map(subject).collect(), variance: weight.recip() }
        });
        classes.filter(|class| !class.members.is_empty()).collect()
    }

    fn has_wall(&self) -> bool {
        self.members.iter().any(|member| !member.on_roof)
    }

    pub fn is_open(&self) -> bool {
        self.members.iter().any(|member| member.open)
    }
}

/// The relations between two classes that the observed directions leave possible, the most probable first.
pub fn hypotheses(network: &Network, subjects: &[Subject], settings: &Settings) -> Vec<Hypothesis> {
    let classes = Class::all(network, subjects);
    let mut ranked = Vec::new();
    for (at, b) in classes.iter().enumerate() {
        for a in classes[..at].iter().filter(|a| (a.is_open() || b.is_open()) && a.variance + b.variance > 0.0) {
            let variance = a.variance + b.variance;
            let turn = (network.axis(b.members[0].id).angle() - network.axis(a.members[0].id).angle()).rem_euclid(PI);
            for eighths in [(turn / EIGHTH_TURN).floor(), (turn / EIGHTH_TURN).floor() + 1.0] {
                let misfit = turn - eighths * EIGHTH_TURN;
                if misfit * misfit < 2.0 * settings.significance.one * (variance + SQUARE_SLACK.powi(2))
                    && let Some(relation) = plainest(network, a, b, eighths as u8, settings)
                {
                    let hypothesis = hypothesis(relation, [a.has_wall(), b.has_wall()]);
                    ranked.push((hypothesis.odds(misfit, variance), hypothesis));
                }
            }
        }
    }
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.into_iter().map(|(_, hypothesis)| hypothesis).collect()
}

/// `walls` says of either class whether it has a wall.
fn hypothesis(relation: Relation, walls: [bool; 2]) -> Hypothesis {
    let (odds, slack, doubtful) = match (Kind::of(relation), walls[0], walls[1]) {
        (Kind::Diagonal, ..) => (DIAGONAL_ODDS, 0.0, true),
        (_, true, true) => (SQUARE_ODDS, SQUARE_SLACK, false),
        (_, false, false) => (HIP_ODDS, 0.0, true),
        _ => (RIDGE_ODDS, 0.0, true),
    };
    Hypothesis { relation, slack: slack * slack, prior: odds * FRAC_PI_2, doubtful }
}

/// The test for two classes of walls that are `turn` apart, with `variance`, where there is no drawing to ask. Gives the
/// log odds of the likeliest relation that passes, and its eighths of a turn.
pub fn between_walls(turn: f64, variance: f64) -> Option<(f64, u8)> {
    static SETTINGS: LazyLock<Settings> = LazyLock::new(|| Settings { over_imagery: true, ..Settings::default() });
    let turn = turn.rem_euclid(PI);
    let passed = [0.0, 1.0].into_iter().filter_map(|above| {
        let eighths = (turn / EIGHTH_TURN).floor() + above;
        let (misfit, eighths) = (turn - eighths * EIGHTH_TURN, eighths as u8 % 4);
        let hypothesis = hypothesis(Relation::Angle { lines: [LineId(0), LineId(1)], eighths }, [true; 2]);
        hypothesis.passes(misfit, variance, &SETTINGS).then(|| (hypothesis.odds(misfit, variance), eighths))
    });
    passed.max_by(|a, b| a.0.total_cmp(&b.0))
}

/// That a sketched line follows an axis of the sheet, or of an isometric view.
pub fn headings(line: LineId) -> [Hypothesis; 4] {
    HEADINGS.map(|sixths| {
        let odds = if Kind::of_heading(sixths) == Kind::Isometric { ISOMETRIC_ODDS } else { UPRIGHT_ODDS };
        Hypothesis { relation: Relation::Heading { line, sixths }, slack: 0.0, prior: odds * FRAC_PI_2, doubtful: true }
    })
}

/// That `line` takes its direction from `lender`, which stays put. `within` says that it lies on the lender's roof.
pub fn loan(network: &Network, lender: LineId, line: LineId, within: bool) -> Hypothesis {
    let turn = (network.axis(line).angle() - network.axis(lender).angle()).rem_euclid(PI);
    let relation = Relation::Angle { lines: [lender, line], eighths: (turn / FRAC_PI_2).round() as u8 % 2 * 2 };
    let odds = if within { RIDGE_ODDS } else { NEIGHBOUR_ODDS };
    Hypothesis { relation, slack: 0.0, prior: odds * FRAC_PI_2, doubtful: true }
}

/// Of the relations that would put the first member of `b` at `eighths` from that of `a`, the one that a person would
/// name: square rather than diagonal, and between the nearest lines.
fn plainest(network: &Network, a: &Class, b: &Class, eighths: u8, settings: &Settings) -> Option<Relation> {
    let from_first = |class: &Class, member: &Subject| network.eighths(class.members[0].id, member.id).unwrap_or(0);
    let pairs = a.members.iter().flat_map(|p| b.members.iter().map(move |q| (p, q))).filter_map(|(p, q)| {
        let eighths = (4 + eighths + from_first(b, q) - from_first(a, p)) % 4;
        let relation = Relation::Angle { lines: [p.id, q.id], eighths };
        settings.infers(Kind::of(relation)).then(|| (eighths % 2, p.segment.gap(q.segment), relation))
    });
    pairs.min_by(|x, y| x.0.cmp(&y.0).then(x.1.total_cmp(&y.1))).map(|(_, _, relation)| relation)
}
