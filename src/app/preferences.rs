//! What the window remembers from one run to the next, in the platform's folder for settings.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::raster::Address;

const MOST_RECENT: usize = 8;

/// What can be shown over the imagery.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Overlay {
    Faces,
    Constraints,
    Strokes,
    Confidence,
    Components,
    Freedom,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    pub dark: bool,
    pub overlays: BTreeSet<Overlay>,
    pub side_panel: bool,
    pub table: bool,
    /// The latest first.
    pub recent: Vec<PathBuf>,
    /// The addresses that the user has typed or agreed to. A project from someone else reaches no others.
    pub servers: BTreeSet<String>,
    #[serde(skip)]
    saved: Option<Box<Self>>,
}

impl Default for Preferences {
    fn default() -> Self {
        let overlays = [Overlay::Faces, Overlay::Constraints].into();
        Self {
            dark: true,
            overlays,
            side_panel: true,
            table: false,
            recent: Vec::new(),
            servers: BTreeSet::new(),
            saved: None,
        }
    }
}

fn file() -> Option<PathBuf> {
    Some(dirs::config_dir()?.join("eaves").join("settings.json"))
}

impl Preferences {
    /// The defaults stand in for settings that cannot be read: they are no reason not to start.
    pub fn load() -> Self {
        let loaded: Self =
            file().and_then(|file| serde_json::from_slice(&std::fs::read(file).ok()?).ok()).unwrap_or_default();
        Self { saved: Some(Box::new(loaded.clone())), ..loaded }
    }

    pub fn save_if_changed(&mut self) {
        let saved = self.saved.take();
        if saved.as_deref() != Some(self)
            && let Some((file, json)) = file().zip(serde_json::to_vec_pretty(self).ok())
        {
            let draft = file.with_extension(format!("{}.tmp", std::process::id()));
            let written =
                file.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| std::fs::write(&draft, json));
            // Settings that cannot be kept are not worth interrupting the work for.
            _ = written.and_then(|()| std::fs::rename(&draft, file));
        }
        self.saved = Some(Box::new(self.clone()));
    }

    pub fn shows(&self, overlay: Overlay) -> bool {
        self.overlays.contains(&overlay)
    }

    /// Whether imagery may be read from there.
    pub fn allows(&self, address: &Address) -> bool {
        !matches!(address, Address::Url(url) if !self.servers.contains(url))
    }

    /// Notes that the user gave this address themselves.
    pub fn trust(&mut self, address: Address) -> Address {
        if let Address::Url(url) = &address {
            self.servers.insert(url.clone());
        }
        address
    }

    pub fn remember(&mut self, path: &Path) {
        if let Ok(path) = path.canonicalize() {
            self.recent.retain(|other| *other != path);
            self.recent.insert(0, path);
            self.recent.truncate(MOST_RECENT);
        }
    }
}
