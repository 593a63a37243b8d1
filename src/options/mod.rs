//! Choices that users make, as typed values that change a scene. Each is a flag, a key of scene
//! files, or both.

mod camera;
mod edits;
mod environment;
mod field;
pub mod hints;
mod input;
mod lights;
mod maps;
mod material;
mod render;
mod sculpt;
mod surface;
pub mod values;

use std::path::PathBuf;

pub use camera::CameraOptions;
pub use edits::Edits;
pub use environment::EnvironmentOptions;
pub use field::{Field, Flag, Options, Syntax, Value};
pub use input::{InputOptions, Variants};
pub use lights::LightOptions;
pub use material::MaterialOptions;
pub use render::RenderOptions;
pub use sculpt::SculptOptions;
pub use surface::SurfaceOverrides;

use crate::Result;
use crate::scene::{MapSlot, Scene};

/// Changes to every part of a scene. The default changes nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Overrides {
    /// Readers take these; [`Self::apply`] does not.
    pub input: InputOptions,
    pub material: MaterialOptions,
    pub surface: SurfaceOverrides,
    pub sculpt: SculptOptions,
    pub environment: EnvironmentOptions,
    pub lights: LightOptions,
    pub camera: CameraOptions,
    pub render: RenderOptions,
    /// These have no flags.
    pub edits: Edits,
}

impl Options for Overrides {
    fn fields(&mut self) -> Vec<Field<'_>> {
        let groups = [
            self.input.fields(),
            self.material.fields(),
            self.surface.fields(),
            self.sculpt.fields(),
            self.environment.fields(),
            self.lights.fields(),
            self.camera.fields(),
            self.render.fields(),
        ];
        groups.into_iter().flatten().collect()
    }
}

impl Overrides {
    pub fn apply(&self, scene: &mut Scene) -> Result<()> {
        self.material.apply(scene, |_| true)?;
        self.material.warn_if_ineffective(scene);
        self.edits.apply(scene)?;
        self.lights.apply(&mut scene.light_turn);
        self.surface.apply(scene);
        self.sculpt.apply(scene);
        self.environment.apply(scene)?;
        if self.environment.probes {
            scene.add_probes();
        }
        self.render.apply(&mut scene.settings)?;
        self.camera.apply(&mut scene.camera, &scene.named_cameras)
    }

    pub fn for_readers(&self) -> InputOptions {
        let is_named = |&slot: &MapSlot| self.material.maps.get(slot).is_some();
        InputOptions {
            named_maps: MapSlot::ALL.into_iter().filter(is_named).collect(),
            lighting: self.render.chosen_lighting(),
            ..self.input.clone()
        }
    }

    /// The files and folders that flags name.
    pub fn paths_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let others = [
            &mut self.input.maps,
            &mut self.material.matcap,
            &mut self.environment.map,
            &mut self.sculpt.mesh,
        ];
        let edited = self.edits.materials.values_mut();
        (self.material.maps.paths_mut())
            .chain(others.into_iter().flatten())
            .chain(edited.flat_map(|it| it.maps.paths_mut()))
    }
}
