//! Shows a scene before its slowest maps are baked, and says when they are.

use std::sync::Arc;

use super::request::SceneRequest;
use crate::pages::Texture;
use crate::scene::Scene;
use crate::{Result, formats};

#[derive(Default)]
pub struct Preview {
    /// What the last scene went without. Its renderer bakes them.
    awaited: Vec<Arc<Texture>>,
    /// The next load waits for everything, or a cache that cannot be written would preview for ever.
    is_over: bool,
}

impl Preview {
    pub fn load(&mut self, request: &SceneRequest) -> Result<Scene> {
        let scene = match std::mem::take(&mut self.is_over) {
            true => formats::load(&request.input, &request.options),
            false => formats::load_preview(&request.input, &request.options),
        }?;
        self.awaited.clone_from(&scene.held_back);
        Ok(scene)
    }

    /// True once, when the scene has become worth loading again.
    pub fn has_ended(&mut self) -> bool {
        let has_ended = !self.awaited.is_empty() && self.awaited.iter().all(|it| it.is_ready());
        if has_ended {
            (self.awaited, self.is_over) = (Vec::new(), true);
        }
        has_ended
    }
}
