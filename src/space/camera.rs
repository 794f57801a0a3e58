//! A viewpoint, and the projection between space and its screen.

use serde::{Deserialize, Serialize};

use super::form::{Beam, Vec3};
use crate::geometry::{Axis, Point, Rect, Segment, Vec2};

/// Nothing is seen nearer than this share of the distance to the target, nor drawn beyond its inverse.
const NEAR: f64 = 1e-3;
/// An orbit stops this far short of the zenith and of the ground, in radians.
const STEEPEST: (f64, f64) = (0.02, 1.55);

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Camera {
    pub position: Vec3,
    pub target: Vec3,
    /// In degrees.
    pub fov_y: f64,
    /// In pixels.
    pub size: [f64; 2],
}

impl Camera {
    /// One that shows a ball whole and the horizon too, from the south-east and above.
    pub fn showing(target: Vec3, radius: f64, size: [f64; 2]) -> Self {
        Self { position: target + Vec3::new(0.45, -0.78, 0.43) * 2.4 * radius, target, fov_y: 55.0, size }
    }

    /// What is wrong with it, as the rest of a sentence about it.
    pub fn fault(&self) -> Option<&'static str> {
        let sight = self.target - self.position;
        [
            (self.position.amax().max(self.target.amax()) < 1e12, "is out of range"),
            (sight.norm() > 1e-6, "stands on its target"),
            (
                sight.xy().norm() > 1e-6 * sight.norm(),
                "looks straight up or down, so nothing says where up is on the screen",
            ),
            ((1.0..=170.0).contains(&self.fov_y), "needs a fov_y from 1 to 170 degrees"),
            (self.size.iter().all(|it| (1.0..=1e6).contains(it)), "needs a size from 1 to 1000000 pixels each way"),
        ]
        .into_iter()
        .find_map(|(holds, otherwise)| (!holds).then_some(otherwise))
    }

    pub fn distance(&self) -> f64 {
        (self.target - self.position).norm()
    }

    /// Round the target, by radians to the left and upward.
    pub fn orbit(&mut self, left: f64, up: f64) {
        let (out, distance) = (self.position - self.target, self.distance());
        let (yaw, pitch) = (out.y.atan2(out.x) - left, ((out.z / distance).asin() + up).clamp(STEEPEST.0, STEEPEST.1));
        self.position =
            self.target + Vec3::new(yaw.cos() * pitch.cos(), yaw.sin() * pitch.cos(), pitch.sin()) * distance;
    }

    /// So that what is as far away as the target moves by so many pixels.
    pub fn pan(&mut self, by: Vec2) {
        let lens = self.lens();
        let mut shift = (lens.right * by.x + lens.down * by.y) * self.distance() / lens.focal;
        shift.z = shift.z.min(0.9 * self.position.z);
        (self.position, self.target) = (self.position - shift, self.target - shift);
    }

    /// Goes toward what a pixel shows, until that looks `factor` times as large.
    pub fn zoom(&mut self, factor: f64, about: Point) {
        let (lens, distance) = (self.lens(), self.distance());
        let centre = lens.ground(about).filter(|&it| lens.depth(it) < 3.0 * distance).unwrap_or(self.target);
        if (1e-2..1e6).contains(&(distance / factor)) {
            [self.position, self.target] = [self.position, self.target].map(|it| centre + (it - centre) / factor);
        }
    }

    /// It must have no fault.
    pub fn lens(&self) -> Lens {
        let forward = (self.target - self.position).normalize();
        let right = forward.cross(&Vec3::z()).normalize();
        Lens {
            eye: self.position,
            forward,
            right,
            down: forward.cross(&right),
            focal: self.size[1] / 2.0 / (self.fov_y.to_radians() / 2.0).tan(),
            screen: Rect::new(0.0, 0.0, self.size[0], self.size[1]),
            distance: self.distance(),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Lens {
    pub eye: Vec3,
    pub forward: Vec3,
    pub right: Vec3,
    pub down: Vec3,
    /// In pixels.
    pub focal: f64,
    pub screen: Rect,
    distance: f64,
}

impl Lens {
    pub fn depth(&self, place: Vec3) -> f64 {
        self.forward.dot(&(place - self.eye))
    }

    /// The length that a pixel has at a place.
    pub fn pixel(&self, place: Vec3) -> f64 {
        self.depth(place) / self.focal
    }

    /// Where lines of a direction meet on the screen, unless they stay parallel.
    pub fn vanishing(&self, direction: Vec3) -> Option<Point> {
        let across = Vec2::new(self.right.dot(&direction), self.down.dot(&direction));
        Some(self.screen.center() + across * self.focal / self.forward.dot(&direction)).filter(|it| it.is_finite())
    }

    /// The row of the screen that it lies on.
    pub fn horizon(&self) -> f64 {
        self.screen.center().y - self.focal * self.forward.z / self.down.z
    }

    /// None behind the camera.
    pub fn project(&self, place: Vec3) -> Option<Point> {
        self.vanishing(place - self.eye).filter(|_| self.depth(place) > 0.5 * NEAR * self.distance)
    }

    /// The unit vector on the screen along which a direction leaves a place, unless it is seen end on.
    pub fn heading(&self, place: Vec3, direction: Vec3) -> Option<Vec2> {
        let moved = self.project(place + direction * self.pixel(place))? - self.project(place)?;
        (moved.length() > 0.03).then(|| moved.normalize())
    }

    /// The image of the part that is in front of the camera.
    pub fn image(&self, beam: Beam) -> Option<Segment> {
        let far = self.distance / NEAR;
        let [mut from, mut to] = if beam.length.is_finite() { [0.0, beam.length] } else { [-far, far] };
        let rate = self.forward.dot(&beam.direction);
        let near = (NEAR * self.distance - self.depth(beam.origin)) / rate;
        if rate > 0.0 {
            from = from.max(near);
        } else if rate < 0.0 {
            to = to.min(near);
        }
        Some(Segment(self.project(beam.at(from))?, self.project(beam.at(to))?)).filter(|_| from < to)
    }

    /// From the eye through a pixel, to a depth of 1.
    pub fn sight(&self, pixel: Point) -> Vec3 {
        let Vec2 { x, y } = (pixel - self.screen.center()) / self.focal;
        self.forward + self.right * x + self.down * y
    }

    /// What a pixel shows of the ground. None at the horizon and above.
    pub fn ground(&self, pixel: Point) -> Option<Vec3> {
        let sight = self.sight(pixel);
        let depth = -self.eye.z / sight.z;
        (NEAR..NEAR.recip()).contains(&(depth / self.distance)).then(|| (self.eye + sight * depth).xy().push(0.0))
    }

    /// How far along a beam, continued both ways, its image comes nearest to a pixel.
    pub fn along(&self, beam: Beam, pixel: Point) -> Option<f64> {
        let origin = self.project(beam.origin).zip(self.heading(beam.origin, beam.direction));
        let image = origin.map(|(origin, direction)| Axis { origin, direction });
        let foot = image.or_else(|| self.image(beam).filter(|it| it.length() > 1.0).map(Segment::axis))?.project(pixel);
        let along = beam.approach(Beam::endless(self.eye, self.sight(foot).normalize()))?;
        (NEAR..NEAR.recip()).contains(&(self.depth(beam.at(along)) / self.distance)).then_some(along)
    }
}
