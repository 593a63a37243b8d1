//! Fits the shadow map's views, so that its texels fall on what the camera sees.

use glam::{Affine3A, Mat3, Mat4, Vec2, Vec3, Vec3Swizzles};

use super::draw_list::DrawList;
use super::view::{LodParams, Projection, View};
use crate::render::resources::bounds::Aabb;
use crate::scene::{LightKind, Pose};

const MAX_CASCADES: u32 = 4;
/// A cascade reaches up to this many times as far as the one before it.
const CASCADE_RATIO: f32 = 5.0;
/// Views overlap by this many texels, which leaves room for the filter and its offset.
const MARGIN: f32 = 12.0;
/// The error in texels that a caster may always have. It keeps segments above a texel or two; any
/// more, and spikes lose their points in the shadow.
const TOLERANCE_TEXELS: f32 = 0.3;
/// The texels that the views of several lights may have in all.
const MAX_TEXELS: u32 = 1 << 25;

/// The side of every view in the shadow map. With `for_probes`, it leaves room for those of
/// [`fit_to_scene`].
pub fn side(
    lights: &[LightKind],
    pose: &Pose,
    projection: &Projection,
    (draws, main): (&DrawList, &View),
    max_width: u32,
    for_probes: bool,
) -> u32 {
    let count = |light: &LightKind| match *light {
        LightKind::Directional { .. } => cascades(pose, projection, draws, main).len() as u32,
        LightKind::Point { position, .. } => {
            let seen = seen_bounds(draws, main, &Affine3A::IDENTITY);
            cones((position - pose.camera.eye).as_vec3(), &seen).len() as u32
        }
    };
    let probe_views = match lights[0] {
        _ if !for_probes => 0,
        LightKind::Directional { .. } => 1,
        LightKind::Point { .. } => 6,
    };
    let (first, longest_side) = (count(&lights[0]), main.size[0].max(main.size[1]));
    // Many views share the work, so each can be smaller.
    let side = longest_side.next_power_of_two() / if first > 2 { 2 } else { 1 };
    let mut side = side
        .clamp(1024, 4096)
        .min(max_width / (first + probe_views));
    let total = probe_views + lights.iter().map(count).sum::<u32>();
    let room = |side: u32| (max_width / side).pow(2).min(MAX_TEXELS / side.pow(2));
    while lights.len() > 1 && total > room(side) {
        side /= 2;
    }
    side
}

/// Appends a light's views, finest first, to `views`, which starts with the camera's.
pub fn fit_to_camera(
    views: &mut Vec<View>,
    light: LightKind,
    pose: &Pose,
    projection: &Projection,
    draws: &DrawList,
    side: u32,
) {
    let main = views[0];
    let mut add = |projection, side| push(views, projection, side, main.lod);
    match light {
        LightKind::Directional { direction } => {
            let light = DirectionalLight::new(direction, pose, draws, &main);
            for ends in cascades(pose, projection, draws, &main) {
                let corners = ends.into_iter().flat_map(|end| projection.corners_at(end));
                add(light.projection(corners, side as f32), side);
            }
        }
        LightKind::Point { position, .. } => {
            let eye = (position - pose.camera.eye).as_vec3();
            let seen = seen_bounds(draws, &main, &Affine3A::IDENTITY);
            for cone in cones(eye, &seen) {
                add(cone_projection(eye, cone, side, projection.near), side);
            }
        }
    }
}

/// Appends views of the whole scene, for probes, which also see what the camera does not.
pub fn fit_to_scene(
    views: &mut Vec<View>,
    light: LightKind,
    pose: &Pose,
    draws: &DrawList,
    lod: LodParams,
    max_width: u32,
) {
    let side = views
        .get(1)
        .map_or(1024.min(max_width / 6), |view| view.size[0]);
    let (main, all) = (views[0], draws.bounds());
    let mut add = |it| push(views, it, side, lod);
    match light {
        LightKind::Directional { direction } => {
            let mut light = DirectionalLight::new(direction, pose, draws, &main);
            light.receivers = light.casters;
            let to_world = light.world_to_light.inverse();
            let corners =
                [light.casters.min, light.casters.max].map(|it| to_world.transform_point3(it));
            add(light.projection(corners.into_iter(), side as f32));
        }
        LightKind::Point { position, .. } => {
            let eye = (position - pose.camera.eye).as_vec3();
            let near = 1e-4 * all.half_size().length();
            cones(eye, &all).for_each(|cone| add(cone_projection(eye, cone, side, near)));
        }
    }
}

fn push(views: &mut Vec<View>, projection: Mat4, side: u32, lod: LodParams) {
    let lod = LodParams {
        tolerance_pixels: TOLERANCE_TEXELS,
        ..lod
    };
    views.push(View::new(views.len() as u32, projection, [side; 2], lod));
}

fn cone_projection(
    eye: Vec3,
    (direction, tan_half_angle): (Vec3, f32),
    side: u32,
    near: f32,
) -> Mat4 {
    let projection = Projection {
        eye,
        axes: axes_along(direction),
        tan_half_fov: Vec2::splat(tan_half_angle * padding(side as f32)),
        near,
        orthographic: None,
    };
    projection.world_to_clip()
}

fn padding(side: f32) -> f32 {
    side / (side - 2.0 * MARGIN)
}

pub fn axes_along(direction: Vec3) -> Mat3 {
    let back = (-direction).normalize_or(Vec3::Y);
    let right = Vec3::Y.cross(back).normalize_or(Vec3::X);
    Mat3::from_cols(right, back.cross(right), back)
}

/// The box, in another space, around what `view` may see.
fn seen_bounds(draws: &DrawList, view: &View, to_space: &Affine3A) -> Aabb {
    let boxes = draws
        .seen_by(view)
        .map(|draw| draw.bounds)
        .chain(draws.ground);
    let boxes = boxes.map(|it| it.transformed(to_space));
    boxes.fold(Aabb::EMPTY, Aabb::union)
}

/// Distances from the camera at which cascades begin and end.
fn cascades(
    pose: &Pose,
    projection: &Projection,
    draws: &DrawList,
    main: &View,
) -> impl ExactSizeIterator<Item = [f32; 2]> + use<> {
    let seen = seen_bounds(draws, main, &projection.world_to_view());
    let focus = pose.camera.eye.distance(pose.camera.target) as f32;
    let (near, far) = ((-seen.max.z).max(0.0), -seen.min.z);
    // Inside the scene's box nothing says how near things are, except what the camera looks at.
    let start = near.max(0.4 * focus.min(far)).max(1e-4 * far);
    let count = ((far / start).log(CASCADE_RATIO).ceil() as u32).clamp(1, MAX_CASCADES);
    let split = move |index: u32| match index {
        0 => near,
        _ => start * (far / start).powf(index as f32 / count as f32),
    };
    (0..count).map(move |index| [split(index), split(index + 1)])
}

/// One cone (direction and slope) if the lamp is well outside `seen`, or else a cube's six.
fn cones(light: Vec3, seen: &Aabb) -> impl ExactSizeIterator<Item = (Vec3, f32)> + use<> {
    let (offset, radius) = (seen.center() - light, seen.half_size().length());
    let is_outside = offset.length() > 1.2 * radius;
    (0..if is_outside { 1 } else { 6 }).map(move |face: usize| match is_outside {
        true => (offset, (radius / offset.length()).asin().tan()),
        false => (Vec3::AXES[face / 2] * [1.0, -1.0][face % 2], 1.0),
    })
}

/// A directional light, and the scene in its space.
struct DirectionalLight {
    world_to_light: Affine3A,
    casters: Aabb,
    receivers: Aabb,
    has_ground: bool,
    /// Where the camera is in the light's space, measured from the scene's fixed origin.
    camera: glam::DVec2,
}

impl DirectionalLight {
    fn new(direction: Vec3, pose: &Pose, draws: &DrawList, main: &View) -> Self {
        let rotation = axes_along(direction).transpose();
        let world_to_light = Affine3A::from_mat3(rotation);
        let casters = draws.bounds().transformed(&world_to_light);
        let mut receivers = seen_bounds(draws, main, &world_to_light);
        if draws.ground.is_some() {
            // Most of the floor is beside every caster, and needs no texels.
            receivers.min = receivers.min.max(casters.min.with_z(f32::MIN));
            receivers.max = receivers.max.min(casters.max.with_z(f32::MAX));
        }
        Self {
            world_to_light,
            casters,
            receivers,
            has_ground: draws.ground.is_some(),
            camera: (rotation.as_dmat3() * pose.camera.eye).xy(),
        }
    }

    /// A projection that holds the receivers among `corners`, and whatever could shadow them.
    fn projection(&self, corners: impl Iterator<Item = Vec3>, side: f32) -> Mat4 {
        let mut slice = Aabb::around(corners.map(|it| self.world_to_light.transform_point3(it)));
        if self.has_ground {
            // The floor runs on behind a near cascade, and would read as shadowed past its depths.
            slice.min.z = f32::MIN;
        }
        let (min, max) = (
            slice.min.max(self.receivers.min),
            slice.max.min(self.receivers.max),
        );
        // Sizes change in steps and positions by whole texels, so shadows do not crawl.
        let needed = (max - min).xy().abs().max_element().max(1e-20) * padding(side);
        let width = ((needed.log2() * 4.0).ceil() / 4.0).exp2();
        let texel = f64::from(width / side);
        let center = self.camera + min.midpoint(max).xy().as_dvec2();
        let center = ((center / texel).round() * texel - self.camera).as_vec2();

        let (low, high) = (center - width / 2.0, center + width / 2.0);
        let margin = 0.05 * width;
        // Swapping near and far reverses Z.
        let (near, far) = (-(min.z.min(max.z) - margin), -(self.casters.max.z + margin));
        Mat4::orthographic_rh(low.x, high.x, low.y, high.y, near, far) * self.world_to_light
    }
}
