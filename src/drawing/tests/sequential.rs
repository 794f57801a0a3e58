//! The thirteen cases of Qin's tables 3 and 4, for a line and for an arc.
//!
//! A circular arc has no direction, so the cases that have one take an elliptical arc, whose axis is 3° off.

use std::f64::consts::PI;

use super::*;
use crate::geometry::{Affine, Section, Vec2, angle, wrap};
use crate::infer::{CurveMark, Mark, Profile};

#[derive(Clone, Copy, PartialEq, Debug)]
enum Meeting {
    Free,
    /// Type 1.
    End,
    /// Type 2.
    Path,
    /// Type 3.
    Tangent,
}

use Meeting::*;

/// What each end finds, and whether the new one nearly has a direction of the sheet.
const CASES: [([Meeting; 2], bool); 13] = [
    ([Free, Free], false),
    ([Free, Free], true),
    ([Path, Free], false),
    ([Path, Free], true),
    ([End, Free], false),
    ([Tangent, Free], false),
    ([End, Free], true),
    ([Tangent, Free], true),
    ([End, End], false),
    ([End, Tangent], false),
    ([Tangent, Tangent], false),
    ([End, End], true),
    // The paper prints case 12 twice. Its other over-constrained pair is this one.
    ([Tangent, Tangent], true),
];

fn add(drawing: &mut Drawing, shape: &Shape) {
    let stroke = drawing.doc().strokes.next_id();
    let part = match *shape {
        Shape::Line(segment) => Part::Line(Mark {
            stroke,
            segment,
            pixel: 1.0,
            aim: 3.5,
            waver: 14.0,
            corners: [None; 2],
            sway: 0.0,
            on_roof: false,
            edge: None,
        }),
        _ => {
            let samples = shape.flatten(0.1);
            Part::Curve(CurveMark {
                stroke,
                part: 0,
                shape: shape.clone(),
                samples,
                pixel: 1.0,
                sigma: 9.0,
                confirmed: 0.0,
            })
        }
    };
    let stroke = Stroke { points: shape.flatten(0.1), times: Vec::new(), pixel: 1.0, gesture: Gesture::Dragged };
    drawing.draw(stroke, &Marked { parts: vec![part], closed: false });
}

/// Something for an end of `new` to find, 5 away from it.
fn neighbour(new: &Shape, end: usize, meeting: Meeting) -> Option<Shape> {
    let (heading, tip) = (new.heading(end as f64), new.ends()[end]);
    let (near, across) =
        (tip + heading * 3.0 + heading.turn_90() * 4.0, Vec2::from_angle(heading.atan2() + 1.2 + 0.1 * end as f64));
    match meeting {
        Free => None,
        End => Some(Shape::Line(Segment(near, near - across * 200.0))),
        Path => Some(Shape::Line(Segment(near + across * 110.0, near - across * 110.0))),
        Tangent => Some(Shape::Conic(Conic::circle(near - heading.turn_90() * 60.0, 60.0))),
    }
}

/// Draws the neighbours and then `new`, checks every connection, and gives `new` as placed.
fn tidy(new: &Shape, meetings: [Meeting; 2]) -> Shape {
    let mut sheet = Sheet::new(0);
    sheet.drawing.settings = Settings { sequential: true, kinds: [].into(), ..Settings::default() };
    let others = [0, 1].map(|end| neighbour(new, end, meetings[end]));
    others.iter().flatten().for_each(|other| add(&mut sheet.drawing, other));
    sheet.drawing.settings.profile = Profile::Loose;
    sheet.drawing.settings.kinds = [Kind::Horizontal, Kind::Tangent].into();
    add(&mut sheet.drawing, new);
    sheet.assert_exact();

    let placed = sheet.shape(sheet.kinds().len() - 1);
    for (at, other) in others.iter().flatten().enumerate() {
        assert!(
            [0.0, 0.3, 1.0].iter().all(|&u| sheet.shape(at).at(u).distance(other.at(u)) < 1e-9),
            "{meetings:?} moved it"
        );
    }
    for (end, other) in others.iter().enumerate().filter_map(|(end, other)| Some((end, other.as_ref()?))) {
        let tip = placed.ends()[end];
        let kink = wrap(angle(placed.heading(end as f64), other.heading(other.nearest(tip))), PI);
        assert!(other.distance(tip) < 1e-7, "{meetings:?}");
        assert_eq!(
            (tip.distance(other.ends()[0]) < 1e-7, kink.abs() < 1e-8),
            (meetings[end] == End, meetings[end] == Tangent)
        );
    }
    assert!(crate::geometry::evenly(8).all(|u| new.distance(placed.at(u)) < 30.0), "{meetings:?} strayed");
    placed
}

fn is_horizontal(shape: &Shape) -> bool {
    tying::axis(shape).is_some_and(|axis| wrap(axis, PI).abs() < 1e-9)
}

fn line(directed: bool) -> Shape {
    let turn = Affine::rotate(if directed { 3_f64 } else { 17.0 }.to_radians());
    Shape::Line(Segment(Point::ZERO, Point::new(400.0, 0.0))).transformed(turn)
}

#[test]
fn line_is_placed_in_all_thirteen_cases() {
    for ((meetings, directed), case) in CASES.into_iter().zip(1..) {
        // In the last two, the connections have taken all its freedom.
        assert_eq!(is_horizontal(&tidy(&line(directed), meetings)), directed && case < 12, "case {case}");
    }
}

#[test]
fn arc_is_placed_in_all_thirteen_cases() {
    for ((meetings, directed), case) in CASES.into_iter().zip(1..) {
        let (section, minor) = if directed { (Section::Ellipse, 130.0) } else { (Section::Circle, 250.0) };
        let axes = [Vec2::new(250.0, 0.0), Vec2::new(0.0, minor)];
        let new = Shape::Conic(Conic { section, centre: Point::ZERO, axes, start: 0.3, sweep: 2.5 });
        let placed = tidy(&new.transformed(Affine::rotate(3_f64.to_radians())), meetings);
        // Its radii may give too, so it has room for a direction even where a line has none.
        assert_eq!((placed.kind(), is_horizontal(&placed)), (new.kind(), directed), "case {case}");
    }
}

#[test]
fn line_moves_least() {
    assert_eq!(
        tidy(&line(false), [Free, Free]).ends().map(|end| end.round()),
        line(false).ends().map(|end| end.round())
    );
    assert!(tidy(&line(true), [Free, Free]).at(0.5).distance(line(true).at(0.5)) < 0.01, "it turns about its middle");
    let extended = tidy(&line(false), [Path, Free]);
    assert!(angle(extended.heading(0.0), line(false).heading(0.0)).abs() < 1e-7, "it is only extended");
}

#[test]
fn later_strokes_never_move_a_sketched_house() {
    let mut sheet = Sheet::new(5);
    (sheet.drawing.settings.sequential, sheet.drawing.settings.profile) = (true, Profile::Loose);
    sheet.outline(HOUSE);
    let before: Vec<Shape> = (0..4).map(|at| sheet.shape(at)).collect();
    sheet.path(&[(0.0, 240.0), (210.0, 400.0), (420.0, 240.0)]);
    sheet.follow(&arc((210.0, 0.0), 70.0, 0.0, 180.0));
    assert_eq!(Vec::from_iter((0..4).map(|at| sheet.shape(at))), before);
    assert!(sheet.planes() == 3 && sheet.has(Kind::Horizontal));
    sheet.assert_exact();
}
