//! Curves under the simulated hand: their kinds, their ties, their faces and their edits.

use std::f64::consts::PI;

use super::*;
use crate::fit::Family;
use crate::geometry::{Affine, Vec2, evenly};
use crate::infer::Profile;

const SEEDS: std::ops::Range<u64> = 0..20;

fn circle(x: f64, y: f64, radius: f64) -> Vec<Point> {
    arc((x, y), radius, 20.0, 385.0)
}

fn oval(x: f64, y: f64, degrees: f64) -> Vec<Point> {
    let map = Affine::translate((x, y)) * Affine::rotate(degrees.to_radians()) * Affine::scale_non_uniform(2.2, 1.0);
    circle(0.0, 0.0, 60.0).into_iter().map(|point| map * point).collect()
}

/// A nave 300 long and 160 wide, with a half-round end.
fn apse() -> Vec<Point> {
    [corners(&[(0.0, 160.0), (0.0, 0.0)]), arc((300.0, 80.0), 80.0, -90.0, 90.0), corners(&[(0.0, 160.0)])].concat()
}

fn round(shape: &Shape) -> Conic {
    *shape.round().unwrap()
}

/// Checks that nine in ten hands get there, and that whatever any of them gets is exact.
fn mostly(work: impl Fn(&mut Sheet) -> bool) {
    let right = SEEDS.filter(|&seed| {
        let mut sheet = Sheet::new(seed);
        let is_right = work(&mut sheet);
        sheet.assert_exact();
        if !is_right {
            let ties: Vec<_> = sheet.doc().curves.iter().map(|(_, curve)| &curve.ties).collect();
            println!("hand {seed}: {:?}, {} planes, {ties:?}", sheet.kinds(), sheet.planes());
        }
        is_right
    });
    let right = right.count();
    assert!(right >= 18, "{right} of 20");
}

#[test]
fn round_building_is_a_circle_with_its_area() {
    mostly(|sheet| {
        sheet.follow(&circle(0.0, 0.0, 90.0));
        let radius = round(&sheet.shape(0)).radii()[0];
        sheet.kinds() == [ShapeKind::Circle]
            && (radius - 90.0).abs() < 2.5
            && (sheet.footprints()[0].area() / (PI * radius * radius) - 1.0).abs() < 1e-3
    });
}

#[test]
fn bowed_wall_stays_a_line_and_an_octagon_an_octagon() {
    mostly(|sheet| {
        sheet.follow(&arc((0.0, 0.0), 1500.0, 0.0, 12.0));
        sheet.outline(&Vec::from_iter((0..8).map(|at| (Vec2::from_angle(f64::from(at) * PI / 4.0) * 150.0).into())));
        sheet.kinds() == [ShapeKind::Line; 9]
    });
}

#[test]
fn apse_is_three_walls_and_an_arc_that_leaves_them_smoothly() {
    mostly(|sheet| {
        sheet.follow(&apse());
        let arcs = sheet.kinds().into_iter().filter(|&kind| kind == ShapeKind::Arc).count();
        let smooth =
            sheet.doc().curves.iter().flat_map(|(id, _)| sheet.doc().tied(id)).filter(|it| it.kind == Kind::Tangent);
        (sheet.kinds().len(), arcs, smooth.count(), sheet.planes()) == (4, 1, 2, 1) && sheet.doc().problems().is_empty()
    });
}

#[test]
fn winding_road_is_one_spline() {
    mostly(|sheet| {
        sheet.follow(&Vec::from_iter(evenly(200).map(|u| Point::new(700.0 * u, 90.0 * (9.0 * u).sin()))));
        sheet.kinds() == [ShapeKind::Spline]
    });
}

#[test]
fn ring_of_a_tank_is_concentric_and_its_twin_has_its_radius() {
    mostly(|sheet| {
        [circle(0.0, 0.0, 120.0), circle(2.0, -1.0, 70.0), circle(330.0, 0.0, 122.0)]
            .iter()
            .for_each(|it| sheet.follow(it));
        let [outer, inner, twin] = [0, 1, 2].map(|at| round(&sheet.shape(at)));
        outer.centre.distance(inner.centre) < 1e-7
            && (outer.radii()[0] - twin.radii()[0]).abs() < 1e-7
            && sheet.doc().plane(sheet.face_at(100.0, 0.0)).polygons[0].holes.len() == 1
    });
}

#[test]
fn belt_touches_both_wheels_and_encloses_a_face() {
    mostly(|sheet| {
        sheet.follow(&circle(0.0, 0.0, 80.0));
        sheet.follow(&circle(400.0, 0.0, 80.0));
        sheet.path(&[(0.0, 80.0), (400.0, 80.0)]);
        sheet.path(&[(0.0, -80.0), (400.0, -80.0)]);
        sheet.drawing.drag(&Handle::Wall(LineId(1)), Vec2::new(0.0, 9.0)).unwrap();
        let touches = |wheel: usize, belt: usize| {
            let (wheel, Shape::Line(belt)) = (round(&sheet.shape(wheel)), sheet.shape(belt)) else { return false };
            (belt.axis().across(wheel.centre).abs() - wheel.radii()[0]).abs() < 1e-6
        };
        [(0, 2), (0, 3), (1, 2), (1, 3)].iter().all(|&(wheel, belt)| touches(wheel, belt)) && sheet.planes() == 3
    });
}

#[test]
fn sketched_belt_moves_no_wheel_and_its_two_runs_stay_two() {
    mostly(|sheet| {
        sheet.drawing.settings.profile = Profile::Loose;
        sheet.follow(&circle(0.0, 0.0, 95.0));
        sheet.follow(&circle(320.0, 0.0, 55.0));
        let before = round(&sheet.shape(0)).centre;
        sheet.path(&[(12.0, 94.0), (327.0, 55.0)]);
        sheet.path(&[(12.0, -94.0), (327.0, -55.0)]);
        sheet.kinds().len() == 4 && sheet.planes() == 3 && round(&sheet.shape(0)).centre.distance(before) < 1e-6
    });
}

#[test]
fn chord_ends_on_its_circle_and_parts_it_in_two() {
    mostly(|sheet| {
        sheet.follow(&circle(0.0, 0.0, 100.0));
        sheet.path(&[(-80.0, 60.0), (80.0, 60.0)]);
        let on = sheet.shape(1).ends().iter().all(|&end| sheet.shape(0).distance(end) < 1e-7);
        on && sheet.planes() == 2 && sheet.footprints().len() == 1
    });
}

#[test]
fn arc_drawn_against_a_wall_adds_a_face() {
    mostly(|sheet| {
        sheet.outline(HOUSE);
        sheet.follow(&arc((420.0, 120.0), 70.0, -90.0, 90.0));
        sheet.planes() == 2 && sheet.doc().problems().is_empty()
    });
}

#[test]
fn sketch_takes_the_axes_of_the_sheet_and_of_an_isometric_view() {
    mostly(|sheet| {
        sheet.drawing.settings.profile = Profile::Loose;
        sheet.path(&[(0.0, 0.0), (300.0, 14.0)]);
        sheet.path(&[(0.0, 500.0), (10.0, 800.0)]);
        sheet.path(&[(900.0, 0.0), (1160.0, 160.0)]);
        sheet.follow(&oval(2000.0, 0.0, 4.0));
        let slope = |at: usize| tying::axis(&sheet.shape(at)).map_or(f64::NAN, f64::to_degrees);
        [0.0, 90.0, 30.0, 0.0]
            .iter()
            .enumerate()
            .all(|(at, wanted)| crate::geometry::wrap(slope(at) - wanted, 180.0).abs() < 1e-7)
    });
}

#[test]
fn ellipse_lies_square_to_a_line_beside_it() {
    mostly(|sheet| {
        sheet.path(&[(0.0, 0.0), (300.0, 100.0)]);
        sheet.follow(&oval(420.0, 140.0, 109.0));
        sheet.has(Kind::Orthogonal)
    });
}

#[test]
fn loose_tolerance_grows_with_size_and_with_speed() {
    let sigma = |length: f64, ms: f64| {
        let points = evenly(40).map(|u| Point::new(u * length, 0.0)).collect();
        let mut drawing = Drawing::default();
        drawing.settings.profile = Profile::Loose;
        let stroke =
            Stroke { points, times: evenly(40).map(|u| u * ms).collect(), pixel: 1.0, gesture: Gesture::Dragged };
        drawing.fit(&stroke).unwrap().lines()[0].drawn().variance_at(Point::ZERO).sqrt()
    };
    assert!(sigma(400.0, 1000.0) > 1.7 * sigma(200.0, 500.0) && sigma(400.0, 400.0) > 1.2 * sigma(400.0, 2000.0));
}

#[test]
fn tolerance_of_a_kind_decides_between_circle_and_ellipse() {
    let kind = |factor| {
        let mut sheet = Sheet::new(1);
        sheet.drawing.settings.tolerances.set(Family::Circle, factor).unwrap();
        sheet.follow(&Vec::from_iter(circle(0.0, 0.0, 100.0).iter().map(|it| Point::new(1.3 * it.x, it.y))));
        sheet.kinds()
    };
    assert_eq!([kind(1.0), kind(3.0)], [[ShapeKind::Ellipse], [ShapeKind::Circle]]);
}

#[test]
fn any_kind_can_be_forced_and_the_building_keeps_its_attributes() {
    let mut sheet = Sheet::new(2);
    sheet.follow(&oval(0.0, 0.0, 20.0));
    sheet.drawing.add_field("use", FieldKind::Text).unwrap();
    sheet.drawing.set_attribute(&sheet.doc().items(), "use", "tank").unwrap();
    for kind in [ShapeKind::Circle, ShapeKind::Spline, ShapeKind::Ellipse] {
        sheet.drawing.recast(&sheet.doc().entities(), kind).unwrap();
        assert_eq!(sheet.kinds(), [kind]);
        assert_eq!(sheet.doc().attributes(sheet.doc().items()[0]).unwrap()["use"], Value::Text("tank".into()));
    }

    let mut sheet = Sheet::new(2);
    sheet.follow(&arc((0.0, 0.0), 600.0, 0.0, 25.0));
    for kind in [ShapeKind::Arc, ShapeKind::Parabola, ShapeKind::Hyperbola, ShapeKind::EllipticalArc, ShapeKind::Line] {
        sheet.drawing.recast(&sheet.doc().entities(), kind).unwrap();
        assert_eq!(sheet.kinds(), [kind]);
    }
}

#[test]
fn clicked_line_cannot_be_a_circle() {
    let mut sheet = Sheet::new(0);
    sheet.draw(Stroke {
        points: corners(&HOUSE[..2]),
        times: vec![],
        pixel: 1.0,
        gesture: Gesture::Clicked { closed: false },
    });
    let refusal = sheet.drawing.recast(&sheet.doc().entities(), ShapeKind::Circle).unwrap_err();
    assert!(refusal.reason.contains("too few") && sheet.kinds() == [ShapeKind::Line]);
}

#[test]
fn apse_follows_its_wall_and_is_copied_with_it() {
    let mut sheet = Sheet::new(1);
    sheet.follow(&apse());
    let radius = |sheet: &Sheet| round(sheet.doc().curves.iter().last().unwrap().1.shape()).radii()[0];
    let before = radius(&sheet);
    sheet.drawing.drag(&Handle::Wall(sheet.line_at(150.0, 160.0)), Vec2::new(0.0, 40.0)).unwrap();
    assert!((radius(&sheet) - before - 20.0).abs() < 0.5 && sheet.planes() == 1);

    let clipboard = sheet.doc().copy(&[], &[sheet.face_at(100.0, 80.0)]).unwrap();
    sheet.drawing.paste(&clipboard, Point::new(2000.0, 500.0));
    let areas: Vec<f64> = sheet.footprints().iter().map(Polygon::area).collect();
    assert!(areas.len() == 2 && (areas[0] - areas[1]).abs() < 1e-3, "{areas:?}");
    sheet.assert_exact();
}

#[test]
fn removed_tie_lets_go_and_circle_drawn_twice_is_one() {
    let mut sheet = Sheet::new(3);
    [circle(0.0, 0.0, 120.0), circle(0.0, 0.0, 120.0), circle(2.0, 0.0, 70.0)].iter().for_each(|it| sheet.follow(it));
    assert!(sheet.kinds().len() == 2 && sheet.has(Kind::Concentric));
    sheet.drawing.untie(CurveId(2), 0);
    assert!(
        round(&sheet.shape(0)).centre.distance(round(&sheet.shape(1)).centre) > 0.1 && !sheet.has(Kind::Concentric)
    );
}

#[test]
fn neighbours_share_their_vertices_at_any_flatness() {
    let mut sheet = Sheet::new(4);
    sheet.follow(&circle(0.0, 0.0, 100.0));
    sheet.follow(&circle(110.0, 30.0, 70.0));
    let doc = sheet.doc();
    for tolerance in [0.001, 1.0] {
        let planes: Vec<Polygon> =
            doc.faces.iter().flat_map(|(id, _)| doc.flattened(&doc.plane(id), tolerance)).collect();
        let sides: Vec<Segment> = planes.iter().flat_map(|plane| ring::sides(&plane.outer)).collect();
        let off = |side: &Segment| (0..2).map(|at| sheet.shape(at).distance(side.midpoint())).fold(f64::MAX, f64::min);
        assert!((0.3 * tolerance..=tolerance).contains(&sides.iter().map(off).fold(0.0, f64::max)));
        let lens = doc.flattened(&doc.plane(sheet.face_at(70.0, 20.0)), tolerance);
        assert!(ring::sides(&lens[0].outer).all(|side| sides.contains(&Segment(side.1, side.0))));
    }
}
