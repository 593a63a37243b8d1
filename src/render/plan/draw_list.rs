//! Everything that a frame may draw, in one list that serves every view.

use std::cmp::Reverse;
use std::ops::Range;

use glam::{Affine3A, DAffine3, DVec3, Vec3};

use super::view::View;
use crate::render::resources::bounds::Aabb;
use crate::render::resources::materials::Opacity;
use crate::render::resources::scene::GpuScene;
use crate::scene::{Pose, Shading};

/// One part of one instance.
#[derive(Clone, Copy, Debug)]
pub struct Draw {
    pub instance: usize,
    pub model: usize,
    /// An index into the model's parts.
    pub part: usize,
    pub material: usize,
    pub opacity: Opacity,
    pub model_to_world: Affine3A,
    pub bounds: Aabb,
    /// The point that it is sorted by.
    center: Vec3,
}

#[derive(Default)]
pub struct DrawList {
    /// Nearest first, so that the depth test spares the most shading.
    draws: Vec<Draw>,
    /// The instances that have a draw, in the scene's order.
    instances: Vec<usize>,
    /// The box round the floor, which takes shadows though it is no draw.
    pub ground: Option<Aabb>,
}

impl DrawList {
    /// Lists every draw, in no useful order until [`Self::retain_and_sort`].
    pub fn rebuild(&mut self, pose: &Pose, scene: &GpuScene, shading: Shading) {
        self.draws.clear();
        for (index, instance) in pose.instances.iter().enumerate() {
            if scene.is_hidden[instance.model] {
                continue;
            }
            let model_to_world = relative_to(pose.camera.eye, &scene.placement(instance));
            let model = &scene.models[instance.model];
            let parts = model.parts().iter().enumerate();
            self.draws.extend(parts.map(|(part_index, part)| {
                let (bounds, center) = model.extent(index, part_index);
                Draw {
                    instance: index,
                    model: instance.model,
                    part: part_index,
                    material: part.material,
                    opacity: scene.materials.keys[part.material].opacity_in(shading),
                    model_to_world,
                    bounds: bounds.transformed(&model_to_world).grown(part.world_margin),
                    center: model_to_world.transform_point3(center),
                }
            }));
        }
    }

    /// Drops what no view needs, so that it costs the rest of the frame nothing, and sorts.
    pub fn retain_and_sort(&mut self, is_needed: impl Fn(&Draw) -> bool) {
        self.draws.retain(is_needed);
        self.instances.clear();
        let instances = self.draws.iter().map(|it| it.instance);
        self.instances.extend(instances);
        self.instances.dedup();
        self.sort_from(Vec3::ZERO);
    }

    pub fn instances(&self) -> &[usize] {
        &self.instances
    }

    /// Becomes `all` as another eye sees it, without some instances.
    pub fn rebuild_from(&mut self, all: &Self, eye: Vec3, without: &Range<usize>) {
        let is_kept = |draw: &&Draw| !without.contains(&draw.instance);
        self.draws.clear();
        self.draws.extend(all.draws.iter().filter(is_kept));
        self.sort_from(eye);
    }

    fn sort_from(&mut self, eye: Vec3) {
        let distance = |draw: &Draw| draw.center.distance_squared(eye);
        // Ties keep the scene's order once the list is reversed for blending.
        let order = |draw: &Draw| Reverse((draw.instance, draw.part));
        self.draws.sort_unstable_by(|a, b| {
            (distance(a).total_cmp(&distance(b))).then_with(|| order(a).cmp(&order(b)))
        });
    }

    pub fn all(&self) -> &[Draw] {
        &self.draws
    }

    pub fn bounds(&self) -> Aabb {
        self.draws
            .iter()
            .map(|draw| draw.bounds)
            .fold(Aabb::EMPTY, Aabb::union)
    }

    pub fn seen_by(&self, view: &View) -> impl DoubleEndedIterator<Item = &Draw> + Clone {
        self.draws
            .iter()
            .filter(|draw| view.frustum.may_see(&draw.bounds))
    }

    pub fn shows_ground(&self, view: &View) -> bool {
        self.ground.is_some_and(|it| view.frustum.may_see(&it))
    }

    /// Whether `view` may see anything that a draw could cast its shadow on.
    pub fn shows_receivers(&self, view: &View) -> bool {
        self.seen_by(view).next().is_some() || (self.shows_ground(view) && !self.draws.is_empty())
    }

    /// The opaque and masked draws in view, front to back.
    pub fn opaque(&self, view: &View) -> impl Iterator<Item = &Draw> + Clone {
        self.seen_by(view)
            .filter(|draw| draw.opacity != Opacity::Blended)
    }

    /// The blended draws in view, back to front.
    pub fn transparent(&self, view: &View) -> impl Iterator<Item = &Draw> + Clone {
        self.seen_by(view)
            .rev()
            .filter(|draw| draw.opacity == Opacity::Blended)
    }
}

/// Subtracts the eye before rounding to `f32`, so that a far-off scene does not jitter.
pub fn relative_to(eye: DVec3, transform: &DAffine3) -> Affine3A {
    let translation = (transform.translation - eye).as_vec3();
    Affine3A::from_mat3_translation(transform.matrix3.as_mat3(), translation)
}
