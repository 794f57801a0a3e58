//! The perspective view, which takes the map's place: its camera, and what the pointer and the keys mean in it.

mod paint;
mod panel;

use std::time::Instant;

use iced::keyboard::Key;
use iced::keyboard::key::Named;
use iced::mouse::Button;

pub use paint::{gesture, scene};

use super::command::Command;
use super::map::Pointer;
use super::{App, Status};
use crate::drawing::{Holder, SketchId};
use crate::formats::quantity;
use crate::geometry::{Point, Vec2};
use crate::space::{self, Camera, Ink, Meaning, Tool, Vec3, raised};
use crate::words::capitalized;

/// A press that strays less than this, in pixels, is a click.
const CLICK_PX: f64 = 5.0;
/// A pixel of dragging orbits by this many radians, and an arrow key by so many pixels' worth.
const ORBIT: (f64, f64) = (0.006, 40.0);
/// The radius of the ground that an empty sheet shows.
const EMPTY: f64 = 10.0;
/// The status bar warns of a choice that was this ambiguous.
const DOUBTFUL: f64 = 0.5;

pub struct Perspective {
    camera: Camera,
    tool: Tool,
    selected: Option<Holder>,
    /// The height being typed.
    typed: String,
    /// The rows of the last stroke, whose angles are marked.
    latest: Vec<SketchId>,
    drag: Option<(Button, Drag)>,
}

enum Drag {
    Stroke(Tool, Ink, Instant),
    Orbit,
    Pan,
}

#[derive(Clone, Debug)]
pub enum Message {
    Tool(Tool),
    Bookmark(Camera),
    Typed(String),
    SetHeight,
}

fn pixel(at: iced::Point) -> Point {
    Point::new(at.x.into(), at.y.into())
}

impl Perspective {
    pub fn is_busy(&self) -> bool {
        self.drag.is_some()
    }
}

impl App {
    /// Looks at what the map shows, or goes back to the map.
    pub(super) fn toggle_perspective(&mut self) {
        self.gestures.cancel();
        (self.status, self.selection) = Default::default();
        self.map.repaint();
        if self.perspective.take().is_some() {
            return;
        }
        let (doc, visible) = (self.project.drawing.doc(), self.map.view.visible());
        let size = [self.map.view.size.width, self.map.view.size.height].map(|it| f64::from(it).max(1.0));
        let drawn = doc.entities_within(visible).into_iter().map(|it| doc.flat(it).bounds);
        let imported = doc.feature_index.within(visible).into_iter().map(|it| doc.features[it].bounds());
        let shown = drawn.chain(imported).reduce(|a, b| a.union(b)).map(|it| it.intersect(visible));
        let shown = shown.filter(|it| it.area() > 0.0).or(doc.bounds().map(|_| visible));
        let camera = match (shown, doc.bookmarks().pop()) {
            (Some(it), _) => Camera::showing(raised(it.center(), 0.0), 0.45 * it.size().to_vec2().length(), size),
            (None, Some((camera, _))) => Camera { size, ..camera },
            (None, None) => Camera::showing(raised(visible.center(), 0.2 * EMPTY), EMPTY, size),
        };
        if camera.fault().is_none() {
            let (tool, selected, typed, latest, drag) = Default::default();
            self.perspective = Some(Perspective { camera, tool, selected, typed, latest, drag });
            self.project.drawing.retry_free_strokes();
        }
    }

    pub(super) fn update_perspective(&mut self, message: Message) {
        let Some(view) = &mut self.perspective else { return };
        match message {
            Message::Tool(tool) => view.tool = tool,
            Message::Bookmark(camera) => view.camera = Camera { size: view.camera.size, ..camera },
            Message::Typed(typed) => view.typed = typed,
            Message::SetHeight => {
                let (typed, Some(holder)) = (std::mem::take(&mut view.typed), view.selected) else { return };
                let pixel = view.camera.lens().pixel(view.camera.target);
                let height = quantity::length(&typed).map_err(Into::into);
                let outcome = height.and_then(|height| self.project.drawing.set_height(holder, height, pixel));
                view.selected = view.selected.filter(|_| outcome.is_err());
                self.report(outcome);
            }
        }
        self.map.repaint();
    }

    /// Says whether the key meant something here.
    pub(super) fn press_in_perspective(&mut self, key: &Key, text: Option<&str>) -> bool {
        let Some(view) = self.perspective.as_mut().filter(|_| self.menu.is_none()) else { return false };
        let (step, starts) = (ORBIT.0 * ORBIT.1, |it: char| it.is_ascii_digit() || it == '.' || it == ',');
        match (key, text.filter(|it| !it.contains(char::is_control))) {
            (Key::Named(Named::Escape), _) => {
                self.status = Status::Hint;
                if view.drag.take().is_none() && std::mem::take(&mut view.typed).is_empty() {
                    view.selected = None;
                }
            }
            _ if view.is_busy() => {}
            (Key::Named(Named::Enter), _) if !view.typed.is_empty() => self.update_perspective(Message::SetHeight),
            (Key::Named(Named::Backspace), _) if view.typed.pop().is_some() => {}
            (Key::Named(Named::ArrowLeft), _) => view.camera.orbit(step, 0.0),
            (Key::Named(Named::ArrowRight), _) => view.camera.orbit(-step, 0.0),
            (Key::Named(Named::ArrowUp), _) => view.camera.orbit(0.0, step / 2.0),
            (Key::Named(Named::ArrowDown), _) => view.camera.orbit(0.0, -step / 2.0),
            (_, Some(text)) if view.selected.is_some() && (!view.typed.is_empty() || text.starts_with(starts)) => {
                view.typed.push_str(text)
            }
            _ => return false,
        }
        self.map.repaint();
        true
    }

    /// Whether a command can be given here, if that is not as on the map.
    pub(super) fn is_enabled_in_perspective(&self, command: Command) -> Option<bool> {
        use Command::*;
        let view = self.perspective.as_ref()?;
        match command {
            Delete => Some(view.selected.is_some()),
            New | Open | SaveAs | Export | Quit | Undo | Redo | ZoomIn | ZoomOut | ZoomAll | Perspective => None,
            SidePanel | Dark | Shortcuts | Show(super::preferences::Overlay::Strokes) => None,
            _ => Some(false),
        }
    }

    /// Says whether the command is another here than on the map.
    pub(super) fn perform_in_perspective(&mut self, command: Command) -> bool {
        let Some(view) = &mut self.perspective else { return false };
        let middle = view.camera.lens().screen.center();
        self.map.repaint();
        match command {
            Command::ZoomIn => view.camera.zoom(1.5, middle),
            Command::ZoomOut => view.camera.zoom(1.0 / 1.5, middle),
            Command::ZoomAll => {
                let forms = self.project.drawing.doc().forms_about(&view.camera);
                let corners = forms.iter().flat_map(|it| it.1.places()).map(|it| (it, it));
                if let Some((least, most)) = corners.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1))) {
                    let out: Vec3 = (view.camera.position - view.camera.target).normalize();
                    view.camera.target = least.lerp(&most, 0.5);
                    view.camera.position = view.camera.target + out * 1.2 * (most - least).norm().max(0.1);
                }
            }
            Command::Delete => {
                let outcome = view.selected.take().map_or(Ok(()), |holder| self.project.drawing.remove(holder));
                self.report(outcome);
            }
            _ => {
                (view.selected, view.latest) = Default::default();
                return false;
            }
        }
        true
    }

    pub(super) fn point_in_perspective(&mut self, pointer: Pointer) {
        let (Some(view), gestures) = (&mut self.perspective, &mut self.gestures) else { return };
        let before = view.camera;
        match pointer {
            Pointer::Resized(size) => {
                self.map.view.resize(size);
                view.camera.size = [size.width, size.height].map(|it| f64::from(it).max(1.0));
            }
            Pointer::Pressed(button, at, time) if !view.is_busy() => {
                let stroke = |tool| Drag::Stroke(tool, Ink { points: vec![pixel(at)], times: vec![0.0] }, time);
                let drag = match button {
                    Button::Right => Drag::Orbit,
                    Button::Left if gestures.space => Drag::Pan,
                    Button::Left if gestures.modifiers.command() => stroke(Tool::Guide),
                    Button::Left if gestures.modifiers.shift() => stroke(Tool::Eraser),
                    Button::Left => stroke(view.tool),
                    _ => Drag::Pan,
                };
                (view.drag, gestures.cursor) = (Some((button, drag)), Some(at));
            }
            Pointer::Moved(at, time) => {
                let moved = pixel(at) - pixel(gestures.cursor.replace(at).unwrap_or(at));
                match &mut view.drag {
                    Some((_, Drag::Stroke(_, ink, since))) => {
                        ink.points.push(pixel(at));
                        ink.times.push(time.duration_since(*since).as_millis() as f64);
                    }
                    Some((_, Drag::Orbit)) => view.camera.orbit(ORBIT.0 * moved.x, ORBIT.0 * moved.y),
                    Some((_, Drag::Pan)) => view.camera.pan(moved),
                    None => {}
                }
            }
            Pointer::Released(button) => {
                if let Some((_, Drag::Stroke(tool, ink, _))) = view.drag.take_if(|it| it.0 == button) {
                    return self.finish_sketch(tool, ink);
                }
            }
            Pointer::Zoomed(factor, at) if !view.is_busy() => view.camera.zoom(factor, pixel(at)),
            Pointer::Pinched { factor, about, shift } => {
                view.drag = None;
                view.camera.pan(Vec2::new(shift.x.into(), shift.y.into()));
                view.camera.zoom(factor, pixel(about));
            }
            Pointer::Pressed(..) | Pointer::Zoomed(..) | Pointer::Left => {}
        }
        if view.camera != before {
            self.map.repaint();
        }
    }

    fn finish_sketch(&mut self, tool: Tool, ink: Ink) {
        let Some(view) = &mut self.perspective else { return };
        let (drawing, lens) = (&mut self.project.drawing, view.camera.lens());
        (view.selected, view.typed, view.latest, self.status) = Default::default();
        self.map.repaint();
        if tool != Tool::Eraser && ink.points.iter().all(|it| it.distance(ink.points[0]) < CLICK_PX) {
            let doc = drawing.doc();
            let forms =
                doc.forms_about(&view.camera).into_iter().map(|(holder, form)| (holder, lens.images(&form.places())));
            let others =
                doc.fresh().filter(|it| it.1.form().is_none()).map(|(id, it)| (Holder::Sketch(id), it.image(&lens)));
            let (holders, images): (Vec<_>, Vec<_>) = forms.chain(others).unzip();
            let floor = || doc.building_at(space::flat(lens.ground(ink.points[0])?), 0.0).map(Holder::Walls);
            view.selected = space::pick(&images, ink.points[0]).map(|at| holders[at]).or_else(floor);
            return;
        }
        match drawing.sketch(view.camera, ink, tool) {
            Ok(rows) => view.latest = rows,
            Err(why) => self.status = Status::Warning(format!("{}.", capitalized(&why.to_string()))),
        }
        for row in view.latest.iter().filter_map(|&id| drawing.doc().sketched.get(id)) {
            self.status = match row.meaning {
                Meaning::Free => {
                    Status::Done("Nothing says where that is yet. It is placed once something does.".into())
                }
                Meaning::Aside(_) => Status::Done("The next strokes leave that vertex alone.".into()),
                Meaning::Form(_, ambiguity) if ambiguity > DOUBTFUL => {
                    Status::Warning("That could lie elsewhere. Orbit to check it, or undo and add a guideline.".into())
                }
                _ => continue,
            };
        }
    }

    pub(super) fn hint_in_perspective(&self) -> Option<&'static str> {
        Some(match self.perspective.as_ref()?.selected {
            Some(_) => "Type a height and press Enter. Delete removes it, Esc lets go.",
            None => "Drag from a corner to draw. Ctrl+drag is a guideline, Shift+drag erases, the right button orbits.",
        })
    }

    /// Space is part of a height, as in “20 ft”.
    pub(super) fn space_in_perspective(&mut self) -> bool {
        self.perspective.as_mut().filter(|it| !it.typed.is_empty()).map(|it| it.typed.push(' ')).is_some()
    }
}
