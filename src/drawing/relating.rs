//! Finds and enforces the relations of newly drawn lines, the most probable first.

use rustc_hash::FxHashSet;

use super::adjustment::{Adjustment, constraints_of};
use super::model::{Cover, Origin, Status};
use crate::geometry::{Segment, bounds, ring, wrap};
use crate::infer::directions::{self, Class, Subject};
use crate::infer::{Hypothesis, Kind, Profile, Settings, regularities};
use crate::solve::{EIGHTH_TURN, LineId, Relation};

/// Redundant relations are listed for at most this many of the lines that a new one touches.
const MOST_LISTED: usize = 8;
/// Two lines are reported as in conflict only if the angle between them was drawn to better than this, in radians.
const TELLING: f64 = 0.1;
/// A neighbour lends only if it is nearer than this many times the size of what was drawn.
const NEIGHBOURLY: f64 = 1.0;
/// Only this many of a neighbourhood's lines are asked.
const MOST_LENDERS: usize = 12;

pub struct Relating<'a, 'd> {
    adjustment: &'a mut Adjustment<'d>,
    settings: &'a Settings,
    new: &'a [LineId],
    /// The lines in reach, by id.
    subjects: Vec<Subject>,
    /// The relations that the user removed.
    vetoes: Vec<Relation>,
}

impl<'a, 'd> Relating<'a, 'd> {
    pub fn run(adjustment: &'a mut Adjustment<'d>, new: &'a [LineId], settings: &'a Settings) {
        let scope = &adjustment.scope;
        let mut subjects: Vec<Subject> =
            scope.nearest().iter().chain(&scope.held).map(|&id| subject(adjustment, id)).collect();
        subjects.sort_by_key(|subject| subject.id);
        let constraints =
            constraints_of(adjustment.doc, &scope.free).into_iter().map(|id| adjustment.doc.constraints[id]);
        let vetoes = constraints.filter(|on| on.status == Status::Removed).map(|on| on.relation).collect();

        let mut relating = Self { adjustment, settings, new, subjects, vetoes };
        relating.directions();
        if settings.profile == Profile::Loose {
            let headings = new.iter().filter(|&&line| relating.adjustment.scope.free.contains(&line));
            relating
                .accept_best_first(headings.flat_map(|&line| directions::headings(line)).collect(), Origin::Inferred);
        }
        relating.regularities();
        if settings.infers(Kind::Neighbour) {
            relating.borrow();
        }
        if relating.adjustment.scope.is_small() {
            relating.list_the_rest();
        }
    }

    fn directions(&mut self) {
        let mut refused = FxHashSet::default();
        loop {
            let hypotheses = directions::hypotheses(&self.adjustment.network, &self.subjects, self.settings);
            let mut untried = hypotheses
                .into_iter()
                .filter(|hypothesis| refused.insert((hypothesis.relation.lines(), Kind::of(hypothesis.relation))));
            if !untried.any(|hypothesis| self.accept(hypothesis, Origin::Inferred)) {
                return;
            }
        }
    }

    fn regularities(&mut self) {
        let Adjustment { doc, network, scope, .. } = &*self.adjustment;
        let mut found = Vec::new();
        for line in self.subjects.iter().filter(|line| line.open) {
            let is_new = self.new.contains(&line.id);
            // A second eave makes an older ridge the middle one. In a large component that would move too much.
            if is_new || scope.is_small() {
                let involves_new = |it: &Hypothesis| it.relation.lines().iter().any(|line| self.new.contains(line));
                found.extend(regularities::centred(network, line, &self.subjects).filter(involves_new));
            }
            if is_new && !network.line(line.id).held {
                found.extend(regularities::collinear(network, line, &self.subjects));
                for junction in doc.junctions_on(line.id) {
                    found.extend(regularities::bisecting(network, &doc.lines_at(junction, Status::holds)));
                }
            }
        }
        self.accept_best_first(found, Origin::Inferred);
    }

    /// Offers those of `found` that could pass, in order of their odds on the observed lines.
    fn accept_best_first(&mut self, found: Vec<Hypothesis>, origin: Origin) {
        let network = &self.adjustment.network;
        let rank = |hypothesis: Hypothesis| {
            let (misfit, variance) =
                (network.value(hypothesis.relation), network.observed_variance(hypothesis.relation));
            (misfit * misfit < self.settings.significance.one * variance)
                .then(|| (hypothesis.odds(misfit, variance), hypothesis))
        };
        let mut ranked: Vec<_> = found.into_iter().filter_map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, hypothesis) in ranked {
            self.accept(hypothesis, origin);
        }
    }

    /// Tests a relation against the adjusted drawing and enforces it if it passes. Says whether it is now required.
    fn accept(&mut self, hypothesis: Hypothesis, origin: Origin) -> bool {
        let relation = hypothesis.relation;
        if !self.settings.infers(Kind::of(relation)) || self.is_known(relation) || self.is_vetoed(relation) {
            return false;
        }
        let status =
            self.adjustment.offer(relation, |misfit, variance| hypothesis.passes(misfit, variance, self.settings));
        // A doubtful relation that merely follows is not worth a mark in the drawing.
        let worth_noting = |&status: &Status| status == Status::Required || (status.holds() && !hypothesis.doubtful);
        if let Some(status) = status.filter(worth_noting) {
            self.adjustment.record(relation, status, origin);
        }
        status == Some(Status::Required)
    }

    /// Whether the drawing has a constraint of this sort among these lines, in whatever order.
    fn is_known(&self, relation: Relation) -> bool {
        let (doc, lines) = (&*self.adjustment.doc, relation.lines());
        let least = lines.iter().copied().min_by_key(|&line| doc.constraints_on(line).len()).unwrap_or(lines[0]);
        doc.constraints_on(least).any(|(_, on)| {
            Kind::of(on.relation) == Kind::of(relation) && on.relation.lines().iter().all(|line| lines.contains(line))
        })
    }

    /// Whether it would bring back, through a class, an angle or a heading that the user removed.
    fn is_vetoed(&self, relation: Relation) -> bool {
        let with = |x, y| self.adjustment.network.eighths(x, y).is_some();
        self.vetoes.iter().any(|veto| match (relation, *veto) {
            (Relation::Angle { lines: [a, b], .. }, Relation::Angle { lines: [p, q], .. }) => {
                (with(a, p) && with(b, q)) || (with(a, q) && with(b, p))
            }
            (Relation::Heading { line, .. }, Relation::Heading { line: other, .. }) => with(line, other),
            _ => false,
        })
    }

    /// Takes a direction, and then perhaps a frontage, from a building nearby.
    fn borrow(&mut self) {
        let Adjustment { doc, network, scope, .. } = &*self.adjustment;
        let extent = bounds(self.subjects.iter().flat_map(|line| line.segment.ends()));
        let reach = NEIGHBOURLY * extent.size().max_side();
        if !scope.is_small() {
            return;
        }
        let outline = Segment(extent.center(), extent.center());
        let mut lenders: Vec<(f64, LineId, bool)> = Vec::new();
        for face in doc.face_index.within(extent.inflate(reach, reach)).into_iter().map(|id| &doc.faces[id]) {
            let within = ring::contains(&face.points(), extent.center());
            let separate = |line: &LineId| self.subjects.binary_search_by_key(line, |subject| subject.id).is_err();
            let lines = face
                .ring
                .iter()
                .filter_map(|vertex| vertex.on.line())
                .filter(|&line| doc.lines.has(line))
                .filter(separate);
            if face.cover == Cover::Roof {
                lenders.extend(lines.map(|line| (doc.lines[line].segment.gap(outline), line, within)));
            }
        }
        lenders.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)).then(b.2.cmp(&a.2)));
        lenders.dedup_by_key(|lender| lender.1);
        lenders.truncate(MOST_LENDERS);

        let classes = Class::all(network, &self.subjects);
        let drawn_now = |class: &&Class| class.members.iter().any(|line| self.new.contains(&line.id));
        let longest = |class: &Class| {
            class.members.iter().max_by(|a, b| a.segment.length().total_cmp(&b.segment.length())).map(|line| line.id)
        };
        let borrowers: Vec<LineId> =
            classes.iter().filter(drawn_now).filter(|class| class.variance > 0.0).filter_map(longest).collect();
        lenders.iter().for_each(|&(_, line, _)| self.adjustment.consult(line));
        for line in borrowers {
            for &(_, lender, within) in &lenders {
                let loan = directions::loan(&self.adjustment.network, lender, line, within);
                if self.accept(loan, Origin::Borrowed) {
                    self.borrow_frontage(line, lenders.iter().map(|lender| lender.1));
                    break;
                }
            }
        }
    }

    fn borrow_frontage(&mut self, borrower: LineId, lenders: impl Iterator<Item = LineId>) {
        let lenders: Vec<Subject> = lenders.map(|id| subject(self.adjustment, id)).collect();
        let network = &self.adjustment.network;
        let walls = self.subjects.iter().filter(|line| line.open && network.eighths(borrower, line.id).is_some());
        // The lender is held, but that does not make it right.
        let doubt =
            |it: Hypothesis| Hypothesis { slack: network.line(it.relation.lines()[0]).observed.offset_variance, ..it };
        let found = walls.flat_map(|wall| regularities::collinear(network, wall, &lenders)).map(doubt).collect();
        self.accept_best_first(found, Origin::Borrowed);
    }

    /// Lists the angles between adjacent lines that follow from the required ones, or conflict with them. They are
    /// what is left to hold the drawing when a required one is deleted.
    fn list_the_rest(&mut self) {
        let touching = |line: Subject| {
            let others = self.subjects.iter().filter(move |other| other.id != line.id && other.touches(&line));
            others.rev().take(MOST_LISTED).copied()
        };
        let mut pairs = Vec::new();
        for &line in self.subjects.iter().filter(|line| self.new.contains(&line.id)) {
            let near: Vec<Subject> = touching(line).collect();
            for (at, &other) in near.iter().enumerate() {
                pairs.push((other.id, line.id, true));
                pairs.extend(touching(other).filter(|far| far.id != line.id).map(|far| (far.id, line.id, false)));
                pairs.extend(near[..at].iter().map(|opposite| (other.id, opposite.id, false)));
            }
        }
        for (a, b, adjacent) in pairs {
            let network = &self.adjustment.network;
            let Some(eighths) = network.eighths(a, b).filter(|&eighths| adjacent || eighths == 0) else { continue };
            let [seen_a, seen_b] = [a, b].map(|line| network.line(line).observed);
            let turn = seen_b.axis.angle() - seen_a.axis.angle();
            let variance = seen_a.angle_variance + seen_b.angle_variance;
            let looks_square =
                variance < TELLING * TELLING && wrap(turn - 2.0 * EIGHTH_TURN, 4.0 * EIGHTH_TURN).powi(2) < variance;
            let (eighths, status) =
                if looks_square && eighths != 2 { (2, Status::Conflicting) } else { (eighths, Status::Redundant) };
            let relation = Relation::Angle { lines: [a, b], eighths };
            if self.settings.infers(Kind::of(relation)) && !self.is_known(relation) {
                self.adjustment.record(relation, status, Origin::Inferred);
            }
        }
    }
}

fn subject(adjustment: &Adjustment, id: LineId) -> Subject {
    let line = &adjustment.doc.lines[id];
    Subject {
        id,
        segment: line.seen().segment(),
        sigma: line.seen().sigma,
        open: adjustment.doc.is_open(line),
        on_roof: line.seen().on_roof,
    }
}
