//! Mouse, pen and touch events over the map, as one pointer.

use std::time::Instant;

use iced::mouse::{self, Button};
use iced::touch::{self, Finger};
use iced::{Event, Point, Rectangle, Size, Vector};

/// One notch of the wheel zooms by this factor.
const WHEEL_STEP: f64 = 1.25;
/// A touchpad scrolls this many pixels for a notch.
const NOTCH_PX: f32 = 50.0;

/// Places are in the map's own logical pixels.
#[derive(Clone, Debug)]
pub enum Pointer {
    Resized(Size),
    Pressed(Button, Point, Instant),
    Moved(Point, Instant),
    Released(Button),
    Left,
    Zoomed(f64, Point),
    Pinched { factor: f64, about: Point, shift: Vector },
}

#[derive(Default)]
pub struct Input {
    /// Where the last event put the mouse. All events of a batch are given the same, final, cursor.
    mouse: Option<Point>,
    inside: bool,
    buttons: Vec<Button>,
    fingers: Vec<(Finger, Point)>,
}

impl Input {
    /// `hovered` says that nothing covers the map under the cursor.
    pub fn read(&mut self, event: &Event, bounds: Rectangle, hovered: bool) -> Option<Pointer> {
        let local = |point: Point| point - Vector::new(bounds.x, bounds.y);
        match *event {
            Event::Mouse(mouse::Event::CursorMoved { position }) => {
                self.mouse = Some(position);
                let was_inside = std::mem::replace(&mut self.inside, hovered || !self.buttons.is_empty());
                if self.inside {
                    Some(Pointer::Moved(local(position), Instant::now()))
                } else {
                    was_inside.then_some(Pointer::Left)
                }
            }
            Event::Mouse(mouse::Event::ButtonPressed(button)) => {
                let at = self.mouse.filter(|&at| hovered && bounds.contains(at))?;
                self.buttons.push(button);
                Some(Pointer::Pressed(button, local(at), Instant::now()))
            }
            Event::Mouse(mouse::Event::ButtonReleased(button)) => {
                self.buttons.extract_if(.., |held| *held == button).last().map(Pointer::Released)
            }
            Event::Mouse(mouse::Event::WheelScrolled { delta }) if hovered => {
                let notches = match delta {
                    mouse::ScrollDelta::Lines { y, .. } => y,
                    mouse::ScrollDelta::Pixels { y, .. } => y / NOTCH_PX,
                };
                Some(Pointer::Zoomed(WHEEL_STEP.powf(notches.into()), local(self.mouse?)))
            }
            // On Windows a pen arrives as a finger.
            Event::Touch(touch::Event::FingerPressed { id, position }) if hovered && bounds.contains(position) => {
                self.fingers.push((id, local(position)));
                Some(match self.fingers.len() {
                    1 => Pointer::Pressed(Button::Left, local(position), Instant::now()),
                    _ => Pointer::Pinched { factor: 1.0, about: local(position), shift: Vector::ZERO },
                })
            }
            Event::Touch(touch::Event::FingerMoved { id, position }) => {
                let (at, to) = (self.fingers.iter().position(|finger| finger.0 == id)?, local(position));
                let from = std::mem::replace(&mut self.fingers[at].1, to);
                Some(match self.fingers.iter().find(|finger| finger.0 != id) {
                    None => Pointer::Moved(to, Instant::now()),
                    Some(&(_, other)) => {
                        let factor = f64::from(to.distance(other).max(1.0) / from.distance(other).max(1.0));
                        Pointer::Pinched { factor, about: to + (other - to) * 0.5, shift: (to - from) * 0.5 }
                    }
                })
            }
            Event::Touch(touch::Event::FingerLifted { id, .. } | touch::Event::FingerLost { id, .. }) => {
                self.fingers.extract_if(.., |finger| finger.0 == id).last().map(|_| Pointer::Released(Button::Left))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_finger_draws_and_two_zoom() {
        let (mut input, bounds) = (Input::default(), Rectangle::new(Point::new(0.0, 40.0), Size::new(800.0, 600.0)));
        let mut touch = |event| input.read(&Event::Touch(event), bounds, true);
        let (first, second, at) = (Finger(1), Finger(2), |x| Point::new(x, 140.0));
        assert!(matches!(
            touch(touch::Event::FingerPressed { id: first, position: at(100.0) }),
            Some(Pointer::Pressed(Button::Left, Point { y: 100.0, .. }, _))
        ));
        assert!(matches!(
            touch(touch::Event::FingerMoved { id: first, position: at(200.0) }),
            Some(Pointer::Moved(Point { x: 200.0, .. }, _))
        ));
        touch(touch::Event::FingerPressed { id: second, position: at(300.0) });
        assert!(matches!(
            touch(touch::Event::FingerMoved { id: second, position: at(400.0) }),
            Some(Pointer::Pinched { factor: 2.0, .. })
        ));
    }
}
