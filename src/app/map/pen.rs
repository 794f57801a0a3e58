//! Drawing on the screen in ground coordinates, legibly on any imagery.

use iced::widget::canvas::{self, Frame, LineCap, LineDash, LineJoin, Path, Stroke, fill};
use iced::{Color, Size, Vector};

use super::viewport::Viewport;
use crate::app::theme::{self, ink};
use crate::geometry::{Point, Rect, Segment, ring};

/// The halo reaches this many pixels beyond either side of a line.
const HALO_PX: f32 = 1.0;

pub struct Pen<'a> {
    pub frame: &'a mut Frame,
    pub view: &'a Viewport,
    /// A little more than is visible. Everything is cut to it, for the renderers work in f32.
    pub window: Rect,
}

pub fn stroke(colour: Color, width: f32) -> Stroke<'static> {
    Stroke::default()
        .with_color(colour)
        .with_width(width)
        .with_line_cap(LineCap::Square)
        .with_line_join(LineJoin::Bevel)
}

/// What a label covers.
pub fn plate(content: &str, at: iced::Point) -> iced::Rectangle {
    let size = Size::new(6.4 * content.chars().count() as f32 + 8.0, 17.0);
    iced::Rectangle::new(at - Vector::new(size.width, size.height) * 0.5, size)
}

impl<'a> Pen<'a> {
    pub fn new(frame: &'a mut Frame, view: &'a Viewport) -> Self {
        Self { frame, view, window: view.visible().inflate(8.0 * view.pixel(), 8.0 * view.pixel()) }
    }

    /// None if nothing of them is in view.
    fn path(&self, segments: impl IntoIterator<Item = Segment>) -> Option<Path> {
        let mut shown = segments.into_iter().filter_map(|segment| segment.clipped(self.window)).peekable();
        shown.peek()?;
        Some(Path::new(|path| {
            for Segment(from, to) in shown {
                path.move_to(self.view.to_screen(from));
                path.line_to(self.view.to_screen(to));
            }
        }))
    }

    /// Draws each group of segments in its colour, all over one halo.
    pub fn lines(&mut self, groups: impl IntoIterator<Item = (Color, Vec<Segment>)>, width: f32) {
        let paths: Vec<(Color, Path)> =
            groups.into_iter().filter_map(|(colour, segments)| Some((colour, self.path(segments)?))).collect();
        paths.iter().for_each(|(_, path)| self.frame.stroke(path, stroke(ink::HALO, width + 2.0 * HALO_PX)));
        paths.iter().for_each(|(colour, path)| self.frame.stroke(path, stroke(*colour, width)));
    }

    pub fn dashed(&mut self, segments: Vec<Segment>, colour: Color) {
        if let Some(path) = self.path(segments) {
            self.frame.stroke(&path, stroke(ink::HALO, 1.0 + HALO_PX));
            self.frame.stroke(
                &path,
                Stroke { line_dash: LineDash { segments: &[5.0, 6.0], offset: 0 }, ..stroke(colour, 1.2) },
            );
        }
    }

    /// Fills rings by the even-odd rule.
    pub fn fill<R: AsRef<[Point]>>(&mut self, rings: impl IntoIterator<Item = R>, colour: Color) {
        let rings: Vec<Vec<Point>> =
            rings.into_iter().map(|it| ring::clipped(it.as_ref(), self.window)).filter(|it| it.len() > 2).collect();
        let path = Path::new(|path| {
            for ring in &rings {
                path.move_to(self.view.to_screen(ring[0]));
                ring[1..].iter().for_each(|&point| path.line_to(self.view.to_screen(point)));
                path.close();
            }
        });
        if !rings.is_empty() {
            self.frame.fill(&path, canvas::Fill { rule: fill::Rule::EvenOdd, ..colour.into() });
        }
    }

    pub fn dot(&mut self, point: Point, radius: f32, colour: Color) {
        if self.window.contains(point) {
            let at = self.view.to_screen(point);
            self.frame.fill(&Path::circle(at, radius + HALO_PX), ink::HALO);
            self.frame.fill(&Path::circle(at, radius), colour);
        }
    }

    pub fn label(&mut self, content: String, at: iced::Point, colour: Color) {
        label(self.frame, content, at, colour);
    }
}

/// Text on a dark plate, centred on a place of the screen.
pub fn label(frame: &mut Frame, content: String, at: iced::Point, colour: Color) {
    let plate = plate(&content, at);
    frame.fill(&Path::rounded_rectangle(plate.position(), plate.size(), 3.0.into()), ink::HALO);
    let (align_x, align_y) = (iced::widget::text::Alignment::Center, iced::alignment::Vertical::Center);
    let text = canvas::Text {
        content,
        position: at,
        color: colour,
        size: theme::SMALL.into(),
        font: theme::FONT,
        align_x,
        align_y,
        ..Default::default()
    };
    frame.fill_text(text);
}
