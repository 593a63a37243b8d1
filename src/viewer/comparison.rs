//! Other versions of a scene, to wipe between.

use strum::{EnumMessage, IntoStaticStr, VariantArray};

use crate::options::Overrides;
use crate::scene::{MapSlot, Scene};
use crate::surface::Subdivision;
use crate::{Error, Result, formats};

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    IntoStaticStr,
    VariantArray,
    EnumMessage
)]
pub enum Version {
    /// The same surface with no displacement.
    #[strum(serialize = "Displacement off")]
    Undisplaced,
    /// The scene as it was before its files last changed.
    #[strum(serialize = "Before the reload")]
    Previous,
    /// The mesh that the displacement was baked from.
    Sculpt,
}

pub fn undisplaced(mut scene: Scene) -> Scene {
    let slots = (0..scene.materials.len()).map(|it| ((it, MapSlot::Displacement), None));
    scene.left_out.muted.extend(slots);
    scene.remove_muted_maps();
    scene.sculpt = None;
    scene
}

/// The sculpt of `scene`, under its sky. Its lights come with each pose.
pub fn sculpt(scene: &Scene) -> Result<Scene> {
    let sculpt = scene.sculpt.as_ref();
    let sculpt =
        sculpt.ok_or_else(|| Error::input("there is no sculpt; name one with --sculpt"))?;
    let mut options = Overrides::default();
    options.surface.subdivision = Some(Subdivision::None);
    let mut loaded = formats::load_without_hints(&sculpt.path, &options)?;
    loaded.environment = scene.environment.clone();
    loaded.settings = scene.settings.clone();
    Ok(loaded)
}
