//! The thread that reads the imagery and composes it into tiles of the screen, so that the window never waits.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use iced::futures::channel::mpsc::UnboundedSender;
use iced::widget::image::Handle;
use kurbo::Affine;

use super::imagery::Event;
use super::viewport::{TILE, TileKey, tile_bounds};
use crate::error::Result;
use crate::project::ImageLayer;
use crate::raster::{Frame, Imagery, Picture, Warp, overview};

/// How often a growing overview is shown.
const REFRESH: Duration = Duration::from_millis(1500);

/// All that a tile depends on.
#[derive(Debug, PartialEq)]
pub struct Scene {
    pub frame: Frame,
    /// Those to show, from the bottom up.
    pub layers: Vec<ImageLayer>,
    pub ground: [u8; 3],
}

pub enum Order {
    /// In place of whatever is still to do.
    Compose {
        scene: Arc<Scene>,
        edition: u64,
        tiles: Vec<TileKey>,
    },
    /// From the thread that makes it: the overview of a layer so far, with its share, or none if it was given up.
    Overview(ImageLayer, Arc<Picture>, Option<f32>),
    Cancel,
    Retry,
}

struct Source {
    layer: ImageLayer,
    /// None after a failure, so that a dead server is waited for only once.
    imagery: Option<Imagery>,
    cancelled: Arc<AtomicBool>,
}

impl Drop for Source {
    fn drop(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }
}

/// Works until the window closes. `post` leads back to `inbox`.
pub fn serve(inbox: &Receiver<Order>, post: &Sender<Order>, events: &UnboundedSender<Event>) {
    let mut composer = Composer { sources: Vec::new(), post, events };
    let (mut current, mut queue) = (None::<(Arc<Scene>, u64)>, VecDeque::new());
    let mut last_made = None;
    while !events.is_closed() {
        let order = if queue.is_empty() { inbox.recv().ok() } else { inbox.try_recv().ok() };
        match order {
            Some(Order::Compose { scene, edition, tiles }) => {
                composer.follow(current.as_ref().map(|(old, _)| &old.frame), &scene);
                // The window may have asked again before the last tile reached it.
                queue = tiles
                    .into_iter()
                    .filter(|&key| !scene.layers.is_empty() && last_made != Some((key, edition)))
                    .collect();
                current = Some((scene, edition));
            }
            Some(Order::Overview(layer, picture, share)) => {
                let source = composer.sources.iter_mut().find(|source| source.layer.is_same_picture(&layer));
                if let Some(imagery) = source.and_then(|source| source.imagery.as_mut()).filter(|_| picture.width > 0) {
                    imagery.overview = Some((overview::level(&imagery.raster), picture));
                }
                composer.tell(Event::Progress(layer.address, share));
            }
            Some(Order::Cancel) => {
                composer.sources.iter().for_each(|source| source.cancelled.store(true, Ordering::Relaxed))
            }
            Some(Order::Retry) => composer.sources.retain(|source| source.imagery.is_some()),
            None => {
                if let Some((key, (scene, edition))) = queue.pop_front().zip(current.as_ref()) {
                    let handle = composer.compose(scene, key);
                    composer.tell(Event::Tile { key, edition: *edition, handle });
                    last_made = Some((key, *edition));
                }
            }
        }
    }
}

struct Composer<'a> {
    sources: Vec<Source>,
    post: &'a Sender<Order>,
    events: &'a UnboundedSender<Event>,
}

impl Composer<'_> {
    fn tell(&self, event: Event) {
        // The loop ends when nobody listens any more.
        _ = self.events.unbounded_send(event);
    }

    /// Opens the layers of a scene, and closes the others.
    fn follow(&mut self, old_frame: Option<&Frame>, scene: &Scene) {
        self.sources.retain(|source| {
            old_frame == Some(&scene.frame) && scene.layers.iter().any(|layer| layer.is_same_picture(&source.layer))
        });
        for layer in &scene.layers {
            if !self.sources.iter().any(|source| layer.is_same_picture(&source.layer)) {
                let cancelled = Arc::default();
                let imagery = self.open(layer, &scene.frame, &cancelled);
                let imagery =
                    imagery.map_err(|error| self.tell(Event::Failed(layer.address.clone(), error.to_string()))).ok();
                self.sources.push(Source { layer: layer.clone(), imagery, cancelled });
            }
        }
    }

    fn open(&self, layer: &ImageLayer, frame: &Frame, cancelled: &Arc<AtomicBool>) -> Result<Imagery> {
        let mut imagery = Imagery::new(layer.open()?, frame)?;
        if imagery.raster.is_slow() {
            // Blank until the first glimpse arrives, rather than waiting for the whole image.
            imagery.overview = Some((
                overview::level(&imagery.raster),
                Arc::new(Picture { width: 1, height: 1, pixels: vec![[0; 4]] }),
            ));
            let (layer, cancelled, post, events) =
                (layer.clone(), cancelled.clone(), self.post.clone(), self.events.clone());
            std::thread::spawn(move || {
                if let Err(error) = make_overview(&layer, &cancelled, &post) {
                    _ = events.unbounded_send(Event::Failed(layer.address.clone(), error.to_string()));
                }
                _ = post.send(Order::Overview(layer, Arc::default(), None));
            });
        }
        Ok(imagery)
    }

    fn compose(&mut self, scene: &Scene, key: TileKey) -> Handle {
        let (side, pixel, bounds) = (TILE as usize, f64::from_bits(key.0), tile_bounds(key));
        let to_ground = Affine::new([pixel, 0.0, 0.0, -pixel, bounds.x0 + pixel / 2.0, bounds.y1 - pixel / 2.0]);
        let [red, green, blue] = scene.ground;
        let mut pixels = vec![[red, green, blue, 255]; side * side];
        for layer in &scene.layers {
            let Some(source) = self.sources.iter_mut().find(|source| source.layer.is_same_picture(layer)) else {
                continue;
            };
            let Some(imagery) = &mut source.imagery else { continue };
            let gain = 4_f32.powf(layer.contrast);
            let lift = 128.0 * (1.0 - gain + layer.brightness * gain.max(1.0));
            let sampled = imagery.sample(Warp { to_ground, width: side, height: side }, |at, colour| {
                let alpha = colour[3] / 255.0;
                for (under, value) in pixels[at][..3].iter_mut().zip(colour) {
                    let adjusted = (value * gain + lift * alpha).clamp(0.0, colour[3]);
                    *under = (f32::from(*under) * (1.0 - alpha * layer.opacity) + adjusted * layer.opacity + 0.5) as u8;
                }
            });
            if let Err(error) = sampled {
                source.imagery = None;
                self.tell(Event::Failed(layer.address.clone(), error.to_string()));
            }
        }
        Handle::from_rgba(side as u32, side as u32, pixels.into_flattened())
    }
}

fn make_overview(layer: &ImageLayer, cancelled: &AtomicBool, post: &Sender<Order>) -> Result<()> {
    let mut shown = None::<Instant>;
    overview::build(&layer.open()?, |picture, share| {
        let stop = cancelled.load(Ordering::Relaxed);
        if stop || share == 1.0 || shown.is_none_or(|shown| shown.elapsed() > REFRESH) {
            shown = Some(Instant::now());
            _ = post.send(Order::Overview(layer.clone(), Arc::new(picture.clone()), Some(share)));
        }
        if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })
}
