//! From the pixels of a scan to lines, curves and areas of colour. Every length here is in those pixels.
//!
//! The paper is evened out and the ink thinned to strands, which are carried on through their crossings. Each is then
//! fitted as a stroke would be.

mod areas;
mod inks;
mod joining;
mod linking;
mod paper;
mod plane;
mod preview;
mod rings;
mod shaping;
mod skeleton;
mod strand;
mod tolerance;

use rayon::prelude::*;

pub use joining::join;
pub use paper::Page;
pub use preview::preview;

use crate::geometry::{Point, Polygon, Shape};
use areas::Paper;
use inks::Ruling;
use linking::{Over, link};
use paper::{CELL, Darkness, Ground};
use shaping::Shaper;
use skeleton::Skeleton;
use strand::{Look, Strand};
use tolerance::Tolerance;

/// A line is faint below this share of the darkness of the strongest ink, and never above this darkness.
const FAINT: (f64, f64) = (0.5, 0.36);
/// A faint line shorter than this is grain, or shows through from the back.
const SHORTEST_FAINT_PX: f64 = 40.0;
/// A picture is a photograph if this share of it is ink, and this share of its ground uneven.
const PHOTOGRAPH: (f64, f64) = (0.03, 0.3);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ink {
    /// As on white paper.
    pub colour: [u8; 3],
    /// Whether it is the ruling of the paper.
    pub ruling: bool,
}

/// The middle of a line of ink.
#[derive(Clone, Debug)]
pub struct Figure {
    pub shape: Shape,
    /// Which of the inks it is in.
    pub ink: usize,
    pub width: f64,
    /// The length of a dash and of the gap after it.
    pub dash: Option<[f64; 2]>,
}

/// A dot, a filled area or a wash.
#[derive(Clone, Debug)]
pub struct Patch {
    pub polygon: Polygon,
    pub colour: [u8; 3],
}

pub struct Tracing {
    pub inks: Vec<Ink>,
    pub figures: Vec<Figure>,
    /// Washes first, as they lie under the rest.
    pub patches: Vec<Patch>,
    /// Whether the page looks like a photograph, and no drawing.
    pub is_photograph: bool,
    ground: Ground,
    paper: Paper,
}

impl Tracing {
    /// The colour under the lines at a point, as on white paper.
    pub fn fill(&self, point: Point) -> [u8; 3] {
        self.paper.whitened(self.ground.at(point), point.x as usize / CELL, point.y as usize / CELL)
    }
}

/// `colours` is the number of inks, if it is known. `proceed` is told the share that is done, and may call it off.
pub fn trace(page: &Page, colours: Option<usize>, proceed: &(dyn Fn(f32) -> bool + Sync)) -> Option<Tracing> {
    let step = |done: f32| proceed(done).then_some(());
    let ground = Ground::of(page);
    let (paper, darkness) = (Paper::of(&ground), Darkness::of(page, &ground));
    step(0.15)?;
    let ink = darkness.ink();
    let is_photograph = is_photograph(&ground, &ink);
    step(0.2)?;
    let mut skeleton = Skeleton::of(ink);
    let (branches, blots) = (skeleton.branches(), skeleton.into_blots());
    step(0.5)?;
    let strands: Vec<Strand> =
        branches.into_par_iter().map(|it| Strand::along(&it, page, &ground, &darkness)).collect();
    step(0.6)?;

    let peaks = strands.iter().map(|it| (it.look.peak, it.samples.len() as f64 * it.look.peak.powi(3)));
    let faint = (FAINT.0 * inks::quantile(peaks, 0.7)).min(FAINT.1);
    // The hand shows best along whole lines, and it takes some idea of the hand to find those.
    let measure = |strands: &[Strand]| Tolerance::of(strands.iter().filter(|it| it.look.peak > faint));
    let first_guess = measure(&strands).waver.min(0.25);
    let strands = link(strands, Over::Junctions, &darkness, first_guess);
    let tolerance = measure(&strands);
    let strands = link(strands, Over::Junctions, &darkness, tolerance.waver + 0.1);
    let strands = link(strands, Over::Fading(faint), &darkness, tolerance.waver);
    let ruling = Ruling::find(&strands, faint, page.width.min(page.height) as f64);
    let (mut rules, mut strands): (Vec<_>, Vec<_>) =
        strands.into_iter().partition(|it| ruling.as_ref().is_some_and(|ruling| ruling.is_like(it)));
    rules.retain(|it| it.length() > SHORTEST_FAINT_PX && ruling.as_ref().is_some_and(|ruling| ruling.has(it)));
    strands.retain(|it| is_worth_keeping(it, faint));
    step(0.7)?;

    let strands = linking::reach_out(strands, &darkness);
    let mut drawn = shapes(link(strands, Over::Dashes, &darkness, tolerance.waver), &tolerance);
    drawn.par_iter_mut().for_each(|(_, it)| it.dash = it.dash.or_else(|| it.close_dashes(&darkness)));
    step(0.9)?;
    let weighed = |strand: &Strand| (strand.look, strand.length());
    let (mut inks, labels) = inks::cluster(&Vec::from_iter(drawn.iter().map(|it| weighed(&it.1))), colours);
    let figure = |shape, strand: &Strand, ink| Figure { shape, ink, width: strand.look.width, dash: strand.dash };
    let ruled = rules.par_iter().flat_map_iter(|strand| {
        let shaper = Shaper { tolerance: &Tolerance::of_hand(0.5), width: strand.look.width };
        shaper.smoothly(strand).into_iter().map(|shape| figure(shape, strand, inks.len()))
    });
    let mut figures: Vec<Figure> = ruled.collect();
    if !figures.is_empty() {
        inks.push(Ink {
            colour: inks::colour(&Vec::<(Look, f64)>::from_iter(rules.iter().map(weighed))),
            ruling: true,
        });
    }
    let mut order = Vec::from_iter(drawn.iter().zip(labels));
    order.sort_by_key(|it| it.1);
    figures.extend(
        order
            .into_iter()
            .flat_map(|((shapes, strand), ink)| shapes.iter().map(move |it| figure(it.clone(), strand, ink))),
    );

    let mut patches = areas::washes(&ground, &paper, &darkness, if ruling.is_some() { faint } else { 0.0 });
    let blots = blots.par_iter().filter_map(|it| areas::blot(it, page, &ground, &darkness));
    patches.par_extend(blots.filter(|&(_, peak)| peak > faint.max(0.25)).map(|(patch, _)| patch));
    Some(Tracing { inks, figures, patches, is_photograph, ground, paper })
}

fn is_photograph(ground: &Ground, ink: &plane::Plane<u8>) -> bool {
    let inked = ink.values.iter().step_by(61).filter(|&&it| it != 0).count() as f64 * 61.0 / ink.values.len() as f64;
    let greens = &ground.planes[1].values;
    let uneven =
        greens.iter().zip(&greens[8.min(greens.len())..]).step_by(13).filter(|(a, b)| a.abs_diff(**b) > 6).count();
    inked > PHOTOGRAPH.0 && uneven as f64 * 13.0 > PHOTOGRAPH.1 * greens.len() as f64
}

/// Whether it is more than grain, or than what is left of a junction.
fn is_worth_keeping(strand: &Strand, faint: f64) -> bool {
    let (length, Look { width, peak, .. }) = (strand.length(), strand.look);
    match strand.joined {
        _ if peak < faint => length > SHORTEST_FAINT_PX && (width < 7.0 || length > 20.0 * width),
        [true, true] => length > (width + 2.0).min(7.0),
        _ => length > 1.0,
    }
}

/// Each strand with its shapes. Those that are exactly one line or conic come first, so that no ring takes from them.
fn shapes(strands: Vec<Strand>, tolerance: &Tolerance) -> Vec<(Vec<Shape>, Strand)> {
    let shaper = |strand: &Strand| Shaper { tolerance, width: strand.look.width };
    let is_whole = |shape: &Shape| !tolerance.by_hand || shape.is_closed() || matches!(shape, Shape::Line(_));
    let (mut drawn, rest): (Vec<_>, Vec<_>) =
        strands.into_par_iter().partition_map(|strand| match shaper(&strand).exactly(&strand).filter(is_whole) {
            Some(shape) => rayon::iter::Either::Left((vec![shape], strand)),
            None => rayon::iter::Either::Right(strand),
        });
    let (dashed, solid): (Vec<_>, Vec<_>) = rest.into_iter().partition(|it| it.dash.is_some());
    let (rings, rest) = rings::take(solid, tolerance);
    drawn.extend(rings.into_iter().map(|(shape, strand)| (vec![shape], strand)));
    drawn.par_extend(rest.into_par_iter().map(|strand| (shaper(&strand).shapes(&strand), strand)));
    drawn.par_extend(dashed.into_par_iter().map(|strand| (shaper(&strand).smoothly(&strand), strand)));
    drawn
}
