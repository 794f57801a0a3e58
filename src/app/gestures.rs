//! What the pointer means. There is no mode to choose: a drag draws, a click selects or places a corner, and what is
//! selected can be dragged.

use std::time::{Duration, Instant};

use iced::keyboard::Modifiers;
use iced::mouse::{Button, Interaction};

use super::map::Pointer;
use super::selection::{Selection, Target};
use super::{App, Status};
use crate::drawing::{self, Handle, Stroke};
use crate::geometry::{Point, Rect};
use crate::words::capitalized;

/// A press that strays less than this, in screen pixels, is a click.
const CLICK_PX: f32 = 5.0;
/// A click takes what lies within this many.
const REACH_PX: f64 = 7.0;
const DOUBLE_CLICK: Duration = Duration::from_millis(400);

/// What a held button is doing.
#[derive(Debug)]
enum Gesture {
    Drawing {
        points: Vec<Point>,
        times: Vec<f64>,
        since: Instant,
    },
    Panning,
    Boxing,
    /// Without a handle if there is nothing there to move.
    Moving(Option<Handle>),
}

#[derive(Debug)]
struct Press {
    button: Button,
    at: iced::Point,
    ground: Point,
    /// Whether it has become more than a click.
    strayed: bool,
    gesture: Gesture,
}

#[derive(Debug, Default)]
pub struct Gestures {
    pub modifiers: Modifiers,
    pub space: bool,
    pub cursor: Option<iced::Point>,
    press: Option<Press>,
    /// The corners clicked so far, and when the last was.
    corners: Vec<Point>,
    last_click: Option<Instant>,
}

impl Gestures {
    /// Whether a button is held.
    pub fn is_busy(&self) -> bool {
        self.press.is_some()
    }

    pub fn is_clicking(&self) -> bool {
        !self.corners.is_empty()
    }

    pub fn take_back_click(&mut self) {
        self.corners.pop();
    }

    /// Says whether there was anything to cancel.
    pub fn cancel(&mut self) -> bool {
        self.press.take().is_some() || !std::mem::take(&mut self.corners).is_empty()
    }

    pub fn stroke(&self) -> &[Point] {
        if let Some(Press { gesture: Gesture::Drawing { points, .. }, .. }) = &self.press { points } else { &[] }
    }

    pub fn corners(&self) -> &[Point] {
        &self.corners
    }

    /// Where the box being dragged out began.
    pub fn box_corner(&self) -> Option<Point> {
        self.press.as_ref().filter(|press| matches!(press.gesture, Gesture::Boxing)).map(|press| press.ground)
    }
}

impl App {
    pub(super) fn point(&mut self, pointer: Pointer) {
        match pointer {
            Pointer::Resized(size) => self.map.view.resize(size),
            Pointer::Pressed(button, at, time) if !self.gestures.is_busy() => self.begin(button, at, time),
            Pointer::Pressed(..) => {}
            Pointer::Moved(at, time) => self.proceed(at, time),
            Pointer::Released(button) => {
                if let Some(press) = self.gestures.press.take_if(|press| press.button == button) {
                    self.end(press);
                }
            }
            Pointer::Left => self.gestures.cursor = None,
            Pointer::Zoomed(factor, at) if self.gestures.stroke().is_empty() => self.zoom(factor, at),
            Pointer::Zoomed(..) => {}
            Pointer::Pinched { factor, about, shift } => {
                // The first finger began a stroke, which the second shows was not meant.
                self.gestures.press = None;
                self.project.drawing.cancel_preview();
                self.map.view.pan(shift);
                self.zoom(factor, about);
            }
        }
    }

    fn target(&self, at: iced::Point) -> Option<Target> {
        let view = &self.map.view;
        Target::at(self.project.drawing.doc(), view.to_ground(at), REACH_PX * view.pixel())
    }

    /// What lies under the pointer, once an imported feature there has been made ready for editing.
    fn take_hold(&mut self, at: iced::Point) -> Option<Target> {
        if let Some(Target::Feature(id)) = self.target(at) {
            let adopted = self.project.drawing.adopt(id, self.map.view.pixel());
            self.report(adopted);
        }
        self.target(at)
    }

    fn begin(&mut self, button: Button, at: iced::Point, time: Instant) {
        self.finish_typing();
        let (ground, gestures) = (self.map.view.to_ground(at), &self.gestures);
        let held = self.target(at).and_then(|target| self.selection.handle(self.project.drawing.doc(), &target));
        let gesture = match button {
            Button::Middle => Gesture::Panning,
            Button::Left if gestures.space => Gesture::Panning,
            Button::Left if gestures.modifiers.shift() => Gesture::Boxing,
            Button::Left | Button::Right if held.is_some() && !gestures.is_clicking() => Gesture::Moving(held),
            Button::Left => Gesture::Drawing { points: vec![ground], times: vec![0.0], since: time },
            Button::Right => {
                let target = self.take_hold(at);
                let (doc, mut alone) = (self.project.drawing.doc(), Selection::default());
                target.iter().for_each(|target| alone.click(doc, target.clone(), false));
                Gesture::Moving(target.and_then(|target| alone.handle(doc, &target)))
            }
            _ => return,
        };
        self.gestures.cursor = Some(at);
        self.gestures.press = Some(Press { button, at, ground, strayed: false, gesture });
    }

    fn proceed(&mut self, at: iced::Point, time: Instant) {
        let before = self.gestures.cursor.replace(at).unwrap_or(at);
        let Some(press) = &mut self.gestures.press else { return };
        let ground = self.map.view.to_ground(at);
        press.strayed |= press.at.distance(at) > CLICK_PX;
        match &mut press.gesture {
            Gesture::Drawing { points, times, since } => {
                points.push(ground);
                // In whole milliseconds, so that events delivered in a batch show as simultaneous.
                times.push(time.duration_since(*since).as_millis() as f64);
            }
            Gesture::Panning | Gesture::Moving(None) => self.map.view.pan(at - before),
            Gesture::Moving(Some(handle)) if press.strayed => {
                let shown = self.project.drawing.preview_drag(handle, ground - press.ground);
                self.report(shown);
            }
            Gesture::Moving(_) | Gesture::Boxing => {}
        }
    }

    fn end(&mut self, press: Press) {
        let ground = self.map.view.to_ground(self.gestures.cursor.unwrap_or(press.at));
        match press.gesture {
            Gesture::Panning => self.follow_the_view(),
            Gesture::Drawing { .. } if self.is_placing() => {
                self.add_control_point(press.ground, press.strayed.then_some(ground))
            }
            _ if !press.strayed => self.click(press.button, press.at),
            Gesture::Moving(None) => self.follow_the_view(),
            Gesture::Moving(Some(handle)) => {
                let moved = self.project.drawing.drag(&handle, ground - press.ground);
                self.report(moved);
            }
            Gesture::Boxing => self
                .selection
                .extend(Selection::within(self.project.drawing.doc(), Rect::from_points(press.ground, ground))),
            // A hand that slips while clicking corners has still clicked one.
            Gesture::Drawing { .. }
                if self.gestures.is_clicking()
                    && ground.distance(press.ground) < 3.0 * REACH_PX * self.map.view.pixel() =>
            {
                self.click(press.button, press.at);
            }
            Gesture::Drawing { points, times, .. } => {
                self.gestures.corners.clear();
                self.draw(points, times, drawing::Gesture::Dragged);
            }
        }
    }

    fn click(&mut self, button: Button, at: iced::Point) {
        let (view, modifiers) = (&self.map.view, self.gestures.modifiers);
        let (ground, reach) = (view.to_ground(at), REACH_PX * view.pixel());
        let again = self.gestures.last_click.replace(Instant::now()).is_some_and(|last| last.elapsed() < DOUBLE_CLICK);
        match self.gestures.corners[..] {
            [_, ..] if button == Button::Right => self.finish_clicks(false),
            [first, _, _, ..] if first.distance(ground) < 1.5 * reach => self.finish_clicks(true),
            [.., last] if last.distance(ground) < reach => {
                if again {
                    self.finish_clicks(false);
                }
            }
            [_, ..] => self.gestures.corners.push(ground),
            [] if modifiers.command() && button == Button::Left => self.gestures.corners.push(ground),
            [] => {
                // A mark lies close to its corner, so the corner itself comes first.
                let corner = self.target(at).filter(|target| matches!(target, Target::Point(_)));
                match corner
                    .or_else(|| self.map.constraint_at(at).map(Target::Constraint))
                    .or_else(|| self.take_hold(at))
                {
                    Some(target) => self.selection.click(self.project.drawing.doc(), target, modifiers.shift()),
                    None if modifiers.shift() => {}
                    None if self.selection.is_empty() && button == Button::Left => self.gestures.corners.push(ground),
                    None => self.selection = Selection::default(),
                }
            }
        }
    }

    pub(super) fn finish_clicks(&mut self, closed: bool) {
        let corners = std::mem::take(&mut self.gestures.corners);
        self.draw(corners, Vec::new(), drawing::Gesture::Clicked { closed });
    }

    fn draw(&mut self, points: Vec<Point>, times: Vec<f64>, gesture: drawing::Gesture) {
        self.selection = Selection::default();
        let stroke = Stroke { points, times, pixel: self.map.view.pixel(), gesture };
        let readable =
            self.project.setup.layers.iter().all(|layer| !layer.visible || self.preferences.allows(&layer.address));
        let snap = self.project.setup.snap && readable && !self.gestures.modifiers.command();
        // An image that cannot be read must not cost the user their stroke.
        let drawn = self.project.draw_on_ground(stroke.clone(), snap).or_else(|error| {
            self.status = Status::Warning(format!("Drawn without snapping. {error}"));
            self.project.draw_on_ground(stroke, false)
        });
        if let Ok(Some(ignored)) = drawn {
            self.status = Status::Warning(format!("{}.", capitalized(&ignored.to_string())));
        }
    }

    pub(super) fn pointer_shape(&self) -> Interaction {
        let over_selected =
            || self.gestures.cursor.and_then(|at| self.target(at)).is_some_and(|it| self.selection.holds(&it));
        match self.gestures.press.as_ref().map(|press| &press.gesture) {
            Some(Gesture::Panning | Gesture::Moving(_)) => Interaction::Grabbing,
            None if self.gestures.space => Interaction::Grab,
            None if !self.selection.is_empty() && over_selected() => Interaction::Move,
            _ => Interaction::Crosshair,
        }
    }

    /// What the status bar says when nothing has happened.
    pub(super) fn hint(&self) -> &'static str {
        if self.welcome {
            ""
        } else if let Some(hint) = self.hint_in_perspective() {
            hint
        } else if self.is_placing() {
            "Drag from a point on the scan to where it belongs, or click it and type its coordinates."
        } else if self.gestures.is_clicking() {
            "Click the next corner, or the first to close. Enter ends an open line, Backspace takes one back, Esc cancels."
        } else if !self.measuring.typed().is_empty() {
            "Enter sets the value, and Esc cancels. A unit may follow it, as in 40 ft."
        } else if self.selected_quantity().is_some() {
            "Type a value to set it, or drag to move it. Shift+click adds a line or a corner to measure to."
        } else if !self.selection.is_empty() {
            "Drag the selection to move it. Shift+click adds to it, Delete removes it, Esc lets go."
        } else {
            "Drag roughly round an outline or along an edge. Click to select. The wheel zooms; Space or the middle button pans."
        }
    }
}
