//! Keeps the junctions in step with how the ends round a stroke group best.

use std::collections::{BTreeMap, BTreeSet};

use smallvec::SmallVec;

use super::document::{Document, Record};
use super::merging::{known, release, remove_junction};
use super::model::{ConstraintId, Origin, Status};
use crate::geometry::{Point, Segment};
use crate::infer::junctions::{End, Grouping, Passing, REACH, Site};
use crate::infer::{Kind, Settings};
use crate::solve::{JunctionId, LineId, Relation};

/// Two lines fix a point on their own if the sine of their angle is at least this.
const WELL_CROSSED: f64 = 0.15;

/// One of a line's two ends.
type Tip = (LineId, usize);

/// What joining changed.
#[derive(Default)]
pub struct Joined {
    /// The lines that gained or lost a junction.
    pub lines: Vec<LineId>,
    pub junctions: Vec<JunctionId>,
    /// The incidences that constrain their lines, and so have yet to pass the adjustment. They stand as conflicting.
    pub pending: Vec<ConstraintId>,
}

/// Groups afresh the ends near each of `places`, a segment and the hand's standard deviation there.
pub fn join(doc: &mut Document, places: &[(Segment, f64)], settings: &Settings) -> Joined {
    let (tips, old) = loose_tips(doc, places);
    let sites = group(doc, &tips, &old, settings);
    let mut joined = Joined::default();
    let mut unclaimed = old;

    // First the junctions let go of what has left them, so that no line is ever found at two for one end.
    let mut wanted = Vec::new();
    for site in sites.iter().filter(|site| site.ends.len() + site.through.len() > 1) {
        let lines: Vec<LineId> = site.ends.iter().map(|&end| tips[end].0).chain(site.through.clone()).collect();
        let shared =
            |junction| doc.lines_at(junction, Status::is_present).iter().filter(|line| lines.contains(line)).count();
        let same = unclaimed.iter().copied().max_by_key(|&junction| shared(junction)).filter(|&best| shared(best) > 1);
        if let Some(junction) = same {
            unclaimed.remove(&junction);
            for (id, at) in doc.constraints_at(junction).collect::<Vec<_>>() {
                let line = at.relation.lines()[0];
                if at.status.is_present() && !lines.contains(&line) {
                    doc.put(Record::Constraint(id, None));
                    joined.lines.push(line);
                    joined.junctions.push(junction);
                }
            }
        }
        wanted.push((site, lines, same));
    }
    for junction in unclaimed {
        joined.lines.extend(doc.lines_at(junction, Status::is_present));
        remove_junction(doc, junction);
    }

    let mut ends: BTreeMap<Tip, Option<JunctionId>> = tips.iter().map(|&tip| (tip, None)).collect();
    for (site, lines, same) in wanted {
        let Some(junction) = meet(doc, site.point, &lines, same, &mut joined) else { continue };
        let there = doc.lines_at(junction, Status::is_present);
        for tip in site.ends.iter().map(|&end| tips[end]).filter(|tip| there.contains(&tip.0)) {
            ends.insert(tip, Some(junction));
        }
    }
    for ((line, end), junction) in ends {
        if doc.lines[line].ends[end] != junction {
            doc.edit_line(line, |line| line.ends[end] = junction);
            joined.lines.push(line);
        }
    }
    joined
}

/// The ends near `places` with all that share their junctions, and those junctions.
fn loose_tips(doc: &Document, places: &[(Segment, f64)]) -> (Vec<Tip>, BTreeSet<JunctionId>) {
    let (mut tips, mut junctions) = (BTreeSet::new(), BTreeSet::new());
    for &(segment, sigma) in places {
        // An old end that was drawn from further away reaches further.
        for id in doc.line_index.along(segment, 2.0 * REACH * sigma) {
            let line = &doc.lines[id];
            let reach = REACH * sigma.max(line.seen().sigma);
            for end in 0..2 {
                let joined = line.ends[end].map(|junction| doc.junctions[junction]);
                if joined.into_iter().chain([line.seen().ends[end].point]).any(|point| segment.distance(point) < reach)
                {
                    tips.insert((id, end));
                    junctions.extend(line.ends[end]);
                }
            }
        }
    }
    for &junction in &junctions {
        for id in doc.lines_at(junction, Status::is_present) {
            tips.extend((0..2).filter(|&end| doc.lines[id].ends[end] == Some(junction)).map(|end| (id, end)));
        }
    }
    (tips.into_iter().collect(), junctions)
}

fn group(doc: &Document, tips: &[Tip], junctions: &BTreeSet<JunctionId>, settings: &Settings) -> Vec<Site> {
    let (mut ends, mut passing) = (Vec::new(), BTreeMap::new());
    for &(id, end) in tips {
        let seen = known(&doc.lines[id]);
        let mut tip = End { line: id, seen: seen.ends[end], length: seen.segment().length() };
        // An end that goes on as a curve is not looking for a corner. Others may come to it.
        if doc.is_claimed(id.into(), end) {
            let mark = doc.lines[id].marks.all()[0];
            let variance = (0.5 * mark.aim * mark.pixel).powi(2);
            (tip.seen.along_variance, tip.length) = (variance, 0.0);
            tip.seen.across_variance = tip.seen.across_variance.min(variance);
        }
        ends.push(tip);
        let (point, reach) = (seen.ends[end].point, REACH * seen.sigma);
        for other in doc.line_index.along(Segment(point, point), reach) {
            let line = &doc.lines[other];
            if line.seen().segment().distance(point) < reach.max(REACH * line.seen().sigma) {
                let seen = || known(line);
                passing.entry(other).or_insert_with(|| Passing {
                    id: other,
                    line: seen().line,
                    segment: seen().segment(),
                    sigma: line.seen().sigma,
                    turned_in: turned_in(doc, tips, other),
                });
            }
        }
    }

    // The user took these lines out of these junctions.
    let vetoes: Vec<_> = (junctions.iter())
        .flat_map(|&at| doc.lines_at(at, |status| !status.is_present()).into_iter().map(move |line| (line, at)))
        .map(|(line, at)| (line, doc.lines_at(at, Status::is_present)))
        .collect();
    let forbidden = |lines: &[LineId]| {
        let among = |others: &[LineId]| others.iter().filter(|other| lines.contains(other)).count();
        vetoes.iter().any(|(line, others)| lines.contains(line) && among(others) > 1)
    };
    let passing: Vec<Passing> = passing.into_values().collect();
    let grouping = Grouping { ends, passing: &passing, forbidden: &forbidden, significance: settings.significance };
    grouping.sites(&bundles(doc, tips))
}

/// Which of `tips` are corners of strokes whose next side merged into the middle of `line`.
fn turned_in(doc: &Document, tips: &[Tip], line: LineId) -> Vec<usize> {
    let on = &doc.lines[line];
    let all =
        on.marks.all().iter().flat_map(|mark| mark.corners.into_iter().flatten().map(|corner| (mark.stroke, corner)));
    let inner: Vec<_> = all.filter(|corner| !on.seen().corners.iter().any(|end| end.contains(corner))).collect();
    let turns_in =
        |&at: &usize| doc.lines[tips[at].0].seen().corners[tips[at].1].iter().any(|corner| inner.contains(corner));
    (0..tips.len()).filter(turns_in).collect()
}

/// The ends that stay together: those of one corner of a stroke, and those of a junction in finished work.
fn bundles(doc: &Document, tips: &[Tip]) -> Vec<Vec<usize>> {
    let settled = |(id, end): Tip| {
        let line = &doc.lines[id];
        let stayed = |junction: &JunctionId| {
            doc.junctions[*junction].distance(line.seen().ends[end].point) < REACH * line.seen().sigma
        };
        line.ends[end].filter(|_| !doc.is_open(line)).filter(stayed)
    };
    let corners = |(id, end): Tip| &doc.lines[id].seen().corners[end];
    let tied = |a: Tip, b: Tip| {
        (settled(a).is_some() && settled(a) == settled(b))
            || corners(a).iter().any(|corner| corners(b).contains(corner))
    };
    let mut bundles: Vec<Vec<usize>> = Vec::new();
    for (at, &tip) in tips.iter().enumerate() {
        let joined = bundles.extract_if(.., |bundle| bundle.iter().any(|&other| tied(tip, tips[other])));
        let bundle = joined.flatten().chain([at]).collect();
        bundles.push(bundle);
    }
    bundles
}

/// The junction that two lines share, if any. They never share two.
pub fn shared_junction(doc: &Document, a: LineId, b: LineId) -> Option<JunctionId> {
    let (a, b) = if doc.constraints_on(a).len() < doc.constraints_on(b).len() { (a, b) } else { (b, a) };
    let mut junctions =
        doc.constraints_on(a).filter(|(_, on)| on.status.is_present()).filter_map(|(_, on)| on.relation.junction());
    junctions.find(|&junction| doc.lines_at(junction, Status::is_present).contains(&b))
}

/// Makes as many of `lines` as can pass through one junction near `point`: `same`, or else one found or made there.
pub fn meet(
    doc: &mut Document,
    point: Point,
    lines: &[LineId],
    same: Option<JunctionId>,
    joined: &mut Joined,
) -> Option<JunctionId> {
    let reach = REACH * doc.lines[lines[0]].seen().sigma;
    let crossing = || {
        let pairs = (0..lines.len()).flat_map(|b| (0..b).map(move |a| (lines[a], lines[b])));
        let endless = |junction: JunctionId| {
            doc.lines_at(junction, Status::is_present)
                .iter()
                .all(|&line| !doc.lines[line].ends.contains(&Some(junction)))
        };
        let mut shared = pairs.filter_map(|(a, b)| shared_junction(doc, a, b));
        shared.find(|&at| doc.junctions[at].distance(point) < reach && !joined.junctions.contains(&at) && endless(at))
    };
    let junction = same.or_else(crossing).unwrap_or_else(|| doc.add_junction(point));
    for &line in lines {
        let there = doc.lines_at(junction, Status::is_present);
        let listed = doc.lines_at(junction, |_| true).contains(&line);
        if listed || there.iter().any(|&other| shared_junction(doc, line, other).is_some()) {
            continue;
        }
        let sine = |other: LineId| doc.lines[line].axis.direction.cross(doc.lines[other].axis.direction).abs();
        let founds = match there[..] {
            [] => true,
            [other] => sine(other) > WELL_CROSSED,
            _ => false,
        };
        let status = if founds { Status::Required } else { Status::Conflicting };
        let id = doc.add_constraint(Relation::Through { line, junction }, status, Origin::Inferred);
        joined.pending.extend((!founds).then_some(id));
        joined.lines.push(line);
        joined.junctions.push(junction);
    }
    let there = doc.lines_at(junction, Status::is_present);
    if there.len() < 2 {
        remove_junction(doc, junction);
        joined.junctions.retain(|&other| other != junction);
    }
    (there.len() > 1).then_some(junction)
}

/// Proposes that a new line passes through the points where two others cross, away from any end.
pub fn concurrences(doc: &mut Document, id: LineId, settings: &Settings, joined: &mut Joined) {
    if !settings.infers(Kind::Concurrent) {
        return;
    }
    let line = doc.lines[id].clone();
    let seen = line.seen();
    let segment = line.marks.all()[line.marks.all().len() - 1].segment;
    let crossed = doc.lines_near(segment, 0.0).filter(|&(other, _)| other != id);
    let mut crossings: Vec<(f64, LineId)> =
        crossed.filter_map(|(other, it)| Some((line.axis.along(line.axis.crossing(it.axis)?), other))).collect();
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));

    for pair in crossings.windows(2).filter(|pair| pair[1].0 - pair[0].0 < 2.0 * REACH * seen.sigma) {
        let lines = [pair[0].1, pair[1].1];
        let [a, b] = lines.map(|other| &doc.lines[other]);
        let Some(point) = a.axis.crossing(b.axis) else { continue };
        let inside = [a, b, &line]
            .iter()
            .all(|line| line.segment.nearest(point).distance(line.axis.project(point)) < 1e-6 * seen.sigma);
        if !inside || lines.iter().any(|&other| shared_junction(doc, id, other).is_some()) {
            continue;
        }
        // The crossing moves across the new line as either of its own lines shifts.
        let sine = |p: &super::Line, q: &super::Line| p.axis.direction.cross(q.axis.direction);
        let shifted = |p: &super::Line, q| p.seen().line.variance_at(point) * (sine(q, &line) / sine(a, b)).powi(2);
        let variance = seen.line.variance_at(point) + shifted(a, b) + shifted(b, a);
        if sine(a, b).abs() > WELL_CROSSED
            && seen.line.axis.across(point).powi(2) < settings.significance.one * variance
        {
            let same = shared_junction(doc, lines[0], lines[1]);
            let has_ends =
                |at| doc.lines_at(at, Status::is_present).iter().any(|&line| doc.lines[line].ends.contains(&Some(at)));
            if !same.is_some_and(has_ends) {
                meet(doc, point, &[lines[0], lines[1], id], same, joined);
            }
        }
    }
}

/// Takes a line out of a junction that the adjustment would not let it reach.
pub fn withdraw(doc: &mut Document, incidence: ConstraintId) -> SmallVec<[LineId; 6]> {
    let Some(Relation::Through { line, junction }) = doc.constraints.get(incidence).map(|on| on.relation) else {
        return SmallVec::new();
    };
    let lines = doc.lines_at(junction, Status::is_present);
    release(doc, line, junction);
    if doc.lines_at(junction, Status::holds).len() < 2 {
        remove_junction(doc, junction);
    }
    lines
}
