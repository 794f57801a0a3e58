//! The toolbar's icons, as strokes on a grid of 20 by 20.

use iced::widget::canvas::{self, Canvas, Frame, Geometry, LineCap, LineJoin, Path, Stroke};
use iced::{Element, Point, Rectangle, Renderer, Theme, mouse};
use kurbo::{BezPath, PathEl};

use super::command::Command;
use super::preferences::Overlay;

const GRID: f32 = 20.0;
/// A hipped roof, seen from above.
pub const LOGO: &str = "M2 5H18V15H2Z M2 5L7 10L2 15 M18 5L13 10L18 15 M7 10H13";

pub fn of(command: Command) -> &'static str {
    match command {
        Command::Open => "M2.5 15.5V4.5H8L9.5 6.5H16V9 M2.5 15.5L5 9H18L15.5 15.5Z",
        Command::Export => "M3.5 11.5V16.5H16.5V11.5 M10 12.5V3 M6.5 6.5L10 3L13.5 6.5",
        Command::Undo => "M7 4L3.5 7.5L7 11 M3.5 7.5H12A4.2 4.2 0 0 1 12 16H8",
        Command::Redo => "M13 4L16.5 7.5L13 11 M16.5 7.5H8A4.2 4.2 0 0 0 8 16H12",
        Command::Delete => "M3.5 5.5H16.5 M8 5.5V3.5H12V5.5 M5.5 5.5L6 16.5H14L14.5 5.5 M8.5 8.5V13.5 M11.5 8.5V13.5",
        Command::Snap => {
            "M4 3.5H7.5V10.5A2.5 2.5 0 0 0 12.5 10.5V3.5H16V10.5A6 6 0 0 1 4 10.5Z M4 6.5H7.5 M12.5 6.5H16"
        }
        Command::ZoomAll => "M3.5 7.5V3.5H7.5 M12.5 3.5H16.5V7.5 M16.5 12.5V16.5H12.5 M7.5 16.5H3.5V12.5",
        Command::Show(Overlay::Faces) => "M3.5 3.5H16.5V16.5H3.5Z M3.5 10L10 3.5 M3.5 16.5L16.5 3.5 M10 16.5L16.5 10",
        Command::Show(Overlay::Constraints) => "M4.5 3V15.5H17 M4.5 10.5H9.5V15.5",
        Command::Show(Overlay::Strokes) => "M3 14C5 4 8 4 9.5 10S14 16 17 6",
        Command::Show(Overlay::Confidence) => "M2.5 4Q10 10 17.5 4 M2.5 16Q10 10 17.5 16 M2.5 10H17.5",
        Command::Perspective => "M10 2.5L17 5.5V14L10 17.5L3 14V5.5Z M3 5.5L10 9L17 5.5 M10 9V17.5",
        Command::Table => "M2.5 4.5H17.5V15.5H2.5Z M2.5 8.5H17.5 M2.5 12H17.5 M8 4.5V15.5",
        Command::SidePanel => "M2.5 4.5H17.5V15.5H2.5Z M12.5 4.5V15.5",
        _ => LOGO,
    }
}

pub fn view<'a, Message: 'a>(path: &'static str, size: f32, enabled: bool) -> Element<'a, Message> {
    Canvas::new(Icon { path, enabled }).width(size).height(size).into()
}

struct Icon {
    path: &'static str,
    enabled: bool,
}

impl<Message> canvas::Program<Message> for Icon {
    type State = ();

    fn draw(&self, _: &(), renderer: &Renderer, theme: &Theme, bounds: Rectangle, _: mouse::Cursor) -> Vec<Geometry> {
        let scale = bounds.width / GRID;
        let place = |point: kurbo::Point| Point::new(point.x as f32 * scale, point.y as f32 * scale);
        let path = Path::new(|path| {
            for element in BezPath::from_svg(self.path).unwrap_or_default() {
                match element {
                    PathEl::MoveTo(to) => path.move_to(place(to)),
                    PathEl::LineTo(to) => path.line_to(place(to)),
                    PathEl::QuadTo(by, to) => path.quadratic_curve_to(place(by), place(to)),
                    PathEl::CurveTo(a, b, to) => path.bezier_curve_to(place(a), place(b), place(to)),
                    PathEl::ClosePath => path.close(),
                }
            }
        });
        let colour = theme.palette().text.scale_alpha(if self.enabled { 0.9 } else { 0.3 });
        let mut frame = Frame::new(renderer, bounds.size());
        let stroke = Stroke::default().with_color(colour).with_width(1.3 * scale.sqrt());
        frame.stroke(&path, stroke.with_line_cap(LineCap::Round).with_line_join(LineJoin::Round));
        vec![frame.into_geometry()]
    }
}
