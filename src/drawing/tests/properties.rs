//! What holds for any drawing.

use geo::Validation;
use kurbo::Affine;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::drawing::arrangement::Arrangement;
use crate::geometry::Vec2;

#[test]
fn turning_scaling_and_moving_the_strokes_does_the_same_to_the_drawing() {
    let mut hand = Hand::new(9, 2.0, 1.0);
    let strokes = [hand.round(&corners(HOUSE)), hand.through(&corners(&[(0.0, 0.0), (120.0, 120.0), (420.0, 120.0)]))]
        .map(stroke);
    let drawn = |scale: f64, place: Affine| {
        let mut sheet = Sheet::new(0);
        for stroke in &strokes {
            sheet.draw(Stroke {
                points: stroke.points.iter().map(|&point| place * point).collect(),
                pixel: scale,
                ..stroke.clone()
            });
        }
        sheet
            .doc()
            .lines
            .iter()
            .flat_map(|(_, line)| line.segment.ends())
            .map(|end| place.inverse() * end)
            .collect::<Vec<_>>()
    };
    let plain = drawn(1.0, Affine::IDENTITY);
    for (scale, turn) in [(0.02, 0.7), (1e-4, 2.0), (350.0, -2.9)] {
        let moved = drawn(scale, Affine::scale(scale) * Affine::translate((9e4, -3e4)) * Affine::rotate(turn));
        assert!(
            moved.len() == plain.len() && moved.iter().zip(&plain).all(|(a, b)| a.distance(*b) < 1e-3),
            "scale {scale}"
        );
    }
}

/// One random stroke or edit, on a lattice so coarse that things often coincide.
fn meddle(sheet: &mut Sheet, random: &mut ChaCha8Rng) {
    let mut place = || (70.0 * f64::from(random.random_range(0..8)), 70.0 * f64::from(random.random_range(0..8)));
    let (a, b, c) = (place(), place(), place());
    let lines: Vec<LineId> = sheet.doc().lines.iter().map(|(id, _)| id).collect();
    let some: Vec<LineId> = lines.choose_multiple(random, 2).copied().collect();
    let offset = Vec2::new(random.random_range(-60.0..60.0), random.random_range(-60.0..60.0));
    let (constraint, face) = (sheet.listed().choose(random).map(|listed| listed.id), sheet.doc().face_at(c.into()));
    let junction = some.first().and_then(|&line| sheet.doc().lines[line].ends[0]);
    // A refusal is as good an outcome as any.
    match (random.random_range(0..14), &some[..]) {
        (0..2, _) if a.0 != b.0 && a.1 != b.1 => sheet.outline(&[a, (b.0, a.1), b, (a.0, b.1)]),
        (2..6, _) if a != b => sheet.path(&[a, b]),
        (6, &[line, ..]) => _ = sheet.drawing.delete(&[], &[line], &[], &[]),
        (7, _) => _ = sheet.drawing.delete(constraint.as_slice(), &[], &[], &[]),
        (8, &[line, ..]) => _ = sheet.drawing.drag(&junction.map_or(Handle::Wall(line), Handle::Corner), offset),
        (9, &[_, _]) => {
            _ = sheet
                .drawing
                .constrain(*[Kind::Orthogonal, Kind::Parallel, Kind::Concurrent].choose(random).unwrap(), &some)
        }
        (10, &[line, ..]) => sheet.drawing.set_auxiliary(&[line], true),
        (11, _) => _ = sheet.drawing.delete(&[], &[], face.as_slice(), &[]),
        (12, &[line, ..]) => sheet.drawing.set_locked(&[line], true),
        _ => _ = sheet.drawing.undo(),
    }
}

fn assert_faces_are_up_to_date(doc: &Document) {
    let mut arrangement = Arrangement::new(doc);
    for (id, line) in doc.lines.iter() {
        [true, false].into_iter().for_each(|forward| arrangement.walk_beside(id, line.segment, forward));
    }
    let (mut afresh, mut kept) =
        (arrangement.rings, Vec::from_iter(doc.faces.iter().map(|(_, face)| face.ring.clone())));
    [&mut afresh, &mut kept].into_iter().for_each(|rings| rings.sort_by_key(|ring| (ring[0].node, ring[1].node)));
    assert!(afresh == kept, "{} faces afresh, {} kept", afresh.len(), kept.len());
}

#[test]
fn random_work_stays_exact_and_valid_and_can_all_be_undone() {
    // The last few seeds lay lines on one another, slide a junction off a locked line, and make a hole touch its outline.
    for seed in (0..60).chain([184, 700, 763, 1288, 2395]) {
        let (mut sheet, mut random) = (Sheet::new(seed), ChaCha8Rng::seed_from_u64(seed));
        for step in 0..45 {
            println!("seed {seed}, step {step}");
            meddle(&mut sheet, &mut random);
            assert!(sheet.doc().is_whole());
            for (_, line) in sheet.doc().lines.iter() {
                assert_eq!(&serde_json::from_str::<Line>(&serde_json::to_string(line).unwrap()).unwrap(), line);
            }
            sheet.assert_exact();
            assert_faces_are_up_to_date(sheet.doc());
            assert!(sheet.footprints().iter().all(|polygon| polygon.to_geo().is_valid()));
        }
        let (done, mut steps) = (Vec::from_iter(sheet.doc().records()), 0);
        while sheet.drawing.undo() {
            steps += 1;
        }
        assert_eq!(Vec::from_iter(sheet.doc().records()), Vec::from_iter(Document::default().records()));
        (0..steps).for_each(|_| assert!(sheet.drawing.redo()));
        assert_eq!(Vec::from_iter(sheet.doc().records()), done);
    }
}
