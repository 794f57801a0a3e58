//! Brings the faces up to date with the lines and curves that an edit changed, and gives new faces their buildings.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::arrangement::Arrangement;
use super::curve::{CurveId, Entity};
use super::document::{Document, Record};
use super::model::{Building, BuildingId, Cover, Face, FaceId, Line, Node, Vertex, points};
use crate::geometry::{Point, Polygon, Rect, Segment, bounds, ring};
use crate::infer::Mark;
use crate::solve::LineId;

/// A face is a sliver if it is thinner than this many standard deviations of the hand: where it is a by-product,
/// and where it was drawn.
const SLIVER: (f64, f64) = (1.5, 0.6);

/// A ring with what placing it among other rings takes.
struct Area {
    points: Vec<Point>,
    bounds: Rect,
    inside: Point,
    area: f64,
}

impl Area {
    fn of(ring: &[Vertex]) -> Self {
        let polygon = Polygon::new(points(ring));
        // Just inside the longest side, for the middle of a face may be a hole.
        let longest = ring::sides(&polygon.outer).max_by(|a, b| a.length().total_cmp(&b.length()));
        let area = polygon.area();
        let step = 1e-3 * area / polygon.perimeter();
        let inside = longest.map_or(ring[0].point, |side| side.0.lerp(side.1, 0.382) + side.axis().normal() * step);
        Self { bounds: bounds(polygon.outer.iter().copied()), inside, area, points: polygon.outer }
    }

    fn contains(&self, point: Point) -> bool {
        self.bounds.contains(point) && ring::contains(&self.points, point)
    }
}

/// `outline` is the stroke just drawn, if it was closed.
pub fn update(doc: &mut Document, outline: Option<&[Point]>) {
    let dirty = dirty_stretches(doc);
    let mut stale: BTreeSet<FaceId> =
        dirty.iter().flat_map(|&(_, stretch, sigma)| doc.face_index.along(stretch, 1e-3 * sigma)).collect();
    let mut curves = BTreeSet::new();
    for (id, area) in dirty_curves(doc, &dirty) {
        stale.extend(doc.face_index.within(area));
        curves.insert(id);
    }

    let mut arrangement = Arrangement::new(doc);
    for &(line, stretch, _) in &dirty {
        arrangement.walk_beside(line, stretch, true);
        arrangement.walk_beside(line, stretch, false);
    }
    for ring in stale.iter().map(|&id| &doc.faces[id].ring) {
        for (from, to) in ring.iter().zip(ring.iter().cycle().skip(1)) {
            curves.extend(from.on.curve());
            if let Some((id, line)) = from.on.line().and_then(|id| Some((id, doc.lines.get(id)?))) {
                let middle = from.point.midpoint(to.point);
                arrangement.walk_beside(
                    id,
                    Segment(middle, middle),
                    line.axis.direction.dot(to.point - from.point) > 0.0,
                );
            }
        }
    }
    curves.into_iter().for_each(|curve| arrangement.walk_round(curve));
    let rings = arrangement.rings;

    let key = |ring: &[Vertex]| (ring[0].node, ring[1].node);
    let same = |a: &[Vertex], b: &[Vertex]| a.iter().map(|it| (it.node, it.on)).eq(b.iter().map(|it| (it.node, it.on)));
    let mut gone: FxHashMap<(Node, Node), FaceId> = stale.iter().map(|&id| (key(&doc.faces[id].ring), id)).collect();
    let mut new = Vec::new();
    for ring in rings {
        match gone.get(&key(&ring)).copied().filter(|&id| same(&doc.faces[id].ring, &ring)) {
            Some(id) => {
                gone.remove(&key(&ring));
                if doc.faces[id].ring != ring {
                    let cover = reconsider(doc, &ring, doc.faces[id].cover);
                    doc.edit_face(id, |face| (face.ring, face.cover) = (ring, cover));
                }
            }
            None => {
                let at = Segment(ring[0].point, ring[0].point);
                let untouched = |id: &FaceId| !stale.contains(id) && same(&doc.faces[*id].ring, &ring);
                if !doc.face_index.along(at, 0.0).iter().any(untouched) {
                    new.push(ring);
                }
            }
        }
    }
    let gone: BTreeSet<FaceId> = gone.into_values().collect();
    replace(doc, &gone, new, outline);
}

/// The curves that have changed, or may have gained or lost a node, each with its box. A node moves the polyline of
/// its curve, and the names of the others on it.
fn dirty_curves(doc: &Document, stretches: &[(LineId, Segment, f64)]) -> Vec<(CurveId, Rect)> {
    if doc.curves.len() == 0 && doc.curves.touched().next().is_none() {
        return Vec::new();
    }
    let changed =
        doc.curves.changes().flat_map(|(id, old, new)| [old, new].into_iter().flatten().map(move |it| (id, it)));
    let mut dirty: Vec<(CurveId, Rect)> = changed.map(|(id, curve)| (id, curve.flat.bounds)).collect();
    let lines = doc.lines.changes().flat_map(|(_, old, new)| [old, new]).flatten().map(|line| line.segment);
    let segments = lines.chain(stretches.iter().map(|it| it.1));
    let mut met: BTreeSet<CurveId> = segments.flat_map(|segment| doc.curve_index.along(segment, 0.0)).collect();
    met.extend(dirty.iter().flat_map(|&(_, area)| doc.curve_index.within(area)));
    dirty.extend(met.into_iter().map(|id| (id, doc.curves[id].flat.bounds)));
    dirty
}

/// Where the lines have changed: each stretch with its line and that line's standard deviation.
fn dirty_stretches(doc: &Document) -> Vec<(LineId, Segment, f64)> {
    let mut dirty = Vec::new();
    for (id, old, new) in doc.lines.changes() {
        let stretch = |line: &Line, segment| (id, segment, line.seen().sigma);
        match (old, new) {
            // Trimming or prolonging a long line leaves the faces along the rest of it alone.
            (Some(old), Some(new)) if old.axis == new.axis && old.auxiliary == new.auxiliary => {
                let ends = [Segment(old.segment.0, new.segment.0), Segment(old.segment.1, new.segment.1)];
                dirty.extend(ends.into_iter().filter(|end| end.0 != end.1).map(|end| stretch(new, end)));
            }
            _ => dirty.extend([old, new].into_iter().flatten().map(|line| stretch(line, line.segment))),
        }
    }
    let incidences = doc.constraints.changes().flat_map(|(_, old, new)| [old, new]).flatten();
    let mut junctions: BTreeSet<_> = incidences.filter_map(|incidence| incidence.relation.junction()).collect();
    junctions.extend(doc.junctions.changes().map(|(id, ..)| id));
    let before: FxHashMap<_, _> = doc.junctions.changes().filter_map(|(id, old, _)| Some((id, *old?))).collect();
    for id in junctions {
        for point in [before.get(&id), doc.junctions.get(id)].into_iter().flatten() {
            let at = Segment(*point, *point);
            let mut lines = doc.lines_at(id, |_| true);
            if lines.is_empty() {
                let on = |&line: &LineId| doc.lines[line].segment.distance(*point) < doc.lines[line].seen().sigma;
                lines.extend(doc.line_index.along(at, 0.0).into_iter().filter(on));
            }
            dirty.extend(lines.into_iter().map(|line| (line, at, doc.lines[line].seen().sigma)));
        }
    }
    dirty
}

/// A sliver that has grown is a plane, and a plane that has shrunk a sliver.
fn reconsider(doc: &Document, ring: &[Vertex], cover: Cover) -> Cover {
    match cover {
        Cover::Courtyard => cover,
        _ if is_sliver(doc, ring) => Cover::Sliver,
        _ => Cover::Roof,
    }
}

fn is_sliver(doc: &Document, ring: &[Vertex]) -> bool {
    let outline = points(ring);
    let aim = |mark: &Mark| mark.aim * mark.pixel;
    let aims = ring.iter().map(|vertex| match vertex.on {
        Entity::Line(id) => doc.lines[id].marks.all().last().map_or(0.0, aim),
        Entity::Curve(id) => doc.curves[id].mark.sigma.min(doc.header.hand.aim() * doc.curves[id].mark.pixel),
    });
    let sigma = aims.fold(0.0, f64::max);
    // A face with a crossing at a corner is a by-product. Any other was drawn.
    let drawn = ring.iter().all(|vertex| !matches!(vertex.node, Node::Crossing(..)));
    2.0 * ring::area(&outline) / ring::perimeter(&outline) < sigma * if drawn { SLIVER.1 } else { SLIVER.0 }
}

/// Puts new faces in the place of old ones. A face made by dividing another, or inside one, is of that one's
/// building; a face that covers new ground starts a building.
fn replace(doc: &mut Document, gone: &BTreeSet<FaceId>, new: Vec<Vec<Vertex>>, outline: Option<&[Point]>) {
    let mut old: Vec<(Area, Face)> =
        gone.iter().map(|&id| (Area::of(&doc.faces[id].ring), doc.faces[id].clone())).collect();
    old.sort_by(|a, b| b.0.area.total_cmp(&a.0.area));
    gone.iter().for_each(|&id| doc.put(Record::Face(id, None)));
    let centres: Vec<Point> = old.iter().map(|(shape, _)| centre(shape)).collect();

    // The largest first, so that a dormer finds the roof that it lies on.
    let mut new: Vec<(Area, Vec<Vertex>)> = new.into_iter().map(|ring| (Area::of(&ring), ring)).collect();
    new.sort_by(|a, b| b.0.area.total_cmp(&a.0.area));
    let mut outlined = None;
    for (shape, ring) in new {
        let middle = centre(&shape);
        let on_ring = |face: &Face| face.ring.iter().any(|it| ring.iter().any(|own| own.on == it.on));
        let overlapping =
            old.iter().zip(&centres).filter(|((was, _), at)| was.contains(middle) || shape.contains(**at));
        // The largest of those that it shares a line with, or else the smallest that it lies in.
        let predecessor = overlapping.clone().map(|((_, face), _)| face).find(|face| on_ring(face));
        let around = || {
            face_at(doc, shape.inside).map(|id| &doc.faces[id]).filter(|face| ring::area(&face.points()) > shape.area)
        };
        let moved = || overlapping.clone().map(|((_, face), _)| face).next_back();

        let (building, cover) =
            match (predecessor.map(|face| (face, true)), around().or_else(moved).map(|face| (face, false))) {
                (Some((face, _)), _)
                    if face.cover == Cover::Roof || outline.is_none_or(|outline| !ring::contains(outline, middle)) =>
                {
                    (face.building, face.cover)
                }
                (None, Some((face, _))) if face.cover == Cover::Roof => (face.building, Cover::Roof),
                _ => match outline.map(|outline| ring::contains(outline, middle)) {
                    Some(true) => (*outlined.get_or_insert_with(|| found(doc, &shape)), Cover::Roof),
                    // An outline that touches a neighbour twice encloses the gap between them too.
                    Some(false) => (doc.add_building(Building::default()), Cover::Courtyard),
                    None => (found(doc, &shape), Cover::Roof),
                },
            };
        let fill = predecessor.and_then(|face| face.fill);
        let face = Face { cover: reconsider(doc, &ring, cover), ring, building, fill };
        doc.put(Record::Face(doc.faces.next_id(), Some(face)));
    }

    for ((_, face), centre) in old.iter().zip(centres) {
        retire(doc, face.building, Some(centre));
    }
}

fn centre(shape: &Area) -> Point {
    Polygon::new(shape.points.clone()).interior_point().unwrap_or(shape.inside)
}

/// The building of a face on new ground: one that stood there until its outline was opened, or a new one.
fn found(doc: &mut Document, shape: &Area) -> BuildingId {
    let stood_here = |id: &BuildingId| doc.buildings[*id].dormant.is_some_and(|point| shape.contains(point));
    match doc.dormant.iter().copied().find(stood_here) {
        Some(id) => {
            doc.edit_building(id, |building| building.dormant = None);
            id
        }
        None => doc.add_building(Building::default()),
    }
}

/// Removes a building that has no face left. One with attributes lies dormant at `place` instead.
pub fn retire(doc: &mut Document, id: BuildingId, place: Option<Point>) {
    match doc.buildings.get(id).filter(|building| doc.faces_of(id).is_empty() && building.dormant.is_none()) {
        Some(building) if place.is_some() && !building.attributes.is_empty() => {
            doc.edit_building(id, |it| it.dormant = place)
        }
        Some(_) => doc.put(Record::Building(id, None)),
        None => {}
    }
}

/// The innermost face at a point.
pub fn face_at(doc: &Document, point: Point) -> Option<FaceId> {
    let faces =
        doc.face_index.within(Rect::from_points(point, point)).into_iter().map(|id| (id, doc.faces[id].points()));
    let around = faces.filter(|(_, ring)| ring::contains(ring, point)).map(|(id, ring)| (id, ring::area(&ring)));
    around.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(id, _)| id)
}

/// The faces that make the holes of a face: those inside its ring, and inside no other that is.
pub fn faces_inside(doc: &Document, id: FaceId) -> Vec<FaceId> {
    let extent = |id: FaceId| bounds(doc.faces[id].ring.iter().map(|vertex| vertex.point));
    let own = extent(id);
    let mut within = doc.face_index.within(own);
    within.retain(|&other| other != id && own.contains_rect(extent(other)));
    if within.is_empty() {
        return within;
    }
    let outer = Area::of(&doc.faces[id].ring);
    let shapes = within.into_iter().map(|other| (other, Area::of(&doc.faces[other].ring)));
    let inner: Vec<_> = shapes.filter(|(_, shape)| shape.area < outer.area && outer.contains(shape.inside)).collect();
    let nested = |shape: &Area| inner.iter().any(|(_, other)| other.area > shape.area && other.contains(shape.inside));
    inner.iter().filter(|(_, shape)| !nested(shape)).map(|&(other, _)| other).collect()
}
