//! What readers do with the specular, clear coat, sheen and subsurface that a file carries.

use crate::scene::{Lighting, Lobe, Material, Scene};

/// An index of refraction from 1 to 100 that reflects as `ior` does. glTF writes 0 for infinity.
pub fn usable_ior(ior: f32) -> f32 {
    ior.max(ior.recip()).clamp(1.0, 100.0)
}

/// Removes the lobes that are switched off, so that their maps are never opened.
pub fn remove_unused(material: &mut Material) {
    for lobe in Lobe::ALL {
        if !material.has_lobe(lobe) {
            material.remove_lobe(lobe);
        }
    }
}

/// Turns subsurface radii in the file's world into radii on each material's first instance.
pub fn radii_to_model_units(scene: &mut Scene) {
    let has_radius = |it: &Material| it.lobes.subsurface_radius.is_some();
    let mut is_pending = Vec::from_iter(scene.materials.iter().map(has_radius));
    if !is_pending.contains(&true) {
        return;
    }
    for instance in scene.pose(0.0, 1.0).instances {
        let scale = instance.transform.matrix3.determinant().abs().cbrt() as f32;
        for &index in &scene.models[instance.model].materials {
            if scale.is_normal() && std::mem::take(&mut is_pending[index]) {
                let radius = &mut scene.materials[index].lobes.subsurface_radius;
                *radius = radius.map(|it| it / scale);
            }
        }
    }
}

/// Plain lighting is the look of version 1 scenes, which has no lobes but those that options give.
pub fn suit_to_lighting(scene: &mut Scene) {
    if scene.settings.lighting != Lighting::Plain {
        return;
    }
    let mut has_removed = false;
    for material in &mut scene.materials {
        for lobe in Lobe::ALL {
            if material.has_lobe(lobe) && !material.stated.lobes[lobe as usize] {
                material.remove_lobe(lobe);
                has_removed = true;
            }
        }
    }
    if has_removed {
        log::warn!(
            "plain lighting leaves out a model's own specular, clear coat, sheen and subsurface; \
             --lighting occluded draws them"
        );
    }
}
