//! The images that were not yet baked when a scene opened, and the threads that bake them.

use std::sync::Arc;

use super::catalog::Catalog;
use crate::Result;
use crate::pages::{Baker, Image};

pub struct Baking {
    images: Vec<Arc<Image>>,
    /// Started by the first frame that does not wait for its pages.
    baker: Option<Baker>,
}

impl Baking {
    pub fn new(catalog: &Catalog) -> Self {
        let drawn = catalog.entries.iter().map(|entry| &entry.texture);
        let tiles = (catalog.held_back.iter().chain(drawn)).flat_map(|it| it.tiles());
        let mut images: Vec<Arc<Image>> = Vec::new();
        for image in tiles.map(|tile| &tile.image).filter(|it| !it.is_ready()) {
            if !images.iter().any(|known| Arc::ptr_eq(known, image)) {
                images.push(image.clone());
            }
        }
        let baker = None;
        Self { images, baker }
    }

    /// Bakes them all in the background, those `in_view` first.
    pub fn proceed(&mut self, in_view: &[Arc<Image>]) -> Result<()> {
        match &self.baker {
            Some(baker) => baker.hurry(in_view),
            None if self.waiting() == 0 => {}
            None => self.baker = Some(Baker::start(&self.images, in_view)?),
        }
        Ok(())
    }

    pub fn is_under_way(&self) -> bool {
        self.baker.is_some() && self.waiting() > 0
    }

    pub fn total(&self) -> usize {
        self.images.len()
    }

    pub fn waiting(&self) -> usize {
        self.images.iter().filter(|it| !it.is_ready()).count()
    }
}
