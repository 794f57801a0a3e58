//! Paints the perspective view.

use iced::Color;
use iced::widget::canvas::{Frame, Path};

use super::{Drag, Perspective};
use crate::app::App;
use crate::app::map::{label, stroke};
use crate::app::preferences::Overlay;
use crate::app::theme::ink;
use crate::drawing::{Document, Holder};
use crate::geometry::{Point, Segment, Vec2, pieces};
use crate::space::{Beam, Form, Lens, Meaning, Tool, Vec3, flat, raised};

/// The grid on the ground has so many lines to either side of the target.
const GRID: i32 = 20;
/// The vanishing points are those of so many lines, the nearest to the target.
const VANISHING: usize = 8;
/// The arms of the mark of an angle, in pixels.
const ARM_PX: f64 = 13.0;
/// A free stroke has faded once the view has turned this far from its own, in radians.
const FADED: f64 = 0.35;

struct Easel<'a> {
    frame: &'a mut Frame,
    lens: Lens,
}

fn on_screen(point: Point) -> iced::Point {
    iced::Point::new(point.x as f32, point.y as f32)
}

impl Easel<'_> {
    fn draw(&mut self, segments: impl IntoIterator<Item = Segment>, colour: Color, width: f32) {
        let window = self.lens.screen.inflate(8.0, 8.0);
        let shown = Vec::from_iter(segments.into_iter().filter_map(|it| it.clipped(window)));
        let path = Path::new(|path| {
            for Segment(from, to) in &shown {
                path.move_to(on_screen(*from));
                path.line_to(on_screen(*to));
            }
        });
        if !shown.is_empty() {
            self.frame.stroke(&path, stroke(colour, width));
        }
    }

    /// Over a halo, to be legible in both themes.
    fn outline(&mut self, segments: Vec<Segment>, colour: Color, width: f32) {
        self.draw(segments.iter().copied(), ink::HALO.scale_alpha(colour.a), width + 1.5);
        self.draw(segments, colour, width);
    }

    fn cross(&mut self, at: Point, arm: Vec2, colour: Color) {
        self.outline([arm, arm.turn_90()].map(|it| Segment(at - it, at + it)).into(), colour, 1.5);
    }

    /// The ground, its horizon, and where lines vanish.
    fn ground(&mut self, view: &Perspective, directions: &[Vec3], faint: Color) {
        let (lens, step) = (self.lens, 10_f64.powf((view.camera.distance() / 10.0).log10().round()));
        let (centre, reach) = ((flat(view.camera.target).to_vec2() / step).round() * step, f64::from(GRID) * step);
        let lines = (-GRID..=GRID).flat_map(|at| [Vec2::new(1.0, 0.0), Vec2::new(0.0, 1.0)].map(|way| (at, way)));
        let lines = lines.filter_map(|(at, way)| {
            let middle = centre.to_point() + way.turn_90() * f64::from(at) * step;
            lens.image(Beam::between(raised(middle - way * reach, 0.0), raised(middle + way * reach, 0.0))?)
        });
        self.draw(lines, faint.scale_alpha(0.07), 1.0);
        let horizon = [lens.screen.x0, lens.screen.x1].map(|x| Point::new(x, lens.horizon()));
        self.draw([Segment(horizon[0], horizon[1])], faint.scale_alpha(0.45), 1.0);
        let inner = lens.screen.inset(-12.0);
        for point in directions.iter().filter_map(|&it| lens.vanishing(it)) {
            // One that is out of sight is pointed to from the rim.
            let Some(Segment(from, rim)) = Segment(inner.center(), point).clipped(inner) else { continue };
            if inner.contains(point) {
                self.cross(point, Vec2::new(6.0, 0.0), ink::AUXILIARY);
            } else {
                let back = (from - rim).normalize() * 9.0;
                let barbs = [0.6, -0.6].map(|side| Segment(rim, rim + back + back.turn_90() * side));
                self.draw(barbs, faint.scale_alpha(0.6), 1.5);
            }
        }
    }

    /// Guidelines, ticks, scratch-outs and free strokes.
    fn aids(&mut self, doc: &Document, view: &Perspective) {
        let (lens, next) = (self.lens, doc.next_turn());
        for (id, row) in doc.fresh() {
            let (image, fresh) = (row.image(&lens), row.freshness(next) as f32);
            let colour = |own: Color| if view.selected == Some(Holder::Sketch(id)) { ink::SELECTED } else { own };
            match row.meaning {
                Meaning::Guide(_) => self.outline(image, colour(ink::AUXILIARY).scale_alpha(0.1 + 0.6 * fresh), 1.0),
                Meaning::Ticks(_) => {
                    let colour = colour(ink::CONFIRMED).scale_alpha(0.2 + 0.8 * fresh);
                    image.iter().for_each(|it| self.cross(it.0, Vec2::new(5.0, 0.0), colour))
                }
                Meaning::Aside(_) => {
                    image.iter().for_each(|it| self.cross(it.0, Vec2::new(5.0, 5.0), colour(ink::TROUBLE)))
                }
                Meaning::Free => {
                    let turned = (row.camera.position - row.camera.target).angle(&(lens.eye - row.camera.target));
                    self.outline(image, colour(ink::REFERENCE).scale_alpha((1.0 - turned / FADED).max(0.0) as f32), 1.5)
                }
                Meaning::Form(..) => {}
            }
        }
    }
}

/// From yellow for a sure choice to red for a toss-up.
fn doubt(ambiguity: f64) -> Color {
    let (share, a, b) = ((ambiguity * 4.0).round() as f32 / 4.0, ink::LINE, ink::TROUBLE);
    Color::from_rgb(a.r + (b.r - a.r) * share, a.g + (b.g - a.g) * share, a.b + (b.b - a.b) * share)
}

pub fn scene(frame: &mut Frame, app: &App, view: &Perspective) {
    let (doc, lens) = (app.project.drawing.doc(), view.camera.lens());
    let (mut easel, scaffold) = (Easel { frame, lens }, doc.scaffold(&view.camera));
    let faint = if app.preferences.dark { Color::WHITE } else { Color::BLACK };
    easel.ground(view, &scaffold.directions_about(view.camera.target, VANISHING), faint);
    easel.aids(doc, view);

    // A curve's shadow shows how it runs in depth.
    let curves = doc.sketched.iter().filter_map(|it| it.1.form()).filter(|it| it.beam().is_none());
    let shadows =
        curves.flat_map(|form| lens.images(&Vec::from_iter(form.places().iter().map(|it| it.xy().push(0.0)))));
    easel.draw(shadows, faint.scale_alpha(0.25), 1.5);

    let building = view.selected.filter(|it| !matches!(it, Holder::Sketch(_))).and_then(|it| doc.building_of(it));
    let walls = Vec::from_iter(building.iter().flat_map(|&it| doc.footprint(it).sides).map(|it| Holder::Plan(it.0)));
    let mut groups: Vec<(Color, Vec<Segment>)> = Vec::new();
    for (holder, form) in doc.forms_about(&view.camera) {
        let colour = match holder {
            _ if view.selected == Some(holder) || walls.contains(&holder) => ink::SELECTED,
            Holder::Walls(id) if building == Some(id) => ink::SELECTED,
            Holder::Plan(_) | Holder::Feature(_) | Holder::Walls(_) => ink::HELD,
            Holder::Sketch(id) => doubt(if let Meaning::Form(_, it) = doc.sketched[id].meaning { it } else { 0.0 }),
        };
        let at = groups.iter().position(|it| it.0 == colour).unwrap_or(groups.len());
        groups.resize(groups.len().max(at + 1), (colour, Vec::new()));
        groups[at].1.extend(lens.images(&form.places()));
    }
    groups.into_iter().for_each(|(colour, segments)| easel.outline(segments, colour, 1.6));

    if app.preferences.shows(Overlay::Strokes) {
        let own = doc.sketched.iter().filter(|it| it.1.camera == view.camera);
        easel.draw(own.flat_map(|it| pieces(&it.1.ink.points)), ink::STROKE, 1.0);
    }
    let latest = view.latest.iter().filter_map(|&id| doc.sketched.get(id)?.form().and_then(Form::beam));
    for corner in latest.flat_map(|line| scaffold.corners(line)) {
        let [a, b] = corner.arms.map(|it| it * ARM_PX * lens.pixel(corner.place));
        let mark = lens.images(&[a, a + b, b].map(|it| corner.place + it));
        easel.outline(mark, if corner.is_right { ink::SELECTED } else { ink::TROUBLE }, 1.5);
    }
}

/// The stroke in hand, and the height being typed.
pub fn gesture(frame: &mut Frame, app: &App, view: &Perspective) {
    let mut easel = Easel { frame, lens: view.camera.lens() };
    if let Some((_, Drag::Stroke(tool, ink, _))) = &view.drag {
        let (colour, width) = match tool {
            Tool::Pen => (ink::STROKE, 2.0),
            Tool::Guide => (ink::AUXILIARY, 1.0),
            Tool::Eraser => (ink::TROUBLE.scale_alpha(0.3), 12.0),
        };
        easel.draw(pieces(&ink.points), colour, width);
    }
    if let Some(cursor) = app.gestures.cursor.filter(|_| !view.typed.is_empty()) {
        label(frame, format!("height {}", view.typed), cursor - iced::Vector::new(0.0, 22.0), ink::SELECTED);
    }
}
