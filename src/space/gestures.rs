//! What a stroke in perspective means: a guideline, a tick, a scratch-out, lines, a curve, or nothing yet.

use serde::{Deserialize, Serialize};

use super::camera::Lens;
use super::form::{Beam, Form, Vec3, meet};
use super::ink::Ink;
use super::scaffold::Scaffold;
use super::{curves, guides, lines};
use crate::fit::{self, Ignored, Manner, Piece, Tolerances};
use crate::geometry::{Point, Segment, bounds, pieces};

/// A scratch-out is at most this many pixels across, and this many times as long.
const SCRATCH: (f64, f64) = (70.0, 2.8);
/// The eraser and a click take what lies within this many pixels.
const REACH_PX: f64 = 8.0;
/// An eraser that keeps to one thing for this share of its way takes only that.
const ALONG: f64 = 0.6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Tool {
    #[default]
    Pen,
    /// Draws only guidelines, however short the stroke.
    Guide,
    Eraser,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Meaning {
    /// An annotation, until the scaffold says where it is.
    Free,
    /// With the ambiguity of the choice, from 0 to 1.
    Form(Form, f64),
    /// An origin and a direction.
    Guide([Vec3; 2]),
    Ticks(Vec<Vec3>),
    /// Vertices that the next strokes leave alone.
    Aside(Vec<Vec3>),
}

impl Meaning {
    /// Where it is in space.
    pub fn places(&self) -> Vec<Vec3> {
        match self {
            Self::Free => Vec::new(),
            Self::Form(form, _) => form.places(),
            Self::Guide([origin, _]) => vec![*origin],
            Self::Ticks(places) | Self::Aside(places) => places.clone(),
        }
    }

    /// With every place moved. A guideline keeps its direction.
    pub fn moved(&self, to: impl Fn(Vec3) -> Vec3) -> Self {
        match self {
            Self::Free => Self::Free,
            Self::Form(form, ambiguity) => Self::Form(form.moved(to), *ambiguity),
            Self::Guide([origin, direction]) => Self::Guide([to(*origin), *direction]),
            Self::Ticks(places) => Self::Ticks(places.iter().copied().map(to).collect()),
            Self::Aside(places) => Self::Aside(places.iter().copied().map(to).collect()),
        }
    }
}

/// One meaning, or one for each side of a stroke with corners. What is placed is added to the scaffold. The first
/// stroke of all is `grounded`.
pub fn interpret(
    scaffold: &mut Scaffold,
    lens: &Lens,
    ink: &Ink,
    tool: Tool,
    grounded: bool,
) -> Result<Vec<Meaning>, Ignored> {
    let (extent, radius) = (bounds(ink.points.iter().copied()), ink.radius());
    let diagonal = extent.size().to_vec2().length();
    let chain = match fit::stroke(&ink.points, &ink.times, Manner::Traced, &Tolerances::default()) {
        Err(Ignored::Dot) => return Err(Ignored::Dot),
        _ if diagonal < SCRATCH.0 && ink.length() > SCRATCH.1 * diagonal => {
            let anchors = scaffold.anchors(lens, extent.center(), diagonal / 2.0);
            let vertices = Vec::from_iter(anchors.iter().filter(|it| it.rail.is_none()).map(|it| it.place));
            return if vertices.is_empty() { Err(Ignored::Scribble) } else { Ok(vec![Meaning::Aside(vertices)]) };
        }
        // A helix goes round and round, as a scribble does.
        chain => chain.ok(),
    };
    let sides: Option<Vec<Segment>> = chain.and_then(|it| it.pieces.iter().map(Piece::segment).collect());
    let sides = straight(ink).map(|it| vec![it]).or(sides);
    if let Some(&[line]) = sides.as_deref() {
        if let Some(places) = guides::ticks(scaffold, lens, line, radius).filter(|_| tool == Tool::Pen) {
            return Ok(vec![Meaning::Ticks(places)]);
        }
        if let Some(guide) = guides::guideline(scaffold, lens, line, radius, tool == Tool::Guide) {
            return Ok(vec![Meaning::Guide([guide.origin, guide.direction])]);
        }
    }
    let forms = match sides {
        _ if tool == Tool::Guide => None,
        Some(sides) => place_sides(scaffold, lens, &sides, radius, grounded),
        None => curves::place(scaffold, lens, ink, grounded).inspect(|it| scaffold.add(&it.0)).map(|it| vec![it]),
    };
    Ok(forms.map_or(vec![Meaning::Free], |all| all.into_iter().map(|it| Meaning::Form(it.0, it.1)).collect()))
}

/// The line of a stroke that is no more bowed than a hand makes a line, from end to end without its hooks.
fn straight(ink: &Ink) -> Option<Segment> {
    let chord = Segment(ink.points[0], ink.points[ink.points.len() - 1]);
    let bow = ink.points.iter().map(|&it| chord.distance(it)).fold(0.0, f64::max);
    if bow > 3.0 + 0.05 * chord.length() || ink.length() > 2.0 * chord.length() {
        return None;
    }
    // The ends are what a hand aims at, so they count for more than a line through all of the stroke would let them.
    let along = |point: &&Point| chord.axis().along(**point);
    let first = ink.points.iter().min_by(|a, b| along(a).total_cmp(&along(b)))?;
    Some(Segment(*first, *ink.points.iter().max_by(|a, b| along(a).total_cmp(&along(b)))?))
}

/// All of them, each as soon as the others let it be placed, or none.
fn place_sides(
    scaffold: &mut Scaffold,
    lens: &Lens,
    sides: &[Segment],
    radius: f64,
    grounded: bool,
) -> Option<Vec<(Form, f64)>> {
    let (before, mut placed) = (scaffold.edges.len(), vec![None; sides.len()]);
    for at in (0..sides.len()).chain((0..sides.len() - 1).rev()) {
        if placed[at].is_none() {
            let line = lines::place(scaffold, lens, sides[at], radius, grounded);
            placed[at] = line.map(|it| (Form::Line(it.ends), it.ambiguity)).inspect(|it| scaffold.add(&it.0));
        }
    }
    if placed.contains(&None) {
        scaffold.edges.truncate(before);
    }
    placed.into_iter().collect()
}

/// Which of some things, each given by its image, is nearest to a pixel and within reach.
pub fn pick(images: &[Vec<Segment>], pixel: Point) -> Option<usize> {
    let distances = images.iter().map(|image| distance(image, pixel)).enumerate();
    distances.filter(|it| it.1 < REACH_PX).min_by(|a, b| a.1.total_cmp(&b.1)).map(|it| it.0)
}

fn distance(image: &[Segment], pixel: Point) -> f64 {
    image.iter().map(|it| it.distance(pixel)).fold(f64::INFINITY, f64::min)
}

impl Lens {
    /// Of a polyline in space.
    pub fn images(&self, places: &[Vec3]) -> Vec<Segment> {
        places.windows(2).filter_map(|pair| self.image(Beam::between(pair[0], pair[1])?)).collect()
    }
}

/// What an eraser takes of some things, each given by its image and, if it is a line, its beam: their numbers, with
/// what is left of each. A line loses only the stretches between vertices that the eraser passed.
pub fn erased(
    scaffold: &Scaffold,
    lens: &Lens,
    ink: &Ink,
    things: &[(Vec<Segment>, Option<Beam>)],
) -> Vec<(usize, Vec<Form>)> {
    let samples = ink.resampled((ink.length() / 3.0).clamp(1.0, 500.0) as usize);
    let share = |image: &[Segment]| {
        samples.iter().filter(|&&it| distance(image, it) < REACH_PX).count() as f64 / samples.len() as f64
    };
    let aside = |image: &[Segment]| samples.iter().map(|&it| distance(image, it).min(REACH_PX)).sum::<f64>();
    let mut touched = Vec::from_iter((0..things.len()).filter(|&at| share(&things[at].0) > 0.0));
    touched.sort_by(|&a, &b| aside(&things[a].0).total_cmp(&aside(&things[b].0)));
    if touched.first().is_some_and(|&at| share(&things[at].0) > ALONG) {
        touched.truncate(1);
    }
    let left = |line: Beam| {
        let mut stops = Vec::from_iter(scaffold.edges.iter().filter_map(|&it| Some(line.along(line.crossing(it)?))));
        stops.extend([0.0, line.length]);
        stops.sort_by(f64::total_cmp);
        let mut kept: Vec<[Vec3; 2]> = Vec::new();
        for [from, to] in stops.windows(2).map(|pair| [line.at(pair[0]), line.at(pair[1])]) {
            // Only its middle counts, so that running a little past a vertex costs nothing.
            let middle = lens.images(&[from.lerp(&to, 0.15), from.lerp(&to, 0.85)]);
            let is_hit = middle.iter().any(|it| pieces(&samples).any(|piece| it.gap(piece) < REACH_PX));
            match kept.last_mut() {
                _ if is_hit || meet(from, to) => {}
                Some(last) if meet(last[1], from) => last[1] = to,
                _ => kept.push([from, to]),
            }
        }
        kept.into_iter().map(Form::Line).collect()
    };
    touched.into_iter().map(|at| (at, things[at].1.map_or(Vec::new(), left))).collect()
}
