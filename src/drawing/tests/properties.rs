//! What holds for any drawing.

use geo::Validation;
use kurbo::Affine;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::drawing::arrangement::Arrangement;
use crate::drawing::curve::Curve;
use crate::geometry::Vec2;
use crate::project::{Options, Project};
use crate::space::{Camera, Ink, Tool, Vec3};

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
        (6, &[line, ..]) => _ = sheet.drawing.delete(Doomed { entities: &[line.into()], ..Doomed::default() }),
        (7, _) => _ = sheet.drawing.delete(Doomed { constraints: constraint.as_slice(), ..Doomed::default() }),
        (8, &[line, ..]) => _ = sheet.drawing.drag(&junction.map_or(Handle::Wall(line), Handle::Corner), offset),
        (9, &[_, _]) => {
            _ = sheet
                .drawing
                .constrain(*[Kind::Orthogonal, Kind::Parallel, Kind::Concurrent].choose(random).unwrap(), &some)
        }
        (10, &[line, ..]) => sheet.drawing.set_auxiliary(&[line.into()], true),
        (11, _) => _ = sheet.drawing.delete(Doomed { faces: face.as_slice(), ..Doomed::default() }),
        (12, &[line, ..]) => sheet.drawing.set_locked(&[line.into()], true),
        _ => _ = sheet.drawing.undo(),
    }
}

/// One random curve or edit of a curve, on the same lattice.
fn meddle_with_curves(sheet: &mut Sheet, random: &mut ChaCha8Rng) {
    let mut step = |steps: u32| f64::from(random.random_range(0..steps));
    let (centre, radius, from) = ((70.0 * step(8), 70.0 * step(8)), 70.0 * (1.0 + step(2)), 90.0 * step(4));
    let (sweep, offset) = (90.0 * (1.0 + step(3)), Vec2::new(step(120) - 60.0, step(120) - 60.0));
    let some: Vec<Entity> = sheet.doc().entities().choose_multiple(random, 2).copied().collect();
    let kind =
        *[ShapeKind::Line, ShapeKind::Circle, ShapeKind::EllipticalArc, ShapeKind::Spline].choose(random).unwrap();
    match (random.random_range(0..12), &some[..]) {
        (0..2, _) => sheet.follow(&arc(centre, radius, from, from + 360.0)),
        (2..5, _) => sheet.follow(&arc(centre, radius, from, from + sweep)),
        (5, _) => sheet
            .follow(&[arc(centre, 70.0, 180.0, 0.0), arc((centre.0 + 140.0, centre.1), 70.0, 180.0, 360.0)].concat()),
        (6, &[one, ..]) => _ = sheet.drawing.recast(&[one], kind),
        (7, &[Entity::Curve(id), ..]) => _ = sheet.drawing.drag(&Handle::Rim(id, 0.4), offset),
        (8, &[_, _]) => _ = sheet.drawing.tie(*[Kind::Tangent, Kind::Concentric].choose(random).unwrap(), &some),
        (9, &[one, ..]) => _ = sheet.drawing.delete(Doomed { entities: &[one], ..Doomed::default() }),
        (10, &[_, ..]) => _ = sheet.drawing.drag(&Handle::Body(some), offset),
        _ => meddle(sheet, random),
    }
}

/// One random typed value, height or stroke in perspective, or else any other edit.
fn meddle_with_values(sheet: &mut Sheet, random: &mut ChaCha8Rng) {
    let lines = Vec::from_iter(sheet.doc().lines.iter().map(|it| it.0));
    let (some, share) = (Vec::from_iter(lines.choose_multiple(random, 2).copied()), random.random_range(0.8..1.2));
    let camera = Camera::showing(Vec3::new(245.0, 245.0, 0.0), 350.0, [1200.0, 800.0]);
    let mut place = || Vec3::from_fn(|axis, _| 70.0 * f64::from(random.random_range(0..if axis == 2 { 3 } else { 8 })));
    let points = Vec::from_iter([place(), place()].into_iter().filter_map(|it| camera.lens().project(it)));
    let tool = *[Tool::Pen, Tool::Pen, Tool::Guide, Tool::Eraser].choose(random).unwrap();
    match (random.random_range(0..10), &some[..]) {
        (0..2, &[line, ..]) => {
            let length = Quantity::Length(share * sheet.doc().lines[line].segment.length());
            _ = sheet.drawing.dimension(&Subject::Line(line), length, false)
        }
        (2, &[a, b]) => _ = sheet.drawing.dimension(&Subject::Lines([a, b]), Quantity::Angle(share), false),
        (3, &[line, ..]) => _ = sheet.drawing.set_height(Holder::Plan(line.into()), 70.0 * share, 1.0),
        (4..6, _) => _ = sheet.drawing.sketch(camera, Ink { points, times: Vec::new() }, tool),
        _ => meddle(sheet, random),
    }
}

/// Those given, or with `EAVES_SEEDS=1000..2000` in the environment, that range.
fn seeds(usual: impl Iterator<Item = u64>) -> Vec<u64> {
    let Ok(range) = std::env::var("EAVES_SEEDS") else { return usual.collect() };
    let (from, to) = range.split_once("..").unwrap();
    (from.parse().unwrap()..to.parse().unwrap()).collect()
}

fn assert_faces_are_up_to_date(doc: &Document) {
    let mut arrangement = Arrangement::new(doc);
    for (id, line) in doc.lines.iter() {
        [true, false].into_iter().for_each(|forward| arrangement.walk_beside(id, line.segment, forward));
    }
    doc.curves.iter().for_each(|(id, _)| arrangement.walk_round(id));
    let (mut afresh, mut kept) =
        (arrangement.rings, Vec::from_iter(doc.faces.iter().map(|(_, face)| face.ring.clone())));
    [&mut afresh, &mut kept].into_iter().for_each(|rings| rings.sort_by_key(|ring| (ring[0].node, ring[1].node)));
    assert!(afresh == kept, "{} faces afresh, {} kept", afresh.len(), kept.len());
}

#[test]
fn random_work_stays_exact_and_valid_and_can_all_be_undone() {
    // The last few seeds lay lines on one another, slide a junction off a locked line, make a hole touch its outline,
    // and leave the adjustment nearly degenerate.
    let findings = [184, 229, 700, 763, 1288, 1390, 1726, 1981, 2395];
    work_at_random((0..60).chain(findings), |sheet, random, _| meddle(sheet, random));
}

#[test]
fn random_work_with_curves_does_too() {
    // The last few seeds lay curves within a hair of each other, touch at junctions, tie curves in a ring, flatten
    // one onto a line, lay one line over several, pull an end off what it ran along, and make a spline graze itself.
    let findings =
        [34, 47, 54, 70, 73, 119, 121, 129, 139, 153, 177, 184, 185, 204, 223, 225, 471, 480, 534, 551, 717, 934, 1011];
    work_at_random((0..24).chain(findings), |sheet, random, seed| {
        sheet.drawing.settings.sequential = seed % 4 == 3;
        if random.random() { meddle(sheet, random) } else { meddle_with_curves(sheet, random) }
    });
}

#[test]
fn random_work_with_values_and_perspective_does_too() {
    work_at_random(0..24, |sheet, random, _| meddle_with_values(sheet, random));
}

fn work_at_random(usual: impl Iterator<Item = u64>, edit: impl Fn(&mut Sheet, &mut ChaCha8Rng, u64)) {
    for seed in seeds(usual) {
        let (mut sheet, mut random) = (Sheet::new(seed), ChaCha8Rng::seed_from_u64(seed));
        for step in 0..45 {
            println!("seed {seed}, step {step}");
            edit(&mut sheet, &mut random, seed);
            assert!(sheet.doc().is_whole());
            for (_, line) in sheet.doc().lines.iter() {
                assert_eq!(&serde_json::from_str::<Line>(&serde_json::to_string(line).unwrap()).unwrap(), line);
            }
            for (_, curve) in sheet.doc().curves.iter() {
                assert_eq!(&serde_json::from_str::<Curve>(&serde_json::to_string(curve).unwrap()).unwrap(), curve);
            }
            sheet.assert_exact();
            assert_faces_are_up_to_date(sheet.doc());
            for polygon in sheet.footprints().iter().map(Polygon::to_geo) {
                assert_eq!(polygon.validation_errors(), []);
            }
        }
        let (done, mut steps) = (Vec::from_iter(sheet.doc().records()), 0);
        while sheet.drawing.undo() {
            steps += 1;
        }
        assert_eq!(Vec::from_iter(sheet.doc().records()), Vec::from_iter(Document::default().records()));
        (0..steps).for_each(|_| assert!(sheet.drawing.redo()));
        assert_eq!(Vec::from_iter(sheet.doc().records()), done);

        let (folder, mut project) = (tempfile::tempdir().unwrap(), Project::blank(&Options::default()).unwrap());
        project.drawing = sheet.drawing;
        project.export(&["work.eaves", "work.obj"].map(|it| folder.path().join(it)), &Default::default()).unwrap();
        assert_eq!(
            Vec::from_iter(Project::open(folder.path().join("work.eaves")).unwrap().drawing.doc().records()),
            done
        );
    }
}
