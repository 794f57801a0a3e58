//! The map: imagery, the drawing over it, and whatever the pointer is in the middle of.

mod composer;
mod crowd;
mod differences;
mod dimensions;
mod glyphs;
pub mod imagery;
mod input;
mod paint;
mod pen;
mod viewport;

use std::collections::BTreeSet;

use iced::widget::canvas::{self, Action, Cache, Canvas, Frame, Geometry};
use iced::widget::{container, space, stack};
use iced::{Color, Element, Event, Fill, Rectangle, Renderer, Theme, mouse};

pub use input::Pointer;
pub use pen::{label, stroke};

use super::preferences::{Overlay, Preferences};
use super::selection::Selection;
use super::{App, Message, perspective, theme};
use crate::drawing::ConstraintId;
use crate::project::Project;
use composer::Scene;
use crowd::Crowd;
use glyphs::Glyph;
use viewport::Viewport;

#[derive(Default)]
pub struct Map {
    pub view: Viewport,
    pub imagery: imagery::Imagery,
    crowd: Crowd,
    glyphs: Vec<Glyph>,
    dimensions: Vec<dimensions::Figure>,
    pictures: Cache,
    vectors: Cache,
    /// What the caches were drawn from.
    drawn: (Viewport, u64, Selection, BTreeSet<Overlay>),
}

impl Map {
    /// The revision of the drawing that is on the screen.
    pub fn revision(&self) -> u64 {
        self.drawn.1
    }

    /// Starts afresh for another project.
    pub fn reset(&mut self) {
        self.crowd = Crowd::default();
        self.drawn = Default::default();
        self.view.place(crate::geometry::Point::ZERO, 1.0);
    }

    /// Redraws whatever is out of date. Says whether the ground frame has changed.
    pub fn follow(&mut self, project: &Project, selection: &Selection, preferences: &Preferences) -> bool {
        let layers = project.setup.layers.iter().filter(|layer| layer.visible && preferences.allows(&layer.address));
        let scene = Scene {
            frame: project.setup.frame.clone(),
            layers: layers.cloned().collect(),
            ground: theme::ground(preferences.dark),
        };
        let moved = self.imagery.follow(scene, &self.view);

        let (view, revision, selected, overlays) = &self.drawn;
        let drawing = &project.drawing;
        let is_stale =
            (view, *revision, selected, overlays) != (&self.view, drawing.revision(), selection, &preferences.overlays);
        if is_stale {
            self.crowd.follow(drawing, &self.view);
            let marked = preferences.shows(Overlay::Constraints) && !self.crowd.is_crowded();
            self.glyphs = glyphs::place(drawing.doc(), &self.view, marked, selection);
            self.dimensions = if self.crowd.is_crowded() {
                Vec::new()
            } else {
                dimensions::place(drawing.doc(), &self.view, selection)
            };
            self.glyphs.retain(|glyph| dimensions::at(&self.dimensions, glyph.at).is_none());
            self.drawn = (self.view.clone(), drawing.revision(), selection.clone(), preferences.overlays.clone());
            self.vectors.clear();
        }
        if std::mem::take(&mut self.imagery.changed) || is_stale {
            self.pictures.clear();
        }
        moved
    }

    /// For a change in what a panel shows on the map.
    pub fn repaint(&mut self) {
        self.vectors.clear();
    }

    pub fn constraint_at(&self, at: iced::Point) -> Option<ConstraintId> {
        dimensions::at(&self.dimensions, at).or_else(|| glyphs::at(&self.glyphs, at))
    }
}

impl App {
    pub(super) fn view_map(&self) -> Element<'_, Message> {
        // Images cover paths within one canvas, whatever the order of drawing, so there are two. Only those above the
        // first of a stack get a layer of their own, without which the software renderer does not clip images.
        let canvases = stack![
            space().width(Fill).height(Fill),
            Canvas::new(Pictures(self.perspective.is_none().then_some(&self.map))).width(Fill).height(Fill),
            Canvas::new(Vectors(self)).width(Fill).height(Fill),
        ];
        let [red, green, blue] = theme::ground(self.preferences.dark);
        container(canvases).clip(true).style(move |_| container::background(Color::from_rgb8(red, green, blue))).into()
    }
}

/// Empty in perspective.
struct Pictures<'a>(Option<&'a Map>);

impl canvas::Program<Message> for Pictures<'_> {
    type State = ();

    fn draw(&self, _: &(), renderer: &Renderer, _: &Theme, bounds: Rectangle, _: mouse::Cursor) -> Vec<Geometry> {
        let Some(Map { imagery, crowd, view, pictures, .. }) = self.0 else { return Vec::new() };
        vec![pictures.draw(renderer, bounds.size(), |frame| {
            imagery.draw(frame, view);
            crowd.draw(frame, view);
        })]
    }
}

struct Vectors<'a>(&'a App);

impl canvas::Program<Message> for Vectors<'_> {
    type State = input::Input;

    fn update(
        &self,
        input: &mut Self::State,
        event: &Event,
        bounds: Rectangle,
        cursor: mouse::Cursor,
    ) -> Option<Action<Message>> {
        let pointer = input.read(event, bounds, cursor.is_over(bounds));
        let resized = (bounds.size() != self.0.map.view.size).then_some(Pointer::Resized(bounds.size()));
        pointer.or(resized).map(|pointer| Action::publish(Message::Pointer(pointer)))
    }

    fn draw(
        &self,
        _: &Self::State,
        renderer: &Renderer,
        _: &Theme,
        bounds: Rectangle,
        _: mouse::Cursor,
    ) -> Vec<Geometry> {
        let app = self.0;
        let mut live = Frame::new(renderer, bounds.size());
        match &app.perspective {
            Some(view) => perspective::gesture(&mut live, app, view),
            None => paint::gesture(&mut live, app),
        }
        let still = app.map.vectors.draw(renderer, bounds.size(), |frame| match &app.perspective {
            Some(view) => perspective::scene(frame, app, view),
            None => paint::drawing(frame, app),
        });
        vec![still, live.into_geometry()]
    }

    fn mouse_interaction(&self, _: &Self::State, bounds: Rectangle, cursor: mouse::Cursor) -> mouse::Interaction {
        if cursor.is_over(bounds) { self.0.pointer_shape() } else { mouse::Interaction::default() }
    }
}
