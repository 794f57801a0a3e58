//! Typed values in a drawing.

use super::*;
use crate::geometry::{Vec2, evenly};

const ELL: Corners = &[(0.0, 0.0), (400.0, 0.0), (400.0, 150.0), (200.0, 150.0), (200.0, 300.0), (0.0, 300.0)];
const BOX: Corners = &[(0.0, 0.0), (400.0, 0.0), (400.0, 250.0), (0.0, 250.0)];

fn drawn(corners: Corners) -> Sheet {
    let mut sheet = Sheet::new(1);
    sheet.drawing.settings.kinds.retain(|kind| ![Kind::EqualSpacing, Kind::Diagonal].contains(kind));
    sheet.outline(corners);
    sheet
}

impl Sheet {
    fn set(&mut self, subject: Subject, value: Quantity) -> Result<(), Refusal> {
        let before = Vec::from_iter(self.doc().records());
        let outcome = self.drawing.dimension(&subject, value, false).map(drop);
        assert!(outcome.is_ok() || before == Vec::from_iter(self.doc().records()));
        self.assert_exact();
        outcome
    }

    fn set_length(&mut self, x: f64, y: f64, length: f64) -> Result<(), Refusal> {
        self.set(Subject::Line(self.line_at(x, y)), Quantity::Length(length))
    }

    fn corner_at(&self, x: f64, y: f64) -> Handle {
        let distance = |it: &Point| it.distance(Point::new(x, y));
        Handle::Corner(self.doc().junctions.iter().min_by(|a, b| distance(a.1).total_cmp(&distance(b.1))).unwrap().0)
    }

    fn length_at(&self, x: f64, y: f64) -> f64 {
        self.doc().lines[self.line_at(x, y)].segment.length()
    }

    fn component(&self) -> Component {
        self.doc().component(self.doc().lines.iter().next().unwrap().0).unwrap()
    }
}

#[test]
fn ell_follows_its_lengths_and_tells_what_is_left() {
    let mut sheet = drawn(ELL);
    let free = sheet.length_at(0.0, 150.0);
    assert_eq!(sheet.component().freedom.degrees, 4);
    sheet.set_length(200.0, 0.0, 412.0).unwrap();
    sheet.set_length(200.0, 0.0, 430.0).unwrap();
    sheet.set_length(100.0, 300.0, 190.0).unwrap();
    let change = sheet.length_at(0.0, 150.0) - free;
    assert!(change.abs() < 0.015 * free && is_square(&sheet.footprints()[0].outer), "{change}");
    let component = sheet.component();
    assert_eq!((component.freedom.degrees, component.freedom.counted), (2, 2));
    assert_eq!([(415.0, 70.0), (300.0, 150.0)].map(|(x, y)| component.can_move(sheet.line_at(x, y))), [false, true]);

    sheet.set_length(0.0, 150.0, 300.0).unwrap();
    sheet.set_length(415.0, 70.0, 140.0).unwrap();
    assert_eq!(sheet.component().freedom.state().name(), "well-constrained");
    assert!((sheet.footprints()[0].area() - (430.0 * 140.0 + 190.0 * 160.0)).abs() < 1e-6);
    sheet.set_length(300.0, 140.0, 240.0).unwrap();
    assert_eq!(sheet.component().freedom.state().name(), "over-constrained");
}

#[test]
fn dimension_outlasts_strokes_drags_and_pasting_and_goes_with_its_line() {
    let mut sheet = drawn(BOX);
    sheet.set_length(200.0, 0.0, 420.0).unwrap();
    sheet.path(&[(-10.0, 125.0), (410.0, 125.0)]);
    sheet.drawing.drag(&sheet.corner_at(410.0, 250.0), Vec2::new(30.0, 40.0)).unwrap();
    let copy = sheet.doc().copy(&sheet.doc().entities(), &[]).unwrap();
    sheet.drawing.paste(&copy, Point::new(2000.0, 130.0));
    sheet.assert_exact();
    assert!([200.0, 2000.0].iter().all(|&x| (sheet.length_at(x, -20.0) - 420.0).abs() < 1e-8));
    sheet.drawing.delete(Doomed { entities: &[sheet.line_at(200.0, -20.0).into()], ..Doomed::default() }).unwrap();
    assert_eq!(sheet.listed().iter().filter(|it| it.kind == Kind::Distance).count(), 1);
}

#[test]
fn conflict_names_its_causes_and_changes_nothing() {
    let mut sheet = drawn(BOX);
    sheet.set_length(200.0, 0.0, 400.0).unwrap();
    sheet.set_length(0.0, 125.0, 250.0).unwrap();
    let kinds = |sheet: &Sheet, refusal: Refusal| {
        Vec::from_iter(refusal.obstacles.iter().map(|&id| sheet.doc().listed(id).unwrap().kind))
    };
    let refusal = sheet.set_length(200.0, 250.0, 405.0).unwrap_err();
    assert!(kinds(&sheet, refusal).contains(&Kind::Distance));

    let mut sheet = drawn(&[(0.0, 0.0), (400.0, 30.0), (130.0, 250.0)]);
    sheet.set_length(200.0, 15.0, 400.0).unwrap();
    sheet.set_length(65.0, 125.0, 280.0).unwrap();
    let refusal = sheet.set_length(265.0, 140.0, 700.0).unwrap_err();
    assert_eq!(kinds(&sheet, refusal), [Kind::Distance; 2]);
}

#[test]
fn angle_gap_offset_diagonal_and_fixed_point() {
    let mut sheet = drawn(&[(0.0, 0.0), (400.0, 0.0), (330.0, 250.0), (110.0, 250.0)]);
    let [bottom, right, top, left] =
        [(200.0, 0.0), (365.0, 125.0), (220.0, 250.0), (55.0, 125.0)].map(|(x, y)| sheet.line_at(x, y));
    let (first, second) = (sheet.corner_at(0.0, 0.0), sheet.corner_at(400.0, 0.0));
    let values = [
        (Subject::Lines([bottom, left]), Quantity::Angle(1.0)),
        (Subject::Lines([bottom, top]), Quantity::Length(240.0)),
        (Subject::PointAndLine(first.clone(), right), Quantity::Length(390.0)),
        (Subject::Points([first.clone(), sheet.corner_at(330.0, 250.0)]), Quantity::Length(410.0)),
        (Subject::Point(second), Quantity::Place(Point::new(450.0, 20.0))),
    ];
    values.iter().for_each(|(subject, value)| sheet.set(subject.clone(), *value).unwrap());
    for (subject, value) in &values {
        let misfit = match (sheet.doc().quantity(subject).unwrap(), *value) {
            (Quantity::Length(a), Quantity::Length(b)) | (Quantity::Angle(a), Quantity::Angle(b)) => a - b,
            (Quantity::Place(a), Quantity::Place(b)) => a.distance(b),
            other => panic!("{other:?}"),
        };
        assert!(misfit.abs() < 1e-8, "{subject:?}");
    }
    assert_eq!(sheet.component().freedom.state().name(), "well-constrained");
}

#[test]
fn open_line_takes_a_length_and_another_the_same() {
    let mut sheet = Sheet::new(1);
    sheet.path(&[(0.0, 0.0), (300.0, 40.0)]);
    sheet.path(&[(0.0, 200.0), (200.0, 400.0)]);
    let lines = [sheet.line_at(150.0, 20.0), sheet.line_at(100.0, 300.0)];
    sheet.set_length(150.0, 20.0, 350.0).unwrap();
    sheet.drawing.equalize(&lines).unwrap();
    assert!(lines.iter().all(|&it| (sheet.doc().lines[it].segment.length() - 350.0).abs() < 1e-8));
}

#[test]
fn circle_takes_a_radius_and_passes_through_a_corner() {
    let mut sheet = drawn(BOX);
    sheet.follow(&Vec::from_iter(evenly(90).map(|it| Point::new(560.0, 330.0) + Vec2::from_angle(6.4 * it) * 100.0)));
    let (circle, corner) = (sheet.doc().curves.iter().next().unwrap().0, sheet.corner_at(400.0, 250.0));
    sheet.set(Subject::Circle(circle), Quantity::Length(150.0)).unwrap();
    sheet.drawing.put_on(&corner, circle.into()).unwrap();
    let round = sheet.doc().curves[circle].shape().round().unwrap();
    assert!(
        (round.radii()[0] - 150.0).abs() < 1e-7
            && (round.centre.distance(sheet.doc().place(&corner).unwrap()) - 150.0).abs() < 1e-7
    );
}

#[test]
fn first_length_on_a_bare_sheet_scales_it() {
    let mut sheet = drawn(ELL);
    let (wall, before) =
        (sheet.line_at(200.0, 0.0), sheet.footprints()[0].area() / sheet.length_at(200.0, 0.0).powi(2));
    assert!(sheet.drawing.dimension(&Subject::Line(wall), Quantity::Length(12.4), true).unwrap().is_some());
    sheet.assert_exact();
    assert!((sheet.footprints()[0].area() / 12.4_f64.powi(2) - before).abs() < 1e-6);
}

/// The paper's figure 7.
#[test]
fn other_solution_is_shown_and_taken() {
    let mut sheet = drawn(&[(0.0, 0.0), (500.0, 0.0), (440.0, 290.0), (110.0, 360.0)]);
    let walls = [(250.0, 0.0), (470.0, 145.0), (275.0, 325.0), (55.0, 180.0)].map(|(x, y)| sheet.line_at(x, y));
    walls
        .into_iter()
        .zip([500.0, 300.0, 340.0, 380.0])
        .for_each(|(wall, length)| sheet.set(Subject::Line(wall), Quantity::Length(length)).unwrap());
    sheet.set(Subject::Lines([walls[0], walls[3]]), Quantity::Angle(1.27)).unwrap();
    let (component, convex) = (sheet.component(), sheet.footprints()[0].area());
    let solutions = component.solutions(8);
    assert!(solutions.len() == 2 && !component.steps(&|it| it.to_string()).concat().contains("numerically"));

    sheet.drawing.preview_solution(&component, &solutions[1]).unwrap();
    assert!(sheet.footprints()[0].area() < 0.5 * convex);
    sheet.drawing.cancel_preview();
    assert_eq!(sheet.footprints()[0].area(), convex);
    sheet.drawing.take_solution(&component, &solutions[1]).unwrap();
    sheet.assert_exact();
    sheet.set(Subject::Line(walls[1]), Quantity::Length(305.0)).unwrap();
    assert!(sheet.footprints()[0].area() < 0.5 * convex);
}
