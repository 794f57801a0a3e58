//! Where imagery comes from: a file, a folder of tiles, or a server.

use std::ffi::{CString, OsStr};
use std::fmt;
use std::path::{Path, PathBuf};

use gdal::{Dataset, DatasetOptions, GdalOpenFlags, Metadata};
use serde::{Deserialize, Serialize};

use super::library::{self, cause};
use super::offline;
use crate::error::{Blame, Error, Result};

/// The files of a folder that make up its mosaic.
const TILE_EXTENSIONS: [&str; 9] = ["tif", "tiff", "jp2", "jpg", "jpeg", "png", "img", "ecw", "webp"];
/// The finest level asked of a tile server. Where it has none so fine, a coarser one is shown.
const XYZ_LEVELS: u32 = 22;
const WEB_MERCATOR_EDGE: f64 = 20_037_508.342_789_244;

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Address {
    /// A raster file, or a folder of them.
    Path(PathBuf),
    /// An XYZ template, a WMS request or a cloud-optimized GeoTIFF.
    Url(String),
}

impl Address {
    pub fn new(text: impl AsRef<OsStr>) -> Self {
        let is_url = |text: &&str| {
            ["http://", "https://"].iter().any(|scheme| text.trim_start_matches("WMS:").starts_with(scheme))
        };
        text.as_ref()
            .to_str()
            .filter(is_url)
            .map_or_else(|| Self::Path(text.as_ref().into()), |url| Self::Url(url.into()))
    }

    /// The file's name, or the server's.
    pub fn name(&self) -> String {
        match self {
            Self::Path(path) => path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into(),
            Self::Url(url) => url.split('/').nth(2).unwrap_or(url).into(),
        }
    }

    /// The same address however it was spelt.
    pub fn canonical(&self) -> Self {
        match self {
            Self::Path(path) => Self::Path(path.canonicalize().unwrap_or_else(|_| path.clone())),
            url => url.clone(),
        }
    }

    pub fn is_served(&self) -> bool {
        matches!(self, Self::Url(_))
    }

    pub fn is_xyz(&self) -> bool {
        matches!(self, Self::Url(url) if url.contains("{z}") || url.contains("{zoom}"))
    }

    /// The dataset, and warnings about what it leaves out.
    pub(super) fn open(&self) -> Result<(Dataset, Vec<String>)> {
        match self {
            Self::Path(folder) if folder.is_dir() => mosaic(folder),
            Self::Path(path) => {
                std::fs::File::open(path).blame(path)?;
                offline::check(path).blame(path)?;
                Ok((open(path, false).blame(path)?, Vec::new()))
            }
            Self::Url(url) => {
                let is_wms = url.starts_with("WMS:") || url.to_lowercase().contains("service=wms");
                let name = match url.trim_start_matches("WMS:") {
                    url if self.is_xyz() => xyz_service(url),
                    url if is_wms => format!("WMS:{url}"),
                    url => format!("/vsicurl/{url}"),
                };
                Ok((open(Path::new(&name), true).blame(url)?, Vec::new()))
            }
        }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(f),
            Self::Url(url) => url.fmt(f),
        }
    }
}

fn open(name: &Path, online: bool) -> Result<Dataset, String> {
    let open_flags = GdalOpenFlags::GDAL_OF_RASTER | GdalOpenFlags::GDAL_OF_VERBOSE_ERROR;
    let (dataset, _) = library::listen_to(online, || {
        Dataset::open_ex(name, DatasetOptions { open_flags, ..DatasetOptions::default() })
    });
    let dataset = dataset.map_err(cause).map_err(|cause| match cause.contains("not recognized as") {
        true => "this is not an image in a format that GDAL reads".into(),
        false => format!("the image cannot be opened ({cause})"),
    })?;
    // A container, or a WMS address without a layer, only lists images. The first is taken.
    match dataset.metadata_item("SUBDATASET_1_NAME", "SUBDATASETS") {
        _ if dataset.raster_count() > 0 => Ok(dataset),
        Some(first) if Path::new(&first) != name => open(Path::new(&first), online),
        _ => Err("it holds no image".into()),
    }
}

/// GDAL's description of a tile server.
fn xyz_service(template: &str) -> String {
    let origin = if template.contains("{-y}") { "bottom" } else { "top" };
    let url = template.replace("{zoom}", "{z}").replace("{-y}", "{y}").replace('{', "${");
    let url = url.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    let edge = WEB_MERCATOR_EDGE;
    format!(
        "<GDAL_WMS><Service name=\"TMS\"><ServerUrl>{url}</ServerUrl></Service><DataWindow>\
         <UpperLeftX>-{edge}</UpperLeftX><UpperLeftY>{edge}</UpperLeftY>\
         <LowerRightX>{edge}</LowerRightX><LowerRightY>-{edge}</LowerRightY><TileLevel>{XYZ_LEVELS}</TileLevel>\
         <TileCountX>1</TileCountX><TileCountY>1</TileCountY><YOrigin>{origin}</YOrigin></DataWindow>\
         <Projection>EPSG:3857</Projection><BlockSizeX>256</BlockSizeX><BlockSizeY>256</BlockSizeY>\
         <BandsCount>4</BandsCount><Timeout>15</Timeout><ZeroBlockHttpCodes>204,400,404</ZeroBlockHttpCodes></GDAL_WMS>"
    )
}

/// The rasters of a folder as one virtual raster.
fn mosaic(folder: &Path) -> Result<(Dataset, Vec<String>)> {
    let is_tile = |path: &PathBuf| {
        path.extension().is_some_and(|it| TILE_EXTENSIONS.iter().any(|known| it.eq_ignore_ascii_case(known)))
    };
    let mut tiles: Vec<PathBuf> =
        std::fs::read_dir(folder).blame(folder)?.flatten().map(|entry| entry.path()).filter(is_tile).collect();
    tiles.sort();
    let Some(first) = tiles.first() else { return Err(Error::at(folder, "the folder holds no images")) };
    tiles.iter().try_for_each(|tile| offline::check(tile).blame(tile))?;
    let has_alpha = open(first, false).is_ok_and(|tile| !matches!(tile.raster_count(), 3));

    let names: Vec<CString> =
        tiles.iter().filter_map(|tile| CString::new(tile.to_string_lossy().as_bytes()).ok()).collect();
    let pointers: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
    // Without alpha, the ground between the tiles would be black.
    let arguments = ["-resolution", "highest"].into_iter().chain((!has_alpha).then_some("-addalpha"));
    let options = gdal::programs::raster::BuildVRTOptions::new(arguments).map_err(cause).blame(folder)?;
    // The safe wrapper wants every tile open at once, and a folder can hold more than a process may open.
    // SAFETY: the names and options outlive the call, and the count is that of the pointers.
    let (handle, said) = library::listen(|| unsafe {
        let (count, none) = (pointers.len() as i32, std::ptr::null_mut());
        gdal_sys::GDALBuildVRT(c"".as_ptr(), count, none, pointers.as_ptr(), options.c_options(), std::ptr::null_mut())
    });
    if handle.is_null() {
        let why = said.warnings.iter().chain(&said.failures).next().map_or("", String::as_str);
        return Err(Error::at(
            folder,
            format!("its images do not make a mosaic; they need a georeference in one CRS ({why})"),
        ));
    }
    // SAFETY: the handle is a new dataset that nothing else owns.
    Ok((unsafe { Dataset::from_c_dataset(handle) }, said.warnings))
}
