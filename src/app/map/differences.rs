//! A comparison on the map, coloured by outcome.

use super::pen::Pen;
use crate::app::panels::compare::{Comparing, colour};
use crate::app::theme::ink;
use crate::compare::{CANDIDATE, Comparison, Outcome, REFERENCE};
use crate::geometry::{Point, Polygon, Rect, pieces, ring};

/// Of more outlines in view, only so many of the disagreements are shown.
const MOST_SHOWN: usize = 3000;

pub fn draw(pen: &mut Pen, comparing: &Comparing) {
    let Comparison { sides, findings, pieces: stretches, .. } = &comparing.compared.comparison;
    if comparing.compared.is_of_lines() {
        let reference = sides[REFERENCE].lines.iter().flat_map(|it| &it.paths).flat_map(|it| pieces(it));
        pen.lines([(colour(Outcome::Matched), reference.collect())], 1.0);
        let of =
            |outcome| stretches.iter().filter(|it| it.outcome == outcome).flat_map(|it| pieces(&it.points)).collect();
        pen.lines(Outcome::ALL.map(|it| (colour(it), of(it))), 2.5);
    } else {
        for side in [REFERENCE, CANDIDATE] {
            let mut visible = sides[side].boxes.within(pen.window);
            if visible.len() > MOST_SHOWN {
                visible.retain(|&at| findings[side][at].outcome != Outcome::Matched);
                visible.truncate(MOST_SHOWN);
            }
            let rings = |outcome| {
                let own = visible.iter().filter(move |&&at| findings[side][at].outcome == outcome);
                own.flat_map(|&at| &sides[side].buildings[at].polygons).flat_map(Polygon::rings)
            };
            match side {
                REFERENCE => {
                    Outcome::ALL.into_iter().for_each(|it| pen.fill(rings(it), colour(it).scale_alpha(0.55)));
                    // No other outline shows these, and a tint is lost on a roof of its own colour.
                    pen.dashed(rings(Outcome::Missing).flat_map(ring::sides).collect(), ink::REQUIRED);
                }
                _ => pen.lines(Outcome::ALL.map(|it| (colour(it), rings(it).flat_map(ring::sides).collect())), 2.2),
            }
        }
    }
    if let Some(Rect { x0, y0, x1, y1 }) =
        comparing.focus().map(|it| it.inflate(12.0 * pen.view.pixel(), 12.0 * pen.view.pixel()))
    {
        pen.dashed(ring::sides(&[(x0, y0), (x1, y0), (x1, y1), (x0, y1)].map(Point::from)).collect(), ink::REQUIRED);
    }
}
