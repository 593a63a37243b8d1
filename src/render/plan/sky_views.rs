//! The directions in which a sampled frame looks at the sky, and the views of their shadow maps.

use glam::{Affine3A, Mat4, Vec3};

use super::draw_list::DrawList;
use super::frame_views::FrameViews;
use super::request::FrameRequest;
use super::sampling::Sample;
use super::shadow_views::axes_along;
use super::view::{LodParams, View};
use crate::envmap::{DirectionSample, Distribution};
use crate::render::glsl::{SKY_FADE_START, SKY_MAP_COLUMNS};
use crate::render::resources::bounds::Aabb;

/// The maps reach this many times as far from the camera as what it looks at.
const REACH: f32 = 2.0;
/// The error that a caster may have, in texels.
const TOLERANCE_TEXELS: f32 = 0.4;

#[derive(Default)]
pub struct SkySamples {
    /// In the world's axes, one for each of [`FrameViews::sky`].
    pub directions: Vec<DirectionSample>,
    /// The sphere that every map holds.
    pub center: Vec3,
    pub radius: f32,
}

impl SkySamples {
    /// Chooses the directions of a sample, and adds their views.
    pub fn choose(
        &mut self,
        (sample, distribution): (Sample, &Distribution),
        request: &FrameRequest,
        draws: &DrawList,
        views: &mut FrameViews,
        max_width: u32,
    ) {
        let receivers = receivers(request, draws, views);
        self.center = receivers.center();
        self.radius = receivers.half_size().length() / SKY_FADE_START;
        if !draws.shows_receivers(views.main()) || !self.radius.is_normal() {
            return;
        }
        let longest_side = request.size[0].max(request.size[1]);
        let side = (longest_side.next_power_of_two() / 4).clamp(256, 1024);
        let side = side.min(max_width / SKY_MAP_COLUMNS);
        let lod = LodParams {
            tolerance_pixels: TOLERANCE_TEXELS,
            ..views.main().lod
        };
        let to_world = request.settings.environment.world_to_map().transpose();
        let casters = draws.bounds();
        for (point, place) in sample.sky_points().zip(0..) {
            let mut chosen = distribution.sample(point);
            chosen.direction = to_world * chosen.direction;
            let projection = self.projection(chosen.direction, &casters);
            views.add_sky_view(View {
                tile: [place % SKY_MAP_COLUMNS, place / SKY_MAP_COLUMNS],
                ..View::new(views.all.len() as u32, projection, [side; 2], lod)
            });
            self.directions.push(chosen);
        }
    }

    /// A projection that holds the sphere, and whatever lies between it and the sky.
    fn projection(&self, to_sky: Vec3, casters: &Aabb) -> Mat4 {
        let rotation = Affine3A::from_mat3(axes_along(-to_sky).transpose());
        let world_to_light = rotation * Affine3A::from_translation(-self.center);
        let (radius, top) = (self.radius, casters.transformed(&world_to_light).max.z);
        // Swapping near and far reverses Z.
        let (near, far) = (radius, -top.max(0.0) - radius);
        Mat4::orthographic_rh(-radius, radius, -radius, radius, near, far) * world_to_light
    }
}

/// A box round what the camera sees, other than the far part of a deep scene, or round all that
/// stands on a ground in view.
fn receivers(request: &FrameRequest, draws: &DrawList, views: &FrameViews) -> Aabb {
    let (camera, main) = (&views.camera, views.main());
    if draws.shows_ground(main) {
        // Any draw may shadow the ground, which can itself look the maps up from outside their sphere.
        return draws.bounds();
    }
    let seen = draws
        .seen_by(main)
        .map(|draw| draw.bounds)
        .fold(Aabb::EMPTY, Aabb::union);
    let in_view = seen.transformed(&camera.world_to_view());
    let focus = request.pose.camera.eye.distance(request.pose.camera.target) as f32;
    let near = (-in_view.max.z).max(0.0);
    let far = (-in_view.min.z).min(REACH * focus.max(near));
    let slice = Aabb::around([near, far].into_iter().flat_map(|it| camera.corners_at(it)));
    Aabb {
        min: slice.min.max(seen.min),
        max: slice.max.min(seen.max),
    }
}
