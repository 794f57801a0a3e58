//! The drawing in space: the plan on the ground, the walls of buildings that have a height, and what was sketched.

use std::collections::BTreeSet;

use super::curve::Entity;
use super::document::{Document, Record};
use super::model::{BuildingId, Cover, FeatureId};
use super::sketching::{SketchId, Sketched, retry};
use super::{Drawing, Refusal};
use crate::geometry::{Point, Polygon, Rect, Segment, Shape, bounds, ring};
use crate::space::{Camera, EXACT, Form, Meaning, Surface, Vec3, Wireframe, flat, meet, raised};

/// The scaffold takes the plan within this many times the camera's distance of its target, or less far if that would
/// be more than so many lines and features.
const SURROUNDINGS: (f64, usize) = (4.0, 3000);
/// What is sketched within this share of a building's size of its outline belongs to it, as an overhang does.
const OVERHANG: f64 = 0.1;
const HIGHEST: f64 = 1e6;

/// What a line or a curve in space belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    Plan(Entity),
    Feature(FeatureId),
    /// The posts and eaves of a building that has a height.
    Walls(BuildingId),
    Sketch(SketchId),
}

fn line(Segment(from, to): Segment, height: f64) -> Form {
    Form::Line([raised(from, height), raised(to, height)])
}

impl Document {
    /// Whether anything stands on the plan.
    pub fn is_raised(&self) -> bool {
        self.sketched.iter().any(|it| it.1.form().is_some()) || self.buildings.iter().any(|it| it.1.height.is_some())
    }

    /// What a camera works among.
    pub fn forms_about(&self, camera: &Camera) -> Vec<(Holder, Form)> {
        let reaches = std::iter::successors(Some(SURROUNDINGS.0 * camera.distance()), |it| Some(it / 2.0));
        let mut rects = reaches.take(20).map(|it| Rect::from_center_size(flat(camera.target), (2.0 * it, 2.0 * it)));
        let count = |rect: Rect| {
            self.line_index.count(rect, 2 * SURROUNDINGS.1) + self.feature_index.count(rect, 2 * SURROUNDINGS.1)
        };
        self.forms(rects.find(|&rect| count(rect) <= SURROUNDINGS.1).unwrap_or_default(), false)
    }

    /// With `facets`, a curved wall has a post at every vertex of its polyline.
    fn forms(&self, within: Rect, facets: bool) -> Vec<(Holder, Form)> {
        let mut forms = Vec::new();
        for entity in self.entities_within(within).into_iter().filter(|&it| !self.is_auxiliary(it)) {
            let flat = self.flat(entity);
            let polyline = || Form::Polyline(flat.points.iter().map(|&it| raised(it, 0.0)).collect());
            forms.push((
                Holder::Plan(entity),
                if let Shape::Line(it) = flat.shape { line(it, 0.0) } else { polyline() },
            ));
        }
        for id in self.feature_index.within(within) {
            forms.extend(self.features[id].edges().map(|edge| (Holder::Feature(id), line(edge, 0.0))));
        }
        let buildings =
            BTreeSet::from_iter(self.face_index.within(within).into_iter().map(|it| self.faces[it].building));
        for id in buildings {
            let walls = self.buildings[id].height.map(|height| self.walls(id, height, facets));
            forms.extend(walls.into_iter().flatten().map(|form| (Holder::Walls(id), form)));
        }
        forms.extend(self.sketched.iter().filter_map(|(id, it)| Some((Holder::Sketch(id), it.form()?.clone()))));
        forms
    }

    fn walls(&self, building: BuildingId, height: f64, facets: bool) -> Vec<Form> {
        let (outline, mut forms) = (self.footprint(building), Vec::new());
        let is_bend = |point: Point| {
            let mut sides = outline.sides.iter().filter(|it| it.1.ends().contains(&point)).map(|it| it.0);
            sides.next().is_some_and(|first| first.curve().is_some() && sides.next() == Some(first))
        };
        for ring in outline.polygons.iter().flat_map(Polygon::rings) {
            let first = ring.iter().position(|&it| !is_bend(it)).unwrap_or(0);
            let mut run = vec![raised(ring[first], height)];
            for step in 1..=ring.len() {
                let point = ring[(first + step) % ring.len()];
                let is_corner = step == ring.len() || !is_bend(point);
                run.push(raised(point, height));
                forms.extend((is_corner || facets).then(|| Form::Line([raised(point, 0.0), raised(point, height)])));
                if is_corner {
                    let eaves = std::mem::replace(&mut run, vec![raised(point, height)]);
                    forms.push(if let [from, to] = eaves[..] { Form::Line([from, to]) } else { Form::Polyline(eaves) });
                }
            }
        }
        forms
    }

    /// All of it, with its faces. The ridges that the plan shows inside a building with a height are left out.
    pub fn wireframe(&self) -> Wireframe {
        let mut inner = BTreeSet::new();
        for (id, _) in self.buildings.iter().filter(|it| it.1.height.is_some()) {
            let walls = BTreeSet::from_iter(self.footprint(id).sides.iter().map(|it| it.0));
            let rings = self.faces_of(id).iter().flat_map(|&face| &self.faces[face].ring);
            inner.extend(rings.map(|it| it.on).filter(|it| !walls.contains(it)));
        }
        let mut forms = self.forms(self.bounds().unwrap_or_default(), true);
        forms.retain(|(holder, _)| match *holder {
            Holder::Plan(entity) => !inner.contains(&entity),
            Holder::Feature(id) => self.features[id].role != super::Role::Reference,
            Holder::Walls(_) | Holder::Sketch(_) => true,
        });
        let mut frame = Wireframe::new(forms.into_iter().map(|it| it.1).collect());
        let covers_a_courtyard = |surface: &Surface| {
            let points = Vec::from_iter(surface.rings[0].iter().map(|&it| flat(frame.vertices[it])));
            let faces = self.face_index.within(bounds(points.iter().copied())).into_iter().map(|it| &self.faces[it]);
            let is_its_ring = |ring: Vec<Point>| (ring::area(&ring) - ring::area(&points).abs()).abs() < EXACT;
            surface.normal.z.abs() > 0.5
                && faces.filter(|it| it.cover == Cover::Courtyard).any(|it| is_its_ring(it.points()))
        };
        frame.surfaces = std::mem::take(&mut frame.surfaces).into_iter().filter(|it| !covers_a_courtyard(it)).collect();
        frame
    }

    /// The building whose outline holds a place, or passes it within `reach`.
    pub fn building_at(&self, place: Point, reach: f64) -> Option<BuildingId> {
        let faces = self.face_index.along(Segment(place, place), reach).into_iter().map(|id| &self.faces[id]);
        let holds =
            |ring: Vec<Point>| ring::contains(&ring, place) || ring::sides(&ring).any(|it| it.distance(place) <= reach);
        faces.filter(|face| face.cover == Cover::Roof).find(|face| holds(face.points())).map(|face| face.building)
    }

    /// The building that something belongs to or stands on.
    pub fn building_of(&self, holder: Holder) -> Option<BuildingId> {
        let place = match holder {
            Holder::Walls(id) => return Some(id),
            Holder::Plan(entity) => self.flat(entity).points[0].midpoint(self.flat(entity).points[1]),
            Holder::Feature(id) => self.features.get(id)?.polygons.first()?.interior_point()?,
            Holder::Sketch(id) => {
                self.sketched.get(id)?.form().map(Form::places).map(|it| flat(it[0].lerp(&it[1], 0.5)))?
            }
        };
        self.building_at(place, EXACT)
    }

    /// The height that typing one would replace: of its building's eaves, as typed or as the lowest post sketched on a
    /// corner, or else of its own top.
    pub fn height_of(&self, holder: Holder) -> Option<f64> {
        let Some(building) = self.building_of(holder) else {
            let Holder::Sketch(id) = holder else { return None };
            return self
                .sketched
                .get(id)?
                .form()?
                .places()
                .iter()
                .map(|it| it.z)
                .reduce(f64::max)
                .filter(|&it| it > EXACT);
        };
        self.buildings[building].height.or_else(|| {
            let corners = self.footprint(building).polygons;
            self.sketched.iter().filter_map(|it| post(it.1, &corners)).reduce(f64::min)
        })
    }

    /// What has been sketched on a building.
    fn sketched_on(&self, building: BuildingId) -> Vec<SketchId> {
        let outline = self.footprint(building);
        let reach = OVERHANG * outline.area().sqrt();
        let is_over = |place: &Vec3| {
            let point = flat(*place);
            outline.polygons.iter().any(|it| it.contains(point))
                || outline.sides.iter().any(|it| it.1.distance(point) < reach)
        };
        self.sketched.iter().filter(|it| it.1.meaning.places().iter().all(is_over)).map(|it| it.0).collect()
    }

    /// What has been sketched in one piece with a row.
    fn sketched_with(&self, first: SketchId) -> Vec<SketchId> {
        let touches = |a: &Form, b: &Form| {
            let places = a.places();
            let ends = [places[0], places[places.len() - 1]];
            let holds =
                |end: Vec3| b.beam().map_or_else(|| b.places().iter().any(|&it| meet(it, end)), |it| it.holds(end));
            ends.into_iter().any(holds)
        };
        let mut rest = Vec::from_iter(self.sketched.iter().filter_map(|(id, it)| Some((id, it.form()?))));
        let (mut found, mut at) = (Vec::from_iter(rest.extract_if(.., |it| it.0 == first)), 0);
        while let Some(&(_, form)) = found.get(at) {
            found.extend(rest.extract_if(.., |it| touches(it.1, form) || touches(form, it.1)));
            at += 1;
        }
        found.into_iter().map(|it| it.0).collect()
    }
}

/// The height of a row, if it is a post on a corner of one of these.
fn post(sketched: &Sketched, outline: &[Polygon]) -> Option<f64> {
    let Form::Line([a, b]) = *sketched.form()? else { return None };
    let mut corners = outline.iter().flat_map(Polygon::rings).flatten();
    let stands = |&corner: &Point| [a, b].iter().all(|&end| flat(end).distance(corner) < EXACT);
    (a.z.min(b.z) < EXACT && corners.any(stands)).then_some(a.z.max(b.z))
}

impl Drawing {
    /// Sets the eaves of the building that something belongs to, or else its own top. What was sketched from there
    /// upward goes along. `pixel` is how exactly an imported outline is taken to be known.
    pub fn set_height(&mut self, holder: Holder, height: f64, pixel: f64) -> Result<(), Refusal> {
        if !(1e-3..HIGHEST).contains(&height) {
            return Err(format!("A height lies between 0.001 and {HIGHEST}.").into());
        }
        if let Holder::Feature(id) = holder {
            self.adopt(id, pixel)?;
        }
        self.edit(|doc, _| {
            let (building, before) = (doc.building_of(holder), doc.height_of(holder));
            let rows = match (building, holder) {
                (Some(building), _) => doc.sketched_on(building),
                (None, Holder::Sketch(id)) if before.is_some() => doc.sketched_with(id),
                _ => return Err("Select a building's outline, or a line that rises from the ground.".into()),
            };
            for (id, before) in rows.into_iter().filter_map(|id| Some((id, before?))) {
                let lift = |z: f64| if z > before - EXACT { z - before + height } else { z.min(height) };
                let meaning = doc.sketched[id].meaning.moved(|place| place.xy().push(lift(place.z)));
                doc.put(Record::Sketched(id, Some(Sketched { meaning, ..Sketched::clone(&doc.sketched[id]) }.into())));
            }
            if let Some(building) = building {
                doc.edit_building(building, |it| it.height = Some(height));
                // The walls take the place of the posts and eaves that were sketched.
                let walls = doc.walls(building, height, false);
                let is_wall = |form: &Form| {
                    let holds = |wall: &Form| {
                        wall.beam().is_some_and(|it| form.places().into_iter().all(|place| it.holds(place)))
                    };
                    walls.iter().any(holds)
                };
                let twice =
                    doc.sketched.iter().filter(|it| matches!(&it.1.meaning, Meaning::Form(form, _) if is_wall(form)));
                Vec::from_iter(twice.map(|it| it.0)).into_iter().for_each(|id| doc.put(Record::Sketched(id, None)));
            }
            retry(doc, None);
            Ok(())
        })
    }
}
