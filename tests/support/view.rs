//! A simulated hand that sketches in one perspective view.

use std::f64::consts::TAU;

use kurbo::Point;
use nalgebra::Vector3;
use serde_json::{Value, json};

use super::hand::Hand;

pub type Place = [f64; 3];

pub struct View {
    position: Place,
    target: Place,
    size: [f64; 2],
    fov_y: f64,
    hand: Hand,
    pub strokes: Vec<Value>,
}

impl View {
    pub fn new(position: Place, target: Place, seed: u64) -> Self {
        Self {
            position,
            target,
            size: [1600.0, 1000.0],
            fov_y: 40.0,
            hand: Hand::new(seed, 1.5, 1.0),
            strokes: Vec::new(),
        }
    }

    pub fn with_lens(self, size: [f64; 2], fov_y: f64) -> Self {
        Self { size, fov_y, ..self }
    }

    pub fn json(&self) -> Value {
        let camera = json!({"position": self.position, "target": self.target, "fov_y": self.fov_y, "size": self.size});
        json!({"camera": camera, "strokes": self.strokes})
    }

    pub fn pixel(&self, place: Place) -> Point {
        let [eye, target, place] = [self.position, self.target, place].map(Vector3::from);
        let forward = (target - eye).normalize();
        let (right, sight) = (forward.cross(&Vector3::z()).normalize(), place - eye);
        let scale = self.size[1] / 2.0 / (self.fov_y / 2.0).to_radians().tan() / forward.dot(&sight);
        Point::new(
            self.size[0] / 2.0 + scale * right.dot(&sight),
            self.size[1] / 2.0 + scale * forward.cross(&right).dot(&sight),
        )
    }

    /// Gives its number, as do the other strokes.
    pub fn through(&mut self, corners: &[Place]) -> usize {
        let stroke = self.hand.through(&Vec::from_iter(corners.iter().map(|&it| self.pixel(it))));
        self.add(json!(stroke))
    }

    pub fn along(&mut self, curve: impl Fn(f64) -> Place) -> usize {
        let stroke = self.hand.along(&Vec::from_iter((0..=200).map(|at| self.pixel(curve(f64::from(at) / 200.0)))));
        self.add(json!(stroke))
    }

    /// From one place toward another, and on to the rim of the view.
    pub fn off_the_view(&mut self, from: Place, toward: Place) -> usize {
        let (start, screen) = (self.pixel(from), kurbo::Rect::new(5.0, 5.0, self.size[0] - 5.0, self.size[1] - 5.0));
        let step = (self.pixel(toward) - start).normalize();
        let rim = (1..).map(|at| start + step * f64::from(at)).find(|&it| !screen.contains(it)).unwrap_or(start);
        let stroke = self.hand.through(&[start, rim]);
        self.add(json!(stroke))
    }

    /// A stroke of exactly these offsets from a place's pixel.
    pub fn mark(&mut self, place: Place, offsets: &[(f64, f64)]) -> usize {
        let points = offsets.iter().map(|&it| self.pixel(place) + it).map(|it| [it.x, it.y]);
        self.add(json!({"points": Vec::from_iter(points)}))
    }

    fn add(&mut self, stroke: Value) -> usize {
        self.strokes.push(stroke);
        self.strokes.len() - 1
    }

    /// Its ground, its posts and its top.
    pub fn block(&mut self, [width, depth, height]: Place) {
        let ring = |z| [[0.0, 0.0, z], [width, 0.0, z], [width, depth, z], [0.0, depth, z], [0.0, 0.0, z]];
        self.through(&ring(0.0));
        (0..4).for_each(|at| _ = self.through(&[ring(0.0)[at], ring(height)[at]]));
        (0..4).for_each(|at| _ = self.through(&ring(height)[at..at + 2]));
    }

    /// Four posts round an axis, in lengths that end where a helix passes them, and then the helix through those 9 points.
    pub fn helix(&mut self) -> usize {
        let knot = |at: usize| helix(at as f64 / 8.0);
        self.through(&[0, 1, 2, 3, 0].map(|at| [knot(at)[0], knot(at)[1], 0.0]));
        (1..=8).for_each(|at| {
            _ = self.through(&[[knot(at)[0], knot(at)[1], if at > 4 { knot(at - 4)[2] } else { 0.0 }], knot(at)])
        });
        self.along(helix)
    }
}

/// Of radius 4, rising by 10 in two turns.
pub fn helix(share: f64) -> Place {
    [4.0 * (2.0 * TAU * share).cos(), 4.0 * (2.0 * TAU * share).sin(), 10.0 * share]
}
