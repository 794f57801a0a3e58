//! Which ends meet, and on which lines.
//!
//! Joining each new end to whatever is nearest goes wrong where corners lie close together, and cannot be mended when
//! the short edge between them is drawn later. So the ends round a stroke are grouped afresh, into the sites that
//! explain them best: the least sum of χ², with a price on every site and on every end left alone.

use smallvec::SmallVec;

use super::Significance;
use crate::geometry::{Point, Segment, UncertainLine, UncertainPoint, Vec2};
use crate::solve::LineId;

/// The prices, in χ² at the default significance level. Two sites merge if that adds less than `SITE`.
const SITE: f64 = 22.0;
/// An end that meets nothing is unlikely in a finished drawing.
const ALONE: f64 = 4.0;
/// What a site saves by lying on a line that passes it.
const THROUGH: f64 = 8.0;
/// It saves that in full this many standard deviations from the line's end. Closer to, it is rather at that end.
const WELL_INSIDE: f64 = 3.0;
/// What it saves besides if a stroke turned into the line there: the corner was drawn, whatever the test says.
const TURNED_IN: f64 = 60.0;
/// An end meets a passing line only at an angle with at least this sine.
const GRAZING: f64 = 0.2;
/// An end that meets nothing may have overshot or stopped short by this share of its line,
const STRAY_SHARE: f64 = 0.04;
/// which is kept between these multiples of the hand's error.
const STRAY_FACTORS: (f64, f64) = (1.3, 2.5);
/// No end joins anything further away than this many standard deviations of the hand.
pub const REACH: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
pub struct End {
    pub line: LineId,
    pub seen: UncertainPoint,
    /// Of its line.
    pub length: f64,
}

/// A line that sites may lie on.
#[derive(Clone, Debug)]
pub struct Passing {
    pub id: LineId,
    pub line: UncertainLine,
    pub segment: Segment,
    /// The hand's standard deviation.
    pub sigma: f64,
    /// The ends whose strokes turned a corner into this line, and went on along it.
    pub turned_in: Vec<usize>,
}

/// Where some ends meet each other or passing lines, or where one end stays alone.
#[derive(Clone, Debug)]
pub struct Site {
    pub point: Point,
    /// Indexes of the ends.
    pub ends: Vec<usize>,
    pub through: SmallVec<[LineId; 2]>,
    cost: f64,
}

/// The normal equations of a point, about a nearby origin.
#[derive(Clone, Copy, Default)]
struct Evidence {
    xx: f64,
    xy: f64,
    yy: f64,
    right: Vec2,
    squares: f64,
}

impl Evidence {
    /// Adds that the point lies `value` along the unit vector `direction`.
    fn with(self, direction: Vec2, value: f64, variance: f64) -> Self {
        let weighted = direction / variance;
        Self {
            xx: self.xx + weighted.x * direction.x,
            xy: self.xy + weighted.x * direction.y,
            yy: self.yy + weighted.y * direction.y,
            right: self.right + weighted * value,
            squares: self.squares + value * value / variance,
        }
    }

    /// The best point and its χ².
    fn solve(self) -> (Vec2, f64) {
        let Self { xx, xy, yy, right, squares } = self;
        let best = Vec2::new(yy * right.x - xy * right.y, xx * right.y - xy * right.x) / (xx * yy - xy * xy);
        (best, squares - best.dot(right))
    }
}

pub struct Grouping<'a> {
    pub ends: Vec<End>,
    pub passing: &'a [Passing],
    /// Whether the user has ruled out that these lines share a point.
    pub forbidden: &'a dyn Fn(&[LineId]) -> bool,
    pub significance: Significance,
}

impl Grouping<'_> {
    /// Groups the ends. Each of `bundles` lists ends that stay together, and every end is in one.
    pub fn sites(mut self, bundles: &[Vec<usize>]) -> Vec<Site> {
        let mut sites: Vec<Site> = bundles.iter().flat_map(|bundle| self.bundled(bundle)).collect();
        self.merge(&mut sites);
        for _ in 0..bundles.len() {
            if !bundles.iter().any(|bundle| self.reassign(&mut sites, bundle)) {
                break;
            }
            self.merge(&mut sites);
        }

        for site in sites.iter_mut().filter(|site| site.ends.len() == 1 && site.through.is_empty()) {
            let End { seen, length, .. } = &mut self.ends[site.ends[0]];
            let sigma = seen.along_variance.sqrt();
            // The image may have led its line to the wrong edge, too.
            seen.across_variance = seen.across_variance.max((STRAY_FACTORS.0 * sigma).powi(2));
            seen.along_variance =
                (STRAY_SHARE * *length).clamp(STRAY_FACTORS.0 * sigma, STRAY_FACTORS.1 * sigma).powi(2);
            if let Some(wider) = self.site(site.ends.clone()) {
                *site = wider;
            }
        }
        self.merge(&mut sites);
        sites
    }

    /// A bundle's site; or one for each of its ends, where they cannot share one.
    fn bundled(&self, bundle: &[usize]) -> Vec<Site> {
        let apart = || bundle.iter().filter_map(|&end| self.site(vec![end])).collect();
        self.site(bundle.to_vec()).map_or_else(apart, |site| vec![site])
    }

    /// Merges the pair of sites that saves most, for as long as any saves.
    fn merge(&self, sites: &mut Vec<Site>) {
        loop {
            let pairs = (0..sites.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
            let merged = pairs.filter(|&(a, b)| self.near(&sites[a].ends, &sites[b])).filter_map(|(a, b)| {
                let site = self.site([&sites[a].ends[..], &sites[b].ends].concat())?;
                Some((site.cost - sites[a].cost - sites[b].cost, a, b, site))
            });
            let Some((_, a, b, site)) = merged.filter(|best| best.0 < 0.0).min_by(|x, y| x.0.total_cmp(&y.0)) else {
                return;
            };
            sites[a] = site;
            sites.remove(b);
        }
    }

    /// Moves a bundle from a site that it shares to another site, if that saves.
    fn reassign(&self, sites: &mut [Site], bundle: &[usize]) -> bool {
        let shared = |site: &Site| site.ends.len() > bundle.len() && bundle.iter().all(|end| site.ends.contains(end));
        let Some(from) = sites.iter().position(shared) else { return false };
        for to in (0..sites.len()).filter(|&to| to != from) {
            if self.near(bundle, &sites[to])
                && let Some(left) =
                    self.site(sites[from].ends.iter().copied().filter(|end| !bundle.contains(end)).collect())
                && let Some(joined) = self.site([&sites[to].ends, bundle].concat())
                && left.cost + joined.cost < sites[from].cost + sites[to].cost - 1e-9
            {
                (sites[from], sites[to]) = (left, joined);
                return true;
            }
        }
        false
    }

    fn near(&self, ends: &[usize], site: &Site) -> bool {
        let (a, b) = (self.ends[ends[0]].seen, self.ends[site.ends[0]].seen);
        (a.point - site.point).length_squared() < REACH * REACH * a.along_variance.max(b.along_variance)
    }

    /// The site of these ends, on whichever passing lines lower its cost; none if they cannot meet.
    fn site(&self, ends: Vec<usize>) -> Option<Site> {
        let mut lines: SmallVec<[LineId; 8]> = ends.iter().map(|&end| self.ends[end].line).collect();
        if (1..lines.len()).any(|at| lines[..at].contains(&lines[at])) || (self.forbidden)(&lines) {
            return None;
        }
        let seen = || ends.iter().map(|&end| self.ends[end].seen);
        let origin = self.ends[ends[0]].seen.point;
        let mut evidence = seen().fold(Evidence::default(), |evidence, end| {
            let (along, across, offset) = (end.direction, end.direction.turn_90(), end.point - origin);
            evidence.with(along, along.dot(offset), end.along_variance).with(
                across,
                across.dot(offset),
                end.across_variance,
            )
        });

        let scale = (self.significance.two / (-2.0 * Significance::DEFAULT.ln())).max(0.5);
        let mut price = scale * SITE;
        loop {
            let (offset, squares) = evidence.solve();
            let (point, cost) = (origin + offset, squares + price + if lines.len() == 1 { scale * ALONE } else { 0.0 });
            let options = self.passing.iter().filter(|passing| !lines.contains(&passing.id)).filter_map(|passing| {
                let Passing { id, line, segment, sigma, .. } = *passing;
                let drawn = if passing.turned_in.iter().any(|end| ends.contains(end)) { TURNED_IN } else { 0.0 };
                let with = evidence.with(line.axis.normal(), -line.axis.across(origin), line.variance_at(point));
                let (offset, squares) = with.solve();
                let [from, at, to] = [segment.0, origin + offset, segment.1].map(|point| line.axis.along(point));
                let inside = (at - from).min(to - at);
                let price = price - drawn - scale * THROUGH * (inside / (WELL_INSIDE * sigma)).min(1.0);
                let better = inside > 0.0
                    && squares + price < cost
                    && seen().any(|end| end.direction.cross(line.axis.direction).abs() > GRAZING)
                    && !(self.forbidden)(&[&lines[..], &[id]].concat());
                better.then_some((squares + price, id, with, price))
            });
            match options.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((_, id, with, lower)) => {
                    lines.push(id);
                    (evidence, price) = (with, lower);
                }
                None => return Some(Site { point, through: lines[ends.len()..].into(), ends, cost }),
            }
        }
    }
}
