//! Edits by hand.

use super::*;
use crate::geometry::Vec2;

fn corner(sheet: &Sheet, x: f64, y: f64) -> Handle {
    Handle::Corner(sheet.doc().junctions.iter().find(|(_, point)| point.distance(Point::new(x, y)) < 20.0).unwrap().0)
}

fn gabled() -> Sheet {
    let mut sheet = Sheet::with_house(2);
    sheet.path(&[(0.0, 120.0), (420.0, 120.0)]);
    sheet
}

#[test]
fn redundant_constraint_becomes_required_when_another_is_deleted() {
    let mut sheet = Sheet::with_house(1);
    let required = |sheet: &Sheet| sheet.listed().iter().find(|listed| listed.status == Status::Required).unwrap().id;
    sheet.drawing.delete(Doomed { constraints: &[required(&sheet)], ..Doomed::default() }).unwrap();
    assert_eq!(sheet.counts(), (5, 3));
    assert!(is_square(&sheet.footprints()[0].outer));

    sheet.drawing.delete(Doomed { entities: &[sheet.line_at(0.0, 100.0).into()], ..Doomed::default() }).unwrap();
    assert_eq!((sheet.counts().1, sheet.planes()), (2, 0));
    sheet.assert_exact();
}

#[test]
fn removed_relation_stays_removed() {
    let mut sheet = Sheet::with_house(1);
    let wall = sheet.line_at(0.0, 100.0);
    let on_wall: Vec<_> = sheet.doc().listed_on(&[wall]).map(|listed| listed.id).collect();
    sheet.drawing.delete(Doomed { constraints: &on_wall, ..Doomed::default() }).unwrap();
    sheet.path(&[(0.0, 0.0), (0.0, 240.0)]);
    assert!(!is_square(&sheet.footprints()[0].outer));
    assert_eq!(sheet.doc().listed_on(&[wall]).count(), 0);
}

#[test]
fn deleted_concurrence_takes_its_line_out_of_the_corner() {
    let mut sheet = Sheet::with_house(1);
    sheet.path(&[(0.0, 0.0), (330.0, 240.0)]);
    let concurrence = sheet.listed().into_iter().find(|listed| listed.kind == Kind::Concurrent).unwrap();
    sheet.drawing.delete(Doomed { constraints: &[concurrence.id], ..Doomed::default() }).unwrap();
    sheet.path(&[(0.0, 0.0), (330.0, 240.0)]);
    assert!(!sheet.has(Kind::Concurrent));
    assert_eq!(sheet.planes(), 2);
}

#[test]
fn auxiliary_line_constrains_but_bounds_no_face() {
    let mut sheet = gabled();
    sheet.drawing.set_auxiliary(&[sheet.line_at(200.0, 120.0).into()], true);
    assert!(sheet.planes() == 1 && sheet.has(Kind::EqualSpacing));
}

#[test]
fn dragged_corner_keeps_the_house_square_and_its_ridge_centred() {
    let mut sheet = gabled();
    let (handle, offset) = (corner(&sheet, 420.0, 240.0), Vec2::new(60.0, 40.0));
    let Handle::Corner(junction) = handle else { unreachable!() };
    let (target, opposite) = (sheet.doc().junctions[junction] + offset, sheet.footprints()[0].outer.clone());
    sheet.drawing.drag(&handle, offset).unwrap();
    assert!(sheet.doc().junctions[junction].distance(target) < 0.01);
    assert!(is_square(&sheet.footprints()[0].outer) && sheet.has(Kind::EqualSpacing));
    assert_eq!(
        sheet.footprints()[0].outer.iter().filter(|now| opposite.iter().any(|was| was.distance(**now) < 1.0)).count(),
        1
    );
    sheet.assert_exact();

    // The next stroke does not pull it back to where it was drawn.
    sheet.path(&[(100.0, 0.0), (100.0, 140.0)]);
    assert!(sheet.doc().junctions[junction].distance(target) < 2.0);
}

#[test]
fn dragged_building_keeps_its_shape_and_attributes() {
    let mut sheet = gabled();
    sheet.drawing.add_field("use", FieldKind::Text).unwrap();
    sheet.drawing.set_attribute(&sheet.doc().items(), "use", "barn").unwrap();
    let (before, offset) = (sheet.footprints().remove(0), Vec2::new(900.0, -35.0));
    sheet.drawing.drag(&Handle::Body(sheet.doc().entities()), offset).unwrap();
    assert!(
        before.outer.iter().zip(&sheet.footprints()[0].outer).all(|(was, now)| (*was + offset).distance(*now) < 0.01)
    );
    assert_eq!(sheet.doc().attributes(sheet.doc().items()[0]).unwrap()["use"], Value::Text("barn".into()));
}

#[test]
fn preview_leaves_no_trace_and_a_wall_cannot_pass_its_opposite() {
    let mut sheet = gabled();
    let (before, wall) = (Vec::from_iter(sheet.doc().records()), Handle::Wall(sheet.line_at(0.0, 60.0)));
    sheet.drawing.preview_drag(&wall, Vec2::new(100.0, 30.0)).unwrap();
    assert!((sheet.footprints()[0].area() / (320.0 * 240.0) - 1.0).abs() < 0.04);
    assert!(sheet.drawing.drag(&wall, Vec2::new(600.0, 0.0)).is_err());
    assert_eq!(Vec::from_iter(sheet.doc().records()), before);
}

#[test]
fn locked_building_never_moves() {
    let mut sheet = Sheet::with_house(1);
    let lines: Vec<LineId> = sheet.doc().lines.iter().map(|(id, _)| id).collect();
    sheet.drawing.set_locked(&sheet.doc().entities(), true);
    let before = sheet.footprints().remove(0);
    sheet.path(&[(0.0, 0.0), (420.0, 240.0)]);
    sheet.path(&[(0.0, 3.0), (420.0, 3.0)]);
    assert!(sheet.drawing.drag(&Handle::Wall(lines[0]), Vec2::new(5.0, 5.0)).is_err());
    assert!(sheet.drawing.delete(Doomed { entities: &[lines[0].into()], ..Doomed::default() }).is_err());
    assert_eq!((sheet.planes(), &sheet.footprints()[0]), (2, &before));
}

#[test]
fn constraint_by_hand_is_enforced_or_its_conflict_explained() {
    let mut sheet = Sheet::new(1);
    sheet.outline(&[(0.0, 0.0), (420.0, 0.0), (420.0, 240.0), (70.0, 240.0)]);
    let [left, bottom, top] = [(35.0, 120.0), (200.0, 0.0), (250.0, 240.0)].map(|(x, y)| sheet.line_at(x, y));
    sheet.drawing.constrain(Kind::Orthogonal, &[left, bottom]).unwrap();
    assert!(is_square(&sheet.footprints()[0].outer));

    let before = Vec::from_iter(sheet.doc().records());
    let refusal = sheet.drawing.constrain(Kind::Orthogonal, &[top, bottom]).unwrap_err();
    assert!(refusal.reason.contains("parallel") && refusal.obstacles.len() == 1, "{refusal:?}");
    assert_eq!(Vec::from_iter(sheet.doc().records()), before);
}

#[test]
fn lines_are_extended_to_meet_by_hand() {
    let mut sheet = Sheet::new(1);
    sheet.path(&[(0.0, 150.0), (0.0, 240.0), (420.0, 240.0), (420.0, 0.0), (130.0, 0.0)]);
    assert_eq!(sheet.doc().problems().len(), 2);
    sheet.drawing.constrain(Kind::Concurrent, &[sheet.line_at(0.0, 200.0), sheet.line_at(300.0, 0.0)]).unwrap();
    assert!(sheet.planes() == 1 && sheet.doc().problems().is_empty());
}

#[test]
fn planes_are_separated_and_joined_again() {
    let mut sheet = gabled();
    let halves = [sheet.face_at(200.0, 60.0), sheet.face_at(200.0, 180.0)];
    sheet.drawing.separate(&halves[..1]).unwrap();
    assert_eq!(sheet.footprints().len(), 2);
    sheet.drawing.join(&halves).unwrap();
    assert_eq!((sheet.footprints().len(), sheet.doc().buildings.len()), (1, 1));
}

#[test]
fn pasted_building_is_a_true_copy() {
    let mut sheet = gabled();
    let clipboard = sheet.doc().copy(&[], &[sheet.face_at(200.0, 60.0), sheet.face_at(200.0, 180.0)]).unwrap();
    let counts = sheet.counts();
    sheet.drawing.paste(&clipboard, Point::new(1500.0, 900.0));
    let [original, copy] = &sheet.footprints()[..] else { panic!() };
    assert!((original.area() - copy.area()).abs() < 1e-3 && copy.contains(Point::new(1500.0, 900.0)));
    assert_eq!((sheet.planes(), sheet.counts()), (4, (2 * counts.0, 2 * counts.1)));
    sheet.assert_exact();
}

#[test]
fn attributes_outlast_a_redrawn_wall() {
    let mut sheet = Sheet::with_house(1);
    sheet.drawing.add_field("height", FieldKind::Real).unwrap();
    assert!(sheet.drawing.set_attribute(&sheet.doc().items(), "height", "tall").is_err());
    sheet.drawing.set_attribute(&sheet.doc().items(), "height", "6,5").unwrap();
    sheet.drawing.delete(Doomed { entities: &[sheet.line_at(0.0, 100.0).into()], ..Doomed::default() }).unwrap();
    assert!(sheet.doc().items().is_empty());
    sheet.path(&[(0.0, 0.0), (0.0, 240.0)]);
    assert_eq!(sheet.doc().attributes(sheet.doc().items()[0]).unwrap()["height"], Value::Real(6.5));
}

fn import(sheet: &mut Sheet, reference: bool, rings: &[Corners]) {
    let feature = |(ring, number): (&Corners, i64)| Feature {
        source: 0,
        role: Role::Reference,
        polygons: vec![Polygon::new(corners(ring))],
        paths: Vec::new(),
        attributes: [("number".into(), Value::Integer(number))].into(),
        original: None,
    };
    let source = Source { name: "layer".into(), crs: None, reference, removed: false };
    sheet.drawing.import(source, Vec::new(), rings.iter().zip(1..).map(feature).collect());
}

#[test]
fn stroke_snaps_exactly_to_a_reference_layer() {
    let mut sheet = Sheet::new(1);
    import(&mut sheet, true, &[&[(-100.0, 0.0), (900.0, 0.0), (900.0, 700.0), (-100.0, 700.0)]]);
    sheet.outline(HOUSE);
    let [house] = &sheet.footprints()[..] else { panic!() };
    assert!(is_square(&house.outer) && house.outer.iter().filter(|corner| corner.y.abs() < 1e-9).count() == 2);
    assert_eq!(sheet.doc().items().len(), 1);
}

#[test]
fn imported_buildings_stay_put_when_drawn_on_and_keep_their_party_wall() {
    let mut sheet = Sheet::new(1);
    let annexe: Corners = &[(420.0, 0.0), (700.0, 0.0), (690.0, 150.0), (420.0, 150.0)];
    import(&mut sheet, false, &[HOUSE, annexe, &[(0.0, 900.0), (100.0, 900.0), (0.0, 990.0)]]);
    let passive = Vec::from_iter(sheet.doc().records());
    sheet.path(&[(210.0, 0.0), (210.0, 240.0)]);
    let items = sheet.doc().items();
    assert!(
        matches!(items[..], [Item::Building(_), Item::Building(_), Item::Feature(_)]) && sheet.planes() == 3,
        "{items:?}"
    );
    for (id, building) in sheet.doc().standing() {
        assert!(sheet.doc().features[building.feature.unwrap()].matches(&sheet.doc().footprint(id)));
        assert_eq!(building.attributes["number"], Value::Integer(building.feature.unwrap().0.into()));
    }
    sheet.drawing.drag(&Handle::Wall(sheet.line_at(420.0, 80.0)), Vec2::new(30.0, 0.0)).unwrap();
    assert!((sheet.footprints()[0].area() - 450.0 * 240.0).abs() < 10.0);

    assert!(sheet.drawing.undo() && sheet.drawing.undo());
    assert_eq!(Vec::from_iter(sheet.doc().records()), passive);
}

#[test]
fn imported_building_with_a_tiny_jog_can_be_moved() {
    let mut sheet = Sheet::new(1);
    import(&mut sheet, false, &[&[(0.0, 0.0), (200.0, 0.0), (200.0, 1.5), (420.0, 1.5), (420.0, 240.0), (0.0, 240.0)]]);
    sheet.drawing.adopt(FeatureId(1), 1.0).unwrap();
    sheet.drawing.drag(&Handle::Body(sheet.doc().entities()), Vec2::new(50.0, 0.0)).unwrap();
    assert!(sheet.footprints()[0].outer.iter().any(|corner| corner.distance(Point::new(250.0, 1.5)) < 0.01));
}

#[test]
fn overlapping_features_are_listed_and_kept_as_they_came() {
    let mut sheet = Sheet::new(1);
    import(&mut sheet, false, &[HOUSE, &[(300.0, 100.0), (600.0, 100.0), (600.0, 400.0), (300.0, 400.0)]]);
    assert_eq!(sheet.doc().problems().iter().map(Problem::label).collect::<Vec<_>>(), ["Overlap"]);
    assert!(sheet.drawing.adopt(FeatureId(1), 1.0).is_err());
    assert_eq!((sheet.doc().lines.len(), sheet.doc().items().len()), (0, 2));
}
