//! The counts of Meidow's paper, whatever the order of drawing.

use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::*;
use crate::geometry::Vec2;

/// Draws each segment with a stroke of its own, in a few random orders, and checks the counts.
fn assert_counts(segments: &[Segment], recognised: usize, required: usize) {
    for seed in 0..8 {
        let (mut sheet, mut segments) = (Sheet::classical(seed), segments.to_vec());
        segments.shuffle(&mut rand_chacha::ChaCha8Rng::seed_from_u64(seed));
        segments.iter().for_each(|segment| sheet.path(&[segment.0.into(), segment.1.into()]));
        assert_eq!(sheet.doc().lines.len(), segments.len(), "seed {seed}");
        assert_eq!(sheet.counts(), (recognised, required), "seed {seed}: {:?}", sheet.listed());
        assert!(sheet.listed().iter().all(|listed| listed.status.holds()), "seed {seed}");
        sheet.assert_exact();
    }
}

#[test]
fn rectangle_has_six_constraints_and_needs_three() {
    assert_counts(&Vec::from_iter(ring::sides(&corners(HOUSE))), 6, 3);
}

#[test]
fn orthocentre_has_seven_and_needs_six() {
    let triangle = corners(&[(0.0, 0.0), (900.0, 0.0), (360.0, 720.0)]);
    let heights = ring::sides(&triangle).enumerate().map(|(at, side)| {
        let apex = triangle[(at + 2) % 3];
        Segment(apex, side.nearest(apex))
    });
    assert_counts(&Vec::from_iter(ring::sides(&triangle).chain(heights)), 7, 6);
}

#[test]
fn pappus_hexagon_has_nine_and_needs_eight() {
    let (along, up) = (|x: f64| Point::new(x, 0.0), |x: f64| (Vec2::from_angle(1.2) * 400_000.0 / x).to_point());
    let [a, b, c] = [400.0, 640.0, 1000.0];
    let hexagon = [along(a), up(b), along(c), up(a), along(b), up(c)];
    let carriers = [Segment(along(a - 80.0), along(c + 80.0)), Segment(up(1.25 * c), up(0.92 * a))];
    assert_counts(&Vec::from_iter(ring::sides(&hexagon).chain(carriers)), 9, 8);
}

#[test]
fn four_lines_through_a_point_need_two() {
    let rays = [0.1, 0.7, 1.35, 2.6].map(|angle| Vec2::from_angle(angle) * 300.0);
    assert_counts(&rays.map(|ray| Segment(Point::ZERO - ray, Point::ZERO + ray * 0.8)), 2, 2);
}

#[test]
fn closing_relation_of_desargues_is_redundant() {
    // Two triangles in perspective from the origin. If two pairs of their sides are parallel, so is the third.
    let inner = corners(&[(420.0, -120.0), (720.0, 100.0), (190.0, 420.0)]);
    let outer: Vec<Point> = inner.iter().map(|corner| (corner.to_vec2() * 2.3).to_point()).collect();
    let rays = outer.iter().map(|&corner| Segment(Point::ZERO, corner));
    let segments: Vec<Segment> = rays.chain(ring::sides(&inner)).chain(ring::sides(&outer)).collect();
    assert_counts(&segments, 10, 9);

    let mut sheet = Sheet::classical(1);
    segments.iter().for_each(|segment| sheet.path(&[segment.0.into(), segment.1.into()]));
    let last = sheet.listed().pop().unwrap();
    assert_eq!((last.kind, last.status), (Kind::Parallel, Status::Redundant));
}

#[test]
fn skewed_quadrilateral_is_left_skewed() {
    let skewed = corners(&[(0.0, 0.0), (700.0, 0.0), (540.0, 340.0), (210.0, 430.0)]);
    assert_counts(&Vec::from_iter(ring::sides(&skewed)), 0, 0);
}

#[test]
fn hipped_roof_gets_its_diagonals() {
    let mut sheet = Sheet::with_house(3);
    sheet.path(&[(0.0, 0.0), (120.0, 120.0), (0.0, 240.0)]);
    sheet.path(&[(420.0, 0.0), (300.0, 120.0), (420.0, 240.0)]);
    sheet.path(&[(120.0, 120.0), (300.0, 120.0)]);
    assert_eq!((sheet.planes(), sheet.footprints().len(), sheet.footprints()[0].outer.len()), (4, 1, 4));
    let (eave, hip) = (&sheet.doc().lines[sheet.line_at(200.0, 0.0)], &sheet.doc().lines[sheet.line_at(60.0, 60.0)]);
    assert!((eave.axis.direction.dot(hip.axis.direction).abs() - 0.5_f64.sqrt()).abs() < 1e-12);
    sheet.assert_exact();
}

#[test]
fn each_further_kind_is_found_and_can_be_switched_off() {
    let ridge: &[Corners] = &[&[(0.0, 120.0), (420.0, 120.0)]];
    let chamfer: &[Corners] = &[&[(0.0, 150.0), (90.0, 240.0)]];
    let fan: &[Corners] =
        &[&[(900.0, 0.0), (1400.0, 0.0)], &[(900.0, 0.0), (1370.0, 171.0)], &[(900.0, 0.0), (1283.0, 321.4)]];
    let wings: &[Corners] = &[
        &[(0.0, 0.0), (0.0, -200.0), (140.0, -200.0), (140.0, 0.0)],
        &[(420.0, 0.0), (420.0, -200.0), (250.0, -200.0), (250.0, 0.0)],
    ];
    for (kind, paths) in
        [(Kind::EqualSpacing, ridge), (Kind::Diagonal, chamfer), (Kind::EqualAngles, fan), (Kind::Collinear, wings)]
    {
        for inferred in [true, false] {
            let mut sheet = Sheet::with_house(2);
            sheet.drawing.settings.kinds.retain(|&other| inferred || other != kind);
            paths.iter().for_each(|path| sheet.path(path));
            assert_eq!(sheet.has(kind), inferred, "{kind:?}");
            sheet.assert_exact();
        }
    }
}

#[test]
fn ridge_that_is_off_centre_stays_so() {
    let mut sheet = Sheet::with_house(2);
    sheet.path(&[(0.0, 100.0), (420.0, 100.0)]);
    assert!(!sheet.has(Kind::EqualSpacing));
}

#[test]
fn neighbour_lends_direction_and_frontage_and_stays_put() {
    let mut sheet = Sheet::with_house(4);
    let before = sheet.footprints();
    sheet.outline(&[(520.0, 0.0), (860.0, 0.0), (860.0, 170.0), (520.0, 170.0)]);
    let borrowed: Vec<Kind> =
        sheet.listed().iter().filter(|it| it.origin == Origin::Borrowed).map(|it| it.kind).collect();
    assert!(borrowed.len() == 2 && borrowed.contains(&Kind::Collinear), "{borrowed:?}");
    assert_eq!(sheet.footprints()[0], before[0]);
    assert_eq!(sheet.doc().components(sheet.doc().lines.iter().map(|(id, _)| id)).len(), 2);
    sheet.assert_exact();

    sheet.outline(&[(0.0, 330.0), (400.0, 365.0), (382.0, 565.0), (-18.0, 530.0)]);
    assert_eq!(
        sheet.listed().iter().filter(|it| it.origin == Origin::Borrowed).count(),
        2,
        "a house at 5° borrows nothing"
    );
}

#[test]
fn long_terrace_stays_exact_and_whole() {
    let mut sheet = Sheet::new(5);
    sheet.path(&[(0.0, 0.0), (0.0, 400.0)]);
    for x in (0..60).map(|house| 260.0 * f64::from(house)) {
        sheet.path(&[(x, 0.0), (x + 260.0, 0.0), (x + 260.0, 400.0), (x, 400.0)]);
        sheet.path(&[(x, 0.0), (x + 260.0, 400.0)]);
    }
    assert_eq!((sheet.planes(), sheet.footprints().len()), (120, 60));
    sheet.assert_exact();
}
