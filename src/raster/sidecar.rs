//! World files and `.prj` files. People edit them by hand, and GDAL passes over or misreads many of those in silence.

use std::ffi::CStr;
use std::path::{Path, PathBuf};

use gdal::Dataset;
use kurbo::Affine;

use super::Crs;
use crate::error::{Error, Result};
use crate::geometry::GeoTransform;
use crate::text::{self, number};

/// The file of the same name with another extension, in either case.
pub fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    [extension.to_lowercase(), extension.to_uppercase()]
        .into_iter()
        .map(|it| path.with_extension(it))
        .find(|it| it.is_file())
}

/// For `a.jpg`, that is `a.jgw`, `a.jpgw` or `a.wld`.
pub(super) fn world_file(image: &Path) -> Option<PathBuf> {
    let own = image.extension()?.to_str()?;
    let short = String::from_iter([own.chars().next()?, own.chars().next_back()?, 'w']);
    [&short, &format!("{own}w"), "wld"].into_iter().find_map(|extension| beside(image, extension))
}

/// Whether GDAL took a dataset's place from this file. An `.aux.xml` would have come first.
pub(super) fn is_used(dataset: &Dataset, file: &Path) -> bool {
    // SAFETY: the list is ours to free, and is null or ends in a null pointer, as the counting function expects.
    unsafe {
        let list = gdal_sys::GDALGetFileList(dataset.c_dataset());
        let mut names =
            (0..gdal_sys::CSLCount(list) as usize).map(|at| CStr::from_ptr(*list.add(at)).to_string_lossy());
        let is_used = names.clone().any(|name| Path::new(&*name).file_name() == file.file_name())
            && !names.any(|name| name.ends_with(".aux.xml"));
        gdal_sys::CSLDestroy(list);
        is_used
    }
}

/// Passes over a title, and over remarks after the numbers.
pub fn transform(world_file: &Path) -> Result<GeoTransform> {
    let text = text::read_prose(world_file)?;
    let lines = || text.split(['\r', '\n']);
    let six = |numbers: Vec<f64>| <[f64; 6]>::try_from(numbers).ok();
    let numbers = six(lines().filter_map(number).collect())
        .or_else(|| six(lines().filter_map(|line| number(line.split_whitespace().next()?)).collect()))
        .ok_or_else(|| Error::at(world_file, "a world file has six numbers, each on a line of its own"))?;
    // It places the middle of the first pixel.
    GeoTransform::new(Affine::new(numbers) * Affine::translate((-0.5, -0.5)))
        .ok_or_else(|| Error::at(world_file, "its pixels have no usable size"))
}

/// What the `.prj` beside a file says, if that is WKT.
pub fn crs(path: &Path) -> Option<Crs> {
    text::read_prose(&beside(path, "prj")?).ok().filter(|text| text.trim_end().ends_with(']'))?.parse().ok()
}
