//! Faults in cages that would otherwise spoil the picture without a word.

use std::sync::Arc;

use glam::DVec3;

use super::{Model, Scene};
use crate::mesh;
use crate::surface::Subdivision;

/// With fewer steps than this across a model, they show in a picture of all of it.
const VISIBLE_STEPS: f32 = 4096.0;

impl Scene {
    /// Doing this twice changes nothing more.
    pub(super) fn repair_cages(&mut self) {
        for index in 0..self.models.len() {
            let model = &self.models[index];
            // These cages are Selvage's own work.
            if model.cage.mapping.is_some() || model.surface.terrain_shape.is_some() {
                continue;
            }
            let is_displaced = self.is_displaced(model);
            let is_shaped = is_displaced || self.subdivision(model) != Subdivision::None;
            let model = &mut self.models[index];
            recentre(model);
            if is_shaped || makes_smooth_normals(model) {
                turn_reversed_faces(model, is_displaced);
            }
        }
    }
}

/// A cage that is far away and has no origin came as 32-bit floats. An origin spares it more rounding.
fn recentre(model: &mut Model) {
    let (low, high) = model.cage.extent();
    let size = low.distance(high);
    let origin = mesh::origin_near(low.midpoint(high).as_dvec3(), size.into());
    // Poses are measured from the origin that the cage came with.
    if origin == DVec3::ZERO || model.cage.deformer.is_some() {
        return;
    }
    let cage = Arc::make_mut(&mut model.cage);
    cage.origin += origin;
    for position in &mut cage.positions {
        *position = (position.as_dvec3() - origin).as_vec3();
    }
    let distance = origin.abs().max_element() as f32;
    let step = distance.next_up() - distance;
    if step > size / VISIBLE_STEPS {
        log::warn!(
            "{}: its 32-bit coordinates move in steps of {step} this far from the origin; \
             export it shifted to the origin, or as OBJ",
            model.name
        );
    }
}

fn makes_smooth_normals(Model { cage, .. }: &Model) -> bool {
    cage.normals.is_empty() && cage.smoothing_groups.iter().max() != Some(&0)
}

fn turn_reversed_faces(model: &mut Model, is_displaced: bool) {
    // A cage with tags was made for OpenSubdiv, where a change of winding is a crease.
    if model.surface.keep_winding || model.cage.tags != Default::default() {
        return;
    }
    model.surface.keep_winding = true;
    let (name, reversed) = (&model.name, mesh::reversed_faces(&model.cage));
    if !reversed.is_empty() {
        log::warn!(
            "{name}: turned {} of its {} faces, which were wound against their neighbours or \
             their normals; --keep-winding leaves them",
            reversed.len(),
            model.cage.faces.len()
        );
        model.cage = Arc::new(mesh::with_faces_turned(&model.cage, &reversed));
    } else if is_displaced && mesh::faces_inward(&model.cage) {
        log::warn!(
            "{name}: it is closed and faces inward, so it is displaced inward; unless it is a room, \
             flip its faces or negate --displacement-scale"
        );
    }
}
