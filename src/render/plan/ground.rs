//! The floor that catches shadows, in the frame's world space.

use bytemuck::{Pod, Zeroable};
use glam::{DVec3, Vec3};

use crate::render::resources::bounds::Aabb;
use crate::scene::GroundDisc;

#[repr(C)]
#[derive(Clone, Copy, Pod, Zeroable)]
pub struct GpuGround {
    pub center: Vec3,
    pub radius: f32,
    pub up: Vec3,
    padding: u32,
}

impl GpuGround {
    /// `None` for an eye that is under it.
    pub fn seen(disc: GroundDisc, eye: DVec3) -> Option<Self> {
        let ground = Self {
            center: (disc.center - eye).as_vec3(),
            radius: disc.radius as f32,
            up: disc.up.as_vec3(),
            padding: 0,
        };
        (ground.center.dot(ground.up) < 0.0 && ground.radius.is_normal()).then_some(ground)
    }

    pub fn bounds(self) -> Aabb {
        let reach = self.radius * (1.0 - self.up.abs());
        Aabb::around([self.center - reach, self.center + reach])
    }
}
