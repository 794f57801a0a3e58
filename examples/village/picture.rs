//! Just enough of a painter for an orthophoto.

use kurbo::{BezPath, Point, Rect, Shape};

pub type Colour = [f64; 3];

pub struct Picture {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Colour>,
}

pub fn shade(colour: Colour, light: f64) -> Colour {
    colour.map(|channel| channel * light)
}

pub fn mix(a: Colour, b: Colour, share: f64) -> Colour {
    std::array::from_fn(|channel| a[channel] + (b[channel] - a[channel]) * share.clamp(0.0, 1.0))
}

/// Smooth noise from −1 to 1, in patches of about `size`.
pub fn noise(point: Point, size: f64) -> f64 {
    let at = |x: f64, y: f64| {
        let seed = (x as i64 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            ^ (y as i64 as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
        ((seed ^ seed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 40) as f64 / f64::from(1 << 23) - 1.0
    };
    // Turned, so that the patches do not line up with the pixels.
    let (x, y) = ((0.8 * point.x + 0.6 * point.y) / size, (0.8 * point.y - 0.6 * point.x) / size);
    let between = |a: f64, b: f64, share: f64| a + (b - a) * share * share * (3.0 - 2.0 * share);
    let row = |y: f64| between(at(x.floor(), y), at(x.floor() + 1.0, y), x - x.floor());
    between(row(y.floor()), row(y.floor() + 1.0), y - y.floor())
}

impl Picture {
    pub fn new(width: usize, height: usize) -> Self {
        Self { width, height, pixels: vec![[0.0; 3]; width * height] }
    }

    /// Replaces each pixel within `bounds` by what `paint` makes of its centre and its colour.
    pub fn area(&mut self, bounds: Rect, paint: impl Fn(Point, Colour) -> Colour) {
        for y in bounds.y0 as usize..(bounds.y1 as usize + 1).min(self.height) {
            for x in bounds.x0 as usize..(bounds.x1 as usize + 1).min(self.width) {
                let pixel = &mut self.pixels[y * self.width + x];
                *pixel = paint(Point::new(x as f64 + 0.5, y as f64 + 0.5), *pixel);
            }
        }
    }

    /// The same within polygons, blending by how much of each pixel they cover.
    pub fn polygons(&mut self, rings: &[Vec<Point>], paint: impl Fn(Point, Colour) -> Colour) {
        let outline = |ring: &Vec<Point>| {
            let mut path = BezPath::new();
            path.move_to(ring[ring.len() - 1]);
            ring.iter().for_each(|&point| path.line_to(point));
            path
        };
        let paths: Vec<BezPath> = rings.iter().map(outline).collect();
        let bounds = paths.iter().map(Shape::bounding_box).reduce(|a, b| a.union(b)).unwrap_or_default();
        self.area(bounds, |point, under| {
            let samples = (0..9).map(|at| point + (f64::from(at % 3 - 1) / 3.0, f64::from(at / 3 - 1) / 3.0));
            match samples.filter(|&sample| paths.iter().any(|path| path.contains(sample))).count() {
                0 => under,
                covered => mix(under, paint(point, under), covered as f64 / 9.0),
            }
        });
    }

    /// One band, as a camera would give it: a little blurred, and with grain.
    pub fn band(&self, channel: usize) -> Vec<u8> {
        let value =
            |x: usize, y: usize| self.pixels[y.min(self.height - 1) * self.width + x.min(self.width - 1)][channel];
        let seen = |x: usize, y: usize| {
            let around =
                value(x.saturating_sub(1), y) + value(x + 1, y) + value(x, y.saturating_sub(1)) + value(x, y + 1);
            (0.6 * value(x, y) + 0.1 * around + 3.0 * noise(Point::new(x as f64, y as f64), 0.9)) as u8
        };
        (0..self.pixels.len()).map(|at| seen(at % self.width, at / self.width)).collect()
    }
}
