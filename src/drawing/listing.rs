//! The constraints as a person counts them, and the components that they tie together.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::adjustment::constraints_of;
use super::curve::{Bond, CurveId, Entity};
use super::document::Document;
use super::model::{ConstraintId, Origin, Status};
use super::scope::Scope;
use crate::geometry::Point;
use crate::infer::Kind;
use crate::solve::{LineId, Relation};

/// A constraint among lines alone. Two lines that meet at a corner are none; each further one there is a concurrence.
#[derive(Clone, Debug, PartialEq)]
pub struct Listed {
    pub id: ConstraintId,
    pub kind: Kind,
    pub lines: Vec<LineId>,
    pub status: Status,
    pub origin: Origin,
    /// The junction of a concurrence.
    pub point: Option<Point>,
}

/// A constraint on a curve. Ends that meet or rest on something are none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tied {
    pub curve: CurveId,
    /// Which of the curve's ties it is.
    pub tie: usize,
    pub kind: Kind,
    pub other: Option<Entity>,
    pub status: Status,
    /// Where on the curve it shows.
    pub along: f64,
}

impl Document {
    pub fn tied(&self, curve: CurveId) -> impl Iterator<Item = Tied> + '_ {
        self.curves[curve].ties.iter().enumerate().filter(|(_, it)| it.status.is_present()).filter_map(
            move |(tie, it)| {
                let along = match it.bond {
                    Bond::Smooth { end, .. } => end as f64,
                    Bond::Tangent { near, .. } => near,
                    bond => 0.1 + 0.1 * f64::from(bond.rank()),
                };
                Some(Tied { curve, tie, kind: it.bond.kind()?, other: it.bond.other(), status: it.status, along })
            },
        )
    }

    pub fn listed(&self, id: ConstraintId) -> Option<Listed> {
        let constraint = self.constraints.get(id).filter(|constraint| constraint.status.is_present())?;
        let lines = match constraint.relation {
            Relation::Through { line, junction } => {
                let mut lines = self.lines_at(junction, |status| status == Status::Required);
                lines.extend(self.lines_at(junction, |status| status == Status::Redundant));
                let founders = lines.get(..2).filter(|founders| !founders.contains(&line))?;
                [founders, &[line]].concat()
            }
            relation => relation.lines().to_vec(),
        };
        let point = constraint.relation.junction().map(|junction| self.junctions[junction]);
        Some(Listed {
            id,
            kind: Kind::of(constraint.relation),
            lines,
            status: constraint.status,
            origin: constraint.origin,
            point,
        })
    }

    /// The constraints on any of `lines`, oldest first.
    pub fn listed_on(&self, lines: &[LineId]) -> impl Iterator<Item = Listed> {
        constraints_of(self, lines).into_iter().filter_map(|id| self.listed(id))
    }

    /// The connected components that `lines` are in, each with its oldest line first.
    pub fn components(&self, lines: impl IntoIterator<Item = LineId>) -> Vec<Vec<LineId>> {
        let (mut seen, mut components) = (FxHashSet::default(), Vec::new());
        for line in lines {
            if !seen.contains(&line) {
                let mut component = Scope::component(self, line);
                component.sort_unstable();
                seen.extend(component.iter().copied());
                components.push(component);
            }
        }
        components
    }

    /// For each kind, how many constraints on `lines` were recognised and how many are required (Meidow, table 3).
    pub fn tally(&self, lines: &[LineId]) -> BTreeMap<Kind, (usize, usize)> {
        let mut tally = BTreeMap::new();
        for listed in self.listed_on(lines) {
            let (recognised, required) = tally.entry(listed.kind).or_insert((0, 0));
            *recognised += 1;
            *required += usize::from(listed.status == Status::Required);
        }
        tally
    }
}
