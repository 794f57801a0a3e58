//! The areas of a mask, as a segmentation model writes one.

use gdal::vector::{LayerAccess, LayerOptions, OGRFieldType};
use gdal::{Dataset, DriverManager};

use super::Raster;
use super::library::cause;
use crate::limits::MASK_PIXELS;

/// A layer of the areas of equal value in the first band, with that value, and without those of zero or no data.
pub fn areas(mask: &Raster) -> Result<Dataset, String> {
    let (width, height) = mask.georeference.size;
    if width * height > MASK_PIXELS {
        return Err(format!("a mask has at most {} megapixels; cut it into tiles", MASK_PIXELS / 1_000_000));
    }
    // Without a georeference GDAL would give rows, where x and y are the column and the negated row.
    let picture =
        DriverManager::get_driver_by_name("VRT").and_then(|it| mask.dataset.create_copy(&it, "", &Default::default()));
    let mut raster = picture.map_err(cause)?;
    raster.set_geo_transform(&mask.georeference.to_map().to_gdal()).map_err(cause)?;
    let band = raster.rasterband(1).map_err(cause)?;
    if raster.raster_count() > 2 || band.band_type().is_floating() {
        return Err("a mask has one band of whole numbers; threshold this raster first".into());
    }
    let vectors = DriverManager::get_driver_by_name("Memory").and_then(|it| it.create_vector_only(""));
    let (mut vectors, system) =
        (vectors.map_err(cause)?, mask.georeference.crs.as_ref().and_then(|it| it.to_gdal().ok()));
    let mut layer =
        vectors.create_layer(LayerOptions { srs: system.as_ref(), ..LayerOptions::default() }).map_err(cause)?;
    layer.create_defn_fields(&[("value", OGRFieldType::OFTInteger)]).map_err(cause)?;
    // SAFETY: the band and the layer are live.
    let outcome = unsafe {
        let (band, none) = (band.c_rasterband(), std::ptr::null_mut());
        gdal_sys::GDALPolygonize(band, gdal_sys::GDALGetMaskBand(band), layer.c_layer(), 0, none, None, none.cast())
    };
    if outcome != gdal_sys::CPLErr::CE_None {
        return Err("the mask is damaged or cut off".into());
    }
    let background = Vec::from_iter(
        layer.features().filter(|it| it.field_as_integer(0).ok() == Some(Some(0))).filter_map(|it| it.fid()),
    );
    // SAFETY: the layer is live, and has each of these features.
    background.into_iter().for_each(|id| _ = unsafe { gdal_sys::OGR_L_DeleteFeature(layer.c_layer(), id as i64) });
    Ok(vectors)
}
