//! Which part of the ground is on the screen.

use iced::{Size, Vector};

use crate::geometry::{Point, Rect, Vec2};

/// The side of a tile of the screen, in device pixels. Larger textures upload late and flicker.
pub const TILE: i64 = 256;
/// The ground size of a screen pixel stays within these bounds.
const PIXEL_SIZES: (f64, f64) = (1e-7, 1e6);

/// A tile of the screen: the bits of the ground size of its pixels, its column and its row. The grid is fixed to the
/// ground, so a tile outlasts panning.
pub type TileKey = (u64, i64, i64);

#[derive(Clone, Debug, PartialEq)]
pub struct Viewport {
    centre: Point,
    /// The ground size of a logical pixel.
    pixel: f64,
    /// Device pixels to a logical one.
    pub density: f64,
    pub size: Size,
    /// What to keep in view as the window finds its size, until the user takes over.
    fitted: Option<Rect>,
}

impl Default for Viewport {
    fn default() -> Self {
        Self { centre: Point::ZERO, pixel: 1.0, density: 1.0, size: Size::ZERO, fitted: None }
    }
}

impl Viewport {
    pub fn pixel(&self) -> f64 {
        self.pixel
    }

    fn device_pixel(&self) -> f64 {
        self.pixel / self.density
    }

    /// The top-left corner in device pixels from the ground's origin, y down. It is whole, so that tiles fall exactly
    /// on the screen's pixels and no renderer has to resample them.
    fn corner(&self) -> Vec2 {
        let half = Vec2::new(self.size.width.into(), self.size.height.into()) * self.density / 2.0;
        (Vec2::new(self.centre.x, -self.centre.y) / self.device_pixel() - half).round()
    }

    /// The origin is taken off in f64: an f32 has steps of half a metre at a UTM northing.
    pub fn to_screen(&self, ground: Point) -> iced::Point {
        let screen = (Vec2::new(ground.x, -ground.y) / self.device_pixel() - self.corner()) / self.density;
        iced::Point::new(screen.x as f32, screen.y as f32)
    }

    pub fn to_ground(&self, screen: iced::Point) -> Point {
        let ground = (Vec2::new(screen.x.into(), screen.y.into()) * self.density + self.corner()) * self.device_pixel();
        Point::new(ground.x, -ground.y)
    }

    pub fn middle(&self) -> iced::Point {
        iced::Point::new(self.size.width / 2.0, self.size.height / 2.0)
    }

    pub fn visible(&self) -> Rect {
        Rect::from_points(
            self.to_ground(iced::Point::ORIGIN),
            self.to_ground(iced::Point::new(self.size.width, self.size.height)),
        )
    }

    pub fn place(&mut self, centre: Point, pixel: f64) {
        if centre.is_finite() && pixel.is_finite() {
            (self.centre, self.pixel, self.fitted) = (centre, pixel.clamp(PIXEL_SIZES.0, PIXEL_SIZES.1), None);
        }
    }

    pub fn pan(&mut self, by: Vector) {
        self.place(self.centre + Vec2::new((-by.x).into(), by.y.into()) * self.pixel, self.pixel);
    }

    /// Keeps what lies at `about` there.
    pub fn zoom(&mut self, factor: f64, about: iced::Point) {
        let (fixed, pixel) = (self.to_ground(about), (self.pixel / factor).clamp(PIXEL_SIZES.0, PIXEL_SIZES.1));
        self.place(fixed + (self.centre - fixed) * (pixel / self.pixel), pixel);
    }

    /// The top-left corner stays put, so that opening a panel moves nothing under the pointer.
    pub fn resize(&mut self, size: Size) {
        let (grown, fitted) = (size - self.size, self.fitted);
        self.size = size;
        self.pan(Vector::new(-grown.width / 2.0, -grown.height / 2.0));
        if let Some(bounds) = fitted {
            self.fit(bounds);
        }
    }

    /// Fills the view with `bounds`.
    pub fn fit(&mut self, bounds: Rect) {
        self.place(bounds.center(), self.fitting(bounds) * 1.02);
        self.fitted = Some(bounds);
    }

    /// Shows `bounds` with its surroundings. What has no size is centred at the present scale.
    pub fn show(&mut self, bounds: Rect) {
        self.place(
            bounds.center(),
            Some(2.0 * self.fitting(bounds)).filter(|&pixel| pixel > 0.0).unwrap_or(self.pixel),
        );
    }

    fn fitting(&self, bounds: Rect) -> f64 {
        (bounds.width() / f64::from(self.size.width.max(1.0)))
            .max(bounds.height() / f64::from(self.size.height.max(1.0)))
    }

    /// The tiles that cover the view, from the middle outward.
    pub fn tiles(&self) -> Vec<TileKey> {
        let (corner, size) = (self.corner(), Vec2::new(self.size.width.into(), self.size.height.into()) * self.density);
        let span = |from: f64, size: f64| (from as i64).div_euclid(TILE)..=((from + size) as i64 - 1).div_euclid(TILE);
        let bits = self.device_pixel().to_bits();
        let mut tiles: Vec<TileKey> = span(corner.y, size.y)
            .flat_map(|row| span(corner.x, size.x).map(move |column| (bits, column, row)))
            .collect();
        tiles.sort_by(|a, b| {
            tile_bounds(*a).center().distance(self.centre).total_cmp(&tile_bounds(*b).center().distance(self.centre))
        });
        if size.x * size.y > 0.0 { tiles } else { Vec::new() }
    }

    /// Where on the screen a tile lies, whatever scale it was made for.
    pub fn place_of(&self, key: TileKey) -> iced::Rectangle {
        let bounds = tile_bounds(key);
        let corner = self.to_screen(Point::new(bounds.x0, bounds.y1));
        let side = (TILE as f64 * f64::from_bits(key.0) / self.pixel) as f32;
        // One renderer truncates an image's place toward zero, so rounding error must not leave it just short.
        let nudged = |at: f32| at + 0.01 * at.signum();
        iced::Rectangle::new(iced::Point::new(nudged(corner.x), nudged(corner.y)), Size::new(side, side))
    }
}

pub fn tile_bounds((bits, column, row): TileKey) -> Rect {
    let side = f64::from_bits(bits) * TILE as f64;
    Rect::new(column as f64 * side, -(row as f64 + 1.0) * side, (column as f64 + 1.0) * side, -(row as f64) * side)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zooming_keeps_the_place_under_the_pointer() {
        let mut view = Viewport { size: Size::new(801.0, 603.0), density: 1.5, ..Viewport::default() };
        view.place(Point::new(512_345.6, 5_400_000.7), 0.07);
        let pointer = iced::Point::new(700.0, 50.0);
        let ground = view.to_ground(pointer);
        view.zoom(1.25, pointer);
        assert!(view.to_screen(ground).distance(pointer) < 1.0);
    }
}
