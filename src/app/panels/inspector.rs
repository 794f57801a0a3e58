//! The selection: its measures, its attributes and its constraints.

use std::collections::BTreeSet;

use iced::widget::{Column, Row, button, column, container, row, space, text};
use iced::{Center, Color, Element, Fill};

use super::{Message, fact, link};
use crate::app::command::{Command, Menu};
use crate::app::selection::Selection;
use crate::app::theme::{self, ink};
use crate::app::{self, App};
use crate::drawing::{
    Component, Cover, Document, Entity, Handle, Item, Listed, Origin, Outline, Precision, Status, Tied, opening,
};
use crate::geometry::{Polygon, Section, Segment, Shape, ShapeKind, angle, ring};
use crate::words::{capitalized, count};

/// The precision, angles and constraints of a larger selection are not worked out.
const MOST_DETAILED: usize = 120;

/// What is worth working out only once for a selection.
#[derive(Default)]
pub struct Facts {
    title: String,
    /// With the perimeter.
    area: Option<(f64, f64)>,
    length: Option<f64>,
    /// In degrees.
    angles: Vec<f64>,
    sigma: Option<f64>,
    confirmed: Option<f64>,
    items: Vec<Item>,
    constraints: Vec<Listed>,
    ties: Vec<Tied>,
    /// The one curve that is selected, alone or as an outline.
    shape: Option<Shape>,
    near_parabola: bool,
    pub component: Option<Component>,
}

fn counted(number: usize, noun: &str) -> Option<String> {
    (number > 0).then(|| count(number, noun))
}

impl Facts {
    pub fn of(doc: &Document, selection: &Selection) -> Self {
        let buildings: BTreeSet<_> = selection.faces.iter().map(|&face| doc.faces[face].building).collect();
        let whole = |building: &_| {
            let faces = doc.faces_of(*building);
            faces.iter().all(|face| selection.faces.contains(face))
                && faces.iter().any(|&face| doc.faces[face].cover == Cover::Roof)
        };
        let whole: BTreeSet<_> = buildings.into_iter().filter(whole).collect();
        let planes: Vec<_> =
            selection.faces.iter().filter(|&&face| !whole.contains(&doc.faces[face].building)).collect();
        let features = selection
            .features
            .iter()
            .map(|&id| Outline { polygons: doc.features[id].polygons.clone(), sides: Vec::new() });
        let outlines: Vec<Outline> = whole
            .iter()
            .map(|&id| doc.footprint(id))
            .chain(planes.iter().map(|&&id| doc.plane(id)))
            .chain(features)
            .collect();
        let all = selection.all_entities(doc);
        let ((mut lines, curves), (all_lines, all_curves)) =
            (Entity::sort(&Vec::from_iter(selection.entities.iter().copied())), Entity::sort(&all));
        let only_curve = all_curves.first().copied().filter(|_| all.len() == 1);
        let counts = [
            counted(whole.len() + selection.features.len(), "building"),
            counted(planes.len(), "face"),
            counted(lines.len(), "line"),
            match curves[..] {
                [curve] if lines.is_empty() => Some(capitalized(doc.curves[curve].shape().kind().noun())),
                _ => counted(curves.len(), "curve"),
            },
            counted(selection.regions.len(), "region"),
            counted(selection.constraints.len(), "constraint"),
            selection.point.as_ref().map(|handle| {
                match handle {
                    _ if selection.second_point.is_some() => "2 points",
                    Handle::Corner(_) => "Corner",
                    _ => "Open end",
                }
                .into()
            }),
        ];

        let mut sides: Vec<_> = selection.entities.iter().flat_map(|&entity| doc.sides(entity)).collect();
        let length = (!sides.is_empty()).then(|| selection.entities.iter().map(|&it| doc.shape(it).length()).sum());
        sides.extend(outlines.iter().flat_map(|outline| outline.sides.clone()));
        if let Some(Handle::Corner(junction)) = selection.point {
            lines.extend(doc.lines_at(junction, Status::holds));
        }
        let angles = match (&outlines[..], &lines[..]) {
            ([outline], []) if all_curves.is_empty() => outline.polygons.iter().flat_map(corner_angles).collect(),
            ([], &[a, b]) => vec![opening(doc.lines[a].segment, doc.lines[b].segment).abs().to_degrees()],
            _ => Vec::new(),
        };
        let detailed = !sides.is_empty() && all.len() <= MOST_DETAILED;
        let mut constraints: Vec<Listed> = selection.constraints.iter().filter_map(|&id| doc.listed(id)).collect();
        let mut ties = Vec::new();
        if all.len() <= MOST_DETAILED {
            let mut tying =
                [all_curves.clone(), all.iter().flat_map(|&it| doc.followers(it).to_vec()).collect()].concat();
            tying.sort_unstable();
            tying.dedup();
            let concerns =
                |it: &Tied| all_curves.contains(&it.curve) || it.other.is_some_and(|other| all.contains(&other));
            ties.extend(tying.into_iter().flat_map(|curve| doc.tied(curve)).filter(concerns));
            constraints.extend(
                doc.listed_on(&[lines, all_lines].concat()).filter(|it| !selection.constraints.contains(&it.id)),
            );
        }
        constraints.sort_by_key(|listed| (listed.status != Status::Conflicting, listed.status, listed.kind));
        Self {
            title: counts.into_iter().flatten().collect::<Vec<String>>().join(", "),
            area: (!outlines.is_empty())
                .then(|| (outlines.iter().map(Outline::area).sum(), outlines.iter().map(Outline::perimeter).sum())),
            length,
            angles,
            sigma: detailed.then(|| Precision::new(doc).sigma(&sides)).flatten(),
            confirmed: detailed.then(|| doc.confirmed_share(&sides)),
            items: selection.items(doc).into_iter().collect(),
            constraints,
            ties,
            shape: only_curve.map(|curve| doc.curves[curve].shape().clone()),
            near_parabola: only_curve.is_some_and(|curve| doc.is_near_parabola(curve)),
            component: selection
                .first_line(doc)
                .filter(|_| all.len() <= MOST_DETAILED)
                .and_then(|line| doc.component(line)),
        }
    }
}

/// The inner angles of a polygon's outer ring, other than straight ones.
fn corner_angles(polygon: &Polygon) -> Vec<f64> {
    let spans: Vec<_> = ring::sides(&polygon.outer).map(Segment::span).collect();
    let turns = spans.iter().zip(spans.iter().cycle().skip(1)).map(|(a, b)| angle(*a, *b).to_degrees());
    turns.filter(|turn| turn.abs() > 1e-6).map(|turn| 180.0 - turn).collect()
}

impl App {
    fn view_parameters(&self, shape: &Shape) -> Vec<Element<'_, app::Message>> {
        let conic = match shape {
            Shape::Conic(conic) => conic,
            Shape::Spline(spline) => return vec![fact("Spans", (spline.breaks().len() - 1).to_string())],
            Shape::Line(_) => return Vec::new(),
        };
        let [first, second] = conic.radii().map(|radius| self.measure(radius, false));
        let mut facts = vec![match conic.section {
            Section::Circle => fact("Radius", first),
            Section::Parabola => fact("Focal length", first),
            Section::Ellipse | Section::Hyperbola => fact("Semi-axes", format!("{first}, {second}")),
        }];
        facts.extend(
            (shape.kind() == ShapeKind::Arc).then(|| fact("Sweep", format!("{:.1}°", conic.sweep.to_degrees()))),
        );
        facts
    }

    pub(super) fn view_inspector(&self) -> Column<'_, app::Message> {
        if self.selection.is_empty() {
            return legend();
        }
        let facts = &self.panels.facts.1;
        let mut measures = Vec::new();
        if let Some((area, perimeter)) = facts.area {
            measures
                .extend([fact("Area", self.measure(area, true)), fact("Perimeter", self.measure(perimeter, false))]);
        }
        measures.extend(facts.length.map(|length| fact("Length", self.measure(length, false))));
        measures.extend(facts.shape.iter().flat_map(|shape| self.view_parameters(shape)));
        measures.extend(facts.sigma.map(|sigma| fact("Standard deviation", format!("{sigma:.3} {}", self.unit()))));
        measures.extend(facts.confirmed.map(|share| fact("Confirmed by the image", format!("{:.0} %", 100.0 * share))));
        if !facts.angles.is_empty() {
            let angles: Vec<String> =
                facts.angles.iter().take(24).map(|angle| format!("{angle:.1}°").replace(".0°", "°")).collect();
            measures.push(
                row![theme::muted("Angles").width(70), text(angles.join("  ")).width(Fill).align_x(iced::Right)].into(),
            );
        }

        let constraining =
            Menu::Constrain.commands().iter().copied().flatten().copied().filter(|&it| it != Command::NextSolution);
        let commands = [Command::Lock, Command::Auxiliary, Command::Courtyard, Command::Join, Command::Separate]
            .into_iter()
            .chain(constraining);
        let buttons = commands.chain([Command::Delete]).filter(|&command| self.is_enabled(command)).map(|command| {
            let plain = theme::plain(command.label(), self.on(command));
            if self.is_on(command) { plain.style(theme::quiet(true)) } else { plain }.into()
        });
        let constraints = facts.constraints.iter().take(MOST_DETAILED).map(|listed| {
            let origin = match listed.origin {
                Origin::Inferred => "",
                Origin::Borrowed => ", borrowed",
                Origin::Manual => ", by hand",
            };
            let label = row![
                text(listed.kind.label()).width(Fill),
                theme::muted(format!("{:?}{origin}", listed.status).to_lowercase())
            ];
            let select = button(label.align_y(Center)).padding([2, 4]).style(theme::quiet(false));
            row![
                select.on_press(app::Message::Panel(Message::SelectConstraint(listed.id))),
                link("×", Some(Message::RemoveConstraint(listed.id)))
            ]
            .align_y(Center)
            .into()
        });
        let ties = facts.ties.iter().map(|tied| {
            let label =
                row![text(tied.kind.label()).width(Fill), theme::muted(format!("{:?}", tied.status).to_lowercase())];
            row![label.align_y(Center).padding([2, 4]), link("×", Some(Message::Untie(tied.curve, tied.tie)))]
                .align_y(Center)
                .into()
        });
        let offer = facts.near_parabola.then(|| {
            let accept = theme::plain("Take it", self.on(Command::Recast(ShapeKind::Parabola)));
            row![theme::muted("A parabola fits about as well.").width(Fill), accept].align_y(Center)
        });
        column![
            theme::heading(&facts.title),
            Column::with_children(measures).spacing(4),
            self.view_value(),
            offer,
            Row::with_children(buttons).spacing(4).wrap(),
            self.view_freedom(),
            (!facts.items.is_empty()).then(|| self.view_attributes(&facts.items)),
            (facts.constraints.len() + facts.ties.len() > 0).then(|| column![
                theme::heading("Constraints"),
                Column::with_children(constraints.chain(ties))
            ]
            .spacing(4)),
        ]
    }
}

fn legend<'a>() -> Column<'a, app::Message> {
    let swatch = |colour: Color, meaning: &'a str| -> Element<'a, app::Message> {
        let line = container(space().width(22).height(2)).style(move |_| container::background(colour));
        row![container(line).padding(1).style(|_| container::background(ink::HALO)), theme::muted(meaning)]
            .spacing(10)
            .align_y(Center)
            .into()
    };
    let lines = [
        swatch(ink::CONFIRMED, "Confirmed by the image"),
        swatch(ink::LINE, "From the stroke alone"),
        swatch(ink::HELD, "Imported or locked"),
        swatch(ink::REFERENCE, "Reference layer"),
        swatch(ink::TROUBLE, "Open end, or conflict"),
    ];
    column![
        text("Click a building, a line, a curve or a mark to see its measures and constraints."),
        Column::from_iter(lines).spacing(4),
        theme::muted("A bright, solid mark is a required constraint. A grey, hollow one follows from the others."),
    ]
}
