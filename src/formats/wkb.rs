//! Geometry as ISO well-known binary, which is how it passes to and from GDAL, and is kept in bulk.

use std::fmt::Write;

use gdal::vector::Geometry;

use crate::geometry::{Point, Polygon, Rect, bounds, overlay};
use crate::limits::NESTING;

pub const LINE: u32 = 2;
pub const POLYGON: u32 = 3;
pub const MULTIPOLYGON: u32 = 6;

/// The parts of a geometry, with its arcs as short lines and without its heights.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    /// With the rings as they run in the file.
    pub polygons: Vec<Polygon>,
    /// Each line, and each point as a path of one.
    pub paths: Vec<Vec<Point>>,
}

impl Parts {
    pub fn vertices(&self) -> impl Iterator<Item = Point> {
        self.polygons.iter().flat_map(Polygon::rings).flatten().chain(self.paths.iter().flatten()).copied()
    }

    /// Its extent, and its first vertex.
    pub fn spot(&self) -> (Rect, Point) {
        let extent = overlay::extent(&self.polygons).union(bounds(self.paths.iter().flatten().copied()));
        (extent, self.vertices().next().unwrap_or_default())
    }
}

/// The number of its kind, and whether it has heights and measures.
pub fn kind(bytes: &[u8]) -> (u32, bool, bool) {
    let code = Reader { bytes, little: true }.code().unwrap_or(0);
    (code % 1000, (code / 1000) & 1 != 0, (code / 1000) & 2 != 0)
}

/// None if a coordinate is not a finite number.
pub fn read(bytes: &[u8]) -> Option<Parts> {
    let plain = |bytes: &[u8]| {
        let mut parts = Parts::default();
        Reader { bytes, little: true }.add(&mut parts, 0).map(|()| parts)
    };
    plain(bytes).or_else(|| plain(&without_arcs(&Geometry::from_wkb(bytes).ok()?)?))
}

fn without_arcs(geometry: &Geometry) -> Option<Vec<u8>> {
    // SAFETY: the call only reads the live geometry, and gives a new one to own.
    unsafe { take(gdal_sys::OGR_G_GetLinearGeometry(geometry.c_geometry(), 0.0, std::ptr::null_mut())) }
}

/// # Safety
/// `handle` must be null, or a geometry that nothing else owns.
pub unsafe fn take(handle: gdal_sys::OGRGeometryH) -> Option<Vec<u8>> {
    // SAFETY: the buffer has the size that GDAL asks for, and the caller gives up the handle.
    (!handle.is_null()).then(|| unsafe {
        let mut bytes = vec![0; gdal_sys::OGR_G_WkbSize(handle) as usize];
        gdal_sys::OGR_G_ExportToIsoWkb(handle, gdal_sys::OGRwkbByteOrder::wkbNDR, bytes.as_mut_ptr());
        gdal_sys::OGR_G_DestroyGeometry(handle);
        bytes
    })
}

struct Reader<'a> {
    bytes: &'a [u8],
    little: bool,
}

impl Reader<'_> {
    /// The lowest first.
    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut first), rest) = self.bytes.split_first_chunk()?;
        if !self.little {
            first.reverse();
        }
        self.bytes = rest;
        Some(first)
    }

    fn count(&mut self) -> Option<u32> {
        self.next().map(u32::from_le_bytes)
    }

    fn code(&mut self) -> Option<u32> {
        self.little = self.next()? == [1];
        self.count()
    }

    fn points(&mut self, count: u32, further: u32) -> Option<Vec<Point>> {
        let mut points = Vec::with_capacity((count as usize).min(self.bytes.len() / 16));
        for _ in 0..count {
            let point = Point::new(f64::from_le_bytes(self.next()?), f64::from_le_bytes(self.next()?));
            self.bytes = self.bytes.get(8 * further as usize..)?;
            points.push(Some(point).filter(|it| it.x.abs() < 1e100 && it.y.abs() < 1e100)?);
        }
        Some(points)
    }

    fn add(&mut self, parts: &mut Parts, depth: usize) -> Option<()> {
        let code = self.code().filter(|_| depth <= NESTING)?;
        let further = (code / 1000).count_ones();
        let path = |reader: &mut Self| reader.count().and_then(|count| reader.points(count, further));
        match code % 1000 {
            1 => parts.paths.push(self.points(1, further)?),
            LINE => parts.paths.extend(Some(path(self)?).filter(|it| !it.is_empty())),
            POLYGON | 17 => {
                let mut rings = (0..self.count()?).map(|_| path(self)).collect::<Option<Vec<_>>>()?;
                rings.iter_mut().filter(|ring| ring.first() == ring.last()).for_each(|ring| _ = ring.pop());
                let mut rings = rings.into_iter();
                if let Some(outer) = rings.next().filter(|outer| outer.len() > 2) {
                    parts.polygons.reserve_exact(usize::from(parts.polygons.is_empty()));
                    parts.polygons.push(Polygon { outer, holes: rings.filter(|hole| hole.len() > 2).collect() });
                }
            }
            4..=7 | 15 | 16 => (0..self.count()?).try_for_each(|_| self.add(parts, depth + 1))?,
            _ => return None,
        }
        Some(())
    }
}

fn begin(bytes: &mut Vec<u8>, kind: u32, count: usize) {
    bytes.push(1);
    bytes.extend([kind.to_le_bytes(), (count as u32).to_le_bytes()].as_flattened());
}

fn put<'a>(bytes: &mut Vec<u8>, points: impl IntoIterator<Item = &'a Point>) {
    points.into_iter().for_each(|it| bytes.extend([it.x.to_le_bytes(), it.y.to_le_bytes()].as_flattened()));
}

pub fn of_path(points: &[Point]) -> Vec<u8> {
    let mut bytes = Vec::new();
    begin(&mut bytes, LINE, points.len());
    put(&mut bytes, points);
    bytes
}

pub fn of_polygons(polygons: &[Polygon]) -> Vec<u8> {
    let mut bytes = Vec::new();
    if polygons.len() != 1 {
        begin(&mut bytes, MULTIPOLYGON, polygons.len());
    }
    for polygon in polygons {
        begin(&mut bytes, POLYGON, 1 + polygon.holes.len());
        for ring in polygon.rings() {
            bytes.extend((ring.len() as u32 + 1).to_le_bytes());
            put(&mut bytes, ring.iter().chain(ring.first()));
        }
    }
    bytes
}

/// A [`LINE`] of one path, or a [`POLYGON`] of closed rings, with heights.
pub fn in_space(kind: u32, paths: &[Vec<crate::space::Vec3>]) -> Vec<u8> {
    let mut bytes = Vec::new();
    begin(&mut bytes, 1000 + kind, if kind == LINE { paths[0].len() } else { paths.len() });
    for path in paths {
        bytes.extend((kind != LINE).then(|| (path.len() as u32).to_le_bytes()).into_iter().flatten());
        bytes.extend(path.iter().flatten().flat_map(|it| it.to_le_bytes()));
    }
    bytes
}

pub fn to_hex(bytes: &[u8]) -> String {
    let mut hex = String::new();
    bytes.iter().for_each(|byte| _ = write!(hex, "{byte:02x}"));
    hex
}

/// Empty, and so no geometry that GDAL takes, if it is not hexadecimal.
pub fn from_hex(hex: &str) -> Vec<u8> {
    let bytes = (0..hex.len() / 2).map(|at| hex.get(2 * at..2 * at + 2).and_then(|it| u8::from_str_radix(it, 16).ok()));
    bytes.collect::<Option<_>>().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(text: &str) -> Parts {
        read(&Geometry::from_wkt(text).unwrap().iso_wkb().unwrap()).unwrap()
    }

    #[test]
    fn heights_collections_and_arcs_are_read_and_polygons_written() {
        let holed =
            parts("MULTIPOLYGON ZM (((0 0 1 2,9 0 1 2,9 9 1 2,0 0 1 2),(5 1 1 2,8 4 1 2,8 1 1 2,5 1 1 2)))").polygons;
        let written = Geometry::from_wkb(&of_polygons(&holed)).unwrap().wkt().unwrap();
        assert_eq!(written, "POLYGON ((0 0,9 0,9 9,0 0),(5 1,8 4,8 1,5 1))");
        assert_eq!(
            Vec::from_iter(parts("GEOMETRYCOLLECTION (POINT (1 2),LINESTRING (0 0,1 1))").paths.iter().map(Vec::len)),
            [1, 2]
        );
        assert!((parts("CURVEPOLYGON (CIRCULARSTRING (0 0,2 0,0 0))").polygons[0].area().abs() - 3.139).abs() < 0.004);
        assert!(read(&of_path(&[Point::ZERO, Point::new(f64::NAN, 0.0)])).is_none());
    }
}
