use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::geometry::{Vec2, angle};

type Ring<'a> = &'a [(f64, f64)];

fn footprint(polygons: Vec<Polygon>) -> Footprint {
    let place = Affine::translate((5e5, 54e5)) * Affine::rotate(0.65);
    Footprint { polygons: overlay::transformed(&polygons, place), held: false, metric: Affine::IDENTITY }
}

fn polygon(ring: Ring) -> Polygon {
    Polygon::new(ring.iter().map(|&it| it.into()).collect())
}

fn run(footprints: &[Footprint], tolerance: f64) -> Vec<Vec<Polygon>> {
    let outcomes = Job { footprints, tolerance, image: None }.run(&|_| {});
    let outline = |(outcome, old): (Outcome, &Footprint)| {
        if let Outcome::Regularized(new, _) = outcome { new } else { old.polygons.clone() }
    };
    outcomes.into_iter().zip(footprints).map(outline).collect()
}

fn fit(rings: &[Ring]) -> Vec<Vec<Polygon>> {
    run(&Vec::from_iter(rings.iter().map(|it| footprint(vec![polygon(it)]))), 0.5)
}

/// In thousandths of a degree, and without the straight ones.
fn turns(ring: &[Point]) -> Vec<i64> {
    let turns = ring::sides(ring).zip(ring::sides(ring).cycle().skip(1)).map(|(a, b)| angle(a.span(), b.span()));
    turns.map(|it| (it.abs().to_degrees() * 1e3).round() as i64).filter(|&it| it > 0).collect()
}

fn regular(radius: f64, corners: u32) -> Vec<(f64, f64)> {
    (0..corners).map(|at| (Vec2::from_angle(TAU * f64::from(at) / f64::from(corners)) * radius).into()).collect()
}

/// The staircase of quarter-metre cells along a ring.
fn stairs(ring: &[Point]) -> Polygon {
    let mut steps: Vec<Point> = Vec::new();
    for side in ring::sides(ring) {
        for point in crate::geometry::evenly(2000).map(|u| (side.0.lerp(side.1, u).to_vec2() * 4.0).round() / 4.0) {
            let turn = steps.last().map(|last| Point::new(point.x, last.y));
            for next in turn.into_iter().chain([point.to_point()]) {
                match steps[..] {
                    [.., before, _] if before == next => drop(steps.pop()),
                    [.., last] if last == next => {}
                    _ => steps.push(next),
                }
            }
        }
    }
    while steps[0] == steps[steps.len() - 1] && steps[1] == steps[steps.len() - 2] {
        steps = steps[1..steps.len() - 1].to_vec();
    }
    steps.pop();
    Polygon::new(steps)
}

#[test]
fn skewed_box_is_squared_whatever_vertices_it_has_to_spare() {
    let rings: [Ring; 3] = [
        &[(0.0, 0.0), (10.0, 0.2), (10.2, 8.0), (0.0, 8.0)],
        &[(0.0, 0.0), (0.0, 0.0), (10.0, 0.2), (10.2, 8.0), (0.0, 8.0)],
        &[(5.0, 0.1), (10.0, 0.2), (10.2, 8.0), (0.0, 8.0), (0.0, 0.0)],
    ];
    rings.into_iter().for_each(|ring| assert_eq!(turns(&fit(&[ring])[0][0].outer), [90_000; 4]));
}

#[test]
fn what_is_meant_stays() {
    let (small, large) = (regular(3.0, 8), regular(12.0, 8));
    let rings: [Ring; 5] = [
        &[(0.0, 0.0), (2.5, 0.0), (2.5, 0.9), (0.0, 0.9)],
        &[(0.0, 0.0), (10.0, 0.0), (10.0, 5.0), (7.0, 8.0), (0.0, 8.0)],
        &[(0.0, 0.0), (20.0, 0.0), (15.4, 8.0), (0.0, 8.0)],
        &small,
        &large,
    ];
    for ring in rings {
        let footprints = [footprint(vec![polygon(ring)])];
        assert_eq!(
            Job { footprints: &footprints, tolerance: 0.5, image: None }.run(&|_| {}),
            [Outcome::Unchanged],
            "{ring:?}"
        );
    }
}

#[test]
fn staircases_become_an_ell_and_a_circle_and_tell_their_tolerance() {
    let ell = footprint(vec![polygon(&[(0.0, 0.0), (14.0, 0.0), (14.0, 6.0), (6.0, 6.0), (6.0, 11.0), (0.0, 11.0)])]);
    let tank = overlay::transformed(&[polygon(&regular(5.0, 90))], Affine::translate((60.1, 0.1)));
    let rough =
        [&ell.polygons, &tank].map(|it| Footprint { polygons: vec![stairs(&it[0].outer)], ..footprint(Vec::new()) });
    assert_eq!(suitable(&rough), 0.5);
    let fitted = run(&rough, 0.5);
    assert_eq!(turns(&fitted[0][0].outer), [90_000; 6]);
    assert!(Boundary::of(&fitted[0]).hausdorff(&Boundary::of(&ell.polygons), 1e-3) < 0.06);
    assert!(Boundary::of(&fitted[1]).hausdorff(&Boundary::of(&tank), 1e-3) < 0.06);
}

#[test]
fn attached_houses_are_both_square_and_still_share_their_wall() {
    let left: Ring = &[(0.0, 0.0), (10.0, 0.0), (10.3, 8.0), (0.0, 8.0)];
    let rights: [Ring; 2] = [
        &[(10.0, 0.0), (20.0, 0.0), (20.0, 8.0), (10.3, 8.0)],
        &[(10.075, 2.0), (16.0, 2.1), (16.0, 6.0), (10.225, 6.0)],
    ];
    for right in rights {
        let pair = fit(&[left, right]);
        assert!(pair.iter().all(|it| turns(&it[0].outer) == [90_000; 4]));
        assert_eq!(pair[0][0].outer.iter().filter(|it| pair[1][0].outer.contains(it)).count(), 2);
    }
}

#[test]
fn held_neighbour_stays_and_keeps_the_wall() {
    let [left, right]: [Ring; 2] =
        [&[(0.0, 0.0), (10.0, 0.0), (10.3, 8.0), (0.0, 8.0)], &[(10.0, 0.0), (20.0, 0.2), (20.0, 8.0), (10.3, 8.0)]];
    let both = [Footprint { held: true, ..footprint(vec![polygon(left)]) }, footprint(vec![polygon(right)])];
    let fitted = run(&both, 0.5);
    assert_eq!(fitted[0], both[0].polygons);
    assert!(
        both[0].polygons[0].outer[1..3]
            .iter()
            .all(|it| fitted[1][0].outer.iter().any(|other| it.distance(*other) < 1e-8))
    );
    assert_eq!(turns(&fitted[1][0].outer).iter().filter(|&&it| it == 90_000).count(), 2);
}

#[test]
fn holes_and_parts_are_kept_and_a_bow_tie_is_flagged() {
    let hole = polygon(&[(4.0, 4.0), (4.1, 9.0), (9.0, 9.1), (9.0, 4.0)]).outer;
    let court = Polygon { holes: vec![hole], ..polygon(&[(0.0, 0.0), (14.0, 0.2), (14.0, 13.0), (0.2, 13.0)]) };
    let shed = polygon(&[(20.0, 0.0), (24.0, 0.1), (24.0, 3.0), (20.0, 3.0)]);
    let tie = polygon(&[(40.0, 0.0), (48.0, 8.0), (48.0, 0.0), (40.0, 9.0)]);
    let footprints = [footprint(vec![court, shed]), footprint(vec![tie]), footprint(Vec::new())];
    let outcomes = Job { footprints: &footprints, tolerance: 0.5, image: None }.run(&|_| {});
    let [Outcome::Regularized(parts, _), Outcome::Invalid, Outcome::Unchanged] = &outcomes[..] else {
        panic!("{outcomes:?}")
    };
    assert_eq!(Vec::from_iter(parts.iter().flat_map(Polygon::rings).map(turns)), [[90_000; 4]; 3]);
}

/// A sheet of ragged plots, some attached on every side and some a hair apart.
#[test]
fn random_blocks_stay_within_the_tolerance_valid_and_apart() {
    for seed in 0..40 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (noise, tolerance) = (random.random_range(0.05..0.9), random.random_range(0.3..1.5));
        let mut shaken = |x: u32, y: u32| {
            Point::new(f64::from(x), f64::from(y))
                + (random.random_range(-noise..noise), random.random_range(-noise..noise))
        };
        let nodes = Vec::from_iter((0..13).map(|x| Vec::from_iter((0..13).map(|y| shaken(3 * x, 3 * y)))));
        let round = [(0, 0), (1, 0), (2, 0), (3, 0), (3, 1), (3, 2), (3, 3), (2, 3), (1, 3), (0, 3), (0, 2), (0, 1)];
        let plots = (0..16).filter_map(|at| {
            let plot = [Polygon::new(round.map(|(x, y)| nodes[at % 4 * 3 + x][at / 4 * 3 + y]).into())];
            let shrunk =
                Affine::scale_about(if random.random_bool(0.3) { 0.97 } else { 1.0 }, overlay::extent(&plot).center());
            random.random_bool(0.8).then(|| footprint(overlay::transformed(&plot, shrunk)))
        });
        let plots = Vec::from_iter(plots);
        let fitted = run(&plots, tolerance);
        assert!(fitted.iter().zip(&plots).any(|(new, old)| *new != old.polygons), "seed {seed}");
        for (at, (new, old)) in fitted.iter().zip(&plots).enumerate() {
            assert!(
                overlay::is_valid(new) && Boundary::of(new).hausdorff(&Boundary::of(&old.polygons), 1e-4) <= tolerance,
                "seed {seed}"
            );
            let grown = |other: usize| {
                overlay::shared(new, &fitted[other]) - overlay::shared(&old.polygons, &plots[other].polygons)
            };
            assert!((0..at).all(|other| grown(other) < 1e-5), "seed {seed}");
        }
    }
}
