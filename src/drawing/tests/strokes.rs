//! From strokes to lines, faces and buildings.

use super::*;

fn exact(points: Corners) -> Stroke {
    Stroke { points: corners(points), times: Vec::new(), pixel: 1.0, gesture: Gesture::Dragged }
}

#[test]
fn one_stroke_draws_an_l() {
    for seed in 0..10 {
        let mut sheet = Sheet::new(seed);
        let angled = &[(0.0, 0.0), (300.0, 0.0), (300.0, 90.0), (120.0, 90.0), (120.0, 220.0), (0.0, 220.0)];
        sheet.outline(angled);
        let [footprint] = &sheet.footprints()[..] else { panic!("seed {seed}") };
        assert!(footprint.outer.len() == 6 && is_square(&footprint.outer), "seed {seed}");
        assert!(corners(angled).iter().all(|corner| footprint.outer.iter().any(|it| it.distance(*corner) < 8.0)));
    }
}

#[test]
fn outline_closes_however_the_stroke_ends() {
    let round = [(300.0, 0.0), (300.0, 200.0), (0.0, 200.0)];
    let ways: [(Corners, Corners); 5] = [
        (&[(0.0, 0.0)], &[(0.0, 28.0)]),
        (&[(0.0, 0.0)], &[(0.0, -30.0)]),
        (&[(0.0, 0.0)], &[(0.0, 2.0), (120.0, 2.0)]),
        (&[(140.0, 0.0)], &[(0.0, 3.0), (115.0, 3.0)]),
        (&[(6.0, -8.0), (0.0, 0.0)], &[(0.0, 10.0)]),
    ];
    for (start, end) in ways {
        let mut sheet = Sheet::new(0);
        sheet.draw(exact(&[start, &round, end].concat()));
        assert_eq!((sheet.doc().lines.len(), sheet.planes()), (4, 1), "from {start:?} to {end:?}");
        assert!(is_square(&sheet.footprints()[0].outer) && sheet.doc().problems().is_empty());
    }
}

#[test]
fn short_last_side_is_not_taken_for_a_hook() {
    let mut sheet = Sheet::new(0);
    let round = [
        (30.0, 0.0),
        (30.0, -200.0),
        (300.0, -200.0),
        (300.0, 300.0),
        (0.0, 300.0),
        (0.0, 0.0),
        (10.0, 4.0),
        (16.0, -4.0),
    ];
    sheet.draw(exact(&round));
    assert_eq!((sheet.planes(), sheet.footprints()[0].outer.len()), (1, 6));
}

#[test]
fn tremor_is_no_corner_but_a_step_is() {
    for (step, lines) in [(4.0, 1), (14.0, 3)] {
        let mut sheet = Sheet::new(0);
        sheet.draw(exact(&[(0.0, 0.0), (60.0, 0.0), (59.0, step), (400.0, step)]));
        assert_eq!(sheet.doc().lines.len(), lines, "a step of {step}");
    }
}

#[test]
fn hooks_do_not_turn_a_line() {
    let mut sheet = Sheet::new(0);
    sheet.draw(exact(&[(5.0, 9.0), (0.0, 0.0), (200.0, 0.0), (196.0, -10.0)]));
    let lines: Vec<_> = sheet.doc().lines.iter().collect();
    assert!(lines.len() == 1 && lines[0].1.axis.angle().abs() < 1e-3);
}

#[test]
fn dot_and_scribble_draw_nothing() {
    let drawing = Drawing::default();
    assert_eq!(drawing.fit(&exact(&[(5.0, 5.0), (5.0, 5.0), (6.0, 5.0)])), Err(Ignored::Dot));
    assert_eq!(drawing.fit(&exact(&[])), Err(Ignored::Dot));
    let zigzag: Vec<_> = (0..9).map(|turn| (f64::from(turn % 2) * 90.0, f64::from(turn) * 7.0)).collect();
    assert_eq!(drawing.fit(&exact(&zigzag)), Err(Ignored::Scribble));
}

#[test]
fn perfect_rectangle_with_gaps_gets_its_relations() {
    let mut sheet = Sheet::classical(0);
    for side in ring::sides(&corners(HOUSE)) {
        let inward = side.axis().direction;
        sheet.draw(exact(&[(side.0 + inward).into(), (side.1 - inward).into()]));
    }
    assert_eq!((sheet.counts(), sheet.planes()), ((6, 3), 1));
}

#[test]
fn redrawn_wall_stays_one_wall_and_is_better_known() {
    let mut sheet = Sheet::with_house(1);
    let wall = sheet.line_at(200.0, 0.0);
    let variance = |sheet: &Sheet| sheet.doc().lines[wall].seen().line.offset_variance;
    let before = variance(&sheet);
    sheet.path(&[(420.0, 0.0), (0.0, 0.0)]);
    assert_eq!((sheet.doc().lines.len(), sheet.planes()), (4, 1));
    assert!(variance(&sheet) < 0.7 * before);
}

#[test]
fn line_is_prolonged_and_two_pieces_are_bridged() {
    let mut sheet = Sheet::new(1);
    sheet.path(&[(0.0, 0.0), (200.0, 0.0)]);
    sheet.path(&[(400.0, 0.0), (600.0, 0.0)]);
    sheet.path(&[(180.0, 0.0), (420.0, 0.0)]);
    let lines: Vec<_> = sheet.doc().lines.iter().collect();
    assert!(lines.len() == 1 && (lines[0].1.segment.length() - 600.0).abs() < 10.0);
}

#[test]
fn side_that_shrinks_to_nothing_becomes_part_of_its_wall() {
    let mut sheet = Sheet::new(0);
    sheet.drawing.settings.kinds = [Kind::Concurrent].into();
    let corners = exact(&[(0.0, 0.0), (284.0, 0.0), (300.0, 9.0), (300.0, 400.0)]);
    sheet.draw(Stroke { gesture: Gesture::Clicked { closed: false }, ..corners });
    let [wall, side, far] = [(100.0, 0.0), (292.0, 4.5), (300.0, 200.0)].map(|(x, y)| sheet.line_at(x, y));

    // Slanted against a wall that passes through both its ends, the side has no room left.
    let junction = sheet.doc().lines[far].ends[0].unwrap();
    for relation in [Relation::Angle { lines: [wall, side], eighths: 1 }, Relation::Through { line: wall, junction }] {
        sheet.drawing.doc.add_constraint(relation, Status::Required, Origin::Inferred);
    }
    sheet.draw(exact(&[(300.0, 400.0), (0.0, 400.0)]));

    let lengths = Vec::from_iter(sheet.doc().lines.iter().map(|(_, line)| line.segment.length()));
    assert!(lengths.len() == 3 && lengths.iter().all(|&length| length > 290.0), "{lengths:?}");
    assert_eq!(sheet.doc().junctions.len(), 2);
    sheet.assert_exact();
}

#[test]
fn ends_are_trimmed_and_extended_to_walls() {
    let mut sheet = Sheet::with_house(1);
    sheet.draw(exact(&[(-14.0, 80.0), (412.0, 80.0)]));
    assert_eq!((sheet.planes(), sheet.footprints()[0].outer.len()), (2, 4));
    assert!(sheet.doc().problems().is_empty());
}

#[test]
fn short_edge_drawn_last_parts_two_close_corners() {
    let mut sheet = Sheet::new(0);
    sheet.draw(exact(&[(0.0, 0.0), (200.0, 100.0)]));
    sheet.draw(exact(&[(214.0, 100.0), (400.0, -30.0)]));
    assert_eq!(sheet.doc().junctions.len(), 1);
    sheet.draw(exact(&[(200.0, 100.0), (200.0, 300.0)]));
    sheet.draw(exact(&[(214.0, 100.0), (330.0, 300.0)]));
    sheet.draw(exact(&[(200.0, 100.0), (214.0, 100.0)]));
    assert_eq!(
        (sheet.doc().junctions.len(), sheet.doc().lines.len()),
        (2, 5),
        "{:?}",
        Vec::from_iter(sheet.doc().junctions.iter())
    );
}

#[test]
fn attached_house_shares_its_wall_to_the_last_bit() {
    let mut sheet = Sheet::with_house(1);
    sheet.outline(&[(420.0, 60.0), (640.0, 60.0), (640.0, 180.0), (420.0, 180.0)]);
    let [house, annexe] = &sheet.footprints()[..] else { panic!() };
    assert!(is_square(&house.outer) && is_square(&annexe.outer));
    assert_eq!(annexe.outer.iter().filter(|corner| house.outer.contains(corner)).count(), 2);
    assert_eq!((house.outer.len(), annexe.outer.len()), (6, 4));
}

#[test]
fn walls_that_lie_on_one_another_bound_their_faces_once() {
    let mut sheet = Sheet::new(0);
    sheet.drawing.settings.kinds.clear();
    for outline in [HOUSE, &[(420.0, 100.0), (700.0, 100.0), (700.0, 400.0), (420.0, 400.0)]] {
        sheet.draw(Stroke { gesture: Gesture::Clicked { closed: true }, ..exact(outline) });
    }
    let areas: Vec<f64> = sheet.footprints().iter().map(|footprint| footprint.area().round()).collect();
    assert_eq!((sheet.doc().lines.len(), areas), (8, vec![100_800.0, 84_000.0]));
}

#[test]
fn outline_closes_between_two_neighbours_that_do_not_touch() {
    let mut sheet = Sheet::new(0);
    sheet.draw(exact(&[(-200.0, -150.0), (200.0, -150.0), (200.0, 0.0), (-200.0, 0.0), (-200.0, -150.0)]));
    sheet.draw(exact(&[(-150.0, 10.0), (0.0, 10.0), (0.0, 200.0), (-150.0, 200.0), (-150.0, 10.0)]));
    sheet.draw(exact(&[(1.0, 200.0), (1.0, 3.0), (380.0, 3.0), (380.0, 200.0), (1.0, 200.0)]));
    assert!(sheet.doc().face_at(Point::new(150.0, 100.0)).is_some());
    sheet.assert_exact();
}

#[test]
fn dormer_is_a_plane_until_it_is_marked_a_courtyard() {
    let mut sheet = Sheet::with_house(1);
    let whole = sheet.footprints()[0].area();
    sheet.outline(&[(100.0, 70.0), (200.0, 70.0), (200.0, 150.0), (100.0, 150.0)]);
    let (roof, dormer) = (sheet.face_at(300.0, 100.0), sheet.face_at(150.0, 100.0));
    assert_eq!((sheet.planes(), sheet.footprints().len(), sheet.footprints()[0].holes.len()), (2, 1, 0));
    assert_eq!(sheet.doc().plane(roof).polygons[0].holes.len(), 1);

    sheet.drawing.set_courtyard(&[dormer], true);
    assert_eq!(sheet.footprints()[0].holes.len(), 1);
    assert!((sheet.footprints()[0].area() + sheet.doc().plane(dormer).area() - whole).abs() < 1e-6);
}

#[test]
fn sliver_goes_to_the_plane_beside_it() {
    let mut sheet = Sheet::with_house(1);
    sheet.drawing.settings.kinds.clear();
    let wall = sheet.doc().lines[sheet.line_at(200.0, 0.0)].axis;
    let beside = |x: f64, y: f64| (wall.project(Point::new(x, 0.0)) + (0.0, y)).into();
    sheet.draw(exact(&[beside(-60.0, 2.0), beside(480.0, 2.0)]));
    assert_eq!((sheet.planes(), sheet.doc().faces.len()), (1, 2));
    assert!((sheet.doc().plane(sheet.face_at(200.0, 100.0)).area() - sheet.footprints()[0].area()).abs() < 1e-6);
}

#[test]
fn three_lines_through_one_point_make_no_sliver_even_unrelated() {
    let mut sheet = Sheet::new(0);
    sheet.drawing.settings.kinds.clear();
    sheet.draw(Stroke { gesture: Gesture::Clicked { closed: true }, ..exact(HOUSE) });
    for line in [[(0.0, 0.0), (420.0, 240.0)], [(420.0, 0.0), (0.0, 240.0)], [(0.0, 120.0), (420.0, 120.0)]] {
        sheet.draw(Stroke { gesture: Gesture::Clicked { closed: false }, ..exact(&line) });
    }
    assert_eq!((sheet.doc().faces.len(), sheet.footprints().len()), (6, 1));
}

#[test]
fn sketched_bar_across_a_sketched_box_halves_it() {
    for (seed, (width, height)) in
        (0..4).flat_map(|seed| [(200.0, 120.0), (400.0, 160.0), (400.0, 250.0)].map(|it| (seed, it)))
    {
        let mut sheet = Sheet::new(seed);
        sheet.drawing.settings.profile = crate::infer::Profile::Loose;
        sheet.outline(&[(0.0, 0.0), (width, 0.0), (width, height), (0.0, height)]);
        sheet.path(&[(0.0, height / 2.0), (width, height / 2.0)]);
        let shares = Vec::from_iter(sheet.doc().faces.iter().map(|it| ring::area(&it.1.points()) / (width * height)));
        assert!(shares.len() == 2 && shares.iter().all(|it| (it - 0.5).abs() < 0.06), "{seed}, {width}: {shares:?}");
    }
}
