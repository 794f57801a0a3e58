//! Strokes in perspective. Each is kept with its viewpoint and with what it was taken to mean.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::{Document, Record};
use super::raising::Holder;
use super::{Drawing, Refusal};
use crate::fit::Ignored;
use crate::geometry::{Segment, pieces};
use crate::space::{self, Beam, Camera, Form, Ink, Lens, Meaning, Scaffold, Tool};

/// Guidelines and ticks fade over so many strokes, and a vertex stays aside for so many.
const LIFE: (u32, u32) = (16, 3);
/// A free stroke is tried again when something new comes within this many pixels of it.
const SURROUNDINGS_PX: f64 = 40.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SketchId(pub u32);

/// A stroke, or one side of a stroke with corners.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Sketched {
    /// Counts the strokes.
    pub turn: u32,
    pub camera: Camera,
    pub ink: Arc<Ink>,
    pub tool: Tool,
    pub meaning: Meaning,
}

/// Why a stroke in perspective is not kept.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Unsketched {
    #[error("{0}")]
    Ignored(#[from] Ignored),
    #[error("the first stroke lies on the ground, so it must be below the horizon")]
    AboveHorizon,
}

impl Sketched {
    pub fn is_sound(&self) -> bool {
        let form = self.form().is_none_or(Form::is_sound);
        form && self.camera.fault().is_none() && self.ink.points.len() > 1
    }

    pub fn form(&self) -> Option<&Form> {
        if let Meaning::Form(form, _) = &self.meaning { Some(form) } else { None }
    }

    /// From 1 when it is new to 0 when it has faded, as the stroke `next` is about to be drawn.
    pub fn freshness(&self, next: u32) -> f64 {
        let life = match self.meaning {
            Meaning::Guide(_) | Meaning::Ticks(_) => LIFE.0,
            Meaning::Aside(_) => LIFE.1,
            Meaning::Free | Meaning::Form(..) => return 1.0,
        };
        1.0 - f64::from(next.saturating_sub(self.turn).saturating_sub(1).min(life)) / f64::from(life)
    }

    /// As a camera sees it. A free stroke stays on its pane, which stands as far away as its camera's target.
    pub fn image(&self, lens: &Lens) -> Vec<Segment> {
        match &self.meaning {
            Meaning::Form(form, _) => lens.images(&form.places()),
            &Meaning::Guide([origin, direction]) => Vec::from_iter(lens.image(Beam::endless(origin, direction))),
            Meaning::Ticks(places) | Meaning::Aside(places) => {
                places.iter().filter_map(|&it| lens.project(it)).map(|it| Segment(it, it)).collect()
            }
            Meaning::Free => {
                let (own, depth) = (self.camera.lens(), self.camera.distance());
                lens.images(&Vec::from_iter(self.ink.points.iter().map(|&it| own.eye + own.sight(it) * depth)))
            }
        }
    }
}

impl Document {
    pub fn next_turn(&self) -> u32 {
        self.sketched.iter().map(|it| it.1.turn.saturating_add(1)).max().unwrap_or(0)
    }

    /// What has not faded.
    pub fn fresh(&self) -> impl Iterator<Item = (SketchId, &Sketched)> {
        let next = self.next_turn();
        self.sketched.iter().map(|(id, it)| (id, &**it)).filter(move |it| it.1.freshness(next) > 0.0)
    }

    /// What a stroke from a viewpoint has to go by.
    pub fn scaffold(&self, camera: &Camera) -> Scaffold {
        let mut scaffold = Scaffold::default();
        self.forms_about(camera).iter().for_each(|(_, form)| scaffold.add(form));
        for (_, sketched) in self.fresh() {
            match &sketched.meaning {
                &Meaning::Guide([origin, direction]) => scaffold.guides.push(Beam::endless(origin, direction)),
                Meaning::Ticks(places) => scaffold.ticks.extend(places),
                Meaning::Aside(places) => scaffold.aside.extend(places),
                Meaning::Free | Meaning::Form(..) => {}
            }
        }
        scaffold
    }

    /// The viewpoints that were drawn from, in order, each with its number of free strokes.
    pub fn bookmarks(&self) -> Vec<(Camera, usize)> {
        let mut found: Vec<(Camera, usize)> = Vec::new();
        for (_, Sketched { camera, meaning, .. }) in self.sketched.iter().map(|(id, it)| (id, &**it)) {
            let same = |it: &(Camera, usize)| (it.0.position, it.0.target) == (camera.position, camera.target);
            let at = found.iter().position(same).unwrap_or(found.len());
            found.resize(found.len().max(at + 1), (*camera, 0));
            found[at].1 += usize::from(*meaning == Meaning::Free);
        }
        found
    }

    fn add_sketched(&mut self, like: &Sketched, meanings: impl IntoIterator<Item = Meaning>) -> Vec<SketchId> {
        let add = |meaning| {
            let id = self.sketched.next_id();
            self.put(Record::Sketched(id, Some(Sketched { meaning, ..like.clone() }.into())));
            id
        };
        meanings.into_iter().map(add).collect()
    }
}

impl Drawing {
    /// Gives the rows of the stroke. The camera must have no fault.
    pub fn sketch(&mut self, camera: Camera, ink: Ink, tool: Tool) -> Result<Vec<SketchId>, Unsketched> {
        let (mut scaffold, lens) = (self.doc.scaffold(&camera), camera.lens());
        if tool == Tool::Eraser {
            if !ink.points.is_empty() {
                self.apply(|doc, _| erase(doc, &scaffold, &camera, &ink));
            }
            return Ok(Vec::new());
        }
        let grounded = self.doc.bounds().is_none() && scaffold.edges.is_empty() && scaffold.curves.is_empty();
        if grounded && ink.points.iter().any(|&it| lens.ground(it).is_none()) {
            return Err(Unsketched::AboveHorizon);
        }
        let meanings = space::interpret(&mut scaffold, &lens, &ink, tool, grounded)?;
        let stroke = Sketched { turn: self.doc.next_turn(), camera, ink: ink.into(), tool, meaning: Meaning::Free };
        let mut added = Vec::new();
        self.apply(|doc, _| {
            added = doc.add_sketched(&stroke, meanings);
            retry(doc, Some(added.clone()));
        });
        Ok(added)
    }

    /// Tries the free strokes again, as when the plan may have changed.
    pub fn retry_free_strokes(&mut self) {
        self.apply(|doc, _| retry(doc, None));
    }

    /// Takes away what was sketched, or a building's height.
    pub fn remove(&mut self, holder: Holder) -> Result<(), Refusal> {
        self.edit(|doc, _| match holder {
            Holder::Plan(_) | Holder::Feature(_) => Err("That belongs to the plan, and is deleted there.".into()),
            Holder::Walls(id) => {
                doc.edit_building(id, |building| building.height = None);
                Ok(())
            }
            Holder::Sketch(id) => {
                doc.put(Record::Sketched(id, None));
                Ok(())
            }
        })
    }
}

/// Tries again the free strokes near what is `new`, or all of them, and then those near what that placed.
pub(super) fn retry(doc: &mut Document, mut new: Option<Vec<SketchId>>) {
    while new.as_ref().is_none_or(|it| !it.is_empty()) {
        let free = doc.sketched.iter().filter(|it| it.1.meaning == Meaning::Free);
        let mut placed = Vec::new();
        for (id, stroke) in Vec::from_iter(free.map(|(id, it)| (id, it.clone()))) {
            let lens = stroke.camera.lens();
            let comes_near = |id: &SketchId| {
                let image = doc.sketched.get(*id).filter(|it| it.meaning != Meaning::Free).map(|it| it.image(&lens));
                image.iter().flatten().any(|it| pieces(&stroke.ink.points).any(|own| own.gap(*it) < SURROUNDINGS_PX))
            };
            if new.as_ref().is_none_or(|new| new.iter().any(comes_near))
                && let Ok(meanings) =
                    space::interpret(&mut doc.scaffold(&stroke.camera), &lens, &stroke.ink, stroke.tool, false)
                && matches!(meanings[0], Meaning::Form(..) | Meaning::Guide(_))
            {
                doc.put(Record::Sketched(id, None));
                let turn = if matches!(meanings[0], Meaning::Guide(_)) { doc.next_turn() } else { stroke.turn };
                placed.extend(doc.add_sketched(&Sketched { turn, ..Sketched::clone(&stroke) }, meanings));
            }
        }
        new = Some(placed);
    }
}

fn erase(doc: &mut Document, scaffold: &Scaffold, camera: &Camera, ink: &Ink) {
    let (lens, rows) = (camera.lens(), Vec::from_iter(doc.fresh().map(|(id, it)| (id, it.clone()))));
    let things = Vec::from_iter(rows.iter().map(|(_, it)| (it.image(&lens), it.form().and_then(Form::beam))));
    for (at, left) in space::erased(scaffold, &lens, ink, &things) {
        let (id, row) = &rows[at];
        if left.len() != 1 || left.first() != row.form() {
            doc.put(Record::Sketched(*id, None));
            doc.add_sketched(row, left.into_iter().map(|form| Meaning::Form(form, 0.0)));
        }
    }
}
