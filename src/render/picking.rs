//! What is under the cursor, found among the very triangles that are drawn.

use glam::{DVec2, DVec3};

use super::plan::draw_list::DrawList;
use super::renderer::Renderer;
use super::resources::bounds::Aabb;
use super::resources::scene::Geometry;
use crate::Result;
use crate::scene::{Bounds, Camera, Pose, Settings, Shading};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    pub model: usize,
    /// An index into the model's own materials.
    pub material: usize,
}

/// Measured from the eye, as draws are.
struct Ray {
    origin: DVec3,
    direction: DVec3,
}

impl Ray {
    fn through(camera: &Camera, offset: DVec2) -> Self {
        let (beside, ahead) = (camera.beside_target(offset), camera.target - camera.eye);
        let (origin, direction) = match camera.orthographic {
            true => (beside, ahead),
            false => (DVec3::ZERO, ahead + beside),
        };
        Self { origin, direction }
    }

    fn meets(&self, bounds: &Aabb) -> bool {
        let [low, high] =
            [bounds.min, bounds.max].map(|it| (it.as_dvec3() - self.origin) / self.direction);
        let (enters, leaves) = (low.min(high).max_element(), low.max(high).min_element());
        // A ray along a face of the box gives NaN, and counts as meeting it.
        low.is_nan() || high.is_nan() || enters.max(0.0) <= leaves * (1.0 + 1e-6)
    }

    /// Möller and Trumbore's test, for both sides. The distance is in lengths of `direction`.
    fn distance_to(&self, [a, b, c]: [DVec3; 3]) -> Option<f64> {
        let (first, second, from_corner) = (b - a, c - a, self.origin - a);
        let (p, q) = (self.direction.cross(second), from_corner.cross(first));
        let solved = DVec3::new(from_corner.dot(p), self.direction.dot(q), second.dot(q));
        let [u, v, distance] = (solved / first.dot(p)).to_array();
        (u >= 0.0 && v >= 0.0 && u + v <= 1.0 && distance > 0.0).then_some(distance)
    }
}

impl Renderer {
    /// The nearest surface at `offset` from the middle of the picture, in its heights with y up.
    pub fn pick(&mut self, pose: &Pose, settings: &Settings, offset: DVec2) -> Result<Option<Hit>> {
        let ray = Ray::through(&pose.camera, offset);
        // Only the models whose boxes the ray meets are worth reading back.
        let mut is_missed = vec![true; self.recorder.scene.models.len()];
        for draw in self.draws(pose).all() {
            is_missed[draw.model] &= !ray.meets(&draw.bounds);
        }
        if !is_missed.contains(&false) {
            return Ok(None);
        }
        let was_hidden = std::mem::replace(&mut self.recorder.scene.is_hidden, is_missed);
        let origins = vec![pose.camera.eye; pose.instances.len()];
        let mut nearest: Option<(f64, usize, usize)> = None;
        let visited = self.within_memory(|it| {
            it.visit_triangles(pose, settings, &origins, false, |instance, triangle| {
                if let Some(distance) = ray.distance_to(triangle.map(|it| it.position.as_dvec3()))
                    && nearest.is_none_or(|it| distance < it.0)
                {
                    nearest = Some((distance, instance, triangle[0].source as usize >> 4));
                }
            })
        });
        self.recorder.scene.is_hidden = was_hidden;
        visited?;
        Ok(nearest.map(|(_, instance, face)| {
            let model = pose.instances[instance].model;
            let cage = match &self.recorder.scene.models[model].geometry {
                Geometry::Plain(mesh) => &*mesh.cage,
                Geometry::Patches(patches) => &patches.table.cage,
            };
            Hit {
                model,
                material: cage.face_materials.get(face).map_or(0, |&it| it as usize),
            }
        }))
    }

    /// The box round all that `pose` draws of a model.
    pub fn model_bounds(&self, pose: &Pose, model: usize) -> Option<Bounds> {
        let draws = self.draws(pose);
        let own = draws.all().iter().filter(|it| it.model == model);
        let Aabb { min, max } = own.map(|it| it.bounds).reduce(Aabb::union)?;
        let corners = [min, max].map(|it| pose.camera.eye + it.as_dvec3());
        Some(Bounds::around(corners))
    }

    fn draws(&self, pose: &Pose) -> DrawList {
        let mut draws = DrawList::default();
        draws.rebuild(pose, &self.recorder.scene, Shading::Unlit);
        draws
    }
}
