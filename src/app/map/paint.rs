//! What is drawn over the imagery.

use std::f64::consts::TAU;

use iced::Color;
use iced::widget::canvas::Frame;

use super::pen::Pen;
use super::{differences, dimensions, glyphs};
use crate::app::App;
use crate::app::preferences::Overlay;
use crate::app::theme::ink;
use crate::drawing::{Cover, Document, Entity, Hold, Id, Precision, Role, Scanned};
use crate::geometry::{Point, Rect, Segment, Vec2, bounds, evenly, pieces, ring};
use crate::solve::LineId;

const LINE_PX: f32 = 1.6;
const FLATNESS_PX: f64 = 0.15;
/// Confidence regions hold the truth with this probability.
const CONFIDENCE: f64 = 0.95;
/// Lengths are written beside at most this many selected lines, and only on those this many pixels long.
const LABELS: (usize, f64) = (24, 64.0);
/// A larger selection is shown by its lines alone.
const MOST_TINTED: usize = 400;
/// Of a scan that is yet to be taken, only so many figures are shown: the longest in view.
const MOST_PREVIEWED: usize = 4000;

pub fn colour(doc: &Document, entity: Entity) -> Color {
    let is_confirmed = match entity {
        Entity::Line(id) => doc.lines[id].confirmed().next().is_some(),
        Entity::Curve(id) => doc.curves[id].is_confirmed(),
    };
    match doc.hold(entity) {
        _ if doc.is_auxiliary(entity) => ink::AUXILIARY,
        _ if !doc.bounds_faces(entity) => ink::REFERENCE,
        Hold::Imported | Hold::Locked => ink::HELD,
        Hold::Free if is_confirmed => ink::CONFIRMED,
        Hold::Free => ink::LINE,
    }
}

/// A line, or a curve as finely as the screen can show it at `pixel`.
pub fn segments(doc: &Document, entity: Entity, pixel: f64) -> Vec<Segment> {
    match entity {
        Entity::Line(id) => vec![doc.lines[id].segment],
        Entity::Curve(id) => pieces(&doc.curves[id].shape().flatten(FLATNESS_PX * pixel)).collect(),
    }
}

pub fn drawing(frame: &mut Frame, app: &App) {
    let (doc, shows) = (app.project.drawing.doc(), |overlay| app.preferences.shows(overlay));
    let pen = &mut Pen::new(frame, &app.map.view);
    if !app.map.crowd.is_crowded() {
        let mut visible = doc.entities_within(pen.window);
        visible.retain(|it| it.line().is_none_or(|line| doc.lines[line].segment.touches(pen.window)));
        let (straight, curved) = Entity::sort(&visible);
        if shows(Overlay::Faces) {
            let roofs =
                doc.face_index.within(pen.window).into_iter().filter(|&face| doc.faces[face].cover == Cover::Roof);
            // A scan shows its own colours.
            let roofs = roofs.filter(|&face| doc.faces[face].fill.is_none());
            roofs.flat_map(|face| doc.plane(face).polygons).for_each(|polygon| pen.fill(polygon.rings(), ink::ROOF));
        }
        features(pen, doc);
        if shows(Overlay::Confidence) {
            confidence(pen, doc, &straight);
        }
        if shows(Overlay::Strokes) {
            let mut strokes: Vec<_> =
                straight.iter().flat_map(|&line| doc.lines[line].marks.all()).map(|mark| mark.stroke).collect();
            strokes.extend(curved.iter().map(|&curve| doc.curves[curve].mark.stroke));
            strokes.sort_unstable();
            strokes.dedup();
            pen.lines(
                [(
                    ink::STROKE,
                    strokes
                        .into_iter()
                        .filter_map(|id| doc.strokes.get(id))
                        .flat_map(|it| pieces(&it.points))
                        .collect(),
                )],
                1.0,
            );
        }
        lines(pen, doc, &visible, &shows);
    }
    app.panels.comparing.iter().for_each(|comparing| differences::draw(pen, comparing));
    app.panels.scan.preview().into_iter().for_each(|scanned| preview(pen, scanned));
    for (point, number) in app.control_points().into_iter().zip(1..) {
        pen.dot(point, 4.0, ink::STROKE);
        pen.label(format!("{number}"), pen.view.to_screen(point) + iced::Vector::new(14.0, -14.0), Color::WHITE);
    }
    selection(pen, app);
    dimensions::draw(pen, &app.map.dimensions);
    let explained = app
        .panels
        .component()
        .filter(|it| app.measuring.shows_steps && it.freedom.degrees == 0 && !app.selection.is_empty());
    for (name, point) in explained.iter().flat_map(|it| it.corners()) {
        pen.label(name, pen.view.to_screen(point) + iced::Vector::new(12.0, -12.0), ink::SELECTED);
    }
    glyphs::draw(pen.frame, &app.map.glyphs);
    scale_bar(pen, app);
}

/// What a scan would add to the drawing.
fn preview(pen: &mut Pen, scanned: &Scanned) {
    let (window, pixel) = (pen.window, pen.view.pixel());
    let shown = scanned
        .figures
        .iter()
        .filter(|(shape, _)| bounds(evenly(8).map(|u| shape.at(u))).inflate(pixel, pixel).overlaps(window));
    let mut shown: Vec<_> = shown.map(|(shape, look)| (shape.length(), shape, look.ruling)).collect();
    shown.sort_by(|a, b| b.0.total_cmp(&a.0));
    let of = |ruling: bool| {
        let shapes = shown.iter().take(MOST_PREVIEWED).filter(|it| it.2 == ruling);
        shapes.flat_map(|it| pieces(&it.1.flatten(2.0 * FLATNESS_PX * pixel)).collect::<Vec<_>>()).collect()
    };
    let regions =
        scanned.regions.iter().take(MOST_PREVIEWED).flat_map(|it| it.polygon.rings()).flat_map(ring::sides).collect();
    pen.lines([(ink::REFERENCE, of(true)), (ink::HELD, regions), (ink::STROKE, of(false))], 1.0);
}

fn features(pen: &mut Pen, doc: &Document) {
    let visible = doc.feature_index.within(pen.window);
    let edges = |role| {
        visible.iter().map(|&id| &doc.features[id]).filter(|it| it.role == role).flat_map(|it| it.edges()).collect()
    };
    let regions = doc.region_index.within(pen.window).into_iter().flat_map(|id| doc.regions[id].polygon.rings());
    pen.lines([(ink::HELD, regions.flat_map(ring::sides).collect())], 1.0);
    pen.lines([(ink::REFERENCE, edges(Role::Reference))], LINE_PX);
    pen.lines([(ink::HELD, edges(Role::Editable))], LINE_PX + 0.4);
}

fn lines(pen: &mut Pen, doc: &Document, visible: &[Entity], shows: &dyn Fn(Overlay) -> bool) {
    let (pixel, mut groups) = (pen.view.pixel(), Vec::<(Color, Vec<Segment>)>::new());
    let mut add = |colour: Color, entity: Entity| match groups.iter_mut().find(|group| group.0 == colour) {
        Some(group) => group.1.extend(segments(doc, entity, pixel)),
        None => groups.push((colour, segments(doc, entity, pixel))),
    };
    let (auxiliary, solid): (Vec<Entity>, Vec<Entity>) = visible.iter().partition(|&&it| doc.is_auxiliary(it));
    if shows(Overlay::Freedom) {
        let (lines, curves) = Entity::sort(&solid);
        for lines in doc.components(lines) {
            let component = doc.component(lines[0]);
            for line in lines.into_iter().filter(|&it| !doc.lines[it].auxiliary) {
                add(
                    match &component {
                        None => ink::REDUNDANT,
                        Some(it) if it.can_move(line) => ink::STROKE,
                        Some(it) if it.freedom.redundant.is_empty() => ink::CONFIRMED,
                        Some(_) => ink::HELD,
                    },
                    line.into(),
                );
            }
        }
        curves.into_iter().for_each(|it| add(ink::REDUNDANT, it.into()));
    } else if shows(Overlay::Components) {
        let (lines, curves) = Entity::sort(&solid);
        let components = doc.components(lines).into_iter().map(|lines| lines.into_iter().map(Entity::Line).collect());
        for component in components.chain(curves.into_iter().map(|curve| vec![Entity::Curve(curve)])) {
            let colour = ink::COMPONENTS[doc.origin(component[0]).0.number() as usize % ink::COMPONENTS.len()];
            component.into_iter().filter(|&it| !doc.is_auxiliary(it)).for_each(|it| add(colour, it));
        }
    } else {
        solid.iter().for_each(|&it| add(colour(doc, it), it));
    }
    pen.dashed(auxiliary.iter().flat_map(|&it| segments(doc, it, pixel)).collect(), ink::AUXILIARY);
    pen.lines(groups, LINE_PX);
    for tip in solid
        .iter()
        .filter(|&&it| doc.pen(it).is_none())
        .flat_map(|&it| [0, 1].map(|end| doc.open_end(it, end)))
        .flatten()
    {
        pen.dot(tip, 2.5, ink::TROUBLE);
    }
}

/// The hyperbola round each adjusted line, and the ellipse round each of its ends.
fn confidence(pen: &mut Pen, doc: &Document, visible: &[LineId]) {
    const STEPS: usize = 20;
    let factor = (-2.0 * (1.0 - CONFIDENCE).ln()).sqrt();
    let (mut precision, mut ellipses) = (Precision::new(doc), Vec::new());
    for &id in visible {
        let Some(line) = precision.line(id) else { continue };
        let Segment(from, to) = doc.lines[id].segment;
        let branch = |side: f64| {
            let places = (0..=STEPS).map(move |step| from.lerp(to, 1.3 * step as f64 / STEPS as f64 - 0.15));
            places.map(move |point| point + line.axis.normal() * side * factor * line.variance_at(point).sqrt())
        };
        pen.fill([branch(1.0).chain(branch(-1.0).rev()).collect::<Vec<Point>>()], ink::SELECTED.scale_alpha(0.35));
        for end in (0..2).filter_map(|end| precision.end(id, end)) {
            let (along, across) =
                (end.direction * end.along_variance.sqrt(), end.direction.turn_90() * end.across_variance.sqrt());
            let turns = (0..STEPS).map(|step| Vec2::from_angle(TAU * step as f64 / STEPS as f64) * factor);
            ellipses.extend(ring::sides(
                &turns.map(|turn| end.point + along * turn.x + across * turn.y).collect::<Vec<_>>(),
            ));
        }
    }
    pen.lines([(ink::SELECTED, ellipses)], 0.8);
}

fn selection(pen: &mut Pen, app: &App) {
    let (doc, selection) = (app.project.drawing.doc(), &app.selection);
    let walls = selection.faces.iter().take(LABELS.0).flat_map(|&face| &doc.faces[face].ring).map(|vertex| vertex.on);
    let has_curves = walls.chain(selection.entities.iter().copied()).any(|it| it.curve().is_some());
    let tint = ink::SELECTED.scale_alpha(0.22);
    let constrained = selection.constraints.iter().filter_map(|&id| doc.listed(id)).flat_map(|listed| listed.lines);
    let entities = selection.entities.iter().copied().chain(constrained.map(Entity::Line));
    let mut sides: Vec<Segment> = entities.flat_map(|it| segments(doc, it, pen.view.pixel())).collect();
    for &face in &selection.faces {
        if selection.faces.len() > MOST_TINTED {
            sides.extend(ring::sides(&doc.faces[face].points()));
            continue;
        }
        doc.plane(face).polygons.iter().for_each(|polygon| pen.fill(polygon.rings(), tint));
        // A whole building is measured round its footprint, and a plane round itself.
        let building = doc.faces[face].building;
        let whole = doc.faces[face].cover == Cover::Roof
            && doc.faces_of(building).iter().all(|face| selection.faces.contains(face));
        let first = doc.faces_of(building).iter().find(|&&face| doc.faces[face].cover == Cover::Roof) == Some(&face);
        if !whole || first {
            sides.extend(
                if whole { doc.footprint(building) } else { doc.plane(face) }.sides.into_iter().map(|(_, side)| side),
            );
        }
    }
    sides.extend(selection.regions.iter().flat_map(|&id| doc.regions[id].polygon.rings()).flat_map(ring::sides));
    sides.extend(selection.features.iter().flat_map(|&id| doc.features[id].edges()));
    pen.lines([(ink::SELECTED, sides.clone())], LINE_PX + 0.8);
    let rounds = selection.entities.iter().filter_map(|it| doc.curves[it.curve()?].shape().round());
    rounds.take(LABELS.0).for_each(|conic| pen.dot(conic.centre, 2.0, ink::SELECTED));
    if sides.len() <= LABELS.0 && selection.constraints.is_empty() && !has_curves {
        // A wall that has a dimension shows that.
        let is_typed = |side: &Segment| dimensions::spans(&app.map.dimensions, *side);
        for side in sides.into_iter().filter(|side| side.length() > LABELS.1 * pen.view.pixel() && !is_typed(side)) {
            let normal = side.axis().normal();
            let clear = (24.0 + 20.0 * normal.x.abs()) * pen.view.pixel();
            pen.label(
                app.measure(side.length(), false),
                pen.view.to_screen(side.midpoint() - normal * clear),
                Color::WHITE,
            );
        }
    }
    selection.places(doc).for_each(|point| pen.dot(point, 5.0, ink::SELECTED));
}

fn scale_bar(pen: &mut Pen, app: &App) {
    /// The longest that the bar may be, and its distance from the corner, in pixels.
    const LONGEST: f64 = 140.0;
    const MARGIN: f32 = 14.0;
    let view = pen.view;
    // Over the whole world no one scale holds.
    if app.project.setup.frame.is_worldwide() {
        return;
    }
    let decade = 10_f64.powf((LONGEST * view.pixel()).log10().floor());
    let length = [5.0, 2.0, 1.0]
        .into_iter()
        .map(|step| step * decade)
        .find(|&length| length <= LONGEST * view.pixel())
        .unwrap_or(decade);
    let left = view.to_ground(iced::Point::new(MARGIN + 0.5, view.size.height - MARGIN + 0.5));
    let (right, tick) = (left + (length, 0.0), Vec2::new(0.0, 6.0 * view.pixel()));
    pen.lines([(Color::WHITE, pieces(&[left + tick, left, right, right + tick]).collect())], 1.0);
    let text = match app.unit() {
        "m" if length >= 1000.0 => format!("{} km", length / 1000.0),
        unit => format!("{length:.*} {unit}", (-decade.log10()).round().max(0.0) as usize),
    };
    pen.label(text, view.to_screen(left.midpoint(right) + tick * 2.2), Color::WHITE);
}

/// The stroke, the corners or the box that the pointer is making.
pub fn gesture(frame: &mut Frame, app: &App) {
    let (gestures, pen) = (&app.gestures, &mut Pen::new(frame, &app.map.view));
    let cursor = gestures.cursor.map(|at| pen.view.to_ground(at));
    pen.lines([(ink::STROKE, pieces(gestures.stroke()).chain(pieces(gestures.corners())).collect())], 2.0);
    pen.dashed(
        gestures.corners().last().zip(cursor).map(|(&last, cursor)| Segment(last, cursor)).into_iter().collect(),
        ink::STROKE,
    );
    if !app.measuring.typed().is_empty() {
        let at = pen.view.to_screen(app.selection.bounds(app.project.drawing.doc()).center());
        pen.label(format!("{}|", app.measuring.typed()), at, ink::LINE);
    }
    gestures.corners().iter().for_each(|&corner| pen.dot(corner, 3.0, ink::STROKE));
    if let Some((from, to)) = gestures.box_corner().zip(cursor) {
        let Rect { x0, y0, x1, y1 } = Rect::from_points(from, to);
        let corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)].map(Point::from);
        pen.fill([corners], ink::SELECTED.scale_alpha(0.15));
        pen.dashed(ring::sides(&corners).collect(), ink::SELECTED);
    }
}
