//! The lights of a frame, and where each casts its shadow from.

use glam::{Vec2, Vec3};

use super::draw_list::DrawList;
use super::request::FrameRequest;
use crate::render::resources::environment::Environment;
use crate::scene::{Light, LightKind};

/// Scenes give their lights no size, so each is taken to have this radius, in radians as seen from
/// the middle of the scene.
const LIGHT_RADIUS: f32 = 0.04;
/// The views of this many fit in the shadow map on any device.
const MAX_SHADOWED_LIGHTS: usize = 32;

#[derive(Default)]
pub struct FrameLights {
    /// The sky's sun if it is a light of its own, then the scene's lights.
    pub all: Vec<Light>,
    pub has_sun: bool,
    /// Where the first of `all` cast their shadows from: in a sampled frame, a point of each one's disc.
    pub shadowing: Vec<LightKind>,
}

impl FrameLights {
    pub fn update(&mut self, environment: &Environment, request: &FrameRequest, draws: &DrawList) {
        let (pose, settings, sun) = (request.pose, request.settings, environment.sun());
        let to_world = settings.environment.world_to_map().transpose();
        self.has_sun = sun.is_some();
        self.all.clear();
        self.all.extend(sun.map(|sun| Light {
            kind: LightKind::Directional {
                direction: to_world * -sun.direction,
            },
            intensity: sun.irradiance * settings.environment.intensity,
        }));
        self.all.extend(&pose.lights);

        self.shadowing.clear();
        let kinds = self.all.iter().map(|light| light.kind);
        let Some(sample) = request.kind.sample().filter(|_| settings.is_occluded()) else {
            self.shadowing
                .extend(kinds.take(1 + usize::from(self.has_sun)));
            return;
        };
        let radii = (sun.map(|it| it.radius).into_iter()).chain(std::iter::repeat(LIGHT_RADIUS));
        let middle = pose.camera.eye + draws.bounds().center().as_dvec3();
        for (mut kind, radius) in kinds.zip(radii).take(MAX_SHADOWED_LIGHTS) {
            let offset = radius * sample.in_disc();
            match &mut kind {
                LightKind::Directional { direction } => *direction += across(*direction, offset),
                LightKind::Point { position, .. } => {
                    *position += across((middle - *position).as_vec3(), offset).as_dvec3();
                }
            }
            self.shadowing.push(kind);
        }
    }
}

/// A vector square to `axis`, with `offset` in units of the axis's length.
fn across(axis: Vec3, offset: Vec2) -> Vec3 {
    let (first, second) = axis.normalize_or(Vec3::Y).any_orthonormal_pair();
    (first * offset.x + second * offset.y) * axis.length()
}
