//! The layers of imagery under a drawing.

use serde::{Deserialize, Serialize};

use super::Project;
use crate::error::{Error, Result};
use crate::geometry::{GeoTransform, Pixel, Point};
use crate::infer::Profile;
use crate::raster::{Address, Crs, Edge, Frame, Imagery, Probe, Raster, offline};

/// Imagery wider than this many metres is first shown in a frame for the whole world.
const CONTINENT_M: f64 = 2e6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ImageLayer {
    pub address: Address,
    /// Named by the user, for a georeference that lacks one.
    pub crs: Option<Crs>,
    /// Shown as red, green and blue, if the user chose.
    pub bands: Option<[usize; 3]>,
    /// Where it lies while it is being georeferenced, in the project's CRS, in the place of what its file says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub placed: Option<GeoTransform>,
    pub visible: bool,
    /// From 0 to 1.
    pub opacity: f32,
    /// From −1 to 1, like `contrast`.
    pub brightness: f32,
    pub contrast: f32,
}

impl ImageLayer {
    /// Whether they differ at most in how they are blended.
    pub fn is_same_picture(&self, other: &Self) -> bool {
        (&self.address, &self.crs, self.bands, self.placed) == (&other.address, &other.crs, other.bands, other.placed)
    }

    pub fn open(&self) -> Result<Raster> {
        let mut raster = Raster::open(&self.address, self.crs.as_ref(), self.bands)?;
        if self.placed.is_some() {
            (raster.georeference.transform, raster.georeference.crs) = (self.placed, self.crs.clone());
        }
        Ok(raster)
    }
}

impl Project {
    /// Adds a layer on top. The first one gives an empty project its CRS.
    pub(crate) fn add_image(&mut self, address: Address, crs: Option<&Crs>) -> Result<()> {
        self.add_placed_image(address, crs, None)
    }

    /// The same, at a place of the user's choosing.
    pub(crate) fn add_placed_image(
        &mut self,
        address: Address,
        crs: Option<&Crs>,
        placed: Option<GeoTransform>,
    ) -> Result<()> {
        let layer = ImageLayer {
            address,
            crs: crs.cloned(),
            bands: None,
            placed,
            visible: true,
            opacity: 1.0,
            brightness: 0.0,
            contrast: 0.0,
        };
        let (raster, name) = (layer.open()?, layer.address.to_string());
        let (georeference, mut warnings) = (raster.georeference.clone(), raster.warnings.clone());
        if crs.is_some() && georeference.crs.as_ref() != crs {
            let why =
                if georeference.transform.is_some() { "it has a CRS of its own" } else { "it has no georeference" };
            warnings.push(format!("{why}, so the CRS given for it is not used"));
        }

        if self.setup.layers.is_empty() && self.is_pristine() {
            let [corner, centre] =
                [Pixel { x: 0.0, y: 0.0 }, georeference.centre()].map(|pixel| georeference.to_map().to_map(pixel));
            let mut frame = Frame::around(georeference.crs.clone(), centre).map_err(|error| Error::at(&name, error))?;
            let reach =
                frame.link(None)?.to_ground(corner).map_or(f64::INFINITY, |corner| corner.distance(Point::ZERO));
            if frame.crs.is_some() && reach > CONTINENT_M / 2.0 {
                frame = Frame::worldwide(frame.crs, centre)?;
            }
            self.setup.pixels = (georeference.to_map(), georeference.crs);
            self.set_frame(frame)?;
            self.drawing.settings.profile = Profile::Precise;
        } else if georeference.transform.is_none() && self.setup.frame.crs.is_some() {
            return Err(Error::at(
                name,
                "it has no georeference, so it has no place in this project; open it on its own",
            ));
        } else if georeference.crs.is_some() != self.setup.frame.crs.is_some() {
            warnings.push(
                "only one of the image and the project has a CRS, so its coordinates are taken as they are".into(),
            );
        }
        self.opened.push(Some(Imagery::new(raster, &self.setup.frame).map_err(|error| Error::at(&name, error))?));
        self.setup.layers.push(layer);
        self.drawing.settings.over_imagery = true;
        self.warnings.extend(warnings.iter().map(|warning| format!("{name}: {warning}")));
        Ok(())
    }

    /// The raster of a layer, opened if need be.
    pub(crate) fn imagery(&mut self, layer: usize) -> Result<&mut Imagery> {
        let imagery = match self.opened[layer].take() {
            Some(imagery) => imagery,
            None => Imagery::new(self.setup.layers[layer].open()?, &self.setup.frame)?,
        };
        Ok(self.opened[layer].insert(Imagery::patient(imagery, !self.interactive)))
    }

    /// The raster of a layer, if it has been needed yet.
    pub(crate) fn opened(&self, layer: usize) -> Option<&Imagery> {
        self.opened[layer].as_ref()
    }

    /// Changes a layer, and opens it again if it is now another picture.
    pub(crate) fn edit_layer(&mut self, layer: usize, change: impl FnOnce(&mut ImageLayer)) -> Result<()> {
        let (old, mut new) = (&self.setup.layers[layer], self.setup.layers[layer].clone());
        change(&mut new);
        if !old.is_same_picture(&new) {
            self.opened[layer] = Some(Imagery::new(new.open()?, &self.setup.frame)?);
        }
        self.setup.layers[layer] = new;
        Ok(())
    }

    pub(crate) fn swap_layers(&mut self, a: usize, b: usize) {
        self.setup.layers.swap(a, b);
        self.opened.swap(a, b);
    }

    pub(crate) fn remove_layer(&mut self, layer: usize) {
        self.setup.layers.remove(layer);
        self.opened.remove(layer);
        self.drawing.settings.over_imagery = !self.opened.is_empty();
    }

    /// Asks the uppermost visible layer that has anything to say there.
    pub(super) fn edge(&mut self, probe: &Probe) -> Result<Option<Edge>> {
        for layer in (0..self.setup.layers.len()).rev() {
            // The window asks the user about a server. Otherwise it has to be one that the caller named.
            let is_served = self.setup.layers[layer].address.is_served();
            let is_allowed = !is_served || self.interactive || self.opened[layer].is_some() || offline::is_lifted();
            if self.setup.layers[layer].visible
                && is_allowed
                && let Some(edge) = self.imagery(layer)?.edge(probe)?
            {
                return Ok(Some(edge));
            }
        }
        Ok(None)
    }
}
