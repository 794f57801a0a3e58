//! Fits to exact points, to noisy ones, and to degenerate ones.

use std::f64::consts::TAU;

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::geometry::{Conic, Section, ShapeKind, Vec2, evenly};

fn conic(section: Section, radii: (f64, f64), start: f64, sweep: f64) -> Shape {
    let axis = Vec2::from_angle(0.7);
    let axes = [axis * radii.0, axis.turn_90() * radii.1];
    Shape::Conic(Conic { section, centre: Point::new(310.0, -45.0), axes, start, sweep })
}

fn every_conic() -> [Shape; 6] {
    [
        conic(Section::Circle, (200.0, 200.0), 0.3, TAU),
        conic(Section::Circle, (300.0, 300.0), 0.3, 2.0),
        conic(Section::Ellipse, (300.0, 140.0), 1.0, TAU),
        conic(Section::Ellipse, (300.0, 140.0), 1.0, 4.0),
        conic(Section::Parabola, (60.0, 60.0), -2.0, 3.5),
        conic(Section::Hyperbola, (100.0, 90.0), -2.0, 3.8),
    ]
}

fn sampled(shape: &Shape, noise: f64) -> Vec<Point> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    evenly(300).map(|u| shape.at(u) + shape.heading(u).turn_90() * noise * random.random_range(-1.0..1.0)).collect()
}

fn furthest(from: &Shape, to: &Shape) -> f64 {
    evenly(100).map(|u| to.distance(from.at(u))).fold(0.0, f64::max)
}

#[test]
fn exact_points_give_their_conic_back() {
    for shape in every_conic() {
        let fitted = choice::simplest(&sampled(&shape, 0.0), shape.is_closed(), |_| 1e-3).unwrap();
        assert_eq!(fitted.shape.kind(), shape.kind());
        assert!(furthest(&shape, &fitted.shape).max(furthest(&fitted.shape, &shape)) < 1e-5, "{:?}", shape.kind());
    }
}

#[test]
fn error_is_the_true_orthogonal_distance_and_no_worse_than_the_truths() {
    for shape in every_conic() {
        let points = choice::thinned(&sampled(&shape, 4.0));
        let fitted = choice::forced(shape.kind(), &points, false, 0.0).unwrap();
        let rms =
            |it: &Shape| (points.iter().map(|&p| it.distance(p).powi(2)).sum::<f64>() / points.len() as f64).sqrt();
        assert!((fitted.error - rms(&fitted.shape)).abs() < 1e-4 && fitted.error <= rms(&shape), "{:?}", shape.kind());
    }
}

#[test]
fn shuffled_points_give_the_same_kind() {
    for shape in every_conic() {
        let mut points = sampled(&shape, 0.5);
        points.shuffle(&mut ChaCha8Rng::seed_from_u64(2));
        let found = &cloud(&points, &Tolerances::default()).unwrap().pieces[0].shape;
        assert_eq!(found.kind(), shape.kind());
        assert!(furthest(&shape, found) < 1.0, "{:?}", shape.kind());
    }
}

#[test]
fn spline_keeps_its_tolerance_and_spends_more_knots_on_a_finer_one() {
    let flower = |u: f64| (Vec2::from_angle(TAU * u) * (200.0 + 50.0 * (5.0 * TAU * u).sin())).to_point();
    for closed in [false, true] {
        let points: Vec<Point> = evenly(600).take(if closed { 600 } else { 400 }).map(flower).collect();
        let knots = [2.0, 0.1].map(|tolerance| {
            let Shape::Spline(spline) = choice::simplest(&points, closed, |_| tolerance).unwrap().shape else {
                panic!()
            };
            let shape = Shape::Spline(spline.clone());
            assert!(shape.is_closed() == closed && points.iter().all(|&point| shape.distance(point) <= tolerance));
            spline.knots.len()
        });
        assert!(knots[0] < knots[1] && knots[1] < 150, "{knots:?}");
    }
}

#[test]
fn degenerate_points_give_the_simpler_kind_or_a_reason() {
    let (a, b) = (Point::new(3.0, 4.0), Point::new(103.0, 54.0));
    let straight: Vec<Point> = evenly(9).map(|u| a.lerp(b, u)).collect();
    for points in [&straight[..], &[a, b], &[a, a, b, b, b], &[a, b, a]] {
        for closed in [false, true] {
            assert_eq!(choice::simplest(points, closed, |_| 0.0).unwrap().shape.kind(), ShapeKind::Line);
        }
    }
    let refusal = |kind, points: &[Point]| choice::forced(kind, points, false, 1.0).err();
    for kind in [ShapeKind::Circle, ShapeKind::Ellipse, ShapeKind::Parabola, ShapeKind::Hyperbola] {
        assert_eq!(refusal(kind, &straight), Some(choice::Unfit::Straight));
        assert_eq!(refusal(kind, &[a, a, a, b, b, b]), Some(choice::Unfit::TooFew));
        assert_eq!(refusal(kind, &[a; 7]), Some(choice::Unfit::Point));
        assert_eq!(refusal(kind, &[]), Some(choice::Unfit::Point));
    }
}

#[test]
fn random_points_never_give_an_unsound_shape() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for _ in 0..1500 {
        let (count, size) = (random.random_range(1..14), [3, 12, 300][random.random_range(0..3)]);
        let mut place = || f64::from(random.random_range(0..size)) * 4.0;
        let points: Vec<Point> = (0..count).map(|_| Point::new(place(), place())).collect();
        let strokes = [Manner::Traced, Manner::Sketched, Manner::Plotted]
            .map(|it| stroke(&points, &[], it, &Tolerances::default()));
        let chains = strokes.into_iter().chain([cloud(&points, &Tolerances::default())]).flatten();
        assert!(chains.flat_map(|chain| chain.pieces).all(|piece| piece.shape.is_sound()), "{points:?}");
    }
}

#[test]
fn parabola_is_offered_only_for_a_conic_that_is_close_to_one() {
    let near = |shape: Shape| choice::is_near_parabola(&shape, &sampled(&shape, 1.0));
    assert!(near(conic(Section::Ellipse, (3000.0, 600.0), -0.4, 0.8)));
    assert!(!near(conic(Section::Ellipse, (300.0, 140.0), 1.0, 4.0)));
}

#[test]
fn spiral_of_several_turns_takes_few_knots_and_never_crosses_itself() {
    for turns in [1.5, 2.5, 4.0, 6.0] {
        let points = Vec::from_iter(
            evenly(400).map(|u| (Vec2::from_angle(TAU * turns * u) * (40.0 + 200.0 * u)).round().to_point()),
        );
        let Fitted { shape, error } = choice::simplest(&points, false, |_| 2.0).unwrap();
        assert!(error < 1.0 && (shape.breaks().len() as f64) < 10.0 * turns, "{turns}: {}", shape.breaks().len());
        let flat = crate::geometry::Flattened::new(shape, 0.05);
        assert_eq!(flat.crossings(&flat), []);
    }
}

#[test]
fn long_hook_at_the_closing_corner_of_a_sketch_is_no_side() {
    let corners = [(18.0, 0.0), (0.0, 0.0), (100.0, 190.0), (220.0, -10.0), (30.0, -22.0)].map(Point::from);
    let points = Vec::from_iter(corners.windows(2).flat_map(|it| evenly(40).map(|u| it[0].lerp(it[1], u))));
    let chain = stroke(&points, &[], Manner::Sketched, &Tolerances::default()).unwrap();
    assert_eq!((chain.pieces.len(), chain.closed), (3, true));
}

#[test]
fn plotted_ring_keeps_its_slight_bends_and_short_sides_wherever_it_starts() {
    let corners = [(0, 0), (400, 0), (800, 30), (810, 300), (400, 310), (400, 302), (0, 300), (0, 150)];
    for start in 0..corners.len() {
        let points =
            Vec::from_iter((0..=8).map(|at| corners[(start + at) % 8]).map(|(x, y)| Point::new(x.into(), y.into())));
        let chain = stroke(&points, &[], Manner::Plotted, &Tolerances::default()).unwrap();
        assert_eq!((chain.pieces.len(), chain.closed), (7, true), "from {start}");
        let miss = |point: Point| chain.pieces.iter().map(|it| it.shape.distance(point)).fold(f64::INFINITY, f64::min);
        assert!(points.iter().all(|&it| miss(it) < 1.0), "from {start}");
    }
}

#[test]
fn flick_at_a_corner_is_no_side() {
    let [start, corner, end] = [(600.0, 520.0), (276.0, 480.0), (300.0, 300.0)].map(Point::from);
    for (length, way) in [2.0, 3.0, 4.0].into_iter().flat_map(|length| evenly(24).map(move |way| (length, way))) {
        let flick = Vec2::from_angle(TAU * way) * length;
        let sides = [(start, corner), (corner + flick, end + flick)];
        let points = Vec::from_iter(sides.into_iter().flat_map(|(from, to)| evenly(25).map(move |u| from.lerp(to, u))));
        let chain = stroke(&points, &[], Manner::Traced, &Tolerances::default()).unwrap();
        assert_eq!(chain.pieces.len(), 2, "{flick:?}");
    }
}
