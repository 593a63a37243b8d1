//! Options that give a scene a [`Sculpt`] to be compared with.

use std::path::PathBuf;

use super::field::options;
use super::values::Length;
use crate::scene::{Scene, Sculpt};

options! {
    pub struct SculptOptions under "Sculpt" {
        /// The high-resolution mesh that `fit`, `verify` and `--shading distance` measure against
        mesh: Option<PathBuf> => "sculpt" "MESH",
        /// The distance that `--shading distance` draws red [default: 0.1% of the sculpt's diagonal]
        range: Option<Length> => "distance-range" "DISTANCE",
    }
}

impl SculptOptions {
    pub fn apply(&self, scene: &mut Scene) {
        if let Some(path) = &self.mesh {
            scene.sculpt = Some(Sculpt {
                path: path.clone(),
                range: scene.sculpt.as_ref().and_then(|old| old.range),
                triangles: Default::default(),
            });
        }
        match (&mut scene.sculpt, self.range) {
            (Some(sculpt), Some(Length(range))) => sculpt.range = Some(range as f32),
            (None, Some(_)) => {
                log::warn!("distance-range does nothing without a mesh; name one with `sculpt`")
            }
            (_, None) => {}
        }
    }
}
