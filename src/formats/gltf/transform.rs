//! Each glTF node's own transform. The `gltf` crate keeps only 32 bits of a number, which at survey
//! coordinates is a step of half a metre, so these are parsed apart.

use std::sync::Arc;

use glam::{DAffine3, DMat4, DVec3, DVec4};
use serde::Deserialize;

use crate::scene::{KeyedTransform, Step, Track};

#[derive(Deserialize)]
pub struct NodeTransform {
    matrix: Option<Box<DMat4>>,
    translation: Option<DVec3>,
    rotation: Option<DVec4>,
    scale: Option<DVec3>,
}

/// One for each node of a file that is valid glTF.
pub fn parse(text: &str) -> Result<Vec<NodeTransform>, String> {
    #[derive(Deserialize)]
    struct Root {
        #[serde(default)]
        nodes: Vec<NodeTransform>,
    }
    // Only a `Value` takes a key that is given twice.
    let root = serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(text).and_then(serde_json::from_value::<Root>));
    root.map(|it| it.nodes)
        .map_err(|cause| format!("not glTF 2.0 ({cause}); export it again"))
}

impl NodeTransform {
    /// From the node's space to its parent's, with no animation.
    pub fn at_rest(&self) -> DAffine3 {
        match &self.matrix {
            Some(matrix) => DAffine3::from_mat4(**matrix),
            None => self.keyed(Default::default(), 0.0).at(0.0),
        }
    }

    /// The same, with any `tracks` in place of its translation, rotation and scale.
    pub fn step(&self, tracks: [Option<Track>; 3], period: f64) -> Step {
        if tracks.iter().all(Option::is_none) {
            return Step::Fixed(self.at_rest());
        }
        self.keyed(tracks, period)
    }

    fn keyed(&self, [translation, rotation, scale]: [Option<Track>; 3], period: f64) -> Step {
        let or_rest = |track: Option<Track>, rest| track.unwrap_or_else(|| Track::constant(rest));
        Step::Keyed(Arc::new(KeyedTransform {
            translation: or_rest(
                translation,
                self.translation.unwrap_or_default().extend(0.0),
            ),
            rotation: or_rest(rotation, self.rotation.unwrap_or(DVec4::W)),
            scale: or_rest(scale, self.scale.unwrap_or(DVec3::ONE).extend(0.0)),
            period,
        }))
    }
}
